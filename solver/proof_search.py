"""The proving half of the work on one goal: ever stronger contracts, and a ranking for each recursive group."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from pdefs.obligations.counting import counts_down
from pdefs.obligations.focusing import terms_of
from pdefs.obligations.goals import Goal
from pdefs.obligations.ir.logic import and_, conjuncts, eq, not_
from pdefs.obligations.ir.program import Havoc, Step
from pdefs.obligations.ir.terms import TRUE, Term, subterms, variables
from pdefs.obligations.ir.types import BOOL
from pdefs.obligations.paths import Transition
from pdefs.solver.core import conditions
from pdefs.solver.core.certificates import Proof, Ranking
from pdefs.solver.core.checker import Proved
from pdefs.solver.searches import foresight, hints
from pdefs.solver.searches.descent import Descent
from pdefs.solver.searches.gauges import Gauges
from pdefs.solver.searches.invariants import Guesses, inductive, inductive_at_scale
from pdefs.solver.searches.plainness import plainer
from pdefs.solver.searches.ranking import Template, find_measures
from pdefs.solver.searches.runs import Runs
from pdefs.solver.searches.templates import Shape
from pdefs.solver.searches.walls import is_small
from pdefs.solver.searches.workspace import Workspace
from pdefs.solver.smt.models import ModelFinder

Group = tuple[str, ...]

_MOST_ATOMS, _MOST_TERMS = 12, 400
_MOST_TIDIED = 8
_PLAIN_ENOUGH = 2


class ProofSearch:
    """A proof in the making. Contracts only ever grow stronger, so a ranking that has been found stays good."""

    def __init__(self, workspace: Workspace, goal: Goal, runs: Runs) -> None:
        self._workspace, self._goal, self._runs = workspace, goal, runs
        self.proof = Proof()
        self.groups = conditions.groups_to_rank(workspace.program, goal)
        self.rankings: dict[Group, Ranking] = {
            group: Ranking({group[0]: measure})
            for group in self.groups
            if counts_down(workspace.program, group[0], measure := workspace.program.definitions[group[0]].measure)
        }
        self.blockers: list[Step] = []
        """The forbidden steps that the contracts do not rule out."""
        self.stuck: dict[Group, list[Transition]] = {}
        """For a group without a ranking, the calls that were seen to need one, if that is known."""
        self.tried: dict[str, None] = {}
        self._safe = False
        self._strengthened = not workspace.uses("invariants")
        self._done: set[object] = set()

    @property
    def is_nested(self) -> bool:
        """Whether a recursive call is passed the result of another, so that much depends on summaries."""
        definitions = self._workspace.program.definitions
        calls = [
            call for group in self.groups for name in group for call in definitions[name].calls if call.callee in group
        ]
        return not {call.result for call in calls}.isdisjoint(variables(*(a for call in calls for a in call.arguments)))

    def follow_hints(self, shapes: Sequence[Shape]) -> Proved | None:
        """Tries the hints alone as contracts, if there are any."""
        workspace, goal = self._workspace, self._goal
        given = hints.merged(workspace.hints, {goal.entry: Guesses([goal.condition, *conjuncts(goal.condition)])})
        guesses = {
            each.name: _tidy(given.get(each.name, Guesses())) for each in workspace.program.reachable([goal.entry])
        }
        if not any(each.invariants or each.summaries for each in guesses.values()):
            return None
        self.proof = inductive(workspace.program, goal.entry, goal.condition, guesses, workspace.prover)
        return self.prove(shapes)

    def strengthen(self, *, cases: bool) -> None:
        if self._workspace.uses("invariants"):
            self.tried["invariants and summaries"] = None
            self._strengthened = True
            workspace, goal = self._workspace.hinted(hints.from_proof(self.proof)), self._goal
            guesses = workspace.guesses(self._runs, goal.condition, cases=cases)
            self.proof = inductive(workspace.program, goal.entry, goal.condition, guesses, workspace.prover)

    @cached_property
    def gauges(self) -> Gauges:
        return Gauges(self._workspace.program)

    @property
    def unranked(self) -> list[Group]:
        return [group for group in self.groups if group not in self.rankings]

    def stands_still(self, group: Group) -> bool:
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

    def may_need_more(self) -> bool:
        """Whether wider guesses could bear on the calls at which the last descent was stuck."""
        if self.blockers or not self.unranked:
            return True
        for move in self.stuck.get(self.unranked[0], ()):
            used = variables(*move.arguments, move.site.when if self._is_little else TRUE)
            results = {call.result for call in move.source.calls}
            if not results.isdisjoint(used) or foresight.with_lookahead(self.gauges, move.source):
                return True
        return self.is_determined(self.unranked[0])

    def is_worth_synthesis(self) -> bool:
        """Whether the first group without a ranking is small, and could have one."""
        for group in self.unranked[:1]:
            words = [self._workspace.words[name] for name in group]
            terms = sum(1 for each in words for _ in subterms(terms_of(each.definition)))
            if terms <= _MOST_TERMS and sum(len(each.atoms) for each in words) <= _MOST_ATOMS:
                return not self.stands_still(group)
        return False

    def is_determined(self, group: Group) -> bool:
        """Whether all that the recursion passes on is computed, with no unmodelled value among it."""
        members = [self._workspace.program.definitions[name] for name in group]
        arbitrary = {s.result for each in members for s in each.steps if isinstance(s, Havoc) and s.result.type != BOOL}
        passed = variables(
            *(a for each in members for call in each.calls if call.callee in group for a in call.arguments)
        )
        return bool(passed) and arbitrary.isdisjoint(passed) and not self.stands_still(group)

    def foresee(self, round_: foresight.Round) -> None:
        """Strengthens the contracts of a slice without sample runs."""
        workspace = self._workspace
        if workspace.uses("invariants"):
            self.tried["invariants and summaries"] = None
            self._strengthened = True
            waiting = [name for group in self.unranked for name in group]
            if self._is_little or self.blockers or round_ is foresight.Round.WIDE:
                waiting = list(workspace.program.definitions)
            guesses = foresight.guesses(self.gauges, round_, self.proof, waiting)
            self.proof = inductive_at_scale(workspace.program, self._goal.entry, guesses, self.proof, workspace.prover)

    def descend(self, *, wide: bool = False) -> Proved | None:
        """Finishes the proof of a slice with the present contracts, if the likely measures will do."""
        workspace, gauges = self._workspace, self.gauges
        for group in self.unranked if self._is_safe() else ():
            if self._is_new(group, "descent", wide):
                self.tried["the measures that its tests suggest"] = None
                candidates = {name: gauges.of(name) for name in group}
                for name in group if wide else ():
                    pairs = foresight.with_lookahead(gauges, workspace.program.definitions[name])
                    candidates[name] += [foresight.counting_in(*pair) for pair in pairs]
                descent = Descent(candidates, gauges.are_related, workspace.prover)
                found = descent.measures(conditions.transitions_under(workspace.program, self.proof, group))
                self.stuck[group] = descent.stuck
                if found is None:
                    break
                self.rankings[group] = self._simpler(group, Ranking(found))
        return None if self.unranked else self.prove([])

    def prove(self, shapes: Sequence[Shape]) -> Proved | None:
        """Finishes the proof with the present contracts, if measures of these shapes will do."""
        if not self._is_safe():
            return None
        for group in (group for group in self.groups if group not in self.rankings):
            found = next(self._rankings(group, shapes), None)
            if found is None:
                return None
            self.rankings[group] = self._simpler(group, found)
        rankings = tuple(self.rankings[group] for group in self.groups)
        return self._workspace.checker.prove(self._goal, replace(self.proof, rankings=rankings))

    def _simpler(self, group: Group, found: Ranking) -> Ranking:
        """A ranking that a person might have written, if one will do."""
        workspace, (name, *others) = self._workspace, group
        if any(given == found.measures for given in hints.given_measures(workspace.program, group)):
            return found
        if others:
            return self._with_fewer_parts(group, found) if len(group) <= _MOST_TIDIED else found
        moves = conditions.transitions_under(workspace.program, self.proof, group)
        return Ranking({name: plainer(found.measures[name], workspace.words[name], moves, workspace.prover)})

    def _with_fewer_parts(self, group: Group, found: Ranking) -> Ranking:
        for place in reversed(range(len(found.measures[group[0]]))):
            parts = zip(*found.measures.values(), strict=True)
            if sum(bool(variables(*part)) for part in parts) > _PLAIN_ENOUGH:
                fewer = Ranking({name: (*each[:place], *each[place + 1 :]) for name, each in found.measures.items()})
                falling = conditions.ranking_falls(self._workspace.program, self.proof, group, fewer)
                found = fewer if self._holds(and_(*falling)) else found
        return found

    def _is_safe(self) -> bool:
        program, goal, proof = self._workspace.program, self._goal, self.proof
        if not self._safe and self._is_new("safe"):
            self.blockers = [
                step
                for definition in goal.grants.watched(program, goal.subject)
                if conditions.forbids_in(goal, definition)
                for step, condition in conditions.paths_under(program, proof, definition).steps
                if goal.rules_out(step) and not self._holds(not_(condition))
            ]
            self._safe = not self.blockers and self._holds(and_(*conditions.nothing_forbidden(program, goal, proof)))
        return self._safe

    def _holds(self, formula: Term) -> bool:
        return self._workspace.prover.proves(formula, None, effort=600_000)

    def _is_new(self, *what: object) -> bool:
        """Whether something has not yet been tried under the present contracts."""
        key = (*what, *(c for c in self.proof.contracts.values() if c.invariant is not TRUE or c.summary is not TRUE))
        new = key not in self._done
        self._done.add(key)
        return new

    def _rankings(self, group: Group, shapes: Sequence[Shape]) -> Iterator[Ranking]:
        workspace, program = self._workspace, self._workspace.program
        given = hints.given_measures(program, group)
        for measures in given if self._is_new(group, "given") else ():
            complete = measures.keys() == set(group) and len(set(map(len, measures.values()))) == 1
            if complete and all(
                map(self._holds, conditions.ranking_falls(program, self.proof, group, Ranking(measures)))
            ):
                yield Ranking(measures)
        if given and not self._strengthened:
            # The user's measure deserves a try with invariants before another is put in its place.
            return
        for shape in shapes:
            if all(map(workspace.uses, shape.needs)) and self._is_new(group, shape):
                self.tried[f"{shape.description} measures"] = None
                features = {
                    name: [*shape.features(workspace.words[name]), *(t for m in given for t in m.get(name, ()))]
                    for name in group
                }
                template = Template(
                    {name: list(dict.fromkeys(terms)) for name, terms in features.items()},
                    {name: shape.splits(workspace.words[name]) for name in group},
                    shape.phases if workspace.uses("multiphase") else 1,
                    shape.products,
                )
                calls = conditions.transitions_under(program, self.proof, group)
                if (found := find_measures(calls, template, workspace.prover)) is not None:
                    yield Ranking(found)


def _tidy(guesses: Guesses) -> Guesses:
    def distinct(terms: list[Term]) -> list[Term]:
        return [term for term in dict.fromkeys(terms) if term is not TRUE]

    return Guesses(distinct(guesses.invariants), distinct(guesses.summaries))
