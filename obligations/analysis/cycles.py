"""Finds the cycles that the project's own code plainly makes: in the drawing of one function, or through classes.

class Node:
    everyone = []                          Each node leads to the list that all of them share, and so to itself.
    def __init__(self):
        self.everyone.append(self)
"""

from functools import cached_property

from pdefs.obligations.analysis.drawing import SAME, Arrow, Drawing, in_cycles, public
from pdefs.obligations.analysis.links import ITEM, SUBCLASS
from pdefs.obligations.analysis.objects import Box, Frame
from pdefs.obligations.analysis.solving import NOTHING, Cell
from pdefs.obligations.analysis.things import (
    UNKNOWN,
    ClassObject,
    Instance,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.ending import endings
from pdefs.obligations.project.scopes import Class, Module

_OPPOSITES = (("parent", "child"), ("previous", "next"), (SUBCLASS, "__base"))
"""Links with these in their names undo each other, whoever has made the objects."""
_DEEPEST = 3
"""How many calls down the arrows of callees are drawn too."""
_MOST_WAYS = 8


class Cycles:
    def __init__(self, w: World) -> None:
        self.w = w
        self._drawn: dict[tuple[Frame, int], list[Arrow]] = {}
        self._answers: dict[frozenset[str], list[tuple[Frame, Cell]]] = {}

    def may_be_cyclic(self, links: frozenset[str], among: tuple[Things, Module] | None) -> bool:
        if any(all(any(word in link.lower() for link in links) for word in pair) for pair in _OPPOSITES):
            return True
        links = frozenset(map(public, links))
        if links not in self._answers:
            kept = {frame: [each for each in v if _counts(each, links)] for frame, v in self._rounds.items()}
            found = ((frame, arrow) for frame, arrows in kept.items() for arrow in in_cycles(arrows))
            wanted = {*links, SAME} if ITEM in links else links  # What is given the items of a list has them too.
            self._answers[links] = [(frame, owner) for frame, (owner, link, _) in found if link in wanted]
        plain = (*self._in_shared, *self._by_classes)
        return any(link in links and (not among or among[0] & {each, UNKNOWN}) for each, link in plain) or any(
            not among or frame.owner.scope.module is among[1] or not owner.things or owner.things & among[0] - {UNKNOWN}
            for frame, owner in self._answers[links]
        )

    @cached_property
    def _in_shared(self) -> list[tuple[Thing, str]]:
        """The instances that are put into a container which their class, or a default, gives to all of them."""
        w, found = self.w, list[tuple[Thing, str]]()
        for made in w.project.classes:
            instance, makers = w.the(Instance, made), w.classes.definitions(made, "__init__")
            defaults = NOTHING.union(*(cell.things for each in makers for cell in w.frame(each).defaults.values()))
            shared = {name: w.field(instance, name).things & defaults for name in w.fields_of(made)}
            for name, variable in (each for base in w.classes[made].order for each in base.scope.variables.items()):
                shared.setdefault(name, w.variable(variable).things)
            for name, things in shared.items():
                if any(type(each) is Box and instance in each.items.things | each.values.things for each in things):
                    found.append((instance, public(name)))
        return found

    @cached_property
    def _by_classes(self) -> list[tuple[Thing, str]]:
        """The classes and instances that lead back to their own class through the attributes of classes."""
        w, arrows = self.w, list[Arrow]()
        nodes = {made: Cell(w.one(Instance, made) | w.one(ClassObject, made)) for made in w.project.classes}
        for made, node in nodes.items():
            for base in w.classes[made].order:
                held = {name: w.variable(each).things for name, each in base.scope.variables.items()}
                for name, things in [*held.items(), *self._set_on_classes.get(base, ())]:
                    ends = (each.of for each in things if isinstance(each, Instance | ClassObject))
                    arrows += [(node, public(name), nodes[each]) for each in ends if each in nodes]
        return [(each, link) for owner, link, _ in in_cycles(arrows) for each in owner.things]

    @cached_property
    def _set_on_classes(self) -> dict[Class, list[tuple[str, Things]]]:
        found: dict[Class, list[tuple[str, Things]]] = {}
        for (owner, name), cell in self.w.fields.items():
            if name and type(owner) is ClassObject:
                found.setdefault(owner.of, []).append((name, cell.things))
        return found

    @cached_property
    def _rounds(self) -> dict[Frame, list[Arrow]]:
        frames = [each for each in self.w.frames.values() if each.context is None]
        suspects = [each for each in frames if in_cycles(self.arrows(each, _DEEPEST))]
        return {each: self._on_one_way(each) for each in suspects}

    def _on_one_way(self, frame: Frame) -> list[Arrow]:
        """What is done just before one `return` is not done together with what comes before another."""
        last = list(endings(self.w.flows.of(frame.owner).body))
        ways = [{step for other in last if other is not own for step in other} for own in last]
        ways = ways if 0 < len(ways) <= _MOST_WAYS else [set()]
        return [
            each for skipped in ways for each in in_cycles(Drawing(self.w, self.arrows, _DEEPEST).draw(frame, skipped))
        ]

    def arrows(self, frame: Frame, depth: int) -> list[Arrow]:
        if (frame, depth) not in self._drawn:
            self._drawn[frame, depth] = Drawing(self.w, self.arrows, depth).draw(frame)
        return self._drawn[frame, depth]


def _counts(arrow: Arrow, links: frozenset[str]) -> bool:
    """A proof goes from a list to its items with no link of its own, though not from an instance to its items."""
    owner, link, _ = arrow
    is_instance = bool(owner.things) and all(type(each) is Instance for each in owner.things)
    return link in links or link == SAME or (link == ITEM and not is_instance)
