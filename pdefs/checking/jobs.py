"""What workers are asked to do, and what they answer.

The owner imports this module to name a job, so it imports nothing heavy: the work is in `workshop.py` and
`solving.py`. Syntax and terms cannot be pickled, and stay in the worker's `Workshop`. A job names a project by its
number there, and a function by its key. An item that is None only restarts the limit on time.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

from pdefs.checking.caching.memos import Memo
from pdefs.checking.errors import UsageError
from pdefs.checking.messages import Abandoned, Brief, Layout, Outline, Prospect, Settled
from pdefs.report import FunctionReport
from pdefs.solver.settings import Settings

if TYPE_CHECKING:
    from pdefs.checking.workshop import Workshop


T = TypeVar("T")


def load(texts: Mapping[str, str], brief: Brief) -> Generator[Layout, None, Workshop]:
    """Parses the files and all that belongs with them."""
    from pdefs.checking.workshop import Workshop

    workshop = Workshop(texts, brief)
    yield workshop.layout
    return workshop


def outline(workshop: Workshop, project: int) -> Generator[Mapping[str, Outline], None, Workshop]:
    """Analyses a project."""
    yield workshop.bench(project).outlines()
    return workshop


def outline_unanalysed(workshop: Workshop, project: int) -> Generator[Mapping[str, Outline], None, Workshop]:
    """Instead of `outline`, where that has taken too much time or memory."""
    workshop.do_without_analysis(project)
    return (yield from outline(workshop, project))


def prepare(workshop: Workshop, project: int) -> Generator[None, None, Workshop]:
    """Does beforehand what should not come out of a function's time."""
    _ = workshop.bench(project).solving
    yield None
    return workshop


def translate(workshop: Workshop, project: int, key: str) -> Iterator[Prospect]:
    yield workshop.bench(project).solving.prospect(key)


def retranslate(workshop: Workshop, project: int, keys: Sequence[str]) -> Iterator[None]:
    for key in keys:
        workshop.bench(project).solving.prospect(key)
        yield None


def learn(workshop: Workshop, project: int, endings: Sequence[Settled | Abandoned]) -> Iterator[None]:
    """Takes over what other workers have found."""
    workshop.bench(project).solving.learn(endings)
    yield None


def settle(
    workshop: Workshop, project: int, cycle: tuple[str, ...], settings: Settings, memo: Memo | None
) -> Iterator[Settled | Memo | UsageError | None]:
    """The endings, from the `memo` if that still holds. If results are kept, the last item is the next memo."""
    yield from _emitting(workshop.bench(project).solving.settle(cycle, settings, memo), settings)


def examine(
    workshop: Workshop, project: int, key: str, settings: Settings, seconds: float, memo: Memo | None
) -> Iterator[FunctionReport | Memo | UsageError | None]:
    """Ever fuller reports, within `seconds`, once the endings that the function rests on are known."""
    yield from _emitting(workshop.bench(project).solving.examine(key, settings, seconds, memo), settings)


def draw_map(workshop: Workshop, project: int, key: str, report: FunctionReport) -> Iterator[FunctionReport]:
    yield workshop.bench(project).solving.with_map(key, report)


def _emitting(items: Iterator[T], settings: Settings) -> Iterator[T | UsageError]:
    try:
        yield from items
    except OSError as error:
        if settings.emit_smt is None:
            raise
        yield UsageError(f"cannot write to {settings.emit_smt}: {error.strerror}")
