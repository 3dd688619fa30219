"""Objects from outside hold on to what they were handed, and use it whenever they are used.

rows = csv.reader(lines)        `rows` holds `lines`. Drawing from it reads that list, which may grow meanwhile.
log.addHandler(Handler())       Some modules hold things for the whole process: any later `log.error` runs it.
"""

from pdefs.obligations.analysis import ducks
from pdefs.obligations.analysis.classes import is_exception
from pdefs.obligations.analysis.objects import (
    CONTENTS,
    CROWDED,
    IMMUTABLE,
    OUTSIDE_OBJECT,
    PLAIN,
    Bound,
    Box,
    Closure,
    Holder,
    Layer,
    Running,
    Wrapper,
)
from pdefs.obligations.analysis.solving import NOTHING, Cell
from pdefs.obligations.analysis.things import ELEMENT, UNKNOWN, Foreign, ForeignInstance, Instance, Thing, Things
from pdefs.obligations.analysis.world import World

_CODE = (Closure, Bound, Wrapper, Layer, Running)
_DRIVEN = ("__call__", "__next__", "read", "readline", "readinto", "write", "flush", "seek", "close")
"""An instance with none of these is taken to be converted or used up at once, and not to be used again."""
_PROCESS_WIDE = ("logging", "signal", "sys", "warnings", "codecs", "gc")


def _worth_holding(w: World, things: Things) -> Things:
    return NOTHING if things <= PLAIN else w.ask(_ours, things)


def _ours(w: World, things: Things) -> Things:
    def is_ours(thing: Thing) -> bool:
        if type(thing) is Box:
            return thing.kind not in IMMUTABLE or any(type(each) in _CODE for each in w.read(thing.values))
        if type(thing) is Instance:
            if not w.base_parts(thing).isdisjoint(PLAIN):
                return False
            is_heir = any(isinstance(each, ForeignInstance) for each in w.base_parts(thing))
            return is_heir or any(w.classes.defines(thing.of, name) for name in _DRIVEN)
        is_inert = type(thing) is Foreign or (type(thing) is ForeignInstance and thing.name not in CONTENTS)
        return thing not in PLAIN and thing not in CROWDED and not is_inert

    return frozenset(filter(is_ours, things))


def _cell(w: World, holder: Thing | str) -> Cell:
    return w.held.get(holder) or w.held.setdefault(holder, Cell())


def use(w: World, holder: Thing | str, handed: Things = NOTHING) -> Things:
    """An object, or a module by its name, is used, and perhaps handed more. Answers with all that it holds."""
    is_error = isinstance(holder, ForeignInstance) and is_exception(holder.name)
    if is_error or getattr(holder, "name", "") == ELEMENT or (isinstance(holder, str) and holder not in _PROCESS_WIDE):
        return NOTHING
    if isinstance(holder, str):
        handed = frozenset(each for each in handed if type(each) is not Box)
    if holder is not OUTSIDE_OBJECT:
        w.add(_cell(w, holder), _worth_holding(w, handed) - {holder})
    held = w.read(_cell(w, holder))
    if held:
        w.leave_project()
        with w.indirectly():
            w.ask(_drive, held)
    return held


def _drive(w: World, held: Things) -> Things:
    w.is_indirect = True
    # An object from outside that is inside another is used with it, but only a stream is moved by that.
    inner = frozenset(each for each in held if isinstance(each, ForeignInstance) and each.name not in CONTENTS)
    w.hand_over(held - inner, False)
    for each in held:
        if each in inner:
            use(w, each)
        if type(each) is Instance:
            one = frozenset({each})
            for name in (name for name in _DRIVEN if w.classes.defines(each.of, name)):
                methods = w.attribute(one, name)
                w.hand_over(methods.difference(m for m in methods if ducks.is_no_reader(m, name)), False)
            w.hand_over(one if any(isinstance(part, ForeignInstance) for part in w.base_parts(each)) else NOTHING, True)
    return NOTHING


def holding(w: World, results: Things, handed: Things) -> Things:
    """What a call gives back, where that may hold what the call was handed."""
    handed, found = _worth_holding(w, handed), set(results)
    for each in results if handed else ():
        if getattr(each, "name", "") == ELEMENT:
            continue
        if each is UNKNOWN or isinstance(each, ForeignInstance) or getattr(each, "ends", "") == "outside":
            name = each.name if isinstance(each, ForeignInstance) else OUTSIDE_OBJECT.name
            # A stream that reads from the project's code need not end, as one from outside is assumed to.
            is_plain = all(isinstance(one, ForeignInstance) and one.name in CONTENTS for one in handed)
            name = OUTSIDE_OBJECT.name if name in CONTENTS and not is_plain else name
            made = w.here((Holder, name), lambda name=name: Holder(name))  # type: ignore[misc]
            w.add(_cell(w, made), handed - {made})
            found -= {each} if isinstance(each, ForeignInstance) else set()
            found.add(made)
    return frozenset(found)


def part_of(w: World, owner: str, things: Things) -> Things:
    """The containers that a module, or an object of a class from outside, gives may be its own."""
    w.add(_cell(w, f"parts of {owner}"), frozenset(filter(_is_container, things)))
    return things


def _is_container(thing: Thing) -> bool:
    return thing.kind not in IMMUTABLE if type(thing) is Box else getattr(thing, "name", "") == ELEMENT


def change_parts(w: World, owner: str) -> None:
    for each in w.read(_cell(w, f"parts of {owner}")):
        w.change(each)
