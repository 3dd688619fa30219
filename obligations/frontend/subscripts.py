"""Reading, writing and deleting items and slices."""

import ast
from dataclasses import dataclass, replace

from pdefs.obligations.frontend.builder import Builder
from pdefs.obligations.frontend.lattice import NOTHING, coerce, holds_lists, is_list, item_type
from pdefs.obligations.frontend.operators import NUMBERS, as_int, as_sequence, concatenated, operation
from pdefs.obligations.frontend.state import CONTAINER, FLOAT, Value
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import ite, or_
from pdefs.obligations.ir.terms import CONSTANT, Term, apply, number
from pdefs.obligations.ir.types import INT, NONE, OPAQUE, STR, Seq, Tuple, parts


@dataclass(frozen=True)
class Slice:
    start: Value | None
    stop: Value | None
    step: Value | None


def item_value(b: Builder, items: Term, index: Term | int, whole: Value) -> Value:
    if parts(items.type) == (NOTHING,):
        return b.nothing()
    found = seqs.item(items, index)
    return Value(seqs.literal(STR, [found])) if items.type == STR else b.state.hold(found, b.inside(whole))


def checked_index(b: Builder, node: ast.AST, items: Term, index: Term) -> Term:
    """The index counted from the start, having raised if it is out of range."""
    size = seqs.length(items)
    if crash := seqs.ITEM.crash:
        b.crash(node, crash.exception, crash.reason, or_(ints.lt(index, ints.neg(size)), ints.le(size, index)))
    return _from_start(items, index)


def _from_start(items: Term, index: Term) -> Term:
    return ite(ints.lt(index, 0), ints.add(seqs.length(items), index), index)


def with_item(items: Term, new: Term) -> tuple[Term, Term]:
    """A list and an item, both widened so that the one can hold the other."""
    wanted = Seq("list", item_type([*parts(items.type), new.type]))
    return coerce(items, wanted), coerce(new, wanted.item)


def without(items: Term, start: Term, stop: Term, middle: Term | None = None) -> Term:
    before = seqs.slice_(items, 0, start)
    return seqs.concat(
        before if middle is None else seqs.concat(before, middle), seqs.slice_(items, stop, seqs.length(items))
    )


def _limit(b: Builder, items: Term, given: Value | None, default: Term) -> Term | None:
    term = records.none() if given is None else b.term(b.narrowed(given))
    return default if term.type is NONE else _from_start(items, as_int(term)) if term.type in NUMBERS else None


def _range(b: Builder, items: Term, key: Slice) -> tuple[Term, Term] | None:
    start, stop = _limit(b, items, key.start, number(0)), _limit(b, items, key.stop, seqs.length(items))
    plain = key.step is None or b.term(key.step) is number(1)
    return (start, stop) if plain and start is not None and stop is not None else None


def read(b: Builder, node: ast.AST, container: Value, key: Value | Slice) -> Value:
    if isinstance(key, Slice):
        return b.each_member(container, lambda whole: _read_slice(b, node, whole, key))
    return b.each_member(container, lambda whole: b.each_member(key, lambda index: _read(b, node, whole, index)))


def _read(b: Builder, node: ast.AST, whole: Value, key: Value) -> Value:
    term, index = b.term(whole), b.term(key)
    items = as_sequence(b, term)
    if term.type is NONE or term.type in NUMBERS or (items is not None and index.type is NONE):
        return b.crash(node, "TypeError", "this cannot be indexed in this way")
    if items is None:
        return b.unmodelled(node, "an item of a value that is not modelled")
    if index.type not in NUMBERS:
        b.escape(whole)
        return operation(b, node, whole, key)
    position = checked_index(b, node, items, as_int(index))
    if items is not term and position.op is CONSTANT and 0 <= position.data < len(items.args):
        return b.part(records.field(term, position.data), whole)
    if items is not term:
        b.escape(*[whole] * (parts(items.type) != parts(term.type)[:1]))
    return item_value(b, items, position, whole)


def _read_slice(b: Builder, node: ast.AST, whole: Value, key: Slice) -> Value:
    term = b.term(whole)
    if (items := as_sequence(b, term)) is None:
        return operation(b, node, whole)
    if limits := _range(b, items, key):
        start, stop = limits
        if isinstance(term.type, Tuple) and start.op is stop.op is CONSTANT:
            chosen = range(len(term.type.items))[max(start.data, 0) : max(stop.data, 0)]
            return b.part(records.tuple_(*(records.field(term, index) for index in chosen)), whole)
        return b.new(
            items if start is number(0) and stop is seqs.length(items) else seqs.slice_(items, start, stop), node, whole
        )
    step = b.term(key.step) if key.step else records.none()
    if step.op is CONSTANT and step.data > 1 and (limits := _range(b, items, replace(key, step=None))):
        return b.new(apply(library.STRIDE, (seqs.slice_(items, *limits), step), items.type), node, whole)
    if key.start is key.stop is None and step is number(-1):
        return b.new(seqs.reverse(items), node, whole)
    picked = b.term(b.unmodelled(node, "a slice with this step or these limits", items.type))
    return b.new(seqs.slice_(picked, 0, seqs.length(items)), node, whole)


def write(b: Builder, node: ast.AST, container: Value, key: Value | Slice, value: Value | None) -> None:
    """Assigns `value`, or deletes if there is none."""

    def change(whole: Value) -> Value:
        items = b.term(whole)
        stored = [value] if value else []
        if isinstance(items.type, Seq | Tuple) and not is_list(items.type):
            return b.crash(node, "TypeError", "strings and tuples cannot be changed")
        if not is_list(items.type):
            b.escape(*stored, *([] if isinstance(key, Slice) else [key]))
            if whole.note != CONTAINER:
                b.disturb_escaped(node, resizes=value is None or isinstance(key, Slice))
            b.unmodelled(node, "a change to a value that is not modelled")
        elif isinstance(key, Slice):
            _write_slice(b, node, whole, key, value)
        else:
            b.each_member(key, lambda index: _write_item(b, node, whole, index, value))
        return whole

    b.each_member(container, change)


def _write_item(b: Builder, node: ast.AST, whole: Value, key: Value, value: Value | None) -> Value:
    items, index = b.term(whole), b.term(key)
    scalar = value is not None and (b.term(value).type in (NONE, *NUMBERS) or value.note == FLOAT)
    if index.type == OPAQUE and not key.note and not scalar:
        # The key may be a slice.
        stored = [value] if value else []
        b.escape(*stored)
        b.mutate(node, whole, b.term(b.unmodelled(node, "an index that is not modelled", Seq("list", OPAQUE))), *stored)
        return whole
    if index.type not in NUMBERS:
        position = b.term(b.unmodelled(node, "an index that is not modelled", INT))
    else:
        position = checked_index(b, node, items, as_int(index))
    if value is None:
        b.mutate(node, whole, without(items, position, ints.add(position, 1)))
    else:
        items, new = with_item(items, b.term(value))
        b.mutate(node, whole, seqs.update(items, position, new), value, resizes=False)
    return whole


def _write_slice(b: Builder, node: ast.AST, whole: Value, key: Slice, value: Value | None) -> None:
    listed = as_list(b, node, value) if value else None
    items, stored = b.term(whole), stored_items(b, listed) if listed else []
    new = b.term(listed) if listed else seqs.literal(Seq("list", NOTHING), [])
    both = Seq("list", item_type([*parts(items.type), *parts(new.type)]))
    items, new = coerce(items, both), coerce(new, both)
    if limits := _range(b, items, key):
        start = ints.max_(limits[0], 0)
        b.mutate(node, whole, without(items, start, ints.max_(limits[1], start), new), *stored)
    else:
        b.mutate(node, whole, b.term(b.unmodelled(node, "a slice with this step or these limits", both)), *stored)


def extended(items: Term, more: Term) -> Term:
    both = Seq("list", item_type([*parts(items.type), *parts(more.type)]))
    return concatenated(coerce(items, both), coerce(more, both))


def as_list(b: Builder, node: ast.AST, value: Value, *, to_the_end: bool = True) -> Value:
    """`list(value)`. Unpacking does not read `to_the_end`, and so need not assume that there is one."""

    def convert(member: Value) -> Value:
        term = b.term(member)
        if term.type is NONE or term.type in NUMBERS:
            return b.crash(node, "TypeError", "this cannot be iterated over")
        if (items := as_sequence(b, term)) is None:
            b.draw_from(node, member, to_the_end=to_the_end)
            return b.unmodelled(node, "iterating over a value that is not modelled", Seq("list", OPAQUE))
        if items.type == STR:
            return b.new(apply(library.CHARACTERS, (items,), Seq("list", STR)), node)
        listed = Seq("list", parts(items.type)[0])
        return b.new(
            seqs.literal(listed, items.args) if items.op is seqs.LITERAL else library.as_kind(items, listed),
            node,
            member,
        )

    result = b.each_member(value, convert)
    return result if is_list(b.term(result).type) else b.new(seqs.literal(Seq("list", NOTHING), []), node)


def stored_items(b: Builder, listed: Value) -> list[Value]:
    """What another list comes to hold by taking the items of `listed`: nothing of note, unless they hold lists."""
    items = b.term(listed)
    return [item_value(b, items, 0, listed)] if holds_lists(items.type) else []
