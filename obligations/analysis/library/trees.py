"""`xml.etree.ElementTree`. An element is a container of elements, and runs no code of the project."""

from pdefs.obligations.analysis.library.tables import function, method, pure, pure_methods, shaped, values
from pdefs.obligations.analysis.objects import NONES, PLAIN, STRS, Arguments
from pdefs.obligations.analysis.results import Trend
from pdefs.obligations.analysis.solving import Cell
from pdefs.obligations.analysis.things import ELEMENT, Thing, Things
from pdefs.obligations.analysis.world import World

_MODULE = ELEMENT.rpartition(".")[0]

values(ELEMENT, {"text tail": "str|None", "attrib": "dict[str,str]"})
pure(_MODULE, {"iselement": "bool"})
pure_methods(ELEMENT, {"find": f"{ELEMENT}|None", "findall": f"list[{ELEMENT}]", "keys": "list[str]"})
pure_methods(ELEMENT, {"items": "list[tuple[str,str]]"})
method(ELEMENT, "get findtext")(lambda w, _, given: STRS | (given.at(1, "default") or NONES))


@function(_MODULE, "Element Comment ProcessingInstruction")
def _element(w: World, given: Arguments) -> Things:
    given.take()
    return w.foreign_instance(ELEMENT)


@function(_MODULE, "SubElement")
def _child(w: World, given: Arguments) -> Things:
    made = _element(w, given)
    for parent in made | given.at(0) - PLAIN:
        w.change(parent, Trend.RISES)
    return made


@method(ELEMENT, "append insert")
def _add(w: World, parent: Thing, given: Arguments) -> Things:
    w.change(parent, Trend.RISES)
    return NONES


@method(ELEMENT, "extend")
def _add_all(w: World, parent: Thing, given: Arguments) -> Things:
    w.change(parent, Trend.ANY)
    w.drain(given.at(0))
    return NONES


@method(ELEMENT, "set")
def _set(w: World, element: Thing, given: Arguments) -> Things:
    for each in w.attribute(frozenset({element}), "attrib"):
        w.change(each, Trend.RISES)
    return NONES


@method(ELEMENT, "remove clear")
def _remove(w: World, parent: Thing, given: Arguments) -> Things:
    w.change(parent, Trend.FALLS)
    return NONES


method(ELEMENT, "iter iterfind")(lambda w, parent, _: _walk(w, parent, ELEMENT))
method(ELEMENT, "itertext")(lambda w, parent, _: _walk(w, parent, "str"))


def _walk(w: World, parent: Thing, shape: str) -> Things:
    made = w.layer()
    w.add(made.items, shaped(w, shape))
    w.add(made.sources.setdefault(0, Cell()), frozenset({parent}))
    return frozenset({made})
