"""Which of the values that one function takes out of a table may be one object.

    for node in nodes:                       Keys and positions are input. So `node` may be what `choice` gives,
        node.next = random.choice(nodes)     and this link may lead from an object to itself.

The library is taken to give back what it was given: a container that it makes stands for the one that it is made from.
"""

from collections.abc import Callable, Hashable

from pdefs.obligations.analysis.objects import NONES, PLAIN, Box, Layer, Method
from pdefs.obligations.analysis.solving import Cell
from pdefs.obligations.analysis.things import Foreign
from pdefs.obligations.flow.language import Call, Const, GetAttr, Op, Temp

ANY_KEY = ...
_TAKING_OUT = ("pop", "popleft", "popitem", "heappop")
"""What these give is in the table no longer."""


class Entries:
    def __init__(self, node: Callable[[Cell], Cell]) -> None:
        self._node = node
        self._taken: dict[Cell, list[tuple[Hashable, Cell]]] = {}
        self._filled_from: dict[Cell, Cell] = {}
        self.rows: dict[Cell, Cell] = {}
        """The items of what the library has made of a table, such as the pairs of `items()`, with that table."""

    def take(self, table: Cell, key: Temp | None, value: Cell) -> list[Cell]:
        """Notes an entry, and answers with the earlier ones that it may be."""
        root = self.root(table)
        is_fixed = type(key) is Const and root is self._node(table) and not _repeats_one_item(root)
        own = key.value if type(key) is Const and is_fixed else ANY_KEY
        if root is not self._node(table) and all(type(e) is Box and e.kind == "tuple" for e in value.things):
            self.rows[value] = root
            return []
        taken = self._taken.setdefault(root, [])
        same = [each for other, each in taken if _may_coincide(own, other)]
        taken.append((own, value))
        return same

    def change(self, table: Cell) -> None:
        """A position from the end holds something else once a stack has grown."""
        root = self.root(table)
        self._taken[root] = [(key, each) for key, each in self._taken.get(root, ()) if not _is_from_the_end(key)]

    def fill(self, display: Cell, source: Cell) -> None:
        """As in `[*source, x]`."""
        self._filled_from.setdefault(self._node(display), source)

    def root(self, table: Cell, is_moved: bool = False) -> Cell:
        """The table whose items it has. A slice alone keeps their order, so to link each item to its partner in one
        makes a chain and no ring: that counts as a table of its own."""
        table = self._node(table)
        step, _, *given = table.given or (None, None)
        if type(step) is Op and step.name == "getslice":
            return self.root(given[0], True) if is_moved or not given[3].things <= NONES else table
        if type(step) is Op and step.name == "add" and all(map(holds_objects, given)):
            return self.root(given[0], True)
        source = self._filled_from.pop(table, None) or (source_table(table) if holds_objects(table) else None)
        found = self.root(source, True) if source else table
        self._filled_from.update({table: found} if found is not table else {})
        return found


def source_table(result: Cell) -> Cell | None:
    """The first table that a call of the library is handed, as its receiver or an argument."""
    step, _, *given = result.given or (None, None)
    if type(step) is not Call or not all(isinstance(each, Foreign | Method) for each in given[0].things):
        return None
    if getattr(step.callee, "name", "") in _TAKING_OUT:
        return None
    receiver = given[0].given[2:3] if type(step.callee) is GetAttr else ()
    return next(filter(holds_objects, (*receiver, *given[1:])), None)


def holds_objects(cell: Cell) -> bool:
    tables = (each for each in cell.things if isinstance(each, Box | Layer))
    return any(not (each.items.things | getattr(each, "values", each.items).things) <= PLAIN for each in tables)


def _is_from_the_end(key: Hashable) -> bool:
    return type(key) is int and key < 0


def _may_coincide(one: Hashable, other: Hashable) -> bool:
    """In a list of one item, the first is the last."""
    return one == other or ANY_KEY in (one, other) or _is_from_the_end(one) != _is_from_the_end(other)


def _repeats_one_item(table: Cell) -> bool:
    """As `[[]] * 2` and `dict.fromkeys(keys, [])` do."""
    maker = table.given[0] if table.given else None
    name = getattr(maker.callee if type(maker) is Call else maker, "name", "")
    return name == ("fromkeys" if type(maker) is Call else "mul")
