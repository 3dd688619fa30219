"""Local variables that only stand for something simpler, which is written in their place.

push = stack.append                 `push(x)` is `stack.append(x)`.
places = range(start, end)          `places` is its three numbers, if all that is done with it is a `for`.
"""

import ast

from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Def, Level, Scope, Variable

_METHODS = ("append", "appendleft", "add", "extend", "pop", "popleft", "__next__")
"""Those of the built-in containers and iterators. No code is taken to rebind them on an object."""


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


def method_for(scope: Scope, callee: ast.expr) -> ast.Attribute | None:
    """Both names are bound once and outside any loop, so the object is the same at the call."""
    variable = scope.resolve(callee.id) if isinstance(callee, ast.Name) else None
    match variable and _values(variable):
        case [ast.Attribute(ast.Name(name), attribute) as found] if variable and attribute in _METHODS:
            owner = variable.scope.resolve(name)
            is_fixed = [each.certain for each in (*variable.bindings, *owner.bindings)] == [True, True]
            is_same = scope.resolve(name) is owner and owner.scope is variable.scope
            return found if is_fixed and is_same and attribute not in scope.module.patched else None
    return None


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
            return any(isinstance(each, ast.JoinedStr | ast.BinOp) for each in values)
    return False
