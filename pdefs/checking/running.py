"""Shares the projects of a run, and then their functions, among workers.

Each worker has a thread here that waits on it. A worker keeps to one project while that has work for it, then takes
a new one, and when there are none, helps with the project that has most left. Verdicts are filed by position, so the
report does not depend on who did what.
"""

import os
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from pdefs.checking.agenda import Agenda, Examine, Task
from pdefs.checking.caching.folder import Folder
from pdefs.checking.caching.records import Record
from pdefs.checking.discovery import discover
from pdefs.checking.errors import UsageError, did_you_mean
from pdefs.checking.hosting import Readers, Site
from pdefs.checking.messages import Brief, Layout, Outline, Question
from pdefs.checking.options import Options
from pdefs.checking.reading import display_name, read_source
from pdefs.checking.stepping import Stepper
from pdefs.checking.supervising import Supervisor
from pdefs.checking.suppressions import with_suppressions
from pdefs.checking.workers import Worker, WorkerError
from pdefs.obligations.project.errors import SourceError
from pdefs.report import FileReport, FunctionReport, Problem, Report, Span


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
    text: str = ""
    error: Problem | None = None
    fault: str | None = None
    outline: Outline = field(default_factory=Outline)
    functions: dict[str, FunctionReport] = field(default_factory=dict)
    """Those of this shard, by key. Each is replaced by its full report."""


@dataclass(eq=False)
class _Project:
    site: Site
    agenda: Agenda
    record: Record
    arriving: int = 0
    """How many workers are getting ready for it."""


class Survey:
    """The work goes on in the background, from entering the `with` block until it is done or the block is left."""

    def __init__(
        self, paths: Sequence[str], options: Options, question: Question, started: Worker | None = None
    ) -> None:
        found = discover(paths, options)
        self._options, self._question = options, question
        self._files = {display_name(path): _File(position, path) for position, path in enumerate(found)}
        self._folders = dict(zip(self._files, _smt_folders(found, options.emit_smt), strict=True))
        self._cache = Folder.of(paths, options, question.name)
        brief = Brief(question, options.settings(None), options.function, self._cache is not None)
        self._readers = Readers(started or Worker(), brief, options.max_memory)
        self._changed = threading.Condition()
        self._unopened: deque[Site] = deque()
        self._open: list[_Project] = []
        self._files_read = self._functions_found = self._functions_done = 0
        self._latest = ""
        self._stopped = False
        self._error: BaseException | None = None

    def __enter__(self) -> "Survey":
        try:
            for index in range(self._options.jobs or _cores()):
                threading.Thread(target=self._drive, args=(index == 0,), daemon=True).start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._stopped = True
            self._changed.notify_all()
            unfinished = list(self._open)
        self._readers.close()
        # An interrupted run is not wasted.
        for project in unfinished:
            project.record.save()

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
        for name, file in self._files.items():
            faults = [FunctionReport("<module>", Span(1, 1, 1, 1), fault=file.fault)] if file.fault else []
            if (functions := (*faults, *file.functions.values())) or self._options.shard.holds(file.position):
                files.append(with_suppressions(FileReport(name, file.error, functions, file.text)))
        elsewhere = sum(len(file.outline.subjects) - len(file.functions) for file in self._files.values())
        return Report(tuple(files), elsewhere)

    def _check_names(self) -> None:
        if any(file.error or file.fault for file in self._files.values()):
            return
        known = [name for file in self._files.values() for name in file.outline.names]
        for name in self._options.function:
            if name not in known:
                raise UsageError(f"no function is named `{name}`{did_you_mean(name, known)}")

    def _is_over(self) -> bool:
        done = self._files_read == len(self._files) and self._functions_done == self._functions_found
        return done or self._stopped

    def _drive(self, reads: bool) -> None:
        supervisor = Supervisor(self._options, self._question)
        try:
            if reads:
                self._read()
            while found := self._next(supervisor):
                if project := self._opened(found, supervisor) if isinstance(found, Site) else found:
                    self._work_on(project, supervisor)
        except BaseException as error:
            with self._changed:
                if not self._stopped:
                    self._error, self._stopped = error, True
                self._changed.notify_all()

    def _next(self, supervisor: Supervisor) -> Site | _Project | None:
        with self._changed:
            while not self._is_over():
                if self._unopened:
                    return self._unopened.popleft()
                spare = {project: project.agenda.available - project.arriving for project in self._open}
                wanting = (project for project, count in spare.items() if count > 0)
                if best := max(wanting, key=lambda each: (each.site is supervisor.site, spare[each]), default=None):
                    best.arriving += 1
                    return best
                self._changed.wait()
        return None

    def _read(self) -> None:
        texts = {}
        for name, file in self._files.items():
            try:
                texts[name] = file.text = read_source(file.path)
            except SourceError as error:
                self._refuse({name: error.problem})
        for origin, found in self._readers.read(texts) if texts else ():
            if isinstance(origin, Worker) and isinstance(found, Layout):
                sites = [Site(extent, number, origin) for number, extent in enumerate(found.projects)]
                with self._changed:
                    # While a large one is analysed, the other workers have the small ones.
                    self._unopened += sorted(sites, key=lambda site: -site.extent.size if site.is_large else 0)
                    self._refuse(found.errors)
            elif not isinstance(origin, Worker) and isinstance(found, WorkerError):
                self._fail(origin, found, "read")

    def _refuse(self, errors: Mapping[str, Problem]) -> None:
        with self._changed:
            for name, problem in errors.items():
                self._files[name].error, self._files[name].functions = problem, {}
            self._files_read += len(errors)
            self._changed.notify_all()

    def _fail(self, names: Sequence[str], error: WorkerError, verb: str) -> None:
        if not error.is_fault:
            message = f"the file, with the modules that belong with it, is too large or complex to {verb}: {error}"
            self._refuse(dict.fromkeys(names, Problem(1, 1, message)))
            return
        with self._changed:
            for name in names:
                self._files[name].fault, self._files[name].functions = str(error), {}
            self._files_read += len(names)
            self._changed.notify_all()

    def _opened(self, site: Site, supervisor: Supervisor) -> _Project | None:
        """None if there is nothing to do in it. It is analysed only if the cache leaves something open."""
        record, is_whole = Record(self._cache, site.extent), not self._options.function
        outlines: Mapping[str, Outline] | None = record.outlines() if is_whole else None
        tasks = self._tasks(outlines, record) if outlines else []
        if outlines is None or tasks:
            try:
                outlines = supervisor.outline(site)
            except WorkerError as error:
                supervisor.release(site)
                self._fail(site.extent.paths, error, "analyse")
                return None
            record = record if site.is_analysed else Record(None, site.extent)
            record.keep_outlines(dict(outlines) if is_whole else {})
            if not (tasks := self._tasks(outlines, record)):
                record.save()
                supervisor.release(site)
        project = _Project(site, Agenda(tasks), record, arriving=1)
        with self._changed:
            self._open += [project] if tasks else []
            self._files_read += len(outlines)
            self._functions_found += len(tasks)
            self._changed.notify_all()
        return project if tasks else None

    def _tasks(self, outlines: Mapping[str, Outline], record: Record) -> list[Task]:
        """Files the reports that the record has, and gives the tasks for the rest of this shard."""
        tasks = []
        for name, outline in outlines.items():
            file = self._files[name]
            file.outline = outline
            # Dealing by position gives every shard an even share, of one large file as of many small ones.
            for position, subject in enumerate(outline.subjects, file.position):
                if self._options.shard.holds(position):
                    file.functions[subject.key] = (known := record.report(subject.key)) or subject.blank
                    tasks += [] if known else [Task(name, subject)]
        return tasks

    def _work_on(self, project: _Project, supervisor: Supervisor) -> None:
        site, agenda, arriving = project.site, project.agenda, 1
        stepper = Stepper(supervisor, site, agenda, project.record, self._changed, self._options, self._folders)
        while not self._stopped:
            # A step is taken only by a worker that is ready, so none waits for a process to start.
            failure = supervisor.prepare(site)
            with self._changed:
                project.arriving -= arriving
                arriving = 0
                if (step := agenda.take(supervisor)) is None:
                    return
                self._latest = step.task.subject.blank.name
            if not isinstance(step, Examine):
                stepper.advance(step, failure)
                continue
            report = stepper.examine(step.task, failure)
            with self._changed:
                self._files[step.task.path].functions[step.task.subject.key] = report
                agenda.examined()
                is_last = not agenda.unfinished
            if is_last:
                project.record.save()
                supervisor.release(site)
            with self._changed:
                self._functions_done += 1
                if is_last:
                    self._open.remove(project)
                if is_last or self._is_over():
                    self._changed.notify_all()
            if is_last:
                return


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
