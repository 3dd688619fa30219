"""A caller rests only on callees that are proved or listed, and a slice hides no endless run."""

from dataclasses import replace

import pytest

from pdefs.obligations.counting import counts_down
from pdefs.obligations.goals import NO_RETURN, Grants
from pdefs.obligations.ir.integers import add, ge, gt, le, lt, sub
from pdefs.obligations.ir.logic import and_, eq, ite, ne, not_, or_
from pdefs.obligations.ir.program import Call, Definition, Havoc, Need, Program
from pdefs.obligations.ir.records import field, size, tuple_
from pdefs.obligations.ir.terms import FALSE, TRUE, number, variable
from pdefs.obligations.ir.types import INT, OPAQUE
from pdefs.obligations.premises import Premise
from pdefs.report import THEORY_KINDS, Assumption, AssumptionKind, Span, Status
from pdefs.solver.core import theory_shapes
from pdefs.solver.core.certificates import Contract, Proof, Ranking, Witness
from pdefs.solver.core.endings import START, Calls, Ending, EndingChecker, Standing
from pdefs.solver.core.flaws import Flaw
from pdefs.solver.core.theory import check_theory
from pdefs.solver.smt.prover import Prover
from tests.core.programs import PATIENT, SPAN, N, call, checker, define, function, goal, havoc, program, raises, ranked

PROVED, UNDECIDED, SUSPECT = Standing
SPIN = replace(define("g", call("g")), covered_by="g")
DOWN = define("f", call("f", sub(N, 1), ne(N, 0)))
NATURAL = ge(N, 0)


def line(number):
    return Span(number, 1, number, 2)


def needs(name="g", may_be_assumed=True, **fields):
    return replace(havoc(), needs=(Need(name, may_be_assumed),), **fields)


def known(standing, name="g", **fields):
    return {name: Ending(name, name.upper(), standing, **fields)}


def core(*parts, callees=(), assumed=(), calls=None):
    return EndingChecker(program(*parts), calls or Calls(("f",)), dict(callees), frozenset(assumed))


def assumes(verdicts):
    return [(each.kind, each.text, each.line) for each in verdicts[0].obligation("").assumes]


def on_slice(of, name="f", measure=lambda n: n, invariant=lambda n: TRUE, links=frozenset()):
    sliced = of.slice(links)
    first = next(iter(sliced.definitions[name].parameters), number(0))
    proof = Proof({name: Contract(invariant(first))}, (Ranking({name: (measure(first),)}),))
    return checker(sliced).prove(of.sliced_goal, proof)


# Callees


@pytest.mark.parametrize("step", [call("g"), needs()])
@pytest.mark.parametrize(
    ("callees", "assumed", "ends"),
    [
        (known(PROVED), "", True),
        (known(UNDECIDED), "g", True),
        (known(UNDECIDED), "", False),
        (known(SUSPECT), "g", False),
        ({}, "g", False),
        (known(UNDECIDED, cycle=frozenset("fg")), "g", False),
        ({"g": known(PROVED, "h")["h"]}, "", False),
    ],
)
def test_what_a_call_may_rest_on(step, callees, assumed, ends):
    of = core(define("f", step), SPIN, callees=callees, assumed=assumed)
    assert bool(of.evident()) is ends
    assert bool(checker(of.part).prove(of.goals[0], Proof())) is ends
    assert bool(checker(of.slice()).prove(of.sliced_goal, Proof())) is ends


def test_a_function_does_not_rest_on_itself():
    assert not core(define("f", needs("f")), callees=known(PROVED, "f")).evident()


def test_some_needs_must_be_proved_and_some_steps_never_end():
    strict = define("f", needs(may_be_assumed=False))
    assert core(strict, callees=known(PROVED)).evident()
    assert not core(strict, callees=known(UNDECIDED), assumed="g").evident()
    assert not core(define("f", needs(may_diverge=True)), callees=known(PROVED)).evident()


def test_a_loop_is_ranked_if_it_is_also_reached_outside_the_callee():
    parts = replace(define("g", call("loop")), covered_by="g"), define("loop", call("loop"), owner="g")
    assert core(define("f", call("g")), *parts, callees=known(PROVED)).evident()
    assert not core(define("f", call("g"), call("loop")), *parts, callees=known(PROVED)).evident()


def test_a_grant_says_nothing_of_exceptions():
    whole = checker(program(define("f", call("g")), replace(define("g", raises(TRUE)), covered_by="g")))
    granted = replace(goal(forbids=NO_RETURN), grants=Grants(frozenset("g")))
    assert (whole.prove(granted, Proof()), whole.flaw) == (None, Flaw.ILL_FORMED)


@pytest.mark.parametrize("step", [call("g"), needs()])
def test_assumptions_are_inherited_with_their_place(step):
    body = define("f", replace(step, span=line(7)))
    theirs = (Premise(Assumption(AssumptionKind.FINITE, "`xs` ends", 3), "other.py"),)
    proved = core(body, SPIN, callees=known(PROVED, premises=theirs)).evident()
    assert assumes(proved) == [("finite", "`xs` ends (other.py:3)", 7)]
    assert proved[0].obligation("").status is Status.PROVED
    assert assumes(core(body, SPIN, callees=known(UNDECIDED), assumed="g").evident()) == [("callee", "`G` ends", 7)]
    dead = define("f", replace(step, when=FALSE))
    assert assumes(core(dead, SPIN, callees=known(PROVED, premises=theirs)).evident()) == []


def test_a_callee_of_a_helper_is_listed_at_the_call_of_the_helper():
    parts = define("f", replace(call("h"), span=line(4))), define("h", needs(span=line(9)))
    assert assumes(core(*parts, callees=known(UNDECIDED), assumed="g").evident()) == [("callee", "`G` ends", 4)]


def test_many_inherited_assumptions_are_summed_up_but_no_kind_is_lost():
    many = [Premise(Assumption(AssumptionKind.RETURNS, f"`x{i}` returns", i), "") for i in range(9)]
    theirs = (*many, Premise(Assumption(AssumptionKind.TYPE, "`n` is an int", 2), ""))
    own = needs(assumes=(Assumption(AssumptionKind.RETURNS, "`print` returns", 1),))
    found = assumes(core(define("f", own), callees=known(PROVED, premises=theirs)).evident())
    assert [kind for kind, _, _ in found] == ["returns", "returns", "type"]
    assert "`G`" in found[1][1]


# Which calls are in question


def test_only_a_proof_of_all_calls_serves_callers():
    def standing(calls, **claims):
        (verdict,) = core(define("f"), define("a", call("f")), function("f", **claims), calls=calls).evident()
        return verdict.ending().standing

    assert standing(Calls(("f",), guarded=True)) is standing(Calls(("f",)), guard=NATURAL) is PROVED
    assert standing(Calls(("f",), guarded=True), guard=NATURAL) is standing(Calls(("f",), ("a",))) is SUSPECT


@pytest.mark.parametrize(
    ("claims", "calls", "ends"),
    [
        ({}, Calls(("f",)), False),
        ({"valid": NATURAL}, Calls(("f",)), True),
        ({"guard": NATURAL}, Calls(("f",)), False),
        ({"guard": NATURAL}, Calls(("f",), guarded=True), True),
        ({}, Calls(("f",), ("good",)), True),
        ({}, Calls(("f",), ("good", "bad")), False),
        ({}, Calls(("f",), ("bad", "good")), False),
        ({}, Calls(("f",), ("raising", "bad")), False),
        ({}, Calls(("f",), ("spinning",)), True),
        ({"valid": NATURAL}, Calls(("f", "good")), True),
        ({"valid": NATURAL}, Calls(("f", "spinning")), False),
    ],
)
def test_the_calls_in_question(claims, calls, ends):
    callers = define("good", call("f", 3)), define("bad", call("f")), define("spinning", call("f", 3), call("g"))
    raising = define("raising", call("f", 3), raises(TRUE))
    of = core(DOWN, function("f", **claims), *callers, raising, SPIN, calls=calls)
    proved = on_slice(of, invariant=lambda n: ge(n, 0))
    assert bool(proved and of.proved_on_slice(proved, frozenset())) is ends
    proofs = [checker(of.part).prove(each, ranked(N, invariant=NATURAL)) for each in of.goals]
    assert len(of.proved(proofs)) == ends * len(calls.subjects)


def test_a_caller_that_always_raises_hides_no_other():
    of = core(DOWN, define("a", call("f", 3), raises(TRUE)), define("b", call("f")), calls=Calls(("f",), ("a", "b")))
    (first,) = of.slice().definitions["f"].parameters
    contracts = {"f": Contract(ge(first, 0)), "a": Contract(summary=FALSE), "b": Contract(FALSE)}
    assert not checker(of.slice()).prove(of.sliced_goal, Proof(contracts, (Ranking({"f": (first,)}),)))
    assert len(core(DOWN).slice().definitions[START].parameters) == 1


@pytest.mark.parametrize("subjects", ["fg", "gf"])
def test_each_of_several_subjects_counts(subjects):
    assert not core(define("f"), SPIN, calls=Calls(tuple(subjects))).evident()
    of = core(define("f"), define("g"), calls=Calls(tuple(subjects)))
    assert [each.function.name for each in of.evident()] == list(subjects)
    assert [(each.entry, each.subject) for each in of.goals] == [(name, name) for name in subjects]
    own = checker(of.part).prove(of.goals[1], Proof())
    assert (of.proved([checker(of.program).prove(of.goals[0], Proof()), own]), of.flaw) == ([], Flaw.FOREIGN)


def test_every_need_and_every_caller_brings_its_assumptions():
    both = replace(havoc(), needs=(Need("g"), Need("h")))
    callers = [define(name, call("f")) for name in "ab"]
    callers += [function(name, assumptions=(Assumption(AssumptionKind.TYPE, name, 1),)) for name in "ab"]
    parts = define("f", raises(NATURAL), both, call("loop")), define("loop", owner="f"), *callers
    of = core(*parts, callees=known(UNDECIDED) | known(UNDECIDED, "h"), assumed="gh", calls=Calls(("f",), ("a", "b")))
    assert {text for _, text, _ in assumes(of.evident())} == {"`G` ends", "`H` ends", "a", "b"}


def test_a_helper_that_is_taken_to_end_is_not_written_out():
    parts = define("f", call("g")), replace(define("g", call("loop")), covered_by="g"), define("loop", call("loop"))
    of = core(*parts, callees=known(PROVED))
    assert checker(of.part).prove(of.goals[0], Proof())


def test_only_one_function_is_judged_through_callers():
    with pytest.raises(ValueError, match="one function"):
        Calls(("f", "g"), ("a",))


def test_verdicts_on_other_goals_and_programs_are_turned_down():
    of, other = core(DOWN), core(DOWN, function("f", valid=NATURAL))
    narrower = checker(of.part).prove(goal(condition=NATURAL), ranked(N, invariant=NATURAL))
    foreign = checker(other.part).prove(other.goals[0], ranked(N, invariant=NATURAL))
    assert (of.proved([narrower]), of.flaw) == ([], Flaw.NOT_COVERED)
    assert (of.proved([]), of.flaw) == ([], Flaw.NOT_COVERED)
    assert (of.proved([foreign]), of.flaw) == ([], Flaw.FOREIGN)
    elsewhere = on_slice(other, invariant=lambda n: ge(n, 0))
    assert (of.proved_on_slice(elsewhere, frozenset()), of.flaw) == ([], Flaw.FOREIGN)
    nothing = checker(of.slice()).prove(replace(of.sliced_goal, forbids=NO_RETURN & ~NO_RETURN), Proof())
    assert (of.proved_on_slice(nothing, frozenset()), of.flaw) == ([], Flaw.OTHER_CLAIM)


def test_refutations():
    of = core(define("f", call("f")), function("f", valid=NATURAL))
    refuted = checker(of.part).refute(of.goals[0], Witness((0,), 5))
    assert of.refuted(refuted).obligation("").name == "f-terminates"
    assert (of.refuted(checker(of.part).refute(goal(), Witness((-1,), 5))), of.flaw) == (None, Flaw.OTHER_CLAIM)
    assert (of.refuted(None), of.flaw) == (None, Flaw.FOREIGN)
    assert (of.refuted(checker(of.program).refute(of.goals[0], Witness((0,), 5))), of.flaw) == (None, Flaw.FOREIGN)


def test_a_slice_is_not_trusted_where_a_callee_has_a_default():
    """At run time `g` gives its default, so `f` is reached, though in the IR `g` never returns."""
    parts = define("a", first := call("g"), call("f", first.result)), DOWN, function("g", default=number(-1))
    parts = *parts, define("g", again := call("g"), call("h"), value=again.result), define("h", call("h"))
    of = core(*parts, calls=Calls(("f",), ("a",)))
    proof = Proof({"g": Contract(summary=FALSE), "f": Contract(FALSE)}, (Ranking({"f": ()}),))
    assert (proved := checker(of.slice()).prove(of.sliced_goal, proof))
    assert (of.proved_on_slice(proved, frozenset()), of.flaw) == ([], Flaw.FOREIGN)


# Slices


def test_a_slice_keeps_what_steers_and_drops_the_rest():
    total, pair = variable("total", INT), variable("pair", tuple_(N, N).type)
    step = Definition("step", "step", SPAN, (N, total), (call("g"),), tuple_(add(total, 1), sub(N, 1)))
    again = Call(gt(N, 0), SPAN, "f", (field(pair, 1), field(pair, 0)), variable("r", INT))
    steps = raises((flag := havoc()).result), call("g"), Call(TRUE, SPAN, "step", (N, total), pair), again
    whole = Program({"f": Definition("f", "f", SPAN, (N, total), (flag, *steps), total), "step": step, "g": SPIN}, {})
    of = EndingChecker(replace(whole, functions={"f": function("f")}), Calls(("f",)), known(PROVED), frozenset())
    assert of.slice().definitions.keys() == {START, "f"}
    sliced = of.slice().definitions["f"]
    assert ([each.data for each in sliced.parameters], len(sliced.steps)) == (["n"], 1)
    assert on_slice(of)


@pytest.mark.parametrize(("stop", "ends"), [(le(N, 0), True), (eq(N, 0), False)])
def test_a_raise_can_be_what_ends_a_loop(stop, ends):
    assert bool(on_slice(core(define("f", raises(stop), call("f", sub(N, 1)))))) is ends


@pytest.mark.parametrize(("when", "ends"), [(TRUE, True), (gt(N, 5), False)])
def test_a_fact_holds_only_where_its_step_runs(when, ends):
    less = havoc(when, INT)
    body = define("f", replace(less, given=lt(less.result, N)), call("f", less.result, gt(N, 0)))
    assert bool(on_slice(core(body))) is ends


# Links


def walker(**options):
    node, child = variable("node", OPAQUE), variable("child", OPAQUE)
    link = Havoc(TRUE, line(5), variable("_", INT), "", False, given=lt(size(child), size(node)), link="next")
    steps = Havoc(TRUE, SPAN, child, "next", True), link, Call(TRUE, SPAN, "f", (child,), variable("r", INT))
    body = Definition("f", "f", SPAN, (node,), steps, number(0))
    whole = Program({"f": body}, {"f": replace(function("f"), parameters=())}, **options)
    return EndingChecker(whole, Calls(("f",)), {})


def test_a_link_counts_only_if_it_is_listed():
    of, links = walker(), frozenset(["next"])
    assert on_slice(of, measure=size) is on_slice(of, measure=size, links=frozenset(["prev"])) is None
    assert not checker(of.part).prove(of.goals[0], ranked(size(of.part.definitions["f"].parameters[0])))
    proved = on_slice(of, measure=size, links=links)
    text = "following `.next` from object to object never comes back"
    assert assumes(of.proved_on_slice(proved, links)) == [("acyclic", text, 5)]
    assert (of.proved_on_slice(proved, frozenset()), of.flaw) == ([], Flaw.FOREIGN)


def test_a_link_that_the_project_makes_cyclic_is_refused():
    of, links = walker(may_be_cyclic=lambda links: "next" in links), frozenset(["next"])
    assert (of.proved_on_slice(on_slice(of, measure=size, links=links), links), of.flaw) == ([], Flaw.CYCLIC)
    down = replace(program(define("f", call("f", sub(N, 1), gt(N, 0)))), may_be_cyclic=lambda _: True)
    unlinked = EndingChecker(down, Calls(("f",)), {})
    assert unlinked.proved_on_slice(on_slice(unlinked), frozenset())


# Loops that count


@pytest.mark.parametrize("test", [lt, le, gt, ge, ne, lambda a, b: not_(lt(a, b)), lambda a, b: not_(le(a, b))])
@pytest.mark.parametrize("step", [-2, -1, 0, 1])
def test_what_plainly_counts_down_does(test, step):
    whole = program(define("f", call("f", add(N, step), and_(test(N, 5), ne(N, 77)))))
    for measure in (each for k in (4, 5, 6, 7) for each in (sub(N, k), sub(k - 1, N))):
        sound = checker(whole).prove(goal(), ranked(ite(lt(N, 0), measure, add(1, sub(measure, 1)))))
        assert counts_down(whole, "f", [measure]) == bool(sound)


def test_counting_needs_every_call_a_conjunct_and_a_group_of_one():
    down = call("f", sub(N, 1), gt(N, 0))
    assert core(replace(define("f", down), measure=(N,))).evident()
    assert not core(replace(define("f", down, call("f")), measure=(N,))).evident()
    assert not core(replace(define("f", replace(down, when=or_(gt(N, 0), lt(N, 0)))), measure=(N,))).evident()
    assert not core(
        replace(define("f", down, call("g")), measure=(N,)), replace(define("g", call("f")), measure=(N,))
    ).evident()
    assert not core(replace(define("f", down, call("g")), measure=(N,)), SPIN).evident()


# The theory, by shape


@pytest.mark.parametrize(("count", "calls"), [(0, 1), (1, 1), (2, 2), (3, 4), (5, 8)])
def test_a_shape_has_room_for_the_calls_of_every_member(count, calls):
    whole = program(
        define("f", call("h"), call("h"), call("g")), define("g", *(call("f") for _ in range(count))), define("h")
    )
    assert theory_shapes.calls_in_shape(whole, "f") == calls
    turned = Program(dict(reversed(whole.definitions.items())), whole.functions)
    assert theory_shapes.calls_in_shape(turned, "f") == calls
    steps = theory_shapes.shape(calls).members["shape"].steps
    assert [isinstance(step, Call) for step in steps] == [False, True] * calls + [False]


def test_a_shape_is_proved_once_and_only_if_all_of_it_is(monkeypatch):
    whole, shapes = program(DOWN), theory_shapes.Shapes()
    found = check_theory(whole, whole.function("f"), Prover(PATIENT), PATIENT, shapes=shapes)
    assert [each.status for each in found] == [Status.PROVED] * len(THEORY_KINDS)
    monkeypatch.setattr(theory_shapes, "proved_kinds", lambda *_: list(THEORY_KINDS[1:]))
    assert shapes.prove(whole, "f", Prover(PATIENT))
    assert not theory_shapes.Shapes().prove(whole, "f", Prover(PATIENT))


@pytest.mark.parametrize(("assumed", "is_met"), [({"g at int", "g"}, True), ({"g at int"}, False), ({"g"}, False)])
def test_a_callee_at_other_types_is_assumed_only_if_its_own_entry_is_undecided_too(assumed, is_met):
    assert Grants(assumed=frozenset(assumed)).meets(Need("g at int", entry="g")) == is_met
