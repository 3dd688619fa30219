"""Which calls are followed, and what can be said of the others without following them. Only precision rests on the
first; `plain_return` has to be right."""

import ast
from dataclasses import dataclass
from functools import cached_property

from pdefs.obligations.analysis.results import How
from pdefs.obligations.analysis.things import BOOL, ClassObject, Instance, Plain
from pdefs.obligations.flow.language import (
    Call,
    Const,
    GetAttr,
    Instruction,
    Leave,
    Load,
    Loop,
    Next,
    Op,
    Raise,
    Return,
    SetAttr,
    Temp,
    Try,
    walk,
)
from pdefs.obligations.ir.graphs import components
from pdefs.obligations.ir.types import OPAQUE
from pdefs.obligations.lowering import decorators
from pdefs.obligations.lowering.decorators import Decorations
from pdefs.obligations.project.scopes import Def, Variable
from pdefs.obligations.project.syntax import brief, defaults_of
from pdefs.obligations.symbolic.knowledge import Knowledge
from pdefs.report import AssumptionKind

_SIMPLE = 6000
_FOLLOWED = 5000
_LARGEST_GROUP = 5000
"""Numbers of instructions: in a function and all that it runs, or all of that which is followed; and in a group."""


_SMALL_GROUP, _MOST_MEMBERS = 4, 150


@dataclass(frozen=True)
class Facts:
    """Of a function, with all that it runs."""

    repeats: bool
    """Whether it may loop or recurse, or use up what the project generates."""
    assumes: frozenset[AssumptionKind]
    """If not: what it takes for it to return."""
    simple: frozenset[Def] | None
    """The functions that it runs, if they are few, and none has to do with objects."""
    followed: frozenset[Def] | None
    """Those that following a call of it leads to following, if that is worth while."""


class Plan:
    def __init__(self, known: Knowledge) -> None:
        self._known = known
        self._decorations: dict[Def, Decorations] = {}
        self._instructions: dict[Def, list[Instruction]] = {}
        self._entangled: dict[Def, bool] = {}
        self._groups: dict[Def, frozenset[Def]] = {}
        self._facts: dict[Def, Facts] = {}
        self._switches: dict[Def, frozenset[Variable]] = {}
        self._tested: dict[Def, frozenset[Variable]] = {}

    def decorations(self, function: Def) -> Decorations:
        if function not in self._decorations:
            self._decorations[function] = decorators.read(function)
        return self._decorations[function]

    def instructions(self, function: Def) -> list[Instruction]:
        if function not in self._instructions:
            self._instructions[function] = list(walk(self._known.flows.of(function).body))
        return self._instructions[function]

    def size(self, functions: frozenset[Def] | tuple[Def, ...]) -> int:
        return sum(len(self.instructions(each)) for each in functions)

    @cached_property
    def callers(self) -> dict[Def, list[Def]]:
        found: dict[Def, list[Def]] = {}
        for function in self._known.project.defs:
            for callee in self._known.analysis.callees(function):
                found.setdefault(callee, []).append(function)
        return found

    def group(self, function: Def) -> frozenset[Def]:
        if function not in self._groups:
            self._groups[function] = frozenset(self._known.analysis.group(function))
        return self._groups[function]

    def is_recursive(self, function: Def) -> bool:
        analysis = self._known.analysis
        return len(analysis.group(function)) > 1 or function in analysis.callees(function)

    def always_recurses(self, function: Def) -> bool:
        """Whether it calls itself before it has any way out."""
        for step in self.instructions(function):
            if isinstance(step, Leave | Next | Return | Raise | Try):
                break
            if any(t.function is function and t.how is How.CALL for t in self._known.analysis.site(step).targets):
                return True
        return False

    def is_too_entangled(self, function: Def) -> bool:
        """Whether its recursion is not worth translating. No measure falls over a call with unknown arguments."""
        analysis = self._known.analysis
        group = analysis.group(function)
        if group[0] not in self._entangled:
            targets = (t for each in group for step in self.instructions(each) for t in analysis.site(step).targets)
            self._entangled[group[0]] = len(group) > _SMALL_GROUP and (
                len(group) > _MOST_MEMBERS
                or self.size(group) > _LARGEST_GROUP
                or any(each.how is How.OTHER and each.function in group for each in targets)
            )
        return self._entangled[group[0]]

    def is_deep(self, function: Def) -> bool:
        """Whether its own verdict is likely to need its fields and its helpers. A `for` loop seldom does."""
        analysis = self._known.analysis
        if self.facts(function).simple is not None or self.decorations(function).ours or self.has_while(function):
            return True
        inner = (each for each in analysis.callees(function) if analysis.is_internal(each))
        is_followed = self.is_recursive(function) and not self.is_too_entangled(function)
        is_tuned = any(self.has_while(each) and _has_a_setting(each) for each in analysis.callees(function))
        return is_followed or is_tuned or any(self.has_while(each) or self.is_recursive(each) for each in inner)

    def is_only_a_caller(self, function: Def) -> bool:
        """Whether following it would tell nothing but that it ends if its callees do, and may raise."""
        callees = [self.facts(each) for each in self._known.analysis.callees(function)]
        has_loop = any(isinstance(each, Loop) for each in self.instructions(function))
        is_in_context = any(each.simple is not None and each.repeats for each in callees)
        is_entered = function.method_of is not None or function.enclosing is not None
        return is_entered and not has_loop and not is_in_context and any(each.simple is None for each in callees)

    def tested(self, function: Def) -> frozenset[Variable]:
        """The parameters whose class it asks for, or whether they are None. A call that can tell gets a translation
        of its own, in which the other cases are gone. That is not worth it for a whole group, or a private helper."""
        analysis = self._known.analysis
        if function not in self._tested:
            asked = (_asked_about(each) for each in self.instructions(function))
            found = frozenset(each.variable for each in asked if isinstance(each, Load)) & set(function.parameters)
            is_helper = analysis.is_internal(function) and function.method_of is None
            is_plain = len(analysis.group(function)) == 1 and not is_helper and not self.decorations(function).ours
            self._tested[function] = found if is_plain else frozenset()
        return self._tested[function]

    def switches(self, function: Def) -> frozenset[Variable]:
        """The parameters for which a constant is worth a translation of its own: a format for `struct`, and a flag or
        a class in a helper that loops and works on objects."""
        if function not in self._switches:
            analysis, facts = self._known.analysis, self.facts(function)
            flags = (
                each for each in function.parameters if facts.repeats and any(map(_is_switch, analysis.passed(each)))
            )
            formats = (
                each.arguments[0].value
                for each in self.instructions(function)
                if isinstance(each, Call) and each.arguments and brief(each.callee.node).startswith("struct.")
            )
            found = {*(flags if facts.simple is None else ()), *(e.variable for e in formats if isinstance(e, Load))}
            is_plain = len(analysis.group(function)) == 1 and not self.decorations(function).ours
            self._switches[function] = frozenset(found if is_plain and not self.is_recursive(function) else ())
        return self._switches[function]

    def has_while(self, function: Def) -> bool:
        return any(isinstance(each, Loop) and each.is_while for each in self.instructions(function))

    def follows(self, callee: Def, *, deep: bool) -> bool:
        facts = self.facts(callee)
        return facts.simple is not None or (deep and facts.followed is not None)

    def facts(self, function: Def) -> Facts:
        if function not in self._facts:
            analysis, edges, pending = self._known.analysis, {}, [function]
            for each in pending:
                if each not in edges:
                    edges[each] = [callee for callee in analysis.callees(each) if callee not in self._facts]
                    pending += edges[each]
            for group in components(edges):
                self._facts.update(dict.fromkeys(group, self._facts_of(group)))
        return self._facts[function]

    def _facts_of(self, group: tuple[Def, ...]) -> Facts:
        known, first = self._known, group[0]
        if len(group) == 1 and self.decorations(first).is_opaque:
            return Facts(False, frozenset({AssumptionKind.OPAQUE}), frozenset(), frozenset())
        members = set(group)
        below = [self._facts[c] for each in group for c in known.analysis.callees(each) if c not in members]
        repeats, assumes = self.is_recursive(first), set[AssumptionKind]()
        has_objects = any(each.is_generator or each.is_async for each in group)
        for function in group:
            repeats |= known.flows.of(function).problem is not None
            for each in self.instructions(function):
                site = known.analysis.site(each)
                supply = known.analysis.supply(site.drains) if site.drains else None
                is_drawn = supply and (supply.endless or supply.generators or site.targets)
                repeats |= isinstance(each, Loop) or site.feeds_itself or bool(is_drawn)
                assumes.update([AssumptionKind.RETURNS] if site.outside else [])
                assumes.update([AssumptionKind.FINITE] if supply and supply.from_outside else [])
                has_objects |= self._is_on_object(each) or any(t.how is not How.CALL for t in site.targets)
        simple = frozenset(group).union(*(each.simple or () for each in below))
        followed = frozenset(group).union(*(each.followed or () for each in below))
        is_simple = (
            not has_objects
            and not self.is_too_entangled(first)
            and all(each.simple is not None for each in below)
            and self.size(simple) <= _SIMPLE
        )
        is_worth_it = (
            not self.is_too_entangled(first) and any(map(self._tells, group)) and self.size(followed) <= _FOLLOWED
        )
        return Facts(
            repeats or any(each.repeats for each in below),
            frozenset(assumes.union(*(each.assumes for each in below))),
            simple if is_simple else None,
            followed if is_simple or is_worth_it else None,
        )

    def _is_on_object(self, instruction: Instruction) -> bool:
        if not isinstance(instruction, GetAttr | SetAttr):
            return False
        owners = self._known.analysis.things(instruction.owner)
        return any(
            isinstance(each, Instance) and self._known.annotations.of_class(each.of) == OPAQUE for each in owners
        )

    def _tells(self, function: Def) -> bool:
        """Whether following a call may tell more than the analysis does."""
        returned = self._known.analysis.returned(function)
        is_constant = len(returned) <= 1 and all(isinstance(each, Plain) and each.type == "None" for each in returned)
        return not is_constant or bool(self._known.analysis.writes(function)) or function.name.endswith(".__init__")


def _asked_about(instruction: Instruction) -> Temp | None:
    match instruction:
        case Op(name="is", operands=[value, Const(value=None)]) | Op(name="isinstance", operands=[value, _]):
            return value
        case Call(callee=Load(variable=Variable(name="isinstance")), arguments=[first, _]):
            return first.value
    return None


def _has_a_setting(function: Def) -> bool:
    """Whether a number has a default, such as the size of a block. A loop that hangs on 0 may end with that."""
    defaults = defaults_of(function.arguments).values()
    return any(isinstance(each, ast.Name) or type(getattr(each, "value", None)) is int for each in defaults)


def _is_switch(thing: object) -> bool:
    return thing is BOOL or isinstance(thing, ClassObject)
