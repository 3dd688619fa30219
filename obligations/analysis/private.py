"""The lists that only the running call can see, and all that it does to them.

    below = []                          `below` goes from one local variable to another, and is otherwise only read.
    for node in level:                  So it holds nothing but items of `node.children`.
        below.extend(node.children)
    level = below

Deques and queues count as lists here.
"""

from functools import cached_property

from pdefs.obligations.analysis.building import PASSING, join
from pdefs.obligations.analysis.objects import Box, Frame
from pdefs.obligations.analysis.results import Private, Push
from pdefs.obligations.analysis.solving import Cell
from pdefs.obligations.analysis.things import foreign_name
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import (
    Build,
    Call,
    GetAttr,
    Instruction,
    Loop,
    Op,
    Store,
    Temp,
    operands_with_owner,
    walk,
)
from pdefs.obligations.project.scopes import Level

_COPIERS = {"builtins.list", "builtins.sorted", "collections.deque"}
_QUEUES = {f"queue.{kind}Queue" for kind in ("", "Lifo", "Priority", "Simple")}
_ADDING = {"append": 0, "appendleft": 0, "insert": 1, "put": 0, "put_nowait": 0, "heapq.heappush": 0}
"""With the position of the item among the other arguments."""
_EXTENDING = ("extend", "extendleft", "iadd")
_TAKING = ("pop", "popleft", "get", "get_nowait", "heapq.heappop")
_REARRANGING = ("reverse", "sort", "clear", "task_done", "heapq.heapify")
_READING = {
    *("truth", "len", "is", "is_list", "iterate", "reversed", "last", "getitem", "getslice", "contains", "to_tuple"),
    *("unpack", "format", "empty", "qsize"),
    *(f"builtins.{name}" for name in ("len", "list", "tuple", "sorted", "reversed", "bool", "print")),
}


class Lists:
    """Those of one function."""

    def __init__(self, w: World, frame: Frame) -> None:
        self._frame = frame
        self._code = [each for each in walk(w.flows.of(frame.owner).body) if self._is_reached(each)]
        self._made: dict[Temp, Private | None] = {}
        self._known_sources: dict[Cell, set[Cell]] = {}

    def _is_reached(self, step: Instruction) -> bool:
        return all(each in self._frame.cells for each in operands_with_owner(step))

    def of(self, value: Temp) -> Private | None:
        """For a value that is certainly such a list, though it may be one of several."""
        makers = [each.given[0] if each.given else None for each in self._sources(self._frame.cells[value])]
        found = [self.made_by(each) if isinstance(each, Temp) else None for each in makers]
        known = [each for each in found if each]
        if not found or len(known) < len(found):
            return None
        return Private(
            tuple({push: None for each in known for push in each.pushes}),
            frozenset(pop for each in known for pop in each.pops),
            frozenset(step for each in known for step in each.changes),
            any(each.is_queue for each in known),
        )

    def made_by(self, maker: Temp) -> Private | None:
        if maker not in self._made:
            self._made[maker] = self._follow(maker) if self._is_maker(maker) else None
        return self._made[maker]

    def may_be_latest(self, value: Temp, maker: Temp) -> bool:
        """Whether it may be what `maker` made when it last ran. What a loop brings into a round is older."""
        around = (loop for loop in self._frame.rounds if isinstance(loop, Loop) and maker in walk(loop.body))
        tops = {top for loop in around for top, _ in self._frame.rounds[loop].values()}
        return self._frame.cells[maker] in _sources(self._frame.cells[value], tops, ("iadd", "iterate", "reversed"))

    def _sources(self, cell: Cell) -> set[Cell]:
        if cell not in self._known_sources:
            self._known_sources[cell] = _sources(cell, set(), ("iadd",))
        return self._known_sources[cell]

    def _library_name(self, step: Instruction) -> str:
        return foreign_name(self._frame.cells[step.callee].things) if isinstance(step, Call) else ""

    def _is_maker(self, step: Temp) -> bool:
        if isinstance(step, Call):
            # A queue that is given a greatest size can block whoever fills it.
            name = self._library_name(step)
            return name in _COPIERS or (name in _QUEUES and not step.arguments)
        return isinstance(step, Build) and step.kind == "list"

    @cached_property
    def _uses(self) -> dict[Cell, list[tuple[Instruction, Temp]]]:
        found: dict[Cell, list[tuple[Instruction, Temp]]] = {}
        for step in (each for each in self._code if not (isinstance(each, GetAttr) and each.is_called)):
            for operand in operands_with_owner(step):
                for source in self._sources(self._frame.cells[operand]):
                    found.setdefault(source, []).append((step, operand))
        return found

    def _follow(self, maker: Temp) -> Private | None:
        pushes, pops, changes = list[Push](), set[Instruction](), set[Instruction]()
        for step, operand in self._uses.get(self._frame.cells[maker], ()):
            name, given = self._action(step)
            if isinstance(step, Store):
                if not self._is_local(step):
                    return None
            elif name in _EXTENDING and len(given) == 2 and given[0] is not operand:
                if not all(type(each) is Box for each in self._frame.cells[given[0]].things):
                    return None
            elif not given or given[0] is not operand or operand in given[1:]:
                return None
            elif name not in _READING:
                changes.add(step)
                if name in _TAKING:
                    pops.add(step)
                elif len(given) == _ADDING.get(name, -2) + 2 or (name in _EXTENDING and len(given) == 2):
                    pushes.append(Push(step, given[-1], name in _EXTENDING))
                elif name not in _REARRANGING:
                    return None
        return Private(tuple(pushes), frozenset(pops), frozenset(changes), self._library_name(maker) in _QUEUES)

    def _is_local(self, store: Store) -> bool:
        scope = store.variable.scope
        is_own = scope.level is Level.INNER or (scope.level is Level.FUNCTION and scope.owner is self._frame.owner)
        return is_own and not store.variable.captured

    def _action(self, step: Instruction) -> tuple[str, list[Temp]]:
        """The name of an operation, a method or a function of the library, and its operands. A method's object is
        the first."""
        if isinstance(step, Op):
            return step.name, list(step.operands)
        if not isinstance(step, Call) or any(each.stars for each in step.arguments):
            return "", []
        given = [each.value for each in step.arguments if not each.keyword]
        if name := self._library_name(step):
            return name, given
        return (step.callee.name, [step.callee.owner, *given]) if isinstance(step.callee, GetAttr) else ("", [])


def _sources(cell: Cell, ends: set[Cell], through: tuple[str, ...]) -> set[Cell]:
    """The cells whose values it passes on, by variables, tests and the first operands of these operations."""
    found, pending = set(), [cell]
    for each in pending:
        first = each.given[0] if each.given else None
        if each not in ends and each.rule in PASSING:
            given = each.given if each.rule is join else each.given[:1]
        elif isinstance(first, Op) and first.name in through:
            given = each.given[2:3]
        else:
            found.add(each)
            continue
        pending += [source for source in given if source not in pending]
    return found
