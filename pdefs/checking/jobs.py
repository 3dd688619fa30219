"""What workers are asked to do. The parent imports this module to name a job, so heavy imports are inside them.

Terms cannot be pickled. A job is given the source text and a name, and its worker keeps the last file's translation.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache
from importlib import import_module
from typing import TYPE_CHECKING

from pdefs.checking.errors import UsageError
from pdefs.obligations.frontend.errors import SourceError
from pdefs.report import FunctionReport, Problem
from pdefs.solver.settings import Settings

if TYPE_CHECKING:
    from pdefs.obligations.ir.program import Program


class Question(Enum):
    """What is wanted of each function."""

    OBLIGATIONS = auto()
    OBLIGATIONS_AND_MAP = auto()
    DOMAIN = auto()


@dataclass(frozen=True)
class SourceFile:
    path: str
    text: str


@dataclass(frozen=True)
class Outline:
    """What is known of a file without the solver."""

    error: Problem | None = None
    functions: tuple[FunctionReport, ...] = ()
    """Those to report on, as yet without obligations."""
    names: tuple[str, ...] = ()
    """Of all its functions."""


def outline(source: SourceFile, wanted: tuple[str, ...], question: Question) -> Iterator[Outline]:
    """A function that is `wanted` by name is reported on even if it neither recurses nor loops."""
    from pdefs.obligations.ir.program import Function

    try:
        program = _program(source)
    except SourceError as error:
        yield Outline(error.problem)
        return
    functions = []
    for function in program.functions.values():
        problem = None if isinstance(function, Function) else function.problem
        is_theorem = isinstance(function, Function) and function.theorem is not None
        if function.name in wanted if wanted else function.checked and not (is_theorem and question is Question.DOMAIN):
            functions.append(FunctionReport(function.name, function.span, function.decorated, problem))
    yield Outline(None, tuple(functions), tuple(program.functions))


def prepare(source: SourceFile) -> Iterator[None]:
    """Does beforehand what should not come out of a function's time."""
    _program(source)
    import_module("pdefs.solver.check_function")
    yield None


def examine(
    source: SourceFile, name: str, question: Question, settings: Settings
) -> Iterator[FunctionReport | UsageError]:
    from pdefs.solver.check_function import check_function, find_domain

    program = _program(source)
    try:
        yield from (find_domain if question is Question.DOMAIN else check_function)(
            program, program.function(name), settings
        )
    except OSError as error:
        if settings.emit_smt is None:
            raise
        yield UsageError(f"cannot write to {settings.emit_smt}: {error.strerror}")


def draw_map(source: SourceFile, report: FunctionReport, settings: Settings) -> Iterator[FunctionReport]:
    from pdefs.exploring.maps import map_for_report

    program = _program(source)
    yield replace(report, map=map_for_report(program, program.function(report.name), report, settings))


@lru_cache(maxsize=1)
def _program(source: SourceFile) -> Program:
    from pdefs.obligations.frontend.module import lower

    return lower(source.text, source.path)
