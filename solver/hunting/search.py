"""Looks along one route for a call that never ends, guided by coverage and by what the code compares its input with.

A recipe is kept if its run takes a branch that none has taken, or takes it more often. Those that get furthest into
the hunted function are varied most. All choices come from a seeded generator and all limits are counts.
"""

import ast
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from pdefs.obligations.machine.machine import CALL
from pdefs.obligations.machine.repeats import Repeat
from pdefs.obligations.machine.runs import Endless, Limits, Run, Undecided
from pdefs.obligations.project.scopes import Def
from pdefs.solver.core.hangs import is_during
from pdefs.solver.hunting.building import Builder
from pdefs.solver.hunting.hints import Hints
from pdefs.solver.hunting.improvising import Improviser, is_improvised
from pdefs.solver.hunting.plausibility import is_plausible
from pdefs.solver.hunting.routes import Route
from pdefs.solver.hunting.shapes import Recipe
from pdefs.solver.hunting.shrinking import shrink

_QUICK = Limits(steps=8_000, depth=100, patience=16, whole=False)
_LONG = (replace(_QUICK, steps=60_000), replace(_QUICK, steps=30_000, patience=400))
_COST_OF_A_RUN = 100
"""In steps: building the text and translating it."""
_RETRIES = 4


@dataclass(frozen=True)
class Catch:
    route: Route
    recipe: Recipe
    limits: Limits

    @property
    def text(self) -> str:
        return self.route.text(self.recipe)


@dataclass(frozen=True)
class _Entry:
    recipe: Recipe
    hints: Hints
    reach: int
    """How many places of the hunted function it passes."""


class Search:
    def __init__(
        self, machine: Improviser, function: Def, route: Route, builder: Builder, check_clock: Callable[[], None]
    ) -> None:
        self.machine, self.function, self.route, self.builder = machine, function, route, builder
        self.check_clock = check_clock
        self.spent = 0
        self.reach = 0
        self._own = set(ast.walk(function.node))
        self._kept: list[_Entry] = []
        self._features: set[tuple[int, int]] = set()
        self._tried: set[str] = set()
        self._retries = _RETRIES
        self._progress = 0

    def run(self, budget: int) -> Catch | None:
        """Spends `budget` steps after the last new branch, and at most three times as many in all."""
        start = self._progress = self.spent
        repeats = 0
        while self.spent < min(self._progress + budget, start + 3 * budget) and repeats < 40:
            self.check_clock()
            recipe = self._next()
            if (text := self.route.text(recipe)) in self._tried:
                repeats, self.spent = repeats + 1, self.spent + _COST_OF_A_RUN // 4
                continue
            repeats = 0
            self._tried.add(text)
            if (limits := self._try(recipe, text)) is not None:
                return self._shrunk(Catch(self.route, recipe, limits))
        return None

    @property
    def is_covered(self) -> bool:
        """Whether the function has run, and each of its `while` loops has been entered."""
        places = self.machine.places
        held = {places[place][1] for place, _ in self._features if places[place][2]}
        again = {places[place][1] for place, count in self._features if count > 1}
        loops = [set(ast.walk(each.test)) for each in self._own if isinstance(each, ast.While)]
        return self.function.node in held and all(test & again for test in loops)

    def _next(self) -> Recipe:
        builder, random = self.builder, self.builder.random
        if not self._kept or random.random() < (0.3 if len(self._tried) < 20 else 0.05):
            return builder.make(self.route.shape, plain=not self._tried)
        best = [each for each in self._kept if each.reach * 3 >= self.reach * 2]
        entry = random.choice(random.choice((best, best[-3:], best[-1:], self._kept)))
        builder.recent = entry.hints
        return builder.vary(entry.recipe)

    def _evaluate(self, recipe: Recipe, text: str, limits: Limits) -> Run:
        machine = self.machine
        machine.compared, machine.consulted = [], -1
        try:
            run = machine.run(self.function.module, text, limits, machine.names if is_improvised(recipe) else None)
        except SyntaxError:
            return Undecided("the call cannot be written")
        self.spent += limits.steps - machine.steps + _COST_OF_A_RUN
        return run

    def _try(self, recipe: Recipe, text: str) -> Limits | None:
        """The limits under which the recipe is seen to hang, if it is."""
        limits = _QUICK if self._kept else _LONG[0]
        run = self._evaluate(recipe, text, limits)
        is_new = self._keep(recipe)
        for limits_again in _LONG if is_new or self._retries > _RETRIES // 2 else ():
            is_worth_it = limits_again.patience != limits.patience or self.machine.steps < 0
            if isinstance(run, Undecided) and run.is_long and self._retries and is_worth_it and limits_again != limits:
                self._retries, limits = self._retries - 1, limits_again
                run = self._evaluate(recipe, text, limits)
        return limits if isinstance(run, Endless) and self._counts(recipe, run.repeat) else None

    def _counts(self, recipe: Recipe, repeat: Repeat) -> bool:
        return is_during(repeat, self.function) and is_plausible(self.machine, self.function, recipe, repeat)

    def _keep(self, recipe: Recipe) -> bool:
        places, counts = self.machine.places, Counter(self.machine.trace)
        features = {
            (place, min(count, 4)) for place, count in counts.items() if not places[place][0].name.startswith(CALL)
        }
        if features <= self._features and self._kept:
            return False
        own = [places[place] for place in counts if places[place][0].node in self._own]
        if any((place, count) not in self._features for place, count in features if count == 1):
            self._progress = self.spent
        self._features |= features
        hints = Hints()
        hints.add_compared(self.machine.compared or [])
        self._kept.append(_Entry(recipe, hints, len(own)))
        self.reach = max(self.reach, len(own))
        return True

    def _shrunk(self, catch: Catch) -> Catch:
        def hangs(recipe: Recipe) -> bool:
            self.check_clock()
            if self.spent > limit:
                return False
            run = self._evaluate(recipe, self.route.text(recipe), catch.limits)
            return isinstance(run, Endless) and self._counts(recipe, run.repeat)

        limit = self.spent + 150_000
        return replace(catch, recipe=shrink(catch.recipe, hangs))
