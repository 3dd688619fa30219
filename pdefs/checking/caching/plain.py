"""Frozen dataclasses as JSON, and back. Reading goes by the annotations, so a file can make nothing but those."""

import json
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

T = TypeVar("T")


def dumps(value: object) -> str:
    return json.dumps(value, default=_plain, separators=(",", ":"))


def loads(type_: type[T], text: str) -> T:
    """Raises `ValueError` if the text is not of that type."""
    try:
        value: T = _reader(type_)(json.loads(text))  # type: ignore[arg-type]
    except (TypeError, KeyError, AttributeError, RecursionError) as error:
        raise ValueError(str(error)) from None
    return value


def _plain(value: Any) -> object:
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, Enum):
        return value.value
    pairs = ((each, getattr(value, each.name)) for each in fields(value))
    return {each.name: held for each, held in pairs if each.default is MISSING or held != each.default}


@cache
def _reader(type_: Any) -> Callable[[Any], Any]:
    origin, arguments = get_origin(type_), get_args(type_)
    if origin is UnionType:
        (present,) = (_reader(each) for each in arguments if each is not NoneType)
        return lambda data: None if data is None else present(data)
    if origin in (tuple, frozenset):
        item = _reader(arguments[0])
        return lambda data: origin(map(item, _exactly(list, data)))
    if origin is dict:
        item = _reader(arguments[1])
        return lambda data: {key: item(each) for key, each in data.items()}
    if isinstance(type_, type) and is_dataclass(type_):
        readers = {name: _reader(each) for name, each in get_type_hints(type_).items()}
        return lambda data: type_(**{name: readers[name](each) for name, each in data.items()})
    if issubclass(type_, Enum) or type_ is float:
        return lambda data: type_(data)
    return lambda data: _exactly(type_, data)


def _exactly(type_: type, data: Any) -> Any:
    if type(data) is not type_:
        raise TypeError(f"expected {type_.__name__}")
    return data
