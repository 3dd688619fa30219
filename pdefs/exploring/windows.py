"""Reads off a condition which parameters it fixes, and which values of the others a map should show."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pdefs.obligations.ir import integers, logic, sequences
from pdefs.obligations.ir.display import variable_name
from pdefs.obligations.ir.evaluator import evaluate
from pdefs.obligations.ir.terms import CONSTANT, Term, variables
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE, Unknown, Value

_LONGEST = 41
"""A range with both its ends given is shown whole, up to this many values."""


class NoMapError(Exception):
    """The parameters do not fit a map. The message says what to do."""


@dataclass(frozen=True)
class Window:
    """The values of the one or two parameters that vary, and the value of each of the others."""

    axes: Mapping[Term, range]
    fixed: Mapping[Term, Value]


def window(parameters: Sequence[Term], condition: Term, reach: tuple[int, int]) -> Window:
    """`reach` is how far from zero an axis goes, when there is one and when there are two."""
    parts = list(logic.conjuncts(condition))
    fixed: dict[Term, Value] = {parameter: Unknown() for parameter in parameters if parameter.type == OPAQUE}
    fixed |= {parameter: value for part in parts for parameter, value in _fixed_by(part) if parameter in parameters}
    free = [parameter for parameter in parameters if parameter not in fixed]
    if not free:
        # With everything fixed, the map is the one cell that the user asked for.
        free = [parameter for parameter in parameters if parameter.type == INT][:1]
    numbers = [parameter for parameter in free if parameter.type == INT]
    if not numbers:
        raise NoMapError("a map needs one or two integer parameters")
    if others := [parameter for parameter in free if parameter not in numbers[:2]]:
        fixing = " and ".join(f"{variable_name(other)} == {_example(other)}" for other in others)
        raise NoMapError(f'a map shows one or two integer parameters; fix the others, as in --where "{fixing}"')
    axes = {
        parameter: range(fixed[parameter], fixed[parameter] + 1)
        if parameter in fixed
        else _axis(parameter, parts, reach[len(numbers) - 1])
        for parameter in numbers
    }
    return Window(axes, {parameter: value for parameter, value in fixed.items() if parameter not in axes})


def _example(parameter: Term) -> str:
    return "0" if parameter.type == INT else "True" if parameter.type == BOOL else "..."


def _fixed_by(part: Term) -> Iterator[tuple[Term, Value]]:
    if part.op is logic.EQ or part.op is sequences.SAME:
        for side, other in (part.args, part.args[::-1]):
            if not variables(other) and not isinstance(value := evaluate(other), Unknown):
                yield side, value
    elif part.op is logic.NOT:
        yield part.args[0], False
    else:
        yield part, True


def _axis(parameter: Term, parts: Sequence[Term], reach: int) -> range:
    bounds = [bound for part in parts if (bound := _bound(parameter, part))]
    low = max((value for is_low, value in bounds if is_low), default=None)
    high = min((value for is_low, value in bounds if not is_low), default=None)
    if low is not None and high is not None and 0 <= high - low < _LONGEST:
        return range(low, high + 1)
    start = -reach if high is None else min(-reach, high - 2 * reach)
    start = start if low is None else max(start, low)
    return range(start, start + 2 * reach + 1)


def _bound(parameter: Term, part: Term) -> tuple[bool, int] | None:
    """Whether `part` bounds the parameter from below or from above, and the last value that it allows."""
    negated = part.op is logic.NOT
    test = part.args[0] if negated else part
    if test.op is not integers.LT and test.op is not integers.LE:
        return None
    small, large = test.args[::-1] if negated else test.args
    strict = (test.op is integers.LT) != negated
    if large is parameter and small.op is CONSTANT:
        return True, small.data + strict
    if small is parameter and large.op is CONSTANT:
        return False, large.data - strict
    return None
