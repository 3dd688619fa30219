"""The core accepts a true certificate of each kind, and rejects every forged one."""

from dataclasses import replace

import pytest

from pdefs.obligations.goals import NOTHING, Failure, Goal, failing, returning
from pdefs.obligations.ir.integers import add, ge, gt, le, lt, mod, neg
from pdefs.obligations.ir.logic import and_, eq
from pdefs.obligations.ir.terms import FALSE, TRUE, number, variable
from pdefs.obligations.ir.types import INT
from pdefs.obligations.paths import result_of
from pdefs.solver.core.certificates import Contract, Proof, Ranking, RecurrentSet, Witness
from pdefs.solver.core.checker import Checker
from pdefs.solver.smt.prover import Prover
from tests.solver.support import PATIENT, lowered

PROGRAM = lowered("""
    from pdefs import Nat, partial

    def down(n: int) -> int:
        return 0 if n == 0 else 1 + down(n - 1)

    def trips(n: int) -> int:
        if n == -1000:
            raise ValueError
        return 0 if n == 0 else trips(n - 1)

    def divides(n: int) -> int:
        return 0 if n < 0 else 6 // n + divides(n - 1)

    def stays(n: int) -> int:
        return stays(n) if n == 1 else 0

    def nested(n: int) -> int:
        return n + 1 if n <= 0 else nested(nested(n - 1))

    def even(n: int) -> bool:
        return n <= 0 or odd(n + 1)

    def odd(n: int) -> bool:
        return even(n - 1)

    def guarded(n: Nat) -> int:
        return 0 if n <= 0 else guarded(n - 2)

    def asks(n: int) -> int:
        return 0 if input() == "" else asks(n)

    @partial(default=0)
    def rescued(n: int) -> int:
        return rescued(n) if n < 0 else 1

    def caller(n: int) -> int:
        return 1 // rescued(n)
""")
(N,) = PROGRAM.definitions["down"].parameters
RESULT = result_of(PROGRAM.definitions["down"])
NATURAL, NEGATIVE = ge(N, 0), lt(N, 0)


@pytest.fixture
def core():
    return Checker(PROGRAM, Prover(PATIENT), "test")


def goal(name, forbids=Failure.DIVERGENCE, condition=TRUE, ensures=TRUE):
    return Goal(name, name, condition, forbids, ensures)


def ranked(name, *measure, invariant=TRUE, summary=TRUE):
    return Proof({name: Contract(invariant, summary)}, (Ranking({name: measure}),))


def never_returns(name, region):
    return RecurrentSet(name, region, Proof({name: Contract(region, FALSE)}))


def test_a_true_ranking_is_accepted(core):
    assert core.prove(goal("down", condition=NATURAL), ranked("down", N, invariant=NATURAL))


@pytest.mark.parametrize(
    "proof",
    [
        pytest.param(Proof(), id="no ranking"),
        pytest.param(ranked("down", N), id="unbounded"),
        pytest.param(ranked("down", neg(N)), id="rises"),
        pytest.param(ranked("down", number(5)), id="constant"),
        pytest.param(ranked("down"), id="empty"),
        pytest.param(ranked("down", neg(N), N), id="an earlier component rises"),
        pytest.param(ranked("down", N, invariant=NATURAL), id="invariant false on entry"),
        pytest.param(ranked("down", N, invariant=FALSE), id="false invariant"),
        pytest.param(ranked("down", N, invariant=and_(ge(N, variable("k", INT)))), id="free variable"),
        pytest.param(ranked("down", NATURAL), id="a measure that is no integer"),
        pytest.param(ranked("stays", N), id="another function's ranking"),
        pytest.param(Proof({"nothing": Contract()}), id="unknown definition"),
    ],
)
def test_forged_proofs_of_termination(core, proof):
    assert core.prove(goal("down"), proof) is None


def test_an_invariant_must_be_kept(core):
    even = eq(mod(N, 2), 0)
    assert core.prove(goal("down", NOTHING, even), Proof({"down": Contract(even)})) is None


def test_summaries(core):
    claim = goal("down", NOTHING, ensures=eq(RESULT, N))
    assert core.prove(claim, Proof({"down": Contract(summary=eq(RESULT, N))}))
    assert core.prove(claim, Proof()) is None
    assert core.prove(claim, Proof({"down": Contract(summary=FALSE)})) is None
    wrong = eq(RESULT, add(N, 1))
    assert core.prove(replace(claim, ensures=wrong), Proof({"down": Contract(summary=wrong)})) is None


def test_a_summary_is_no_help_to_its_own_call(core):
    assert core.prove(goal("stays"), ranked("stays", N, summary=and_(le(N, 0), gt(N, 0)))) is None
    assert core.prove(goal("stays", condition=eq(N, 1)), ranked("stays", N, invariant=eq(N, 1), summary=FALSE)) is None


def test_nested_recursion_needs_a_true_summary(core):
    assert core.prove(goal("nested"), ranked("nested", N, summary=le(RESULT, N))) is None


def test_a_group_needs_measures_of_one_length_for_all_members(core):
    for measures in ({"even": (N,)}, {"even": (N, N), "odd": (N,)}, {"even": (N,), "odd": (N,)}):
        assert core.prove(goal("even"), Proof(rankings=(Ranking(measures),))) is None


def test_safety(core):
    (n,), (m,) = (PROGRAM.definitions[name].parameters for name in ("divides", "guarded"))
    assert core.prove(goal("divides", Failure.CRASH, lt(n, 0)), Proof({"divides": Contract(lt(n, 0))}))
    assert core.prove(goal("divides", Failure.CRASH), Proof()) is None
    assert core.prove(goal("divides", Failure.CRASH, gt(n, 0)), Proof({"divides": Contract(gt(n, 0))})) is None
    assert core.prove(goal("guarded", Failure.GUARD, ge(m, 0)), Proof({"guarded": Contract(ge(m, 0))})) is None
    assert core.prove(goal("asks", Failure.CRASH), Proof()) is None


def test_witnesses_of_crashes_guards_and_wrong_values(core):
    assert core.refute(goal("divides", Failure.CRASH), Witness((2,), 10))
    assert core.refute(goal("divides", Failure.CRASH), Witness((-1,), 10)) is None
    assert core.refute(goal("divides", Failure.CRASH, NEGATIVE), Witness((2,), 10)) is None
    assert core.refute(goal("divides"), Witness((2,), 10)) is None
    assert core.refute(goal("trips", Failure.CRASH), Witness((-1000,), 10)) is None
    assert core.refute(goal("guarded", Failure.GUARD), Witness((1,), 10))
    assert core.refute(goal("guarded", Failure.GUARD), Witness((2,), 10)) is None
    assert core.refute(goal("down", NOTHING, ensures=lt(RESULT, 3)), Witness((3,), 10))
    assert core.refute(goal("down", NOTHING, ensures=lt(RESULT, 3)), Witness((2,), 10)) is None


def test_cycles(core):
    assert core.refute(goal("stays"), Witness((1,), 10))
    assert core.refute(goal("stays"), Witness((2,), 10)) is None
    assert core.refute(goal("stays", Failure.CRASH), Witness((1,), 10)) is None
    assert core.refute(goal("asks"), Witness((1,), 10)) is None


def test_a_true_recurrent_set_is_accepted(core):
    assert core.refute(goal("down"), Witness((-1,), 0, never_returns("down", NEGATIVE)))


@pytest.mark.parametrize(
    ("name", "witness"),
    [
        pytest.param("down", Witness((10**9,), 100), id="an exhausted budget"),
        pytest.param("down", Witness((10**9,), 100, never_returns("down", NEGATIVE)), id="not reached"),
        pytest.param("down", Witness((10**9,), 0, never_returns("down", gt(N, 0))), id="not closed"),
        pytest.param("down", Witness((10**9,), 0, never_returns("down", TRUE)), id="holds a base case"),
        pytest.param("down", Witness((10**9,), 0, RecurrentSet("down", TRUE, Proof())), id="no proof"),
        pytest.param("down", Witness((1,), 0, never_returns("stays", eq(N, 1))), id="another function's"),
        pytest.param("trips", Witness((-1,), 0, never_returns("trips", NEGATIVE)), id="raises in the end"),
    ],
)
def test_forged_recurrent_sets(core, name, witness):
    assert core.refute(goal(name), witness) is None


def test_a_callee_with_a_default_neither_diverges_nor_excuses_a_crash(core):
    assert core.refute(goal("caller"), Witness((-1,), 10)) is None
    proof = Proof({"rescued": Contract(summary=eq(RESULT, 1))})
    assert core.prove(goal("caller", Failure.CRASH), proof) is None


def test_domains(core):
    inside = core.prove(returning("down", NATURAL), ranked("down", N, invariant=NATURAL))
    outside = core.prove(failing("down", NEGATIVE), never_returns("down", NEGATIVE).proof)
    parts = [inside, outside]
    assert core.domain("down", TRUE, NATURAL, NEGATIVE, parts).exact
    assert not core.domain("down", TRUE, gt(N, 0), NEGATIVE, parts).exact
    assert core.domain("down", TRUE, ge(N, -1), FALSE, parts) is None
    assert core.domain("down", TRUE, NATURAL, le(N, 0), parts) is None
    assert core.domain("down", TRUE, NEGATIVE, NATURAL, parts) is None
    assert core.domain("down", TRUE, NATURAL, NEGATIVE, [inside]) is None
    assert core.domain("trips", TRUE, NATURAL, NEGATIVE, parts) is None
    assert core.covered(returning("down", TRUE), parts) is None
