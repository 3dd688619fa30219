"""From verdicts on goals to verdicts on a function: on its claims, its regions and its single calls.

Searches work on `part`, the definitions that bear on the function. This module cuts that part out itself, so it
knows that what is proved or refuted there holds of the whole program.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pdefs.obligations.claims import Claim, claims, entries
from pdefs.obligations.focusing import focus
from pdefs.obligations.goals import Failure, diverging, returning
from pdefs.obligations.ir import evaluator
from pdefs.obligations.ir.display import global_names, term_text
from pdefs.obligations.ir.evaluator import Arguments, Evaluator, evaluate
from pdefs.obligations.ir.logic import and_, not_, or_
from pdefs.obligations.ir.program import Function, Program
from pdefs.obligations.ir.terms import FALSE, TRUE, Term
from pdefs.report import Domain, Obligation, Outcome, Status
from pdefs.solver.core.checker import Proved, ProvedDomain, Refuted
from pdefs.solver.core.flaws import Flaw
from pdefs.solver.core.seal import SEAL, Sealed, is_own

_OUTCOMES = {evaluator.Returned: Outcome.RETURNS, evaluator.Raised: Outcome.RAISES, evaluator.Cycled: Outcome.DIVERGES}


@dataclass(frozen=True, eq=False)
class ProvedClaim(Sealed):
    """`proofs` are those of the claim's goals, in their order."""

    function: Function
    claim: Claim
    proofs: tuple[Proved, ...]

    def obligation(self, evidence: str) -> Obligation:
        return Obligation(self.claim.kind, self.claim.name, self.claim.span, Status.PROVED, evidence)


@dataclass(frozen=True, eq=False)
class RefutedClaim(Sealed):
    """`program` is the one in which the call can be written, which may be the narrowed one."""

    claim: Claim
    refuted: Refuted

    def obligation(self, evidence: str) -> Obligation:
        return Obligation(self.claim.kind, self.claim.name, self.claim.span, Status.REFUTED, evidence)


@dataclass(frozen=True, eq=False)
class Regions(Sealed):
    """Proved regions of a function's arguments. `diverges` is a part of `fails`."""

    function: Function
    returns: Term = FALSE
    fails: Term = FALSE
    exact: bool = False
    diverges: Term = FALSE

    @property
    def domain(self) -> Domain:
        return Domain(term_text(self.returns), term_text(self.fails), self.exact)


class FunctionChecker:
    """Gives the verdicts on the function `name`. With `alone`, its callers are left out of `part`."""

    def __init__(self, program: Program, name: str, *, alone: bool = False) -> None:
        self.program = program
        self.function = program.function(name)
        self.entries = (name,) if alone else entries(self.function)
        self.flaw: Flaw | None = None
        """Why the last verdicts that were handed in were not enough, if they were not."""

    @cached_property
    def part(self) -> Program:
        return focus(self.program, self.function.name, [*self.entries, self.function.name])

    @cached_property
    def claims(self) -> list[Claim]:
        return claims(self.program, self.function, self.entries)

    # Claims

    def proved(self, claim: Claim, proofs: Sequence[Proved]) -> ProvedClaim | None:
        """Accepts a proof of each of the claim's goals. A claim with no goals is not about runs."""
        self.flaw = self._flaw_in(claim, proofs, Proved)
        if not self.flaw and tuple(proof.goal for proof in proofs) != claim.goals:
            self.flaw = Flaw.NOT_COVERED
        return None if self.flaw else ProvedClaim(SEAL, self.program, self.function, claim, tuple(proofs))

    def refuted(self, claim: Claim, refuted: Refuted) -> RefutedClaim | None:
        """Accepts a refutation of any one of the claim's goals."""
        self.flaw = self._flaw_in(claim, [refuted], Refuted)
        if not self.flaw and refuted.goal not in claim.goals:
            self.flaw = Flaw.OTHER_CLAIM
        return None if self.flaw else RefutedClaim(SEAL, self.program, claim, refuted)

    def _flaw_in(self, claim: Claim, verdicts: Sequence[Sealed], kind: type[Sealed]) -> Flaw | None:
        if claim not in self.claims or not claim.goals:
            return Flaw.OTHER_CLAIM
        return None if all(is_own(verdict, kind, self.part) for verdict in verdicts) else Flaw.FOREIGN

    @cached_property
    def narrowed(self) -> FunctionChecker | None:
        """The same function with integers for its unmodelled arguments, if it has any. Those are only some of the
        calls, so it has no claims to prove: hand what is refuted there to `refuted_when_narrowed`."""
        if self.program.narrowed is None or not any(self.program.function(name).narrows for name in self.entries):
            return None
        program = self.program.narrowed()
        function = program.functions[self.function.name]
        if not isinstance(function, Function) or entries(function) != entries(self.function):
            return None
        return FunctionChecker(program, function.name, alone=self.entries != entries(function))

    def refuted_when_narrowed(self, claim: Claim, refuted: Refuted) -> RefutedClaim | None:
        other = self.narrowed
        if other is None or claim not in self.claims:
            return None
        twin = {(each.kind, each.name): each for each in other.claims}.get((claim.kind, claim.name))
        return other.refuted(twin, refuted) if twin else None

    # Regions

    @property
    def admitted(self) -> Term:
        """The calls that reach the body. The decorators check the guard on entry, so other calls raise."""
        return and_(self.function.valid, self._enforced_guard)

    @property
    def _enforced_guard(self) -> Term:
        return self.function.guard if self.function.decorated else TRUE

    def no_regions(self) -> Regions:
        return Regions(SEAL, self.program, self.function)

    def regions(self, found: ProvedDomain) -> Regions:
        """The regions of all calls, given those of the admitted ones."""
        function, guard = self.function, self._enforced_guard
        if not is_own(found, ProvedDomain, self.part) or (found.name, found.given) != (function.name, self.admitted):
            return self.no_regions()
        sides = and_(guard, found.returns), or_(not_(guard), found.fails)
        # Where `len` or the like means something else, the text of a region would not say what was proved.
        returns, fails = (FALSE if global_names(each) & function.shadowed else each for each in sides)
        return Regions(SEAL, self.program, function, returns, fails, found.exact and (returns, fails) == sides)

    def may_diverge(self, regions: Regions) -> Term:
        """The part of the failing region that `with_divergence` needs a proof about."""
        return and_(self.function.valid, self.function.guard, regions.fails)

    def with_divergence(self, regions: Regions, endless: Proved) -> Regions:
        """`regions` with a region that neither returns nor raises."""
        if not self._are_own(regions):
            return self.no_regions()
        region = self.may_diverge(regions)
        if not is_own(endless, Proved, self.part) or endless.goal != diverging(self.function.name, region):
            return regions
        return Regions(SEAL, self.program, self.function, regions.returns, regions.fails, regions.exact, region)

    def _are_own(self, regions: Regions) -> bool:
        return is_own(regions, Regions, self.program) and regions.function is self.function

    # Single calls

    def outcome_by_running(self, arguments: Arguments, budget: int) -> Outcome:
        run = Evaluator(self.program).run(self.function.name, arguments, budget)
        return _OUTCOMES.get(type(run), Outcome.UNDECIDED)

    def outcome_by_verdict(self, arguments: Arguments, verdict: Proved | Refuted) -> Outcome:
        """What a call does, going by a verdict on the goal that the calls in some region return."""
        if verdict.goal != returning(self.function.name, verdict.goal.condition):
            return Outcome.UNDECIDED
        if is_own(verdict, Proved, self.part) and self._holds(verdict.goal.condition, arguments):
            return Outcome.RETURNS
        if isinstance(verdict, Refuted) and verdict.program is self.part and verdict.witness.arguments is arguments:
            return Outcome.RAISES if isinstance(verdict.run, evaluator.Raised) else Outcome.DIVERGES
        return Outcome.UNDECIDED

    def outcome_by_regions(self, arguments: Arguments, regions: Regions, ending: Proved | None = None) -> Outcome:
        """What a call does, going by where it lies. One that does not return, and is proved to end, raises."""
        if not self._are_own(regions):
            return Outcome.UNDECIDED
        if self._holds(regions.returns, arguments):
            return Outcome.RETURNS
        if self._holds(regions.diverges, arguments):
            return Outcome.DIVERGES
        raises = self._holds(regions.fails, arguments) and self.ends(arguments, ending)
        return Outcome.RAISES if raises else Outcome.UNDECIDED

    def ends(self, arguments: Arguments, proved: Proved | None) -> bool:
        """Whether `proved` shows that the call returns or raises."""
        if proved is None or not is_own(proved, Proved, self.part):
            return False
        goal = proved.goal
        about_it = goal.entry == goal.subject == self.function.name
        return about_it and Failure.DIVERGENCE in goal.forbids and self._holds(goal.condition, arguments)

    def _holds(self, condition: Term, arguments: Arguments) -> bool:
        return evaluate(condition, self.program.definitions[self.function.name].parameters, arguments) is True
