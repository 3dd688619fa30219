"""What a name in an annotation or among the bases of a class means.

`project.names` gives up on `dns.name.Name` as soon as any code assigns to an attribute `name`. Types are not rebound
in that way, and to miss a base would be to miss its overrides, so here such names are followed all the same.
"""

import ast
from collections.abc import Iterator
from functools import lru_cache

from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Def, Module, Project, Scope, Variable

_DEEPEST = 12
_MOST_SOURCES = 500
Base = Class | names.Outside | None


def meaning(scope: Scope, node: ast.expr, before: int | None = None) -> names.Meaning:
    if (found := names.meaning(scope, node, before)) is not None:
        return found
    if isinstance(node, ast.Name):
        return _of_variable(scope.resolve(node.id), 0)
    return _member(meaning(scope, node.value, before), node.attr, 0) if isinstance(node, ast.Attribute) else None


def _member(owner: names.Meaning, name: str, depth: int) -> names.Meaning:
    if (found := names.member(owner, name)) is not None or not isinstance(owner, Module | Class):
        return found
    variable = owner.scope.variables.get(name)
    return (variable and _of_variable(variable, depth + 1)) or getattr(owner, "children", {}).get(name)


def _of_variable(variable: Variable, depth: int) -> names.Meaning:
    """If it is bound in one place, perhaps under a condition such as `if TYPE_CHECKING`."""
    if len(variable.bindings) != 1 or depth > _DEEPEST:
        return None
    binding, module = variable.bindings[0], variable.scope.module
    match binding.statement, binding.node:
        case _, ast.ClassDef():
            return module.made[binding.node]
        case ast.Import(), ast.alias(dotted, other):
            dotted = dotted if other else dotted.partition(".")[0]
            return module.imported.get(dotted) or names.Outside(dotted)
        case ast.ImportFrom() as statement, ast.alias(name):
            if source := module.imported.get(names.source_name(statement)):
                return _member(source, name, depth + 1)
            return None if statement.level else names.Outside(f"{statement.module}.{name}")
    is_alias = type(binding.statement).__name__ in ("TypeAlias", "Assign", "AnnAssign")
    return (
        names.Assigned(vars(binding.statement)["value"], binding.scope, 0)
        if is_alias and binding.scope is module.scope
        else None
    )


def bases(made: Class) -> list[Base]:
    found = []
    for node, base in zip(made.node.bases, names.bases(made), strict=True):
        meant = base or meaning(made.outer, node.value if isinstance(node, ast.Subscript) else node)
        found.append(meant if isinstance(meant, Class | names.Outside) and meant is not made else None)
    return found


def classes_behind(project: Project, scope: Scope, node: ast.expr) -> list[Class]:
    """The classes that an expression names: itself, through variables, or through the functions that it calls.
    Where it takes a parameter or a table, all that may be handed to it."""
    found: dict[Class, None] = {}
    pending: list[tuple[Scope, ast.AST]] = [(scope, node)]
    for within, each in pending:
        if len(pending) > _MOST_SOURCES:
            break
        for part in (one for one in ast.walk(each) if isinstance(one, ast.Name | ast.Attribute)):
            meant = meaning(within, part)
            if isinstance(meant, Class):
                found[meant] = None
            elif _may_be_any_class(within, part, meant):
                owner = getattr(within.owner, "method_of", None) or within.owner
                found |= dict.fromkeys([*_used_as_values(project), *([owner] if isinstance(owner, Class) else [])])
            else:
                variable = within.resolve(part.id) if isinstance(part, ast.Name) else None
                pending += [source for source in _sources(meant, variable) if source not in pending]
    return list(found)


def _may_be_any_class(scope: Scope, node: ast.Name | ast.Attribute, meant: names.Meaning) -> bool:
    """Whether it is a parameter, or a container that other code may fill."""
    if isinstance(meant, names.Assigned):
        return isinstance(meant.value, ast.Dict | ast.List)
    variable = scope.resolve(node.id) if isinstance(node, ast.Name) else None
    return variable is not None and variable in getattr(variable.scope.owner, "parameters", ())


@lru_cache(maxsize=1)
def _used_as_values(project: Project) -> list[Class]:
    """The classes whose names are passed, stored, returned or decorated somewhere."""
    spelled: set[str] = set()
    for node in (each for module in project.modules for each in ast.walk(module.tree)):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") not in ("isinstance", "issubclass", "super"):
            values = [*node.args, *(each.value for each in node.keywords)]
        elif isinstance(node, ast.arguments):
            values = [*node.defaults, *filter(None, node.kw_defaults)]
        elif isinstance(node, ast.Assign | ast.AnnAssign | ast.Return | ast.Yield | ast.For | ast.comprehension):
            values = list(filter(None, [getattr(node, "value", None), getattr(node, "iter", None)]))
        else:
            values = []
        for each in values:
            values += getattr(each, "elts", None) or getattr(each, "values", [])
            values += [each.body, each.orelse] if isinstance(each, ast.IfExp) else []
            spelled.add(getattr(each, "id", getattr(each, "attr", "")))
    return [each for each in project.classes if each.node.name in spelled or each.node.decorator_list]


def _sources(meant: names.Meaning, variable: Variable | None) -> Iterator[tuple[Scope, ast.AST]]:
    if isinstance(meant, names.Assigned):
        yield meant.scope, meant.value
    elif isinstance(meant, Def):
        yield from ((meant.scope, e.value) for e in ast.walk(meant.node) if isinstance(e, ast.Return) and e.value)
    for binding in variable.bindings if variable and not meant else ():
        if value := getattr(binding.statement, "value", None) or getattr(binding.statement, "iter", None):
            yield binding.scope, value
        elif isinstance(statement := binding.statement, ast.ImportFrom) and isinstance(binding.node, ast.alias):
            source = binding.scope.module.imported.get(names.source_name(statement))
            yield from [(source.scope, ast.Name(binding.node.name))] if source else []


def order(made: Class, known: dict[Class, list[Base]]) -> list[Base]:
    """As `names.order`. `known` keeps the orders that have been worked out."""
    if made not in known:
        known[made] = [made]
        direct = [each for each in bases(made) if each != names.Outside("builtins.object")]
        lines = [order(each, known) if isinstance(each, Class) else [each] for each in direct]
        lines, merged = [line for line in [*lines, direct] if line], list[Base]([made])
        while lines:
            heads = [line[0] for line in lines]
            head = next((each for each in heads if not any(each in line[1:] for line in lines)), heads[0])
            merged += [] if head is made else [head]
            lines = [rest for line in lines if (rest := [each for each in line if each != head])]
        known[made] = merged
    return known[made]
