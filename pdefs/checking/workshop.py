"""What a worker holds: the parsed projects of a run, and the analysis and translation of one of them."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from pdefs.checking.caching.digests import of_project
from pdefs.checking.lookup import shorten_paths, spellings
from pdefs.checking.messages import Brief, Extent, Layout, Outline, Question, Subject
from pdefs.checking.reading import read_source, top_package
from pdefs.obligations.ir.graphs import components
from pdefs.obligations.project.loading import load
from pdefs.obligations.project.scopes import Module, Project
from pdefs.report import FunctionReport

if TYPE_CHECKING:
    from pdefs.checking.solving import Solving
    from pdefs.checking.unanalysed import Unanalysed
    from pdefs.obligations.lowering.translation import Entry


class Workshop:
    def __init__(self, texts: Mapping[str, str], brief: Brief) -> None:
        loaded = load(texts, read_source)
        asked: dict[Project, dict[str, Module]] = {}
        for path, (module, project) in loaded.modules.items():
            asked.setdefault(project, {})[path] = module
        shorten_paths({module for project in asked for module in project.modules})
        here = os.path.join(os.getcwd(), "")
        extents, names = [], set[str]()
        for project, modules in asked.items():
            # A package whose `__init__.py` is empty may fall into several projects.
            first = max(modules, key=lambda path: bool(modules[path].text))
            name = top_package(first).removeprefix(here)
            name = first if name in names else name
            names.add(name)
            size = sum(len(each.text) for each in project.modules)
            extents.append(Extent(tuple(modules), size, name, of_project(project) if brief.keeps_results else ""))
        self.layout = Layout(tuple(extents), loaded.errors)
        self._brief, self._projects = brief, list(asked.items())
        self._open: tuple[int, Bench | Unanalysed] | None = None

    def bench(self, number: int) -> Bench | Unanalysed:
        """Only the last project's analysis is kept."""
        if self._open is None or self._open[0] != number:
            self._open = number, Bench(self._brief, *self._projects[number], self.layout.projects[number].digest)
        return self._open[1]

    def do_without_analysis(self, number: int) -> None:
        from pdefs.checking.unanalysed import Unanalysed

        self._open = number, Unanalysed(self._brief, *self._projects[number])


class Bench:
    """The work on one project."""

    def __init__(self, brief: Brief, project: Project, asked: Mapping[str, Module], digest: str) -> None:
        from pdefs.obligations.lowering.translation import Translation

        self._brief, self._asked, self._digest = brief, asked, digest
        self._translation = Translation(project, guess="type" not in brief.settings.no_assume)

    @cached_property
    def solving(self) -> Solving:
        """Made late, since many files have nothing for the solver."""
        from pdefs.checking.solving import Solving

        _ = self._translation.known.analysis
        return Solving(self._translation, self._brief, self._digest or None)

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
        if wanted := set(self._brief.wanted):
            named = [each for each in module.defs if not wanted.isdisjoint(spellings(each))]
            entries = self._translation.outline(module) if named else []
            return [each for each in entries if self._translation.source_of(each.key) in named]
        wants_domains, entries = self._brief.question is Question.DOMAIN, self._translation.outline(module)
        return [each for each in entries if each.checked and not (each.is_theorem and wants_domains)]

    def _ranks(self, keys: Sequence[str]) -> dict[str, int]:
        edges = {}
        for function in (pending := [self._translation.source_of(key) for key in keys]):
            if function not in edges:
                edges[function] = self._translation.known.analysis.callees(function)
                pending += edges[function]
        ranks = {function: rank for rank, group in enumerate(components(edges)) for function in group}
        return {key: ranks[self._translation.source_of(key)] for key in keys}
