"""Looks along one route for a call that never ends, guided by coverage and by what the code compares its input with.

A recipe is kept if its run takes a branch that none has taken, or takes it more often. Those that get furthest into
the hunted function are varied most. All choices come from a seeded generator and all limits are counts.
"""

import ast
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from pdefs.obligations.machine.machine import CALL
from pdefs.obligations.machine.runs import Endless, Limits, Raised, Returned, Run, Undecided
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
_PATIENT = replace(_QUICK, patience=130)
_LONG = (replace(_QUICK, steps=60_000), replace(_QUICK, steps=30_000, patience=400))
_COST_OF_A_RUN = 60
"""In steps: building the text and translating it."""
_RETRIES = 4
_STEPS_TO_SHRINK = 40_000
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
        self, machine: Improviser, function: Def, route: Route, builder: Builder, is_late: Callable[[int], bool]
    ) -> None:
        self.machine, self.function, self.route, self.builder = machine, function, route, builder
        self.is_late = is_late
        self.spent = 0
        self.reach = 0
        self.has_hung = False
        """Whether some run has hung, if only on numbers that the project may never pass."""
        self._own = set(ast.walk(function.node))
        self._on_the_way = {each.node for each in route.callers}
        self._kept: list[_Entry] = []
        self._uses: Counter[_Entry] = Counter()
        self._obvious: list[Recipe] = []
        self._features: set[tuple[int, int]] = set()
        self._tried: set[str] = set()
        self._retries, self._limits = _RETRIES, _QUICK
        self._progress = 0
        self._has_probed = False
        self._accepts: Callable[[Catch], bool] = bool
        self._varied: _Entry | None = None

    def run(self, budget: int, accepts: Callable[[Catch], bool]) -> Catch | None:
        """Spends `budget` steps after the last new branch, and at most twice as many in all."""
        start = self._progress = self.spent
        repeats, self._accepts = 0, accepts
        while (
            self.spent < min(self._progress + (budget if self.reach else budget // 2), start + 2 * budget)
            and repeats < 40
        ):
            if (len(self._tried) > 40 and len(self._kept) < 4 and not self.reach) or self.is_late(self.spent):
                break
            recipe = self._next()
            if (text := self.route.text(recipe)) in self._tried:
                repeats, self.spent = repeats + 1, self.spent + _COST_OF_A_RUN // 4
                continue
            repeats = 0
            self._tried.add(text)
            if (catch := self._try(recipe, text)) is not None:
                return self._shrunk(catch)
        return None

    def passed(self) -> set[ast.AST]:
        """The functions that have run, and the tests that have gone both ways or have held again and again."""
        places = [(*self.machine.places[place], count) for place, count in self._features]
        held = {node for _, node, way, _ in places if way}
        return held & {node for code, node, way, count in places if not way or count > 1 or node is code.node}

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
            run = machine.run(
                self.function.module, text, limits, machine.names | self.route.names if is_improvised(recipe) else None
            )
        except SyntaxError:
            return Undecided("the call cannot be written")
        steps = limits.steps - machine.steps
        # A costly constructor should not leave the search with a handful of runs, so long runs are charged less.
        self.spent += min(steps, 300 + steps // 4) + _COST_OF_A_RUN + len(text) // 2
        return run

    def _try(self, recipe: Recipe, text: str) -> Catch | None:
        limits = self._limits if len(self._kept) > 1 else _LONG[0]
        run = self._evaluate(recipe, text, limits)
        is_new = self._keep(recipe)
        for limits_again in _LONG if is_new or self._retries > _RETRIES // 2 else ():
            is_worth_it = limits_again.patience != limits.patience or self.machine.steps < 0
            if isinstance(run, Undecided) and run.is_long and self._retries and is_worth_it and limits_again != limits:
                self._retries, limits = self._retries - 1, limits_again
                run = self._evaluate(recipe, text, limits)
                if isinstance(run, Returned | Raised) and limits is _LONG[1] and self._limits is _QUICK:
                    # Loops are long here even when they end, so it is no use to suspect them early.
                    self._retries, self._limits = self._retries + 1, _PATIENT
        return self._caught(recipe, run, limits)

    def _caught(self, recipe: Recipe, run: Run, limits: Limits) -> Catch | None:
        if not isinstance(run, Endless) or not is_during(run.repeat, self.function):
            return None
        is_own = any(self.machine.places[each][0].node in self._own for each in run.repeat.places)
        catch = Catch(self.route, recipe, limits, is_own)
        if not is_plausible(self.machine, recipe, run.repeat) or not self._accepts(catch):
            return None
        self.has_hung = True
        twins = (self._evaluate(each, self.route.text(each), limits) for each in ordinary_twins(recipe))
        return catch if not ordinary_twins(recipe) or any(isinstance(each, Endless) for each in twins) else None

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
            if self.spent > limit:
                return False
            found = self._caught(recipe, self._evaluate(recipe, self.route.text(recipe), catch.limits), catch.limits)
            return found is not None and found.is_own == catch.is_own

        limit = self.spent + _STEPS_TO_SHRINK
        return replace(catch, recipe=shrink(catch.recipe, hangs))
