"""Gives one worker its jobs, and turns whatever befalls it into part of the report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from pdefs.checking import jobs
from pdefs.checking.caching.memos import Memo
from pdefs.checking.errors import UsageError
from pdefs.checking.hosting import Site
from pdefs.checking.messages import Abandoned, Outline, Prospect, Question, Settled, Subject
from pdefs.checking.options import Options
from pdefs.checking.workers import Kept, Worker, WorkerError
from pdefs.report import FunctionReport, Kind, Obligation, Status
from pdefs.solver.settings import Settings, timeouts_for

T = TypeVar("T")

_LEAST_SHARE = 0.3
"""Of the timeout, for the other obligations of a function whose ending took it all."""


class Supervisor:
    """Its worker for small projects lasts the whole run, since the solver is slow to start. For a large project it
    has another."""

    def __init__(self, options: Options, question: Question) -> None:
        self._options, self._question = options, question
        self._workers: dict[Worker, Worker] = {}
        self.site: Site | None = None
        """The project that its worker is ready for."""
        self._told = 0
        # The solver keeps to its timeout unless Z3 hangs. The margin lets it say what it tried.
        self._seconds = options.timeout * 1.1 + 1

    def outline(self, site: Site) -> Mapping[str, Outline]:
        """Has the project analysed. A large one gets a host of its own for that. Raises `WorkerError`."""
        self.site = None
        if not site.is_large:
            (outlines,) = self._stream(site, jobs.outline, seconds=site.seconds)
            return outlines
        reader, memory = site.host, self._options.max_memory
        try:
            site.host = Worker(reader)
            (outlines,) = site.host.keep(jobs.outline, Kept.IT, site.number, seconds=site.seconds, memory=memory)
        except WorkerError as error:
            if error.is_fault:
                raise
            site.host.close()
            site.host, site.is_analysed, job = Worker(reader), False, jobs.outline_unanalysed
            (outlines,) = site.host.keep(job, Kept.IT, site.number, seconds=site.seconds, memory=memory)
        if any(each.subjects for each in outlines.values()):
            site.host.keep(jobs.prepare, Kept.IT, site.number, seconds=site.seconds, memory=memory)
        return outlines

    def release(self, site: Site) -> None:
        """Ends the processes that are only for this project."""
        if site.is_large:
            site.host.close()

    def prepare(self, site: Site) -> WorkerError | None:
        """Gets the worker ready for the functions of a project, or says why it is not."""
        if self.site is not site:
            try:
                (_,) = self._stream(site, jobs.prepare, seconds=site.seconds)
            except WorkerError as error:
                return error
            self.site, self._told = site, 0
        return None

    def translate(self, site: Site, key: str) -> Prospect:
        """Raises `WorkerError`."""
        (prospect,) = self._stream(site, jobs.translate, key, seconds=self._translating(site))
        return prospect

    def tell(self, site: Site, endings: Sequence[Settled | Abandoned]) -> None:
        """Passes on those of the project's endings that the worker has not had. Raises `WorkerError`."""
        if news := endings[self._told :]:
            (_,) = self._stream(site, jobs.learn, news, seconds=self._translating(site))
            self._told += len(news)

    def settle(
        self,
        site: Site,
        cycle: tuple[str, ...],
        known: Sequence[Settled | Abandoned],
        settings: Settings,
        memo: Memo | None,
    ) -> Iterator[Settled | Memo]:
        """The endings of a cycle, of which some may be `known` from a worker that failed. Raises `WorkerError`."""
        if known:
            (_,) = self._stream(site, jobs.learn, known, seconds=self._translating(site))
        self._translate_here(site, cycle)
        yield from self._solving(site, jobs.settle, cycle, settings, memo, timeouts=timeouts_for(cycle))

    def examine(
        self, site: Site, subject: Subject, settings: Settings, spent: float, memo: Memo | None
    ) -> tuple[FunctionReport, Memo | WorkerError | None]:
        """The last report that the worker sent, and the next memo, or how the worker then failed. Some of the
        function's time is `spent` on its ending."""
        first, latest, kept = None, subject.blank, None
        seconds = max(settings.timeout - spent, settings.timeout * _LEAST_SHARE)
        try:
            self._translate_here(site, [subject.key])
            for item in self._solving(site, jobs.examine, subject.key, settings, seconds, memo):
                if isinstance(item, FunctionReport):
                    first, latest = first or item, item
                else:
                    kept = item
            if self._question is Question.OBLIGATIONS_AND_MAP:
                # Its verdicts are final: a failure from here on has not cut any of them short.
                first = subject.blank
                (latest,) = self._solving(site, jobs.draw_map, subject.key, latest)
        except WorkerError as error:
            return cut_short(latest, error, first.obligations if first else ()), error
        return latest, kept

    def _translate_here(self, site: Site, keys: Sequence[str]) -> None:
        """Another worker may have translated them, and this must not come out of the solver's time."""
        for _ in self._stream(site, jobs.retranslate, keys, seconds=self._translating(site)):
            pass

    def _translating(self, site: Site) -> float:
        """For one function, which may take much of its project with it."""
        return max(self._seconds, round(site.seconds / 3))

    def _solving(
        self, site: Site, job: Callable[..., Iterator[T | UsageError | None]], *arguments: object, timeouts: int = 1
    ) -> Iterator[T]:
        for item in self._stream(site, job, *arguments, seconds=self._seconds * timeouts):
            if isinstance(item, UsageError):
                raise item
            if item is not None:
                yield item

    def _stream(self, site: Site, job: Callable[..., Iterator[T]], *arguments: object, seconds: float) -> Iterator[T]:
        if site.host not in self._workers:
            self._workers[site.host] = Worker(site.host)
        worker, memory = self._workers[site.host], self._options.max_memory
        try:
            yield from worker.stream(job, Kept.IT, site.number, *arguments, seconds=seconds, memory=memory)
        except WorkerError:
            self.site = None
            raise


def cut_short(report: FunctionReport, error: WorkerError, untried: tuple[Obligation, ...] = ()) -> FunctionReport:
    """Gives `error` as the reason why the obligations that are still as in `untried` are unknown."""
    obligations = tuple(
        replace(obligation, evidence=str(error))
        if obligation.status is Status.UNKNOWN and obligation in untried
        else obligation
        for obligation in report.obligations
    )
    if error.is_fault:
        return replace(report, obligations=obligations, fault=str(error))
    if not obligations:
        # A function without obligations would pass for one with nothing wrong.
        name = f"{report.name}-{Kind.TERMINATES}"
        obligations = (Obligation(Kind.TERMINATES, name, report.span, Status.UNKNOWN, str(error)),)
    return replace(report, obligations=obligations)
