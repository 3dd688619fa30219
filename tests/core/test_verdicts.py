"""Only the core makes verdicts, and it builds only on its own, for the same program and the same claim."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from pdefs.obligations.goals import NOTHING, Failure, diverging, failing, returning
from pdefs.obligations.ir.evaluator import evaluate
from pdefs.obligations.ir.integers import abs_, ge, gt, le, lt, sub
from pdefs.obligations.ir.logic import and_, eq, ne
from pdefs.obligations.ir.program import Theorem, Total, Unsupported
from pdefs.obligations.ir.terms import FALSE, TRUE
from pdefs.obligations.ir.types import Unknown
from pdefs.report import Domain, Kind, Outcome, Problem, Status
from pdefs.solver.core.certificates import Contract, Proof, RecurrentSet, Witness
from pdefs.solver.core.checker import Proved
from pdefs.solver.core.flaws import Flaw
from pdefs.solver.core.functions import FunctionChecker
from pdefs.solver.core.seal import ForgeryError, is_own
from tests.core.programs import SPAN, N, call, checker, crash, define, function, goal, program, raises, ranked

NATURAL, NEGATIVE = ge(N, 0), lt(N, 0)
DOWN = define("f", call("f", sub(N, 1), ne(N, 0)))


def returns(core, region=NATURAL, name="f"):
    return core.prove(returning(name, region), ranked(N, name=name, invariant=NATURAL))


def never(core, region=NEGATIVE, kind=failing):
    return core.prove(kind("f", region), Proof({"f": Contract(region, FALSE)}))


def on(*parts, name="f", **options):
    """The checker of a function, and that of the goals about it."""
    core = FunctionChecker(program(*parts, **options), name)
    return core, checker(core.part)


def claim(core, kind):
    return next(each for each in core.claims if each.kind is kind)


def look_alike(verdict):
    return SimpleNamespace(**vars(verdict))


def test_a_verdict_cannot_be_made_or_altered_outside():
    core = checker(program(DOWN))
    with pytest.raises(ForgeryError):
        Proved(object(), core.program, returning("f", TRUE), Proof())
    with pytest.raises((TypeError, ValueError), match="seal"):
        replace(returns(core), goal=returning("f", TRUE))


def test_a_subclass_is_not_a_verdict():
    class Unsealed(Proved):
        def __post_init__(self, seal):
            pass

    whole = program(DOWN)
    assert not is_own(Unsealed(None, whole, returning("f", TRUE), Proof()), Proved, whole)


# Goals from goals


def test_domains():
    core = checker(program(DOWN, define("g")))
    parts = [returns(core), never(core)]
    assert core.domain("f", TRUE, NATURAL, NEGATIVE, parts).exact
    assert not core.domain("f", TRUE, gt(N, 0), NEGATIVE, parts).exact
    assert core.domain("f", gt(N, 5), ge(N, -5), lt(N, 1), parts).exact
    assert core.domain("f", lt(N, -5), FALSE, lt(N, -3), parts).exact
    for name, yes, no, given in [
        ("f", ge(N, -1), FALSE, parts),
        ("f", NATURAL, le(N, 0), parts),
        ("f", NEGATIVE, NATURAL, parts),
        ("f", NATURAL, NEGATIVE, parts[:1]),
        ("g", NATURAL, NEGATIVE, parts),
    ]:
        assert (core.domain(name, TRUE, yes, no, given), core.flaw) == (None, Flaw.NOT_COVERED)


def test_a_goal_is_covered_by_all_its_parts_together():
    core = checker(program(DOWN))
    parts = [returns(core, region) for region in (eq(N, 0), eq(N, 1), gt(N, 1))]
    whole = core.covered(returning("f", NATURAL), [*parts, never(core)])
    assert whole.proof.rankings == tuple(part.proof.rankings[0] for part in parts)
    assert (core.covered(returning("f", NATURAL), parts[1:]), core.flaw) == (None, Flaw.NOT_COVERED)


def test_every_ranking_of_a_part_is_kept():
    core = checker(program(DOWN))
    proof = ranked(N, invariant=NATURAL)
    part = core.prove(returning("f", NATURAL), replace(proof, rankings=proof.rankings * 2))
    assert len(core.covered(part.goal, [part]).proof.rankings) == 2


@pytest.mark.parametrize("place", range(3))
def test_no_premise_may_be_foreign(place):
    core, harmless = checker(program(DOWN)), checker(program(define("f")))
    everywhere = harmless.prove(returning("f", TRUE), Proof())
    refuted = core.refute(everywhere.goal, Witness((-1,), 0, RecurrentSet("f", NEGATIVE, never(core).proof)))
    for forged in (everywhere, SimpleNamespace(program=core.program, goal=everywhere.goal, proof=Proof()), refuted):
        parts = [returns(core), returns(core)]
        parts.insert(place, forged)
        assert (core.domain("f", TRUE, TRUE, FALSE, parts), core.flaw) == (None, Flaw.FOREIGN)


# Claims from goals

CALLERS = [
    define("a", call("f", 1)),
    define("b", call("f")),
    define("f", crash(NEGATIVE)),
    function("f", callers=("a", "b")),
]


def test_a_claim_needs_a_proof_of_each_goal():
    core, goals = on(*CALLERS)
    ends = claim(core, Kind.TERMINATES)
    proofs = [goals.prove(each, Proof()) for each in ends.goals]
    verdict = core.proved(ends, proofs)
    assert is_own(verdict, type(verdict), core.program)
    assert (verdict.obligation("").name, verdict.obligation("").status) == ("f-terminates", Status.PROVED)
    for wanted, given, reason in [
        (ends, proofs[:1], Flaw.NOT_COVERED),
        (ends, proofs[1:] * 2, Flaw.NOT_COVERED),
        (claim(core, Kind.NO_CRASH), proofs, Flaw.NOT_COVERED),
        (replace(ends, kind=Kind.NO_CRASH), proofs, Flaw.OTHER_CLAIM),
        (ends, [None], Flaw.FOREIGN),
        (ends, [proofs[0], look_alike(proofs[1])], Flaw.FOREIGN),
        (ends, [on(*CALLERS)[1].prove(ends.goals[0], Proof()), proofs[1]], Flaw.FOREIGN),
    ]:
        assert (core.proved(wanted, given), core.flaw) == (None, reason)


def test_a_theorem_is_not_proved_for_want_of_goals():
    core, _ = on(define("f"), function("f", theorem=Theorem()))
    assert (core.proved(claim(core, Kind.THEOREM), []), core.flaw) == (None, Flaw.OTHER_CLAIM)


def test_a_claim_falls_with_any_of_its_own_goals():
    core, goals = on(*CALLERS)
    safe = claim(core, Kind.NO_CRASH)
    refuted = goals.refute(safe.goals[1], Witness((-1,), 5))
    assert core.refuted(safe, refuted).obligation("").status is Status.REFUTED
    for wanted, given, reason in [
        (claim(core, Kind.TERMINATES), refuted, Flaw.OTHER_CLAIM),
        (safe, goals.refute(goal(forbids=Failure.CRASH), Witness((-1,), 5)), Flaw.OTHER_CLAIM),
        (safe, look_alike(refuted), Flaw.FOREIGN),
        (safe, goals.prove(safe.goals[0], Proof()), Flaw.FOREIGN),
        (safe, None, Flaw.FOREIGN),
    ]:
        assert (core.refuted(wanted, given), core.flaw) == (None, reason)


def test_a_function_alone_leaves_its_callers_out():
    assert list(FunctionChecker(program(*CALLERS), "f", alone=True).part.definitions) == ["f"]


def test_the_narrowed_program_refutes_the_same_claim_and_no_other():
    totals = (Total("first", SPAN, NATURAL), Total("second", SPAN), Total("third", SPAN, NATURAL))
    parts = [define("f", crash(NEGATIVE)), function("f", narrows=True, totals=totals)]
    core, _ = on(*parts, narrowed=lambda: program(*parts))
    first, second, _ = (each for each in core.claims if each.kind is Kind.TOTAL)
    refuted = checker(core.narrowed.part).refute(second.goals[0], Witness((-1,), 5))
    assert core.refuted_when_narrowed(second, refuted).program is core.narrowed.program
    assert core.refuted_when_narrowed(first, refuted) is None
    assert core.refuted_when_narrowed(replace(second, goals=first.goals), refuted) is None
    assert core.refuted(second, refuted) is None
    without_claims, _ = on(*parts, narrowed=lambda: program(parts[0]))
    assert without_claims.refuted_when_narrowed(second, refuted) is None
    assert on(*parts)[0].refuted_when_narrowed(second, refuted) is None


@pytest.mark.parametrize("narrows", ["", "a", "b"])
def test_one_caller_that_narrows_is_enough(narrows):
    parts = [*CALLERS, *(function(name, narrows=True) for name in narrows)]
    assert (on(*parts, narrowed=lambda: program(*parts))[0].narrowed is not None) == bool(narrows)


def test_a_narrowed_function_must_be_judged_as_the_original_is():
    parts = [*CALLERS, function("a", narrows=True)]
    refused = replace(program(*parts), functions={"f": Unsupported("f", SPAN, Problem(1, 1, "no"))})
    for other in (refused, program(*parts, function("f"))):
        assert on(*parts, narrowed=lambda other=other: other)[0].narrowed is None


# Regions and single calls


def regions_of(core, goals, yes=NATURAL, no=NEGATIVE):
    found = goals.domain("f", core.admitted, yes, no, [returns(goals), never(goals)])
    return core.regions(found)


def points(region):
    return [n for n in range(-3, 4) if evaluate(region, [N], [n])]


def test_regions():
    assert regions_of(*on(DOWN)).domain == Domain("n >= 0", "n < 0", True)
    assert not regions_of(*on(DOWN), yes=gt(N, 0)).exact


@pytest.mark.parametrize(("decorated", "returning_"), [(True, [0, 1]), (False, [0, 1, 2, 3])])
def test_a_guard_that_is_enforced_makes_calls_fail(decorated, returning_):
    found = regions_of(*on(DOWN, function("f", guard=lt(N, 2), decorated=decorated)))
    assert points(found.returns) == returning_
    assert points(found.fails) == [n for n in range(-3, 4) if n not in returning_]


def test_only_calls_that_can_reach_the_body_need_a_region():
    core, goals = on(DOWN, function("f", valid=gt(N, -9), guard=lt(N, 9), decorated=True))
    assert regions_of(core, goals, and_(NATURAL, lt(N, 9)), and_(NEGATIVE, gt(N, -9))).exact


def test_a_region_that_would_be_misread_is_withheld():
    found = regions_of(*on(DOWN, function("f", shadowed=frozenset(["abs"]))), yes=eq(abs_(N), N))
    assert found.domain == Domain("False", "n < 0", False)


def test_regions_need_the_functions_own_domain():
    core, goals = on(define("f", call("g")), define("g", call("g", sub(N, 1), ne(N, 0))))
    other = checker(program(DOWN))
    for found in (
        other.domain("f", TRUE, NATURAL, FALSE, [returns(other)]),
        goals.domain("g", TRUE, NATURAL, FALSE, [returns(goals, name="g")]),
        goals.domain("f", FALSE, TRUE, FALSE, []),
    ):
        assert core.regions(found).returns is FALSE


def test_divergence_needs_its_own_proof():
    parts = [DOWN, function("f", valid=gt(N, -3), guard=ne(N, -1))]
    (core, goals), (other, elsewhere) = on(*parts), on(*parts)
    regions = regions_of(core, goals)
    region = core.may_diverge(regions)

    def endless(by, kind=diverging):
        return by.prove(kind("f", region), Proof({"f": Contract(NEGATIVE, FALSE)}))

    assert points(core.with_divergence(regions, endless(goals)).diverges) == [-2]
    assert core.with_divergence(regions, endless(goals, failing)) is regions
    assert core.with_divergence(regions, endless(elsewhere)) is regions
    assert core.with_divergence(regions_of(other, elsewhere), endless(goals)).fails is FALSE


def test_outcomes_by_running():
    core, _ = on(define("f", raises(eq(N, 1)), call("f", N, eq(N, 2)), call("f", sub(N, 1), NEGATIVE)))
    expected = [Outcome.UNDECIDED, Outcome.RETURNS, Outcome.RAISES, Outcome.DIVERGES]
    assert [core.outcome_by_running((n,), 20) for n in (-1, 0, 1, 2)] == expected


def test_outcomes_by_verdicts():
    f = define("f", raises(eq(N, -1)), call("f", N, eq(N, -2)))
    (core, goals), (_, elsewhere) = on(f), on(f)
    every, raising, cycling = returning("f", TRUE), (-1,), (-2,)
    raised = goals.refute(every, Witness(raising, 5))
    for arguments, verdict, outcome in [
        ((1,), returns(goals), Outcome.RETURNS),
        (raising, raised, Outcome.RAISES),
        (cycling, goals.refute(every, Witness(cycling, 5)), Outcome.DIVERGES),
        (raising, returns(goals), Outcome.UNDECIDED),
        ((Unknown(),), returns(goals), Outcome.UNDECIDED),
        ((1,), returns(elsewhere), Outcome.UNDECIDED),
        (raising, goals.prove(goal(forbids=NOTHING), Proof()), Outcome.UNDECIDED),
        (cycling, raised, Outcome.UNDECIDED),
        (raising, look_alike(raised), Outcome.UNDECIDED),
        (raising, elsewhere.refute(every, Witness(raising, 5)), Outcome.UNDECIDED),
    ]:
        assert core.outcome_by_verdict(arguments, verdict) is outcome


def test_outcomes_by_regions():
    core, goals = on(DOWN)
    regions = regions_of(core, goals)
    endless = core.with_divergence(regions, never(goals, kind=diverging))
    assert core.outcome_by_regions((1,), regions) is Outcome.RETURNS
    assert core.outcome_by_regions((-1,), regions) is Outcome.UNDECIDED
    assert core.outcome_by_regions((-1,), endless) is Outcome.DIVERGES
    assert core.outcome_by_regions((1,), look_alike(regions)) is Outcome.UNDECIDED
    assert core.outcome_by_regions((1,), core.no_regions(), returns(goals)) is Outcome.UNDECIDED


def test_the_regions_of_another_function_say_nothing():
    core, goals = on(DOWN, define("g", call("g")))
    assert FunctionChecker(core.program, "g").outcome_by_regions((1,), regions_of(core, goals)) is Outcome.UNDECIDED


def test_a_call_that_fails_and_ends_raises():
    core, goals = on(define("f", raises(NEGATIVE)))
    regions, ending = regions_of(core, goals), goals.prove(goal(), Proof())
    assert core.outcome_by_regions((-1,), regions, ending) is Outcome.RAISES


def test_what_shows_that_a_call_ends():
    parts = [define("f", call("g")), define("g", call("g", N, NEGATIVE)), function("f", callers=("h",))]
    parts.append(define("h", call("f", 0)))
    (core, goals), (_, elsewhere) = on(*parts), on(*parts)
    proof = Proof({"f": Contract(NATURAL), "g": Contract(NATURAL)}, ranked(N, name="g").rankings)
    ending = goals.prove(goal(condition=NATURAL), proof)
    assert core.ends((1,), ending)
    assert not core.ends((-1,), ending)
    assert not core.ends((1,), elsewhere.prove(ending.goal, proof))
    for other in (goal(forbids=Failure.CRASH), goal(subject="h"), goal("h", subject="f"), goal("h")):
        verdict = goals.prove(other, Proof() if other.entry == "f" else proof)
        assert (verdict is not None, core.ends((-1,), verdict)) == (other.subject != "h" or other.entry == "h", False)
