"""Forged derivations. Each would make a false formula a lemma, and has an honest twin that is accepted."""

from dataclasses import replace

import pytest

from pdefs.obligations.goals import NO_RETURN, NOTHING, Failure, Grants
from pdefs.obligations.ir import library, sequences
from pdefs.obligations.ir.integers import add, ge, gt, le, lt, mul, sub
from pdefs.obligations.ir.logic import and_, eq, implies, ite, ne, not_
from pdefs.obligations.ir.program import Theorem
from pdefs.obligations.ir.terms import FALSE, TRUE, apply, number, variable
from pdefs.obligations.ir.types import BOOL, INT, Seq
from pdefs.obligations.theory.symbols import Role
from pdefs.obligations.theory.theorems import theorem_statement
from pdefs.report import Kind, Status
from pdefs.solver.core import theorems
from pdefs.solver.core.certificates import Proof
from pdefs.solver.core.seal import ForgeryError
from pdefs.solver.core.theorems import Derivation, Instance, ProvedTheorem, TheoremChecker
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import Prover
from tests.core.programs import PATIENT, N, call, checker, crash, define, function, goal, havoc, program, ranked

M = variable("m", INT)
STEP = call("f", sub(N, 1), ne(N, 0))
DOUBLE = define("f", STEP, value=ite(eq(N, 0), 0, add(STEP.result, 2)))
ROLL = define("roll", havoc(type_=INT))
CALLS_ROLL = define("g", call("roll"))


def value(n, f=DOUBLE):
    return Role.LOGICAL.of(f, number(n))


def domain(n, f=DOUBLE):
    return Role.DOMAIN.of(f, number(n))


def core(*parts):
    return TheoremChecker(reached(*(parts or (DOUBLE, ROLL, CALLS_ROLL))), Prover(PATIENT), "test")


def reached(*parts):
    """With a theorem that can reach them all."""
    return program(*theorem(TRUE, *(call(each.name, N, FALSE) for each in parts), name="reach"), *parts)


def theorem(holds, *steps, name="claim"):
    return define(name, *steps, value=holds), function(name, result=variable("result", BOOL), theorem=Theorem())


def by_induction(it, formula, rank=(N,), smaller=sub(N, 1)):  # noqa: B008
    known = it.equations("f")
    instances = Instance(known.domain, {}), Instance(known.value, {})
    return it.derive(formula, Derivation(instances, rank, ({N: smaller},)))


def is_lemma(it, formula):
    return it.derive(TRUE, Derivation((Instance(formula, {}),)))


DOUBLES = implies(ge(N, 0), and_(domain(N), eq(value(N), mul(2, N))))


def test_an_induction_makes_a_lemma_whose_instances_follow():
    it = core()
    special = eq(value(7), 14)
    assert not it.derive(special, Derivation((Instance(DOUBLES, {N: number(7)}),)))
    assert by_induction(it, DOUBLES) is True
    assert not it.derive(special, Derivation((Instance(DOUBLES, {N: number(8)}),)))
    assert it.derive(special, Derivation((Instance(DOUBLES, {N: number(7)}),)))


def test_what_is_turned_down_is_no_lemma():
    it = core()
    assert it.derive(FALSE, Derivation()) is False
    assert not is_lemma(it, FALSE)


def test_every_instance_must_be_of_a_lemma_of_this_checker():
    it, other = core(), core()
    assert by_induction(other, DOUBLES)
    honest = Instance(it.equations("f").natural, {})
    assert not it.derive(DOUBLES, Derivation((honest, Instance(DOUBLES, {}), honest)))


def test_every_hypothesis_counts():
    it, known = core(), core().equations("f")
    instances = tuple(Instance(each, {}) for each in it.equations("f") if each in (known.domain, known.value))
    assert it.derive(DOUBLES, Derivation(instances, (N,), ({N: N}, {N: sub(N, 1)}, {N: N})))


@pytest.mark.parametrize(
    ("rank", "smaller"),
    [((N,), N), ((), sub(N, 1)), ((N,), add(N, 1)), ((M,), sub(N, 1)), ((N, N), N), ((sub(0, N),), add(N, 1))],
)
def test_a_hypothesis_needs_a_lower_rank(rank, smaller):
    assert not by_induction(core(), implies(ge(N, 0), eq(value(N), 5)), rank, smaller)
    assert not by_induction(core(), DOUBLES, rank, smaller)


def test_a_rank_cannot_fall_for_ever():
    assert not by_induction(core(), domain(N))
    assert not core().derive(FALSE, Derivation((), (N,), ({N: sub(N, 1)},)))


def test_only_variables_are_bound():
    it = core()
    natural = it.equations("f").natural
    assert not it.derive(FALSE, Derivation((Instance(natural, {N: N, natural.args[1]: number(-1), M: M}),)))
    # Were the rank replaced as a whole, the formula would be its own hypothesis.
    rank = natural.args[1]
    premise = Instance(natural, {})
    assert not it.derive(eq(N, 5), Derivation((premise,), (rank,), ({N: N}, {rank: number(-1)}, {N: N})))


def test_terms_have_the_types_of_their_places():
    it = core()
    natural = it.equations("f").natural
    assert not it.derive(TRUE, Derivation((Instance(natural, {N: TRUE}),)))
    assert not it.derive(TRUE, Derivation((), (N,), ({N: TRUE},)))
    assert not it.derive(TRUE, Derivation((), (N, TRUE, N)))
    assert not it.derive(N, Derivation())
    assert it.derive(TRUE, Derivation((Instance(natural, {N: M}),), (N,), ({N: M},)))


def test_products_can_be_left_uninterpreted():
    square, congruent = ge(mul(N, N), 0), implies(eq(N, M), eq(add(mul(N, N), 1), add(1, mul(M, N))))
    assert core().derive(square, Derivation())
    assert not core().derive(square, Derivation(multiplies=False))
    assert core().derive(congruent, Derivation(multiplies=False))
    assert not core().derive(eq(mul(N, N), mul(N, M)), Derivation(multiplies=False))
    assert not core().derive(eq(N, variable("n", INT)), Derivation(multiplies=False))


def test_equations_say_nothing_of_a_value_outside_the_domain():
    step = call("f")
    endless = define("f", step, value=add(step.result, 1))
    it = core(endless)
    instances = tuple(Instance(each, {}) for each in it.equations("f"))
    assert not it.derive(FALSE, Derivation(instances))
    assert it.derive(not_(domain(N, endless)), Derivation(instances))


def test_equations_wait_for_their_proofs(monkeypatch):
    asked = []
    monkeypatch.setattr(theorems, "proved_kinds", lambda theory, kinds, *_: asked.append(theory) or kinds[1:])
    it = core()
    assert it.equations("f") is None
    assert it.equations("f") is None
    assert len(asked) == 1


def test_each_member_of_a_group_has_its_own_equations():
    a, b = call("b", sub(N, 1), gt(N, 0)), call("a", sub(N, 1), gt(N, 0))
    parts = define("a", a, value=1), define("b", b, value=2)
    it = core(*parts)
    for f, result in zip(parts, (1, 2), strict=True):
        formula = implies(domain(N, f), eq(value(N, f), result))
        assert it.derive(formula, Derivation((Instance(it.equations(f.name).value, {}),)))


@pytest.mark.parametrize("f", [ROLL, CALLS_ROLL])
def test_a_call_that_reaches_an_unmodelled_step_is_outside_the_domain(f):
    it = core()
    instances = tuple(Instance(each, {}) for name in ("roll", "g") for each in it.equations(name))
    assert it.derive(not_(domain(N, f)), Derivation(instances))
    assert it.run(f.name, (number(1),)) is None


def test_laws_are_lemmas():
    it = core()
    laws = it.laws(apply(library.SUM, [sequences.literal(Seq("list", INT), [])], INT))
    assert laws
    assert all(is_lemma(it, each) for each in laws)


def test_a_run_is_a_lemma_only_on_constants_that_return():
    it = core()
    lemma = it.run("f", (number(30),))
    measured = and_(eq(value(30), 60), eq(Role.MEASURE.of(DOUBLE, number(30)), 30), domain(30))
    assert it.derive(measured, Derivation((Instance(lemma, {}),)))
    assert [it.run("f", (each,)) for each in (N, number(-1), TRUE)] == [None] * 3
    assert not is_lemma(it, None)


def lent(it, forbids, ensures=TRUE, summary=TRUE):
    proof = ranked(N, invariant=ge(N, 0), summary=summary)
    return it.from_runs(checker(it.part("f")).prove(goal("f", forbids, ge(N, 0), ensures), proof))


def follows(it, lemma, formula):
    return it.derive(formula, Derivation((Instance(lemma, {}),)))


def test_a_proved_goal_lends_its_region_and_no_more():
    it = core()
    lemma = lent(it, NO_RETURN)
    assert follows(it, lemma, implies(ge(N, 0), domain(N)))
    assert not follows(it, lemma, domain(N))


@pytest.mark.parametrize(
    "forbids", [NOTHING, Failure.DIVERGENCE, Failure.CRASH | Failure.RAISE, NO_RETURN & ~Failure.RAISE]
)
def test_only_a_call_that_must_return_is_in_the_domain(forbids):
    it = core()
    summary = ge(DOUBLE.result, N)
    lemma = lent(it, forbids, summary, summary)
    assert follows(it, lemma, implies(and_(ge(N, 0), domain(N)), ge(value(N), N)))
    assert not follows(it, lemma, implies(ge(N, 0), ge(value(N), N)))
    assert not follows(it, lemma, implies(ge(N, 0), domain(N)))


def test_a_goal_must_be_proved_on_this_program():
    it = core(define("f", crash(TRUE)))
    assert it.from_runs(checker(program(define("f"))).prove(goal("f", NO_RETURN), Proof())) is None


def test_a_goal_about_a_callee_lends_nothing():
    it = core(define("f", crash(lt(N, 0)), call("f", 0, gt(N, 0)), call("g")), define("g", call("g", 0, gt(N, 0))))
    proved = checker(it.part("f")).prove(goal("f", NO_RETURN, subject="g"), ranked(N, name="g"))
    assert proved is not None
    assert it.from_runs(proved) is None


def test_a_goal_with_grants_lends_nothing():
    it = core(define("f"))
    granted = replace(goal("f"), grants=Grants(assumed=frozenset({"g"})))
    assert it.from_runs(checker(it.part("f")).prove(granted, Proof())) is None


def test_a_loop_has_a_part_of_its_own():
    it = core(define("f", call("loop")), define("loop", call("loop", sub(N, 1), gt(N, 0)), owner="f"))
    proved = checker(it.part("loop")).prove(goal("loop", NO_RETURN), ranked(N, name="loop"))
    assert "f" in it.part("loop").definitions
    assert it.from_runs(proved) is not None


def test_a_theorem_is_proved_once_its_own_statement_is_a_lemma():
    parts = theorem(le(N, add(N, 1)))
    it = TheoremChecker(program(*parts), Prover(PATIENT), "test")
    assert it.derive(le(M, add(M, 2)), Derivation())
    assert it.prove("claim") is None
    assert it.derive(theorem_statement(program(*parts), parts[1]), Derivation())
    found = it.prove("claim").obligation("why")
    assert (found.kind, found.name, found.status, found.evidence) == (Kind.THEOREM, "claim", Status.PROVED, "why")


def proves_outright(holds, *steps, guard=TRUE):
    """Whether the theorem is proved from the equations of `roll` alone."""
    body, claim = theorem(holds, *steps)
    claim = replace(claim, guard=guard)
    it = TheoremChecker(program(body, claim, ROLL, *theorem(TRUE, call("roll"), name="reach")), Prover(PATIENT), "test")
    it.derive(theorem_statement(it.program, claim), Derivation((Instance(it.equations("roll").domain, {}),)))
    return it.prove("claim") is not None


def test_a_theorem_must_be_shown_to_meet_no_unmodelled_step():
    assert not proves_outright(TRUE, havoc(lt(N, 0)))
    assert proves_outright(TRUE, havoc(lt(N, 0)), guard=ge(N, 0))
    assert not proves_outright(TRUE, call("roll"))
    assert proves_outright(TRUE, replace(havoc(), link="next"))


def test_the_domain_of_an_unmodelled_function_is_not_known():
    assert not proves_outright(not_(domain(N, ROLL)))
    assert not proves_outright(FALSE, guard=domain(N, ROLL))
    assert not proves_outright(TRUE, call("roll", N, FALSE))


def test_only_the_core_proves_a_theorem():
    parts = theorem(FALSE)
    with pytest.raises(ForgeryError):
        ProvedTheorem(object(), program(*parts), parts[1])


def test_queries_are_written_under_the_label(tmp_path):
    it = TheoremChecker(reached(DOUBLE), Prover(Settings(timeout=120, emit_smt=tmp_path)), "name")
    assert by_induction(it, DOUBLES)
    assert {each.name.split(".")[0].rpartition("-f-")[0] or "own" for each in tmp_path.iterdir()} == {
        "own",
        "name-uses",
    }
