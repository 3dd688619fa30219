"""`iter`, `enumerate` and `itertools`.

Every iterator that can be endless, or nearly, uses up steps as it goes, so that built-in code which consumes it stops.
The commonest keep their state in plain attributes, where it can be compared and widened.
"""

import itertools
from functools import partial
from typing import Any

from pdefs.obligations.machine.attributes import Sealed
from pdefs.obligations.machine.calls import Caller, is_lazy
from pdefs.obligations.machine.library.registry import Library, sized
from pdefs.obligations.machine.objects import Model


def register(library: Library) -> None:
    caller = library.caller
    library.real(
        "itertools", "accumulate chain compress dropwhile filterfalse groupby islice pairwise starmap takewhile"
    )
    library.real("itertools", "zip_longest batched")
    library.own("itertools", tee=sized(itertools.tee, 100))
    for name in "product", "permutations", "combinations", "combinations_with_replacement":
        library.own("itertools", **{name: Sealed(partial(Counted, caller, sized(getattr(itertools, name), 100)))})
    for name, kind in ("count", Count), ("repeat", Repeat), ("cycle", Cycle):
        library.own("itertools", **{name: Sealed(partial(kind, caller))})
    library.own("builtins", iter=Sealed(partial(_iter, caller)))
    library.replace(enumerate, partial(_enumerate, caller))


class _Iterator(Model):
    _caller: Caller

    def __iter__(self) -> "_Iterator":
        return self

    def __next__(self) -> Any:
        self._caller.tick()
        return self._give()

    def _give(self) -> Any:
        raise NotImplementedError


class Counted(_Iterator):
    def __init__(self, caller: Caller, make: Any, /, *arguments: Any, **named: Any) -> None:
        self._caller, self._inner = caller, make(*arguments, **named)

    def _give(self) -> Any:
        return next(self._inner)


class Count(_Iterator):
    def __init__(self, caller: Caller, start: Any = 0, step: Any = 1) -> None:
        itertools.count(start, step)
        self._caller, self._next, self._step = caller, start, step

    def _give(self) -> Any:
        given, self._next = self._next, self._next + self._step
        return given


class Repeat(_Iterator):
    def __init__(self, caller: Caller, object: Any, *times: int) -> None:
        self._caller, self._item, self._left = caller, object, range(*times).stop if times else None

    def __length_hint__(self) -> Any:
        return NotImplemented if self._left is None else max(self._left, 0)

    def _give(self) -> Any:
        if self._left is not None:
            if self._left <= 0:
                raise StopIteration
            self._left -= 1
        return self._item


class Cycle(_Iterator):
    def __init__(self, caller: Caller, items: Any) -> None:
        self._caller, self._source, self._at = caller, iter(items), -1
        self._seen: list[Any] = []

    def _give(self) -> Any:
        if self._at < 0:
            for item in self._source:
                self._seen.append(item)
                return item
            if not self._seen:
                raise StopIteration
        self._at = (self._at + 1) % len(self._seen)
        return self._seen[self._at]


class Until(_Iterator):
    def __init__(self, caller: Caller, function: Any, sentinel: Any) -> None:
        self._caller, self._function, self._sentinel = caller, function, sentinel

    def _give(self) -> Any:
        if self._function is not None:
            try:
                item = self._caller.call(self._function, [])
                if item is not self._sentinel and not self._sentinel == item:  # noqa: SIM201
                    return item
            except StopIteration:
                pass
        self._function = None
        raise StopIteration


def _iter(caller: Caller, source: Any, *sentinel: Any) -> Any:
    made = iter(source, *sentinel)
    return Until(caller, source, *sentinel) if sentinel else made


class Numbered(_Iterator):
    def __init__(self, caller: Caller, items: Any, start: int) -> None:
        self._caller, self._items, self._next = caller, iter(items), range(start).stop

    def _give(self) -> Any:
        item = next(self._items)
        self._next += 1
        return self._next - 1, item


def _enumerate(caller: Caller, iterable: Any, start: int = 0) -> Any:
    return Numbered(caller, iterable, start) if is_lazy(iterable) else enumerate(iterable, start)
