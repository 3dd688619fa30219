"""GitHub-flavoured Markdown for a job summary: the count, the findings, then a table of the functions.

GitHub drops a summary of over 1 MiB. So everything comes in order of importance, and ends where the room does.
"""

import re
from collections.abc import Iterable, Iterator

from pdefs.cli.render.assumptions import everything_assumed, in_brief
from pdefs.cli.render.diagnostic import write_finding
from pdefs.cli.render.escaping import visible
from pdefs.cli.render.findings import Concern, Finding
from pdefs.cli.render.screen import Screen
from pdefs.cli.render.selection import Item, select
from pdefs.cli.render.summary import assumed_kinds, closing_count, commonest_causes
from pdefs.cli.render.tally import Standing
from pdefs.cli.render.view import View
from pdefs.cli.render.wording import clipped, domain_sentences, plural
from pdefs.report import FunctionReport, Level, Report, Status

MOST_BYTES = 1_000_000

_TABLE_HEAD = "\n### Functions\n\n| Function | Place | Verdict | Details |\n| --- | --- | --- | --- |\n"
_ROOM_FOR_THE_REST = 500
"""For the headings, and for saying what was left out."""


class _Page:
    def __init__(self, start: str) -> None:
        self.text = [start]
        self.room = MOST_BYTES - _ROOM_FOR_THE_REST - len(start.encode())

    def add(self, heading: str, parts: Iterable[str]) -> int:
        """Adds parts until one does not fit, and then nothing more. Returns how many it added."""
        added = 0
        for part in parts:
            self.room -= len(part.encode())
            if self.room < 0:
                break
            self.text.append(part if added else heading + part)
            added += 1
        return added


def render(report: Report, view: View) -> str:
    selection = select(report, view)
    page, missing = _Page(_opening(report, view)), []
    sources = {file.path: file.source for file in report.files}
    found = [finding for finding in selection.by_importance() if not finding.suppressed]
    for level in (Level.ERROR, Level.WARNING):
        these = [finding for finding in found if finding.level is level]
        added = page.add(f"\n### {level.title()}s\n", (_finding(each, sources[each.path], view) for each in these))
        if added < len(these):
            missing.append(plural(len(these) - added, level))
    items = sorted(selection.items, key=lambda item: list(Standing).index(item.standing))
    table = [_row(item, item.function, view) for item in items if item.function]
    if (added := page.add(_TABLE_HEAD, table)) < len(table):
        missing.append(f"{plural(len(table) - added, 'row')} of the table")
    cut = f"Left out, to stay under GitHub's 1 MiB: {', '.join(missing)}. The HTML report has everything."
    top, *rest = page.text
    notices = [f"\n{notice}\n" for notice in (cut if missing else "", selection.left_out) if notice]
    return "".join([top, *notices, *rest])


def _opening(report: Report, view: View) -> str:
    first, *more = closing_count(report)
    blocks = ["## pdefs", " ".join([f"**{first}**", *more])]
    if kinds := assumed_kinds(report):
        blocks.append(f"Assumed, by number of functions: {kinds}.")
    if causes := commonest_causes(report):
        lines = (f"- {count:,}: {_code(clipped(cause, 200), view)}" for cause, count in causes)
        blocks += ["Undecided because:", "\n".join(lines)]
    return "\n\n".join(blocks) + "\n"


def _finding(finding: Finding, source: str, view: View) -> str:
    screen = Screen(View(width=120, unicode=view.unicode))
    write_finding(screen, finding, source)
    text = clipped(screen.text().rstrip("\n"), 10_000)
    fence = _ticks(text, 3)
    return f"\n{fence}text\n{text}\n{fence}\n"


def _row(item: Item, function: FunctionReport, view: View) -> str:
    details = "<br>".join(
        f"{label} {_code(clipped(text, 2000), view)}" for label, text in _details(item, function, view)
    )
    cells = (_code(function.name, view), _code(f"{item.file.path}:{function.line}", view), item.standing.words, details)
    return f"| {' | '.join(cells)} |\n"


def _details(item: Item, function: FunctionReport, view: View) -> Iterator[tuple[str, str]]:
    for finding in item.found:
        if finding.concern is not Concern.ASSUMED:
            label = f"{finding.rule.id}, suppressed:" if finding.suppressed else f"{finding.rule.id}:"
            yield label, finding.gist
    for finding in item.inherited:
        yield f"{finding.rule.id}, because of:", finding.blocked_by or ""
    for obligation in function.obligations if view.verbose else ():
        if obligation.status is Status.PROVED:
            yield "proved:", f"{obligation.name}: {obligation.evidence}"
    for measure in dict.fromkeys(obligation.measure for obligation in function.obligations if obligation.measure):
        yield "measure:", measure
    if function.depth:
        yield "depth, at most:", function.depth
    for sentence in domain_sentences(function.name, function.domain) if function.domain else ():
        yield "domain:", sentence
    if assumed := everything_assumed(function):
        texts = [one.in_full for one in assumed] if view.verbose else [in_brief(assumed, 120)]
        yield from (("assuming:", text) for text in texts)


def _code(text: str, view: View) -> str:
    """A code span for a table cell. Only code is safe from GitHub's own links, mentions and emoji."""
    text = visible(text, view.unicode).replace("|", "\\|")
    ticks, space = _ticks(text, 1), " " * ("`" in text or text != text.strip() or not text)
    return f"{ticks}{space}{text}{space}{ticks}"


def _ticks(text: str, least: int) -> str:
    """A run of backticks that is longer than any in `text`."""
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])
