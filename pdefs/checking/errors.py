"""Mistakes in what was asked for, and the wording of those and of faults."""

import os
from collections.abc import Iterable

_LISTED = 16


class UsageError(ValueError):
    """An option, a setting or a name is wrong. The message says which, and what to do."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else a list of them."""
    from difflib import get_close_matches

    names = list(dict.fromkeys(known))
    nested = [other for other in names if other.endswith(f".{name}")]
    if close := nested or get_close_matches(name, names, n=1):
        return f"; did you mean `{close[0]}`?"
    if not names:
        return ""
    return f"; choose from {', '.join(names[:_LISTED])}{', ...' if len(names) > _LISTED else ''}"


def describe_fault(error: BaseException) -> str:
    """One line on an unexpected exception and where it arose. With PDEFS_TRACEBACK set, the whole traceback."""
    import traceback

    if os.environ.get("PDEFS_TRACEBACK"):
        return "".join(traceback.format_exception(error))
    frames = traceback.extract_tb(error.__traceback__, limit=-1)
    place = "".join(f" (in {frame.name}, {os.path.basename(frame.filename)}:{frame.lineno})" for frame in frames)
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}{place}"
