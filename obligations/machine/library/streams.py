"""Streams in memory: those of `io`, and `asyncio`'s reader."""

import io
from functools import partial
from typing import Any

from pdefs.obligations.machine.attributes import Sealed
from pdefs.obligations.machine.calls import Caller
from pdefs.obligations.machine.library.registry import Library
from pdefs.obligations.machine.objects import Model, Ready, awaited
from pdefs.obligations.machine.stops import Outside, check_size

_LINE_LIMIT = 2**16


def register(library: Library) -> None:
    library.real("io", "BytesIO StringIO IOBase RawIOBase BufferedIOBase TextIOBase UnsupportedOperation")
    library.real("io", "SEEK_SET SEEK_CUR SEEK_END DEFAULT_BUFFER_SIZE")
    library.guard((io.BytesIO, io.StringIO), "write writelines", lambda stream, *_: check_size(stream.tell()))
    library.own("asyncio", run=Sealed(partial(_run, library.caller)))
    library.own("asyncio", sleep=_sleep, StreamReader=StreamReader, IncompleteReadError=IncompleteReadError)
    library.own("asyncio", TimeoutError=TimeoutError, CancelledError=CancelledError)


def _run(caller: Caller, main: Any) -> Any:
    if any(each.code.is_async for each in caller.stack):
        raise RuntimeError("asyncio.run() cannot be called from a running event loop")
    return awaited(main)


def _sleep(*_: Any) -> None:
    raise Outside("it sleeps")


class CancelledError(BaseException):
    pass


class IncompleteReadError(EOFError):
    def __init__(self, partial: bytes, expected: int | None) -> None:
        super().__init__(f"{len(partial)} bytes read on a total of {expected!r} expected bytes")
        self.partial, self.expected = partial, expected


class StreamReader(Model):
    """`asyncio.StreamReader`, as far as it never has to wait."""

    def __init__(self) -> None:
        self._data, self._ended = b"", False

    def feed_data(self, data: bytes) -> None:
        assert not self._ended, "feed_data after feed_eof"
        self._data += data
        check_size(len(self._data) * 4)

    def feed_eof(self) -> None:
        self._ended = True

    def at_eof(self) -> bool:
        return self._ended and not self._data

    def _take(self, count: int, enough: bool) -> bytes:
        if not enough and not self._ended:
            raise Outside("it waits for data")
        taken, self._data = self._data[:count], self._data[count:]
        return taken

    def _read(self, count: int) -> bytes:
        return self._take(len(self._data) if count < 0 else count, count == 0 or (count > 0 and bool(self._data)))

    def _line(self) -> bytes:
        end = self._data.find(b"\n", 0, _LINE_LIMIT) + 1
        return self._take(end or len(self._data), end > 0)

    def _exactly(self, count: int) -> bytes:
        if count < 0:
            raise ValueError("readexactly size can not be less than zero")
        if len(taken := self._take(count, count <= len(self._data))) < count:
            raise IncompleteReadError(taken, count)
        return taken

    def read(self, n: int = -1) -> Ready:
        return Ready(self._read, n)

    def readline(self) -> Ready:
        return Ready(self._line)

    def readexactly(self, n: int) -> Ready:
        return Ready(self._exactly, n)
