"""What the analysis tells later stages."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from pdefs.obligations.analysis.things import Thing, Things
from pdefs.obligations.flow.language import Instruction, Loop, Temp
from pdefs.obligations.project.scopes import Class, Def, Module, Scope, Variable


class Trend(Enum):
    """What a write does to a number, to the length of a container, or to a stream or iterator."""

    RISES = auto()
    """It does not fall."""
    FALLS = auto()
    STAYS = auto()
    """Items are replaced or moved about, or the position in a stream is set. The size is kept."""
    ADVANCES = auto()
    """A stream or an iterator is read on."""
    EXTENDS = auto()
    """A stream is written to: its position and its size may rise, and no more is left to read than before."""
    ANY = auto()


@dataclass(frozen=True)
class FieldWrite:
    """The attribute `name` of `owner` is set or deleted. The name None is any name. What a constructor does to the
    object that it is making is no write to its callers."""

    owner: Thing
    name: str | None
    trend: Trend = Trend.ANY


@dataclass(frozen=True)
class ContentWrite:
    """A container changes; or an iterator or stream is read on (`ADVANCES`), moved (`STAYS`) or written to (`ANY`).
    A container that a function makes, and that cannot have existed before the call, is no write to its callers."""

    target: Thing
    trend: Trend = Trend.ANY


@dataclass(frozen=True)
class VariableWrite:
    """A variable of a module, of a class or of an enclosing function is bound."""

    variable: Variable
    trend: Trend = Trend.ANY


Write = FieldWrite | ContentWrite | VariableWrite


class How(Enum):
    CALL = auto()
    """The instruction's value is what the function returns. Its arguments are `Target.first`, then the instruction's:
    those of a `Call`; the other operands of an `Op`, for a special method that is not reflected; the value of a
    `SetAttr`, for a setter; none, for a getter. For a generator or coroutine this only makes the object."""
    CONSTRUCT = auto()
    """It is the `__init__` of the new object that is the instruction's value, and gets that and the arguments."""
    RESUME = auto()
    """It is a generator or coroutine, whose body runs on."""
    OTHER = auto()
    """It is run in any other way, any number of times: as a callback, through a wrapper, by reflection."""


@dataclass(frozen=True)
class Target:
    """A function of the project that an instruction may run. `first` is the receiver of a bound method if that is an
    operand of the instruction or of its callee's `GetAttr`; True if something else is bound, such as a class."""

    function: Def
    how: How
    first: Temp | bool = False


@dataclass(frozen=True)
class Site:
    """All that one instruction may do, beside giving a value.

    | field | meaning |
    |---|---|
    | `targets` | The project's code that it may run, also by way of the library or of code from outside |
    | `is_only` | Whether it always runs exactly one of the targets, once, as a `CALL` or `CONSTRUCT`, and no more |
    | `writes` | Its own, and the library's or outside code's on its behalf; not those of the targets |
    | `outside` | The calls that leave the project, and are only assumed to return, as users would name them |
    | `drains` | The iterables that it, or the library for it, runs to their end; never those of a `Next` |
    | `feeds_itself` | Whether it may add to what it drains, as `xs.extend(iter(xs))` does |
    | `is_field` | For `GetAttr` and `SetAttr`: whether it is always a plain field of an instance, with no code run |
    | `is_certain` | For `GetAttr` and `SetAttr`: whether it cannot raise, other than in a target |
    | `uses_up` | Those of `drains` that it certainly may, and that are not merely handed to code from outside |
    | `forwarded` | For a call through a wrapper: the call that is all that happens, unless an exception comes of it |
    """

    targets: tuple[Target, ...] = ()
    is_only: bool = False
    writes: frozenset[Write] = frozenset()
    outside: tuple[str, ...] = ()
    drains: Things = frozenset()
    feeds_itself: bool = False
    is_field: bool = False
    is_certain: bool = False
    uses_up: Things = frozenset()
    forwarded: Target | None = None


@dataclass(frozen=True)
class Supply:
    """Where the items of some iterables come from, through all the lazy layers that the library puts between.

    It ends if it is not `endless`, its `generators` end, no container among its `sources` grows meanwhile, and,
    where it is `from_outside`, that is assumed. It is `endless` if it may draw without bound on `count`, `cycle`,
    `repeat`, `iter(f, sentinel)`, or on a class of the project through `__next__` or `__getitem__`.
    """

    endless: bool = False
    from_outside: bool = False
    generators: tuple[Def, ...] = ()
    sources: Things = frozenset()
    """The containers, streams and unknown things at the bottom."""


@dataclass(frozen=True)
class Given:
    """What callers from outside may give a parameter. `guess` is the type in words, if no annotation says it."""

    things: Things
    guess: str | None = None


@dataclass(frozen=True)
class Step:
    """From one of `owners` to its attribute `link`, or for `[]` to an item. They are copies, if it `is_new`."""

    link: str
    owners: Things
    is_new: bool = False


@dataclass(frozen=True)
class Descent:
    """A value is reached from another by some of these steps, and by at least one if it `is_strict`; or it is the
    constant None, or a new container with nothing in it."""

    is_strict: bool
    may_be_none: bool
    steps: frozenset[Step]
    may_be_empty: bool = False
    may_be_made: bool = False
    """Whether it may be a container that was made to hold such values, or lie inside one."""

    @property
    def is_certainly_strict(self) -> bool:
        return self.is_strict and not self.may_be_none and not self.may_be_empty


@dataclass(frozen=True)
class Push:
    """An instruction that puts a value on a list, or if that `is_spread`, its items."""

    step: Instruction
    value: Temp
    is_spread: bool


@dataclass(frozen=True)
class Private:
    """What may be done to a list, deque or queue that only the running call can see."""

    pushes: tuple[Push, ...]
    pops: frozenset[Instruction]
    changes: frozenset[Instruction]
    is_queue: bool


@dataclass(frozen=True)
class Climb:
    """A variable that gets nearer to its root, in a table of parents that has no cycle."""

    variable: str
    table: str


class Analysis(Protocol):
    """Every function of the project is analysed, whether or not anything calls it."""

    def things(self, temp: Temp) -> Things:
        """What a value may be, narrowed by the tests that lead to it."""

    def site(self, instruction: Instruction) -> Site: ...

    def given(self, parameter: Variable) -> Given:
        """By its annotation; for `self`, the class and its subclasses; else as its callers and uses suggest."""

    def passed(self, parameter: Variable) -> Things:
        """All that it may be on entry: what is `given`, and what the project's calls pass."""

    def held(self, variable: Variable) -> Things:
        """All that a variable may ever be."""

    def field(self, owners: Things, name: str) -> Things:
        """All that such a field may ever be, going by all the writes in the project."""

    def items(self, containers: Things, position: int | None = None) -> Things:
        """What iterating gives, or what is at one position of a tuple of fixed length."""

    def instances(self, made: Class) -> Things:
        """Those of exactly that class."""

    def initialiser(self, made: Class) -> Def | None:
        """Its `__init__`, if that is all that a call of the class runs."""

    def method(self, instance: Thing, name: str) -> Def | None:
        """The function that `instance.name(...)` certainly is a call of, with nothing else run."""

    def bound_method(self, callees: Things) -> tuple[str, Things] | None:
        """If all are one method of objects from outside: its name, and those objects."""

    def is_set_first(self, owners: Things, name: str) -> bool:
        """Whether all are instances that only their constructor makes, which sets the field before other code sees
        them, and nothing takes it away."""

    def is_constant(self, owners: Things, name: str) -> bool:
        """Whether the field of each keeps the value that it has when other code first sees the object."""

    def is_ever_set(self, owners: Things, name: str) -> bool:
        """Whether any of these instances may be given a field of that name, by its constructor too."""

    def is_set_on_class(self, made: Class, name: str) -> bool:
        """Whether code outside the bodies of the class and its bases may bind the name in one of them."""

    def is_rewritten(self, made: Class) -> bool:
        """Whether a field of an instance may be set other than by a generated constructor."""

    def may_be_abstract(self, instances: Things) -> bool:
        """Whether the class of one of them may refuse to make it."""

    def is_reshaped(self, scope: Scope) -> bool:
        """Whether the variables of a module or a class may be set by computed names."""

    def generated_fields(self, instances: Things | None) -> set[str]:
        """The fields of the dataclasses and named tuples among these, or of all."""

    def may_see_blank(self, method: Def) -> bool:
        """Whether it may be run on an object whose constructor has not set its fields."""

    def owners_of(self, namespaces: Things | None) -> Things:
        """The objects whose `__dict__` may be among these."""

    def is_stream(self, thing: Thing) -> bool:
        """Whether it is certainly a file, a socket or the like."""

    def returned(self, function: Def) -> Things: ...

    def may_be(self, some: Things, others: Things) -> bool:
        """Whether one mutable object may be among both."""

    def may_hold(self, some: Things, others: Things) -> bool:
        """Whether one of `others` may be inside one of `some`, at any depth of containers and frozen records."""

    def may_nest(self, things: Things) -> bool:
        """Whether a tuple among them, or inside them, may be put inside its like, and so get ever deeper."""

    def supply(self, iterables: Things) -> Supply: ...

    def callees(self, function: Def) -> tuple[Def, ...]:
        """The functions of all its sites' targets, in the order of the code."""

    def group(self, function: Def) -> tuple[Def, ...]:
        """The functions that it may lead to and that may lead back to it, itself included."""

    def writes(self, function: Def, at: Instruction | None = None) -> frozenset[Write]:
        """What a call may change that its caller can see, with all that it runs: any call, or those `at` one place."""

    def disturbs(self, writes: Iterable[Write], generator: Def) -> bool:
        """Whether the writes may change a field, variable or container that the generator reads, with all it runs."""

    def is_bounded(self, generator: Def) -> bool:
        """Whether all its loops are over ranges, so that it yields finitely often whatever happens meanwhile."""

    def is_cached(self, function: Def) -> bool:
        """Whether it may be put behind a cache of `functools`, by a decorator or by a call."""

    def is_internal(self, function: Def) -> bool:
        """Whether it is nested or private, has callers, and every use of it is a `CALL` whose site `is_only`."""

    def origin(self, value: Temp) -> Temp | None:
        """The one instruction that it is the value of, through variables and tests."""

    def is_new(self, value: Temp) -> bool:
        """Whether the running call has certainly made it, as a built-in container."""

    def private(self, value: Temp) -> Private | None:
        """If it is certainly a list that only the running call can see."""

    def private_maker(self, change: Instruction) -> Temp | None:
        """If the instruction changes such a list, and at most reads an iterator on, the one that last made it."""

    def may_be_latest(self, value: Temp, maker: Temp) -> bool:
        """Whether a container may be the private list that `maker` made when it last ran."""

    def starts_empty(self, tables: Things) -> bool:
        """Whether all that these make up for a missing key is 0, or a container with nothing in it."""

    def below(self, value: Temp, parameter: Variable) -> Descent | None: ...

    def below_taken(
        self, value: Temp, loop: Loop, taken: Sequence[Temp], cursor: Variable | None, way: Sequence[int | None]
    ) -> Descent | None:
        """From any of the values `taken` in the same round, or from just above what the cursor was at its start. It is
        about the part of `value` that `way` leads to: by a position in a tuple that is made in the function, or for
        None to any item."""

    def rounds(self, loop: Loop, taken: Sequence[Temp] = ()) -> list[tuple[Variable, Descent]]:
        """The variables that lie, at the end of every round, under what they were at its start or a value `taken`."""

    def steps_to_result(self, method: Def) -> frozenset[Step] | None:
        """None unless each object that it gives, or gives in new containers, is strictly below its receiver."""

    def climb(self, function: Def, loop: Loop | None) -> Climb | None:
        """In each round of the loop, or without one at each call of the function by itself."""

    def may_be_cyclic(self, links: frozenset[str], among: tuple[Things, Module] | None = None) -> bool:
        """Whether the project's own code plainly makes a cycle along these attributes alone. The link `[]` goes from
        a container to an item. With `among`, only a cycle through one of these things or made in this module counts."""
