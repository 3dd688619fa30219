"""pdefs's own decorators. A function runs as it is written, and only on arguments that its declarations are about."""

from functools import partial
from types import MethodType
from typing import Any

from pdefs.obligations.machine.attributes import Sealed
from pdefs.obligations.machine.library.registry import Library
from pdefs.obligations.machine.library.typing_forms import Form
from pdefs.obligations.machine.objects import Function, Model
from pdefs.obligations.machine.stops import Stuck


def register(library: Library) -> None:
    library.own("pdefs", partial=_partial, total=_total, opaque=lambda function: function, Nat=Form(None))


def _partial(function: Any = None, /, *, requires: Any = None, **_: Any) -> Any:
    return Sealed(partial(Declared, requires)) if function is None else Declared(requires, function)


def _total(when: Any = None, **options: Any) -> Any:
    is_bare = when is not None and not options and not (type(when) is Function and when.code.name.endswith("<lambda>"))
    return Declared(None, when) if is_bare else Sealed(partial(Declared, when))


class Declared(Model):
    def __init__(self, condition: Any, function: Any) -> None:
        if type(function) is not Function and type(function) is not Declared:
            raise Stuck("a declaration over another decorator is not modelled")
        self._condition, self._inner = condition, function
        self.__wrapped__: Function = function.__wrapped__ if isinstance(function, Declared) else function

    def __get__(self, instance: object, owner: object = None) -> Any:
        return self if instance is None else MethodType(self, instance)

    def __call__(self, /, *arguments: Any, **named: Any) -> Any:
        function = self.__wrapped__
        if not function.code.active and not self._admits(function.bind(arguments, named)):
            raise Stuck("the call lies outside what is declared")
        return self._inner(*arguments, **named)

    def _admits(self, values: dict[str, Any]) -> bool:
        condition = self._condition
        if condition is None:
            return True
        return type(condition) is Function and bool(condition(*(values[name] for name in condition.code.positional)))
