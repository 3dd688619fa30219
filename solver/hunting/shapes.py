"""Shapes say what may be put in a place; recipes say what is, and are written out as the text of a call."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pdefs.obligations.project.scopes import Class


@dataclass(frozen=True)
class Scalar:
    kind: type
    """`int`, `float`, `bool`, `str` or `bytes`."""
    role: str = ""
    """For a string, "path" or "pattern". For a float, "declared" allows NaN and infinity."""
    samples: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Fixed:
    text: str
    is_answer: bool = False
    """A callback that keeps giving one answer. A loop that goes on because of that is no fault of the loop."""


@dataclass(frozen=True)
class Many:
    """Any number of items, written as a list and put in `template`."""

    item: "Shape"
    template: str = "{}"


@dataclass(frozen=True)
class Table:
    key: "Shape"
    value: "Shape"


@dataclass(frozen=True)
class Parameter:
    name: str
    shape: "Shape"
    is_optional: bool = False
    by_name: bool = False


@dataclass(frozen=True)
class Call:
    """Arguments, put in `template`. That makes a tuple, a stream, an instance, or the call that is hunted."""

    template: str
    parameters: tuple[Parameter, ...] = ()
    is_improvised: bool = False
    """No user could write it, so it can show a stall but refutes nothing."""


@dataclass(frozen=True)
class Instance:
    """Its constructors are looked up only when one is wanted, since classes refer to each other."""

    made: Class


@dataclass(frozen=True)
class Choice:
    options: tuple["Shape", ...]
    """The likeliest first."""
    is_guess: bool = False


Shape = Scalar | Fixed | Many | Table | Call | Instance | Choice
INT, FLOAT, BOOL, STR, BYTES = map(Scalar, (int, float, bool, str, bytes))
NONE = Fixed("None")
ANYTHING = Choice((INT, STR, Many(INT)), is_guess=True)


def holds_data(shape: Shape) -> bool:
    """Whether text or bytes are likely to be in it."""
    if isinstance(shape, Choice):
        return shape != ANYTHING and any(map(holds_data, shape.options))
    if isinstance(shape, Call):
        return any(holds_data(each.shape) for each in shape.parameters)
    return isinstance(shape, Scalar) and shape.kind in (str, bytes)


def wrapped(template: str, shape: Shape) -> Call:
    return Call(template, (Parameter("", shape),))


def one_of(options: list[Shape], is_guess: bool = False) -> Shape:
    options = list(dict.fromkeys(options))
    return options[0] if len(options) == 1 and not is_guess else Choice(tuple(options), is_guess)


@dataclass(frozen=True, eq=False)
class Recipe:
    """`form` is the option of `shape` that was taken. An argument that is left out is None among the `parts`."""

    shape: Shape = field(repr=False)
    form: Scalar | Fixed | Many | Table | Call
    value: Any = None
    parts: tuple["Recipe | None", ...] = ()

    def text(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        form = self.form
        if isinstance(form, Scalar):
            return literal(self.value)
        if isinstance(form, Fixed):
            return form.text
        texts = [part.text() if part else None for part in self.parts]
        if isinstance(form, Many):
            items = ", ".join(filter(None, texts))
            return items if form.template == "*{}" else form.template.replace("{}", f"[{items}]")
        if isinstance(form, Table):
            return "{" + ", ".join(f"{key}: {value}" for key, value in zip(texts[::2], texts[1::2], strict=True)) + "}"
        arguments, by_name = [], False
        for parameter, text in zip(form.parameters, texts, strict=True):
            by_name = by_name or parameter.by_name or text is None
            if text:
                arguments.append(f"{parameter.name}={text}" if by_name else text)
        return form.template.replace("{}", ", ".join(arguments))

    def walk(self) -> list[tuple[tuple[int, ...], "Recipe"]]:
        """It and all its parts, each with the path to it."""
        found: list[tuple[tuple[int, ...], Recipe]] = [((), self)]
        for path, node in found:
            if node.parts:
                found += [((*path, index), part) for index, part in enumerate(node.parts) if part is not None]
        return found

    def put(self, path: tuple[int, ...], new: "Recipe | None") -> "Recipe":
        if not path:
            assert new is not None
            return new
        index, part = path[0], self.parts[path[0]]
        inner = part.put(path[1:], new) if part is not None and path[1:] else new
        return Recipe(self.shape, self.form, self.value, (*self.parts[:index], inner, *self.parts[index + 1 :]))


def literal(value: Any) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    if isinstance(value, bytes) and len(value) > 8 and len(tail := value.rstrip(b"\0")) < len(value) - 6:
        return f"{literal(tail)} + " * bool(tail) + f"bytes({len(value) - len(tail)})"
    if isinstance(value, bytes) and len(head := value.lstrip(b"\0")) < len(value) - 6:
        return f"bytes({len(value) - len(head)}) + {head!r}"
    return ascii(value)
