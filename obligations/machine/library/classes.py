"""`abc`, `enum`, `dataclasses`, `functools`, `contextlib`, `copy`, `types` and a little of `inspect`."""

import abc
import collections
import dataclasses
import functools
import types
from collections.abc import Callable
from functools import partial
from typing import Any

from pdefs.obligations.machine import attributes
from pdefs.obligations.machine.attributes import Sealed
from pdefs.obligations.machine.calls import Caller
from pdefs.obligations.machine.library.builtin import type_of
from pdefs.obligations.machine.library.registry import Library
from pdefs.obligations.machine.objects import Function, Generator, Model, Module, Open
from pdefs.obligations.machine.stops import Stuck
from pdefs.obligations.machine.unknown import Unknown


def register(library: Library) -> None:
    caller = library.caller
    library.real("abc", "ABC ABCMeta abstractproperty")
    library.own("abc", abstractmethod=Sealed(partial(_abstract, caller)))
    library.replace(abc.ABCMeta.register, _register)
    library.real("enum", "Enum EnumMeta EnumType IntEnum StrEnum Flag IntFlag auto unique")
    library.real(
        "dataclasses", "field fields replace asdict astuple is_dataclass InitVar KW_ONLY MISSING FrozenInstanceError"
    )
    library.own("dataclasses", dataclass=_dataclass)
    library.real("functools", "partial reduce cmp_to_key cached_property")
    library.own(
        "functools",
        total_ordering=lambda kind: functools.total_ordering(_own_class(kind)),
        update_wrapper=Sealed(partial(_update_wrapper, caller)),
        wraps=Sealed(partial(_wraps, caller)),
        lru_cache=Sealed(partial(_lru_cache, caller)),
        cache=Sealed(partial(Cached, caller, None, False)),
    )
    library.real("contextlib", "suppress ExitStack closing nullcontext AbstractContextManager ContextDecorator")
    library.own("contextlib", contextmanager=Sealed(partial(_contextmanager, caller)))
    library.real("copy", "copy deepcopy")
    library.real("types", "SimpleNamespace MappingProxyType NoneType FunctionType GeneratorType TracebackType")
    library.own("types", MethodType=types.MethodType)
    library.own(
        "inspect",
        isclass=lambda value: issubclass(type_of(value), type),
        isfunction=_is_function,
        ismethod=_is_method,
        signature=lambda function: Unknown(origin="a signature") if type(function) is Function else Unknown()(),
        getmembers=Sealed(partial(_members, caller)),
    )
    library.own("collections", namedtuple=namedtuple)


def _own_class(kind: Any) -> Any:
    if not attributes.is_class(kind) or not attributes.is_made(kind):
        raise Stuck("it changes a class of the standard library")
    return kind


def _abstract(caller: Caller, function: Any) -> Any:
    attributes.store(caller, function, "__isabstractmethod__", True)
    return function


def _register(base: Any, kind: Any) -> Any:
    return abc.ABCMeta.register(base, kind if attributes.is_made(base) else _own_class(kind))


def namedtuple(*arguments: Any, **named: Any) -> Any:
    return collections.namedtuple(*arguments, **{"module": "<machine>", **named})


def _dataclass(kind: Any = None, /, **options: Any) -> Any:
    """The real one, which writes its methods from the names of the fields and from nothing else of the user's."""
    if kind is None:
        return Sealed(partial(_dataclass, **options))
    if not all(type(name) is str and name.isidentifier() for name in vars(_own_class(kind)).get("__annotations__", ())):
        raise Stuck("a field's name is no identifier")
    home, kind.__module__, kind.__doc__ = kind.__module__, "<machine>", kind.__doc__ or kind.__name__
    made = dataclasses.dataclass(kind, **options)
    made.__module__ = home
    return made


def _update_wrapper(caller: Caller, wrapper: Any, wrapped: Any) -> Any:
    if type(wrapped) is Function:
        for name, value in vars(wrapped).items():
            attributes.store(caller, wrapper, name, value)
    elif type(wrapper) is Function:
        for name in ("__name__", "__qualname__", "__doc__", "__module__"):
            attributes.store(caller, wrapper, name, Unknown(origin=f"the {name} of what is wrapped"))
    attributes.store(caller, wrapper, "__wrapped__", wrapped)
    return wrapper


def _wraps(caller: Caller, wrapped: Any) -> Any:
    return Sealed(partial(_update_wrapper, caller, wrapped=wrapped))


class _Wrapper(Open):
    def __init__(self, caller: Caller, function: Any) -> None:
        self._caller, self.__wrapped__ = caller, function
        if type(function) is Function:
            self.__name__, self.__doc__ = vars(function)["__name__"], vars(function)["__doc__"]

    def __get__(self, instance: object, owner: object = None) -> Any:
        return self if instance is None else types.MethodType(self, instance)  # type: ignore[arg-type]


class Cached(_Wrapper):
    def __init__(self, caller: Caller, size: int | None, typed: bool, function: Any) -> None:
        super().__init__(caller, function)
        self._size, self._typed = size, typed
        self._results: dict[Any, Any] = {}

    def __call__(self, /, *arguments: Any, **named: Any) -> Any:
        values = (*arguments, *named.values())
        apart = self._typed or (len(values) == 1 and not named and type(values[0]) in (int, str))
        key = (values, tuple(named), tuple(map(type, values)) if apart else None)
        self._caller.touch(self._results)
        found = key in self._results
        result = self._results.pop(key) if found else self._caller.call(self.__wrapped__, list(arguments), named)
        self._results[key] = result
        if self._size is not None and len(self._results) > self._size:
            del self._results[next(iter(self._results))]
        return result

    def cache_clear(self) -> None:
        self._caller.touch(self._results)
        self._results.clear()


def _lru_cache(caller: Caller, maxsize: Any = 128, typed: bool = False) -> Any:
    if callable(maxsize):
        return Cached(caller, 128, typed, maxsize)
    return Sealed(partial(Cached, caller, maxsize, typed))


class Managing(_Wrapper):
    def __call__(self, /, *arguments: Any, **named: Any) -> "Manager":
        return Manager(self._caller.call(self.__wrapped__, list(arguments), named))


class Manager(Model):
    def __init__(self, generator: Generator) -> None:
        self._generator = generator

    def __call__(self, _: Any) -> Any:
        raise Stuck("a context manager that decorates is not modelled")

    def __enter__(self) -> Any:
        try:
            return next(self._generator)
        except StopIteration:
            raise RuntimeError("generator didn't yield") from None

    def __exit__(self, kind: Any, error: BaseException | None, _: object) -> bool:
        if isinstance(error, StopIteration):
            raise Stuck("StopIteration in a `with` statement is not modelled")
        try:
            next(self._generator) if error is None else self._generator.throw(error)
        except StopIteration:
            return error is not None
        raise RuntimeError("generator didn't stop")


def _contextmanager(caller: Caller, function: Any) -> Managing:
    return Managing(caller, function)


def _members(caller: Caller, target: Any, predicate: Callable[[Any], Any] | None = None) -> list[tuple[str, Any]]:
    kind = target if attributes.is_class(target) else type(target)
    if type(target) is Module and not target.outside:
        names = sorted(target.variables)
    elif attributes.is_made(kind) and type(predicate) is Sealed and predicate._function in (_is_function, _is_method):
        # What `object` and `type` provide is neither.
        names = [name for name in dir(target) if attributes.owner(kind, name) is not object and name != "__weakref__"]
    else:
        raise Stuck("getmembers is not modelled here")
    members = [(name, attributes.load(caller, target, name)) for name in names]
    return [each for each in members if predicate is None or caller.call(predicate, [each[1]])]


def _is_function(value: Any) -> bool:
    return type_of(value) is types.FunctionType


def _is_method(value: Any) -> bool:
    return type_of(value) is types.MethodType
