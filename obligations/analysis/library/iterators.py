"""Iterators: the lazy built-ins, `itertools`, and the methods of generators.

A layer does nothing when it is made. Drawing from its sources and running its callbacks is noted in its `effects`.
"""

from collections.abc import Callable, Sequence

from pdefs.obligations.analysis import iterating
from pdefs.obligations.analysis.filling import listed
from pdefs.obligations.analysis.library.basics import order
from pdefs.obligations.analysis.library.tables import FunctionModel, function, method
from pdefs.obligations.analysis.objects import (
    NATURALS,
    NONES,
    PLAIN,
    Arguments,
    Box,
    Drain,
    Layer,
    Running,
)
from pdefs.obligations.analysis.solving import NOTHING, Cell
from pdefs.obligations.analysis.things import INTEGERS, NONE, POSITIVE, UNKNOWN, ZERO, Thing, Things
from pdefs.obligations.analysis.world import World


def lazily(
    w: World, ends: str, iterables: Sequence[Things], give: Callable[..., Things], *, is_search: bool = False
) -> Things:
    """`give` makes an item out of one item of each source. One that `is_search` may draw many for one."""
    made, sources = w.layer(ends), [w.iterate(each) for each in iterables]
    for at, each in enumerate(sources):
        w.add(made.sources.setdefault(at, Cell()), each)
    with w.later(made.effects):
        w.add(made.items, give(*map(w.draw, sources)))
        if is_search:
            w.notes.append(Drain(sources[0], True))
    return frozenset({made})


def _spread(given: Arguments, start: int = 0) -> list[Things]:
    return [*given.positional[start:], *([] if given.more is None else [given.more])]


def _same(items: Things) -> Things:
    return items


@function("builtins", "iter")
def _iter(w: World, given: Arguments) -> Things:
    if len(given.positional) == 2:

        def poll() -> Things:
            w.operate("eq", found := w.run(given.at(0)), given.at(1))
            return found

        return lazily(w, "never", [], poll)
    sources = w.iterate(given.at(0))
    still = frozenset(e for e in sources if e in PLAIN or type(e) is Box or (type(e) is Layer and not e.is_iterator))
    return sources - still | (lazily(w, "all", [still], _same) if still else NOTHING)


@function("builtins", "reversed")
def _reversed(w: World, given: Arguments) -> Things:
    return lazily(w, "all", [w.operate("reversed", given.at(0))], _same)


@function("builtins", "next anext")
def _next(w: World, given: Arguments) -> Things:
    _stop_with_results(w, given.at(0))
    return w.draw(given.at(0)) | given.at(1)


def _stop_with_results(w: World, iterators: Things) -> None:
    """What a generator returns is the `value` of a `StopIteration`, which is an object from outside."""
    w.keep_outside(NOTHING.union(*(w.read(each.frame.result) for each in iterators if type(each) is Running)))


@method("iterator", "send asend throw athrow close aclose __anext__")
def _send(w: World, receiver: Thing, given: Arguments) -> Things:
    w.keep_outside(given.everything())
    _stop_with_results(w, frozenset({receiver}))
    return w.draw(frozenset({receiver})) | NONES


@method("iterator", "__await__ __aiter__")
def _itself(w: World, receiver: Thing, given: Arguments) -> Things:
    return frozenset({receiver})


function("builtins", "aiter")(lambda w, given: w.operate("aiterate", given.at(0)))


@method("iterator", "index count")
def _search_a_range(w: World, receiver: Thing, given: Arguments) -> Things:
    w.inspect(given.at(0), "eq")
    return NATURALS


@function("builtins", "enumerate")
def _enumerate(w: World, given: Arguments) -> Things:
    counts = NATURALS if given.at(1, "start") <= NATURALS else INTEGERS
    return lazily(w, "all", [given.at(0, "iterable")], lambda items: w.tuple_of((counts, items)))


def _zipped(w: World, given: Arguments, ends: str, filler: Things) -> Things:
    def row(*items: Things) -> Things:
        if given.more is None:
            return w.tuple_of(each | filler for each in items)
        return w.holding("tuple", filler.union(*items))

    # Of iterables that are spread there may be none, so only the others can be relied on to end first.
    return lazily(w, ends if given.more is None or not given.positional else "all", _spread(given), row)


@function("builtins", "zip")
def _zip(w: World, given: Arguments) -> Things:
    return _zipped(w, given, "first", NOTHING)


@function("itertools", "zip_longest")
def _zip_longest(w: World, given: Arguments) -> Things:
    return _zipped(w, given, "all", given.at(None, "fillvalue") or NONES)


@function("builtins", "map")
def _map(w: World, given: Arguments) -> Things:
    def apply(*items: Things) -> Things:
        return w.call(given.at(0), Arguments(items) if given.more is None else Arguments(items[:-1], (), items[-1]))

    return lazily(w, "first" if given.more is None else "all", _spread(given, 1), apply)


@function("itertools", "starmap")
def _starmap(w: World, given: Arguments) -> Things:
    return lazily(w, "all", [given.at(1)], lambda rows: w.call(given.at(0), Arguments(more=listed(w, rows))))


def _testing(is_search: bool) -> FunctionModel:
    def model(w: World, given: Arguments) -> Things:
        def test(items: Things) -> Things:
            w.operate("truth", w.run(given.at(0) - NONES, items) | (items if NONE in given.at(0) else NOTHING))
            return items

        return lazily(w, "all", [given.at(1)], test, is_search=is_search)

    return model


function("builtins", "filter")(_testing(True))
function("itertools", "filterfalse dropwhile")(_testing(True))
function("itertools", "takewhile")(_testing(False))


@function("itertools", "compress")
def _compress(w: World, given: Arguments) -> Things:
    def select(items: Things, selectors: Things) -> Things:
        w.operate("truth", selectors)
        return items

    return lazily(w, "first", [given.at(0), given.at(1)], select, is_search=True)


@function("itertools", "count")
def _count(w: World, given: Arguments) -> Things:
    start, step = given.at(0, "start") or frozenset({ZERO}), given.at(1, "step") or frozenset({POSITIVE})
    return lazily(w, "never", [], lambda: start | w.operate("add", start | w.operate("add", start, step), step))


@function("itertools", "cycle")
def _cycle(w: World, given: Arguments) -> Things:
    return lazily(w, "never", [given.at(0)], _same)


@function("itertools", "repeat")
def _repeat(w: World, given: Arguments) -> Things:
    is_counted = len(given.positional) > 1 or any(name == "times" for name, _ in given.keywords)
    return lazily(w, "always" if is_counted else "never", [], lambda: given.at(0, "object"))


@function("itertools", "islice")
def _islice(w: World, given: Arguments) -> Things:
    stop = given.at(1 if len(given.positional) == 2 else 2)
    is_open = given.more is not None or NONE in stop or UNKNOWN in stop
    return lazily(w, "all" if is_open else "always", [given.at(0)], _same)


@function("itertools", "chain")
def _chain(w: World, given: Arguments) -> Things:
    return lazily(w, "all", _spread(given), lambda *items: NOTHING.union(*items))


@function("heapq", "merge")
def _merge(w: World, given: Arguments) -> Things:
    def least(*items: Things) -> Things:
        w.inspect(order(w, found := NOTHING.union(*items), given), "eq")
        return found

    return lazily(w, "all", _spread(given), least)


@function("itertools", "chain.from_iterable")
def _flatten(w: World, given: Arguments) -> Things:
    def inner(iterables: Things) -> Things:
        w.add(w.layer("all").sources.setdefault(1, Cell()), sources := w.iterate(iterables))
        return w.draw(sources)

    return lazily(w, "all", [given.at(0)], inner, is_search=True)


@function("itertools", "accumulate")
def _accumulate(w: World, given: Arguments) -> Things:
    def total(items: Things) -> Things:
        earlier, step = w.read(w.layer("all").items) | items | given.at(None, "initial"), given.at(1, "func")
        return earlier | (w.run(step - NONES, earlier, items) if step - NONES else w.operate("add", earlier, items))

    return lazily(w, "all", [given.at(0, "iterable")], total)


@function("itertools", "groupby")
def _groupby(w: World, given: Arguments) -> Things:
    def groups(items: Things) -> Things:
        key = given.at(1, "key")
        keys = w.run(key - NONES, items) | (items if not key or NONE in key else NOTHING)
        w.inspect(keys, "eq")
        whole, group = w.layer("all"), w.layer("all", "group")
        w.add(group.items, items)
        w.add(group.sources.setdefault(0, Cell()), frozenset({whole}))
        group.effects.notes = [whole.effects]
        return w.tuple_of((keys, frozenset({group})))

    return lazily(w, "all", [given.at(0, "iterable")], groups, is_search=True)


@function("itertools", "pairwise")
def _pairwise(w: World, given: Arguments) -> Things:
    return lazily(w, "all", [given.at(0)], lambda items: w.tuple_of((items, items)))


@function("itertools", "batched")
def _batched(w: World, given: Arguments) -> Things:
    return lazily(w, "all", [given.at(0)], lambda items: w.holding("tuple", items))


@function("itertools", "tee")
def _tee(w: World, given: Arguments) -> Things:
    return w.holding("tuple", lazily(w, "all", [given.at(0)], _same))


@function("itertools", "product")
def _product(w: World, given: Arguments) -> Things:
    """It reads all its iterables at once."""
    items = [listed(w, each) for each in _spread(given)]
    is_fixed = given.more is None and not given.keywords
    return lazily(w, "always", [], lambda: w.tuple_of(items) if is_fixed else w.holding("tuple", NOTHING.union(*items)))


@function("itertools", "permutations combinations combinations_with_replacement")
def _arrangements(w: World, given: Arguments) -> Things:
    items = listed(w, given.at(0, "iterable"))
    return lazily(w, "always", [], lambda: w.holding("tuple", items))


@function("functools", "reduce")
def _reduce(w: World, given: Arguments) -> Things:
    items, total = w.drain(given.at(1)), w.box("list", "total")
    w.put(total, given.at(2, "initial") if len(given.positional) > 2 else items | given.at(2, "initial"))
    w.put(total, w.run(given.at(0), w.get(total), items))
    return w.get(total)


@function("asyncio", "run wait_for shield")
def _run(w: World, given: Arguments) -> Things:
    w.leave_project()
    found = iterating.wait_for(w, given.at(0))
    # A task shows its result in its own `repr`, which some versions of `run` take.
    w.inspect(found, "repr")
    return found
