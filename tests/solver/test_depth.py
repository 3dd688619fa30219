"""The obligation `depth` and the bound in a domain, on the functions of depth_cases.py, with CPython as referee."""

import re
import runpy
from functools import cache
from pathlib import Path

import pytest

from pdefs.report import Status
from pdefs.solver.check_function import find_domain
from tests.solver.depths import LIMIT, Module, deepest
from tests.solver.support import PATIENT

PATH = Path(__file__).with_name("depth_cases.py")
TEXT = PATH.read_text()
_FOUND = re.findall(r"# depth: (\w+)\n(?:# bound: (.*)\n)?(?:@.*\n)? *def (\w+)", TEXT)
_METHODS = {"group": "Reader.group", "insert": "Tree.insert"}
CASES = [(status, bound, _METHODS.get(name, name)) for status, bound, name in _FOUND]


@cache
def module():
    return Module(TEXT)


@pytest.mark.parametrize(("status", "name"), [(s, n) for s, _, n in CASES], ids=[name for *_, name in CASES])
def test_verdicts(status, name):
    (found,) = module().depth(name)
    assert found.status == status
    if found.status is Status.REFUTED:
        example = found.counterexample
        assert (example.outcome, example.exception) == ("raises", "RecursionError")
        assert len(example.call) < 120
        assert LIMIT < deepest(example.call, runpy.run_path(str(PATH)), str(PATH), 2 * LIMIT) < LIMIT + 10
        assert "@partial" in found.help


@pytest.mark.parametrize(("bound", "name"), [(bound, name) for _, bound, name in CASES if bound])
def test_bounds(bound, name):
    assert list(find_domain(*module().function(name), PATIENT))[-1].depth == bound


def test_only_plain_recursive_functions_have_the_obligation_and_only_under_a_limit():
    assert module().depth("merge") == module().depth("declared") == module().depth("fact", None) == []


def test_the_guard_that_is_offered_mends_it():
    source = "def f(n: int) -> int:\n    pass\n    return 1 if n == 0 else n * f(n - 1)\n"
    (found,) = Module(source).depth("f")
    assert found.counterexample.span.line == 3
    (guard,) = re.findall("`(assert .*)`", found.help)
    (mended,) = Module(source.replace("pass", guard)).depth("f")
    assert (mended.status, mended.evidence) == (Status.PROVED, f"nests at most {LIMIT} calls")


def test_a_call_that_never_ends_overflows_too():
    (found,) = Module("def f(n: int) -> int:\n    return f(n) if n == 1 else 0\n").depth("f")
    assert found.counterexample.call == "f(1)"


def test_an_open_question_stays_open():
    source = "def f(n: int) -> int:\n    assert n > 0\n    return 0 if n % 1009 < 1000 else f(n * n % 10007 + 1)\n"
    (found,) = Module(source).depth("f", 1000)
    assert found.status is Status.UNKNOWN
