"""What the files of the library register their modules, replacements and guards with."""

import importlib
import inspect
import re
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

from pdefs.obligations.machine.attributes import Sealed
from pdefs.obligations.machine.calls import Caller, Guard
from pdefs.obligations.machine.stops import check_size
from pdefs.obligations.project.loading import alone
from pdefs.obligations.project.scopes import Module as Source


class Library:
    def __init__(self, caller: Caller, texts: list[str]) -> None:
        self.caller, self._texts = caller, texts
        self._real: dict[str, list[str]] = defaultdict(list)
        self._interpreted: set[str] = set()
        self._own: dict[str, dict[str, Any]] = defaultdict(dict)

    def real(self, module: str, names: str) -> None:
        """Lists CPython's own objects. The module is imported when interpreted code first imports it."""
        self._real[module] += names.split()

    def own(self, module: str, /, **values: Any) -> None:
        """Lists models. Those that are functions are sealed, so that in a class they do not become methods."""
        self._own[module].update(
            {name: Sealed(each) if type(each) is FunctionType else each for name, each in values.items()}
        )

    def replace(self, real: Any, replacement: Callable[..., Any]) -> None:
        """Leaves a class or function as it is, except when interpreted code calls it."""
        self.caller.replacements[id(real)] = replacement

    def guard(self, kinds: type | tuple[type, ...], methods: str, guard: Guard) -> None:
        for name in methods.split():
            self.caller.guards.setdefault(name, []).append((kinds, guard))

    def is_configured(self, pattern: str) -> bool:
        """Whether the project has code that matches. Code that changes how a module works for the whole process
        cannot be run, so such a project must do without the model."""
        return any(re.search(pattern, each) for each in self._texts)

    def interpreted(self, modules: str) -> None:
        """Lists modules that are written in Python, and are interpreted like the project's own."""
        self._interpreted.update(modules.split())

    def source(self, module: str) -> Source | None:
        return _parsed(module) if module in self._interpreted else None

    def real_names(self, module: str) -> frozenset[str] | None:
        """A package may have more than it has imported so far."""
        real = vars(importlib.import_module(module)) if module in self._real else None
        return None if real is None or "__path__" in real or "__getattr__" in real else frozenset(real)

    def contents(self, module: str) -> dict[str, Any]:
        real = vars(importlib.import_module(module)) if module in self._real else {}
        return {name: real[name] for name in self._real.get(module, ()) if name in real} | self._own.get(module, {})


@cache
def _parsed(module: str) -> Source | None:
    try:
        [source] = alone(inspect.getsource(importlib.import_module(module))).modules
    except OSError:
        return None
    source.name = module
    return source


def sized(function: Callable[..., Any], scale: int = 1) -> Callable[..., Any]:
    """For a function whose cost grows with its integer arguments."""

    def checked(*arguments: Any, **named: Any) -> Any:
        check_integers(*(each * scale for each in (*arguments, *named.values()) if isinstance(each, int)))
        return function(*arguments, **named)

    return checked


def check_integers(*arguments: Any, **named: Any) -> None:
    check_size(max((each for each in (*arguments, *named.values()) if isinstance(each, int)), default=0))
