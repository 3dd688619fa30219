"""What a declared type lets through.

def f(n: int): ...        `f(lib.get())` gives `n` any integer, and `f("text")` gives it a string all the same.
"""

from pdefs.obligations.analysis.objects import (
    CONTENTS,
    CROWD,
    CROWDED,
    Box,
    Layer,
    Running,
)
from pdefs.obligations.analysis.sifting import sifted
from pdefs.obligations.analysis.solving import Cell
from pdefs.obligations.analysis.things import (
    UNKNOWN,
    ForeignInstance,
    Instance,
    Plain,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import World

_DUCKS = {"stream": ("read", "write"), "container": ("__getitem__",), "iterable": ("__iter__", "__next__", "__aiter__")}


def within(w: World, cell: Cell, things: Things) -> Things:
    if cell.bound is not None:
        things = sifted(w, things, cell.bound)
    if cell.bound is None or things.isdisjoint(CROWDED):
        return things
    w.narrowed.add(cell)
    return admitted(w, things, cell.bound)


def admitted(w: World, things: Things, bound: Things) -> Things:
    """Puts a declared type in the place of `UNKNOWN`. What comes along with that is trusted to fit the type too."""
    if UNKNOWN in bound:
        return things | bound
    if ("admitted", things, bound) not in w.memo:
        sorts = _sorts(w, bound)
        w.memo["admitted", things, bound] = bound.union(each for each in things - bound if _is_of(w, each, sorts))
    found: Things = w.memo["admitted", things, bound]
    return found


def is_admitted(w: World, things: Things, bound: Things) -> bool:
    """Whether any of them fits the declared type, or there are none."""
    if not things or UNKNOWN in bound or not things.isdisjoint(bound):
        return True
    return any(_is_of(w, each, _sorts(w, bound)) for each in things)


def _sorts(w: World, bound: Things) -> set[str]:
    key = ("admits", bound)
    if key not in w.memo:
        w.memo[key] = {_sort_of(each) for each in bound} | ({"code"} if _admits_code(bound, 0) else set())
    sorts: set[str] = w.memo[key]
    return sorts


def _is_of(w: World, thing: Thing, sorts: set[str]) -> bool:
    if thing is CROWD:
        return "code" in sorts
    if type(thing) is Instance:
        is_duck = any(w.classes.defines(thing.of, name) for sort in sorts for name in _DUCKS.get(sort, ()))
        return is_duck or any(_is_of(w, each, sorts) for each in w.base_parts(thing))
    sort = _sort_of(thing)
    if sort == "iterable" and "container" in sorts:
        return True
    is_iterable = sort in ("container", "iterable", "stream", "str", "bytes")
    is_sequence = sort in ("str", "bytes") and "container" in sorts
    return sort == "None" or (sort in sorts and sort != "other") or (is_iterable and "iterable" in sorts) or is_sequence


def _sort_of(thing: Thing) -> str:
    if isinstance(thing, ForeignInstance):
        return "stream" if thing.name in CONTENTS else thing.name
    if isinstance(thing, Layer | Running):
        return "iterable"
    return "container" if type(thing) is Box else thing.type if isinstance(thing, Plain) else "other"


def _admits_code(things: Things, depth: int) -> bool:
    """Whether a function or an iterator may be among them, or inside them."""
    inner = (each.values.bound or each.values.things for each in things if type(each) is Box)
    is_vague = UNKNOWN in things or any(type(each) is Layer for each in things)
    return is_vague or depth > 4 or any(_admits_code(each, depth + 1) for each in inner)
