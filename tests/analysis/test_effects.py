"""Writes, aliases, supplies and cycles."""

import pytest

from pdefs.obligations.analysis.results import ContentWrite, FieldWrite, Trend, VariableWrite
from tests.analysis.support import Analysed


@pytest.mark.parametrize(
    ("body", "kind", "trend"),
    [
        ("self.pos += 1", FieldWrite, Trend.RISES),
        ("self.pos = self.pos - len(xs)", FieldWrite, Trend.FALLS),
        ("self.pos += n", FieldWrite, Trend.ANY),
        ("xs.append(n)", ContentWrite, Trend.RISES),
        ("xs.pop()", ContentWrite, Trend.FALLS),
        ("xs[0] = n", ContentWrite, Trend.STAYS),
        ("lib.use(xs)", ContentWrite, Trend.ANY),
        ("stream.read(n)", ContentWrite, Trend.ADVANCES),
        ("global total; total += 1", VariableWrite, Trend.RISES),
    ],
)
def test_writes_reach_callers_with_their_trend(body, kind, trend):
    found = Analysed(
        f"""
        import lib, typing
        total = 0
        class C:
            def __init__(self):
                self.pos = 0
            def inner(self, xs: list[int], n: int, stream: typing.BinaryIO):
                {body}
            def outer(self, xs: list[int], n: int, stream: typing.BinaryIO):
                self.inner(xs, n, stream)
        """
    )
    assert {(type(each), each.trend) for each in found.writes("C.outer")} == {(kind, trend)}


def test_changing_what_is_new_is_no_write():
    found = Analysed(
        """
        class Box:
            def __init__(self):
                self.reset()
            def reset(self):
                self.size = 0
        def sort(xs: list[int]):
            Box().reset()
            return sort([x for x in xs if x < xs[0]]) if xs else []
        def fill(rows: list[list[int]]):
            rows.append([])
            row = rows[0]
            row.append(1)
        """
    )
    assert not found.writes("sort")
    assert found.writes("Box.reset")
    written = frozenset(each.target for each in found.writes("fill"))
    assert written >= found.things("fill", "row") | found.things("fill", "rows")


@pytest.mark.parametrize(
    ("other", "may_be"),
    [("ints", True), ("anything", True), ("SHARED", True), ("texts", False), ("_HIDDEN", False), ("[1]", False)],
)
def test_what_a_list_from_outside_may_be(other, may_be):
    found = Analysed(
        f"""
        SHARED, _HIDDEN = [1], [1]
        def f(xs: list[int], ints: list[int], texts: list[str], anything: object):
            len(xs), len({other})
        """
    )
    assert found.analysis.may_be(found.things("f", "xs"), found.things("f", other)) == may_be


@pytest.mark.parametrize(
    ("source", "endless"),
    [
        ("xs", False),
        ("cycle(xs)", True),
        ("map(abs, count())", True),
        ("takewhile(bool, count())", True),
        ("chain(xs, repeat(1))", True),
        ("chain.from_iterable([count()])", True),
        ("islice(count(), 1, None)", True),
        ("iter(int, 1)", True),
        ("zip_longest(xs, count())", True),
        ("Ring()", True),
        ("islice(count(), 5)", False),
        ("zip(count(), xs)", False),
        ("repeat(1, 5)", False),
    ],
)
def test_supplies(source, endless):
    found = Analysed(
        f"""
        from itertools import *
        class Ring:
            def __getitem__(self, at):
                return 0
        def f(xs: list[int]):
            source = {source}
            for _ in source:
                pass
        """
    )
    assert found.supply("f").endless == endless


@pytest.mark.parametrize(
    ("use", "drains"),
    [
        ("list(it)", True),
        ("0 in it", True),
        ("next(it)", False),
        ("next(filter(None, it))", True),
        ("map(abs, it)", False),
    ],
)
def test_drains(use, drains):
    found = Analysed(f"import itertools\ndef f():\n    it = itertools.count()\n    return {use}")
    assert any(found.analysis.site(each).drains for each in found.code("f")) == drains


@pytest.mark.parametrize(
    ("added", "feeds"), [("iter(xs)", True), ("map(abs, xs)", True), ("xs", False), ("iter([1])", False)]
)
def test_feeding_itself(added, feeds):
    found = Analysed(f"def f(xs: list[int]):\n    xs.extend({added})")
    assert found.site("f", f"xs.extend({added})").feeds_itself == feeds


def test_what_disturbs_a_generator():
    found = Analysed(
        """
        class C:
            def __init__(self):
                self.limit = self.other = 3
            def each(self):
                yield from range(self.limit)
            def raise_limit(self):
                self.limit += 1
            def raise_other(self):
                self.other += 1
        """
    )
    generator = found.function("C.each")
    assert found.analysis.disturbs(found.writes("C.raise_limit"), generator)
    assert not found.analysis.disturbs(found.writes("C.raise_other"), generator)


@pytest.mark.parametrize(
    ("body", "links", "is_cyclic"),
    [
        ("a.next = a", "next", True),
        ("a.next = b; b.next = a", "next", True),
        ("a.link(b); b.link(a)", "next", True),
        ("a.next = Node(a)", "next", True),
        ("t = a\n    while t.next: t = t.next\n    t.next = a", "next", True),
        ("a.next = b; b.prev = a", "next prev", True),
        ("a.kids.append(b); b.prev = a", "kids [] prev", True),
        ("xs = []; xs.append(xs)", "[]", True),
        ("a.next = b; b.prev = a", "next", False),
        ("a.kids.append(b); b.prev = a", "kids []", False),
        ("b.next = a.next; a.next = b", "next", False),
        ("a.next = Node(a.next)", "next", False),
        ("y = a.next; a.next = y.prev; y.prev = a", "next prev", False),
        ("p = None\n    while a: n = a.next; a.next = p; p = a; a = n", "next", False),
    ],
)
def test_cycles(body, links, is_cyclic):
    found = Analysed(
        "class Node:\n    def __init__(self, next=None):\n        self.next, self.prev, self.kids = next, None, []\n"
        f"    def link(self, other):\n        self.next = other\ndef f(a: Node, b: Node):\n    {body}\n"
    )
    assert found.analysis.may_be_cyclic(frozenset(links.split())) == is_cyclic
