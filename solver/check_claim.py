"""Sets the searches to work on the claims of one function, and puts the core's verdicts into words."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

from pdefs.obligations.claims import Claim
from pdefs.obligations.goals import Goal
from pdefs.obligations.ir.logic import and_, not_
from pdefs.obligations.ir.program import Function, Program, Total
from pdefs.obligations.ir.terms import FALSE, TRUE
from pdefs.report import Kind, Obligation, Status
from pdefs.solver import wording
from pdefs.solver.core import conditions
from pdefs.solver.core.checker import Proved, Refuted
from pdefs.solver.core.functions import FunctionChecker, ProvedClaim, RefutedClaim, Regions
from pdefs.solver.domains import DomainSearch
from pdefs.solver.schedule import Attempt, Effort, Verdict
from pdefs.solver.searches.hints import Hints, from_proof, measure_of, merged
from pdefs.solver.searches.unrolling import small_models
from pdefs.solver.searches.workspace import Workspace
from pdefs.solver.smt.prover import OutOfTimeError, Prover

_HOLDS = {
    Kind.GUARD: "every call that it makes satisfies its callee's guard",
    Kind.SIGNATURE: "every call that returns satisfies it, by induction on the calls",
    Kind.NO_CRASH: "no operation that it reaches can fail",
}


@dataclass(frozen=True)
class Undecided:
    """The attempt at the first goal that was left open."""

    attempt: Attempt
    out_of_time: bool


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
        match found := self.decide(claim):
            case ProvedClaim():
                return self._proved(found)
            case RefutedClaim():
                return self._refuted(found)
            case Undecided():
                return self._undecided(claim, found)

    def decide(self, claim: Claim) -> ProvedClaim | RefutedClaim | Undecided:
        workspace = replace(self.workspace, label=claim.name)
        proofs: list[Proved] = []
        undecided: Undecided | None = None
        for goal in claim.goals:
            attempt, out_of_time = Attempt(workspace, goal), False
            try:
                verdict = attempt.decide() or (self._by_domain(workspace, goal) if claim.total else None)
            except OutOfTimeError:
                verdict, out_of_time = None, True
            if isinstance(verdict, Refuted):
                return self.core.refuted(claim, verdict) or self._disowned(claim)
            if verdict is None:
                undecided = undecided or Undecided(attempt, out_of_time)
            else:
                proofs.append(verdict)
        if undecided is None:
            return self.core.proved(claim, proofs) or self._disowned(claim)
        return self._refuted_on_integers(claim) or undecided

    def _disowned(self, claim: Claim) -> NoReturn:
        raise ValueError(f"the core did not accept the verdicts on {claim.name}: {self.core.flaw}")

    def _refuted_on_integers(self, claim: Claim) -> RefutedClaim | None:
        """A refutation with integers for the arguments that are not modelled, where their annotations admit those."""
        if (other := self.core.narrowed) is None:
            return None
        workspace = replace(Workspace.over(other.program, other.part, other.function, self.prover), label=claim.name)
        with suppress(OutOfTimeError):
            for goal in (goal for each in other.claims if each.name == claim.name for goal in each.goals):
                if isinstance(verdict := Attempt(workspace, goal).decide(), Refuted):
                    return self.core.refuted_when_narrowed(claim, verdict)
        return None

    def regions(self, effort: Effort = Effort.FULL) -> Iterator[Regions]:
        """Ever better regions, until the time is up. None for a nested function, which cannot be called."""
        if self.core.entries != (self.function.name,) and "." in self.function.name:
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
        if not refuted or regions.returns is FALSE or regions.returns is TRUE:
            return obligation
        names = ", ".join(parameter.name for parameter in self.function.parameters)
        line = f"@total(lambda {names}: {regions.domain.returns})"
        return replace(obligation, help=f"check the argument{'s' * (',' in names)}, or state the domain: {line}")

    def _domain_search(self) -> DomainSearch:
        name = self.function.name
        return DomainSearch(replace(self.workspace, label=f"{name}-domain"), name, self.core.admitted)

    def _by_domain(self, workspace: Workspace, goal: Goal) -> Verdict | None:
        search = self._domain_search()
        return next(
            filter(None, (workspace.checker.covered(goal, search.parts) for _ in search.improvements(Effort.FULL))),
            None,
        )

    def _refuted(self, verdict: RefutedClaim) -> Obligation:
        shown = wording.counterexample(verdict.program, verdict.refuted.program, verdict.refuted)
        return replace(verdict.obligation(shown.reason), span=shown.span or verdict.claim.span, counterexample=shown)

    def _undecided(self, claim: Claim, undecided: Undecided) -> Obligation:
        attempt, out_of_time = undecided.attempt, undecided.out_of_time
        evidence, advice, span = wording.why_undecided(attempt, out_of_time)
        unmodelled = attempt.is_beyond_the_model
        return Obligation(
            claim.kind, claim.name, span or claim.span, Status.UNKNOWN, evidence, help=advice, unmodelled=unmodelled
        )

    def _proved(self, verdict: ProvedClaim) -> Obligation:
        claim, proofs = verdict.claim, verdict.proofs
        first, program = proofs[0], self.workspace.program
        found = verdict.obligation(_HOLDS.get(claim.kind, ""))
        if claim.kind in (Kind.TERMINATES, Kind.TOTAL):
            found = replace(
                found,
                evidence=wording.why_it_ends(program, first.proof),
                measure=wording.measure_text(program, first.proof),
            )
        if first.goal.entry != first.goal.subject:
            found = replace(
                found, evidence=f"{found.evidence}, as called from {wording.listed(p.goal.entry for p in proofs)}"
            )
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
