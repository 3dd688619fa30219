"""Iterables that are not modelled, and that the text shows it would be wrong to assume finite."""

import ast
from collections.abc import Sequence

from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.scopes import Assigned, Scope, Source
from pdefs.obligations.frontend.syntax import own_nodes

_VIEWS = ("builtins.iter", "builtins.map", "builtins.filter")
_BOUNDING = ("itertools.islice", "itertools.takewhile", "builtins.next", "builtins.zip")


def may_be_endless(scope: Scope, node: ast.AST) -> bool:
    """Whether an expression draws on an endless iterator, with nothing around it that may cut it short."""
    pending, seen = [node], set[ast.AST]()
    for each in pending:
        if isinstance(each, ast.Call) and _starts_endless(scope, each):
            return True
        if each not in seen and not (isinstance(each, ast.Call) and scope.outside(each.func) in _BOUNDING):
            seen.add(each)
            pending += ast.iter_child_nodes(each)
            if isinstance(each, ast.Name):
                meaning = scope.resolve(each.id)
                pending += [meaning.value] if isinstance(meaning, Assigned) else scope.assigned.get(each.id, [])
    return False


def _starts_endless(scope: Scope, call: ast.Call) -> bool:
    if isinstance(source := scope.meaning(call.func), Source):
        nodes = list(own_nodes(source.node.body))
        spins = any(isinstance(n, ast.While) and isinstance(n.test, ast.Constant) and n.test.value for n in nodes)
        leaves = any(isinstance(n, ast.Return | ast.Break) for n in nodes)
        return spins and not leaves and any(isinstance(n, ast.Yield | ast.YieldFrom) for n in nodes)
    name, count = scope.outside(call.func), len(call.args) + len(call.keywords)
    return name in ("itertools.count", "itertools.cycle") or (name, count) in (
        ("itertools.repeat", 1),
        ("builtins.iter", 2),
    )


def refuse_feeding(scope: Scope, target: ast.expr, added: ast.expr) -> None:
    """Refuses to extend a list from a lazy view of itself."""
    name = scope.outside(added.func) if isinstance(added, ast.Call) else ""
    if name in _VIEWS or name.startswith("itertools."):
        parts = (each for each in ast.walk(added) if isinstance(each, ast.Name | ast.Attribute))
        if ast.unparse(target) in map(ast.unparse, parts):
            raise UnsupportedError(added, "extending a list from an iterator over itself")


def is_grown(iterable: ast.expr, code: Sequence[ast.AST]) -> bool:
    """Whether the code adds to the very expression that is iterated over."""
    for node in (each for root in code for each in ast.walk(root)):
        match node:
            case ast.Attribute(target, "append" | "extend" | "insert") | ast.AugAssign(target):
                if ast.unparse(target) == ast.unparse(iterable):
                    return True
    return False
