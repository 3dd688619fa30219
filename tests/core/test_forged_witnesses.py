"""The core confirms true counterexamples, and rejects each forged one for the reason that the forgery names."""

from dataclasses import replace

import pytest

from pdefs.obligations.goals import NOTHING, Failure
from pdefs.obligations.ir.integers import ge, gt, lt, sub
from pdefs.obligations.ir.logic import eq, ne
from pdefs.obligations.ir.terms import FALSE, TRUE, number, variable
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, STR, Tuple, Union, Unknown, has_type
from pdefs.solver.core.certificates import Contract, Proof, RecurrentSet, Witness
from pdefs.solver.core.flaws import Flaw
from tests.core.programs import N, breaks_guard, call, checker, crash, define, function, goal, havoc, program, raises

NEGATIVE = lt(N, 0)
DOWN = define("f", call("f", sub(N, 1), ne(N, 0)))
CRASHES = goal(forbids=Failure.CRASH)


def flaw(parts, claim, witness):
    core = checker(program(*parts))
    verdict = core.refute(claim, witness)
    assert (verdict is None) == (core.flaw is not None)
    assert verdict is None or (verdict.goal, verdict.witness, verdict.program) == (claim, witness, core.program)
    return core.flaw


def at(n, budget=10):
    return Witness((n,), budget)


def never_returns(region, name="f"):
    return RecurrentSet(name, region, Proof({name: Contract(region, FALSE)}))


@pytest.mark.parametrize(
    ("step", "claim", "n", "reason"),
    [
        (crash(NEGATIVE), CRASHES, -1, None),
        (crash(NEGATIVE), CRASHES, 1, Flaw.HARMLESS),
        (crash(NEGATIVE), goal(), -1, Flaw.HARMLESS),
        (raises(NEGATIVE), CRASHES, -1, Flaw.HARMLESS),
        (crash(NEGATIVE), replace(CRASHES, condition=ge(N, 0)), -1, Flaw.NOT_ADMITTED),
        (crash(TRUE), replace(CRASHES, condition=ge(N, 0)), Unknown(), Flaw.NOT_ADMITTED),
        (crash(NEGATIVE), CRASHES, -0.5, Flaw.BAD_ARGUMENTS),
        (crash(NEGATIVE), CRASHES, Unknown(), Flaw.STUCK),
        (havoc(may_raise=True), CRASHES, 0, Flaw.STUCK),
        (breaks_guard(NEGATIVE), goal(forbids=Failure.GUARD), -1, None),
        (breaks_guard(NEGATIVE), goal(forbids=Failure.GUARD), 1, Flaw.HARMLESS),
        (breaks_guard(NEGATIVE), CRASHES, -1, Flaw.HARMLESS),
        (call("f", N, NEGATIVE), goal(), -1, None),
        (call("f", N, NEGATIVE), goal(), 1, Flaw.HARMLESS),
        (call("f", N, NEGATIVE), CRASHES, -1, Flaw.HARMLESS),
    ],
)
def test_runs(step, claim, n, reason):
    assert flaw([define("f", step)], claim, at(n)) is reason


def test_a_fraction_is_no_integer_even_where_it_would_never_end():
    assert flaw([DOWN], goal(condition=ge(N, 0)), Witness((0.5,), 3, never_returns(NEGATIVE), 2)) is Flaw.BAD_ARGUMENTS


@pytest.mark.parametrize(
    ("type_", "good", "bad"),
    [
        (INT, 1, True),
        (BOOL, True, 1),
        (OPAQUE, Unknown(), 1),
        (STR, (97, Unknown()), "a"),
        (STR, (), ("a",)),
        (Tuple((INT, BOOL)), (1, True), (1,)),
        (Union((INT, NONE)), (1, ()), (0, ())),
        (Union((INT, NONE)), (0, 5), (-1, ())),
    ],
)
def test_values_of_each_type(type_, good, bad):
    assert has_type(good, type_)
    assert not has_type(bad, type_)


def test_every_argument_must_have_its_type():
    parts = [replace(define("f", crash(TRUE)), parameters=(N, variable("flag", BOOL)))]
    assert flaw(parts, CRASHES, Witness((1, True), 0)) is None
    for arguments in ((1,), (True, True), (1, 1)):
        assert flaw(parts, CRASHES, Witness(arguments, 0)) is Flaw.BAD_ARGUMENTS


def test_wrong_values():
    f = define("f", value=N)
    small = goal(forbids=NOTHING, ensures=lt(f.result, 3))
    assert flaw([f], small, at(3)) is None
    assert flaw([f], small, at(2)) is Flaw.HARMLESS
    assert flaw([f], small, at(Unknown())) is Flaw.HARMLESS
    assert flaw([f, define("g")], replace(small, subject="g"), at(3)) is Flaw.ELSEWHERE


def test_a_cycle_through_what_is_not_modelled_is_no_cycle():
    asked = havoc()
    assert flaw([define("f", asked, call("f", N, asked.result))], goal(), at(1)) is Flaw.STUCK


@pytest.mark.parametrize(("last", "claim"), [(crash(TRUE), CRASHES), (call("h"), goal())])
def test_only_a_failure_during_the_subject_counts(last, claim):
    parts = [define("f", call("other"), call("g")), define("g", call("h")), define("h", last), define("other")]
    for subject, reason in (("f", None), ("g", None), ("h", None), ("other", Flaw.ELSEWHERE)):
        assert flaw(parts, replace(claim, subject=subject), at(0)) is reason


@pytest.mark.parametrize(("name", "reason"), [("f", None), ("g", Flaw.RESCUED), ("h", Flaw.RESCUED)])
def test_a_callee_with_a_default_does_not_diverge(name, reason):
    parts = [define("f", call("g")), define("g", call("h")), define("h", call("h")), function(name, default=number(0))]
    assert flaw(parts, goal(), at(0)) is reason


@pytest.mark.parametrize(
    ("witness", "reason"),
    [
        pytest.param(Witness((-1,), 0, never_returns(NEGATIVE)), None, id="true"),
        pytest.param(Witness((-1,), 3, never_returns(lt(N, -2)), 2), None, id="entered later"),
        pytest.param(Witness((-1,), 3, never_returns(lt(N, -2)), 1), Flaw.OUTSIDE_THE_SET, id="not yet entered"),
        pytest.param(Witness((-1,), 3, never_returns(NEGATIVE), 5), Flaw.OUTSIDE_THE_SET, id="past the stack"),
        pytest.param(Witness((-1,), 3, never_returns(NEGATIVE), -2), Flaw.OUTSIDE_THE_SET, id="before the stack"),
        pytest.param(Witness((10**9,), 9), Flaw.OUTSIDE_THE_SET, id="an exhausted budget"),
        pytest.param(Witness((10**9,), 9, never_returns(NEGATIVE)), Flaw.OUTSIDE_THE_SET, id="not reached"),
        pytest.param(Witness((9,), 0, never_returns(TRUE, "g")), Flaw.OUTSIDE_THE_SET, id="another function's"),
        pytest.param(Witness((9,), 0, never_returns(gt(N, 0))), Flaw.NOT_RECURRENT, id="not closed"),
        pytest.param(Witness((9,), 0, never_returns(TRUE)), Flaw.NOT_RECURRENT, id="holds a base case"),
        pytest.param(Witness((9,), 0, RecurrentSet("f", TRUE, Proof())), Flaw.NOT_RECURRENT, id="no proof"),
    ],
)
def test_recurrent_sets(witness, reason):
    assert flaw([DOWN, define("g", call("g"))], goal(), witness) is reason


def test_a_recurrent_set_breaks_only_a_claim_that_calls_end():
    assert flaw([DOWN], CRASHES, Witness((-1,), 0, never_returns(NEGATIVE))) is Flaw.HARMLESS


def test_nothing_in_a_recurrent_set_may_raise():
    trips = define("f", raises(eq(N, -1000)), *DOWN.steps)
    assert flaw([trips], goal(), Witness((-1,), 0, never_returns(NEGATIVE))) is Flaw.NOT_RECURRENT


def test_an_unknown_value_is_not_known_to_be_in_the_set():
    parts = [define("f", call("g")), define("g", call("g", sub(N, 1), ne(N, 0)))]
    assert flaw(parts, goal(), Witness((Unknown(),), 0, never_returns(NEGATIVE, "g"), 1)) is Flaw.OUTSIDE_THE_SET
