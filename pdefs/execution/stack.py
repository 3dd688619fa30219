"""Lends room under Python's recursion limit, which all threads share, and puts the limit back afterwards.

Since Python 3.11 a call from Python to Python takes no C stack, so such calls can go as deep as memory allows.
"""

import os
import sys
from contextlib import suppress
from threading import RLock

_HIGHEST = 2**31 - 1


class _Lender:
    def __init__(self) -> None:
        self.renew_lock()
        self._lent = self._base = self._last_set = 0

    def renew_lock(self) -> None:
        self._lock = RLock()

    def lend(self, frames: int) -> None:
        """A negative number gives frames back."""
        with self._lock:
            self._base = self.own_limit()
            self._lent += frames
            # A thread that is deeper than the new limit cannot set it. The next to give frames back will.
            with suppress(RecursionError):
                sys.setrecursionlimit(min(self._base + self._lent, _HIGHEST))
            self._last_set = sys.getrecursionlimit()

    def own_limit(self) -> int:
        """The limit that the program itself has set."""
        with self._lock:
            current = sys.getrecursionlimit()
            return self._base if current == self._last_set else current


LENDER = _Lender()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=LENDER.renew_lock)
