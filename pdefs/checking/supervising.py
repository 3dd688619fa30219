"""Gives one worker its jobs, and turns whatever befalls it into part of the report."""

from dataclasses import replace

from pdefs.checking import jobs
from pdefs.checking.errors import UsageError
from pdefs.checking.jobs import Outline, Question, SourceFile
from pdefs.checking.options import Options
from pdefs.checking.workers import Worker, WorkerError
from pdefs.report import FunctionReport, Kind, Obligation, Problem, Span, Status
from pdefs.solver.settings import Settings

LOADING_SECONDS = 30.0
"""For translating a file, and for starting the solver."""


class Supervisor:
    def __init__(self, worker: Worker, options: Options, question: Question) -> None:
        self._worker = worker
        self._options = options
        self._question = question
        self._prepared: SourceFile | None = None
        # The solver keeps to its timeout unless Z3 hangs. The margin lets it say what it tried.
        self._seconds = options.timeout * 1.1 + 1

    def outline(self, source: SourceFile) -> Outline:
        self._prepared = None
        job = self._worker.stream(
            jobs.outline,
            *(source, self._options.function, self._question, self._options.settings(None)),
            seconds=LOADING_SECONDS,
            memory=self._options.max_memory,
        )
        try:
            (outline,) = job
        except WorkerError as error:
            if error.is_fault:
                return Outline(functions=(FunctionReport("<module>", Span(1, 1, 1, 1), fault=str(error)),))
            return Outline(Problem(1, 1, f"the file is too large or complex to translate: {error}"))
        return outline

    def prepare(self, source: SourceFile) -> WorkerError | None:
        """Gets the worker ready for the functions of `source`, or says why it is not."""
        if self._prepared is not source:
            try:
                (_,) = self._worker.stream(
                    jobs.prepare,
                    source,
                    self._options.settings(None),
                    seconds=LOADING_SECONDS,
                    memory=self._options.max_memory,
                )
            except WorkerError as error:
                return error
            self._prepared = source
        return None

    def examine(self, source: SourceFile, function: FunctionReport, settings: Settings) -> FunctionReport:
        """The last report that the worker sent, even if it then failed."""
        first, latest = None, function
        memory = self._options.max_memory
        try:
            for item in self._worker.stream(
                jobs.examine, source, function, self._question, settings, seconds=self._seconds, memory=memory
            ):
                if isinstance(item, UsageError):
                    raise item
                first, latest = first or item, item
            if self._question is Question.OBLIGATIONS_AND_MAP:
                quiet = replace(settings, emit_smt=None)
                # Its verdicts are final: a failure from here on has not cut any of them short.
                first = function
                (latest,) = self._worker.stream(
                    jobs.draw_map, source, latest, quiet, seconds=self._seconds, memory=memory
                )
        except WorkerError as error:
            self._prepared = None
            return cut_short(latest, error, first.obligations if first else ())
        return latest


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
