"""Checks certificates about runs, and gives the verdicts on goals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from pdefs.obligations.counting import counts_down
from pdefs.obligations.goals import Failure, Goal, Grants, diverging, failing, returning
from pdefs.obligations.ir import evaluator
from pdefs.obligations.ir.evaluator import Evaluator, Frame, Run, evaluate
from pdefs.obligations.ir.formation import is_over
from pdefs.obligations.ir.logic import and_, implies, or_
from pdefs.obligations.ir.program import Program
from pdefs.obligations.ir.terms import Term
from pdefs.obligations.ir.types import BOOL, INT, Tuple, has_type
from pdefs.solver.core import conditions
from pdefs.solver.core.certificates import Proof, Ranking, Witness
from pdefs.solver.core.flaws import Flaw
from pdefs.solver.core.seal import SEAL, Sealed, is_own
from pdefs.solver.smt.prover import Prover

_FORMULAS_PER_QUERY = 12


@dataclass(frozen=True, eq=False)
class Proved(Sealed):
    goal: Goal
    proof: Proof


@dataclass(frozen=True, eq=False)
class Refuted(Sealed):
    goal: Goal
    witness: Witness
    run: Run


@dataclass(frozen=True, eq=False)
class ProvedDomain(Sealed):
    """Of the calls of `name` that satisfy `given`, all in `returns` return and none in `fails` does."""

    name: str
    given: Term
    returns: Term
    fails: Term
    exact: bool


class Checker:
    """Accepts or rejects certificates for one program. `label` names the queries that are written out."""

    def __init__(self, program: Program, prover: Prover, label: str) -> None:
        self.program = program
        self.prover = prover
        self.label = label
        self.flaw: Flaw | None = None
        """Why the last certificate was rejected, if it was."""

    def prove(self, goal: Goal, proof: Proof) -> Proved | None:
        self.flaw = self._flaw_in_proof(goal, proof)
        return None if self.flaw else Proved(SEAL, self.program, goal, proof)

    def refute(self, goal: Goal, witness: Witness) -> Refuted | None:
        self.flaw = self.flaw_in_arguments(goal, witness.arguments)
        if self.flaw:
            return None
        runner = Evaluator(self.program, stop_at_guards=Failure.GUARD in goal.forbids)
        run = runner.run(goal.entry, witness.arguments, witness.budget)
        self.flaw = self._flaw_in_run(goal, witness, run)
        return None if self.flaw else Refuted(SEAL, self.program, goal, witness, run)

    def covered(self, goal: Goal, parts: Sequence[Proved]) -> Proved | None:
        """Accepts a goal whose calls are each among those for which one of `parts` proves the same."""
        if not all(is_own(part, Proved, self.program) for part in parts):
            self.flaw = Flaw.FOREIGN
            return None
        alike = [part for part in parts if replace(part.goal, condition=goal.condition) == goal]
        inside = implies(goal.condition, or_(*(part.goal.condition for part in alike)))
        self.flaw = None if self.valid([inside], "regions") else Flaw.NOT_COVERED
        rankings = tuple(ranking for part in alike for ranking in part.proof.rankings)
        return None if self.flaw else Proved(SEAL, self.program, goal, Proof(rankings=rankings))

    def domain(
        self, name: str, given: Term, returns: Term, fails: Term, parts: Sequence[Proved]
    ) -> ProvedDomain | None:
        """Accepts two regions if, under `given`, they lie within the regions of `parts` that return and that fail."""
        sides = returning(name, and_(given, returns)), failing(name, and_(given, fails))
        if not all(self.covered(goal, parts) for goal in sides):
            return None
        exact = self.valid([implies(given, or_(returns, fails))], "cover")
        return ProvedDomain(SEAL, self.program, name, given, returns, fails, exact)

    def valid(self, formulas: Iterable[Term], what: str) -> bool:
        remaining = iter(formulas)
        while batch := list(islice(remaining, _FORMULAS_PER_QUERY)):
            if not self.prover.proves(and_(*batch), f"{self.label}.{what}"):
                return False
        return True

    # Proofs

    def _flaw_in_proof(self, goal: Goal, proof: Proof) -> Flaw | None:
        program = self.program
        if not self._well_formed(goal, proof):
            return Flaw.ILL_FORMED
        if not self.valid(conditions.nothing_forbidden(program, goal, proof), "claim"):
            return Flaw.FORBIDDEN_STEP
        if not self.valid(conditions.contracts_hold(program, goal, proof), "contracts"):
            return Flaw.BROKEN_CONTRACT
        for group in conditions.groups_to_rank(program, goal):
            fitting = [ranking for ranking in proof.rankings if self._fits(group, ranking)]
            if not fitting:
                return Flaw.NO_RANKING
            if not any(self._falls(proof, group, ranking) for ranking in fitting):
                return Flaw.DOES_NOT_FALL
        return None

    def _falls(self, proof: Proof, group: Sequence[str], ranking: Ranking) -> bool:
        if counts_down(self.program, group[0], ranking.measures[group[0]]):
            return True
        return self.valid(conditions.ranking_falls(self.program, proof, group, ranking), "ranking")

    def _well_formed(self, goal: Goal, proof: Proof) -> bool:
        """A stray variable could be one that a step binds, and so mean different things in different formulas."""
        definitions = self.program.definitions
        if not {goal.entry, goal.subject, *proof.contracts} <= definitions.keys():
            return False
        if goal.grants != Grants() and goal.forbids != Failure.DIVERGENCE:
            return False
        return is_over(goal.condition, BOOL, definitions[goal.entry].parameters) and all(
            is_over(contract.invariant, BOOL, definitions[name].parameters)
            and is_over(contract.summary, BOOL, [*definitions[name].parameters, definitions[name].result])
            for name, contract in proof.contracts.items()
        )

    def _fits(self, group: Sequence[str], ranking: Ranking) -> bool:
        measures, definitions = ranking.measures, self.program.definitions
        return (
            measures.keys() == set(group)
            and len({len(measure) for measure in measures.values()}) == 1
            and all(is_over(term, INT, definitions[name].parameters) for name in group for term in measures[name])
        )

    # Witnesses

    def flaw_in_arguments(self, goal: Goal, arguments: evaluator.Arguments) -> Flaw | None:
        """Why `arguments` are not one of the calls that `goal` speaks of, if they are not."""
        parameters = self.program.definitions[goal.entry].parameters
        if not has_type(arguments, Tuple(tuple(parameter.type for parameter in parameters))):
            return Flaw.BAD_ARGUMENTS
        return None if evaluate(goal.condition, parameters, arguments) is True else Flaw.NOT_ADMITTED

    def _flaw_in_run(self, goal: Goal, witness: Witness, run: Run) -> Flaw | None:
        match run:
            case evaluator.Returned(value):
                if goal.subject != goal.entry:
                    return Flaw.ELSEWHERE
                entry = self.program.definitions[goal.entry]
                holds = evaluate(goal.ensures, [*entry.parameters, entry.result], [*witness.arguments, value])
                return None if holds is False else Flaw.HARMLESS
            case evaluator.Raised(stack, step) | evaluator.BrokeGuard(stack, step):
                return _flaw_in_place(goal, stack) if goal.rules_out(step) else Flaw.HARMLESS
            case evaluator.Cycled(stack):
                return self._flaw_in_divergence(goal, stack)
            case evaluator.Exhausted(stack):
                if not 0 <= witness.position < len(stack):
                    return Flaw.OUTSIDE_THE_SET
                entered = stack[: witness.position + 1]
                return self._flaw_in_divergence(goal, entered) or self._flaw_in_set(entered[-1], witness)
        return Flaw.STUCK

    def _flaw_in_divergence(self, goal: Goal, stack: Sequence[Frame]) -> Flaw | None:
        """Why it would not break the goal if the last call on `stack` never ended."""
        if Failure.DIVERGENCE not in goal.forbids:
            return Flaw.HARMLESS
        if any(conditions.takes_default(self.program, a.name, b.name) for a, b in pairwise(stack)):
            return Flaw.RESCUED
        return _flaw_in_place(goal, stack)

    def _flaw_in_set(self, frame: Frame, witness: Witness) -> Flaw | None:
        found = witness.recurrent
        if found is None or found.name != frame.name:
            return Flaw.OUTSIDE_THE_SET
        endless = diverging(frame.name, found.region)
        if self._flaw_in_proof(endless, found.proof):
            return Flaw.NOT_RECURRENT
        inside = evaluate(found.region, self.program.definitions[frame.name].parameters, frame.arguments)
        return None if inside is True else Flaw.OUTSIDE_THE_SET


def _flaw_in_place(goal: Goal, stack: Sequence[Frame]) -> Flaw | None:
    return None if any(frame.name == goal.subject for frame in stack) else Flaw.ELSEWHERE
