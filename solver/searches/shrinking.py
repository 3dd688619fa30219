"""Make a witness smaller, one part at a time, for as long as it still fails in the same way."""

from collections.abc import Callable, Iterator, Sequence

from pdefs.obligations.ir.evaluator import Arguments
from pdefs.obligations.ir.types import INT, STR, Class, Seq, Tuple, Type, Union, Unknown, Value, parts
from pdefs.solver.searches.runs import weight

_MOST_TRIES = 250


def shrink(arguments: Arguments, types: Sequence[Type], fails: Callable[[Arguments], bool]) -> Arguments:
    whole, tries = Tuple(tuple(types)), 0
    while tries < _MOST_TRIES:
        for smaller in _smaller(arguments, whole):
            tries += 1
            if tries >= _MOST_TRIES or (weight(smaller) < weight(arguments) and fails(smaller)):
                break
        else:
            break
        if tries < _MOST_TRIES:
            arguments = smaller
    return arguments


def _smaller(value: Value, type_: Type) -> Iterator[Value]:
    if isinstance(value, Unknown):
        return
    match type_:
        case Seq(item=item):
            yield from (value[:index] + value[index + 1 :] for index in range(len(value)))
            if type_ != STR:
                yield from _one_part_smaller(value, [item] * len(value))
        case Tuple() | Class():
            yield from _one_part_smaller(value, parts(type_))
        case Union(members):
            yield from (
                (index, ()) for index, member in enumerate(members) if isinstance(member, Class) and member.constant
            )
            yield from ((value[0], part) for part in _smaller(value[1], members[value[0]]))
        case _ if type_ == INT:
            sign, size = (1 if value > 0 else -1), abs(value)
            steps = (size >> shift for shift in range(size.bit_length()))
            yield from dict.fromkeys([0, 1, sign, size, *(sign * (size - step) for step in steps)])


def _one_part_smaller(values: Arguments, types: Sequence[Type]) -> Iterator[Arguments]:
    for index, type_ in enumerate(types):
        for part in _smaller(values[index], type_):
            yield (*values[:index], part, *values[index + 1 :])
