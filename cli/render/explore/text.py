"""An exploration in a terminal. Every kind of cell has a character of its own, so colour only adds to it."""

from collections.abc import Sequence

from pdefs.cli.render.drawing import Paint, Palette, explanation, headline, map_title, tree
from pdefs.cli.render.explore.wording import search_summary, with_scripts
from pdefs.cli.render.screen import Piece, Screen
from pdefs.cli.render.text.functions import write_assumptions, write_heading
from pdefs.cli.render.view import View
from pdefs.cli.render.wording import depth_sentence, domain_sentences
from pdefs.exploring.model import Exploration
from pdefs.maps import Axis, DomainMap, Mark, Trace
from pdefs.report import Outcome

_LOOKS = {
    Outcome.RETURNS: ("✓", "=", "green"),
    Outcome.RAISES: ("!", "!", "bold red"),
    Outcome.DIVERGES: ("∞", "~", "magenta"),
    Outcome.UNDECIDED: ("?", "?", "yellow"),
    None: ("·", "_", "dim"),
}
_MARK_STYLES = {Mark.CALL: "", Mark.FOLD: "dim", Mark.REPEATS: "magenta", Mark.RAISES: "red"}


def render(exploration: Exploration, view: View) -> str:
    screen, function = Screen(view), exploration.function
    if function.unsupported:
        return ""
    write_heading(screen, exploration.request.path, function)
    for sentence in domain_sentences(function.name, function.domain) if function.domain else ():
        screen.line("  ", sentence)
    if function.depth:
        screen.line("  ", depth_sentence(function.depth))
    write_assumptions(screen, function)
    if exploration.call:
        _trace(screen, "", exploration.call)
    if exploration.request.survey:
        screen.gap()
        screen.prose([], f"{search_summary(exploration)}.", "bold")
        if exploration.note:
            screen.prose([("Note: ", "bold")], f"{exploration.note}.")
    for number, (trace, script) in enumerate(with_scripts(exploration), 1):
        _trace(screen, f"{number}. ", trace, script)
    if function.map:
        _map(screen, function.name, function.map)
    for lead, text in (("No map: ", exploration.no_map), ("Stopped early: ", exploration.unfinished)):
        if text:
            screen.gap()
            screen.line((lead, "bold"), text)
    return screen.text()


def _trace(screen: Screen, number: str, trace: Trace, script: Sequence[str] = ()) -> None:
    indent = " " * (len(number) or 2)
    screen.gap()
    screen.line((number, "bold"), (headline(trace), f"bold {_LOOKS[trace.outcome][2]}"))
    if why := explanation(trace):
        screen.prose([indent], why)
    if script:
        screen.line(indent, "to reproduce:")
    for statement in script:
        screen.line(indent, "    ", statement)
    for line, (branches, text, remark) in zip(trace.lines, tree(trace.lines, screen.view.unicode), strict=True):
        screen.line(indent, (branches, "dim"), (text, _MARK_STYLES[line.mark]), (remark, "dim"))


def _map(screen: Screen, name: str, drawn: DomainMap) -> None:
    palette, columns = Palette(drawn), drawn.columns
    labels = [str(value) for value in drawn.rows.values] if drawn.rows else [""]
    margin = 2 + max(map(screen.width, [*labels, drawn.rows.name if drawn.rows else ""]))
    size = max(1, min(3, (screen.view.width - margin - 4 - screen.width(columns.name)) // len(columns.values)))
    screen.gap()
    screen.prose([], map_title(name, drawn), "bold")
    screen.gap()
    if drawn.rows:
        screen.line(" " * (margin - screen.width(drawn.rows.name)), (drawn.rows.name, "bold"))
    for label, row in reversed(list(zip(labels, drawn.cells, strict=True))):
        cells = (_cell(screen, palette.paint(cell), size) for cell in row)
        screen.line(label.rjust(margin), (screen.glyph(" │", " |"), "dim"), *cells)
    rule = screen.glyph("└", "+") + screen.glyph("─", "-") * (size * len(columns.values))
    screen.line(" " * (margin + 1), (rule, "dim"), " ", (columns.name, "bold"))
    screen.line(_ruler(columns, margin + 2, size))
    screen.gap()
    for paint in palette.legend:
        screen.prose(["  ", _cell(screen, paint, 3), "  "], paint.label)


def _cell(screen: Screen, paint: Paint, size: int) -> Piece:
    fancy, plain, style = _LOOKS[paint.outcome]
    if paint.shade is not None:
        return screen.glyph("░▒▓█", ".:+#")[paint.shade] * size, style
    return screen.glyph(fancy, plain).rjust(min(size, 2)).ljust(size), style


def _ruler(axis: Axis, start: int, size: int) -> str:
    """The values of the columns, each ending under its cell's character. Long ones label only some columns."""
    longest = max(len(str(value)) for value in axis.values)
    step = next((step for step in (1, 2, 5, 10) if step * size > longest), len(axis.values))
    ruler = ""
    for index, value in enumerate(axis.values):
        if value % step == 0 or len(axis.values) < step:
            room = start + index * size + min(size, 2) - len(ruler)
            if room > len(str(value)) or not ruler:
                ruler += str(value).rjust(room)
    return ruler
