"""`re`. A match cannot be interrupted, so a pattern that might backtrack badly is tried only on short texts."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from re import _parser  # type: ignore[attr-defined]
from typing import Any

from pdefs.obligations.machine.attributes import Sealed
from pdefs.obligations.machine.calls import Caller
from pdefs.obligations.machine.library.registry import Library
from pdefs.obligations.machine.stops import OutOfBudget

_TEXT_AT = {"match": 0, "fullmatch": 0, "search": 0, "findall": 0, "finditer": 0, "split": 0, "sub": 1, "subn": 1}
_WORK = 2**22


def register(library: Library) -> None:
    library.real(
        "re",
        "escape error Pattern Match RegexFlag A ASCII I IGNORECASE M MULTILINE S DOTALL X VERBOSE U UNICODE NOFLAG",
    )
    library.own("re", compile=_compile)
    for name, position in _TEXT_AT.items():
        library.guard(re.Pattern, name, partial(_check, position))
        library.own("re", **{name: Sealed(partial(_shorthand, library.caller, name))})


def _compile(pattern: Any, flags: int = 0) -> Any:
    return re.compile(pattern, flags & ~re.DEBUG)


def _shorthand(caller: Caller, name: str, pattern: Any, *arguments: Any, flags: int = 0, **named: Any) -> Any:
    before_flags = 1 + _TEXT_AT[name] + (name in ("split", "sub", "subn"))
    compiled = _compile(pattern, *arguments[before_flags:] or [flags])
    return caller.call(getattr(compiled, name), list(arguments[:before_flags]), named)


def _check(position: int, pattern: re.Pattern[Any], *arguments: Any, **named: Any) -> None:
    text = arguments[position] if position < len(arguments) else named.get("string", "")
    if isinstance(text, str | bytes | bytearray) and len(text) > 8 and _cost(pattern)(len(text)) > _WORK:
        raise OutOfBudget("a regular expression might take too long")


def parsed(pattern: re.Pattern[Any]) -> Any:
    return _parser.parse(pattern.pattern, pattern.flags)


@lru_cache(maxsize=1024)
def _cost(pattern: re.Pattern[Any]) -> Callable[[int], float]:
    """A rough bound on the work for a text of some length: exponential if a repeat can match a text in two ways."""
    degree, ambiguous = _measure(parsed(pattern))
    return (lambda length: 2.0 ** min(length, 99)) if ambiguous else lambda length: (length / 3) ** min(degree + 1, 5)


def _measure(items: Any, repeated: bool = False) -> tuple[int, bool]:
    """How many repeats follow each other, and whether one has a choice within it."""
    degree, ambiguous = 0, False
    for kind, value in items:
        name, inner, again = str(kind), [], repeated
        if name.endswith("REPEAT"):
            inner, again = [value[2]], repeated or value[1] > 3
            degree, ambiguous = degree + (value[1] > 3), ambiguous or (repeated and value[0] != value[1])
        elif name == "BRANCH":
            inner, ambiguous = value[1], ambiguous or repeated
        elif name in ("SUBPATTERN", "ASSERT", "ASSERT_NOT"):
            inner = [value[-1]]
        elif name in ("ATOMIC_GROUP", "GROUPREF_EXISTS"):
            inner = [value] if name == "ATOMIC_GROUP" else [each for each in value[1:] if each]
        measures = [_measure(each, again) for each in inner]
        degree += max((each[0] for each in measures), default=0)
        ambiguous = ambiguous or any(each[1] for each in measures)
    return degree, ambiguous
