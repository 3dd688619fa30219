"""Looks for a call on which a theorem does not return `True`. Only running the call counts."""

from dataclasses import replace

from pdefs.obligations.ir.evaluator import Arguments, Cycled, Evaluator, Frame, Raised, Returned, Run
from pdefs.obligations.ir.logic import and_, eq, not_
from pdefs.obligations.ir.program import Call, Function, Guard, Havoc, Program, Raise
from pdefs.obligations.ir.records import constant
from pdefs.obligations.ir.terms import TRUE, Term
from pdefs.obligations.ir.types import Unknown, Value
from pdefs.obligations.theory.construction import stated_default
from pdefs.obligations.theory.meaning import BUDGET, ByRunning, compute, small_arguments
from pdefs.obligations.theory.theorems import as_python_asks, is_true
from pdefs.report import Counterexample
from pdefs.solver.core.theory_witnesses import counterexample
from pdefs.solver.smt.models import ModelFinder
from pdefs.solver.smt.prover import Prover

_SMALL_CALLS = 150
_UNDECIDED_CALLS = 12
_MODELS = 3


class Refuter:
    def __init__(self, program: Program, function: Function, prover: Prover) -> None:
        self._program = program
        self._function = function
        self._admitted, self._definition = as_python_asks(program, function)
        self._prover = prover
        self._evaluator = Evaluator(program, stop_at_guards=True)
        self._meaning = ByRunning(self._evaluator)
        self._undecided = 0

    def among_small_calls(self) -> Counterexample | None:
        for arguments in small_arguments(self._definition.parameters, _SMALL_CALLS):
            # An undecided call spends its whole budget.
            if self._undecided >= _UNDECIDED_CALLS:
                break
            if found := self._confirmed(arguments):
                return found
        return None

    def among_models(self, query: Term, preferred: Term) -> Counterexample | None:
        """Tries the arguments at which `query` fails, first those at which `preferred` holds."""
        parameters = self._definition.parameters
        session = ModelFinder(self._prover, exact=True)
        session.prepare(parameters)
        session.assume(not_(query))
        for wish in preferred, TRUE:
            for _ in range(_MODELS):
                if not session.finds(wish):
                    break
                arguments = tuple(map(session.value, parameters))
                if found := self._confirmed(arguments):
                    return found
                session.assume(_differs(parameters, arguments))
        return None

    def _confirmed(self, arguments: Arguments) -> Counterexample | None:
        self._prover.clock.check()
        function = self._function
        bindings = dict(zip(self._definition.parameters, arguments, strict=True))
        if compute(self._admitted, bindings, self._meaning) is not True:
            return None
        run = self._run(arguments, bindings)
        if isinstance(run, Returned):
            value = compute(is_true(function.value), {function.result: run.value}, self._meaning)
            if isinstance(value, Unknown):
                run = None
            elif value is True:
                return None
        if run is None:
            self._undecided += 1
            return None
        return counterexample(self._program, self._definition, arguments, run)

    def _run(self, arguments: Arguments, bindings: dict[Term, Value]) -> Run | None:
        """As the evaluator would run the theorem, if it knew `f.domain`, `f.measure` and defaults."""
        here = Frame(self._definition.name, arguments, None)
        for step in self._definition.steps:
            runs = compute(step.when, bindings, self._meaning)
            if isinstance(step, Call | Havoc):
                bindings[step.result] = Unknown()
            if runs is False or (isinstance(step, Havoc) and not step.may_raise):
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


def _differs(parameters: tuple[Term, ...], arguments: Arguments) -> Term:
    pairs = zip(parameters, arguments, strict=True)
    return not_(and_(*(eq(term, constant(value, term.type)) for term, value in pairs if isinstance(value, int))))
