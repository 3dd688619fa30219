"""The inside of a worker process: takes jobs from standard input, and replies on standard output."""

import faulthandler
import gc
import os
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue

from pdefs.checking.errors import describe_fault
from pdefs.checking.workers import DONE, ITEM, OUT_OF_MEMORY, RAISED

_ORPHAN_GRACE = 5.0


def serve(preload: str) -> None:
    # Whatever a library prints must not land among the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    gc.set_threshold(50_000)
    requests: SimpleQueue[tuple[bytes, float, int]] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    if preload:
        # The job that needs the module meets the same error, and reports it.
        gc.disable()
        with suppress(Exception):
            import_module(preload)
        gc.freeze()
        gc.enable()
    while True:
        for reply in _replies(*requests.get()):
            replies.write(reply)
            replies.flush()
        faulthandler.cancel_dump_traceback_later()


def _listen(requests: "SimpleQueue[tuple[bytes, float, int]]") -> None:
    """Ends the process as soon as the pipe closes, which it does however the parent ends."""
    try:
        with open(0, "rb") as pipe:
            while True:
                requests.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _replies(request: bytes, seconds: float, memory: int) -> Iterator[bytes]:
    # Made now, while there is memory to make it with.
    starved = pickle.dumps((OUT_OF_MEMORY, None))
    try:
        # Ends a job that outlives the parent while it holds the interpreter's lock, so that `_listen` cannot run.
        faulthandler.dump_traceback_later(seconds + _ORPHAN_GRACE, exit=True)
        _cap_memory(memory)
        job, arguments = pickle.loads(request)
        for item in job(*arguments):
            yield pickle.dumps((ITEM, item))
        yield pickle.dumps((DONE, None))
    except MemoryError:
        yield starved
    except Exception as error:
        yield starved if _is_for_want_of_memory(error) else pickle.dumps((RAISED, describe_fault(error)))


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
