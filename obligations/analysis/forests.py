"""Union-find: the tables of parents that every write in the project leaves without a cycle, and the climbs in them.

    def union(self, a, b):                          `find` gives a root. Any entry may be pointed at a root, at itself,
        self.parent[self.find(a)] = self.find(b)    or at something that is nearer to its own root.

A table starts out empty or as `list(range(n))`. `climbing.py` has the facts that are carried through each function.
"""

import ast
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property

from pdefs.obligations.analysis.climbing import Facts
from pdefs.obligations.analysis.objects import Box
from pdefs.obligations.analysis.results import (
    Analysis,
    Climb,
    ContentWrite,
    FieldWrite,
    How,
    Target,
    VariableWrite,
    Write,
)
from pdefs.obligations.analysis.things import (
    BOOL,
    BYTES,
    INTEGERS,
    STR,
    UNKNOWN,
    Instance,
    Thing,
    Things,
    foreign_name,
)
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.forward import Forward
from pdefs.obligations.flow.language import (
    Build,
    Call,
    GetAttr,
    Instruction,
    Load,
    Loop,
    Op,
    Return,
    Statement,
    Store,
    Suspend,
    Temp,
    operands,
    operands_with_owner,
    walk,
)
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Def, Level, Module, Variable
from pdefs.obligations.project.syntax import brief

_Place = tuple[Variable, str | None]
"""A variable, or one field of its object."""


@dataclass(frozen=True)
class _Summary:
    """Whether a function keeps all heights, whether it gives a root, and of which parameters that is the root."""

    keeps_heights: bool = False
    gives_root: bool = False
    kin: frozenset[Variable] = frozenset()


class Forests:
    def __init__(self, w: World, analysis: Analysis) -> None:
        self._w, self._analysis = w, analysis
        self._tables: dict[Things, _Table] = {}

    def climb(self, function: Def, loop: Loop | None) -> Climb | None:
        """In each round of the loop, or without one at each call of the function by itself."""
        analysis, code = self._analysis, walk(loop.body if loop else self._w.flows.of(function).body)
        for holder, _ in filter(None, map(_lookup, code)):
            things = analysis.things(holder)
            if things and all(type(each) is Box and each.kind in ("list", "dict") and each.maker for each in things):
                table = self._tables.setdefault(things, _Table(self._w, analysis, things))
                lowered = table.walk(function).lowered.get(loop, set()) if table.has_plain_keys else set()
                if lowered and table.is_forest:
                    return Climb(min(each.name for each in lowered), brief(holder.node))
        return None


def _lookup(step: Instruction) -> tuple[Temp, list[Temp]] | None:
    """The table and the other operands of `table[key]`, `table.get(...)` or `table.setdefault(...)`."""
    match step:
        case Op(name="getitem", operands=(table, key)):
            return table, [key]
        case Call(callee=GetAttr(owner=table, name="get" | "setdefault"), arguments=(key, default)):
            is_plain = not any(each.stars or each.keyword for each in (key, default))
            return (table, [key.value, default.value]) if is_plain else None
    return None


class _Table:
    """All the containers that these things stand for."""

    def __init__(self, w: World, analysis: Analysis, things: Things) -> None:
        self.w, self.analysis, self.things = w, analysis, things
        self._walks: dict[Def | Module, _Walk] = {}

    def is_plain_key(self, thing: Thing) -> bool:
        """Whether it equals itself, and always the same others. NaN does not."""
        if isinstance(thing, Instance):
            facts = self.w.classes[thing.of]
            has_code = any(self.w.classes.defines(thing.of, each) for each in ("__eq__", "__ne__", "__hash__"))
            return not (has_code or facts.is_vague or facts.foreign or any(e.node.decorator_list for e in facts.order))
        return thing in {*INTEGERS, BOOL, STR, BYTES} or getattr(thing, "kind", "") == "tuple"

    @cached_property
    def has_plain_keys(self) -> bool:
        return all(self.is_plain_key(one) for each in self.things if type(each) is Box for one in each.values.things)

    def is_written_by(self, writes: frozenset[Write]) -> bool:
        return any(type(each) is ContentWrite and each.target in self.things for each in writes)

    def walk(self, owner: Def | Module) -> "_Walk":
        """A function's calls of itself are taken to do the best, and then less, until it keeps to that."""
        if owner not in self._walks:
            assumed = _Summary(True, True, frozenset(getattr(owner, "parameters", ())))
            while True:
                found = self._walks[owner] = _Walk(self, owner, assumed)
                own = found.follow()
                own = _Summary(
                    own.keeps_heights & assumed.keeps_heights,
                    own.gives_root & assumed.gives_root,
                    own.kin & assumed.kin,
                )
                if own == assumed:
                    found.summary = own
                    break
                assumed = own
        return self._walks[owner]

    @cached_property
    def is_forest(self) -> bool:
        w, analysis, made, kinds = self.w, self.analysis, set[Thing](), set[str]()
        owners: list[Def | Module] = [*w.project.modules, *w.project.defs]
        for owner in owners:
            for step in walk((code := w.flows.of(owner)).body):
                is_used = any(not self.things.isdisjoint(analysis.things(each)) for each in operands_with_owner(step))
                if isinstance(step, Build) and not step.items and step not in w.rows:
                    made |= analysis.things(step)
                if is_used and (code.problem or self._may_be_given_away(step)):
                    return False
                if self.is_written_by(analysis.site(step).writes):
                    kinds.add(self.walk(owner).writes.get(step, "other"))
        # What is read out of a `__dict__` is unknown, so a write to it would be none of those above.
        shown = {each.fields_of for each in w.all_things() if type(each) is Box and each.fields_of} - {UNKNOWN}
        if any(owner in shown and cell.things & self.things for (owner, _), cell in w.fields.items()):
            return False
        # A negative index could be stored as its own parent, and means another entry once the list has grown.
        return self.things <= made - w.lost and "other" not in kinds and not {"append", "loop"} <= kinds

    def _may_be_given_away(self, step: Instruction) -> bool:
        """To a place from which it comes back as something unknown."""
        is_stored = isinstance(step, Op) and any(self.things & self.analysis.things(e) for e in step.operands[1:])
        return is_stored or (isinstance(step, Call) and bool(self.analysis.site(step).outside))


class _Walk(Forward[Facts]):
    """One function's use of one table, which is that at `place`."""

    def __init__(self, table: _Table, owner: Def | Module, assumed: _Summary) -> None:
        super().__init__()
        self._table, self._analysis, self._owner, self._assumed = table, table.analysis, owner, assumed
        self._code = list(walk(table.w.flows.of(owner).body))
        self._parameters: tuple[Variable, ...] = tuple(getattr(owner, "parameters", ()))
        self._results: list[tuple[bool, set[Variable]]] = []
        self._keeps_heights = True
        self.summary = _Summary()
        """Until the walk is done it promises nothing."""
        self.writes: dict[Instruction, str] = {}
        """The kind of each: a `link`, a `loop` from a key to itself, an `append`, or any `other`."""
        self.lowered: dict[Loop | None, set[Variable]] = {}

    def follow(self) -> _Summary:
        start = Facts()
        for each in self._parameters:
            if all(map(self._table.is_plain_key, self._analysis.passed(each))):
                start = start.named(each).named((None, each), each)
        self.run(self._table.w.flows.of(self._owner).body, start)
        owner = self._owner
        # What a cache gives may have been a root only once.
        is_plain = isinstance(owner, Def) and not (
            owner.is_generator or owner.is_async or self._analysis.is_cached(owner)
        )
        kin = frozenset(self._parameters).intersection(*(kin for _, kin in self._results))
        return _Summary(self._keeps_heights, is_plain and all(is_root for is_root, _ in self._results), kin)

    # Which table

    @cached_property
    def place(self) -> _Place | None:
        """Where its one table is, if nothing that it runs can put another there."""
        analysis = self._analysis
        used = (each for step in self._code if not isinstance(step, Store) for each in operands(step)[:1])
        found = {self._place_of(each) for each in used if not self._table.things.isdisjoint(analysis.things(each))}
        found = {each for each in found if each is None or each[0].bindings}  # A comprehension has a variable too.
        place = found.pop() if len(found) == 1 else None
        if place is None or len(place[0].bindings) != 1:
            return None
        sites = [analysis.site(each) for each in self._code if not isinstance(each, Store)]  # See `step`.
        called = (analysis.writes(each.function) for site in sites for each in site.targets)
        for write in frozenset[Write]().union(*called, *(site.writes for site in sites)):
            is_field = type(write) is FieldWrite and place[1] is not None and write.name in (place[1], None)
            if is_field or (type(write) is VariableWrite and write.variable is place[0]):
                return None
        return place

    def _place_of(self, value: Temp) -> _Place | None:
        source = self._analysis.origin(value)
        if isinstance(source, GetAttr) and isinstance(source.owner, Load):
            is_first = source.owner.variable in self._parameters or source is value
            return (source.owner.variable, source.name) if is_first and self._analysis.site(source).is_field else None
        return (value.variable, None) if isinstance(value, Load) else None

    def _is_table(self, value: Temp) -> bool:
        is_one = bool(things := self._analysis.things(value)) and things <= self._table.things
        return is_one and self.place is not None and self._place_of(value) == self.place

    # Steps

    def join(self, one: Facts, other: Facts) -> Facts:
        return one.common(other)

    def round(self, loop: Loop, known: Facts) -> Facts | None:
        moved = {each.variable for each in walk(loop.body) if isinstance(each, Store)} & known.tokens.keys()
        for each in moved:
            known = known.named((loop, each), each)
        end = self.run(loop.body, known)
        self._note_lower(loop, {each for each in moved if end is None or end.is_lower((loop, each), each)})
        return end and end.without((loop, each) for each in moved)

    def _note_lower(self, where: Loop | None, found: set[Variable]) -> None:
        self.lowered[where] = self.lowered.get(where, found) & found

    def passing(self, test: Temp, outcome: bool, known: Facts) -> Facts:
        match test:
            case Op(name="eq" | "ne", operands=(one, other)) if not self._analysis.site(test).targets:
                return (
                    known.equating(one, other) if outcome == (test.name == "eq") else known.given("differs", one, other)
                )
            case Op(name="contains", operands=(table, key)) if not outcome and self._is_dict(table):
                return known.given("absent", key)
        return known

    def _is_dict(self, value: Temp) -> bool:
        return self._is_table(value) and all(getattr(each, "kind", "") == "dict" for each in self._table.things)

    def step(self, instruction: Instruction, known: Facts) -> Facts:
        match instruction:
            case Statement():
                return known.without(each for each in known.tokens if isinstance(each, Temp))
            case Load(variable=name):
                return self._named(instruction, known, name)
            case Store(variable=name, value=value):
                known = self._forget(known) if self.place and name is self.place[0] else known
                is_own = not name.captured and name.scope.level in (Level.FUNCTION, Level.INNER)
                return known.named(name, value) if is_own and value in known.tokens else known.without([name])
            case Return(value=value):
                kin = {each for each in self._parameters if known.holds("kin", (None, each), value)}
                self._results.append((known.holds("root", value), kin))
                return known
        site = self._analysis.site(instruction)
        known = self._named(instruction, known) if isinstance(instruction, Temp) else known
        if site.targets or site.outside or isinstance(instruction, Suspend):
            return self._run_code(instruction, known)
        if self._table.is_written_by(site.writes):
            kind, known = self._write(instruction, known)
            self.writes[instruction] = kind if self.writes.get(instruction) != "other" else "other"
        return self._read(instruction, known)

    def _named(self, value: Temp, known: Facts, source: Hashable = None) -> Facts:
        # A closure may bind a variable that it shares at any call.
        source = None if isinstance(source, Variable) and source.captured and len(source.bindings) > 1 else source
        is_plain = all(map(self._table.is_plain_key, self._analysis.things(value)))
        return known.named(value, source) if is_plain else known.without([value])

    def _read(self, step: Instruction, known: Facts) -> Facts:
        if (found := _lookup(step)) and self._is_table(found[0]) and known.are_same(found[1][0], found[1][-1]):
            return known.given("parent", found[1][0], step)
        if isinstance(step, Call) and len(step.arguments) == 1 and self._is_table(step.arguments[0].value):
            called = foreign_name(self._analysis.things(step.callee))
            return known.given("size", step) if called == "builtins.len" and not step.arguments[0].stars else known
        return known

    def _write(self, step: Instruction, known: Facts) -> tuple[str, Facts]:
        match step:
            case Op(name="setitem", operands=(table, key, value)):
                is_ours, is_loop = self._is_table(table), known.are_same(key, value)
                if is_ours and (known.holds("under", key, value) or (is_loop and known.holds("absent", key))):
                    return "link", known.after_shortcut().given("parent", key, value)
                if is_loop or (is_ours and known.holds("root", value) and key in known.tokens):
                    after = self._forget(known)
                    after = after.given("parent", key, value).given("root", value) if is_ours else after
                    return "loop" if is_loop else "link", after
            case Call(callee=GetAttr(name="setdefault")) if (found := _lookup(step)) and known.are_same(*found[1]):
                return "link", known.after_shortcut()
            case Call(callee=GetAttr(owner=table, name="append"), arguments=(only,)) if self._is_table(table):
                if known.holds("size", only.value) and not only.stars:
                    return "append", self._forget(known)
            case Op(name="append", operands=(table, _)) if self._numbers_itself(step, table):
                return "link", known
        return "other", self._forget(known)

    def _numbers_itself(self, step: Op, table: Temp) -> bool:
        """Whether it is the step that fills `list(range(n))` or `[i for i in range(n)]`."""
        maker, counted = self._analysis.origin(table), step.node
        match counted:
            case ast.ListComp(ast.Name(item), [ast.comprehension(ast.Name(target), source, [])]) if item == target:
                counted = source
        match counted:
            case ast.Call(callee, [ast.Constant(0), end] | [end], []) if not isinstance(end, ast.Starred):
                is_range = names.outside(self._owner.scope, callee) == "builtins.range"
                return is_range and isinstance(maker, Build) and maker.node is step.node
        return False

    def _forget(self, known: Facts) -> Facts:
        """Heights may have changed, so nothing is lower than it was either."""
        self._keeps_heights = False
        return known.after_any_write().without(each for each in known.tokens if isinstance(each, tuple))

    # Calls

    def _run_code(self, step: Instruction, known: Facts) -> Facts:
        site = self._analysis.site(step)
        is_direct = site.is_only and isinstance(step, Call) and all(each.how is How.CALL for each in site.targets)
        if any(each.function is self._owner for each in site.targets):
            passed = [dict(self._passed(step, each)) for each in site.targets] if is_direct else [{}]
            is_same = is_direct and all(self._is_on_our_table(step, each) for each in site.targets)
            lower = (p for p in self._parameters if all(known.is_lower((None, p), each.get(p)) for each in passed))
            self._note_lower(None, set(lower if is_same and len(site.targets) == 1 else ()))
        if not is_direct:
            is_written = any(self._table.is_written_by(self._analysis.writes(each.function)) for each in site.targets)
            is_open = site.outside or isinstance(step, Suspend) or self._table.is_written_by(site.writes)
            return self._forget(known) if is_written or is_open else known
        summaries = [self._summary_of(each.function) for each in site.targets]
        known = known.after_shortcut() if all(each.keeps_heights for each in summaries) else self._forget(known)
        if all(each.gives_root for each in summaries) and all(self._is_on_our_table(step, e) for e in site.targets):
            known = known.given("root", step)
            pairs = zip(site.targets, summaries, strict=True)
            kin = [{value for name, value in self._passed(step, target) if name in own.kin} for target, own in pairs]
            for value in set.intersection(*kin):
                known = known.given("kin", value, step)
        return known

    def _summary_of(self, function: Def) -> _Summary:
        return self._assumed if function is self._owner else self._table.walk(function).summary

    def _passed(self, step: Instruction, target: Target) -> Iterator[tuple[Variable, Temp]]:
        if isinstance(step, Call) and not any(each.stars for each in step.arguments):
            shape, given = target.function.arguments, [each.value for each in step.arguments if not each.keyword]
            slots = target.function.parameters[: len(shape.posonlyargs) + len(shape.args)]
            pairs = zip(slots, given if target.first is False else [target.first, *given], strict=False)
            yield from ((name, value) for name, value in pairs if isinstance(value, Temp))

    def _is_on_our_table(self, step: Instruction, target: Target) -> bool:
        theirs = self.place if target.function is self._owner else self._table.walk(target.function).place
        if theirs is None or self.place is None or not isinstance(step, Call):
            return False
        name, link = theirs
        if name in target.function.parameters:
            value = dict(self._passed(step, target)).get(name)
            if link is None:
                return value is not None and self._is_table(value)
            return isinstance(value, Load) and (value.variable, link) == self.place
        # A closure sees the variables of the call that made it, which is this one if it is called by its own name.
        callee = step.callee.variable if isinstance(step.callee, Load) else None
        is_by_name = callee is not None and callee.scope is name.scope and names.value_of(callee) is target.function
        return theirs == self.place and (name.scope.level is Level.MODULE or is_by_name)
