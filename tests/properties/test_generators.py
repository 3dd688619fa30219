"""The generated programs, their transformations and the referee are fit to find a wrong verdict."""

from random import Random

import pytest

from tests.generators.programs import FLAVOURS, generate
from tests.generators.referee import OverBudget, Raised, Referee, Returned
from tests.generators.transformations import TRANSFORMATIONS

BUDGET = 100


def outcomes(sample):
    python = Referee(sample.source, sample.others)
    runs = (python.run(each, BUDGET) for each in sample.inputs)
    return [run.value if isinstance(run, Returned) else run for run in runs]


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_many_programs_end_on_some_inputs_only(flavour):
    found = [outcomes(generate(Random(seed), flavour)) for seed in range(60)]
    assert sum(len({isinstance(run, OverBudget) for run in runs}) == 2 for runs in found) >= 6
    assert not [run for runs in found for run in runs if isinstance(run, Raised) and "NameError" in run.exception]


@pytest.mark.parametrize("transform", TRANSFORMATIONS)
def test_a_transformation_changes_the_text_and_keeps_the_meaning(transform):
    for seed in range(6 * len(FLAVOURS)):
        sample = generate(Random(seed), FLAVOURS[seed % len(FLAVOURS)])
        changed = transform(sample, Random(seed))
        assert changed.text != sample.text
        for before, after in zip(outcomes(sample), outcomes(changed), strict=True):
            assert before == after or OverBudget in (type(before), type(after)), changed.text


@pytest.mark.parametrize(
    ("body", "repeats"),
    [
        ("while a: pass", True),
        ("while a: a += 1", False),
        ("f(a)", True),
        ("xs = [1]\n    xs.extend(x for x in xs if len(xs) < 999)", False),
        ("xs = [1]\n    all(map(lambda x: xs.append(x) or len(xs) < 999, xs))", False),
        ("for _ in range(999): pass", False),
        ("for _ in itertools.repeat(0, 999): pass", False),
        ("for _ in range(999):\n        while a < 0: pass\n        g(0)", False),
        ("it = g(999)\n    while next(it, 0): pass", False),
        ("it = g(0)\n    while not next(it, 0): pass", True),
        ("s = io.BytesIO(bytes(999))\n    while s.read(1): pass", False),
        ("s = io.BytesIO(bytes(999))\n    while s.read(1): s.seek(0)", True),
        ("global N\n    while N: N -= 1", False),
        ("while Box.n: Box.n -= 1", False),
        ("while a:\n        try: f(0)\n        finally: continue", True),
    ],
)
def test_only_a_run_that_never_ends_repeats_a_state(body, repeats):
    before = "import io, itertools\nN = 999\nclass Box: n = 999\ndef g(n):\n    for _ in range(n): yield 1\n"
    run = Referee(f"{before}def f(a):\n    {body}\n").run([1], BUDGET, compares=True)
    assert run == OverBudget(too_large=False, repeats=repeats)


@pytest.mark.parametrize(
    ("body", "inside"), [("while True: yield 1", ("f",)), ("yield 1\n    while True: pass", ("f", "g"))]
)
def test_a_generator_is_stuck_only_if_it_stops_yielding(body, inside):
    assert Referee(f"def g():\n    {body}\ndef f():\n    sum(g())\n").run([], BUDGET).inside == inside
