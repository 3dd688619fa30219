import pytest

from benchmarks.theory import arms, ifs_in_a_row
from pdefs.obligations.lowering.translation import lower
from pdefs.obligations.theory.construction import Theory
from pdefs.report import THEORY_KINDS, Kind, Outcome, Status
from pdefs.solver.core.theory import check_theory, theory_names
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import OutOfTimeError, Prover
from tests.theory import mutants
from tests.theory.sources import ACK, program_of

SHAPES = {
    "nested": ACK.replace("ack", "f"),
    "no base case": "def f(n: int) -> int:\n    return 1 + f(n)\n",
    "no recursion": "@partial\ndef f(n: int) -> int:\n    return n // (n - 3)\n",
    "no parameters": "def f() -> int:\n    return f()\n",
    "call in a test": "def f(n: int) -> bool:\n    return n > 0 and not f(n - 1) and f(n - 2)\n",
    "mutual": """
        def f(n: int) -> bool:
            return True if n == 0 else g(n - 1, 2) > 1
        def g(n: int, k: int) -> int:
            return 0 if n == 0 else k * f(n - 1)
    """,
    "raises and a partial helper": """
        def helper(n: int) -> int:
            return 0 if n == 0 else helper(n - 2)
        def f(n: int, pair: tuple[int, bool]) -> tuple[int, bool]:
            if n < 0:
                raise ValueError
            return pair if helper(n) == n else f(n - 1, (pair[0] // n, not pair[1]))
    """,
    "unmodelled": """
        import random
        def f(n: int) -> int:
            print(n)
            return n if random.random() < 0.5 else f(n + 1)
    """,
    "recursion in nested loops": """
        def f(xs: list[int]) -> int:
            total = 0
            for i in range(len(xs)):
                while total < xs[i]:
                    total += f(xs[i + 1:]) + 1
            return total
    """,
}

FIB = "def fib(n: int) -> int:\n    return n if n < 2 else fib(n - 1) + fib(n - 2)\n"
SPIN = "@partial(default=7)\ndef spin(n: int) -> int:\n    return n if n <= 0 else 1 + spin(n if n == 2 else n - 1)\n"

MUTANTS = [
    (mutants.SwappedArguments, ACK, Kind.UNFOLDING),
    (mutants.SwappedInComputation, ACK, Kind.EXECUTION),
    (mutants.DefaultAtZero, ACK, Kind.DETERMINISTIC),
    (mutants.DefaultAtZero, ACK, Kind.MEASURE_CANONICAL),
    (mutants.SkipsInnerCall, ACK, Kind.DETERMINISTIC),
    (mutants.BaseCasesOnlyAtZero, ACK, Kind.STABLE),
    (mutants.DepthForMeasure, ACK, Kind.MEASURE_LEAST),
    (mutants.MeasureOneShort, ACK, Kind.MEASURE_LEAST),
    (mutants.MinForMax, FIB, Kind.MEASURE_EQUATION),
    (mutants.DomainEquationSkipsLastCall, SPIN, Kind.DOMAIN_EQUATION),
    (mutants.UnguardedUnfolding, SPIN, Kind.UNFOLDING),
    (mutants.SchemeWithoutConditions, FIB, Kind.INDUCTION),
    (mutants.SchemeAssumesItself, ACK, Kind.INDUCTION),
    (mutants.ComputationGivesUp, ACK, Kind.EXECUTION),
    (mutants.WrongOnlyAtOneArgument, ACK, Kind.UNFOLDING),
]


def verdicts(program, name=None, theory=Theory, **options):
    settings = Settings(**{"timeout": 120, **options})
    function = program.function(name or next(iter(program.functions)))
    return list(check_theory(program, function, Prover(settings), settings, theory.of))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_theory_is_proved(shape):
    program = program_of(SHAPES[shape])
    found = verdicts(program, "f")
    assert [each.status for each in found] == [Status.PROVED] * 9
    assert [(each.kind, each.name) for each in found] == theory_names(program, program.function("f"))


@pytest.mark.parametrize("source", [arms(25), ifs_in_a_row(30)], ids=["arms", "ifs"])
def test_large_bodies_are_proved(source):
    assert [each.status for each in verdicts(lower(source))] == [Status.PROVED] * 9


def test_the_queries_hardly_grow_with_the_body(tmp_path):
    sizes = []
    for count in (10, 40):
        verdicts(lower(arms(count)), emit_smt=tmp_path / str(count))
        sizes.append(sum(path.stat().st_size for path in (tmp_path / str(count)).iterdir()))
    assert sizes[1] < 1.2 * sizes[0]


def test_names_follow_the_paper():
    assert [each.name for each in verdicts(program_of(ACK))] == [
        *("iack-deterministic", "iack-stable", "ack-measure-least", "iack-measure-canonical"),
        *("ack-measure-equation", "ack-domain-equation", "ack-unfolding", "ack-induction", "ack-execution"),
    ]


def test_a_plain_function_that_does_not_recurse_has_no_theory():
    program = program_of(FIB, "def f(n: int) -> int:\n    return fib(n)\n")
    assert verdicts(program, "f") == theory_names(program, program.function("f")) == []


def test_evidence_names_the_loop():
    program = lower("def f(n: int) -> int:\n    while n:\n        n -= 1\n    return n\n")
    assert all("the loop at line 2" in each.evidence for each in verdicts(program))


def test_only_wanted_kinds_are_checked():
    assert [each.kind for each in verdicts(program_of(ACK), only=frozenset([Kind.UNFOLDING]))] == [Kind.UNFOLDING]


def test_running_out_of_time_propagates():
    with pytest.raises(OutOfTimeError):
        verdicts(program_of(ACK), timeout=0)


@pytest.mark.parametrize(("mutant", "source", "kind"), MUTANTS, ids=[f"{m.__name__}-{k}" for m, _, k in MUTANTS])
def test_a_wrong_theory_is_refuted(mutant, source, kind):
    (found,) = verdicts(program_of(source), theory=mutant, only=frozenset([kind]))
    assert found.status is Status.REFUTED
    assert found.counterexample.outcome in (Outcome.RETURNS, Outcome.DIVERGES)
    assert found.counterexample.call in found.evidence


def test_every_kind_is_failed_by_some_mutant():
    assert {kind for _, _, kind in MUTANTS} == set(THEORY_KINDS)


def test_a_slip_costs_only_what_rests_on_it():
    found = verdicts(program_of(ACK), theory=mutants.ComputationGivesUp)
    assert [each.kind for each in found if each.status is not Status.PROVED] == [Kind.EXECUTION]


@pytest.mark.parametrize(
    ("mutant", "kind"),
    [
        (mutants.SkipsInnerCall, Kind.DETERMINISTIC),
        (mutants.MinForMax, Kind.MEASURE_EQUATION),
        (mutants.SchemeAssumesItself, Kind.INDUCTION),
        (mutants.DefaultAtZero, Kind.UNFOLDING),
    ],
)
def test_splitting_by_call_site_hides_no_slip(mutant, kind):
    source = arms(6).replace("@partial", "@partial(default=-5)")
    (found,) = verdicts(lower(source), theory=mutant, only=frozenset([kind]), bound=1)
    assert found.status is not Status.PROVED


def test_a_circular_definition_proves_nothing():
    found = verdicts(program_of(FIB), theory=mutants.Circular, only=frozenset([Kind.DETERMINISTIC]), bound=1)
    assert [each.status for each in found] == [Status.UNKNOWN]


def test_bounded_is_told_from_proved():
    only = frozenset([Kind.EXECUTION])
    (found,) = verdicts(program_of(SPIN), theory=mutants.WrongOnlyFarOut, only=only, bound=2)
    assert (found.status, found.bound) == (Status.BOUNDED, 2)
