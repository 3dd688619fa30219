"""Values that the machine knows little or nothing about.

An unknown value can be stored and passed on. An operation on it is carried out only if it cannot raise and its result
is described for every value that the unknown one stands for. Anything else makes the run stuck.
"""

import io
import math
from collections import deque
from collections.abc import Callable
from typing import Any, NoReturn

from pdefs.obligations.machine.stops import Stuck

TEXTS = (str, bytes)
GROWING = (list, deque, set, dict, bytearray, io.BytesIO, io.StringIO)
"""Mutable kinds. One `Unknown` stands for one such object, wherever it is referred to."""


class Unknown:
    """Any value of exactly the type `kind`, or with no kind any value at all.

    A number lies from `low` to `high`. Of anything else, they bound the length. A `slow` integer changes by a bounded
    amount in each round of a loop, so in no time that anyone could wait does it become too large to print or to index.
    """

    __slots__ = ("ahead", "high", "kind", "low", "origin", "recent", "slow")

    def __init__(
        self,
        kind: type | None = None,
        low: float = -math.inf,
        high: float = math.inf,
        slow: bool = False,
        origin: str = "a value that changes",
    ) -> None:
        self.kind, self.low, self.high, self.slow, self.origin = kind, low, high, slow, origin
        self.ahead: deque[Any] | None = None
        """Of a list that is being iterated over: its last items, which the iterator has yet to give."""
        self.recent: list[Any] = []
        """Of a list: its last items, as far as they have been added since the last snapshot."""

    def stuck(self, *_: object, **__: object) -> NoReturn:
        raise Stuck(f"it depends on {self.origin}")

    def __getattr__(self, name: str) -> Any:
        if name == "__isabstractmethod__":
            return False
        self.stuck()

    def __get__(self, instance: object, owner: object = None) -> "Unknown":
        return self if instance is None else self.stuck()

    def covers(self, value: Any) -> bool:
        """Whether this stands for `value`, or for all that `value` stands for."""
        if self.kind is None:
            return True
        other = describe(value)
        return (
            other.kind is self.kind
            and self.low <= other.low
            and other.high <= self.high
            and (other.slow or not self.slow)
        )

    def __bool__(self) -> bool:
        if self.kind in (None, float, io.BytesIO, io.StringIO) or self.low <= 0 <= self.high:
            self.stuck()
        return True

    def _order(self, other: Any) -> int:
        """-1 if this number is certainly below `other`, and 1 if certainly above."""
        other = describe(other)
        if self.kind is int and other.kind in (int, float):
            if self.high < other.low:
                return -1
            if self.low > other.high:
                return 1
        self.stuck()

    def __eq__(self, other: object) -> bool:
        if self.kind is not None and other is None:
            return False
        if self.kind in TEXTS and type(other) in TEXTS and describe(other).high < self.low:
            return False
        return self._order(other) == 0

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __lt__(self, other: Any) -> bool:
        return False if self.kind is int and type(other) is int and self.low >= other else self._order(other) < 0

    def __gt__(self, other: Any) -> bool:
        return False if self.kind is int and type(other) is int and self.high <= other else self._order(other) > 0

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __add__(self, value: Any) -> "Unknown":
        other = describe(value)
        if self.kind is other.kind and self.kind in (int, str, bytes, tuple):
            slow = self.slow and other.slow and other.low == other.high
            return Unknown(self.kind, self.low + other.low, self.high + other.high, slow)
        return self._float(other)

    def __neg__(self) -> "Unknown":
        return Unknown(self.kind, -self.high, -self.low, self.slow) if self.kind in (int, float) else self.stuck()

    def __sub__(self, value: Any) -> "Unknown":
        return self + -describe(value)

    def __rsub__(self, value: Any) -> Any:
        return -self + value

    def __mul__(self, value: Any) -> "Unknown":
        other = describe(value)
        if self.kind is int and other.kind is int:
            if self.low >= 0 and other.low >= 0:
                return Unknown(int, self.low * other.low)
            return Unknown(int)
        return self._float(other)

    def _float(self, other: "Unknown") -> "Unknown":
        """Sums and products of floats never raise, unless an integer is too large to convert."""
        if float in (self.kind, other.kind) and all(each.kind is float or each.slow for each in (self, other)):
            return Unknown(float)
        self.stuck()

    def __truediv__(self, value: Any) -> "Unknown":
        return self._float(Unknown(float)) if describe(value).slow and value else self.stuck()

    def __floordiv__(self, value: Any) -> "Unknown":
        return Unknown(int) if self.kind is int and type(value) is int and value else self.stuck()

    def __mod__(self, value: Any) -> "Unknown":
        if self.kind is int and type(value) is int and value > 0:
            return Unknown(int, 0, value - 1, slow=value < 2**32)
        self.stuck()

    def __or__(self, value: Any) -> "Unknown":
        return Unknown(int) if self.kind is int and describe(value).kind is int else self.stuck()

    def __lshift__(self, value: Any) -> Any:
        return self | value if describe(value).low >= 0 and describe(value).slow else self.stuck()

    def __rlshift__(self, value: Any) -> Any:
        return 0 if type(value) is int and value == 0 and self.slow and self.low >= 0 else describe(value) << self

    def __iadd__(self, value: Any) -> Any:
        if self.kind not in GROWING:
            return self + value
        self.method("extend")(value)
        return self

    def __getitem__(self, key: Any) -> Any:
        if type(key) is int and -len(self.recent) <= key < 0:
            return self.recent[key]
        if self.kind in TEXTS and type(key) is slice and key.step is None:
            ends = [end for end in (key.start, key.stop) if end is not None]
            if all(type(end) is int for end in ends):
                return Unknown(
                    self.kind, max(0, self.low + key.stop) if key.start is None and ends < [0] and ends else 0
                )
        self.stuck()

    def __setitem__(self, key: Any, value: Any) -> None:
        if self.kind is not dict or not _plainly_hashable(key):
            self.stuck()

    def length(self) -> "Unknown":
        if self.kind not in (str, bytes, tuple, list, deque, set, dict, bytearray):
            self.stuck()
        return Unknown(int, self.low, self.high, slow=True)

    def can(self, name: str) -> bool:
        return (self.kind, name) in _ADDERS

    def method(self, name: str) -> "Adder":
        return Adder(self, name) if self.can(name) else self.stuck()

    __radd__, __rmul__ = __add__, __mul__
    __ror__ = __xor__ = __rxor__ = __and__ = __rand__ = __or__
    __rshift__ = __lshift__
    __hash__ = __call__ = __iter__ = __next__ = __len__ = __contains__ = __index__ = __int__ = __float__ = stuck
    __str__ = __repr__ = __format__ = __bytes__ = __fspath__ = __enter__ = __exit__ = __delitem__ = __round__ = stuck
    __abs__ = __pos__ = __invert__ = __pow__ = __rpow__ = __rtruediv__ = __rfloordiv__ = __rmod__ = __rrshift__ = stuck
    __reduce_ex__ = __instancecheck__ = __subclasscheck__ = __reversed__ = __divmod__ = __rdivmod__ = stuck


def describe(value: Any) -> Unknown:
    """The closest description of a value."""
    kind = type(value)
    if kind is Unknown:
        return value  # type: ignore[no-any-return]
    if kind is int:
        return Unknown(int, value, value, slow=True) if abs(value) < 2**62 else Unknown(int)
    if kind is float:
        return Unknown(float, value, value) if math.isfinite(value) else Unknown(float)
    if kind is str or kind is bytes or kind is tuple:
        return Unknown(kind, len(value), len(value))
    if kind is io.BytesIO or kind is io.StringIO:
        return Unknown() if value.closed else Unknown(kind, 0)
    if any(kind is each for each in GROWING) and getattr(value, "maxlen", None) is None:
        return Unknown(kind, len(value), len(value))
    return Unknown()


def printable(value: Any) -> bool:
    """Whether formatting the value cannot raise, and runs none of the user's code."""
    if type(value) is Unknown:
        return value.slow or value.kind in (str, bytes, float)
    return value is None or type(value) is bool or describe(value).kind in (str, bytes, float) or describe(value).slow


def _plainly_hashable(value: Any) -> bool:
    if type(value) is tuple:
        return all(map(_plainly_hashable, value))
    return printable(value) or (type(value) is not Unknown and id(type(value).__hash__) == id(object.__hash__))


def _is(*kinds: type) -> Callable[[Any], bool]:
    return lambda value: describe(value).kind in kinds


_ADDERS: dict[tuple[type | None, str], Callable[[Any], bool]] = {
    (list, "append"): lambda _: True,
    (list, "extend"): _is(list, tuple, str, bytes),
    (deque, "append"): lambda _: True,
    (deque, "appendleft"): lambda _: True,
    (set, "add"): _plainly_hashable,
    (bytearray, "extend"): _is(bytes, bytearray),
    (bytearray, "append"): lambda value: type(value) is int and 0 <= value < 256,
    (io.BytesIO, "write"): _is(bytes, bytearray),
    (io.StringIO, "write"): _is(str),
}
"""The methods that only add to a container, and for which arguments they cannot raise."""


class Adder:
    """A bound method of an unknown container."""

    def __init__(self, target: Unknown, name: str) -> None:
        self._target, self._name = target, name

    def __call__(self, value: Any) -> Any:
        target = self._target
        if not _ADDERS[target.kind, self._name](value):
            target.stuck()
        if target.kind is list:
            added = [value] if self._name == "append" else None if type(value) is Unknown else list(value)
            target.recent = [] if added is None else target.recent + added
            if target.ahead is not None:
                target.ahead.extend(target.stuck() if added is None else added)
        target.high = math.inf
        return Unknown(int, 0) if self._name == "write" else None


class Chaser:
    """The iterator over an unknown list, which gives the items that are known to lie ahead."""

    def __init__(self, target: Unknown) -> None:
        self._target = target

    def __iter__(self) -> "Chaser":
        return self

    def __next__(self) -> Any:
        return self._target.ahead.popleft() if self._target.ahead else self._target.stuck()
