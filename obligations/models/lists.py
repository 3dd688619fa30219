"""Lists: the changes to them, and the functions that make or sum up one."""

import sys

from pdefs.obligations.analysis.results import Trend
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, ite
from pdefs.obligations.ir.terms import Term, apply, number
from pdefs.obligations.ir.types import BOOL, INT, NONE, STR, Seq, Tuple, parts
from pdefs.obligations.models.comparisons import position_in
from pdefs.obligations.models.registry import NUMBERS, as_int, function, is_plain, method, operation
from pdefs.obligations.models.sequences import (
    as_list,
    as_sequence,
    checked_index,
    concatenated,
    is_plain_step,
    item_at,
    limits,
    listed,
)
from pdefs.obligations.models.visiting import after_adding
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.lattice import NOTHING, coerce, fits, is_any_sequence, is_list, item_type, join
from pdefs.obligations.symbolic.values import Value

_NONE = Value(records.none())


def _is_list(b: Builder, value: Value) -> bool:
    return is_list(b.term(value).type)


def _is_list_or_tuple(b: Builder, value: Value) -> bool:
    return getattr(b.term(value).type, "kind", "") in ("list", "tuple")


def _change(b: Builder, target: Value, term: Term, trend: Trend, *stored: Value) -> Value:
    if is_any_sequence(b.term(target).type):
        b.may_raise("a change to a sequence that may not be a list")
    heap.mutate(b, target, term, trend, *stored)
    return _NONE


def _one(value: Term) -> Term:
    item = item_type([value.type])
    return seqs.literal(Seq("list", item), [coerce(value, item)])


def _spliced(items: Term, start: Term, stop: Term, middle: Term | None = None) -> Term:
    before = seqs.slice_(items, 0, start)
    return concatenated(
        before if middle is None else concatenated(before, middle), seqs.slice_(items, stop, seqs.length(items))
    )


@method(_is_list, "append")
@operation("append")
def append(b: Builder, target: Value, item: Value) -> Value | None:
    if not _is_list(b, target):
        return None
    unseen = after_adding(b, target, item)
    result = _change(b, target, concatenated(b.term(target), _one(b.term(item))), Trend.RISES, item)
    for ghost, left in unseen.items():
        heap.put(b, target, ghost, Value(left))
    return result


@method(_is_list, "extend")
@operation("extend", "iadd")
def _extend(b: Builder, target: Value, added: Value) -> Value | None:
    if not _is_list(b, target) or (b.name == "iadd" and is_any_sequence(b.term(target).type)):
        return None
    before, is_exact = b.term(target), as_sequence(b, b.term(added)) is not None
    more = listed(b, added)
    # Unless code has run that may change the list too, all that has happened to it is this very extension.
    start = before if is_exact or not b.runs_code_that_changes(target, Trend.RISES) else b.term(target)
    _change(b, target, concatenated(start, more) if start is before else start, Trend.RISES)
    return target if b.name == "iadd" else _NONE


@method(_is_list, "insert")
def _insert(b: Builder, target: Value, index: Value, item: Value) -> Value | None:
    items, position = b.term(target), b.term(index)
    if position.type != INT:
        return None
    at = ints.max_(ite(ints.lt(position, 0), ints.add(seqs.length(items), position), position), 0)
    return _change(b, target, _spliced(items, at, at, _one(b.term(item))), Trend.RISES, item)


@method(_is_list, "pop")
def _pop(b: Builder, target: Value, index: Value | None = None) -> Value | None:
    items, position = b.term(target), b.term(index) if index else number(-1)
    if position.type != INT:
        return None
    distance = ints.abs_(position)
    b.may_raise("an index that overflows", and_(ints.gt(distance, sys.maxsize), ints.gt(distance, seqs.length(items))))
    at = checked_index(b, items, position)
    _change(b, target, _spliced(items, at, ints.add(at, 1)) if index else seqs.slice_(items, 0, at), Trend.FALLS)
    return b.found(item_at(items, at))


@method(_is_list, "clear")
def _clear(b: Builder, target: Value) -> Value:
    return _change(b, target, seqs.slice_(b.term(target), 0, 0), Trend.FALLS)


@method(_is_list, "reverse")
def _reverse(b: Builder, target: Value) -> Value:
    return _change(b, target, seqs.reverse(b.term(target)), Trend.STAYS)


@method(_is_list, "copy")
@function("copy.copy")
def _copy(b: Builder, source: Value) -> Value | None:
    if is_any_sequence(b.term(source).type):
        b.may_raise()
    return b.new(b.term(source)) if _is_list(b, source) else None


def _has_plain_order(items: Term) -> bool:
    return parts(items.type)[0] in (INT, BOOL, STR, NOTHING)


@method(_is_list, "sort")
def _sort(b: Builder, target: Value) -> Value | None:
    items = b.term(target)
    return (
        _change(b, target, apply(library.SORTED, (items,), items.type), Trend.STAYS)
        if _has_plain_order(items)
        else None
    )


@method(_is_list_or_tuple, "index", "count")
@method(_is_list, "remove")
def _search(b: Builder, whole: Value, wanted: Value) -> Value | None:
    name, term = b.name, b.term(wanted)
    is_exact = parts(b.term(whole).type)[0] == term.type and term.type in (INT, BOOL, STR)
    before = b.term(whole)
    guess = number(0) if is_exact else b.term(b.unmodelled(type_=INT))
    if not is_exact and b.runs_code_that_changes(whole, Trend.FALLS):
        return _NONE if name == "remove" else Value(ints.abs_(guess))
    if name == "count":
        return Value(apply(library.COUNT, (before, term), INT) if is_exact else ints.abs_(guess))
    at = position_in(before, term) if is_exact else ints.min_(guess, ints.sub(seqs.length(before), 1))
    b.crash("ValueError", "the item is not there", ints.lt(at, 0))
    return Value(at) if name == "index" else _change(b, whole, _spliced(before, at, ints.add(at, 1)), Trend.FALLS)


@operation("setitem", "delitem", "setslice", "delslice")
def _immutable(b: Builder, whole: Value, *_: Value) -> Value | None:
    type_ = b.term(whole).type
    is_fixed = isinstance(type_, Seq | Tuple) and not is_list(type_)
    return b.crash("TypeError", "strings and tuples cannot be changed") if is_fixed else None


@operation("setitem", "delitem")
def _write_item(b: Builder, whole: Value, key: Value, value: Value | None = None) -> Value | None:
    items, index = b.term(whole), b.term(key)
    if not is_list(items.type) or index.type not in NUMBERS:
        return None
    position = checked_index(b, items, as_int(index))
    if value is None:
        return _change(b, whole, _spliced(items, position, ints.add(position, 1)), Trend.FALLS)
    both = join(items.type, _one(b.term(value)).type)
    new = seqs.update(coerce(items, both), position, coerce(b.term(value), parts(both)[0]))
    return _change(b, whole, new, Trend.STAYS, value)


@operation("setslice", "delslice")
def _write_slice(
    b: Builder, whole: Value, start: Value, stop: Value, step: Value, value: Value | None = None
) -> Value | None:
    items = b.term(whole)
    new = as_sequence(b, b.term(value)) if value else seqs.literal(Seq("list", NOTHING), [])
    if (
        not is_list(items.type)
        or new is None
        or not is_plain_step(b, step)
        or not (bounds := limits(b, items, start, stop))
    ):
        return None
    first = ints.max_(bounds[0], 0)
    changed = _spliced(items, first, ints.max_(bounds[1], first), as_list(new))
    return _change(b, whole, changed, Trend.ANY if value else Trend.FALLS)


def converted(b: Builder, source: Value | None) -> Value:
    """`list(source)` or `tuple(source)`."""
    if source is None:
        return b.new(seqs.literal(Seq("list", NOTHING), [])) if b.name == "list" else Value(records.tuple_())
    name, items = b.name, listed(b, source)
    return b.new(items if name == "list" else library.as_kind(items, Seq("tuple", parts(items.type)[0])))


@function("sorted")
def _sorted(b: Builder, source: Value, *, key: Value | None = None, reverse: Value | None = None) -> Value:
    if (known := as_sequence(b, b.term(source))) is None:
        return b.new(listed(b, source))
    items = as_list(known)
    if key is None and reverse is None and _has_plain_order(items):
        return b.new(apply(library.SORTED, (items,), items.type))
    order = b.term(b.unmodelled("sorting these items", INT))
    return b.new(library.blur(items, items.type, order))


@function("sum", "min", "max")
def _summed_up(b: Builder, source: Value) -> Value | None:
    if (known := as_sequence(b, b.term(source))) is None:
        return None
    items = as_list(known)
    (item,) = parts(items.type)
    if b.name != "sum":
        b.crash("ValueError", f"`{b.name}` of nothing", eq(seqs.length(items), 0))
    if not fits(item, INT) and (item != BOOL or b.name != "sum"):
        return None
    op = {"sum": library.SUM, "min": library.LEAST, "max": library.GREATEST}[b.name]
    return Value(apply(op, (items if item == BOOL else coerce(items, Seq("list", INT)),), INT))


def _shuffled(b: Builder, items: Term) -> Term:
    return library.blur(items, items.type, b.arbitrary(INT))


@function("heapq.heappop", "heapq.heappush", "bisect.insort", "random.choice")
def _one_more_or_less(b: Builder, target: Value, item: Value | None = None) -> Value | None:
    """Of these only the length that they leave is modelled."""
    items = b.term(target)
    if not is_list(items.type) or (item is None) != (b.name in ("heappop", "choice")):
        return None
    if b.runs_code_that_changes(target, Trend.FALLS if item is None else Trend.RISES):
        return None
    name, size = b.name, seqs.length(items)
    choice = b.term(b.unmodelled(type_=INT))
    if item:
        return _change(b, target, _shuffled(b, concatenated(items, _one(b.term(item)))), Trend.RISES, item)
    b.crash("IndexError", "the list is empty", eq(size, 0))
    if name == "heappop":
        _change(b, target, _shuffled(b, seqs.slice_(items, 1, size)), Trend.FALLS)
    return b.found(item_at(items, ints.max_(ints.min_(choice, ints.sub(size, 1)), 0)))


@function("bisect.bisect", "bisect.bisect_left", "bisect.bisect_right")
def _bisected(b: Builder, whole: Value, wanted: Value) -> Value | None:
    if (items := as_sequence(b, b.term(whole))) is None or not is_plain(b, wanted):
        return None
    return Value(ints.max_(ints.min_(b.term(b.unmodelled(type_=INT)), seqs.length(items)), 0))


@function("copy.deepcopy")
def _deep_copy(b: Builder, source: Value) -> Value | None:
    items = b.term(source)
    if not is_list(items.type) or not is_plain(b, source):
        return None
    b.unmodelled(type_=NONE)
    return b.new(_shuffled(b, items))
