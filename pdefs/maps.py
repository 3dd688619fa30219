"""Traces of calls and maps of domains, as plain data for the renderers."""

from dataclasses import dataclass
from enum import StrEnum


class Outcome(StrEnum):
    """What one call does. A counterexample is `UNDECIDED` only if it breaks a guard and then runs on."""

    RETURNS = "returns"
    RAISES = "raises"
    DIVERGES = "diverges"
    UNDECIDED = "undecided"


class Mark(StrEnum):
    """The part that a line plays in a trace."""

    CALL = "call"
    FOLD = "fold"
    """It stands for calls that are left out."""
    REPEATS = "repeats"
    """It belongs to the part of an endless run that repeats."""
    RAISES = "raises"


@dataclass(frozen=True)
class TraceLine:
    """A call, or a round of a loop, `depth` levels into the tree. `value` is what it returns, as Python."""

    depth: int
    text: str
    mark: Mark = Mark.CALL
    value: str | None = None
    note: str = ""


@dataclass(frozen=True)
class Trace:
    """What one call does, and the calls that it makes on the way. Any outcome but `UNDECIDED` is certain."""

    call: str
    outcome: Outcome
    value: str | None = None
    exception: str | None = None
    measure: int | None = None
    """How deep the recursion went, or how many rounds the loops made, in a call that returned."""
    reason: str = ""
    lines: tuple[TraceLine, ...] = ()


@dataclass(frozen=True)
class Axis:
    """An integer parameter, and the values that a map gives it, in rising order."""

    name: str
    values: tuple[int, ...]


@dataclass(frozen=True)
class DomainMap:
    """The calls over a window of one or two integer parameters.

    `cells` has a row for each value of `rows`, or a single row. A cell is `None` where the guard or the user's
    condition rules the call out. `fixed` gives the other parameters, each as `name = value`.
    """

    columns: Axis
    rows: Axis | None
    cells: tuple[tuple[Trace | None, ...], ...]
    fixed: tuple[str, ...] = ()
