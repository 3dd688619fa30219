"""What is known of whether each function of a project ends. Each is worked out once, callees first.

An `Ending` depends only on the function's program, the settings and the endings of its `dependencies`, and has a
prover and a clock of its own. So it is the same whoever asks first, and a driver may fill the store from elsewhere.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, MutableMapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from pdefs.obligations.claims import entries
from pdefs.obligations.ir.graphs import components
from pdefs.obligations.ir.program import Function, Havoc, Program
from pdefs.obligations.ir.terms import TRUE
from pdefs.obligations.ir.types import OPAQUE, parts
from pdefs.report import AssumptionKind, Kind, Obligation, Status
from pdefs.solver.check_ending import EndingCheck
from pdefs.solver.core.endings import Calls, Ending, Standing
from pdefs.solver.obstacles import HANGING_CALLEE, MAY_NOT_END, ON_UNMODELLED, OUT_OF_TIME, UNSAFE_CALLEE
from pdefs.solver.searches.walls import is_small
from pdefs.solver.settings import Settings, timeouts_for
from pdefs.solver.smt.prover import Clock, OutOfTimeError, Prover

if TYPE_CHECKING:
    from pdefs.obligations.project.scopes import Def, Project
    from pdefs.solver.hunting.findings import Finding

_SHARE_OF_THE_SEARCHES, _SHARE_OF_THE_HUNT = 0.6, 0.3
_SMALL_CYCLE = 4
"""The most functions in a recursion that are each tried alone, if they cannot be proved together."""


def dependencies(program: Program, name: str) -> list[str]:
    """The functions on whose endings that of `name` can rest. It may be among them."""
    if not isinstance(program.functions[name], Function):
        return []
    found: list[str] = []
    for definition in program.reachable([name]):
        found += [definition.covered_by] if definition.covered_by else []
        needs = (need for step in definition.steps if isinstance(step, Havoc) for need in step.needs)
        found += [each for need in needs for each in need.functions]
    found += dependencies(program.structural, name) if program.structural else []
    return list(dict.fromkeys(found))


class Endings:
    """`programs` gives a program that has the function of that name, and all that it reaches. `sources` gives its
    project and its `def`, for the hunt for a call that never ends."""

    def __init__(
        self,
        programs: Callable[[str], Program],
        settings: Settings,
        store: MutableMapping[str, Ending] | None = None,
        sources: Callable[[str], tuple[Project, Def] | None] = lambda _: None,
    ) -> None:
        self._programs, self._settings, self.sources = programs, settings, sources
        self.store = {} if store is None else store
        self.findings: dict[str, Finding | None] = {}

    def plan(self, names: Iterable[str]) -> list[tuple[str, ...]]:
        """The cycles of functions that are still to be settled before these are, each after those that it rests on."""
        edges: dict[str, Sequence[str]] = {}
        pending = list(names)
        for name in pending:
            if name not in edges:
                known = self.store.get(name)
                edges[name] = sorted(known.cycle) if known else dependencies(self._programs(name), name)
                pending += edges[name]
        return [tuple(sorted(cycle)) for cycle in components(edges) if not all(name in self.store for name in cycle)]

    def settle(self, cycle: tuple[str, ...]) -> Iterator[Ending]:
        """Stores and gives the endings of one cycle of the plan. After the first, each takes at most one timeout."""
        together = {each.function: each for each in self._together(cycle)}
        for name in cycle:
            if name not in self.store:
                found = self._with_findings(self._by_structure(together.get(name) or self._alone(name, cycle), cycle))
                self.store[name] = replace(found, cycle=frozenset(cycle))
            yield self.store[name]

    def of(self, name: str) -> Ending:
        for cycle in self.plan([name]):
            list(self.settle(cycle))
        return self.store[name]

    def wanted(self, function: Function) -> list[str]:
        """The functions whose endings `terminates` will ask for."""
        return [function.name] if _is_plain(function) else dependencies(self._programs(function.name), function.name)

    def terminates(self, function: Function, clock: Clock | None = None) -> Obligation:
        """The obligation. A private function that does not end on all arguments is tried as its callers call it."""
        name, program = function.name, self._programs(function.name)
        through = () if entries(function) == (name,) else entries(function)
        ending = self.of(name) if name in self.wanted(function) else Ending(name, function.title, Standing.SUSPECT)
        if ending.obligation is not None and (ending.standing is Standing.PROVED or not through):
            return ending.obligation
        (ending,) = self._check(program, Calls((name,), through, guarded=True), ending.cycle, clock)
        if ending.obligation is None:
            raise ValueError(f"no verdict on {function.name}")
        return (
            self.hunted(name, ending.obligation)
            if self._is_worth_a_hunt(name, ending.obligation)
            else ending.obligation
        )

    def hunted(self, name: str, undecided: Obligation) -> Obligation:
        """An obligation that calls end, or what the hunt has to say instead."""
        try:
            finding = self.finding(name)
        except OutOfTimeError:
            return replace(undecided, cause=OUT_OF_TIME)
        if finding is None:
            return undecided
        found = finding.obligation(undecided.kind, undecided.name, self._programs(name).function(name).span)
        if found.counterexample is not None:
            return replace(found, evidence=found.counterexample.reason or found.evidence)  # Renderers add the call.
        return undecided if undecided.blocked_by else replace(found, tried=undecided.tried)

    def finding(self, name: str) -> Finding | None:
        """What the hunt finds. Raises `OutOfTimeError`."""
        if name not in self.findings and (source := self.sources(name)) is not None:
            from pdefs.solver.hunting.hunt import hunt  # It is large, and many runs prove all that they look at.

            self.findings[name] = hunt(*source, Clock(self._settings.timeout * _SHARE_OF_THE_HUNT).check)
        return self.findings.get(name)

    def _with_findings(self, ending: Ending) -> Ending:
        if ending.obligation is None or not (
            self._is_worth_a_hunt(ending.function, ending.obligation) or self._may_assume_wrongly(ending)
        ):
            return ending
        found = self.hunted(ending.function, ending.obligation)
        hangs = found.status is Status.REFUTED or found.stall is not None
        if ending.obligation.status is Status.PROVED and not hangs:
            return ending
        # A `__getattr__` stalls on an object without fields, as `copy` makes one. That is not how its callers call it.
        is_on_blank = found.stall is not None and ending.title.endswith(".__getattr__")
        standing = (
            Standing.SUSPECT
            if hangs and not (is_on_blank and ending.standing is Standing.UNDECIDED)
            else ending.standing
        )
        late = found.status is Status.UNKNOWN and (ending.out_of_time or found.cause == OUT_OF_TIME)
        return replace(ending, standing=standing, premises=(), obligation=found, out_of_time=late)

    def _is_worth_a_hunt(self, name: str, found: Obligation) -> bool:
        """A hunt costs more than most proofs. It is for a function with a loop or a short recursion of its own, for a
        small one, and for the caller of one that is known to hang."""
        if found.status is not Status.UNKNOWN or found.cause == UNSAFE_CALLEE:
            return False
        program = self._programs(name)
        if found.cause == HANGING_CALLEE or (is_small(program, name) and not _hides_calls(program, name)):
            return True
        for each in (each for each in program.reachable([name]) if each.owner == name):
            owners = {program.definitions[member].owner for member in program.groups[each.name]}
            is_while = each.is_loop and not each.measure
            if (
                is_while
                or name in program.callees[each.name]
                or (found.cause != MAY_NOT_END and program.is_recursive(each.name) and len(owners) <= _SMALL_CYCLE)
            ):
                return True
        return False

    def _may_assume_wrongly(self, ending: Ending) -> bool:
        """Whether it assumes that a callee ends, and is simple enough, or near enough, for a hunt to show otherwise."""
        if not any(each.assumption.kind is AssumptionKind.CALLEE and not each.through for each in ending.premises):
            return False
        program = self._programs(ending.function)
        followed = (self.store.get(each.covered_by or "") for each in program.reachable([ending.function]))
        if any(each is not None and each.standing is Standing.UNDECIDED for each in followed):
            return True
        types = (each.type for each in program.definitions[ending.function].parameters)
        return all(OPAQUE not in (type_, *parts(type_)) for type_ in types)

    def _together(self, cycle: tuple[str, ...]) -> list[Ending]:
        """One proof for all the functions of a recursion."""
        program = self._programs(cycle[0])
        group = program.groups.get(cycle[0], ())
        members = tuple(name for name in cycle if name in group and _is_plain(program.functions.get(name)))
        found = self._check(program, Calls(members, guarded=True), cycle) if len(members) > 1 else []
        return [each for each in found if len(members) > _SMALL_CYCLE or not _is_worth_a_try_alone(each)]

    def _alone(self, name: str, cycle: tuple[str, ...]) -> Ending:
        program = self._programs(name)
        function = program.functions[name]
        if not isinstance(function, Function):
            return Ending(name, function.title or name, Standing.SUSPECT)
        if _is_plain(function):
            return self._check(program, Calls((name,), guarded=True), cycle)[0]
        # A caller may break its guard, and no entry in the report says that it is undecided.
        (found,) = self._check(program, Calls((name,)), cycle)
        standing = Standing.PROVED if found.standing is Standing.PROVED else Standing.SUSPECT
        return replace(found, standing=standing, obligation=None)

    def _by_structure(self, ending: Ending, cycle: tuple[str, ...]) -> Ending:
        coarse = self._programs(ending.function).structural
        if coarse is None or ending.obligation is None or ending.obligation.status is not Status.UNKNOWN:
            return ending
        clock = Clock(self._settings.timeout * _SHARE_OF_THE_HUNT)
        (found,) = self._check(coarse, Calls((ending.function,)), cycle, clock)
        # A sample that hangs may be a state that no object gets into. It also casts doubt on `acyclic`.
        is_doubted = ending.standing is Standing.SUSPECT and any(
            each.assumption.kind is AssumptionKind.ACYCLIC for each in found.premises
        )
        return found if found.standing is Standing.PROVED and not is_doubted else ending

    def _check(self, program: Program, calls: Calls, cycle: Iterable[str], clock: Clock | None = None) -> list[Ending]:
        inside = set(cycle)
        names = [name for name in dependencies(program, calls.subjects[0]) if name not in inside]
        prover = Prover(self._settings)
        # Its other obligations need time too.
        share = 1 if self._settings.only == frozenset([Kind.TERMINATES]) else _SHARE_OF_THE_SEARCHES
        prover.clock = clock or Clock(self._settings.timeout * share * timeouts_for(calls.subjects))

        def is_hopeless() -> bool:
            return calls.guarded and not calls.through and self.finding(calls.subjects[0]) is not None

        return EndingCheck(program, calls, {name: self.of(name) for name in names}, prover, is_hopeless).endings()


def _is_worth_a_try_alone(ending: Ending) -> bool:
    """After a recursion was not proved as a whole. Samples and the longer searches need one function to start from."""
    found = ending.obligation
    return found is None or (found.status is Status.UNKNOWN and not _is_hopeless(found.cause or ""))


def _is_hopeless(cause: str) -> bool:
    return cause == MAY_NOT_END or cause.endswith(ON_UNMODELLED)


def _hides_calls(program: Program, name: str) -> bool:
    steps = (step for each in program.reachable([name]) for step in each.steps)
    return any(isinstance(step, Havoc) and step.needs for step in steps)


def _is_plain(function: object) -> bool:
    """Whether its `terminates` speaks of all the calls that can be made."""
    return isinstance(function, Function) and not function.decorated and function.guard is TRUE
