"""Which scope each name belongs to."""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto

FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


class Level(Enum):
    MODULE = auto()
    CLASS = auto()
    FUNCTION = auto()


@dataclass(frozen=True)
class Scope:
    level: Level
    parent: "Scope | None" = None
    prefix: str = ""
    """What the qualified names of its functions and classes start with."""
    bound: frozenset[str] = frozenset()
    declared_global: frozenset[str] = frozenset()

    def distance(self, name: str) -> int | None:
        """How many frames up the variable is, if an enclosing function has it.

        The functions in a class have, as their parent, a frame with nothing but `__class__`.
        """
        scope, distance = self, int(self.level is Level.CLASS)
        while scope.parent is not None:
            if scope.level is Level.FUNCTION or scope is self:
                if name in scope.declared_global:
                    return None
                if name in scope.bound and scope.level is Level.FUNCTION:
                    return distance
            elif name == "__class__":
                return distance
            scope, distance = scope.parent, distance + 1
        return None


def own_nodes(body: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """The nodes that are evaluated in the scope of `body`, or in comprehensions within it, in the order of the text."""
    todo = list(body)[::-1]
    while todo:
        yield (node := todo.pop())
        if isinstance(node, FUNCTIONS):
            inner = [*getattr(node, "decorator_list", ()), *node.args.defaults, *filter(None, node.args.kw_defaults)]
        elif isinstance(node, ast.ClassDef):
            inner = [*node.decorator_list, *node.bases, *node.keywords]
        elif isinstance(node, ast.comprehension):
            inner = [node.iter, *node.ifs]
        else:
            inner = list(ast.iter_child_nodes(node))
        todo += reversed(inner)


def bound_names(nodes: Iterable[ast.AST]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.Name):
            if not isinstance(node.ctx, ast.Load):
                yield node.id
        elif isinstance(node, ast.alias):
            yield node.asname or node.name.partition(".")[0]
        elif isinstance(node, ast.MatchMapping):
            yield from filter(None, [node.rest])
        elif isinstance(node, ast.stmt | ast.ExceptHandler | ast.pattern):
            yield from (name for name in [getattr(node, "name", None)] if isinstance(name, str))


def inner_scope(level: Level, parent: Scope, prefix: str, nodes: list[ast.AST], parameters: Iterable[str]) -> Scope:
    declared = {name for node in nodes if isinstance(node, ast.Global) for name in node.names}
    outer = {name for node in nodes if isinstance(node, ast.Nonlocal) for name in node.names}
    bound = {*parameters, *bound_names(nodes)} - declared - outer
    return Scope(level, parent, prefix, frozenset(bound), frozenset(declared))


def parameters_of(given: ast.arguments) -> list[ast.arg]:
    return [
        *given.posonlyargs,
        *given.args,
        *filter(None, [given.vararg]),
        *given.kwonlyargs,
        *filter(None, [given.kwarg]),
    ]
