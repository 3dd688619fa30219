"""The proving half of the work on one goal: ever stronger contracts, and a ranking for each recursive group."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pdefs.obligations.counting import counts_down
from pdefs.obligations.goals import Goal
from pdefs.obligations.ir.logic import and_, conjuncts, not_
from pdefs.obligations.ir.program import Step
from pdefs.obligations.ir.terms import TRUE, Term, variables
from pdefs.solver.core import conditions
from pdefs.solver.core.certificates import Proof, Ranking
from pdefs.solver.core.checker import Proved
from pdefs.solver.searches import hints
from pdefs.solver.searches.invariants import Guesses, inductive
from pdefs.solver.searches.plainness import plainer
from pdefs.solver.searches.ranking import Template, find_measures
from pdefs.solver.searches.runs import Runs
from pdefs.solver.searches.templates import Shape
from pdefs.solver.searches.workspace import Workspace

Group = tuple[str, ...]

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
