"""Has the files of a run parsed once, and each large project analysed once, by processes that workers are forks of.

reader ── worker, worker          for the small projects, which are quicker to analyse than to host
   └───── host ── worker, worker  for each large one
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pdefs.checking import jobs
from pdefs.checking.messages import Brief, Extent, Layout
from pdefs.checking.reading import top_package
from pdefs.checking.workers import Worker, WorkerError

_LARGE = 40_000
"""Characters in a project that takes a fifth of a second to analyse."""
_CHARACTERS_A_SECOND = 40_000
"""Some five times fewer than are usually analysed."""
_ANALYSING_SECONDS, _READING_SECONDS = 30.0, 120.0


@dataclass(eq=False)
class Site:
    """Where a project is to be had: by its `number`, in any fork of `host`."""

    extent: Extent
    number: int
    host: Worker
    is_analysed: bool = True
    """False once that has taken too much time or memory."""

    @property
    def is_large(self) -> bool:
        return self.extent.size >= _LARGE

    @property
    def seconds(self) -> float:
        """For analysing it."""
        return round(_ANALYSING_SECONDS + self.extent.size / _CHARACTERS_A_SECOND)


class Readers:
    """The processes that parse. One does, unless it fails: then the files are halved until the cause is alone."""

    def __init__(self, first: Worker, brief: Brief, memory: int) -> None:
        self._readers, self._brief, self._memory = [first], brief, memory
        self._is_closed = False

    def read(self, texts: Mapping[str, str]) -> Iterator[tuple[Worker, Layout] | tuple[Sequence[str], WorkerError]]:
        packages: dict[str, list[str]] = {}
        for path in texts:
            packages.setdefault(top_package(path), []).append(path)
        parts, reader = [list(packages.values())], self._readers[0]
        while parts and not self._is_closed:
            part = parts.pop()
            own = {path: texts[path] for paths in part for path in paths}
            seconds = round(_READING_SECONDS + sum(map(len, own.values())) / _CHARACTERS_A_SECOND)
            try:
                (layout,) = reader.keep(jobs.load, own, self._brief, seconds=seconds, memory=self._memory)
            except WorkerError as error:
                if len(part) > 1:
                    parts += [part[len(part) // 2 :], part[: len(part) // 2]]
                else:
                    yield list(own), error
            else:
                yield reader, layout
                self._readers.append(reader := Worker())

    def close(self) -> None:
        """Ends every process of the run."""
        self._is_closed = True
        for reader in self._readers:
            reader.close()
