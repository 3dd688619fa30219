"""One finding in a terminal: its headline, the source with the place underlined, and its notes."""

from functools import lru_cache

from pdefs.cli.render.escaping import visible_source
from pdefs.cli.render.findings import Finding
from pdefs.cli.render.screen import Piece, Screen, cells
from pdefs.report import Kind, Level, Span

_LEVEL_STYLES = {Level.ERROR: "bold red", Level.WARNING: "bold yellow", Level.NOTE: "bold cyan"}
_FRAME = "bold blue"


def write_in_brief(screen: Screen, finding: Finding) -> None:
    """One line, which editors can jump to."""
    screen.line((finding.place, "bold"), ": ", (finding.label, _style(finding)), ": ", finding.one_line)


def write_finding(screen: Screen, finding: Finding, text: str) -> None:
    """`text` is that of the finding's file."""
    style, source = _style(finding), _lines(text)
    marks = [mark for mark in _marks(finding) if 0 < mark[0].line <= len(source)]
    margin = " " * (1 + max((len(str(span.line)) for span, _, _ in marks), default=1))
    screen.gap()
    screen.line((finding.label, style), (f": {finding.headline}", "bold"))
    screen.line(margin, ("--> ", _FRAME), finding.place)
    if marks:
        screen.line(margin, (" |", _FRAME))
    elif finding.evidence:
        screen.prose([margin, (" = ", _FRAME)], finding.evidence)
    for span, underline, label in marks:
        colour = style if underline == "^" else _FRAME
        _excerpt(screen, source[span.line - 1], span, margin, (underline, colour), label)
    if finding.script:
        screen.line(margin, (" = ", _FRAME), "to reproduce:")
    # No frame stands beside the script, so that it can be copied.
    for line in finding.script:
        screen.line(margin, "     ", line)
    for note in finding.remarks:
        screen.line(margin, (" = ", _FRAME), note)
    screen.gap()


def _style(finding: Finding) -> str:
    return "dim" if finding.suppressed else _LEVEL_STYLES[finding.level]


@lru_cache(maxsize=8)
def _lines(text: str) -> list[str]:
    return text.split("\n") if text else []


def _marks(finding: Finding) -> list[tuple[Span, str, str]]:
    """What to underline, with which character, and what to say there."""
    if finding.span is None:
        return []
    cause = finding.counterexample.span if finding.counterexample else None
    if cause is None or cause.line == finding.span.line:
        return [(finding.span, "^", finding.evidence)]
    origin = "claimed here" if finding.rule.id in (Kind.TOTAL, Kind.SIGNATURE, Kind.THEOREM) else "reached from here"
    return [(finding.span, "-", origin), (cause, "^", finding.evidence)]


def _excerpt(screen: Screen, line: str, span: Span, margin: str, underline: tuple[str, str], label: str) -> None:
    start = span.column - 1
    end = max(span.end_column - 1, start) if span.end_line == span.line else len(line)
    parts = (visible_source(part, screen.view.unicode) for part in (line[:start], line[start:end], line[end:]))
    room = max(screen.view.width - len(margin) - 3, 20)
    before, inside, after = _window(next(parts), next(parts), next(parts), room)
    screen.line((f"{span.line:>{len(margin)}} | ", _FRAME), before, inside, after)
    gutter: Piece = (f"{margin} | ", _FRAME)
    carets, style = " " * cells(before) + underline[0] * max(cells(inside), 1), underline[1]
    if not label or screen.width(carets, " ", label) <= room:
        screen.line(gutter, (f"{carets} {label}".rstrip(), style))
        return
    screen.line(gutter, (carets, style))
    lead: list[Piece] = [gutter, " " * max(min(cells(before), room - screen.width(label)), 0)]
    screen.prose(lead, label, style, hang=lead)


def _window(before: str, inside: str, after: str, room: int) -> tuple[str, str, str]:
    """A line cut down to `room` columns around its middle part, so that the underline stays beneath it."""
    if cells(before + inside + after) <= room:
        return before, inside, after
    keep = max(room - cells(inside) - 3, room // 4)
    if cells(before) > keep:
        before = "..." + _clip(before[::-1], keep - 3)[::-1]
    left = room - cells(before)
    if cells(inside + after) <= left:
        return before, inside, after
    shown = _clip(inside + after, left - 3)
    return before, shown[: len(inside)], shown[len(inside) :] + "..."


def _clip(text: str, width: int) -> str:
    text = text[:width]
    while cells(text) > width:
        text = text[:-1]
    return text
