"""Primitives: the contents of lists, strings and tuples.

The solver sees a sequence as a value of an uninterpreted sort, with a length and items. Each way of making one
states its length, and each `item` states where it was read from, so no query needs a quantifier.
"""

from collections.abc import Iterable, Iterator

from pdefs.obligations.ir.integers import Int, add, ge, le, lt, max_, min_, mul, sub
from pdefs.obligations.ir.logic import ITE, and_, eq, implies, ite, ne, or_
from pdefs.obligations.ir.terms import CONSTANT, Crash, Primitive, Term, apply, number, undetermined
from pdefs.obligations.ir.types import BOOL, INT, Seq, UndeterminedError, Value, parts

Items = tuple[Value, ...]

MAX_ITEMS = 1 << 20
"""A longer sequence is left uncomputed."""

_MAX_STATED_ITEMS = 64


def _item(items: Items, index: int) -> Value:
    return items[index] if 0 <= index < len(items) else undetermined()


def _update(items: Items, index: int, value: Value) -> Items:
    return (*items[:index], value, *items[index + 1 :]) if 0 <= index < len(items) else items


def _concat(a: Items, b: Items) -> Items:
    if len(a) + len(b) > MAX_ITEMS:
        raise UndeterminedError
    return a + b


def _repeat(items: Items, times: int) -> Items:
    if len(items) * times > MAX_ITEMS:
        raise UndeterminedError
    return items * times if items and times > 0 else ()


def _literal_facts(made: Term) -> Iterator[Term]:
    # `length` and `item` would answer from the literal itself. The solver must hear it, for what equals the literal.
    yield eq(apply(LENGTH, (made,), INT), len(made.args))
    for index, value in enumerate(made.args[:_MAX_STATED_ITEMS]):
        yield eq(apply(ITEM, (made, index), value.type), value)


def _slice_facts(made: Term) -> Iterator[Term]:
    source, start, stop = made.args
    yield eq(length(made), max_(sub(min_(stop, length(source)), max_(start, 0)), 0))
    yield implies(eq(length(made), length(source)), eq(made, source))


def _length_facts(size: Term) -> Iterator[Term]:
    (source,) = size.args
    yield ge(size, 0)
    if source.op is ITE:
        yield eq(size, ite(source.args[0], length(source.args[1]), length(source.args[2])))


def _item_facts(read: Term) -> Iterator[Term]:
    source, index = read.args
    op, args = source.op, source.args
    if op is ITE:
        origin = ite(args[0], item(args[1], index), item(args[2], index))
    elif op is SLICE:
        origin = item(args[0], add(max_(args[1], 0), index))
    elif op is CONCAT:
        origin = ite(lt(index, length(args[0])), item(args[0], index), item(args[1], sub(index, length(args[0]))))
    elif op is UPDATE:
        origin = ite(eq(index, args[1]), args[2], item(args[0], index))
    elif op is REVERSE:
        origin = item(args[0], sub(sub(length(source), 1), index))
    elif op is REPEAT and length(args[0]) is number(1):
        origin = item(args[0], 0)
    else:
        return
    yield implies(has_index(source, index), eq(read, origin))


def _same_facts(test: Term) -> Iterator[Term]:
    a, b = test.args
    where = apply(FIRST_DIFFERENCE, (a, b), INT)
    yield eq(test, eq(a, b))
    yield or_(test, ne(length(a), length(b)), and_(has_index(a, where), ne(item(a, where), item(b, where))))


LITERAL = Primitive("literal", lambda *items: items, facts=_literal_facts)
LENGTH = Primitive("length", len, "len({0})", facts=_length_facts)
ITEM = Primitive(
    "item",
    _item,
    "{0}[{1}]",
    facts=_item_facts,
    crash=Crash("IndexError", "the index is out of range", lambda s, i: or_(lt(i, 0), le(length(s), i))),
)
SLICE = Primitive("slice", lambda s, a, b: s[max(a, 0) : max(b, 0)], "{0}[{1}:{2}]", facts=_slice_facts)
CONCAT = Primitive("concat", _concat, "{0} + {1}", facts=lambda t: [eq(length(t), add(*map(length, t.args)))])
UPDATE = Primitive("update", _update, facts=lambda t: [eq(length(t), length(t.args[0]))])
REVERSE = Primitive("reverse", lambda s: s[::-1], "{0}[::-1]", facts=lambda t: [eq(length(t), length(t.args[0]))])
REPEAT = Primitive(
    "repeat", _repeat, "{0} * {1}", facts=lambda t: [eq(length(t), mul(length(t.args[0]), max_(t.args[1], 0)))]
)
SAME = Primitive("same", lambda a, b: a == b, "{0} == {1}", facts=_same_facts)
FIRST_DIFFERENCE = Primitive(
    "first_difference", lambda a, b: next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), 0)
)


def literal(type_: Seq, items: Iterable[Term]) -> Term:
    return apply(LITERAL, items, type_)


def length(source: Term) -> Term:
    return number(len(source.args)) if source.op is LITERAL else apply(LENGTH, (source,), INT)


def has_index(source: Term, index: Int) -> Term:
    return and_(le(0, index), lt(index, length(source)))


def item(source: Term, index: Int) -> Term:
    """The item at `index`, which counts from the start. Out of range, the value is arbitrary."""
    index = number(index)
    if source.op is LITERAL and index.op is CONSTANT and 0 <= index.data < len(source.args):
        return source.args[int(index.data)]
    return apply(ITEM, (source, index), parts(source.type)[0])


def slice_(source: Term, start: Int, stop: Int) -> Term:
    """The items whose index, counted from the start, lies in `range(start, stop)`."""
    return apply(SLICE, (source, start, stop), source.type)


def concat(a: Term, b: Term) -> Term:
    return apply(CONCAT, (a, b), a.type)


def update(source: Term, index: Int, value: Term) -> Term:
    """`source` with `value` at `index`; unchanged if that is out of range."""
    return apply(UPDATE, (source, index, value), source.type)


def reverse(source: Term) -> Term:
    return apply(REVERSE, (source,), source.type)


def repeat(source: Term, times: Int) -> Term:
    return apply(REPEAT, (source, times), source.type)


def same(a: Term, b: Term) -> Term:
    """`eq` for sequences, which also tells the solver that unequal ones differ somewhere."""
    for empty, other in ((a, b), (b, a)):
        if empty.op is LITERAL and not empty.args:
            return eq(length(other), 0)
    return apply(SAME, (a, b), BOOL)
