"""Primitives: floats, as far as integers can tell.

A float is an opaque value, seen only through its roundings. For one that comes straight from integers or
from a literal they are computed exactly, and the solver knows bounds on them.
"""

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from pdefs.obligations.ir.integers import add, div, ge, le, lt, min_, mul, neg, sub
from pdefs.obligations.ir.logic import and_, eq, implies
from pdefs.obligations.ir.terms import CONSTANT, TRUE, Primitive, Term, apply, number, undetermined
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE, Value

LIMIT = 1 << 1000
"""An integer below this fits in a float, also when it is scaled."""

_EXACT = 1 << 53
"""Below this, rounding never takes a quotient of integers to or across an integer."""

_SLACK = Fraction(1, 1024)
_SCALINGS = {"*": operator.mul, "/": operator.truediv}


@dataclass(frozen=True)
class Rounding:
    """A way to round. `outward` says, for positive numbers and then for negative ones, if it moves away from zero."""

    function: Callable[[float], int]
    text: str
    outward: tuple[bool, bool]


FLOOR = Rounding(math.floor, "math.floor", (False, True))
CEILING = Rounding(math.ceil, "math.ceil", (True, False))
TRUNCATION = Rounding(math.trunc, "int", (False, False))


def _by_sign(rounded: Term, how: Rounding) -> Iterator[tuple[Term, Term, bool]]:
    """The first operand, the result and the direction; and the same mirrored, to say each fact for both signs."""
    n = rounded.args[0]
    return zip((n, neg(n)), (rounded, neg(rounded)), how.outward, strict=True)


def _quotient_facts(how: Rounding, rounded: Term) -> Iterator[Term]:
    b = rounded.args[1]
    for x, r, outward in _by_sign(rounded, how):
        yield implies(and_(ge(x, 0), ge(b, 1)), and_(ge(r, 0), implies(ge(x, b), ge(r, 1))))
        yield implies(and_(ge(x, 2 * outward), ge(b, 2)), le(mul(4, r), mul(3, x)))
        if b.op is CONSTANT and 0 < b.data < _EXACT:
            yield implies(and_(ge(x, 0), lt(x, _EXACT)), eq(r, div(add(x, (b.data - 1) * outward), b)))


def _root_facts(how: Rounding, rounded: Term) -> Iterator[Term]:
    (n,) = rounded.args
    yield implies(ge(n, 0), and_(le(rounded, n), ge(rounded, min_(n, 1))))
    yield implies(ge(n, 2 + how.outward[0]), lt(rounded, n))


def _scaled_facts(how: Rounding, rounded: Term) -> Iterator[Term]:
    sign, constant = rounded.data
    factor = Fraction(constant) if sign == "*" else 1 / Fraction(constant)
    # Round numbers on either side of the factor keep the solver's arithmetic small.
    low, high = (math.floor(factor / _SLACK) - 1) * _SLACK, (math.ceil(factor / _SLACK) + 1) * _SLACK
    for x, r, outward in _by_sign(rounded, how):
        at_least = ge(mul(low.denominator, add(r, not outward)), mul(low.numerator, x))
        at_most = le(mul(high.denominator, sub(r, outward)), mul(high.numerator, x))
        yield implies(ge(x, 0), and_(ge(r, 0), at_least, at_most))


def _roundings(
    name: str, text: str, compute: Callable[..., float], facts: Callable[[Rounding, Term], Iterator[Term]]
) -> dict[Rounding, Primitive]:
    """Each rounding of a float that is computed from integers."""

    def meaning(how: Rounding, *args: Value) -> Value:
        try:
            return how.function(compute(*args))
        except (ValueError, TypeError, ArithmeticError):
            return undetermined()

    return {
        how: Primitive(
            f"{how.function.__name__}_{name}", partial(meaning, how), f"{how.text}({text})", facts=partial(facts, how)
        )
        for how in (FLOOR, CEILING, TRUNCATION)
    }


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


def _known_rounding(how: Rounding, args: tuple[Term, ...], _: None) -> Term | None:
    (x,) = args
    if x.op is LITERAL:
        return number(how.function(x.data))
    return apply(ROUNDINGS[x.op][how], x.args, INT, x.data) if x.op in ROUNDINGS else None


_OF_ANY = {
    how: Primitive(how.function.__name__, undetermined, f"{how.text}({{0}})", simplify=partial(_known_rounding, how))
    for how in (FLOOR, CEILING, TRUNCATION)
}
IS_FINITE = Primitive(
    "is_finite", undetermined, "math.isfinite({0})", simplify=lambda args, _: TRUE if is_known(args[0]) else None
)


def is_known(term: Term) -> bool:
    """Whether `term` is a finite float whose roundings can be computed."""
    return term.op is LITERAL or term.op in ROUNDINGS


def literal(value: float) -> Term:
    """`value` must be finite."""
    return apply(LITERAL, (), OPAQUE, value)


def rounded(how: Rounding, x: Term) -> Term:
    return apply(_OF_ANY[how], (x,), INT)


def is_finite(x: Term) -> Term:
    return apply(IS_FINITE, (x,), BOOL)
