"""Integers: arithmetic, and the functions of `builtins`, `math` and `random` on them."""

from collections.abc import Callable
from functools import reduce

from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, ne, or_
from pdefs.obligations.ir.terms import CONSTANT, Term, apply
from pdefs.obligations.ir.types import BOOL, INT, NONE, STR
from pdefs.obligations.models.registry import NUMBERS, as_int, function, method, operation
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.values import Value

_ARITHMETIC: dict[str, Callable[[Term, Term], Term]] = {
    **{"add": ints.add, "sub": ints.sub, "mul": ints.mul, "floordiv": ints.div, "mod": ints.mod},
    **{"and": ints.bit_and, "or": ints.bit_or, "xor": ints.bit_xor},
    "lshift": lambda a, b: ints.mul(a, ints.power(2, b)),
    "rshift": lambda a, b: ints.div(a, ints.power(2, b)),
}
_LOGIC: dict[str, Callable[[Term, Term], Term]] = {"and": and_, "or": or_, "xor": ne}
_BINARY = [*_ARITHMETIC, "pow", "truediv", "matmul"]


def numbers(b: Builder, *values: Value) -> list[Term] | None:
    terms = [b.term(each) for each in values]
    return list(map(as_int, terms)) if all(each.type in NUMBERS for each in terms) else None


def check_divisor(b: Builder, divisor: Term) -> None:
    b.crash("ZeroDivisionError", "the divisor is zero", eq(divisor, 0))


@operation(*_BINARY, *(f"i{name}" for name in _BINARY), "lt", "le", "gt", "ge", "neg", "pos", "invert")
def _with_none(b: Builder, *operands: Value) -> Value | None:
    types = {b.term(each).type for each in operands}
    return b.crash("TypeError", "an operand is None") if NONE in types and types <= {NONE, *NUMBERS} else None


@operation(*_ARITHMETIC, *(f"i{name}" for name in _ARITHMETIC))
def _arithmetic(b: Builder, left: Value, right: Value) -> Value | None:
    name, found = b.name.removeprefix("i"), numbers(b, left, right)
    if found is None:
        return None
    if b.term(left).type == b.term(right).type == BOOL and name in _LOGIC:
        return Value(_LOGIC[name](b.term(left), b.term(right)))
    x, y = found
    if name in ("floordiv", "mod"):
        check_divisor(b, y)
    if name in ("lshift", "rshift"):
        b.crash("ValueError", "the shift count is negative", ints.lt(y, 0))
        _limit(b, 1, y)
    return Value(_ARITHMETIC[name](x, y))


def _limit(b: Builder, bits: int, exponent: Term) -> None:
    if exponent.op is CONSTANT and bits * exponent.data > ints.MAX_BITS:
        raise UnsupportedError(b.node, f"a number of more than {ints.MAX_BITS} bits")


@function("pow")
@operation("pow", "ipow")
def _power(b: Builder, left: Value, right: Value) -> Value | None:
    if (found := numbers(b, left, right)) is None:
        return None
    x, y = found
    _limit(b, abs(x.data).bit_length() - 1 if x.op is CONSTANT else 1, y)
    if y.op in (ints.MOD_BY, ints.ABS, ints.BIT_LENGTH, seqs.LENGTH):
        return Value(ints.power(x, y))
    b.crash("ZeroDivisionError", "zero is raised to a negative power", and_(eq(x, 0), ints.lt(y, 0)))
    return b.branch(ints.ge(y, 0), lambda: Value(ints.power(x, y)), b.unmodelled_float)


@operation("neg", "pos", "invert", "index")
def _unary(b: Builder, operand: Value) -> Value | None:
    if (found := numbers(b, operand)) is None:
        if b.name == "index" and b.term(operand).type in (NONE, STR):
            return b.crash("TypeError", "an integer is needed")
        return b.unmodelled(f"{b.text} as an integer", INT) if b.name == "index" else None
    return Value(found[0] if b.name in ("pos", "index") else ints.sub(ints.neg(found[0]), b.name == "invert"))


@function("int", "round", "math.floor", "math.ceil", "math.trunc", "operator.index", "abs")
def _same(b: Builder, value: Value) -> Value | None:
    if b.term(value).type is NONE:
        return b.crash("TypeError", f"`{b.name}` is given None")
    found = numbers(b, value)
    return Value(ints.abs_(found[0]) if b.name == "abs" else found[0]) if found else None


@function("min", "max")
def _extreme(b: Builder, first: Value, second: Value, *rest: Value) -> Value | None:
    def better(best: Value, other: Value) -> Value:
        x, y = b.term(best), b.term(other)
        if x.type == y.type == INT:
            return Value(ints.min_(x, y) if b.name == "min" else ints.max_(x, y))
        if (found := numbers(b, best, other)) is None:
            return b.unmodelled()
        return b.branch((ints.gt if b.name == "min" else ints.lt)(*found), lambda: other, lambda: best)

    def step(best: Value, other: Value) -> Value:
        return b.each_member(best, lambda member: better(member, other))

    return reduce(step, [second, *rest], first) if numbers(b, first, second, *rest) else None


@function("divmod")
def _divmod(b: Builder, left: Value, right: Value) -> Value | None:
    if (found := numbers(b, left, right)) is None:
        return None
    check_divisor(b, found[1])
    return Value(records.tuple_(ints.div(*found), ints.mod(*found)))


@function("bin", "oct", "hex")
def _numeral(b: Builder, value: Value) -> Value | None:
    found = numbers(b, value)
    return Value(library.text(library.NUMERALS[b.name], found[0])) if found else None


@function("chr")
def _character(b: Builder, value: Value) -> Value | None:
    if (found := numbers(b, value)) is None:
        return None
    b.may_raise("`chr` out of range", or_(ints.lt(found[0], 0), ints.gt(found[0], 0x10FFFF)))
    return Value(seqs.literal(STR, found))


@function("math.gcd")
def _gcd(b: Builder, left: Value, right: Value) -> Value | None:
    found = numbers(b, left, right)
    return Value(apply(library.GCD, found, INT)) if found else None


@function("math.isqrt")
def _isqrt(b: Builder, value: Value) -> Value | None:
    if (found := numbers(b, value)) is None:
        return None
    b.crash("ValueError", "the square root of a negative number", ints.lt(found[0], 0))
    return Value(apply(library.ISQRT, found, INT))


@function("random.randint", "random.randrange")
def _drawn(b: Builder, first: Value, second: Value | None = None) -> Value | None:
    if (found := numbers(b, *filter(None, (first, second)))) is None:
        return None
    drawn, last = b.term(b.unmodelled(type_=INT)), ints.sub(found[-1], b.name == "randrange")
    return Value(ints.max_(found[0] if second else 0, ints.min_(drawn, last)))


@method(lambda b, value: b.term(value).type in NUMBERS, "bit_length")
def _bit_length(b: Builder, value: Value) -> Value:
    return Value(ints.bit_length(as_int(b.term(value))))
