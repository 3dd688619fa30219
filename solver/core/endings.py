"""Verdicts on `terminates`, in which a callee is proved once and its callers rest on that.

A call is taken to end only on the strength of an `Ending`. One that is proved was made here before the caller's, so
no proof can rest on itself. One that is assumed is listed, and is never of a function that may lead back.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from pdefs.obligations import premises
from pdefs.obligations.claims import Claim
from pdefs.obligations.focusing import focus, has_default
from pdefs.obligations.goals import Failure, Goal, Grants
from pdefs.obligations.ir.logic import and_
from pdefs.obligations.ir.program import Call, Definition, Function, Havoc, Program
from pdefs.obligations.ir.records import none
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, substitute, variable
from pdefs.obligations.ir.types import BOOL
from pdefs.obligations.links import with_links
from pdefs.obligations.premises import Premise
from pdefs.obligations.slicing import doubtful, shielding, sliced
from pdefs.report import Assumption, AssumptionKind, Kind, Obligation, Status
from pdefs.solver.core.checker import Proved, Refuted
from pdefs.solver.core.flaws import Flaw
from pdefs.solver.core.functions import RefutedClaim
from pdefs.solver.core.seal import SEAL, Sealed, is_own

START = "<start>"
"""The definition of a slice that makes the calls in question."""


class Standing(StrEnum):
    """What callers may make of a function."""

    PROVED = "proved"
    UNDECIDED = "undecided"
    """They may assume that it ends."""
    SUSPECT = "suspect"
    """They may not: it is refuted, stalls, is not supported, or calls such a function."""


@dataclass(frozen=True)
class Ending:
    """What is known of whether every call of a function ends. It is plain data, so that it can come from another
    process or from a cache; whoever keeps it is trusted to hand it back unchanged."""

    function: str
    title: str
    standing: Standing
    cycle: frozenset[str] = frozenset()
    """The functions that it may call and that may call it, itself included."""
    premises: tuple[Premise, ...] = ()
    obligation: Obligation | None = None
    """Its `terminates` on all arguments, before any kind of assumption is forbidden."""
    out_of_time: bool = False
    """Whether more time, for it or for a callee, might change this."""


@dataclass(frozen=True, eq=False)
class ProvedEnding(Sealed):
    """The calls of `function` end: `always`, or as they are made through its callers or under its guard."""

    function: Function
    always: bool
    premises: tuple[Premise, ...]

    def obligation(self, evidence: str) -> Obligation:
        claim = _claim(self.function)
        assumes = tuple(each.seen_from(self.function.path) for each in self.premises)
        return Obligation(claim.kind, claim.name, claim.span, Status.PROVED, evidence, assumes=assumes)

    def ending(self) -> Ending:
        standing = Standing.PROVED if self.always else Standing.SUSPECT
        return Ending(self.function.name, self.function.title, standing, premises=self.premises)


@dataclass(frozen=True)
class Calls:
    """The calls in question: all those of `subjects`; or those of one subject, as it is reached `through` others.
    Unless they are `guarded`, those that break a guard count too."""

    subjects: tuple[str, ...]
    through: tuple[str, ...] = ()
    guarded: bool = False

    def __post_init__(self) -> None:
        if self.through and len(self.subjects) != 1:
            raise ValueError("only one function at a time is judged through its callers")


class EndingChecker:
    """Gives the verdict on some calls. It rests on the `callees` that are proved, and on those that are `assumed`."""

    def __init__(
        self, program: Program, calls: Calls, callees: Mapping[str, Ending], assumed: frozenset[str] = frozenset()
    ) -> None:
        self.program, self.calls = program, calls
        self.functions = [program.function(name) for name in calls.subjects]
        self._entries = [program.function(name) for name in calls.through or calls.subjects]
        self._callees = {
            name: each
            for name, each in callees.items()
            if each.function == name and {name, *each.cycle}.isdisjoint(calls.subjects)
        }
        self.grants = Grants(self._standing(Standing.PROVED), self._standing(Standing.UNDECIDED) & assumed)
        self.flaw: Flaw | None = None
        self._linked: dict[frozenset[str], Program] = {}

    def _standing(self, standing: Standing) -> frozenset[str]:
        return frozenset(name for name, each in self._callees.items() if each.standing is standing)

    def _admitted(self, entry: Function) -> Term:
        return and_(entry.valid, entry.guard if self.calls.guarded else TRUE)

    # With nothing to prove

    def evident(self) -> list[ProvedEnding]:
        """The verdicts on the subjects, if all that they run is a loop that counts or a call that is taken to end."""
        goals = (Goal(name, name, TRUE, Failure.DIVERGENCE, grants=self.grants) for name in self.calls.subjects)
        return [] if any(doubtful(self.program, goal) for goal in goals) else self._verdicts()

    # On the program itself

    @cached_property
    def goals(self) -> tuple[Goal, ...]:
        pairs = [(entry, name) for entry in self._entries for name in self.calls.subjects]
        return tuple(
            Goal(entry.name, name, self._admitted(entry), Failure.DIVERGENCE, grants=self.grants)
            for entry, name in pairs
            if self.calls.through or entry.name == name
        )

    @cached_property
    def part(self) -> Program:
        """The program of `goals`."""
        names = [*(entry.name for entry in self._entries), *self.calls.subjects]
        return focus(self.program, self.calls.subjects[0], names, {*names, *shielding(self.program, self.grants)})

    def proved(self, proofs: Sequence[Proved]) -> list[ProvedEnding]:
        """Accepts a proof of each of `goals`."""
        self.flaw = None if all(is_own(proof, Proved, self.part) for proof in proofs) else Flaw.FOREIGN
        if not self.flaw and tuple(proof.goal for proof in proofs) != self.goals:
            self.flaw = Flaw.NOT_COVERED
        return [] if self.flaw else self._verdicts()

    def refuted(self, refuted: Refuted) -> RefutedClaim | None:
        """Accepts a refutation of one of `goals`."""
        self.flaw = None if is_own(refuted, Refuted, self.part) else Flaw.FOREIGN
        if not self.flaw and refuted.goal not in self.goals:
            self.flaw = Flaw.OTHER_CLAIM
        if self.flaw:
            return None
        return RefutedClaim(SEAL, self.program, _claim(self.program.function(refuted.goal.subject)), refuted)

    # On the slice

    @cached_property
    def sliced_goal(self) -> Goal:
        subject = self.calls.subjects[0] if self.calls.through else START
        return Goal(START, subject, TRUE, Failure.DIVERGENCE, grants=self.grants)

    @property
    def can_be_sliced(self) -> bool:
        """A slice does not know which calls give a default where the IR would hang."""
        return not any(has_default(self.program, name) for name in self.part.definitions)

    def slice(self, links: frozenset[str] = frozenset()) -> Program:
        """The program of `sliced_goal`, in which these links are taken as acyclic."""
        if links not in self._linked:
            self._linked[links] = with_links(self.slice(), links) if links else self._sliced()
        return self._linked[links]

    def _sliced(self) -> Program:
        parameters: list[Term] = []
        steps = []
        for entry in self._entries:
            callee = self.part.definitions[entry.name]
            passed = {each: variable(each.data, each.type) for each in callee.parameters}
            # With a flag for each call, any one of them can be the only one that is made.
            chosen = [variable("chosen", BOOL)] if len(self._entries) > 1 else []
            parameters += [*chosen, *passed.values()]
            when = and_(*chosen, substitute(self._admitted(entry), passed))
            steps.append(Call(when, entry.span, entry.name, tuple(passed.values()), variable("_", callee.value.type)))
        start = Definition(START, START, self.functions[0].span, tuple(parameters), tuple(steps), none())
        return sliced(Program({**self.part.definitions, START: start}, {}), self.sliced_goal)

    def proved_on_slice(self, proof: Proved, links: frozenset[str]) -> list[ProvedEnding]:
        """Accepts a proof of `sliced_goal`."""
        if not self.can_be_sliced or not is_own(proof, Proved, self.slice(links)):
            self.flaw = Flaw.FOREIGN
        elif proof.goal != self.sliced_goal:
            self.flaw = Flaw.OTHER_CLAIM
        else:
            self.flaw = Flaw.CYCLIC if links and self.program.may_be_cyclic(links) else None
        return [] if self.flaw else self._verdicts(links)

    # What the verdicts rest on

    def _verdicts(self, links: frozenset[str] = frozenset()) -> list[ProvedEnding]:
        found = []
        for function in self.functions:
            always = not self.calls.through and (function.guard is TRUE or not self.calls.guarded)
            listed = premises.summed_up(self._premises(function, links), function.path)
            found.append(ProvedEnding(SEAL, self.program, function, always, listed))
        return found

    def _premises(self, function: Function, links: frozenset[str]) -> Iterator[Premise]:
        program = self.program
        ways = premises.ways_in(program, function, [entry.name for entry in self._entries])
        watched = self.grants.watched(program, function.name)
        yield from premises.gathered(program, function, ways, watched)
        linked: list[int] = []
        for definition in watched:
            through, way_in = ways[definition.name]
            for step in (step for step in definition.steps if step.when is not FALSE):
                line = way_in if through else step.span.line
                if isinstance(step, Call):
                    yield from self._inherited(program.definitions[step.callee].covered_by, function, line)
                elif isinstance(step, Havoc):
                    linked += [line] if step.link in links else []
                    for need in step.needs:
                        yield from self._inherited(need.function, function, line)
        if links:
            line = next(iter(linked), function.span.line)
            yield Premise(Assumption(AssumptionKind.ACYCLIC, premises.acyclic(links), line), function.path)

    def _inherited(self, name: str | None, function: Function, line: int) -> Iterator[Premise]:
        if name in self.grants.proved:
            callee = self._callees[name]
            yield from (replace(each, through=callee.title, call=line) for each in callee.premises)
        elif name in self.grants.assumed:
            yield Premise(Assumption(AssumptionKind.CALLEE, f"`{self._callees[name].title}` ends", line), function.path)


def _claim(function: Function) -> Claim:
    return Claim(Kind.TERMINATES, f"{function.title}-{Kind.TERMINATES}", function.span)
