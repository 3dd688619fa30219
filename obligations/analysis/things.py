"""Things: the abstract objects of the analysis. A value is one of the objects that some thing of its set stands for.

Each thing is made once, so they compare by identity. An empty set means that the code is never reached.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

from pdefs.obligations.project.scopes import Class, Def


@dataclass(frozen=True, eq=False)
class Thing:
    """Later stages know the kinds in this module, and take any other for an object that is not modelled."""


Things: TypeAlias = frozenset[Thing]


@dataclass(frozen=True, eq=False)
class Plain(Thing):
    """The values of exactly a built-in immutable type. Integers are told apart by their `sign`."""

    type: Literal["None", "bool", "int", "float", "complex", "str", "bytes"]
    sign: Literal[-1, 0, 1] | None = None


NONE, BOOL, FLOAT, STR, BYTES = Plain("None"), Plain("bool"), Plain("float"), Plain("str"), Plain("bytes")
NEGATIVE, ZERO, POSITIVE = Plain("int", -1), Plain("int", 0), Plain("int", 1)
INTEGERS: Things = frozenset({NEGATIVE, ZERO, POSITIVE})


@dataclass(frozen=True, eq=False)
class Unknown(Thing):
    """Anything that came from outside, which may also be any object that the project has let out."""


UNKNOWN = Unknown()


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


@dataclass(frozen=True, eq=False)
class Suspended(Thing):
    """The generators or coroutines that calls of a function make."""

    of: Def


@dataclass(frozen=True, eq=False)
class Lazy(Thing):
    """An iterator, or a view such as `range(n)` or `d.items()`, that the library makes at one place."""

    is_iterator: bool
