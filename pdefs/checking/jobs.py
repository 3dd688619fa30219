"""What workers are asked to do, and what they answer.

The owner imports this module to name a job, so it imports nothing heavy: the work is done in `workshop.py`. Syntax
and terms cannot be pickled, and stay in the worker's `Workshop`. A job names a project by its number there, and a
function by its key.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, TypeVar

from pdefs.checking.errors import UsageError
from pdefs.checking.outlines import Abandoned, Layout, Outline, Prospect, Settled
from pdefs.report import FunctionReport
from pdefs.solver.settings import Settings

if TYPE_CHECKING:
    from pdefs.checking.workshop import Workshop


T = TypeVar("T")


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


def load(texts: Mapping[str, str], brief: Brief) -> Generator[Layout, None, Workshop]:
    """Parses the files and all that belongs with them."""
    from pdefs.checking.workshop import Workshop

    workshop = Workshop(texts, brief.settings, brief.wanted, wants_domains=brief.question is Question.DOMAIN)
    yield workshop.layout()
    return workshop


def outline(workshop: Workshop, project: int) -> Generator[Mapping[str, Outline], None, Workshop]:
    """Analyses a project."""
    yield workshop.bench(project).outlines()
    return workshop


def prepare(workshop: Workshop, project: int) -> Generator[None, None, Workshop]:
    """Does beforehand what should not come out of a function's time."""
    workshop.bench(project).prepare()
    yield None
    return workshop


def translate(workshop: Workshop, project: int, key: str) -> Iterator[Prospect]:
    yield workshop.bench(project).prospect(key)


def retranslate(workshop: Workshop, project: int, keys: Sequence[str]) -> Iterator[None]:
    for key in keys:
        workshop.bench(project).translate(key)
        yield None


def learn(workshop: Workshop, project: int, endings: Sequence[Settled | Abandoned]) -> Iterator[None]:
    """Takes over what other workers have found."""
    workshop.bench(project).learn(endings)
    yield None


def settle(
    workshop: Workshop, project: int, cycle: tuple[str, ...], settings: Settings
) -> Iterator[Settled | UsageError]:
    yield from _emitting(workshop.bench(project).settle(cycle, settings), settings)


def examine(
    workshop: Workshop, project: int, key: str, settings: Settings, seconds: float
) -> Iterator[FunctionReport | UsageError]:
    """Ever fuller reports, within `seconds`, once the endings that the function rests on are known."""
    yield from _emitting(workshop.bench(project).examine(key, settings, seconds), settings)


def draw_map(workshop: Workshop, project: int, key: str, report: FunctionReport) -> Iterator[FunctionReport]:
    yield workshop.bench(project).with_map(key, report)


def _emitting(items: Iterator[T], settings: Settings) -> Iterator[T | UsageError]:
    try:
        yield from items
    except OSError as error:
        if settings.emit_smt is None:
            raise
        yield UsageError(f"cannot write to {settings.emit_smt}: {error.strerror}")
