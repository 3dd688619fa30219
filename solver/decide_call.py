"""Proved answers about single calls and regions of one function, for `explore` and for the run time."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from pdefs.obligations.goals import Failure, Goal, diverging, returning
from pdefs.obligations.ir import evaluator
from pdefs.obligations.ir.evaluator import Arguments, Evaluator, Run, compile_terms, evaluate
from pdefs.obligations.ir.logic import and_, eq
from pdefs.obligations.ir.program import Function, Program
from pdefs.obligations.ir.records import constant
from pdefs.obligations.ir.terms import FALSE, TRUE, Term
from pdefs.obligations.ir.types import UndeterminedError
from pdefs.report import Counterexample, Outcome
from pdefs.solver import wording
from pdefs.solver.check_claim import ClaimChecker
from pdefs.solver.core.certificates import RecurrentSet
from pdefs.solver.core.checker import Proved, Refuted
from pdefs.solver.core.functions import Regions
from pdefs.solver.schedule import Attempt, Effort, Verdict
from pdefs.solver.searches import runs
from pdefs.solver.searches.recurrent import recurrent_set, starting_points
from pdefs.solver.searches.tidying import disjuncts
from pdefs.solver.searches.unrolling import chosen_inputs, small_models
from pdefs.solver.searches.vocabulary import features
from pdefs.solver.searches.witnesses import Witnesses, outlasts
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import Clock, OutOfTimeError, Prover

_BUDGET = 300
_MOST_SEARCHES = 12


class CallDecider:
    """Each method keeps to the timeout in `settings`."""

    def __init__(self, program: Program, function: Function, settings: Settings) -> None:
        self._program, self._function = program, function
        self._prover = Prover(settings)
        self._claims = ClaimChecker(program, function, self._prover, alone=True)
        self._core = self._claims.core
        self._entry = program.definitions[function.name]
        self._regions: Regions | None = None

    def outcome(self, arguments: Arguments) -> Outcome:
        """What one call does, even if it is too long to run."""
        core = self._core
        if (found := core.outcome_by_running(arguments, 2000)) is not Outcome.UNDECIDED:
            return found
        self._start_clock(0.5)
        with suppress(OutOfTimeError):
            verdict = self._verdict_on(arguments)
            if verdict and (found := core.outcome_by_verdict(arguments, verdict)) is not Outcome.UNDECIDED:
                return found
        regions = self._find_regions(0.5)
        found = core.outcome_by_regions(arguments, regions)
        if found is Outcome.UNDECIDED and evaluate(regions.fails, self._entry.parameters, arguments) is True:
            return core.outcome_by_regions(arguments, regions, self._ending(arguments))
        return found

    def _verdict_on(self, arguments: Arguments) -> Verdict | None:
        workspace, goal = self._claims.workspace, returning(self._function.name, self._point(arguments))
        verdict = Attempt(workspace, goal).decide(Effort.LIGHT, [arguments])
        if isinstance(verdict, Refuted) and verdict.witness.arguments is not arguments:
            # The search may have shrunk the call, or found another.
            return workspace.checker.refute(goal, replace(verdict.witness, arguments=arguments))
        return verdict

    def regions(self) -> Regions:
        return self._find_regions(1)

    def counterexamples(self, count: int, where: Term = TRUE) -> list[Counterexample]:
        """Calls that do not return, each in another way, smallest first."""
        function, workspace = self._function, self._claims.workspace
        fails = self._find_regions(0.5).fails
        self._start_clock(0.5)
        goal = returning(function.name, and_(function.valid, function.guard, where))
        sides = compile_terms(self._entry.parameters, disjuncts(fails))
        kinds: dict[object, Refuted] = {}
        with suppress(OutOfTimeError):
            for refuted in self._refutations(goal, fails):
                arguments = refuted.witness.arguments
                side = next((index for index, inside in enumerate(sides(*arguments)) if inside is True), None)
                kinds.setdefault((side, _manner(self._program, function.name, arguments)), refuted)
        chosen = sorted(kinds.values(), key=lambda refuted: runs.weight(refuted.witness.arguments))[:count]
        return [wording.counterexample(self._program, workspace.program, refuted) for refuted in chosen]

    def _refutations(self, goal: Goal, fails: Term) -> Iterator[Refuted]:
        workspace, prover = self._claims.workspace, self._prover
        types = [parameter.type for parameter in self._entry.parameters]
        inputs = [*runs.smallest(types, 60), *runs.scattered(types, workspace.words[goal.entry].constants, 150, 0)]
        inputs += chosen_inputs(workspace.program, goal, prover, 4)
        inputs += small_models(self._entry, goal.condition, disjuncts(fails), prover)
        tried = runs.Runs(workspace.program, goal.entry, goal.condition, prover.clock)
        tried.run(sorted(inputs, key=runs.weight), _BUDGET)
        returns = self._find_regions(0).returns
        refuter, sets, seen, searches = Witnesses(workspace, goal), list[RecurrentSet](), set(), 0
        sides = compile_terms(self._entry.parameters, [returns, *disjuncts(fails)])
        for arguments, run in tried.done:
            inside = tuple(value is True for value in sides(*arguments))
            if inside[0] or (inside, _shape(run)) in seen:
                continue
            found = refuter.by_run(arguments, run, _BUDGET, smallest=False)
            if stack := outlasts(run):
                found = next(filter(None, (refuter.by_set(arguments, _BUDGET, s, smallest=False) for s in sets)), None)
                for start in starting_points(workspace.program, stack):
                    if (
                        found is None
                        and (searches := searches + 1) <= _MOST_SEARCHES
                        and (new := recurrent_set(workspace, start, cases=True))
                    ):
                        sets.append(new)
                        found = refuter.by_set(arguments, _BUDGET, new, smallest=False)
            if found:
                seen.add((inside, _shape(run)))
                yield found
        if not seen and isinstance(verdict := Attempt(workspace, goal).decide(), Refuted):
            yield verdict

    def _start_clock(self, share: float) -> None:
        self._prover.clock = Clock(self._prover.settings.timeout * share)

    def _find_regions(self, share: float) -> Regions:
        if self._regions is None:
            self._start_clock(share * 0.8)
            *_, found = self._claims.regions()
            self._start_clock(share * 0.2)
            self._regions = self._with_divergence(found)
        return self._regions

    def _with_divergence(self, regions: Regions) -> Regions:
        goal = diverging(self._function.name, self._core.may_diverge(regions))
        with suppress(OutOfTimeError):
            workspace = self._claims.workspace.hinted(self._claims.domain_hints)
            verdict = None if goal.condition is FALSE else Attempt(workspace, goal).decide(Effort.LIGHT)
            if isinstance(verdict, Proved):
                return self._core.with_divergence(regions, verdict)
        return regions

    def ends(self, arguments: Arguments) -> bool:
        """Whether the call is proved to return or raise."""
        return self._core.ends(arguments, self._ending(arguments))

    def _ending(self, arguments: Arguments) -> Proved | None:
        name = self._function.name
        self._start_clock(0.2)
        with suppress(OutOfTimeError):
            goal = Goal(name, name, self._point(arguments), Failure.DIVERGENCE)
            if isinstance(verdict := Attempt(self._claims.workspace, goal).decide(Effort.LIGHT), Proved):
                return verdict
        return None

    def _point(self, arguments: Arguments) -> Term:
        """A condition that holds of `arguments`, and of as few others as is practical."""
        known = []
        for parameter, value in zip(self._entry.parameters, arguments, strict=True):
            with suppress(UndeterminedError, RecursionError):
                if runs.weight(value) < 2000 or not isinstance(value, tuple):
                    known.append(eq(parameter, constant(value, parameter.type)))
                else:
                    known += [eq(each, evaluate(each, [parameter], [value])) for each in features(parameter)]
        return and_(*known)


def _shape(run: Run) -> object:
    """The way in which a run fails: where it raises, or the call sites that it keeps passing."""
    match run:
        case evaluator.Raised(step=step):
            return step.span, step.exception
        case evaluator.Cycled(stack, start):
            return len(stack) - start, frozenset(frame.site.span for frame in stack[start + 1 :] if frame.site)
    stack = outlasts(run)
    return frozenset(frame.site.span for frame in stack[len(stack) // 2 :] if frame.site)


def _manner(program: Program, name: str, arguments: Arguments) -> object:
    return _shape(Evaluator(program).run(name, arguments, _BUDGET))
