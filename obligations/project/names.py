"""What a name certainly means, where the text alone can tell: for annotations, decorators, bases and constants."""

from __future__ import annotations

import ast
import builtins
import importlib
from collections.abc import Sequence
from dataclasses import dataclass

from pdefs.obligations.project.scopes import Binding, Class, Def, Level, Module, Scope, Variable
from pdefs.obligations.project.syntax import FunctionNode


@dataclass(frozen=True)
class Outside:
    """Something from beyond the project, by its dotted name. The built-ins are `builtins.len` and so on."""

    name: str


@dataclass(frozen=True)
class Assigned:
    """The value that an expression had in `scope`, when the statement at `line` ran."""

    value: ast.expr
    scope: Scope
    line: int


Meaning = Outside | Assigned | Def | Class | Module | None
"""`None` is a value that cannot be told from the text. A `Def` or `Class` may still have decorators."""

_LISTED = {
    *("abc", "bisect", "collections", "collections.abc", "dataclasses", "enum", "functools", "heapq", "itertools"),
    *("math", "operator", "string", "struct", "typing"),
}
"""Modules of the standard library that are asked what `import *` takes from them."""
_STARRED = {
    "annotated_types": ["Ge", "Gt", "Le", "Lt", "Interval", "MultipleOf", "Len", "MinLen", "MaxLen", "Predicate"],
    "pdefs": ["Nat", "opaque", "partial", "theorem", "total"],
}
_DEEPEST = 30
_PATCHES = {"__code__", "__defaults__", "__kwdefaults__"}


def source_name(statement: ast.ImportFrom) -> str:
    """The key in `Module.imported` of the module that the statement imports from."""
    return "." * statement.level + (statement.module or "")


def expand_stars(modules: Sequence[Module]) -> None:
    """Gives each module a binding for every name that an `import *` brings."""
    stars = [(m, s) for m in modules for s in m.import_statements if s.names[0].name == "*"]
    done = {(each.statement, name) for m, _ in stars for name, v in m.scope.variables.items() for each in v.bindings}
    size = -1
    while size != (size := len(done) + sum(each.blind_star is not None for each in modules)):
        for module, statement in stars:
            assert isinstance(statement, ast.ImportFrom)
            names, is_complete = _exported(module, statement)
            if not is_complete:
                module.blind_star = statement
            for name in (name for name in names if (statement, name) not in done):
                done.add((statement, name))
                alias = ast.copy_location(ast.alias(name), statement)
                found = module.scope.own(name).bindings
                found.append(Binding(alias, statement, module.scope, names[name] and statement in module.tree.body))
                found.sort(key=_line)


def _exported(module: Module, statement: ast.ImportFrom) -> tuple[dict[str, bool], bool]:
    """The names that it may bring, each with whether it certainly does, and whether there can be no others."""
    dotted = source_name(statement)
    if source := module.imported.get(dotted):
        return _exported_by(source)
    if dotted in _LISTED:
        library = importlib.import_module(dotted)
        public = getattr(library, "__all__", None) or [name for name in vars(library) if name[0] != "_"]
        return dict.fromkeys(public, True), True
    return dict.fromkeys(_STARRED.get(dotted, ()), True), dotted in _STARRED


def _exported_by(source: Module) -> tuple[dict[str, bool], bool]:
    bound = {name: each.bindings for name, each in source.scope.variables.items() if each.bindings}
    is_complete = not source.blind_star and not source.is_reflective
    if "__all__" not in bound:
        return {name: _stays_bound(each) for name, each in bound.items() if name[0] != "_"}, is_complete
    match bound["__all__"]:
        case [Binding(statement=ast.Assign([_], listed) | ast.AnnAssign(value=listed), certain=True)]:
            texts = [getattr(each, "value", None) for each in getattr(listed, "elts", [None])]
            if all(isinstance(each, str) for each in texts) and source.text.count("__all__") == 1:
                return dict.fromkeys(map(str, texts), True), True
    # A list that is computed may name anything that the module has.
    return {name: False for name in (*bound, *source.children) if not name.endswith("__")}, is_complete


def _stays_bound(bindings: Sequence[Binding]) -> bool:
    is_deleted = any(each.may_unbind for each in bindings)
    return any(each.certain and each.scope.level is Level.MODULE for each in bindings) and not is_deleted


def _line(binding: Binding) -> int:
    return int(getattr(binding.statement, "lineno", 0))


def final_binding(variable: Variable, before: int | None = None) -> Binding | None:
    """The one binding that gives a variable of a module or class its value: in the end, or just `before` a line.
    A function's variable has one only if it is bound in one place, and even so may not have been bound yet."""
    scope, module = variable.scope, variable.scope.module
    if scope.level not in (Level.MODULE, Level.CLASS):
        return variable.bindings[0] if len(variable.bindings) == 1 else None
    if any(each.scope is not scope for each in variable.bindings) or variable.name in module.patched:
        return None
    earlier = [each for each in variable.bindings if before is None or _line(each) < before]
    if not earlier or (scope.level is Level.MODULE and _is_overrun(module, earlier[-1], before)):
        return None
    return earlier[-1] if earlier[-1].certain or _is_for_types(variable, earlier) else None


def _is_overrun(module: Module, binding: Binding | None, before: int | None) -> bool:
    """Whether something that is not followed may have bound the name since."""
    star = module.blind_star
    later = star and (binding is None or star.lineno > _line(binding)) and (before is None or star.lineno < before)
    return bool(later) or (module.is_reflective and binding is not None and not isinstance(binding.node, ast.alias))


def _is_for_types(variable: Variable, bindings: Sequence[Binding]) -> bool:
    """Whether the name's only binding is an import under a condition, such as `if TYPE_CHECKING`. It means that, or
    else it is unbound."""
    return len(bindings) == 1 and isinstance(bindings[0].node, ast.alias) and not hasattr(builtins, variable.name)


def is_builtin(variable: Variable, before: int | None = None) -> bool:
    """Whether the name certainly falls through to the built-ins."""
    module = variable.scope.module
    bound = any(before is None or each.scope is not module.scope or _line(each) < before for each in variable.bindings)
    is_free = variable.scope.level is Level.MODULE and not bound and not _is_overrun(module, None, before)
    is_free = is_free and f"builtins.{variable.name}" not in module.patched
    return is_free and hasattr(builtins, variable.name) and not variable.name.startswith("__")


def meaning(scope: Scope, node: ast.expr, before: int | None = None, depth: int = 0) -> Meaning:
    """What a name or a dotted name means in `scope`. Code that runs on import passes the line that it is on."""
    if isinstance(node, ast.Name):
        variable = scope.resolve(node.id)
        if variable.scope.level is Level.CLASS and before and all(_line(each) >= before for each in variable.bindings):
            variable = scope.module.scope.own(node.id)
        return value_of(variable, before if variable.scope.module is scope.module else None, depth)
    if isinstance(node, ast.Attribute) and node.attr not in scope.module.patched:
        return member(meaning(scope, node.value, before, depth), node.attr, depth)
    return None


def member(owner: Meaning, name: str, depth: int = 0) -> Meaning:
    match owner:
        case Outside(dotted):
            return Outside(f"{dotted}.{name}")
        case Module(scope=scope) | Class(scope=scope) if name in scope.variables and scope.variables[name].bindings:
            found = value_of(scope.variables[name], None, depth + 1)
            return found or (owner.children.get(name) if isinstance(owner, Module) and depth >= _DEEPEST else None)
        case Module(children=children):
            return children.get(name)
    return None


def value_of(variable: Variable, before: int | None = None, depth: int = 0) -> Meaning:
    if is_builtin(variable, before):
        return Outside(f"builtins.{variable.name}")
    if depth > _DEEPEST or (binding := final_binding(variable, before)) is None:
        return None
    module = variable.scope.module
    match binding.statement, binding.node:
        case ast.Import(), ast.alias(dotted, other):
            dotted = dotted if other else dotted.partition(".")[0]
            return module.imported.get(dotted) or Outside(dotted)
        case ast.ImportFrom() as statement, ast.alias(name):
            if source := module.imported.get(source_name(statement)):
                if source is module:
                    return source.children.get(name)
                return None if _may_be_taken_early(module, source, name) else member(source, name, depth + 1)
            return None if statement.level else Outside(f"{statement.module}.{name}")
        case _, ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            return module.made[binding.node]
        case (ast.Assign([target], value), _) | (ast.AnnAssign(target, _, ast.expr() as value), _) if (
            target is binding.node and variable.scope.level in (Level.MODULE, Level.CLASS)
        ):
            if _is_read_late(binding.scope, value):
                return None
            if isinstance(value, ast.Name | ast.Attribute):
                found = meaning(binding.scope, value, _line(binding), depth + 1)
                if found is not None:
                    return found
            return Assigned(value, binding.scope, _line(binding))
    return None


def _is_read_late(scope: Scope, value: ast.expr) -> bool:
    """The body of a class inside a function runs at no known line, so a name that is bound again tells nothing."""
    if not isinstance(scope.owner, Class) or when_defined(scope.owner) is not None:
        return False
    return any(len(scope.resolve(each.id).bindings) > 1 for each in ast.walk(value) if isinstance(each, ast.Name))


def _may_be_taken_early(importer: Module, source: Module, name: str) -> bool:
    """In a circle of imports, `from source import name` may run before the last of several bindings of the name."""
    variable = source.scope.variables.get(name)
    bindings = variable.bindings if variable else []
    # Only an import that stands between two of them can start the importer then.
    if not bindings or not any(_line(bindings[0]) < e.lineno < _line(bindings[-1]) for e in source.import_statements):
        return False
    reached = [source]
    for each in reached:
        reached += [other for other in each.imported.values() if other not in reached]
    return importer in reached


def outside(scope: Scope, node: ast.expr, before: int | None = None) -> str:
    """The dotted name of something from beyond the project, or nothing."""
    found = meaning(scope, node, before)
    return found.name if isinstance(found, Outside) else ""


def when_defined(made: Def | Class) -> int | None:
    """The `before` for the decorators, defaults and bases of a definition."""
    if isinstance(made, Def) and made.enclosing:
        return None
    owner = made.outer.owner
    while isinstance(owner, Class):
        owner = owner.outer.owner
    return None if owner else made.node.lineno


def decorator_names(made: Def | Class) -> list[str]:
    """The dotted name of each decorator from beyond the project, called or not; nothing for any other."""
    nodes = made.node.decorator_list if isinstance(made.node, FunctionNode | ast.ClassDef) else []
    return [outside(made.outer, getattr(each, "func", each), when_defined(made)) for each in nodes]


def has_patched_defaults(function: Def) -> bool:
    return not _PATCHES.isdisjoint(function.module.patched)


def bases(made: Class) -> list[Class | Outside | None]:
    """`None` is a base that cannot be told from the text."""
    found = [
        meaning(made.outer, getattr(b, "value", b) if isinstance(b, ast.Subscript) else b, when_defined(made))
        for b in made.node.bases
    ]
    return [each if isinstance(each, Class | Outside) and each is not made else None for each in found]


def order(made: Class, depth: int = 0) -> list[Class | Outside | None]:
    """The method resolution order (C3), without `object`. A class from outside stands for its own bases too."""
    direct = [each for each in bases(made) if each != Outside("builtins.object")]
    lines = [order(each, depth + 1) if isinstance(each, Class) and depth < _DEEPEST else [each] for each in direct]
    lines = [line for line in [*lines, list(direct)] if line]
    merged: list[Class | Outside | None] = [made]
    while lines:
        heads = [line[0] for line in lines]
        head = next((each for each in heads if not any(each in line[1:] for line in lines)), heads[0])
        merged.append(head)
        lines = [rest for line in lines if (rest := [each for each in line if each != head])]
    return merged
