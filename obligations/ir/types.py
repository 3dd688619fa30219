"""The types of the IR, and the Python objects that stand for their values.

| type             | value                                              |
|------------------|----------------------------------------------------|
| `INT`, `BOOL`    | `int`, `bool`                                      |
| `Tuple`, `Class` | a tuple of the fields                              |
| `Seq`            | a tuple of the items; those of a `str` are numbers |
| `Union`          | `(position of the member, its value)`              |
| `OPAQUE`         | always an `Unknown`                                |

An `Unknown` can stand for a value of any type, at any depth.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NoReturn, TypeAlias


@dataclass(frozen=True, eq=False)
class Atom:
    """A type without parts. There is one of each name."""

    name: str


@dataclass(frozen=True)
class Tuple:
    """A tuple of fixed length."""

    items: tuple[Type, ...]


@dataclass(frozen=True, eq=False)
class Class:
    """An immutable record. It is equal only to itself, and `fields` is filled in afterwards, so that it can recur.

    A `constant` has no fields and is written by its name alone: `None`, `Colour.RED`.
    """

    name: str
    fields: dict[str, Type] = field(default_factory=dict, repr=False)
    constant: bool = False


@dataclass(frozen=True)
class Union:
    """A value of one of several types, which knows which."""

    members: tuple[Type, ...]


@dataclass(frozen=True)
class Seq:
    """The contents of a sequence, as a value. `kind` says only how Python writes it; a `sequence` is of any kind."""

    kind: Literal["list", "str", "tuple", "bytes", "sequence"]
    item: Type


Type: TypeAlias = Atom | Tuple | Class | Union | Seq
Value: TypeAlias = Any

INT = Atom("int")
BOOL = Atom("bool")
OPAQUE = Atom("object")
NONE = Class("None", constant=True)
STR = Seq("str", INT)
BYTES = Seq("bytes", INT)


def parts(type_: Type) -> tuple[Type, ...]:
    """The types that `type_` is made of: its fields, its members or its item."""
    match type_:
        case Tuple(items) | Union(items):
            return items
        case Class(fields=fields):
            return tuple(fields.values())
        case Seq(item=item):
            return (item,)
        case Atom():
            return ()


class UndeterminedError(Exception):
    """A result depends on an `Unknown`, lies outside a primitive's meaning, or is too large to compute."""


class Unknown:
    """An arbitrary value. It can be stored and passed on; any look at it raises `UndeterminedError`."""

    __slots__ = ()

    def _refuse(self, *_: object) -> NoReturn:
        raise UndeterminedError

    __bool__ = __index__ = __len__ = __iter__ = __getitem__ = __contains__ = __hash__ = _refuse
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __neg__ = __abs__ = _refuse
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __pow__ = __rpow__ = _refuse
    __truediv__ = __rtruediv__ = __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refuse
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = _refuse

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("__") else UndeterminedError

    def __repr__(self) -> str:
        return "?"


def has_type(whole: Value, type_: Type) -> bool:
    """Whether `whole` stands for a value of that type, as in the table above."""
    pending, seen = [(whole, type_)], set[tuple[int, Type]]()
    while pending:
        value, wanted = pending.pop()
        if isinstance(value, Unknown):
            continue
        if isinstance(wanted, Atom):
            if type(value) is not {INT: int, BOOL: bool}.get(wanted):
                return False
        elif type(value) is not tuple:
            return False
        elif (id(value), wanted) not in seen:
            seen.add((id(value), wanted))
            inner = parts(wanted)
            if isinstance(wanted, Union):
                if len(value) != 2 or type(value[0]) is not int or not 0 <= value[0] < len(inner):
                    return False
                pending.append((value[1], inner[value[0]]))
            elif isinstance(wanted, Seq):
                pending += [(item, wanted.item) for item in value]
            elif len(value) == len(inner):
                pending += zip(value, inner, strict=True)
            else:
                return False
    return True
