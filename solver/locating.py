"""Keeps what a report points at within the file that it is about. Code in another file is shown by the call to it."""

from dataclasses import replace

from pdefs.obligations.ir.program import Definition, Function, Program
from pdefs.obligations.premises import path_of
from pdefs.report import Obligation, Span


class Locator:
    def __init__(self, program: Program, function: Function) -> None:
        self._program, self._function = program, function

    def located(self, obligation: Obligation) -> Obligation:
        found = replace(obligation, span=self._at_home(obligation.span))
        if (example := obligation.counterexample) is None:
            return found
        trace = tuple(replace(step, span=self._at_home(step.span)) for step in example.trace)
        span = self._at_home(example.span) if example.span else None
        return replace(found, counterexample=replace(example, trace=trace, span=span))

    def way_to(self, name: str) -> Span:
        """The call in the function's own code that leads to a definition."""
        ways: dict[str, Span | None] = {self._function.name: None}
        for definition in self._program.reachable([self._function.name]):
            for call in definition.calls:
                is_own = self._program.definitions[call.callee].owner == self._function.name
                ways.setdefault(call.callee, None if is_own else ways[definition.name] or call.span)
        return ways.get(name) or self._function.span

    def _at_home(self, span: Span) -> Span:
        function, program = self._function, self._program
        if span == function.span:
            return span
        abroad = None
        for definition in program.reachable([function.name, *function.callers]):
            if _has(definition, span):
                if path_of(program, definition, function.path) == function.path:
                    return span
                abroad = abroad or definition
        return self.way_to(abroad.name) if abroad else span


def _has(definition: Definition, span: Span) -> bool:
    return definition.span == span or any(step.span == span for step in definition.steps)
