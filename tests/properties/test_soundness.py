"""CPython contradicts no verdict on a generated program."""

from dataclasses import replace

import pytest

from pdefs.report import Assumption, AssumptionKind, Counterexample, Domain, Kind, Obligation, Outcome, Span, Status
from tests.generators.contradictions import challenge
from tests.generators.programs import FLAVOURS, Sample
from tests.generators.trials import flips, trial

SPAN = Span(1, 1, 1, 1)
COUNTDOWN = Sample(
    "def f(a: int) -> int:\n    return 1 // a if a in (0, 5) else a if a == 1 else f(a - 1)\n",
    ("a",),
    ((-1,), (0,), (1,)),
)


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_no_verdict_is_contradicted(flavour):
    # On a busy machine fewer verdicts are reached in this time, but none of them may be wrong.
    seeds = range(FLAVOURS.index(flavour), 12 * len(FLAVOURS), len(FLAVOURS))
    trials = [trial(seed, timeout=0.3) for seed in seeds]
    for found in trials:
        assert (found.contradictions, found.suspects) == ((), ()), found.source
    assert any(each.is_decided for each in trials)


def claim(kind, status, example=None):
    return Obligation(kind, f"f-{kind}", SPAN, status, "", counterexample=example)


@pytest.mark.parametrize(
    ("obligations", "domain"),
    [
        ([claim(Kind.NO_CRASH, Status.PROVED)], None),
        ([claim(Kind.TERMINATES, Status.REFUTED, Counterexample("f(3)", Outcome.DIVERGES))], None),
        ([claim(Kind.NO_CRASH, Status.REFUTED, Counterexample("f(0)", Outcome.RAISES, "IndexError"))], None),
        ([], Domain("a >= 0", "False", exact=False)),
        ([], Domain("False", "a <= 1", exact=False)),
        ([], Domain("a > 0", "a < 0", exact=True)),
    ],
)
def test_a_false_verdict_is_contradicted(obligations, domain):
    contradictions, _ = challenge(COUNTDOWN, obligations, domain)
    assert len(contradictions) == 1


def test_a_false_proof_of_termination_is_suspected():
    contradictions, suspects = challenge(COUNTDOWN, [claim(Kind.TERMINATES, Status.PROVED)], None)
    assert (len(contradictions), len(suspects)) == (0, 1)


def test_a_false_proof_is_contradicted_by_a_state_that_repeats():
    sample = Sample("def f(a):\n    while a:\n        a = -a\n", ("a",), ((0,), (1,)))
    contradictions, suspects = challenge(sample, [claim(Kind.TERMINATES, Status.PROVED)], None)
    assert (len(contradictions), len(suspects)) == (1, 0)


def test_a_run_that_is_only_long_counts_for_nothing():
    sample = Sample("def f(a):\n    for _ in range(a):\n        pass\n", ("a",), ((5000,),))
    assert challenge(sample, [claim(Kind.TERMINATES, Status.PROVED)], None) == ((), ())


@pytest.mark.parametrize(
    ("subject", "kind", "text", "count"),
    [
        ("f", AssumptionKind.CALLEE, "`spin` ends", 0),
        ("f", AssumptionKind.CALLEE, "`idle` ends", 1),
        ("f", AssumptionKind.RETURNS, "`spin` returns", 1),
        ("idle", AssumptionKind.CLOSED, "", 0),
        ("spin", AssumptionKind.CLOSED, "", 1),
    ],
)
def test_a_hang_counts_against_the_proofs_that_answer_for_it(subject, kind, text, count):
    source = "def idle():\n    pass\ndef spin():\n    while True:\n        idle()\ndef f(a):\n    spin()\n"
    proof = replace(claim(Kind.TERMINATES, Status.PROVED), assumes=(Assumption(kind, text, 1),))
    contradictions, _ = challenge(Sample(source, ("a",), ((0,),), subject=subject), [proof], None)
    assert len(contradictions) == count


@pytest.mark.parametrize(("after", "count"), [(Status.PROVED, 0), (Status.UNKNOWN, 0), (Status.REFUTED, 1)])
def test_only_the_opposite_verdict_is_a_flip(after, count):
    assert len(flips([claim(Kind.TERMINATES, Status.PROVED)], [claim(Kind.TERMINATES, after)])) == count
