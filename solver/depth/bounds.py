"""Bounds on the depth of one function, confirmed by the core: with the contracts that are stated, then inferred."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from pdefs.obligations.focusing import focus
from pdefs.obligations.goals import NOTHING, Goal
from pdefs.obligations.ir.display import is_expression, term_text
from pdefs.obligations.ir.formation import is_over
from pdefs.obligations.ir.integers import ge
from pdefs.obligations.ir.logic import and_, eq, implies, not_
from pdefs.obligations.ir.program import Function, Program, Raise
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, variables
from pdefs.obligations.ir.types import BOOL, INT
from pdefs.solver.core.checker import Proved
from pdefs.solver.core.depth import BoundedDepth, DepthChecker, ProvedDepth
from pdefs.solver.depth.heights import find_heights
from pdefs.solver.depth.sizes import Aim
from pdefs.solver.proof_search import ProofSearch
from pdefs.solver.searches.hints import Hints
from pdefs.solver.searches.invariants import Guesses
from pdefs.solver.searches.runs import Runs, scattered, smallest
from pdefs.solver.searches.templates import LINEAR
from pdefs.solver.searches.workspace import Workspace
from pdefs.solver.smt.models import SEARCH_EFFORT
from pdefs.solver.smt.prover import Prover


class BoundSearch:
    """Its methods raise `OutOfTimeError`."""

    def __init__(self, program: Program, function: Function, prover: Prover) -> None:
        self.core = DepthChecker(program, function.name, prover)
        self._program, self._function, self._prover = program, function, prover

    @cached_property
    def _workspace(self) -> Workspace:
        workspace = Workspace.over(self._program, self.core.part, self._function, self._prover)
        return replace(workspace.hinted(_helpers_in_full(self.core.part)), label=f"{self._function.title}-depth")

    def within(self, limit: int) -> ProvedDepth | None:
        """A proof that no call nests more than `limit` calls, with the least number that the bounds give."""
        bounds = []
        for goal in self.core.goals:
            if (found := next((each for each in self._bounds(goal, limit) if self._fits([each], limit)), None)) is None:
                return None
            bounds.append(found)
        low, high = 0, limit
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self._fits(bounds, middle) else (middle, high)
        return self.core.proved(bounds, high)

    def text(self, *regions: Term) -> str | None:
        """A bound on every call, or failing that on the calls in one of `regions`."""
        name = self._function.name
        for region in dict.fromkeys([TRUE, *regions]):
            goal = Goal(name, name, and_(self._function.valid, region), NOTHING)
            for proved in self._contracts(goal) if region is not FALSE else ():
                if bound := self._bound(proved, Aim()):
                    return self.core.text(bound, region)
        return None

    def guard(self, limit: int) -> str | None:
        """A condition on the arguments, as Python, under which the function is proved to stay within `limit`."""
        function, definition = self._function, self.core.part.definitions[self._function.name]
        known, tested = and_(function.valid, function.guard), variables(*(step.when for step in definition.steps))
        signs = [ge(each, 0) for each in definition.parameters if each.type == INT and each in tested]
        natural = and_(*(each for each in signs if not self._prover.proves(implies(known, each), None, SEARCH_EFFORT)))
        for given, aim in dict.fromkeys([(natural, Aim(limit)), (TRUE, Aim()), (natural, Aim())]):
            if (guard := self._guard(given, aim, limit)) is not None:
                return term_text(guard)
        return None

    def _guard(self, given: Term, aim: Aim, limit: int) -> Term | None:
        name, function = self._function.name, self._function
        goal = Goal(name, name, and_(function.valid, function.guard, given), NOTHING)
        for proved in self._contracts(goal):
            if heights := find_heights(self._workspace, proved.proof, name, aim):
                terms = {key: each.term for key, each in heights.items()}
                is_readable = len(heights[name].parts) == 1
                for guard in (given, and_(given, heights[name].within(limit))) if is_readable else (given,):
                    narrowed = self._workspace.checker.prove(
                        replace(goal, condition=and_(goal.condition, guard)), proved.proof
                    )
                    bound = narrowed and self.core.bounded(narrowed, terms)
                    if (
                        bound
                        and self._fits([bound], limit)
                        and variables(guard)
                        and is_expression(guard, function.shadowed)
                    ):
                        return guard
                break
        return None

    def _fits(self, bounds: list[BoundedDepth], most: int) -> bool:
        return all(self._prover.proves(self.core.at_most(each, most), None, SEARCH_EFFORT) for each in bounds)

    def _bounds(self, goal: Goal, limit: int) -> Iterator[BoundedDepth]:
        """On the function, or else on the caller's whole call, which may know more of the arguments."""
        for proved in self._contracts(goal):
            if bound := self._bound(proved, Aim(limit)):
                yield bound
                yield from filter(None, [self._bound(proved, Aim(limit, capped=True))])
                whole = self._workspace.checker.prove(replace(goal, subject=goal.entry), proved.proof)
                yield from filter(None, [self._bound(whole, Aim(limit))] if whole and whole.goal != goal else [])

    def _contracts(self, goal: Goal) -> Iterator[Proved]:
        workspace = self._workspace
        runs = Runs(workspace.program, goal.entry, goal.condition, self._prover.clock)
        search = ProofSearch(workspace, goal, runs)
        if stated := search.follow_hints([LINEAR]) or search.prove([LINEAR]):
            yield stated
        types = [parameter.type for parameter in workspace.program.definitions[goal.entry].parameters]
        runs.run([*smallest(types, 30), *scattered(types, workspace.constants, 30, self._prover.settings.seed)], 200)
        search.strengthen(cases=False)
        if (inferred := search.prove([LINEAR])) and (stated is None or inferred.proof != stated.proof):
            yield inferred

    def _bound(self, proved: Proved, aim: Aim) -> BoundedDepth | None:
        heights = find_heights(self._workspace, proved.proof, proved.goal.subject, aim)
        return self.core.bounded(proved, {name: each.term for name, each in heights.items()}) if heights else None


def _helpers_in_full(program: Program) -> Hints:
    """What writing a helper out in place would have told: its value, and that it has not raised."""
    found = {}
    for name in program.definitions:
        if not program.is_recursive(name):
            written = focus(program, "", [name]).definitions[name]
            facts = [eq(written.result, written.value), *(not_(s.when) for s in written.steps if isinstance(s, Raise))]
            allowed = [*written.parameters, written.result]
            found[name] = Guesses([], [fact for fact in facts if is_over(fact, BOOL, allowed)])
    return found
