"""Iteration. A sequence is walked by its index. Of any other iterator the heap keeps how many items are left."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pdefs.obligations.analysis.results import Trend
from pdefs.obligations.analysis.things import Lazy, Suspended, Thing
from pdefs.obligations.flow.language import Call
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, not_
from pdefs.obligations.ir.terms import FALSE, Term, number
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, Seq
from pdefs.obligations.models.lists import converted
from pdefs.obligations.models.registry import NUMBERS, SIZED, all_are, function, is_container, method, operation
from pdefs.obligations.models.sequences import as_sequence, item_at
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.descent import descend
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.lattice import NOTHING
from pdefs.obligations.symbolic.values import Value
from pdefs.report import AssumptionKind


@dataclass(frozen=True)
class _Slice:
    """The meaning of an `islice` of an iterator, which is used up at once."""

    source: Value


_ITERATOR = "what `iter` has given"


def _is_drawn_from(b: Builder, value: Value) -> bool:
    """Whether going through it takes its items away."""
    return not b.inlining and (value.meaning == _ITERATOR or all_are(value, lambda each: _is_iterator(b, each)))


def _is_iterator(b: Builder, thing: Thing) -> bool:
    is_lazy = isinstance(thing, Lazy) and thing.is_iterator
    return is_lazy or isinstance(thing, Suspended) or b.known.analysis.is_stream(thing)


@operation("iterate", "aiterate", "reversed")
def _begin(b: Builder, value: Value) -> Value:
    term = b.term(value)
    if term.type is NONE or term.type in NUMBERS:
        return b.crash("TypeError", "this cannot be iterated over")
    if (items := as_sequence(b, term)) is not None and b.name != "aiterate":
        return value if items is term else b.state.place(items, value.things, b.state.escaped)
    return _iterator(b, value)


@function("iter")
def _iterator(b: Builder, value: Value) -> Value:
    if b.name != "reversed" and not b.inlining and all_are(value, lambda each: _is_iterator(b, each)):
        b.may_raise()
        return value
    made = b.unmodelled("iterating over a value that is not modelled", OPAQUE)
    if made.cell and value.cell and is_container(value, *SIZED) and not b.site.targets:
        made.cell.origins = value.cell.origins  # It draws on that one container, and on no other.
    descend(b, value, b.term(made), "[]", strictly=False)
    return replace(made, meaning=_ITERATOR) if b.name == "iter" else made


@function("itertools.islice")
def _sliced(b: Builder, source: Value, *_: Value) -> Value | None:
    is_at_once = isinstance(b.instruction, Call) and b.instruction.is_used_at_once
    if not is_at_once or not _is_drawn_from(b, source):
        return None
    return replace(b.unmodelled(type_=OPAQUE), meaning=_Slice(source))


@function("list", "tuple")
def _gathered(b: Builder, part: Value | None = None) -> Value:
    """Every item of a slice is taken out of its source."""
    source = part.meaning.source if part and isinstance(part.meaning, _Slice) else None
    left = _items_left(b, source) if source else None
    made = converted(b, part)
    if source and left is not None and b.state.path is not FALSE:
        most = ints.sub(left, seqs.length(b.term(made)))
        rest = b.arbitrary(INT, given=lambda n: and_(ints.ge(n, 0), ints.le(n, most)))
        heap.change(b, source, Trend.ADVANCES, {Ghost.LEFT: rest})
    return made


@operation("last")
def _last(b: Builder, value: Value) -> Value:
    term = b.term(value)
    return Value(ints.sub(seqs.length(term), 1) if isinstance(term.type, Seq) else number(0))


def next_item(b: Builder, source: Value, index: Term, exhausted: Callable[[Term], None], *, backwards: bool) -> Value:
    """`exhausted` is given the condition under which there is no item."""
    items = as_sequence(b, b.term(source))
    if items is None:
        return _draw(b, source, exhausted)
    assert isinstance(items.type, Seq)
    exhausted(not_(seqs.has_index(items, index) if backwards else ints.lt(index, seqs.length(items))))
    return b.stop() if items.type.item == NOTHING else b.found(item_at(items, index))


def _items_left(b: Builder, source: Value) -> Term | None:
    """None if the iterator may be endless, or the instruction may add to it."""
    known, things = b.known, source.things
    if not things or b.inlining:
        return None
    supply = known.analysis.supply(things)
    # What a generator does to its own sources is for its own verdict, which the instruction needs to be `proved`.
    is_fed = b.callbacks_feed(things) or known.effects(b.site.writes).feeds(things)
    if supply.endless or is_fed or any(map(known.is_endless, supply.generators)):
        return None
    if supply.from_outside:
        b.assume(AssumptionKind.FINITE, f"the iterable in {b.text} is finite")
    return heap.number(b, source, Ghost.LEFT)


def _draw(b: Builder, source: Value, exhausted: Callable[[Term], None]) -> Value:
    known, things, left = b.known, source.things, _items_left(b, source)
    b.unmodelled(f"the next item of {b.text}", NONE)
    if left is None:
        exhausted(b.arbitrary(BOOL))
    else:
        heap.change(b, source, Trend.ADVANCES, {Ghost.LEFT: ints.max_(ints.sub(left, 1), 0)})
        exhausted(ints.le(left, 0))
        heap.put(b, source, Ghost.LEFT, Value(ints.sub(left, 1)))
    item = heap.anything(b, known.analysis.items(things) if things else None)
    descend(b, source, b.term(item), "[]")
    return item


@function("next")
@method(lambda b, value: _is_drawn_from(b, value), "__next__")
def _next(b: Builder, source: Value, default: Value | None = None) -> Value | None:
    if b.term(source).type != OPAQUE:
        return None
    if isinstance(source.meaning, _Slice) and default is None:
        return _one_of_a_slice(b, source.meaning.source)
    if default is None:
        return _draw(b, source, lambda when: _stop_iteration(b, when))
    ended: list[Term] = []
    left = _draw(b, source, ended.append)
    result = b.branch(ended[0], lambda: default, lambda: left)
    if source.cell and (source.cell, Ghost.LEFT) in b.state.heap:
        heap.put(b, source, Ghost.LEFT, Value(ints.max_(heap.number(b, source, Ghost.LEFT), 0)))
    return result


def _one_of_a_slice(b: Builder, source: Value) -> Value:
    """If it returns, at least one item has been taken."""
    left, item = _items_left(b, source), b.unmodelled()
    if left is not None and b.state.path is not FALSE:
        rest = b.arbitrary(INT, given=lambda n: and_(ints.ge(n, 0), ints.lt(n, left)))
        heap.change(b, source, Trend.ADVANCES, {Ghost.LEFT: rest})
    return item


def _stop_iteration(b: Builder, when: Term) -> None:
    b.crash("StopIteration", "there is no next item", when)
