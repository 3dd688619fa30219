"""The inside of a worker process: takes requests from one pipe, and replies on another."""

import faulthandler
import gc
import os
import pickle
import signal
import socket
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import Any, NoReturn

from pdefs.checking.errors import describe_fault
from pdefs.checking.processes import DONE, FORK, ITEM, KEEP, OUT_OF_MEMORY, RAISED, REAP
from pdefs.checking.workers import Kept

_ORPHAN_GRACE = 5.0


def serve(preload: str, door: int) -> None:
    # Whatever a library prints must not land among the replies.
    requests, replies = os.dup(0), os.dup(1)
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    gc.set_threshold(50_000)
    server = _Server(requests, replies, door, None)
    if preload:
        # The job that needs the module meets the same error, and reports it.
        gc.disable()
        with suppress(Exception):
            import_module(preload)
        gc.freeze()
        gc.enable()
    server.run()


class _Server:
    def __init__(self, requests: int, replies: int, door: int, kept: object) -> None:
        self._descriptors, self._kept = (requests, replies, door), kept
        self._requests, self._replies = os.fdopen(requests, "rb"), os.fdopen(replies, "wb")
        self._waiting: SimpleQueue[tuple[int, Any]] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def run(self) -> NoReturn:
        while True:
            for reply in self._answer(*self._waiting.get()):
                self._replies.write(reply)
                self._replies.flush()
            _end_after(0)

    def _listen(self) -> None:
        """Ends the process as soon as the pipe closes, which it does however the owner ends."""
        try:
            while True:
                self._waiting.put(pickle.load(self._requests))
        finally:
            os._exit(0)

    def _answer(self, verb: int, request: Any) -> Iterator[bytes]:
        # Made now, while there is memory to make it with.
        starved = pickle.dumps((OUT_OF_MEMORY, None))
        try:
            if verb == FORK:
                yield pickle.dumps((DONE, self._fork()))
            elif verb == REAP:
                yield pickle.dumps((DONE, os.waitstatus_to_exitcode(os.waitpid(request, 0)[1])))
            else:
                yield from self._work(verb, *request)
        except MemoryError:
            yield starved
        except Exception as error:
            yield starved if _is_for_want_of_memory(error) else pickle.dumps((RAISED, describe_fault(error)))

    def _work(self, verb: int, request: bytes, seconds: float, memory: int) -> Iterator[bytes]:
        _end_after(seconds + _ORPHAN_GRACE)
        _cap_memory(memory)
        job, arguments = pickle.loads(request)
        items = job(*(self._kept if each is Kept.IT else each for each in arguments))
        while True:
            try:
                item = next(items)
            except StopIteration as end:
                self._kept = end.value if verb == KEEP else self._kept
                break
            _end_after(seconds + _ORPHAN_GRACE)
            yield pickle.dumps((ITEM, item))
        yield pickle.dumps((DONE, None))

    def _fork(self) -> int:
        door = socket.socket(fileno=self._descriptors[2])
        try:
            requests, replies, new_door = given = socket.recv_fds(door, 1, 3)[1]
        finally:
            door.detach()
        # A collection writes to each object that it looks at, and so would have every shared page copied.
        gc.freeze()
        try:
            with warnings.catch_warnings():
                # The only other thread waits on a pipe, which the copy does not touch.
                warnings.simplefilter("ignore")
                pid = os.fork()
            if pid == 0:
                self._become(requests, replies, new_door)
        finally:
            for each in given:
                os.close(each)
        return pid

    def _become(self, requests: int, replies: int, door: int) -> NoReturn:
        try:
            for each in self._descriptors:
                os.close(each)
            _Server(requests, replies, door, self._kept).run()
        finally:
            os._exit(1)


def _end_after(seconds: float) -> None:
    """Ends a job that outlives its owner while it holds the interpreter's lock, so that `_listen` cannot run. With 0,
    it is called off."""
    if sys.platform != "win32":
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_REAL, seconds)
    elif seconds:
        faulthandler.dump_traceback_later(seconds, exit=True)
    else:
        faulthandler.cancel_dump_traceback_later()


def _is_for_want_of_memory(error: Exception) -> bool:
    """Z3, the loader and the thread library each have an error of their own for it."""
    signs = ("out of memory", "bad_alloc", "cannot allocate memory", "failed to map segment", "start watchdog")
    return any(sign in str(error).lower() for sign in signs)


def _cap_memory(mebibytes: int) -> None:
    if sys.platform != "win32":
        import resource

        # Unlike the address space, this leaves out libraries' code and what is merely reserved.
        _, ceiling = resource.getrlimit(resource.RLIMIT_DATA)
        wanted = mebibytes << 20
        with suppress(ValueError, OSError):
            soft = wanted if ceiling == resource.RLIM_INFINITY else min(wanted, ceiling)
            resource.setrlimit(resource.RLIMIT_DATA, (soft, ceiling))
