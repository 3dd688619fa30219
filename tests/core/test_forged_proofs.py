"""The core accepts true proofs, and rejects each forged one for the reason that the forgery names."""

from dataclasses import replace
from itertools import product

import pytest

from pdefs.obligations.goals import NOTHING, Failure
from pdefs.obligations.ir.evaluator import evaluate
from pdefs.obligations.ir.integers import add, ge, gt, le, lt, mod, neg, sub
from pdefs.obligations.ir.logic import eq, ite, ne
from pdefs.obligations.ir.terms import FALSE, TRUE, number, variable
from pdefs.obligations.ir.types import INT
from pdefs.solver.core.certificates import Contract, Proof, Ranking
from pdefs.solver.core.conditions import falls
from pdefs.solver.core.flaws import Flaw
from tests.core.programs import (
    N,
    breaks_guard,
    call,
    checker,
    crash,
    define,
    function,
    goal,
    havoc,
    program,
    raises,
    ranked,
)

NATURAL, POSITIVE, NEGATIVE = ge(N, 0), gt(N, 0), lt(N, 0)
INNER = call("f", sub(N, 1), ne(N, 0))
DOWN = define("f", INNER, value=ite(eq(N, 0), 0, add(INNER.result, 1)))
"""Gives `n` for a natural number, and never ends for any other."""
PLACES = range(3)


def flaw(parts, claim, proof):
    core = checker(program(*parts))
    verdict = core.prove(claim, proof)
    assert (verdict is None) == (core.flaw is not None)
    assert verdict is None or (verdict.goal, verdict.proof, verdict.program) == (claim, proof, core.program)
    return core.flaw


def falling(name):
    return call(name, sub(N, 1), POSITIVE)


def among(good, bad, place):
    """Three things that are good, but for the one at `place`."""
    return [(bad if index == place else good)(index) for index in PLACES]


def test_a_true_ranking():
    assert flaw([DOWN], goal(condition=NATURAL), ranked(N, invariant=NATURAL)) is None


@pytest.mark.parametrize(
    ("proof", "reason"),
    [
        pytest.param(Proof(), Flaw.NO_RANKING, id="no ranking"),
        pytest.param(ranked(NATURAL), Flaw.NO_RANKING, id="a measure that is no integer"),
        pytest.param(ranked(N, INNER.result), Flaw.NO_RANKING, id="a stray variable in the last component"),
        pytest.param(ranked(INNER.result, N), Flaw.NO_RANKING, id="a stray variable in the first component"),
        pytest.param(Proof(rankings=(Ranking({"g": (N,)}),)), Flaw.NO_RANKING, id="another function's ranking"),
        pytest.param(ranked(N), Flaw.DOES_NOT_FALL, id="unbounded"),
        pytest.param(ranked(neg(N)), Flaw.DOES_NOT_FALL, id="rises"),
        pytest.param(ranked(number(5)), Flaw.DOES_NOT_FALL, id="constant"),
        pytest.param(ranked(), Flaw.DOES_NOT_FALL, id="empty"),
        pytest.param(ranked(N, invariant=NATURAL), Flaw.BROKEN_CONTRACT, id="an invariant that is false on entry"),
        pytest.param(ranked(N, invariant=FALSE), Flaw.BROKEN_CONTRACT, id="a false invariant"),
        pytest.param(ranked(N, invariant=ge(N, variable("n", INT))), Flaw.ILL_FORMED, id="a namesake"),
        pytest.param(ranked(N, invariant=ge(DOWN.result, 0)), Flaw.ILL_FORMED, id="the result in an invariant"),
        pytest.param(ranked(N, summary=ge(INNER.result, 0)), Flaw.ILL_FORMED, id="a step's result in a summary"),
        pytest.param(ranked(N, invariant=N), Flaw.ILL_FORMED, id="an invariant that is no condition"),
        pytest.param(Proof({"nothing": Contract()}), Flaw.ILL_FORMED, id="an unknown definition"),
    ],
)
def test_forged_proofs_of_termination(proof, reason):
    assert flaw([DOWN], goal(), proof) is reason


@pytest.mark.parametrize("claim", [goal(condition=ge(INNER.result, 0)), goal("g", subject="f"), goal(subject="g")])
def test_ill_formed_goals(claim):
    assert flaw([DOWN], claim, Proof()) is Flaw.ILL_FORMED


def test_a_stray_variable_would_prove_what_is_false():
    # Read as one variable throughout, `r == 0` would be "the summary" of a call that gives anything.
    anything = havoc(type_=INT)
    parts = [define("f", anything, crash(ne(anything.result, 0)))]
    zero = eq(anything.result, 0)
    assert flaw(parts, goal(forbids=Failure.CRASH, condition=zero), Proof({"f": Contract(zero)})) is Flaw.ILL_FORMED


@pytest.mark.parametrize("place", PLACES)
def test_every_contract_must_be_well_formed(place):
    contracts = among(lambda _: Contract(), lambda _: Contract(N), place)
    parts = [define(name) for name in "fgh"]
    assert flaw(parts, goal(), Proof(dict(zip("fgh", contracts, strict=True)))) is Flaw.ILL_FORMED


def test_the_order_is_lexicographic():
    parts = [define("f", falling("f"))]
    assert flaw(parts, goal(), ranked(number(3), N)) is None
    assert flaw(parts, goal(), ranked(N, neg(N))) is None
    assert flaw(parts, goal(), ranked(sub(10, N), N)) is Flaw.DOES_NOT_FALL


def test_the_order_is_that_of_tuples_with_all_negative_numbers_as_one():
    for a, b, c, d in product(range(-2, 2), repeat=4):
        expected = (max(c, -1), max(d, -1)) < (max(a, -1), max(b, -1))
        assert evaluate(falls([number(a), number(b)], [number(c), number(d)])) is expected


@pytest.mark.parametrize("place", [*PLACES, None])
def test_every_recursive_call_must_fall(place):
    steps = among(lambda _: falling("f"), lambda _: call("f", N, POSITIVE), place)
    assert flaw([define("f", *steps)], goal(), ranked(N)) is (None if place is None else Flaw.DOES_NOT_FALL)


@pytest.mark.parametrize("place", [*PLACES, None])
def test_every_group_must_end(place):
    names = "ghk"
    loops = among(lambda i: define(names[i], falling(names[i])), lambda i: define(names[i], call(names[i])), place)
    parts = [define("f", *map(call, names)), *loops]
    proof = Proof(rankings=tuple(Ranking({name: (N,)}) for name in names))
    assert flaw(parts, goal(), proof) is (None if place is None else Flaw.DOES_NOT_FALL)


@pytest.mark.parametrize("place", PLACES)
def test_one_good_ranking_is_enough(place):
    rankings = among(lambda _: Ranking({"f": (neg(N),)}), lambda _: Ranking({"f": (N,)}), place)
    assert flaw([define("f", falling("f"))], goal(), Proof(rankings=tuple(rankings))) is None


@pytest.mark.parametrize("place", [0, 12, 29])
def test_every_batch_of_formulas_counts(place):
    steps = [crash(eq(N, 0 if index == place else -1 - index)) for index in range(30)]
    proof = Proof({"f": Contract(NATURAL)})
    assert flaw([define("f", *steps)], goal(forbids=Failure.CRASH, condition=NATURAL), proof) is Flaw.FORBIDDEN_STEP


@pytest.mark.parametrize(
    ("measures", "reason"),
    [
        ({"f": (N, number(0)), "g": (N, number(1))}, None),
        ({"f": (N,), "g": (N,)}, Flaw.DOES_NOT_FALL),
        ({"f": (N, number(0)), "g": (add(N, 1), number(1))}, Flaw.DOES_NOT_FALL),
        ({"f": (N,)}, Flaw.NO_RANKING),
        ({"f": (N, N), "g": (N,)}, Flaw.NO_RANKING),
        ({"f": (NATURAL,), "g": (N,)}, Flaw.NO_RANKING),
        ({"f": (N,), "g": (NATURAL,)}, Flaw.NO_RANKING),
    ],
)
def test_a_group_needs_measures_of_one_length_for_all_members(measures, reason):
    parts = [define("f", falling("g")), define("g", call("f"))]
    assert flaw(parts, goal(), Proof(rankings=(Ranking(measures),))) is reason


@pytest.mark.parametrize("place", [*PLACES, None])
def test_every_call_must_keep_the_invariant(place):
    even = eq(mod(N, 2), 0)
    steps = among(lambda _: call("f", sub(N, 2), POSITIVE), lambda _: falling("f"), place)
    found = flaw([define("f", *steps)], goal(forbids=NOTHING, condition=even), Proof({"f": Contract(even)}))
    assert found is (None if place is None else Flaw.BROKEN_CONTRACT)


@pytest.mark.parametrize("place", [*PLACES, None])
def test_every_definition_must_keep_its_summary(place):
    parts = [define("f", call("g")), define("g", call("h")), define("h")]
    contracts = {each.name: Contract(summary=eq(each.result, int(i == place))) for i, each in enumerate(parts)}
    assert flaw(parts, goal(forbids=NOTHING), Proof(contracts)) is (None if place is None else Flaw.BROKEN_CONTRACT)


@pytest.mark.parametrize("place", [*PLACES, None])
def test_no_definition_may_crash(place):
    f, g, h = among(lambda _: crash(FALSE), lambda _: crash(NEGATIVE), place)
    parts = [define("f", f, call("g")), define("g", g, call("h")), define("h", h)]
    assert flaw(parts, goal(forbids=Failure.CRASH), Proof()) is (None if place is None else Flaw.FORBIDDEN_STEP)


@pytest.mark.parametrize(
    ("step", "forbids", "forbidden"),
    [
        (crash(NEGATIVE), Failure.CRASH, True),
        (crash(NEGATIVE), Failure.RAISE, False),
        (raises(NEGATIVE), Failure.CRASH, False),
        (raises(NEGATIVE), Failure.RAISE, True),
        (breaks_guard(NEGATIVE), Failure.GUARD, True),
        (breaks_guard(NEGATIVE), Failure.CRASH, False),
        (havoc(NEGATIVE, may_raise=True), Failure.CRASH, True),
        (havoc(NEGATIVE), Failure.CRASH, False),
    ],
)
def test_forbidden_steps(step, forbids, forbidden):
    parts = [define("f", step)]
    assert flaw(parts, goal(forbids=forbids), Proof()) is (Flaw.FORBIDDEN_STEP if forbidden else None)
    assert flaw(parts, goal(forbids=forbids, condition=NATURAL), Proof({"f": Contract(NATURAL)})) is None


def test_summaries():
    right, wrong = eq(DOWN.result, N), eq(DOWN.result, add(N, 1))
    claim = goal(forbids=NOTHING, ensures=right)
    assert flaw([DOWN], claim, Proof({"f": Contract(summary=right)})) is None
    assert flaw([DOWN], claim, Proof()) is Flaw.FORBIDDEN_STEP
    assert flaw([DOWN], claim, Proof({"f": Contract(summary=FALSE)})) is Flaw.BROKEN_CONTRACT
    assert flaw([DOWN], replace(claim, ensures=wrong), Proof({"f": Contract(summary=wrong)})) is Flaw.BROKEN_CONTRACT


def test_the_condition_speaks_of_the_entry_and_not_of_the_subject():
    parts = [define("f", call("g", neg(N))), define("g")]
    claim = goal(forbids=NOTHING, condition=POSITIVE, ensures=POSITIVE)
    assert flaw(parts, claim, Proof()) is None
    proof = Proof({"f": Contract(POSITIVE), "g": Contract(NEGATIVE)})
    assert flaw(parts, replace(claim, subject="g"), proof) is Flaw.FORBIDDEN_STEP
    assert flaw(parts, replace(claim, subject="g", ensures=NEGATIVE), proof) is None


def test_only_the_subject_counts():
    parts = [define("f", call("g"), crash(NEGATIVE), call("f")), define("g")]
    assert flaw(parts, goal(forbids=Failure.CRASH | Failure.DIVERGENCE, subject="g"), Proof()) is None


def test_a_summary_is_no_help_to_its_own_call():
    parts = [define("f", call("f"))]
    assert flaw(parts, goal(forbids=NOTHING, ensures=FALSE), Proof({"f": Contract(summary=FALSE)})) is None
    assert flaw(parts, goal(), ranked(N, summary=FALSE)) is Flaw.DOES_NOT_FALL


def test_nested_recursion_needs_a_true_summary():
    def nested(base):
        inner = falling("f")
        outer = call("f", inner.result, POSITIVE)
        return define("f", inner, outer, value=ite(POSITIVE, outer.result, base))

    for base, reason in ((N, None), (add(N, 1), Flaw.BROKEN_CONTRACT)):
        f = nested(base)
        assert flaw([f], goal(), ranked(N, summary=le(f.result, N))) is reason
        assert flaw([f], goal(), ranked(N)) is Flaw.DOES_NOT_FALL


@pytest.mark.parametrize(("caller", "place"), list(product("fgh", PLACES)))
def test_a_callee_with_a_default_must_end_before_its_summary_counts(caller, place):
    def calls(name, *others):
        steps = among(lambda _: call("leaf"), lambda _: call("rescued"), place if name == caller else None)
        return define(name, *steps[:1], *map(call, others), *steps[1:])

    parts = [calls("f", "g"), calls("g"), calls("h"), define("leaf"), define("rescued", call("rescued"))]
    assert flaw(parts, goal(forbids=Failure.CRASH), Proof()) is None
    found = flaw([*parts, function("rescued", default=number(0))], goal(forbids=Failure.CRASH), Proof())
    assert found is (None if caller == "h" else Flaw.NO_RANKING)


def test_a_default_does_not_replace_a_call_within_the_group():
    parts = [define("f", call("f")), function("f", default=number(0))]
    assert (
        flaw(parts, goal(forbids=NOTHING, condition=TRUE, ensures=FALSE), Proof({"f": Contract(TRUE, FALSE)})) is None
    )
