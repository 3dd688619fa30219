"""Turns the notes that the rules of an instruction left into its `Site`."""

import ast
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from pdefs.obligations.analysis import wrappers
from pdefs.obligations.analysis.aliasing import Aliasing
from pdefs.obligations.analysis.graph import CallGraph
from pdefs.obligations.analysis.objects import FED, WHOLE, Drain, Feed, First, Frame, Layer, Mark, Run, Running
from pdefs.obligations.analysis.results import ContentWrite, FieldWrite, How, Site, Target, Trend, VariableWrite, Write
from pdefs.obligations.analysis.solving import NOTHING, Cell, Indirect
from pdefs.obligations.analysis.things import NEGATIVE, UNKNOWN, ZERO, Instance, Thing, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Call, GetAttr, Instruction, Load, Op, SetAttr, Store, Temp, walk
from pdefs.obligations.project.scopes import Def, Level
from pdefs.obligations.project.syntax import brief

WRITES = (FieldWrite, ContentWrite, VariableWrite)


def own_cell(frame: Frame, instruction: Instruction) -> Cell | None:
    """The cell of its own rule, which a `Load` or a constant does not have."""
    cell = frame.cells.get(instruction)
    return cell if cell and cell.given and cell.given[0] is instruction else None


def notes_of(cell: Cell) -> Iterator[tuple[Any, bool]]:
    """Its own and those of the questions that it asked, each with whether it was reached indirectly."""
    pending, seen = [(cell, False)], {(cell, False)}
    for each, is_indirect in pending:
        for note in each.notes or ():
            if type(note) is Cell or type(note) is Indirect:
                step = (note.cell, True) if isinstance(note, Indirect) else (note, is_indirect)
                if step not in seen:
                    seen.add(step)
                    pending.append(step)
            else:
                yield note, is_indirect


def trend_of(frame: Frame, put: SetAttr | Store) -> Trend:
    """What `place = place + n` does to a whole number."""
    value, cells = put.value, frame.cells
    if not isinstance(value, Op) or value.name not in ("add", "iadd", "sub", "isub") or value not in cells:
        return Trend.ANY
    if any(isinstance(each, ast.Await | ast.Yield | ast.YieldFrom) for each in ast.walk(value.node)):
        return Trend.ANY  # Other code may move it between the read and the write.
    for old, step in (value.operands, value.operands[::-1])[: 2 if "add" in value.name else 1]:
        if isinstance(put, Store):
            is_same = isinstance(old, Load) and old.variable is put.variable
        else:
            is_same = isinstance(old, GetAttr) and old.name == put.name and _are_same(old.owner, put.owner, frame)
        if is_same and cells[old].things <= WHOLE and (steps := cells[step].things) <= WHOLE:
            if NEGATIVE not in steps:
                return Trend.RISES if "add" in value.name else Trend.FALLS
            if steps <= {NEGATIVE, ZERO}:
                return Trend.FALLS if "add" in value.name else Trend.RISES
    return Trend.ANY


def _are_same(one: Temp, other: Temp, frame: Frame) -> bool:
    if one is other:
        return True
    is_local = isinstance(one, Load) and isinstance(other, Load) and one.variable is other.variable
    return (
        is_local
        and isinstance(one, Load)
        and one.variable.scope.owner is frame.owner
        and frame.cells[one] is frame.cells[other]
    )


def own_writes(frame: Frame, instruction: Instruction, notes: list[Any]) -> list[Write]:
    if type(instruction) is Store:
        scope = instruction.variable.scope
        is_shared = scope.level in (Level.MODULE, Level.CLASS) or scope.owner is not frame.owner
        is_seen = instruction.variable.captured or (is_shared and scope.level is not Level.INNER)
        return [VariableWrite(instruction.variable, trend_of(frame, instruction))] if is_seen else []
    found = [each for each in notes if type(each) in WRITES]
    if type(instruction) is SetAttr and (trend := trend_of(frame, instruction)) is not Trend.ANY:
        return [replace(each, trend=trend) if getattr(each, "name", "") == instruction.name else each for each in found]
    return found


class Sites:
    def __init__(
        self, w: World, aliasing: Aliasing, graph: CallGraph, disturbs: Callable[[list[ContentWrite], Def], bool]
    ) -> None:
        self.disturbs = disturbs
        self.w, self.aliasing, self.graph = w, aliasing, graph
        self.frames_run: dict[Instruction, dict[Frame, None]] = {}
        self.order = {each: at for at, each in enumerate(w.project.defs)}

    def site(self, instruction: Instruction, frames: list[Frame]) -> Site:
        targets, writes, drains, marks = set[Target](), set[Write](), set[Thing](), set[Mark]()
        feeds_itself, used = False, set[Thing]()
        own = [(frame, instruction) for frame in frames]
        entered = set[Frame]()
        for frame, step in own:
            cell, is_wrapped = own_cell(frame, step), frame in entered and step is not instruction
            writes.update(own_writes(frame, step, (cell and cell.notes) or []))
            direct = {id(each) for each in (cell and cell.notes) or ()}
            for note, is_indirect in notes_of(cell) if cell else ():
                if type(note) is Run and not self.graph.has_edge(frame, note.frame):
                    marks.add(Mark.OUTSIDE)
                elif type(note) is Run and self.sees_through(frame, step, note, is_indirect, frames):
                    marks.update((Mark.MIXED, Mark.NO_FIELD))
                    if note.frame not in entered:
                        entered.add(note.frame)
                        own += [(note.frame, each) for each in walk(self.w.flows.of(note.frame.owner).body)]
                elif type(note) is Run:
                    targets.add(self.target(step, note, is_indirect or is_wrapped))
                    self.frames_run.setdefault(instruction, {})[note.frame] = None
                elif type(note) is Mark:
                    marks.update([note] if note in (Mark.OUTSIDE, Mark.CALLED_BACK) or not is_indirect else [])
                elif type(note) is Drain:
                    supply = self.aliasing.supply(note.iterables)
                    is_safe = note.is_search and not supply.endless and not supply.generators
                    drains |= NOTHING if is_safe else note.iterables
                    used |= NOTHING if is_safe or note.is_outside else note.iterables
                elif type(note) is Feed:
                    feeds_itself = feeds_itself or self.feeds_itself(note)
                elif id(note) not in direct:
                    writes.add(note)
        if Mark.CALLED_BACK in marks and used and self.may_lengthen(writes, frozenset(used)):
            drains.add(FED)
        is_call = bool(targets) and all(each.how in (How.CALL, How.CONSTRUCT) for each in targets)
        is_access = isinstance(instruction, GetAttr | SetAttr)
        owners = NOTHING.union(
            *(f.cells[instruction].given[2].things for f in frames if is_access and instruction in f.cells)
        )
        is_field = bool(owners) and not marks & {Mark.NO_FIELD, Mark.OUTSIDE} and not targets
        if is_field and isinstance(instruction, GetAttr):
            is_field = not any(self.may_change_with_its_class(each, instruction.name) for each in owners)
        return Site(
            tuple(
                sorted(
                    targets,
                    key=lambda each: (
                        self.order[each.function],
                        each.how.value,
                        str(type(each.first)),
                        bool(each.first),
                    ),
                )
            ),
            is_call and not marks & {Mark.MIXED, Mark.OUTSIDE} and not writes and not drains,
            frozenset(writes),
            (_name_of(instruction),) if Mark.OUTSIDE in marks else (),
            frozenset(drains),
            feeds_itself,
            is_field,
            bool(owners) and all(self.is_certain(instruction, each, frames[0]) for each in owners),
            frozenset(used),
            self.forwarded(instruction, frames) if entered else None,
        )

    def forwarded(self, instruction: Instruction, frames: list[Frame]) -> Target | None:
        found = set[Target | None]()
        for cell in filter(None, (own_cell(frame, instruction) for frame in frames)):
            for note, is_indirect in notes_of(cell):
                is_wrapper = type(note) is Run and not is_indirect and wrappers.is_transparent(self.w, note.frame)
                wrapped = wrappers.forwarded_to(self.w, note.frame) if is_wrapper else None
                if wrapped and note.how in (How.CALL, How.CONSTRUCT):
                    found.add(replace(self.target(instruction, note, False), function=wrapped))
                elif type(note) is not Mark or note in (Mark.MIXED, Mark.OUTSIDE):
                    found.add(None)
        return found.pop() if len(found) == 1 and isinstance(instruction, Call) else None

    def sees_through(self, frame: Frame, step: Instruction, run: Run, is_indirect: bool, own: list[Frame]) -> bool:
        """Whether what a wrapper runs is taken in its place. Inside one, a further wrapper must be an older one."""
        if run.frame.owner is own[0].owner or not wrappers.is_transparent(self.w, run.frame):
            return False
        return frame in own or (not is_indirect and run.how is How.CALL and wrappers.calls_what_it_wraps(frame, step))

    def target(self, instruction: Instruction, run: Run, is_indirect: bool) -> Target:
        function = run.frame.owner
        assert isinstance(function, Def)
        if run.how is How.RESUME:
            return Target(function, run.how)
        if is_indirect or run.how is How.OTHER:
            return Target(function, How.OTHER)
        if run.first is not First.OPERAND:
            return Target(function, run.how, run.first is First.OTHER)
        receiver = getattr(instruction.callee if isinstance(instruction, Call) else instruction, "owner", None)
        if isinstance(instruction, Op):
            receiver = instruction.operands[0]
        if isinstance(receiver, Op) and receiver.name == "super":
            receiver = receiver.operands[0]
        return Target(function, run.how, receiver or True)

    def feeds_itself(self, feed: Feed) -> bool:
        """Python copies a container that is added to itself, but not one that is read through an iterator."""
        lazy = frozenset(each for each in feed.iterables if type(each) in (Layer, Running))
        if not lazy or getattr(feed.container, "kind", "") in ("tuple", "frozenset"):
            return False
        return self.may_lengthen({ContentWrite(feed.container, Trend.RISES)}, lazy)

    def may_lengthen(self, writes: set[Write], iterables: Things) -> bool:
        growth = [each for each in writes if type(each) is ContentWrite and each.trend is not Trend.ADVANCES]
        supply, grown = self.aliasing.supply(iterables), frozenset(each.target for each in growth)
        return self.aliasing.may_be(grown, supply.sources - {UNKNOWN}) or any(
            self.disturbs(growth, each) for each in supply.generators
        )

    def may_change_with_its_class(self, owner: Thing, name: str) -> bool:
        return type(owner) is Instance and self.w.is_set_on_class(owner.of, name) and not self.w.always_has(owner, name)

    def is_certain(self, instruction: Instruction, owner: Thing, frame: Frame) -> bool:
        assert isinstance(instruction, GetAttr | SetAttr)
        classes, name = self.w.classes, instruction.name
        if type(owner) is not Instance or classes[owner.of].is_vague:
            return False
        made = owner.of
        if isinstance(instruction, SetAttr):
            is_closed = (
                any(classes[each].is_frozen or classes[each].is_perhaps_dataclass for each in classes[made].order)
                or classes.defines(made, "__slots__")
                or "slots=True" in made.module.text
            )
            is_own = not classes.definitions(made, name) and not classes[made].is_enum
            return instruction.value is not None and is_own and not is_closed
        if classes.find(made, name).is_certain:
            return True
        is_early = isinstance(frame.owner, Def) and classes.may_see_blank(frame.owner)
        return self.w.always_has(owner, name) and not is_early


def _name_of(instruction: Instruction) -> str:
    if isinstance(instruction, Call):
        callee = instruction.callee
        if isinstance(callee, GetAttr) and getattr(callee.node, "attr", "") != callee.name:
            return f"{brief(callee.node)}.{callee.name}"
        return brief(callee.node)
    return brief(instruction.node)
