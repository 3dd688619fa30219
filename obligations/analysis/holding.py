"""Objects from outside hold on to what they were handed, and use it whenever they are used.

rows = csv.reader(lines)        `rows` holds `lines`. Drawing from it reads that list, which may grow meanwhile.
log.addHandler(Handler())       Some modules hold things for the whole process: any later `log.error` runs it.
"""

from pdefs.obligations.analysis.objects import CONTENTS, IMMUTABLE, OUTSIDE_OBJECT, PLAIN, Box, Holder
from pdefs.obligations.analysis.solving import NOTHING, Cell
from pdefs.obligations.analysis.things import UNKNOWN, Foreign, ForeignInstance, Thing, Things
from pdefs.obligations.analysis.world import World

_PROCESS_WIDE = ("logging", "signal", "sys", "warnings", "codecs", "gc")


def _worth_holding(w: World, things: Things) -> Things:
    def is_ours(thing: Thing) -> bool:
        if type(thing) is Box:
            return thing.kind not in IMMUTABLE or not w.read(thing.values) <= PLAIN
        return thing not in PLAIN and thing is not UNKNOWN and type(thing) not in (Foreign, ForeignInstance)

    return frozenset(filter(is_ours, things))


def _cell(w: World, holder: Thing | str) -> Cell:
    return w.held.get(holder) or w.held.setdefault(holder, Cell())


def use(w: World, holder: Thing | str, handed: Things = NOTHING) -> Things:
    """An object, or a module by its name, is used, and perhaps handed more. Answers with all that it holds."""
    if isinstance(holder, str) and holder not in _PROCESS_WIDE:
        return NOTHING
    if isinstance(holder, str):
        handed = frozenset(each for each in handed if type(each) is not Box)
    if holder is not OUTSIDE_OBJECT:
        w.add(_cell(w, holder), _worth_holding(w, handed) - {holder})
    held = w.read(_cell(w, holder))
    if held:
        w.hand_over(held, True)
    return held


def holding(w: World, results: Things, handed: Things) -> Things:
    """What a call gives back, where that may hold what the call was handed."""
    handed, found = _worth_holding(w, handed), set(results)
    for each in results if handed else ():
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
