"""What is known of the whole project while a function is followed: the analysis, in terms of IR types and places."""

import ast
from collections.abc import Callable, Iterable
from functools import cached_property, reduce

from pdefs.obligations.analysis import things as kinds
from pdefs.obligations.analysis.results import Analysis, ContentWrite, Trend, Write
from pdefs.obligations.analysis.things import Container, Instance, Plain, Suspended, Thing, Things
from pdefs.obligations.flow.bodies import Flows
from pdefs.obligations.flow.ending import can_end
from pdefs.obligations.flow.language import Instruction, Next, walk
from pdefs.obligations.ir.types import BOOL, BYTES, INT, NONE, OPAQUE, STR, Seq, Tuple, Type
from pdefs.obligations.ir.types import Class as Record
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Def, Project
from pdefs.obligations.symbolic.annotations import Annotations
from pdefs.obligations.symbolic.effects import Effects
from pdefs.obligations.symbolic.lattice import NOTHING, can_be_cyclic, fits, item_type, join, members

_PLAIN: dict[str, Type] = {"None": NONE, "bool": BOOL, "int": INT, "str": STR, "bytes": BYTES}
_UNPACKING = {"gzip", "bz2", "lzma", "zipfile", "tarfile", "compression", "compression.zstd"}
_DEEPEST = 3
_LONGEST_TUPLE = 8


class Knowledge:
    def __init__(self, project: Project, flows: Flows, analyse: Callable[[], Analysis]) -> None:
        self.project, self.flows, self._analyse = project, flows, analyse
        self.annotations = Annotations(project, self._keeps_to, lambda made: self.analysis.is_rewritten(made))
        self._types: dict[tuple[Things, int], Type] = {}
        self._endless: dict[Def, bool] = {}
        self._open: dict[Class, bool] = {}
        self._effects: dict[object, Effects] = {}

    @cached_property
    def analysis(self) -> Analysis:
        return self._analyse()

    def type_of(self, things: Things | None, depth: int = _DEEPEST) -> Type:
        """A type that all these things have. Where some are not modelled, only None is told apart from the rest."""
        if not things:
            return OPAQUE
        if (things, depth) not in self._types:
            types = sorted({self._type_of(each, depth) for each in things}, key=repr)
            choices = members(reduce(join, types))
            rest = [each for each in choices if each is not NONE]
            sized = [each for each in rest if isinstance(each, Seq | Tuple)]
            if OPAQUE in rest or len(rest) - len(sized) + bool(sized) > 3:
                is_enum = all(isinstance(each, Record) and each.constant for each in rest)
                rest = rest if is_enum else [OPAQUE]
            elif len(sized) > 1:
                item = self.type_of(self.analysis.items(things), depth - 1) if depth > 0 else OPAQUE
                rest = [*(each for each in rest if each not in sized), Seq("sequence", item_type([item]))]
            self._types[things, depth] = reduce(join, [NONE if NONE in choices else NOTHING, *rest])
        return self._types[things, depth]

    def _type_of(self, thing: Thing, depth: int) -> Type:
        def inside(position: int | None = None) -> Type:
            return self.type_of(self.analysis.items(frozenset({thing}), position), depth - 1) if depth > 0 else OPAQUE

        match thing:
            case Plain(name):
                return _PLAIN.get(name, OPAQUE)
            case Container("tuple", int(arity)) if arity <= _LONGEST_TUPLE:
                return Tuple(tuple(map(inside, range(arity))))
            case Container("list" | "tuple" | "sequence" as kind):
                return Seq(kind, item_type([inside()]))
            case Instance(source):
                return self.annotations.of_class(source)
        return OPAQUE

    def _keeps_to(self, source: Class, record: Record) -> bool:
        owners = self.analysis.instances(source)
        links = frozenset({*record.fields, "[]"})
        if can_be_cyclic(record) and self.analysis.may_be_cyclic(links):
            return False
        return all(self.all_fit(self.analysis.field(owners, name), type_) for name, type_ in record.fields.items())

    def all_fit(self, things: Things, type_: Type, depth: int = _DEEPEST) -> bool:
        """Whether each of these things is certainly of the type."""
        return OPAQUE in members(type_) or all(
            any(self._fits(each, member, depth) for member in members(type_)) for each in things
        )

    def _fits(self, thing: Thing, type_: Type, depth: int) -> bool:
        def inside(wanted: Type, position: int | None = None) -> bool:
            found = self.analysis.items(frozenset({thing}), position)
            return wanted == OPAQUE or (depth > 0 and self.all_fit(found, wanted, depth - 1))

        match thing, type_:
            case Container("tuple", arity), Tuple(items):
                return arity == len(items) and all(inside(each, index) for index, each in enumerate(items))
            case Container(kind), Seq(wanted, item):
                return (kind == wanted or (wanted == "sequence" and kind in ("list", "tuple"))) and inside(item)
            case Plain("str" | "bytes"), Seq("sequence", item):
                return inside(item)
            case Plain() | Instance(), _:
                own = self._type_of(thing, 0)
                return own != OPAQUE and (fits(own, type_) or type_ in members(own))
        return False

    def is_endless(self, generator: Def) -> bool:
        """Whether a generator has no way to end, and so is meant to be endless."""

        def never_runs_out(step: Next) -> bool:
            things = self.analysis.things(step.source)
            if things and all(isinstance(each, Suspended) for each in things):
                return all(isinstance(each, Suspended) and self.is_endless(each.of) for each in things)
            name = names.outside(generator.scope, step.node.func) if isinstance(step.node, ast.Call) else ""
            return name == "itertools.cycle" or (
                name == "itertools.repeat" and len(ast.unparse(step.node).split(",")) == 1
            )

        if generator not in self._endless:
            self._endless[generator] = False
            body = self.flows.of(generator).body
            self._endless[generator] = generator.is_generator and not can_end(body, never_runs_out)
        return self._endless[generator]

    def effects(self, writes: frozenset[Write]) -> Effects:
        if writes not in self._effects:
            self._effects[writes] = Effects(self.analysis, writes)
        return self._effects[writes]

    def change_to(self, things: Things | None, trend: Trend) -> Effects:
        """The effects of changing the contents of one of `things`. If those are not known, of any container."""
        if (things, trend) not in self._effects:
            writes = frozenset(ContentWrite(each, trend) for each in things or [kinds.UNKNOWN])
            self._effects[things, trend] = Effects(self.analysis, writes, is_anywhere=not things)
        return self._effects[things, trend]

    def together(self, several: Iterable[Effects]) -> Effects:
        key = tuple(several)
        if key not in self._effects:
            writes = frozenset[Write]().union(*(each.writes for each in key))
            is_anywhere = any(each.is_anywhere for each in key)
            self._effects[key] = (
                Effects(self.analysis, writes, is_anywhere=True) if is_anywhere else self.effects(writes)
            )
        return self._effects[key]

    def effects_of(self, functions: Iterable[Def], at: Instruction | None = None) -> Effects:
        """Of any calls of them, or of those that one instruction makes."""
        if (key := (tuple(functions), at)) not in self._effects:
            writes = frozenset[Write]().union(*(self.analysis.writes(each, at) for each in key[0]))
            self._effects[key] = self.effects(writes)
        return self._effects[key]

    @cached_property
    def all_effects(self) -> Effects:
        """All that the project's functions may change."""
        return self.effects_of(self.project.defs)

    @cached_property
    def effects_of_coroutines(self) -> Effects:
        return self.effects_of(each for each in self.project.defs if each.is_async)

    @cached_property
    def effects_ever(self) -> Effects:
        """With what its modules do on import."""
        sites = [self.analysis.site(each) for one in self.project.modules for each in walk(self.flows.of(one).body)]
        return self.effects(self.all_effects.writes.union(*(each.writes for each in sites)))

    @cached_property
    def _changed(self) -> Things:
        return frozenset(each.target for each in self.effects_ever.writes if isinstance(each, ContentWrite))

    @cached_property
    def hashes_fields(self) -> bool:
        """Whether some class has its hash generated from fields that can change."""
        calls = (call for each in self.project.classes for call in each.node.decorator_list)
        return any(each.arg in ("unsafe_hash", "hash") for call in calls for each in getattr(call, "keywords", ()))

    @cached_property
    def unpacks_streams(self) -> bool:
        statements = (each for module in self.project.modules for each in module.import_statements)
        imported = ([e.module] if isinstance(e, ast.ImportFrom) else [n.name for n in e.names] for e in statements)
        return any(not _UNPACKING.isdisjoint(each) for each in imported)

    def may_set_any_field(self, made: Class) -> bool:
        """Whether making an instance may set fields that no assignment names, as a dataclass's constructor does."""
        if made not in self._open:
            words = {getattr(node, "id", None) or getattr(node, "attr", None) for node in ast.walk(made.node)}
            is_reflective = bool(words & {"setattr", "__setattr__", "__dict__", "vars"})
            self._open[made] = is_reflective or bool(made.node.decorator_list or made.node.keywords)
        return self._open[made]

    def is_ever_changed(self, containers: Things) -> bool:
        """By the project, on import too. That a caller from outside hands them to it for that is not counted."""
        return not self._changed.isdisjoint(containers)
