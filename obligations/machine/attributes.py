"""Reading and writing attributes: the gate between interpreted code and the process that it runs in.

The public attributes of listed types are harmless. What leads elsewhere, such as `__globals__`, `__subclasses__` or a
generator's frame, is refused, and only objects that interpreted code has made can be written to.
"""

import sys
from dataclasses import Field
from functools import partial
from types import GeneratorType, MethodType, SimpleNamespace
from typing import Any

from pdefs.obligations.machine.objects import Function, Model, Module, Open, Resumable, Runtime
from pdefs.obligations.machine.stops import Stuck
from pdefs.obligations.machine.unknown import Adder, Chaser, Unknown

_OPERATORS = "add sub mul truediv floordiv mod divmod pow lshift rshift and or xor matmul"
_HARMLESS = frozenset(
    [f"__{prefix}{name}__" for name in _OPERATORS.split() for prefix in ("", "r", "i")]
    + [
        f"__{name}__"
        for name in """abs abstractmethods aenter aexit aiter anext base bases bool bytes call cause ceil class
        class_getitem floor trunc
        contains context copy deepcopy delete delitem doc enter eq exit float format fspath func ge get getitem gt hash
        index init init_subclass instancecheck int invert isabstractmethod iter le len lt match_args members missing
        module mro name ne neg new next pos prepare qualname repr reversed round set set_name setitem slots str
        subclasscheck subclasshook suppress_context wrapped""".split()  # noqa: SIM905
    ]
    + ["_asdict", "_replace", "_make", "_fields", "_field_defaults", "_missing_", "_name_", "_value_"]
)
_IMMUTABLE_TYPE, _HEAP_TYPE = 1 << 8, 1 << 9
_PLAIN = frozenset(map(id, (str, bytes, list, dict, set, tuple, int, float, bytearray, frozenset)))
_SPECIAL = frozenset(map(id, (Function, MethodType, Module, Unknown, Adder, Chaser, GeneratorType, super)))
_flags, _order, _namespace = (type.__dict__[name].__get__ for name in ("__flags__", "__mro__", "__dict__"))


def is_built_in(kind: type) -> bool:
    return bool(_flags(kind) & (_IMMUTABLE_TYPE | _HEAP_TYPE) != _HEAP_TYPE)


def is_made(kind: type) -> bool:
    """Whether interpreted code made this class. Any other is built in, or can be found in its module."""
    if is_built_in(kind):
        return False
    home = _namespace(kind).get("__module__")
    module = sys.modules.get(home) if type(home) is str else None
    return module is None or vars(module).get(type.__getattribute__(kind, "__name__")) is not kind


def is_class(value: Any) -> bool:
    return issubclass(type(value), type)


def owner(kind: type, name: str) -> type | None:
    """The class in which the instances of `kind` find `name`."""
    for each in _order(kind):
        if name in _namespace(each):
            return each  # type: ignore[no-any-return]
    return None


def special(value: Any, name: str) -> Any:
    """A special method, looked up on the type as an operator or a statement does."""
    if type(value) is Unknown:
        value.stuck()
    if (found := owner(type(value), name)) is None:
        raise TypeError(f"{type(value).__name__!r} object has no {name}")
    method = _namespace(found)[name]
    return method.__get__(value, type(value)) if hasattr(type(method), "__get__") else method


def load(runtime: Runtime, target: Any, name: str) -> Any:
    if name == "__class__" and isinstance(target, Resumable):
        raise Stuck("__class__ is not modelled")
    kind = type(target)
    if target is set and name == "pop":
        raise Stuck("it depends on the order of a set")
    if kind is Field and name == "type":
        return Unknown(origin="an annotation")
    if id(kind) in _SPECIAL:
        return _load_special(runtime, target, name)
    if kind is type and name not in _HARMLESS and id(owner(target, name)) in _SPECIAL:
        raise Stuck(f"{name} is not modelled")
    if name[:1] == "_" or name == "obj":
        kinds = (target, kind) if issubclass(kind, type) else (kind,)
        if (replacement := _guard(runtime, target, kinds, name)) is not None:
            return replacement
    try:
        return getattr(target, name)
    except AttributeError:
        if issubclass(kind, Model) and not is_made(kind) and not kind._is_complete:
            raise Stuck(f"{kind.__name__}.{name} is not modelled") from None
        raise


def _guard(runtime: Runtime, target: Any, kinds: tuple[type, ...], name: str) -> Any:
    """Refuses a private attribute that comes from outside the project, or gives a safe one in its place."""
    if name in _HARMLESS:
        is_stand_in = target is kinds[0] and not is_made(target) and target.__module__.startswith(__package__)
        return Unknown(origin=name) if is_stand_in and name in ("__name__", "__qualname__", "__module__") else None
    made = is_made(kinds[0])
    if name == "__dict__" and (made or kinds[0] is SimpleNamespace or getattr(kinds[0], "_is_complete", False)):
        if len(kinds) == 1 and type(variables := getattr(target, name, None)) is dict:
            runtime.touch(variables)
        return None
    if name in ("__annotations__", "__traceback__"):
        return Unknown(origin=name)
    found = next(filter(lambda each: each is not None, (owner(kind, name) for kind in kinds)), None)
    if found is None:
        if not made and name[:2] != "__":
            raise Stuck(f"{name} is private to the standard library")
        return None
    if is_made(found):
        return None
    if name in ("__setattr__", "__delattr__", "__getattribute__"):
        raw = partial(_raw, runtime, _namespace(found)[name], name)
        return Sealed(raw if len(kinds) == 2 else partial(raw, target))
    if callable(_namespace(found)[name]):
        return Sealed(Unknown(origin=name))
    raise Stuck(f"{name} is not modelled")


class Sealed(Model):
    """A function of the machine's, which interpreted code may call but not look into."""

    def __init__(self, function: Any) -> None:
        self._function = function

    def __call__(self, /, *arguments: Any, **named: Any) -> Any:
        return self._function(*arguments, **named)


def _raw(runtime: Runtime, method: Any, which: str, target: Any, name: str, *value: Any) -> Any:
    """`object.__setattr__` and its like, behind the same gate."""
    if which != "__getattribute__":
        _before_write(runtime, target, name)
    elif not is_made(target if is_class(target) else type(target)):
        raise Stuck("__getattribute__ is not modelled")
    else:
        kinds = (target, type(target)) if is_class(target) else (type(target),)
        if (name[:1] == "_" or name == "obj") and (replacement := _guard(runtime, target, kinds, name)) is not None:
            return replacement
    return method(target, name, *value)


def _load_special(runtime: Runtime, target: Any, name: str) -> Any:
    kind = type(target)
    if kind is Module:
        if name in target.variables:
            return target.variables[name]
        if name == "__dict__" and not target.outside:
            runtime.touch(target.variables)
            return target.variables
        if not target.outside and type(hook := target.variables.get("__getattr__")) is Function:
            return hook(name)
        if target.lacks(name):
            raise AttributeError(f"module {target.name!r} has no attribute {name!r}")
        if target.outside:
            return runtime.outside(f"{target.name}.{name}")
        raise Stuck(f"{target.name}.{name} is not known")
    if kind is super:
        later = _order(target.__self_class__)
        later = later[[id(each) for each in later].index(id(target.__thisclass__)) + 1 :]
        found = next((each for each in later if name in _namespace(each)), None)
        if found is not None and (name[:1] == "_" or name == "obj"):
            return _guard(runtime, target.__self__, (found,), name) or getattr(target, name)
        if found is None and name[:1] == "_":
            raise AttributeError(f"'super' object has no attribute {name!r}")
        return getattr(target, name)
    if kind is Unknown:
        return target.method(name)
    if kind is MethodType:
        if name == "__self__" or (name == "__func__" and type(target.__func__) is Function):
            return getattr(target, name)
        return load(runtime, target.__func__, name)
    if kind is Function:
        if name in vars(target):
            return vars(target)[name]
        if name in ("__dict__", "__get__", "__call__"):
            return getattr(target, name)
        if name[:2] != "__" or name in ("__wrapped__", "__isabstractmethod__", "__func__", "__self__"):
            raise AttributeError(f"'function' object has no attribute {name!r}")
    raise Stuck(f"{name} is not modelled")


def _before_write(runtime: Runtime, target: Any, name: str) -> None:
    kind = type(target)
    if name in ("__bases__", "__del__") or (name in ("__dict__", "__class__") and not is_made(kind)):
        raise Stuck(f"assigning {name} is not modelled")
    if issubclass(kind, type):
        if not is_made(target):
            raise Stuck("it changes a class of the standard library")
        runtime.touch(target)
    elif is_made(kind) or kind is SimpleNamespace or issubclass(kind, Open) or issubclass(kind, BaseException):
        if kind.__dictoffset__:
            runtime.touch(object.__getattribute__(target, "__dict__"))
    elif id(kind) not in _PLAIN and target is not None:
        raise Stuck("it changes an object of the standard library")


def _own_variables(runtime: Runtime, target: Any) -> dict[str, Any]:
    variables: dict[str, Any] = target.variables if type(target) is Module else vars(target)
    runtime.touch(variables)
    return variables


def store(runtime: Runtime, target: Any, name: str, value: Any) -> None:
    if type(target) is Module or type(target) is Function:
        if name in ("__defaults__", "__kwdefaults__", "__code__", "__dict__", "__class__"):
            raise Stuck(f"assigning {name} is not modelled")
        is_outside = type(target) is Module and target.outside
        if is_outside and (name == "stdout" or getattr(target, "name", "") == "builtins" or not runtime.importing):
            raise Stuck("it changes a module from outside")
        _own_variables(runtime, target)[name] = value
    else:
        _before_write(runtime, target, name)
        setattr(target, name, value)


def delete(runtime: Runtime, target: Any, name: str) -> None:
    if type(target) is Module or type(target) is Function:
        load(runtime, target, name)
        _own_variables(runtime, target).pop(name, None)
    else:
        _before_write(runtime, target, name)
        delattr(target, name)
