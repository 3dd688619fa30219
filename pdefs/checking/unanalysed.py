"""In a worker: the work on a project that is too large to analyse. Nothing is proved, but hangs are hunted for."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from pdefs.checking.caching.memos import Memo
from pdefs.checking.lookup import spellings
from pdefs.checking.messages import Abandoned, Brief, Outline, Prospect, Question, Settled, Subject
from pdefs.obligations.lowering import decorators
from pdefs.obligations.project.scopes import Def, Module, Project
from pdefs.report import FunctionReport, Kind, Obligation, Status
from pdefs.solver.hunting.hunt import hunt, plainly_repeats
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import Clock, OutOfTimeError

_CAUSE = "the project is too large to analyse"


class Unanalysed:
    """It stands in for both a `Bench` and its `Solving`. No function has callees, so nothing is ever settled."""

    def __init__(self, brief: Brief, project: Project, asked: Mapping[str, Module]) -> None:
        self._brief, self._project, self._asked = brief, project, asked
        self._functions = {
            f"{path}:{each.key}": each
            for path, module in asked.items()
            for each in module.defs
            if self._is_wanted(each)
        }

    def _is_wanted(self, function: Def) -> bool:
        if self._brief.wanted:
            return function.is_named and not set(self._brief.wanted).isdisjoint(spellings(function))
        may_repeat = (ast.While, ast.For, ast.AsyncFor, ast.comprehension, ast.Call)
        return function.is_named and any(isinstance(node, may_repeat) for node in ast.walk(function.node))

    @property
    def solving(self) -> "Unanalysed":
        return self

    def outlines(self) -> dict[str, Outline]:
        subjects: dict[Module, list[Subject]] = {module: [] for module in self._asked.values()}
        for key, function in self._functions.items():
            subjects[function.module].append(Subject(key, 0, _blank(function)))
        return {
            path: Outline(
                tuple(subjects[module]),
                tuple(name for each in module.defs if each.is_named for name in spellings(each)),
            )
            for path, module in self._asked.items()
        }

    def prospect(self, key: str) -> Prospect:
        return Prospect(_blank(function := self._functions[key]), function.module.path)

    def learn(self, endings: Sequence[Settled | Abandoned]) -> None:
        """Only a function that a worker failed on can be among them."""

    def settle(self, cycle: tuple[str, ...], settings: Settings, memo: Memo | None) -> Iterator[Settled]:
        raise ValueError(f"{cycle[0]} was never translated")

    def examine(self, key: str, settings: Settings, seconds: float, memo: Memo | None) -> Iterator[FunctionReport]:
        function, kind = self._functions[key], Kind.TERMINATES
        blank, name = _blank(function), f"{function.name}-{kind}"
        found = Obligation(kind, name, blank.span, Status.UNKNOWN, f"nothing can be proved: {_CAUSE}", cause=_CAUSE)
        is_asked = settings.wants(kind) and self._brief.question is not Question.DOMAIN
        if is_asked and not blank.decorated and plainly_repeats(function):
            with suppress(OutOfTimeError):
                if finding := hunt(self._project, function, Clock(seconds / 2).check):
                    found = finding.obligation(kind, name, blank.span)
        yield replace(blank, obligations=(found,))

    def with_map(self, key: str, report: FunctionReport) -> FunctionReport:
        return report


def _blank(function: Def) -> FunctionReport:
    span = function.module.positions.of_name(function.node)
    return FunctionReport(function.name, span, bool(decorators.read(function).ours))
