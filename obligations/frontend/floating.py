"""The operations on floats that are modelled: making one from integers, rounding it, and comparing it with one."""

import ast

from pdefs.obligations.frontend.builder import Builder
from pdefs.obligations.frontend.state import FLOAT, Value
from pdefs.obligations.ir import floats
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir.logic import and_, eq, ite, not_
from pdefs.obligations.ir.terms import Primitive, Term, apply, truth
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE

_LARGEST_FACTOR = 1 << 20

ROUNDINGS = {
    "int": floats.TRUNCATION,
    "math.trunc": floats.TRUNCATION,
    "math.floor": floats.FLOOR,
    "math.ceil": floats.CEILING,
}


def is_float(b: Builder, value: Value) -> bool:
    return value.note == FLOAT and b.term(value).type == OPAQUE


def made(b: Builder, node: ast.AST, op: Primitive, *numbers: Term, data: tuple[str, float] | None = None) -> Value:
    """A float from integers. Where it would not be finite, Python raises."""
    b.branch(_too_large(numbers[0]), lambda: b.unmodelled(node, "a float that may overflow"), lambda: None)
    return Value(apply(op, numbers, OPAQUE, data), FLOAT)


def _too_large(n: Term) -> Term:
    return ints.ge(ints.abs_(n), floats.LIMIT)


def root(b: Builder, node: ast.AST, n: Term) -> Value:
    b.crash(node, "ValueError", "the square root of a negative number", and_(ints.lt(n, 0), ints.gt(n, -floats.LIMIT)))
    return made(b, node, floats.ROOT, n)


def with_literal(b: Builder, node: ast.AST, op: type[ast.operator], x: Term, y: Term) -> Value | None:
    """`n * 0.8`, `n / 1.3` and `n ** 0.5`."""
    if op is ast.Mult and x.op is floats.LITERAL:
        x, y = y, x
    if x.type != INT or y.op is not floats.LITERAL:
        return None
    if op is ast.Pow and y.data == 0.5:
        # A complex number can be neither rounded nor ordered, so any floor will do for it.
        b.branch(ints.lt(x, 0), lambda: b.unmodelled(node, "a complex number"), lambda: None)
        return made(b, node, floats.HALF_POWER, x)
    if op not in (ast.Mult, ast.Div) or not 1 / _LARGEST_FACTOR <= y.data <= _LARGEST_FACTOR:
        return None
    may_be_infinite = and_(truth((y.data > 1) == (op is ast.Mult)), _too_large(x))
    return b.branch(
        may_be_infinite,
        lambda: b.unmodelled(node, "a float that may overflow", note=FLOAT),
        lambda: made(b, node, floats.SCALED, x, data=("*" if op is ast.Mult else "/", y.data)),
    )


def rounded(b: Builder, node: ast.AST, name: str, x: Term) -> Value:
    b.branch(
        not_(floats.is_finite(x)), lambda: b.unmodelled(node, "rounding a float that may be infinite"), lambda: None
    )
    return Value(floats.rounded(ROUNDINGS[name], x))


def compared(b: Builder, node: ast.AST, op: ast.cmpop, left: Term, right: Term) -> Term:
    """`<`, `<=`, `>`, `>=` or `==` between an integer and a float, in either order. Python does not round for these."""
    n, x = (left, right) if left.type == INT else (right, left)
    floor, ceiling = floats.rounded(floats.FLOOR, x), floats.rounded(floats.CEILING, x)
    below, above = ints.lt(n, ceiling), ints.gt(n, floor)
    less, greater = (below, above) if n is left else (above, below)
    exact = {ast.Lt: less, ast.LtE: not_(greater), ast.Gt: greater, ast.GtE: not_(less)}.get(type(op))
    exact = and_(eq(n, floor), eq(n, ceiling)) if exact is None else exact
    if floats.is_known(x):
        return exact
    return ite(floats.is_finite(x), exact, b.arbitrary(node, BOOL, "a comparison of floats"))
