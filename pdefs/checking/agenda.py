"""What is still to be done in one project, and in which order. This only keeps the books, under its caller's lock.

The report on a function takes three kinds of step: translating it and all that it rests on, settling whether those
end, a cycle at a time and callees first, and examining it. Each is done once, by whichever worker needs it first. A
task whose next step is with another worker is put aside, so that no worker waits while there is work.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pdefs.checking.caching.memos import Finality
from pdefs.checking.messages import Abandoned, Prospect, Settled, Subject
from pdefs.checking.workers import WorkerError
from pdefs.obligations.ir.graphs import components


@dataclass(eq=False)
class Task:
    """The report on one function of the file `path`."""

    path: str
    subject: Subject
    unvisited: list[str] | None = None
    edges: dict[str, Sequence[str]] = field(default_factory=dict)
    cycles: deque[tuple[str, ...]] | None = None
    worker: object = None
    """The last that took a step of it, and so has its translation."""
    fault: WorkerError | None = None
    """One that befell a callee which has no report of its own."""


@dataclass(frozen=True)
class Translate:
    task: Task
    key: str


@dataclass(frozen=True)
class Settle:
    task: Task
    cycle: tuple[str, ...]


@dataclass(frozen=True)
class Examine:
    task: Task


Step = Translate | Settle | Examine


class Agenda:
    def __init__(self, tasks: Iterable[Task]) -> None:
        self._fresh = deque(sorted(tasks, key=lambda task: task.subject.rank))
        self._begun: list[Task] = []
        self._held: dict[object, Task] = {}
        self._taken: set[str] = set()
        self._settled: set[str] = set()
        self.reported = frozenset(task.subject.key for task in self._fresh)
        self.unfinished = len(self._fresh)
        self.prospects: dict[str, Prospect] = {}
        self.endings: list[Settled | Abandoned] = []
        """In the order in which they became known, so that a worker can be told just the news."""
        self.failures: dict[str, WorkerError] = {}
        self.seconds: dict[str, float] = {}
        """What settling each function took."""
        self.finalities: dict[str, Finality] = {}
        """Of the endings."""

    @property
    def available(self) -> int:
        """About how many steps could be taken at once."""
        return len(self._fresh) + sum(self._step(task) is not None for task in self._begun)

    def take(self, worker: object) -> Step | None:
        """A step that no other worker has. Its task stays with the taker, unless that is next found to be blocked."""
        if worker in self._held:
            self._begun.append(self._held.pop(worker))
        step = self._first(task for task in reversed(self._begun) if task.worker is worker)
        while step is None and self._fresh:
            self._begun.append(self._fresh.popleft())
            step = self._step(self._begun[-1])
        step = step or self._first(self._begun)
        if step is not None:
            self._begun.remove(step.task)
            step.task.worker = worker
            self._taken.update([step.key] if isinstance(step, Translate) else getattr(step, "cycle", ()))
        return step

    def translated(self, step: Translate, prospect: Prospect) -> None:
        self.prospects[step.key] = prospect
        self._taken.remove(step.key)
        self._held[step.task.worker] = step.task

    def settled(self, step: Translate | Settle, endings: Sequence[Settled | Abandoned]) -> None:
        self.endings += endings
        self._settled.update(each.key for each in endings)
        self._taken.difference_update(each.key for each in endings)
        self._held[step.task.worker] = step.task

    def examined(self) -> None:
        self.unfinished -= 1

    def _first(self, tasks: Iterable[Task]) -> Step | None:
        return next(filter(None, map(self._step, tasks)), None)

    def _step(self, task: Task) -> Step | None:
        """Its next, unless another worker has that."""
        own = task.subject.key
        if task.unvisited is None:
            if own not in self.prospects and own not in self._settled:
                return None if own in self._taken else Translate(task, own)
            task.unvisited = list(self.prospects[own].wanted) if own in self.prospects else []
        while task.unvisited:
            key = task.unvisited[-1]
            is_new = key not in self._settled and key not in task.edges
            if is_new and key not in self.prospects:
                return None if key in self._taken else Translate(task, key)
            task.unvisited.pop()
            if is_new:
                task.edges[key] = self.prospects[key].dependencies
                task.unvisited += task.edges[key]
        if task.cycles is None:
            task.cycles = deque(tuple(sorted(cycle)) for cycle in components(task.edges))
        while task.cycles and task.cycles[0][0] in self._settled:
            task.cycles.popleft()
        if task.cycles:
            return None if task.cycles[0][0] in self._taken else Settle(task, task.cycles[0])
        return Examine(task)
