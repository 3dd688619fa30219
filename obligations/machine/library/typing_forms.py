"""`typing`, without its checks, which would compile the strings in annotations."""

import abc
import typing
from typing import Any

from pdefs.obligations.machine.library.classes import namedtuple
from pdefs.obligations.machine.library.registry import Library
from pdefs.obligations.machine.objects import Model
from pdefs.obligations.machine.stops import Stuck

_FORMS = """Any Union Optional Literal Final ClassVar Annotated NoReturn Never Self TypeAlias TypeGuard TypeIs AnyStr
Concatenate Unpack Required NotRequired LiteralString IO BinaryIO TextIO SupportsInt SupportsFloat SupportsIndex
SupportsBytes SupportsAbs"""


def register(library: Library) -> None:
    aliases = {name: getattr(each, "__origin__", None) for name, each in vars(typing).items() if name[0].isupper()}
    forms = {name: Form(origin) for name, origin in aliases.items() if isinstance(origin, type)}
    forms |= {name: Form(None) for name in _FORMS.split()}
    for module in "typing", "typing_extensions":
        library.own(module, **forms, TYPE_CHECKING=False, Text=str, Generic=Generic, Protocol=Protocol)
        library.own(module, NamedTuple=NamedTuple, TypedDict=TypedDict, runtime_checkable=_runtime_checkable)
        library.own(module, **dict.fromkeys(["TypeVar", "ParamSpec", "TypeVarTuple"], lambda *_, **__: Form(None)))
        library.own(module, **dict.fromkeys(["overload", "final", "override", "no_type_check"], _same))
        library.own(module, cast=lambda typ, val: val, NewType=lambda name, tp: _same)
    library.caller.prelude.update(form=Form, generic=_GenericBase())


def _same(value: Any) -> Any:
    return value


class Form(Model):
    """A type in an alias or a base. It keeps only the class that it stands for, if there is one."""

    def __init__(self, origin: type | None) -> None:
        if origin is not None and not hasattr(origin, "__class_getitem__") and origin is not type:
            origin = origin if origin.__module__ == "collections.abc" else None
        self._origin = origin

    def _class(self) -> Any:
        if self._origin is None:
            raise Stuck("a form of `typing` is not modelled")
        return self._origin

    def __getitem__(self, _: object) -> "Form":
        return self

    def __or__(self, _: object) -> "Form":
        return Form(None)

    __ror__ = __or__

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._class()(*arguments, **named)

    def __iter__(self) -> Any:
        raise Stuck("a form of `typing` is not modelled")

    def __mro_entries__(self, _: object) -> tuple[type, ...]:
        return (self._class(),)

    def __instancecheck__(self, value: object) -> bool:
        return isinstance(value, self._class())

    def __subclasscheck__(self, kind: type) -> bool:
        return issubclass(kind, self._class())


class _GenericBase:
    def __mro_entries__(self, bases: tuple[Any, ...]) -> tuple[type, ...]:
        return () if any(isinstance(each, type) and issubclass(each, Generic) for each in bases) else (Generic,)


class Generic:
    __slots__ = ()

    def __class_getitem__(cls, _: object) -> Any:
        return _GenericBase() if cls is Generic else cls


class Protocol(Generic, metaclass=abc.ABCMeta):
    __slots__ = ()


def _runtime_checkable(kind: Any) -> Any:
    def hook(_: type, other: type) -> Any:
        wanted = [name for name, value in vars(kind).items() if callable(value) or isinstance(value, property)]
        if "__annotations__" in vars(kind):
            raise Stuck("a protocol with fields is not modelled")
        return all(hasattr(other, name) for name in wanted) or NotImplemented

    if Protocol not in kind.__bases__:
        raise TypeError("@runtime_checkable can be only applied to protocol classes")
    kind.__subclasshook__ = classmethod(lambda cls, other: hook(cls, other) if cls is kind else NotImplemented)
    return kind


class _NamedTupleMaker(type):
    def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> Any:
        if not bases:
            return super().__new__(cls, name, bases, namespace)
        fields = list(namespace.get("__annotations__", ()))
        made = namedtuple(name, fields, defaults=[namespace[each] for each in fields if each in namespace])
        for key, value in namespace.items():
            if key not in fields and key != "__classcell__":
                setattr(made, key, value)
        return made

    def __call__(cls, name: str, fields: Any) -> Any:
        return namedtuple(name, [each for each, _ in fields])


class NamedTuple(metaclass=_NamedTupleMaker):
    pass


class _TypedDictMaker(type):
    def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any], **_: Any) -> Any:
        return super().__new__(cls, name, bases, namespace)

    def __call__(cls, *arguments: Any, **named: Any) -> Any:
        return Form(dict) if cls is TypedDict else dict(*arguments, **named)


class TypedDict(metaclass=_TypedDictMaker):
    pass
