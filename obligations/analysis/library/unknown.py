"""What a method does to an object of unknown type, going by its name.

items.append(x)        Whatever `items` is, it may have grown.
"""

import ast
import collections

from pdefs.obligations.analysis.narrowing import any_container
from pdefs.obligations.analysis.objects import (
    CONTENTS,
    NONES,
    NUMBERS,
    OUTSIDE_OBJECT,
    Arguments,
)
from pdefs.obligations.analysis.results import Trend
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING
from pdefs.obligations.analysis.things import (
    STREAM,
    Things,
)
from pdefs.obligations.analysis.world import World
from pdefs.obligations.project.scopes import Def

ANY_METHOD = "any method"
_TRENDS = {
    **dict.fromkeys(("append", "appendleft", "add", "insert", "setdefault"), Trend.RISES),
    **dict.fromkeys(("extend", "extendleft", "update"), Trend.RISES),
    **dict.fromkeys(("pop", "popleft", "popitem", "remove", "discard", "clear"), Trend.FALLS),
    **dict.fromkeys(("difference_update", "intersection_update", "__delitem__"), Trend.FALLS),
    **dict.fromkeys(("sort", "reverse", "rotate", "move_to_end"), Trend.STAYS),
    **dict.fromkeys(
        ("symmetric_difference_update", "subtract", "__setitem__", "__iadd__", "__init__", ANY_METHOD), Trend.ANY
    ),
}
_DRAINING = ("extend", "extendleft", "update", "join", "union", "intersection", "difference", "writelines", "issubset")
_READING = ("read", "readline", "readlines", "readinto", "read1", "recv", "recv_into", "readexactly", "__next__")
_WRITING = ("write", "writelines", "sendall")
_MOVING = (
    "truncate",
    "send",
    "sendto",
    "sendfile",
    "connect",
    "rewind",
    "reset",
    "unread",
    "feed_data",
    "__setstate__",
)
_LOOKING = (
    "__subclasses__",
    "tell",
    "peek",
    "getvalue",
    "fileno",
    "isatty",
    "readable",
    "writable",
    "seekable",
    "match",
    "search",
    "group",
)


def may_change(prefix: str) -> bool:
    """Whether a method of a container or stream whose name starts so may change it."""
    return any(each.startswith(prefix) for each in (*_TRENDS, *_READING, "seek", "write"))


def is_change(name: str) -> bool:
    """Whether a container's or a stream's method of that name may add to it, or move it back."""
    return _TRENDS.get(name) in (Trend.RISES, Trend.ANY) or name in (*_MOVING, *_WRITING, "seek")


def nothing_yet(w: World) -> Things:
    """A stream that does not block reads as None when it has no data. Only code that asks for that is given one."""
    if w.running is None or w.instruction is None:
        return NOTHING
    key = ("reads compared with None", w.running.owner)
    if key not in w.memo:
        nodes = list(ast.walk(w.running.owner.node)) if isinstance(w.running.owner, Def) else []
        tests = (e for e in nodes if isinstance(e, ast.Compare) and getattr(e.comparators[0], "value", 0) is None)
        asked = [getattr(each.left, "target", each.left) for each in tests]
        names = {each.id for each in asked if isinstance(each, ast.Name)}
        bound = (each for each in nodes if isinstance(each, ast.Assign | ast.AnnAssign | ast.NamedExpr))
        targets = ((e.value, one) for e in bound for one in getattr(e, "targets", None) or [vars(e)["target"]])
        w.memo[key] = {*asked, *(value for value, target in targets if getattr(target, "id", "") in names)}
    return NONES if w.instruction.node in w.memo[key] else NOTHING


def _may_have(w: World, name: str) -> Things:
    """What stands for the unknown objects that have a method. No list has `update`."""
    if name == ANY_METHOD or hasattr(list, name) or hasattr(collections.deque, name):
        return ANYTHING
    return frozenset({OUTSIDE_OBJECT}).union(any_container(w, kind) for kind in ("dict", "set"))


def on_unknown(w: World, name: str, given: Arguments) -> Things:
    """The name of the method says what it does if the receiver is a built-in container or a stream. Any other receiver
    may change itself."""
    everything = given.everything()
    is_built_in = name in _TRENDS or any(hasattr(each, name) for each in (str, bytes, dict, set, list))
    if name in _TRENDS:
        for each in _may_have(w, name):
            w.change(each, _TRENDS[name])
    elif name in _READING:
        w.change(OUTSIDE_OBJECT, Trend.ADVANCES)
    elif name in _WRITING:
        w.change(OUTSIDE_OBJECT, Trend.EXTENDS)
    elif name == "seek":
        w.change(OUTSIDE_OBJECT, Trend.STAYS)
    elif name in _MOVING:
        w.change(OUTSIDE_OBJECT)
    elif name in ("__set__", "__delete__"):
        w.set_attribute(given.at(0), None, given.at(1) if name == "__set__" else None, True)
    elif not is_built_in and name not in _LOOKING:
        w.stir_unknown()
    if name in _DRAINING:
        everything = everything | w.drain(given.at(0))
    if is_built_in or name in _LOOKING or name in ("write", "seek", "read", "readline", "send", "sendall"):
        w.leave_project()
        w.keep_outside(everything)
        if name == "__subclasses__":
            return w.holding("list", ANYTHING)
        if name in ("read", "readline") and len(given.positional) == 1 and everything <= NUMBERS:
            return CONTENTS[STREAM] | {any_container(w, "list")} | nothing_yet(w)
        return (
            ANYTHING
            | (nothing_yet(w) if name in _READING else NOTHING)
            | (given.at(1) if name in ("get", "pop", "setdefault") else NOTHING)
        )
    return w.hand_over(everything, False)
