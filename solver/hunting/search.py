"""Looks along one route for a call that never ends, guided by coverage and by what the code compares its input with.

A recipe is kept if its run takes a branch that none has taken, or takes it more often. Those that get furthest into
the hunted function are varied most. All choices come from a seeded generator and all limits are counts.
"""

import ast
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from pdefs.obligations.machine.machine import CALL
from pdefs.obligations.machine.runs import Endless, Limits, Run, Undecided
from pdefs.obligations.project.scopes import Def
from pdefs.solver.core.hangs import is_during
from pdefs.solver.hunting.building import Builder
from pdefs.solver.hunting.hints import Hints
from pdefs.solver.hunting.improvising import Improviser, is_improvised
from pdefs.solver.hunting.plausibility import is_plausible, ordinary_twins
from pdefs.solver.hunting.routes import Route
from pdefs.solver.hunting.shapes import Recipe
from pdefs.solver.hunting.shrinking import shrink

_QUICK = Limits(steps=8_000, depth=100, patience=16, whole=False)
_LONG = (replace(_QUICK, steps=60_000), replace(_QUICK, steps=30_000, patience=400))
_COST_OF_A_RUN = 60
"""In steps: building the text and translating it."""
_RETRIES = 4
_CLOSE = 5
"""A place in the hunted function counts for so many in the callers that lead to it."""


@dataclass(frozen=True)
class Catch:
    route: Route
    recipe: Recipe
    limits: Limits
    is_own: bool
    """Whether the hunted function's own code runs again and again."""

    @property
    def text(self) -> str:
        return self.route.text(self.recipe)


@dataclass(frozen=True, eq=False)
class _Entry:
    recipe: Recipe
    hints: Hints
    features: set[tuple[int, int]]
    reach: int
    """How far it gets into the hunted function, or towards it."""


class Search:
    def __init__(
        self, machine: Improviser, function: Def, route: Route, builder: Builder, check_clock: Callable[[], None]
    ) -> None:
        self.machine, self.function, self.route, self.builder = machine, function, route, builder
        self.check_clock = check_clock
        self.spent = 0
        self.reach = 0
        self._own = set(ast.walk(function.node))
        self._on_the_way = {each.node for each in route.callers}
        self._kept: list[_Entry] = []
        self._uses: Counter[_Entry] = Counter()
        self._obvious: list[Recipe] = []
        self._features: set[tuple[int, int]] = set()
        self._tried: set[str] = set()
        self._retries = _RETRIES
        self._progress = 0
        self._has_probed = self._only_own = self._is_own = False
        self._varied: _Entry | None = None

    def run(self, budget: int, only_own: bool = False) -> Catch | None:
        """Spends `budget` steps after the last new branch, and at most three times as many in all."""
        start = self._progress = self.spent
        repeats, self._only_own = 0, only_own
        while self.spent < min(self._progress + budget, start + 3 * budget) and repeats < 40:
            if len(self._tried) > 40 and len(self._kept) < 4 and not self.reach:
                break
            self.check_clock()
            recipe = self._next()
            if (text := self.route.text(recipe)) in self._tried:
                repeats, self.spent = repeats + 1, self.spent + _COST_OF_A_RUN // 4
                continue
            repeats = 0
            self._tried.add(text)
            if (limits := self._try(recipe, text)) is not None:
                return self._shrunk(Catch(self.route, recipe, limits, self._is_own))
        return None

    @property
    def is_covered(self) -> bool:
        """Whether the function has run, and each of its `while` loops has been entered."""
        places = self.machine.places
        held = {places[place][1] for place, _ in self._features if places[place][2]}
        failed = {places[place][1] for place, _ in self._features if not places[place][2]}
        again = {places[place][1] for place, count in self._features if count > 1} | (held & failed)
        loops = [set(ast.walk(each.test)) for each in self._own if isinstance(each, ast.While)]
        return self.function.node in held and all(test & again for test in loops)

    def _next(self) -> Recipe:
        builder, random = self.builder, self.builder.random
        self._varied = None
        if len(self._tried) == 1 and not self._has_probed:
            self._has_probed = True
            return builder.probe(self._kept[0].recipe)
        if self._obvious and random.random() < 0.5:
            return self._obvious.pop()
        if not self._kept or random.random() < (0.3 if len(self._tried) < 20 else 0.05):
            return builder.make(self.route.shape, plain=not self._tried)
        best = [each for each in self._kept if each.reach * 3 >= self.reach * 2]
        rivals = [random.choice(random.choice((best, best, best[-3:], self._kept))) for _ in range(2)]
        entry = min(rivals, key=lambda each: len(each.recipe.text()) * (8 + self._uses[each]))
        self._uses[entry] += 1
        builder.recent, self._varied = entry.hints, entry
        return builder.vary(entry.recipe)

    def _evaluate(self, recipe: Recipe, text: str, limits: Limits) -> Run:
        machine = self.machine
        machine.compared, machine.consulted, machine.asked_for_file = [], -1, -1
        try:
            run = machine.run(self.function.module, text, limits, machine.names if is_improvised(recipe) else None)
        except SyntaxError:
            return Undecided("the call cannot be written")
        steps = limits.steps - machine.steps
        # A costly constructor should not leave the search with a handful of runs, so long runs are charged less.
        self.spent += min(steps, 300 + steps // 5) + _COST_OF_A_RUN + len(text) // 2
        return run

    def _try(self, recipe: Recipe, text: str) -> Limits | None:
        """The limits under which the recipe is seen to hang, if it is."""
        limits = _QUICK if len(self._kept) > 1 else _LONG[0]
        run = self._evaluate(recipe, text, limits)
        is_new = self._keep(recipe)
        for limits_again in _LONG if is_new or self._retries > _RETRIES // 2 else ():
            is_worth_it = limits_again.patience != limits.patience or self.machine.steps < 0
            if isinstance(run, Undecided) and run.is_long and self._retries and is_worth_it and limits_again != limits:
                self._retries, limits = self._retries - 1, limits_again
                run = self._evaluate(recipe, text, limits)
        return limits if self._counts(recipe, run, limits) else None

    def _counts(self, recipe: Recipe, run: Run, limits: Limits) -> bool:
        if not isinstance(run, Endless) or not is_during(run.repeat, self.function):
            return False
        self._is_own = any(self.machine.places[each][0].node in self._own for each in run.repeat.places)
        if self._only_own and not self._is_own:
            return False
        return is_plausible(self.machine, self.function, recipe, run.repeat) and all(
            any(isinstance(self._evaluate(each, self.route.text(each), limits), Endless) for each in twins)
            for twins in ordinary_twins(recipe)
        )

    def _keep(self, recipe: Recipe) -> bool:
        places, counts = self.machine.places, Counter(self.machine.trace)
        features = {
            (place, min(count, 4)) for place, count in counts.items() if not places[place][0].name.startswith(CALL)
        }
        if self._varied is not None:
            self.builder.learn(had_effect=features != self._varied.features)
        if features <= self._features and len(self._tried) > 2:
            return False
        codes = [places[place][0].node for place in counts]
        reach = sum(_CLOSE if each in self._own else each in self._on_the_way for each in codes)
        if any((place, count) not in self._features for place, count in features if count == 1):
            self._progress = self.spent
        self._features |= features
        hints = Hints()
        hints.add_compared(self.machine.compared or [])
        self._kept.append(_Entry(recipe, hints, features, reach))
        if reach >= self.reach:
            self.reach, self._obvious = reach, self._obvious + self.builder.obvious(recipe, hints)
        return True

    def _shrunk(self, catch: Catch) -> Catch:
        def hangs(recipe: Recipe) -> bool:
            self.check_clock()
            if self.spent > limit:
                return False
            run = self._evaluate(recipe, self.route.text(recipe), catch.limits)
            return self._counts(recipe, run, catch.limits)

        limit, self._only_own = self.spent + 60_000, catch.is_own
        return replace(catch, recipe=shrink(catch.recipe, hangs))
