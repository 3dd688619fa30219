"""Shows that a loop, or a recursion, never ends.

    while data[at:at + 1] != b";":      at the head: at = 30, seen = [30 items]
        seen.append(at)                 a round later: at = 31, seen = [31 items]
        at += 1                         widened: at = some int >= 31, seen = some list

The argument is an induction. Let S be the state at the head, with an unknown value wherever the last rounds made a
difference. S covers the real state, since each unknown value covers what it replaced. The machine then runs on from S.
Whatever it does with an unknown value it would do with every value that this stands for, or else it is stuck. So if it
comes back to the head, without the frame having been left, in a state that S covers, then so does every state that S
covers, and again after that, for ever. What is still known in S is the slice: all that the rounds' control depends on.

The frames below are never resumed, so their state does not matter. For a recursion, the head is the entry of a call
made while the earlier one is still running. Memory is taken to be endless.
"""

import ast
from dataclasses import dataclass, field
from operator import length_hint

from pdefs.obligations.machine.objects import Code, Frame, Model, Operation
from pdefs.obligations.machine.states import Comparison, Snapshot
from pdefs.obligations.machine.stops import Stop, Stuck

_LONGEST_PERIOD = 6
_WIDENINGS = 5


@dataclass(frozen=True)
class Repeat:
    """Rounds that follow each other for ever. `head` is a loop, or the function that keeps calling itself."""

    head: ast.AST
    frame: Frame
    stack: tuple[tuple[Code, ast.AST], ...]
    """The code that is running, from the outermost on, each with the statement that it is at."""
    period: int
    """How many rounds it takes to come back to the same state."""
    places: tuple[int, ...]
    statements: tuple[ast.AST, ...]
    """Those of the frame's own function that the rounds run."""
    is_exact: bool
    """Whether nothing changes at all."""
    resumed: dict[ast.AST, Frame]
    """By their functions, the generators that were there before the period, ran in it, and are still not done."""

    @property
    def is_recursion(self) -> bool:
        return self.head is self.frame.code.node and self.frame.at == 0


class Repeated(Stop):
    def __init__(self, repeat: Repeat) -> None:
        self.repeat = repeat


@dataclass
class _Attempt:
    head: ast.AST
    anchor: Frame
    snapshot: Snapshot
    exits: int
    level: int
    period: int = 0
    rounds: int = 0
    widenings: int = 0
    start: int = 0
    generators: list[tuple[Frame, int]] = field(default_factory=list)
    differences: list[float] = field(default_factory=list)


class Watch:
    """Tries the argument on the first loop or recursion that goes on for long. Unless `whole`, it is only a guess."""

    def __init__(self, whole: bool) -> None:
        self.whole = whole
        self._attempt: _Attempt | None = None
        self._remaining: dict[tuple[int, int], int] = {}
        self._statements: list[ast.AST] = []
        self._recorded: tuple[Code, list[Operation]] | None = None

    def at_head(self, frame: Frame, node: ast.AST, slot: int | None = None) -> None:
        try:
            self._at_head(frame, node, slot)
        except Exception as error:
            # Interpreted code must not see this as an exception of its own.
            raise Stuck(f"the state cannot be compared ({type(error).__name__})") from error

    def _at_head(self, frame: Frame, node: ast.AST, slot: int | None) -> None:
        if slot is not None and not isinstance(node, ast.While) and not self._may_go_on(frame, slot):
            return
        attempt, widened = self._attempt, frame.code.runtime.widened
        if attempt is not None and attempt.anchor.exits == attempt.exits:
            if node is attempt.head and slot is None:
                self._round(attempt, frame, frame.code.active - attempt.level)
                return
            if node is attempt.head and frame is attempt.anchor:
                self._round(attempt, frame, attempt.rounds + 1)
                return
            if widened or slot is None:
                return
        if widened:
            raise Stuck("the loop was left")
        self._attempt = _Attempt(node, frame, Snapshot(frame, False), frame.exits, frame.code.active)

    def _may_go_on(self, frame: Frame, slot: int) -> bool:
        """Spares the work for a `for` loop that is plainly running out of items."""
        iterator = frame.temporaries[slot]
        if type(iterator).__module__ != "builtins" or isinstance(iterator, Model | map | filter | zip):
            return True
        before = self._remaining.get((id(frame), slot), float("inf"))
        self._remaining[id(frame), slot] = now = length_hint(iterator) if type(iterator) is type(iter([])) else -1
        return now >= before >= 0

    def _round(self, attempt: _Attempt, frame: Frame, rounds: int) -> None:
        runtime, attempt.rounds = frame.code.runtime, rounds
        if not attempt.period:
            if rounds <= len(attempt.differences):
                return
            comparison = Comparison(attempt.snapshot, frame)
            attempt.differences.append(comparison.differences if comparison.possible else float("inf"))
            if attempt.differences[-1] and len(attempt.differences) < _LONGEST_PERIOD:
                return
            attempt.period = attempt.differences.index(min(attempt.differences)) + 1
            self._record(frame.code)
        elif rounds != attempt.period:
            return
        else:
            comparison = Comparison(attempt.snapshot, frame)
            if runtime.overflow or runtime.inexact or not comparison.possible or attempt.widenings == _WIDENINGS:
                raise Stuck("the state keeps changing")
            if not comparison.differences:
                if self.whole and any(id(each) not in attempt.snapshot.parts for each in runtime.finalized):
                    raise Stuck("finalizers are not modelled")
                stack = tuple((each.code, each.code.statements[each.at]) for each in runtime.stack)
                places, statements = tuple(runtime.trace[attempt.start :]), tuple(self._statements)
                resumed = {each.code.node: each for each, exits in attempt.generators if each.exits > exits}
                resumed = {node: each for node, each in resumed.items() if comparison.keeps(each)}
                is_exact = not runtime.widened
                raise Repeated(
                    Repeat(attempt.head, frame, stack, attempt.period, places, statements, is_exact, resumed)
                )
            runtime.widened = True
            attempt.widenings += 1
            comparison.widen(runtime)
        attempt.snapshot, attempt.anchor, attempt.exits = Snapshot(frame, self.whole), frame, frame.exits
        attempt.level, attempt.rounds, attempt.start = frame.code.active, 0, len(runtime.trace)
        frames = [each for each, _ in attempt.snapshot.parts.values() if type(each) is Frame]
        attempt.generators = [(each, each.exits) for each in frames if each.code.yields]
        self._statements.clear()

    def _record(self, code: Code) -> None:
        """Has the code note its statements as it runs them, for the wording."""
        self.close()
        self._recorded = code, code.operations.copy()

        def noting(operation: Operation, statement: ast.AST) -> Operation:
            def noted(frame: Frame) -> int:
                self._statements.append(statement)
                return operation(frame)

            return noted

        code.operations[:] = map(noting, code.operations.copy(), code.statements)

    def close(self) -> None:
        if self._recorded:
            self._recorded[0].operations[:] = self._recorded[1]
        self._recorded = None
