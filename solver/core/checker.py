"""Checks certificates about runs. Each verdict class is constructed here and nowhere else."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from pdefs.obligations.goals import Failure, Goal, diverging, failing, returning
from pdefs.obligations.ir import evaluator
from pdefs.obligations.ir.evaluator import Evaluator, Frame, Run, evaluate
from pdefs.obligations.ir.logic import and_, implies, or_
from pdefs.obligations.ir.program import Program
from pdefs.obligations.ir.terms import Term, variables
from pdefs.obligations.ir.types import BOOL, INT, Type
from pdefs.obligations.paths import result_of
from pdefs.report import Status
from pdefs.solver.core import conditions
from pdefs.solver.core.certificates import Proof, Ranking, RecurrentSet, Witness
from pdefs.solver.smt.prover import Prover

_FORMULAS_PER_QUERY = 12


@dataclass(frozen=True)
class Proved:
    goal: Goal
    proof: Proof
    status = Status.PROVED


@dataclass(frozen=True)
class Refuted:
    goal: Goal
    witness: Witness
    run: Run
    status = Status.REFUTED


@dataclass(frozen=True)
class ProvedDomain:
    """Of the calls that satisfy `given`, all in `returns` return and none in `fails` does."""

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

    def prove(self, goal: Goal, proof: Proof) -> Proved | None:
        program = self.program
        holds = (
            self._well_formed(goal, proof)
            and self._valid(conditions.nothing_forbidden(program, goal, proof), "claim")
            and self._valid(conditions.contracts_hold(program, goal, proof), "contracts")
            and all(self._ends(group, proof) for group in conditions.groups_to_rank(program, goal))
        )
        return Proved(goal, proof) if holds else None

    def refute(self, goal: Goal, witness: Witness) -> Refuted | None:
        entry = self.program.definitions[goal.entry]
        if evaluate(goal.condition, entry.parameters, witness.arguments) is not True:
            return None
        runner = Evaluator(self.program, stop_at_guards=Failure.GUARD in goal.forbids)
        run = runner.run(goal.entry, witness.arguments, witness.budget)
        match run:
            case evaluator.Returned(value):
                known = [*entry.parameters, result_of(entry)], [*witness.arguments, value]
                broken = goal.subject == goal.entry and evaluate(goal.ensures, *known) is False
            case evaluator.Raised(stack, step) | evaluator.BrokeGuard(stack, step):
                broken = goal.rules_out(step) and _within(goal, stack)
            case evaluator.Cycled(stack):
                broken = self._divergence_counts(goal, stack)
            case evaluator.Exhausted(stack):
                entered = stack[: witness.position + 1]
                broken = self._divergence_counts(goal, entered) and self._never_ends(entered[-1], witness.recurrent)
            case evaluator.Stuck():
                broken = False
        return Refuted(goal, witness, run) if broken else None

    def covered(self, goal: Goal, parts: Sequence[Proved]) -> Proved | None:
        """Accepts a goal whose calls are each among those for which one of `parts` proves the same."""
        alike = [part for part in parts if replace(part.goal, condition=goal.condition) == goal]
        if not self._valid([implies(goal.condition, or_(*(part.goal.condition for part in alike)))], "regions"):
            return None
        return Proved(goal, Proof(rankings=tuple(ranking for part in alike for ranking in part.proof.rankings)))

    def domain(
        self, name: str, given: Term, returns: Term, fails: Term, parts: Sequence[Proved]
    ) -> ProvedDomain | None:
        """Accepts two regions if, under `given`, they lie within the regions of `parts` that return and that fail."""
        sides = returning(name, and_(given, returns)), failing(name, and_(given, fails))
        if not all(self.covered(goal, parts) for goal in sides):
            return None
        return ProvedDomain(given, returns, fails, self._valid([implies(given, or_(returns, fails))], "cover"))

    def _well_formed(self, goal: Goal, proof: Proof) -> bool:
        definitions = self.program.definitions
        if not (proof.contracts.keys() <= definitions.keys()):
            return False
        return _over(goal.condition, BOOL, definitions[goal.entry].parameters) and all(
            _over(contract.invariant, BOOL, definitions[name].parameters)
            and _over(contract.summary, BOOL, [*definitions[name].parameters, result_of(definitions[name])])
            for name, contract in proof.contracts.items()
        )

    def _ends(self, group: Sequence[str], proof: Proof) -> bool:
        return any(
            self._fits(group, ranking)
            and self._valid(conditions.ranking_falls(self.program, proof, group, ranking), "ranking")
            for ranking in proof.rankings
        )

    def _fits(self, group: Sequence[str], ranking: Ranking) -> bool:
        measures = ranking.measures
        return (
            measures.keys() == set(group)
            and len({len(measure) for measure in measures.values()}) == 1
            and all(
                _over(term, INT, self.program.definitions[name].parameters) for name in group for term in measures[name]
            )
        )

    def _divergence_counts(self, goal: Goal, stack: Sequence[Frame]) -> bool:
        rescued = any(conditions.takes_default(self.program, a.name, b.name) for a, b in pairwise(stack))
        return Failure.DIVERGENCE in goal.forbids and _within(goal, stack) and not rescued

    def _never_ends(self, frame: Frame, recurrent: RecurrentSet | None) -> bool:
        return (
            recurrent is not None
            and recurrent.name == frame.name
            and self.prove(diverging(frame.name, recurrent.region), recurrent.proof) is not None
            and evaluate(recurrent.region, self.program.definitions[frame.name].parameters, frame.arguments) is True
        )

    def _valid(self, formulas: Iterable[Term], what: str) -> bool:
        remaining = iter(formulas)
        while batch := list(islice(remaining, _FORMULAS_PER_QUERY)):
            if not self.prover.proves(and_(*batch), f"{self.label}.{what}"):
                return False
        return True


def _over(term: Term, type_: Type, allowed: Iterable[Term]) -> bool:
    return term.type == type_ and set(variables(term)) <= set(allowed)


def _within(goal: Goal, stack: Sequence[Frame]) -> bool:
    return any(frame.name == goal.subject for frame in stack)
