"""Sets the searches to work on the claims of one function, and puts the core's verdicts into words."""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

from pdefs.obligations.claims import Claim
from pdefs.obligations.goals import Failure, Goal, Grants
from pdefs.obligations.ir.logic import and_, not_, or_
from pdefs.obligations.ir.program import Function, Program, Total
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, variables
from pdefs.obligations.paths import at_call
from pdefs.obligations.premises import assumptions, title_of
from pdefs.report import Kind, Obligation, Status
from pdefs.solver import obstacles, wording
from pdefs.solver.core import conditions
from pdefs.solver.core.certificates import Proof
from pdefs.solver.core.checker import Checker, Proved, Refuted
from pdefs.solver.core.functions import FunctionChecker, ProvedClaim, RefutedClaim, Regions
from pdefs.solver.domains import DomainSearch
from pdefs.solver.locating import Locator
from pdefs.solver.obstacles import Obstacle
from pdefs.solver.schedule import Attempt, Effort, Verdict
from pdefs.solver.searches.hints import Hints, from_proof, measure_of, merged
from pdefs.solver.searches.unrolling import small_models
from pdefs.solver.searches.walls import before_the_walls, is_small, plain_walls, samples_go_round
from pdefs.solver.searches.workspace import Workspace
from pdefs.solver.smt.prover import Allowance, OutOfTimeError, Prover, SpentError

_ALLOWANCE_ON_INTEGERS = 800
_HOLDS = {
    Kind.GUARD: "every call that it makes satisfies its callee's guard",
    Kind.SIGNATURE: "every call that returns satisfies it, by induction on the calls",
    Kind.NO_CRASH: "no operation that it reaches can fail",
}


@dataclass(frozen=True)
class Undecided:
    """What was in the way of the first goal that was left open."""

    obstacle: Obstacle


def refutation(verdict: RefutedClaim) -> Obligation:
    shown = wording.counterexample(verdict.program, verdict.refuted.program, verdict.refuted)
    return replace(verdict.obligation(shown.reason), span=shown.span or verdict.claim.span, counterexample=shown)


class ClaimChecker:
    """With `alone`, the function is taken on all its arguments, not only on those that its callers give it."""

    def __init__(self, program: Program, function: Function, prover: Prover, *, alone: bool = False) -> None:
        self.program, self.function, self.prover = program, function, prover
        self.core = FunctionChecker(program, function.name, alone=alone)
        self.domain_hints: Hints = {}
        """The contracts that proved the `fails` region."""

    @cached_property
    def workspace(self) -> Workspace:
        return Workspace.over(self.program, self.core.part, self.function, self.prover)

    def check(self, claim: Claim) -> Obligation:
        locator = Locator(self.program, self.function)
        match found := self.decide(claim):
            case ProvedClaim():
                obligation = self._proved(found)
            case RefutedClaim():
                obligation = locator.located(refutation(found))
            case Undecided(obstacle):
                return locator.located(obstacle.obligation(claim))
        return replace(obligation, assumes=assumptions(self.program, self.function, self.core.entries))

    def decide(self, claim: Claim) -> ProvedClaim | RefutedClaim | Undecided:
        proofs: list[Proved] = []
        obstacle: Obstacle | None = None
        for goal in claim.goals:
            found = self._decide_goal(claim, goal)
            if isinstance(found, Refuted):
                return self.core.refuted(claim, found) or self._disowned(claim)
            if isinstance(found, Obstacle):
                obstacle = obstacle or found
            else:
                proofs.append(found)
        if obstacle is None:
            return self.core.proved(claim, proofs) or self._disowned(claim)
        return self.refuted_on_integers(claim) or Undecided(obstacle)

    def _decide_goal(self, claim: Claim, goal: Goal) -> Verdict | Obstacle:
        program = self.program
        walls = plain_walls(program, goal) if claim.kind is Kind.NO_CRASH else []
        if walls and not before_the_walls(program, goal):
            return obstacles.walls(walls)
        if not walls and claim.kind is Kind.NO_CRASH:
            steps = (step for each in program.reachable([goal.subject]) for step in each.steps)
            checker = Checker(self.core.part, self.prover, claim.name)
            with suppress(OutOfTimeError):
                if not any(map(goal.rules_out, steps)) and (proved := checker.prove(goal, Proof())):
                    return proved
        workspace = replace(self.workspace, label=claim.name)
        attempt = Attempt(workspace, goal, walls)
        try:
            verdict = attempt.decide() or (self._by_domain(workspace, goal) if claim.total else None)
        except OutOfTimeError:
            return obstacles.of_attempt(program, attempt).late()
        return verdict or obstacles.of_attempt(program, attempt)

    def _disowned(self, claim: Claim) -> NoReturn:
        raise ValueError(f"the core did not accept the verdicts on {claim.name}: {self.core.flaw}")

    def refuted_on_integers(self, claim: Claim) -> RefutedClaim | None:
        """A refutation with integers for the arguments that are not modelled, where their annotations admit those."""
        if not is_small(self.program, self.function.name) or (other := self.core.narrowed) is None:
            return None
        prover = copy(self.prover)
        prover.clock = Allowance(self.prover.clock, _ALLOWANCE_ON_INTEGERS)
        workspace = replace(Workspace.over(other.program, other.part, other.function, prover), label=claim.name)
        own = next((each for each in self.core.claims if each.name == claim.name), claim)
        with suppress(OutOfTimeError, SpentError):
            for goal in (goal for each in other.claims if each.name == claim.name for goal in each.goals):
                walls = plain_walls(other.program, goal)
                if goal.forbids == Failure.DIVERGENCE and not samples_go_round(other.part, goal, prover.clock):
                    continue
                if isinstance(verdict := Attempt(workspace, goal, walls).decide(), Refuted):
                    return self.core.refuted_when_narrowed(own, verdict)
        return None

    def regions(self, effort: Effort = Effort.FULL) -> Iterator[Regions]:
        """Ever better regions, until the time is up. None for a nested or wrapped function: no call by its name
        is one of its body."""
        if self.function.wrapped or (self.core.entries != (self.function.name,) and "." in self.function.name):
            return
        yield self.core.no_regions()
        with suppress(OutOfTimeError):
            search = self._domain_search()
            for found in search.improvements(effort):
                self.domain_hints = merged(
                    *(from_proof(part.proof) for part in search.parts if part.goal.ensures is FALSE)
                )
                yield self.core.regions(found)

    def with_help(self, obligation: Obligation, regions: Regions) -> Obligation:
        """A refuted claim of totality, with the claim that would be proved."""
        refuted = obligation.status is Status.REFUTED and obligation.kind in (Kind.TERMINATES, Kind.TOTAL)
        if not refuted or regions.returns is FALSE or regions.returns is TRUE or not self._is_useful(regions.returns):
            return obligation
        names = ", ".join(parameter.name for parameter in self.function.parameters)
        line = f"@total(lambda {names}: {regions.domain.returns})"
        return replace(obligation, help=f"check the argument{'s' * (',' in names)}, or state the domain: {line}")

    def _is_useful(self, region: Term) -> bool:
        """Whether it can be written over the parameters, and lets some call go round at least once."""
        program, name = self.core.part, self.function.name
        if not set(variables(region)) <= set(variables(*(each.value for each in self.function.parameters))):
            return False
        entry, rounds = program.definitions[name], list[Term]()
        for call in entry.calls:
            callee, group = program.definitions[call.callee], program.groups[call.callee]
            again = or_(*(inner.when for inner in callee.calls if inner.callee in group))
            rounds.append(and_(call.when, at_call(again, callee, call) if callee.is_loop else TRUE))
        with suppress(OutOfTimeError):
            return not rounds or not self.prover.proves(not_(and_(region, or_(*rounds))), None)
        return True

    def _domain_search(self) -> DomainSearch:
        name = self.function.name
        return DomainSearch(replace(self.workspace, label=f"{name}-domain"), name, self.core.admitted)

    def _by_domain(self, workspace: Workspace, goal: Goal) -> Verdict | None:
        search = self._domain_search()
        return next(
            filter(None, (workspace.checker.covered(goal, search.parts) for _ in search.improvements(Effort.FULL))),
            None,
        )

    def _proved(self, verdict: ProvedClaim) -> Obligation:
        claim, proofs = verdict.claim, verdict.proofs
        first, program = proofs[0], self.core.part
        found = verdict.obligation(_HOLDS.get(claim.kind, ""))
        if claim.kind in (Kind.TERMINATES, Kind.TOTAL):
            evidence, measure = wording.why_it_ends(self.program, self.function, program, first.proof, Grants())
            found = replace(found, evidence=evidence, measure=measure)
        if first.goal.entry != first.goal.subject:
            callers = wording.listed(title_of(self.program, each.goal.entry) for each in proofs)
            found = replace(found, evidence=f"{found.evidence}, as called from {callers}")
        if claim.kind is Kind.NO_CRASH and any(
            not each.is_loop and program.is_recursive(each.name) for each in program.reachable([self.function.name])
        ):
            found = replace(found, evidence=f"{found.evidence}; Python's recursion limit is left aside")
        with suppress(OutOfTimeError):
            if claim.total is not None:
                found = replace(found, warnings=tuple(self._warnings(claim.total, first)))
        return found

    def _warnings(self, total: Total, proved: Proved) -> Iterator[str]:
        if self.prover.proves(not_(proved.goal.condition), None):
            yield "no arguments satisfy the guard and the condition, so this claims nothing"
        name, measure = self.function.name, measure_of(total)
        if measure is None or any(ranking.measures.get(name) == measure for ranking in proved.proof.rankings):
            return
        program = self.workspace.program
        if program.groups[name] != (name,):
            return
        definition = program.definitions[name]
        for each in conditions.transitions_under(program, proved.proof, [name]):
            rises = and_(each.condition, not_(conditions.falls(measure, [each.after(term) for term in measure])))
            for arguments in small_models(definition, proved.goal.condition, [rises], self.prover):
                yield wording.where_it_rises(program, total, each, arguments)
                return
