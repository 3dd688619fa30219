"""Arithmetic on plain values, with the signs of integers: a positive times a negative is a negative."""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

from pdefs.obligations.analysis.objects import NUMBERS, WHOLE
from pdefs.obligations.analysis.things import (
    BOOL,
    BYTES,
    COMPLEX,
    FLOAT,
    NEGATIVE,
    NONE,
    POSITIVE,
    STR,
    ZERO,
    Thing,
    Things,
)

_SAMPLES: dict[Thing, tuple[Any, ...]] = {
    NEGATIVE: (-1, -2, -3, -8),
    ZERO: (0,),
    POSITIVE: (1, 2, 3, 8),
    BOOL: (False, True),
    FLOAT: (-1.5, 0.0, 0.5, 2.0),
    COMPLEX: (1j,),
}
"""Enough values of each kind that every kind of result of every operator is met. A test checks that."""
ARITHMETIC = (
    *("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "matmul"),
    *("lshift", "rshift", "and", "or", "xor"),
)
COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")


def of_constant(value: object) -> Thing | None:
    if isinstance(value, bool):
        return BOOL
    if isinstance(value, int):
        return ZERO if value == 0 else POSITIVE if value > 0 else NEGATIVE
    return {type(None): NONE, str: STR, bytes: BYTES, float: FLOAT, complex: COMPLEX}.get(type(value))


def _function(name: str) -> Callable[..., Any]:
    found: Callable[..., Any] = {"max": max, "min": min}.get(name) or getattr(operator, f"__{name}__")
    return found


@cache
def _results(name: str, *operands: Thing) -> Things:
    found, rows = set(), [(each,) for each in _SAMPLES[operands[0]]]
    for row in [(*row, each) for row in rows for each in _SAMPLES[operands[1]]] if operands[1:] else rows:
        try:
            found.add(of_constant(_function(name)(*row)))
        except (ArithmeticError, TypeError, ValueError):
            continue
    # Users mean real powers, and nothing that is modelled tells a complex number from a float.
    return frozenset(FLOAT if each is COMPLEX and COMPLEX not in operands else each for each in found if each)


@cache
def unary(name: str, operands: Things) -> Things:
    numbers = operands & NUMBERS
    if name == "invert" and BOOL in numbers:
        numbers = numbers - {BOOL} | {ZERO, POSITIVE}
    return frozenset().union(*(_results(name, each) for each in numbers))


@cache
def binary(name: str, left: Things, right: Things) -> Things:
    """Both sets hold only plain things."""
    found = set[Thing]().union(*(_results(name, a, b) for a in left & NUMBERS for b in right & NUMBERS))
    for text in (STR, BYTES):
        is_repeated = (text in left and right & WHOLE) or (text in right and left & WHOLE)
        if (name == "add" and text in left & right) or (name == "mul" and is_repeated):
            found.add(text)
    return frozenset(found)


@cache
def may_compare(name: str, left: Thing, right: Thing, outcome: bool) -> bool:
    """Whether the comparison of two whole numbers may come out so."""
    return any(_function(name)(a, b) == outcome for a in _SAMPLES[left] for b in _SAMPLES[right])
