"""Finds two things that CPython counts, and has no interface to change: a thread's frames, and a cache's misses.

No layout is taken on trust. Each counter is found by making it move, and is None where that experiment fails.
"""

import sys
from collections.abc import Callable
from functools import cache, lru_cache
from types import FunctionType
from typing import Any, Protocol

try:
    import ctypes
except ImportError:
    _CAN_LOOK = False
else:
    _CAN_LOOK = sys.implementation.name == "cpython" and hasattr(ctypes, "pythonapi")

_INTS_TO_SEARCH = 24
"""Far fewer than a thread's state holds."""


class Counter(Protocol):
    value: int


def frames_left() -> Counter | None:
    """How many more frames this thread may enter before `RecursionError`. It is valid while the thread lives."""
    offset = _offset_of_frames_left()
    return None if offset is None else ctypes.c_int.from_address(_thread_state() + offset)


def statistic(wrapper: object, name: str) -> Counter | None:
    """The `hits` or the `misses` of an `lru_cache`. It is valid while the wrapper lives."""
    offset = _offset_of_statistic(name)
    return None if offset is None else ctypes.c_ssize_t.from_address(id(wrapper) + offset)


def _thread_state() -> int:
    address: int = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThreadState_Get", ctypes.pythonapi))()
    return address


@cache
def _offset_of_frames_left() -> int | None:
    """It falls by one with each frame, and the recursion limit comes next."""
    if not _CAN_LOOK:
        return None
    try:
        state: Any = (ctypes.c_int * _INTS_TO_SEARCH).from_address(_thread_state())
    except AttributeError:
        return None

    def read(depth: int) -> list[int]:
        return read(depth - 1) if depth else state[:]

    here, below, limit = read(0), read(3), sys.getrecursionlimit()
    found = [at for at in range(_INTS_TO_SEARCH - 1) if here[at] - below[at] == 3 and here[at + 1] == limit]
    return found[0] * ctypes.sizeof(ctypes.c_int) if len(found) == 1 else None


@cache
def _offset_of_statistic(name: str) -> int | None:
    sample: Callable[[int], object] = lru_cache(maxsize=None)(abs)
    if not _CAN_LOOK or isinstance(sample, FunctionType):
        return None
    size = ctypes.sizeof(ctypes.c_ssize_t)
    words = (ctypes.c_ssize_t * (type(sample).__basicsize__ // size)).from_address(id(sample))
    for number in [*range(11), *range(7)]:
        sample(number)
    found = [at for at, word in enumerate(words) if word == {"misses": 11, "hits": 7}[name]]
    return found[0] * size if len(found) == 1 else None
