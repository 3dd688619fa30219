"""Snapshots of all that a frame can reach, and how the present state differs from one.

Two states are the same if their objects can be paired off one to one, so that paired objects have equal contents. An
object need not be paired with itself: `node = Node(node.key)` can leave the state as it was.
"""

import datetime
import decimal
import io
import math
import re
import struct
import types
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath
from typing import Any

from pdefs.obligations.machine.attributes import is_built_in, is_class, is_made
from pdefs.obligations.machine.objects import Code, Frame, Function, Module, Runtime
from pdefs.obligations.machine.unknown import GROWING, Chaser, Unknown, describe

_VALUES = frozenset(
    map(id, (type(None), bool, int, float, complex, str, bytes, range, type(...), type(NotImplemented), re.Pattern))
) | frozenset(map(id, (decimal.Decimal, datetime.date, datetime.datetime, datetime.timedelta, datetime.timezone)))
_FIXED = (
    *(Code, Runtime, struct.Struct, types.UnionType, types.GetSetDescriptorType, types.MemberDescriptorType),
    *(types.MethodDescriptorType, types.WrapperDescriptorType, types.ClassMethodDescriptorType, types.ModuleType),
)
_ITERABLES: tuple[Any, ...] = ([], (), "", b"", range(0), {}, {}.values(), set(), bytearray())
_REDUCIBLE = frozenset(
    map(id, (map, filter, zip, enumerate, reversed, type(reversed([])), type(iter("\xff")), type(iter({}.items()))))
) | frozenset(id(type(iter(each))) for each in _ITERABLES)
_LIST_ITERATOR: type = type(iter([]))


@dataclass(frozen=True, slots=True)
class Parts:
    """What an object holds. Objects with different labels differ, whatever their children are."""

    label: Any
    children: list[Any]
    put: Callable[[int, Any], object] | None = None
    """Replaces a child."""
    shared: bool = True
    """False if the object is immutable, so that nothing can tell it from a copy."""


def _is_leaf(value: Any, whole: bool) -> bool:
    """Whether it holds no state, or none that is looked at."""
    kind = type(value)
    if id(kind) in _VALUES or kind is object or issubclass(kind, _FIXED):
        return True
    if issubclass(kind, type):
        return not (whole and is_made(value))
    return (kind is Module and (value.outside or not whole)) or (kind is types.FunctionType and not value.__closure__)


def _mapping(value: Any, base: Any = dict) -> Parts:
    keys = list(base.keys(value))
    if set(map(id, map(type, keys))) <= _VALUES:
        label = keys, list(map(type, keys))
        return Parts(label, list(base.values(value)), lambda index, new: base.__setitem__(value, keys[index], new))
    return Parts(len(keys), [*base.values(value), tuple(keys), ()], _keyed(value, base, keys))


def _keyed(value: Any, base: Any, keys: list[Any]) -> Callable[[int, Any], object]:
    return lambda index, new: base.__setitem__(value, keys[index], new) if index < len(keys) else new.stuck()


def _native(value: Any) -> Parts | None:
    """The contents that the object has by being of a built-in type. None if they cannot be seen."""
    kind = type(value)
    base = next(each for each in kind.__mro__ if is_built_in(each))
    if base is object or issubclass(kind, PurePath):
        return Parts(None, [])
    if base is list or base is deque:
        return Parts(
            getattr(value, "maxlen", 0) if base is deque else 0,
            list(base.__iter__(value)),
            partial(base.__setitem__, value),
        )
    if base is dict or base is OrderedDict or base is defaultdict:
        parts = _mapping(value, base)
        return Parts(parts.label, [*parts.children, value.default_factory], parts.put) if base is defaultdict else parts
    if base is tuple or base is frozenset or base is set:
        return Parts(None, list(base.__iter__(value)), shared=base is set or kind is not base)
    if base is int or base is float or base is str or base is bytes or base is bytearray:
        return Parts(base.__repr__(value), [])
    if base is io.BytesIO or base is io.StringIO:
        return Parts(None if value.closed else (base.getvalue(value), base.tell(value)), [])
    if issubclass(base, BaseException):
        members = (each for one in base.__mro__ for each in vars(one).values())
        fields = [_read(each, value) for each in members if type(each) is types.MemberDescriptorType]
        return Parts(None, [value.args, value.__cause__, value.__context__, *fields])
    if id(base) in _REDUCIBLE:
        return Parts(None, list(value.__reduce__()[1:]))
    names = _FIELDS.get(id(base))
    return (
        None if names is None else Parts(None, [getattr(value, name, None) for name in names], shared=base is partial)
    )


_FIELDS = {
    id(types.MethodType): ("__func__", "__self__"),
    id(types.BuiltinMethodType): ("__name__", "__self__"),
    id(type(re.compile("").match)): ("__name__", "__self__"),
    id(types.MethodWrapperType): ("__name__", "__self__"),
    id(slice): ("start", "stop", "step"),
    id(partial): ("func", "args", "keywords"),
    id(property): ("fget", "fset", "fdel"),
    id(staticmethod): ("__func__",),
    id(classmethod): ("__func__",),
    id(re.Match): ("re", "string", "regs", "lastindex", "pos", "endpos"),
}


def _fields_of(value: Any) -> Any:
    try:
        return object.__getattribute__(value, "__dict__")
    except TypeError:
        # A class that is rebuilt from another's namespace has that one's `__dict__` descriptor, which does not fit it.
        state = object.__getstate__(value)
        return (state[0] if type(state) is tuple else state) or {}


def parts_of(value: Any) -> Parts | None:
    kind = type(value)
    if kind is dict:
        return _mapping(value)
    if kind is list:
        return Parts(0, value.copy(), value.__setitem__)
    if kind is Frame:
        return Parts(value.at, [value.code, value.variables, value.temporaries, value.parent])
    if kind is Function:
        return Parts(None, [value.code, value.closure, value.defaults, vars(value), value.code.module])
    if kind is Module:
        return Parts(None, [value.variables])
    if kind is types.FunctionType:
        return Parts(value.__code__, [tuple(value.__closure__)])
    if kind is types.CellType:
        return Parts(None, [value.cell_contents] if value != types.CellType() else [])
    if kind is Unknown:
        return Parts(None, [value.ahead])
    if is_class(value):
        names = [name for name in vars(value) if name not in ("_abc_impl", "__slotnames__")]
        children = [*(vars(value)[name] for name in names), value.__bases__, kind]
        label = names, value.__name__, value.__qualname__
        return Parts(label, children, lambda index, new: type.__setattr__(value, names[index], new))
    if (native := _native(value)) is None:
        return None
    slots = [
        each
        for base in kind.__mro__
        if "__slots__" in vars(base)
        for each in vars(base).values()
        if type(each) is types.MemberDescriptorType
    ]
    fields = [_read(slot, value) for slot in slots]
    variables = _fields_of(value) if kind.__dictoffset__ else None
    own = len(native.children)

    def put(index: int, new: Any) -> None:
        if index < own and native.put:
            native.put(index, new)
        elif own <= index < own + len(slots):
            slots[index - own].__set__(value, new)
        else:
            new.stuck()

    writable = native.put or not native.children
    return Parts(native.label, [*native.children, *fields, variables, kind], put if writable else None, native.shared)


def _read(slot: Any, value: Any) -> Any:
    try:
        return slot.__get__(value)
    except AttributeError:
        return NotImplemented


class Snapshot:
    """The state of a frame. Unless it is `whole`, it leaves out modules and classes, and is fit only for a search."""

    def __init__(self, frame: Frame, whole: bool) -> None:
        self.frame, self.whole = frame, whole
        self.parts: dict[int, tuple[Any, Parts | None]] = {}
        todo: list[Any] = [frame, frame.code.module, *(frame.code.runtime.modules.values() if whole else ())]
        self.roots = todo.copy()
        while todo:
            value = todo.pop()
            if id(value) not in self.parts and not _is_leaf(value, whole):
                if type(value) is Unknown:
                    value.recent = []  # It is not compared, so it must not be relied on.
                self.parts[id(value)] = value, (parts := parts_of(value))
                if parts and not set(map(id, map(type, parts.children))) <= _VALUES:
                    todo += parts.children


class Comparison:
    """Pairs the present state off with a snapshot, and plans to put an unknown value wherever the two differ.

    An unknown value in the snapshot is no difference if it covers what is there now. A mutable object that is replaced
    is replaced at every reference to it, as the walk reaches them all.
    """

    def __init__(self, before: Snapshot, frame: Frame) -> None:
        self.before = before
        self.differences = 0
        self.edits: list[tuple[Any, Parts, int, Any]] = []
        self.possible = True
        """Whether every difference lies where a value can be replaced."""
        self._pairs: dict[int, tuple[Any, Any, Any]] = {}
        self._taken: set[int] = set()
        self._todo: list[tuple[Any, Parts, Parts]] = []
        roots = [frame, frame.code.module, *(frame.code.runtime.modules.values() if before.whole else ())]
        self.possible = len(roots) == len(before.roots) and all(
            self._join(old, new) is new for old, new in zip(before.roots, roots, strict=True)
        )
        while self._todo:
            holder, old_parts, parts = self._todo.pop()
            for index, (old, new) in enumerate(zip(old_parts.children, parts.children, strict=True)):
                if (old is not new or id(type(new)) not in _VALUES) and (joined := self._join(old, new)) is not new:
                    self.edits.append((holder, parts, index, joined))

    def keeps(self, value: Any) -> bool:
        """Whether the object is paired with itself, and so plays the same part in both states."""
        return id(value) in self._pairs and self._pairs[id(value)][0] is value

    def widen(self, runtime: Runtime) -> None:
        for holder, parts, index, value in self.edits:
            if type(holder) is dict or type(holder) is list or is_class(holder):
                runtime.touch(holder)
            assert parts.put is not None
            parts.put(index, value)

    def _differs(self, replacement: Any) -> Any:
        self.differences += 1
        return replacement

    def _join(self, old: Any, new: Any) -> Any:
        """What has to stand in the place of `new` for the state to cover the snapshot too."""
        if type(old) is Unknown and old.kind is None:
            return new if type(new) is Unknown and new.kind is None else Unknown()
        kind = describe(new).kind if type(new) is Unknown else type(new)
        if type(old) is Unknown and old.kind not in GROWING:
            if old.covers(new):
                return Unknown(old.kind, old.low, old.high, old.slow)
            return self._differs(_cover(old, new))
        if _is_leaf(new, self.before.whole) or (type(new) is Unknown and kind not in GROWING):
            return new if _same_leaf(old, new) else self._differs(_cover(old, new))
        if id(new) in self._pairs:
            first, _, joined = self._pairs[id(new)]
            return joined if first is old else self._differs(Unknown())
        if old is not new and self.before.frame.code.runtime.sees_addresses and id(new) in self.before.parts:
            return self._differs(Unknown())
        _, before = self.before.parts.get(id(old), (None, None))
        parts = parts_of(new)
        if before is None or parts is None or (parts.shared and id(old) in self._taken):
            return self._differs(Unknown())
        if parts.shared:
            self._taken.add(id(old))
            self._pairs[id(new)] = old, new, new
        joined = self._join_parts(old, before, new, parts)
        if parts.shared:
            self._pairs[id(new)] = old, new, joined
        return joined

    def _join_parts(self, old: Any, before: Parts, new: Any, parts: Parts) -> Any:
        if type(old) is Unknown or type(new) is Unknown:
            return self._join_growing(old, before, new)
        alike = type(old) is type(new) and len(before.children) == len(parts.children)
        if type(new) is _LIST_ITERATOR and alike and (chaser := self._chase(before, parts)) is not None:
            return self._differs(chaser)
        if not alike or before.label != parts.label:
            grown = describe(new)
            if type(old) is not type(new) or grown.kind is None:
                return self._differs(Unknown())
            return self._differs(Unknown(grown.kind, grown.low if grown.low >= _length(old, before) else 0))
        if parts.put is not None:
            self._todo.append((new, before, parts))
            return new
        children = list(map(self._join, before.children, parts.children))
        if all(joined is child for joined, child in zip(children, parts.children, strict=True)):
            return new
        if type(new) is tuple:
            return tuple(children[: len(new)])
        if issubclass(type(new), tuple) and not type(new).__dictoffset__:
            return tuple.__new__(type(new), children[: tuple.__len__(new)])
        if type(new) is types.BuiltinMethodType and type(children[1]) is Unknown and children[1].can(new.__name__):
            return children[1].method(new.__name__)
        if type(new) is set:
            return self._differs(Unknown(set, len(new)))
        self.possible = self.possible and type(new) is not Frame
        return self._differs(Unknown())

    def _join_growing(self, old: Any, before: Parts, new: Any) -> Any:
        now = describe(new)
        if type(old) is not Unknown or type(new) is not Unknown:
            if type(old) is Unknown and old.ahead is None and old.covers(new):
                return Unknown(old.kind, old.low)
            return self._differs(Unknown(now.kind, 0) if describe(old).kind is now.kind else Unknown())
        if old.kind is not new.kind or old.low > new.low or self._join(before.children[0], new.ahead) is not new.ahead:
            return self._differs(Unknown())
        return new

    def _chase(self, before: Parts, parts: Parts) -> Chaser | None:
        """An iterator over a list that has grown by as much as the iterator has moved on."""
        (old_list,), old_index = before.children[0], before.children[1]
        (new_list,), new_index = parts.children[0], parts.children[1]
        if type(old_index) is not int or type(new_index) is not int or old_index >= new_index:
            return None
        _, old_parts = self.before.parts[id(old_list)]
        target = self._join(old_list, new_list)
        if old_parts is None or type(target) is not Unknown or target.kind is not list or target.ahead is not None:
            return None
        old_ahead, ahead = old_parts.children[old_index:], new_list[new_index:]
        if len(old_ahead) != len(ahead):
            return None
        target.ahead = deque(map(self._join, old_ahead, ahead))
        return Chaser(target)


def _length(old: Any, before: Parts) -> int:
    """At most the length that a container had."""
    return len(before.children) - (0 if type(old) is list or type(old) is dict else 2)


def _same_leaf(old: Any, new: Any) -> bool:
    if old is new:
        return True
    kind = type(new)
    if type(old) is not kind or id(kind) not in _VALUES:
        return False
    return (
        bool(old == new)
        if kind is int or kind is str or kind is bytes or kind is re.Pattern
        else repr(old) == repr(new)
    )


def _cover(old: Any, new: Any) -> Unknown:
    """An unknown value that covers `new`, and is likely to cover what follows it."""
    first, second = describe(old), describe(new)
    if first.kind is not second.kind or second.kind in GROWING or second.kind is None:
        return Unknown()
    if second.kind is float:
        return Unknown(float)
    low = second.low if second.low >= first.low else -math.inf if second.kind is int else 0
    high = second.high if second.high <= first.high and second.kind is int else math.inf
    return Unknown(second.kind, low, high, first.slow and second.slow)
