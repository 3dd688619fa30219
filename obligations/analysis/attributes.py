"""Reading and writing attributes, with descriptors, `super()`, and the hooks such as `__getattr__`.

node.size        For each class that `node` may be of: its field, and what its classes bind to the name. A function
                 there becomes a bound method, and a property is run. On `UNKNOWN`, every class that is let out.
"""

import collections
from collections.abc import Callable, Iterable

from pdefs.obligations.analysis.classes import functions_of
from pdefs.obligations.analysis.ducks import COMMON
from pdefs.obligations.analysis.library import registry, unknown
from pdefs.obligations.analysis.library.tables import METHODS
from pdefs.obligations.analysis.lookups import (
    Lookup,
    bound,
    by_name,
    inherited,
    look_up,
    metaclasses,
    method,
    unwrapped,
)
from pdefs.obligations.analysis.objects import (
    CROWD,
    NONES,
    OUTSIDE_OBJECT,
    PLAIN,
    STRS,
    Bound,
    Box,
    Closure,
    Holder,
    Layer,
    Mark,
    Method,
    ModuleObject,
    Running,
    Super,
    Wrapper,
)
from pdefs.obligations.analysis.sifting import sifted
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING, Cell
from pdefs.obligations.analysis.specials import call_by_name
from pdefs.obligations.analysis.storing import is_code
from pdefs.obligations.analysis.things import (
    INTEGERS,
    UNKNOWN,
    ClassObject,
    Foreign,
    ForeignInstance,
    Instance,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import CONTAINER_CLASSES, World
from pdefs.obligations.project.scopes import Class, Def, Module

_TEXTS = ("__name__", "__qualname__", "__module__", "__doc__", "__file__")
_OF_OBJECT = {
    f"__{each}__"
    for each in ["init", "new", "setattr", "delattr", "getattribute", "repr", "str", "eq", "ne", "hash", "format"]
} | {
    *("__init_subclass__", "__reduce__", "__reduce_ex__", "__sizeof__", "__dir__", "__getstate__", "__class_getitem__")
}
_OF_CONTAINERS = {*dir(list), *dir(set), *dir(collections.OrderedDict), *dir(collections.deque), "send", "__next__"}
_KEPT_BY = {
    **dict.fromkeys(("partial", "partialmethod"), ("args", "keywords")),
    **{"property": ("fdel",), "dispatcher": ("registry",), "closing": ("thing",), "manager": ("gen",)},
    **{"nullcontext": ("enter_result",), "context variable": ("name",), "namedtuple": ("_fields", "_field_defaults")},
}
"""The attributes by which the library's objects show what they keep."""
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
        lookup: Lookup = w.lookups.get((made, name, None)) or look_up(w, made, name, None)
        if (lookup.cells or lookup.is_vague) and (values := inherited(w, made, name)[0]):
            groups.setdefault(values, []).append(each)
        if not lookup.is_property:
            is_mixed = True
            if is_set or not lookup.is_method:
                found |= w.read(w.field(each, name))
            # A name that is wholly computed is not taken to be that of a private table or a constant of the class.
            is_fixed = lookup.is_certain and (name.isupper() or name[0] == "_") and not is_set
            if not lookup.is_method and not is_fixed and not (is_called and name in COMMON):
                loose |= w.read(w.field(each, None))
            elif lookup.is_method:
                # Of what is stored under computed names, only code is taken to replace a method.
                found.update(one for one in w.read(w.field(each, None)) if is_code(one))
            if is_set and w.read(w.field(UNKNOWN, name)) and w.is_let_out(each):
                found |= _from_unknown(w, each, name)
        if not lookup.is_certain and (name[:2] == "__" or w.classes[made].foreign or lookup.is_vague):
            found |= _of_bases(w, each, name, is_called)
        for hook in () if is_raw else lookup.hooks:
            is_spare = hook == "__getattr__" and w.always_has(each, name)
            if is_early or not is_spare:
                hooked.setdefault((hook, is_spare), []).append(each)
    found.update(each for each in loose if not is_called or not (each in PLAIN or type(each) is Box))
    w.notes += [Mark.MIXED] if is_mixed or hooked else []
    for (hook, is_spare), owners in hooked.items():
        w.notes.append(Mark.NO_FIELD)
        with w.indirectly():
            given = w.special(frozenset(owners), hook, STRS)[0]
            found |= NOTHING if is_spare else forwarded(w, given, lambda inner: attribute(w, inner, name, is_called))
    for values, receivers in groups.items():
        if any(type(each) in (Closure, Wrapper) and getattr(each, "kind", "") != "field" for each in values):
            w.notes.append(Mark.NO_FIELD)
        found |= bound(w, values, frozenset(receivers), is_called)
    return frozenset(found)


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
        combined = INTEGERS if any(each.endswith("Flag") for each in facts.foreign) else NOTHING
        return STRS if "name" in name else w.read(w.field(instance, "_value_")) | combined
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
            found |= unwrapped(w, value, NONES, one)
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
    elif name == "register" and not values and not facts.is_vague:
        found |= w.one(Wrapper, "identity", None)
    elif name in _OF_OBJECT and not facts.foreign:
        found |= w.foreign(f"builtins.object.{name}")
    elif (
        name == "__init__" and not facts.is_vague and (built_in := [e for e in facts.foreign if e in CONTAINER_CLASSES])
    ):
        found.update(w.the(Foreign, f"{base}.{name}") for base in built_in)
    elif name.startswith("__") or (facts.is_vague and _has_unknown_base(w, made)):
        found.add(UNKNOWN)
    elif not facts.is_enum and not (values and name in w.field_names):
        found.update(w.the(Foreign, f"{base}.{name}") for base in facts.foreign if registry.may_have(base, name))
    return frozenset(found)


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


def module_namespace(w: World, module: Module) -> Things:
    owner, variables = w.the(ModuleObject, module), list(module.scope.variables.values())
    for each in (made := namespace(w, owner)):
        assert type(each) is Box
        for variable in variables:
            w.add(each.values, held := w.read(w.variable(variable)))
            w.add(w.field(owner, variable.name), held)
    return made


def of_module(w: World, module: Module, name: str) -> Things:
    if name == "__dict__":
        return module_namespace(w, module)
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
    if type(owner) is Box and (owner.kind, name) in (("memoryview", "obj"), ("defaultdict", "default_factory")):
        return w.read(w.field(owner, name)) | ANYTHING
    if type(owner) is Wrapper and name in _KEPT_BY.get(owner.kind, ()):
        w.escape(frozenset({owner}))
        return ANYTHING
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
        stored = w.read(w.field(owner, name))
        found |= sifted(w, stored, found) if found and found <= PLAIN else stored
    return found


def _by_name(w: World, name: str, is_called: bool) -> Things:
    if name in _TEXTS:
        return STRS
    if name == "__class__":
        return ANYTHING
    found = w.ask(by_name, name, True)
    with w.indirectly():
        for hook in ("__getattribute__", "__getattr__"):
            # An object whose hook makes it up is a poor guess for an attribute that strings or our classes have.
            is_common = name in w.classes.definers or name in w.field_names or hasattr(str, name)
            is_missing = hook == "__getattribute__" or not is_common
            if hook in w.classes.definers and not name.startswith("__") and is_missing:
                w.ask(call_by_name, hook, (STRS,))
    if name == "__dict__":
        return namespace(w, UNKNOWN)
    if is_called:
        return w.one(Method, UNKNOWN, name, None)
    # Which methods it may be is settled where it is called.
    methods = frozenset(each for each in found if type(each) is Bound and each.is_direct)
    return w.blur(found - methods | (NOTHING if methods and name.endswith("__") else w.read(w.named_field(name)))) | (
        w.one(Method, UNKNOWN, name, None) if methods or unknown.is_change(name) else NOTHING
    )


def callables_by_name(w: World, name: str) -> Things:
    found = w.ask(by_name, name, True) | w.read(w.named_field(name))
    return frozenset(
        each for each in found if type(each) in (Bound, Closure, Wrapper, ClassObject, Instance) or each is CROWD
    )
