"""The two kinds of worker process, as their owner sees them: a fresh interpreter, and a fork of another worker.

The owner's own process is never forked, so it may have threads. It makes the pipes of a fork itself, and hands their
far ends to the worker that is to be copied. This module is on the path of every start-up, and imports little.
"""

from __future__ import annotations

import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

RUN, KEEP, FORK, REAP = range(4)
"""The first half of a request."""
ITEM, DONE, RAISED, OUT_OF_MEMORY = range(4)
"""The first half of a reply."""

_ERRAND_SECONDS = 10.0
_BOOT = (
    "import sys; sys.path += [path for path in sys.argv[3:] if path not in sys.path];"
    "from pdefs.checking.serving import serve; serve(sys.argv[1], int(sys.argv[2]))  # pdefs worker"
)


def can_fork() -> bool:
    return hasattr(os, "fork") and hasattr(socket, "send_fds")


class Deadline:
    """When a process is to be killed, unless it has answered."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self.has_passed = seconds, False
        self.renew()

    def renew(self) -> None:
        self._end = time.monotonic() + self._seconds

    @property
    def left(self) -> float:
        return self._end - time.monotonic()


class Process:
    """Pipes to a process, and the `door` through which it is handed those of its forks."""

    def __init__(self, requests: IO[bytes], replies: IO[bytes], door: socket.socket | None) -> None:
        self._requests, self._replies, self._door = requests, replies, door
        self._errand, self._ending = threading.Lock(), threading.Lock()
        self._is_ended = False
        self.status: int | None = None
        """Once it is ended, as `subprocess` gives it; or None if that cannot be found out."""

    def kill(self) -> None:
        raise NotImplementedError

    def _wait(self) -> int | None:
        raise NotImplementedError

    @property
    def is_gone(self) -> bool:
        """False is no promise that it runs."""
        return self._is_ended

    def send(self, request: tuple[int, Any]) -> None:
        """If the process is gone, `receive` says so."""
        with suppress(OSError, ValueError):
            self._requests.write(pickle.dumps(request))
            self._requests.flush()

    def receive(self) -> tuple[int, Any] | None:
        """The next reply, or None if the process ended first."""
        try:
            reply: tuple[int, Any] = pickle.load(self._replies)
        except (EOFError, pickle.UnpicklingError, ValueError, OSError):
            return None
        return reply

    @contextmanager
    def within(self, seconds: float) -> Iterator[Deadline]:
        deadline, finished = Deadline(seconds), threading.Event()

        def watch() -> None:
            while not finished.wait(deadline.left):
                if deadline.left <= 0:
                    deadline.has_passed = True
                    self.kill()
                    return

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield deadline
        finally:
            finished.set()

    def end(self) -> None:
        """Kills it, and waits until it is gone. Any thread may, and more than once."""
        with self._ending:
            if not self._is_ended:
                self.kill()
                self._is_ended = True
                self.status = self._wait()
                for each in (self._requests, self._replies, self._door):
                    with suppress(OSError):
                        if each is not None:
                            each.close()

    def fork(self) -> Process:
        """A copy of the process, which must have no job. Raises `OSError`."""
        if self._door is None:
            raise OSError("it cannot fork")
        (door, far_door), (requests, far_requests), (replies, far_replies) = (socket.socketpair() for _ in range(3))
        with far_door, far_requests, far_replies, requests, replies:
            pid = self.ask((FORK, None), [each.fileno() for each in (far_requests, far_replies, far_door)])
            if pid is None:
                door.close()
                raise OSError("the process that it was to be a copy of has failed")
            return _Fork(pid, self, os.fdopen(requests.detach(), "wb"), os.fdopen(replies.detach(), "rb"), door)

    def ask(self, request: tuple[int, Any], descriptors: list[int] | None = None) -> int | None:
        """The number that a short errand gives, or None if it fails."""
        with self._errand, self.within(_ERRAND_SECONDS), suppress(OSError):
            if descriptors and self._door:
                socket.send_fds(self._door, [b"."], descriptors)
            self.send(request)
            reply = self.receive()
            return int(reply[1]) if reply and reply[0] == DONE else None
        return None


class Interpreter(Process):
    """A fresh one, which imports the module `preload` while it waits for its first job. Raises `OSError`."""

    def __init__(self, preload: str) -> None:
        door, far_door = socket.socketpair() if can_fork() else (None, None)
        # In a process group of its own it does not see the terminal's Ctrl-C, which is the caller's to act on.
        apart: dict[str, Any]
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        else:
            apart = {"process_group": 0, "pass_fds": [far_door.fileno()] if far_door else []}
        arguments = [preload, str(far_door.fileno() if far_door else -1), *map(str, sys.path)]
        try:
            self._process = subprocess.Popen(
                # -P keeps the current folder, where the files to be checked lie, from shadowing any module.
                [sys.executable, "-P", "-c", _BOOT, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                # One order for sets of strings, so that verdicts repeat.
                env={**os.environ, "PYTHONHASHSEED": "0"},
                **apart,
            )
        except OSError:
            if door:
                door.close()
            raise
        finally:
            if far_door:
                far_door.close()
        assert self._process.stdin and self._process.stdout
        super().__init__(self._process.stdin, self._process.stdout, door)

    @property
    def is_gone(self) -> bool:
        return self._process.poll() is not None

    def kill(self) -> None:
        self._process.kill()

    def _wait(self) -> int:
        return self._process.wait()


class _Fork(Process):
    def __init__(self, pid: int, origin: Process, requests: IO[bytes], replies: IO[bytes], door: socket.socket) -> None:
        super().__init__(requests, replies, door)
        self._pid, self._origin = pid, origin

    def kill(self) -> None:
        # Its origin collects it only when asked to, so until then no other process can have its number.
        if not self._is_ended:
            with suppress(OSError):
                os.kill(self._pid, signal.SIGKILL)

    def _wait(self) -> int | None:
        return self._origin.ask((REAP, self._pid))
