"""Runs generator functions in a process that can be ended.

    with Worker() as worker:
        for item in worker.stream(some_generator_function, argument, seconds=10):
            ...

The function must be at the top level of a module; its arguments and items must pickle. The process is a fresh
interpreter, not a fork and not `multiprocessing`, so the caller may have threads and needs no `__main__` guard.
This module is on the path of every start-up, and imports little.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")

DEFAULT_MEMORY = 2048
"""The cap on a worker's memory, in MiB."""

ITEM, DONE, RAISED, OUT_OF_MEMORY = range(4)
"""The first half of a reply."""

_Z3_OUT_OF_MEMORY = 101
_BOOT = (
    "import sys; sys.path += [path for path in sys.argv[2:] if path not in sys.path];"
    "from pdefs.checking.serving import serve; serve(sys.argv[1])  # pdefs worker"
)


class WorkerError(Exception):
    """A job did not finish. It ran into its limit of time or memory, unless it `is_fault`."""

    def __init__(self, message: str, *, is_fault: bool) -> None:
        super().__init__(message)
        self.is_fault = is_fault


class Worker:
    """One process, started when it is needed and replaced after any failure. It does one job at a time."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()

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
        """The items of `job(*arguments)`, as they come. Raises `WorkerError` after those that were made in time."""
        request = pickle.dumps((job, arguments))
        process = self._running()
        assert process.stdin and process.stdout
        overdue = threading.Event()

        def end() -> None:
            overdue.set()
            process.kill()

        watchdog = threading.Timer(seconds, end)
        watchdog.daemon = True
        watchdog.start()
        reply: tuple[int, Any] | None = None
        try:
            process.stdin.write(pickle.dumps((request, seconds, memory)))
            process.stdin.flush()
            while (reply := _receive(process)) and reply[0] == ITEM:
                yield reply[1]
        except (OSError, ValueError):
            reply = None
        finally:
            watchdog.cancel()
            if overdue.is_set() or reply is None or reply[0] != DONE:
                self._discard(process)
        if reply is None or reply[0] != DONE:
            raise _failure(reply, process.returncode, seconds if overdue.is_set() else None, memory)

    def close(self) -> None:
        """Ends the process for good, from any thread. A job in progress raises `WorkerError`."""
        with self._lock:
            self._closed = True
            process = self._process
        if process is not None:
            self._discard(process)

    def _running(self, preload: str = "") -> subprocess.Popen[bytes]:
        if (process := self._process) is not None and process.poll() is not None:
            self._discard(process)
        with self._lock:
            if self._closed:
                raise WorkerError("the worker was closed", is_fault=True)
            if self._process is None:
                self._process = _spawn(preload)
            return self._process

    def _discard(self, process: subprocess.Popen[bytes]) -> None:
        process.kill()
        process.wait()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                pipe.close()
        with self._lock:
            if self._process is process:
                self._process = None


def _spawn(preload: str) -> subprocess.Popen[bytes]:
    # In a process group of its own it does not see the terminal's Ctrl-C, which is the caller's to act on.
    apart: dict[str, Any]
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    else:
        apart = {"process_group": 0}
    try:
        return subprocess.Popen(
            # -P keeps the current folder, where the files to be checked lie, from shadowing any module.
            [sys.executable, "-P", "-c", _BOOT, preload, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # One order for sets of strings, so that verdicts repeat.
            env={**os.environ, "PYTHONHASHSEED": "0"},
            **apart,
        )
    except OSError as error:
        raise WorkerError(f"a worker process could not be started: {error.strerror}", is_fault=True) from None


def _receive(process: subprocess.Popen[bytes]) -> tuple[int, Any] | None:
    """The next reply, or None if the process ended first."""
    assert process.stdout
    try:
        reply: tuple[int, Any] = pickle.load(process.stdout)
    except (EOFError, pickle.UnpicklingError, ValueError):
        return None
    return reply


def _failure(reply: tuple[int, Any] | None, status: int, overdue_after: float | None, memory: int) -> WorkerError:
    if reply is not None and reply[0] == RAISED:
        return WorkerError(reply[1], is_fault=True)
    if reply is not None or status == _Z3_OUT_OF_MEMORY:
        return WorkerError(f"the worker reached its memory cap of {memory} MiB (see --max-memory)", is_fault=False)
    if overdue_after is not None:
        return WorkerError(f"the worker had not finished after {overdue_after:g} s, and was stopped", is_fault=False)
    if status >= 0:
        return WorkerError(f"the worker process ended unexpectedly, with status {status}", is_fault=True)
    names = {known.value: known.name for known in signal.Signals}
    name = names.get(-status, f"signal {-status}")
    # Z3 does not always survive a failed allocation.
    cause = f", perhaps at its memory cap of {memory} MiB" if name in ("SIGSEGV", "SIGABRT") else ""
    return WorkerError(f"the worker process was killed by {name}{cause}", is_fault=True)
