"""What happens around a call: its arguments are bound, its guard is checked, and its default is computed."""

import operator
import reprlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from types import FunctionType, UnionType
from typing import Annotated, Any, TypeAlias, Union, get_args, get_origin

from pdefs.declarations import NO_DEFAULT, Declaration, Nat
from pdefs.errors import GuardViolation

Values: TypeAlias = tuple[Any, ...]
"""One for each parameter, in the order of `co_varnames`: positional, keyword-only, `*args`, `**kwargs`."""

Bound: TypeAlias = Callable[[Any], str | None]
"""Gives what a value should have been, if it is not that."""

_STARRED, _DOUBLE_STARRED = 0x4, 0x8
_LIMITS: tuple[tuple[str, str, Callable[[Any, Any], object]], ...] = (
    ("ge", ">=", operator.ge),
    ("gt", ">", operator.gt),
    ("le", "<=", operator.le),
    ("lt", "<", operator.lt),
    ("multiple_of", "a multiple of", lambda value, step: value % step == 0),
    ("min_length", "of length >=", lambda value, least: len(value) >= least),
    ("max_length", "of length <=", lambda value, most: len(value) <= most),
)


def _any_signature(*args: object, **kwargs: object) -> None:
    """Stands in for a callable whose parameters cannot be read."""


class Boundary:
    def __init__(self, declared: Declaration) -> None:
        function: Any = declared.function
        while not isinstance(function, FunctionType) and hasattr(function, "__wrapped__"):
            function = function.__wrapped__
        self.name: str = getattr(declared.entry, "__qualname__", "")
        self._function = function if isinstance(function, FunctionType) else _any_signature
        code = self._function.__code__
        self._positional, self._named = code.co_argcount, code.co_argcount + code.co_kwonlyargcount
        self._starred, self._double_starred = bool(code.co_flags & _STARRED), bool(code.co_flags & _DOUBLE_STARRED)
        self.names = code.co_varnames[: self._named + self._starred + self._double_starred]
        self.arity = self._positional if self._positional == len(self.names) else -1
        """So many positional arguments, and no others, are already `Values`."""
        self._binder: Callable[..., Values] | None = None
        self._declared = declared
        self._bounds = list(self._annotated_bounds())
        self.has_guard = bool(declared.requires or self._bounds)
        self.has_default = declared.default is not NO_DEFAULT

    def bind(self, args: Values, kwargs: Mapping[str, object]) -> Values:
        """Raises Python's own `TypeError` if the arguments do not fit."""
        self._binder = self._binder or self._make_binder()
        return self._binder(*args, **kwargs)

    def check_guard(self, values: Values) -> None:
        for position, bound in self._bounds:
            if wanted := bound(values[position]):
                raise GuardViolation(f"{self.text(values)} breaks the guard: `{self.names[position]}` must be {wanted}")
        if (requires := self._declared.requires) and not self._apply(requires, values):
            code = getattr(requires, "__code__", None)
            place = f" ({code.co_filename}:{code.co_firstlineno})" if code else ""
            raise GuardViolation(f"{self.text(values)} breaks the guard: `requires` is false{place}")

    def default(self, values: Values) -> Any:
        default = self._declared.default
        if isinstance(default, FunctionType):
            return self._apply(default, values)
        return list(default) if type(default) is list else default

    def text(self, values: Values) -> str:
        """The call, for a message."""
        args, kwargs = self.unbind(values)
        parts = [*map(_brief, args), *(f"{name}={_brief(value)}" for name, value in kwargs.items())]
        return f"{self.name.rpartition('<locals>.')[2]}({', '.join(parts)})"

    def unbind(self, values: Values) -> tuple[Values, dict[str, Any]]:
        args = (*values[: self._positional], *(values[self._named] if self._starred else ()))
        named = zip(self.names[self._positional : self._named], values[self._positional :], strict=False)
        return args, dict(named, **(values[-1] if self._double_starred else {}))

    def _apply(self, claim: Callable[..., object], values: Values) -> object:
        """A lambda takes the arguments by name if it can, and otherwise by position."""
        if (code := getattr(claim, "__code__", None)) and not code.co_flags & (_STARRED | _DOUBLE_STARRED):
            wanted = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
            if wanted == self.names and not code.co_kwonlyargcount:
                return claim(*values)
            if not code.co_posonlyargcount and all(name in self.names for name in wanted):
                return claim(**{name: values[self.names.index(name)] for name in wanted})
            if code.co_argcount == len(values):
                return claim(*values)
        args, kwargs = self.unbind(values)
        return claim(*args, **kwargs)

    def _make_binder(self) -> Callable[..., Values]:
        function, names = self._function, self.names
        parts = [*names[: self._positional]]
        if only := function.__code__.co_posonlyargcount:
            parts.insert(only, "/")
        if self._starred or self._named > self._positional:
            parts += [f"*{names[self._named] if self._starred else ''}", *names[self._positional : self._named]]
        if self._double_starred:
            parts.append(f"**{names[-1]}")
        binder: Any = eval(f"lambda {', '.join(parts)}: ({''.join(name + ', ' for name in names)})")
        binder.__qualname__ = self.name
        binder.__defaults__, binder.__kwdefaults__ = function.__defaults__, function.__kwdefaults__
        return binder  # type: ignore[no-any-return]

    def _annotated_bounds(self) -> Iterator[tuple[int, Bound]]:
        for position, name in enumerate(self.names[: self._named]):
            annotation = self._function.__annotations__.get(name)
            # A quoted annotation under `from __future__ import annotations` is quoted twice.
            for _ in range(2):
                if isinstance(annotation, str):
                    # It may name what only type checkers import. Of such names only `Nat` is known.
                    with suppress(Exception):
                        scope = self._function.__globals__
                        annotation = eval(annotation, scope, {} if "Nat" in scope else {"Nat": Nat})
            yield from ((position, bound) for bound in _bounds(annotation))


def _bounds(annotation: object) -> Iterator[Bound]:
    origin, parts = get_origin(annotation), get_args(annotation)
    if annotation is Nat:
        yield _limit(">=", operator.ge, 0)
    elif origin is Annotated:
        yield from _bounds(parts[0])
        for note in parts[1:]:
            if any(kind.__module__ == "annotated_types" for kind in type(note).__mro__):
                limits = ((words, test, getattr(note, field, None)) for field, words, test in _LIMITS)
                yield from (_limit(*limit) for limit in limits if limit[2] is not None)
    elif origin in (Union, UnionType) and len(parts) == 2 and type(None) in parts:
        yield from (_optional(bound) for part in parts for bound in _bounds(part))
    elif origin is tuple and Ellipsis not in parts:
        yield from (_items(bound, slice(at, at + 1)) for at, part in enumerate(parts) for bound in _bounds(part))
    elif origin in (tuple, list) and parts:
        yield from (_items(bound, slice(None)) for bound in _bounds(parts[0]))


def _limit(words: str, test: Callable[[Any, Any], object], limit: object) -> Bound:
    def bound(value: object) -> str | None:
        try:
            return None if test(value, limit) else f"{words} {limit!r}"
        except TypeError:
            return f"{words} {limit!r}"

    return bound


def _optional(bound: Bound) -> Bound:
    return lambda value: None if value is None else bound(value)


def _items(inner: Bound, which: slice) -> Bound:
    def bound(value: object) -> str | None:
        wanted = next(filter(None, map(inner, value[which])), None) if isinstance(value, tuple | list) else None
        return wanted and f"{wanted} in {'every item' if which.start is None else f'item {which.start}'}"

    return bound


def _brief(value: object) -> str:
    try:
        return reprlib.repr(value)
    except ValueError:
        # Python refuses to write an integer of thousands of digits.
        return "..."
