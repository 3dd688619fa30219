"""What the names in a live function stand for."""

from types import CellType, FunctionType
from typing import NamedTuple

MISSING = object()


class Binding(NamedTuple):
    """What a name stood for when it was looked up."""

    scope: dict[str, object] | CellType
    name: str
    value: object

    def now(self) -> object:
        return self.scope.get(self.name, MISSING) if isinstance(self.scope, dict) else _contents(self.scope)


def look_up(function: FunctionType, name: str) -> Binding:
    """What a name that is not local to `function` stands for. A builtin is `MISSING`."""
    free = function.__code__.co_freevars
    if name in free and function.__closure__:
        cell = function.__closure__[free.index(name)]
        return Binding(cell, name, _contents(cell))
    return Binding(function.__globals__, name, function.__globals__.get(name, MISSING))


def look_up_builtin(function: FunctionType, name: str) -> Binding:
    return Binding(function.__builtins__, name, function.__builtins__.get(name, MISSING))


def is_pythons_own(builtin: Binding) -> bool:
    """False if it has been patched, or there is none."""
    value = builtin.value
    if type(value) is not type and type(value) is not type(len):
        return False
    return getattr(value, "__name__", "") == builtin.name and value.__module__ in ("builtins", "io", "_io")


def still_hold(bindings: tuple[Binding, ...]) -> bool:
    for scope, name, value in bindings:
        if (scope.get(name, MISSING) if isinstance(scope, dict) else _contents(scope)) is not value:
            return False
    return True


def _contents(cell: CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return MISSING
