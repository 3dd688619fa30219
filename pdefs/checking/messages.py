"""What a worker and its owner tell each other, beside reports. It is all plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from pdefs.report import FunctionReport, Problem
from pdefs.solver.settings import Settings


class Question(Enum):
    """What is wanted of each function."""

    OBLIGATIONS = auto()
    OBLIGATIONS_AND_MAP = auto()
    DOMAIN = auto()


@dataclass(frozen=True)
class Brief:
    """What holds for a whole run. A function that is `wanted` by name is reported on even if it cannot repeat."""

    question: Question
    settings: Settings
    wanted: tuple[str, ...]
    keeps_results: bool


@dataclass(frozen=True)
class Extent:
    """A project: those of its files that were asked for, and how many characters all its modules have. Its `name`
    outlasts edits, and its `digest` does not."""

    paths: tuple[str, ...]
    size: int
    name: str
    digest: str


@dataclass(frozen=True)
class Layout:
    """How the files of a run fall into projects, and why some cannot be parsed."""

    projects: tuple[Extent, ...]
    errors: Mapping[str, Problem]


@dataclass(frozen=True)
class Subject:
    """A function to report on. In the order of `rank`, callees come before their callers."""

    key: str
    rank: int
    blank: FunctionReport


@dataclass(frozen=True)
class Outline:
    """What the analysis says of a file."""

    subjects: tuple[Subject, ...] = ()
    names: tuple[str, ...] = ()
    """Of all its functions."""


@dataclass(frozen=True)
class Prospect:
    """What its translation says of a function."""

    blank: FunctionReport
    path: str
    dependencies: tuple[str, ...] = ()
    """The functions on whose endings its own can rest."""
    wanted: tuple[str, ...] = ()
    """Those whose endings its report needs."""


@dataclass(frozen=True)
class Settled:
    """The `Ending` of a function, pickled. Only workers open it, since that loads the solver."""

    key: str
    ending: bytes


@dataclass(frozen=True)
class Abandoned:
    """A function whose worker failed. Its callers may assume nothing of it."""

    key: str
    cycle: tuple[str, ...]
    blank: FunctionReport
    reason: str
