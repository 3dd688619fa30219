"""Finds the cycles that the project's own code plainly makes.

    child.parent = self                  In one function, draw an arrow for each link that is read or stored.
    self.children.append(child)          Here they go round: `children`, `[]`, `parent`.

A link that is read and then overwritten has no arrow, so rotating a tree or reversing a list makes no cycle.
"""

from collections.abc import Container as Among
from collections.abc import Hashable, Iterable
from functools import cached_property

from pdefs.obligations.analysis.building import PASSING, join, source_of
from pdefs.obligations.analysis.components import Components
from pdefs.obligations.analysis.links import ITEM, SUBCLASS
from pdefs.obligations.analysis.objects import NONES, PLAIN, Box, First, Frame, Run
from pdefs.obligations.analysis.results import How
from pdefs.obligations.analysis.solving import NOTHING, Cell
from pdefs.obligations.analysis.things import (
    UNKNOWN,
    ClassObject,
    Container,
    Foreign,
    Instance,
    Lazy,
    Thing,
    Things,
    foreign_name,
)
from pdefs.obligations.analysis.world import CONTAINER_CLASSES, World
from pdefs.obligations.analysis.wrappers import is_cached
from pdefs.obligations.flow.ending import endings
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
from pdefs.obligations.project.scopes import Class, Def, Module
from pdefs.obligations.project.syntax import brief

_Arrow = tuple[Cell, str, Cell]
SAME = ""
_ADDING = ("append", "appendleft", "add", "insert", "setdefault")
_EXTENDING = ("extend", "extendleft", "update", "__init__")
_COPYING = [*CONTAINER_CLASSES, "builtins.sorted", "builtins.reversed", "builtins.iter"]
_REARRANGING = ("builtins.sorted", "builtins.reversed", "builtins.list", "itertools.cycle", "itertools.chain")
_OPPOSITES = (("parent", "child"), ("previous", "next"), (SUBCLASS, "__base"))
"""Links with these in their names undo each other, whoever has made the objects."""
_DEEPEST = 3
"""How many calls down the arrows of callees are drawn too."""
_MOST_WAYS = 8
_ENDS, _STARTS = ("tail", "last"), ("head", "first")


def _public(link: str) -> str:
    """A property is taken for the private field of its name."""
    return link.lstrip("_")


class Cycles:
    def __init__(self, w: World) -> None:
        self.w = w
        self._drawn: dict[tuple[Frame, int], list[_Arrow]] = {}
        self._answers: dict[frozenset[str], list[tuple[Frame, Cell]]] = {}

    def may_be_cyclic(self, links: frozenset[str], among: tuple[Things, Module] | None) -> bool:
        if any(all(any(word in link.lower() for link in links) for word in pair) for pair in _OPPOSITES):
            return True
        links = frozenset(map(_public, links))
        if links not in self._answers:
            kept = {frame: [each for each in v if _counts(each, links)] for frame, v in self._rounds.items()}
            found = ((frame, arrow) for frame, arrows in kept.items() for arrow in _in_cycles(arrows))
            wanted = {*links, SAME} if ITEM in links else links  # What is given the items of a list has them too.
            self._answers[links] = [(frame, owner) for frame, (owner, link, _) in found if link in wanted]
        plain = (*self._in_shared, *self._by_classes)
        return any(link in links and (not among or among[0] & {each, UNKNOWN}) for each, link in plain) or any(
            not among or frame.owner.scope.module is among[1] or not owner.things or owner.things & among[0] - {UNKNOWN}
            for frame, owner in self._answers[links]
        )

    @cached_property
    def _in_shared(self) -> list[tuple[Thing, str]]:
        """The instances that are put into a container which their class, or a default, gives to all of them."""
        w, found = self.w, list[tuple[Thing, str]]()
        for made in w.project.classes:
            instance, makers = w.the(Instance, made), w.classes.definitions(made, "__init__")
            defaults = NOTHING.union(*(cell.things for each in makers for cell in w.frame(each).defaults.values()))
            shared = {name: w.field(instance, name).things & defaults for name in w.fields_of(made)}
            for name, variable in (each for base in w.classes[made].order for each in base.scope.variables.items()):
                shared.setdefault(name, w.variable(variable).things)
            for name, things in shared.items():
                if any(type(each) is Box and instance in each.items.things | each.values.things for each in things):
                    found.append((instance, _public(name)))
        return found

    @cached_property
    def _by_classes(self) -> list[tuple[Thing, str]]:
        """The classes and instances that lead back to their own class through the attributes of classes."""
        w, arrows = self.w, list[_Arrow]()
        nodes = {made: Cell(w.one(Instance, made) | w.one(ClassObject, made)) for made in w.project.classes}
        for made, node in nodes.items():
            for base in w.classes[made].order:
                held = {name: w.variable(each).things for name, each in base.scope.variables.items()}
                for name, things in [*held.items(), *self._set_on_classes.get(base, ())]:
                    ends = (each.of for each in things if isinstance(each, Instance | ClassObject))
                    arrows += [(node, _public(name), nodes[each]) for each in ends if each in nodes]
        return [(each, link) for owner, link, _ in _in_cycles(arrows) for each in owner.things]

    @cached_property
    def _set_on_classes(self) -> dict[Class, list[tuple[str, Things]]]:
        found: dict[Class, list[tuple[str, Things]]] = {}
        for (owner, name), cell in self.w.fields.items():
            if name and type(owner) is ClassObject:
                found.setdefault(owner.of, []).append((name, cell.things))
        return found

    @cached_property
    def _rounds(self) -> dict[Frame, list[_Arrow]]:
        frames = [each for each in self.w.frames.values() if each.context is None]
        suspects = [each for each in frames if _in_cycles(self.arrows(each, _DEEPEST))]
        return {each: self._on_one_way(each) for each in suspects}

    def _on_one_way(self, frame: Frame) -> list[_Arrow]:
        """What is done just before one `return` is not done together with what comes before another."""
        last = list(endings(self.w.flows.of(frame.owner).body))
        ways = [{step for other in last if other is not own for step in other} for own in last]
        ways = ways if 0 < len(ways) <= _MOST_WAYS else [set()]
        return [each for skipped in ways for each in _in_cycles(_Drawing(self, _DEEPEST).draw(frame, skipped))]

    def arrows(self, frame: Frame, depth: int) -> list[_Arrow]:
        if (frame, depth) not in self._drawn:
            self._drawn[frame, depth] = _Drawing(self, depth).draw(frame)
        return self._drawn[frame, depth]


class _Drawing:
    def __init__(self, cycles: Cycles, depth: int) -> None:
        self.cycles, self.depth = cycles, depth
        self.names: dict[Cell, Cell] = {}
        self.current: dict[tuple[Cell, str], Cell] = {}
        self.looked_up: dict[tuple[Cell, object], Cell] = {}
        self.read: list[_Arrow] = []
        self.stored: list[_Arrow] = []
        self.parameters: set[Cell] = set()
        self.has_loops = False

    def node(self, cell: Cell) -> Cell:
        cell = source_of(cell)
        if cell.rule is join and cell.given and cell not in self.names:
            # A variable that moves along in a loop starts out as its first value.
            self.names[cell] = cell
            self.read.append((self.node(cell.given[0]), SAME, cell))
        return self.names.get(cell, cell)

    def store(self, owner: Cell, link: str, value: Cell) -> None:
        owner, link, is_plain = self.node(owner), _public(link), value.things <= PLAIN
        self.read = [each for each in self.read if each[:2] != (owner, link)]
        if link != ITEM:
            self.current[owner, link] = self.node(value)
        if not is_plain and not owner.things <= PLAIN:
            values = self.choices(value) if not self.has_loops or owner in self.parameters else []
            self.stored += [(owner, link, each) for each in dict.fromkeys([self.node(value), *values])]

    def choices(self, cell: Cell) -> list[Cell]:
        """What a value may be, as in `parent or self`. In a loop one cell stands for the objects of all its rounds, so
        there only parameters count."""
        pending = [cell]
        for each in pending:
            sources = each.given if each.rule is join else each.given[:1] if each.rule in PASSING else ()
            pending += [source for source in sources or self.picked_from(each) if source not in pending]
        return [self.node(each) for each in pending if not self.has_loops or each in self.parameters]

    def picked_from(self, cell: Cell) -> tuple[Cell, ...]:
        """For an item of a display, as in `[a, b][i]`, all its items."""
        step = cell.given[0] if cell.given else None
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
            return not CONTAINER_CLASSES.keys().isdisjoint(self.cycles.w.classes[thing.of].foreign)
        return isinstance(thing, Container | Lazy)

    def load(self, owner: Cell, link: str, value: Cell) -> None:
        key = (self.node(owner), link := _public(link))
        if key in self.current:
            self.names[value] = self.current[key]
        elif not value.things <= PLAIN:
            self.read.append((*key, value))
            self.current.update({key: value} if link != ITEM else {})

    def look_up(self, table: Cell, key: Temp | None, value: Cell) -> None:
        """Keys are input, so any two that are computed may give one and the same object. So may two iterations."""
        # A position from the end holds something else each time that a stack has grown.
        is_moving = type(key) is Const and type(key.value) is int and key.value < 0
        maker = self.node(table).given[:1]
        is_repeated = bool(maker) and _repeats_one_item(maker[0])
        entry = self.node(table), key.value if type(key) is Const and not is_repeated else ...
        if is_moving or (first := self.looked_up.setdefault(entry, value)) is value:
            self.load(table, ITEM, value)
        else:
            self.names[value] = self.node(first)

    def rearranged(self, cell: Cell, is_moved: bool = False) -> Cell:
        """The list whose items it has in another order, as `xs[1:] + xs[:1]` has. A slice alone keeps their order, so
        to link each item to its partner in one makes a chain and no ring."""
        step, _, *given = self.node(cell).given or (None, None)
        if type(step) is Op and step.name == "add" and all(map(_holds_objects, given)):
            return self.rearranged(given[0], True)
        if type(step) is Op and step.name == "getslice" and (is_moved or not given[3].things <= NONES):
            return self.rearranged(given[0], True)
        if type(step) is Call and foreign_name(given[0].things) in _REARRANGING and given[1:]:
            return self.rearranged(given[1], True)
        return cell

    def draw(self, frame: Frame, skipped: Among[Instruction] = ()) -> list[_Arrow]:
        self.parameters = set(frame.parameters.values())
        self.has_loops = any(type(each) is Loop for each in walk(self.cycles.w.flows.of(frame.owner).body))
        for each, cell in frame.cells.items():
            if cell.given and cell.given[0] is each and each not in skipped:
                self.step(each, cell, cell.given[2:])
        steps = (each for each in walk(self.cycles.w.flows.of(frame.owner).body) if each not in skipped)
        results = (frame.cells.get(each.value) for each in steps if type(each) is Return)
        given = [(frame.result, SAME, self.node(each)) for each in results if each and not each.things <= PLAIN]
        arrows = self.read + self.stored + given if self.stored or given else []
        # The end of a walk, if that is all that it returns, is the very object that its caller gets.
        walked = given[0][2] if len(given) == 1 and given[0][2].rule is join and self.has_loops else None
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
            self.look_up(self.rearranged(given[0]), None, cell)
        elif type(each) is Op and each.name == "unpack" and each.detail[1] is None:
            self.names[cell] = self.node(given[0])
        elif type(each) is Op and each.name == "field" and (parts := self.parts_of(given[0])[each.detail :]):
            self.names[cell] = self.node(parts[0])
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

    def fill(self, call: Call, cell: Cell, given: tuple[Cell, ...]) -> None:
        """What a generated constructor stores."""
        classes = self.cycles.w.classes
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
            if isinstance(function, Def) and is_cached(self.cycles.w, function):
                self.names[cell] = self.looked_up.setdefault((self.cycles.w.frame(function).result, ...), cell)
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
            arrows = self.cycles.arrows(run.frame, self.depth - 1)
            if len(actual) > 1 and not _in_cycles(arrows):
                copies: dict[Cell, Cell] = {}
                for owner, link, value in arrows:
                    ends = [
                        self.node(actual[e]) if e in actual else copies.setdefault(e, Cell()) for e in (owner, value)
                    ]
                    (self.stored if value in actual else self.read).append((ends[0], link, ends[1]))
                    if owner in actual and value in actual and link not in (ITEM, SAME):
                        self.current.setdefault((ends[0], link), ends[1])


def _repeats_one_item(maker: object) -> bool:
    """As `[[]] * 2` and `dict.fromkeys(keys, [])` do."""
    name = getattr(maker.callee if type(maker) is Call else maker, "name", "")
    return name == ("fromkeys" if type(maker) is Call else "mul")


def _holds_objects(cell: Cell) -> bool:
    return any(type(each) is Box and not each.items.things <= PLAIN for each in cell.things)


def _counts(arrow: _Arrow, links: frozenset[str]) -> bool:
    """A proof goes from a list to its items with no link of its own, though not from an instance to its items."""
    owner, link, _ = arrow
    is_instance = bool(owner.things) and all(type(each) is Instance for each in owner.things)
    return link in links or link == SAME or (link == ITEM and not is_instance)


def _runs(cell: Cell) -> list[Run]:
    return [each for each in cell.notes or () if type(each) is Run and each.how in (How.CALL, How.CONSTRUCT)]


def _in_cycles(arrows: list[_Arrow]) -> list[_Arrow]:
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
