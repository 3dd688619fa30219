"""A second, coarse translation, for code that only goes down into a structure. It keeps nothing but sizes.

    def render(node):                   render(node):
        for child in node.children:         perhaps render(x), for some x with size(x) < size(node)
            render(child)

Any instruction may run, in any order. So it does not matter what types the values have or how large a recursion is.
Each `for` has to run out of items, and each `while` has to go down too. It can only prove that a function ends.
"""

from __future__ import annotations

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from pdefs.obligations.analysis.links import ITEM
from pdefs.obligations.analysis.results import Climb, Descent, FieldWrite, How, Step, Target, Write
from pdefs.obligations.analysis.things import NONE as NONE_THING
from pdefs.obligations.analysis.things import Container, Instance, Plain
from pdefs.obligations.flow.ending import endings
from pdefs.obligations.flow.language import Call, GetAttr, Instruction, Loop, Next, Op, Temp, Try, operands, walk
from pdefs.obligations.ir import records
from pdefs.obligations.ir.graphs import components
from pdefs.obligations.ir.integers import le, lt
from pdefs.obligations.ir.logic import and_
from pdefs.obligations.ir.program import Call as CallStep
from pdefs.obligations.ir.program import Definition, Function, Havoc, Program
from pdefs.obligations.ir.terms import Term, variable
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, Unknown
from pdefs.obligations.lowering import claims, unfollowed, worklists
from pdefs.obligations.lowering.instructions import Follower
from pdefs.obligations.lowering.payments import payments
from pdefs.obligations.lowering.translator import Lowerer
from pdefs.obligations.lowering.units import Body, Interface, Shared, Unit
from pdefs.obligations.project.scopes import Def, Variable
from pdefs.obligations.symbolic.effects import Effects
from pdefs.report import AssumptionKind

_MOST_MEMBERS = 150
_Passed = dict[Variable, tuple[Variable, Descent]]
"""For some parameters of a callee: the caller's parameter under which the argument lies."""


@dataclass(frozen=True)
class _Way:
    """In each round the `count` falls; or that stays, and the `value` goes down. Either may be missing."""

    count: str = ""
    value: str = ""
    descent: Descent | None = None
    climb: Climb | None = None


class _NotStructuralError(Exception):
    pass


def structural(lowerer: Lowerer, function: Def) -> Program | None:
    """The program of the function and its group, if it has a `while` or recurses, and may be proved this way."""
    plan = lowerer.plan
    group = lowerer.known.analysis.group(function)
    if len(group) > _MOST_MEMBERS or not (plan.is_recursive(function) or plan.has_while(function)):
        return None
    if group not in lowerer.structures:
        try:
            lowerer.structures[group] = _Structure(lowerer, group).program()
        except _NotStructuralError:
            lowerer.structures[group] = None
    return lowerer.structures[group]


class _Structure:
    def __init__(self, lowerer: Lowerer, group: tuple[Def, ...]) -> None:
        self._lowerer, self._group, self._known = lowerer, group, lowerer.known
        self._analysis, self._plan = lowerer.known.analysis, lowerer.plan
        for each in group:
            decorations = self._plan.decorations(each)
            is_odd = self._known.flows.of(each).problem or decorations.problem or decorations.ours
            if is_odd or each.is_async or self._analysis.group(each) != group or self._known.is_endless(each):
                raise _NotStructuralError
        self._calls = {each: list(self._recursive_calls(each)) for each in group}
        level: dict[Def, list[Def]] = {each: [] for each in group}
        for each, calls in self._calls.items():
            level[each] = [t.function for _, t, passed in calls if not any(d.is_strict for _, d in passed.values())]
        self._climb = None
        if any(len(part) > 1 or part[0] in level[part[0]] for part in components(level)):
            self._climb = self._analysis.climb(group[0], None) if len(group) == 1 else None
            if self._climb is None:
                raise _NotStructuralError
            self._calls = {group[0]: [(step, target, {}) for step, target, _ in self._calls[group[0]]]}
        passed = [each for calls in self._calls.values() for _, _, each in calls]
        self._used = [descent for each in passed for _, descent in each.values()]
        roots = {name for each in passed for callee, (own, _) in each.items() for name in (callee, own)}
        self._depths = {p: variable(p.name, OPAQUE) for f in group for p in f.parameters if p in roots}

    def program(self) -> Program:
        definitions = [one for each in self._group for one in self._definitions(each)]
        described: list[Function] = []
        for each in self._group:
            own = next(one for one in definitions if one.name == self._lowerer.key(each))
            described.append(claims.sketch(self._lowerer, Body(each, own.name, (), False, False, definitions=[own])))
        steps = [step for each in self._used for step in each.steps]
        owners = frozenset(thing for step in steps for thing in step.owners)
        if self._analysis.may_be_cyclic(frozenset(step.link for step in steps), (owners, self._group[0].module)):
            raise _NotStructuralError
        return Program({each.name: each for each in definitions}, {each.name: each for each in described})

    # What goes down

    def _recursive_calls(self, function: Def) -> Iterator[tuple[Instruction, Target, _Passed]]:
        """A generator counts as run where it is made, so it must be used up there: one that is kept could be resumed
        by a chain of later ones that has no end."""
        for step in self._plan.instructions(function):
            for target in (each for each in self._analysis.site(step).targets if each.function in self._group):
                if target.how is not How.RESUME:
                    yield step, target, self._passed(function, step, target)
                elif not self._is_made_here(step, target.function):
                    raise _NotStructuralError

    def _is_made_here(self, step: Instruction, generator: Def) -> bool:
        analysis = self._analysis
        holders = [each for each in operands(step) if generator in analysis.supply(analysis.things(each)).generators]
        for each in holders:
            maker = analysis.origin(each)
            while isinstance(maker, Op) and maker.name == "iterate" and not analysis.site(maker).targets:
                maker = analysis.origin(maker.operands[0])
            made = analysis.site(maker).targets if maker else ()
            if not any(t.function is generator and t.how is How.CALL for t in made):
                return False
        return bool(holders)

    def _passed(self, function: Def, step: Instruction, target: Target) -> _Passed:
        given: list[Temp | None] = [None] if target.how is How.CONSTRUCT or target.first is True else []
        given += [target.first] if isinstance(target.first, Temp) else []
        arguments = step.arguments if isinstance(step, Call) else ()
        if target.how is How.OTHER or any(each.stars for each in arguments):
            return {}
        shape, names = target.function.arguments, {each.name: each for each in target.function.parameters}
        given += [each.value for each in arguments if not each.keyword]
        values = dict(zip((names[each.arg] for each in (*shape.posonlyargs, *shape.args)), given, strict=False))
        values |= {names[each.keyword]: each.value for each in arguments if each.keyword in names}
        found: _Passed = {}
        for parameter, value in values.items():
            for own in function.parameters if value else ():
                descent = value and self._analysis.below(value, own)
                is_first = parameter not in found or not found[parameter][1].is_strict
                if descent and is_first and self._is_kept(descent, self._group_writes, function):
                    found[parameter] = own, replace(descent, is_strict=descent.is_certainly_strict)
        return found

    @cached_property
    def _group_writes(self) -> Effects:
        """What they do to the objects that were there before. Only those can lie below an argument."""
        own = (
            each
            for f in self._group
            if f.name.endswith(".__init__")
            for each in self._writes(self._plan.instructions(f))
        )
        return self._known.together([self._known.effects_of(self._group), self._known.effects(frozenset(own))])

    def _writes(self, steps: Iterable[Instruction]) -> frozenset[Write]:
        sites = {each: self._analysis.site(each) for each in steps}
        called = (self._analysis.writes(t.function, each) for each, site in sites.items() for t in site.targets)
        return frozenset[Write]().union(*set(called), *(site.writes for site in sites.values()))

    def _is_kept(self, descent: Descent, effects: Effects, function: Def) -> bool:
        """Whether its links stay as they are, but for being cut."""

        def is_written(step: Step) -> bool:
            if step.is_new:
                own = self._known.effects(self._writes(self._plan.instructions(function)))
                return own.fills(step.owners)
            if step.link == ITEM:
                return bool(step.owners) and effects.fills(step.owners)
            return effects.relinks(step.owners, step.link)

        return not any(map(is_written, descent.steps))

    def _up_to(self, function: Def, loop: Loop) -> list[Instruction]:
        """All that can run before a round of the loop."""
        code = self._plan.instructions(function)
        outermost = next(each for each in code if isinstance(each, Loop) and loop in walk([each]))
        # What is done just before a `return` is not followed by the loop, unless an exception is caught.
        returning = () if any(isinstance(each, Try) for each in code) else endings(self._known.flows.of(function).body)
        last = {each for run in returning if outermost not in walk(run) for each in run}
        return [*(each for each in code[: code.index(outermost)] if each not in last), *walk(outermost.body)]

    def _way_down(self, function: Def, loop: Loop) -> _Way:
        """What gets smaller in each round of a `while`."""
        analysis, inside = self._analysis, list(walk(loop.body))
        # A link that the function has set on its way here may have closed a cycle.
        fresh = frozenset(each for each in self._writes(self._up_to(function, loop)) if isinstance(each, FieldWrite))
        # A descent through a list that the round has made takes all that is put on it into account.
        steps = [each for each in inside if analysis.private_maker(each) not in inside]

        def effects_of(some: Iterable[Instruction]) -> Effects:
            return self._known.effects(fresh | self._writes(some))

        for name, descent in analysis.rounds(loop):
            if self._is_lower(loop, name, descent) and self._is_kept(descent, effects_of(steps), function):
                return _Way("", name.name, descent)
        paying = payments(analysis, loop, lambda some: self._known.effects(self._writes(some)))
        for found in worklists.emptied(analysis, loop, lambda push: push.node in paying.paid):
            if self._is_kept(found.descent, effects_of(e for e in steps if e not in found.changes), function):
                return _Way(paying.label if found.is_paid else "", found.label, found.descent)
        if climb := analysis.climb(function, loop):
            return _Way(_height_of(climb), climb=climb)
        raise _NotStructuralError

    def _is_lower(self, loop: Loop, name: Variable, descent: Descent) -> bool:
        """None and the empty list are lowest, if no round begins with them."""
        is_all = isinstance(loop.last, ast.BoolOp) and isinstance(loop.last.op, ast.And)
        tests = set(map(ast.unparse, vars(loop.last)["values"] if is_all else [loop.last]))
        stops_at_none = not tests.isdisjoint((name.name, f"{name.name} is not None"))
        stops_when_empty = not tests.isdisjoint((name.name, f"len({name.name}) > 0")) and all(
            isinstance(each, Container) or each is NONE_THING for each in self._analysis.held(name)
        )
        return descent.is_strict and descent.may_be_none <= stops_at_none and descent.may_be_empty <= stops_when_empty

    # The IR

    def _definitions(self, function: Def) -> list[Definition]:
        key, positions = self._lowerer.key(function), function.module.positions
        b = Follower(self._lowerer, Shared(Body(function, key, (), False, False)), function.scope, Interface())
        found: list[Definition] = []
        for each in self._plan.instructions(function):
            b.instruction = each
            unfollowed.account_for(b, is_recursion_known=True)
            if isinstance(each, Loop) and not each.is_while:
                self._count_items(b, function, each)
            elif isinstance(each, Loop):
                found.append(self._loop(b, function, each, f"{key}.loop-{b.span.line}" + "'" * len(found)))
        parameters = tuple(self._depths[each] for each in function.parameters if each in self._depths)
        parameters = (variable(_height_of(self._climb), INT),) if self._climb else parameters
        for step, target, passed in self._calls[function]:
            b.instruction = step
            pairs = (passed.get(each) for each in target.function.parameters if each in self._depths)
            depths = [_lower(b, self._depths[pair[0]], pair[1]) if pair else _lower(b, None, None) for pair in pairs]
            _call(
                b, self._lowerer.key(target.function), [_less(b, parameters[0], self._climb)] if self._climb else depths
            )
        if any(isinstance(each, Havoc) and each.may_diverge for each in b.steps):
            raise _NotStructuralError
        return [
            *found,
            Definition(key, key, positions.of_name(function.node), parameters, tuple(b.steps), records.none()),
        ]

    def _loop(self, b: Unit, function: Def, loop: Loop, name: str) -> Definition:
        way, inner = self._way_down(function, loop), b.spawn(Interface())
        counts = [variable(way.count, INT)] if way.count else []
        depths = []
        if way.descent and way.descent.steps:
            self._used.append(way.descent)
            depths = [variable(way.value, OPAQUE)]
            _call(inner, name, [*counts, _lower(inner, depths[0], replace(way.descent, is_strict=True))])
        elif way.descent:
            depths = [variable(f"the work left in {way.value}", INT)]
            _call(inner, name, [*counts, _less(inner, depths[0], None)])
        if counts:
            _call(inner, name, [_less(inner, counts[0], way.climb), *(inner.arbitrary(each.type) for each in depths)])
        _call(b, name, [b.arbitrary(each.type) for each in (*counts, *depths)])
        key, span = self._lowerer.key(function), function.module.positions.span(loop.node, loop.last)
        return Definition(name, key, span, (*counts, *depths), tuple(inner.steps), records.none(), is_loop=True)

    def _count_items(self, b: Unit, function: Def, loop: Loop) -> None:
        """A `for` ends if it is over a range, or over something finite that its body does not add to, unless it is
        about to return."""
        if loop.is_bounded:
            return
        has_handler = any(isinstance(each, Try) for each in walk(loop.body))
        last = {each for run in endings(loop.body) for each in run if not has_handler}
        makers = {each: self._analysis.private_maker(each) for each in walk(loop.body) if each not in last}
        for step in (each for each in loop.body if isinstance(each, Next)):
            others = (e for e, maker in makers.items() if not maker or self._analysis.may_be_latest(step.source, maker))
            writes = self._writes(others)
            if self._is_old(function, step.source):
                writes &= self._group_writes.writes
            effects = self._known.effects(writes)
            things = self._analysis.things(step.source)
            supply = self._analysis.supply(things)
            if not (supply.endless or any(map(self._known.is_endless, supply.generators)) or effects.feeds(things)):
                b.instruction = step
                if supply.from_outside:
                    b.assume(AssumptionKind.FINITE, f"the iterable in {b.text} is finite")
                return
        raise _NotStructuralError

    def _is_old(self, function: Def, iterator: Temp) -> bool:
        """Whether it goes through a container that was there before the call, so that no write to a new one adds to
        it. That holds of what is reached from a parameter by links that stay as they are."""
        match self._analysis.origin(iterator):
            case Op(name="iterate", operands=(whole,)) as begun if not self._analysis.site(begun).targets:
                pass
            case _:
                return False
        match self._analysis.origin(whole):
            case Call(callee=GetAttr(owner=table, name="items" | "keys" | "values")) as view:
                whole = whole if self._analysis.site(view).targets else table
        if not all(isinstance(each, Container | Instance | Plain | Unknown) for each in self._analysis.things(whole)):
            return False
        found = filter(None, (self._analysis.below(whole, each) for each in function.parameters))
        is_held = not self._analysis.supply(self._analysis.things(whole)).generators
        return is_held and any(
            not each.may_be_made and self._is_kept(each, self._group_writes, function) for each in found
        )


def _lower(b: Unit, above: Term | None, descent: Descent | None) -> Term:
    """What is reached from `above`. That it is no larger rests on every link on the way."""
    links = sorted({each.link for each in descent.steps}) if descent else []
    found = above if above is not None else b.arbitrary(OPAQUE)
    for position, link in enumerate(links):
        lower, order = b.arbitrary(OPAQUE), lt if descent and descent.is_strict and position == 0 else le
        b.note(f"going down `{link}`", given=order(records.size(lower), records.size(found)), link=link)
        found = lower
    if descent and descent.is_strict and not links:
        return b.arbitrary(OPAQUE, given=lambda made: lt(records.size(made), records.size(found)))
    return found


def _height_of(climb: Climb) -> str:
    return f"the links from {climb.variable} to its root in {climb.table}"


def _less(b: Unit, count: Term, climb: Climb | None) -> Term:
    if climb:
        b.assume(AssumptionKind.CLOSED, f"nothing outside the project changes `{climb.table}`")
    return b.arbitrary(INT, given=lambda made: and_(le(0, made), lt(made, count)))


def _call(b: Unit, callee: str, depths: list[Term]) -> None:
    when = b.arbitrary(BOOL, "whether this call is made")
    b.steps.append(CallStep(when, b.span, callee, tuple(depths), variable("result", NONE)))
