"""Moves items from iterables and mappings into containers, and into the targets of an assignment."""

from collections.abc import Hashable

from pdefs.obligations.analysis.inspecting import as_keys, convert
from pdefs.obligations.analysis.objects import (
    MAPPINGS,
    NONES,
    PLAIN,
    Box,
    Feed,
    Layer,
    Running,
)
from pdefs.obligations.analysis.solving import NOTHING
from pdefs.obligations.analysis.things import (
    UNKNOWN,
    Instance,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import World

SETS = ("set", "frozenset")


def copied(w: World, box: Box, tag: Hashable = None) -> Things:
    made = w.box(box.kind, tag)
    w.add(made.items, w.read(box.items))
    if box.kind in MAPPINGS:
        w.put(made, w.get(box))
    if box.kind == "defaultdict":
        set_factory(w, made, w.read(w.field(box, "default_factory")))
    return frozenset({made})


def extend(w: World, box: Box, iterables: Things) -> None:
    w.notes.append(Feed(box, iterables))
    fill(w, box, iterables)


def listed(w: World, iterables: Things) -> Things:
    """All the items. Whatever makes a list of them asks first how many there will be."""
    with w.indirectly():
        if "__len__" in w.classes.definers:
            w.special(iterables, "__len__")
        if "__length_hint__" in w.classes.definers:
            w.special(iterables | w.iterate(iterables), "__length_hint__")
    return w.drain(iterables)


def fill(w: World, box: Box, iterables: Things) -> None:
    """Adds to a container that nothing else can see yet."""
    items = w.drain(iterables) if box.kind in (*SETS, "deque") else listed(w, iterables)
    if box.kind == "bytearray":
        convert(w, items)
    if box.kind not in ("bytearray", "memoryview"):
        w.put(box, items)
    if box.kind in SETS:
        as_keys(w, items)


def merge(w: World, box: Box, sources: Things) -> None:
    """As `dict.update` does, from mappings or from pairs."""
    tables = [each for each in sources if type(each) is Box and each.kind in MAPPINGS]
    for each in tables:
        if each.fields_of and box.fields_of and UNKNOWN not in (each.fields_of, box.fields_of):
            _copy_fields(w, each.fields_of, box.fields_of)
        elif each is not box:
            w.put_keys(box, w.read(each.items))
            w.read(each.keys_met)
            for key in list(each.slots):
                w.put(box, w.read(each.slots[key]), key)
            w.put(box, w.read(each.loose))
    if others := sources.difference(tables) - PLAIN:
        w.notes.append(Feed(box, others))
        with w.indirectly():
            w.put_keys(box, w.ask(_entries, others, 0))
            w.put(box, w.ask(_entries, others, 1))


def _entries(w: World, sources: Things, side: int) -> Things:
    """The keys, or the values, of what is no plain dict."""
    mappings = frozenset(each for each in sources if type(each) is Instance and _is_mapping(w, each))
    keys = w.drain(mappings) if mappings else NOTHING
    own = frozenset(each for each in mappings if type(each) is Instance and w.classes.defines(each.of, "keys"))
    keys |= w.drain(w.run(w.attribute(own, "keys", True)))
    rows = w.drain(sources - mappings)
    listed(w, frozenset(each for each in rows if type(each) in (Instance, Layer, Running)))
    pairs = unpack(w, rows, 2)
    as_keys(w, pairs[0])
    return pairs[side] | (w.operate("getitem", mappings, keys) if side else keys)


def _is_mapping(w: World, instance: Instance) -> bool:
    parts = (getattr(each, "kind", "") or getattr(each, "name", "") for each in w.base_parts(instance))
    return w.classes.defines(instance.of, "keys") or any(each in MAPPINGS or "Mapping" in each for each in parts)


def _copy_fields(w: World, source: Thing, target: Thing) -> None:
    w.given_older.add((target, None))
    if source is not target and isinstance(source, Instance):
        for name in w.fields_of(source.of):
            w.store(target, name, w.read(w.field(source, name)))


def unpack(w: World, iterables: Things, count: int, star: int | None = None) -> list[Things]:
    """What each target gets; for the starred one, its items."""
    parts, others = [NOTHING] * count, set()
    for each in iterables:
        own = w.base_parts(each) if type(each) is Instance and w.classes[each.of].is_named_tuple else (each,)
        for box in own:
            if type(box) is not Box or box.arity is None:
                others.add(box)
            elif box.arity == count or (star is not None and box.arity >= count - 1):
                for at in range(count):
                    key = at if star is None or at < star else None if at == star else at - count
                    parts[at] |= w.get(box, key)
    if others:
        with w.indirectly():
            items = listed(w, frozenset(others)) if star is not None else w.draw(w.iterate(frozenset(others)))
        parts = [part | items for part in parts]
    return parts


def set_factory(w: World, box: Box, factories: Things) -> None:
    """The notes of that field's cell say what looking up a missing key does."""
    w.add(cell := w.field(box, "default_factory"), factories - NONES)
    with w.later(cell):
        w.put(box, w.run(factories - NONES))
