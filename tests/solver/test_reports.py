"""What the judge and the decider say, beyond the verdict itself."""

from dataclasses import replace

from pdefs.obligations.lowering.inputs import parse_condition
from pdefs.report import THEORY_KINDS, Kind, Outcome, Status
from pdefs.solver.check_function import check_function
from pdefs.solver.decide_call import CallDecider
from tests.solver.support import PATIENT, domain, lowered, obligations

SOURCE = """
from pdefs import opaque, total

def product(n: int) -> int:
    return 1 if n == 0 else n * product(n - 1)

@total(lambda n: n >= 0, measure=lambda n: 10 - n)
def backwards(n: int) -> int:
    return 0 if n == 0 else backwards(n - 1)

@total(lambda n: n >= 0, measure=lambda n: 2 * n + 1)
def forwards(n: int) -> int:
    return 0 if n == 0 else forwards(n - 1)

@total(lambda n: n > 0 and n < 0)
def vacuous(n: int) -> int:
    return vacuous(n)

def hailstone(n: int) -> int:
    return 0 if n == 1 else hailstone(3 * n + 1 if n % 2 else n // 2)

def open_question(n: int) -> int:
    return 0 if n <= 1 else open_question(3 * n + 1 if n % 2 else n // 2)

def three_ways(n: int) -> int:
    if n == 7:
        raise KeyError
    return 0 if n == 0 else three_ways(n if n == 4 else n - 1)

@opaque
def cost(n: int) -> int:
    return n

def priced(n: int) -> int:
    return 0 if n <= 0 else cost(n) + priced(n - 1)

def customer(n: int) -> int:
    return priced(n)
"""
PROGRAM = lowered(SOURCE)


def reports(name, settings=PATIENT):
    return list(check_function(PROGRAM, PROGRAM.function(name), settings))


def decider(name):
    return CallDecider(PROGRAM, PROGRAM.function(name), PATIENT)


def test_a_refutation_says_why_and_what_to_claim_instead():
    first, *_, last = reports("product")
    assert {each.status for each in first.obligations} == {Status.UNKNOWN}
    assert [each.kind for each in last.obligations] == [*THEORY_KINDS, Kind.NO_CRASH, Kind.TERMINATES]
    refuted = last.obligations[-1]
    assert refuted.evidence == "every call with n < 0 makes another call with n < 0"
    assert [step.call for step in refuted.counterexample.trace] == ["product(-1)", "product(-2)", "product(-3)"]
    assert refuted.help.endswith("@total(lambda n: n >= 0)")
    assert (last.domain.returns, last.domain.fails, last.domain.exact) == ("n >= 0", "n < 0", True)


def test_only_the_wanted_kinds_are_judged():
    *_, last = reports("product", replace(PATIENT, only=frozenset({Kind.NO_CRASH})))
    assert [each.kind for each in last.obligations] == [Kind.NO_CRASH]


def test_without_time_nothing_is_decided_about_termination():
    *_, last = reports("product", replace(PATIENT, timeout=1e-9))
    assert last.obligations[-1].status is Status.UNKNOWN
    assert "time" in last.obligations[-1].evidence


def test_a_good_measure_is_used_and_a_bad_one_is_replaced_with_a_warning():
    good, bad = obligations(PROGRAM, "forwards")["total"], obligations(PROGRAM, "backwards")["total"]
    assert (good.measure, good.warnings) == ("2 * n + 1", ())
    assert bad.status is Status.PROVED
    assert "10 - n is negative or does not fall from backwards(" in bad.warnings[0]


def test_a_measure_reads_as_a_person_would_write_it():
    euclid = lowered("def gcd(a: int, b: int) -> int: return a if b == 0 else gcd(b, a % b)")
    found = obligations(euclid, "gcd")
    assert found["terminates"].measure == "abs(b)"
    assert "recursion limit is left aside" in found["no-crash"].evidence


def test_a_claim_about_no_arguments_is_pointed_out():
    assert "claims nothing" in obligations(PROGRAM, "vacuous")["total"].warnings[0]


def test_an_open_question_says_what_was_tried():
    found = obligations(PROGRAM, "open_question")["terminates"]
    assert found.status is Status.UNKNOWN
    assert all(
        word in " ".join(found.tried) and word not in found.evidence
        for word in ("sample calls", "lexicographic", "piecewise")
    )
    assert "measure=" in found.help


def test_an_inexact_domain_keeps_its_parts():
    found = domain(PROGRAM, "hailstone")
    assert (found.returns, found.fails, found.exact) == ("n == 1", "n <= 0", False)


def test_callers_inherit_assumptions():
    assert any("cost" in each for each in reports("customer")[-1].assumptions)


def test_a_search_can_be_switched_off():
    without = replace(PATIENT, without=frozenset({"recurrent"}))
    assert obligations(PROGRAM, "product", without)["terminates"].status is Status.UNKNOWN


def test_calls_too_long_to_run_are_decided():
    assert decider("product").outcome((10**9,)) is Outcome.RETURNS
    assert decider("product").outcome((-1,)) is Outcome.DIVERGES
    assert decider("three_ways").outcome((10**9,)) is Outcome.RAISES
    assert decider("open_question").outcome((2**3000 - 1,)) is Outcome.UNDECIDED


def test_counterexamples_differ_in_kind_and_come_smallest_first():
    found = decider("three_ways").counterexamples(5)
    assert [(each.call, each.outcome) for each in found] == [
        ("three_ways(-1)", Outcome.DIVERGES),
        ("three_ways(4)", Outcome.DIVERGES),
        ("three_ways(7)", Outcome.RAISES),
    ]
    where = parse_condition(PROGRAM, PROGRAM.function("three_ways"), "n > 20")
    assert [each.call for each in decider("three_ways").counterexamples(5, where)] == ["three_ways(21)"]
