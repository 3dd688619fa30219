"""What workers are asked to do. The parent imports this module to name a job, so heavy imports are inside them.

Terms cannot be pickled. A job is given the source text and a name, and its worker keeps the last file's translation.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from importlib import import_module
from typing import TYPE_CHECKING

from pdefs.checking.errors import UsageError
from pdefs.obligations.project.errors import SourceError
from pdefs.report import FunctionReport, Problem
from pdefs.solver.settings import Settings

if TYPE_CHECKING:
    from pdefs.obligations.ir.program import Program
    from pdefs.obligations.lowering.translation import Translation
    from pdefs.obligations.project.scopes import Module
    from pdefs.solver.endings import Endings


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


def outline(source: SourceFile, wanted: tuple[str, ...], question: Question, settings: Settings) -> Iterator[Outline]:
    """A function that is `wanted` by name is reported on even if it neither recurses nor loops."""
    try:
        module, translation, _ = _opened(source, settings)
    except SourceError as error:
        yield Outline(error.problem)
        return
    functions, entries = [], translation.outline(module)
    for each in entries:
        is_named = each.title in wanted or _mangled(each.title) in wanted
        if is_named if wanted else each.checked and not (each.is_theorem and question is Question.DOMAIN):
            functions.append(FunctionReport(each.title, each.span, each.decorated))
    yield Outline(None, tuple(functions), tuple(name for e in entries for name in (e.title, _mangled(e.title))))


def _mangled(title: str) -> str:
    *above, name = title.split(".")
    is_private = above and name.startswith("__") and not name.endswith("__")
    return ".".join([*above, f"_{above[-1].lstrip('_')}{name}"]) if is_private else title


def prepare(source: SourceFile, settings: Settings) -> Iterator[None]:
    """Does beforehand what should not come out of a function's time."""
    _opened(source, settings)
    import_module("pdefs.solver.check_function")
    yield None


def _program(source: SourceFile, blank: FunctionReport, settings: Settings) -> tuple[Program, str]:
    module, translation, _ = _opened(source, settings)
    key = next(each.key for each in translation.outline(module) if each.span == blank.span)
    return translation.program(key), key


def examine(
    source: SourceFile, blank: FunctionReport, question: Question, settings: Settings
) -> Iterator[FunctionReport | UsageError]:
    from pdefs.obligations.ir.program import Unsupported
    from pdefs.solver.check_function import check_function, find_domain

    program, key = _program(source, blank, settings)
    if isinstance(function := program.functions[key], Unsupported):
        yield replace(blank, unsupported=function.problem)
        return
    try:
        if question is Question.DOMAIN:
            yield from find_domain(program, function, settings)
        else:
            yield from check_function(program, function, settings, _opened(source, settings)[2])
    except OSError as error:
        if settings.emit_smt is None:
            raise
        yield UsageError(f"cannot write to {settings.emit_smt}: {error.strerror}")


def draw_map(source: SourceFile, report: FunctionReport, settings: Settings) -> Iterator[FunctionReport]:
    from pdefs.exploring.maps import map_for_report

    program, key = _program(source, report, settings)
    yield (
        report
        if report.unsupported
        else replace(report, map=map_for_report(program, program.function(key), report, settings))
    )


_OPEN: dict[str, tuple[Module, Translation, Endings]] = {}


def _opened(source: SourceFile, settings: Settings) -> tuple[Module, Translation, Endings]:
    from pdefs.checking.reading import read_source
    from pdefs.obligations.lowering.translation import Translation
    from pdefs.obligations.project.loading import load
    from pdefs.solver.endings import Endings

    path = os.path.abspath(source.path)
    if path not in _OPEN or settings.emit_smt:
        loaded = load({source.path: source.text}, read_source)
        if loaded.errors:
            raise SourceError(loaded.errors[source.path])
        module, project = loaded.modules[source.path]
        translation = Translation(project, guess="type" not in settings.no_assume)
        endings = Endings(translation.program, settings, sources=lambda key: (project, translation.source_of(key)))
        _OPEN.clear()
        _OPEN.update({os.path.abspath(each.path): (each, translation, endings) for each in project.modules})
        _OPEN[path] = module, translation, endings
    return _OPEN[path]
