"""Setting and deleting attributes, with setters, descriptors and `__setattr__`."""

import ast

from pdefs.obligations.analysis import filling, holding
from pdefs.obligations.analysis.classes import functions_of
from pdefs.obligations.analysis.lookups import adopt, candidates, inherited, look_up, method
from pdefs.obligations.analysis.objects import (
    CROWD,
    CROWDED,
    NO_STREAM,
    PLAIN,
    STRS,
    Arguments,
    Bound,
    Box,
    Closure,
    Frame,
    Mark,
    ModuleObject,
    Wrapper,
)
from pdefs.obligations.analysis.results import FieldWrite, VariableWrite
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING
from pdefs.obligations.analysis.things import (
    UNKNOWN,
    ClassObject,
    ForeignInstance,
    Instance,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Call, Const, GetAttr, Instruction, Load, walk
from pdefs.obligations.project.scopes import Class, Def, Module


def is_code(thing: Thing) -> bool:
    return thing is UNKNOWN or type(thing) in (Closure, Bound) or (type(thing) is Wrapper and thing.kind != "methods")


def set_attribute(w: World, owners: Things, name: str | None, value: Things | None, is_raw: bool = False) -> None:
    hook, given = ("__delattr__", (STRS,)) if value is None else ("__setattr__", (STRS, value))
    owners = owners - CROWDED | ANYTHING if CROWD in owners else owners
    if value is None or name == "__dict__":
        w.take_away(*(owners if name in (None, "__dict__") else [str(name)]))
    if name:
        run_setters(w, owners, name, value)
    for owner in owners:
        parts = w.base_parts(owner) if type(owner) is Instance else (owner,)
        for part in parts if name == "default_factory" and value else ():
            if type(part) is Box:
                filling.set_factory(w, part, value or NOTHING)
        for part in parts if name in ("data", "maps") else ():
            if part is UNKNOWN or (isinstance(part, ForeignInstance) and part.name.startswith("collections.")):
                w.change(NO_STREAM if part is UNKNOWN else part)
        if type(owner) is ForeignInstance and value and any(type(each) is Box for each in value):
            holding.use(w, owner, value)  # As `UserList.data` is.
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
                    frozenset(e for e in value or () if name or not functions_of(variable) or is_code(e)),
                )
        if owner is UNKNOWN:
            w.escape(value or NOTHING)
            with w.indirectly():
                if not is_raw:
                    w.special(ANYTHING, hook, *given)
                if name in w.classes.definers:
                    for values, group in _by_binding(w, w.ask(_candidates, name), name or "").items():
                        _run_setters(w, group, values, value)
        if type(owner) is ClassObject and value and name:
            adopt(w, owner.of, value)
        if type(owner) is ClassObject and value and not name:
            for instance in w.family(owner.of):
                w.store(instance, None, value)
        if value and (name or owner is not UNKNOWN):
            w.store(owner, name, value)
    if not is_raw and hook in w.classes.definers:
        with w.indirectly():
            w.special(owners - ANYTHING, hook, *given)


def run_setters(w: World, owners: Things, name: str, value: Things | None) -> None:
    for values, group in _by_binding(w, owners, name).items() if name in w.classes.definers else ():
        if _run_setters(w, group, values, value):
            w.notes.append(Mark.NO_FIELD)


def passes_on(w: World, frame: Frame, instruction: Instruction | None) -> bool:
    """Whether it is `super().__setattr__(name, value)` in a `__setattr__` that only assignments run. That stores
    nothing new, since each assignment is taken to store its value under its name, hook or no hook."""
    if "only assignments set" not in w.memo:
        owners: list[Def | Module] = [*w.project.modules, *w.project.defs]
        code = ((owner, walk(w.flows.of(owner).body)) for owner in owners)
        uses = [(owner, each) for owner, steps in code for each in steps if _is_hook(each) or _calls_hook(each)]
        plain = {each.callee for owner, each in uses if type(each) is Call and _is_harmless(owner, each)}
        w.memo["only assignments set"] = all(each in plain for _, each in uses if _is_hook(each))
    return bool(w.memo["only assignments set"]) and _calls_hook(instruction) and _forwards(frame.owner, instruction)


def _is_hook(instruction: object) -> bool:
    return type(instruction) is GetAttr and instruction.name == "__setattr__"


def _calls_hook(instruction: object) -> bool:
    return type(instruction) is Call and _is_hook(instruction.callee)


def _is_harmless(owner: Def | Module, call: Call) -> bool:
    """Whether it cannot give the project's own hook a new name and value."""
    is_raw = ast.unparse(call.callee.node) in ("object.__setattr__", "type.__setattr__")
    return is_raw or _forwards(owner, call) or bool(name_given_to_hook(call))


def name_given_to_hook(call: Call) -> str | None:
    """For `x.__setattr__("name", value)`, which counts as an assignment."""
    if _is_hook(call.callee) and len(call.arguments) > 1 and not any(e.stars or e.keyword for e in call.arguments):
        name = call.arguments[-2].value
        return name.value if type(name) is Const and isinstance(name.value, str) else None
    return None


def _forwards(owner: Def | Module, call: Instruction | None) -> bool:
    if not isinstance(owner, Def) or not owner.name.endswith(".__setattr__") or type(call) is not Call:
        return False
    given = [each.value.variable for each in call.arguments if type(each.value) is Load and not each.stars]
    is_own = len(given) == len(call.arguments) and all(len(each.bindings) == 1 for each in given)
    is_super = ast.unparse(call.callee.node).startswith("super(")
    return is_own and not owner.decorators and given == list(owner.parameters[is_super:])


def _set_on_instance(w: World, owner: Instance, name: str | None, value: Things | None, is_raw: bool) -> None:
    made = owner.of
    if not is_raw and w.classes.defines(made, "__delattr__" if value is None else "__setattr__"):
        w.notes += (Mark.NO_FIELD, Mark.MIXED)
    if name is None:
        with w.indirectly():
            for each in _settable(w, made):
                _run_setters(w, frozenset({owner}), inherited(w, made, each)[0], value)
    elif name in w.classes.definers and (w.lookups.get((made, name, None)) or look_up(w, made, name, None)).is_property:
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


def _candidates(w: World, name: str) -> Things:
    return frozenset(candidates(w, name))


def _by_binding(w: World, owners: Things, name: str) -> dict[Things, Things]:
    """The instances, by what their classes bind the name to."""
    groups: dict[Things, list[Thing]] = {}
    for each in owners:
        if type(each) is Instance:
            groups.setdefault(inherited(w, each.of, name)[0], []).append(each)
    return {values: frozenset(group) for values, group in groups.items()}


def _run_setters(w: World, owners: Things, values: Things, value: Things | None) -> bool:
    """Whether there are any."""
    given, found = () if value is None else (value,), False
    hook = "__delete__" if value is None else "__set__"
    for each in values:
        if type(each) is Wrapper and each.kind == "property" and each.detail != "cached":
            setters = w.read(each.part("deleter" if value is None else "setter"))
            w.call(frozenset(method(w, setter, owners, True) for setter in setters), Arguments(given))
            found = True
        elif type(each) is Instance and w.classes.defines(each.of, hook):
            with w.indirectly():
                w.special(frozenset({each}), hook, owners, *given)
            found = True
    return found
