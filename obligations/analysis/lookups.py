"""What classes bind a name to, and what that becomes when it is read from an instance.

class Shape:                 `area` is a function in the cell of that variable. Read from a `Square`, it is
    def area(self): ...      bound, and the instance goes to `self`. A property would be run instead.
"""

from typing import NamedTuple

from pdefs.obligations.analysis.objects import (
    Arguments,
    Bound,
    Closure,
    Generated,
    Mark,
    Wrapper,
)
from pdefs.obligations.analysis.solving import NOTHING, Cell
from pdefs.obligations.analysis.things import (
    UNKNOWN,
    ClassObject,
    Instance,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import World
from pdefs.obligations.project.scopes import Class


def class_cell(w: World, made: Class, name: str) -> Cell:
    cell = w.variable(made.scope.own(name)) if name in made.scope.variables else w.field(w.the(ClassObject, made), name)
    if name == "__init__" and w.classes[made].may_be_dataclass and name not in made.scope.variables:
        w.add(cell, w.one(Generated, made))
    return cell


def inherited(w: World, made: Class, name: str, after: Class | None = None) -> tuple[Things, bool]:
    """What the project's classes bind the name to, and whether the search certainly ends there."""
    lookup: Lookup = w.lookups.get((made, name, after)) or look_up(w, made, name, after)
    found = NOTHING
    for cell, enumeration in lookup.cells:
        values = _as_members(w, enumeration, name, w.read(cell)) if enumeration else w.read(cell)
        found = found | values if found else values
    if lookup.is_vague:
        found |= w.ask(_of_vague_bases, made, name)
    return found, lookup.is_certain


class Lookup(NamedTuple):
    """What the text says of one name of one class. Each cell comes with its class, if that is an enumeration."""

    cells: tuple[tuple[Cell, Class | None], ...]
    is_certain: bool
    is_vague: bool
    is_method: bool
    is_property: bool
    hooks: tuple[str, ...]
    """Those of `__getattribute__` and `__getattr__` that reading it may run."""


def look_up(w: World, made: Class, name: str, after: Class | None) -> Lookup:
    classes, is_certain = w.classes.find(made, name, after)
    cells = tuple((class_cell(w, each, name), each if w.classes[each].is_enum else None) for each in classes)
    is_method = is_certain and bool(w.classes.definitions(made, name))
    is_computed = is_method and is_property(w, made, name)
    # A property or a descriptor that raises `AttributeError` is followed by `__getattr__`.
    may_raise = is_computed or (not is_method and "__get__" in w.classes.definers)
    possible = ("__getattribute__", "__getattr__")[: 1 if is_certain and not may_raise else 2]
    hooks = tuple(each for each in possible if w.classes.defines(made, each))
    is_vague = not is_certain and w.classes[made].is_vague
    found = w.lookups[made, name, after] = Lookup(cells, is_certain, is_vague, is_method, is_computed, hooks)
    return found


def _of_vague_bases(w: World, made: Class, name: str) -> Things:
    found = NOTHING
    for each in w.classes[made].order:
        for base in w.read(w.bases.setdefault(each, Cell())):
            if type(base) is ClassObject and base.of not in w.classes[made].order:
                found |= inherited(w, base.of, name)[0]
    return found


def _as_members(w: World, made: Class, name: str, values: Things) -> Things:
    if name.startswith("_"):
        return values
    kept = frozenset(each for each in values if type(each) in (Closure, Wrapper))
    if kept == values:
        return values
    member = w.the(Instance, made)
    w.add(w.field(member, "_value_"), values - kept)
    return kept | {member}


def bound(w: World, values: Things, receivers: Things, is_direct: bool) -> Things:
    """What the attributes of a class become when they are read from its instances."""
    found: set[Thing] = set()
    for value in values:
        if type(value) is Closure or type(value) is Generated or (type(value) is Wrapper and value.kind in _BINDING):
            found.add(method(w, value, receivers, is_direct))
            if UNKNOWN in values:
                # A decorator from outside may have made a property of it.
                found |= w.run(frozenset({value}), receivers) if not is_direct else NOTHING
        elif type(value) is Wrapper and value.kind == "property":
            w.notes.append(Mark.NO_FIELD)
            getters = frozenset(method(w, each, receivers, True) for each in w.read(value.part()))
            found |= w.run(getters) if value.detail == "cached" else w.call(getters, Arguments())
            continue
        else:
            found |= unwrapped(w, value, receivers, classes_of(w, receivers))
        w.notes.append(Mark.MIXED)
    return frozenset(found)


_BINDING = ("dispatcher", "contextmanager", "partialmethod")


def classes_of(w: World, things: Things) -> Things:
    return frozenset(w.the(ClassObject, each.of) if type(each) is Instance else UNKNOWN for each in things)


def method(w: World, function: Thing, receivers: Things, is_direct: bool) -> Bound:
    made = w.the(Bound, function, is_direct)
    if not made.receivers.things and type(function) is Closure and function.frame.positional:
        # All of these reach the parameter anyway, and this way its callers need not be run again for each.
        w.add(made.receivers, function.frame.positional[0].things if function.of.method_of else NOTHING)
    w.add(made.receivers, receivers)
    return made


def adopt(w: World, made: Class, values: Things) -> None:
    """A method that is put into another class, as by `run = Base.run`, may be called on the instances of that."""
    for each in (each for each in values if type(each) is Closure and each.of.method_of and not each.of.decorators):
        for cell in each.frame.positional[:1] if each.of.method_of not in w.classes[made].order else ():
            w.add(cell, w.family(made))


def unwrapped(w: World, value: Thing, instances: Things, classes: Things) -> Things:
    if type(value) is Wrapper and value.kind in ("staticmethod", "field"):
        return w.read(value.part())
    if type(value) is Wrapper and value.kind == "classmethod":
        inner = w.read(value.part())
        getters = [each for each in inner if type(each) is Wrapper and each.kind == "property"]
        found = NOTHING.union(*(w.run(w.read(each.part()), classes) for each in getters))
        return found.union(
            method(w, each, classes, False) for each in inner if each not in getters and type(each) is not Bound
        )
    if type(value) is Instance and w.classes.defines(value.of, "__get__"):
        w.notes.append(Mark.NO_FIELD)
        with w.indirectly():
            return w.special(frozenset({value}), "__get__", instances, classes)[0]
    return frozenset({value})


def is_property(w: World, made: Class, name: str) -> bool:
    functions = w.classes.definitions(made, name)
    marks = [getattr(each, "id", None) or getattr(each, "attr", "") for f in functions for each in f.decorators[:1]]
    return w.classes.find(made, name).is_certain and "property" in marks and len(marks) == len(functions)


def metaclasses(w: World, made: Class) -> list[Class]:
    cells = [w.metaclasses.setdefault(each, Cell()) for each in w.classes[made].order if each.node.keywords]
    return [each.of for cell in cells for each in w.read(cell) if type(each) is ClassObject]


def candidates(w: World, name: str) -> list[Instance]:
    """The instances that something unknown may be, of the classes that have the name."""
    made = dict.fromkeys(each for base in w.classes.definers.get(name, ()) for each in w.classes[base].family)
    return [each for each in (w.the(Instance, one) for one in made) if w.is_let_out(each)]


def by_name(w: World, name: str, is_called: bool) -> Things:
    """What the classes that are let out bind the name to."""
    groups: dict[Things, list[Thing]] = {}
    for each in candidates(w, name):
        groups.setdefault(inherited(w, each.of, name)[0], []).append(each)
    return NOTHING.union(*(bound(w, values, frozenset(owners), is_called) for values, owners in groups.items()))
