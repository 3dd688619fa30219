"""GitHub-flavoured Markdown for a job summary: the count, the findings, then a table of the functions."""

import re
from collections.abc import Iterator

from pdefs.cli.render.diagnostic import write_finding
from pdefs.cli.render.escaping import visible
from pdefs.cli.render.findings import Finding, Level, file_findings
from pdefs.cli.render.screen import Screen
from pdefs.cli.render.tally import closing_count, rows, verdict
from pdefs.cli.render.view import View
from pdefs.cli.render.wording import domain_sentences
from pdefs.report import FileReport, FunctionReport, Report, Status


def render(report: Report, view: View) -> str:
    blocks = ["## pdefs", f"**{closing_count(report)}**"]
    found = [(finding, file) for file in report.files for finding in file_findings(file) if not finding.suppressed]
    for level, heading in ((Level.ERROR, "Errors"), (Level.WARNING, "Warnings")):
        if shown := [_finding(finding, file, view) for finding, file in found if finding.level is level]:
            blocks += [f"### {heading}", *shown]
    if table := [_row(file.path, function, view) for file in report.files for function in file.functions]:
        head = ["| Function | Place | Verdict | Details |", "| --- | --- | --- | --- |"]
        blocks += ["### Functions", "\n".join(head + table)]
    return "\n\n".join(blocks) + "\n"


def _finding(finding: Finding, file: FileReport, view: View) -> str:
    screen = Screen(View(width=120, unicode=view.unicode))
    write_finding(screen, finding, file.source.split("\n") if file.source else [])
    text = screen.text().rstrip("\n")
    fence = _ticks(text, 3)
    return f"{fence}text\n{text}\n{fence}"


def _row(path: str, function: FunctionReport, view: View) -> str:
    details = "<br>".join(f"{label} {_code(text, view)}" for label, text in _details(function, view))
    cells = (_code(function.name, view), _code(f"{path}:{function.line}", view), verdict(function), details)
    return f"| {' | '.join(cells)} |"


def _details(function: FunctionReport, view: View) -> Iterator[tuple[str, str]]:
    if function.unsupported:
        yield f"line {function.unsupported.line}:", function.unsupported.message
    for row in rows(function, view.verbose):
        if view.verbose or row.status is not Status.PROVED:
            label = f"{row.status}, suppressed:" if row.suppressed else f"{row.status}:"
            yield label, f"{row.name}: {row.detail}" if row.detail else row.name
    for measure in dict.fromkeys(obligation.measure for obligation in function.obligations if obligation.measure):
        yield "measure:", measure
    for sentence in domain_sentences(function.name, function.domain) if function.domain else ():
        yield "domain:", sentence
    for assumption in function.assumptions:
        yield "assuming:", assumption.removeprefix("assuming ")


def _code(text: str, view: View) -> str:
    """A code span for a table cell. Only code is safe from GitHub's own links, mentions and emoji."""
    text = visible(text, view.unicode).replace("|", "\\|")
    ticks, space = _ticks(text, 1), " " * ("`" in text or text != text.strip() or not text)
    return f"{ticks}{space}{text}{space}{ticks}"


def _ticks(text: str, least: int) -> str:
    """A run of backticks that is longer than any in `text`."""
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])
