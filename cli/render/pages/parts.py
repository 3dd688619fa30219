"""The parts that both pages show: domains, assumptions, traces and maps."""

from collections.abc import Sequence

from pdefs.cli.render.assumptions import everything_assumed
from pdefs.cli.render.drawing import Paint, Palette, explanation, headline, map_title, tree
from pdefs.cli.render.pages.markup import Html, tag
from pdefs.maps import DomainMap, Trace
from pdefs.report import FunctionReport, Outcome

_SIGNS = {Outcome.RETURNS: "✓", Outcome.RAISES: "!", Outcome.DIVERGES: "∞", Outcome.UNDECIDED: "?", None: ""}


def badge(word: str) -> Html:
    return tag(f"span.badge.{word}", word)


def facts(function: FunctionReport) -> Html | None:
    """The proved regions, the depth and the assumptions."""
    entries: list[tuple[str, Html | str]] = []
    if domain := function.domain:
        for label, region in (("Returns", domain.returns), ("Does not return", domain.fails)):
            if region != "False":
                entries.append((label, "always" if region == "True" else tag("span", "when ", tag("code", region))))
        entries.append(("Domain", "exact" if domain.exact else "other arguments are undecided"))
    if function.depth:
        entries.append(("Depth", tag("span", "at most ", tag("code", function.depth))))
    if assumed := everything_assumed(function):
        entries.append(("Assuming", tag("ul", (tag("li", one.in_full) for one in assumed))))
    return tag("dl.facts", [(tag("dt", label), tag("dd", text)) for label, text in entries]) if entries else None


def script_view(lines: Sequence[str]) -> Html | None:
    return tag("pre.tree.script", (tag("div", line or " ") for line in lines)) if lines else None


def trace_view(trace: Trace, script: Sequence[str] = ()) -> Html:
    lines = [
        tag(f"div.{line.mark}", tag("i", branches) if branches else None, text, tag("i", remark) if remark else None)
        for line, (branches, text, remark) in zip(trace.lines, tree(trace.lines, unicode=True), strict=True)
    ]
    why = explanation(trace)
    return tag(
        "div.trace",
        tag(f"p.headline.{trace.outcome}", headline(trace)),
        tag("p.why", why) if why else None,
        script_view(script),
        tag("pre.tree", lines) if lines else None,
    )


def map_view(name: str, drawn: DomainMap) -> Html:
    """A grid of buttons. Each is followed by a template, which the script shows when it is chosen."""
    palette, title = Palette(drawn), map_title(name, drawn)
    cells = [cell for row in drawn.cells for cell in row if cell]
    first = _first_choice(cells, drawn)
    labels = [str(value) for value in drawn.rows.values] if drawn.rows else [""]
    body = [
        tag("tr", tag("th", label, scope="row"), (_cell(cell, palette.paint(cell), cell is first) for cell in row))
        for label, row in reversed(list(zip(labels, drawn.cells, strict=True)))
    ]
    head = tag("thead", tag("tr", tag("th.axis", drawn.rows.name))) if drawn.rows else None
    ruler = [tag("th", str(value), scope="col") for value in drawn.columns.values]
    foot = tag("tfoot", tag("tr", tag("td"), ruler, tag("th.axis", drawn.columns.name)))
    legend = [tag("li", tag(f"span.{_classes(paint)}", _sign(paint)), paint.label) for paint in palette.legend]
    return tag(
        "figure.map",
        tag("figcaption", title, tag("small", "Choose a cell with the mouse or the arrow keys.")),
        tag(
            "div.board",
            tag("div.scroll", tag("table", head, tag("tbody", body), foot, role="grid", aria_label=title)),
            tag("ul.legend", legend),
        ),
        tag("div.chosen", trace_view(first) if first else None, aria_live="polite"),
    )


def _first_choice(cells: list[Trace], drawn: DomainMap) -> Trace | None:
    """The failing call nearest to zero, or else the middle one."""
    distances = [abs(y) + abs(x) for y in (drawn.rows.values if drawn.rows else (0,)) for x in drawn.columns.values]
    placed = zip(distances, (cell for row in drawn.cells for cell in row), strict=True)
    failing = [pair for pair in placed if pair[1] and pair[1].outcome in (Outcome.RAISES, Outcome.DIVERGES)]
    if failing:
        return min(failing, key=lambda pair: pair[0])[1]
    return cells[len(cells) // 2] if cells else None


def _cell(cell: Trace | None, paint: Paint, chosen: bool) -> Html:
    if cell is None:
        return tag("td", tag(f"span.{_classes(paint)}", title=paint.label))
    button = tag(
        f"button.{_classes(paint)}",
        _sign(paint),
        title=headline(cell)[:120],
        aria_label=headline(cell)[:120],
        aria_pressed="true" if chosen else "false",
        tabindex="0" if chosen else "-1",
    )
    return tag("td", button, tag("template", trace_view(cell)))


def _classes(paint: Paint) -> str:
    return f"cell.{paint.outcome or 'excluded'}" + ("" if paint.shade is None else f".shade{paint.shade}")


def _sign(paint: Paint) -> str:
    return _SIGNS[paint.outcome] if paint.shade is None else ""
