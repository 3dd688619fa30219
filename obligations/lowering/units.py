"""A definition in the making, and what it asks of the translation as a whole."""

from __future__ import annotations

import ast
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

from pdefs.obligations.analysis.things import Things
from pdefs.obligations.flow.language import Block, Instruction, Temp, Try
from pdefs.obligations.ir.program import Call, Definition
from pdefs.obligations.ir.terms import TRUE, Term, variable
from pdefs.obligations.ir.types import NONE, OPAQUE, Tuple, Type
from pdefs.obligations.lowering.plan import Plan
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.scopes import Class, Def, Level, Scope, Variable
from pdefs.obligations.symbolic.annotations import Declared
from pdefs.obligations.symbolic.builder import Builder, Link, Path
from pdefs.obligations.symbolic.effects import Effects
from pdefs.obligations.symbolic.exceptions import Thrown
from pdefs.obligations.symbolic.knowledge import Knowledge
from pdefs.obligations.symbolic.lattice import NOTHING, join, members, nesting
from pdefs.obligations.symbolic.values import OLD, Origins, State, Value, unite
from pdefs.report import Span

_MOST_PLACES = 24
_DEEPEST_TYPE = 3


@dataclass(frozen=True)
class Shape:
    """What a place can hold where a definition is entered or left."""

    type: Type = NOTHING
    things: Things | None = frozenset()
    origins: Origins = frozenset()
    may_be_unbound: bool = False
    is_given_up: bool = False
    """Whether its type grew too deep, so that from then on only None and the plain parts of a tuple are kept."""

    def around(self, other: Shape) -> Shape:
        type_ = join(self.type, other.type)
        if is_given_up := self.is_given_up or nesting(type_) > _DEEPEST_TYPE:
            type_ = _cut_off(type_)
        things, origins = unite(self.things, other.things), self.origins | other.origins
        return Shape(type_, things, origins, self.may_be_unbound or other.may_be_unbound, is_given_up)


def _cut_off(type_: Type) -> Type:
    match [each for each in members(type_) if each is not NONE]:
        case [Tuple(items)]:
            is_kept = (OPAQUE not in members(each) and nesting(each) < _DEEPEST_TYPE for each in items)
            rest: Type = Tuple(tuple(each if kept else OPAQUE for each, kept in zip(items, is_kept, strict=True)))
        case _:
            rest = OPAQUE
    return join(rest, NONE) if NONE in members(type_) else rest


@dataclass
class Interface:
    """A guess at how a definition deals with its callers. It only grows, and the definition is made again until it
    keeps to it. A place is `rebound` if it may come to hold another object than it did."""

    inputs: dict[Path, Shape] = field(default_factory=dict)
    outputs: dict[Path, Shape] = field(default_factory=dict)
    rebound: set[Path] = field(default_factory=set)
    result: Shape = Shape()
    thrown: list[Thrown] = field(default_factory=list)
    escaped: Origins = OLD
    lends: bool = False
    changes: dict[Effects, None] = field(default_factory=dict)
    """For a function: what it does to the objects that were there before it was called."""

    def copy(self) -> Interface:
        places = dict(self.inputs), dict(self.outputs), set(self.rebound)
        return Interface(*places, self.result, list(self.thrown), self.escaped, self.lends, dict(self.changes))


@dataclass(frozen=True)
class Known:
    """What the callers of one translation know of its parameters, beside their types: the opaque ones that are not
    None, and the flags, formats and classes that are constants."""

    present: frozenset[Variable] = frozenset()
    constants: tuple[tuple[Variable, Term], ...] = ()
    classes: tuple[tuple[Variable, Class], ...] = ()
    is_making: bool = False
    """Whether the first is an object that nothing else has seen yet."""


NOTHING_KNOWN = Known()


@dataclass(eq=False)
class Body:
    """A function at some types of its parameters. One that is `catching` gives its exceptions as results. One that is
    not `deep` takes no fields as parameters, and follows only simple calls."""

    function: Def
    name: str
    parameters: tuple[Term, ...]
    catching: bool
    deep: bool
    known: Known = NOTHING_KNOWN
    interface: Interface = field(default_factory=Interface)
    users: dict[Body, None] = field(default_factory=dict)
    definitions: list[Definition] = field(default_factory=list)
    """Its loops, and last its own."""
    links: dict[Term, Link] = field(default_factory=dict)
    visits: dict[Term, Temp] = field(default_factory=dict)
    loops: dict[Instruction, Interface] = field(default_factory=dict)
    opaque: dict[Def, None] = field(default_factory=dict)
    """The `@opaque` functions that it calls."""
    fuel: Variable | None = None
    """For an endless generator, the number of items that are still wanted."""


@dataclass(frozen=True)
class Guards:
    """`declared` is the bounds on the parameters and `requires`. `whole` adds the `assert`s that open the body."""

    declared: Term = TRUE
    whole: Term = TRUE


class Translator(ABC):
    def __init__(self, known: Knowledge) -> None:
        self.known, self.plan = known, Plan(known)
        self.failures: dict[Def, UnsupportedError] = {}
        self.claiming: set[Def] = set()
        """The functions that have an obligation about the guards of all their calls."""

    @abstractmethod
    def key(self, function: Def) -> str:
        """Its name in the IR."""

    @abstractmethod
    def declared(self, function: Def) -> Sequence[Declared]:
        """The types at which it is reported on."""

    @abstractmethod
    def body(
        self,
        function: Def,
        types: Sequence[Type] | None = None,
        *,
        catching: bool = False,
        deep: bool = False,
        known: Known = NOTHING_KNOWN,
    ) -> Body:
        """Without `types`, the one that is reported on. The body under way is made again if this one changes."""

    @abstractmethod
    def constant(self, node: ast.expr, scope: Scope, line: int | None) -> Term | None:
        """The value of an expression that certainly has the same one whenever the code at `line` runs."""

    @abstractmethod
    def guards(self, function: Def) -> Guards: ...

    @abstractmethod
    def key_for_any_call(self, function: Def) -> str | None:
        """The function whose `terminates` covers every call that the project makes of this one, if there is any."""


@dataclass
class Shared:
    """What the definitions of one pass over a function have in common."""

    body: Body | None
    definitions: list[Definition] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    visited: set[Instruction] = field(default_factory=set)
    links: dict[Term, Link] = field(default_factory=dict)
    visits: dict[Term, Temp] = field(default_factory=dict)
    awaits: dict[Instruction, Temp] = field(default_factory=dict)
    """For a call that is awaited at once, the `await`."""
    searched: set[Instruction] = field(default_factory=set)
    """The values that stand to the right of an `in`."""
    own_items: dict[Instruction, Variable] = field(default_factory=dict)
    """See `tables.py`."""


class Unit(Builder):
    """With no body it builds a condition."""

    def __init__(self, translator: Translator, shared: Shared, scope: Scope, interface: Interface) -> None:
        super().__init__(translator.known, scope, inlining=shared.body is None)
        self.translator, self.shared, self.interface, self.links = translator, shared, interface, shared.links
        self.visits = shared.visits
        self.temps: dict[Temp, Value] = {}
        self.handling: dict[Try, Thrown] = {}
        self.handled: frozenset[Variable] = frozenset()
        """What the handlers around the present instruction need."""
        self.pinned: list[Value] = []
        self._wanted: set[Path] = set()
        self.is_loop = False
        self.opaque: dict[Def, None] = {}
        self.inlined: tuple[Def, ...] = ()
        self.is_closed = False
        """Whether a step has said that no outside code overrides a method or writes a field."""
        body = shared.body
        self.deep = bool(body and body.deep)
        self.follows_links = self.deep

    @abstractmethod
    def run(self, block: Block) -> None: ...

    @abstractmethod
    def spawn(self, interface: Interface) -> Unit:
        """A unit for a loop in this one."""

    @property
    def function(self) -> Def | None:
        return self.shared.body.function if self.shared.body else None

    def is_foreign(self, name: Variable) -> bool:
        """Whether a variable is a module's, or an enclosing function's."""
        return name.scope.level is Level.MODULE or (name.captured and name.scope.owner is not self.function)

    def want(self, path: Path, type_: Type, things: Things | None) -> bool:
        inputs = self.interface.inputs
        if path in self._wanted:
            return True
        if path in inputs or (path.keys and ((not self.deep and not self.is_loop) or len(inputs) >= _MOST_PLACES)):
            return False
        if path.keys and not self.deep and isinstance(path.keys[-1], str):
            return False
        inputs[path] = Shape() if self.is_loop else Shape(type_, things, OLD)
        self._wanted.add(path)
        return True

    def pruned(self, state: State, live: frozenset[Variable]) -> State:
        """`state` without the variables that nothing will read."""
        kept = {k: v for k, v in state.variables.items() if k in live or k.captured or k.scope.level is Level.MODULE}
        state.variables = kept
        return state

    def sweep(self) -> None:
        """Drops what is known of the objects that nothing leads to any more."""
        heap = self.state.heap
        if self.inlining or not heap:
            return
        cells = {each.cell for each in self.pinned} | {each.value.cell for each in self.state.variables.values()}
        size = -1
        while size != (size := len(cells)):
            cells.update([value.cell for (cell, _), value in heap.items() if cell in cells])
        for place in [place for place in heap if place[0] not in cells]:
            del heap[place]

    def shape(self, value: Value) -> Shape:
        cell = value.cell
        if cell is None and OPAQUE in members(type_ := self.term(value).type):
            return Shape(type_, value.things, OLD)  # An object that is only known by its name.
        if cell is None:
            return Shape(self.term(value).type, frozenset(), frozenset())
        is_narrowed = value.things and cell.things and value.things < cell.things
        return Shape(self.term(value).type, value.things if is_narrowed else cell.things, cell.origins)

    def call(self, callee: str, arguments: Sequence[Term], type_: Type, span: Span | None = None) -> Term:
        result = variable("result", type_)
        self.steps.append(Call(self.state.path, span or self.span, callee, tuple(arguments), result))
        return result
