"""The limits of a run, and how it can turn out."""

from dataclasses import dataclass
from typing import Any

from pdefs.obligations.machine.repeats import Repeat


@dataclass(frozen=True)
class Limits:
    steps: int = 100_000
    """Roughly, statements."""
    depth: int = 200
    """A call that would nest deeper raises `RecursionError`."""
    patience: int | None = None
    """After how many rounds of a loop to try to show it endless. None is never."""
    whole: bool = True
    """False makes that attempt cheaper, and no more than a guess."""


@dataclass(frozen=True)
class Returned:
    value: Any


@dataclass(frozen=True)
class Raised:
    error: BaseException


@dataclass(frozen=True)
class TooDeep:
    """The limit on depth was reached, and nothing caught the `RecursionError`."""

    stack: tuple[Any, ...]
    """The syntax of each function that was running, from the outermost on, and of the one that was refused."""


@dataclass(frozen=True)
class Endless:
    repeat: Repeat


@dataclass(frozen=True)
class Undecided:
    reason: str
    is_long: bool = False
    """It was still going when the budget ran out, or when it could not be shown endless."""
    is_outside: bool = False
    """It consults the outside world."""


Run = Returned | Raised | TooDeep | Endless | Undecided
