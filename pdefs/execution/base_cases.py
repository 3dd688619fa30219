"""Moves the base cases that open a function to its recursive call sites, where they cost no call.

Most calls of a branching recursion are base cases, so this more than pays for the index.
"""

import ast
from collections.abc import Container, Mapping, Sequence
from copy import deepcopy
from typing import NamedTuple

_MOST_CASES = 3
_MOST_NODES = 40
_SIMPLE = (
    *(ast.Name, ast.Constant, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.Tuple, ast.Attribute, ast.Subscript),
    *(ast.operator, ast.unaryop, ast.boolop, ast.cmpop, ast.Load),
)


class BaseCase(NamedTuple):
    test: ast.expr
    value: ast.expr

    def statement(self) -> ast.stmt:
        test, value = deepcopy(self)
        return ast.copy_location(ast.If(test, [ast.copy_location(ast.Return(value), value)], []), test)


def split_base_cases(body: list[ast.stmt], unusable: Container[str]) -> tuple[list[BaseCase], list[ast.stmt]]:
    """The opening `if ...: return ...` statements that use no `unusable` name, and the rest of the body."""
    cases: list[BaseCase] = []
    while len(cases) < _MOST_CASES:
        match body:
            case [ast.Expr(ast.Constant()), *body]:
                continue
            case [ast.If(test, [ast.Return(ast.expr() as value)], otherwise), *after]:
                rest = otherwise + after
            case [ast.Return(ast.IfExp(test, value, other)), *after]:
                rest = [ast.copy_location(ast.Return(other), other), *after]
            case _:
                break
        nodes = [*ast.walk(test), *ast.walk(value)]
        names = (node.id for node in nodes if isinstance(node, ast.Name))
        if len(nodes) > _MOST_NODES or not all(isinstance(node, _SIMPLE) for node in nodes):
            break
        if any(name in unusable for name in names):
            break
        cases.append(BaseCase(test, value))
        body = rest
    return cases, body


def inlined(
    cases: Sequence[BaseCase], names: Mapping[str, str], held: Mapping[str, ast.expr], call: ast.expr
) -> ast.expr:
    """Sets the variables `held` in order, tries `cases` with each parameter renamed by `names`, then makes `call`."""
    copies = deepcopy(list(cases))
    for node in (node for case in copies for part in case for node in ast.walk(part)):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
    settings = [ast.NamedExpr(ast.Name(name, ast.Store()), value) for name, value in held.items()]
    test = copies[0].test
    if isinstance(test, ast.Compare) and isinstance(test.left, ast.Name) and [*held][-1:] == [test.left.id]:
        test.left = settings.pop()
    # `(x := value) is x` is the cheapest expression that sets a variable and is true.
    first = [ast.Compare(setting, [ast.Is()], [ast.Name(setting.target.id, ast.Load())]) for setting in settings]
    copies[0] = BaseCase(ast.BoolOp(ast.And(), [*first, test]) if first else test, copies[0].value)
    for case in reversed(copies):
        call = ast.copy_location(ast.IfExp(case.test, case.value, call), call)
    return call
