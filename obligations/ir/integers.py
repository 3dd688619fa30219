"""Primitives: Python's unbounded integers."""

import operator
from collections.abc import Callable, Iterator

from pdefs.obligations.ir.logic import and_, eq, implies, ite, ne, or_
from pdefs.obligations.ir.terms import CONSTANT, FALSE, TRUE, Crash, Primitive, Term, apply, number
from pdefs.obligations.ir.types import BOOL, INT, UndeterminedError

Int = Term | int

MAX_BITS = 1 << 17
"""A product or power with more bits than this is left uncomputed."""


def _multiply(a: int, b: int) -> int:
    if a.bit_length() + b.bit_length() > MAX_BITS:
        raise UndeterminedError
    return a * b


def _power(a: int, b: int) -> int:
    if b < 0 or (abs(a) > 1 and (a.bit_length() - 1) * b > MAX_BITS):
        raise UndeterminedError
    return int(a**b)


def _dividing(operation: Callable[[int, int], int]) -> Callable[[int, int], int]:
    def meaning(a: int, b: int) -> int:
        if b == 0:
            raise UndeterminedError
        return operation(a, b)

    return meaning


def _product_facts(product: Term) -> Iterator[Term]:
    a, b = product.args
    yield eq(eq(product, 0), or_(eq(a, 0), eq(b, 0)))
    yield eq(product, mul(b, a))
    # Tangent planes: (|a| - k) * (|b| - j) >= 0 wherever both factors are.
    for x, y, p in ((a, b, product), (neg(a), neg(b), product), (a, neg(b), neg(product)), (neg(a), b, neg(product))):
        for k, j in ((1, 1), (2, 1), (2, 2)):
            yield implies(and_(ge(x, k), ge(y, j)), ge(p, sub(add(mul(j, x), mul(k, y)), k * j)))
    yield implies(eq(a, 1), eq(product, b))
    yield implies(eq(a, -1), eq(product, neg(b)))


def _quotient_facts(quotient: Term) -> Iterator[Term]:
    a, b = quotient.args
    for x, y in ((a, b), (neg(a), neg(b))):
        yield implies(eq(y, 1), eq(quotient, x))
        yield implies(gt(y, 0), and_(eq(ge(quotient, 0), ge(x, 0)), eq(ge(quotient, 1), ge(x, y))))
        yield implies(and_(ge(y, 2), ge(x, 0)), le(mul(2, quotient), x))
        yield implies(and_(ge(y, 2), lt(x, 0)), ge(mul(2, quotient), sub(x, 1)))
    yield implies(and_(ne(b, 0), ne(a, 0), eq(mod(a, b), 0)), ne(quotient, 0))
    yield implies(ne(b, 0), eq(a, add(mul(quotient, b), mod(a, b))))


def _remainder_facts(rest: Term) -> Iterator[Term]:
    a, b = rest.args
    for x, y, r in ((a, b, rest), (neg(a), neg(b), neg(rest))):
        yield implies(gt(y, 0), and_(ge(r, 0), lt(r, y)))
        yield implies(and_(ge(x, 0), lt(x, y)), eq(r, x))
        yield implies(and_(gt(y, 0), ge(x, y)), le(r, sub(x, y)))
    if a.op in (ADD, SUB) and a.args[1].op is CONSTANT and a.args[0].op not in (ADD, SUB):
        # A small step moves the remainder by as much, until it wraps round.
        moved = apply(a.op, (mod(a.args[0], b), a.args[1]), INT)
        for wrapped in (moved, sub(moved, b), add(moved, b)):
            yield implies(and_(ge(wrapped, 0), lt(wrapped, b)), eq(rest, wrapped))


def _power_facts(result: Term) -> Iterator[Term]:
    a, b = result.args
    yield implies(eq(b, 0), eq(result, 1))
    yield implies(eq(b, 1), eq(result, a))
    yield implies(and_(ge(b, 1), ge(a, 0), le(a, 1)), eq(result, a))
    yield implies(and_(ge(b, 1), ge(a, 2)), and_(ge(result, a), ge(result, mul(2, b))))
    yield implies(and_(ge(b, 0), ne(a, 0)), ne(result, 0))


def _and_facts(both: Term) -> Iterator[Term]:
    a, b = both.args
    yield eq(lt(both, 0), and_(lt(a, 0), lt(b, 0)))
    yield eq(eq(mod(both, 2), 1), and_(eq(mod(a, 2), 1), eq(mod(b, 2), 1)))
    yield implies(eq(a, b), eq(both, a))
    for x, y in ((a, b), (b, a)):
        yield implies(or_(ge(x, 0), lt(y, 0)), le(both, x))
        yield implies(eq(y, -1), eq(both, x))
        yield implies(and_(gt(x, 0), eq(y, neg(x))), gt(both, 0))
    yield implies(or_(lt(a, 0), lt(b, 0)), gt(both, add(a, b)))


def _bit_length_facts(bits: Term) -> Iterator[Term]:
    size = abs_(bits.args[0])
    yield and_(ge(bits, 0), le(bits, size), eq(eq(bits, 0), eq(size, 0)), eq(eq(bits, 1), eq(size, 1)))


def _is(term: Term, value: int) -> bool:
    return term.op is CONSTANT and term.data == value


def _simplify_sum(args: tuple[Term, ...], _: None) -> Term | None:
    return args[0] if _is(args[1], 0) else args[1] if _is(args[0], 0) else None


def _simplify_scaling(args: tuple[Term, ...], _: None) -> Term | None:
    return args[1] if _is(args[0], 1) else args[0] if _is(args[0], 0) else None


def _simplify_product(args: tuple[Term, ...], _: None) -> Term | None:
    a, b = args if args[0].op is CONSTANT else args[::-1]
    return apply(SCALE, (a, b), INT) if a.op is CONSTANT else None


def _simplify_quotient(args: tuple[Term, ...], _: None) -> Term | None:
    a, b = args
    if b.op is not CONSTANT or b.data == 0:
        return None
    return a if b.data == 1 else apply(DIV_BY, args, INT) if b.data > 0 else div(neg(a), -b.data)


def _simplify_remainder(args: tuple[Term, ...], _: None) -> Term | None:
    a, b = args
    if b.op is not CONSTANT or b.data == 0:
        return None
    return apply(MOD_BY, args, INT) if b.data > 0 else neg(mod(neg(a), -b.data))


def _simplify_power(args: tuple[Term, ...], _: None) -> Term | None:
    a, b = args
    if b.op is not CONSTANT or not 0 <= b.data <= 16 or a.op is CONSTANT:
        return None
    return number(1) if b.data == 0 else mul(power(a, b.data - 1), a)


def _simplify_and(args: tuple[Term, ...], _: None) -> Term | None:
    mask, a = args if args[0].op is CONSTANT else args[::-1]
    if mask.op is not CONSTANT:
        return None
    if mask.data < 0:
        return sub(a, bit_and(a, ~mask.data))
    low = mask.data & -mask.data
    high = mask.data + low
    if high & (high - 1):
        return None
    # One run of ones: the bits from `low` up to `high`.
    return number(0) if low == 0 else mod(a, high) if low == 1 else sub(mod(a, high), mod(a, low))


def _simplify_difference(args: tuple[Term, ...], _: None) -> Term | None:
    return args[0] if _is(args[1], 0) else number(0) if args[0] is args[1] else None


_BY_ZERO = Crash("ZeroDivisionError", "the divisor is zero", lambda _, b: eq(b, 0))

LT = Primitive("lt", operator.lt, "{0} < {1}", "<", simplify=lambda a, _: FALSE if a[0] is a[1] else None)
LE = Primitive("le", operator.le, "{0} <= {1}", "<=", simplify=lambda a, _: TRUE if a[0] is a[1] else None)
ADD = Primitive("add", operator.add, "{0} + {1}", "+", simplify=_simplify_sum)
SUB = Primitive("sub", operator.sub, "{0} - {1}", "-", simplify=_simplify_difference)
NEG: Primitive = Primitive(
    "neg", operator.neg, "-{0}", "-", simplify=lambda a, _: a[0].args[0] if a[0].op is NEG else None
)
ABS = Primitive("abs", abs, "abs({0})", "(ite (< {0} 0) (- {0}) {0})")
MIN = Primitive("min", min, "min({0}, {1})", "(ite (< {1} {0}) {1} {0})")
MAX = Primitive("max", max, "max({0}, {1})", "(ite (< {0} {1}) {1} {0})")

# The linear cases. The factor is a constant, and the divisor a positive one, where SMT-LIB agrees with Python.
SCALE = Primitive("scale", _multiply, "{0} * {1}", "*", simplify=_simplify_scaling)
DIV_BY = Primitive("div_by", operator.floordiv, "{0} // {1}", "div")
MOD_BY = Primitive("mod_by", operator.mod, "{0} % {1}", "mod")

MUL = Primitive("mul", _multiply, "{0} * {1}", "*", nonlinear=True, facts=_product_facts, simplify=_simplify_product)
DIV = Primitive(
    "div",
    _dividing(operator.floordiv),
    "{0} // {1}",
    "(ite (< {1} 0) (div (- {0}) (- {1})) (div {0} {1}))",
    nonlinear=True,
    facts=_quotient_facts,
    crash=_BY_ZERO,
    simplify=_simplify_quotient,
)
MOD = Primitive(
    "mod",
    _dividing(operator.mod),
    "{0} % {1}",
    "(ite (< {1} 0) (- (mod (- {0}) (- {1}))) (mod {0} {1}))",
    nonlinear=True,
    facts=_remainder_facts,
    crash=_BY_ZERO,
    simplify=_simplify_remainder,
)
POWER = Primitive("power", _power, "{0} ** {1}", facts=_power_facts, simplify=_simplify_power)
BIT_AND = Primitive("bit_and", operator.and_, "{0} & {1}", facts=_and_facts, simplify=_simplify_and)
BIT_LENGTH = Primitive("bit_length", lambda a: a.bit_length(), "{0}.bit_length()", facts=_bit_length_facts)


def lt(a: Int, b: Int) -> Term:
    return apply(LT, (a, b), BOOL)


def le(a: Int, b: Int) -> Term:
    return apply(LE, (a, b), BOOL)


def gt(a: Int, b: Int) -> Term:
    return lt(b, a)


def ge(a: Int, b: Int) -> Term:
    return le(b, a)


def add(a: Int, b: Int) -> Term:
    return apply(ADD, (a, b), INT)


def sub(a: Int, b: Int) -> Term:
    return apply(SUB, (a, b), INT)


def neg(a: Int) -> Term:
    return apply(NEG, (a,), INT)


def abs_(a: Int) -> Term:
    return apply(ABS, (a,), INT)


def min_(a: Int, b: Int) -> Term:
    return apply(MIN, (a, b), INT)


def max_(a: Int, b: Int) -> Term:
    return apply(MAX, (a, b), INT)


def mul(a: Int, b: Int) -> Term:
    return apply(MUL, (a, b), INT)


def div(a: Int, b: Int) -> Term:
    """Python's `//`."""
    return apply(DIV, (a, b), INT)


def mod(a: Int, b: Int) -> Term:
    """Python's `%`."""
    return apply(MOD, (a, b), INT)


def power(a: Int, b: Int) -> Term:
    """`a ** b` for `b >= 0`. Below that Python gives a float, and this value is arbitrary."""
    return apply(POWER, (a, b), INT)


def bit_and(a: Int, b: Int) -> Term:
    return apply(BIT_AND, (a, b), INT)


def bit_or(a: Int, b: Int) -> Term:
    return sub(add(a, b), bit_and(a, b))


def bit_xor(a: Int, b: Int) -> Term:
    return sub(add(a, b), mul(2, bit_and(a, b)))


def bit_length(a: Int) -> Term:
    return apply(BIT_LENGTH, (a,), INT)


def as_int(flag: Term) -> Term:
    """1 for true, 0 for false."""
    return ite(flag, 1, 0)
