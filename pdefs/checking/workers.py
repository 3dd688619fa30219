"""Runs generator functions in a process that can be ended.

    with Worker() as worker:
        for item in worker.stream(some_generator_function, argument, seconds=10):
            ...

The function must be at the top level of a module; its arguments and items must pickle. The caller is not forked and
`multiprocessing` is not used, so the caller may have threads and needs no `__main__` guard.

What is slow to make and cannot be pickled is made once, by `host.keep(...)`. Each `Worker(host)` then has it too, as
has each process that replaces one of theirs: they are forks of the host's. Without `fork` each makes it again.
This module is on the path of every start-up, and imports little.
"""

from __future__ import annotations

import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum
from typing import Any, TypeVar

from pdefs.checking.processes import DONE, ITEM, KEEP, RAISED, RUN, Interpreter, Process, can_fork

T = TypeVar("T")
_Job = tuple[bytes, float, int]
"""A function with its arguments, its seconds and its memory."""

DEFAULT_MEMORY = 2048
"""The cap on a worker's memory, in MiB."""

_Z3_OUT_OF_MEMORY = 101


class Kept(Enum):
    IT = "it"
    """As an argument of a job, this stands for what its worker keeps."""


class WorkerError(Exception):
    """A job did not finish. It ran into its limit of time or memory, unless it `is_fault`."""

    def __init__(self, message: str, *, is_fault: bool) -> None:
        super().__init__(message)
        self.is_fault = is_fault


class Worker:
    """One process, started when it is needed and replaced after any failure. It does one job at a time, and none
    once it is a `host`."""

    def __init__(self, host: Worker | None = None) -> None:
        self._host = host
        self._history: list[_Job] = []
        self._guests: list[Worker] = []
        self._process: Process | None = None
        self._closed = False
        self._lock, self._starting = threading.Lock(), threading.Lock()
        if host is not None:
            with host._lock:
                host._guests = [*(each for each in host._guests if each._process or not each._closed), self]
                self._closed = host._closed

    def __enter__(self) -> Worker:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, preload: str = "") -> None:
        """Starts the process ahead of its first job. Meanwhile it imports the module `preload`."""
        # If it cannot be started, the first job says so.
        with suppress(WorkerError):
            self._running(preload)

    def stream(
        self, job: Callable[..., Iterator[T]], *arguments: object, seconds: float, memory: int = DEFAULT_MEMORY
    ) -> Iterator[T]:
        """The items of `job(*arguments)`, each within `seconds`. Raises `WorkerError` after those that came."""
        yield from self._exchange(self._running(), RUN, (pickle.dumps((job, arguments)), seconds, memory))

    def keep(
        self, job: Callable[..., Iterator[T]], *arguments: object, seconds: float, memory: int = DEFAULT_MEMORY
    ) -> list[T]:
        """The items of `job(*arguments)`. From now on the worker keeps what that returns."""
        request = pickle.dumps((job, arguments)), seconds, memory
        items = list(self._exchange(self._running(), KEEP, request))
        self._history.append(request)
        return items

    def close(self) -> None:
        """Ends the process for good, and those of its guests, from any thread. A job in progress raises."""
        with self._lock:
            self._closed = True
            guests, process = self._guests, self._process
        for guest in guests:
            guest.close()
        if process is not None:
            self._discard(process)

    def _exchange(self, process: Process, verb: int, job: _Job) -> Iterator[Any]:
        _, seconds, memory = job
        reply: tuple[int, Any] | None = None
        with process.within(seconds) as deadline:
            try:
                process.send((verb, job))
                while (reply := process.receive()) and reply[0] == ITEM:
                    deadline.renew()
                    yield reply[1]
            finally:
                if (is_late := deadline.has_passed) or reply is None or reply[0] != DONE:
                    self._discard(process)
        if reply is None or reply[0] != DONE:
            raise _failure(reply, process.status, seconds if is_late else None, memory)

    def _running(self, preload: str = "") -> Process:
        with self._starting:
            if (process := self._process) is not None and not process.is_gone:
                return process
            if process is not None:
                self._discard(process)
            host = self._host if can_fork() else None
            process = self._started(host, preload)
            for job in self._history if host else self._whole_history():
                list(self._exchange(process, KEEP, job))
            return process

    def _started(self, host: Worker | None, preload: str) -> Process:
        cause = "the worker was closed"
        # The host's own process may have been killed. It is then replaced, once.
        for _ in range(2):
            origin = host._running() if host and not self._closed else None
            try:
                with self._lock:
                    if not self._closed:
                        self._process = origin.fork() if origin else Interpreter(preload)
                        return self._process
            except OSError as error:
                cause = f"a worker process could not be started: {error.strerror or error}"
                if host and origin:
                    host._discard(origin)
        raise WorkerError(cause, is_fault=True)

    def _whole_history(self) -> list[_Job]:
        return [*(self._host._whole_history() if self._host else ()), *self._history]

    def _discard(self, process: Process) -> None:
        process.end()
        with self._lock:
            if self._process is process:
                self._process = None


def _failure(
    reply: tuple[int, Any] | None, status: int | None, overdue_after: float | None, memory: int
) -> WorkerError:
    if reply is not None and reply[0] == RAISED:
        return WorkerError(reply[1], is_fault=True)
    if reply is not None or status == _Z3_OUT_OF_MEMORY:
        return WorkerError(f"the worker reached its memory cap of {memory} MiB (see --max-memory)", is_fault=False)
    if overdue_after is not None:
        return WorkerError(f"the worker had not finished after {overdue_after:g} s, and was stopped", is_fault=False)
    if status is None or status >= 0:
        how = "" if status is None else f", with status {status}"
        return WorkerError(f"the worker process ended unexpectedly{how}", is_fault=True)
    names = {known.value: known.name for known in signal.Signals}
    name = names.get(-status, f"signal {-status}")
    # Z3 does not always survive a failed allocation.
    cause = f", perhaps at its memory cap of {memory} MiB" if name in ("SIGSEGV", "SIGABRT") else ""
    return WorkerError(f"the worker process was killed by {name}{cause}", is_fault=True)
