"""Looks for a small call that overflows the stack.

Small calls are varied as in the hunt for hangs, and parts of them are made to grow with a scale. One that goes deep
at a small scale is measured at two depths, which gives the scale for the limit. Only the core runs it at that scale.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, product

from pdefs.obligations.machine.runs import Limits, TooDeep
from pdefs.solver.core.overflows import Overflow, OverflowChecker
from pdefs.solver.depth.pumping import SCALE, Pump, at_scale, fixed
from pdefs.solver.hunting.building import Builder
from pdefs.solver.hunting.hints import Hints
from pdefs.solver.hunting.hunt import grounds_of
from pdefs.solver.hunting.improvising import is_improvised
from pdefs.solver.hunting.routes import Route
from pdefs.solver.hunting.shapes import Call, Recipe, Scalar
from pdefs.solver.hunting.shrinking import shrink
from pdefs.solver.smt.prover import Clock

_MOST_FRAMES = 10_100
"""Beyond this, the interpreter's own stack is in danger."""

_SCALE, _DEPTH = 40, 12
"""A call is taken up if at this scale it nests this many calls."""
_LARGEST_PROBE = 640
_STEPS_OF_A_PROBE = 30_000
_STEPS_OF_A_ROUTE = 120_000
_STEPS_A_SECOND = 1_500_000
"""A run does not look at the clock, so the one at full scale gets no more steps than there is time for."""
_COST_OF_A_RUN = 100
_MOST_ROUTES = 4
_MOST_TAKEN_UP = 6


class OverflowSearch:
    """It raises `OutOfTimeError`."""

    def __init__(self, core: OverflowChecker, limit: int, clock: Clock) -> None:
        self._core, self._subject, self._limit, self._clock = core, core.subject, limit, clock
        grounds = grounds_of(core.project)
        self._machine, self._router = grounds.machine, grounds.router(core.subject.module)
        self._spent = 0
        self._endless: str | None = None

    def run(self) -> Overflow | None:
        """A call that would end, given the room, is preferred: one that never does is the news of `terminates`."""
        taken_up = set[str]()
        for route in islice(self._routes(), _MOST_ROUTES) if self._limit < _MOST_FRAMES else ():
            for text in islice(self._deep_calls(route), _MOST_TAKEN_UP):
                if text not in taken_up and (found := self._scaled(text)):
                    return found
                taken_up.add(text)
        return self._scaled(self._endless) if self._endless else None

    def _routes(self) -> Iterator[Route]:
        starts = self._core.entries
        yield from filter(None, map(self._router.direct, starts))
        yield from self._router.public(self._subject) if starts == [self._subject] else ()

    def _deep_calls(self, route: Route) -> Iterator[str]:
        """Texts with a scale in them, whose depth grows with it."""
        builder = Builder(self._router.guesser, self._hints(route))
        kept, features, tried = [builder.make(route.shape, plain=True)], set[tuple[int, int]](), set[str]()
        end = self._spent + _STEPS_OF_A_ROUTE
        for recipe in chain(_simple(Pump(builder), kept[0]), _random(builder, kept)):
            self._spent += _COST_OF_A_RUN // 10
            if self._spent > end:
                return
            if (text := route.text(recipe)) in tried or self._is_hidden(route, recipe):
                continue
            tried.add(text)
            self._machine.compared = []
            is_deep = self._probe(text, _SCALE, _DEPTH)
            if reached := {(place, min(n, 4)) for place, n in Counter(self._machine.trace).items()} - features:
                features |= reached
                if any(self._machine.places[place][0].node in self._core.functions for place, _ in reached):
                    kept.append(recipe)
                    builder.recent.add_compared(self._machine.compared)
            self._machine.compared = None
            if is_deep and not self._grows(text):
                self._endless = min(self._endless or text, text, key=len)
            elif is_deep:
                yield route.text(shrink(recipe, lambda smaller: self._grows(route.text(smaller))))

    def _is_hidden(self, route: Route, recipe: Recipe) -> bool:
        """A private function that nothing calls is judged on all arguments, so it may be called directly."""
        return any(is_improvised(each) for each in recipe.parts[:2] if each) or any(
            is_improvised(each) for each in (recipe.parts[2].parts if recipe.parts[2] else ()) if each
        )

    def _hints(self, route: Route) -> Hints:
        program, hints = self._core.program, Hints()
        owners = dict.fromkeys(program.definitions[name].owner for name in program.groups[self._core.function.name])
        for each in [
            self._subject,
            *self._core.defs(name for name in owners if name in program.functions),
            route.function,
        ]:
            hints.add_constants(each.node)
        return hints

    def _grows(self, text: str) -> bool:
        return bool(self._probe(text, _SCALE, _DEPTH)) and not self._probe(text, _DEPTH, 10 * _DEPTH)

    def _probe(self, text: str, scale: int, depth: int, room: int | None = None) -> int | None:
        """If at that scale the call nests more than `depth` calls, the limit on frames at which that shows.

        Frames that are not counted need room too: those of callers, comprehensions and built-in functions.
        """
        machine, call, tries = self._machine, at_scale(text, scale), 1 if room else 3
        room, steps = room or depth + 2, _STEPS_OF_A_PROBE * min(max(1, scale // _SCALE), 3) ** 2
        for _ in range(tries):
            self._clock.check()
            try:
                run = machine.run(self._subject.module, call, Limits(steps, room))
            except SyntaxError:
                return None
            self._spent += steps - machine.steps + _COST_OF_A_RUN
            if not isinstance(run, TooDeep):
                return None
            first = run.stack.index(self._subject.node) if self._subject.node in run.stack else len(run.stack)
            counted = [at for at in range(first, len(run.stack)) if run.stack[at] in self._core.functions]
            if len(counted) > depth:
                flaw = self._core.flaw_in(self._core.calls_on(run.stack), depth)
                return None if flaw else room - (len(run.stack) - 1 - counted[depth])
            room += (depth + 1 - len(counted)) * (len(run.stack) - first) // max(len(counted), 1) + 3
        return None

    def _least_scale(self, text: str, depth: int) -> tuple[int, int] | None:
        """The least scale at which more than `depth` calls nest, and the room that shows it."""
        low, high = 0, _SCALE
        while (room := self._probe(text, high, depth)) is None:
            high *= 2
            if high > _LARGEST_PROBE:
                return None
        # A comprehension or a helper on the way up can need a little more.
        room = next((each for each in range(room, room + 4) if self._probe(text, high, depth, each)), room)
        while high - low > 1 and SCALE in text:
            middle = (low + high) // 2
            low, high = (low, middle) if self._probe(text, middle, depth, room) else (middle, high)
        return high, room

    def _scaled(self, text: str) -> Overflow | None:
        """The call at the least scale that overflows, as far as a straight line through two depths tells that.

        The depths are a multiple of 24 short of the limit, so that a few frames a level make no rounding error.
        Work may grow with the square of the depth, as in quicksort.
        """
        limit = self._limit
        near, far = (limit % 24 + 24, limit % 24 + 48) if limit >= 72 else (limit, limit)
        first = self._least_scale(text, near)
        if first is None or (second := self._least_scale(text, far)) is None:
            return None
        spent = self._spent
        self._probe(text, second[0], far, second[1])
        steps = _STEPS_OF_A_PROBE + 2 * (self._spent - spent) * (limit // far + 1) ** 2
        scale, room = (b + (b - a) * (limit - far) // 24 for a, b in zip(first, second, strict=True))
        for larger, higher in ((0, 0), (1, 1), (scale // 4 + 2, room // 8 + 2)):
            self._clock.check()
            limits = Limits(min(steps, int(self._clock.left * _STEPS_A_SECOND)), min(room + higher, _MOST_FRAMES))
            if found := self._core.refute(at_scale(text, scale + larger), limit, limits):
                return found
        return None


def _simple(pump: Pump, plain: Recipe) -> Iterator[Recipe]:
    """One growing part, and then that with the numbers beside it at either end of its range."""
    nodes = [(path, node) for path, node in plain.walk() if path[1:] or path == (0,)]
    grown = [(path, way) for path, node in nodes for way in pump.ways(node)[:20]]
    numbers = [(path, node) for path, node in nodes if isinstance(node.form, Scalar) and node.form.kind is int][:4]
    for ends in chain([()], product(("0", f"{SCALE}-1"), repeat=len(numbers))):
        around = plain
        for (path, node), text in zip(numbers, ends, strict=False):
            around = around.put(path, fixed(node, text))
        yield from (around.put(path, way) for path, way in grown[: 12 if ends else 60])
        yield from () if ends else chain(pump.built_up(plain), pump.pairs(plain))


def _random(builder: Builder, kept: list[Recipe]) -> Iterator[Recipe]:
    """Variations on `kept`, which grows meanwhile."""
    random, pump = builder.random, Pump(builder)
    while True:
        recipe = random.choice(random.choice((kept, kept[-3:])))
        if random.random() < 0.6:
            recipe = builder.vary(recipe) if random.random() < 0.85 else builder.make(recipe.shape)
        if random.random() < 0.6:
            path, node = random.choice(list(recipe.walk())[1:])
            is_whole_call = len(path) == 1 and isinstance(node.form, Call) and path != (0,)
            if ways := [] if is_whole_call else pump.ways(node):
                recipe = recipe.put(path, random.choice(ways))
        yield recipe
