"""What holds of a function together with all that it runs: its writes and its reads.

The graph has a node for each frame and for each shared question, so its size is linear in that of the project.
A set of writes is kept as the bits of an integer.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from pdefs.obligations.analysis import wrappers
from pdefs.obligations.analysis.aliasing import Aliasing
from pdefs.obligations.analysis.components import Components
from pdefs.obligations.analysis.freshness import is_fresh
from pdefs.obligations.analysis.graph import CallGraph, questions
from pdefs.obligations.analysis.objects import PLAIN, First, Frame, Run, Running, Wrapper
from pdefs.obligations.analysis.results import ContentWrite, How, VariableWrite, Write
from pdefs.obligations.analysis.sites import WRITES, own_cell, own_writes
from pdefs.obligations.analysis.solving import NOTHING, Cell
from pdefs.obligations.analysis.things import Instance, Thing, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Call, GetAttr, Instruction, Load, Op, SetAttr, Store, Temp, walk
from pdefs.obligations.project.scopes import Def, Level, Module, Variable

_Node = Frame | Cell
_Use = tuple[_Node, bool]
"""With whether the first parameter is an object that is still being made."""


def _receiver(instruction: Instruction) -> Temp | None:
    """The object that an instruction works on."""
    inner = instruction.callee if isinstance(instruction, Call) else instruction
    match instruction:
        case Call(callee=GetAttr(owner=Load(variable=Variable(name="dict" | "list" | "set", bindings=[])))):
            return next((each.value for each in instruction.arguments[:1] if not each.stars), None)
    if isinstance(inner, GetAttr | SetAttr):
        return inner.owner
    return inner.operands[0] if inner is instruction and isinstance(inner, Op) and inner.operands else None


def _is_self(frame: Frame, temp: Temp) -> bool:
    if isinstance(temp, Op) and temp.name == "super":
        temp = temp.operands[0]
    is_first = isinstance(temp, Load) and isinstance(frame.owner, Def) and temp.variable in frame.owner.parameters[:1]
    return is_first and isinstance(temp, Load) and len(temp.variable.bindings) == 1


def _ends_with_the_call(variable: Variable, owner: Def | Module) -> bool:
    """Whether `owner` has done binding the variable by the time that its caller can see anything of it."""
    is_own = variable.scope.owner is owner and variable.scope.level is not Level.CLASS
    return is_own and isinstance(owner, Def) and not owner.is_generator and not owner.is_async


class Summaries:
    def __init__(self, w: World, aliasing: Aliasing, graph: CallGraph) -> None:
        self.w, self.aliasing, self.graph = w, aliasing, graph
        self._writing = Components(self._expand, self._note_writes)
        self._edges: dict[_Use, tuple[int, list[_Use]]] = {}
        self._bits: dict[_Use, int] = {}
        self._numbers: dict[Write, int] = {}
        self._listed: list[Write] = []
        self._made_by: dict[Frame, list[tuple[Thing, int]]] = {}
        self._decoded: dict[int, frozenset[Write]] = {}
        self._reads: dict[Frame, tuple[dict[str, set[Thing]], set[Variable], Things]] = {}

    def writes(self, frame: Frame, is_making: bool) -> frozenset[Write]:
        self._writing.explore((frame, is_making))
        bits = self._visible((frame, is_making))
        if bits not in self._decoded:
            self._decoded[bits] = frozenset(self._listed[at] for at, bit in enumerate(bin(bits)[:1:-1]) if bit == "1")
        return self._decoded[bits]

    def _bit(self, write: Write) -> int:
        if write not in self._numbers:
            self._numbers[write] = len(self._listed)
            self._listed.append(write)
            if isinstance(write, ContentWrite) and (maker := getattr(write.target, "maker", None)):
                self._made_by.setdefault(maker, []).append((write.target, self._numbers[write]))
        return 1 << self._numbers[write]

    def _expand(self, use: _Use) -> list[_Use]:
        node, is_making = use
        bits, found = 0, dict[_Use, None]()
        for writes, notes, is_new in self._parts(node, is_making):
            for each in writes:
                bits |= self._bit(each)
            for note in notes:
                if type(note) is Run and isinstance(node, Frame) and self.graph.has_edge(node, note.frame):
                    is_made = note.how is How.CONSTRUCT or note.first is First.NEW
                    is_made |= is_making and self._forwards(node, note.frame)
                    found[note.frame, is_made or (is_new and note.first is First.OPERAND)] = None
            found.update({(each, False): None for each in questions(notes)})
        for callee in self.graph.through_questions(node) if isinstance(node, Frame) else ():
            found[callee, callee.owner.name.endswith(".__init__")] = None
        self._edges[use] = (bits, list(found))
        return self._edges[use][1]

    def _forwards(self, wrapper: Frame, callee: Frame) -> bool:
        return wrappers.is_transparent(self.w, wrapper) and wrappers.forwarded_to(self.w, wrapper) is callee.owner

    def _parts(self, node: _Node, is_making: bool) -> Iterator[tuple[list[Write], list[Any], bool]]:
        """For each instruction: its writes, its notes, and whether the object that it works on is new."""
        if isinstance(node, Cell):
            yield [each for each in node.notes or () if type(each) in WRITES], node.notes or [], False
            return
        for instruction in walk(self.w.flows.of(node.owner).body):
            cell = own_cell(node, instruction)
            notes = (cell and cell.notes) or []
            if notes or (type(instruction) is Store and not _ends_with_the_call(instruction.variable, node.owner)):
                writes, receiver = own_writes(node, instruction, notes), _receiver(instruction)
                is_new = receiver is not None and self._is_new(node, receiver, is_making)
                if receiver and is_new:
                    own = node.cells[receiver].things
                    own = own.union(*(self.w.base_parts(each) for each in own if type(each) is Instance))
                    writes = [
                        each for each in writes if getattr(each, "target", getattr(each, "owner", None)) not in own
                    ]
                yield writes, notes, is_new

    def _is_new(self, frame: Frame, receiver: Temp, is_making: bool) -> bool:
        cell = frame.cells[receiver]
        if cell.things <= PLAIN or not isinstance(frame.owner, Def):
            return False
        # A generator's caller sees it in several steps, and may have been given the object in an earlier one,
        # unless that is a display which is still being built.
        is_shown = (frame.owner.is_generator or frame.owner.is_async) and not cell.things.isdisjoint(self._kept)
        is_shown = is_shown and not (isinstance(receiver, Load) and not receiver.variable.bindings)
        return (is_making and _is_self(frame, receiver)) or (is_fresh(self.w, cell) and not is_shown)

    def _note_writes(self, members: list[_Use]) -> None:
        bits = 0
        for member in members:
            own, successors = self._edges.pop(member)
            bits |= own
            for each in successors:
                bits |= self._visible(each) if each in self._bits else 0
        self._bits.update(dict.fromkeys(members, bits))

    def _visible(self, use: _Use) -> int:
        """Leaves out what the function makes, unless it can meet one that an earlier call made."""
        node, bits = use[0], self._bits[use]
        if isinstance(node, Frame) and node in self._made_by:
            given = NOTHING.union(*(cell.things for cell in node.parameters.values()))
            key = ("older", node)
            if key not in self.w.memo:
                self.w.memo[key] = given | self.aliasing.inside(given)
            for thing, number in self._made_by[node]:
                if thing not in self._kept and thing not in self.w.memo[key]:
                    bits &= ~(1 << number)
        return bits

    @cached_property
    def _kept(self) -> Things:
        """What can outlive a call other than as its result."""
        w = self.w
        cells = [*w.fields.values(), *w.variables.values()]
        for frame in w.frames.values():
            cells += (*frame.variables.values(), *frame.defaults.values(), frame.yielded)
            if isinstance(frame.owner, Def) and (frame.owner.is_generator or frame.owner.is_async):
                cells += frame.parameters.values()
        cells += [cell for each in w.all_things() if type(each) is Wrapper for cell in each.parts.values()]
        held = NOTHING.union(*(cell.things for cell in cells))
        held |= {getattr(each, "receiver", each) for each in held}
        return held | self.aliasing.inside(held)

    def disturbs(self, writes: Iterable[Write], frames: list[Frame]) -> bool:
        writes, may_be = list(writes), self.aliasing.may_be
        for fields, variables, things in map(self._read_by, frames):
            for each in writes:
                if isinstance(each, VariableWrite):
                    is_attribute = each.variable.scope.level in (Level.MODULE, Level.CLASS)
                    is_read = each.variable in variables or (is_attribute and each.variable.name in fields)
                elif isinstance(each, ContentWrite):
                    is_own = type(each.target) is Running and each.target.frame in frames
                    is_read = not is_own and may_be(frozenset({each.target}), things)
                else:
                    owners = things if each.name is None or "" in fields else frozenset(fields.get(each.name, ()))
                    is_read = may_be(frozenset({each.owner}), owners)
                if is_read:
                    return True
        return False

    def _read_by(self, root: Frame) -> tuple[dict[str, set[Thing]], set[Variable], Things]:
        """Attributes with their owners, variables, and all the values that it sees. The name "" is any attribute."""
        if root not in self._reads:
            fields, variables, things = dict[str, set[Thing]](), set[Variable](), set[Thing]()
            pending = [root]
            seen = set(pending)
            for node in pending:
                pending += (new := [each for each in self.graph.callees(node) if each not in seen])
                seen.update(new)
                for instruction, cell in node.cells.items():
                    things |= cell.things
                    if type(instruction) is GetAttr:
                        name = "" if instruction.name == "__dict__" else instruction.name
                        fields.setdefault(name, set()).update(cell.given[2].things)
                    elif type(instruction) is Load:
                        variables.add(instruction.variable)
                        fields.update({"": set()} if instruction.variable.name in ("getattr", "vars") else {})
            self._reads[root] = fields, variables, frozenset(things - PLAIN) | self.aliasing.inside(things)
        return self._reads[root]
