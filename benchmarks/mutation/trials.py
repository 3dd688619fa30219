"""Runs tests against mutants, as a pytest plugin. The tests are collected once, and each mutant gets a fork.

A first pass notes which lines each test runs and how long it takes. A mutant then meets only the tests that reach
it, until one fails: first those that are quick, or have killed other mutants of its function or its file.
"""

import gc
import os
import pickle
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from tempfile import TemporaryFile
from types import FrameType, FunctionType
from typing import IO, Any

import pytest
from _pytest.runner import runtestprotocol

from benchmarks.mutation.mutants import Mutant

NO_END = "(it did not end, or ended the process)"


@dataclass(frozen=True)
class _Profile:
    passes: bool
    seconds: float
    lines: set[tuple[str, int]]


class Trials:
    """Calls `report` with each mutant and the test that killed it, or None."""

    def __init__(self, mutants: Sequence[Mutant], jobs: int, report: Callable[[Mutant, str | None], None]) -> None:
        self._mutants, self._jobs, self._report = mutants, jobs, report
        self._files = {str(mutant.path) for mutant in mutants}
        self._kills: Counter[tuple[str, object]] = Counter()

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            pytest.exit("the tests could not be collected", 2)
        functions = [each for each in gc.get_objects() if type(each) is FunctionType]
        self._functions = [each for each in functions if each.__code__.co_filename in self._files]
        gc.freeze()
        shares = [session.items[start :: self._jobs] for start in range(self._jobs)]
        profiles: dict[pytest.Item, _Profile] = {}
        for index, found in _forked([partial(self._profiles, share) for share in shares], self._jobs):
            profiles.update(zip(shares[index], found, strict=True))
        if failing := [item.nodeid for item, profile in profiles.items() if not profile.passes]:
            pytest.exit(f"these fail with no mutant: {', '.join(failing)}", 2)
        for index, killer in _forked([partial(self._trial, each, profiles) for each in self._mutants], self._jobs):
            mutant = self._mutants[index]
            self._kills.update([(killer, mutant.path), (killer, mutant.function)])
            self._report(mutant, killer or None)
        return True

    def _profiles(self, items: Sequence[pytest.Item]) -> list[_Profile]:
        lines: set[tuple[str, int]] = set()

        def trace(frame: FrameType, _event: str, _argument: object) -> Any:
            if frame.f_code.co_filename not in self._files:
                return None
            lines.add((frame.f_code.co_filename, frame.f_lineno))
            return trace

        found = []
        sys.settrace(trace)
        for item in items:
            lines, started = set(), time.process_time()
            found.append(_Profile(_passes(item), time.process_time() - started, lines))
        sys.settrace(None)
        return found

    def _trial(self, mutant: Mutant, profiles: Mapping[pytest.Item, _Profile]) -> str:
        def cost(item: pytest.Item) -> float:
            kills = self._kills[item.nodeid, mutant.path] + 10 * self._kills[item.nodeid, mutant.function]
            return profiles[item].seconds / (1 + 10 * kills)

        for function in self._functions:
            if (function.__code__.co_filename, function.__qualname__) == (str(mutant.path), mutant.qualified_name):
                function.__code__ = mutant.code()
        wanted = {(str(mutant.path), line) for line in mutant.lines}
        for item in sorted(profiles, key=cost):
            if not wanted.isdisjoint(profiles[item].lines):
                signal.setitimer(signal.ITIMER_PROF, 3 + 5 * profiles[item].seconds)
                if not _passes(item):
                    return item.nodeid
        return ""


def _passes(item: pytest.Item) -> bool:
    return not any(report.failed for report in runtestprotocol(item, log=False))


def _forked(tasks: Sequence[Callable[[], Any]], jobs: int) -> Iterator[tuple[int, Any]]:
    """Each task's position and result, as it ends. A task that a signal ends gives `NO_END`."""
    running: dict[int, tuple[int, IO[bytes]]] = {}
    waiting = list(enumerate(tasks))[::-1]
    while waiting or running:
        while waiting and len(running) < jobs:
            index, task = waiting.pop()
            file: IO[bytes] = TemporaryFile()  # noqa: SIM115
            if (child := os.fork()) == 0:
                _serve(task, file)
            running[child] = index, file
        child, status = os.wait()
        index, file = running.pop(child)
        with file:
            file.seek(0)
            result = NO_END if os.WIFSIGNALED(status) else pickle.load(file)
        if isinstance(result, BaseException):
            raise result
        yield index, result


def _serve(task: Callable[[], Any], file: IO[bytes]) -> None:
    try:
        try:
            result = task()
        except Exception as error:  # A fault of this tool must not pass for a kill.
            result = RuntimeError(repr(error))
        pickle.dump(result, file)
        file.flush()
    finally:
        os._exit(0)
