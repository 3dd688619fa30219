"""`typing`, without its checks, which would compile the strings in annotations."""

import abc
import typing
from typing import Any

from pdefs.obligations.machine.attributes import is_made, owner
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

    _has_identity = False

    def __init__(self, origin: type | None, *, has_arguments: bool = False) -> None:
        self._has_arguments = has_arguments
        if origin is not None and not hasattr(origin, "__class_getitem__") and origin is not type:
            origin = origin if origin.__module__ == "collections.abc" else None
        self._origin = origin

    def _class(self) -> Any:
        if self._origin is None:
            raise Stuck("a form of `typing` is not modelled")
        return self._origin

    def _bare_class(self) -> Any:
        if self._has_arguments:
            raise Stuck("a form of `typing` is not modelled")
        return self._class()

    def __getitem__(self, _: object) -> "Form":
        return Form(self._origin, has_arguments=True)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Form) and other is not self:
            raise Stuck("forms of `typing` are compared")
        return other is self

    def __hash__(self) -> int:
        return 0

    def __or__(self, _: object) -> "Form":
        return Form(None)

    __ror__ = __or__

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if not is_made(self._class()):
            raise Stuck("a form of `typing` is called")
        made = self._class()(*arguments, **named)
        getattr(made, "__dict__", {})["__orig_class__"] = self
        return made

    def __iter__(self) -> Any:
        raise Stuck("a form of `typing` is not modelled")

    def __mro_entries__(self, _: object) -> tuple[type, ...]:
        return (self._class(),)

    def __instancecheck__(self, value: object) -> bool:
        return isinstance(value, self._bare_class())

    def __subclasscheck__(self, kind: type) -> bool:
        return issubclass(kind, self._bare_class())


class _GenericBase:
    def __mro_entries__(self, bases: tuple[Any, ...]) -> tuple[type, ...]:
        return () if any(isinstance(each, type) and issubclass(each, Generic) for each in bases) else (Generic,)


class Generic:
    __slots__ = ()

    def __class_getitem__(cls, _: object) -> Any:
        return _GenericBase() if cls is Generic else Form(cls, has_arguments=True)


class _ProtocolMaker(abc.ABCMeta):
    def __call__(cls, /, *arguments: Any, **named: Any) -> Any:
        if Protocol in cls.__bases__:
            raise Stuck("a protocol is called")
        return super().__call__(*arguments, **named)

    def __instancecheck__(cls, value: object) -> bool:
        if Protocol in cls.__bases__ and "__subclasshook__" not in vars(cls):
            raise Stuck("a protocol that is not checkable is checked")
        fits = super().__instancecheck__(value)
        if Protocol in cls.__bases__ and not fits and _may_have_its_own(value, cls):
            raise Stuck("a protocol is checked on the fields of an instance")
        return fits


class Protocol(Generic, metaclass=_ProtocolMaker):
    __slots__ = ()


def _may_have_its_own(value: object, kind: type) -> bool:
    is_open = isinstance(value, Model) or any(owner(type(value), e) for e in ("__getattr__", "__slots__"))
    return is_open or not vars(kind).keys().isdisjoint(getattr(value, "__dict__", ()))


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
        return _TypedDictMaker(str(arguments[0]), (cls,), {}) if cls is TypedDict else dict(*arguments, **named)

    def __instancecheck__(cls, _: object) -> bool:
        raise TypeError("TypedDict does not support instance and class checks")


class TypedDict(metaclass=_TypedDictMaker):
    pass
