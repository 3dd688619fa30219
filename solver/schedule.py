"""The order in which the searches are tried on one goal: cheapest first, proving and refuting in turn.

Every stage is limited by counts and resource units, not by the clock, so the verdict does not depend on the machine.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from enum import Enum, auto
from functools import partial

from pdefs.obligations.goals import Failure, Goal
from pdefs.obligations.ir.evaluator import Arguments, Stuck
from pdefs.obligations.ir.program import Havoc
from pdefs.obligations.ir.types import Type
from pdefs.solver.core.checker import Proved, Refuted
from pdefs.solver.counterexample_search import CounterexampleSearch
from pdefs.solver.proof_search import ProofSearch
from pdefs.solver.searches.closed_forms import closed_forms
from pdefs.solver.searches.hints import from_proof, merged
from pdefs.solver.searches.invariants import Guesses
from pdefs.solver.searches.runs import Runs, scattered, smallest
from pdefs.solver.searches.templates import ELABORATE, LINEAR, PLAIN, POTENTIALS
from pdefs.solver.searches.walls import before_the_walls
from pdefs.solver.searches.workspace import Workspace

Verdict = Proved | Refuted


class Effort(Enum):
    SAMPLES = auto()
    """Only to refute, by sample runs."""
    LIGHT = auto()
    FULL = auto()


class Attempt:
    """The work on one goal. If that decides nothing, its attributes say what was tried and what stood in the way."""

    def __init__(self, workspace: Workspace, goal: Goal, walls: Sequence[Havoc] = ()) -> None:
        """With `walls`, which are forbidden steps that cannot be ruled out, it only tries to refute."""
        self.workspace, self.goal, self._walls = workspace, goal, list(walls)
        guards = Failure.GUARD in goal.forbids
        self.runs = Runs(workspace.program, goal.entry, goal.condition, workspace.prover.clock, guards=guards)
        self.proving = ProofSearch(workspace, goal, self.runs)
        self.refuting = CounterexampleSearch(workspace, goal, self.runs, self.proving)

    @property
    def is_beyond_the_model(self) -> bool:
        """Whether all that stands in the way is something over-approximated, so that no search can help."""
        blockers = self.proving.blockers
        return bool(blockers) and all(map(self.workspace.is_unmodelled, blockers))

    def decide(self, effort: Effort = Effort.FULL, inputs: Sequence[Arguments] = ()) -> Verdict | None:
        """Tries `inputs` before any others. Raises `OutOfTimeError`, after which the attributes still hold."""
        for stage in self._stages(effort, inputs):
            if (verdict := stage()) is not None:
                return verdict
            if self.refuting.hangs and not self.workspace.program.functions:
                break  # No call of a slice can be written, and now none can be proved to end.
        return None

    def _stages(self, effort: Effort, inputs: Sequence[Arguments]) -> Iterator[Callable[[], Verdict | None]]:
        workspace, proving, refuting = self.workspace, self.proving, self.refuting
        types = [parameter.type for parameter in workspace.program.definitions[self.goal.entry].parameters]
        seed = workspace.prover.settings.seed
        if self._walls or self._meets_a_wall(inputs, types):
            proving.blockers = list(self._walls)
            yield partial(refuting.run, [*inputs, *smallest(types, 30)])
            if before_the_walls(workspace.program, self.goal):
                yield partial(refuting.run, scattered(types, workspace.constants, 30, seed))
                yield partial(refuting.run_chosen, 3)
            return
        if effort is Effort.SAMPLES:
            yield partial(refuting.run, [*smallest(types, 30), *scattered(types, workspace.constants, 30, seed)])
            return
        yield partial(proving.prove, [])
        yield partial(proving.follow_hints, [LINEAR])
        yield partial(refuting.run, [*inputs, *smallest(types, 30)])
        yield partial(proving.prove, [LINEAR])
        yield partial(refuting.diverge, 1, cases=False)
        yield partial(refuting.run, scattered(types, workspace.constants, 30, seed))
        yield partial(refuting.run_chosen, 3)
        yield partial(proving.strengthen, cases=False)
        yield partial(proving.prove, [LINEAR])
        if self.is_beyond_the_model and not proving.groups:
            return
        if any(words.potentials.measures(words.definition) for words in workspace.words.values()):
            yield partial(proving.prove, [POTENTIALS])
        yield refuting.run_into_recursion
        yield partial(refuting.diverge, 4, cases=False)
        if not proving.is_nested:
            yield partial(proving.prove, PLAIN)
        yield partial(proving.strengthen, cases=True)
        yield partial(proving.prove, [LINEAR, *PLAIN])
        if effort is Effort.LIGHT:
            return
        yield partial(refuting.diverge, 3, cases=True)
        yield partial(refuting.run_chosen, 12)
        yield partial(refuting.run, scattered(types, workspace.constants, 200, seed + 1))
        yield partial(proving.prove, ELABORATE[:1])
        yield refuting.by_regions
        yield refuting.run_longer
        yield self._with_closed_forms
        yield partial(proving.prove, ELABORATE[1:])

    def _meets_a_wall(self, inputs: Sequence[Arguments], types: Sequence[Type]) -> bool:
        """For `no-crash`: whether some operation may raise, and a small call meets what is not modelled."""
        program, goal = self.workspace.program, self.goal
        steps = (step for each in program.reachable([goal.subject]) for step in each.steps)
        walls = [step for step in steps if isinstance(step, Havoc) and goal.rules_out(step)]
        if not walls or goal.forbids != Failure.CRASH:
            return False
        runs = Runs(program, goal.entry, goal.condition, self.workspace.prover.clock)
        runs.run([*inputs, *smallest(types, 8)], 20)
        if any(isinstance(run, Stuck) for _, run in runs.done):
            self._walls = walls
        return bool(self._walls)

    def _with_closed_forms(self) -> Verdict | None:
        """Starts again with the closed forms of the loops as hints, and with exact arithmetic."""
        workspace = self.workspace
        forms = {
            name: Guesses([], closed_forms(words))
            for name, words in workspace.words.items()
            if workspace.uses("closed-forms")
        }
        if not any(each.summaries for each in forms.values()):
            return None
        prover = copy(workspace.prover)
        prover.exact = True
        hinted = replace(workspace.hinted(merged(forms, from_proof(self.proving.proof))), prover=prover)
        return Attempt(hinted, self.goal).decide(Effort.LIGHT)
