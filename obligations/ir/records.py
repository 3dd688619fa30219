"""Primitives: tuples, classes and unions, which the solver sees as algebraic datatypes."""

from collections.abc import Iterable, Iterator
from functools import reduce

from pdefs.obligations.ir.integers import add, ge, le, lt, sub
from pdefs.obligations.ir.logic import ITE, eq, implies, ite
from pdefs.obligations.ir.sequences import CONCAT, ITEM, LITERAL, SLICE, has_index, item, literal
from pdefs.obligations.ir.terms import Primitive, Term, apply, number, truth, undetermined
from pdefs.obligations.ir.types import (
    BOOL,
    INT,
    NONE,
    OPAQUE,
    Atom,
    Class,
    Seq,
    Tuple,
    Type,
    Union,
    Unknown,
    Value,
    parts,
)


def _size(value: Value) -> int:
    count, stack = 0, [value]
    while stack:
        part = stack.pop()
        if isinstance(part, Unknown) or count > 1 << 20:
            undetermined()
        if isinstance(part, tuple):
            count += 1
            stack.extend(part)
    return count


def _size_facts(measured: Term) -> Iterator[Term]:
    (value,) = measured.args
    op, args = value.op, value.args
    yield ge(measured, 1)
    if op is ITE:
        yield eq(measured, ite(args[0], size(args[1]), size(args[2])))
    elif op is MAKE or op is INJECT:
        yield eq(measured, reduce(add, map(size, args), number(1)))
    elif op is FIELD:
        fields = [size(field(args[0], index)) for index in range(len(parts(args[0].type)))]
        yield eq(size(args[0]), reduce(add, fields, number(1)))
    elif op is PROJECT:
        yield implies(is_member(args[0], value.data), eq(size(args[0]), add(measured, 1)))
    elif op is ITEM:
        yield implies(has_index(*args), lt(measured, size(args[0])))
    elif op is SLICE:
        source, start, stop = args
        yield le(measured, size(source))
        yield implies(le(stop, start), eq(measured, 1))
        for left_out in (sub(start, 1), stop):
            yield implies(has_index(source, left_out), le(add(measured, size(item(source, left_out))), size(source)))
    elif op is LITERAL and len(args) <= 4:
        yield eq(measured, reduce(add, map(size, args), number(1)))
    elif op is CONCAT:
        yield eq(add(measured, 1), add(size(args[0]), size(args[1])))


def _simplify_field(args: tuple[Term, ...], index: int) -> Term | None:
    return args[0].args[index] if args[0].op is MAKE else None


def _simplify_test(args: tuple[Term, ...], index: int) -> Term | None:
    return truth(args[0].data == index) if args[0].op is INJECT else None


def _simplify_projection(args: tuple[Term, ...], index: int) -> Term | None:
    return args[0].args[0] if args[0].op is INJECT and args[0].data == index else None


MAKE = Primitive("make", lambda *fields: fields)
FIELD = Primitive("field", lambda index, record: record[index], simplify=_simplify_field)
INJECT = Primitive("inject", lambda index, value: (index, value), "{0}")
IS_MEMBER = Primitive("is_member", lambda index, value: value[0] == index, simplify=_simplify_test)
PROJECT = Primitive(
    "project", lambda index, v: v[1] if v[0] == index else undetermined(), "{0}", simplify=_simplify_projection
)
SIZE = Primitive("size", _size, "size({0})", facts=_size_facts)


def make(type_: Tuple | Class, fields: Iterable[Term]) -> Term:
    fields = tuple(fields)
    if tuple(term.type for term in fields) != parts(type_):
        raise TypeError(f"the fields do not fit {type_}")
    return apply(MAKE, fields, type_)


def tuple_(*items: Term) -> Term:
    return make(Tuple(tuple(term.type for term in items)), items)


def none() -> Term:
    return make(NONE, ())


def field(record: Term, index: int) -> Term:
    return apply(FIELD, (record,), parts(record.type)[index], index)


def inject(type_: Union, value: Term) -> Term:
    """`value` as a value of the union."""
    return apply(INJECT, (value,), type_, type_.members.index(value.type))


def is_member(value: Term, index: int) -> Term:
    """Whether `value`, of a union, holds the member at `index`."""
    return apply(IS_MEMBER, (value,), BOOL, index)


def project(value: Term, index: int) -> Term:
    """The member at `index`; arbitrary if `value` holds another."""
    return apply(PROJECT, (value,), parts(value.type)[index], index)


def size(value: Term) -> Term:
    """How many records, unions and sequences make up `value`: the structural measure. That of an opaque value is
    any positive number."""
    return number(0) if isinstance(value.type, Atom) and value.type != OPAQUE else apply(SIZE, (value,), INT)


def constant(value: Value, type_: Type) -> Term:
    """The term for a value. Raises `UndeterminedError` if any part of it is unknown."""
    match type_:
        case Seq():
            return literal(type_, [constant(part, type_.item) for part in value])
        case Tuple() | Class():
            return make(type_, [constant(*pair) for pair in zip(value, parts(type_), strict=True)])
        case Union(members):
            return inject(type_, constant(value[1], members[value[0]]))
        case Atom():
            return truth(value) if type_ == BOOL else number(value)
