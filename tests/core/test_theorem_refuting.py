"""A theorem is refuted only by a call that it admits, and that certainly does not return `True`."""

from dataclasses import replace

import pytest

from pdefs.obligations.ir.integers import add, ge, gt, sub
from pdefs.obligations.ir.logic import eq, ne, not_
from pdefs.obligations.ir.program import Theorem
from pdefs.obligations.ir.terms import FALSE, TRUE, number, symbol, variable
from pdefs.obligations.ir.types import BOOL, INT
from pdefs.obligations.theory.symbols import Role
from pdefs.report import Kind, Outcome, Status
from pdefs.solver.core import theorem_refuting
from pdefs.solver.core.seal import ForgeryError
from pdefs.solver.core.theorem_refuting import RefutedTheorem, Refuter
from tests.core.programs import N, breaks_guard, call, crash, define, function, havoc, program
from tests.theory.sources import program_of

UNKNOWN = symbol("hidden", [N], BOOL)
SPIN = define("spin", call("spin", N, eq(N, 3)), value=N)
CLIMB = define("climb", call("climb", add(N, 1)))
FAIL = define("fail", crash(eq(N, 3)), value=N)


def refuter(holds, *steps, others=(), guard=TRUE):
    claim = function("claim", result=variable("result", BOOL), theorem=Theorem(), guard=guard)
    return Refuter(program(define("claim", *steps, value=holds), claim, *others), "claim")


def outcome(it, n=3):
    """What the call does if it refutes; otherwise whether it was undecided."""
    found = it.refute((n,))
    return found.counterexample.outcome if found else ["holds", "undecided"][it.undecided]


def test_a_call_that_returns_false_refutes():
    it = refuter(ne(N, 3))
    assert outcome(it, 2) == "holds"
    found = it.refute((3,)).obligation()
    assert (found.kind, found.name, found.status) == (Kind.THEOREM, "claim", Status.REFUTED)
    assert (found.counterexample.call, found.evidence) == ("claim(3)", "it returns False")


@pytest.mark.parametrize("arguments", [(), (3, 3), ("3",), ((3,),)])
def test_the_arguments_must_fit(arguments):
    assert refuter(FALSE).refute(arguments) is None


@pytest.mark.parametrize("guard", [gt(N, 3), UNKNOWN])
def test_the_call_must_be_admitted(guard):
    assert outcome(refuter(FALSE, guard=guard)) == "holds"
    assert outcome(refuter(FALSE, guard=ge(N, 3))) is Outcome.RETURNS


@pytest.mark.parametrize(
    ("holds", "step", "expected"),
    [
        (UNKNOWN, crash(FALSE), "undecided"),
        (TRUE, crash(eq(N, 3)), Outcome.RAISES),
        (TRUE, crash(eq(N, 4)), "holds"),
        (FALSE, crash(UNKNOWN), "undecided"),
        (FALSE, havoc(may_raise=True), "undecided"),
        (FALSE, havoc(eq(N, 4), may_raise=True), Outcome.RETURNS),
        (FALSE, havoc(), Outcome.RETURNS),
        (FALSE, havoc(UNKNOWN), Outcome.RETURNS),
        (FALSE, breaks_guard(TRUE), "undecided"),
        (FALSE, call("climb"), "undecided"),
        (FALSE, call("climb", N, UNKNOWN), "undecided"),
        (FALSE, call("climb", N, eq(N, 4)), Outcome.RETURNS),
        (TRUE, call("spin"), Outcome.DIVERGES),
        (TRUE, call("spin", sub(N, 1)), "holds"),
        (TRUE, call("fail"), Outcome.RAISES),
        (FALSE, call("guarded"), "undecided"),
    ],
)
def test_each_step_counts_as_python_would_run_it(holds, step, expected):
    assert outcome(refuter(holds, step, others=(SPIN, CLIMB, FAIL, define("guarded", breaks_guard(TRUE))))) == expected


def test_a_step_that_may_hang_refutes_nothing():
    step = replace(havoc(), may_diverge=True)
    assert outcome(refuter(FALSE, step)) == "undecided"


@pytest.mark.parametrize("step", [havoc(type_=INT), call("fail", 2, FALSE)])
def test_a_result_that_was_not_computed_is_unknown(step):
    assert outcome(refuter(eq(step.result, 77), step, others=[FAIL])) == "undecided"


def test_later_steps_see_earlier_results():
    first = call("fail", 2)
    assert outcome(refuter(TRUE, first, call("fail", add(first.result, 1)), others=[FAIL])) is Outcome.RAISES
    assert outcome(refuter(eq(first.result, 2), first, others=[FAIL])) == "holds"


def test_the_trace_starts_at_the_theorem():
    step = call("outer")
    for inner, calls in ((SPIN, ["spin(3)"] * 2), (FAIL, ["fail(3)"])):
        found = refuter(TRUE, step, others=[inner, define("outer", call(inner.name))]).refute((3,)).counterexample
        assert [each.call for each in found.trace] == ["claim(3)", "outer(3)", *calls]


def rescued(f, claimed, **claims):
    step = call(f.name)
    return outcome(refuter(eq(step.result, claimed), step, others=[f, function(f.name, **claims)]))


def test_a_default_stands_for_an_endless_call():
    assert rescued(SPIN, 4, default=add(N, 1)) == "holds"
    assert rescued(SPIN, 3, default=add(N, 1)) is Outcome.RETURNS


@pytest.mark.parametrize("returns", [ne(N, 3), UNKNOWN])
def test_a_default_that_may_raise_settles_nothing(returns):
    assert rescued(SPIN, 7, default=number(0), default_returns=returns) == "undecided"


def test_a_default_is_not_known_to_stand_for_an_exception():
    assert rescued(FAIL, 7, default=number(0)) == "undecided"


def test_a_default_further_down_settles_nothing():
    others = [SPIN, function("spin", default=number(0)), define("outer", call("spin"))]
    assert outcome(refuter(TRUE, call("outer"), others=others)) == "undecided"
    others = [
        SPIN,
        define("middle", call("spin")),
        function("middle", default=number(0)),
        define("outer", call("middle")),
    ]
    assert outcome(refuter(TRUE, call("outer"), others=others)) == "undecided"


def test_every_argument_is_passed():
    source = (
        "def less(a: int, b: int):\n    return a < b\n@theorem\ndef claim(a: int, b: int):\n    return less(a, b)\n"
    )
    it = Refuter(program_of(source), "claim")
    assert it.refute((1, 2)) is None
    assert it.refute((2, 1)).counterexample.call == "claim(2, 1)"


def test_a_call_that_cannot_be_written_refutes_nothing(monkeypatch):
    monkeypatch.setattr(theorem_refuting, "counterexample", lambda *_: None)
    assert refuter(FALSE).refute((3,)) is None


def test_the_domain_is_found_by_running():
    inside = Role.DOMAIN.of(SPIN, N)
    assert outcome(refuter(inside, others=[SPIN])) is Outcome.RETURNS
    assert outcome(refuter(not_(inside), others=[SPIN])) == "holds"
    assert outcome(refuter(not_(Role.DOMAIN.of(CLIMB, N)), others=[CLIMB])) == "undecided"


def test_only_the_core_refutes_a_theorem():
    found = refuter(FALSE).refute((3,))
    with pytest.raises(ForgeryError):
        RefutedTheorem(object(), found.program, found.function, found.counterexample)
