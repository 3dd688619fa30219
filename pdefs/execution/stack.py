"""Lends a thread room for more frames than the recursion limit allows.

Since Python 3.11 a call from Python to Python takes no C stack, so such calls can go as deep as memory allows. But the
limit is also what keeps recursion through C from overflowing that stack. So room is lent to one thread only, and code
that pdefs has not read is never left with more of it than the call had on entry.
"""

import os
import sys
import threading
from contextlib import suppress

from pdefs.execution.counters import Counter, frames_left

_HIGHEST = 2**31 - 1


class _SharedLimit:
    """For an interpreter whose frames cannot be counted: moves the recursion limit, which all threads share."""

    def __init__(self) -> None:
        self.renew_lock()
        self._lent = self._base = self._last_set = 0

    def renew_lock(self) -> None:
        self._lock = threading.RLock()

    def lend(self, frames: int) -> None:
        with self._lock:
            if (current := sys.getrecursionlimit()) != self._last_set:
                self._base = current
            self._lent += frames
            # A thread that is deeper than the new limit cannot set it. The next to give frames back will.
            with suppress(RecursionError):
                sys.setrecursionlimit(min(self._base + self._lent, _HIGHEST))
            self._last_set = sys.getrecursionlimit()


class _Unmeasured:
    value = 0


class _Stack(threading.local):
    def __init__(self) -> None:
        found = frames_left()
        self.is_measured = found is not None
        self.left: Counter = _Unmeasured() if found is None else found

    def lend(self, frames: int) -> int:
        """Gives how many were lent, which is fewer if the count would overflow. A negative number gives them back."""
        if not self.is_measured:
            _SHARED.lend(frames)
            return frames
        left = self.left
        frames = min(frames, max(0, _HIGHEST - _HIGHEST // 64 - left.value))
        left.value += frames
        return frames


_SHARED = _SharedLimit()
STACK = _Stack()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_SHARED.renew_lock)
