"""Local variables that only stand for something simpler, which is written in their place.

push = stack.append                 `push(x)` is a call of a method of what `stack` was.
places = range(start, end)          `places` is its three numbers, if all that is done with it is a `for`.
"""

import ast
from typing import TypeGuard

from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Def, Level, Scope, Variable


def _values(variable: Variable) -> list[ast.expr] | None:
    """What is assigned to it, if it is a function's own and is bound in no other way."""
    found = []
    for binding in variable.bindings:
        match binding.statement:
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value) if target is binding.node:
                found.append(value)
            case _:
                return None
    return found if variable.scope.level is Level.FUNCTION and not variable.captured else None


def method_in(scope: Scope, node: ast.expr) -> tuple[Variable, ast.Attribute] | None:
    """For a variable that is only ever assigned one attribute of some object: itself, and the first such value."""
    if not isinstance(node, ast.Name) or not (values := _values(variable := scope.resolve(node.id))):
        return None
    reads = [each for each in values if is_of_an_object(each, variable.scope)]
    is_one = len(reads) == len(values) and len({each.attr for each in reads}) == 1
    return (variable, reads[0]) if is_one and _is_called(variable) else None


def is_of_an_object(node: ast.expr, scope: Scope) -> TypeGuard[ast.Attribute]:
    """Whether it is an attribute, but not one of a module, a class or `super()`."""
    if not isinstance(node, ast.Attribute) or getattr(getattr(node.value, "func", None), "id", "") == "super":
        return False
    return isinstance(names.meaning(scope, node.value), names.Assigned | None)


def _is_called(variable: Variable) -> bool:
    calls = ast.walk(variable.scope.owner.node) if variable.scope.owner else ()
    return any(isinstance(each, ast.Call) and getattr(each.func, "id", "") == variable.name for each in calls)


def is_a_range(scope: Scope, node: ast.expr) -> bool:
    if not isinstance(node, ast.Name) or not (values := _values(variable := scope.resolve(node.id))):
        return False
    owner = variable.scope.owner
    if not isinstance(owner, Def) or not all(_is_range(variable.scope, each) for each in values):
        return False
    iterated = {each.iter for each in ast.walk(owner.node) if isinstance(each, ast.For)}
    reads = (each for each in ast.walk(owner.node) if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Load))
    return all(each in iterated for each in reads if each.id == node.id)


def _is_range(scope: Scope, node: ast.expr) -> bool:
    """With a step that is certainly not zero."""
    if not isinstance(node, ast.Call) or node.keywords or names.outside(scope, node.func) != "builtins.range":
        return False
    is_plain = 0 < len(node.args) < 4 and not any(isinstance(each, ast.Starred) for each in node.args)
    return is_plain and all(ast.unparse(each).removeprefix("-").strip("0").isdigit() for each in node.args[2:])


def seeks_a_free_name(loop: ast.While) -> bool:
    """As `while name in taken: name = f"{base}-{n}"` does."""
    match loop.test:
        case ast.Compare(ast.Name(name), [ast.In()], [ast.Name() | ast.Attribute()]):
            stores = (each for each in loop.body if isinstance(each, ast.Assign))
            values = (each.value for each in stores if getattr(each.targets[0], "id", "") == name)
            return any(isinstance(each, ast.JoinedStr | ast.BinOp) or _is_format(each) for each in values)
    return False


def _is_format(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "format"
