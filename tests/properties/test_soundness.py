"""CPython contradicts no verdict on a generated program."""

import pytest

from pdefs.report import Counterexample, Domain, Kind, Obligation, Outcome, Span, Status
from tests.generators.contradictions import challenge, trial
from tests.generators.programs import Sample

SPAN = Span(1, 1, 1, 1)
COUNTDOWN = Sample(
    "def f(a: int) -> int:\n    return 1 // a if a in (0, 5) else a if a == 1 else f(a - 1)\n",
    ("a",),
    ((-1,), (0,), (1,)),
)


@pytest.mark.parametrize("seed", range(40))
def test_no_verdict_is_contradicted(seed):
    # On a busy machine fewer verdicts are reached in this time, but none of them may be wrong.
    found = trial(seed, timeout=0.4)
    assert (found.contradictions, found.suspects) == ((), ()), found.source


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
