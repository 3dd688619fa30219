"""Counts the work of simplifying, so that a try that leads nowhere ends at the same place on every machine."""

from collections.abc import Iterator
from contextlib import contextmanager

from pdefs.solver.smt.prover import Prover

_STEPS_A_LOOK = 500


class OutOfStepsError(Exception):
    """The try has had its share."""


class Meter:
    """A step is about as much work as simplifying one term."""

    def __init__(self, prover: Prover) -> None:
        self._prover = prover
        self._steps = self._next_look = 0
        self._last: int | None = None

    def spend(self, steps: int) -> None:
        """Raises `OutOfStepsError` or `OutOfTimeError`."""
        self._steps += steps
        if self._steps >= self._next_look:
            self._next_look = self._steps + _STEPS_A_LOOK
            self._prover.clock.check()
        if self._last is not None and self._steps > self._last:
            raise OutOfStepsError

    @contextmanager
    def limited(self, steps: int) -> Iterator[None]:
        self._last = self._steps + steps
        try:
            yield
        finally:
            self._last = None
