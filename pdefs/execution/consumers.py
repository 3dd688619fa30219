"""Takes recursion out of generator expressions.

Python resumes a generator on the C stack, which is small. So `sum(size(kid) for kid in kids)` becomes

    consume(sum, lambda sink: [None for kid in sink if sink.feed(size(kid))], iter(kids))

which uses Python frames alone. The comprehension has the generator's one scope, and the sink does with each item
what the built-in would, before the next is made. A consumer with no sink here is left as written.
"""

import ast
import struct
from collections.abc import Callable, Container, Iterator
from typing import Any

from pdefs.execution.syntax import expression
from pdefs.execution.values import are_plain

_NOTHING: Any = object()
_LONG = range(-(1 << 8 * struct.calcsize("l") - 1), 1 << 8 * struct.calcsize("l") - 1)


class _Enough(BaseException):
    """The consumer wants no more items."""


class _Sink:
    """It gathers the items, as `list`, `tuple`, `sorted` and `join` do before they look at any."""

    source: Iterator[object]
    has_raised = False

    def __init__(self, consumer: Any, **options: Any) -> None:
        self._consumer, self._options = consumer, options
        self._items: list[Any] = []

    def __iter__(self) -> Iterator[object]:
        # The comprehension asks for an iterator, but the generator would not have asked twice.
        return vars(self).pop("source")  # type: ignore[no-any-return]

    def feed(self, item: object) -> None:
        try:
            self.take(item)
        except StopIteration:
            self.has_raised = True
            raise

    def take(self, item: Any) -> None:
        self._items.append(item)

    def result(self) -> object:
        return self._consumer(self._items, **self._options)


class _Search(_Sink):
    def __init__(self, consumer: Any) -> None:
        self._wanted, self._found = consumer.__name__ == "any", False

    def take(self, item: Any) -> None:
        if self._wanted if item else not self._wanted:
            self._found = True
            raise _Enough

    def result(self) -> object:
        return self._found is self._wanted


class _First(_Sink):
    def __init__(self, consumer: Any, *default: object) -> None:
        super().__init__(consumer)
        self._default = default

    def take(self, item: Any) -> None:
        self._items.append(item)
        raise _Enough

    def result(self) -> object:
        return self._consumer(iter(self._items), *self._default)


class _Extreme(_Sink):
    _best = _best_key = _NOTHING

    def take(self, item: Any) -> None:
        key = item if (function := self._options.get("key")) is None else function(item)
        if self._best is _NOTHING or (
            key > self._best_key if self._consumer.__name__ == "max" else key < self._best_key
        ):
            self._best, self._best_key = item, key

    def result(self) -> object:
        return super().result() if self._best is _NOTHING else self._best


class _Set(_Sink):
    def __init__(self, consumer: Any) -> None:
        super().__init__(consumer)
        self._seen: set[object] = {*()}

    def take(self, item: Any) -> None:
        self._seen.add(item)
        if len(self._seen) > len(self._items):
            self._items.append(item)

    def result(self) -> object:
        if self._consumer is type(self._seen):
            return self._seen
        # Adding them again keeps the order of iteration, which a copy may not, but would run a user's `__hash__`.
        return self._consumer(self._items if are_plain(self._items, _LONG.stop) else self._seen)


class _Sum(_Sink):
    """CPython adds small integers, then floats, then anything. Floats it adds more exactly than `+`, since 3.12."""

    def __init__(self, consumer: Any, start: Any = 0) -> None:
        super().__init__(consumer)
        self._total = consumer((), start)
        self._stage = int if type(start) is int and start in _LONG else float if type(start) is float else None

    def take(self, item: Any) -> None:
        kind = type(item)
        if self._stage is float:
            if kind is float or (issubclass(kind, int) and int.__index__(item) in _LONG):
                return self._items.append(item)
            self._total, self._items, self._stage = self.result(), [], None
        self._total = total = self._total + item
        if self._stage and not ((kind is int or kind is bool) and item in _LONG and total in _LONG):
            self._stage = float if type(total) is float else None

    def result(self) -> object:
        return self._consumer(self._items, self._total) if self._items else self._total


_SINKS: dict[str, tuple[type[_Sink], int, set[str]]] = {
    "list": (_Sink, 0, set()),
    "tuple": (_Sink, 0, set()),
    "join": (_Sink, 0, set()),
    "sorted": (_Sink, 0, {"key", "reverse"}),
    "any": (_Search, 0, set()),
    "all": (_Search, 0, set()),
    "next": (_First, 1, set()),
    "min": (_Extreme, 0, {"key", "default"}),
    "max": (_Extreme, 0, {"key", "default"}),
    "set": (_Set, 0, set()),
    "frozenset": (_Set, 0, set()),
    "sum": (_Sum, 1, {"start"}),
}
"""With each, how many more arguments it may have by position, and which by keyword."""


def consume(consumer: Any, loop: Callable[[_Sink], object], source: Iterator[object], *rest: Any, **named: Any) -> Any:
    sink = _SINKS[consumer.__name__][0](consumer, *rest, **named)
    sink.source = source
    del source
    try:
        try:
            loop(sink)
        except _Enough:
            pass
        except StopIteration as error:
            if sink.has_raised:
                raise
            raise RuntimeError("generator raised StopIteration") from error
        return sink.result()
    finally:
        # A traceback may keep this frame.
        vars(sink).clear()


def without_generator(call: ast.Call, builtins: Container[str]) -> ast.Call | None:
    """`call` without the generator expression that it consumes, if it is of a known form."""
    match call:
        case ast.Call(ast.Name(name), [ast.GeneratorExp() as generator, *rest]) if name in builtins and name in _SINKS:
            pass
        case ast.Call(ast.Attribute(ast.Constant(str()), "join" as name), [ast.GeneratorExp() as generator, *rest]):
            pass
        case _:
            return None
    _, most, keywords = _SINKS[name]
    if len(rest) > most or (rest and call.keywords) or any(each.arg not in keywords for each in call.keywords):
        return None
    first, last = generator.generators[0], generator.generators[-1]
    inside = {*ast.walk(generator)} - {*ast.walk(first.iter)}
    if any(isinstance(each, ast.Starred) for each in rest) or any(map(_depends_on_its_frame, inside)):
        return None
    items, first.iter = first.iter, expression("_sink", generator)
    last.ifs.append(expression("_sink.feed(ITEM)", generator.elt, ITEM=generator.elt))
    loop = ast.copy_location(ast.ListComp(ast.Constant(None), generator.generators), generator)
    new = expression("_consume(BY, lambda _sink: LOOP, _iter(ITEMS))", call, BY=call.func, LOOP=loop, ITEMS=items)
    assert isinstance(new, ast.Call)
    new.args, new.keywords = new.args + rest, call.keywords
    return new


def _depends_on_its_frame(node: ast.AST) -> bool:
    match node:
        case ast.NamedExpr() | ast.Await() | ast.comprehension(is_async=1) | ast.Name("super"):
            return True
    return False
