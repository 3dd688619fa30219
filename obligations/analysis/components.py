"""The strongly connected components of a graph that is explored only as far as it is asked about (Tarjan)."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Generic, TypeVar

Node = TypeVar("Node", bound=Hashable)


class Components(Generic[Node]):
    """`finish` is told of each component, after all those that it leads to."""

    def __init__(self, successors: Callable[[Node], Iterable[Node]], finish: Callable[[list[Node]], None]) -> None:
        self._successors, self._finish = successors, finish
        self._done: set[Node] = set()

    def explore(self, root: Node) -> None:
        if root in self._done:
            return
        number, lowest, waiting = {root: 0}, {root: 0}, [root]
        path: list[tuple[Node, Iterator[Node], int]] = [(root, iter(self._successors(root)), 0)]
        while path:
            node, rest, height = path[-1]
            for each in rest:
                if each in self._done:
                    continue
                if each not in number:
                    number[each] = lowest[each] = len(number)
                    path.append((each, iter(self._successors(each)), len(waiting)))
                    waiting.append(each)
                    break
                lowest[node] = min(lowest[node], number[each])
            else:
                path.pop()
                if lowest[node] == number[node]:
                    members, waiting[height:] = waiting[height:], []
                    self._done.update(members)
                    self._finish(members)
                else:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[node])
