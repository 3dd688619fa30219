"""Has a worker take the steps of an agenda, and books what comes of them. A failure costs one function its verdict."""

import threading
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from pdefs.checking.agenda import Agenda, Settle, Task, Translate
from pdefs.checking.caching.memos import Finality, Memo
from pdefs.checking.caching.records import Record
from pdefs.checking.hosting import Site
from pdefs.checking.messages import Abandoned, Settled
from pdefs.checking.options import Options
from pdefs.checking.supervising import Supervisor, cut_short
from pdefs.checking.workers import WorkerError
from pdefs.report import FunctionReport

_ATTEMPTS = 3
"""At one cycle. What fails may be the proof that all its functions share."""


@dataclass(frozen=True)
class Stepper:
    supervisor: Supervisor
    site: Site
    agenda: Agenda
    record: Record
    changed: threading.Condition
    """It guards the agenda."""
    options: Options
    folders: Mapping[str, Path | None]
    """Where the queries about each file of the run are written."""

    def advance(self, step: Translate | Settle, failure: WorkerError | None) -> None:
        """`failure` is why the worker is not ready, if it is not."""
        if isinstance(step, Settle):
            endings = self._settle(step, failure)
        else:
            try:
                if failure:
                    raise failure
                prospect = self.supervisor.translate(self.site, step.key)
            except WorkerError as error:
                endings = [self._abandon(step.task, step.key, (step.key,), error)]
            else:
                with self.changed:
                    self.agenda.translated(step, prospect)
                    self.changed.notify_all()
                return
        with self.changed:
            self.agenda.settled(step, endings)
            self.changed.notify_all()

    def _settle(self, step: Settle, failure: WorkerError | None) -> list[Settled | Abandoned]:
        cycle, found = step.cycle, dict[str, Settled | Abandoned]()
        home = self.agenda.prospects[cycle[0]].path
        settings = self.options.settings(self.folders.get(home) or self.folders[step.task.path])
        name, callees = f"end {cycle[0]}", [each for key in cycle for each in self.agenda.prospects[key].dependencies]
        memo, finality = self.record.memo(name), self._finality(callees)
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                if failure := failure or self.supervisor.prepare(self.site):
                    raise failure
                self.supervisor.tell(self.site, self.agenda.endings)
                began = time.monotonic()
                for each in self.supervisor.settle(self.site, cycle, list(found.values()), settings, memo):
                    if isinstance(each, Memo):
                        self.record.keep_memo(name, each)
                        finality = max(finality, each.finality)
                        continue
                    found.setdefault(each.key, each)
                    self.agenda.seconds.setdefault(each.key, time.monotonic() - began)
                    began = time.monotonic()
            except WorkerError as error:
                missing = [key for key in cycle if key not in found]
                for key in missing if attempt == _ATTEMPTS else missing[:1]:
                    found[key] = self._abandon(step.task, key, cycle, error)
            if len(found) == len(cycle):
                break
        finality = max(finality, self._finality(cycle))
        self.agenda.finalities.update(dict.fromkeys(cycle, finality))
        return list(found.values())

    def _finality(self, keys: Iterable[str]) -> Finality:
        return max((self.agenda.finalities.get(key, Finality.FINAL) for key in keys), default=Finality.FINAL)

    def _abandon(self, task: Task, key: str, cycle: tuple[str, ...], error: WorkerError) -> Abandoned:
        self.agenda.failures[key], self.agenda.finalities[key] = error, _finality_after(error)
        if error.is_fault and key not in self.agenda.reported:
            task.fault = WorkerError(f"{error}, on its callee {key}", is_fault=True)
        prospect = self.agenda.prospects.get(key)
        blank = prospect.blank if prospect else replace(task.subject.blank, name=key)
        return Abandoned(key, cycle, blank, str(error))

    def examine(self, task: Task, failure: WorkerError | None) -> FunctionReport:
        key = task.subject.key
        report, outcome = self._examine(task, failure)
        finality = self._finality([key, *getattr(self.agenda.prospects.get(key), "wanted", ())])
        if isinstance(outcome, Memo):
            self.record.keep_memo(f"report {key}", outcome)
            finality = max(finality, outcome.finality)
        elif outcome is not None:
            finality = max(finality, _finality_after(outcome))
        if earlier := self.agenda.failures.get(key) or task.fault:
            report, finality = cut_short(report, earlier), max(finality, _finality_after(earlier))
        self.record.keep_report(key, report, finality)
        return report

    def _examine(self, task: Task, failure: WorkerError | None) -> tuple[FunctionReport, Memo | WorkerError | None]:
        key, blank = task.subject.key, task.subject.blank
        if (prospect := self.agenda.prospects.get(key)) is None or prospect.blank.unsupported:
            return prospect.blank if prospect else blank, None
        try:
            if failure:
                raise failure
            self.supervisor.tell(self.site, self.agenda.endings)
        except WorkerError as error:
            return cut_short(blank, error), error
        settings, spent = self.options.settings(self.folders[task.path]), self.agenda.seconds.get(key, 0.0)
        return self.supervisor.examine(self.site, task.subject, settings, spent, self.record.memo(f"report {key}"))


def _finality_after(error: WorkerError) -> Finality:
    return Finality.LOST if error.is_fault else Finality.STARVED
