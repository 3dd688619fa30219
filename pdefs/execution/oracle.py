"""Asks the solver about one call. It works in a process that can be ended, so z3 never enters the user's own."""

import atexit
import os
from collections.abc import Iterator
from functools import lru_cache
from threading import Lock, Timer
from typing import TYPE_CHECKING

from pdefs.checking.reading import read_source
from pdefs.checking.workers import Worker, WorkerError
from pdefs.execution.exactness import strict
from pdefs.execution.runs import Answer
from pdefs.obligations.ir.evaluator import Arguments, Cycled, Evaluator, Raised, Returned
from pdefs.obligations.ir.program import Havoc, Program
from pdefs.obligations.ir.types import Unknown, Value
from pdefs.obligations.lowering.translation import lower
from pdefs.obligations.premises import path_of
from pdefs.report import Outcome
from pdefs.solver.settings import Settings

if TYPE_CHECKING:
    from pdefs.solver.decide_call import CallDecider

_CALLS_BEFORE_SOLVING = 2000
_GRACE = 10.0
_IDLE_SECONDS = 5.0
_DEEPEST_VALUE = 100

_Text = tuple[str, str | None]
"""That of a file; and its path, if the call leads to other files of its project."""


class _Oracle:
    """Keeps its worker for a few seconds, since questions tend to come in runs."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """After a fork, the worker is the parent's."""
        self._lock = Lock()
        self._idle: tuple[Worker, Timer] | None = None

    def ask(self, source: _Text, name: str, arguments: Arguments, seconds: float | None) -> Answer:
        settings = Settings() if seconds is None else Settings(timeout=seconds)
        worker = self._take() or Worker()
        try:
            (answer,) = worker.stream(_decide, source, name, arguments, settings, seconds=2 * settings.timeout + _GRACE)
        except WorkerError as error:
            worker.close()
            return Answer(why=str(error))
        except BaseException:
            worker.close()
            raise
        self._keep(worker)
        return answer

    def close(self) -> None:
        if worker := self._take():
            worker.close()

    def _take(self) -> Worker | None:
        with self._lock:
            idle, self._idle = self._idle, None
        if idle:
            idle[1].cancel()
        return idle[0] if idle else None

    def _keep(self, worker: Worker) -> None:
        timer = Timer(_IDLE_SECONDS, self.close)
        timer.daemon = True
        with self._lock:
            if self._idle is None:
                self._idle = worker, timer
                return timer.start()
        worker.close()


def ask(source: str, program: Program, name: str, arguments: Arguments, seconds: float | None) -> Answer:
    """What can be proved of a call in `program`, which is the translation of `source`."""
    arguments = tuple(Unknown() if _is_too_deep(value) else value for value in arguments)
    match Evaluator(strict(program)).run(name, arguments, _CALLS_BEFORE_SOLVING):
        case Returned():
            return Answer(ends=True, returns=True)
        case Raised():
            return Answer(ends=True, returns=False)
        case Cycled():
            return Answer(ends=False, returns=False)
    path = program.function(name).path
    is_shared = any(path_of(program, body, path) != path for body in program.reachable([name]))
    answer = _ORACLE.ask((source, path if is_shared else None), name, arguments, seconds)
    steps = (step for body in program.reachable([name]) for step in body.steps)
    if answer.ends is None and (havoc := next((step for step in steps if isinstance(step, Havoc)), None)):
        return answer._replace(why=f"{answer.why}, and {havoc.what} is not modelled")
    return answer


def _is_too_deep(value: Value) -> bool:
    """Hashing and pickling recurse on the C stack."""
    level = [value]
    for _ in range(_DEEPEST_VALUE):
        if not (level := [part for each in level if type(each) is tuple for part in each]):
            return False
    return True


@lru_cache(maxsize=4)
def _decider(source: _Text, name: str, settings: Settings) -> "CallDecider":
    from pdefs.solver.decide_call import CallDecider

    text, path = source
    program = strict(lower(text, path, read_source) if path else lower(text))
    return CallDecider(program, program.function(name), settings)


def _decide(source: _Text, name: str, arguments: Arguments, settings: Settings) -> Iterator[Answer]:
    decider = _decider(source, name, settings)
    match decider.outcome(arguments):
        case Outcome.RETURNS:
            yield Answer(ends=True, returns=True)
        case Outcome.RAISES:
            yield Answer(ends=True, returns=False)
        case Outcome.DIVERGES:
            yield Answer(ends=False, returns=False)
        case Outcome.UNDECIDED:
            yield Answer(ends=True) if decider.ends(arguments) else Answer(why="no proof was found either way")


_ORACLE = _Oracle()
atexit.register(_ORACLE.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_ORACLE.forget)
