"""Iteration. A sequence is walked by its index. Of any other iterator the heap keeps how many items are left."""

from collections.abc import Callable

from pdefs.obligations.analysis.results import Trend
from pdefs.obligations.analysis.things import Lazy, Suspended, Thing
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import not_
from pdefs.obligations.ir.terms import Term, number
from pdefs.obligations.ir.types import BOOL, NONE, OPAQUE, Seq
from pdefs.obligations.models.registry import NUMBERS, all_are, function, operation
from pdefs.obligations.models.sequences import as_sequence, item_at
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.descent import descend
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.lattice import NOTHING
from pdefs.obligations.symbolic.values import Value
from pdefs.report import AssumptionKind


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
    descend(b, value, b.term(made), "[]", strictly=False)
    return made


@operation("last")
def _last(b: Builder, value: Value) -> Value:
    term = b.term(value)
    return Value(ints.sub(seqs.length(term), 1) if isinstance(term.type, Seq) else number(0))


def next_item(b: Builder, source: Value, index: Term, exhausted: Callable[[Term], None], *, backwards: bool) -> Value:
    """`exhausted` is given the condition under which there is no item."""
    items = b.term(source)
    if not isinstance(items.type, Seq):
        return _draw(b, source, exhausted)
    exhausted(not_(seqs.has_index(items, index) if backwards else ints.lt(index, seqs.length(items))))
    return b.stop() if items.type.item == NOTHING else b.found(item_at(items, index))


def _draw(b: Builder, source: Value, exhausted: Callable[[Term], None]) -> Value:
    known, things = b.known, source.things
    supply = known.analysis.supply(things) if things and not b.inlining else None
    # What a generator does to its own sources is for its own verdict, which the instruction needs to be `proved`.
    is_fed = things and (b.callbacks_feed(things) or known.effects(b.site.writes).feeds(things))
    is_finite = supply and not (supply.endless or is_fed or any(map(known.is_endless, supply.generators)))
    left = heap.number(b, source, Ghost.LEFT) if is_finite else None
    b.unmodelled(f"the next item of {b.text}", NONE)
    if supply is None or left is None:
        exhausted(b.arbitrary(BOOL))
    else:
        if supply.from_outside:
            b.assume(AssumptionKind.FINITE, f"the iterable in {b.text} is finite")
        heap.change(b, source, Trend.ADVANCES, {Ghost.LEFT: ints.max_(ints.sub(left, 1), 0)})
        exhausted(ints.le(left, 0))
        heap.put(b, source, Ghost.LEFT, Value(ints.sub(left, 1)))
    item = heap.anything(b, known.analysis.items(things) if things else None)
    descend(b, source, b.term(item), "[]")
    return item


@function("next")
def _next(b: Builder, source: Value, default: Value | None = None) -> Value | None:
    if b.term(source).type != OPAQUE:
        return None
    if default is None:
        return _draw(b, source, lambda when: _stop_iteration(b, when))
    ended: list[Term] = []
    left = _draw(b, source, ended.append)
    result = b.branch(ended[0], lambda: default, lambda: left)
    if source.cell and (source.cell, Ghost.LEFT) in b.state.heap:
        heap.put(b, source, Ghost.LEFT, Value(ints.max_(heap.number(b, source, Ghost.LEFT), 0)))
    return result


def _stop_iteration(b: Builder, when: Term) -> None:
    b.crash("StopIteration", "there is no next item", when)
