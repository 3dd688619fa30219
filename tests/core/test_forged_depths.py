"""The core accepts true bounds on depth, and rejects each forged one for the reason that the forgery names."""

from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import pytest

from pdefs.obligations.goals import NOTHING
from pdefs.obligations.ir.evaluator import evaluate
from pdefs.obligations.ir.integers import add, bit_length, div, ge, gt, le, lt, max_, mul, sub
from pdefs.obligations.ir.logic import and_, eq, ite
from pdefs.obligations.ir.magnitudes import MOST_ITEMS, ceilings, cube_bit_length, lengths_fit, orderings
from pdefs.obligations.ir.program import Need
from pdefs.obligations.ir.records import size
from pdefs.obligations.ir.sequences import item, length, repeat
from pdefs.obligations.ir.terms import TRUE, number, variable
from pdefs.obligations.ir.types import INT, STR, Seq
from pdefs.report import Status
from pdefs.solver.core.certificates import Contract, Proof
from pdefs.solver.core.depth import DepthChecker
from pdefs.solver.core.flaws import Flaw
from pdefs.solver.smt.prover import Prover
from tests.core.programs import PATIENT, N, call, checker, define, function, goal, havoc, program

NATURAL, POSITIVE = ge(N, 0), gt(N, 0)
STEPS = add(max_(N, 0), 1)
BITS = add(bit_length(max_(N, 0)), 1)
TEXT = variable("text", STR)


def down(name="f", callee="f", **options):
    return define(name, call(callee, sub(N, 1), POSITIVE), **options)


def on(*parts, name="f"):
    return DepthChecker(program(*parts), name, Prover(PATIENT))


def bounded(core, claim=None, invariants=(), **heights):
    proof = Proof({name: Contract(invariant) for name, invariant in dict(invariants).items()})
    contracts = checker(core.part).prove(claim or core.goals[0], proof)
    verdict = core.bounded(contracts, {name: number(height) for name, height in heights.items()})
    assert (verdict is None) == (core.flaw is not None)
    return verdict


def flaw(*parts, **heights):
    bounded(core := on(*parts), **heights)
    return core.flaw


@pytest.mark.parametrize(
    ("height", "reason"),
    [
        pytest.param(STEPS, None, id="true"),
        pytest.param(max_(N, 0), Flaw.TOO_LOW, id="forgets its own frame"),
        pytest.param(add(N, 1), Flaw.TOO_LOW, id="negative in a base case"),
        pytest.param(max_(N, 1), Flaw.TOO_LOW, id="forgets the last call"),
        pytest.param(1000, Flaw.TOO_LOW, id="constant"),
        pytest.param(BITS, Flaw.TOO_LOW, id="a logarithm of what does not halve"),
        pytest.param(add(STEPS, variable("n", INT)), Flaw.ILL_FORMED, id="a stray variable"),
        pytest.param(POSITIVE, Flaw.ILL_FORMED, id="no integer"),
    ],
)
def test_heights_of_a_countdown(height, reason):
    assert flaw(down(), f=height) is reason


def test_a_height_may_rest_on_an_invariant():
    core = on(down(), function("f", guard=NATURAL))
    assert bounded(core, invariants={"f": NATURAL}, f=add(N, 1))


@pytest.mark.parametrize(
    ("argument", "height", "reason"),
    [
        (div(N, 2), BITS, None),
        (div(mul(2, N), 3), BITS, Flaw.TOO_LOW),
        (div(mul(3, N), 4), add(cube_bit_length(max_(N, 0)), 1), None),
        (div(mul(4, N), 5), add(cube_bit_length(max_(N, 0)), 1), Flaw.TOO_LOW),
    ],
)
def test_logarithms(argument, height, reason):
    assert flaw(define("f", call("f", argument, POSITIVE)), f=height) is reason


def test_doubling():
    f = define("f", call("f", mul(2, N), and_(POSITIVE, lt(N, 100))))
    assert (
        flaw(f, f=ite(and_(POSITIVE, lt(N, 100)), add(max_(sub(bit_length(max_(N, 200)), bit_length(N)), 0), 1), 1))
        is None
    )


def test_the_facts_about_logarithms_are_true():
    x, y = variable("x", INT), variable("y", INT)
    values = [*range(-3, 18), 79, 100, 2**71 - 1, 2**71, -(2**96)]
    for logarithm in (bit_length, cube_bit_length):
        facts = and_(*orderings(logarithm(x), logarithm(y)))
        assert all(evaluate(facts, [x, y], pair) for pair in product(values, repeat=2))
        assert all(evaluate(and_(*ceilings(logarithm(x))), [x], [value]) for value in values[-4:])


def test_only_what_was_passed_is_known_to_fit_in_memory():
    rows = variable("rows", Seq("list", STR))
    passed, made = length(item(rows, N)), length(repeat(rows, N))
    assert list(lengths_fit(add(passed, made), [rows, N])) == [le(passed, MOST_ITEMS)]


def test_a_height_may_rest_on_the_length_of_a_parameter():
    again = replace(call("f", when=gt(length(TEXT), MOST_ITEMS)), arguments=(TEXT,))
    f = replace(define("f", again), parameters=(TEXT,))
    assert flaw(f, replace(function("f"), parameters=()), f=1) is None


@pytest.mark.parametrize("low", ["f", "g", "h", None])
def test_every_helper_counts(low):
    parts = [define("f", call("g")), define("g", call("h")), define("h")]
    heights = {name: height - (name == low) for name, height in (("f", 3), ("g", 2), ("h", 1))}
    assert flaw(*parts, **heights) is (Flaw.TOO_LOW if low else None)
    heights.pop(low, None)
    assert flaw(*parts, **heights) is (Flaw.ILL_FORMED if low else None)


@pytest.mark.parametrize("place", range(3))
def test_every_call_counts(place):
    calls = [call("deep" if index == place else "leaf") for index in range(3)]
    parts = [define("f", *calls), define("deep", call("leaf")), define("leaf")]
    assert flaw(*parts, f=2, deep=2, leaf=1) is Flaw.TOO_LOW


def test_mutual_recursion_counts_every_frame():
    parts = [down("f", "g"), define("g", call("f"))]
    twice = mul(2, max_(N, 0))
    assert flaw(*parts, f=add(twice, 1), g=add(twice, 2)) is None
    assert flaw(*parts, f=STEPS, g=STEPS) is Flaw.TOO_LOW


def test_a_loop_has_no_frame_unless_it_is_a_comprehension():
    f, loop = define("f", call("loop")), define("loop", call("loop"), owner="f")
    assert flaw(f, loop, f=1, loop=0) is None
    assert flaw(f, replace(loop, is_comprehension=True), f=1, loop=0) is Flaw.TOO_LOW
    assert flaw(f, replace(loop, is_comprehension=True), f=2, loop=0) is None


@pytest.mark.parametrize(("name", "place"), list(product("fgh", range(3))))
def test_no_bound_over_code_that_is_not_followed(name, place):
    def steps(own, when):
        return [replace(havoc(when), needs=(Need("k"),) * ((own, at) == (name, place))) for at in range(3)]

    for when, reason in ((POSITIVE, Flaw.HIDDEN_FRAMES), (and_(POSITIVE, lt(N, 0)), None)):
        parts = [define(own, *steps(own, when), *map(call, callees)) for own, callees in ("fg", "gh", ("h", ""))]
        assert flaw(*parts, f=3, g=2, h=1) is reason


def test_contracts_must_be_the_cores_own():
    core, other = on(down()), on(down())
    assert core.bounded(checker(other.part).prove(other.goals[0], Proof()), {"f": STEPS}) is None
    assert core.flaw is Flaw.FOREIGN


# From bounds to the claim


def test_the_limit_is_exact():
    core = on(down(), function("f", guard=le(N, 9)))
    bound = bounded(core, f=STEPS)
    assert (core.proved([bound], 9), core.flaw) == (None, Flaw.TOO_DEEP)
    verdict = core.proved([bound], 10)
    assert [verdict.obligation(limit, "").status for limit in (9, 10)] == [Status.UNKNOWN, Status.PROVED]


def test_the_logarithm_of_a_length_is_less_than_64():
    core = on(replace(define("f"), parameters=(TEXT,)), replace(function("f"), parameters=()))
    bound = bounded(core, f=add(bit_length(length(TEXT)), 1))
    assert [core.proved([bound], most) is not None for most in (63, 64)] == [False, True]


def test_the_logarithm_of_an_integer_has_no_limit():
    core = on(define("f", call("f", div(N, 2), POSITIVE)))
    assert (core.proved([bounded(core, f=BITS)], 10**6), core.flaw) == (None, Flaw.TOO_DEEP)


def private():
    callers = [define("a", call("f", 3)), define("b", call("f", add(N, 5)))]
    return on(*callers, down(), function("f", callers=("a", "b")), function("b", guard=le(N, 4)))


def test_a_private_function_needs_a_bound_for_each_caller():
    core = private()
    first = bounded(core, core.goals[0], {"f": le(N, 3)}, f=STEPS)
    second = bounded(core, core.goals[1], {"b": le(N, 4), "f": le(N, 9)}, f=STEPS)
    assert core.proved([first, second], 10)
    for bounds, most, reason in [
        ([first], 10, Flaw.NOT_COVERED),
        ([second], 10, Flaw.NOT_COVERED),
        ([first, second], 9, Flaw.TOO_DEEP),
        ([second, first], 9, Flaw.TOO_DEEP),
        ([first, SimpleNamespace(**vars(second))], 10, Flaw.FOREIGN),
        ([bounded(other := private(), other.goals[0], {"f": le(N, 3)}, f=STEPS), second], 10, Flaw.FOREIGN),
    ]:
        assert (core.proved(bounds, most), core.flaw) == (None, reason)


def test_a_bound_on_the_callers_whole_call_will_do():
    core = private()
    first = bounded(core, replace(core.goals[0], subject="a"), a=5, f=STEPS)
    second = bounded(core, replace(core.goals[1], subject="b"), b=add(max_(add(N, 5), 0), 2), f=STEPS)
    assert core.proved([first, second], 11)


def test_a_bound_on_fewer_calls_will_not_do():
    core = on(down())
    bound = bounded(core, goal(forbids=NOTHING, condition=eq(N, 0)), f=STEPS)
    assert (core.proved([bound], 5), core.flaw) == (None, Flaw.NOT_COVERED)
    assert core.text(bound) is None


# As Python


def test_bounds_as_text():
    core = on(down(), function("f", valid=lt(N, 10**9)))
    assert core.text(bounded(core, f=STEPS)) == "max(n, 0) + 1"
    inside = bounded(core, goal(forbids=NOTHING, condition=and_(lt(N, 10**9), NATURAL)), {"f": NATURAL}, f=add(N, 1))
    assert core.text(inside, NATURAL) == "n + 1 if n >= 0 else float('inf')"
    assert core.text(SimpleNamespace(**vars(inside)), NATURAL) is None


@pytest.mark.parametrize(("shadowed", "region"), [("max", TRUE), ("float", NATURAL), ("max", ge(max_(N, 0), 1))])
def test_no_text_that_would_be_misread(shadowed, region):
    core = on(define("f"), function("f", shadowed=frozenset([shadowed])))
    bound = bounded(core, goal(forbids=NOTHING, condition=region), f=STEPS if region is TRUE else 1)
    assert core.text(bound, region) is None


def test_a_plain_bound_needs_no_float():
    core = on(define("f"), function("f", shadowed=frozenset(["float"])))
    assert core.text(bounded(core, f=1)) == "1"


def test_no_text_that_python_cannot_compute():
    core = on(replace(define("f"), parameters=(TEXT,)), replace(function("f"), parameters=()))
    assert core.text(bounded(core, f=size(TEXT))) is None
