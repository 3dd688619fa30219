"""Settles the claims of one function, and turns the verdicts into obligations for a report."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from pdefs.obligations.claims import Claim, claims, entries
from pdefs.obligations.goals import Goal
from pdefs.obligations.ir.display import global_names, term_text
from pdefs.obligations.ir.logic import and_, not_, or_
from pdefs.obligations.ir.program import Function, Program, Total
from pdefs.obligations.ir.terms import FALSE, TRUE, Term
from pdefs.report import Domain, Kind, Obligation, Status
from pdefs.solver import wording
from pdefs.solver.core import conditions
from pdefs.solver.core.checker import Proved, ProvedDomain, Refuted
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
class Regions:
    """Proved regions of a function's arguments. `diverges` is a part of `fails`."""

    returns: Term = FALSE
    fails: Term = FALSE
    exact: bool = False
    diverges: Term = FALSE

    @property
    def domain(self) -> Domain:
        return Domain(term_text(self.returns), term_text(self.fails), self.exact)


class ClaimChecker:
    def __init__(self, program: Program, function: Function, prover: Prover) -> None:
        self.program, self.function, self.prover = program, function, prover
        self.domain_hints: Hints = {}
        """The contracts that proved the `fails` region."""

    @cached_property
    def workspace(self) -> Workspace:
        return Workspace.around(self.program, self.function, entries(self.function), self.prover)

    def check(self, claim: Claim) -> Obligation:
        workspace = replace(self.workspace, label=claim.name)
        proofs: list[Proved] = []
        undecided: Obligation | None = None
        for goal in claim.goals:
            attempt, out_of_time = Attempt(workspace, goal), False
            try:
                verdict = attempt.decide() or (self._by_domain(workspace, goal) if claim.total else None)
            except OutOfTimeError:
                verdict, out_of_time = None, True
            if isinstance(verdict, Refuted):
                return self._refuted(claim, verdict)
            if verdict is None:
                undecided = undecided or self._undecided(claim, attempt, out_of_time)
            else:
                proofs.append(verdict)
        return self._proved(claim, proofs) if undecided is None else self._refuted_on_integers(claim) or undecided

    def _refuted_on_integers(self, claim: Claim) -> Obligation | None:
        """A refutation with integers for the arguments that are not modelled, where their annotations admit those."""
        program = self.program
        if program.narrowed is None or not any(program.function(name).narrows for name in entries(self.function)):
            return None
        function = (program := program.narrowed()).functions[self.function.name]
        if not isinstance(function, Function) or entries(function) != entries(self.function):
            return None
        other = ClaimChecker(program, function, self.prover)
        workspace = replace(other.workspace, label=claim.name)
        with suppress(OutOfTimeError):
            for goal in (goal for each in claims(program, function) if each.name == claim.name for goal in each.goals):
                if isinstance(verdict := Attempt(workspace, goal).decide(), Refuted):
                    return other._refuted(claim, verdict)
        return None

    def regions(self, effort: Effort = Effort.FULL) -> Iterator[Regions]:
        """Ever better regions, until the time is up. None for a nested function, which cannot be called."""
        function = self.function
        if function.callers and "." in function.name:
            return
        yield Regions()
        with suppress(OutOfTimeError):
            search = self._domain_search()
            for found in search.improvements(effort):
                self.domain_hints = merged(
                    *(from_proof(part.proof) for part in search.parts if part.goal.ensures is FALSE)
                )
                yield self._as_regions(found)

    def with_help(self, obligation: Obligation, regions: Regions) -> Obligation:
        """A refuted claim of totality, with the claim that would be proved."""
        refuted = obligation.status is Status.REFUTED and obligation.kind in (Kind.TERMINATES, Kind.TOTAL)
        if not refuted or regions.returns is FALSE or regions.returns is TRUE:
            return obligation
        names = ", ".join(parameter.name for parameter in self.function.parameters)
        line = f"@total(lambda {names}: {regions.domain.returns})"
        return replace(obligation, help=f"check the argument{'s' * (',' in names)}, or state the domain: {line}")

    def _domain_search(self) -> DomainSearch:
        function = self.function
        workspace = replace(self.workspace, label=f"{function.name}-domain")
        return DomainSearch(workspace, function.name, and_(function.valid, self._enforced_guard))

    @property
    def _enforced_guard(self) -> Term:
        """What the decorators check on entry. Other calls raise, whatever the body would do."""
        return self.function.guard if self.function.decorated else TRUE

    def _as_regions(self, found: ProvedDomain) -> Regions:
        guard = self._enforced_guard
        sides = and_(guard, found.returns), or_(not_(guard), found.fails)
        # Where `len` or the like means something else, the text of a region would not say what was proved.
        returns, fails = (FALSE if global_names(each) & self.function.shadowed else each for each in sides)
        return Regions(returns, fails, found.exact and (returns, fails) == sides)

    def _by_domain(self, workspace: Workspace, goal: Goal) -> Verdict | None:
        search = self._domain_search()
        return next(
            filter(None, (workspace.checker.covered(goal, search.parts) for _ in search.improvements(Effort.FULL))),
            None,
        )

    def _refuted(self, claim: Claim, verdict: Refuted) -> Obligation:
        shown = wording.counterexample(self.program, self.workspace.program, verdict)
        span = shown.span or claim.span
        return Obligation(claim.kind, claim.name, span, verdict.status, shown.reason, counterexample=shown)

    def _undecided(self, claim: Claim, attempt: Attempt, out_of_time: bool) -> Obligation:
        evidence, advice, span = wording.why_undecided(attempt, out_of_time)
        unmodelled = attempt.is_beyond_the_model
        return Obligation(
            claim.kind, claim.name, span or claim.span, Status.UNKNOWN, evidence, help=advice, unmodelled=unmodelled
        )

    def _proved(self, claim: Claim, proofs: list[Proved]) -> Obligation:
        first, program = proofs[0], self.workspace.program
        found = Obligation(claim.kind, claim.name, claim.span, first.status, _HOLDS.get(claim.kind, ""))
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
