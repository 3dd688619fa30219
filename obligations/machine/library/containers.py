"""`collections`, `heapq`, `bisect` and `operator`."""

import bisect
import collections.abc
import heapq
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from pdefs.obligations.machine import attributes
from pdefs.obligations.machine.attributes import Sealed
from pdefs.obligations.machine.calls import MUTABLE, Caller
from pdefs.obligations.machine.library.registry import Library
from pdefs.obligations.machine.operators import BINARY, OPERATOR_NAMES, identical
from pdefs.obligations.machine.stops import check_size


def register(library: Library) -> None:
    caller = library.caller
    library.real("collections", "deque defaultdict OrderedDict Counter ChainMap UserDict UserList UserString")
    library.real("collections.abc", " ".join(collections.abc.__all__))
    library.guard((list, collections.deque, bytearray), "extend extendleft", lambda items, *_: check_size(len(items)))
    library.real("heapq", "nlargest nsmallest merge")
    library.real("bisect", "bisect bisect_left bisect_right")
    for module, names in (
        (heapq, "heappush heappop heapify heapreplace heappushpop"),
        (bisect, "insort insort_left insort_right"),
    ):
        library.own(
            module.__name__,
            **{name: Sealed(partial(_changing, caller, getattr(module, name))) for name in names.split()},
        )
    library.real(
        "operator", "eq ne lt le gt ge neg pos abs not_ truth invert index contains getitem itemgetter length_hint"
    )
    for kind, name in OPERATOR_NAMES.items():
        library.own("operator", **{name if hasattr(operator, name) else f"{name}_": BINARY[kind]})
    library.own(
        "operator",
        is_=identical,
        is_not=lambda left, right: not identical(left, right),
        attrgetter=Sealed(partial(_attrgetter, caller)),
    )


def _changing(caller: Caller, function: Callable[..., Any], container: Any, *arguments: Any, **named: Any) -> Any:
    if id(type(container)) in MUTABLE:
        caller.touch(container)
    return function(container, *arguments, **named)


def _attrgetter(caller: Caller, *paths: str) -> Sealed:
    return Sealed(partial(_follow, caller, paths))


def _follow(caller: Caller, paths: tuple[str, ...], target: Any) -> Any:
    found = []
    for path in paths:
        found.append(target)
        for name in path.split("."):
            found[-1] = attributes.load(caller, found[-1], name)
    return found[0] if len(found) == 1 else tuple(found)
