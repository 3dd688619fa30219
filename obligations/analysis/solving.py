"""Cells that hold sets of things, and rules that are run again whenever a cell that they have read grows.

    x = a if c else b        The cell of `x` has the rule "read the cells of `a` and `b`".

Sets only grow, so this ends. The last run of a rule saw the final sets, so the notes that it left are complete.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from typing import Any

from pdefs.obligations.analysis.things import UNKNOWN, Thing, Things

NOTHING: Things = frozenset()
ANYTHING: Things = frozenset({UNKNOWN})
Rule = Callable[..., Things]
FEW = 6
"""For more things than this, work is worth sharing as a question."""
_MANY = 24
_LARGE = 80_000
_PATIENCE = 250
"""Sets of more than `_MANY` things are thinned only once the work for each rule has come to this."""
_DEEPEST = 12


class Cell:
    """If it has a `bound`, that stands in for `UNKNOWN`, as an annotation does. `notes` say what its rule may do."""

    __slots__ = ("bound", "given", "index", "is_crowded", "is_queued", "is_stale", "notes", "readers", "rule", "things")

    def __init__(self, things: Things = NOTHING, rule: Rule | None = None, given: tuple[Any, ...] = ()) -> None:
        self.things, self.rule, self.given = things, rule, given
        self.readers: set[Cell] = set()
        self.notes: list[Any] | None = None
        self.bound: Things | None = None
        self.index = -1
        self.is_queued = self.is_crowded = False
        self.is_stale: bool | None = None
        """For a question: whether it was left unanswered, since nobody was asking it any more."""


class Indirect:
    """A note: all that another cell's rule runs is run, but not as the instruction's own call."""

    __slots__ = ("cell",)

    def __init__(self, cell: Cell) -> None:
        self.cell = cell


class Solver(ABC):
    def __init__(self) -> None:
        self.rules: list[Cell] = []
        self.current = Cell()
        self.notes: list[Any] = []
        self.is_indirect = False
        self.calling: list[int] = []
        """The number of callees of each call that the rule is inside. The first counts those inside it too."""
        self.thinned_out: set[Thing] = set()
        self.work = self.strain = 0
        """What passing sets on has cost, and what calls through wrappers and of very many callees have."""
        self.standing: set[Cell] = set()
        """The questions whose notes are kept by something other than a rule."""
        self.narrowed: set[Cell] = set()
        """The cells in which the bound has stood in."""
        self._now: list[int] = []
        self._later: list[int] = []
        self._position = -1
        self._depth = 0
        self._questions: dict[tuple[object, ...], Cell] = {}

    @abstractmethod
    def within(self, cell: Cell, things: Things) -> Things:
        """With the cell's bound in the place of what is unknown."""

    @abstractmethod
    def thinned(self, cell: Cell, things: Things) -> Things:
        """Fewer things that stand for the same."""

    @property
    def _patience(self) -> int:
        """Beyond a size, it grows more slowly than the project."""
        return _PATIENCE * (min(len(self.rules), _LARGE) + max(len(self.rules) - _LARGE, 0) // 8)

    @property
    def is_weary(self) -> bool:
        """Whether thinning out the data has not been enough."""
        return self.work + self.strain > 2 * self._patience

    def start(self, cell: Cell) -> Cell:
        """Has the rule of a cell run, now and whenever it needs to."""
        cell.index = len(self.rules)
        self.rules.append(cell)
        self.wake(cell)
        return cell

    def rule(self, rule: Rule, *given: Any) -> Cell:
        return self.start(Cell(NOTHING, rule, given))

    def wake(self, cell: Cell) -> None:
        """Rules run in sweeps, in the order of the code, so that each sees many changes at once."""
        if not cell.is_queued and cell.index >= 0:
            cell.is_queued = True
            if cell.index > self._position:
                heappush(self._now, cell.index)
            else:
                self._later.append(cell.index)

    def read(self, cell: Cell) -> Things:
        cell.readers.add(self.current)
        return cell.things

    def add(self, cell: Cell, things: Things) -> None:
        old = cell.things
        if things <= old:
            return
        if cell.is_crowded and self.thinned_out.issuperset(things - old):
            return
        if cell.bound is not None:
            things = self.within(cell, things)
        things = things if old <= things else old | things
        if (len(things) > _MANY and (self.work > self._patience or self.is_weary)) or cell.is_crowded:
            things = self.thinned(cell, things)
        if things <= old:
            return
        cell.things = things
        self.work += len(things) * len(cell.readers)
        for reader in cell.readers:
            if not reader.is_queued:
                self.wake(reader)

    def ask(self, rule: Rule, *given: object) -> Things:
        """The answer of a rule that is shared by all who ask the same. What it does counts as done by each of them.
        A question may lead back to itself."""
        key = (rule, *given)
        cell = self._questions.get(key)
        if cell is None:
            cell = self._questions[key] = Cell(NOTHING, rule, given)
            cell.index, cell.is_stale = len(self.rules), True
            self.rules.append(cell)
        if cell.is_stale:
            cell.is_stale = False
            if self._depth > _DEEPEST:
                self.wake(cell)
            else:
                saved = self.current, self.notes, self.is_indirect, self.calling
                self.calling = []
                self._depth += 1
                self._run(cell)
                self._depth -= 1
                self.current, self.notes, self.is_indirect, self.calling = saved
        self.notes.append(Indirect(cell) if self.is_indirect else cell)
        cell.readers.add(self.current)
        return cell.things

    def solve(self) -> None:
        while self._now or self._later:
            if not self._now:
                self._now, self._later = self._later, []
                heapify(self._now)
                self._position = -1
                if self.is_weary:
                    self._thin_all()
            self._position = heappop(self._now)
            cell = self.rules[self._position]
            cell.is_queued = False
            if cell.is_stale is None or cell.readers:
                self._run(cell)
            else:
                cell.is_stale, cell.notes = True, None
        self._position = -1
        self.current, self.notes, self.is_indirect = Cell(), [], False

    def _thin_all(self) -> None:
        """Also the cells that have stopped growing."""
        for cell in [each for each in self.rules if len(each.things) > _MANY and not each.is_crowded]:
            cell.things = self.thinned(cell, cell.things)
            for reader in cell.readers if cell.is_crowded else ():
                self.wake(reader)

    def _run(self, cell: Cell) -> None:
        for note in cell.notes or ():
            asked = note.cell if type(note) is Indirect else note
            if type(asked) is Cell and asked not in self.standing:
                asked.readers.discard(cell)
        notes: list[Any] = []
        self.current, self.notes, self.is_indirect = cell, notes, False
        assert cell.rule is not None
        found = cell.rule(self, *cell.given)
        cell.notes = notes or None
        if found:
            self.add(cell, found)
