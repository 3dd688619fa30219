"""The report as one self-contained page: a summary, each function's verdicts and map, and the source."""

from collections.abc import Sequence

from pdefs.cli.render.findings import Finding, Level, file_findings, function_findings, unreadable
from pdefs.cli.render.pages.listing import excerpt, level_class, listing
from pdefs.cli.render.pages.markup import Html, page, tag
from pdefs.cli.render.pages.parts import badge, facts, map_view
from pdefs.cli.render.tally import Verdict, closing_count, rows, verdict, verdicts
from pdefs.cli.render.view import View
from pdefs.cli.render.wording import domain_sentences
from pdefs.report import FileReport, FunctionReport, Report


def render(report: Report, view: View) -> str:
    counts = verdicts(report)
    tiles = [
        tag(f"button.tile.{kind}", tag("b", f"{counts[kind]:,}"), kind, data_verdict=kind, aria_pressed="false")
        for kind in Verdict
        if counts[kind]
    ]
    header = tag(
        "header",
        tag("h1", "pdefs report"),
        tag("p.count", closing_count(report)),
        tag("div.tiles", tiles, role="group", aria_label="Show only one verdict") if tiles else None,
    )
    shown = [file for file in report.files if file.functions or file.error]
    files = (_file(file, f"f{index}", view, alone=len(shown) == 1) for index, file in enumerate(shown))
    return page("pdefs report", view, header, files)


def _file(file: FileReport, anchor: str, view: View, alone: bool) -> Html:
    lines = file.source.removesuffix("\n").split("\n") if file.source else []
    if file.error:
        problem = _finding(unreadable(file.path, file.error), lines, None)
        return tag("section.file", tag("h2", file.path), tag("div.card.padded", problem))
    badges = {
        function.line: tag("a", badge(verdict(function)), href=f"#{anchor}-function{index}")
        for index, function in enumerate(file.functions)
    }
    source = listing(lines, anchor, list(file_findings(file)), badges)
    return tag(
        "section.file",
        tag("h2", file.path),
        (_function(file.path, function, lines, anchor, index, view) for index, function in enumerate(file.functions)),
        tag("details.card.listing", tag("summary", "Source, with verdicts"), source, open=alone) if lines else None,
    )


def _function(path: str, function: FunctionReport, lines: Sequence[str], anchor: str, index: int, view: View) -> Html:
    found, kind = list(function_findings(path, function)), verdict(function)
    obligations = [
        tag(
            "tr",
            tag("td", badge("suppressed" if row.suppressed else row.status)),
            tag("td", tag("code", row.name)),
            tag("td.detail", row.detail),
        )
        for row in rows(function, view.verbose)
    ]
    return tag(
        "details.card.function",
        tag("summary", badge(kind), tag("code.name", function.name), tag("span.gist", _gist(function, found))),
        tag(
            "div.inside",
            (_finding(finding, lines, anchor) for finding in found),
            tag("table.obligations", obligations) if obligations else None,
            facts(function),
            map_view(function.name, function.map) if function.map else None,
            tag("p", tag("a", f"Source, line {function.line}", href=f"#{anchor}-{function.line}")) if lines else None,
        ),
        id=f"{anchor}-function{index}",
        data_verdict=kind,
        open=kind in (Verdict.REFUTED, Verdict.FAULT),
    )


def _gist(function: FunctionReport, found: Sequence[Finding]) -> str:
    """The one thing to say while the function is folded."""
    if function.unsupported:
        return function.unsupported.message
    measures = [f"measure {obligation.measure}" for obligation in function.obligations if obligation.measure]
    domain = domain_sentences(function.name, function.domain) if function.domain else []
    gravest = sorted(found, key=lambda finding: (finding.suppressed, list(Level).index(finding.level)))
    return next(iter([*(finding.headline for finding in gravest), *measures, *domain]), "")


def _finding(finding: Finding, lines: Sequence[str], anchor: str | None) -> Html:
    cause = finding.counterexample.span if finding.counterexample else None
    spans = list({span.line: span for span in (finding.span, cause) if span}.values())
    place = tag("a.place", f"line {spans[0].line}", href=f"#{anchor}-{spans[0].line}") if spans and anchor else None
    return tag(
        f"div.finding.{level_class(finding)}",
        tag("p.headline", tag("span.label", finding.label), " ", finding.headline, " ", place),
        excerpt(lines, spans, level_class(finding)),
        tag("p", finding.evidence) if finding.evidence else None,
        tag("ul.notes", (tag("li", note) for note in finding.details)) if finding.details else None,
    )
