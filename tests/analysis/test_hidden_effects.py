"""Changes and calls that the text of an instruction does not show."""

import pytest

from pdefs.obligations.analysis.results import ContentWrite, How, Trend, VariableWrite
from pdefs.obligations.analysis.things import NEGATIVE
from tests.analysis.support import Analysed

HEADER = """
import bisect, collections, contextlib, csv, itertools, logging, sys
TODO, count = [1], 0
class Sink:
    def write(self, text):
        TODO.append(1)
class Handler(logging.Handler):
    def emit(self, record):
        TODO.append(1)
class Doomed:
    def __del__(self):
        TODO.append(1)
"""


def analysed(setup, use):
    return Analysed(f"{HEADER}{setup}\ndef f(name: str):\n    len(TODO)\n    {use}\n")


@pytest.mark.parametrize(
    ("setup", "use", "grows"),
    [
        ("", "bisect.insort(a=TODO, x=1)", True),
        ("", "bisect.bisect(TODO, 1, lo=0)", False),
        ("", "getattr(TODO, name)(1)", True),
        ("", "Doomed()", True),
        ("rows = csv.writer(Sink())", "rows.writerow([1])", True),
        ("rows = csv.writer(sys.stdout)", "rows.writerow([1])", False),
        ("log = logging.getLogger()\nlog.addHandler(Handler())", "log.error('')", True),
        ("log = logging.getLogger()", "log.error('')", False),
        ("sys.stdout = Sink()", "print()", True),
        ("contextlib.redirect_stdout(Sink())", "print()", True),
        ("", "print()", False),
    ],
)
def test_what_may_grow_a_list(setup, use, grows):
    found = analysed(setup, use)
    growing = (e for e in found.writes("f") if isinstance(e, ContentWrite) and e.trend in (Trend.RISES, Trend.ANY))
    assert any(each.target in found.things("f", "TODO") for each in growing) == grows


@pytest.mark.parametrize(
    "use", ["globals().update(count=-1)", "sys.modules[__name__].count = -1", "sys.modules[name].count = -1"]
)
def test_a_module_variable_set_by_reflection(use):
    found = analysed("", use)
    variable = found.project.modules[0].scope.variables["count"]
    assert VariableWrite(variable) in found.writes("f")
    assert NEGATIVE in found.analysis.held(variable)


@pytest.mark.parametrize(
    "change",
    ["c.__class__ = D", "setattr(c, name, D().step)", "setattr(C, name, D.step)", "vars(c)[name] = D().step", "pass"],
)
def test_a_method_that_is_replaced(change):
    found = Analysed(
        "class C:\n    def step(self): ...\nclass D:\n    def step(self): ...\n"
        f"def f(c: C, name: str):\n    {change}\n    c.step()"
    )
    assert ("D.step" in found.callees("f")) == (change != "pass")


def test_the_supply_of_an_object_from_outside_is_what_it_holds():
    found = Analysed("import csv\ndef f(lines: list[str]):\n    for row in csv.reader(lines):\n        len(lines)")
    assert found.supply("f").sources >= found.things("f", "lines")
    assert Analysed("import lib\ndef f():\n    for x in lib.poll(lambda: 1):\n        pass").supply("f").endless
    assert not Analysed("import lib\ndef f():\n    for x in lib.poll(1):\n        pass").supply("f").endless


def test_a_list_that_feeds_itself_through_a_generator():
    found = Analysed("def f(xs: list[int]):\n    it = (x for x in iter(xs))\n    xs.extend(it)")
    assert found.site("f", "xs.extend(it)").feeds_itself


def test_truth_by_length_is_a_plain_call():
    found = Analysed("class Bag:\n    def __len__(self):\n        return 0\ndef f(bag: Bag):\n    return not bag")
    sites = [site for site in map(found.analysis.site, found.code("f")) if site.targets]
    assert [(site.is_only, site.targets[0].how) for site in sites] == [(True, How.CALL)]


@pytest.mark.parametrize(("use", "changes"), [("tree.get('a')", False), ("tree.append(tree)", True)])
def test_only_some_methods_change_an_object_from_outside(use, changes):
    found = Analysed(f"from xml.etree.ElementTree import Element\ndef f(tree: Element):\n    {use}")
    assert bool(found.writes("f")) == changes
