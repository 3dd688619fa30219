"""Calls. The machine's functions are run directly; CPython's are called once their arguments have been checked."""

import re
import sys
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable
from types import BuiltinMethodType, MethodDescriptorType, MethodType
from typing import Any

from pdefs.obligations.machine.objects import Function, Generator, Runtime
from pdefs.obligations.machine.operators import formatted
from pdefs.obligations.machine.stops import check_size
from pdefs.obligations.machine.unknown import Adder, Unknown

MUTABLE = frozenset(map(id, (list, dict, set, bytearray, deque, defaultdict, OrderedDict)))
_SIZED = frozenset(map(id, (str, bytes, list, tuple, bytearray, dict, set)))
_STORING = frozenset(["append", "appendleft"])
_POSITIONED = frozenset(["find", "index", "startswith", "match", "search"])
_READING = frozenset(["get", "items", "keys", "values", "index", "count", "copy"])

Guard = Callable[..., None]
"""Is given a method's object and arguments, and stops the run if the call would be too costly."""


class Caller(Runtime):
    """A runtime that can call anything that interpreted code can get hold of."""

    def __init__(self) -> None:
        super().__init__()
        self.replacements: dict[int, Callable[..., Any]] = {}
        """By the identity of a built-in function or class: what is called in its place."""
        self.guards: dict[str, list[tuple[type | tuple[type, ...], Guard]]] = {}
        self.prelude: dict[str, Any] = {}
        self.improvise: Callable[[Unknown], Any] | None = None
        """In a search for stalls: what a call of an unknown function gives."""

    def call(self, function: Any, arguments: list[Any], named: dict[str, Any] | None = None) -> Any:
        kind = type(function)
        if kind is MethodType and type(function.__func__) is Function:
            return function.__func__.invoke([function.__self__, *arguments], named)
        if kind is Function:
            return function.invoke(arguments, named)
        try:
            result = self._call_built_in(function, arguments, named or {})
        except Exception as error:
            if error is not self.thrown and error is not self.overflow:
                # It may have objected to the type of an unknown value, and would not to the real one.
                _require_known(*arguments, *(named or {}).values())
            raise
        if result is NotImplemented:
            _require_known(*arguments)
        if id(type(result)) in _SIZED and (size := len(result)) > 64:
            check_size(size)
            self.tick(size >> 6)
        return result

    def _call_built_in(self, function: Any, arguments: list[Any], named: dict[str, Any]) -> Any:
        kind = type(function)
        if kind is MethodType and id(function.__func__) in self.replacements:
            return self.call(function.__func__, [function.__self__, *arguments], named)
        if kind is MethodDescriptorType and arguments and type(arguments[0]) is not Unknown:
            return self.call(function.__get__(arguments[0], type(arguments[0])), arguments[1:], named)
        if (replacement := self.replacements.get(id(function))) is not None:
            return replacement(*arguments, **named)
        if kind is BuiltinMethodType or kind.__base__ is BuiltinMethodType:
            return self._method(function, arguments, named)
        if kind is Adder and function._name == "extend" and is_lazy(arguments[0]):
            return self.prelude["extend"](function._target, *arguments)
        if kind is Unknown and self.improvise is not None and not self.importing:
            return self.improvise(function)
        return function(*arguments, **named)

    def _method(self, method: Any, arguments: list[Any], named: dict[str, Any]) -> Any:
        target, name = method.__self__, method.__name__
        kind = type(target)
        if id(kind) in MUTABLE and name not in _READING:
            self.touch(target)
        if name == "pop" and issubclass(kind, set) and self.widened and set.__len__(target) > 1:
            Unknown(origin="the order of a set").stuck()
        if arguments and name not in _STORING:
            first = arguments[0]
            if name == "with_traceback" and type(first) is Unknown:
                return target
            if name == "extend" and (kind is list or kind is deque) and is_lazy(first):
                return self.prelude["extend"](target, *arguments)
            if name == "join" and kind is not type(sys) and hasattr(type(first), "__iter__"):
                arguments[0] = self.drained(first) if is_lazy(first) else list(first)
            if self.widened and any(type(each) is Unknown for each in arguments):
                if name == "format" and kind is str:
                    return formatted(lambda *samples: method(*samples, **named), arguments)
                if name in _POSITIONED and len(arguments) == 2 and type(arguments[1]) is Unknown:
                    arguments[1] = _past_end(first if kind is re.Pattern else target, arguments[1])
            if self.compared is not None:
                self.compared.append((target, first))
        for kinds, guard in self.guards.get(name, ()):
            if issubclass(kind, kinds):
                guard(target, *arguments, **named)
        return method(*arguments, **named)

    def drained(self, items: Any, check: Callable[[Any], object] | None = None) -> Any:
        """A lazy iterator's items, taken by an interpreted loop, which can be watched like any other."""
        return self.prelude["drain"](items, check) if is_lazy(items) else items


def _require_known(*values: Any) -> None:
    for each in values:
        if type(each) is Unknown:
            each.stuck()


def is_lazy(value: Any) -> bool:
    return type(value) is Generator or (type(value) is not Unknown and hasattr(type(value), "__next__"))


def _past_end(text: Any, position: Unknown) -> int:
    """A search that starts beyond the end of a text gives the same, however far beyond."""
    if (type(text) is str or type(text) is bytes) and position.slow and position.low > len(text):
        return len(text) + 1
    position.stuck()


PRELUDE = """
def drain(items, check):
    taken = []
    for item in items:
        if check is not None:
            check(item)
        taken.append(item)
    return taken


def extend(target, items):
    for item in items:
        target.append(item)
"""
