"""Reachability and strongly connected components, without recursion and in a repeatable order."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def reachable(edges: Mapping[Node, Iterable[Node]], starts: Iterable[Node]) -> list[Node]:
    """The nodes that can be reached from `starts`, those included, nearest first."""
    order = list(dict.fromkeys(starts))
    seen = set(order)
    for node in order:
        fresh = [target for target in dict.fromkeys(edges.get(node, ())) if target not in seen]
        seen.update(fresh)
        order.extend(fresh)
    return order


def components(edges: Mapping[Node, Iterable[Node]]) -> list[tuple[Node, ...]]:
    """The strongly connected components, each after all that it can reach (Tarjan's algorithm)."""
    found: list[tuple[Node, ...]] = []
    low: dict[Node, int] = {}
    placed: set[Node] = set()
    pending: list[Node] = []
    path: list[tuple[Node, int, Iterator[Node]]] = []

    def enter(node: Node) -> None:
        low[node] = len(pending)
        path.append((node, len(pending), iter(edges.get(node, ()))))
        pending.append(node)

    for root in edges:
        if root not in low:
            enter(root)
        while path:
            node, position, targets = path[-1]
            for target in targets:
                if target not in low:
                    enter(target)
                    break
                if target not in placed:
                    low[node] = min(low[node], low[target])
            else:
                path.pop()
                if low[node] == position:
                    found.append(tuple(pending[position:]))
                    placed.update(found[-1])
                    del pending[position:]
                else:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
    return found
