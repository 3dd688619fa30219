"""Which findings a report shows: those at its level or above, and a loop once rather than for each caller."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from pdefs.cli.render.findings import Concern, Finding, function_findings, unreadable
from pdefs.cli.render.tally import Standing, standing
from pdefs.cli.render.view import View
from pdefs.cli.render.wording import plural, some
from pdefs.report import FileReport, FunctionReport, Kind, Report

_ABOUT_ENDING = (Kind.TERMINATES, Kind.TOTAL)
_CALLERS_NAMED = 5


@dataclass
class Item:
    """A function with the findings to show on it, or a file that cannot be read."""

    file: FileReport
    function: FunctionReport | None
    standing: Standing
    found: list[Finding]
    inherited: list[Finding] = field(default_factory=list)
    """Those that only repeat the finding of a callee, which names this function."""


@dataclass(frozen=True)
class Selection:
    items: Sequence[Item]
    """In the order of the report."""
    left_out: str
    """A sentence on the findings below the level, if there are any."""

    def by_importance(self) -> list[Finding]:
        return sorted((finding for item in self.items for finding in item.found), key=lambda finding: finding.rank)


def select(report: Report, view: View, fold_errors: bool = False) -> Selection:
    """A caller that is refuted fails the run, and so keeps its own finding, unless `fold_errors`."""
    items = list(_items(report, view))
    if not view.verbose:
        _fold_callers(items, fold_errors)
    below = 0
    for item in items:
        admitted = [finding for finding in item.found if report.level.admits(finding.level, finding.suppressed)]
        below += len(item.found) - len(admitted)
        item.found = admitted
    return Selection(items, f"Left out: {plural(below, 'finding')} below --level {report.level}." if below else "")


def _items(report: Report, view: View) -> Iterator[Item]:
    for file in report.files:
        if file.error:
            yield Item(file, None, Standing.FAULT, [unreadable(file.path, file.error)])
        for function in file.functions:
            yield Item(file, function, standing(function), list(function_findings(file.path, function, view.verbose)))


def _fold_callers(items: Sequence[Item], fold_errors: bool) -> None:
    origins: dict[str, list[Finding]] = defaultdict(list)
    for finding in (finding for item in items for finding in item.found):
        is_own = finding.rule.id in _ABOUT_ENDING and finding.concern is not Concern.REMARK and not finding.blocked_by
        if is_own and finding.function and not finding.suppressed:
            origins[finding.function].append(finding)
    callers: dict[Finding, list[str]] = defaultdict(list)
    for item in items:
        for finding in [each for each in item.found if each.blocked_by and not each.suppressed]:
            origin = _origin(finding, origins)
            if origin and (fold_errors or finding.concern >= Concern.STALL):
                callers[origin].append(finding.function or "")
                item.found.remove(finding)
                item.inherited.append(finding)
    for item in items if callers else ():
        item.found = [_naming(each, callers[each]) if each in callers else each for each in item.found]


def _origin(finding: Finding, origins: dict[str, list[Finding]]) -> Finding | None:
    """The callee's finding, if it is beyond doubt which that is, and no level shows the caller's without it."""
    named = origins.get(finding.blocked_by or "", [])
    candidates = [each for each in named if each.path == finding.path] or named
    if len(candidates) != 1 or not finding.level.admits(candidates[0].level):
        return None
    return candidates[0]


def _naming(origin: Finding, callers: list[str]) -> Finding:
    names = list(dict.fromkeys(callers))
    note = f"the same goes for its caller{'s' if len(names) > 1 else ''} {some(names, _CALLERS_NAMED)}"
    return replace(origin, notes=(*origin.notes, note))
