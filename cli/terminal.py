"""The standard streams: what they can show, writing to them, and the line of progress."""

import codecs
import io
import os
import sys
from contextlib import suppress
from enum import StrEnum
from typing import TextIO

PLAIN_WIDTH = 120
"""For files and pipes, so that they do not depend on the window."""

_NARROWEST = 20


class Colour(StrEnum):
    AUTO = "auto"
    ALWAYS = "always"
    NEVER = "never"


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def has_colour(stream: TextIO | None, choice: Colour = Colour.AUTO) -> bool:
    if choice is not Colour.AUTO:
        return choice is Colour.ALWAYS
    if os.environ.get("NO_COLOR"):
        return False
    return os.environ.get("FORCE_COLOR", "") not in ("", "0") or is_terminal(stream)


def has_unicode(stream: TextIO | None) -> bool:
    return stream is not None and codecs.lookup(stream.encoding or "ascii").name.startswith("utf")


def width(stream: TextIO | None) -> int:
    columns = 0
    with suppress(ValueError):
        columns = int(os.environ.get("COLUMNS", ""))
    if columns <= 0 and stream is not None:
        with suppress(OSError):
            columns = os.get_terminal_size(stream.fileno()).columns
    return max(columns, _NARROWEST) if columns > 0 else PLAIN_WIDTH


def plain(text: str) -> str:
    """With control characters spelled out, so that a name cannot steer the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def write_standard_output(text: str, utf8: bool) -> None:
    """A reader that has gone away, as `head` does, is no error."""
    if sys.stdout is None:
        return
    try:
        if utf8 and isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        # Otherwise the interpreter tries again as it exits, and complains.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise


class StatusLine:
    """One line on standard error, if that is a terminal. It is rewritten in place, and wiped at the end."""

    def __init__(self) -> None:
        self._enabled = is_terminal(sys.stderr)
        self._shown = ""

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *_: object) -> None:
        self.show("")

    def show(self, text: str) -> None:
        if self._enabled and text != self._shown:
            self._shown = text
            # In ASCII a character is a column, and a line that does not wrap can be wiped.
            line = plain(text).encode("ascii", "replace").decode()[: width(sys.stderr) - 1]
            sys.stderr.write(f"\r{line}\x1b[K")
            sys.stderr.flush()
