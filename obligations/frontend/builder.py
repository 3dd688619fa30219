"""Collects the steps of one definition, as its statements are followed in order."""

from __future__ import annotations

import ast
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from pdefs.obligations.frontend.changes import Change, is_view
from pdefs.obligations.frontend.endless import may_be_endless
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import (
    NOTHING,
    can_be_cyclic,
    choose,
    coerce,
    contains,
    hides_lists,
    holds_lists,
    is_list,
    members,
    types_within,
)
from pdefs.obligations.frontend.scopes import Scope, Source, Variable
from pdefs.obligations.frontend.state import LENT, Binding, Branch, Cell, Contents, Origins, State, Value, merge
from pdefs.obligations.frontend.syntax import brief
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir.logic import and_, conjuncts, eq, not_
from pdefs.obligations.ir.program import Call, Definition, Havoc, Raise, Step
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, variable
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE, Seq, Type, Union
from pdefs.report import Assumption, AssumptionKind, Span

if TYPE_CHECKING:
    from pdefs.obligations.frontend.translator import Translator

ANY_EXCEPTION = "?"


@dataclass(frozen=True)
class Thrown:
    """An exception on its way to a handler."""

    exception: str
    reason: str
    crash: bool
    node: ast.AST


@dataclass(frozen=True)
class Exit:
    """A jump: `return`, `break`, `continue`, `done` for a loop's own end, or an exception that will be caught."""

    kind: str | Thrown
    state: State
    value: Value | None = None


@dataclass
class Findings:
    """What the translation of one function, with its loops, has met."""

    source: Source | None
    assumptions: dict[str, None] = field(default_factory=dict)
    raises: set[str] = field(default_factory=set)
    calls_unknown: bool = False
    exposed: set[Variable] = field(default_factory=set)
    """The variables that code which runs later can see."""
    loops: dict[object, object] = field(default_factory=dict)


class Builder:
    def __init__(self, translator: Translator, name: str, scope: Scope, findings: Findings) -> None:
        self.translator, self.name, self.scope, self.findings = translator, name, scope, findings
        self.state = State()
        self.steps: list[Step] = []
        self.exits: list[Exit] = []
        self.changes: list[Change] = []
        self.definitions: list[Definition] = []
        self.pinned: list[Cell] = []
        self.catchers: list[Callable[[str], bool]] = []
        self.handling: Thrown | None = None
        self.read_unbound: dict[Variable, None] = {}
        self.inlining: tuple[Source, ...] | None = None
        """In a condition, which must be one term: the helpers that are being written out."""

    # Values

    def term(self, value: Value) -> Term:
        return self.state.contents(value).term

    def origins(self, *values: Value) -> Origins:
        return frozenset().union(*(self.state.contents(value).origins for value in values))

    def part(self, term: Term, *wholes: Value, note: str = "") -> Value:
        """A value that is read out of `wholes`, or that holds them."""
        return self.state.hold(term, self.origins(*wholes), note)

    def inside(self, *values: Value) -> Origins:
        return frozenset().union(*(self.state.contents(value).inner for value in values))

    def new(self, term: Term, site: ast.AST, *sources: Value, items: Sequence[Value] = ()) -> Value:
        """A new list or tuple, which holds `items` and the items of `sources`."""
        inner = self.inside(*sources) | self.origins(*items) if holds_lists(term.type) else frozenset()
        if contains(term.type, OPAQUE):
            self.escape(*items, *(each for each in sources if holds_lists(self.term(each).type)))
        return self.state.place(Contents(term, frozenset({site}), inner))

    def narrowed(self, value: Value) -> Value:
        """`value` as one member of its union, if the path says which."""
        term = self.term(value)
        if not isinstance(term.type, Union):
            return value
        known = set(conjuncts(self.state.path))
        tests = [records.is_member(term, index) for index in range(len(term.type.members))]
        left = [i for i, test in enumerate(tests) if test in known] or [
            i for i, test in enumerate(tests) if test is not FALSE and not_(test) not in known
        ]
        return self.part(records.project(term, left[0]), value, note=value.note) if len(left) == 1 else value

    def bind(self, name: Variable, value: Value) -> None:
        self.state.variables[name] = Binding(value)
        if name in self.findings.exposed:
            self.escape(value)

    def fresh(self, label: str, type_: Type) -> Term:
        return variable(label, type_)

    def span(self, node: ast.AST) -> Span:
        return self.translator.positions.span(node)

    # Control

    def cases(self, tests: Sequence[Term], actions: Sequence[Callable[[], Value | None]]) -> Value:
        """Runs each action under its test. The tests exclude each other, and one of them holds."""
        start, branches, whole = self.state, [], True
        for test, action in zip(tests, actions, strict=True):
            self.state = start.under(path := and_(start.path, test))
            if path is not FALSE:
                value = action()
                branches.append(Branch(test, self.state, value))
                whole &= self.state.path is path
        joined = merge(branches or [Branch(FALSE, self.state)])
        self.state = joined.state
        self.state.path = start.path if whole else self.state.path
        return joined.value or self.nothing()

    def branch(self, test: Term, yes: Callable[[], Value | None], no: Callable[[], Value | None]) -> Value:
        return self.cases([test, not_(test)], [yes, no])

    def each_member(self, value: Value, action: Callable[[Value], Value]) -> Value:
        """Runs `action` on whichever member of its union `value` is."""
        term = self.term(value := self.narrowed(value))
        if term.type == NOTHING:
            return self.nothing()
        if not isinstance(term.type, Union):
            return action(value)
        indices = range(len(term.type.members))

        def on(index: int) -> Callable[[], Value]:
            return lambda: action(self.part(records.project(term, index), value, note=value.note))

        return self.cases([records.is_member(term, index) for index in indices], [on(index) for index in indices])

    def nothing(self) -> Value:
        """The value of code that cannot be reached."""
        return Value(library.placeholder(NOTHING))

    def leave(self, kind: str | Thrown, value: Value | None = None, when: Term = TRUE) -> None:
        if (path := and_(self.state.path, when)) is not FALSE:
            self.exits.append(Exit(kind, self.state.under(path), value))
            self.state.path = and_(self.state.path, not_(when))

    def take_exits(self, start: int, wanted: Callable[[str | Thrown], bool]) -> list[Exit]:
        taken = [each for each in self.exits[start:] if wanted(each.kind)]
        self.exits[start:] = [each for each in self.exits[start:] if not wanted(each.kind)]
        return taken

    def throw(self, thrown: Thrown, when: Term = TRUE) -> Value:
        if any(catches(thrown.exception) for catches in self.catchers):
            self.leave(thrown, when=when)
        elif (path := and_(self.state.path, when)) is not FALSE:
            self.findings.raises.add(thrown.exception)
            span = self.span(thrown.node)
            if thrown.exception == ANY_EXCEPTION:
                self._may_raise(thrown, path)
            name = thrown.exception.replace(ANY_EXCEPTION, "Exception")
            self.steps.append(Raise(path, span, name, thrown.reason, thrown.crash and name == thrown.exception))
            self.state.path = FALSE if when is TRUE else self.state.path
        return self.nothing()

    def crash(self, node: ast.AST, exception: str, reason: str, when: Term = TRUE) -> Value:
        return self.throw(Thrown(exception, reason, True, node), when)

    def call(
        self, node: ast.AST, callee: str, arguments: Iterable[Term], type_: Type, span: Span | None = None
    ) -> Term:
        result = self.fresh("result", type_)
        if self.state.path is not FALSE:
            self.steps.append(Call(self.state.path, span or self.span(node), callee, tuple(arguments), result))
        return result

    # What is not modelled

    def arbitrary(self, node: ast.AST, type_: Type, what: str, assumption: str | None = None) -> Term:
        if self.inlining is not None:
            raise UnsupportedError(node, f"{what} in a condition")
        result = self.fresh("?", type_)
        assumed = (Assumption(AssumptionKind.RETURNS, assumption, self.span(node).line),) if assumption else ()
        self.steps.append(Havoc(self.state.path, self.span(node), result, what, False, assumed))
        return result

    def unmodelled(
        self, node: ast.AST, what: str, type_: Type = OPAQUE, *, note: str = "", assumption: str | None = None
    ) -> Value:
        """An operation that may raise anything, and otherwise gives any value of a type."""
        result = self.arbitrary(node, type_, what, assumption)
        thrown = Thrown(ANY_EXCEPTION, what, True, node)
        if any(catches(ANY_EXCEPTION) for catches in self.catchers):
            self.leave(thrown, when=self.arbitrary(node, BOOL, what))
        else:
            self._may_raise(thrown, self.state.path)
        return self.state.hold(result, frozenset({node}), note)

    def _may_raise(self, thrown: Thrown, path: Term) -> None:
        self.findings.raises.add(ANY_EXCEPTION)
        self.steps.append(Havoc(path, self.span(thrown.node), self.fresh("?", BOOL), thrown.reason, may_raise=True))

    def call_unknown(self, node: ast.AST, name: str, arguments: Sequence[Value], type_: Type = OPAQUE) -> Value:
        """A call of code that is not modelled. It may change any list that has escaped, as its arguments now do."""
        self.escape(*arguments)
        self.disturb_escaped(node)
        return self.unmodelled(node, name, type_, assumption=f"{name} returns")

    def draw_from(self, node: ast.AST, *iterables: Value, to_the_end: bool = True) -> None:
        """Items are taken from these values. One that is not modelled may be lazy, and run code to make them."""
        if any(OPAQUE in members(self.term(each).type) and not each.note for each in iterables):
            if to_the_end and may_be_endless(self.scope, node):
                raise UnsupportedError(node, "using up an iterable that may be endless")
            text = brief(node).partition("\n")[0]
            assumption = f"the iterable in `{text}` is finite and changes no argument"
            self.arbitrary(node, BOOL, "iterating", assumption if to_the_end else None)
            if self.state.escaped & LENT:
                self.disturb_escaped(node)

    def escape(self, *values: Value) -> None:
        self.state.lend(self.origins(*values))

    def disturb_escaped(self, node: ast.AST, *, resizes: bool = True) -> None:
        self.findings.calls_unknown = True
        self.disturb(node, Change(self.state.escaped, resizes))

    def disturb(
        self, node: ast.AST, change: Change, spare: Container[Cell] = (), was: tuple[Term, Term] | None = None
    ) -> None:
        """Forgets what `change` may have done to each cell. `was` is the changed list before and after, if known."""
        if change not in self.changes:
            self.changes.append(change)
        for cell, held in list(self.state.heap.items()):
            if held.origins & change.origins:
                term = held.term if cell in spare else self._disturbed(node, held, change, was)
                # Code that is not followed here may have put any of the lists that it reached into another.
                is_elsewhere = change.types is None or change.by_callee
                linked = change.origins if is_elsewhere and holds_lists(term.type) else frozenset()
                self.state.heap[cell] = replace(held, term=term).holding(linked)

    def _disturbed(self, node: ast.AST, held: Contents, change: Change, was: tuple[Term, Term] | None) -> Term:
        term, what = held.term, "a change to a list that may be shared"
        itself, inside = change.may_be(held), change.may_be_inside(held)
        if itself and not inside and was and was[0].type == term.type:
            return choose(and_(self.arbitrary(node, BOOL, what), eq(term, was[0])), was[1], term)
        if not itself and not inside:
            return term
        if (type_ := change.type_of(held)) is None:
            raise UnsupportedError(node, "a change that may put an item of another type into a record's list")
        if hides_lists(term.type, type_):
            self.state.lend(held.inner)
        if isinstance(type_, Seq) and not (itself and change.resizes):
            return library.blur(term, type_, self.arbitrary(node, INT, what))
        return self.arbitrary(node, type_, what)

    def mutate(self, node: ast.AST, target: Value, term: Term, *stored: Value, resizes: bool = True) -> None:
        """Gives the list `target` new contents, among which are now the `stored` values."""
        cell, before = target.held, self.state.contents(target)
        if not isinstance(cell, Cell) or self.inlining is not None:
            raise UnsupportedError(node, "a change to a list in a condition")
        if any(self._may_hold(each, before) for each in stored):
            # Values in the IR are finite, so a list that may contain itself can only have opaque items.
            if any(map(can_be_cyclic, types_within(term.type))):
                raise UnsupportedError(node, "a change that may make a record contain itself")
            term = coerce(term, Seq("list", OPAQUE))
            self.escape(target)
        change = Change(before.own, resizes, (before.term.type, term.type))
        self.disturb(node, change, [cell], (before.term, term))
        self.state.heap[cell] = replace(before, term=term)
        if added := self.origins(*stored):
            if contains(term.type, OPAQUE) or before.origins & self.state.escaped:
                self.state.lend(added)
            for other, held in self.state.heap.items():
                if held.origins & before.own:
                    self.state.heap[other] = held.holding(added)

    def _may_hold(self, value: Value, wanted: Contents) -> bool:
        held, type_ = self.state.contents(value), wanted.term.type
        lists = filter(is_list, types_within(held.term.type))
        return bool(held.origins & wanted.own) and any(is_view(each, type_) for each in lists)

    def forget_temporaries(self) -> None:
        live = {*self.pinned, *(binding.value.held for binding in self.state.variables.values())}
        self.state.heap = {cell: held for cell, held in self.state.heap.items() if cell in live}
