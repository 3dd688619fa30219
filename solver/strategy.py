"""The order in which the searches are tried on one goal: cheapest first, proving and refuting in turn.

Every stage is limited by counts and resource units, not by the clock, so the verdict does not depend on the machine.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from functools import partial

from pdefs.obligations.goals import Failure, Goal
from pdefs.obligations.ir.evaluator import Arguments, Run
from pdefs.obligations.ir.logic import and_, conjuncts, not_
from pdefs.obligations.ir.program import Function, Havoc, Step
from pdefs.obligations.ir.terms import FALSE, TRUE, Term
from pdefs.solver.core import conditions
from pdefs.solver.core.certificates import Proof, Ranking
from pdefs.solver.core.checker import Proved, Refuted
from pdefs.solver.searches import hints, predicates, runs, templates
from pdefs.solver.searches.invariants import Guesses, inductive
from pdefs.solver.searches.ranking import Template, find_measures
from pdefs.solver.searches.recurrent import recurrent_set, starting_points
from pdefs.solver.searches.refuting import Refuter, outlasts
from pdefs.solver.searches.regions import may_return
from pdefs.solver.searches.scope import Scope
from pdefs.solver.searches.templates import Shape
from pdefs.solver.searches.unrolling import chosen_inputs, small_models

Verdict = Proved | Refuted

_SHORT, _LONG = 200, 20_000
_MOST_CHAINS = 81


class Effort(IntEnum):
    LIGHT = 1
    FULL = 2


class Attempt:
    """The work on one goal. If that decides nothing, its attributes say what was tried and what stood in the way."""

    def __init__(self, scope: Scope, goal: Goal, *, refuting: bool = True) -> None:
        self.scope, self.goal, self.refuting = scope, goal, refuting
        self.proof = Proof()
        self.rankings: dict[tuple[str, ...], Ranking] = {}
        self.groups = conditions.groups_to_rank(scope.program, goal)
        self.tried: dict[str, None] = {}
        self.blockers: list[Step] = []
        """The forbidden steps that the contracts found so far do not rule out."""
        guards = Failure.GUARD in goal.forbids
        self.runs = runs.Runs(scope.program, goal.entry, goal.condition, scope.prover.clock, guards=guards)
        self._entry = scope.program.definitions[goal.entry]
        self._refuter = Refuter(scope, goal)
        self._safe = False
        self._strengthened = not scope.uses("invariants")
        self._failed: set[object] = set()

    def decide(self, effort: Effort = Effort.FULL, inputs: Sequence[Arguments] = ()) -> Verdict | None:
        """Tries `inputs` before any others. Raises `OutOfTimeError`, after which the attributes still hold."""
        for stage in self._stages(effort, inputs):
            verdict = stage()
            if verdict is not None:
                return verdict
        return None

    def _stages(self, effort: Effort, inputs: Sequence[Arguments]) -> Iterator[Callable[[], Verdict | None]]:
        types = [parameter.type for parameter in self._entry.parameters]
        constants = list(dict.fromkeys(c for words in self.scope.words.values() for c in words.constants))
        yield partial(self._prove, [])
        if self._follow_hints():
            yield partial(self._prove, [templates.LINEAR])
        yield partial(self._run, [*inputs, *runs.smallest(types, 30)], _SHORT)
        yield partial(self._prove, [templates.LINEAR])
        yield partial(self._diverge, 1, cases=False)
        yield partial(self._run, runs.scattered(types, constants, 30, self.scope.prover.settings.seed), _SHORT)
        yield partial(self._choose, 3)
        yield partial(self._strengthen, cases=False)
        yield partial(self._prove, [templates.LINEAR])
        if self.blockers and all(isinstance(step, Havoc) for step in self.blockers) and not self.groups:
            return
        yield partial(self._diverge, 4, cases=False)
        yield partial(self._prove, templates.PLAIN)
        yield partial(self._strengthen, cases=True)
        yield partial(self._prove, [templates.LINEAR, *templates.PLAIN])
        if effort is Effort.LIGHT:
            return
        yield partial(self._diverge, 3, cases=True)
        yield partial(self._choose, 12)
        yield partial(self._run, runs.scattered(types, constants, 200, self.scope.prover.settings.seed + 1), _SHORT)
        yield partial(self._prove, templates.ELABORATE[:2])
        yield self._by_regions
        yield self._run_longer
        yield partial(self._prove, templates.ELABORATE[2:])

    # Proving

    def _follow_hints(self) -> bool:
        """Takes as contracts those of the hints that are inductive, if there are any hints."""
        scope, goal = self.scope, self.goal
        given = hints.merged(scope.hints, {goal.entry: Guesses([goal.condition, *conjuncts(goal.condition)])})
        guesses = {
            each.name: Guesses(
                *([t for t in dict.fromkeys(terms) if t is not TRUE] for terms in (hint.invariants, hint.summaries))
            )
            for each in scope.program.reachable([goal.entry])
            for hint in [given.get(each.name, Guesses())]
        }
        if any(each.invariants or each.summaries for each in guesses.values()):
            self.proof = inductive(scope.program, goal.entry, goal.condition, guesses, scope.prover)
        return bool(self.proof.contracts)

    def _strengthen(self, *, cases: bool) -> None:
        if self.scope.uses("invariants"):
            self.tried["invariants and summaries"] = None
            self._strengthened = True
            scope, goal = self.scope.hinted(hints.from_proof(self.proof)), self.goal
            guesses = scope.guesses(self.runs, goal.condition, cases=cases)
            self.proof = inductive(scope.program, goal.entry, goal.condition, guesses, scope.prover)

    def _prove(self, shapes: Sequence[Shape]) -> Proved | None:
        if not self._is_safe():
            return None
        for group in self.groups:
            if group not in self.rankings:
                found = next(self._rankings(group, shapes), None)
                if found is None:
                    return None
                self.rankings[group] = found
        return self.scope.checker.prove(self.goal, replace(self.proof, rankings=tuple(self.rankings.values())))

    def _is_safe(self) -> bool:
        program, proof = self.scope.program, self.proof
        if not self._safe and self._is_new("safe"):
            forbidden = [
                (step, condition)
                for definition in program.reachable([self.goal.subject])
                for step, condition in conditions.paths_under(program, proof, definition).steps
                if self.goal.rules_out(step)
            ]
            self.blockers = [step for step, condition in forbidden if not self._holds(not_(condition))]
            self._safe = not self.blockers and self._holds(
                and_(*conditions.nothing_forbidden(program, self.goal, proof))
            )
        return self._safe

    def _holds(self, formula: Term) -> bool:
        return self.scope.prover.proves(formula, None, effort=600_000)

    def _is_new(self, *what: object) -> bool:
        """Whether something has not yet been tried under the present contracts."""
        key = (*what, *self.proof.contracts.values())
        new = key not in self._failed
        self._failed.add(key)
        return new

    def _rankings(self, group: tuple[str, ...], shapes: Sequence[Shape]) -> Iterator[Ranking]:
        scope = self.scope
        given = self._given_measures(group)
        for measures in given if self._is_new(group, "given") else ():
            ranking = Ranking(measures)
            complete = measures.keys() == set(group) and len(set(map(len, measures.values()))) == 1
            if complete and all(map(self._holds, conditions.ranking_falls(scope.program, self.proof, group, ranking))):
                yield ranking
        if given and not self._strengthened:
            # The user's measure deserves a try with invariants before another is put in its place.
            return
        single = conditions.transitions_under(scope.program, self.proof, group)
        for shape in shapes:
            affordable = shape.steps == 1 or len(single) ** shape.steps <= _MOST_CHAINS * len(group) ** shape.steps
            if affordable and all(map(scope.uses, shape.needs)) and self._is_new(group, shape):
                self.tried[f"{shape.description} measures"] = None
                template = Template(
                    {
                        n: list(
                            dict.fromkeys([*shape.features(scope.words[n]), *(t for m in given for t in m.get(n, ()))])
                        )
                        for n in group
                    },
                    {name: shape.splits(scope.words[name]) for name in group},
                    shape.phases if scope.uses("multiphase") else 1,
                    shape.products,
                )
                chains = conditions.transitions_under(scope.program, self.proof, group, shape.steps)
                if (found := find_measures(chains, template, scope.prover)) is not None:
                    yield Ranking(found, shape.steps)

    def _given_measures(self, group: Sequence[str]) -> list[dict[str, tuple[Term, ...]]]:
        """The measures in the group's `@total` claims: the first of each function, then the second, and so on."""
        found: list[dict[str, tuple[Term, ...]]] = []
        for name in group:
            function = self.scope.program.functions.get(name)
            totals = function.totals if isinstance(function, Function) else ()
            for index, measure in enumerate(m for total in totals if (m := hints.measure_of(total)) is not None):
                found += [{}] * (index == len(found))
                found[index] = {**found[index], name: measure}
        return found

    # Refuting

    def _run(self, inputs: Iterable[Arguments], budget: int) -> Refuted | None:
        start = len(self.runs.done)
        self.runs.run(inputs, budget)
        return self._first_fault(self.runs.done[start:], budget)

    def _first_fault(self, done: Sequence[tuple[Arguments, Run]], budget: int) -> Refuted | None:
        found = (self._refuter.by_run(arguments, run, budget) for arguments, run in done if self.refuting)
        return next(filter(None, found), None)

    def _choose(self, fuel: int) -> Refuted | None:
        if not self.scope.uses("unrolling"):
            return None
        return self._run(chosen_inputs(self.scope.program, self.goal, self.scope.prover, fuel), _SHORT)

    def _suspects(self) -> list[tuple[Arguments, Run]]:
        return sorted((pair for pair in self.runs.done if outlasts(pair[1])), key=lambda pair: runs.weight(pair[0]))

    def _run_longer(self) -> Refuted | None:
        suspects = [arguments for arguments, _ in self._suspects()[:3] if self.refuting]
        return self._first_fault([(arguments, self.runs.one(arguments, _LONG)) for arguments in suspects], _LONG)

    def _diverge(self, count: int, *, cases: bool) -> Refuted | None:
        suspects = self._suspects()
        spread = suspects[:1] + suspects[1 :: max(len(suspects) // count, 1)]
        return self._diverge_from(self.scope, spread[:count], cases=cases)

    def _diverge_from(self, scope: Scope, suspects: Sequence[tuple[Arguments, Run]], *, cases: bool) -> Refuted | None:
        if not (self.refuting and Failure.DIVERGENCE in self.goal.forbids and scope.uses("recurrent")):
            return None
        for arguments, run in suspects:
            for start in starting_points(scope.program, outlasts(run)):
                key = (start.name, runs.fingerprint(start.arguments), cases, scope is self.scope)
                if key in self._failed or scope.program.groups[start.name] in self.rankings:
                    continue
                self._failed.add(key)
                self.tried["recurrent sets"] = None
                found = recurrent_set(scope, start, cases=cases)
                if found and (refuted := self._refuter.by_set(arguments, _SHORT, found)):
                    return refuted
        return None

    def _by_regions(self) -> Refuted | None:
        """Looks for arguments that cannot return without running them, and then runs those."""
        scope, goal = self.scope, self.goal
        if not (self.refuting and Failure.DIVERGENCE in goal.forbids and scope.uses("regions")):
            return None
        for level in (1, predicates.LEVELS - 1):
            regions = may_return(
                scope, predicates.pools(scope.program, scope.words, goal.entry, level), self.proof, self.runs
            )
            if regions[goal.entry] is TRUE:
                continue
            inputs = list(small_models(self._entry, goal.condition, [not_(regions[goal.entry])], scope.prover))
            done = [(arguments, self.runs.one(arguments, _SHORT)) for arguments in inputs]
            found = {name: Guesses([not_(region)], [region]) for name, region in regions.items() if region is not FALSE}
            hinted = scope.hinted(hints.merged(found, hints.from_proof(self.proof)))
            suspects = [pair for pair in done if outlasts(pair[1])]
            if refuted := self._first_fault(done, _SHORT) or self._diverge_from(hinted, suspects, cases=False):
                return refuted
        return None
