"""What is known at one point of a function: the path condition, the variables, and the lists.

Whatever can hold a list lives in a `Cell`, so that a change is seen through every name that shares the cell. Two
cells may be, or hold, one list only if their origins meet. Code that is not modelled can change any that has escaped.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

from pdefs.obligations.frontend.lattice import choose, contains, hides_lists, members
from pdefs.obligations.frontend.scopes import Variable
from pdefs.obligations.ir.logic import and_, conjuncts, ite, not_, or_
from pdefs.obligations.ir.terms import FALSE, TRUE, Term
from pdefs.obligations.ir.types import OPAQUE

Origins = frozenset[object]

SHARED: Origins = frozenset({"shared"})
"""The origin of the lists that a function is given. Its caller, and so anyone, may hold them too."""

LENT: Origins = frozenset({"lent"})
"""Among the escaped origins once this function has handed over a list, which a lazy iterable may therefore change."""

FLOAT, CONTAINER = "float", "container"


class Cell:
    """The identity of a list, or of a value that holds lists."""


@dataclass(frozen=True)
class Contents:
    """A value, with the origins that it may have if it is a list, and those of the lists inside it."""

    term: Term
    own: Origins = frozenset()
    inner: Origins = frozenset()

    @property
    def origins(self) -> Origins:
        return self.own | self.inner

    def holding(self, added: Origins) -> Contents:
        return replace(self, inner=self.inner | added)


@dataclass(frozen=True)
class Value:
    """A Python value. `note` says of an opaque one that it is a `FLOAT`, or a built-in `CONTAINER`."""

    held: Term | Cell
    note: str = ""


@dataclass(frozen=True)
class Binding:
    value: Value
    bound: Term = TRUE


@dataclass
class State:
    path: Term = TRUE
    variables: dict[Variable, Binding] = field(default_factory=dict)
    heap: dict[Cell, Contents] = field(default_factory=dict)
    escaped: Origins = SHARED

    def under(self, path: Term) -> State:
        return replace(self, path=path, variables=dict(self.variables), heap=dict(self.heap))

    def contents(self, value: Value) -> Contents:
        return self.heap[value.held] if isinstance(value.held, Cell) else Contents(value.held)

    def hold(self, term: Term, origins: Origins, note: str = "") -> Value:
        """A value in which any list may have any of these origins."""
        return self.place(Contents(term, origins, origins), note)

    def place(self, contents: Contents, note: str = "") -> Value:
        if not contains(contents.term.type):
            return Value(contents.term, note)
        cell = Cell()
        self.heap[cell] = contents
        return Value(cell, note)

    def lend(self, origins: Origins) -> None:
        """Lets the lists with these origins escape."""
        if origins:
            self.escaped |= origins | LENT

    def note_of(self, value: Value) -> str | None:
        """The note, or `None` if no part of the value is opaque and so any note would do."""
        return value.note if OPAQUE in members(self.contents(value).term.type) else None


@dataclass(frozen=True)
class Branch:
    """One way to arrive at a join, with the value that it brings. `test` tells it from the later ones."""

    test: Term
    state: State
    value: Value | None = None


def join_notes(*notes: str | None) -> str | None:
    known = {note for note in notes if note is not None}
    return None if not known else known.pop() if len(known) == 1 else ""


def merge(branches: Sequence[Branch]) -> Branch:
    """The state after branches that exclude each other. With none that can be reached, its path is false."""
    live = [branch for branch in branches if branch.state.path is not FALSE]
    if not live:
        return Branch(FALSE, branches[0].state if branches else State(FALSE))
    failed: set[Term] = set()
    for index, branch in enumerate(live[:-1]):
        # A test need not repeat that the earlier ones failed.
        live[index] = replace(branch, test=and_(*(each for each in conjuncts(branch.test) if each not in failed)))
        failed.update(conjuncts(not_(live[index].test)))
    return reduce(lambda later, earlier: _merge_two(earlier, later), reversed(live))


def _merge_two(first: Branch, second: Branch) -> Branch:
    test, a, b = first.test, first.state, second.state
    joined = State(or_(a.path, b.path), {}, {**b.heap, **a.heap}, a.escaped | b.escaped)

    def contents(x: Contents, y: Contents) -> Contents:
        if x is y:
            return x
        term = choose(test, x.term, y.term)
        for side in (x, y):
            if hides_lists(side.term.type, term.type):
                joined.lend(side.origins)
        return Contents(term, x.own | y.own, x.inner | y.inner)

    def value(x: Value, y: Value) -> Value:
        if x.held is y.held and x.note == y.note:
            return x
        both = contents(a.contents(x), b.contents(y))
        return joined.place(both, join_notes(a.note_of(x), b.note_of(y)) or "")

    joined.heap.update({cell: contents(held, b.heap[cell]) for cell, held in a.heap.items() if cell in b.heap})
    for name in {**a.variables, **b.variables}:
        x, y = a.variables.get(name), b.variables.get(name)
        if x and y:
            joined.variables[name] = x if x is y else Binding(value(x.value, y.value), ite(test, x.bound, y.bound))
        elif only := x or y:
            joined.variables[name] = Binding(only.value, ite(test, x.bound if x else FALSE, y.bound if y else FALSE))
    brought = value(first.value, second.value) if first.value and second.value else None
    return Branch(joined.path, joined, brought)
