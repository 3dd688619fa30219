"""What is left of a value after a test: of `None` or a list, only the list gets into the body of `if xs:`."""

import builtins
from typing import Any

from pdefs.obligations.analysis import numbers
from pdefs.obligations.analysis.classes import is_exception
from pdefs.obligations.analysis.objects import (
    BOOLS,
    BYTESES,
    CROWD,
    CROWDED,
    FLOATS,
    ITEMS_OF_VIEWS,
    NATURALS,
    NONES,
    PLAIN,
    STRS,
    WHOLE,
    Box,
    Layer,
)
from pdefs.obligations.analysis.solving import ANYTHING, FEW, NOTHING, Cell
from pdefs.obligations.analysis.things import (
    BOOL,
    COMPLEX,
    INTEGERS,
    NEGATIVE,
    NONE,
    POSITIVE,
    UNKNOWN,
    ZERO,
    ClassObject,
    Foreign,
    ForeignInstance,
    Instance,
    Plain,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import CONTAINER_CLASSES, World

PLAIN_CLASSES: dict[str, Things] = {
    **{"builtins.int": INTEGERS, "builtins.bool": BOOLS, "builtins.float": FLOATS, "builtins.str": STRS},
    **{"builtins.bytes": BYTESES, "builtins.complex": frozenset({COMPLEX}), "types.NoneType": NONES},
}
_MOST_PAIRS = 2000
_NEVER_TRUE, _NEVER_FALSE = frozenset({NONE, ZERO}), frozenset({NEGATIVE, POSITIVE})
_SEQUENCES = {"list", "tuple", "sequence", "deque", "bytearray", "memoryview", "str", "bytes"}
_COLLECTIONS = _SEQUENCES | {"set", "frozenset", "dict", "defaultdict"}
_ABSTRACT = {
    **dict.fromkeys(("typing.Iterable", "typing.Sized", "typing.Container", "typing.Collection"), _COLLECTIONS),
    **dict.fromkeys(("typing.Mapping", "typing.MutableMapping"), frozenset({"dict", "defaultdict"})),
    "typing.Sequence": _SEQUENCES,
}
_RELATIVES = {
    "builtins.dict": ("collections.OrderedDict", "collections.defaultdict", "collections.Counter"),
    "builtins.tuple": ("typing.NamedTuple",),
    "builtins.int": ("enum.IntEnum", "enum.IntFlag"),
    "builtins.str": ("enum.StrEnum",),
}


def by_truth(w: World, value: Cell, outcome: bool) -> Things:
    things, never = w.read(value), _NEVER_TRUE if outcome else _NEVER_FALSE
    return things if never.isdisjoint(things) else things - never


def by_none(w: World, value: Cell, outcome: bool) -> Things:
    things = w.read(value)
    if outcome:
        return NONES if NONE in things or UNKNOWN in things else NOTHING
    return things - NONES if NONE in things else things


def by_comparison(w: World, value: Cell, outcome: bool, name: str, other: Cell) -> Things:
    things, others = w.read(value), w.read(other)
    if things.isdisjoint(INTEGERS) or not others <= WHOLE:
        return things
    return things - {a for a in things & INTEGERS if not any(numbers.may_compare(name, a, b, outcome) for b in others)}


def by_class(w: World, value: Cell, outcome: bool, classes: Cell, is_exact: bool) -> Things:
    """After `isinstance`, or if it `is_exact` after `type(x) is`."""
    things, named = w.recast(w.read(value)), w.read(classes)
    if not named:
        return NOTHING
    if len(named) > FEW and not (outcome and len(named) * len(things) < _MOST_PAIRS):
        return things
    if len(named) > FEW and not all(type(each) is ClassObject for each in named):
        return things
    options = [_flattened(w, each, 0) for each in named]
    if any(each is None for each in options):
        return NOTHING
    if sum(len(each or ()) for each in options) * len(things) > _MOST_PAIRS * 5:
        return things
    if not outcome:
        # It is left out only if the test certainly holds, whichever classes are meant.
        return frozenset(
            thing
            for thing in things
            if not all(any(sure and _fits(w, thing, c, is_exact) for c, sure in each or ()) for each in options)
        )
    found: set[Thing] = set()
    for kind in {kind for each in options for kind, _ in each or ()}:
        for thing in things:
            if thing in CROWDED:
                found |= instances_of(w, kind, is_exact, thing is CROWD)
            elif type(thing) is Box and thing.kind == "sequence" and _name(kind) in ("builtins.str", "builtins.bytes"):
                found |= PLAIN_CLASSES[_name(kind)]
            elif _fits(w, thing, kind, is_exact) is not False:
                found.add(thing)
    return frozenset(found)


def _name(kind: Thing) -> str:
    return kind.name if isinstance(kind, Foreign) else ""


def _flattened(w: World, kind: Thing, depth: int) -> list[tuple[Thing, bool]] | None:
    """The classes in a tuple, each with whether it is certainly there. None if some are not known yet."""
    if not isinstance(kind, Box):
        return [(kind, True)]
    if depth > 1:
        return [(UNKNOWN, False)]
    found = []
    for part in [w.get(kind)] if kind.arity is None else [w.get(kind, at) for at in range(kind.arity)]:
        inner = [_flattened(w, each, depth + 1) for each in part]
        if kind.arity and (not part or None in inner):
            return None
        found += [(c, sure and len(part) == 1 and bool(kind.arity)) for each in inner for c, sure in each or ()]
    return found


def instances_of(w: World, kind: Thing, is_exact: bool = False, is_crowd: bool = False) -> Things:
    """What something unknown may be, if it is of that class."""
    anything = CROWDED if is_crowd else ANYTHING
    if isinstance(kind, ClassObject):
        if w.classes[kind.of].is_protocol or has_own_test(w, kind):
            return anything
        return w.one(Instance, kind.of) if is_exact else w.family(kind.of)
    name = _name(kind)
    heirs = NOTHING if is_exact else NOTHING.union(*map(w.heirs, (name, *_RELATIVES.get(name, ()))))
    if name in PLAIN_CLASSES:
        return PLAIN_CLASSES[name] | heirs | (BOOLS if name == "builtins.int" and not is_exact else NOTHING)
    if name in CONTAINER_CLASSES:
        return heirs | {any_container(w, CONTAINER_CLASSES[name], anything)}
    if is_exception(name):
        ours = (w.the(Instance, each) for each, facts in list(w.classes.facts.items()) if facts.foreign)
        fitting = [each for each in ours if any(map(is_exception, w.classes[each.of].foreign))]
        return w.foreign_instance(name).union(each for each in fitting if _fits(w, each, kind, False) is not False)
    return anything


def any_container(w: World, kind: Any, anything: Things = ANYTHING) -> Box:
    """What is unknown, where it is of that kind."""
    values = Cell({"bytearray": NATURALS, "memoryview": ITEMS_OF_VIEWS}.get(kind, anything))
    return w.here(kind, lambda: Box(kind, None, True, None, values, values, values, is_opaque=True), anything)


def has_own_test(w: World, kind: ClassObject) -> bool:
    """Whether a class can claim instances that do not inherit from it."""
    made = kind.of
    hooks = "__instancecheck__" in w.classes.definers and any(each.node.keywords for each in w.classes[made].order)
    key = ("registers", made)
    if key not in w.memo:
        w.memo[key] = f"{made.node.name}.register" in made.module.text
    return hooks or w.memo[key] or w.classes.defines(made, "__subclasshook__")


def _fits(w: World, thing: Thing, kind: Thing, is_exact: bool) -> bool | None:
    """Whether it is an instance of the class; None if that depends."""
    if thing in CROWDED:
        return None
    if isinstance(kind, ClassObject):
        if isinstance(thing, Instance) and kind.of in w.classes[thing.of].order:
            return thing.of is kind.of or not is_exact
        is_open = w.classes[kind.of].is_protocol or has_own_test(w, kind) or isinstance(thing, ClassObject)
        return None if is_open or (isinstance(thing, Instance) and w.classes[thing.of].is_vague) else False
    if not isinstance(kind, Foreign):
        return None
    name = kind.name
    if name == "builtins.object":
        return None if is_exact else True
    is_concrete = name in PLAIN_CLASSES or name in CONTAINER_CLASSES
    if isinstance(thing, Instance):
        return False if is_exact else _inherits(w, thing, name, is_concrete)
    if isinstance(thing, Plain):
        if is_concrete:
            return thing in PLAIN_CLASSES.get(name, ()) or (thing is BOOL and name == "builtins.int" and not is_exact)
        return thing.type in _ABSTRACT[name] if name in _ABSTRACT and not is_exact else None
    if isinstance(thing, Box):
        return _box_fits(thing, name, is_concrete, is_exact)
    if isinstance(thing, ForeignInstance):
        if thing.name == name and not is_exact and not name.startswith("typing."):
            return True
        # What is of an unknown class comes with `UNKNOWN`, which stands for it as a plain value.
        is_other = thing.name.startswith(("re.", "typing.", "builtins.")) or (
            thing.name == "unknown" and name in PLAIN_CLASSES
        )
        return False if is_concrete and is_other else None
    is_vague = isinstance(thing, Foreign) or (isinstance(thing, Layer) and not thing.is_iterator)
    return False if is_concrete and not is_vague and thing not in PLAIN else None


def _box_fits(box: Box, name: str, is_concrete: bool, is_exact: bool) -> bool | None:
    if not is_concrete:
        return (box.kind in _ABSTRACT[name] and (not is_exact or None)) if name in _ABSTRACT else None
    wanted = CONTAINER_CLASSES.get(name) or name.removeprefix("builtins.")
    if box.kind == "sequence":
        return None if wanted in _SEQUENCES else False
    if {box.kind, wanted} <= {"dict", "defaultdict"}:
        return True if name == "builtins.dict" and not is_exact and not box.is_outside else None
    return (None if is_exact else True) if box.kind == wanted else False


def _inherits(w: World, instance: Instance, name: str, is_concrete: bool) -> bool | None:
    facts = w.classes[instance.of]
    if name in facts.foreign or any(each in facts.foreign for each in _RELATIVES.get(name, ())):
        return True
    if facts.is_vague:
        return None
    real = [getattr(builtins, each.removeprefix("builtins."), None) for each in (name, *facts.foreign)]
    if all(isinstance(each, type) for each in real):
        return any(issubclass(each, real[0]) for each in real[1:])  # type: ignore[arg-type]
    is_known = all(each in CONTAINER_CLASSES or each.startswith(("enum.", "typing.")) for each in facts.foreign)
    return False if is_concrete and is_known else None
