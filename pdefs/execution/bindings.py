"""What the names in a live function stand for."""

from collections.abc import Mapping
from types import CellType, FunctionType
from typing import NamedTuple

MISSING = object()


class Binding(NamedTuple):
    """What a name stood for when it was looked up."""

    scope: Mapping[str, object] | CellType
    name: str
    value: object

    def now(self) -> object:
        return _contents(self.scope) if isinstance(self.scope, CellType) else self.scope.get(self.name, MISSING)


def look_up(function: FunctionType, name: str) -> Binding:
    """What a name that is not local to `function` stands for. A builtin is `MISSING`."""
    free = function.__code__.co_freevars
    if name in free and function.__closure__:
        cell = function.__closure__[free.index(name)]
        return Binding(cell, name, _contents(cell))
    return Binding(function.__globals__, name, function.__globals__.get(name, MISSING))


def look_up_builtin(function: FunctionType, name: str) -> Binding:
    scope = function.__builtins__
    return Binding(scope, name, scope.get(name, MISSING))


def is_pythons_own(builtin: Binding) -> bool:
    """False if it has been patched, or there is none."""
    value = builtin.value
    if type(value) is not type and type(value) is not type(len):
        return False
    return getattr(value, "__name__", "") == builtin.name and value.__module__ in ("builtins", "io", "_io")


def still_hold(bindings: tuple[Binding, ...]) -> bool:
    for scope, name, value in bindings:
        if (_contents(scope) if isinstance(scope, CellType) else scope.get(name, MISSING)) is not value:
            return False
    return True


def _contents(cell: CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return MISSING
