"""A proof lists what it assumes, by kind, and `no_assume` forbids a kind."""

import pytest

from pdefs.report import AssumptionKind, Kind, Status
from tests.frontend.support import verdict

NEEDS = {
    "returns": "import remote\ndef f(n: int):\n    for i in range(n): remote.send(i)",
    "callee": "def collatz(n: int):\n    while n > 1: n = 3 * n + 1 if n % 2 else n // 2\n"
    "def f(n: int):\n    for i in range(n): collatz(i)",
    "finite": "from collections.abc import Iterator\ndef f(items: Iterator[int]):\n    for _ in items: pass",
    "acyclic": "class Link:\n    def __init__(self, after: 'Link | None'): self.after = after\n"
    "def f(link: Link | None):\n    while link is not None: link = link.after",
    "type": "def f(n):\n    while n > 0: n -= 1",
    "closed": "class A:\n    def lower(self, n: int): return n - 1\n"
    "def f(a: A, n: int):\n    while n > 0: n = a.lower(n)",
    "opaque": "from pdefs import opaque\n@opaque\ndef g(n: int) -> int: return n\n"
    "def f(n: int):\n    while n > 0: n -= 1 + abs(g(n))",
}


@pytest.mark.parametrize("kind", list(AssumptionKind))
def test_each_kind_is_listed_and_can_be_forbidden(kind):
    found = verdict(NEEDS[kind], "f")
    assert found.status is Status.PROVED
    assert kind in {each.kind for each in found.assumes}
    assert verdict(NEEDS[kind], "f", no_assume=frozenset([kind])).status is Status.UNKNOWN


def test_plain_code_needs_none():
    found = verdict("def f(n: int):\n    while n > 0: n -= 1", "f", no_assume=frozenset(AssumptionKind))
    assert (found.status, found.assumes) == (Status.PROVED, ())


def test_a_total_claim_assumes_no_callee():
    source = NEEDS["callee"].replace("def f", "from pdefs import total\n@total\ndef f")
    assert verdict(source, "f", Kind.TOTAL).status is Status.UNKNOWN


@pytest.mark.parametrize(("end", "guess"), [("b''", "binary stream"), ("''", "text stream")])
def test_a_guess_says_which_kind_of_stream(end, guess):
    found = verdict(f"def f(source):\n    while source.read(1) != {end}: pass", "f")
    assert f"`source` of `f` is `{guess}`" in [each.text for each in found.assumes]


@pytest.mark.parametrize(("size", "is_proved"), [("", True), ("1", False)])
def test_putting_into_a_queue_that_may_be_full_is_not_assumed_to_return(size, is_proved):
    source = f"import queue\ndef f():\n    q = queue.Queue({size})\n    for i in range(3):\n        q.put(i)\n"
    assert (verdict(source, "f").status is Status.PROVED) is is_proved


@pytest.mark.parametrize(("name", "is_proved"), [("handle_request", True), ("serve_forever", False)])
def test_serving_for_ever_is_not_assumed_to_return(name, is_proved):
    source = f"def f(server):\n    for _ in range(3):\n        server.{name}()\n"
    assert (verdict(source, "f").status is Status.PROVED) is is_proved
