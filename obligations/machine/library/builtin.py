"""The built-in functions and classes."""

import ast
import builtins
import itertools
import operator
import types
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from pdefs.obligations.machine import attributes
from pdefs.obligations.machine.attributes import Sealed
from pdefs.obligations.machine.calls import Caller, is_lazy
from pdefs.obligations.machine.library.registry import Library, check_integers, sized
from pdefs.obligations.machine.objects import AsyncGenerator, Coroutine, Function, Generator, Model, Module
from pdefs.obligations.machine.operators import check_format, formatted
from pdefs.obligations.machine.stops import Outside, Stuck, check_size
from pdefs.obligations.machine.unknown import Unknown, describe

_REAL = """abs all any ascii bin bool bytearray bytes chr classmethod complex dict divmod enumerate filter float
frozenset hex int issubclass list map max memoryview min next object oct ord property range repr reversed set slice
sorted staticmethod str sum super tuple type zip Ellipsis NotImplemented"""
_STANDS_FOR: dict[int, type] = {
    id(Function): types.FunctionType,
    id(Generator): types.GeneratorType,
    id(Coroutine): types.CoroutineType,
    id(AsyncGenerator): types.AsyncGeneratorType,
    id(Module): types.ModuleType,
}


_DATA = (type, str, bytes, bytearray, int, float, list, tuple, dict, set, frozenset, Mapping, Sequence)


def register(library: Library) -> None:
    caller = library.caller
    library.own("builtins", **{name: caller.outside(name) for name in vars(builtins) if name[0] != "_"})
    errors = {
        name: each
        for name, each in vars(builtins).items()
        if isinstance(each, type) and issubclass(each, BaseException)
    }
    library.own("builtins", **errors, **{name: vars(builtins)[name] for name in _REAL.split()})
    library.own("builtins", **{"__debug__": True})
    library.own(
        "builtins",
        len=len,
        isinstance=isinstance,
        callable=lambda value: callable(value) if type(value) is not Unknown else value.stuck(),
        id=Sealed(partial(_by_address, caller, id)),
        hash=hash,
        pow=_pow,
        round=_round,
        format=_format,
        getattr=Sealed(partial(_getattr, caller)),
        hasattr=Sealed(partial(_hasattr, caller)),
        setattr=Sealed(partial(attributes.store, caller)),
        delattr=Sealed(partial(attributes.delete, caller)),
        vars=Sealed(partial(_vars, caller)),
        dir=_dir,
        locals=Sealed(partial(_locals, caller)),
        globals=Sealed(partial(_globals, caller)),
        print=Sealed(partial(_print, caller)),
        input=_input,
    )
    library.replace(len, lambda value: value.length() if type(value) is Unknown else len(value))
    library.replace(isinstance, _isinstance)
    library.replace(type, partial(_type, caller))
    library.replace(range, _range)
    for each in hash, repr:
        library.replace(each, partial(_by_address, caller, each))
    for lazy in map, itertools.starmap, itertools.groupby:
        library.replace(lazy, _calling_back(caller, lazy))
    library.replace(str, _str)
    for kind in bytes, bytearray:
        library.replace(kind, sized(kind))
    for consumer in list, tuple, sorted, deque:
        library.replace(consumer, _draining(caller, consumer))
    for hasher in set, frozenset:
        library.replace(hasher, _draining(caller, hasher, hash))
    library.replace(sum, partial(_sum, caller))
    library.guard(int, "to_bytes", lambda _, *arguments, **named: check_integers(*arguments, **named))


def type_of(value: Any) -> type:
    kind = type(value)
    if kind is Unknown:
        return value.kind or value.stuck()  # type: ignore[no-any-return]
    return _STANDS_FOR.get(id(kind), kind)


def _isinstance(value: Any, kinds: Any) -> bool:
    if (kind := type_of(value)) is not type(value):
        return issubclass(kind, kinds)
    fits = isinstance(value, kinds)
    if not fits and _stands_in(kind) and not _are_data(kinds):
        raise Stuck("it depends on the type of a model")
    return fits


def _by_address(caller: Caller, function: Callable[[Any], Any], value: Any) -> Any:
    if type(value) is Unknown:
        value.stuck()
    caller.sees_addresses |= function is id or attributes.is_made(type(value))
    return function(value)


def _calling_back(caller: Caller, lazy: Callable[..., Any]) -> Callable[..., Any]:
    """CPython's own `type` and `isinstance` would see the models, and not what those stand for."""

    def modelled(value: Any) -> Any:
        return Sealed(caller.replacements[id(value)]) if value is type or value is isinstance else value

    return lambda *given, **named: lazy(*map(modelled, given), **{name: modelled(each) for name, each in named.items()})


def _stands_in(kind: type) -> bool:
    return issubclass(kind, Model) and not attributes.is_made(kind)


def _are_data(kinds: Any) -> bool:
    """Whether nothing that the machine has a model of is of these classes."""
    if type(kinds) is tuple:
        return all(map(_are_data, kinds))
    return any(kinds is each for each in _DATA) or (type(kinds) is type and attributes.is_made(kinds))


def _type(caller: Caller, *arguments: Any, **named: Any) -> Any:
    if len(arguments) == 1:
        if _stands_in(kind := type_of(arguments[0])):
            return Unknown(origin="the type of a model")
        return kind
    name, bases, namespace = arguments
    if "__del__" in namespace:
        raise Stuck("finalizers are not modelled")
    return type(name, bases, {"__module__": caller.stack[-1].code.module.name, **namespace}, **named)


def _getattr(caller: Caller, target: Any, name: str, *default: Any) -> Any:
    if not isinstance(name, str):
        raise TypeError("attribute name must be string")
    try:
        return attributes.load(caller, target, name)
    except AttributeError:
        if not default:
            raise
        return default[0]


def _hasattr(caller: Caller, target: Any, name: str) -> bool:
    found = _getattr(caller, target, name, missing := object())
    return found.stuck() if type(found) is Unknown and type(target) is Module else found is not missing


def _vars(caller: Caller, *target: Any) -> Any:
    if not target:
        raise Stuck("vars() is not modelled")
    if (found := _getattr(caller, *target, "__dict__", None)) is None:
        raise TypeError("vars() argument must have __dict__ attribute")
    return found


def _dir(*target: Any) -> list[str]:
    if len(target) != 1 or isinstance(target[0], Function | Model) or (type(target[0]) is Module and target[0].outside):
        raise Stuck("dir() is not modelled here")
    return sorted(target[0].variables) if type(target[0]) is Module else dir(target[0])


def _globals(caller: Caller) -> dict[str, Any]:
    caller.touch(variables := caller.stack[-1].code.module.variables)
    return variables


def _locals(caller: Caller) -> Any:
    """What else a function's dictionary holds differs between versions of Python."""
    frame = caller.stack[-1]
    if frame.code.parameters is None or not isinstance(frame.code.node, ast.FunctionDef) or frame.code.name.count("<"):
        raise Stuck("locals() is not modelled here")
    return frame.variables.copy()


def _print(caller: Caller, *values: Any, sep: Any = " ", end: Any = "\n", file: Any = None, flush: Any = False) -> None:
    if file is not None and not isinstance(file, Console):
        print(*values, sep=sep, end=end, file=file, flush=flush)
        return
    for value in values:
        _str(value)


class Console(Model):
    """Standard output or error, which nothing reads back."""

    def write(self, text: Any) -> Any:
        return text.length() if type(text) is Unknown and text.kind is str else str.__len__(text)

    def flush(self) -> None:
        pass


def _input(*_: Any) -> str:
    raise Outside("it reads input")


def _range(*arguments: Any) -> range:
    made = range(*arguments)
    check_size((made.stop - made.start) // made.step)
    return made


def _str(*arguments: Any, **named: Any) -> Any:
    if len(arguments) == 1 and type(arguments[0]) is Unknown and not named:
        return formatted(str, arguments)
    return str(*arguments, **named)


def _round(number: Any, ndigits: Any = None) -> Any:
    check_integers(abs(ndigits or 0))
    return round(number, ndigits)


def _format(value: Any, how: str = "") -> str:
    check_format(":" + how, ())
    return format(value, how)


def _pow(base: Any, exp: Any, mod: Any = None) -> Any:
    if isinstance(base, int) and isinstance(exp, int):
        size = base.bit_length() * exp if mod is None else exp.bit_length() * int(mod).bit_length() // 16
        check_size(size if abs(base) > 1 else 0)
    return pow(base, exp, mod)


def _draining(caller: Caller, consumer: Any, check: Callable[[Any], object] | None = None) -> Callable[..., Any]:
    def consume(*arguments: Any, **named: Any) -> Any:
        if arguments and is_lazy(first := arguments[0]):
            consumer((), *arguments[1:], **named)  # What objects to these does so before it draws anything.
            if check is None and consumer is not deque and attributes.is_made(type(first)):
                operator.length_hint(first)
        return consumer(*[caller.drained(each, check) for each in arguments[:1]], *arguments[1:], **named)

    return consume


def _sum(caller: Caller, items: Any, /, start: Any = 0) -> Any:
    if type(start) is int:
        items = caller.drained(items, partial(_is_number, set()))
    return sum(items, start)


def _is_number(met: set[str], item: Any) -> None:
    kind = type_of(item)
    if not issubclass(kind, int | float) and attributes.owner(kind, "__radd__") is None:
        raise TypeError(f"unsupported operand type(s) for +: 'int' and {kind.__name__!r}")
    if kind is float or (kind is int and not describe(item).slow):
        met.add("a float" if kind is float else "a large integer")
    if kind not in (int, bool, float) or len(met) > 1:
        raise Stuck("adding these may raise before all are drawn")
