"""Floats: making one from integers, rounding it, and comparing it with one. No proof takes one for a real number."""

from pdefs.obligations.analysis import things as kinds
from pdefs.obligations.ir import floats
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir.logic import and_, eq, ite, not_
from pdefs.obligations.ir.terms import Primitive, Term, apply, truth
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE
from pdefs.obligations.models.numbers import check_divisor, numbers
from pdefs.obligations.models.registry import function, is_real, operation
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.values import Value

_LARGEST_FACTOR = 1 << 20
_ROUNDINGS = {"int": floats.TRUNCATION, "trunc": floats.TRUNCATION, "floor": floats.FLOOR, "ceil": floats.CEILING}
FLOATS = frozenset({kinds.FLOAT})


def is_opaque_real(b: Builder, value: Value) -> bool:
    """A float, or an integer in a place that takes floats too. Rounding says all the same of either."""
    return b.term(value).type == OPAQUE and is_real(b, value)


def _made(b: Builder, op: Primitive, *given: Term, data: tuple[str, float] | None = None) -> Value:
    """A float from integers. Where it would not be finite, Python raises."""
    b.may_raise("a float that may overflow", _too_large(given[0]))
    return Value(apply(op, given, OPAQUE, data), None, FLOATS)


def _too_large(n: Term) -> Term:
    return ints.ge(ints.abs_(n), floats.LIMIT)


@function("math.sqrt")
def _root(b: Builder, value: Value) -> Value | None:
    if (found := numbers(b, value)) is None:
        return None
    (n,) = found
    b.crash("ValueError", "the square root of a negative number", and_(ints.lt(n, 0), ints.gt(n, -floats.LIMIT)))
    return _made(b, floats.ROOT, n)


@operation("truediv", "itruediv")
def _quotient(b: Builder, left: Value, right: Value) -> Value | None:
    if (found := numbers(b, left, right)) is None:
        return None
    check_divisor(b, found[1])
    return _made(b, floats.QUOTIENT, *found)


@operation("mul", "truediv", "pow", "imul", "itruediv", "ipow")
def _with_literal(b: Builder, left: Value, right: Value) -> Value | None:
    """`n * 0.8`, `n / 1.3` and `n ** 0.5`."""
    name, x, y = b.name.removeprefix("i"), b.term(left), b.term(right)
    if name == "mul" and x.op is floats.LITERAL:
        x, y = y, x
    if x.type != INT or y.op is not floats.LITERAL:
        return None
    if name == "pow" and y.data == 0.5:
        # A complex number can be neither rounded nor ordered, so any floor will do for it.
        b.may_raise("a complex number", ints.lt(x, 0))
        return _made(b, floats.HALF_POWER, x)
    if name == "pow" or not 1 / _LARGEST_FACTOR <= y.data <= _LARGEST_FACTOR:
        return None
    may_be_infinite = and_(truth((y.data > 1) == (name == "mul")), _too_large(x))
    scaling = ("*" if name == "mul" else "/", y.data)
    return b.branch(may_be_infinite, b.unmodelled_float, lambda: _made(b, floats.SCALED, x, data=scaling))


@function("int", "math.trunc", "math.floor", "math.ceil")
def _rounded(b: Builder, value: Value) -> Value | None:
    if not is_opaque_real(b, value):
        return None
    b.may_raise("rounding a float that may be infinite", not_(floats.is_finite(b.term(value))))
    return Value(floats.rounded(_ROUNDINGS[b.name], b.term(value)))


@operation("lt", "le", "gt", "ge", "eq", "ne")
def _compared(b: Builder, left: Value, right: Value) -> Value | None:
    """Python does not round to compare an integer with a float."""
    terms = b.term(left), b.term(right)
    if not (is_real(b, left) and is_real(b, right)) or OPAQUE not in (each.type for each in terms):
        return None
    if INT not in (each.type for each in terms):
        return Value(b.arbitrary(BOOL, "a comparison of floats"))
    n, x = terms if terms[0].type == INT else terms[::-1]
    floor, ceiling = floats.rounded(floats.FLOOR, x), floats.rounded(floats.CEILING, x)
    below, above, same = ints.lt(n, ceiling), ints.gt(n, floor), and_(eq(n, floor), eq(n, ceiling))
    less, greater = (below, above) if n is terms[0] else (above, below)
    exact = {"lt": less, "le": not_(greater), "gt": greater, "ge": not_(less), "eq": same, "ne": not_(same)}[b.name]
    if floats.is_known(x):
        return Value(exact)
    return Value(ite(floats.is_finite(x), exact, b.arbitrary(BOOL, "a comparison of floats")))
