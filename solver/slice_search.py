"""The work on a slice, which can only be proved and gives no sample runs.

Contracts are guessed from its text in ever wider rounds, and after each the likely measures are tried. It stops as
soon as more contracts could not bear on the calls that are left.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import starmap

from pdefs.obligations.focusing import terms_of
from pdefs.obligations.goals import Goal
from pdefs.obligations.ir.evaluator import Arguments
from pdefs.obligations.ir.integers import as_int
from pdefs.obligations.ir.logic import eq
from pdefs.obligations.ir.program import Havoc
from pdefs.obligations.ir.terms import TRUE, subterms, variables
from pdefs.obligations.ir.types import BOOL
from pdefs.obligations.paths import Transition
from pdefs.solver.core import conditions
from pdefs.solver.core.certificates import Ranking
from pdefs.solver.core.checker import Proved
from pdefs.solver.proof_search import Group, ProofSearch
from pdefs.solver.schedule import Attempt, Effort, Verdict
from pdefs.solver.searches import foresight
from pdefs.solver.searches.descent import Descent
from pdefs.solver.searches.gauges import Gauges
from pdefs.solver.searches.invariants import checkable, inductive_at_scale
from pdefs.solver.searches.runs import Runs
from pdefs.solver.searches.templates import LINEAR
from pdefs.solver.searches.walls import is_small
from pdefs.solver.searches.workspace import Workspace
from pdefs.solver.smt.models import ModelFinder

_SMALL_GROUP = 3
_MOST_FLAGS = 4
_MOST_ATOMS, _MOST_TERMS = 12, 400
"""In a group for which a measure is synthesised, if none of the likely ones will do."""


class SliceSearch(ProofSearch):
    def __init__(self, workspace: Workspace, goal: Goal, runs: Runs) -> None:
        super().__init__(workspace, goal, runs)
        self._stuck: dict[Group, list[Transition]] = {}
        """For a group without a ranking, the calls at which the last descent stopped."""

    def stages(self) -> Iterator[Callable[[], Proved | None]]:
        if all(len(group) <= _SMALL_GROUP for group in self.groups) or not self.is_nested:
            yield self._descend
        rounds = foresight.rounds(self._gauges)
        if not self.blockers and not all(map(self._gauges.can_move, self.unranked[:1])):
            rounds = rounds[:1]  # All that can help is that the recursion is never reached.
        for round_ in rounds:
            descend = partial(self._descend, wide=round_ is foresight.Round.WIDE)
            if round_ is not rounds[0] and not self._may_need_more():
                return
            yield partial(self._foresee, round_)
            yield descend
            if not self.unranked and not self.blockers:
                yield self._keep_what_checks
                yield descend
            if round_ in rounds[-2:] and self._is_worth_synthesis():
                yield partial(self.prove, [LINEAR])
                yield descend

    @cached_property
    def _gauges(self) -> Gauges:
        return Gauges(self._workspace.program)

    @property
    def unranked(self) -> list[Group]:
        return [group for group in self.groups if group not in self.rankings]

    def _stands_still(self, group: Group) -> bool:
        """Whether the present contracts let a definition call itself with the same arguments."""
        moves = conditions.transitions_under(self._workspace.program, self.proof, group)
        finder = ModelFinder(self._workspace.prover, purpose="ranking")
        return any(
            finder.finds(move.condition, *map(eq, move.source.parameters, move.arguments))
            for move in moves
            if move.source is move.target
        )

    @cached_property
    def _is_little(self) -> bool:
        return is_small(self._workspace.program, self._goal.entry)

    def _may_need_more(self) -> bool:
        """Whether wider guesses could bear on the calls at which the last descent was stuck."""
        if self.blockers or not self.unranked:
            return True
        for move in self._stuck.get(self.unranked[0], ()):
            used = variables(*move.arguments, move.site.when if self._is_little else TRUE)
            results = {call.result for call in move.source.calls}
            if not results.isdisjoint(used) or foresight.with_lookahead(self._gauges, move.source):
                return True
        return self.is_determined(self.unranked[0])

    def _is_worth_synthesis(self) -> bool:
        """Whether the first group without a ranking is small, and could have one."""
        for group in self.unranked[:1]:
            words = [self._workspace.words[name] for name in group]
            terms = sum(1 for each in words for _ in subterms(terms_of(each.definition)))
            if terms <= _MOST_TERMS and sum(len(each.atoms) for each in words) <= _MOST_ATOMS:
                return not self._stands_still(group)
        return False

    def is_determined(self, group: Group) -> bool:
        """Whether all that the recursion passes on is computed, with no unmodelled value among it."""
        members = [self._workspace.program.definitions[name] for name in group]
        arbitrary = {s.result for each in members for s in each.steps if isinstance(s, Havoc) and s.result.type != BOOL}
        passed = variables(
            *(a for each in members for call in each.calls if call.callee in group for a in call.arguments)
        )
        return bool(passed) and arbitrary.isdisjoint(passed) and not self._stands_still(group)

    def _foresee(self, round_: foresight.Round) -> None:
        """Strengthens the contracts of a slice without sample runs."""
        workspace = self._workspace
        if workspace.uses("invariants"):
            self.tried["invariants and summaries"] = None
            self._strengthened = True
            waiting = [name for group in self.unranked for name in group]
            if self._is_little or self.blockers or round_ is foresight.Round.WIDE:
                waiting = list(workspace.program.definitions)
            guesses = foresight.guesses(self._gauges, round_, self.proof, waiting)
            self.proof = inductive_at_scale(workspace.program, self._goal.entry, guesses, self.proof, workspace.prover)

    def _keep_what_checks(self) -> None:
        """A guess can survive on facts that the solver was told for the sake of other guesses, which the checker is
        not told. So the checker's own queries prune the contracts once more."""
        self.proof = checkable(self._workspace.program, self.proof, self._holds)
        self.rankings.clear()

    def _descend(self, *, wide: bool = False) -> Proved | None:
        """Finishes the proof of a slice with the present contracts, if the likely measures will do."""
        workspace, gauges = self._workspace, self._gauges
        for group in self.unranked if self._is_safe() else ():
            if self._is_new(group, "descent", wide):
                self.tried["the measures that its tests suggest"] = None
                candidates = {name: gauges.of(name) for name in group}
                for name in group if wide else ():
                    definition = workspace.program.definitions[name]
                    candidates[name] += map(as_int, foresight.holding(gauges, definition)[:_MOST_FLAGS])
                    candidates[name] += starmap(foresight.counting_in, foresight.with_lookahead(gauges, definition))
                descent = Descent(candidates, gauges.are_related, workspace.prover)
                found = descent.measures(conditions.transitions_under(workspace.program, self.proof, group))
                self._stuck[group] = descent.stuck
                if found is None:
                    break
                self.rankings[group] = self._simpler(group, Ranking(found))
        return None if self.unranked else self.prove([])


class SliceAttempt(Attempt):
    def __init__(self, workspace: Workspace, goal: Goal) -> None:
        super().__init__(workspace, goal)
        self.proving = self.search = SliceSearch(workspace, goal, self.runs)

    def _stages(self, effort: Effort, inputs: Sequence[Arguments]) -> Iterator[Callable[[], Verdict | None]]:
        return self.search.stages()
