"""Carries what is known forwards through a block, along all its paths, until nothing changes."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from pdefs.obligations.flow.language import (
    Block,
    Fail,
    Instruction,
    Leave,
    Loop,
    Next,
    Op,
    Raise,
    Region,
    Reraise,
    Return,
    Temp,
    Try,
)

Known = TypeVar("Known")


class Forward(ABC, Generic[Known]):
    """None stands for a point that no run gets to. A chain of joins has to come to rest."""

    def __init__(self) -> None:
        self._arrivals: dict[Instruction, Known | None] = {}
        self._attempts: list[Try] = []

    @abstractmethod
    def join(self, one: Known, other: Known) -> Known:
        """What holds after either."""

    @abstractmethod
    def step(self, instruction: Instruction, known: Known) -> Known | None:
        """After an instruction that has no block inside it. A `Loop` is shown to it once, on the way in."""

    @abstractmethod
    def passing(self, test: Temp, outcome: bool, known: Known) -> Known | None:
        """After a value has been found true or false."""

    def round(self, loop: Loop, known: Known) -> Known | None:
        """At the end of one round."""
        return self.run(loop.body, known)

    def run(self, block: Block, start: Known | None) -> Known | None:
        known = start
        for each in block:
            if known is None:
                break
            # An instruction may raise before it has done anything, or after it has done all.
            self._may_raise(known)
            known = self._after(each, known)
            self._may_raise(known)
        return known

    def _after(self, each: Instruction, known: Known) -> Known | None:
        match each:
            case Region(body=body):
                self._arrive(each, self.run(body, known))
                return self._arrivals.pop(each)
            case Leave(region=region, test=test, when=when):
                self._arrive(region, self._tested(test, when, known) if test else known)
                return self._tested(test, not when, known) if test else None
            case Loop():
                top, before = self.step(each, known), None
                while top is not None and top != before:
                    before, top = top, self._either(top, self.round(each, top))
                return None
            case Try(body=body, handler=handler):
                self._attempts.append(each)
                self.run(body, known)
                self._attempts.pop()
                return self.run(handler, self._arrivals.pop(each, None))
            case Next(exhausted=region):
                self._arrive(region, after := self.step(each, known))
                return after
        after = self.step(each, known)
        self._may_raise(after)
        return None if isinstance(each, Return | Raise | Reraise | Fail) else after

    def _tested(self, test: Temp, outcome: bool, known: Known) -> Known | None:
        while isinstance(test, Op) and test.name in ("truth", "not"):
            outcome ^= test.name == "not"
            test = test.operands[0]
        return self.passing(test, outcome, known)

    def _may_raise(self, known: Known | None) -> None:
        for each in self._attempts:
            self._arrive(each, known)

    def _arrive(self, target: Instruction, known: Known | None) -> None:
        self._arrivals[target] = self._either(self._arrivals.get(target), known)

    def _either(self, one: Known | None, other: Known | None) -> Known | None:
        return other if one is None else one if other is None else self.join(one, other)
