"""What showing, comparing or hashing a value runs, down through containers and records.

f"{[a, b]}"        The `__repr__` of `a` and of `b`.
"""

from pdefs.obligations.analysis import lookups
from pdefs.obligations.analysis.classes import is_exception
from pdefs.obligations.analysis.objects import (
    CROWD,
    IMMUTABLE,
    MAPPINGS,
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


_CONVERSIONS = ("__index__", "__int__", "__float__", "__fspath__", "__bytes__")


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
        elif type(each) is Wrapper and each.kind != "methods":
            found = found.union(*map(w.read, list(each.parts.values())))
        elif _may_be_an_error(w, each):
            found |= w.read(w.field(each, "the arguments"))
    return frozenset(found)


def judge(w: World, answers: Things) -> None:
    """The library takes the truth of what a comparison gives, which need not be a `bool`."""
    if ours := frozenset(each for each in answers if type(each) is Instance):
        with w.indirectly():
            w.operate("truth", ours)


def inspect(w: World, things: Things, purpose: str) -> None:
    # Tuples and lists are ordered by their first items that are not equal.
    hooks = _HOOKS[purpose] + (_HOOKS["eq"] if purpose == "lt" else ())
    if not things <= PLAIN and any(hook in w.classes.definers for hook in hooks):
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
        answers, rest = w.special(things if purpose == "lt" else rest, hook, *given)
        judge(w, answers if purpose in ("eq", "lt", "key") else NOTHING)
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


def as_formatted(w: World, things: Things) -> None:
    """By `%`, whose format may ask for any kind of text or number. The values may be in a tuple or a dict."""
    rows = frozenset(each for each in things if type(each) is Box and each.kind in ("tuple", "sequence", *MAPPINGS))
    things = things.union(*(w.get(each) for each in rows if type(each) is Box))
    inspect(w, things, "str")
    inspect(w, things, "repr")
    convert(w, things)


def convert(w: World, things: Things, hooks: tuple[str, ...] = _CONVERSIONS) -> None:
    """To plain values, as the library does with its arguments."""
    if wanted := [each for each in hooks if each in w.classes.definers and not things <= PLAIN]:
        instances = frozenset(each for each in things if type(each) is Instance)
        with w.indirectly():
            for hook in wanted if instances else ():
                w.special(instances, hook)


def as_keys(w: World, things: Things) -> None:
    if not things <= PLAIN:
        inspect(w, things, "hash")
        inspect(w, things, "key")
