"""From a run that looks wrong to a small witness that the core has confirmed."""

from pdefs.obligations.goals import Failure, Goal
from pdefs.obligations.ir import evaluator
from pdefs.obligations.ir.calls import call_text
from pdefs.obligations.ir.evaluator import Arguments, Evaluator, Frame, Run, compile_terms
from pdefs.obligations.ir.program import Function
from pdefs.obligations.paths import result_of
from pdefs.solver.core.certificates import RecurrentSet, Witness
from pdefs.solver.core.checker import Refuted
from pdefs.solver.searches.shrinking import shrink
from pdefs.solver.searches.workspace import Workspace

_LONG = 8


def outlasts(run: Run) -> tuple[Frame, ...]:
    """The stack of a run that was still going, with no repeat, when its budget or the size of its numbers ran out."""
    if isinstance(run, evaluator.Exhausted) or (isinstance(run, evaluator.Stuck) and len(run.stack) > _LONG):
        return run.stack
    return ()


class Witnesses:
    """Makes witnesses against one goal."""

    def __init__(self, workspace: Workspace, goal: Goal) -> None:
        self._workspace, self._goal = workspace, goal
        self._entry = entry = workspace.program.definitions[goal.entry]
        self._allowed = compile_terms(entry.parameters, [goal.condition])
        ensures = [goal.ensures] if goal.subject == goal.entry else []
        self._ensured = compile_terms([*entry.parameters, result_of(entry)], ensures)
        self._evaluator = Evaluator(workspace.program, stop_at_guards=Failure.GUARD in goal.forbids)
        self.hangs = False

    def by_run(self, arguments: Arguments, run: Run, budget: int, *, smallest: bool = True) -> Refuted | None:
        """Confirms a run that raised, repeated, broke a guard or returned a wrong value."""
        fault = self._fault(arguments, run)
        self.hangs |= fault == "cycle"
        if fault is None or not self._can_be_written(arguments):
            return None

        def fails(smaller: Arguments) -> bool:
            return self._fault(smaller, self._run(smaller, min(budget, 1000))) == fault and self._usable(smaller)

        if smallest:
            arguments = shrink(arguments, [parameter.type for parameter in self._entry.parameters], fails)
        # The core starts with no memory of calls that returned, so it may need more of them.
        return self._workspace.checker.refute(self._goal, Witness(arguments, 50 * budget))

    def by_set(
        self, arguments: Arguments, budget: int, found: RecurrentSet, *, smallest: bool = True
    ) -> Refuted | None:
        """Confirms a run that enters a recurrent set."""
        inside = compile_terms(self._workspace.program.definitions[found.name].parameters, [found.region])

        def witness(given: Arguments) -> Witness | None:
            if not self._usable(given):
                return None
            for tried in (0, 4, 32, budget):
                run = Evaluator(self._workspace.program).run(self._goal.entry, given, tried)
                if not isinstance(run, evaluator.Exhausted):
                    return None
                names = [frame.name for frame in run.stack]
                first = names.index(self._goal.subject) if self._goal.subject in names else len(names)
                for position, frame in enumerate(run.stack[first:], first):
                    if frame.name == found.name and inside(*frame.arguments)[0] is True:
                        return Witness(given, tried, found, position)
            return None

        self.hangs |= not self._can_be_written(arguments)
        if smallest and witness(arguments):
            types = [parameter.type for parameter in self._entry.parameters]
            arguments = shrink(arguments, types, lambda smaller: witness(smaller) is not None)
        chosen = witness(arguments)
        return self._workspace.checker.refute(self._goal, chosen) if chosen else None

    def _run(self, arguments: Arguments, budget: int) -> Run:
        self._workspace.prover.clock.check()
        return self._evaluator.run(self._goal.entry, arguments, budget)

    def _fault(self, arguments: Arguments, run: Run) -> object:
        """What is wrong with a run, in a form that can be compared, if anything is."""
        goal = self._goal
        if isinstance(run, evaluator.Returned):
            return "value" if any(held is False for held in self._ensured(*arguments, run.value)) else None
        if not any(frame.name == goal.subject for frame in run.stack):
            return None
        if isinstance(run, evaluator.Cycled):
            return "cycle" if Failure.DIVERGENCE in goal.forbids else None
        return (
            run.step if isinstance(run, evaluator.Raised | evaluator.BrokeGuard) and goal.rules_out(run.step) else None
        )

    def _usable(self, arguments: Arguments) -> bool:
        return self._allowed(*arguments)[0] is True and self._can_be_written(arguments)

    def _can_be_written(self, arguments: Arguments) -> bool:
        function = self._workspace.program.functions.get(self._goal.entry)
        return isinstance(function, Function) and call_text(self._workspace.program, function, arguments) is not None
