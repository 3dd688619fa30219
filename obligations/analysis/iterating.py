"""Iterating, drawing items and awaiting.

for x in map(f, numbers()): ...      Each round resumes `numbers` and runs `f`, though the call made only a layer.
"""

from pdefs.obligations.analysis import crowding, holding, lookups, specials
from pdefs.obligations.analysis.objects import (
    CONTENTS,
    CROWD,
    CROWDED,
    NATURALS,
    OUTSIDE_ITERATOR,
    PLAIN,
    STRS,
    Arguments,
    Box,
    Layer,
    Mark,
    Running,
)
from pdefs.obligations.analysis.results import How, Trend
from pdefs.obligations.analysis.solving import ANYTHING, FEW, NOTHING, Cell, Indirect
from pdefs.obligations.analysis.things import (
    BYTES,
    ELEMENT,
    STR,
    UNKNOWN,
    ClassObject,
    Foreign,
    ForeignInstance,
    Instance,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import World

_READERS = ("read", "readline", "readinto")


def iterate(w: World, iterables: Things, hook: str = "__iter__") -> Things:
    if all(type(each) is Box for each in iterables):
        return iterables
    return w.ask(_iterate, iterables, hook) if len(iterables) > FEW else _iterate(w, iterables, hook)


def _iterate(w: World, iterables: Things, hook: str) -> Things:
    given, rest = w.special(iterables - ANYTHING, hook)
    found = set(given)
    for each in rest | (iterables & ANYTHING):
        if each is UNKNOWN:
            w.ask(_iterators_by_name, hook)
        if type(each) is Instance:
            found |= _without_iter(w, each, hook)
        elif type(each) is ClassObject:
            found |= _members(w, each)
        elif type(each) is Foreign:
            found.add(UNKNOWN)
        elif each in (UNKNOWN, CROWD, STR, BYTES) or isinstance(each, Box | Layer | Running | ForeignInstance):
            found.add(each)
    w.notes += [Mark.MIXED] if rest or UNKNOWN in iterables else []
    return frozenset(found)


def _iterators_by_name(w: World, hook: str) -> Things:
    return w.ask(specials.call_by_name, hook, ()) - ANYTHING if hook in w.classes.definers else NOTHING


def _without_iter(w: World, instance: Instance, hook: str) -> Things:
    made = instance.of
    if hook == "__reversed__":
        if not w.classes.defines(made, "__getitem__"):
            return NOTHING
        w.operate("len", frozenset({instance}))
    elif w.classes[made].foreign and any(w.classes.defines(made, each) for each in ("__next__", "__anext__")):
        return frozenset({instance})
    elif makes_up_data(w, instance):
        return lines_of(w, instance)
    elif not w.classes.defines(made, "__getitem__") or any(type(each) is Box for each in w.base_parts(instance)):
        return NOTHING
    layer = w.layer("always" if hook == "__reversed__" else "never", place=w.classes.find(made, "__getitem__"))
    w.add(owners := layer.sources.setdefault(0, Cell()), frozenset({instance}))
    w.ask(_index_into, layer, owners)
    return frozenset({layer})


def makes_up_data(w: World, instance: Instance) -> bool:
    """Whether it is a stream whose inherited methods go on for as long as the project's own give something."""
    is_abstract = any(each.startswith("io.") and each.endswith("IOBase") for each in w.classes[instance.of].foreign)
    return is_abstract and any(w.classes.defines(instance.of, each) for each in _READERS)


def lines_of(w: World, stream: Instance) -> Things:
    layer = w.layer("never", place=stream)
    w.add(layer.items, frozenset({STR, BYTES}))
    with w.later(layer.effects), w.indirectly():
        for name in (each for each in _READERS if w.classes.defines(stream.of, each)):
            w.call(w.attribute(frozenset({stream}), name, True), Arguments(more=ANYTHING))
    return frozenset({layer})


def _index_into(w: World, layer: Layer, owners: Cell) -> Things:
    """One layer does for all the classes that have the same `__getitem__`."""
    with w.later(layer.effects), w.indirectly():
        w.add(layer.items, w.special(w.read(owners), "__getitem__", NATURALS)[0])
    return NOTHING


def _members(w: World, kind: ClassObject) -> Things:
    if not w.classes[kind.of].is_enum:
        return NOTHING
    layer = w.layer("always", is_iterator=False, place=kind)
    w.add(layer.items, w.one(Instance, kind.of))
    return frozenset({layer})


def draw(w: World, sources: Things) -> Things:
    return w.ask(_draw, sources) if len(sources) > FEW else _draw(w, sources)


def _draw(w: World, sources: Things) -> Things:
    found: set[Thing] = set()
    for each in sources:
        if type(each) is Box:
            found |= w.read(each.items)
        elif each is STR or each is BYTES:
            found |= STRS if each is STR else NATURALS
        elif type(each) is Layer:
            found |= w.read(each.items)
            w.notes.append(Indirect(each.effects))
            if each.is_iterator:
                w.change(each, Trend.ADVANCES)
        elif type(each) is Running:
            resume(w, each)
            found |= w.read(each.frame.yielded)
        elif type(each) is Instance:
            with w.indirectly():
                found |= w.special(frozenset({each}), "__next__")[0]
                found |= wait_for(w, w.special(frozenset({each}), "__anext__")[0])
        elif each in CROWDED:
            with w.indirectly():
                found |= w.ask(crowding.draw_lost if each is CROWD else draw_unknown)
        elif is_element(each):
            found |= children(w, each)
        elif isinstance(each, ForeignInstance):
            w.change(each, Trend.ADVANCES)
            holding.use(w, each)
            found |= CONTENTS.get(each.name, ANYTHING)
    return frozenset(found)


def is_element(thing: Thing) -> bool:
    return type(thing) is ForeignInstance and thing.name == ELEMENT


def children(w: World, element: Thing) -> Things:
    return w.heirs(ELEMENT).union([element])


def resume(w: World, running: Running) -> None:
    w.note_run(running.frame, How.RESUME)
    w.change(running, Trend.ADVANCES)


def draw_unknown(w: World) -> Things:
    """It may be an iterator of the project, or stand for what the `__iter__` of one of its classes gave."""
    w.change(OUTSIDE_ITERATOR, Trend.ADVANCES)
    made = w.ask(_iterators_by_name, "__iter__") | w.ask(_iterators_by_name, "__aiter__")
    for each in lookups.candidates(w, "__getitem__"):
        made |= NOTHING if w.classes.defines(each.of, "__iter__") else _without_iter(w, each, "__iter__")
    found = draw(w, made) | w.ask(_iterators_by_name, "__next__")
    w.escape(found | wait_for(w, w.ask(_iterators_by_name, "__anext__")))
    return ANYTHING


def wait_for(w: World, awaited: Things) -> Things:
    """The library's models give at once what their coroutines would, so a plain value stands for itself."""
    found: set[Thing] = set()
    for each in awaited:
        if type(each) is Running:
            resume(w, each)
            found |= w.read(each.frame.result)
        elif each in PLAIN or type(each) is Box:
            found.add(each)
        elif each is CROWD:
            w.lose(wait_for(w, w.read(w.lost_code["coroutines"])))
            found |= CROWDED
        else:
            with w.indirectly():
                steps = w.special(frozenset({each}), "__await__")[0]
            w.drain(steps - ANYTHING)
            found.update(*(w.read(step.frame.result) for step in steps if type(step) is Running))
            if type(each) is not Instance or not all(type(step) is Running for step in steps):
                w.leave_project()
                found.add(UNKNOWN)
    return frozenset(found)
