"""The verdict that a call nests too deeply. A search hands in only its text, and how many frames to allow it.

The call is run by the interpreter, which has Python's caches and exception handlers, as the IR has not. It also
keeps to the guard: it stops at a call that breaks the bounds in its annotations, and an opening `assert` raises.
"""

import ast
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from pdefs.obligations.claims import entries
from pdefs.obligations.ir.program import Function, Program
from pdefs.obligations.machine.machine import Machine
from pdefs.obligations.machine.runs import Limits, TooDeep
from pdefs.obligations.project.names import decorator_names
from pdefs.obligations.project.scopes import Def, Project
from pdefs.report import Counterexample, Kind, Obligation, Outcome, Status
from pdefs.solver.core.flaws import Flaw
from pdefs.solver.core.hangs import is_public
from pdefs.solver.core.seal import SEAL, Sealed

Sources = Callable[[str], tuple[Project, Def] | None]
"""The project and the `def` of a function."""

_OFF_THE_STACK = frozenset(["pdefs.partial", "pdefs.total"])


@dataclass(frozen=True, eq=False)
class Overflow(Sealed):
    """`call` leads to a call of `function` that nests the calls `nested`, which are more than `limit`."""

    function: Function
    limit: int
    call: str
    nested: tuple[Def, ...]

    def obligation(self, reason: str) -> Obligation:
        function = self.function
        example = Counterexample(self.call, Outcome.RAISES, "RecursionError", reason=reason)
        name = f"{function.title}-{Kind.DEPTH}"
        return Obligation(Kind.DEPTH, name, function.span, Status.REFUTED, reason, counterexample=example)


class OverflowChecker:
    def __init__(self, program: Program, name: str, sources: Sources) -> None:
        self.program, self.function, self._sources = program, program.function(name), sources
        if (source := sources(name)) is None:
            raise KeyError(name)
        self.project, self.subject = source
        self.entries = self.defs(entries(self.function))
        self.functions: dict[ast.AST, Def] = {
            each.node: each for each in self.project.defs if not isinstance(each.node, ast.GeneratorExp)
        }
        """Those whose frames count. Comprehensions are left out: whether they have frames varies."""
        self.flaw: Flaw | None = None

    def defs(self, names: Iterable[str]) -> list[Def]:
        return [source[1] for name in names if (source := self._sources(name))]

    def calls_on(self, stack: Sequence[ast.AST]) -> list[Def]:
        return [self.functions[node] for node in stack if node in self.functions]

    def refute(self, call: str, limit: int, limits: Limits) -> Overflow | None:
        """Runs the call on a machine of its own, on which no search has run anything."""
        if not is_public(call):
            self.flaw = Flaw.BAD_ARGUMENTS
            return None
        run = Machine(self.project).run(self.subject.module, call, limits)
        calls = self.calls_on(run.stack) if isinstance(run, TooDeep) else []
        self.flaw = self.flaw_in(calls, limit)
        if self.flaw:
            return None
        return Overflow(SEAL, self.program, self.function, limit, call, tuple(calls[calls.index(self.subject) :]))

    def flaw_in(self, calls: Sequence[Def], limit: int) -> Flaw | None:
        """Why it does not break the claim that all of `calls` are in progress at once."""
        if len(calls) <= limit:
            return Flaw.HARMLESS
        if self.subject not in calls or len(calls) - calls.index(self.subject) <= limit:
            return Flaw.ELSEWHERE
        if any(_OFF_THE_STACK.intersection(decorator_names(each)) for each in dict.fromkeys(calls)):
            return Flaw.RESCUED
        is_judged = self.entries == [self.subject] or calls[0] in self.entries
        return None if is_judged else Flaw.NOT_ADMITTED
