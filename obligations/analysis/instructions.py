"""The rule for each kind of instruction. Each is given the instruction, its frame, and the cells of its operands."""

import ast
from collections.abc import Hashable

from pdefs.obligations.analysis import attributes, filling, inspecting, lookups, operators, spreading, storing
from pdefs.obligations.analysis.classes import functions_of
from pdefs.obligations.analysis.library import registry
from pdefs.obligations.analysis.links import SUBCLASS
from pdefs.obligations.analysis.objects import (
    BOOLS,
    MAPPINGS,
    NONES,
    STRS,
    Arguments,
    Box,
    Frame,
    ModuleObject,
    Super,
)
from pdefs.obligations.analysis.results import FieldWrite
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING, Cell, Rule
from pdefs.obligations.analysis.things import UNKNOWN, ClassObject, Foreign, Instance, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import (
    Build,
    Call,
    Const,
    GetAttr,
    Import,
    Instruction,
    MakeClass,
    MakeFunction,
    Next,
    Op,
    Raise,
    SetAttr,
    Suspend,
    Temp,
)
from pdefs.obligations.project import names

_MOST_SLOTS = 12


def _key(temp: Temp) -> Hashable:
    return temp.value if type(temp) is Const and type(temp.value) in (int, str) else None


def _op(w: World, op: Op, frame: Frame, *cells: Cell) -> Things:
    given, name = [w.read(cell) for cell in cells], op.name
    if name == "getitem" and isinstance(op.node, ast.Subscript) and _is_own_module(op.node, frame):
        return w.one(ModuleObject, frame.owner.scope.module)
    if name in ("getitem", "setitem", "delitem"):
        return operators.operate(w, name, *given, key=_key(op.operands[1]))
    match op:
        case Op(name="getslice", operands=(_, Const(value=int(count)), Const(value=None), Const(value=None))) if (
            count >= 0
        ):
            found, given[0] = spreading.without_first(w, given[0], count)
            return found | operators.operate(w, name, *given)
    if name == "format":
        w.inspect(given[0], {"": "format", "s": "str"}.get(op.detail, "repr"))
        return STRS
    if name == "unpack":
        count, star = op.detail
        parts = filling.unpack(w, given[0], count, star)
        return w.tuple_of(w.holding("list", part) if at == star else part for at, part in enumerate(parts))
    if name == "field":
        return NOTHING.union(*(w.get(each, op.detail) for each in given[0] if type(each) is Box))
    if name == "super":
        made = w.here("super", lambda: Super(op.detail))
        w.add(made.receivers, given[0])
        return frozenset({made})
    if name == "isinstance":
        with w.indirectly():
            w.special(given[1] - ANYTHING, "__instancecheck__", given[0])
        return BOOLS
    if name == "positional":
        return _positional(w, given[0], given[1], op.detail)
    return operators.operate(w, name, *given)


def _is_own_module(node: ast.Subscript, frame: Frame) -> bool:
    return getattr(node.slice, "id", "") == "__name__" and names.outside(frame.owner.scope, node.value) == "sys.modules"


def _positional(w: World, subjects: Things, classes: Things, position: int) -> Things:
    found = NOTHING
    for each in classes:
        if type(each) is not ClassObject:
            found |= subjects if type(each) is Foreign and each.name.startswith("builtins.") else ANYTHING
            continue
        fields = list(w.classes.record(each.of))[position : position + 1]
        for base in w.classes.find(each.of, "__match_args__").classes:
            bindings = base.scope.own("__match_args__").bindings
            texts = [node for binding in bindings for node in ast.walk(binding.statement)]
            fields += [node.value for node in texts if isinstance(node, ast.Constant) and isinstance(node.value, str)]
        with w.indirectly():
            found = found.union(*(w.attribute(subjects, name) for name in fields)) if fields else found | ANYTHING
    return found


def _build(w: World, build: Build, frame: Frame, *cells: Cell) -> Things:
    given = [w.read(cell) for cell in cells]
    if build.kind == "slice":
        return w.foreign_instance("builtins.slice")
    place = (frame, w.rows[build]) if build in w.rows else None
    if build.kind == "tuple" and len(given) <= _MOST_SLOTS:
        return w.tuple_of(given, place=place)
    made = w.box(build.kind, place=place)
    match [each for each in w.declared_displays.get(build, ()) if type(each) is Box and each.kind == build.kind]:
        case [Box(arity=None) as declared]:
            for own, theirs in (
                (made.items, declared.items),
                (made.values, declared.values),
                (made.loose, declared.values),
            ):
                own.bound = theirs.bound or ANYTHING
    if build.kind == "dict":
        w.add(made.items, NOTHING.union(*given[::2]))
        if len(given) > 4 * _MOST_SLOTS:
            w.put(made, NOTHING.union(*given[1::2]))
        for key, value in zip(build.items[::2], given[1::2], strict=True) if len(given) <= 4 * _MOST_SLOTS else ():
            w.put(made, value, _key(key))
    else:
        w.put(made, NOTHING.union(*given))
    if build.kind in ("set", "dict"):
        inspecting.as_keys(w, NOTHING.union(*given[:: 2 if build.kind == "dict" else 1]))
    return frozenset({made})


def _operand(w: World, cell: Cell) -> Things:
    """Nothing that it is known to be may fit its use. Then it is something else, that only outside code knows of."""
    return w.read(cell) | ANYTHING if w.current in w.stuck else w.read(cell)


def _get_attribute(w: World, get: GetAttr, frame: Frame, owner: Cell) -> Things:
    return attributes.attribute(w, _operand(w, owner), get.name, get.is_called)


def _set_attribute(w: World, put: SetAttr, frame: Frame, owner: Cell, value: Cell | None = None) -> Things:
    storing.set_attribute(w, w.read(owner), put.name, w.read(value) if value else None)
    return NOTHING


def _call(w: World, call: Call, frame: Frame, callee: Cell, *cells: Cell) -> Things:
    callees = _operand(w, callee)
    if not callees:
        return NOTHING
    shapes: list[spreading.Shape] = [((), None)]
    keywords, mappings, is_plain = [], NOTHING, True
    for argument, cell in zip(call.arguments, cells, strict=True):
        things = w.read(cell)
        is_plain = is_plain and not argument.stars
        if argument.keyword:
            keywords.append((argument.keyword, things))
        elif argument.stars == "**":
            mappings |= _as_mappings(w, things)
        elif argument.stars:
            shapes = spreading.spread(w, shapes, things)
        else:
            shapes = [((*fixed, things), None) if more is None else (fixed, more | things) for fixed, more in shapes]
    if name := storing.name_given_to_hook(call):
        owners = w.read(cells[0] if len(cells) > 2 else callee.given[2])
        owners = owners.union(*(w.read(each.receivers) for each in owners if type(each) is Super))
        w.set_attribute(frozenset(e for e in owners if type(e) is not Super), name, w.read(cells[-1]), True)
    found = NOTHING
    for fixed, more in shapes:
        found |= w.call(callees, Arguments(fixed, tuple(keywords), more, mappings, call if is_plain else None))
    return found


def _as_mappings(w: World, things: Things) -> Things:
    found = frozenset(each for each in things if each is UNKNOWN or (type(each) is Box and each.kind in MAPPINGS))
    found = found & ANYTHING if len(found) > 2 else found
    if others := things - found - NONES:
        made = w.box("dict", "keywords")
        filling.merge(w, made, others)
        return found | {made}
    return found


def _make_function(w: World, make: MakeFunction, frame: Frame, *cells: Cell) -> Things:
    is_own = make.function.outer.owner is frame.owner and frame.context is not None
    made = w.frame(make.function, frame.context, frame) if is_own else w.frame(make.function)
    for name, cell in zip(make.defaults, cells, strict=True):
        w.add(w.default(made, name), w.read(cell))
        w.add(made.parameters[name], w.read(cell))
    return w.closure(made)


def _make_class(w: World, make: MakeClass, frame: Frame, *cells: Cell) -> Things:
    made, given = make.made, [w.read(cell) for cell in cells]
    kind = w.one(ClassObject, made)
    if (
        made in w.classes.wrappers
        and frame.context is not None
        and all(
            type(each) is ClassObject and made in w.classes[each.of].wrappers for each in given[len(make.bases) - 1]
        )
    ):
        return given[len(make.bases) - 1]
    w.add(w.bases.setdefault(made, Cell()), bases := NOTHING.union(*given[: len(make.bases)]))
    w.notes += (FieldWrite(each, SUBCLASS) for each in bases)
    keywords = {
        each.keyword or "": things for each, things in zip(make.keywords, given[len(make.bases) :], strict=True)
    }
    w.add(w.metaclasses.setdefault(made, Cell()), keywords.pop("metaclass", NOTHING))
    w.is_indirect = True
    rest = tuple((name, things) for name, things in keywords.items() if name)
    if "__init_subclass__" in w.classes.definers:
        w.call(lookups.inherited(w, made, "__init_subclass__", made)[0], Arguments((kind,), rest))
    for meta in lookups.metaclasses(w, made):
        shape = (STRS, w.holding("tuple", w.read(w.bases[made])), attributes.namespace(w, w.the(ClassObject, made)))
        w.call(lookups.inherited(w, meta, "__new__")[0], Arguments((w.one(ClassObject, meta), *shape), rest))
        w.call(lookups.inherited(w, meta, "__init__")[0], Arguments((kind, *shape), rest))
    for variable in [each for each in made.scope.variables.values() if not functions_of(each)]:
        lookups.adopt(w, made, w.read(w.variable(variable)))
    for variable in list(made.scope.variables.values()) if "__set_name__" in w.classes.definers else ():
        values = frozenset(each for each in w.read(w.variable(variable)) if type(each) is Instance)
        w.special(values, "__set_name__", kind, STRS)
    return kind


def _import(w: World, load: Import, frame: Frame) -> Things:
    module, alias = frame.owner.scope.module, load.alias
    if isinstance(load.statement, ast.Import):
        dotted = alias.name if alias.asname else alias.name.partition(".")[0]
        found = module.imported.get(dotted)
        return w.one(ModuleObject, found) if found else w.foreign(dotted)
    if source := module.imported.get(names.source_name(load.statement)):
        return attributes.of_module(w, source, alias.name)
    if load.statement.level or not load.statement.module:
        return ANYTHING
    return registry.attribute(w, w.the(Foreign, load.statement.module), alias.name, False)


def _suspend(w: World, suspend: Suspend, frame: Frame, value: Cell) -> Things:
    if suspend.kind == "await":
        return operators.operate(w, "await", w.read(value))
    w.add(frame.yielded, w.read(value))
    return NONES | ANYTHING


def _next(w: World, step: Next, frame: Frame, source: Cell, index: Cell) -> Things:
    return w.draw(w.read(source))


def _raise(w: World, step: Raise, frame: Frame, *cells: Cell) -> Things:
    for cell in cells:
        classes = frozenset(each for each in w.read(cell) if type(each) is ClassObject)
        w.escape(w.run(classes) | (w.read(cell) - classes))
    return NOTHING


_RULES: dict[type[Instruction], Rule] = {
    **{Op: _op, Build: _build, GetAttr: _get_attribute, SetAttr: _set_attribute, Call: _call, Import: _import},
    **{MakeFunction: _make_function, MakeClass: _make_class, Suspend: _suspend, Next: _next, Raise: _raise},
}


def rule_of(instruction: Instruction) -> Rule:
    return _RULES[type(instruction)]
