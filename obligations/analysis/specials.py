"""Calls special methods, which Python looks for on the class, and never on the instance."""

from pdefs.obligations.analysis.classes import only_compares_with_its_like
from pdefs.obligations.analysis.lookups import bound, by_name, inherited, metaclasses
from pdefs.obligations.analysis.numbers import COMPARISONS
from pdefs.obligations.analysis.objects import (
    CROWD,
    CROWDED,
    NONES,
    PLAIN,
    Arguments,
    Bound,
    Closure,
    Layer,
    Mark,
    Running,
)
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING
from pdefs.obligations.analysis.things import (
    UNKNOWN,
    ClassObject,
    Instance,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import World

_MAPPINGS = {"collections.OrderedDict", "collections.Counter", "collections.defaultdict"}


def call_by_name(w: World, name: str, given: tuple[Things, ...]) -> Things:
    """To the caller this is a callback from outside, so only code comes back from it as what it is."""
    found = _call_fitting(w, w.ask(by_name, name, True), name, given)
    w.escape(found)
    return ANYTHING.union(each for each in found if type(each) in (Layer, Running))


def call_on_lost(w: World, name: str, given: tuple[Things, ...]) -> Things:
    lost = frozenset(
        each for each in w.read(w.lost_code["instances"]) if type(each) is Instance and w.classes.defines(each.of, name)
    )
    w.lose(_call_fitting(w, w.ask(_special_methods, lost, name), name, given))
    return CROWDED


def _call_fitting(w: World, methods: Things, name: str, given: tuple[Things, ...]) -> Things:
    if name[2:-2] in COMPARISONS and all(each <= PLAIN for each in given):
        functions = {each: each.function for each in methods if type(each) is Bound}
        methods -= {each for each, f in functions.items() if type(f) is Closure and only_compares_with_its_like(f.of)}
    return w.guessing_call(methods, Arguments(given))


def special(w: World, owners: Things, name: str, *given: Things) -> tuple[Things, Things]:
    if owners <= PLAIN:
        return NOTHING, owners
    owners = w.recast(owners)
    key = (owners, name)
    if key not in w.memo:
        w.memo[key] = _divided(w, owners, name)
    ours, rest = w.memo[key]
    found = w.call(w.ask(_special_methods, ours, name), Arguments(given)) if ours else NOTHING
    if rest:
        w.notes.append(Mark.MIXED)
        if CROWD in owners and name in w.classes.definers:
            found |= w.ask(call_on_lost, name, tuple(each if each <= PLAIN else CROWDED for each in given))
            w.lose(NOTHING.union(*given))
        if UNKNOWN in owners and name in w.classes.definers:
            w.escape(NOTHING.union(*given))
            found |= w.ask(
                call_by_name, name, tuple(each if each <= PLAIN else each & PLAIN | ANYTHING for each in given)
            )
    return found, rest


def run_item_methods(w: World, things: Things, *hooks: str) -> None:
    """Unlike `dict`, its subclasses in `collections` go through what their own heirs override."""
    heirs = frozenset(e for e in things if type(e) is Instance and not _MAPPINGS.isdisjoint(w.classes[e.of].foreign))
    with w.indirectly():
        for hook in hooks if heirs else ():
            w.keep_outside(special(w, heirs, hook, *[ANYTHING] * (2 if hook == "__setitem__" else 1))[0])


def _divided(w: World, owners: Things, name: str) -> tuple[Things, Things]:
    ours, rest = set[Thing](), set[Thing]()
    for each in owners:
        if type(each) is Instance:
            classes, is_certain = w.classes.find(each.of, name)
            facts = w.classes[each.of]
            if classes or facts.is_vague:
                ours.add(each)
            if not is_certain:
                rest.add(each)
                rest |= w.base_parts(each) | (ANYTHING if facts.is_vague else NOTHING)
        else:
            rest |= CROWDED if each is CROWD else {each}
            if type(each) is ClassObject and any(base.node.keywords for base in w.classes[each.of].order):
                ours.add(each)
    return frozenset(ours), frozenset(rest)


def _special_methods(w: World, owners: Things, name: str) -> Things:
    groups: dict[Things, list[Thing]] = {}
    for each in owners:
        assert isinstance(each, Instance | ClassObject)
        for made in [each.of] if type(each) is Instance else metaclasses(w, each.of):
            groups.setdefault(inherited(w, made, name)[0] - NONES, []).append(each)
    count = len(w.notes)
    found = NOTHING.union(*(bound(w, values, frozenset(each), True) for values, each in groups.items()))
    w.notes[count:] = [each for each in w.notes[count:] if each is not Mark.MIXED]
    return found


def make_alike(w: World, things: Things) -> None:
    """`UserList`, `UserDict` and `UserString` make their slices, sums and copies by calling the object's class."""
    instances = (each for each in things if type(each) is Instance)
    heirs = (each.of for each in instances if any(e.startswith("collections.User") for e in w.classes[each.of].foreign))
    if classes := frozenset(w.the(ClassObject, each) for each in heirs):
        w.notes.append(Mark.MIXED)
        w.run(classes, ANYTHING)
