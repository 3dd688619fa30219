"""Every call and every type that CPython shows must have been foreseen."""

import operator
import random

import pytest

from pdefs.obligations.analysis import numbers
from pdefs.obligations.analysis.whole import _Results
from tests.analysis.programs import CARRIERS, USES, program, random_program
from tests.analysis.tracing import unforeseen


@pytest.mark.parametrize("carrier", CARRIERS, ids=range(len(CARRIERS)))
def test_a_function_is_followed_through(carrier):
    assert unforeseen(program([carrier], "plain", "x(1)")) == []


@pytest.mark.parametrize(("value", "use"), [(value, use) for value, uses in USES.items() for use in uses])
def test_a_use_runs_only_its_targets(value, use):
    assert unforeseen(program([], value, use)) == []


def test_random_programs():
    assert {seed: found for seed in range(150) if (found := unforeseen(random_program(seed)))} == {}


def test_the_comparison_notices_a_missing_call(monkeypatch):
    monkeypatch.setattr(_Results, "callees", lambda self, function: ())
    assert "_use calls plain" in unforeseen(program([], "plain", "x(1)"))


@pytest.mark.parametrize("name", [each for each in numbers.ARITHMETIC if each != "matmul"])
def test_the_signs_of_arithmetic(name):
    rng = random.Random(name)
    for _ in range(2000):
        left, right = (rng.choice([rng.randint(-40, 40), rng.randint(-2, 2), rng.random() < 0.5]) for _ in range(2))
        try:
            result = getattr(operator, f"__{name}__")(left, right)
        except (ArithmeticError, ValueError):
            continue
        kinds = (frozenset({numbers.of_constant(each)}) for each in (left, right))
        assert numbers.of_constant(result) in numbers.binary(name, *kinds), (left, right)
