"""The IR of a generated program does what CPython does."""

from collections import Counter
from random import Random

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pdefs.obligations.ir import evaluator
from pdefs.obligations.ir.display import value_text
from pdefs.obligations.ir.program import Function
from pdefs.obligations.lowering.inputs import arguments_from_python
from pdefs.obligations.lowering.translation import lower
from tests.generators import referee
from tests.generators.programs import EXACT_FLAVOURS, generate

BUDGET = 200


def compare(sample):
    """For each input on which CPython ends, whether the IR could be compared with it in full."""
    program, python = lower(sample.source), referee.Referee(sample.source)
    function = program.functions["f"]
    for values in sample.inputs:
        if not isinstance(function, Function):
            yield False
            continue
        if (arguments := arguments_from_python(program, function, values)) is None:
            continue
        group, where = program.groups["f"], f"f{values} in\n{sample.source}"
        expected = python.run(values, BUDGET, group)
        if isinstance(expected, referee.OverBudget):
            continue
        # The IR also spends calls on comprehensions and on leaving loops.
        match evaluator.Evaluator(program).run("f", arguments, 500 * BUDGET):
            case evaluator.Returned(result, depth):
                assert isinstance(expected, referee.Returned), where
                if not any(program.definitions[name].is_loop for name in group):
                    assert depth == expected.depth, where
                names = [*program.definitions["f"].parameters, function.result]
                text = value_text(evaluator.evaluate(function.value, names, [*arguments, result]), function.value.type)
                assert "?" in text or text == repr(expected.value), where
                yield "?" not in text
            case evaluator.Raised(step=step):
                assert referee.Raised(step.exception, step.crash) == expected, where
                yield True
            case run:
                assert isinstance(run, evaluator.Stuck), where
                yield False


@pytest.mark.parametrize("flavour", EXACT_FLAVOURS)
def test_the_evaluator_agrees_with_cpython(flavour):
    compared = Counter()

    @settings(max_examples=100, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
    @given(st.integers(0, 2**32))
    def agrees(seed):
        compared.update(compare(generate(Random(seed), flavour)))

    agrees()
    # A change to a list inside another leaves the outer one's items arbitrary, so fewer of those runs can be compared.
    assert compared[True] > (150 if flavour == "grids" else max(300, 2 * compared[False]))
