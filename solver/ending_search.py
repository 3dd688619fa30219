"""The work on whether some calls end, with given callees taken to end: the order of the searches, cheapest first.

Arithmetic goes straight to the schedule for goals. Real code is mostly not modelled, so its slice is searched first
and without samples. The searches that take long are kept for small code on which samples go round.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from pdefs.obligations.focusing import terms_of
from pdefs.obligations.ir.program import Havoc, Program
from pdefs.obligations.ir.terms import subterms
from pdefs.obligations.ir.types import BOOL, INT
from pdefs.obligations.links import links_of
from pdefs.report import AssumptionKind
from pdefs.solver import obstacles
from pdefs.solver.core.certificates import Proof
from pdefs.solver.core.checker import Checker, Proved, Refuted
from pdefs.solver.core.endings import EndingChecker, ProvedEnding
from pdefs.solver.core.functions import RefutedClaim
from pdefs.solver.obstacles import Obstacle
from pdefs.solver.schedule import Attempt, Effort
from pdefs.solver.searches.vocabulary import vocabularies
from pdefs.solver.searches.walls import plain_walls, samples_go_round
from pdefs.solver.searches.workspace import Workspace
from pdefs.solver.slice_search import SliceAttempt, SliceSearch
from pdefs.solver.smt.prover import Allowance, Prover, SpentError

_ALLOWANCE = 500
"""Queries and sample runs, for the long searches on code with unmodelled parts."""
_SMALL, _MIDDLING = 150, 600
"""The most terms in unmodelled code that is worth every search, and the lighter ones."""


@dataclass(frozen=True)
class Ends:
    """The verdicts on the subjects, and for their wording the proof and the program that it is about."""

    verdicts: list[ProvedEnding]
    program: Program
    proof: Proof


class EndingSearch:
    """Each search may raise `OutOfTimeError`. If none decides, `obstacle` says why."""

    def __init__(self, core: EndingChecker, prover: Prover) -> None:
        self.core, self._prover = core, prover
        self._label = f"{core.functions[0].title}-terminates"
        self._attempts: list[Attempt] = []
        self._cyclic: Obstacle | None = None
        self._wall: Obstacle | None = None
        self.hangs = False
        """Whether some call is known never to end, though it cannot be written."""

    def quickly(self) -> Ends | RefutedClaim | None:
        """All that is cheap, and for arithmetic everything."""
        if verdicts := self.core.evident():
            return Ends(verdicts, self.core.program, Proof())
        if walls := plain_walls(self.core.program, self.core.goals[0]):
            self._wall = obstacles.may_not_end(self.core.program, walls[0])
            return None
        return self._on_the_program(Effort.FULL) if self._goes_straight else self._on_the_slice(SliceAttempt)

    @property
    def has_more_to_try(self) -> bool:
        return self._wall is None and not self._goes_straight and len(self.core.functions) == 1

    def thoroughly(self) -> Ends | RefutedClaim | None:
        """The rest, as far as there is hope."""
        (function,) = self.core.functions
        has_fields = len(self.core.part.definitions[function.name].parameters) > len(function.parameters)
        if self._is_modelled and not has_fields:
            return self._on_the_program(Effort.FULL)
        clock, blind = self._prover.clock, self._attempts[-1]
        try:
            self._prover.clock = Allowance(clock, _ALLOWANCE)
            return self._with_samples(blind.search, has_fields=has_fields) if isinstance(blind, SliceAttempt) else None
        except SpentError:
            return None
        finally:
            self._prover.clock = clock
            self._attempts.append(blind)

    def _with_samples(self, blind: SliceSearch, *, has_fields: bool) -> Ends | RefutedClaim | None:
        core = self.core
        is_arithmetic = not blind.blockers and all(len(g) == 1 and blind.is_determined(g) for g in blind.unranked)
        if any(samples_go_round(core.part, goal, self._prover.clock) for goal in core.goals):
            # An object cannot be written from its fields, so a counterexample for a method is left to the hunt.
            effort = _effort_for(core.part) if is_arithmetic or not has_fields else None
            return self._on_the_program(effort or Effort.SAMPLES)
        effort = _effort_for(core.slice()) if is_arithmetic else None
        return self._on_the_slice(Attempt, effort) if effort else None

    @cached_property
    def _is_modelled(self) -> bool:
        steps = (step for each in self.core.part.definitions.values() for step in each.steps)
        return not any(isinstance(step, Havoc) and (step.may_raise or step.may_hang or step.link) for step in steps)

    @cached_property
    def _goes_straight(self) -> bool:
        core = self.core
        types = {each.type for definition in core.part.definitions.values() for each in definition.parameters}
        return not core.can_be_sliced or (self._is_modelled and types <= {INT, BOOL} and len(core.functions) == 1)

    @property
    def obstacle(self) -> Obstacle:
        if (plain := self._wall or self._cyclic) is not None:
            return plain
        if not self._attempts:
            return Obstacle("nothing was decided", obstacles.OUT_OF_TIME)
        found = [obstacles.of_attempt(self.core.program, attempt) for attempt in self._attempts]
        return replace(found[-1], tried=tuple(dict.fromkeys(each for one in found for each in one.tried)))

    def _on_the_program(self, effort: Effort) -> Ends | RefutedClaim | None:
        core, proofs = self.core, list[Proved]()
        workspace = replace(Workspace.over(core.program, core.part, core.functions[0], self._prover), label=self._label)
        for goal in core.goals:
            self._attempts.append(attempt := Attempt(workspace, goal))
            try:
                verdict = attempt.decide(effort)
            finally:
                self.hangs |= attempt.refuting.hangs
            if isinstance(verdict, Refuted):
                return core.refuted(verdict)
            if verdict is not None:
                self._attempts.pop()
                proofs.append(verdict)
        verdicts = core.proved(proofs)
        return Ends(verdicts, core.part, proofs[0].proof) if verdicts else None

    def _on_the_slice(self, kind: type[Attempt], effort: Effort = Effort.FULL) -> Ends | None:
        for links in self._choices_of_links():
            program = self.core.slice(links)
            workspace = Workspace(program, self._prover, vocabularies(program), label=self._label)
            self._attempts.append(attempt := kind(workspace, self.core.sliced_goal))
            proved = attempt.decide(effort)
            if isinstance(proved, Proved) and (found := self._with_fewest_links(proved, links)):
                return found
        return None

    def _choices_of_links(self) -> Iterator[frozenset[str]]:
        may_be_cyclic = self.core.program.may_be_cyclic
        links = frozenset(link for link in links_of(self.core.slice()) if not may_be_cyclic(frozenset([link])))
        if links and AssumptionKind.ACYCLIC in self._prover.settings.no_assume:
            yield frozenset()
        yield links

    def _with_fewest_links(self, proved: Proved, links: frozenset[str]) -> Ends | None:
        """Leaves out each link without which the same certificate is still accepted."""
        core = self.core
        for left_out in [links, *([link] for link in sorted(links) if len(links) > 1)]:
            fewer = links.difference(left_out)
            if fewer != links:
                again = Checker(core.slice(fewer), self._prover, self._label).prove(proved.goal, proved.proof)
                proved, links = (again, fewer) if again else (proved, links)
        if verdicts := core.proved_on_slice(proved, links):
            return Ends(verdicts, proved.program, proved.proof)
        self._cyclic = obstacles.cyclic(links)
        return None


def _effort_for(program: Program) -> Effort | None:
    size = sum(1 for definition in program.definitions.values() for _ in subterms(terms_of(definition)))
    return Effort.FULL if size <= _SMALL else Effort.LIGHT if size <= _MIDDLING else None
