"""The hunt for one function: by calling it, then through its callers, then from states that no call was found for."""

import ast
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from itertools import islice

from pdefs.obligations.machine.runs import Endless, Limits, TooDeep
from pdefs.obligations.project.scopes import Def, Module, Project
from pdefs.obligations.project.syntax import own_nodes
from pdefs.report import Counterexample, Outcome, Stall
from pdefs.solver.core.hangs import is_meant_not_to_return, refute_hang
from pdefs.solver.hunting.building import Builder
from pdefs.solver.hunting.excerpts import excerpt
from pdefs.solver.hunting.findings import Finding, Refutation, Stalled
from pdefs.solver.hunting.guessing import Guesser
from pdefs.solver.hunting.hints import Hints
from pdefs.solver.hunting.improvising import Improviser, is_improvised
from pdefs.solver.hunting.index import Index, is_def
from pdefs.solver.hunting.naming import Namer
from pdefs.solver.hunting.routes import Route, Router
from pdefs.solver.hunting.scripts import script
from pdefs.solver.hunting.search import Catch, Search
from pdefs.solver.hunting.waiting import awaited_by, stopped_by, waits_for
from pdefs.solver.hunting.wording import Account
from pdefs.solver.hunting.worklists import unfilled_visited_set

_STEPS = 24_000
_FEW_STEPS = 6_000
_CALLERS = 3
_EXCERPTS = 3


class Grounds:
    """What the hunts in one project share. None of it depends on which hunts came before."""

    def __init__(self, project: Project) -> None:
        self.project, self.machine, self.index = project, Improviser(project), Index(project)
        self._namers: dict[Module, Namer] = {}

    def router(self, home: Module) -> Router:
        """A new one, so that all that a hunt reads is seen by the index."""
        if home not in self._namers:
            self._namers[home] = Namer(self.project, home)
        return Router(self.index, self._namers[home], Guesser(self.index, self._namers[home]))


grounds_of = lru_cache(maxsize=1)(Grounds)


def hunt(project: Project, function: Def, check_clock: Callable[[], None]) -> Finding | None:
    """`check_clock` raises if the time is up. That ends the search, and is passed on if nothing has been found."""
    if is_meant_not_to_return(function):
        return None
    grounds = grounds_of(project)
    hunter = _Hunt(grounds, function, check_clock)
    with _without_collections():
        found: Finding | None = hunter.run()
    found = found or unfilled_visited_set(function, grounds.index.body(function)) or waits_for(project, function)
    if found is None and hunter.late is not None:
        raise hunter.late
    return found


def plainly_repeats(function: Def) -> bool:
    """Whether it has a loop of any kind, or mentions its own name."""
    name, loops = function.name.rpartition(".")[2], (ast.While, ast.For, ast.AsyncFor, ast.comprehension)
    return any(
        isinstance(node, loops) or name in (getattr(node, "id", None), getattr(node, "attr", None))
        for node in ast.walk(function.node)
    )


@contextmanager
def _without_collections() -> Iterator[None]:
    """Runs leave many small cycles, and each full collection would walk the syntax of the whole project."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Hunt:
    def __init__(self, grounds: Grounds, function: Def, check_clock: Callable[[], None]) -> None:
        self.machine, self.function, self.check_clock = grounds.machine, function, check_clock
        self.project, self.router = grounds.project, grounds.router(function.module)
        self.hints = Hints()
        self.hints.add_constants(function.node)
        body = getattr(function.node, "body", []) if is_def(function) else []
        self.loops = [each for each in own_nodes(body) if isinstance(each, ast.While)]
        self.unentered = [each for each in self.loops if not awaited_by(function, each)]
        self.suspects = len(self.unentered)
        self.has_run = self.has_hung = False
        self.late: Exception | None = None

    def run(self) -> Refutation | Stalled | None:
        stalls = []
        for catch in self._catches():
            if refutation := self._refutation(catch):
                return refutation
            stalls.append(catch)
        return next(filter(None, map(self._stall, stalls)), None)

    def _catches(self) -> Iterator[Catch]:
        catch, repeats = None, plainly_repeats(self.function)
        if route := self.router.direct(self.function):
            search = self._search(route, 2 * _STEPS)
            # What only calls others is hunted briefly: their own hunts go deeper, also by way of their callers.
            catch = self._run(search, _STEPS if repeats else _FEW_STEPS)
            if repeats and not catch and self.has_run and (not self.loops or len(self.unentered) < self.suspects):
                catch = self._run(search, _STEPS)  # Steps are best spent where loops do go round.
            if catch and self._is_elsewhere(catch):
                catch = self._run(search, _STEPS, lambda each: each.is_own) or catch
        if not catch and (route := self.router.aliased(self.function)):
            catch = self._run(self._search(route), _FEW_STEPS // 3)
        if catch:
            yield catch
            for _, part in catch.recipe.walk():
                self.hints.add(part.value)
        is_caught = self.has_hung
        if not (repeats or is_caught or self.function.name.endswith("__")):
            return
        for route in islice(self.router.public(self.function), _CALLERS if is_caught or self._is_uncovered() else 0):
            if found := self._run(self._search(route), _STEPS if is_caught else _FEW_STEPS):
                catch = found
                yield found
        if not catch and self._is_uncovered() and (route := self.router.improvised(self.function)):
            catch = self._run(self._search(route, _FEW_STEPS), 2 * _FEW_STEPS)
            yield from filter(None, [catch])
        for loop in () if catch else self.unentered[:_EXCERPTS]:
            if route := excerpt(self.machine, self.router, self.function, loop):
                yield from filter(None, [self._run(self._search(route, _FEW_STEPS), _FEW_STEPS, self._is_in_the_data)])

    def _is_uncovered(self) -> bool:
        return not self.has_run or bool(self.unentered)

    def _is_elsewhere(self, catch: Catch) -> bool:
        """Whether it is a callee that hangs, though the function has loops of its own, which matter more here."""
        return not catch.is_own and bool(self.loops)

    def _is_in_the_data(self, catch: Catch) -> bool:
        """Whether the round fails on what it reads. Data can be anything, whereas the rest of the state was made up."""
        told = self._account(catch, whole=False)
        return catch.is_own and told is not None and (bool(told.causes) or told.decodes)

    def _search(self, route: Route, sure: int = 0) -> Search:
        """It gets `sure` steps whatever the clock says, since importing the project may have used up the time."""
        hints = Hints(self.hints.words.copy(), self.hints.numbers.copy())
        for caller in route.callers:
            hints.add_constants(caller.node)
        builder = Builder(self.router.guesser, hints)
        return Search(self.machine, self.function, route, builder, lambda spent: spent >= sure and self._is_late())

    def _run(self, search: Search, steps: int, accepts: Callable[[Catch], bool] = bool) -> Catch | None:
        catch, passed = search.run(steps, accepts), search.passed()
        self.has_run = self.has_run or self.function.node in passed
        self.has_hung = self.has_hung or search.has_hung
        self.unentered = [each for each in self.unentered if passed.isdisjoint(ast.walk(each.test))]
        return catch

    def _is_late(self) -> bool:
        try:
            self.check_clock()
        except Exception as error:
            self.late = error
        return self.late is not None

    def _account(self, catch: Catch, whole: bool) -> Account | None:
        machine, limits = self.machine, replace(catch.limits, steps=300_000, whole=whole)
        machine.observed = []
        try:
            run = machine.run(self.function.module, catch.text, limits, machine.names | catch.route.names)
            return Account(machine, self.function, run.repeat) if isinstance(run, Endless) else None
        finally:
            machine.observed = None

    def _refutation(self, catch: Catch) -> Refutation | None:
        if is_improvised(catch.recipe):
            return None
        verdict = refute_hang(self.project, self.function, catch.text, catch.limits.patience or 0)
        if verdict is None or (told := self._account(catch, whole=False)) is None:
            return None
        if told.culprit and stopped_by(told.culprit, told.loop):
            return None
        example = Counterexample(verdict.call, Outcome.DIVERGES, trace=told.trace, reason=told.reason, span=told.span)
        other = told.culprit.name if told.culprit and told.culprit is not self.function else None
        return Refutation(verdict, replace(example, script=script(catch.route, catch.recipe)), other)

    def _stall(self, catch: Catch) -> Stalled | None:
        told = None if self._is_elsewhere(catch) else self._account(catch, whole=True)
        if told is None or (told.culprit and awaited_by(told.culprit, told.loop)):
            return None
        stalled = Stalled(Stall(told.state, told.needs, told.lines, told.reason, (_note(catch),)), told.span)
        if not told.repeat.is_recursion:
            return stalled
        run = self.machine.run(self.function.module, catch.text, Limits(), self.machine.names | catch.route.names)
        return stalled if isinstance(run, TooDeep) else None


def _note(catch: Catch) -> str:
    """Why it is no refutation."""
    if not is_improvised(catch.recipe):
        return f"{catch.text} gets there, unless code from outside the project prevents it"
    if "'__setstate__'" in catch.text:
        return "`copy` and `pickle` look up attributes on an object that has no fields yet"
    data = [each.text() for _, each in catch.recipe.walk() if type(each.value) in (str, bytes) and each.value]
    on = f"seen on {', '.join(data[-2:])}, but " if data else ""
    return f"{on}no public call was found that gets there"
