"""What showing, comparing or hashing a value runs, down through containers and records.

f"{[a, b]}"        The `__repr__` of `a` and of `b`.
"""

from pdefs.obligations.analysis import lookups
from pdefs.obligations.analysis.classes import is_exception
from pdefs.obligations.analysis.objects import (
    CROWD,
    IMMUTABLE,
    PLAIN,
    STRS,
    Bound,
    Box,
    Layer,
    Wrapper,
)
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING
from pdefs.obligations.analysis.things import (
    UNKNOWN,
    ClassObject,
    ForeignInstance,
    Instance,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import World

_HOOKS = {
    "repr": ("__repr__",),
    "str": ("__str__", "__repr__"),
    "format": ("__format__", "__str__", "__repr__"),
    "eq": ("__eq__",),
    "lt": ("__lt__", "__gt__"),
    "hash": ("__hash__",),
    "key": ("__eq__",),
}


def is_record(w: World, thing: Thing) -> bool:
    return type(thing) is Instance and bool(w.classes.record(thing.of))


def parts(w: World, things: Things) -> Things:
    found: set[Thing] = set()
    for each in things:
        if type(each) is Box:
            found |= w.read(each.items) | w.read(each.values)
        elif type(each) is Instance:
            found.update(*(w.read(w.field(each, name)) for name in w.classes.record(each.of)))
            found.update(part for part in w.base_parts(each) if type(part) is Box)
        elif type(each) is Layer and not each.is_iterator:
            found |= w.read(each.items)
    return frozenset(found)


def _may_be_an_error(w: World, thing: Thing) -> bool:
    if isinstance(thing, ForeignInstance):
        return is_exception(thing.name)
    return type(thing) is Instance and bool(w.classes[thing.of].foreign)


def _shown_within(w: World, things: Things) -> Things:
    """What the library's own `repr` shows of things that are no containers: a bound method shows its object."""
    found: set[Thing] = set()
    for each in things:
        if type(each) is Bound:
            found |= w.read(each.receivers)
        elif type(each) is Wrapper and each.kind == "namespace":
            found |= w.read(w.field(each, "all its fields"))
        elif _may_be_an_error(w, each):
            found |= w.read(w.field(each, "the arguments"))
    return frozenset(found)


def inspect(w: World, things: Things, purpose: str) -> None:
    if not things <= PLAIN and any(hook in w.classes.definers for hook in _HOOKS[purpose]):
        saved, w.is_indirect = w.is_indirect, True
        w.ask(_inspect, things - PLAIN, purpose)
        w.is_indirect = saved


def _inspect(w: World, things: Things, purpose: str) -> Things:
    if purpose in ("hash", "key"):
        if UNKNOWN in things:
            w.ask(inspect_unknown_key, purpose)
        if CROWD in things:
            w.ask(inspect_lost_key, purpose)
        things = frozenset(each for each in things if _is_hashable(w, each))
    rest = things
    others = ANYTHING.union(each for each in things if type(each) is Instance and not w.is_let_out(each))
    for hook in _HOOKS[purpose]:
        given = (others,) if purpose in ("eq", "lt", "key") else (STRS,) if hook == "__format__" else ()
        rest = w.special(things if purpose == "lt" else rest, hook, *given)[1]
    inner = parts(w, rest) | (_shown_within(w, rest) if "__repr__" in _HOOKS[purpose] else NOTHING)
    if purpose in ("str", "format"):
        errors = [each for each in rest if _may_be_an_error(w, each)]
        inspect(w, NOTHING.union(*(w.read(w.field(each, "the arguments")) for each in errors)), "str")
    inspect(w, inner, "repr" if purpose in ("str", "format") else purpose)
    inspect(w, inner if purpose == "lt" else NOTHING, "eq")
    return NOTHING


def inspect_unknown_key(w: World, purpose: str) -> Things:
    inspect(w, frozenset(lookups.candidates(w, _HOOKS[purpose][0])), purpose)
    return NOTHING


def inspect_lost_key(w: World, purpose: str) -> Things:
    inspect(w, w.read(w.lost_code["instances"]), purpose)
    return NOTHING


def _is_hashable(w: World, thing: Thing) -> bool:
    if type(thing) is Instance:
        return w.classes.is_hashable(thing.of)
    return type(thing) is ClassObject or (type(thing) is Box and thing.kind in (*IMMUTABLE, "sequence"))


def as_keys(w: World, things: Things) -> None:
    if not things <= PLAIN:
        inspect(w, things, "hash")
        inspect(w, things, "key")
