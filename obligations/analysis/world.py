"""The state of one analysis: its things, and the cells of variables, fields and containers.

Calls, attributes, operators and the library all lead to each other. They do so only through the abstract methods here.
"""

from __future__ import annotations

import ast
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from pdefs.obligations.analysis.classes import Classes, canonical, is_exception
from pdefs.obligations.analysis.objects import (
    BYTESES,
    CROWD,
    CROWDED,
    FLOATS,
    ITEMS_OF_VIEWS,
    MAPPINGS,
    NATURALS,
    NO_STREAM,
    OUTSIDE_OBJECT,
    PLAIN,
    STRS,
    Arguments,
    Bound,
    Box,
    Closure,
    Drain,
    First,
    Frame,
    Layer,
    Mark,
    ModuleObject,
    Run,
    Running,
    Wrapper,
)
from pdefs.obligations.analysis.results import ContentWrite, FieldWrite, How, Trend, VariableWrite
from pdefs.obligations.analysis.solving import ANYTHING, FEW, NOTHING, Cell, Solver
from pdefs.obligations.analysis.things import (
    INTEGERS,
    UNKNOWN,
    ClassObject,
    Foreign,
    ForeignInstance,
    Instance,
    Thing,
    Things,
    numbered,
)
from pdefs.obligations.flow.bodies import Flows
from pdefs.obligations.flow.language import Build, Instruction, SetAttr
from pdefs.obligations.project.scopes import Class, Def, Level, Module, Project, Scope, Variable

Some = TypeVar("Some", bound=Thing)

_FIRST_NUMBER = 16

CONTAINER_CLASSES = {
    **{f"builtins.{kind}": kind for kind in ("list", "tuple", "set", "frozenset", "dict", "bytearray", "memoryview")},
    **{"collections.deque": "deque", "collections.defaultdict": "defaultdict", "collections.OrderedDict": "dict"},
    **{"collections.Counter": "defaultdict", "typing.NamedTuple": "tuple", "typing.TypedDict": "dict"},
}
_PLAIN_BASES = {
    **dict.fromkeys(("builtins.int", "enum.IntEnum", "enum.IntFlag"), INTEGERS),
    **{"builtins.str": STRS, "enum.StrEnum": STRS, "builtins.bytes": BYTESES, "builtins.float": FLOATS},
}


class World(Solver):
    def __init__(self, project: Project, flows: Flows) -> None:
        super().__init__()
        self.project, self.flows = project, flows
        self.classes = Classes(project)
        self.frames: dict[tuple[Def | Module, Hashable, Frame | None], Frame] = {}
        self.variables: dict[Variable, Cell] = {}
        self.fields: dict[tuple[Thing, str | None], Cell] = {}
        self.given_older: set[tuple[Thing, str | None]] = set()
        """The fields that may be given something other than a display that has just been made."""
        self.named_fields: dict[str, Cell] = {}
        """For each name, what the fields of that name hold in the objects that are let out."""
        self.field_names = dict.fromkeys(sorted(self.classes.patched))
        """All that the project's code sets by name."""
        self.overwritten = {name for module in project.modules for name in module.overwritten}
        """What it may set in any object by way of a library, such as `unittest.mock`."""
        self.assigned: dict[Class, dict[str, None]] = {}
        """The fields that the methods of each class set on `self`."""
        self.declared: dict[tuple[Class, str], tuple[ast.expr, Scope]] = {}
        self.bases: dict[Class, Cell] = {}
        self.metaclasses: dict[Class, Cell] = {}
        self.lookups: dict[tuple[Class, str, Class | None], Any] = {}
        self.effects: list[Cell] = []
        self.let_out: set[Thing] = set()
        self.handed: set[Thing] = set()
        """Those that are let out other than as the result of a call from outside."""
        self.own_reads: dict[str, list[tuple[Class, Cell]]] = {}
        """For each name, where methods read it from `self`."""
        self.tested: dict[Cell, str] = {}
        """The values that are compared with `None`, or whose `type` a pattern tests."""
        self.guards: set[ast.AST] = set()
        """The calls in tests that only decide whether to raise."""
        self.decorators = {node for each in project.defs for node in each.decorators}
        self.decorators.update(node for each in project.classes for node in each.node.decorator_list)
        made = (each for each in project.classes if each not in self.classes.wrappers)
        self.class_makers = {owner for each in made for owner in _around(each) if isinstance(owner, Def)}
        self.held: dict[Thing | str, Cell] = {}
        self.lost: set[Thing] = set()
        self.lost_code = {"callables": Cell(), "iterators": Cell(), "coroutines": Cell(), "instances": Cell()}
        self.rows: dict[Instruction, Instruction] = {}
        """For a display inside a long one, that one. Such rows of a table are not told apart."""
        self.declared_displays: dict[Instruction, Things] = {}
        """The annotations of empty displays, as in `found: list[int] = []`."""
        self.subjects = Cell()
        """It has `bytes` if some regular expression that is not known may be about bytes."""
        self.has_caches = any("functools" in each.text and "cache" in each.text for each in project.modules)
        self.is_done = False
        """From then on questions may still be asked, but no frame is made."""
        self.stuck: set[Cell] = set()
        self.waiting: dict[tuple[Cell, Things], bool] = {}
        """The rules that have given a declared type something else, with whether that has been let through."""
        self.memo: dict[object, Any] = {}
        self._flags: dict[Thing, Cell] = {}
        self._missing: dict[Thing | str, Cell] = {}
        self._things: dict[Hashable, Any] = {}
        self._fixed: dict[Things, Cell] = {}

    @abstractmethod
    def build(self, frame: Frame) -> None:
        """Makes the rules for its code."""

    @abstractmethod
    def call(self, callees: Things, arguments: Arguments) -> Things: ...

    @abstractmethod
    def guessing_call(self, callees: Things, arguments: Arguments) -> Things:
        """Calls what has only been found by its name."""

    @abstractmethod
    def attribute(self, owners: Things, name: str, is_called: bool = False) -> Things: ...

    @abstractmethod
    def set_attribute(self, owners: Things, name: str | None, value: Things | None, is_raw: bool = False) -> None:
        """With no `value` it deletes. If it `is_raw`, `__setattr__` is passed by."""

    @abstractmethod
    def special(self, owners: Things, name: str, *given: Things) -> tuple[Things, Things]:
        """Calls a special method where the project defines it. Gives the results, and the owners for which Python's
        own behaviour may apply instead. There, the part that a base from outside makes stands for an instance."""

    @abstractmethod
    def operate(self, name: str, *operands: Things, key: Hashable = None) -> Things:
        """As an `Op` of that name does. `key` is the subscript, if that is a known constant."""

    @abstractmethod
    def inspect(self, things: Things, purpose: str) -> None:
        """Runs what `repr`, `str`, `eq`, `lt` or `hash` needs, down through containers and records."""

    @abstractmethod
    def iterate(self, iterables: Things) -> Things:
        """What is drawn from. A container stands for its own iterator."""

    @abstractmethod
    def draw(self, sources: Things) -> Things: ...

    @abstractmethod
    def hand_over(self, things: Things, is_library: bool) -> Things:
        """Gives things to code from outside, and answers with what that may give back."""

    @abstractmethod
    def use_as_values(self, things: Things) -> None:
        """Runs any special methods of the instances among them or inside them, as guesses."""

    @abstractmethod
    def keep_outside(self, things: Things) -> None:
        """Stores things in a container that is unknown."""

    @abstractmethod
    def lose(self, things: Things) -> None:
        """From now on `CROWD` stands for these too."""

    @abstractmethod
    def open(self, frame: Frame) -> None:
        """From now on callers from outside may call it."""

    @abstractmethod
    def escape(self, things: Things) -> None:
        """From now on `UNKNOWN` stands for these too."""

    @abstractmethod
    def annotated(self, node: ast.expr, scope: Scope) -> Things: ...

    @abstractmethod
    def admitted(self, things: Things, bound: Things) -> Things:
        """Puts a declared type in the place of `UNKNOWN`."""

    @abstractmethod
    def is_standard_class(self, name: str) -> bool:
        """Whether it is a class of the standard library, and no protocol."""

    # Things

    def the(self, kind: Callable[..., Some], *parts: Hashable) -> Some:
        """The one thing of that kind with those parts."""
        key = (kind, *parts)
        found: Some | None = self._things.get(key)
        if found is None:
            found = numbered(kind(*parts), _FIRST_NUMBER + len(self._things))
            self._things[key] = found
        return found

    def all_things(self) -> list[Thing]:
        return list(self._things.values())

    def one(self, kind: Callable[..., Thing], *parts: Hashable) -> Things:
        return frozenset((self.the(kind, *parts),))

    def foreign(self, name: str) -> Things:
        return self.one(Foreign, canonical(name))

    def foreign_instance(self, name: str, literal: tuple[str | bytes, int] | None = None) -> Things:
        return self.one(ForeignInstance, name, literal)

    def family(self, made: Class, kind: type[Instance | ClassObject] = Instance) -> Things:
        key = ("family", made, kind)
        if key not in self.memo:
            self.memo[key] = frozenset(self.the(kind, each) for each in self.classes[made].family or [made])
        found: Things = self.memo[key]
        return found

    def heirs(self, name: str) -> Things:
        """The instances of the project's classes that have a base from outside of that name."""
        if "heirs" not in self.memo:
            table: dict[str, set[Thing]] = {}
            for made, facts in list(self.classes.facts.items()):
                for base in facts.foreign:
                    table.setdefault(base, set()).add(self.the(Instance, made))
            self.memo["heirs"] = {base: frozenset(found) for base, found in table.items()}
        found: Things = self.memo["heirs"].get(name, NOTHING)
        return found

    @property
    def instruction(self) -> Instruction | None:
        given = self.current.given
        return given[0] if given and isinstance(given[0], Instruction) else None

    @property
    def running(self) -> Frame | None:
        return self.current.given[1] if self.instruction else None

    def here(self, tag: Hashable, make: Callable[[], Some], place: Hashable = None) -> Some:
        """The one thing with that tag that is made at a place: by default, by the instruction that is being run."""
        key = (place or (self.current if self.instruction else self.current.rule), tag)
        found: Some | None = self._things.get(key)
        if found is None:
            found = numbered(make(), _FIRST_NUMBER + len(self._things))
            self._things[key] = found
            if getattr(found, "is_outside", False):
                self.escape(frozenset({found}))
        return found

    def box(
        self, kind: Any, tag: Hashable = None, arity: int | None = None, place: Hashable = None, outside: bool = False
    ) -> Box:
        def make() -> Box:
            values = Cell()
            items = Cell() if kind in MAPPINGS else values
            loose = Cell() if kind in MAPPINGS or arity is not None else values
            made = Box(kind, arity, outside, None if place or outside else self.running, items, values, loose)
            if kind in ("bytearray", "memoryview"):
                values.things = values.bound = ITEMS_OF_VIEWS if outside and kind == "memoryview" else NATURALS
            return made

        return self.here((kind, tag, arity, outside), make, place)

    def holding(self, kind: str, items: Things, tag: Hashable = None) -> Things:
        made = self.box(kind, tag)
        self.add(made.items, items)
        return frozenset((made,))

    def tuple_of(self, parts: Iterable[Things], tag: Hashable = None, place: Hashable = None) -> Things:
        parts = tuple(parts)
        made = self.box("tuple", tag, len(parts), place)
        for position, part in enumerate(parts):
            self.put(made, part, position)
        return frozenset((made,))

    def layer(self, ends: Any = "all", tag: Hashable = None, is_iterator: bool = True, place: Hashable = None) -> Layer:
        maker = None if place else self.running
        return self.here((Layer, ends, tag, is_iterator), lambda: Layer(is_iterator, ends, maker), place)

    def base_parts(self, instance: Instance) -> Things:
        """What its bases from outside make of it: the list that an instance of a subclass of `list` is."""
        key = ("parts", instance)
        if key not in self.memo:
            facts, found = self.classes[instance.of], set[Thing]()
            for name in facts.foreign:
                if name in CONTAINER_CLASSES:
                    arity = len(self.classes.record(instance.of)) if facts.is_named_tuple else None
                    found.add(part := self.box(CONTAINER_CLASSES[name], None, arity, instance))
                    self.memo["record", part] = self.classes.record(instance.of)
                elif name in _PLAIN_BASES:
                    found |= _PLAIN_BASES[name]
                elif not name.startswith("enum."):
                    found |= self.foreign_instance("builtins.Exception" if is_exception(name) else name)
            self.memo[key] = frozenset(found)
        parts: Things = self.memo[key]
        return parts

    # Cells

    def fixed(self, things: Things) -> Cell:
        return self._fixed.get(things) or self._fixed.setdefault(things, Cell(things))

    def frame(self, owner: Def | Module, context: Hashable = None, outer: Frame | None = None) -> Frame:
        if outer is None and isinstance(owner, Def) and (enclosing := owner.enclosing):
            outer = self.frame(enclosing)
        key = (owner, context, outer)
        if key not in self.frames:
            made = self.frames[key] = Frame(owner, context, outer)
            if isinstance(owner, Def):
                made.parameters = {each.name: Cell() for each in owner.parameters}
                count = len(owner.arguments.posonlyargs) + len(owner.arguments.args)
                made.positional = tuple(made.parameters.values())[:count]
            if context is not None and any(each.outer.owner is owner for each in self.classes.wrappers):
                # The methods of the class that it makes have one frame, which must see the variables of all.
                made.variables = self.frame(owner).variables
            self.rule(_build, made)
        return self.frames[key]

    def closure(self, frame: Frame) -> Things:
        return self.one(Closure, frame.owner, frame)

    def variable(self, variable: Variable, frame: Frame | None = None) -> Cell:
        """The cell for all that it ever holds, as the code of `frame` sees it."""
        table, owner = self.variables, variable.scope.owner
        if isinstance(owner, Def) and variable.scope.level is not Level.CLASS:
            while frame and frame.owner is not owner:
                frame = frame.outer
            table = (frame or self.frame(owner)).variables
        return table.get(variable) or table.setdefault(variable, Cell())

    def field(self, owner: Thing, name: str | None) -> Cell:
        """The name None is for what is stored under names that are computed."""
        cell = self.fields.get((owner, name))
        if cell is None:
            cell = self.fields[owner, name] = Cell()
            if isinstance(owner, Instance) and name:
                found = (self.declared.get((base, name)) for base in self.classes[owner.of].order)
                if declared := next(filter(None, found), None):
                    cell.bound = self.annotated(*declared)
        return cell

    def store(self, owner: Thing, name: str | None, value: Things) -> None:
        put = self.instruction
        if not (type(put) is SetAttr and put.name == name and type(put.value) is Build):
            self.given_older.add((owner, name))
        if name is None and self.running and self.running.owner.name.endswith(".__setstate__"):
            # What is unknown there is taken to be what the fields of such an object held.
            value -= ANYTHING
        cell = self.field(owner, name)
        if value and not cell.things:
            self.rule(_share_field, owner, name, cell)
        for declared in (each for each in cell.bound or () if type(each) is Box and each.kind == "list"):
            for each in (each for each in value if type(each) is Box and each.kind == "list"):
                each.items.bound = each.items.bound or declared.items.bound
        self.add(cell, value)

    def fields_of(self, made: Class) -> list[str]:
        """Those that it declares, or that its methods set on `self`."""
        key = ("fields", made)
        if key not in self.memo:
            own = (name for each in self.classes[made].order for name in self.assigned.get(each, ()))
            self.memo[key] = list(dict.fromkeys([*own, *self.classes.record(made)]))
        found: list[str] = self.memo[key]
        return found

    def is_set_on_class(self, made: Class, name: str) -> bool:
        """Whether code outside the bodies of the class and its bases may bind the name in one of them."""
        owners = [self.the(ClassObject, each) for each in self.classes[made].order]
        return any(self.read(self.field(each, name)) for each in owners)

    def take_away(self, *keys: Thing | str) -> None:
        """Notes that fields of these names may be deleted, or that these objects may be without any of theirs."""
        for each in keys:
            self.add(self._missing.setdefault(each, Cell()), ANYTHING)

    def always_has(self, instance: Instance, name: str) -> bool:
        """Whether its constructor sets the field first, is always run, and nothing takes the field away."""
        cells = (self._missing.setdefault(each, Cell()) for each in (instance, name))
        return name in self.classes.initial(instance.of) and not any(map(self.read, cells))

    def named_field(self, name: str) -> Cell:
        return self.named_fields.get(name) or self.named_fields.setdefault(name, Cell())

    def flag(self, thing: Thing) -> Cell:
        """A cell that is filled once the thing is let out."""
        return self._flags.get(thing) or self._flags.setdefault(thing, Cell())

    def is_let_out(self, thing: Thing) -> bool:
        return thing in self.let_out or bool(self.read(self.flag(thing)))

    def _holds_code(self, box: Box) -> bool:
        return any(
            type(each) in (Closure, Bound, Wrapper, ClassObject, Layer, Running) for each in self.read(box.values)
        )

    def blur(self, things: Things) -> Things:
        """Drops what `UNKNOWN` can stand for at no loss, since its attributes are found by name."""
        kept = frozenset(each for each in things if each not in PLAIN and type(each) not in _BLURRED)
        if len(boxes := [each for each in kept if type(each) is Box]) > FEW:
            kept = kept.difference(each for each in boxes if not self._holds_code(each))
        self.escape(things - kept)
        return kept | ANYTHING

    def default(self, frame: Frame, name: str) -> Cell:
        return frame.defaults.get(name) or frame.defaults.setdefault(name, Cell())

    def slot(self, box: Box, key: Hashable) -> Cell:
        if key not in box.slots:
            box.slots[key] = Cell()
            for reader in box.keys_met.readers:
                self.wake(reader)
        return box.slots[key]

    def put(self, box: Box, value: Things, key: Hashable = None) -> None:
        """Stores a value, under `key` if that is a known constant."""
        if isinstance(box.fields_of, ModuleObject | ClassObject) and value:
            self.set_attribute(frozenset({box.fields_of}), key if isinstance(key, str) else None, value, True)
            return
        if box.fields_of:
            self.store(box.fields_of, key if isinstance(key, str) else None, value)
            return
        if box.is_opaque:
            (self.lose if CROWD in box.values.things else self.keep_outside)(value)
            return
        self.add(box.values, value)
        if box.loose is not box.values:
            self.add(box.loose if key is None else self.slot(box, key), self.within(box.values, value))

    def put_keys(self, box: Box, keys: Things) -> None:
        if box.is_opaque:
            self.put(box, keys)
        elif not box.fields_of:
            self.add(box.items, keys)

    def get(self, box: Box, key: Hashable = None) -> Things:
        if box.fields_of and isinstance(key, str):
            return self.read(self.field(box.fields_of, key)) | self.read(self.field(box.fields_of, None))
        if key is None or box.loose is box.values:
            return self.read(box.values)
        if isinstance(key, int) and box.arity and key < 0:
            key += box.arity
        return self.read(self.slot(box, key)) | self.read(box.loose)

    # Notes

    def note_run(self, frame: Frame, how: How, first: First = First.NOTHING) -> None:
        if self.is_indirect and how is not How.RESUME:
            how, first = How.OTHER, First.NEW if how is How.CONSTRUCT else First.OTHER
        self.notes.append(Run(frame, how, first))

    def change(self, target: Thing, trend: Trend = Trend.ANY) -> None:
        owner = target.fields_of if isinstance(target, Box) else None
        self.notes.append(FieldWrite(owner, None) if owner else ContentWrite(target, trend))
        if owner and trend is Trend.FALLS:
            self.take_away(owner)
        if isinstance(owner, ModuleObject | ClassObject):
            self.notes += map(VariableWrite, owner.of.scope.variables.values())
        if "__del__" in self.classes.definers and isinstance(target, Box) and trend is not Trend.RISES:
            self.let_go(self.read(target.values))

    def stir_unknown(self) -> None:
        """Outside code works on an unknown object. That may read from a known stream or iterator, but is not taken to
        be one: moving it back, or adding to it, would break `finite`."""
        self.change(NO_STREAM)
        self.change(OUTSIDE_OBJECT, Trend.ADVANCES)

    def let_go(self, things: Things) -> None:
        """A reference to them may be dropped. That is charged to making an object, and to taking it out of a field or
        a container."""
        if "__del__" in self.classes.definers:
            with self.indirectly():
                self.special(things - CROWDED, "__del__")

    def recast(self, things: Things) -> Things:
        """With what instances become when their `__class__` is assigned."""
        if "__class__" not in self.field_names:
            return things
        cells = [self.field(each, "__class__") for each in things if type(each) is Instance]
        kinds = NOTHING.union(*map(self.read, cells))
        return things.union(self.the(Instance, each.of) if type(each) is ClassObject else UNKNOWN for each in kinds)

    def leave_project(self) -> None:
        self.notes.append(Mark.OUTSIDE)

    def drain(self, iterables: Things, *, is_outside: bool = False) -> Things:
        """All the items."""
        saved, self.is_indirect = self.is_indirect, True
        sources = self.iterate(iterables)
        self.notes.append(Drain(sources, is_outside=is_outside))
        found = self.draw(sources)
        self.is_indirect = saved
        return found

    def run(self, callees: Things, *given: Things) -> Things:
        """Calls back."""
        saved, self.is_indirect = self.is_indirect, True
        found = self.call(callees, Arguments(given))
        self.is_indirect = saved
        return found

    @contextmanager
    def indirectly(self) -> Iterator[None]:
        saved, self.is_indirect = self.is_indirect, True
        yield
        self.is_indirect = saved

    @contextmanager
    def later(self, effects: Cell) -> Iterator[None]:
        """What is done inside is not done now, but wherever `effects` is noted."""
        saved, self.notes = self.notes, []
        yield
        if effects.notes is None:
            self.effects.append(effects)
        kept = {getattr(each, "cell", each): each for each in [*(effects.notes or ()), *self.notes]}
        self.standing.update(each for each in kept if type(each) is Cell)
        effects.notes, self.notes = list(kept.values()), saved


_BLURRED = (Instance, ForeignInstance, Foreign)


def _around(made: Def | Class) -> Iterator[Def | Class]:
    while owner := made.outer.owner:
        yield (made := owner)


def _build(w: World, frame: Frame) -> Things:
    if not frame.cells:
        w.build(frame)
    return NOTHING


def _share_field(w: World, owner: Thing, name: str | None, cell: Cell) -> Things:
    if owner is UNKNOWN or not isinstance(owner, Instance) or w.is_let_out(owner):
        held = w.read(cell)
        if name:
            w.add(w.named_field(name), held)
        if not name or not name.startswith("_"):
            w.escape(held)
    return NOTHING
