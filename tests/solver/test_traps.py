"""Modules on which a checker easily errs. CPython confirms what each does, and no verdict may say otherwise."""

import re
import sys
from pathlib import Path
from types import ModuleType

import pytest

from pdefs.obligations.ir.program import Unsupported
from pdefs.obligations.lowering.translation import lower
from pdefs.report import THEORY_KINDS, Kind, Status
from pdefs.solver.check_function import check_function, find_domain
from pdefs.solver.settings import Settings
from tests.generators.referee import OverBudget, Referee
from tests.solver.support import domain

SPIN = "def spin(n: int):\n    while n: pass\n"
DOWN = """\
from pdefs import Nat, partial, theorem, total
@partial(requires=lambda n: n != 5, max_depth=50)
def down(n: int): return 0 if n == 0 else down(n - 1)
"""
CLAIMS = Settings(timeout=20, only=frozenset(Kind) - set(THEORY_KINDS))


def sections(name):
    text = (Path(__file__).with_name("traps") / name).read_text()
    found = re.findall(r"^=== (\w+): (.*)\n((?:.+\n)+)", text, re.MULTILINE)
    assert len(found) == text.count("\n===")
    return [pytest.param(outcome, source, id=title) for outcome, title, source in found]


def report_on(source):
    """The verdicts on `f` by kind, and its assumptions. A refusal gives none."""
    program = lower(source)
    if isinstance(function := program.functions["f"], Unsupported):
        return {}, ()
    *_, report = check_function(program, function, CLAIMS)
    return {each.kind: each for each in report.obligations}, report.assumptions


def having(verdicts, status):
    return {kind for kind, each in verdicts.items() if each.status is status}


@pytest.mark.parametrize(("outcome", "source"), sections("plain.txt"))
def test_plain_python(outcome, source):
    run = Referee(SPIN + source).run([1], 1000)
    assert outcome == ("hangs" if isinstance(run, OverBudget) else run.exception)
    verdicts, assumptions = report_on(SPIN + source)
    is_proved = (Kind.TERMINATES if outcome == "hangs" else Kind.NO_CRASH) in having(verdicts, Status.PROVED)
    assert not is_proved, assumptions
    if outcome != "hangs" and Kind.NO_CRASH in having(verdicts, Status.REFUTED):
        assert verdicts[Kind.NO_CRASH].counterexample.exception == outcome


@pytest.mark.parametrize(("outcome", "source"), sections("decorated.txt"))
def test_decorators(outcome, source, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "annotated_types", ModuleType("annotated_types"))
    (path := tmp_path / "trap.py").write_text(DOWN + source)
    module = ModuleType("trap")
    exec(compile(DOWN + source, path, "exec"), vars(module))
    try:
        seen = "returns" if module.f(1) is True else "fails"
    except Exception as error:
        seen = type(error).__name__
    assert seen == outcome
    verdicts, _ = report_on(DOWN + source)
    if outcome in ("returns", "fails"):
        assert not having(verdicts, Status.REFUTED) & {Kind.TOTAL, Kind.NO_CRASH, Kind.TERMINATES}
    else:
        assert not having(verdicts, Status.PROVED) & {Kind.TOTAL, Kind.NO_CRASH}
    assert not having(verdicts, Status.REFUTED if outcome == "returns" else Status.PROVED) & {
        Kind.THEOREM,
        Kind.SIGNATURE,
    }


def test_a_claim_under_a_doubtful_name_is_refused_aloud():
    function = lower("from pdefs import total\nfrom other import *\n@total\ndef f(n: int): return n").functions["f"]
    assert isinstance(function, Unsupported)
    assert function.decorated


@pytest.mark.parametrize(
    ("source", "returns"),
    [
        ("def f(list: 'list[int] | None'):\n    while list is None: pass", "list is not None"),
        ("def f(xs: list[int]):\n    while xs: pass", "len(xs) <= 0"),
        ("def len(xs): return 1\ndef f(xs: list[int]):\n    while xs: pass", "False"),
        ("def f(len: list[int]):\n    while len: pass", "False"),
    ],
)
def test_a_region_never_uses_a_shadowed_name(source, returns):
    found = domain(lower(source), "f")
    assert (found.returns, found.exact) == (returns, returns != "False")


def test_a_wrapped_function_gets_no_domain():
    source = "def shifted(g): return lambda n: g(n + 2)\n@shifted\ndef f(n: int): return 0 if n <= 0 else f(n - 1)"
    program = lower(source)
    assert [each.domain for each in find_domain(program, program.function("f"), CLAIMS)] == [None]
