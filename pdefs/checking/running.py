"""Shares the files of a run, and then their functions, among workers.

Each worker has a thread here that waits on it. A worker keeps to one file while that has functions left, then
takes a new file, and when there are none, helps with the file that has most left. Verdicts are filed by position,
so the report does not depend on who did what.
"""

import os
import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from pdefs.checking.discovery import discover
from pdefs.checking.errors import UsageError, did_you_mean
from pdefs.checking.jobs import Outline, Question, SourceFile
from pdefs.checking.options import Options
from pdefs.checking.reading import display_name, read_source
from pdefs.checking.supervising import Supervisor, cut_short
from pdefs.checking.suppressions import with_suppressions
from pdefs.checking.workers import Worker
from pdefs.obligations.project.errors import SourceError
from pdefs.report import FileReport, FunctionReport, Report


@dataclass(frozen=True)
class Progress:
    files_read: int
    files: int
    functions_done: int
    functions_found: int
    latest: str
    """The function that was begun last."""


@dataclass(eq=False)
class _File:
    position: int
    path: str
    emit_smt: Path | None
    source: SourceFile | None = None
    outline: Outline = field(default_factory=Outline)
    functions: list[FunctionReport] = field(default_factory=list)
    """Those of this shard. Each is replaced by its full report."""
    waiting: deque[int] = field(default_factory=deque)
    arriving: int = 0
    """How many workers are getting ready for this file."""


class Survey:
    """The work goes on in the background, from entering the `with` block until it is done or the block is left."""

    def __init__(
        self, paths: Sequence[str], options: Options, question: Question, started: Worker | None = None
    ) -> None:
        found = discover(paths, options)
        folders = _smt_folders(found, options.emit_smt)
        self._options = options
        self._question = question
        self._files = [_File(position, path, folders[position]) for position, path in enumerate(found)]
        self._workers = [started or Worker(), *(Worker() for _ in range((options.jobs or _cores()) - 1))]
        self._changed = threading.Condition()
        self._unread = deque(self._files)
        self._open: list[_File] = []
        self._files_read = self._functions_found = self._functions_done = 0
        self._latest = ""
        self._stopped = False
        self._error: BaseException | None = None

    def __enter__(self) -> "Survey":
        try:
            for worker in self._workers:
                # The first files are dealt out here, so that a lone file goes to the worker that has a head start.
                with self._changed:
                    first = self._unread.popleft() if self._unread else None
                threading.Thread(target=self._drive, args=(worker, first), daemon=True).start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._stopped = True
            self._changed.notify_all()
        for worker in self._workers:
            worker.close()

    def wait(self, seconds: float) -> bool:
        """Whether the work is done, after at most `seconds`."""
        with self._changed:
            done = self._changed.wait_for(self._is_over, seconds)
        if self._error is not None:
            raise self._error
        return done

    @property
    def progress(self) -> Progress:
        return Progress(self._files_read, len(self._files), self._functions_done, self._functions_found, self._latest)

    def report(self) -> Report:
        """Waits for the work to be done."""
        # An endless wait cannot be interrupted on every system.
        while not self.wait(0.2):
            pass
        self._check_names()
        files = []
        for file in self._files:
            if file.functions or self._options.shard.holds(file.position):
                text = file.source.text if file.source else ""
                found = FileReport(display_name(file.path), file.outline.error, tuple(file.functions), text)
                files.append(with_suppressions(found))
        return Report(tuple(files), sum(len(file.outline.functions) - len(file.functions) for file in self._files))

    def _check_names(self) -> None:
        if any(file.outline.error or _is_faulty(file.outline) for file in self._files):
            return
        known = [name for file in self._files for name in file.outline.names]
        for name in self._options.function:
            if name not in known:
                raise UsageError(f"no function is named `{name}`{did_you_mean(name, known)}")

    def _is_over(self) -> bool:
        done = self._files_read == len(self._files) and self._functions_done == self._functions_found
        return done or self._stopped

    def _drive(self, worker: Worker, first: _File | None) -> None:
        supervisor = Supervisor(worker, self._options, self._question)
        try:
            file = first
            while file := file or self._next_file():
                if file.source is None:
                    self._read(file, supervisor)
                self._work_through(file, supervisor)
                file = None
        except BaseException as error:
            with self._changed:
                if not self._stopped:
                    self._error, self._stopped = error, True
                self._changed.notify_all()

    def _next_file(self) -> _File | None:
        with self._changed:
            while not self._is_over():
                if self._unread:
                    return self._unread.popleft()
                self._open = [file for file in self._open if file.waiting]
                busiest = max(self._open, key=lambda file: len(file.waiting) - file.arriving, default=None)
                if busiest and len(busiest.waiting) > busiest.arriving:
                    busiest.arriving += 1
                    return busiest
                self._changed.wait()
        return None

    def _read(self, file: _File, supervisor: Supervisor) -> None:
        try:
            file.source = SourceFile(display_name(file.path), read_source(file.path))
            file.outline = supervisor.outline(file.source)
        except SourceError as error:
            file.outline = Outline(error.problem)
        # Dealing by position gives every shard an even share, of one large file as of many small ones.
        file.functions = [
            function
            for position, function in enumerate(file.outline.functions, file.position)
            if self._options.shard.holds(position) or function.fault
        ]
        with self._changed:
            file.waiting += (index for index, one in enumerate(file.functions) if not (one.unsupported or one.fault))
            file.arriving += 1
            self._open.append(file)
            self._files_read += 1
            self._functions_found += len(file.waiting)
            self._changed.notify_all()

    def _work_through(self, file: _File, supervisor: Supervisor) -> None:
        settings = self._options.settings(file.emit_smt)
        arriving = 1
        while file.source and file.waiting and not self._stopped:
            # A function is claimed only by a worker that is ready, so none waits for a process to start.
            failure = supervisor.prepare(file.source)
            with self._changed:
                file.arriving -= arriving
                arriving = 0
                if not file.waiting:
                    return
                index = file.waiting.popleft()
                function = file.functions[index]
                self._latest = function.name
            report = cut_short(function, failure) if failure else supervisor.examine(file.source, function, settings)
            with self._changed:
                file.functions[index] = report
                self._functions_done += 1
                if self._is_over():
                    self._changed.notify_all()


def _is_faulty(outline: Outline) -> bool:
    return any(function.fault for function in outline.functions)


def _cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _smt_folders(paths: Sequence[str], top: Path | None) -> Sequence[Path | None]:
    """For each file a folder under `top`, named by its path below the folder that the files share."""
    if top is None or not paths:
        return [None] * len(paths)
    try:
        top.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UsageError(f"cannot make the folder {top}: {error.strerror}") from None
    files = [Path(os.path.abspath(display_name(path).strip("<>"))) for path in paths]
    levels = zip(*(file.parent.parts for file in files), strict=False)
    shared = max(1, len(list(takewhile(lambda names: len(set(names)) == 1, levels))))
    return [top.absolute().joinpath(*file.parent.parts[shared:], file.name.removesuffix(".py")) for file in files]
