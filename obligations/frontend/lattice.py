"""Joining types, and converting terms to a wider type."""

from functools import reduce

from pdefs.obligations.ir import library, records, sequences
from pdefs.obligations.ir.logic import ITE, ite
from pdefs.obligations.ir.terms import Term
from pdefs.obligations.ir.types import NONE, OPAQUE, STR, Atom, Class, Seq, Tuple, Type, Union, parts

NOTHING = Atom("nothing")
"""The type with no values: the items of `[]`, and the result of a function that never returns."""

_DEEPEST = 4


def members(type_: Type) -> tuple[Type, ...]:
    return type_.members if isinstance(type_, Union) else () if type_ == NOTHING else (type_,)


def _kind(type_: Type) -> str:
    """Types of one kind join into one member of a union."""
    if isinstance(type_, Seq | Tuple):
        return type_.kind if isinstance(type_, Seq) else "tuple"
    if isinstance(type_, Class):
        return "" if type_ is NONE else f"{type_.name}."
    return type_.name if isinstance(type_, Atom) else "union"


def join(a: Type, b: Type, depth: int = 0) -> Type:
    if a == b or b == NOTHING:
        return a
    if a == NOTHING:
        return b
    if depth >= _DEEPEST:
        return OPAQUE
    found = {_kind(each): each for each in members(a)}
    for each in members(b):
        found[_kind(each)] = _join_alike(found.get(_kind(each), each), each, depth + 1)
    joined = tuple(found[kind] for kind in sorted(found))
    return joined[0] if len(joined) == 1 else Union(joined)


def _join_alike(a: Type, b: Type, depth: int) -> Type:
    if a == b:
        return a
    if isinstance(a, Tuple) and isinstance(b, Tuple) and len(a.items) == len(b.items):
        return Tuple(tuple(join(x, y, depth) for x, y in zip(a.items, b.items, strict=True)))
    return Seq("list" if _kind(a) == "list" else "tuple", item_type([*parts(a), *parts(b)], depth))


def item_type(types: list[Type] | tuple[Type, ...], depth: int = 1) -> Type:
    joined: Type = NOTHING
    for each in types:
        joined = join(joined, each, depth)
    return OPAQUE if OPAQUE in members(joined) or nesting(joined) >= _DEEPEST else joined


def nesting(type_: Type) -> int:
    if isinstance(type_, Atom | Class):
        return 0
    return max(map(nesting, parts(type_)), default=0) + (not isinstance(type_, Union))


def bounded(type_: Type) -> Type:
    """A type that recursion cannot go on deepening."""
    return OPAQUE if nesting(type_) > _DEEPEST else type_


def fits(given: Type, wanted: Type) -> bool:
    return wanted == OPAQUE or join(wanted, given) == wanted


def is_list(type_: Type) -> bool:
    return isinstance(type_, Seq) and type_.kind == "list"


def types_within(type_: Type) -> list[Type]:
    """The type, and those of all that its values can hold."""
    found = [type_]
    for each in found:
        found += [part for part in parts(each) if part not in found]
    return found


def contains(type_: Type, wanted: Type | None = None) -> bool:
    """Whether a value of the type can be or hold a value of the `wanted` type; by default, a list."""
    within = types_within(type_)
    return any(map(is_list, within)) if wanted is None else wanted in within


def can_be_cyclic(type_: Type) -> bool:
    """Whether a record can hold its own kind inside a list, so that a value could be made to contain itself."""
    return isinstance(type_, Class) and any(contains(each, type_) for each in types_within(type_) if is_list(each))


def holds_lists(type_: Type) -> bool:
    """Whether a value of the type can have lists inside it."""
    return any(contains(part) for each in members(type_) for part in parts(each))


def hides_lists(given: Type, wanted: Type) -> bool:
    """Whether converting may turn a list into an opaque value, through which it could be changed unseen."""
    if given == wanted or not contains(given) or not contains(wanted, OPAQUE):
        return False
    return wanted == OPAQUE or holds_lists(given)


def coerce(term: Term, wanted: Type) -> Term:
    """`term` as a value of a type that it fits. What cannot be converted piece by piece becomes arbitrary."""
    given = term.type
    if given == wanted:
        return term
    if wanted == OPAQUE or given == NOTHING:
        return library.forget(term, wanted)
    if isinstance(given, Union):
        if term.op is records.INJECT:
            return coerce(term.args[0], wanted)
        *others, last = [coerce(records.project(term, index), wanted) for index in range(len(given.members))]
        return reduce(lambda rest, pair: ite(records.is_member(term, pair[0]), pair[1], rest), enumerate(others), last)
    if isinstance(wanted, Union):
        member = next((each for each in wanted.members if _kind(each) == _kind(given)), OPAQUE)
        return records.inject(wanted, coerce(term, member))
    if isinstance(given, Tuple):
        fields = [records.field(term, index) for index in range(len(given.items))]
        if isinstance(wanted, Tuple):
            return records.make(wanted, map(coerce, fields, wanted.items))
    else:
        fields = list(term.args)
    if not isinstance(wanted, Seq) or wanted == STR:
        raise TypeError(f"{given} does not fit {wanted}")
    if isinstance(given, Tuple) or term.op is sequences.LITERAL or parts(given) == (NOTHING,):
        items = fields if isinstance(given, Tuple) or term.op is sequences.LITERAL else []
        return sequences.literal(wanted, [coerce(each, wanted.item) for each in items])
    return library.as_kind(term, wanted) if parts(given) == (wanted.item,) else library.blur(term, wanted)


def choose(test: Term, yes: Term, no: Term) -> Term:
    """`ite` over the joined type, field by field where it can be."""
    type_ = join(yes.type, no.type)
    yes, no = coerce(yes, type_), coerce(no, type_)
    if isinstance(type_, Tuple) and yes is not no and ITE not in (yes.op, no.op):
        fields = range(len(type_.items))
        return records.make(type_, [choose(test, records.field(yes, i), records.field(no, i)) for i in fields])
    return ite(test, yes, no)
