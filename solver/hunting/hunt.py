"""The hunt for one function: first by calling it, then through its callers, and failing that for a stall."""

import ast
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import islice

from pdefs.obligations.machine.runs import Endless, Limits, TooDeep
from pdefs.obligations.project.scopes import Def, Module, Project
from pdefs.report import Counterexample, Outcome, Stall
from pdefs.solver.core.hangs import is_meant_not_to_return, refute_hang
from pdefs.solver.hunting.building import Builder
from pdefs.solver.hunting.findings import Finding, Refutation, Stalled
from pdefs.solver.hunting.guessing import Guesser
from pdefs.solver.hunting.hints import Hints
from pdefs.solver.hunting.improvising import Improviser, is_improvised
from pdefs.solver.hunting.index import Index
from pdefs.solver.hunting.naming import Namer
from pdefs.solver.hunting.routes import Route, Router
from pdefs.solver.hunting.search import Catch, Search
from pdefs.solver.hunting.waiting import awaited_by, waits_for
from pdefs.solver.hunting.wording import Account, account
from pdefs.solver.hunting.worklists import unfilled_visited_set

_STEPS = 25_000
_CALLERS = 3


class Grounds:
    """What the hunts in one project share. None of it depends on which hunts came before."""

    def __init__(self, project: Project) -> None:
        self.project, self.machine, self.index = project, Improviser(project), Index(project)
        self._routers: dict[Module, Router] = {}

    def router(self, home: Module) -> Router:
        if home not in self._routers:
            namer = Namer(self.project, home)
            self._routers[home] = Router(self.index, namer, Guesser(self.index, namer))
        return self._routers[home]


grounds_of = lru_cache(maxsize=1)(Grounds)


def hunt(project: Project, function: Def, check_clock: Callable[[], None]) -> Finding | None:
    """`check_clock` is called between runs, and raises if the time is up."""
    if is_meant_not_to_return(function):
        return None
    grounds = grounds_of(project)
    return (
        _Hunt(grounds, function, check_clock).run()
        or unfilled_visited_set(function, grounds.index.body(function))
        or waits_for(project, function)
    )


class _Hunt:
    def __init__(self, grounds: Grounds, function: Def, check_clock: Callable[[], None]) -> None:
        self.grounds, self.function, self.check_clock = grounds, function, check_clock
        self.router = grounds.router(function.module)
        self.hints = Hints()
        self.hints.add_constants(function.node)

    def run(self) -> Refutation | Stalled | None:
        route, catch, is_covered = self.router.direct(self.function), None, False
        if route is not None:
            search = self._search(route)
            catch = search.run(_STEPS)
            if catch is not None and self._is_elsewhere(catch):
                catch = search.run(_STEPS, only_own=True) or catch
            is_covered = search.is_covered
            if catch is not None and (refutation := self._refutation(catch)):
                return refutation
        if catch is not None:
            for _, part in catch.recipe.walk():
                self.hints.add(part.value)
        if catch is not None or not is_covered:
            for public in islice(self.router.public(self.function), _CALLERS):
                found = self._search(public).run(_STEPS if catch else _STEPS // 3)
                if found is not None and (refutation := self._refutation(found)):
                    return refutation
                catch = catch or found
        if catch is None and not is_covered and (route := self.router.improvised(self.function)):
            catch = self._search(route).run(_STEPS)
        return self._stall(catch) if catch else None

    def _is_elsewhere(self, catch: Catch) -> bool:
        """Whether it is a callee that hangs, though the function has loops of its own, which matter more here."""
        return not catch.is_own and any(isinstance(each, ast.While) for each in ast.walk(self.function.node))

    def _search(self, route: Route) -> Search:
        hints = Hints(self.hints.words.copy(), self.hints.numbers.copy())
        for caller in route.callers:
            hints.add_constants(caller.node)
        return Search(self.grounds.machine, self.function, route, Builder(self.router.guesser, hints), self.check_clock)

    def _account(self, catch: Catch) -> Account | None:
        machine = self.grounds.machine
        machine.observed = []
        try:
            run = machine.run(
                self.function.module, catch.text, replace(catch.limits, steps=300_000, whole=True), machine.names
            )
            return account(machine, self.function, run.repeat) if isinstance(run, Endless) else None
        finally:
            machine.observed = None

    def _refutation(self, catch: Catch) -> Refutation | None:
        if is_improvised(catch.recipe) or (told := self._account(catch)) is None:
            return None
        verdict = refute_hang(self.grounds.project, self.function, catch.text, catch.limits.patience or 0)
        if verdict is None:
            return None
        example = Counterexample(verdict.call, Outcome.DIVERGES, trace=told.trace, reason=told.reason, span=told.span)
        other = told.culprit.name if told.culprit and told.culprit is not self.function else None
        return Refutation(verdict, replace(example, script=catch.route.script(catch.recipe)), other)

    def _stall(self, catch: Catch) -> Stalled | None:
        told = self._account(catch)
        if told is None or self._is_elsewhere(catch) or (told.culprit and awaited_by(told.culprit, told.loop)):
            return None
        machine = self.grounds.machine
        if told.is_recursion and not isinstance(
            machine.run(self.function.module, catch.text, Limits(), machine.names), TooDeep
        ):
            return None
        note = f"seen in {catch.text}"
        return Stalled(Stall(told.state, told.needs, told.lines, told.reason, (note,)), told.span)
