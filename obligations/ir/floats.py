"""Primitives: floats, as far as integers can tell.

A float is an opaque value, seen only through its floor and its ceiling. For one that comes straight from integers or
from a literal those are computed exactly, and the solver knows bounds on them.
"""

import math
import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from pdefs.obligations.ir.integers import abs_, add, div, ge, gt, le, lt, min_, mul, neg, sub
from pdefs.obligations.ir.logic import and_, eq, implies, ite, ne
from pdefs.obligations.ir.terms import TRUE, Primitive, Term, apply, number, undetermined
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE, Value

LIMIT = 1 << 1000
"""An integer below this fits in a float, also when it is scaled."""

_EXACT = 1 << 53
"""Below this, rounding never takes a quotient of integers to or across an integer."""

_SLACK = Fraction(1, 1024)
_SCALINGS = {"*": operator.mul, "/": operator.truediv}


def _quotient_facts(rounded: Term, up: bool) -> Iterator[Term]:
    a, b = rounded.args
    exact = neg(div(neg(a), b)) if up else div(a, b)
    yield implies(and_(ne(b, 0), lt(abs_(a), _EXACT), lt(abs_(b), _EXACT)), eq(rounded, exact))
    for x, r, away in ((a, rounded, up), (neg(a), neg(rounded), not up)):
        yield implies(and_(ge(x, 0), ge(b, 1)), ge(r, 0))
        yield implies(and_(ge(x, 2 * away), ge(b, 2)), le(mul(4, r), mul(3, x)))
        yield implies(and_(ge(b, 1), ge(x, b)), ge(r, 1))


def _root_facts(rounded: Term, up: bool) -> Iterator[Term]:
    (n,) = rounded.args
    yield implies(ge(n, 0), and_(le(rounded, n), ge(rounded, min_(n, 1))))
    yield implies(ge(n, 2 + up), lt(rounded, n))


def _scaled_facts(rounded: Term, up: bool) -> Iterator[Term]:
    (n,), (sign, constant) = rounded.args, rounded.data
    factor = Fraction(constant) if sign == "*" else 1 / Fraction(constant)
    # Round numbers on either side of the factor keep the solver's arithmetic small.
    low, high = (math.floor(factor / _SLACK) - 1) * _SLACK, (math.ceil(factor / _SLACK) + 1) * _SLACK
    for x, r, away in ((n, rounded, up), (neg(n), neg(rounded), not up)):
        at_least = gt(mul(low.denominator, add(r, not away)), sub(mul(low.numerator, x), 1))
        at_most = le(mul(high.denominator, sub(r, away)), mul(high.numerator, x))
        yield implies(ge(x, 0), and_(ge(r, 0), at_least, at_most))


def _roundings(
    name: str, text: str, compute: Callable[..., float], facts: Callable[..., Iterator[Term]]
) -> tuple[Primitive, Primitive]:
    """The floor and the ceiling of a float that is computed from integers."""

    def meaning(rounding: Callable[[float], int], *args: Value) -> Value:
        try:
            return rounding(compute(*args))
        except (ValueError, TypeError, ArithmeticError):
            return undetermined()

    floor, ceiling = (
        Primitive(
            f"{how.__name__}_{name}", partial(meaning, how), f"math.{how.__name__}({text})", facts=partial(facts, up=up)
        )
        for how, up in ((math.floor, False), (math.ceil, True))
    )
    return floor, ceiling


LITERAL = Primitive("float", undetermined, "{data}")
QUOTIENT = Primitive("quotient", undetermined, "({0} / {1})")
ROOT = Primitive("root", undetermined, "math.sqrt({0})")
HALF_POWER = Primitive("half_power", undetermined, "({0} ** 0.5)")
SCALED = Primitive("scaled", undetermined, "({0} {data[0]} {data[1]})")
"""An integer times, or divided by, a literal. The data are the operator's sign and the literal."""

ROUNDINGS = {
    QUOTIENT: _roundings("quotient", "{0} / {1}", operator.truediv, _quotient_facts),
    ROOT: _roundings("root", "math.sqrt({0})", math.sqrt, _root_facts),
    HALF_POWER: _roundings("half_power", "{0} ** 0.5", lambda n: n**0.5, _root_facts),
    SCALED: _roundings("scaled", "{0} {data[0]} {data[1]}", lambda by, n: _SCALINGS[by[0]](n, by[1]), _scaled_facts),
}


def _known_rounding(args: tuple[Term, ...], _: Any, *, up: bool) -> Term | None:
    (x,) = args
    if x.op is LITERAL:
        return number(math.ceil(x.data) if up else math.floor(x.data))
    return apply(ROUNDINGS[x.op][up], x.args, INT, x.data) if x.op in ROUNDINGS else None


FLOOR = Primitive("floor", undetermined, "math.floor({0})", simplify=partial(_known_rounding, up=False))
CEILING = Primitive("ceiling", undetermined, "math.ceil({0})", simplify=partial(_known_rounding, up=True))
IS_FINITE = Primitive(
    "is_finite", undetermined, "math.isfinite({0})", simplify=lambda args, _: TRUE if is_known(args[0]) else None
)


def is_known(term: Term) -> bool:
    """Whether `term` is a finite float whose floor and ceiling can be computed."""
    return term.op is LITERAL or term.op in ROUNDINGS


def literal(value: float) -> Term:
    """`value` must be finite."""
    return apply(LITERAL, (), OPAQUE, value)


def floor(x: Term) -> Term:
    return apply(FLOOR, (x,), INT)


def ceiling(x: Term) -> Term:
    return apply(CEILING, (x,), INT)


def truncated(x: Term) -> Term:
    return ite(ge(floor(x), 0), floor(x), ceiling(x))


def is_finite(x: Term) -> Term:
    return apply(IS_FINITE, (x,), BOOL)
