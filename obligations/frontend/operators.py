"""Python's truth values, arithmetic and comparisons, on values of every type."""

import ast
from collections.abc import Callable

from pdefs.obligations.frontend import floating
from pdefs.obligations.frontend.builder import Builder
from pdefs.obligations.frontend.lattice import (
    NOTHING,
    coerce,
    contains,
    is_list,
    item_type,
    join,
    members,
    types_within,
)
from pdefs.obligations.frontend.state import CONTAINER, FLOAT, Value
from pdefs.obligations.frontend.syntax import brief
from pdefs.obligations.ir import floats, library, records
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, ne, not_, or_
from pdefs.obligations.ir.terms import CONSTANT, FALSE, TRUE, Term, apply, truth
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, STR, Class, Seq, Tuple, Type, Union, parts

NUMBERS = (INT, BOOL)

_ARITHMETIC: dict[type[ast.operator], Callable[[Term, Term], Term]] = {
    ast.Add: ints.add,
    ast.Sub: ints.sub,
    ast.Mult: ints.mul,
    ast.FloorDiv: ints.div,
    ast.Mod: ints.mod,
    ast.BitAnd: ints.bit_and,
    ast.BitOr: ints.bit_or,
    ast.BitXor: ints.bit_xor,
    ast.LShift: lambda a, b: ints.mul(a, ints.power(2, b)),
    ast.RShift: lambda a, b: ints.div(a, ints.power(2, b)),
}
_LOGIC: dict[type[ast.operator], Callable[[Term, Term], Term]] = {ast.BitAnd: and_, ast.BitOr: or_, ast.BitXor: ne}
_ORDERS = {ast.Lt: ints.lt, ast.LtE: ints.le, ast.Gt: ints.gt, ast.GtE: ints.ge}


def as_int(term: Term) -> Term:
    return ints.as_int(term) if term.type == BOOL else term


def as_sequence(b: Builder, term: Term) -> Term | None:
    """A string, list or tuple of any shape as a sequence."""
    type_ = term.type
    if isinstance(type_, Tuple) or type_ in b.translator.annotations.named_tuples:
        wanted = Seq("tuple", item_type(parts(type_)))
        return seqs.literal(wanted, [coerce(records.field(term, i), wanted.item) for i in range(len(parts(type_)))])
    return term if isinstance(type_, Seq) else None


def operation(b: Builder, node: ast.AST, *operands: Value, type_: Type = OPAQUE) -> Value:
    """An operation that is not modelled. Its result may hold its operands."""
    b.escape(*(each for each in operands if any(map(contains, parts(b.term(each).type)))))
    numeric = all(each.note == FLOAT or b.term(each).type in NUMBERS for each in operands)
    return b.unmodelled(node, f"`{brief(node)}`", type_, note=FLOAT * numeric)


def truth_of(b: Builder, node: ast.AST, value: Value) -> Term:
    def test(member: Value) -> Value:
        term = b.term(member)
        if term.type in NUMBERS:
            return Value(term if term.type == BOOL else ne(term, 0))
        if (items := as_sequence(b, term)) is not None:
            return Value(ints.gt(seqs.length(items), 0))
        if isinstance(term.type, Class):
            return Value(truth(term.type is not NONE))
        what = f"the truth of `{brief(node)}`"
        return Value(b.arbitrary(node, BOOL, what)) if member.note else b.unmodelled(node, what, BOOL)

    return coerce(b.term(b.each_member(value, test)), BOOL)


def unary(b: Builder, node: ast.UnaryOp, value: Value) -> Value:
    term = b.term(value)
    if term.type not in NUMBERS:
        return _mismatch(b, node, value)
    number = as_int(term)
    return Value(
        number if isinstance(node.op, ast.UAdd) else ints.sub(ints.neg(number), isinstance(node.op, ast.Invert))
    )


def _mismatch(b: Builder, node: ast.AST, *operands: Value, type_: Type = OPAQUE) -> Value:
    types = [b.term(each).type for each in operands]
    if NONE in types and set(types) <= {NONE, *NUMBERS}:
        return b.crash(node, "TypeError", "an operand is None")
    return operation(b, node, *operands, type_=type_)


def binary(b: Builder, node: ast.AST, op: ast.operator, left: Value, right: Value) -> Value:
    return b.each_member(left, lambda x: b.each_member(right, lambda y: _binary(b, node, type(op), x, y)))


def _binary(b: Builder, node: ast.AST, op: type[ast.operator], left: Value, right: Value) -> Value:
    x, y = b.term(left), b.term(right)
    if x.type == y.type == BOOL and op in _LOGIC:
        return Value(_LOGIC[op](x, y))
    if x.type in NUMBERS and y.type in NUMBERS:
        return _arithmetic(b, node, op, as_int(x), as_int(y))
    if scaled := floating.with_literal(b, node, op, x, y):
        return scaled
    if op is ast.Add and isinstance(x.type, Tuple) and isinstance(y.type, Tuple):
        fields = [records.field(each, index) for each in (x, y) for index in range(len(parts(each.type)))]
        return b.part(records.tuple_(*fields), left, right)
    xs, ys = as_sequence(b, x), as_sequence(b, y)
    if op is ast.Add and xs is not None and ys is not None and isinstance(both := join(xs.type, ys.type), Seq):
        return b.new(concatenated(coerce(xs, both), coerce(ys, both)), node, left, right)
    if op is ast.Mult:
        for items, count in ((xs, y), (ys, x)):
            if items is not None and count.type in NUMBERS:
                return b.new(seqs.repeat(items, as_int(count)), node, left, right)
    if x.type == STR and op is ast.Mod:
        return b.unmodelled(node, "formatting with `%`", STR)
    return _mismatch(b, node, left, right)


def concatenated(a: Term, b: Term) -> Term:
    if a.op is b.op is seqs.LITERAL and isinstance(a.type, Seq):
        return seqs.literal(a.type, [*a.args, *b.args])
    return seqs.concat(a, b)


def _arithmetic(b: Builder, node: ast.AST, op: type[ast.operator], x: Term, y: Term) -> Value:
    if op in (ast.FloorDiv, ast.Mod, ast.Div) and (crash := ints.DIV.crash):
        b.crash(node, crash.exception, crash.reason, crash.when(x, y))
    if op in (ast.LShift, ast.RShift):
        b.crash(node, "ValueError", "the shift count is negative", ints.lt(y, 0))
    if op in (ast.Pow, ast.LShift, ast.RShift) and y.op is CONSTANT:
        b.translator.limit_constant(node, x if op is ast.Pow else None, y.data)
    if op in _ARITHMETIC:
        return Value(_ARITHMETIC[op](x, y))
    if op is ast.Pow and y.op in (ints.MOD_BY, ints.ABS, ints.BIT_LENGTH, seqs.LENGTH):
        return Value(ints.power(x, y))
    if op is ast.Pow:
        b.crash(node, "ZeroDivisionError", "zero is raised to a negative power", and_(eq(x, 0), ints.lt(y, 0)))
        return b.branch(ints.ge(y, 0), lambda: Value(ints.power(x, y)), lambda: operation(b, node, Value(x), Value(y)))
    if op is ast.Div:
        return floating.made(b, node, floats.QUOTIENT, x, y)
    return operation(b, node, Value(x), Value(y))


def in_place(b: Builder, node: ast.AugAssign, left: Value, right: Value, extend: Callable[[Value], None]) -> Value:
    def update(target: Value) -> Value:
        type_ = b.term(target).type
        if is_list(type_) and isinstance(node.op, ast.Add):
            extend(target)
        elif is_list(type_):
            result = b.term(binary(b, node, node.op, target, right))
            b.mutate(node, target, result if is_list(result.type) else b.arbitrary(node, type_, "`*=`"))
        elif type_ == OPAQUE and not target.note:
            b.escape(right)
            b.disturb_escaped(node)
            return operation(b, node, target, right)
        else:
            if target.note == CONTAINER:
                b.draw_from(node, right)
            return binary(b, node, node.op, target, right)
        return target

    return b.each_member(left, update)


def compare(b: Builder, node: ast.AST, op: ast.cmpop, left: Value, right: Value) -> Term:
    if isinstance(op, ast.NotEq | ast.IsNot | ast.NotIn):
        positive = {ast.NotEq: ast.Eq, ast.IsNot: ast.Is, ast.NotIn: ast.In}[type(op)]
        return not_(compare(b, node, positive(), left, right))
    x, y = b.term(left), b.term(right)
    if isinstance(op, ast.Eq) and x.type == y.type and _compares_by_value(b, x.type):
        return seqs.same(x, y) if isinstance(x.type, Seq) else eq(x, y)
    if isinstance(op, ast.Is) and left.held is right.held and contains(x.type):
        return TRUE

    def on(first: Value, second: Value) -> Value:
        match op:
            case ast.Eq():
                return Value(_equal(b, node, first, second))
            case ast.Is():
                return Value(_identical(b, node, b.term(first), b.term(second)))
            case ast.In():
                return Value(_member(b, node, first, second))
        return _ordered(b, node, op, first, second)

    return coerce(b.term(b.each_member(left, lambda p: b.each_member(right, lambda q: on(p, q)))), BOOL)


def _compares_by_value(b: Builder, type_: Type) -> bool:
    """Whether two values of this type are `==` exactly when they are the same IR value."""
    for each in types_within(type_):
        kinds = members(each)
        tuples = [
            m
            for m in kinds
            if isinstance(m, Tuple) or m in b.translator.annotations.named_tuples or getattr(m, "kind", "") == "tuple"
        ]
        if each == OPAQUE or (isinstance(each, Union) and (set(NUMBERS) <= set(kinds) or len(tuples) > 1)):
            return False
    return True


def _equal(b: Builder, node: ast.AST, left: Value, right: Value) -> Term:
    x, y = b.term(left), b.term(right)
    if x.type in NUMBERS and y.type in NUMBERS:
        return eq(x, y) if x.type == y.type else eq(as_int(x), as_int(y))
    if _int_and_float(b, left, right):
        return floating.compared(b, node, ast.Eq(), x, y)
    if OPAQUE in (x.type, y.type):
        return _unknown_test(b, node, left, right)
    if isinstance(x.type, Class) and x.type.constant:
        return truth(x.type == y.type)
    xs, ys = as_sequence(b, x), as_sequence(b, y)
    if xs is None or ys is None:
        return (
            FALSE
            if x.type != y.type
            else eq(x, y)
            if _compares_by_value(b, x.type)
            else _unknown_test(b, node, left, right)
        )
    if not isinstance(both := join(xs.type, ys.type), Seq):
        return FALSE
    same_length = eq(seqs.length(xs), seqs.length(ys))
    if NOTHING in (*parts(xs.type), *parts(ys.type)):
        return same_length
    if _compares_by_value(b, both):
        return seqs.same(coerce(xs, both), coerce(ys, both))
    return and_(same_length, _unknown_test(b, node, left, right))


def _int_and_float(b: Builder, *pair: Value) -> bool:
    return any(b.term(each).type == INT for each in pair) and any(floating.is_float(b, each) for each in pair)


def _unknown_test(b: Builder, node: ast.AST, *operands: Value) -> Term:
    if all(each.note or not contains(b.term(each).type, OPAQUE) for each in operands):
        return b.arbitrary(node, BOOL, f"`{brief(node)}`")
    return b.term(b.unmodelled(node, f"`{brief(node)}`", BOOL))


def _identical(b: Builder, node: ast.AST, x: Term, y: Term) -> Term:
    if OPAQUE not in (x.type, y.type):
        if any(each.type == BOOL or (isinstance(each.type, Class) and each.type.constant) for each in (x, y)):
            return eq(x, y) if x.type == y.type == BOOL else truth(x.type == y.type)
        if x.type == y.type == INT:
            return and_(eq(x, y), b.arbitrary(node, BOOL, "`is` on numbers"))
    return b.arbitrary(node, BOOL, f"`{brief(node)}`")


def _member(b: Builder, node: ast.AST, wanted: Value, container: Value) -> Term:
    x, whole = b.term(wanted), b.term(container)
    items = as_sequence(b, whole)
    if items is None or (items.type == STR and x.type != STR):
        b.draw_from(node, container)
        return b.term(b.unmodelled(node, f"`{brief(node)}`", BOOL))
    if items.type == STR:
        return ints.ge(apply(library.FIND, (items, x), INT), 0)
    (item,) = parts(items.type)
    if not _compares_by_value(b, join(item, x.type)):
        return and_(ints.gt(seqs.length(items), 0), _unknown_test(b, node, wanted, container))
    if items.op is seqs.LITERAL and len(items.args) <= 20:
        return or_(*(compare(b, node, ast.Eq(), wanted, b.part(each, container)) for each in items.args))
    return ints.ge(position_in(items, x), 0)


def position_in(items: Term, wanted: Term) -> Term:
    """The first index of `wanted` in a list or tuple, or -1."""
    both = Seq("list", item_type([*parts(items.type), wanted.type]))
    listed = coerce(library.as_kind(items, Seq("list", parts(items.type)[0])), both)
    return apply(library.FIND, (listed, seqs.literal(both, [coerce(wanted, both.item)])), INT)


def _ordered(b: Builder, node: ast.AST, op: ast.cmpop, left: Value, right: Value) -> Value:
    x, y = b.term(left), b.term(right)
    order = next(order for kind, order in _ORDERS.items() if isinstance(op, kind))
    if x.type in NUMBERS and y.type in NUMBERS:
        return Value(order(as_int(x), as_int(y)))
    if _int_and_float(b, left, right):
        return Value(floating.compared(b, node, op, x, y))
    if x.type == y.type == STR:
        if all(each.op is seqs.LITERAL and len(each.args) == 1 for each in (x, y)):
            return Value(order(x.args[0], y.args[0]))
        less = apply(library.TEXT_LESS, (x, y) if isinstance(op, ast.Lt | ast.GtE) else (y, x), BOOL)
        return Value(less if isinstance(op, ast.Lt | ast.Gt) else not_(less))
    if all(each.note == FLOAT or b.term(each).type in NUMBERS for each in (left, right)):
        return Value(b.arbitrary(node, BOOL, "a comparison of floats"))
    return _mismatch(b, node, left, right, type_=BOOL)
