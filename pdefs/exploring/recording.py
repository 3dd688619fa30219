"""Runs one call under watch, and keeps the tree of the calls that it makes."""

from collections.abc import Sequence
from contextlib import suppress

from pdefs.exploring.trees import Node
from pdefs.obligations.ir.evaluator import Arguments, Evaluator, Exhausted, Frame, Returned, Run
from pdefs.obligations.ir.types import UndeterminedError

_MOST_BITS = 1 << 16
_MOST_ITEMS = 1 << 12


class _OutgrownError(Exception):
    """The arguments have become so large that the budget no longer bounds the time."""


class Recording:
    """`run` is how the call ended. The tree under `root` holds its first `watched` calls."""

    def __init__(self, evaluator: Evaluator, name: str, arguments: Arguments, watched: int) -> None:
        self._evaluator = evaluator
        self._open: list[Node] = []
        self.nodes: list[Node] = []
        self.budget = watched
        self.outgrown = False
        self.run: Run
        try:
            self.run = evaluator.run(name, arguments, watched, self._see)
        except _OutgrownError:
            self.run, self.outgrown = Exhausted(tuple(node.frame for node in self._open)), True
        self.root = self.nodes[0]
        self.whole = not isinstance(self.run, Exhausted)

    def go_on(self, budget: int) -> None:
        """Runs the call again unwatched, which spares repeated calls and so gets much further."""
        if not isinstance(self.run, Exhausted) or self.outgrown or budget <= self.budget:
            return
        self.run, self.budget = self._evaluator.run(self.root.frame.name, self.root.frame.arguments, budget), budget
        for node in self._open:
            with suppress(UndeterminedError):
                node.result = self._evaluator.returned.get(node.frame[:2])
        if isinstance(self.run, Returned):
            self.root.result = self.run

    def open_path(self) -> list[Node]:
        """The calls that were in progress when the watch ended."""
        return self._open

    def path(self, stack: Sequence[Frame]) -> list[Node]:
        """The nodes for a stack of the run. Those that lie beyond the watched part are added to the tree."""
        path = [self.root]
        for frame in stack[1:]:
            # A call site runs at most once in a call, so the site identifies the child.
            children = path[-1].children
            if not children or children[-1].frame.site is not frame.site:
                children.append(self._node(frame))
            path.append(children[-1])
        return path

    def _see(self, event: Frame | Returned) -> None:
        if isinstance(event, Returned):
            node = self._open.pop()
            node.result, node.size = event, 1 + sum(child.size for child in node.children)
            return
        node = self._node(event)
        if self._open:
            self._open[-1].children.append(node)
        self._open.append(node)
        self.nodes.append(node)
        if any(map(_is_huge, event.arguments)):
            raise _OutgrownError

    def _node(self, frame: Frame) -> Node:
        return Node(frame, self._evaluator.program.definitions[frame.name].is_loop)


def _is_huge(value: object) -> bool:
    if isinstance(value, tuple):
        return len(value) > _MOST_ITEMS
    return isinstance(value, int) and value.bit_length() > _MOST_BITS
