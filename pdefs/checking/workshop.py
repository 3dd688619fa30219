"""What a worker holds: the parsed projects of a run, and the analysis and translation of one of them."""

from __future__ import annotations

import os
import pickle
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from pdefs.checking.outlines import Abandoned, Extent, Layout, Outline, Prospect, Settled, Subject
from pdefs.checking.reading import read_source
from pdefs.checking.spelling import spellings
from pdefs.obligations.claims import claims
from pdefs.obligations.ir.graphs import components
from pdefs.obligations.ir.program import Unsupported
from pdefs.obligations.lowering.translation import Entry, Translation
from pdefs.obligations.project.loading import load
from pdefs.obligations.project.scopes import Module, Project
from pdefs.report import FunctionReport, Kind, Obligation, Status
from pdefs.solver.settings import Settings

if TYPE_CHECKING:
    from pdefs.solver.core.endings import Ending
    from pdefs.solver.endings import Endings


class Workshop:
    def __init__(
        self, texts: Mapping[str, str], settings: Settings, wanted: tuple[str, ...], *, wants_domains: bool
    ) -> None:
        self.settings, self.wanted, self.wants_domains = settings, wanted, wants_domains
        loaded = load(texts, read_source)
        self._errors = loaded.errors
        asked: dict[Project, dict[str, Module]] = {}
        for path, (module, project) in loaded.modules.items():
            asked.setdefault(project, {})[path] = module
        self._projects = list(asked.items())
        # Evidence names other files, and should do so as the user would.
        for module in {module for project in asked for module in project.modules}:
            module.path = _from_here(module.path)
        self._open: tuple[int, Bench] | None = None

    def layout(self) -> Layout:
        extents = (
            Extent(tuple(asked), sum(len(each.text) for each in project.modules)) for project, asked in self._projects
        )
        return Layout(tuple(extents), self._errors)

    def bench(self, number: int) -> Bench:
        """Only the last project's analysis is kept."""
        if self._open is None or self._open[0] != number:
            self._open = number, Bench(self, *self._projects[number])
        return self._open[1]


def _from_here(path: str) -> str:
    return path.removeprefix(os.path.join(os.getcwd(), "")) if os.path.isabs(path) else path


class Bench:
    """The work on one project. The solver is imported late, since many files have nothing for it."""

    def __init__(self, workshop: Workshop, project: Project, asked: Mapping[str, Module]) -> None:
        self._workshop, self._project, self._asked = workshop, project, asked
        self._settings = workshop.settings
        self._translation = Translation(project, guess="type" not in self._settings.no_assume)
        self._store: dict[str, Ending] = {}
        self._endings: dict[Settings, Endings] = {}

    def outlines(self) -> dict[str, Outline]:
        entries = {path: self._entries(module) for path, module in self._asked.items()}
        ranks = self._ranks([each.key for found in entries.values() for each in found])
        return {
            path: Outline(
                tuple(
                    Subject(e.key, ranks[e.key], FunctionReport(e.title, e.span, e.decorated)) for e in entries[path]
                ),
                tuple(name for each in module.defs if each.is_named for name in spellings(each)),
            )
            for path, module in self._asked.items()
        }

    def _entries(self, module: Module) -> list[Entry]:
        if wanted := set(self._workshop.wanted):
            named = [each for each in module.defs if not wanted.isdisjoint(spellings(each))]
            entries = self._translation.outline(module) if named else []
            return [each for each in entries if self._translation.source_of(each.key) in named]
        entries = self._translation.outline(module)
        return [each for each in entries if each.checked and not (each.is_theorem and self._workshop.wants_domains)]

    def _ranks(self, keys: Sequence[str]) -> dict[str, int]:
        edges = {}
        for function in (pending := [self._translation.source_of(key) for key in keys]):
            if function not in edges:
                edges[function] = self._translation.known.analysis.callees(function)
                pending += edges[function]
        ranks = {function: rank for rank, group in enumerate(components(edges)) for function in group}
        return {key: ranks[self._translation.source_of(key)] for key in keys}

    def prepare(self) -> None:
        _ = self._translation.known.analysis
        import_module("pdefs.solver.check_function")

    def translate(self, key: str) -> None:
        self._translation.program(key)

    def prospect(self, key: str) -> Prospect:
        from pdefs.solver.endings import dependencies

        program, path = self._translation.program(key), self._translation.source_of(key).module.path
        function = program.functions[key]
        blank = FunctionReport(function.title, function.span, function.decorated)
        if isinstance(function, Unsupported):
            return Prospect(replace(blank, unsupported=function.problem), path)
        asks = self._settings.wants(Kind.TERMINATES) and not self._workshop.wants_domains
        asks = asks and any(claim.kind is Kind.TERMINATES for claim in claims(program, function))
        wanted = self._endings_for(self._settings).wanted(function) if asks else []
        return Prospect(blank, path, tuple(dependencies(program, key)), tuple(wanted))

    def learn(self, endings: Sequence[Settled | Abandoned]) -> None:
        for each in endings:
            self._store[each.key] = pickle.loads(each.ending) if isinstance(each, Settled) else _given_up(each)

    def settle(self, cycle: tuple[str, ...], settings: Settings) -> Iterator[Settled]:
        for ending in self._endings_for(settings).settle(cycle):
            yield Settled(ending.function, pickle.dumps(ending))

    def examine(self, key: str, settings: Settings, seconds: float) -> Iterator[FunctionReport]:
        from pdefs.solver.check_function import check_function, find_domain

        program = self._translation.program(key)
        if self._workshop.wants_domains:
            return find_domain(program, program.function(key), settings)
        endings = self._endings_for(settings)
        return check_function(program, program.function(key), replace(settings, timeout=seconds), endings)

    def with_map(self, key: str, report: FunctionReport) -> FunctionReport:
        from pdefs.exploring.maps import map_for_report

        program = self._translation.program(key)
        quiet = replace(self._settings, emit_smt=None)
        return replace(report, map=map_for_report(program, program.function(key), report, quiet))

    def _endings_for(self, settings: Settings) -> Endings:
        """Settings differ only in where queries are written."""
        from pdefs.solver.endings import Endings

        if settings not in self._endings:
            translation = self._translation
            self._endings[settings] = Endings(
                translation.program, settings, self._store, lambda key: (self._project, translation.source_of(key))
            )
        return self._endings[settings]


def _given_up(function: Abandoned) -> Ending:
    from pdefs.solver.core.endings import Ending, Standing

    title, kind = function.blank.name, Kind.TERMINATES
    obligation = Obligation(kind, f"{title}-{kind}", function.blank.span, Status.UNKNOWN, function.reason)
    return Ending(function.key, title, Standing.SUSPECT, frozenset(function.cycle), (), obligation, out_of_time=True)
