"""Targets and groups: nothing is missed, and what is plainly apart stays apart."""

import pytest

from pdefs.obligations.analysis.results import How
from tests.analysis.support import Analysed

SHAPES = """
class Base:
    def step(self, n: int):
        return n - 1
    def run(self, n: int):
        return self.step(n)
class Other:
    def step(self, n: int):
        return n
    def unfitting(self):
        return 0
"""


def test_a_method_call_goes_to_overrides_only():
    site = Analysed(SHAPES).site("Base.run", "self.step(n)")
    assert [(each.function.key, each.how) for each in site.targets] == [("Base.step", How.CALL)]
    assert site.is_only and not site.outside
    more = Analysed(SHAPES + "class Sub(Base):\n    def step(self, n):\n        return n")
    assert more.callees("Base.run") == {"Base.step", "Sub.step"}


def test_a_call_on_the_unknown_goes_by_name_and_arity():
    found = Analysed(SHAPES + "def f(x: object):\n    x.step(1)\n    x.unfitting(1)")
    assert found.callees("f") == {"Base.step", "Other.step"}
    site = found.site("f", "x.step(1)")
    assert site.outside == ("x.step",) and not site.is_only


@pytest.mark.parametrize(("result", "callees"), [("1", set()), ("_Hidden()", {"_Hidden.close"})])
def test_the_unknown_is_only_what_has_got_out(result, callees):
    text = "class _Hidden:\n    def close(self):\n        pass\ndef f(x: object):\n    x.close()\n"
    assert Analysed(f"{text}def g():\n    _Hidden().close()\n    return {result}").callees("f") == callees


def test_decorated_functions_do_not_merge():
    found = Analysed(
        """
        def logged(f):
            def wrapper(*args, **kwargs):
                return f(*args, **kwargs)
            return wrapper
        @logged
        def leaf(n: int):
            return n
        @logged
        def top(n: int):
            return leaf(n)
        @logged
        def again(n: int):
            return again(n)
        """
    )
    assert found.group("top") == {"top"}
    assert found.group("again") == {"again", "logged.wrapper"}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("class P:\n    def __getattr__(self, name):\n        return self.data[name]", "P.__getattr__"),
        (
            "class P:\n    def __init__(self):\n        self.inner = []\n"
            "    def __getattr__(self, name):\n        return getattr(self.inner, name)",
            "P.__getattr__",
        ),
        ("class P:\n    def __setattr__(self, name, value):\n        self.last = value", "P.__setattr__"),
        ("class P:\n    def __repr__(self):\n        return f'{[self]}'", "P.__repr__"),
        ("class P:\n    def __len__(self):\n        return 1 if self else 0", "P.__len__"),
        ("import lib\ndef f():\n    lib.later(f)", "f"),
        ("import threading\ndef f():\n    threading.Thread(target=f).start()", "f"),
        ("import ast\nclass V(ast.NodeVisitor):\n    def visit_Name(self, n):\n        self.visit(n)", "V.visit_Name"),
        ("def f(hooks: object):\n    hooks.append(f)\n    hooks[0]()", "f"),
        ("def f(name: str):\n    globals()[name](name)", "f"),
    ],
)
def test_hidden_recursion(text, name):
    assert name in Analysed(text).callees(name)


def test_a_computed_name_is_filtered_by_its_prefix():
    found = Analysed(
        """
        class V:
            def visit(self, kind: str):
                getattr(self, "visit_" + kind)()
            def visit_a(self): ...
            def other(self): ...
        """
    )
    assert found.callees("V.visit") == {"V.visit_a"}


def test_fields_and_properties():
    found = Analysed(
        """
        class C:
            def __init__(self):
                self.plain = 1
            @property
            def computed(self):
                return 2
            def f(self):
                self.late = 1
                return self.plain, self.computed
            def g(self):
                return self.late
        """
    )
    plain, computed, late = (
        found.site("C.f", "self.plain"),
        found.site("C.f", "self.computed"),
        found.site("C.g", "self.late"),
    )
    assert plain.is_field and plain.is_certain
    assert computed.is_only and not computed.is_field
    assert late.is_field and not late.is_certain


TABLE = """
class Table:
    def find(self, key: object):
        return key == {other}
    def __eq__(self, other):
        return self.find(other)
def use():
    Table().find({key})
"""


def test_a_callback_from_outside_joins_no_groups_but_is_named():
    found = Analysed(TABLE.format(other="1", key="1"))
    assert found.group("Table.find") == {"Table.find"}
    assert found.site("Table.find", "key == 1").outside


@pytest.mark.parametrize(("other", "key"), [("self", "1"), ("1", "Table()")])
def test_an_instance_that_the_project_passes_does(other, key):
    assert Analysed(TABLE.format(other=other, key=key)).group("Table.find") == {"Table.find", "Table.__eq__"}


def test_delegation_by_the_same_name_is_kept():
    found = Analysed(
        "class W:\n    def __init__(self, raw: object):\n        self.raw = raw\n"
        "    def close(self):\n        self.raw.close()"
    )
    assert found.callees("W.close") == {"W.close"}


def test_a_small_helper_does_not_mix_its_callers():
    found = Analysed(
        """
        def _show(value):
            return repr(value)
        class A:
            def __repr__(self):
                return leaf()
        def leaf():
            return _show(1)
        def top():
            return _show(A())
        """
    )
    assert found.group("leaf") == {"leaf"}
    assert found.callees("_show") == {"A.__repr__"}


def test_a_decorator_that_makes_a_subclass_does_not_mix_its_classes():
    found = Analysed(
        """
        def checked(cls):
            class Checked(cls):
                def __init__(self, *args):
                    super().__init__(*args)
            return Checked
        @checked
        class A:
            def __init__(self): ...
        @checked
        class B:
            def __init__(self): ...
        def f():
            return A()
        """
    )
    assert found.callees("f") == {"A.__init__", "checked.Checked.__init__"}
