"""Reading and writing attributes, with descriptors, `super()`, and the hooks such as `__getattr__`.

node.size        For each class that `node` may be of: its field, and what its classes bind to the name. A function
                 there becomes a bound method, and a property is run. On `UNKNOWN`, every class that is let out.
"""

import ast
import collections
from collections.abc import Callable, Iterable
from typing import NamedTuple

from pdefs.obligations.analysis.classes import functions_of, only_compares_with_its_like
from pdefs.obligations.analysis.ducks import COMMON
from pdefs.obligations.analysis.library import registry
from pdefs.obligations.analysis.library.tables import METHODS
from pdefs.obligations.analysis.numbers import COMPARISONS
from pdefs.obligations.analysis.objects import (
    CROWD,
    CROWDED,
    NONES,
    OUTSIDE_OBJECT,
    PLAIN,
    STRS,
    Arguments,
    Bound,
    Box,
    Closure,
    Generated,
    Holder,
    Layer,
    Mark,
    Method,
    ModuleObject,
    Running,
    Super,
    Wrapper,
)
from pdefs.obligations.analysis.results import FieldWrite, VariableWrite
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING, Cell
from pdefs.obligations.analysis.things import (
    UNKNOWN,
    ClassObject,
    Foreign,
    ForeignInstance,
    Instance,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import World
from pdefs.obligations.project.scopes import Class, Def, Module

_TEXTS = ("__name__", "__qualname__", "__module__", "__doc__", "__file__")
_OF_OBJECT = {
    f"__{each}__"
    for each in ["init", "new", "setattr", "delattr", "getattribute", "repr", "str", "eq", "ne", "hash", "format"]
} | {
    *("__init_subclass__", "__reduce__", "__reduce_ex__", "__sizeof__", "__dir__", "__getstate__", "__class_getitem__")
}
_OF_CONTAINERS = {*dir(list), *dir(set), *dir(collections.OrderedDict), *dir(collections.deque), "send", "__next__"}
_BOUND_TO_CLASS = ("__init_subclass__", "__class_getitem__")


def attribute(w: World, owners: Things, name: str, is_called: bool = False) -> Things:
    function = w.running.owner if w.running and "__getattr__" in w.classes.definers else None
    is_early = isinstance(function, Def) and w.classes.may_see_blank(function)
    return w.ask(_attribute, owners, name, is_called, is_early) if owners else NOTHING


def _attribute(w: World, owners: Things, name: str, is_called: bool, is_early: bool) -> Things:
    found, owners = set[Thing](), w.recast(owners)
    instances = [each for each in owners if type(each) is Instance]
    if instances:
        found |= of_instances(w, instances, name, is_called, is_early=is_early)
    if len(instances) < len(owners):
        w.notes += (Mark.NO_FIELD, Mark.MIXED)
    for owner in owners:
        if owner is UNKNOWN:
            found |= w.ask(_by_name, name, is_called)
        elif owner is CROWD:
            found |= w.ask(_by_name, name, is_called)
            found |= w.one(Method, CROWD, name, None) if is_called and name in _OF_CONTAINERS else NOTHING
        elif type(owner) is ClassObject:
            found |= _of_class(w, owner, name)
        elif type(owner) is Super:
            found |= _of_super(w, owner, name, is_called)
        elif type(owner) is ModuleObject:
            found |= of_module(w, owner.of, name)
        elif type(owner) is not Instance:
            found |= _of_other(w, owner, name, is_called)
    return frozenset(found)


def class_cell(w: World, made: Class, name: str) -> Cell:
    cell = w.variable(made.scope.own(name)) if name in made.scope.variables else w.field(w.the(ClassObject, made), name)
    if name == "__init__" and w.classes[made].is_dataclass and name not in made.scope.variables:
        w.add(cell, w.one(Generated, made))
    return cell


def inherited(w: World, made: Class, name: str, after: Class | None = None) -> tuple[Things, bool]:
    """What the project's classes bind the name to, and whether the search certainly ends there."""
    lookup: _Lookup = w.lookups.get((made, name, after)) or _look_up(w, made, name, after)
    found = NOTHING
    for cell, enumeration in lookup.cells:
        values = _as_members(w, enumeration, name, w.read(cell)) if enumeration else w.read(cell)
        found = found | values if found else values
    if lookup.is_vague:
        found |= w.ask(_of_vague_bases, made, name)
    return found, lookup.is_certain


class _Lookup(NamedTuple):
    """What the text says of one name of one class. Each cell comes with its class, if that is an enumeration."""

    cells: tuple[tuple[Cell, Class | None], ...]
    is_certain: bool
    is_vague: bool
    is_method: bool
    is_property: bool
    hooks: tuple[str, ...]
    """Those of `__getattribute__` and `__getattr__` that reading it may run."""


def _look_up(w: World, made: Class, name: str, after: Class | None) -> _Lookup:
    classes, is_certain = w.classes.find(made, name, after)
    cells = tuple((class_cell(w, each, name), each if w.classes[each].is_enum else None) for each in classes)
    is_method = is_certain and bool(w.classes.definitions(made, name))
    is_property = is_method and _is_property(w, made, name)
    # A property that raises `AttributeError` is followed by `__getattr__`.
    possible = ("__getattribute__", "__getattr__")[: 1 if is_certain and not is_property else 2]
    hooks = tuple(each for each in possible if w.classes.defines(made, each))
    is_vague = not is_certain and w.classes[made].is_vague
    found = w.lookups[made, name, after] = _Lookup(cells, is_certain, is_vague, is_method, is_property, hooks)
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
            found |= _unwrapped(w, value, receivers, classes_of(w, receivers))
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


def _unwrapped(w: World, value: Thing, instances: Things, classes: Things) -> Things:
    if type(value) is Wrapper and value.kind in ("staticmethod", "field"):
        return w.read(value.part())
    if type(value) is Wrapper and value.kind == "classmethod":
        inner = w.read(value.part())
        getters = [each for each in inner if type(each) is Wrapper and each.kind == "property"]
        found = NOTHING.union(*(w.run(w.read(each.part()), classes) for each in getters))
        return found.union(method(w, each, classes, False) for each in inner if each not in getters)
    if type(value) is Instance and w.classes.defines(value.of, "__get__"):
        w.notes.append(Mark.NO_FIELD)
        with w.indirectly():
            return w.special(frozenset({value}), "__get__", instances, classes)[0]
    return frozenset({value})


def _is_property(w: World, made: Class, name: str) -> bool:
    functions = w.classes.definitions(made, name)
    marks = [getattr(each, "id", None) or getattr(each, "attr", "") for f in functions for each in f.decorators[:1]]
    return w.classes.find(made, name).is_certain and "property" in marks and len(marks) == len(functions)


def of_instances(
    w: World, instances: Iterable[Instance], name: str, is_called: bool, *, is_raw: bool = False, is_early: bool = False
) -> Things:
    if name in ("__class__", "__dict__"):
        w.notes.append(Mark.NO_FIELD)
        return NOTHING.union(*(w.one(ClassObject, e.of) if name == "__class__" else namespace(w, e) for e in instances))
    found: set[Thing] = set()
    groups: dict[Things, list[Thing]] = {}
    hooked: dict[tuple[str, bool], list[Thing]] = {}
    is_set, is_mixed, loose = name in w.field_names, False, set[Thing]()
    for each in instances:
        made = each.of
        lookup: _Lookup = w.lookups.get((made, name, None)) or _look_up(w, made, name, None)
        if (lookup.cells or lookup.is_vague) and (values := inherited(w, made, name)[0]):
            groups.setdefault(values, []).append(each)
        if not lookup.is_property:
            is_mixed = True
            if is_set or not lookup.is_method:
                found |= w.read(w.field(each, name))
            if not lookup.is_method and not (is_called and name in COMMON):
                loose |= w.read(w.field(each, None))
            elif lookup.is_method:
                # Of what is stored under computed names, only code is taken to replace a method.
                found.update(one for one in w.read(w.field(each, None)) if _is_code(one))
            if is_set and w.read(w.field(UNKNOWN, name)) and w.is_let_out(each):
                found |= _from_unknown(w, each, name)
        if not lookup.is_certain and (name[:2] == "__" or w.classes[made].foreign or lookup.is_vague):
            found |= _of_bases(w, each, name, is_called)
        for hook in () if is_raw else lookup.hooks:
            is_spare = hook == "__getattr__" and name in w.classes.initial(made) and name not in w.deleted
            if is_early or not is_spare:
                hooked.setdefault((hook, is_spare), []).append(each)
    found.update(each for each in loose if not is_called or not (each in PLAIN or type(each) is Box))
    w.notes += [Mark.MIXED] if is_mixed or hooked else []
    for (hook, is_spare), owners in hooked.items():
        w.notes.append(Mark.NO_FIELD)
        with w.indirectly():
            given = w.special(frozenset(owners), hook, STRS)[0]
            found |= NOTHING if is_spare else forwarded(w, given, lambda inner: attribute(w, inner, name))
    for values, receivers in groups.items():
        if any(type(each) in (Closure, Wrapper) and getattr(each, "kind", "") != "field" for each in values):
            w.notes.append(Mark.NO_FIELD)
        found |= bound(w, values, frozenset(receivers), is_called)
    return frozenset(found)


def _is_code(thing: Thing) -> bool:
    return thing is UNKNOWN or type(thing) in (Closure, Bound) or (type(thing) is Wrapper and thing.kind != "methods")


def forwarded(w: World, results: Things, look_up: Callable[[Things], Things]) -> Things:
    """A `__getattr__` that returns `getattr(inner, name)` leaves that to its caller, who knows the name."""
    marks = [each for each in results if type(each) is Wrapper and each.kind == "forwarded"]
    return results.difference(marks).union(*(look_up(w.read(each.part())) for each in marks))


def _from_unknown(w: World, owner: Instance, name: str) -> Things:
    """What is stored under the name in unknown objects, of which this may be one."""
    return w.within(w.field(owner, name), w.read(w.field(UNKNOWN, name)))


def _of_bases(w: World, instance: Instance, name: str, is_called: bool, is_super: bool = False) -> Things:
    """What the bases from outside give."""
    facts, found = w.classes[instance.of], set[Thing]()
    if facts.is_enum and name in ("value", "_value_", "name", "_name_"):
        for each in facts.made.scope.variables:
            inherited(w, facts.made, each)
        return STRS if "name" in name else w.read(w.field(instance, "_value_"))
    if facts.is_named_tuple and name in w.classes.record(facts.made):
        position = list(w.classes.record(facts.made)).index(name)
        return NOTHING.union(*(w.get(part, position) for part in w.base_parts(instance) if type(part) is Box))
    is_field = not is_super and name in w.fields_of(facts.made)
    for part in w.base_parts(instance):
        if not (is_field and isinstance(part, ForeignInstance)):
            given = registry.attribute(w, part, name, is_called)
            found.update(w.the(Method, part, name, instance) if type(each) is Method else each for each in given)
    if facts.is_vague and not is_field and _has_unknown_base(w, facts.made):
        found.add(w.the(Method, OUTSIDE_OBJECT, name, instance) if is_called else UNKNOWN)
    if name in _OF_OBJECT and not found:
        found.add(method(w, w.the(Foreign, f"builtins.object.{name}"), frozenset({instance}), False))
    if name in _TEXTS:
        found |= STRS
    if found:
        w.notes.append(Mark.NO_FIELD)
    return frozenset(found)


def _has_unknown_base(w: World, made: Class) -> bool:
    bases = (base for each in w.classes[made].order for base in w.read(w.bases.setdefault(each, Cell())))
    return any(type(each) is not ClassObject and getattr(each, "name", "") != "builtins.object" for each in bases)


def namespace(w: World, owner: Thing) -> Things:
    """Its `__dict__`. What is read from that under a computed name is unknown, so all its fields are let out."""

    def make() -> Box:
        made = Box("dict", fields_of=owner, items=Cell(STRS), values=Cell(ANYTHING), loose=Cell(ANYTHING))
        w.rule(_expose, owner, made)
        return made

    return frozenset({w.here("namespace", make, owner)})


def _expose(w: World, owner: Thing, made: Box) -> Things:
    for name in [None, *(w.fields_of(owner.of) if type(owner) is Instance else ())]:
        w.escape(held := w.read(w.field(owner, name)))
        held = frozenset(
            each for each in held if type(each) in (Closure, Bound, Wrapper, Layer, Running) or each is CROWD
        )
        w.add(made.values, held)
        w.add(made.loose, held)
    return NOTHING


def _of_class(w: World, owner: ClassObject, name: str, after: Class | None = None) -> Things:
    made, one = owner.of, frozenset({owner})
    if name in _TEXTS:
        return STRS
    values, is_certain = inherited(w, made, name, after)
    found = set[Thing]()
    for value in values:
        if name in _BOUND_TO_CLASS and type(value) is Closure:
            found.add(method(w, value, one, False))
        else:
            found |= _unwrapped(w, value, NONES, one)
    if name in w.field_names:
        found |= w.read(w.field(UNKNOWN, name)) if not w.classes.definitions(made, name) else NOTHING
    if is_certain:
        return frozenset(found)
    for base in w.classes[made].order:
        found |= w.read(w.field(w.the(ClassObject, base), None))
    for meta in metaclasses(w, made):
        found |= bound(w, inherited(w, meta, name)[0], one, False) | w.read(w.field(w.the(Instance, meta), name))
        if not found and w.classes.defines(meta, "__getattr__"):
            found |= w.run(inherited(w, meta, "__getattr__")[0], one, STRS)
    facts = w.classes[made]
    if name in ("__new__", "__init_subclass__", "__class_getitem__"):
        found |= w.foreign(f"builtins.object.{name}")
    elif name in ("__subclasses__", "__members__", "_make", "_fields"):
        found |= registry.class_attribute(w, owner, name)
    elif name in _OF_OBJECT and not facts.foreign:
        found |= w.foreign(f"builtins.object.{name}")
    elif name.startswith("__") or (facts.is_vague and _has_unknown_base(w, made)):
        found.add(UNKNOWN)
    elif not facts.is_enum and not (values and name in w.field_names):
        found.update(w.the(Foreign, f"{base}.{name}") for base in facts.foreign)
    return frozenset(found)


def metaclasses(w: World, made: Class) -> list[Class]:
    cells = [w.metaclasses.setdefault(each, Cell()) for each in w.classes[made].order if each.node.keywords]
    return [each.of for cell in cells for each in w.read(cell) if type(each) is ClassObject]


def _of_super(w: World, owner: Super, name: str, is_called: bool) -> Things:
    found: set[Thing] = set()
    for each in w.read(owner.receivers):
        if isinstance(each, Instance | ClassObject) and owner.after in w.classes[each.of].wrappers:
            found |= w.foreign("builtins.object.__init__")
        elif type(each) is Instance and owner.after in w.classes[each.of].order:
            values, is_certain = inherited(w, each.of, name, owner.after)
            found |= bound(w, values, frozenset({each}), is_called)
            found |= NOTHING if is_certain else _of_bases(w, each, name, is_called, True)
        elif type(each) is ClassObject and owner.after in w.classes[each.of].order:
            found |= _of_class(w, each, name, owner.after)
        elif type(each) is ClassObject:
            values, is_certain = inherited(w, owner.after, name, owner.after)
            found |= bound(w, values, frozenset({each}), False)
            if not is_certain:
                found.add(method(w, w.the(Foreign, f"builtins.type.{name}"), frozenset({each}), False))
    return frozenset(found)


def of_module(w: World, module: Module, name: str) -> Things:
    variable, child = module.scope.variables.get(name), module.children.get(name)
    found = w.read(w.variable(module.scope.own(name))) | w.read(w.field(w.the(ModuleObject, module), None))
    if child:
        return found | w.one(ModuleObject, child)
    if variable and variable.bindings:
        return found
    hook = module.scope.variables.get("__getattr__")
    if hook and functions_of(hook):
        return found | w.run(w.read(w.variable(hook)), STRS)
    return found | (STRS if name in _TEXTS else ANYTHING)


def _of_other(w: World, owner: Thing, name: str, is_called: bool) -> Things:
    if type(owner) is Box and name in (named := w.memo.get(("field names", owner), ())):
        return w.get(owner, named.index(name))
    if type(owner) is Wrapper and owner.kind == "namespace":
        return w.read(w.field(owner, name)) | w.read(w.field(owner, None)) | w.read(w.field(UNKNOWN, name))
    if type(owner) in (Closure, Bound, Wrapper):
        stored = w.read(w.field(owner, name)) if name in w.field_names else NOTHING
        if name in _TEXTS:
            return STRS
        if name in ("__call__", "__wrapped__", "__func__", "func", "fget"):
            inner = frozenset({owner.function if type(owner) is Bound and name != "__call__" else owner})
            return stored | (w.read(owner.part()) if type(owner) is Wrapper and name != "__call__" else inner)
        if type(owner) is Bound and name in w.field_names:
            stored |= w.read(w.field(owner.function, name))
        is_known = name.startswith("__") or (registry.family(owner), name) in METHODS
        return stored | (registry.attribute(w, owner, name, is_called) if is_known else NOTHING)
    found = registry.attribute(w, owner, name, is_called)
    if type(owner) is Holder and not is_called and not found <= PLAIN:
        found |= {owner}
    if (name in w.field_names or name.startswith("std")) and isinstance(owner, Foreign | ForeignInstance):
        found |= w.read(w.field(owner, name))
    return found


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


def _by_name(w: World, name: str, is_called: bool) -> Things:
    if name in _TEXTS:
        return STRS
    if name == "__class__":
        return ANYTHING
    found = w.ask(by_name, name, True)
    with w.indirectly():
        for hook in ("__getattribute__", "__getattr__"):
            if hook in w.classes.definers and not name.startswith("__"):
                w.ask(call_by_name, hook, (STRS,))
    if name == "__dict__":
        return namespace(w, UNKNOWN)
    if is_called:
        return w.one(Method, UNKNOWN, name, None)
    # Which methods it may be is settled where it is called.
    methods = frozenset(each for each in found if type(each) is Bound and each.is_direct)
    return w.blur(found - methods | (NOTHING if methods and name.endswith("__") else w.read(w.named_field(name)))) | (
        w.one(Method, UNKNOWN, name, None) if methods else NOTHING
    )


def callables_by_name(w: World, name: str) -> Things:
    found = w.ask(by_name, name, True) | w.read(w.named_field(name))
    return frozenset(
        each for each in found if type(each) in (Bound, Closure, Wrapper, ClassObject, Instance) or each is CROWD
    )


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


# Special methods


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


# Writing


def set_attribute(w: World, owners: Things, name: str | None, value: Things | None, is_raw: bool = False) -> None:
    hook, given = ("__delattr__", (STRS,)) if value is None else ("__setattr__", (STRS, value))
    owners = owners - CROWDED | ANYTHING if CROWD in owners else owners
    for owner in owners:
        if type(owner) is Instance:
            _set_on_instance(w, owner, name, value, is_raw)
            continue
        w.notes += (Mark.NO_FIELD, Mark.MIXED)
        if owner in PLAIN or type(owner) is Box:
            continue
        w.notes.append(FieldWrite(owner, name))
        if isinstance(owner, ClassObject | ModuleObject):
            scope = owner.of.scope
            variables = [scope.own(name)] if name and type(owner) is ModuleObject else list(scope.variables.values())
            for variable in (each for each in variables if name in (None, each.name)):
                w.notes.append(VariableWrite(variable))
                w.add(
                    w.variable(variable),
                    frozenset(e for e in value or () if name or not functions_of(variable) or _is_code(e)),
                )
        if owner is UNKNOWN:
            w.escape(value or NOTHING)
            with w.indirectly():
                if not is_raw:
                    w.special(ANYTHING, hook, *given)
                for each in candidates(w, name) if name else ():
                    _run_setters(w, each, inherited(w, each.of, name or "")[0], value)
        if type(owner) is ClassObject and value and not name:
            for instance in w.family(owner.of):
                w.store(instance, None, value)
        if value and (name or owner is not UNKNOWN):
            w.store(owner, name, value)
    if not is_raw and hook in w.classes.definers:
        with w.indirectly():
            w.special(owners - ANYTHING, hook, *given)


def _set_on_instance(w: World, owner: Instance, name: str | None, value: Things | None, is_raw: bool) -> None:
    made = owner.of
    if not is_raw and w.classes.defines(made, "__delattr__" if value is None else "__setattr__"):
        w.notes += (Mark.NO_FIELD, Mark.MIXED)
    if name is None:
        with w.indirectly():
            for each in _settable(w, made):
                _run_setters(w, owner, inherited(w, made, each)[0], value)
    elif name in w.classes.definers and _run_setters(w, owner, inherited(w, made, name)[0], value):
        w.notes.append(Mark.NO_FIELD)
        if _is_property(w, made, name):
            return
    w.notes += (FieldWrite(owner, None if name == "__dict__" else name), Mark.MIXED)
    if name == "__class__":
        for other in (w.the(Instance, each.of) for each in value or () if type(each) is ClassObject):
            w.notes.append(FieldWrite(owner, None))
            for field in (*w.fields_of(made), *w.fields_of(other.of)):
                w.store(other, field, w.read(w.field(owner, field)))
    elif name and "__del__" in w.classes.definers:
        w.let_go(w.read(w.field(owner, name)))
    if name == "__dict__":
        value = NOTHING.union(*(w.get(each) if type(each) is Box else ANYTHING for each in value or ()))
    if value:
        w.store(owner, None if name == "__dict__" else name, value)


def _settable(w: World, made: Class) -> list[str]:
    """The names that may be bound to a descriptor with a setter."""
    key = ("settable", made)
    if key not in w.memo:
        w.memo[key] = [
            name
            for base in w.classes[made].order
            for name, variable in base.scope.variables.items()
            if len(variable.bindings) > 1
            or any(isinstance(getattr(each.statement, "value", None), ast.Call) for each in variable.bindings)
            or ("__set__" in w.classes.definers and any(each.decorators for each in functions_of(variable)))
        ]
    found: list[str] = w.memo[key]
    return found


def _run_setters(w: World, owner: Instance, values: Things, value: Things | None) -> bool:
    """Whether there are any."""
    one, given, found = frozenset({owner}), () if value is None else (value,), False
    hook = "__delete__" if value is None else "__set__"
    for each in values:
        if type(each) is Wrapper and each.kind == "property" and each.detail != "cached":
            setters = w.read(each.part("deleter" if value is None else "setter"))
            w.call(frozenset(method(w, setter, one, True) for setter in setters), Arguments(given))
            found = True
        elif type(each) is Instance and w.classes.defines(each.of, hook):
            with w.indirectly():
                w.special(frozenset({each}), hook, one, *given)
            found = True
    return found
