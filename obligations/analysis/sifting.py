"""Keeps a jumble from getting past an annotation.

    def skip(stream: BinaryIO): ...     `skip(field)`, where the analysis has merged all that many objects hold, gives
                                        `stream` the streams among that. `skip("text")` gives it the string.

A value that may be of up to eight kinds is passed on as it is, since the annotation may be wrong. One that may be of
more has been through code that the analysis does not tell apart, and is taken to be of those among them that fit. Sets
only grow, so what does not fit waits until all else is known.
"""

from pdefs.obligations.analysis.narrowing import has_own_test
from pdefs.obligations.analysis.objects import (
    BYTESES,
    CONTENTS,
    CROWDED,
    MAPPINGS,
    NONES,
    NUMBERS,
    PLAIN,
    WHOLE,
    Box,
    Layer,
    Running,
)
from pdefs.obligations.analysis.things import (
    BOOL,
    BYTES,
    STR,
    UNKNOWN,
    ClassObject,
    ForeignInstance,
    Instance,
    Plain,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import World
from pdefs.obligations.project.scopes import Class

_FEW, _FEW_INERT = 8, 2
_BUFFERS = ("bytearray", "memoryview")


def sifted(w: World, things: Things, declared: Things) -> Things:
    if UNKNOWN in declared or things <= declared or w.current.index < 0:
        return things
    key = ("fitting", things, declared)
    if key not in w.memo:
        w.memo[key] = frozenset(each for each in things if _fits(w, each, declared))
    kept: Things = w.memo[key]
    if len(kept) == len(things):
        return kept
    # A string or a number in the place of an object brings no code with it.
    is_inert = not declared & PLAIN - NONES and all(_is_inert(w, each) for each in things - kept)
    is_inert = is_inert and not any(isinstance(each, Box | Layer) for each in declared)
    if _kinds(things) > (_FEW_INERT if is_inert else _FEW) and not kept <= NONES:
        return kept
    if w.is_done or w.waiting.setdefault((w.current, declared), False):
        return things
    return kept


def release(w: World) -> bool:
    """Lets through what has waited. Answers whether there was any."""
    waiting = [key for key, is_released in w.waiting.items() if not is_released]
    for key in waiting:
        w.waiting[key] = True
        w.wake(key[0])
    return bool(waiting)


def _is_inert(w: World, thing: Thing) -> bool:
    if type(thing) is not Instance:
        return thing in PLAIN
    parts = w.base_parts(thing)
    has_code = any(each.method_of in w.classes[thing.of].order for each in thing.of.module.defs)
    is_at_home = all(each.module is thing.of.module for each in w.classes[thing.of].order)
    return bool(parts) and parts <= PLAIN and is_at_home and not has_code


def _kinds(things: Things) -> int:
    return len({getattr(each, "type", None) or getattr(each, "kind", each) for each in things - NONES - {BOOL}})


def _fits(w: World, thing: Thing, declared: Things) -> bool:
    if thing in declared or thing in CROWDED or thing in NONES:
        return True
    if type(thing) is Instance:
        return any(_fits(w, each, declared) for each in w.base_parts(thing)) or _acts_as(w, thing, declared)
    return any(_stands_in(thing, each) for each in declared)


def _stands_in(thing: Thing, wanted: Thing) -> bool:
    """Whether code that is written for the one may well be given the other."""
    if isinstance(wanted, Plain):
        return (wanted in NUMBERS and thing in WHOLE) or (wanted is BYTES and getattr(thing, "kind", "") in _BUFFERS)
    if type(wanted) is Layer:
        return isinstance(thing, Box | Layer | Running | ForeignInstance) or thing in (STR, BYTES)
    if type(wanted) is Box and type(thing) is Box:
        return (thing.kind in MAPPINGS) == (wanted.kind in MAPPINGS)
    if type(wanted) is Box:
        is_view = type(thing) is Layer and not thing.is_iterator
        is_abstract = isinstance(thing, ForeignInstance) and thing.name.startswith(
            ("typing.", "collections.", "array.")
        )
        is_text = thing in (STR, BYTES) if wanted.kind == "sequence" else thing in BYTESES and wanted.kind in _BUFFERS
        return is_view or is_text or (is_abstract and getattr(thing, "name", "") not in CONTENTS)
    return isinstance(wanted, ForeignInstance) and isinstance(thing, ForeignInstance)


def _takes_others(w: World, made: Class) -> bool:
    return w.classes[made].is_protocol or has_own_test(w, w.the(ClassObject, made))


def _acts_as(w: World, instance: Instance, declared: Things) -> bool:
    """Whether its class has the methods of a stream, a sequence or an iterable, and that is what is declared; or
    what is declared is a class that others belong to without inheriting from it."""

    def has(*names: str) -> bool:
        return any(w.classes.defines(instance.of, name) for name in names)

    return w.classes[instance.of].is_vague or any(
        (getattr(each, "name", "") in CONTENTS and has("read", "readline", "write"))
        or (type(each) is Instance and any(_takes_others(w, base) for base in w.classes[each.of].order))
        or (getattr(each, "kind", "") == "sequence" and has("__getitem__"))
        or (type(each) is Layer and has("__iter__", "__next__", "__aiter__", "__getitem__"))
        for each in declared
    )
