"""Keeps arguments in their places on the way through `*args`.

def wrapper(*args):                  Called as `wrapper(a, b, *more)`, its `args` starts with `a` and `b`,
    return f(*args[1:])              so `f` is given `b` first.
"""

from collections.abc import Hashable, Sequence

from pdefs.obligations.analysis.filling import listed
from pdefs.obligations.analysis.objects import Box
from pdefs.obligations.analysis.solving import NOTHING
from pdefs.obligations.analysis.things import Thing, Things
from pdefs.obligations.analysis.world import World

Shape = tuple[tuple[Things, ...], Things | None]
"""Positional arguments, and what may come after them."""
_LONGEST = 8
"""More arguments than this are not told apart."""
_MOST_SHAPES = 6
_REST = "the rest"


def packed(w: World, first: Sequence[Things], more: Things | None, place: Hashable = None) -> Things:
    """A tuple that starts with these, and may go on with any number of `more`."""
    if len(first) > _LONGEST:
        first, more = first[:_LONGEST], (more or NOTHING).union(*first[_LONGEST:])
    if more is None:
        return w.tuple_of(first, place=place)
    made = w.box("tuple", ("starting with", len(first)), place=place)
    w.memo["start", made] = len(first)
    w.put(made, more.union(*first))
    for key, things in [*enumerate(first), (_REST, more)]:
        w.add(w.slot(made, key), things)
    return frozenset({made})


def shape_of(w: World, thing: Thing) -> Shape | None:
    """For a tuple of which more is known than what it may hold."""
    if type(thing) is Box and thing.arity is not None:
        return tuple(w.get(thing, at) for at in range(thing.arity)), None
    if type(thing) is Box and (count := w.memo.get(("start", thing))):
        return tuple(w.read(w.slot(thing, at)) for at in range(count)), w.read(w.slot(thing, _REST))
    return None


def spread(w: World, shapes: list[Shape], iterables: Things) -> list[Shape]:
    """The ways in which the arguments may lie after `*iterables`."""
    alike: dict[tuple[int, bool], list[Shape]] = {}
    others: set[Thing] = set()
    for each in iterables:
        if len(shapes) <= _MOST_SHAPES and (shape := shape_of(w, each)):
            alike.setdefault((len(shape[0]), shape[1] is None), []).append(shape)
        else:
            others.add(each)
    endings: list[Shape] = []
    for (_, is_whole), group in sorted(alike.items(), key=lambda pair: pair[0]):
        parts = tuple(NOTHING.union(*column) for column in zip(*(first for first, _ in group), strict=True))
        endings.append((parts, None if is_whole else NOTHING.union(*(more or () for _, more in group))))
    if others or not iterables:
        endings.append(((), listed(w, frozenset(others))))
    return [
        ((*fixed, *parts), rest) if more is None else (fixed, more.union(*parts, rest or ()))
        for parts, rest in endings
        for fixed, more in shapes
    ]


def without_first(w: World, tuples: Things, count: int) -> tuple[Things, Things]:
    """`x[count:]` of those whose shape is known, and the other things."""
    found, others = NOTHING, set[Thing]()
    for each in tuples:
        if shape := shape_of(w, each):
            found |= packed(w, shape[0][count:], shape[1])
        else:
            others.add(each)
    return found, frozenset(others)
