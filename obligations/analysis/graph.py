"""The call graph, without the edges that only join unrelated code through what callers from outside might pass.

    class Table:                                    `key` comes from outside, and may be a `Table` itself. So `find`
        def find(self, key): ... key == other       may run `Table.__eq__`, which runs `find`. That edge is *weak*:
        def __eq__(self, other): ... self.find(k)   the comparison is a callback from outside, and is assumed to return.

Where an instruction has more than a few weak edges, none is a good guess, and all are dropped but that to its own
frame. Any other is dropped exactly when it lies on a cycle, unless the strong edges make a small group of its ends, or
it is plain delegation: its ends have the same name, and its target brings no function of another name into the cycle.
`outside.py` says which edges are weak. Sets of frames are the bits of integers.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from pdefs.obligations.analysis import (
    calling,
    crowding,
    ducks,
    inspecting,
    iterating,
    lookups,
    outside,
    specials,
)
from pdefs.obligations.analysis.components import Components
from pdefs.obligations.analysis.objects import Frame, Run
from pdefs.obligations.analysis.solving import Cell, Indirect
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Instruction
from pdefs.obligations.project.scopes import Def

_WEAK = {
    specials.call_by_name,
    crowding.call_lost_as_method,
    calling.call_unlikely,
    iterating.draw_unknown,
    inspecting.inspect_unknown_key,
    specials.call_on_lost,
    crowding.draw_lost,
    outside.run_special_methods,
    inspecting.inspect_lost_key,
}
"""The questions about what the special methods of something from outside, or of a jumble, may be."""
_GUESSING = {lookups.by_name}
_SMALL, _MOST_GUESSES = 4, 3


class _Reach(NamedTuple):
    """The frames that are `guessed` were found by the name of an attribute."""

    strong: int = 0
    guessed: int = 0
    weak: int = 0


def questions(notes: Iterable[object] | None) -> Iterator[Cell]:
    for note in notes or ():
        if isinstance(note, Cell | Indirect):
            yield note.cell if isinstance(note, Indirect) else note


def own_cells(frame: Frame) -> Iterator[tuple[Instruction, Cell]]:
    """The instructions that have notes."""
    return ((each, cell) for each, cell in frame.cells.items() if cell.notes and cell.given[0] is each)


def _ones(bits: int) -> Iterator[int]:
    while bits:
        yield (at := bits.bit_length() - 1)
        bits ^= 1 << at


class CallGraph:
    def __init__(self, w: World) -> None:
        self.w = w
        self.frames = list(w.frames.values())
        self.numbers = {each: at for at, each in enumerate(self.frames)}
        self._reach: dict[Cell, _Reach] = {}
        self._asking = Components[Cell](lambda cell: questions(cell.notes), self._note_reach)
        self._edges: dict[int, tuple[int, int]] = {}
        self._kept: dict[int, int] = {}
        self._delegating: dict[tuple[int, str], int] = {}
        self._whole = _Groups(lambda at: self._of(at)[0] | self._of(at)[1])
        self._strong = _Groups(lambda at: self._of(at)[0])
        self._final = _Groups(self._keeps)

    def group(self, frame: Frame) -> int:
        return self._final.of(self.numbers[frame])

    def members(self, bits: int) -> list[Frame]:
        return [self.frames[at] for at in _ones(bits)]

    def callees(self, frame: Frame) -> list[Frame]:
        return self.members(self._keeps(self.numbers[frame]))

    def has_edge(self, caller: Frame, callee: Frame) -> bool:
        return bool(self._keeps(self.numbers[caller]) >> self.numbers[callee] & 1)

    def through_questions(self, frame: Frame) -> list[Frame]:
        """The callees that its instructions reach by way of shared questions."""
        bits = 0
        for question in (each for _, cell in own_cells(frame) for each in questions(cell.notes)):
            strong, guessed, weak = self._reached(question)
            bits |= strong | guessed | weak
        return self.members(bits & self._keeps(self.numbers[frame]))

    def _keeps(self, at: int) -> int:
        if at not in self._kept:
            strong, weak = self._of(at)
            if doubtful := weak & ~strong:
                whole, own = self._whole.of(at), self._strong.of(at)
                doubtful &= whole & ~(own if own.bit_count() <= _SMALL else 1 << at)
                doubtful &= ~self._delegates(whole, _name(self.frames[at])) if doubtful else 0
            self._kept[at] = strong | (weak & ~doubtful)
        return self._kept[at]

    def _delegates(self, whole: int, name: str) -> int:
        """The functions of that name in a group, that lead to none of another name in it."""
        if (whole, name) not in self._delegating:
            found, before = whole & self._namesakes[name], 0
            while found != before:
                before = found
                found &= ~sum(1 << each for each in _ones(found) if self._of(each)[0] & whole & ~before)
            self._delegating[whole, name] = found
        return self._delegating[whole, name]

    @cached_property
    def _namesakes(self) -> dict[str, int]:
        found: dict[str, int] = {}
        for at, frame in enumerate(self.frames):
            found[_name(frame)] = found.get(_name(frame), 0) | 1 << at
        return found

    def _of(self, at: int) -> tuple[int, int]:
        """The strong and the weak edges from a frame."""
        if at not in self._edges:
            frame, strong, weak = self.frames[at], 0, 0
            for instruction, cell in own_cells(frame):
                reach = self._combined(cell)
                strong |= reach.strong
                for each in _ones(reach.guessed & ~strong):
                    used, function = ducks.used_alongside(self.w, frame, instruction), self.frames[each].owner
                    is_likely = isinstance(function, Def) and ducks.has_all(self.w, function, used)
                    strong |= 1 << each if is_likely else 0
                possible = (reach.weak | reach.guessed) & ~strong
                weak |= possible if possible.bit_count() <= _MOST_GUESSES else possible & 1 << at
            self._edges[at] = strong, weak
        return self._edges[at]

    def _reached(self, question: Cell) -> _Reach:
        self._asking.explore(question)
        return self._reach[question]

    def _note_reach(self, members: list[Cell]) -> None:
        for each in members:
            self._reach[each] = _Reach()
        # Questions that lead to each other may still differ in what is weak, so each gets its own answer.
        is_changed = True
        while is_changed:
            before = [self._reach[each] for each in members]
            for each in reversed(members):
                strong, guessed, weak = self._combined(each)
                if each.rule in _WEAK:
                    strong, guessed, weak = 0, 0, strong | guessed | weak
                self._reach[each] = (
                    _Reach(0, strong | guessed, weak) if each.rule in _GUESSING else _Reach(strong, guessed, weak)
                )
            is_changed = len(members) > 1 and before != [self._reach[each] for each in members]

    def _combined(self, cell: Cell) -> _Reach:
        strong = guessed = weak = 0
        for note in cell.notes or ():
            if type(note) is Run:
                strong |= 1 << self.numbers[note.frame]
            elif isinstance(note, Cell | Indirect):
                inner = self._reached(note.cell if isinstance(note, Indirect) else note)
                strong, guessed, weak = strong | inner.strong, guessed | inner.guessed, weak | inner.weak
        return _Reach(strong, guessed, weak)


def _name(frame: Frame) -> str:
    """A generator expression or lambda goes by the name of the function around it."""
    parts = [each for each in frame.owner.name.split(".") if not each.startswith("<")]
    return parts[-1] if parts else ""


class _Groups:
    def __init__(self, successors: Callable[[int], int]) -> None:
        self._groups: dict[int, int] = {}
        self._search = Components[int](lambda at: _ones(successors(at)), self._note)

    def _note(self, members: list[int]) -> None:
        self._groups.update(dict.fromkeys(members, sum(1 << each for each in members)))

    def of(self, at: int) -> int:
        self._search.explore(at)
        return self._groups[at]
