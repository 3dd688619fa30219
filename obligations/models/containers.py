"""Dicts, sets, deques and byte arrays, of which the size is kept."""

from pdefs.obligations.analysis import things as kinds
from pdefs.obligations.analysis.results import How, Trend
from pdefs.obligations.analysis.things import UNKNOWN, Container, Thing
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, or_
from pdefs.obligations.ir.terms import FALSE, Term, number, symbol
from pdefs.obligations.ir.types import BOOL, BYTES, INT, NONE, OPAQUE, STR, Seq
from pdefs.obligations.models.registry import (
    INDEXED,
    KEYED,
    SIZED,
    all_are,
    built_in_base,
    function,
    is_container,
    is_plain,
    kind_of,
    literal_text,
    method,
    operation,
    with_method,
)
from pdefs.obligations.models.sequences import as_sequence, is_plain_step, limits
from pdefs.obligations.models.visiting import after_adding, is_within_keys, note_search, within_one
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.descent import descend
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.lattice import contains
from pdefs.obligations.symbolic.values import Value
from pdefs.report import AssumptionKind

_MAPPINGS = ("dict", "defaultdict")


def _is_sized(b: Builder, value: Value) -> bool:
    """Also an instance of a subclass, unless the instruction may run a method of that."""
    is_overridden = any(each.how is How.CALL for each in b.site.targets)
    return b.term(value).type == OPAQUE and is_container(value, *SIZED) and not is_overridden


def _is_left_alone(b: Builder, value: Value, *own: Trend) -> bool:
    """Whether it is such a container, and the code that the instruction may run, such as `__hash__`, keeps off it."""
    return _is_sized(b, value) and not b.runs_code_that_changes(value, *own)


def _resize(b: Builder, target: Value, trend: Trend, places: dict[Ghost, Term], *stored: Value) -> Value:
    """Does all that the instruction may do, of which this is known: what it leaves in those places."""
    site = b.site
    if site.targets or site.outside or site.drains or not target.cell:
        result = b.unmodelled()
    else:
        # No other code runs, so the container stays as private as it was.
        b.escape(*stored)
        b.may_raise()
        result = heap.anything(b, b.things or None)
    heap.change(b, target, trend, places)
    return result


def _keeps_keys(b: Builder, target: Value) -> bool:
    """Whether it is a set or dict that may tell a loop or a recursion where it has been."""
    return b.follows_links and is_container(target, "set", *_MAPPINGS)


def _has_a_size(thing: Thing) -> bool:
    """Whether its length is a part of its own state, so that only a write to it changes that."""
    is_text = thing in (kinds.STR, kinds.BYTES) or built_in_base(thing) in ("str", "bytes")
    return is_text or thing is UNKNOWN or isinstance(thing, Container) or kind_of(thing) in SIZED


@function("len")
@operation("len")
def _length(b: Builder, value: Value) -> Value | None:
    value = with_method(b, value, "__len__")
    if b.term(value).type != OPAQUE or b.inlining or b.site.targets or not all_are(value, _has_a_size):
        return Value(ints.abs_(b.term(b.unmodelled(type_=INT))))
    if not is_container(value, *SIZED[:-1]):
        b.may_raise()
    if UNKNOWN in (value.things or ()):
        b.unmodelled(type_=NONE)
        b.assume(AssumptionKind.FINITE, f"the container in {b.text} grows only when it is changed")
    return Value(heap.number(b, value, Ghost.SIZE))


@function("set", "dict", "frozenset", "collections.deque", "bytearray")
def _made(b: Builder, source: Value | None = None) -> Value | None:
    if source is None:
        return with_size(b, 0, 0)
    items = as_sequence(b, b.term(source))
    if items is None or b.name in ("dict", "bytearray"):
        return None
    may_be_unhashable = b.name != "deque" and isinstance(items.type, Seq) and contains(items.type.item)
    if not is_plain(b, source) or b.term(source) is not items or may_be_unhashable:
        b.unmodelled()
    size = seqs.length(items)
    return with_size(b, size if b.name == "deque" else ints.min_(size, 1), size)


@function(kinds.ELEMENT)
def _element(b: Builder, tag: Value) -> Value:
    b.unmodelled(type_=NONE)
    return with_size(b, 0, 0)


def with_size(b: Builder, least: Term | int, most: Term | int, *inside: Value) -> Value:
    """A new container, which is the instruction's value."""
    made = b.new(b.arbitrary(OPAQUE), *inside)
    size = (
        number(least)
        if number(least) is number(most)
        else b.arbitrary(INT, given=lambda n: and_(ints.ge(n, least), ints.le(n, most)))
    )
    heap.put(b, made, Ghost.SIZE, Value(size))
    return made


@method(_is_sized, "pop", "popleft", "popitem", "remove", "discard")
@operation("delitem")
def _one_less(b: Builder, target: Value, *given: Value) -> Value | None:
    if not _is_left_alone(b, target, Trend.FALLS) or is_container(target, "memoryview"):
        return None
    if b.name == "delitem" and not is_container(target, *KEYED) and b.term(given[0]).type != INT:
        return None
    # Most of these raise unless they take one item out. A `Counter`, which passes for a dict, lets `del` miss.
    is_strict = b.name != "delitem" or is_container(target, *INDEXED) or all_are(target, _is_own_dict)
    is_certain = b.name != "discard" and len(given) <= 1 and is_strict
    size = heap.number(b, target, Ghost.SIZE)
    places = {Ghost.SIZE: ints.sub(size, 1) if is_certain else within_one(b, size, -1)}
    if _keeps_keys(b, target) and _has_unseen(b, target):
        places[Ghost.UNSEEN] = within_one(b, heap.number(b, target, Ghost.UNSEEN), 1)
    result = _resize(b, target, Trend.FALLS, places, *given)
    if is_certain:
        b.note(b.text, given=ints.gt(size, 0))
        descend(b, target, b.term(result), "[]")
    return result


def _may_be_sized(b: Builder, value: Value) -> bool:
    is_container = all_are(value, lambda each: each is UNKNOWN or kind_of(each) in SIZED)
    return b.term(value).type == OPAQUE and is_container and not any(each.how is How.CALL for each in b.site.targets)


@method(_may_be_sized, "pop", "popleft", "popitem")
def _one_less_outside(b: Builder, target: Value, key: Value | None = None) -> Value | None:
    """An object from outside that is emptied like a container is taken for one."""
    if b.inlining or UNKNOWN not in (target.things or ()) or b.runs_code_that_changes(target, Trend.FALLS):
        return None
    size = heap.number(b, target, Ghost.SIZE)
    result = _resize(b, target, Trend.FALLS, {Ghost.SIZE: ints.sub(size, 1)})
    b.note(b.text, given=ints.gt(size, 0))
    b.assume(AssumptionKind.FINITE, f"the container {b.receiver_text} runs out, and then raises")
    return result


def _is_own_dict(thing: Thing) -> bool:
    return isinstance(thing, Container) and thing.kind == "dict" and not thing.is_outside


def _has_unseen(b: Builder, target: Value) -> bool:
    return (target.cell, Ghost.UNSEEN) in b.state.heap


@operation("getitem")
def _item(b: Builder, whole: Value, key: Value) -> Value | None:
    if not _is_left_alone(b, whole) or not is_container(whole, *INDEXED) or b.term(key).type != INT:
        return None
    size, index = heap.number(b, whole, Ghost.SIZE), b.term(key)
    b.crash("IndexError", "the index is out of range", or_(ints.lt(index, ints.neg(size)), ints.le(size, index)))
    if is_container(whole, "memoryview"):
        b.may_raise()
    return heap.anything(b, b.things or None)


@operation("getslice", "delslice")
def _slice(b: Builder, whole: Value, start: Value, stop: Value, step: Value) -> Value | None:
    """The sizes are those that a list of the same length would give."""
    own = [Trend.FALLS] if b.name == "delslice" else []
    if not _is_left_alone(b, whole, *own) or not is_container(whole, *INDEXED) or not is_plain_step(b, step):
        return None
    size = heap.number(b, whole, Ghost.SIZE)
    model = b.arbitrary(BYTES, given=lambda made: eq(seqs.length(made), size))
    if (bounds := limits(b, model, start, stop)) is None:
        return None
    count = seqs.length(seqs.slice_(model, *bounds))
    if own:
        return _resize(b, whole, Trend.FALLS, {Ghost.SIZE: ints.sub(size, count)})
    made = b.unmodelled()
    if isinstance(b.term(made).type, Seq):
        b.note(b.text, given=eq(seqs.length(b.term(made)), count))
    elif b.term(made).type == OPAQUE:
        heap.put(b, made, Ghost.SIZE, Value(count))
    return made


@method(_is_sized, "clear")
def _clear(b: Builder, target: Value) -> Value:
    return _resize(b, target, Trend.FALLS, {Ghost.SIZE: number(0)})


@method(_is_sized, "append", "appendleft", "insert", "add", "setdefault")
@operation("setitem", "include")
def _one_more(b: Builder, target: Value, key: Value, *rest: Value) -> Value | None:
    """The size stays if the key is there already, or the deque is full."""
    if not _is_left_alone(b, target, Trend.RISES) or (b.name == "setitem" and not is_container(target, *_MAPPINGS)):
        return None
    places = {Ghost.SIZE: within_one(b, heap.number(b, target, Ghost.SIZE), 1)}
    places |= after_adding(b, target, key)
    return _resize(b, target, Trend.RISES, places, key, *rest)


@operation("contains")
def _member(b: Builder, container: Value, key: Value) -> Value | None:
    if not _is_left_alone(b, container) or not is_container(container, *KEYED, "deque", "list", "tuple"):
        return None
    size = heap.number(b, container, Ghost.SIZE)
    is_hashable = is_plain(b, key) and not contains(b.term(key).type)
    found = b.arbitrary(BOOL) if is_hashable and not b.site.targets else b.term(b.unmodelled(type_=BOOL))
    found = and_(ints.gt(size, 0), found)
    if is_container(container, *KEYED):
        found = and_(found, is_within_keys(b, container, key))
    if _keeps_keys(b, container):
        note_search(b, container, key, found)
    return Value(found)


@function("id")
def _identity(b: Builder, value: Value) -> Value | None:
    term = b.term(value)
    return Value(symbol("id", [term], INT)) if term.type == OPAQUE and value.cell else None


@method(lambda b, value: b.term(value).type == OPAQUE, "items", "values", "keys", "get")
@function("reversed", "enumerate", "getattr")
def _looked_into(b: Builder, whole: Value, *rest: Value) -> Value | None:
    """What comes of these lies within their first argument."""
    name = b.name
    link = literal_text(b.term(rest[0])) if name == "getattr" and rest else "[]"
    if link is None or b.term(whole).type != OPAQUE or b.site.targets:
        return None
    defaults = rest[1:] if name in ("get", "getattr") else rest
    found = b.unmodelled()
    # A default is not within it. `x = x.get(key, {})` could go on for ever.
    ends = (NONE,) if name == "getattr" else (NONE, INT, BOOL, STR)
    if b.state.path is not FALSE and all(b.term(each).type in ends for each in defaults):
        descend(b, whole, b.term(found), link, strictly=name in ("get", "getattr"))
    return found
