"""Confirms that a theorem does not return `True` on a call. Only running the call counts."""

from dataclasses import dataclass, replace

from pdefs.obligations.ir.evaluator import Arguments, Cycled, Evaluator, Frame, Raised, Returned, Run
from pdefs.obligations.ir.program import Function, Guard, Havoc, Program, Raise
from pdefs.obligations.ir.terms import Term
from pdefs.obligations.ir.types import Tuple, Unknown, Value, has_type
from pdefs.obligations.theory.construction import stated_default
from pdefs.obligations.theory.meaning import BUDGET, ByRunning, compute
from pdefs.obligations.theory.theorems import as_python_asks, is_true
from pdefs.report import Counterexample, Kind, Obligation, Status
from pdefs.solver.core.seal import SEAL, Sealed
from pdefs.solver.core.theory_witnesses import counterexample


@dataclass(frozen=True, eq=False)
class RefutedTheorem(Sealed):
    function: Function
    counterexample: Counterexample

    def obligation(self) -> Obligation:
        function, found = self.function, self.counterexample
        return Obligation(
            Kind.THEOREM, function.title, function.span, Status.REFUTED, found.reason, counterexample=found
        )


class Refuter:
    """Runs calls of one theorem. `undecided` counts those that the evaluator could not finish."""

    def __init__(self, program: Program, name: str) -> None:
        self._program = program
        self._function = program.function(name)
        self._admitted, self._definition = as_python_asks(program, self._function)
        self._evaluator = Evaluator(program, stop_at_guards=True)
        self._meaning = ByRunning(self._evaluator)
        self.undecided = 0

    def refute(self, arguments: Arguments) -> RefutedTheorem | None:
        function, parameters = self._function, self._definition.parameters
        if not has_type(arguments, Tuple(tuple(each.type for each in parameters))):
            return None
        bindings = dict(zip(parameters, arguments, strict=True))
        if compute(self._admitted, bindings, self._meaning) is not True:
            return None
        run = self._run(arguments, bindings)
        if isinstance(run, Returned):
            value = compute(is_true(function.value), {function.result: run.value}, self._meaning)
            if isinstance(value, Unknown):
                run = None
            elif value:
                return None
        if run is None:
            self.undecided += 1
            return None
        found = counterexample(self._program, self._definition, arguments, run)
        return None if found is None else RefutedTheorem(SEAL, self._program, function, found)

    def _run(self, arguments: Arguments, bindings: dict[Term, Value]) -> Run | None:
        """As the evaluator would run the theorem, if it knew `f.domain`, `f.measure` and defaults.

        A result that is not bound here is computed as an `Unknown`.
        """
        here = Frame(self._definition.name, arguments, None)
        for step in self._definition.steps:
            runs = compute(step.when, bindings, self._meaning)
            if runs is False or (isinstance(step, Havoc) and not step.may_raise and not step.may_hang):
                continue
            if runs is not True or isinstance(step, Havoc | Guard):
                return None
            if isinstance(step, Raise):
                return Raised((here,), step)
            given = tuple(compute(argument, bindings, self._meaning) for argument in step.arguments)
            run = self._evaluator.run(step.callee, given, BUDGET)
            if isinstance(run, Returned):
                bindings[step.result] = run.value
                continue
            if not isinstance(run, Raised | Cycled):
                return None
            defaults = [stated_default(self._program, frame.name) for frame in run.stack]
            if all(default is None for default in defaults):
                stack = (here, run.stack[0]._replace(site=step), *run.stack[1:])
                return Cycled(stack, run.start + 1) if isinstance(run, Cycled) else replace(run, stack=stack)
            if isinstance(run, Raised) or (default := defaults[0]) is None:
                return None
            parameters = self._program.definitions[step.callee].parameters
            passed = dict(zip(parameters, given, strict=True))
            if compute(self._program.function(step.callee).default_returns, passed, self._meaning) is not True:
                return None
            bindings[step.result] = compute(default, passed, self._meaning)
        return Returned(compute(self._definition.value, bindings, self._meaning), 0)
