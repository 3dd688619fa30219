"""Every `def` that can repeat is in the report, wherever it stands."""

import sys

import pytest

from pdefs.report import Status
from tests.frontend.support import titles, verdict

SPIN = "(self=None, n: int = 1):\n{0}    while n: pass\n"
PLACES = {
    "class A:\n    class B:\n        def spin": "A.B.spin",
    "class A:\n    if len(__name__):\n        def spin": "A.spin",
    "class A:\n    def __spin": "A.__spin",
    "try:\n    from fast import spin\nexcept ImportError:\n    def spin": "spin",
    "def make():\n    class A:\n        def spin": "make.A.spin",
    "import functools\n@functools.singledispatch\ndef f(x): pass\n@f.register(int)\ndef _": "_",
}


@pytest.mark.parametrize("start", PLACES)
def test_a_def_is_found_wherever_it_stands(start):
    last = start.rsplit("\n", 1)[-1]
    source = start + SPIN.format(last[: last.index("def")])
    assert titles(source)[-1] == PLACES[start]


def test_a_getter_and_its_setter_are_both_listed():
    source = """
        class A:
            @property
            def x(self):
                while True: pass
            @x.setter
            def x(self, value):
                while value: pass
    """
    assert titles(source) == ["A.x", "A.x"]


def test_a_repeated_name_is_listed_each_time():
    assert titles("def f(n):\n    while n: pass\ng = f\ndef f(n):\n    while not n: pass\n") == ["f", "f"]


@pytest.mark.skipif(sys.version_info < (3, 12), reason="needs the syntax of type parameters")
def test_a_type_parameter_hides_a_constant():
    assert verdict("N = 0\ndef f():\n    while N: pass", "f").status is Status.PROVED
    assert verdict("N = 0\ndef f[N]():\n    while N: pass", "f").status is not Status.PROVED


@pytest.mark.skipif(sys.version_info < (3, 12), reason="needs the `type` statement")
def test_a_type_statement_is_an_annotation():
    found = verdict("type Count = int\ndef f(n: Count):\n    while n > 0: n -= 1", "f")
    assert (found.status, found.assumes) == (Status.PROVED, ())


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("__repr__", "return f'A({self.close})'"),
        ("__str__", "return str(ValueError(self))"),
        ("__repr__", "return repr(types.SimpleNamespace(owner=self))"),
        ("__eq__", "return not super().__ne__(other)"),
    ],
)
def test_a_recursion_through_the_library_is_seen(name, body):
    parameters = "self, other" if name == "__eq__" else "self"
    source = f"import types\nclass A:\n    def close(self): pass\n    def {name}({parameters}): {body}\n"
    assert verdict(source, f"A.{name}").status is Status.REFUTED
