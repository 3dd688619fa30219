"""The methods that `collections.abc` gives a class, in terms of the few that the class writes itself.

class Table(Mapping): ...        `table.get(key, other)` runs `Table.__getitem__`, and gives its result or `other`.
"""

from collections.abc import Callable

from pdefs.obligations.analysis import filling
from pdefs.obligations.analysis.objects import BOOLS, NATURALS, NONES, STRS, Arguments, Layer
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING, Cell
from pdefs.obligations.analysis.things import Things
from pdefs.obligations.analysis.world import World

Mixin = Callable[[World, Things, Arguments], Things]


def _get(w: World, heir: Things, given: Arguments) -> Things:
    return w.operate("getitem", heir, given.at(0, "key")) | (given.at(1, "default") or NONES)


def _has_key(w: World, heir: Things, given: Arguments) -> Things:
    _get(w, heir, given)
    return BOOLS


def _pop_key(w: World, heir: Things, given: Arguments) -> Things:
    w.operate("delitem", heir, given.at(0, "key"))
    return _get(w, heir, given)


def _setdefault(w: World, heir: Things, given: Arguments) -> Things:
    w.operate("setitem", heir, given.at(0, "key"), given.at(1, "default") or NONES)
    return _get(w, heir, given)


def _view(part: str) -> Mixin:
    def model(w: World, heir: Things, given: Arguments) -> Things:
        # What `len` would run on the view is charged to making it, and what `in` would, to any use of it.
        w.operate("len", heir)
        made = w.layer(is_iterator=False, tag=part)
        with w.later(made.effects), w.indirectly():
            keys = w.draw(sources := w.iterate(heir))
            values = keys if part == "keys" else w.operate("getitem", heir, keys)
            if part == "keys":
                w.operate("contains", heir, keys or ANYTHING)
            w.add(made.items, w.tuple_of((keys, values)) if part == "items" else values)
        never = {w.layer("never", tag="its own source")} if _draws_on(w, sources, made) else NOTHING
        w.add(made.sources.setdefault(0, Cell()), sources | never)
        return frozenset({made})

    return model


def _draws_on(w: World, sources: Things, view: Layer) -> bool:
    """As it does if `__iter__` gives `iter(self.keys())`."""
    found = list(sources)
    for each in found:
        inner = (one for cell in list(each.sources.values()) for one in w.read(cell)) if type(each) is Layer else ()
        found += [one for one in inner if one not in found]
    return view in found


def _append(w: World, heir: Things, given: Arguments) -> Things:
    w.operate("len", heir)
    w.run(w.attribute(heir, "insert", True), NATURALS, given.at(0, "value"))
    return NONES


def _extend(w: World, heir: Things, given: Arguments) -> Things:
    w.run(w.attribute(heir, "append", True), w.drain(given.at(0, "values")))
    return NONES


def _update(w: World, heir: Things, given: Arguments) -> Things:
    filling.merge(w, made := w.box("dict", "given"), given.at(0) | given.mappings)
    values = w.get(made).union(*(things for _, things in given.keywords))
    given.take()
    w.operate("setitem", heir, w.read(made.items) | (STRS if given.keywords else NOTHING), values)
    return NONES


_OF_MAPPINGS: dict[str, Mixin] = {
    **{"get": _get, "__contains__": _has_key},
    **{part: _view(part) for part in ("keys", "values", "items")},
}
MIXINS: dict[str, dict[str, Mixin]] = {
    "typing.Mapping": _OF_MAPPINGS,
    "typing.MutableMapping": {**_OF_MAPPINGS, "pop": _pop_key, "setdefault": _setdefault, "update": _update},
    "typing.MutableSequence": {"append": _append, "extend": _extend},
}
