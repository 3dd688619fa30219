"""A loop as a tail-recursive definition over the variables that it uses.

The body is translated with guessed types for those variables, and again with wider ones until it keeps to them.
"""

import ast
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from pdefs.obligations.frontend.builder import Builder, Exit, Thrown
from pdefs.obligations.frontend.lattice import NOTHING, coerce, contains, hides_lists, join
from pdefs.obligations.frontend.scopes import Source, Variable
from pdefs.obligations.frontend.state import (
    LENT,
    Binding,
    Branch,
    Cell,
    Contents,
    Origins,
    State,
    Value,
    join_notes,
    merge,
)
from pdefs.obligations.frontend.syntax import bindings, names_in, own_nodes
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir.logic import ite, or_
from pdefs.obligations.ir.program import Definition
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, variable, variables
from pdefs.obligations.ir.types import BOOL, Type, parts
from pdefs.report import Span


@dataclass(frozen=True)
class Loop:
    """`one_round` translates a round into the builder that it is given. `code` is all that a round can run."""

    node: ast.AST
    span: Span
    code: Sequence[ast.AST]
    hidden: Sequence[Variable]
    one_round: Callable[[Builder], None]
    tells_break: bool = False


@dataclass(frozen=True)
class _Shape:
    """What a variable can be at the start of a round."""

    type: Type = NOTHING
    own: Origins = frozenset()
    inner: Origins = frozenset()
    note: str | None = None
    unbound: bool = False

    def around(self, term: Term) -> Contents:
        return Contents(term, self.own, self.inner)


@dataclass
class _Guess:
    shapes: dict[Variable, _Shape] = field(default_factory=dict)
    escaped: Origins = frozenset()

    def widen(self, state: State) -> None:
        self.escaped |= state.escaped
        for name, old in self.shapes.items():
            if (binding := state.variables.get(name)) is None:
                self.shapes[name] = replace(old, unbound=True)
                continue
            held, note = state.contents(binding.value), join_notes(old.note, state.note_of(binding.value))
            unbound = old.unbound or binding.bound is not TRUE
            self.shapes[name] = _Shape(
                type_ := join(old.type, held.term.type), old.own | held.own, old.inner | held.inner, note, unbound
            )
            if hides_lists(held.term.type, type_):
                self.escaped |= held.origins | LENT


@dataclass(frozen=True)
class _Slot:
    """A parameter: the value of a variable, or whether it is bound."""

    name: Variable
    parameter: Term
    is_flag: bool = False

    def read(self, state: State) -> Term:
        binding = state.variables.get(self.name)
        if self.is_flag:
            return binding.bound if binding else FALSE
        wanted = self.parameter.type
        return coerce(state.contents(binding.value).term, wanted) if binding else library.placeholder(wanted)


def run_loop(b: Builder, loop: Loop) -> Term:
    """Translates the loop and calls it. Returns the condition that it was left by `break`, if that is asked for."""
    if b.state.path is FALSE:
        return FALSE
    if b.inlining is not None:
        b.arbitrary(loop.node, BOOL, "a loop")
    used, assigned = _variables(b, loop)
    guess = b.findings.loops.setdefault(loop.node, _Guess())
    assert isinstance(guess, _Guess)
    outside = _read_outside(b, loop)
    for name in used:
        if name in b.state.variables or name in outside:
            guess.shapes.setdefault(name, _Shape())
    guess.widen(b.state)
    earlier = sum(each.span.line == loop.span.line for each in b.definitions)
    label = f"{b.name}.loop-{loop.span.line}" + f"-{earlier + 1}" * bool(earlier)
    while True:
        before = _Guess(dict(guess.shapes), guess.escaped)
        inner, slots = _enter(b, label, guess, assigned)
        loop.one_round(inner)
        inner.leave("continue")
        for each in inner.read_unbound:
            guess.shapes.setdefault(each, _Shape(unbound=True))
        for exit_ in inner.exits:
            guess.widen(exit_.state)
        if guess == before:
            b.read_unbound |= inner.read_unbound
            return _finish(b, inner, loop, slots, guess, assigned)


def _variables(b: Builder, loop: Loop) -> tuple[list[Variable], set[Variable]]:
    meanings = [
        b.scope.resolve(each.id) for each in sorted(names_in(loop.code), key=lambda n: (n.lineno, n.col_offset))
    ]
    bound = [b.scope.resolve(name) for name, _ in bindings(loop.code)]
    closures = [each for each in meanings if isinstance(each, Source)]
    written = [name for each in closures for name in each.closure.writes]
    captured = [name for each in closures for name in each.closure.reads]
    used = [each for each in (*meanings, *bound, *captured, *loop.hidden) if isinstance(each, Variable)]
    return list(dict.fromkeys(used)), {
        each for each in (*bound, *written, *loop.hidden[:1]) if isinstance(each, Variable)
    }


def _read_outside(b: Builder, loop: Loop) -> set[object]:
    """The variables whose values may be needed after the loop."""
    source = b.findings.source
    if source is None:
        return set()
    nodes = source.scope.nodes
    ignored = set(names_in(loop.code))
    for other in (
        node for node in nodes if isinstance(node, ast.For) and not any(n is loop.node for n in ast.walk(node))
    ):
        # Another loop's body sees only that loop's value of its target.
        targets = {name for name, _ in bindings([other.target])}
        ignored.update(each for each in own_nodes(other.body) if isinstance(each, ast.Name) and each.id in targets)
    augmented = {node.target for node in nodes if isinstance(node, ast.AugAssign)}
    reads = [n for n in nodes if isinstance(n, ast.Name) and (not isinstance(n.ctx, ast.Store) or n in augmented)]
    return {source.scope.resolve(each.id) for each in reads if each not in ignored}


def _enter(b: Builder, name: str, guess: _Guess, assigned: set[Variable]) -> tuple[Builder, list[_Slot]]:
    inner = Builder(b.translator, name, b.scope, b.findings)
    inner.catchers, inner.handling, inner.state.escaped = list(b.catchers), b.handling, guess.escaped
    slots: list[_Slot] = []
    shared: dict[Cell, Value] = {}
    for each, shape in guess.shapes.items():
        outer = b.state.variables.get(each)
        held = outer.value.held if outer and each not in assigned and not shape.unbound else None
        if isinstance(held, Cell) and held in shared:
            inner.bind(each, shared[held])
        elif isinstance(held, Term) and not variables(held):
            inner.bind(each, Value(held, shape.note or ""))
        elif shape.type != NOTHING:
            slots.append(_Slot(each, variable(each.name, shape.type)))
            value = inner.state.place(shape.around(slots[-1].parameter), shape.note or "")
            if shape.unbound:
                slots.append(_Slot(each, variable(f"{each.name} is set", BOOL), is_flag=True))
            inner.state.variables[each] = Binding(value, slots[-1].parameter if shape.unbound else TRUE)
            shared.update({held: value} if isinstance(held, Cell) else {})
    return inner, slots


def _merged(exits: Iterable[Exit]) -> Branch:
    return merge([Branch(each.state.path, each.state, each.value) for each in exits])


def _finish(b: Builder, inner: Builder, loop: Loop, slots: list[_Slot], guess: _Guess, assigned: set[Variable]) -> Term:
    again = _merged(inner.take_exits(0, lambda kind: kind == "continue")).state
    exits = inner.exits
    ended = _merged(exits).state
    states = [state for state in (again, ended) if state.path is not FALSE]
    changed = [slot for slot in slots if any(slot.read(state) is not slot.parameter for state in states)]
    kinds = [
        kind
        for kind in dict.fromkeys(each.kind for each in exits)
        if kind != "done" and (kind != "break" or loop.tells_break)
    ]
    flags = [_is_among([each for each in exits if each.kind == kind], exits) for kind in kinds]
    returned = _merged(each for each in exits if each.kind == "return")
    brought = [returned.state.contents(returned.value)] if returned.value else []
    value = records.tuple_(*(slot.read(ended) for slot in changed), *flags, *(each.term for each in brought))
    if again.path is not FALSE:
        inner.state = again
        rest = inner.call(loop.node, inner.name, [slot.read(again) for slot in slots], value.type, loop.span)
        value = ite(again.path, rest, value) if exits else rest
    owner = b.findings.source.name if b.findings.source else b.name
    parameters = tuple(slot.parameter for slot in slots)
    b.definitions += [
        *inner.definitions,
        Definition(inner.name, owner, loop.span, parameters, tuple(inner.steps), value, True),
    ]

    result = b.call(loop.node, inner.name, [slot.read(b.state) for slot in slots], value.type, loop.span)
    fields = [records.field(result, index) for index in range(len(parts(value.type)))]
    _take_results(b, inner, loop, slots, dict(zip(changed, fields, strict=False)), guess, assigned)
    taken: dict[str | Thrown, Term] = dict(zip(kinds, fields[len(changed) :], strict=False))
    for kind, flag in taken.items():
        if isinstance(kind, Thrown):
            b.leave(kind, when=flag)
        elif kind == "return" and returned.value:
            b.leave(kind, b.state.hold(fields[-1], brought[0].origins, returned.value.note), flag)
    if not any(each.kind in ("done", "break") for each in exits):
        b.state.path = FALSE
    return taken.get("break", FALSE)


def _is_among(some: Sequence[Exit], exits: Sequence[Exit]) -> Term:
    return TRUE if len(some) == len(exits) else or_(*(each.state.path for each in some))


def _take_results(
    b: Builder,
    inner: Builder,
    loop: Loop,
    slots: list[_Slot],
    finals: dict[_Slot, Term],
    guess: _Guess,
    assigned: set[Variable],
) -> None:
    state = b.state
    state.escaped = guess.escaped
    followed = {
        held: slot
        for slot in slots
        if not slot.is_flag
        and slot.name not in assigned
        and slot.name in state.variables
        and isinstance(held := state.variables[slot.name].value.held, Cell)
    }
    linked = frozenset().union(*(guess.shapes[slot.name].own | guess.shapes[slot.name].inner for slot in finals))
    for change in inner.changes:
        b.disturb(loop.node, change, followed)
        for cell, other in state.heap.items():
            # A list that the loop changed under another name may now hold any list that the loop saw.
            if cell not in followed and other.origins & change.origins and any(map(contains, parts(other.term.type))):
                state.heap[cell] = other.holding(linked)
    for cell, slot in followed.items():
        shape = guess.shapes[slot.name]
        state.heap[cell] = shape.around(finals.get(slot, state.heap[cell].term))
    for slot, final in finals.items():
        shape, old = guess.shapes[slot.name], state.variables.get(slot.name)
        if slot.is_flag:
            state.variables[slot.name] = Binding(old.value if old else b.nothing(), final)
        elif slot not in followed.values():
            state.variables[slot.name] = Binding(
                state.place(shape.around(final), shape.note or ""), old.bound if old else FALSE
            )
