"""The links between the values of one function, and of what it calls.

    child.parent = self                  In one function, draw an arrow for each link that is read or stored.
    self.children.append(child)          Here they go round: `children`, `[]`, `parent`.

A link that is read and then overwritten has no arrow, so rotating a tree or reversing a list makes no cycle.
"""

from collections.abc import Callable, Hashable, Iterable
from collections.abc import Container as Among

from pdefs.obligations.analysis.building import PASSING, join, source_of
from pdefs.obligations.analysis.components import Components
from pdefs.obligations.analysis.entries import Entries, source_table
from pdefs.obligations.analysis.links import ITEM
from pdefs.obligations.analysis.objects import PLAIN, First, Frame, Run
from pdefs.obligations.analysis.results import How
from pdefs.obligations.analysis.solving import Cell
from pdefs.obligations.analysis.things import (
    ClassObject,
    Container,
    Foreign,
    Instance,
    Lazy,
    Thing,
    foreign_name,
)
from pdefs.obligations.analysis.world import CONTAINER_CLASSES, World
from pdefs.obligations.analysis.wrappers import is_cached
from pdefs.obligations.flow.language import (
    Build,
    Call,
    Const,
    GetAttr,
    Instruction,
    Loop,
    Next,
    Op,
    Raise,
    Return,
    SetAttr,
    Temp,
    walk,
)
from pdefs.obligations.project.scopes import Def
from pdefs.obligations.project.syntax import brief

Arrow = tuple[Cell, str, Cell]
SAME = ""
_ADDING = ("append", "appendleft", "add", "insert", "setdefault")
_EXTENDING = ("extend", "extendleft", "update", "__init__")
_COPYING = [*CONTAINER_CLASSES, "builtins.sorted", "builtins.reversed", "builtins.iter"]
_ENDS, _STARTS = ("tail", "last"), ("head", "first")


def public(link: str) -> str:
    """A property is taken for the private field of its name."""
    return link.lstrip("_")


class Drawing:
    def __init__(self, w: World, of_callee: Callable[[Frame, int], list[Arrow]], depth: int) -> None:
        self.w, self.of_callee, self.depth = w, of_callee, depth
        self.names: dict[Cell, Cell] = {}
        self.current: dict[tuple[Cell, str], Cell] = {}
        self.entries = Entries(self.node)
        self.read: list[Arrow] = []
        self.stored: list[Arrow] = []
        self.parameters: set[Cell] = set()
        self.is_in_loop = False

    def node(self, cell: Cell) -> Cell:
        cell = source_of(cell)
        if cell.rule is join and cell.given and cell not in self.names:
            # A variable that moves along in a loop starts out as its first value.
            self.names[cell] = cell
            self.read.append((self.node(cell.given[0]), SAME, cell))
        while self.names.get(cell, cell) is not cell:
            cell = self.names[cell]
        return cell

    def store(self, owner: Cell, link: str, value: Cell) -> None:
        owner, link, is_plain = self.node(owner), public(link), value.things <= PLAIN
        self.read = [each for each in self.read if each[:2] != (owner, link)]
        if link != ITEM:
            self.current[owner, link] = self.node(value)
        else:
            self.entries.change(owner)
        if not is_plain and not owner.things <= PLAIN:
            values = self.choices(value) if not self.is_in_loop or owner in self.parameters else []
            self.stored += [(owner, link, each) for each in dict.fromkeys([self.node(value), *values])]

    def choices(self, cell: Cell) -> list[Cell]:
        """What a value may be, as in `parent or self`. In a loop one cell stands for the objects of all its rounds, so
        there only parameters count."""
        pending = [cell]
        for each in pending:
            sources = each.given if each.rule is join else each.given[:1] if each.rule in PASSING else ()
            pending += [source for source in sources or self.picked_from(each) if source not in pending]
        return [self.node(each) for each in pending if not self.is_in_loop or each in self.parameters]

    def picked_from(self, cell: Cell) -> tuple[Cell, ...]:
        """For an item of a display, as in `[a, b][i]`, all its items. For what the library gives, as in `cast(T, a)`,
        the arguments that it may be."""
        step = cell.given[0] if cell.given else None
        if type(step) is Call and not _runs(cell):
            is_copy = foreign_name(cell.given[2].things) == "copy.deepcopy"
            instances = frozenset(each for each in cell.things if type(each) is Instance and not is_copy)
            is_made = all(type(each) is ClassObject for each in cell.given[2].things)
            return () if is_made else tuple(each for each in cell.given[3:] if each.things & instances)
        return self.parts_of(cell.given[2]) if type(step) is Op and step.name == "getitem" else ()

    def parts_of(self, display: Cell) -> tuple[Cell, ...]:
        given = self.node(display).given
        return given[2:] if given and type(given[0]) is Build else ()

    def copy(self, target: Cell, sources: Iterable[Cell]) -> None:
        """`target` is given the items of these."""
        if any(map(self.has_items, target.things)):
            holders = (each for each in sources if any(map(self.has_items, each.things)))
            self.stored += [(self.node(target), SAME, self.node(each)) for each in holders]

    def has_items(self, thing: Thing) -> bool:
        if isinstance(thing, Instance | ClassObject):
            return not CONTAINER_CLASSES.keys().isdisjoint(self.w.classes[thing.of].foreign)
        return isinstance(thing, Container | Lazy)

    def load(self, owner: Cell, link: str, value: Cell) -> None:
        key = (self.node(owner), link := public(link))
        if key in self.current:
            self.names[value] = self.current[key]
        elif not value.things <= PLAIN:
            self.read.append((*key, value))
            self.current.update({key: value} if link != ITEM else {})

    def look_up(self, table: Cell, key: Temp | None, value: Cell) -> None:
        same = [] if value.things <= PLAIN else self.entries.take(table, key, value)
        if not same or self.entries.root(table) is not self.node(table):
            self.load(table, ITEM, value)
        for each in same:
            self.unite(value, each)

    def unite(self, one: Cell, other: Cell) -> None:
        if (old := self.node(one)) is not (new := self.node(other)):
            self.names[old] = new

    def draw(self, frame: Frame, skipped: Among[Instruction] = ()) -> list[Arrow]:
        self.parameters = set(frame.parameters.values())
        loops = (each for each in walk(self.w.flows.of(frame.owner).body) if type(each) is Loop)
        repeated = {each for loop in loops for each in walk(loop.body)}
        for each, cell in frame.cells.items():
            if cell.given and cell.given[0] is each and each not in skipped:
                self.is_in_loop = each in repeated
                self.step(each, cell, cell.given[2:])
        steps = (each for each in walk(self.w.flows.of(frame.owner).body) if each not in skipped)
        results = (frame.cells.get(each.value) for each in steps if type(each) is Return)
        given = [(frame.result, SAME, self.node(each)) for each in results if each and not each.things <= PLAIN]
        drawn = self.read + self.stored + given if self.stored or given else []
        arrows = [(self.node(a), link, self.node(b)) for a, link, b in drawn]
        # The end of a walk, if that is all that it returns, is the very object that its caller gets.
        walked = given[0][2] if len(given) == 1 and given[0][2].rule is join and repeated else None
        ends = {walked: frame.result}
        return [(ends.get(a, a), link, ends.get(b, b)) for a, link, b in arrows if (a, b) != (frame.result, walked)]

    def step(self, each: Instruction, cell: Cell, given: tuple[Cell, ...]) -> None:
        if type(each) is GetAttr and not each.is_called:
            self.load(given[0], each.name, cell)
        elif type(each) is SetAttr and each.value:
            self.store(given[0], each.name, given[1])
            last, first = (brief(one.node).rpartition(".")[2].strip("_") for one in (each.owner, each.value))
            if last in _ENDS and first in _STARTS:
                self.read.append((self.node(given[1]), each.name, self.node(given[0])))
            self.enter(cell, given[:1], [(None, given[1])])
        elif type(each) is Build:
            for item in given:
                self.store(cell, ITEM, item)
        elif type(each) is Op and each.name == "getitem":
            self.look_up(given[0], each.operands[1], cell)
        elif type(each) is Next:
            self.look_up(given[0], None, cell)
        elif type(each) is Op and each.name == "unpack" and each.detail[1] is None:
            self.names[cell] = self.node(given[0])
        elif type(each) is Op and each.name == "field" and (parts := self.parts_of(given[0])[each.detail :]):
            self.names[cell] = self.node(parts[0])
        elif type(each) is Op and each.name == "field" and self.node(given[0]) in self.entries.rows:
            self.look_up(self.entries.rows[self.node(given[0])], None, cell)
        elif type(each) is Op and each.name == "field":
            self.load(given[0], ITEM, cell)
        elif type(each) is Raise and len(given) > 1:
            self.store(given[0], "__cause__", given[1])
        elif type(each) is Op and each.name in ("iterate", "super"):
            self.names[cell] = self.node(given[0])
        elif type(each) is Op and each.name in ("setitem", "append"):
            for item in given[1:]:
                self.store(given[0], ITEM, item)
        elif type(each) is Op and each.name in ("setslice", "iadd", "ior", "extend", "update"):
            self.copy(given[0], given[1:])
            if each.name == "extend":
                self.entries.fill(given[0], given[1])
            self.copy(cell, given)
        elif type(each) is Op:
            self.copy(cell, given)
        elif type(each) is Call:
            self.call(each, cell, given)

    def use_library(self, call: Call, cell: Cell, receiver: tuple[Cell, ...], given: tuple[Cell, ...]) -> None:
        callee, arguments = given[0], given[1:]
        name = getattr(call.callee, "name", "")
        is_unbound = bool(receiver) and all(type(each) is Foreign for each in receiver[0].things)
        operands = arguments if is_unbound else (*receiver, *arguments)
        by_name = [one for argument, one in zip(call.arguments, arguments, strict=True) if argument.keyword]
        is_setter = any(getattr(each, "name", "").endswith(("setattr", "__setattr__")) for each in callee.things)
        if is_setter and len(arguments) == 3 and type(link := call.arguments[1].value) is Const:
            self.store(arguments[0], str(link.value), arguments[2])
        elif name in _ADDING and len(operands) > 1:
            for each in operands[1:]:
                self.store(operands[0], ITEM, each)
            if name == "setdefault":
                self.look_up(operands[0], call.arguments[is_unbound].value, cell)
        elif name in ("get", "pop") and len(operands) > 1:
            if name == "get":
                self.look_up(operands[0], call.arguments[is_unbound].value, cell)
            self.read += [(self.node(cell), SAME, self.node(each)) for each in operands[2:]]
        elif foreign_name(callee.things) == "copy.copy" and arguments:
            self.names[cell] = self.node(arguments[0])  # It has the same links.
        elif name == "fromkeys" and len(arguments) == 2:
            self.store(cell, ITEM, arguments[1])
        elif name in _EXTENDING and operands:
            self.copy(operands[0], operands[1:])
            for each in by_name:
                self.store(operands[0], ITEM, each)
        elif name == "copy" or any(getattr(e, "name", "") in _COPYING or self.has_items(e) for e in callee.things):
            self.copy(cell, operands)
            for each in by_name:
                self.store(cell, ITEM, each)
        elif (table := source_table(cell)) and any(type(each) is Instance for each in cell.things):
            self.look_up(table, None, cell)

    def fill(self, call: Call, cell: Cell, given: tuple[Cell, ...]) -> None:
        """What a generated constructor stores."""
        classes = self.w.classes
        for maker in given[0].things:
            fields = list(classes.record(maker.of)) if type(maker) is ClassObject else []
            if fields or getattr(maker, "name", "") == "types.SimpleNamespace":
                for at, (argument, value) in enumerate(zip(call.arguments, given[1:], strict=True)):
                    for name in [argument.keyword] if argument.keyword else fields[at : at + 1]:
                        self.store(cell, name, value)

    def call(self, call: Call, cell: Cell, given: tuple[Cell, ...]) -> None:
        callee = call.callee
        receiver = given[0].given[2:3] if type(callee) is GetAttr else ()
        if not _runs(cell):
            self.use_library(call, cell, receiver, given)
            self.fill(call, cell, given)
        for function in (each.frame.owner for each in _runs(cell)):
            if isinstance(function, Def) and is_cached(self.w, function):
                for each in self.entries.take(self.w.frame(function).result, None, cell):
                    self.unite(cell, each)
        self.enter(cell, receiver, [(a.keyword, one) for a, one in zip(call.arguments, given[1:], strict=True)])

    def enter(self, cell: Cell, receiver: tuple[Cell, ...], arguments: list[tuple[str | None, Cell]]) -> None:
        """Draws the arrows of the functions that an instruction calls, between its own values."""
        for run in sorted(_runs(cell), key=lambda one: one.frame.owner.scope.module.path) if self.depth else ():
            first = (cell,) if run.how is How.CONSTRUCT else receiver if run.first is First.OPERAND else ()
            if run.first is First.OTHER:
                continue
            positional = [*first, *(one for keyword, one in arguments if not keyword)]
            actual: dict[Hashable, Cell] = dict(zip(run.frame.positional, positional, strict=False))
            actual.update({run.frame.parameters.get(keyword): one for keyword, one in arguments if keyword})
            actual.update({run.frame.result: cell} if run.how is How.CALL else {})
            arrows = self.of_callee(run.frame, self.depth - 1)
            if len(actual) > 1 and not in_cycles(arrows):
                copies: dict[Cell, Cell] = {}
                for owner, link, value in arrows:
                    ends = [
                        self.node(actual[e]) if e in actual else copies.setdefault(e, Cell()) for e in (owner, value)
                    ]
                    (self.stored if value in actual else self.read).append((ends[0], link, ends[1]))
                    if owner in actual and value in actual and link not in (ITEM, SAME):
                        self.current.setdefault((ends[0], link), ends[1])


def _runs(cell: Cell) -> list[Run]:
    return [each for each in cell.notes or () if type(each) is Run and each.how in (How.CALL, How.CONSTRUCT)]


def in_cycles(arrows: list[Arrow]) -> list[Arrow]:
    """Those that lie on a cycle."""
    successors: dict[Cell, list[Cell]] = {}
    for owner, _, value in arrows:
        successors.setdefault(owner, []).append(value)
    component: dict[Cell, Cell] = {}
    search = Components[Cell](
        lambda node: successors.get(node, ()), lambda found: component.update(dict.fromkeys(found, found[0]))
    )
    for each in successors:
        search.explore(each)
    found = [each for each in arrows if component[each[0]] is component[each[2]]]
    return found if any(link != SAME for _, link, _ in found) else []
