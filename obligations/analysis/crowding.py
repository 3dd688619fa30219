"""Keeps sets small. A cell that has come to hold a jumble of things holds `CROWD` in their place.

    def dump(value): ...        It is called with hundreds of different lists, dicts and instances.

`CROWD` comes with `UNKNOWN`, and the things that it stands for are *lost*. They are let out, so `UNKNOWN` covers their
attributes and their aliases. What a lost container holds is lost too, and it may be given anything that is. What
`UNKNOWN` does not cover is that lost code can run: calling `CROWD`, or drawing from it, may run any of that.
"""

from pdefs.obligations.analysis.objects import (
    CROWDED,
    IMMUTABLE,
    PLAIN,
    Arguments,
    Bound,
    Box,
    Closure,
    Layer,
    Method,
    ModuleObject,
    Running,
    Super,
    Wrapper,
)
from pdefs.obligations.analysis.solving import NOTHING, Cell
from pdefs.obligations.analysis.things import UNKNOWN, ClassObject, Instance, Thing, Things
from pdefs.obligations.analysis.world import World

_MOST_CONTAINERS = 24
_MOST_BESIDE_UNKNOWN = 32
_NEVER_LOST = (Super, ModuleObject, Layer, Running)


def _may_be_lost(thing: Thing) -> bool:
    is_kept = type(thing) in _NEVER_LOST or (type(thing) is Bound and thing.is_direct)
    is_kept = is_kept and getattr(thing, "ends", "") != "outside"
    return not is_kept and thing not in PLAIN and thing not in CROWDED


def _is_code(thing: Thing) -> bool:
    """Whether it is a function or a class, or a table of those. To lose one costs most, so that is done last."""
    held = thing.values.things if type(thing) is Box else (thing,)
    return bool(held) and all(type(each) in (Closure, ClassObject) for each in held)


def thinned(w: World, cell: Cell, things: Things) -> Things:
    """What the cell holds in the place of `things`."""
    if cell in w.lost_code.values():
        return things
    is_callee = cell.given[2:3] == (True,) or any(getattr(each, "is_called", False) for each in cell.given[:1])
    heavy = [each for each in things - (cell.bound or NOTHING) if _may_be_lost(each)]
    heavy = [each for each in heavy if not (is_callee and type(each) is Method)]
    if not w.is_weary:
        heavy = [each for each in heavy if each in w.thinned_out or not _is_code(each)]
    if not cell.is_crowded:
        is_jumble = (UNKNOWN in things or w.is_weary) and len(heavy) > _MOST_BESIDE_UNKNOWN
        if not is_jumble and sum(type(each) in (Box, Layer) for each in heavy) <= _MOST_CONTAINERS:
            return things
        cell.is_crowded = True
    lose(w, frozenset(heavy))
    w.thinned_out.update(heavy)
    return things.difference(heavy) | w.within(cell, CROWDED)


def lose(w: World, things: Things) -> None:
    for each in things - w.lost:
        w.lost.add(each)
        if each not in PLAIN and each not in CROWDED:
            w.rule(_follow, each)


def _follow(w: World, thing: Thing) -> Things:
    one = frozenset({thing})
    w.escape(one)
    if type(thing) is Box:
        lose(w, w.read(thing.items) | w.read(thing.values))
        if thing.kind not in IMMUTABLE and not thing.fields_of:
            w.put_keys(thing, CROWDED)
            w.put(thing, CROWDED)
    elif type(thing) is Instance:
        lose(w, w.base_parts(thing))
        w.add(w.lost_code["instances"], one)
        for hook, kind in (("__call__", "callables"), ("__next__", "iterators")):
            w.add(w.lost_code[kind], one if w.classes.defines(thing.of, hook) else NOTHING)
    elif type(thing) is Running and not thing.of.is_generator:
        w.add(w.lost_code["coroutines"], one)
    elif type(thing) in (Layer, Running):
        w.add(w.lost_code["iterators"], one)
    elif type(thing) in (Closure, Bound, Wrapper, ClassObject, Method):
        w.add(w.lost_code["callables"], one)
    return NOTHING


def call_lost(w: World, given: Arguments) -> Things:
    """The arguments are all `CROWDED`, and tell only the shape of the call."""
    w.is_indirect = True
    for each in w.read(w.lost_code["callables"]):
        function = each.function if type(each) is Bound else each
        if type(function) is not Closure or function.frame.takes(
            given.after(CROWDED) if function is not each else given
        ):
            w.ask(_call_one_lost, each)
    return CROWDED


def call_lost_as_method(w: World, given: Arguments) -> Things:
    """A field that has the name of a method is not likely to hold a lost function, so these edges are weak."""
    return w.ask(call_lost, given)


def _call_one_lost(w: World, callee: Thing) -> Things:
    w.is_indirect = True
    lose(w, w.call(frozenset({callee}), Arguments(more=CROWDED, mappings=CROWDED)))
    return NOTHING


def draw_lost(w: World) -> Things:
    lose(w, w.draw(w.read(w.lost_code["iterators"])))
    return CROWDED
