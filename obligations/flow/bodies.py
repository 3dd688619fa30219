"""The code of each function and module of a project, made when it is first asked for."""

import ast
from collections.abc import Callable

from pdefs.obligations.flow import expressions, iteration, liveness
from pdefs.obligations.flow.language import Code, Return
from pdefs.obligations.flow.statements import Desugarer
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.scopes import Def, Module, Scope


class Flows:
    def __init__(self) -> None:
        self._made: dict[Def | Module, Code] = {}
        self._marked: set[Def] = set()

    def of(self, owner: Def | Module) -> Code:
        if owner not in self._made:
            self._made[owner] = _of_module(owner) if isinstance(owner, Module) else _of_function(owner)
        return self._made[owner]

    def marked(self, function: Def) -> Code:
        """The same code, with its `live` sets filled in."""
        if function not in self._marked:
            self._marked.add(function)
            liveness.mark(self.of(function).body)
        return self.of(function)


def of_expression(node: ast.expr, scope: Scope, *, on_import: bool = False, as_truth: bool = False) -> Code:
    """Code that returns the value of an expression."""

    def write(w: Desugarer) -> None:
        found = w.value(node)
        w.add(Return(node, w.op(node, "truth", found) if as_truth else found))

    code = _written(Desugarer(scope, on_import=on_import), node, write)
    liveness.mark(code.body)
    return code


def _of_module(module: Module) -> Code:
    return _written(Desugarer(module.scope, on_import=True), module.tree, lambda w: w.statements(module.tree.body))


def _of_function(function: Def) -> Code:
    node = function.node

    def write(w: Desugarer) -> None:
        if isinstance(node, ast.Lambda):
            w.add(Return(node, w.value(node.body)))
            return
        if isinstance(node, ast.GeneratorExp):
            first = node.generators[0]
            cursor = iteration.drawing(
                w, first.iter, w.load(node, function.parameters[0]), is_async=bool(first.is_async)
            )
            iteration.generate(w, node, lambda: expressions.give(w, node, w.value(node.elt)), cursor)
        else:
            w.statements(node.body)
        w.add(Return(node, w.const(node, None)))

    return _written(Desugarer(function.scope, on_import=False), node, write)


def _written(w: Desugarer, node: ast.AST, write: Callable[[Desugarer], None]) -> Code:
    body = w.block
    try:
        write(w)
    except RecursionError:
        return Code(body, UnsupportedError(node, "code that is nested this deeply"))
    return Code(body, w.problem)
