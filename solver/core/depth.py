"""Checks bounds on how many calls nest.

The certificate gives each definition a *height*, an integer term over its parameters:

    def fact(n: Nat) -> int:                      height: n + 1
        return 1 if n == 0 else n * fact(n - 1)   n + 1 >= 1, and at the call, n + 1 >= 1 + (n - 1) + 1

A height must be at least the definition's own frame, and at each call at least the frames held plus the callee's
height. By induction on a stack, from its top down, a call's height is then at least the frames from it upwards.
Nothing has to end for that.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from pdefs.obligations.frames import depth_goals, frames_held, hides_frames, own_frames, with_all_frames
from pdefs.obligations.goals import NOTHING, Goal
from pdefs.obligations.ir.display import is_expression, term_text
from pdefs.obligations.ir.formation import is_over
from pdefs.obligations.ir.integers import add, ge, le
from pdefs.obligations.ir.logic import and_, implies, ite, not_
from pdefs.obligations.ir.magnitudes import ceilings, lengths_fit, orderings
from pdefs.obligations.ir.program import Call, Definition, Program
from pdefs.obligations.ir.terms import TRUE, Term, variable
from pdefs.obligations.ir.types import INT
from pdefs.obligations.paths import at_call
from pdefs.report import Kind, Obligation, Status
from pdefs.solver.core.certificates import Proof
from pdefs.solver.core.checker import Checker, Proved
from pdefs.solver.core.conditions import paths_under
from pdefs.solver.core.flaws import Flaw
from pdefs.solver.core.seal import SEAL, Sealed, is_own
from pdefs.solver.smt.prover import Prover


@dataclass(frozen=True, eq=False)
class BoundedDepth(Sealed):
    """During the calls of `goal`, each call of its subject satisfies `invariant`, and nests at most `bound` calls."""

    goal: Goal
    invariant: Term
    bound: Term


@dataclass(frozen=True, eq=False)
class ProvedDepth(Sealed):
    """No call of the function `name` nests more than `most` calls."""

    name: str
    most: int

    def obligation(self, limit: int, evidence: str) -> Obligation:
        status = Status.PROVED if self.most <= limit else Status.UNKNOWN
        function = self.program.function(self.name)
        return Obligation(Kind.DEPTH, f"{function.title}-{Kind.DEPTH}", function.span, status, evidence)


class DepthChecker:
    """Gives the verdicts on the depth of the function `name`. Searches work on `part`."""

    def __init__(self, program: Program, name: str, prover: Prover) -> None:
        self.program, self.function = program, program.function(name)
        self.part = with_all_frames(program, self.function)
        self.goals = depth_goals(program, self.function)
        self.flaw: Flaw | None = None
        self._checker = Checker(self.part, prover, f"{self.function.title}-{Kind.DEPTH}")

    def bounded(self, contracts: Proved, heights: Mapping[str, Term]) -> BoundedDepth | None:
        """Accepts heights for all that the subject of `contracts` can reach, which may rest on those."""
        self.flaw = self._flaw_in(contracts, heights) if is_own(contracts, Proved, self.part) else Flaw.FOREIGN
        if self.flaw:
            return None
        goal = contracts.goal
        return BoundedDepth(
            SEAL, self.part, goal, contracts.proof.contract(goal.subject).invariant, heights[goal.subject]
        )

    def _flaw_in(self, contracts: Proved, heights: Mapping[str, Term]) -> Flaw | None:
        reached, proof = self.part.reachable([contracts.goal.subject]), contracts.proof
        if not all(each.name in heights and is_over(heights[each.name], INT, each.parameters) for each in reached):
            return Flaw.ILL_FORMED
        steps = [pair for each in reached for pair in paths_under(self.part, proof, each).steps]
        if not self._checker.valid((not_(runs) for step, runs in steps if hides_frames(step)), "frames"):
            return Flaw.HIDDEN_FRAMES
        formulas = (formula for each in reached for formula in self._is_high_enough(each, proof, heights))
        return None if self._checker.valid(formulas, "heights") else Flaw.TOO_LOW

    def _is_high_enough(self, definition: Definition, proof: Proof, heights: Mapping[str, Term]) -> Iterator[Term]:
        height = heights[definition.name]
        yield implies(proof.contract(definition.name).invariant, ge(height, own_frames(definition)))
        for step, runs in paths_under(self.part, proof, definition).steps:
            if isinstance(step, Call):
                above = at_call(heights[step.callee], self.part.definitions[step.callee], step)
                holds = implies(runs, ge(height, add(above, frames_held(self.part, definition, step))))
                yield implies(
                    and_(
                        *orderings(height, above), *orderings(above, height), *lengths_fit(holds, definition.parameters)
                    ),
                    holds,
                )

    def at_most(self, bounded: BoundedDepth, most: int) -> Term:
        """That the bound never passes `most`. If the subject is the entry, its first call has all others above it."""
        goal = bounded.goal
        given = goal.condition if goal.subject == goal.entry else bounded.invariant
        holds = implies(given, le(bounded.bound, most))
        parameters = self.part.definitions[goal.subject].parameters
        return implies(and_(*ceilings(bounded.bound), *lengths_fit(holds, parameters)), holds)

    def proved(self, bounds: Sequence[BoundedDepth], most: int) -> ProvedDepth | None:
        """Accepts a bound for each goal: on the function itself, or on the whole call of that goal's entry."""
        self.flaw = self._flaw_in_bounds(bounds, most)
        return None if self.flaw else ProvedDepth(SEAL, self.program, self.function.name, most)

    def _flaw_in_bounds(self, bounds: Sequence[BoundedDepth], most: int) -> Flaw | None:
        if not all(is_own(each, BoundedDepth, self.part) for each in bounds):
            return Flaw.FOREIGN
        covered = [each.goal for each in bounds]
        if not all(goal in covered or replace(goal, subject=goal.entry) in covered for goal in self.goals):
            return Flaw.NOT_COVERED
        return None if self._checker.valid((self.at_most(each, most) for each in bounds), "limit") else Flaw.TOO_DEEP

    def text(self, bounded: BoundedDepth, region: Term = TRUE) -> str | None:
        """A bound for every call of the function, as Python. It is infinite outside `region`."""
        function = self.function
        wanted = Goal(function.name, function.name, and_(function.valid, region), NOTHING)
        if not is_own(bounded, BoundedDepth, self.part) or bounded.goal != wanted:
            return None
        if not is_expression(bounded.bound, function.shadowed):
            return None
        if region is TRUE:
            return term_text(bounded.bound)
        if not is_expression(region, function.shadowed) or "float" in function.shadowed:
            return None
        return term_text(ite(region, bounded.bound, variable("float('inf')", INT)))
