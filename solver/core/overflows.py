"""The verdict that a call nests too deeply. A search hands in only its text, and how many frames to allow it.

The call is run by the interpreter, which has Python's caches and exception handlers, as the IR has not.
"""

import ast
from collections.abc import Callable, Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass

from pdefs.obligations.claims import entries
from pdefs.obligations.ir.display import global_names, term_text
from pdefs.obligations.ir.program import Function, Program
from pdefs.obligations.ir.terms import TRUE
from pdefs.obligations.machine.machine import Machine
from pdefs.obligations.machine.runs import Limits, Returned, TooDeep
from pdefs.obligations.project.names import decorator_names
from pdefs.obligations.project.scopes import Def, Project
from pdefs.obligations.project.syntax import parameters_of
from pdefs.report import Counterexample, Kind, Obligation, Outcome, Status
from pdefs.solver.core.flaws import Flaw
from pdefs.solver.core.hangs import _is_public as is_public
from pdefs.solver.core.seal import SEAL, Sealed

Sources = Callable[[str], tuple[Project, Def] | None]
"""The project and the `def` of a function."""

_CACHES = frozenset(["functools.cache", "functools.lru_cache"])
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

    def defs(self, names: Iterable[str]) -> dict[Def, Function]:
        return {source[1]: self.program.function(name) for name in names if (source := self._sources(name))}

    def calls_on(self, stack: Sequence[ast.AST]) -> list[Def]:
        return [self.functions[node] for node in stack if node in self.functions]

    def refute(self, call: str, limit: int, limits: Limits) -> Overflow | None:
        """Runs the call on a machine of its own, on which no search has run anything."""
        if not is_public(call):
            self.flaw = Flaw.BAD_ARGUMENTS
            return None
        machine = Machine(self.project)
        run = machine.run(self.subject.module, call, limits)
        calls = self.calls_on(run.stack) if isinstance(run, TooDeep) else []
        self.flaw = self.flaw_in(machine, call, calls, limit)
        if self.flaw:
            return None
        return Overflow(SEAL, self.program, self.function, limit, call, tuple(calls[calls.index(self.subject) :]))

    def flaw_in(self, machine: Machine, call: str, calls: Sequence[Def], limit: int) -> Flaw | None:
        """Why it does not break the claim that `call` has all of `calls` in progress at once."""
        if len(calls) <= limit:
            return Flaw.HARMLESS
        if self.subject not in calls or len(calls) - calls.index(self.subject) <= limit:
            return Flaw.ELSEWHERE
        if any(_OFF_THE_STACK.intersection(decorator_names(each)) for each in set(calls)):
            return Flaw.RESCUED
        if entries(self.function) == (self.function.name,) and self.function.guard is TRUE:
            return None
        entry = self.entries.get(calls[0])
        return None if entry and self._meets_guard(machine, call, calls[0], entry) else Flaw.NOT_ADMITTED

    def _meets_guard(self, machine: Machine, call: str, called: Def, entry: Function) -> bool:
        """Runs `call` with the guard in the place of the function: `f(3)` becomes `(lambda n: n >= 0)(3)`."""
        if entry.guard is TRUE:
            return True
        tree, name = ast.parse(call, mode="eval").body, called.name.rpartition(".")[2]
        places = [each for each in ast.walk(tree) if isinstance(each, ast.Call) and _last_name(each.func) == name]
        if (
            places != [tree]
            or not _CACHES.issuperset(decorator_names(called))
            or global_names(entry.guard) & entry.shadowed
        ):
            return False
        tree, signature = places[0], deepcopy(called.arguments)
        for parameter in parameters_of(signature):
            parameter.annotation = None
        receiver = [tree.func.value] if called.method_of and isinstance(tree.func, ast.Attribute) else []
        given = ", ".join(map(ast.unparse, [*receiver, *tree.args, *tree.keywords]))
        test = f"(lambda {ast.unparse(signature)}: {term_text(entry.guard)})({given})"
        try:
            run = machine.run(called.module, test, Limits())
        except SyntaxError:
            return False
        return isinstance(run, Returned) and run.value is True


def _last_name(node: ast.expr) -> str:
    return ast.unparse(node).rpartition(".")[2]
