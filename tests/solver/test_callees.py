"""A callee is proved once, and its callers are told honestly what became of it. The IR is made by hand."""

import pickle
from dataclasses import replace
from itertools import permutations

import pytest

import pdefs
from pdefs.obligations.ir.integers import abs_, gt, sub
from pdefs.obligations.ir.logic import ne
from pdefs.obligations.ir.program import Need, Total, Unsupported
from pdefs.report import Assumption, AssumptionKind, Kind, Problem, Status
from pdefs.solver.check_function import check_function
from pdefs.solver.endings import Endings
from tests.core.programs import PATIENT, SPAN, N, call, define, function, havoc, program


def covered(name, *steps):
    return replace(define(name, *steps), covered_by=name)


def runs(name, may_be_assumed=True):
    return replace(havoc(may_raise=True), needs=(Need(name, may_be_assumed),))


PRINTS = replace(havoc(may_raise=True), assumes=(Assumption(AssumptionKind.RETURNS, "`print` returns", 1),))
ASKS = havoc(may_raise=True)
LEAVES = [
    covered("ends", PRINTS, call("ends", sub(N, 1), gt(N, 0))),
    covered("fact", call("fact", sub(N, 1), ne(N, 0))),
    covered("polls", ASKS, call("polls", N, ASKS.result)),
]


def verdict(*parts, settings=PATIENT, kind=Kind.TERMINATES, others=None):
    whole = program(*LEAVES, *parts)
    whole = replace(whole, functions=whole.functions | (others or {}))
    *_, report = check_function(whole, whole.function("f"), settings)
    found = next((each for each in report.obligations if each.kind is kind), None)
    assert found is None or {each.text for each in found.assumes} <= set(report.assumptions)
    return found


@pytest.mark.parametrize(
    ("step", "status", "kinds", "blocked_by"),
    [
        (runs("ends"), "proved", ["returns"], None),
        (call("ends"), "proved", ["returns"], None),
        (call("fact", abs_(N)), "proved", [], None),
        (call("fact"), "refuted", [], "fact"),
        (runs("fact"), "unknown", [], "fact"),
        (runs("polls"), "proved", ["callee"], None),
        (call("polls"), "proved", ["callee"], None),
        (runs("polls", may_be_assumed=False), "unknown", [], "polls"),
        (runs("f"), "unknown", [], None),
    ],
)
def test_a_caller(step, status, kinds, blocked_by):
    found = verdict(covered("f", step))
    assert (found.status, [each.kind for each in found.assumes], found.blocked_by) == (status, kinds, blocked_by)


def test_a_refuted_callee_is_not_hidden_by_a_function_between():
    found = verdict(covered("f", runs("between")), covered("between", runs("fact"), call("polls")))
    assert (found.status, found.blocked_by) == (Status.UNKNOWN, "fact")
    spinning = covered("between", ASKS, call("between", N, ASKS.result), runs("fact"))
    assert verdict(covered("f", runs("between")), spinning).status is Status.UNKNOWN


def test_functions_that_need_each_other_are_not_assumed():
    assert verdict(covered("f", runs("g")), covered("g", runs("f"))).status is Status.UNKNOWN


def test_what_cannot_be_checked_or_is_meant_to_be_endless_is_not_assumed():
    refused = {"g": Unsupported("g", SPAN, Problem(1, 1, "no"))}
    assert verdict(covered("f", runs("g")), others=refused).blocked_by == "g"
    assert verdict(covered("f", runs("polls")), function("polls", never_returns=True)).blocked_by == "polls"
    assert verdict(covered("f", runs("ends")), function("ends", never_returns=True)).status is Status.PROVED
    assert verdict(covered("f", call("polls")), function("f", never_returns=True)) is None


def test_a_claim_of_totality_assumes_no_callee():
    claims = function("f", decorated=True, totals=(Total("f-total", SPAN),))
    assert verdict(covered("f", replace(runs("polls"), may_raise=False)), claims, kind=Kind.TOTAL).status == "unknown"


def test_an_operation_that_may_not_end_is_named_unless_it_cannot_run():
    step = replace(havoc(gt(0, N)), may_diverge=True, what="`list` of an endless iterator may never end")
    assert verdict(covered("f", step)).evidence == "`list` of an endless iterator may never end"
    assert verdict(covered("f", step), function("f", valid=gt(N, 0))).status is Status.PROVED


@pytest.mark.parametrize(("callee", "kind"), [("ends", "returns"), ("polls", "callee")])
def test_a_forbidden_kind_is_not_assumed_through_a_callee(callee, kind):
    parts = covered("f", runs("between")), covered("between", runs(callee))
    found = verdict(*parts, settings=replace(PATIENT, no_assume=frozenset([kind])))
    assert found.status is Status.UNKNOWN
    assert f"--no-assume {kind}" in found.evidence
    assert verdict(*parts, settings=replace(PATIENT, no_assume=frozenset(["finite"]))).status is Status.PROVED


def test_a_private_function_is_tried_on_all_arguments_first():
    private = function("f", callers=("a",)), covered("a", call("f", 3))
    assert "called from" not in verdict(covered("f", call("f", sub(N, 1), gt(N, 0))), *private).evidence
    assert verdict(covered("f", call("f", sub(N, 1), ne(N, 0))), *private).evidence.endswith("as called from a")


def test_the_order_of_asking_changes_nothing_and_the_store_is_plain_data():
    whole = program(*LEAVES, covered("a", runs("b")), covered("b", runs("a"), runs("ends")), covered("c", runs("a")))
    stores = []
    for order in permutations("abc"):
        store = {}
        for name in order:
            Endings(lambda _: whole, PATIENT, store).of(name)
            store = pickle.loads(pickle.dumps(store))
        stores.append(store)
    assert all(store == stores[0] for store in stores)


def test_a_long_chain_of_callees():
    chain = {
        f"f{i}": program(covered(f"f{i}", PRINTS, *([runs(f"f{i + 1}")] if i < 1500 else []))) for i in range(1501)
    }
    assert Endings(chain.__getitem__, PATIENT).of("f0").obligation.status is Status.PROVED


def test_a_report_points_only_into_its_own_file(tmp_path):
    (tmp_path / "__init__.py").touch()
    helpers = "def fact(n: int): return 1 if n == 0 else n * fact(n - 1)\ndef ratio(n: int): return 1 // n\n"
    (tmp_path / "far.py").write_text("\n" * 20 + helpers)
    (tmp_path / "near.py").write_text(
        "from .far import fact, ratio\ndef hangs(n: int):\n    fact(n)\ndef crashes(n: int):\n    fact(abs(ratio(n)))\n"
    )
    (file,) = pdefs.check(tmp_path / "near.py").files
    hang, crash = (each for f in file.functions for each in f.obligations if each.status is Status.REFUTED)
    assert (hang.line, hang.blocked_by, crash.line) == (3, "fact", 5)
    assert all(step.span.line <= 5 for each in (hang, crash) for step in each.counterexample.trace)
