"""Things: the abstract objects of the analysis. A value is one of the objects that some thing of its set stands for.

Each thing is made once, so they compare by identity. An empty set means that the code is never reached.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Literal, TypeAlias, TypeVar

from pdefs.obligations.project.scopes import Class, Def


@dataclass(frozen=True, eq=False)
class Thing:
    """Later stages know the kinds in this module, and take any other for an object that is not modelled."""

    # Sets of things are gone through in the order of their hashes, so an analysis numbers the things that it makes,
    # and its results do not depend on addresses. Written this way, hashing runs no Python code.
    __hash__ = property(attrgetter("_hash"))

    @cached_property
    def _hash(self) -> Callable[[], int]:
        return id(self).__hash__


Some = TypeVar("Some", bound=Thing)


def numbered(thing: Some, number: int) -> Some:
    """Must come before the thing is first hashed."""
    vars(thing)["_hash"] = number.__hash__
    return thing


Things: TypeAlias = frozenset[Thing]


@dataclass(frozen=True, eq=False)
class Plain(Thing):
    """The values of exactly a built-in immutable type. Integers are told apart by their `sign`."""

    type: Literal["None", "bool", "int", "float", "complex", "str", "bytes"]
    sign: Literal[-1, 0, 1] | None = None


NONE, BOOL, FLOAT = numbered(Plain("None"), 0), numbered(Plain("bool"), 1), numbered(Plain("float"), 2)
STR, BYTES, COMPLEX = numbered(Plain("str"), 3), numbered(Plain("bytes"), 4), numbered(Plain("complex"), 5)
NEGATIVE, ZERO, POSITIVE = numbered(Plain("int", -1), 6), numbered(Plain("int", 0), 7), numbered(Plain("int", 1), 8)
INTEGERS: Things = frozenset({NEGATIVE, ZERO, POSITIVE})


@dataclass(frozen=True, eq=False)
class Unknown(Thing):
    """Anything that came from outside, which may also be any object that the project has let out."""


UNKNOWN = numbered(Unknown(), 9)


@dataclass(frozen=True, eq=False)
class Container(Thing):
    """Containers of exactly a built-in type, made at one place or given from outside. `arity` is the length of a
    tuple, if that is fixed. The kind `sequence` is some list, tuple or string, from an annotation or a guess."""

    kind: Literal[
        "list", "tuple", "sequence", "set", "frozenset", "dict", "defaultdict", "deque", "bytearray", "memoryview"
    ]
    arity: int | None = None
    is_outside: bool = False


@dataclass(frozen=True, eq=False)
class Instance(Thing):
    """The instances of exactly one class of the project."""

    of: Class


@dataclass(frozen=True, eq=False)
class Function(Thing):
    """A function of the project as it is written, not bound to anything."""

    of: Def


@dataclass(frozen=True, eq=False)
class ClassObject(Thing):
    of: Class


@dataclass(frozen=True, eq=False)
class Foreign(Thing):
    """A module, function or class from outside, by its dotted name: `builtins.len`, `re.compile`."""

    name: str


@dataclass(frozen=True, eq=False)
class ForeignInstance(Thing):
    """The instances of a class from outside, such as `re.Match` or `builtins.ValueError`. Files, sockets, and all
    else that is read as they are, have the name `STREAM`, or `TEXT_STREAM` or `BINARY_STREAM` if that is known.
    A compiled pattern or `struct.Struct` has in `literal` what it was made from (text, and flags), if that is known,
    and a match has that of its pattern."""

    name: str
    literal: tuple[str | bytes, int] | None = None


STREAM, TEXT_STREAM, BINARY_STREAM = "typing.IO", "typing.TextIO", "typing.BinaryIO"
AWAITED_STREAM = "asyncio.StreamReader"
ELEMENT = "xml.etree.ElementTree.Element"
DEVICE = "device"
"""The name of an open file such as `/dev/zero`, or of a socket whose peer is the project, which need not end."""


@dataclass(frozen=True, eq=False)
class Suspended(Thing):
    """The generators or coroutines that calls of a function make."""

    of: Def


@dataclass(frozen=True, eq=False)
class Lazy(Thing):
    """An iterator, or a view such as `range(n)` or `d.items()`, that the library makes at one place."""

    is_iterator: bool


def foreign_name(things: Things) -> str:
    """The dotted name of the one thing from outside that a value is, or nothing."""
    match list(things):
        case [Foreign(name)]:
            return name
    return ""


def is_path(thing: Thing) -> bool:
    """Whether it is a path of `pathlib`, of no class of the project."""
    return isinstance(thing, ForeignInstance) and thing.name.startswith("pathlib.") and thing.name.endswith("Path")
