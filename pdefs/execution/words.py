"""How native code holds values: each as a fixed number of 64-bit words.

A bool is 0 or 1. A tuple is its items in a row. A union is the position of its member and then room for every
member, that of the others filled with 0, so that equal values have equal words.
"""

from collections.abc import Iterator

from pdefs.obligations.ir.types import BOOL, INT, Class, Tuple, Type, Union, Value, parts

SMALLEST, LARGEST = -(2**63), 2**63 - 1


class NotNativeError(Exception):
    """A type or an operation has no native form."""


def width(type_: Type) -> int:
    if type_ in (INT, BOOL):
        return 1
    if isinstance(type_, Tuple | Union) or (isinstance(type_, Class) and type_.constant):
        return isinstance(type_, Union) + sum(map(width, parts(type_)))
    raise NotNativeError


def place(type_: Type, position: int) -> slice:
    """Where a field or a member lies among the words of `type_`."""
    start = isinstance(type_, Union) + sum(map(width, parts(type_)[:position]))
    return slice(start, start + width(parts(type_)[position]))


def to_words(value: Value, type_: Type) -> list[int]:
    """They may be too large to be words."""
    if isinstance(type_, Union):
        words = [value[0]] + [0] * (width(type_) - 1)
        words[place(type_, value[0])] = to_words(value[1], type_.members[value[0]])
        return words
    if type_ in (INT, BOOL):
        return [int(value)]
    return [word for pair in zip(value, parts(type_), strict=True) for word in to_words(*pair)]


def from_words(words: Iterator[int], type_: Type) -> Value:
    if isinstance(type_, Union):
        position = next(words)
        return position, [from_words(words, member) for member in type_.members][position]
    if type_ in (INT, BOOL):
        return next(words) if type_ == INT else bool(next(words))
    return tuple([from_words(words, part) for part in parts(type_)])
