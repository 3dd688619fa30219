"""What values are, and what callers from outside are taken to give."""

import pytest

from pdefs.obligations.analysis.things import INTEGERS, POSITIVE, UNKNOWN, ZERO
from tests.analysis.support import Analysed


@pytest.mark.parametrize(
    ("body", "guess"),
    [
        ("return x - 1", "int"),
        ("return x / 2", "float | int"),
        ("return x < other", "int"),
        ("return x.strip()", "str"),
        ("return x[0] == 'a'", "str"),
        ("return x.decode()", "bytes"),
        ("return struct.unpack('>I', x)", "bytes"),
        ("return x.read(1)", "stream"),
        ("x.append(1)", "list[int]"),
        ("x.add(1)", "set[int]"),
        ("return x.keys()", "dict"),
        ("while other in x:\n        other = x[other]", "dict"),
        ("return x[0] + len(x)", "sequence[int]"),
        ("return [len(row) for row in x]", "sequence[sequence[int]]"),
        ("return 0 if x is None else x - 1", "int | None"),
        ("return _halve(x)", "int"),
        ("return x.successor", "Node"),
        ("if not isinstance(x, int):\n        raise TypeError\n    return x", "int"),
        ("return 0 if isinstance(x, list) else x - 1", None),
        ("return _look(x) + x", None),
        ("match x:\n        case [_]:\n            return 0\n    return x - 1", None),
        ("return x()", None),
        ("x.close()", None),
    ],
)
def test_the_guess_from_uses(body, guess):
    text = (
        "import struct\nclass Node:\n    successor = None\ndef _halve(n):\n    return n // 2\n"
        f"def _look(v):\n    return callable(v)\ndef f(x, other):\n    {body}\n"
    )
    given = Analysed(text).given("f", "x")
    assert given.guess == guess
    assert (UNKNOWN in given.things) == (guess is None)


def test_no_guess_is_made_when_that_is_forbidden():
    assert Analysed("def f(x):\n    return x - 1", guess=False).given("f", "x").things == {UNKNOWN}


def test_callers_narrow_a_private_function_but_not_a_public_one():
    found = Analysed("def _f(n):\n    return n\ndef g(n):\n    return n\ndef h():\n    return _f(1), g(1)")
    assert found.things("_f", "n") == {POSITIVE}
    assert found.things("g", "n") == INTEGERS
    assert found.analysis.is_internal(found.function("_f"))
    assert not found.analysis.is_internal(found.function("g"))


def test_a_private_function_that_gets_out_takes_anything():
    found = Analysed("def _f(n):\n    return n - 1\ndef g():\n    _f(1)\n    return _f")
    assert found.things("_f", "n") == INTEGERS
    assert not found.analysis.is_internal(found.function("_f"))


READER = """
class Reader:
    def __init__(self, step: int):
        if step <= 0:
            raise ValueError
        self.pos, self.step = 0, step
    def advance(self):
        self.pos += self.step
    def where(self):
        return self.pos, self.step
"""


def test_class_invariants_come_from_all_writes():
    found = Analysed(READER)
    assert found.things("Reader.where", "self.pos") == {ZERO, POSITIVE}
    assert found.things("Reader.where", "self.step") == {POSITIVE}


@pytest.mark.parametrize(
    "more",
    [
        "    def seek(self, to: int):\n        self.pos = to",
        "def rewind(reader):\n    if callable(reader):\n        reader.pos = -1",
        "def load(reader: Reader, name: str):\n    setattr(reader, name, -1)",
    ],
)
def test_any_other_write_breaks_an_invariant(more):
    assert Analysed(READER + more).things("Reader.where", "self.pos") >= INTEGERS


def test_an_annotation_narrows_the_unknown_and_keeps_what_the_project_passes():
    found = Analysed("import lib\ndef f(n: int):\n    return n\ndef g():\n    f(lib.get())\n    f('text')")
    assert found.words("f", "n") == "int | str"


def test_tests_narrow():
    found = Analysed(
        """
        def f(x: int | str | None):
            if x is None:
                return
            if isinstance(x, str):
                return
            if x > 0:
                return x
        """
    )
    assert found.things("f", "x") == {POSITIVE}


def test_what_the_project_leaves_empty_is_not_dead_code():
    found = Analysed(
        """
        class Tree:
            def __init__(self):
                self.children, self.parent = [], None
            def walk(self):
                for child in self.children:
                    child.walk()
            def root(self):
                return self.parent.root() if self.parent else self
        """
    )
    assert "Tree.walk" in found.callees("Tree.walk")
    assert "Tree.root" in found.callees("Tree.root")


def test_results_from_typeshed_and_from_formats():
    found = Analysed(
        "import socket, struct\ndef f(b: bytes):\n    n, m = struct.unpack('>Hh', b)\n"
        "    return n, m, socket.gethostname()"
    )
    assert found.things("f", "n") == {ZERO, POSITIVE}
    assert found.things("f", "m") == INTEGERS
    assert found.words("f", "socket.gethostname()") == "str"
