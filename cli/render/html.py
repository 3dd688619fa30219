"""The report as one self-contained page: a summary, the functions from the gravest down, and the source.

Only what is open is built as the page loads, so one of thousands of functions opens at once.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pdefs.cli.render.assumptions import behind_proofs
from pdefs.cli.render.findings import Concern, Finding
from pdefs.cli.render.pages.listing import excerpt, level_class, listing
from pdefs.cli.render.pages.markup import Content, Html, deferred, page, tag
from pdefs.cli.render.pages.parts import badge, facts, map_view, script_view
from pdefs.cli.render.selection import Item, select
from pdefs.cli.render.summary import closing_count, outline
from pdefs.cli.render.tally import Standing, open_crashes, rows
from pdefs.cli.render.view import View
from pdefs.cli.render.wording import domain_sentences, plural
from pdefs.report import FunctionReport, Kind, Report

_OPEN_AT_FIRST = 20
_PRESSING = (Standing.FAULT, Standing.REFUTED, Standing.STALLED)


@dataclass
class _Listing:
    """A file's source, and what is shown beside its lines."""

    anchor: str
    lines: Sequence[str]
    found: list[Finding] = field(default_factory=list)
    badges: dict[int, Html] = field(default_factory=dict)


def render(report: Report, view: View) -> str:
    selection = select(report, view)
    listings = {
        file.path: _Listing(f"f{index}", file.source.removesuffix("\n").split("\n") if file.source else [])
        for index, file in enumerate(file for file in report.files if file.functions or file.error)
    }
    unread, groups, opened = [], defaultdict(list), 0
    for index, item in enumerate(sorted(selection.items, key=_importance)):
        source = listings[item.file.path]
        if item.function is None:
            unread.append(
                tag("div.card.padded", tag("h2", item.file.path), _finding(item.found[0], source.lines, None))
            )
            continue
        source.found += (finding for finding in item.found if finding.concern is not Concern.ASSUMED)
        source.badges[item.function.line] = tag("a", badge(item.standing), href=f"#function{index}")
        is_open = item.standing in _PRESSING and opened < _OPEN_AT_FIRST
        opened += is_open
        groups[item.standing].append(_function(item, item.function, source, f"function{index}", is_open, view))
    sections = (
        tag("section.group", tag("h2.plain", standing.words.capitalize()), cards) for standing, cards in groups.items()
    )
    header = _header(report, {standing: len(cards) for standing, cards in groups.items()}, selection.left_out)
    return page("pdefs report", view, header, unread, sections, _sources(listings))


def _importance(item: Item) -> tuple[int, Concern]:
    return list(Standing).index(item.standing), min((each.concern for each in item.found), default=Concern.ASSUMED)


def _header(report: Report, counts: dict[Standing, int], left_out: str) -> Html:
    tiles = [
        tag(f"button.tile.{kind}", tag("b", f"{count:,}"), kind.words, data_verdict=kind, aria_pressed="false")
        for kind, count in counts.items()
    ]
    search = Html('<input type="search" placeholder="Filter by function or file" aria-label="Filter the functions">')
    return tag(
        "header",
        tag("h1", "pdefs report"),
        tag("p.count", " ".join(closing_count(report))),
        (tag("p.count", sentence) for sentence in (*outline(report), left_out) if sentence),
        (tag("div.tiles", tiles, role="group", aria_label="Show only one verdict"), search) if tiles else None,
    )


def _sources(listings: dict[str, _Listing]) -> Iterator[Html]:
    shown = {path: source for path, source in listings.items() if source.lines and source.badges}
    if shown:
        yield tag("h2.plain", "Source, with verdicts")
    for path, source in shown.items():
        is_open = len(shown) == 1 and len(source.lines) < 2000
        lines = listing(source.lines, source.anchor, source.found, source.badges)
        summary = tag("summary", tag("code.path", path))
        yield tag(
            "details.card.listing", summary, lines if is_open else deferred(lines), id=source.anchor, open=is_open
        )


def _function(item: Item, function: FunctionReport, source: _Listing, id_: str, is_open: bool, view: View) -> Html:
    found = [finding for finding in item.found if finding.concern is not Concern.ASSUMED]
    obligations = [
        tag(
            "tr",
            tag("td", badge("suppressed" if row.suppressed else Standing.ASSUMING if row.assumptions else row.status)),
            tag("td", tag("code", row.name)),
            tag("td.detail", row.sign),
        )
        for row in rows(function, view.verbose)
    ]
    link = tag("p", tag("a", f"Source, line {function.line}", href=f"#{source.anchor}-{function.line}"))
    inside = tag(
        "div.inside",
        (_finding(finding, source.lines, source.anchor) for finding in sorted(found, key=lambda each: each.rank)),
        tag("table.obligations", obligations) if obligations else None,
        facts(function),
        map_view(function.name, function.map) if function.map else None,
        link if source.lines else None,
    )
    summary = tag(
        "summary",
        badge(item.standing),
        tag("code.name", function.name),
        tag("small.where", f"{item.file.path}:{function.line}"),
        tag("span.gist", _gist(item, function, found)),
    )
    body = inside if is_open else deferred(inside)
    return tag("details.card.function", summary, body, id=id_, data_verdict=item.standing, open=is_open)


def _gist(item: Item, function: FunctionReport, found: Sequence[Finding]) -> str:
    """The one thing to say while the function is folded."""
    aside = open_crashes(function)
    if pressing := [finding for finding in found if not (aside and finding.rule.id == Kind.NO_CRASH)]:
        return min(pressing, key=lambda finding: finding.rank).gist
    if item.inherited:
        return f"because of {item.inherited[0].blocked_by}"
    measures = [f"measure {obligation.measure}" for obligation in function.obligations if obligation.measure]
    parts = (measures or (domain_sentences(function.name, function.domain) if function.domain else []))[:1]
    if assumed := behind_proofs(function):
        parts.append(plural(len(assumed), "assumption"))
    return "; ".join([*parts, "crashes are undecided"] if aside else parts)


def _finding(finding: Finding, lines: Sequence[str], anchor: str | None) -> Content:
    cause = finding.counterexample.span if finding.counterexample else None
    spans = list({span.line: span for span in (finding.span, cause) if span}.values())
    place = tag("a.place", f"line {spans[0].line}", href=f"#{anchor}-{spans[0].line}") if spans and anchor else None
    return tag(
        f"div.finding.{level_class(finding)}",
        tag("p.headline", tag("span.label", finding.label), " ", finding.headline, " ", place),
        excerpt(lines, spans, level_class(finding)),
        tag("p", finding.evidence) if finding.evidence else None,
        script_view(finding.script),
        tag("ul.notes", (tag("li", note) for note in finding.remarks)) if finding.remarks else None,
    )
