"""Dicts, sets, deques and byte arrays, of which the size is kept."""

from pdefs.obligations.analysis.results import Trend
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_
from pdefs.obligations.ir.terms import Term, number, symbol
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE
from pdefs.obligations.models.registry import SIZED, function, is_container, is_plain, method, operation
from pdefs.obligations.models.sequences import as_sequence
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.lattice import contains
from pdefs.obligations.symbolic.values import Value

_MAPPINGS = ("dict", "defaultdict")


def _is_sized(b: Builder, value: Value) -> bool:
    return b.term(value).type == OPAQUE and is_container(value, *SIZED)


def _is_left_alone(b: Builder, value: Value) -> bool:
    """Whether it is such a container, and the code that the instruction may run, such as `__hash__`, keeps off it."""
    return _is_sized(b, value) and not b.runs_code_that_changes(value)


def _resize(b: Builder, target: Value, size: Term, trend: Trend) -> Value:
    """Does all that the instruction may do, of which this is known: the container then has that size."""
    result = b.unmodelled()
    heap.change(b, target, trend, {Ghost.SIZE: size})
    return result


@function("len")
@operation("len")
def _length(b: Builder, value: Value) -> Value | None:
    if not _is_sized(b, value):
        return Value(ints.abs_(b.term(b.unmodelled(type_=INT))))
    if value.things and not is_container(value, *SIZED[:-1]):
        b.may_raise()
    return Value(heap.number(b, value, Ghost.SIZE))


@function("set", "dict", "frozenset", "collections.deque", "bytearray")
def _made(b: Builder, source: Value | None = None) -> Value | None:
    if source is None:
        return with_size(b, 0, 0)
    items = as_sequence(b, b.term(source))
    if items is None or b.name in ("dict", "bytearray"):
        return None
    if not is_plain(b, source) or b.term(source) is not items:
        b.unmodelled()
    size = seqs.length(items)
    return with_size(b, size if b.name == "deque" else ints.min_(size, 1), size)


def with_size(b: Builder, least: Term | int, most: Term | int, *inside: Value) -> Value:
    """A new container, which is the instruction's value."""
    made = b.new(b.arbitrary(OPAQUE), *inside)
    size = b.arbitrary(INT, given=lambda n: and_(ints.ge(n, least), ints.le(n, most)))
    heap.put(b, made, Ghost.SIZE, Value(size))
    return made


@method(_is_left_alone, "pop", "popleft", "popitem", "remove")
@operation("delitem")
def _one_less(b: Builder, target: Value, *given: Value) -> Value | None:
    """Each of these raises unless it takes one item out."""
    is_slice = b.name == "delitem" and is_container(target, "bytearray")
    if not _is_left_alone(b, target) or len(given) > 1 or is_slice or not is_container(target, *SIZED[:-1]):
        return None
    size = heap.number(b, target, Ghost.SIZE)
    result = _resize(b, target, ints.sub(size, 1), Trend.FALLS)
    b.note(b.text, given=ints.gt(size, 0))
    heap.descend(b, target, b.term(result), "[]")
    return result


@method(_is_left_alone, "clear")
def _clear(b: Builder, target: Value) -> Value:
    return _resize(b, target, number(0), Trend.FALLS)


@method(_is_left_alone, "append", "appendleft", "add", "setdefault")
@operation("setitem", "include")
def _one_more(b: Builder, target: Value, key: Value, *_: Value) -> Value | None:
    """The size stays if the key is there already, or the deque is full."""
    if not _is_left_alone(b, target) or (b.name == "setitem" and not is_container(target, *_MAPPINGS)):
        return None
    size = heap.number(b, target, Ghost.SIZE)
    grown = b.arbitrary(INT, given=lambda n: and_(ints.ge(n, size), ints.le(n, ints.add(size, 1))))
    return _resize(b, target, grown, Trend.RISES)


@operation("contains")
def _member(b: Builder, container: Value, key: Value) -> Value | None:
    if not _is_left_alone(b, container) or not is_container(container, *SIZED[:-2]):
        return None
    size = heap.number(b, container, Ghost.SIZE)
    is_hashable = is_plain(b, key) and not contains(b.term(key).type)
    found = b.arbitrary(BOOL) if is_hashable and not b.site.targets else b.term(b.unmodelled(type_=BOOL))
    return Value(and_(ints.gt(size, 0), found))


@function("id")
def _identity(b: Builder, value: Value) -> Value | None:
    term = b.term(value)
    return Value(symbol("id", [term], INT)) if term.type == OPAQUE and value.cell else None
