"""The report for people at a terminal: each function's verdicts, then its findings in full."""

import re
from collections.abc import Sequence

from pdefs.cli.render.diagnostic import write_finding
from pdefs.cli.render.findings import Level, function_findings, obstacles, unreadable
from pdefs.cli.render.rules import UNSUPPORTED
from pdefs.cli.render.screen import Piece, Screen
from pdefs.cli.render.tally import Row, closing_count, domain_count, rows
from pdefs.cli.render.view import View
from pdefs.cli.render.wording import domain_sentences
from pdefs.report import FunctionReport, Report, Status

_LOOKS = {
    Status.PROVED: ("✓", "+", "green"),
    Status.BOUNDED: ("≈", "~", "yellow"),
    Status.REFUTED: ("✗", "x", "bold red"),
    Status.UNKNOWN: ("?", "?", "yellow"),
}


def render(report: Report, view: View) -> str:
    screen = Screen(view)
    write = _domain if view.command == "domain" else _verdicts
    for file in report.files:
        source = file.source.split("\n") if file.source else []
        if file.error:
            write_finding(screen, unreadable(file.path, file.error), source)
        for function in file.functions:
            write_heading(screen, file.path, function)
            write(screen, file.path, function, source)
    screen.gap()
    count = domain_count(report) if view.command == "domain" else closing_count(report)
    for sentence in [count] if screen.width(count) <= view.width else re.split(r"(?<=\.) ", count):
        screen.prose([], sentence, "bold")
    return screen.text()


def write_heading(screen: Screen, path: str, function: FunctionReport) -> None:
    screen.gap()
    screen.line((function.name, "bold"), "  ", (f"{path}:{function.line}", "dim"))


def write_assumptions(screen: Screen, function: FunctionReport) -> None:
    for assumption in function.assumptions:
        screen.prose(["  ", ("assuming ", "cyan")], assumption.removeprefix("assuming "))


def _verdicts(screen: Screen, path: str, function: FunctionReport, source: Sequence[str]) -> None:
    verbose = screen.view.verbose
    found = list(function_findings(path, function))
    # A note, or a suppressed finding, gets the one line of its row.
    in_full = [finding for finding in found if verbose or not (finding.suppressed or finding.level is Level.NOTE)]
    told = {text for finding in in_full for text in (finding.headline, finding.evidence)}
    listed = rows(function, verbose)
    names = max((screen.width(row.name) for row in listed), default=0)
    for row in listed:
        _row(screen, row, names, "" if row.status is not Status.PROVED and row.detail in told else row.detail)
    for finding in found:
        if finding.rule is UNSUPPORTED and finding not in in_full and finding.span:
            place = f"line {finding.span.line}, column {finding.span.column}"
            screen.prose(["  ", ("- unsupported", "cyan"), "  "], f"{place}: {finding.evidence}")
    notes = {note for finding in in_full for note in finding.notes}
    for sentence in domain_sentences(function.name, function.domain) if function.domain else ():
        if sentence not in notes:
            screen.line("  ", sentence)
    write_assumptions(screen, function)
    for finding in in_full:
        write_finding(screen, finding, source)


def _row(screen: Screen, row: Row, names: int, detail: str) -> None:
    fancy, plain, style = _LOOKS[row.status]
    verdict = f"{screen.glyph(fancy, plain)} {row.status:<7}"
    lead: list[Piece] = ["  ", (verdict, "dim" if row.suppressed else style), "  ", screen.pad(row.name, names), "  "]
    detail = f"(suppressed) {detail}" if row.suppressed else detail
    if detail and screen.view.width - screen.width(*lead) < min(screen.width(detail), 24):
        screen.line(*lead)
        lead = ["    "]
    screen.prose(lead, detail, "dim")


def _domain(screen: Screen, path: str, function: FunctionReport, source: Sequence[str]) -> None:
    if function.domain or not (function.unsupported or function.fault):
        _regions(screen, function)
    write_assumptions(screen, function)
    for finding in obstacles(path, function):
        write_finding(screen, finding, source)


def _regions(screen: Screen, function: FunctionReport) -> None:
    """The two proved regions, and whether they cover everything."""
    domain = function.domain
    if domain is None or (not domain.exact and (domain.returns, domain.fails) == ("False", "False")):
        screen.prose(["  ", ("undecided", "yellow"), "  "], "no region was proved, of either kind", "dim")
        return
    for word, style, region in (("returns", "green", domain.returns), ("fails", "red", domain.fails)):
        empty = "never" if domain.exact else "nowhere that is proved"
        screen.line("  ", (f"{word:<7}", style), "  ", {"True": "always", "False": empty}.get(region, f"when {region}"))
    if domain.exact:
        screen.prose(["  ", ("exact  ", "green"), "  "], "the two cover every argument", "dim")
    else:
        screen.prose(["  ", ("partial", "yellow"), "  "], "other arguments are undecided", "dim")
