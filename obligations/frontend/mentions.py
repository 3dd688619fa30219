"""Which code can lead to which function, and which lists it can change, going by names alone.

A call that is not modelled is assumed to return. That must not assume away the very recursion that is in question,
so a function is refused if such a call may come back to it.
"""

import ast
from collections.abc import Iterable
from functools import cached_property

from pdefs.obligations.frontend.scopes import Source
from pdefs.obligations.frontend.syntax import COMPREHENSIONS, FunctionNode, bindings, names_in, own_nodes, parameters_of
from pdefs.obligations.ir.graphs import reachable

_READERS = ("len", "enumerate", "zip", "reversed", "sorted", "list", "tuple", "set")


def _words(roots: Iterable[ast.AST]) -> list[str]:
    nodes = (node for root in roots for node in ast.walk(root))
    return [n.id if isinstance(n, ast.Name) else n.attr for n in nodes if isinstance(n, ast.Name | ast.Attribute)]


class Mentions:
    def __init__(self, tree: ast.Module) -> None:
        self._tree = tree
        self._reached: dict[str, set[str]] = {}

    @cached_property
    def _edges(self) -> dict[str, list[str]]:
        edges: dict[str, list[str]] = {}
        shared = {name for node in ast.walk(self._tree) if isinstance(node, ast.Global) for name in node.names}
        outermost = set(own_nodes(self._tree.body))
        for node in ast.walk(self._tree):
            if isinstance(node, FunctionNode):
                local = {each.arg for each in parameters_of(node.args)}
                local |= {name for name, where in bindings(node.body) if isinstance(where, ast.Name)} - shared
                attributes = {n.attr for n in ast.walk(node) if isinstance(n, ast.Attribute)}
                edges.setdefault(node.name, []).extend(w for w in _words([node]) if w not in local or w in attributes)
            elif isinstance(node, ast.ClassDef):
                special = [name for name, _ in bindings(node.body) if name.startswith("__")]
                edges.setdefault(node.name, []).extend([*special, *_words(node.bases)])
            elif isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Expr) and node.value:
                targets = (
                    node.targets
                    if isinstance(node, ast.Assign)
                    else [getattr(node, "target", getattr(node.value, "func", node))]
                )
                for word in _words(targets):
                    if node in outermost or word in shared or any(getattr(t, "attr", "") == word for t in targets):
                        edges.setdefault(word, []).extend(_words([node.value]))
        return edges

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

    def leads_to(self, word: str, source: Source) -> bool:
        """Whether using the name `word` can come to run `source`."""
        if word not in self._edges:
            return False
        if word not in self._reached:
            self._reached[word] = set(reachable(self._edges, [word]))
        return source.node.name in self._reached[word]

    def may_repeat(self, source: Source) -> bool:
        """Whether the function has a loop or may recurse."""
        loops = (ast.While, ast.For, ast.AsyncFor, *COMPREHENSIONS)
        if any(isinstance(node, loops) for node in own_nodes(source.node.body)):
            return True
        return any(self.leads_to(word, source) for word in dict.fromkeys(self._edges[source.node.name]))
