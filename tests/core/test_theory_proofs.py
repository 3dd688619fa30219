"""The theory's inductions close for right theories, fail for wrong ones, and rest on every query that they ask."""

from dataclasses import replace

import pytest

from pdefs.obligations.ir.integers import add, le
from pdefs.obligations.ir.logic import eq, ite
from pdefs.obligations.ir.terms import FALSE, TRUE, number
from pdefs.obligations.theory.construction import Theory
from pdefs.obligations.theory.symbols import Role
from pdefs.obligations.theory.walks import if_
from pdefs.report import THEORY_KINDS, Kind
from pdefs.solver.core.theory_proofs import proved_kinds
from pdefs.solver.smt.prover import Answer, Prover
from tests.core.programs import PATIENT, define, program
from tests.core.theories import body, counting, lapsing, wrong, wrong_call
from tests.theory import mutants

SHORT = [body("f", "ff")]
LONG = [body("f", "f?fxffhfff"), body("h", "x")]
MUTUAL = [body("f", "g"), body("g", "xf")]
EQUATIONS = {Kind.MEASURE_EQUATION, Kind.DOMAIN_EQUATION, Kind.UNFOLDING, Kind.INDUCTION, Kind.EXECUTION}
MEASURES = {Kind.MEASURE_LEAST, Kind.MEASURE_CANONICAL, *EQUATIONS}


class ByInstances(Prover):
    """Gets nothing from recursive declarations, and tries no deeper induction, so each lemma has one proof."""

    def __init__(self, **settings):
        super().__init__(replace(PATIENT, **{"bound": 0, **settings}))

    def refute(self, goal, label, encoder, groups=(), effort=10**6):
        return Answer.UNKNOWN if groups else super().refute(goal, label, encoder, effort=effort)


class Refusing(ByInstances):
    """Says yes without looking, but to the query `refused`: a label, and a position among the queries with it."""

    def __init__(self, refused=None, declarations=Answer.UNKNOWN, **settings):
        super().__init__(**settings)
        self.refused, self.declarations, self.asked = refused, declarations, []

    def proves(self, goal, label, effort=0):
        self.asked.append((label, sum(label == earlier for earlier, _ in self.asked)))
        return label != "f" and self.asked[-1] != self.refused and "-depth" not in label

    def refute(self, *_, **__):
        return self.declarations


def lost(parts, theory=Theory, kinds=THEORY_KINDS, prover=None):
    return set(kinds) - set(proved_kinds(theory.of(program(*parts), "f"), kinds, prover or ByInstances(), "f"))


@pytest.mark.parametrize(
    "parts",
    [
        [define("f")],
        SHORT,
        LONG,
        MUTUAL,
        [body("f", "ffff")],
        [body("f", "xxxxx")],
        [body("f", "???xf")],
        [body("f", "???f?")],
    ],
)
def test_a_right_theory_is_proved(parts):
    assert not lost(parts)


def test_one_query_is_enough_unless_they_are_written_out(tmp_path):
    class Counting(ByInstances):
        labels = ()

        def proves(self, goal, label, effort=0):
            self.labels += (label,)
            return True

    together, apart = Counting(), Counting(emit_smt=tmp_path)
    assert not lost(SHORT, prover=together) and not lost(SHORT, prover=apart)
    assert together.labels == ("f",)
    assert len(set(apart.labels)) == len(apart.labels) - 1 == 14


RESTS_ON = {
    "monotone-base": set(THEORY_KINDS),
    "monotone-step": set(THEORY_KINDS),
    "min-index": MEASURES,
    "threshold-by-measure": EQUATIONS,
    "threshold-by-calls": EQUATIONS,
    Kind.MEASURE_EQUATION: {Kind.MEASURE_EQUATION, Kind.INDUCTION},
    Kind.DOMAIN_EQUATION: {Kind.DOMAIN_EQUATION, Kind.INDUCTION, Kind.EXECUTION},
    Kind.UNFOLDING: {Kind.UNFOLDING, Kind.EXECUTION},
}


@pytest.mark.parametrize("name", dict.fromkeys([*RESTS_ON, *THEORY_KINDS]))
def test_a_query_that_fails_costs_all_that_rests_on_it(name):
    parts = [body("f", "gxxxf"), body("g", "f")]
    willing = Refusing()
    assert not lost(parts, prover=willing)
    queries = [query for query in willing.asked if query[0] == f"f-{name}"]
    assert len(queries) >= 2
    for query in queries:
        assert lost(parts, prover=Refusing(query)) == RESTS_ON.get(name, {name})


def test_the_base_case_may_come_from_the_declarations():
    assert not lost(SHORT, prover=Refusing(("f-monotone-base", 0), Answer.UNSAT))


def test_the_step_may_come_from_a_deeper_induction():
    class NoStep(ByInstances):
        def proves(self, goal, label, effort=10**6):
            return label not in ("f", "f-monotone-step") and super().proves(goal, label, effort)

    assert not lost([counting()], kinds=[Kind.STABLE], prover=NoStep(bound=1))
    assert lost([counting()], kinds=[Kind.STABLE], prover=NoStep(bound=0))


def min_index(at_zero=lambda d: number(0), above=lambda right, d: right):
    return wrong("min_index", lambda right, f, d, x: if_(le(d, 0), at_zero(d), above(right.args[2], d)))


@pytest.mark.parametrize(
    ("theory", "kind"),
    [
        (mutants.Circular, Kind.DETERMINISTIC),
        (mutants.DefaultAtZero, Kind.DETERMINISTIC),
        (mutants.BaseCasesOnlyAtZero, Kind.STABLE),
        (lapsing(1000), Kind.STABLE),
        (min_index(above=lambda right, d: d), Kind.MEASURE_LEAST),
        (min_index(at_zero=lambda d: ite(eq(d, 0), -1, 0)), Kind.MEASURE_LEAST),
        (mutants.DepthForMeasure, Kind.MEASURE_LEAST),
        (mutants.MeasureOneShort, Kind.MEASURE_CANONICAL),
        (wrong("domain", lambda right, f, x: TRUE), Kind.DOMAIN_EQUATION),
        (wrong("logical", lambda right, f, x: ite(Role.INDEXED_DOMAIN.of(f, number(1), *x), 5, right)), Kind.UNFOLDING),
        (mutants.MinForMax, Kind.MEASURE_EQUATION),
        (mutants.DomainEquationSkipsLastCall, Kind.DOMAIN_EQUATION),
        (mutants.UnguardedUnfolding, Kind.UNFOLDING),
        (mutants.SchemeWithoutConditions, Kind.INDUCTION),
        (mutants.SchemeAssumesItself, Kind.INDUCTION),
        (mutants.ComputationGivesUp, Kind.EXECUTION),
        (mutants.WrongOnlyFarOut, Kind.EXECUTION),
        (wrong("computational", lambda right, f, d, x: ite(eq(d, 0), add(right, 1), right)), Kind.EXECUTION),
    ],
)
@pytest.mark.parametrize("letters", ["ffff", "fxxxff"])
def test_a_wrong_theory_is_not_proved(theory, kind, letters):
    assert lost([body("f", letters)], theory, [kind])


@pytest.mark.parametrize("member", "fg")
def test_every_member_counts(member):
    slip = wrong("exhausted", lambda right, f, x: number(7), member)
    parts = [counting("f", "g"), counting("g", "f")]
    assert lost(parts, slip, [Kind.DETERMINISTIC], Prover(replace(PATIENT, bound=0)))


@pytest.mark.parametrize("position", [0, 3, 4, 7, 8])
@pytest.mark.parametrize(
    ("method", "change", "kind"),
    [
        ("indexed_call", lambda reading: reading._replace(returns=TRUE), Kind.DETERMINISTIC),
        ("indexed_call", lambda reading: reading._replace(returns=FALSE), Kind.DOMAIN_EQUATION),
        ("computational_call", lambda reading: reading._replace(value=number(0)), Kind.EXECUTION),
    ],
)
def test_every_chunk_of_steps_counts(position, method, change, kind):
    assert lost([body("f", "f" * 9)], wrong_call(method, position, change), [kind])


def test_one_wrong_kind_does_not_spoil_the_others():
    assert lost(SHORT, mutants.ComputationGivesUp) == {Kind.EXECUTION}


def test_steps_of_one_shape_give_one_query():
    few, many = Refusing(), Refusing()
    assert not lost([body("f", "f" * 13)], prover=few) and not lost([body("f", "f" * 21)], prover=many)
    assert few.asked == many.asked
