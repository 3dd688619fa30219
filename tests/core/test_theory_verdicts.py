"""Where the theory's induction does not close: counterexamples, bounds, and what is reported."""

from dataclasses import replace

import pytest

from pdefs.obligations.ir.evaluator import Evaluator
from pdefs.obligations.ir.integers import add, ge, gt, le, lt, mod, sub
from pdefs.obligations.ir.logic import and_, eq, implies, ite, ne, or_
from pdefs.obligations.ir.program import Program
from pdefs.obligations.ir.sequences import length
from pdefs.obligations.ir.terms import FALSE, TRUE, symbol, variable
from pdefs.obligations.ir.types import INT, STR
from pdefs.obligations.theory.construction import ZERO, Theory
from pdefs.obligations.theory.symbols import Role
from pdefs.report import THEORY_KINDS, Kind, Outcome, Span, Status
from pdefs.solver.core.theory import check_theory, theory_names
from pdefs.solver.core.theory_bounded import Bounded, holds_by_deeper_induction, holds_on_declarations
from pdefs.solver.core.theory_witnesses import counterexample
from pdefs.solver.smt.prover import Prover
from tests.core.programs import PATIENT, SPAN, N, call, define, function, havoc, program, raises
from tests.core.theories import above_zero, counting, off_at, with_defaults, wrong
from tests.theory import mutants

PAIR = [counting("f", "g"), counting("g", "f")]
SIZES = pytest.mark.parametrize("padding", [0, 8], ids=["declarations", "instances"])


def prover(bound=2):
    return Prover(replace(PATIENT, bound=bound))


def verdicts(whole, theory=Theory.of, *kinds, bound=2):
    settings = replace(PATIENT, bound=bound, only=frozenset(kinds) or None)
    return list(check_theory(whole, whole.function("f"), Prover(settings), settings, theory))


def bounded(theory, *definitions, bound=2):
    whole = with_defaults(*definitions)
    return Bounded(whole, theory.of(whole, "f"), prover(bound), "f")


def test_a_right_theory():
    whole = program(counting())
    found = verdicts(whole)
    assert [(each.kind, each.name) for each in found] == theory_names(whole, whole.function("f"))
    assert [(each.kind, each.status) for each in found] == [(kind, Status.PROVED) for kind in THEORY_KINDS]
    assert found[0].evidence.startswith("two sufficient indices")


def test_a_function_is_called_by_its_title():
    (found,) = verdicts(program(counting(), function("f", title="count")), Theory.of, Kind.STABLE)
    assert (found.name, found.evidence[:12]) == ("icount-stable", "a sufficient")


def test_without_recursion_there_is_no_theory():
    whole = program(define("f"))
    assert verdicts(whole) == theory_names(whole, whole.function("f")) == []


def test_no_theory_is_made_unless_it_is_wanted():
    assert verdicts(program(counting()), None, Kind.TERMINATES) == []


def three_loops():
    loops = [
        replace(counting(name, name), owner="f", is_loop=True, span=Span(line, 1, line, 1))
        for name, line in (("a", 9), ("b", 10), ("c", 11))
    ]
    return with_defaults(define("f", *map(call, "abc")), *loops)


def test_the_evidence_names_every_loop():
    (found,) = verdicts(three_loops(), Theory.of, Kind.STABLE)
    assert found.evidence.startswith("for the loop at line 9, the loop at line 10, the loop at line 11: ")


@pytest.mark.parametrize(("name", "line"), [("a", 9), ("b", 10), ("c", 11)])
def test_every_loop_counts(name, line):
    slip = wrong("unfolding", off_at(lambda n: eq(n, 1)), name)
    (found,) = verdicts(three_loops(), slip.of, Kind.UNFOLDING)
    assert (found.status, found.evidence) == (
        Status.REFUTED,
        f"the theory of the loop at line {line} is wrong for line {line}: n=1",
    )


def out_of_sight(depths):
    """Each named member is wrong only for calls that are this deep, or circular if that is None."""

    def construct(whole, name):
        if (depth := depths.get(name, 99)) is None:
            return mutants.Circular.of(whole, name)
        return wrong("unfolding", off_at(lambda n: and_(eq(n, depth), eq(symbol("?", [], INT), 0)))).of(whole, name)

    return construct


@pytest.mark.parametrize("name", "abc")
def test_the_bound_is_the_least_among_the_loops(name):
    (found,) = verdicts(three_loops(), out_of_sight({name: 2}), Kind.UNFOLDING)
    assert (found.status, found.bound) == (Status.BOUNDED, 1)
    assert "within index 1; for the loop at line 9, the loop at line 10, the loop at line 11," in found.evidence
    (found,) = verdicts(three_loops(), out_of_sight({name: 0}), Kind.UNFOLDING)
    assert found.status is Status.UNKNOWN


def test_the_evidence_names_every_member():
    (found,) = verdicts(with_defaults(*PAIR), out_of_sight({}), Kind.UNFOLDING, bound=0)
    assert "for f, g, the induction" in found.evidence


@pytest.mark.parametrize(
    ("theory", "kind", "ending"),
    [
        (mutants.DefaultAtZero, Kind.DETERMINISTIC, "f(0) at indices 0 and 1"),
        (mutants.ComputationGivesUp, Kind.EXECUTION, "f(1) at index 0"),
    ],
)
def test_a_refutation_gives_the_indices(theory, kind, ending):
    (found,) = verdicts(with_defaults(counting()), theory.of, kind)
    assert (found.status, found.evidence) == (Status.REFUTED, f"the theory of f is wrong for {ending}")


@pytest.mark.parametrize(("name", "line"), [("a", 9), ("c", 11)])
def test_every_unproved_loop_is_searched(name, line):
    def construct(whole, leader):
        slip = wrong("unfolding", off_at(lambda n: eq(n, 1)))
        return slip.of(whole, leader) if leader == name else out_of_sight({})(whole, leader)

    (found,) = verdicts(three_loops(), construct, Kind.UNFOLDING, bound=0)
    assert found.counterexample.call == f"line {line}: n=1"


def test_a_call_that_cannot_be_written_refutes_nothing():
    whole = program(counting(), function("f", nested=True))
    (found,) = verdicts(whole, wrong("unfolding", off_at(lambda n: eq(n, 0))).of, Kind.UNFOLDING, bound=0)
    assert found.status is Status.UNKNOWN


def test_a_call_whose_run_is_undecided_is_passed_over():
    class Shallow(Theory):
        def indexed_domain(self, f, d, x):
            return eq(d, 0)

    f = define("f", call("f", add(N, 1), ge(N, 0)))
    (found,) = verdicts(program(f), Shallow.of, Kind.STABLE, bound=1)
    assert found.counterexample.call == "f(-1)"


# Bounds and counterexamples


@SIZES
@pytest.mark.parametrize(("depth", "reach"), [(0, None), (1, 0), (2, 1), (3, 2)])
def test_a_bound_stops_short_of_the_first_wrong_call(padding, depth, reach):
    slip = wrong("unfolding", off_at(lambda n: eq(n, depth)))
    assert bounded(slip, counting(padding=padding)).reach(Kind.UNFOLDING) == reach


@pytest.mark.parametrize(("index", "reach"), [(1, 0), (2, 1), (3, 2)])
def test_a_bound_stops_short_of_the_first_wrong_index(index, reach):
    slip = wrong("computational", lambda right, f, d, x: above_zero(right, d, lambda r: ite(eq(d, index), -1, r)))
    assert bounded(slip, counting()).reach(Kind.EXECUTION) == reach


@pytest.mark.parametrize("member", "fg")
def test_a_bound_and_a_counterexample_take_in_every_member(member):
    check = bounded(wrong("unfolding", off_at(lambda n: eq(n, 0)), member), *PAIR, bound=0)
    assert check.reach(Kind.UNFOLDING) is None
    assert next(check.counterexamples(Kind.UNFOLDING)).member.name == member


def test_a_right_group_holds_up_to_the_bound():
    pair = [define("f", call("g", sub(N, 1), gt(N, 0))), define("g", call("f", sub(N, 1), gt(N, 0)))]
    assert bounded(Theory, *pair, bound=1).reach(Kind.MEASURE_EQUATION) == 1


def test_a_circular_theory_has_no_bound():
    assert bounded(mutants.Circular, counting(padding=8)).reach(Kind.DETERMINISTIC) is None


def test_a_theory_too_large_to_unfold_has_no_bound():
    many = define("f", *(call("f", sub(N, 7**i), gt(N, 0)) for i in range(60)))
    check = bounded(Theory, many, bound=0)
    assert check.reach(Kind.UNFOLDING) is None
    assert not list(check._proposals(Kind.UNFOLDING, many, 0))


def test_a_claim_too_large_to_unfold_is_not_proved():
    assert not deeper(lambda f, d, e, x: or_(*(enough(f, d, [add(x[0], i)]) for i in range(1500))), 1)


@SIZES
@pytest.mark.parametrize("depth", [0, 1])
def test_z3_finds_what_small_calls_miss(padding, depth):
    step = call("f", sub(N, 1), gt(N, 4321))
    f = replace(counting(padding=padding), value=N)
    f = replace(f, steps=(step, *f.steps[1:]))
    check = bounded(wrong("unfolding", off_at(lambda n: eq(n, 4321 + depth))), f, bound=1)
    assert {each.arguments for each in check.counterexamples(Kind.UNFOLDING)} == {(4321 + depth,)}


def test_z3_can_choose_a_string():
    text = variable("text", STR)
    f = replace(define("f"), parameters=(text,))
    theory = wrong("unfolding", off_at(lambda s: eq(length(s), 9))).of(Program({"f": f}, {}), "f")
    found = next(Bounded(Program({"f": f}, {}), theory, prover(0), "f").counterexamples(Kind.UNFOLDING))
    assert len(found.arguments[0]) == 9


def test_what_cannot_be_computed_is_no_counterexample():
    asked = havoc(type_=INT)
    f = define("f", asked, call("f", N, FALSE), value=asked.result)
    assert not list(bounded(Theory, f, bound=0).counterexamples(Kind.UNFOLDING))


# Inductions on the real bodies


def test_declarations_prove_only_what_is_so():
    for padding, holds in ((0, True), (8, False)):
        theory = Theory.of(program(counting(padding=padding)), "f")
        f = theory.members["f"]
        base = Role.INDEXED_DOMAIN.of(f, ZERO, N)
        assert holds_on_declarations(theory, eq(base, le(N, 0)), prover(), "f") is holds
        assert not holds_on_declarations(theory, base, prover(), "f")


def test_a_body_with_many_choices_is_not_declared():
    step = call("f", sub(N, 1), gt(N, 0))
    for start, declared in ((step.result, False), (N, True)):
        value = start
        for index in range(12):
            value = ite(eq(N, index), add(value, index), value)
        theory = Theory.of(program(define("f", step, value=value)), "f")
        assert holds_on_declarations(theory, TRUE, prover(), "f") is declared


def deeper(claim, bound, *definitions):
    theory = Theory.of(program(*(definitions or [counting()])), "f")
    return holds_by_deeper_induction(theory, claim, prover(bound), "f")


def enough(f, d, x):
    return Role.INDEXED_DOMAIN.of(f, d, *x)


def test_a_deeper_induction_proves_what_one_step_cannot():
    def exact(f, d, e, x):
        return implies(ge(x[0], 0), eq(enough(f, d, x), le(x[0], d)))

    def at_even(f, d, e, x):
        return implies(and_(eq(mod(x[0], 2), 0), eq(x[0], d)), enough(f, d, x))

    assert deeper(exact, 1)
    assert deeper(exact, 1, *PAIR)
    assert deeper(lambda f, d, e, x: implies(and_(le(d, e), enough(f, d, x)), enough(f, e, x)), 1, counting())
    three = define("f", *(call("f", sub(N, i), gt(N, 0)) for i in (1, 2, 3)))
    assert deeper(lambda f, d, e, x: implies(le(x[0], d), enough(f, d, x)), 1, three)
    assert (deeper(at_even, 1), deeper(at_even, 2)) == (False, True)


@pytest.mark.parametrize("index", [0, 1, 2, 5])
@pytest.mark.parametrize("member", "fg")
def test_a_deeper_induction_proves_nothing_that_fails_at_some_index(index, member):
    def claim(f, d, e, x):
        holds = implies(le(x[0], d), enough(f, d, x)) if f.name != member else ne(d, index)
        return and_(holds, implies(le(x[0], d), enough(f, d, x)))

    assert not deeper(claim, 2, *PAIR)


def test_a_deeper_induction_assumes_only_smaller_indices():
    def below_four(f, d, e, x):
        return and_(le(d, 3), implies(le(x[0], d), enough(f, d, x)))

    assert not deeper(below_four, 2)


# Writing a counterexample down


def written(whole, n, name="f"):
    return counterexample(whole, whole.definitions[name], (n,), Evaluator(whole).run(name, (n,), 20))


def test_counterexamples_say_what_the_call_does():
    line = Span(5, 1, 5, 1)
    steps = [replace(call("f", sub(N, 1), gt(N, 1)), span=line), raises(eq(N, 1))]
    steps += [replace(call("f", N, eq(N, -1)), span=line), call("f", sub(N, 1), lt(N, -1))]
    result = variable("result", INT)
    whole = program(define("f", *steps, value=4), replace(function("f", result=result), value=add(result, 1)))
    assert (written(whole, 0).outcome, written(whole, 0).value) == (Outcome.RETURNS, "5")
    raised, cycled = written(whole, 2), written(whole, -1)
    assert (raised.outcome, raised.exception) == (Outcome.RAISES, "ValueError")
    assert [(step.call, step.span) for step in raised.trace] == [("f(2)", SPAN), ("f(1)", line)]
    assert (cycled.outcome, cycled.span) == (Outcome.DIVERGES, line)
    assert written(whole, -2) is None


# Proofs that are shared between theories of one shape


class KnownShapes:
    def __init__(self, proved):
        self.proved, self.asked = proved, []

    def prove(self, whole, name, prover):
        self.asked.append(name)
        return name in self.proved


class Unwilling(Prover):
    def proves(self, *_):
        return False


@pytest.mark.parametrize("proved", ["abc", "ab", "ac", "bc"])
def test_a_shape_stands_only_for_the_loops_that_have_it(proved):
    whole, settings = three_loops(), replace(PATIENT, bound=0, only=frozenset([Kind.STABLE]))
    (found,) = check_theory(whole, whole.function("f"), Unwilling(settings), settings, shapes=KnownShapes(proved))
    assert (found.status is Status.PROVED) == (proved == "abc")


def test_shapes_are_not_asked_about_another_theory_or_for_queries_to_write_out(tmp_path):
    whole, shapes = program(counting()), KnownShapes("f")
    for construct, folder in ((mutants.DefaultAtZero.of, None), (Theory.of, tmp_path)):
        settings = replace(PATIENT, bound=0, only=frozenset([Kind.STABLE]), emit_smt=folder)
        list(check_theory(whole, whole.function("f"), Prover(settings), settings, construct, shapes))
    assert not shapes.asked
