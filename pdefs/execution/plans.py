"""Turns a definition's list of conditional steps back into branches, and finds its tail calls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pdefs.obligations.ir.logic import AND, ITE, NOT, OR, conjuncts
from pdefs.obligations.ir.program import Call, Definition, Program, Raise, Step
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, rewrite

_MOST_BRANCHES = 150


@dataclass(frozen=True)
class Branch:
    test: Term
    yes: Block
    no: Block


@dataclass(frozen=True)
class Block:
    """Its `steps`, each if its condition holds. Then it branches, makes a tail call, raises, or returns a term."""

    steps: tuple[Step, ...]
    end: Branch | Call | Raise | Term

    def parts(self) -> Iterator[Step | Term]:
        """Every step, test and returned term, on all branches."""
        pending = [self]
        for block in pending:
            yield from block.steps
            if isinstance(block.end, Branch):
                yield block.end.test
                pending += [block.end.yes, block.end.no]
            else:
                yield block.end

    def tail_calls(self) -> Iterator[Call]:
        if isinstance(self.end, Branch):
            yield from self.end.yes.tail_calls()
            yield from self.end.no.tail_calls()
        elif isinstance(self.end, Call):
            yield self.end


class _TooBranchyError(Exception):
    pass


class _Planner:
    def __init__(self) -> None:
        self._branches = 0

    def block(self, steps: Sequence[Step], value: Term) -> Block:
        for position, step in enumerate(steps):
            if step.when is not TRUE:
                test = _first_test(step.when, (AND, OR, NOT) if isinstance(step, Call) else (NOT,))
                return Block(tuple(steps[:position]), self._branch(test, steps[position:], value))
            if isinstance(step, Raise):
                return Block(tuple(steps[:position]), step)
        if steps and isinstance(last := steps[-1], Call) and last.result is value:
            return Block(tuple(steps[:-1]), last)
        if value.op is ITE:
            return Block(tuple(steps), self._branch(_first_test(value.args[0], (AND, OR, NOT)), (), value))
        return Block(tuple(steps), value)

    def _branch(self, test: Term, steps: Sequence[Step], value: Term) -> Branch:
        self._branches += 1
        if self._branches > _MOST_BRANCHES:
            raise _TooBranchyError
        sides = []
        for truth in (TRUE, FALSE):
            known, rest = {test: truth}, list[Step]()
            for step in steps:
                if (when := rewrite(step.when, known)) is not FALSE:
                    step = replace(step, when=when)
                    if isinstance(step, Call):
                        step = replace(step, arguments=tuple(rewrite(each, known) for each in step.arguments))
                    rest.append(step)
            sides.append(self.block(rest, rewrite(value, known)))
        return Branch(test, *sides)


def _first_test(condition: Term, through: tuple[object, ...]) -> Term:
    test = next(conjuncts(condition))
    while test.op in through:
        test = test.args[0]
    return test


def plan(definition: Definition) -> Block:
    """Branches that join again are copied. Where that would make too many, the steps stay as they are."""
    try:
        return _Planner().block([step for step in definition.steps if step.when is not FALSE], definition.value)
    except _TooBranchyError:
        return Block(definition.steps, definition.value)


def depth_added(program: Program, caller: Definition, callee: Definition) -> int | None:
    """How much deeper a call goes, or None if it starts again from 0. A round of a loop goes no deeper."""
    if program.groups[caller.name] is not program.groups[callee.name]:
        return None
    return 0 if callee.is_loop else 1
