"""The core confirms calls that nest too deeply, and rejects each forged one for the reason that it names."""

import pytest

from pdefs.obligations.machine.runs import Limits
from pdefs.obligations.project.loading import alone
from pdefs.report import Outcome, Status
from pdefs.solver.core.flaws import Flaw
from pdefs.solver.core.overflows import OverflowChecker
from tests.core.programs import define, function, program

SOURCE = """
from functools import lru_cache
from pdefs import Nat, partial

def f(n: Nat, step: int = 1):
    return 0 if n == 0 else f(n - step)

def caller(n):
    return f(n)

def descends(n):
    return f(0) if n == 0 else descends(n - 1)

def lazily(n):
    return n and sum(lazily(n - 1) for _ in "a")

def catches(n):
    try:
        return catches(n + 1)
    except RecursionError:
        return 0

@lru_cache(maxsize=None)
def cached(n):
    return [cached(each) for each in range(n)] if n >= 0 else cached(n - 1)

@partial
def declared(n):
    return f(n)

def through_declared(n):
    return declared(n)

def leaves(n):
    return declared(n)

class Box:
    def walk(self, n):
        return n and self.walk(n - 1)

    def _walk(self, n):
        return self.walk(n)
"""


def flaw(name, call, *functions, limit=10, room=30):
    project = alone(SOURCE)
    sources = {each.name: (project, each) for each in project.defs}
    core = OverflowChecker(program(*map(define, sources), *functions), name, sources.get)
    verdict = core.refute(call, limit, Limits(depth=room))
    assert (verdict is None) == (core.flaw is not None)
    if verdict:
        found = verdict.obligation("")
        example = found.counterexample
        assert (found.status, example.call, example.outcome) == (Status.REFUTED, call, Outcome.RAISES)
        assert verdict.nested[0].name == name
    return core.flaw


@pytest.mark.parametrize(
    ("name", "call", "reason"),
    [
        ("f", "f(100)", None),
        ("f", "caller(100)", None),
        ("Box.walk", "Box().walk(100)", None),
        pytest.param("f", "f(5)", Flaw.HARMLESS, id="it returns"),
        pytest.param("f", "f(-1)", Flaw.HARMLESS, id="it breaks the guard"),
        pytest.param("catches", "catches(0)", Flaw.HARMLESS, id="the error is caught"),
        pytest.param("cached", "cached(100)", Flaw.HARMLESS, id="the cache keeps it shallow"),
        pytest.param("f", "descends(100)", Flaw.ELSEWHERE, id="another function overflows"),
        pytest.param("f", "declared(100)", Flaw.RESCUED, id="under @partial"),
        pytest.param("leaves", "leaves(100)", Flaw.RESCUED, id="into @partial"),
        pytest.param("Box.walk", "Box()._walk(100)", Flaw.BAD_ARGUMENTS, id="a private method"),
    ],
)
def test_overflows(name, call, reason):
    assert flaw(name, call) is reason


def test_the_count_is_exact():
    assert flaw("f", "f(10)", limit=10, room=11) is None
    assert flaw("f", "f(10)", limit=11, room=11) is Flaw.HARMLESS
    assert flaw("f", "caller(10)", limit=10, room=11) is Flaw.ELSEWHERE


def test_generator_expressions_are_not_calls():
    assert flaw("lazily", "lazily(100)", limit=15) is Flaw.HARMLESS
    assert flaw("lazily", "lazily(100)", limit=20, room=90) is None


def test_a_private_function_is_reached_through_its_callers():
    private = function("f", callers=("descends", "caller", "lazily"))
    assert flaw("f", "caller(100)", private) is None
    assert flaw("f", "f(100)", private) is Flaw.NOT_ADMITTED


def test_a_function_needs_a_source_but_its_callers_do_not():
    assert flaw("f", "caller(100)", function("f", callers=("elsewhere", "caller"))) is None
    with pytest.raises(KeyError):
        flaw("elsewhere", "f(100)", define("elsewhere"))
