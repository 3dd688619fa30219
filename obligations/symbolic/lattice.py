"""Joining types, and converting terms to a wider type."""

from functools import reduce

from pdefs.obligations.ir import library, records, sequences
from pdefs.obligations.ir.logic import ITE, NOT, ite
from pdefs.obligations.ir.terms import Term, apply
from pdefs.obligations.ir.types import BYTES, NONE, OPAQUE, STR, Atom, Class, Seq, Tuple, Type, Union, parts

NOTHING = Atom("nothing")
"""The type with no values: the items of `[]`, and the result of a function that never returns."""

_DEEPEST = 4


def members(type_: Type) -> tuple[Type, ...]:
    return type_.members if isinstance(type_, Union) else () if type_ == NOTHING else (type_,)


def _kind(type_: Type) -> str:
    """Types of one kind join into one member of a union."""
    if isinstance(type_, Seq | Tuple):
        return "list" if is_list(type_) else type_.kind if isinstance(type_, Seq) else "tuple"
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
    item = item_type([*parts(a), *parts(b)], depth)
    if not is_list(a):
        return Seq("tuple", item)
    return Seq("sequence" if is_any_sequence(a) or is_any_sequence(b) else "list", item)


def item_type(types: list[Type] | tuple[Type, ...], depth: int = 1) -> Type:
    joined: Type = NOTHING
    for each in types:
        joined = join(joined, each, depth)
    return OPAQUE if OPAQUE in members(joined) or nesting(joined) >= _DEEPEST else joined


def nesting(type_: Type) -> int:
    if isinstance(type_, Atom | Class):
        return 0
    return max(map(nesting, parts(type_)), default=0) + (not isinstance(type_, Union))


def fits(given: Type, wanted: Type) -> bool:
    return wanted == OPAQUE or join(wanted, given) == wanted


def is_list(type_: Type) -> bool:
    """Whether it may be a list, so that its contents can change."""
    return isinstance(type_, Seq) and type_.kind in ("list", "sequence")


def is_any_sequence(type_: Type) -> bool:
    return isinstance(type_, Seq) and type_.kind == "sequence"


def types_within(type_: Type) -> list[Type]:
    """The type, and those of all that its values can hold."""
    found = [type_]
    for each in found:
        found += [part for part in parts(each) if part not in found]
    return found


def contains(type_: Type, wanted: Type | None = None) -> bool:
    """Whether a value of the type can be or hold a value of the `wanted` type; by default, a list."""
    if isinstance(type_, Atom):
        return type_ == wanted
    within = types_within(type_)
    return any(map(is_list, within)) if wanted is None else wanted in within


def can_be_cyclic(type_: Type) -> bool:
    """Whether a record can hold its own kind inside a list, so that a value could be made to contain itself."""
    return isinstance(type_, Class) and any(contains(each, type_) for each in types_within(type_) if is_list(each))


def holds_lists(type_: Type) -> bool:
    """Whether a value of the type can have lists inside it."""
    return any(contains(part) for each in members(type_) for part in parts(each))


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
    if not isinstance(wanted, Seq) or wanted in (STR, BYTES):
        raise TypeError(f"{given} does not fit {wanted}")
    if isinstance(given, Tuple) or term.op is sequences.LITERAL or parts(given) == (NOTHING,):
        items = fields if isinstance(given, Tuple) or term.op is sequences.LITERAL else []
        return sequences.literal(wanted, [coerce(each, wanted.item) for each in items])
    return library.as_kind(term, wanted) if parts(given) == (wanted.item,) else library.blur(term, wanted)


def convert(term: Term, wanted: Type) -> Term:
    """`term`, whose value is known on other grounds to be of the type `wanted`, as a term of that type."""
    given = term.type
    if fits(given, wanted):
        return coerce(term, wanted)
    if isinstance(given, Union):
        vague = [each == OPAQUE or is_any_sequence(each) for each in given.members]
        indices = [i for i, each in enumerate(given.members) if vague[i] or _counterpart(each, wanted)]
        *others, last = [(i, convert(records.project(term, i), wanted)) for i in indices or [0]]
        return reduce(lambda rest, pair: ite(records.is_member(term, pair[0]), pair[1], rest), others, last[1])
    if isinstance(wanted, Union) and (member := _counterpart(given, wanted)):
        return records.inject(wanted, convert(term, member))
    if isinstance(given, Tuple) and isinstance(wanted, Tuple) and len(given.items) == len(wanted.items):
        return records.make(wanted, [convert(records.field(term, i), each) for i, each in enumerate(wanted.items)])
    if isinstance(wanted, Seq) and isinstance(given, Tuple):
        fields = [records.field(term, index) for index in range(len(given.items))]
        return sequences.literal(wanted, [convert(each, wanted.item) for each in fields])
    if isinstance(wanted, Seq) and given == STR and wanted.item == STR:
        return library.as_kind(apply(library.CHARACTERS, (term,), Seq("list", STR)), wanted)
    if isinstance(wanted, Seq) and isinstance(given, Seq):
        is_same = given.item == wanted.item and given != STR
        return library.as_kind(term, wanted) if is_same else library.blur(term, wanted)
    return library.forget(term, wanted)


def _counterpart(given: Type, wanted: Type) -> Type | None:
    """The member of `wanted` that a value of the type `given` would be."""
    choices = members(wanted)
    alike = [each for each in choices if _kind(each) == _kind(given)]
    if isinstance(given, Seq | Tuple):
        alike += [each for each in choices if is_any_sequence(each) or (is_any_sequence(given) and parts(each))]
    if is_any_sequence(given) and len(set(alike)) > 1:
        return None
    return next(iter(alike), OPAQUE if OPAQUE in choices else None)


def choose(test: Term, yes: Term, no: Term) -> Term:
    """`ite` over the joined type, field by field where it can be."""
    if test.op is NOT:
        test, yes, no = test.args[0], no, yes
    type_ = join(yes.type, no.type)
    yes, no = coerce(yes, type_), coerce(no, type_)
    if isinstance(type_, Tuple) and yes is not no and ITE not in (yes.op, no.op):
        fields = range(len(type_.items))
        return records.make(type_, [choose(test, records.field(yes, i), records.field(no, i)) for i in fields])
    return ite(test, yes, no)
