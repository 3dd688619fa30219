"""Lines for a terminal. rich styles and measures them; its console and markup are never given a user's text."""

from collections.abc import Iterator
from typing import TypeAlias

from pdefs.cli.render.escaping import visible
from pdefs.cli.render.view import View

Piece: TypeAlias = str | tuple[str, str]
"""Some text, perhaps with a style in rich's notation."""

_NARROWEST = 16


def cells(text: str) -> int:
    """How many columns `text` takes."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _styled(text: str, style: str) -> str:
    from rich.color import ColorSystem
    from rich.style import Style

    return Style.parse(style).render(text, color_system=ColorSystem.STANDARD)


class Screen:
    """Collects lines. Everything written to it is made visible first."""

    def __init__(self, view: View) -> None:
        self.view = view
        self._lines: list[str] = []

    @property
    def height(self) -> int:
        return len(self._lines)

    def glyph(self, fancy: str, plain: str) -> str:
        return fancy if self.view.unicode else plain

    def width(self, *pieces: Piece) -> int:
        return sum(cells(visible(_parts(piece)[0], self.view.unicode)) for piece in pieces)

    def pad(self, text: str, width: int) -> str:
        return text + " " * (width - self.width(text))

    def line(self, *pieces: Piece) -> None:
        """One line, however long: code stays in one piece, to be copied."""
        shown = [(visible(text, self.view.unicode), style) for text, style in map(_parts, pieces)]
        texts = [_styled(text, style) if style and self.view.colour else text for text, style in shown]
        self._lines.append("".join(texts).rstrip(" "))

    def prose(self, lead: list[Piece], text: str, style: str = "", hang: list[Piece] | None = None) -> None:
        """`text` after `lead`, wrapped. Later lines start with `hang`, or line up under the first."""
        hang = hang or [" " * self.width(*lead)]
        for line in self._wrap(text, max(self.view.width - self.width(*lead), _NARROWEST)):
            self.line(*lead, (line, style))
            lead = hang

    def gap(self) -> None:
        """A blank line, unless there is one already."""
        if self._lines and self._lines[-1]:
            self._lines.append("")

    def text(self) -> str:
        return "".join(f"{line}\n" for line in self._lines)

    def _wrap(self, text: str, width: int) -> Iterator[str]:
        line, *words = text.split(" ")
        for word in words:
            if self.width(line, " ", word) > width:
                yield line
                line = word
            else:
                line = f"{line} {word}"
        yield line


def _parts(piece: Piece) -> tuple[str, str]:
    return (piece, "") if isinstance(piece, str) else piece
