"""`getattr` and its kin, `type`, `super`, and the methods of `object`.

getattr(self, "visit_" + kind)        Any attribute of `self` whose name starts with `visit_`.
"""

import ast
import sys

from pdefs.obligations.analysis import attributes, calling, storing
from pdefs.obligations.analysis.library import registry, unknown
from pdefs.obligations.analysis.library.tables import argument, constant, function, method, pure
from pdefs.obligations.analysis.links import SUBCLASS
from pdefs.obligations.analysis.objects import (
    BOOLS,
    NONES,
    PLAIN,
    STRS,
    Arguments,
    Bound,
    Box,
    Method,
    ModuleObject,
    Super,
    Wrapper,
)
from pdefs.obligations.analysis.results import FieldWrite
from pdefs.obligations.analysis.solving import ANYTHING, FEW, NOTHING
from pdefs.obligations.analysis.things import (
    UNKNOWN,
    ClassObject,
    Foreign,
    ForeignInstance,
    Instance,
    Lazy,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Load
from pdefs.obligations.project.scopes import Def, Scope
from pdefs.obligations.project.syntax import keys_of

pure("builtins", {"object.__init__ object.__init_subclass__ type.__init__": "None", "object.__repr__": "str"})
pure("builtins", {"object.__eq__": "bool", "object.__hash__ object.__sizeof__": "int"})
pure("builtins", {"object.__class_getitem__ object.__reduce__ object.__reduce_ex__ object.__getstate__": "any"})
pure("builtins", {"object.__dir__": "list[str]", "type.__instancecheck__ type.__subclasscheck__": "bool"})
_DEEPEST = 4


def _spellings(node: ast.AST | None, scope: Scope, depth: int = 0) -> list[tuple[str, bool]]:
    """The texts that a name may start with, each with whether it is the whole name."""
    match node:
        case ast.Constant(str(text)):
            return [(text, True)]
        case ast.BinOp(left, ast.Add()) | ast.JoinedStr([left, *_]):
            return [(text, False) for text, _ in _spellings(left, scope, depth)]
        case ast.BinOp(ast.Constant(str(text)), ast.Mod()):
            return [(text.partition("%")[0], False)]
        case ast.Call(ast.Attribute(ast.Constant(str(text)), "format")):
            return [(text.partition("{")[0], False)]
        case ast.IfExp(_, yes, no):
            return _spellings(yes, scope, depth) + _spellings(no, scope, depth)
        case ast.Name(name) if depth < _DEEPEST and (bindings := scope.resolve(name).bindings):
            is_patched = name in scope.module.patched and scope.resolve(name).scope is scope.module.scope
            found = [("", False)] if is_patched else []
            for each in bindings:
                match each.statement:
                    case ast.Assign([target], value) if target is each.node:
                        found += _spellings(value, each.scope, depth + 1)
                    case ast.For(target, ast.Tuple(options) | ast.List(options)) if target is each.node:
                        found += [one for option in options for one in _spellings(option, each.scope, depth + 1)]
                    case _:
                        found.append(("", False))
            return found
    return [("", False)]


def _named(w: World, given: Arguments, position: int = 1) -> list[tuple[str, bool]]:
    temp = argument(given, position)
    if temp is None or w.running is None:
        return [("", False)]
    return _spellings(temp.node, temp.variable.scope if type(temp) is Load else w.running.owner.scope) or [("", False)]


def _names_of(w: World, owner: Thing, prefix: str) -> list[str]:
    if isinstance(owner, Instance | ClassObject):
        order = w.classes[owner.of].order
        found = [name for each in order for name, variable in each.scope.variables.items() if variable.bindings]
        found += w.fields_of(owner.of)
    elif isinstance(owner, ModuleObject):
        found = [name for name, variable in owner.of.scope.variables.items() if variable.bindings]
        found += [f"{prefix}?"] if "__getattr__" in found else []  # Stands for the names that it lacks.
    else:
        found = [*w.classes.definers] if owner is UNKNOWN and prefix else []
    # A name that is wholly computed is not taken to be that of a special method.
    return [name for name in found if name.startswith(prefix) and (prefix or not name.endswith("__"))]


def _computed(w: World, owners: Things, prefix: str) -> Things:
    w.is_indirect = True
    by_name: dict[str, set[Thing]] = {}
    found = NOTHING
    for owner in owners:
        for name in _names_of(w, owner, prefix):
            by_name.setdefault(name, set()).add(owner)
        is_closed = isinstance(owner, Instance | ClassObject | ModuleObject) and not (
            isinstance(owner, Instance) and w.base_parts(owner) and not prefix
        )
        found |= w.read(w.field(owner, None)) if is_closed else ANYTHING
        for part in w.base_parts(owner) if isinstance(owner, Instance) else [owner]:
            if unknown.may_change(prefix) and (part is UNKNOWN or isinstance(part, Box | Lazy | ForeignInstance)):
                found |= w.one(Method, part, unknown.ANY_METHOD, None)
    hooked = w.special(owners, "__getattr__", STRS)[0] | w.special(owners, "__getattribute__", STRS)[0]
    found |= attributes.forwarded(w, hooked, lambda inner: w.ask(_computed, inner, prefix))
    return found.union(*(w.attribute(frozenset(each), name) for name, each in by_name.items()))


@function("builtins", "getattr")
def _getattr(w: World, given: Arguments) -> Things:
    owners, found = given.at(0), given.at(2)
    if _forwards(w, given):
        made = w.here("forwarded", lambda: Wrapper("forwarded"))
        w.add(made.part(), owners)
        w.special(owners, "__getattr__", STRS)
        w.special(owners, "__getattribute__", STRS)
        return found | {made}
    for text, is_whole in _named(w, given):
        found |= w.attribute(owners, text) if is_whole else _gathered(w, w.ask(_computed, owners, text))
    return found


def _forwards(w: World, given: Arguments) -> bool:
    """Whether it is `return getattr(inner, name)` in a `__getattr__` that only Python itself calls."""
    function, name = w.running and w.running.owner, argument(given, 1)
    if not isinstance(function, Def) or not function.name.endswith(".__getattr__") or function.decorators:
        return False
    is_passed_on = type(name) is Load and name.variable in function.parameters[1:] and len(name.variable.bindings) == 1
    results = [each.value for each in ast.walk(function.node) if isinstance(each, ast.Return)]
    return is_passed_on and given.source is not None and given.source.node in results and not _is_named(w)


def _is_named(w: World) -> bool:
    if "names __getattr__" not in w.memo:
        w.memo["names __getattr__"] = any(".__getattr__(" in each.text for each in w.project.modules)
    return bool(w.memo["names __getattr__"])


def _gathered(w: World, things: Things) -> Things:
    """One thing stands for all the methods, which keeps sets small."""
    methods = frozenset(each for each in things if type(each) in (Bound, Method, Foreign))
    made = w.here("methods", lambda: Wrapper("methods"))
    w.add(made.part(), methods)
    return _blurred(w, things - methods) | ({made} if methods else NOTHING)


def _blurred(w: World, things: Things) -> Things:
    """Code that goes through attributes by name would otherwise mix all of them up."""
    return w.blur(things) | (things & PLAIN) if len(things - PLAIN) > FEW else things


@function("builtins", "hasattr")
def _hasattr(w: World, given: Arguments) -> Things:
    _getattr(w, given)
    return BOOLS


def _set(w: World, given: Arguments, value: Things | None, is_raw: bool) -> Things:
    if is_raw and w.running and storing.passes_on(w, w.running, w.instruction):
        w.notes += (FieldWrite(each, None) for each in given.at(0))
        return NONES
    for text, is_whole in _named(w, given):
        stored = value if is_whole or value is None else _blurred(w, value)
        w.set_attribute(given.at(0), text if is_whole else None, stored, is_raw)
    return NONES


function("builtins", "setattr")(lambda w, given: _set(w, given, given.at(2), False))
function("builtins", "delattr")(lambda w, given: _set(w, given, None, False))
function("builtins", "object.__setattr__ type.__setattr__")(lambda w, given: _set(w, given, given.at(2), True))
function("builtins", "object.__delattr__")(lambda w, given: _set(w, given, None, True))
function("builtins", "object.__str__")(lambda w, given: w.run(w.foreign("builtins.repr"), given.at(0)))
function("builtins", "object.__format__")(lambda w, given: w.run(w.foreign("builtins.str"), given.at(0)))


@function("builtins", "object.__getattribute__")
def _raw_attribute(w: World, given: Arguments) -> Things:
    found, spelled = NOTHING, _named(w, given)
    for each in given.at(0):
        if type(each) is not Instance:
            found |= ANYTHING
            continue
        for text, is_whole in spelled:
            for name in [text] if is_whole else _names_of(w, each, text):
                found |= attributes.of_instances(w, [each], name, False, is_raw=True)
    return found


@function("builtins", "object.__ne__")
def _unequal(w: World, given: Arguments) -> Things:
    with w.indirectly():
        w.special(given.at(0), "__eq__", given.at(1))
    return BOOLS


@method("argparse.ArgumentParser", "parse_args parse_known_args parse_intermixed_args")
def _parse_into(w: World, _: Thing, given: Arguments) -> Things:
    w.set_attribute(given.at(1, "namespace"), None, ANYTHING)
    return w.hand_over(given.everything(), False) | given.at(1, "namespace")


@function("builtins", "dir")
def _dir(w: World, given: Arguments) -> Things:
    with w.indirectly():
        w.special(frozenset(each for each in given.at(0) if type(each) is Instance), "__getattr__", STRS)
        return w.holding("list", STRS | w.drain(w.special(given.at(0), "__dir__")[0]))


@function("inspect", "getmembers")
def _members(w: World, given: Arguments) -> Things:
    found = _gathered(w, w.ask(_computed, given.at(0), ""))
    w.operate("truth", w.run(given.at(1, "predicate") - NONES, found))
    return w.holding("list", w.tuple_of((STRS, found | ANYTHING)))


@function("builtins", "vars")
def _vars(w: World, given: Arguments) -> Things:
    return w.attribute(given.at(0), "__dict__") or ANYTHING


@function("importlib", "import_module")
def _import(w: World, given: Arguments) -> Things:
    spelled = ["." + text.lstrip(".") for text, is_whole in _named(w, given, 0) if is_whole]
    ours = (each for each in w.project.modules if f".{each.name}".endswith(tuple(spelled)))
    return w.hand_over(given.everything(), False).union(w.the(ModuleObject, each) for each in ours)


@function("builtins", "__import__")
def _import_by_name(w: World, given: Arguments) -> Things:
    name = constant(given, 0)
    is_plain = name in sys.stdlib_module_names and len(given.positional) == 1 and not given.keywords
    is_ours = any(each.name == name for each in w.project.modules)
    return w.foreign(str(name)) if is_plain and not is_ours else _import(w, given)


@function("builtins", "globals")
def _globals(w: World, given: Arguments) -> Things:
    return attributes.module_namespace(w, w.running.owner.scope.module) if w.running else ANYTHING


@function("builtins", "type")
def _type(w: World, given: Arguments) -> Things:
    if len(given.positional) > 1:
        # The new class is taken for its bases, so what it overrides is one more value of their attributes.
        parents = w.drain(given.at(1))
        bases = frozenset(each for each in parents if type(each) is ClassObject)
        namespace = argument(given, 2)
        w.notes += (FieldWrite(each, SUBCLASS) for each in parents)
        spelled = keys_of(namespace.node) if namespace else []
        for name in list[str | None](spelled) or [None]:
            w.set_attribute(bases, name, w.operate("getitem", given.at(2), STRS, key=name))
        return w.hand_over(given.everything(), True)
    found: set[Thing] = set()
    for each in given.at(0):
        kind = registry.family(each)
        is_known = (each in PLAIN or type(each) is Box) and kind not in ("sequence", "None", "deque", "defaultdict")
        found.add(
            w.the(ClassObject, each.of)
            if type(each) is Instance
            else w.the(Foreign, f"builtins.{kind}")
            if is_known
            else UNKNOWN
        )
    return frozenset(found)


@function("builtins", "super")
def _super(w: World, given: Arguments) -> Things:
    found: set[Thing] = set()
    for each in given.at(0):
        if type(each) is ClassObject:
            made = w.here(("super", each), lambda after=each.of: Super(after))  # type: ignore[misc]
            receivers = given.at(1)
            w.add(made.receivers, receivers - ANYTHING | (w.family(each.of) if UNKNOWN in receivers else NOTHING))
            found.add(made)
        else:
            found.add(UNKNOWN)
    return frozenset(found) if given.positional else ANYTHING


@function("builtins", "object.__new__")
def _new(w: World, given: Arguments) -> Things:
    found: set[Thing] = set()
    for each in given.at(0):
        if type(each) is not ClassObject or "builtins.type" in w.classes[each.of].foreign:
            found.add(UNKNOWN)
            continue
        found.add(made := w.the(Instance, each.of))
        w.take_away(made)
        for part in w.base_parts(made) if given.has(1) else ():
            if type(part) is Box:
                w.put(part, given.rest().everything() if part.arity else w.drain(given.at(1)))
            elif part in STRS:
                w.inspect(given.at(1), "str")
    return frozenset(found)


@function("builtins", "type.__call__")
def _construct(w: World, given: Arguments) -> Things:
    classes = [each.of for each in given.at(0) if type(each) is ClassObject]
    return NOTHING.union(*(calling.construct(w, each, given.rest(), is_raw=True) for each in classes))
