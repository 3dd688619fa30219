"""Where line numbers stand in IR and in results, and how a result follows code that has moved.

Two programs with one digest list their lines in the same order, which pairs each old line with a new one. A result
that names a line with no partner, or with two, is not moved but worked out again.
"""

import re
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from enum import Enum
from typing import Any, TypeVar

T = TypeVar("T")

LINE_FIELDS = frozenset(
    [("Span", "line"), ("Span", "end_line"), ("Assumption", "line"), ("Problem", "line"), ("Premise", "call")]
)
LINE_IN_TEXT = re.compile(r"(?:(?<=\bline )|(?<=\.py:)|(?<=\.pyw:)|(?<=\.loop-))[0-9]{1,9}\b")

_SEVERAL_LINES = re.compile(r"\blines [0-9]")
_PYTHON = frozenset(
    [("Counterexample", "call"), ("Counterexample", "value"), ("Domain", "returns"), ("Domain", "fails")]
)
"""Here `line 3` would be the user's own string."""


class LostError(Exception):
    """It is not known where a line has gone."""


def moved(result: T, old: Sequence[int], new: Sequence[int]) -> T:
    """Raises `LostError`."""
    if len(old) != len(new):
        raise LostError
    if all(map(int.__eq__, old, new)):
        return result
    partners: dict[int, int | None] = {0: 0}
    for before, after in zip(old, new, strict=True):
        partners[before] = after if partners.get(before, after) == after else None

    def line(before: int) -> int:
        if (after := partners.get(before)) is None:
            raise LostError
        return after

    def walk(value: Any, place: tuple[str, str]) -> Any:
        if place in LINE_FIELDS:
            return line(value)
        if place == ("Stall", "path"):
            return tuple(map(line, value))
        if isinstance(value, str) and not isinstance(value, Enum):
            if _SEVERAL_LINES.search(value) or (place in _PYTHON and LINE_IN_TEXT.search(value)):
                raise LostError
            return LINE_IN_TEXT.sub(lambda found: str(line(int(found[0]))), value)
        if isinstance(value, tuple):
            return tuple(walk(each, place) for each in value)
        if is_dataclass(value) and not isinstance(value, type):
            kind = type(value).__name__
            return replace(value, **{f.name: walk(getattr(value, f.name), (kind, f.name)) for f in fields(value)})
        return value

    found: T = walk(result, ("", ""))
    return found
