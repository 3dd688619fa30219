"""Which code can lead to which function, and which lists it can change, going by names alone.

A call that is not modelled is assumed to return. That must not assume away the very recursion that is in question,
so a function is refused if such a call may come back to it.
"""

import ast
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from pdefs.obligations.frontend.scopes import Source
from pdefs.obligations.frontend.syntax import COMPREHENSIONS, FunctionNode, bindings, names_in, own_nodes, parameters_of
from pdefs.obligations.ir.graphs import reachable

_READERS = ("len", "enumerate", "zip", "reversed", "sorted", "list", "tuple", "set")


_RUN_BY_USE = ("__new__", "__init__", "__post_init__", "__call__", "__iter__", "__next__", "__enter__", "__exit__")

_Place = str | ast.AST
"""A word, or a `def`."""


def word_of(node: ast.Name | ast.Attribute) -> str:
    """A name, or an attribute with a dot before it. One of `super()` has two, since it skips the method's own class."""
    if isinstance(node, ast.Name):
        return node.id
    inherited = isinstance(node.value, ast.Call) and ast.unparse(node.value) == "super()"
    return f"{'.' * (1 + inherited)}{node.attr}"


def _words(roots: Iterable[ast.AST]) -> list[str]:
    return [word_of(node) for root in roots for node in ast.walk(root) if isinstance(node, ast.Name | ast.Attribute)]


def _targets(node: ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Expr) -> list[ast.expr]:
    """What a statement may store into. For a call, that is whatever its function is reached through."""
    if isinstance(node, ast.Expr):
        func = getattr(node.value, "func", None)
        return [func] if func and getattr(func, "id", None) not in ("print", *_READERS) else []
    return node.targets if isinstance(node, ast.Assign) else [node.target]


def _stored(node: ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Expr) -> list[str]:
    return [
        word_of(each) for each in _targets(node) if isinstance(each, ast.Attribute) and not isinstance(node, ast.Expr)
    ]


class Mentions:
    def __init__(self, tree: ast.Module) -> None:
        self._tree = tree
        self._repeats: dict[Source, bool] = {}
        self._reached: dict[_Place, set[_Place]] = {}

    @cached_property
    def _edges(self) -> dict[_Place, list[_Place]]:
        edges: dict[_Place, list[_Place]] = defaultdict(list)
        nodes = list(ast.walk(self._tree))
        shared = {name for node in nodes if isinstance(node, ast.Global) for name in node.names}
        classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
        owners = {node: each for each in classes for node in own_nodes(each.body)}
        bases = {word.lstrip(".") for each in classes for word in _words(each.bases)}
        outermost = set(own_nodes(self._tree.body))

        def called(name: str, node: ast.AST) -> list[str]:
            """The words for what `node` binds."""
            if node not in owners:
                return [name]
            return [f".{name}", *[f"..{name}"] * (owners[node].name in bases)]

        for node in nodes:
            if isinstance(node, FunctionNode):
                local = {each.arg for each in parameters_of(node.args)}
                local |= {name for name, where in bindings(node.body) if isinstance(where, ast.Name)} - shared
                edges[node] += [word for word in _words([node]) if word not in local]
                for word in called(node.name, node):
                    edges[word].append(node)
            elif isinstance(node, ast.ClassDef):
                methods = [each for each in node.body if getattr(each, "name", "") in _RUN_BY_USE]
                for word in called(node.name, node):
                    edges[word] += [*methods, *_words(node.bases)]
            elif isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Expr) and node.value:
                given = _words([node.value])
                given += [f".{word}" for word in given if node in owners]
                for word in _words(_targets(node)):
                    if node in outermost or node in owners or word in shared or word in _stored(node):
                        for each in called(word, node):
                            edges[each] += given
        return dict(edges)

    @cached_property
    def _handed_on(self) -> set[str]:
        """The names that are used somewhere in a way that could change a list, or give it to other code."""
        bound = {name for name, _ in bindings(self._tree.body)}
        reads: set[ast.AST] = set()
        for node in ast.walk(self._tree):
            match node:
                case ast.For(iter=whole) | ast.comprehension(iter=whole) | ast.Subscript(whole, _, ast.Load()):
                    reads.add(whole)
                case ast.Compare(_, [ast.In() | ast.NotIn()], [whole]) | ast.Attribute(whole, "index" | "count"):
                    reads.add(whole)
                case ast.Call(ast.Name(name), given) if name in _READERS and name not in bound:
                    reads.update(given)
        uses = (n for n in names_in([self._tree]) if isinstance(n.ctx, ast.Load) and n not in reads)
        return {each.id for each in uses}

    def is_only_read(self, name: str) -> bool:
        return name not in self._handed_on

    def leads_to(self, word: _Place, source: Source) -> bool:
        """Whether using a word, or running a `def`, can come to run `source`."""
        if word not in self._edges:
            return False
        if word not in self._reached:
            self._reached[word] = set(reachable(self._edges, [word]))
        return source.node in self._reached[word]

    def may_repeat(self, source: Source) -> bool:
        """Whether the function has a loop or may recurse."""
        if source not in self._repeats:
            self._repeats[source] = self._may_repeat(source)
        return self._repeats[source]

    def _may_repeat(self, source: Source) -> bool:
        loops = (ast.While, ast.For, ast.AsyncFor, *COMPREHENSIONS)
        if any(isinstance(node, loops) for node in own_nodes(source.node.body)):
            return True
        return any(self.leads_to(word, source) for word in dict.fromkeys(self._edges[source.node]))
