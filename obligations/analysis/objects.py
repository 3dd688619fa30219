"""The things, and the notes on what rules do, that only the analysis itself looks into."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Literal, NamedTuple

from pdefs.obligations.analysis.results import How
from pdefs.obligations.analysis.solving import NOTHING, Cell
from pdefs.obligations.analysis.things import (
    AWAITED_STREAM,
    BINARY_STREAM,
    BOOL,
    BYTES,
    COMPLEX,
    FLOAT,
    INTEGERS,
    NONE,
    POSITIVE,
    STR,
    STREAM,
    TEXT_STREAM,
    UNKNOWN,
    ZERO,
    ClassObject,
    Container,
    ForeignInstance,
    Function,
    Lazy,
    Suspended,
    Thing,
    Things,
    numbered,
)
from pdefs.obligations.flow.language import Call, Instruction
from pdefs.obligations.project.scopes import Class, Def, Module, Variable

CROWD = numbered(Thing(), 10)
"""See `crowding.py`."""
CROWDED: Things = frozenset({UNKNOWN, CROWD})
NONES, BOOLS, FLOATS, STRS, BYTESES = (frozenset[Thing]({each}) for each in (NONE, BOOL, FLOAT, STR, BYTES))
NATURALS: Things = frozenset({ZERO, POSITIVE})
WHOLE: Things = INTEGERS | BOOLS
NUMBERS: Things = WHOLE | {FLOAT, COMPLEX}
PLAIN: Things = NUMBERS | {NONE, STR, BYTES}
ITEMS_OF_VIEWS: Things = INTEGERS | FLOATS
"""A `memoryview` from outside may be of an array of any numbers."""
CONTENTS = {STREAM: STRS | BYTESES, TEXT_STREAM: STRS, BINARY_STREAM: BYTESES, AWAITED_STREAM: BYTESES}
"""What each kind of stream gives."""
MAPPINGS = ("dict", "defaultdict")
IMMUTABLE = ("tuple", "frozenset")


class Frame:
    """A module or function, as it is analysed. A decorator and the functions inside it have a further frame for each
    place where it is applied, which is their `context`. `outer` is the frame of the function around it."""

    def __init__(self, owner: Def | Module, context: Hashable, outer: Frame | None) -> None:
        self.owner, self.context, self.outer = owner, context, outer
        self.cells: dict[Instruction, Cell] = {}
        self.variables: dict[Variable, Cell] = {}
        self.parameters: dict[str, Cell] = {}
        self.positional: tuple[Cell, ...] = ()
        self.result, self.yielded = Cell(), Cell()
        self.is_open = False
        """Whether code from outside may call it."""
        self.is_called = False
        self.defaults: dict[str, Cell] = {}
        self.rounds: dict[Instruction, dict[Variable, tuple[Cell, Cell]]] = {}
        """For each loop, the variables that it binds, at the start of a round and at its end."""

    def takes(self, arguments: Arguments) -> bool:
        """Whether a call may get past the binding of its arguments."""
        assert isinstance(self.owner, Def)
        shape, count = self.owner.arguments, len(arguments.positional)
        if count > len(self.positional) and not shape.vararg:
            return False
        if arguments.keywords and not shape.kwarg and any(n not in self.parameters for n, _ in arguments.keywords):
            return False
        missing = len(self.positional) - len(shape.defaults) - count
        return missing <= len(arguments.keywords) or arguments.more is not None or bool(arguments.mappings)


@dataclass(frozen=True, eq=False)
class Closure(Function):
    frame: Frame = field(repr=False)


@dataclass(frozen=True, eq=False)
class Running(Suspended):
    frame: Frame = field(repr=False)


@dataclass(frozen=True, eq=False)
class Box(Container):
    """`items` is what iterating gives, so the keys of a dict. `values` is what indexing gives. Each value is also in
    the `slots`, if it was stored under a constant, or else in `loose`."""

    maker: Frame | None = field(default=None, repr=False)
    items: Cell = field(default_factory=Cell, repr=False)
    values: Cell = field(default_factory=Cell, repr=False)
    loose: Cell = field(default_factory=Cell, repr=False)
    slots: dict[Hashable, Cell] = field(default_factory=dict, repr=False)
    fields_of: Thing | None = field(default=None, repr=False)
    """The object whose `__dict__` it is."""
    is_opaque: bool = False
    """Whether it is only `UNKNOWN`, after a test of its type. What is put into it comes out as `UNKNOWN`."""
    keys_met: Cell = field(default_factory=Cell, repr=False)
    """It holds nothing. Its readers are woken when there is a new slot."""


@dataclass(frozen=True, eq=False)
class Layer(Lazy):
    """It ends when `all` its sources have, or the `first` of them, or `always`, or `never`; or it is from `outside`.
    The notes of `effects` say what drawing an item does."""

    ends: Literal["all", "first", "always", "never", "outside"] = "all"
    maker: Frame | None = field(default=None, repr=False)
    items: Cell = field(default_factory=Cell, repr=False)
    sources: dict[int, Cell] = field(default_factory=dict, repr=False)
    effects: Cell = field(default_factory=Cell, repr=False)


@dataclass(frozen=True, eq=False)
class Opened(ForeignInstance):
    """A stream that the project opens at one place."""

    maker: Frame | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Holder(ForeignInstance):
    """What outside code makes at one place, out of things of the project. See `holding.py`."""


OUTSIDE_ITERATOR = numbered(Layer(True, "outside"), 11)
OUTSIDE_OBJECT = numbered(ForeignInstance("unknown"), 12)
"""These stand in writes for `UNKNOWN`, where that cannot be a built-in container."""
NO_STREAM = numbered(ForeignInstance("no stream"), 14)
"""Likewise, where it is none of the objects that are known as streams or iterators either."""
FED = numbered(Layer(True, "never"), 13)
"""An iterable that drawing from it may make longer."""


@dataclass(frozen=True, eq=False)
class Bound(Thing):
    """A method with its receiver. It `is_direct` if that is an operand of the very instruction that calls it."""

    function: Thing
    is_direct: bool
    receivers: Cell = field(default_factory=Cell, repr=False)


@dataclass(frozen=True, eq=False)
class Method(Thing):
    """A method from outside, with its receiver. `heir` is the instance of the project that has inherited it."""

    receiver: Thing
    name: str
    heir: Thing | None = None


@dataclass(frozen=True, eq=False)
class Wrapper(Thing):
    """What the library makes of functions: a property, a `partial` and so on. The registry has a model for each
    `kind` that can be called."""

    kind: str
    detail: Hashable = None
    parts: dict[Hashable, Cell] = field(default_factory=dict, repr=False)

    def part(self, key: Hashable = "function") -> Cell:
        return self.parts.get(key) or self.parts.setdefault(key, Cell())


@dataclass(frozen=True, eq=False)
class Generated(Thing):
    """The `__init__` that is written for a dataclass."""

    of: Class


@dataclass(frozen=True, eq=False)
class Super(Thing):
    after: Class
    receivers: Cell = field(default_factory=Cell, repr=False)


@dataclass(frozen=True, eq=False)
class ModuleObject(Thing):
    of: Module


CALLABLE = (Closure, Bound, Wrapper, ClassObject, Method)


class Arguments(NamedTuple):
    """`more` may be at any further position, and `mappings` are given with `**`. `source` is the instruction, if its
    arguments are just these."""

    positional: tuple[Things, ...] = ()
    keywords: tuple[tuple[str, Things], ...] = ()
    more: Things | None = None
    mappings: Things = NOTHING
    source: Call | None = None
    asked: set[str] | None = None
    """The keywords that a model has looked for so far. `*` is all of them."""

    def at(self, position: int | None, keyword: str = "") -> Things:
        self.take(keyword)
        if position is not None and position < len(self.positional):
            return self.positional[position]
        for name, things in self.keywords:
            if name == keyword:
                return things
        return (position is not None and self.more) or NOTHING

    def has(self, position: int | None, keyword: str = "") -> bool:
        """Whether it may be given."""
        self.take(keyword)
        is_there = position is not None and (position < len(self.positional) or self.more is not None)
        return is_there or any(name == keyword for name, _ in self.keywords) or bool(keyword and self.mappings)

    def take(self, keyword: str = "*") -> None:
        if self.asked is not None:
            self.asked.add(keyword)

    def after(self, first: Things) -> Arguments:
        return Arguments((first, *self.positional), self.keywords, self.more, self.mappings, None, self.asked)

    def rest(self, count: int = 1) -> Arguments:
        return Arguments(self.positional[count:], self.keywords, self.more, self.mappings, None, self.asked)

    def each_as(self, things: Things) -> Arguments:
        keywords, more = tuple((name, things) for name, _ in self.keywords), None if self.more is None else things
        return Arguments((things,) * len(self.positional), keywords, more, things if self.mappings else NOTHING)

    def everything(self) -> Things:
        self.take()
        return self.mappings.union(*self.positional, *(things for _, things in self.keywords), self.more or ())


class First(Enum):
    NOTHING = auto()
    OPERAND = auto()
    OTHER = auto()
    NEW = auto()
    """The object that is being made."""


class Run(NamedTuple):
    frame: Frame
    how: How
    first: First = First.NOTHING


class Drain(NamedTuple):
    """If it `is_search`, items are only drawn until one fits. If it `is_outside`, by code that is not modelled."""

    iterables: Things
    is_search: bool = False
    is_outside: bool = False


class Feed(NamedTuple):
    """The items of `iterables` are added to `container` one by one."""

    container: Thing
    iterables: Things


class Mark(Enum):
    MIXED = auto()
    """It may do something other than call one function of the project."""
    OUTSIDE = auto()
    """It may call code from outside."""
    CALLED_BACK = auto()
    """The library may be given one of its own functions to call, as in `map(xs.append, xs)`."""
    NO_FIELD = auto()
