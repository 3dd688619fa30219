"""The calls of a run as a tree, and that tree folded into a few lines.

One path from the root, the spine, is followed to its end: the way to the failure, or else the way through the most
calls. Its middle is folded, and the calls beside it are opened for as long as there is room.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from pdefs.maps import Mark, TraceLine
from pdefs.obligations.ir.evaluator import Frame, Returned


@dataclass(eq=False, slots=True)
class Node:
    frame: Frame
    is_loop: bool
    children: list[Node] = field(default_factory=list)
    result: Returned | None = None
    size: int = 1
    """How many calls it made, with itself. Known only once it has been seen to return."""

    def continues(self, parent: Node) -> bool:
        """Whether this is the next round of the loop `parent`, which users see beside it and not inside it."""
        return self.is_loop and self.frame.name == parent.frame.name


def heaviest_path(root: Node) -> list[Node]:
    path = [root]
    while (node := path[-1]).children:
        last = node.children[-1]
        unfinished = node.size == 1 and last.size == 1
        path.append(last if last.continues(node) or unfinished else max(node.children, key=lambda child: child.size))
    return path


def ends(length: int, keep: int, also: int | None = None) -> list[int]:
    """The first and last `keep` positions, and `keep` from `also` on. No gap hides a single position."""
    kept = {*range(keep), *range(length - keep, length), *(() if also is None else range(also, also + keep))}
    kept |= {index + 1 for index in kept if index + 2 in kept}
    return sorted(index for index in kept if 0 <= index < length)


@dataclass(frozen=True)
class Layout:
    """Which positions of `spine` are `shown`, and what `marks` gives as the mark and note of each."""

    spine: Sequence[Node]
    shown: Sequence[int]
    marks: Callable[[int], tuple[Mark, str]] = lambda _: (Mark.CALL, "")
    ending: str | None = None
    """Stands for the part of the spine after the last position shown."""


def fold(layout: Layout, room: int, describe: Callable[[Node, int], TraceLine]) -> tuple[TraceLine, ...]:
    """About `room` lines. `describe` gives the line for a node at a depth."""
    spine, shown = layout.spine, layout.shown
    beside = {index: _beside(spine, index) for index in shown}
    spare = room - sum(1 + len(before) + len(after) for before, after in beside.values())
    lines: list[TraceLine] = []
    later: list[tuple[Node, int]] = []

    def branch(node: Node, depth: int) -> None:
        nonlocal spare
        if node.size - 1 <= spare:
            spare -= node.size - 1
            lines.extend(describe(*pair) for pair in _walk(node, depth))
        else:
            note = _folded(node.size - 1, "step" if node.is_loop else "call") if node.size > 1 else ""
            lines.append(replace(describe(node, depth), note=note))

    depth, previous = 0, 0
    for index in shown:
        if index:
            rounds = all(spine[step + 1].continues(spine[step]) for step in range(previous, index))
            depth += not rounds
            if skipped := index - previous - 1:
                in_loop = spine[index].continues(spine[previous + 1])
                lines.append(TraceLine(depth, _folded(skipped, "round" if in_loop else "nested call"), Mark.FOLD))
                depth += not in_loop
        mark, note = layout.marks(index)
        lines.append(replace(describe(spine[index], depth), mark=mark, note=note))
        before, after = beside[index]
        for node in before:
            branch(node, depth + 1)
        later[:0] = [(node, depth + 1) for node in after]
        previous = index
    if layout.ending:
        lines.append(TraceLine(depth + (not spine[previous].is_loop), layout.ending, Mark.FOLD))
    for node, depth in later:
        branch(node, depth)
    return tuple(lines)


def _beside(spine: Sequence[Node], index: int) -> tuple[list[Node], list[Node]]:
    """The children that come before the spine goes on, and those that come after."""
    children = spine[index].children
    position = children.index(spine[index + 1]) if index + 1 < len(spine) else len(children)
    return children[:position], children[position + 1 :]


def _walk(root: Node, depth: int) -> Iterator[tuple[Node, int]]:
    stack = [(root, depth)]
    while stack:
        node, depth = stack.pop()
        yield node, depth
        stack += [(child, depth + (not child.continues(node))) for child in reversed(node.children)]


def _folded(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'} folded"
