"""What is known at one point of a function: the path condition, the variables and the heap.

A mutable object is a `Cell`, and what is known of it stands in the heap. Two cells may be one object only if their
things and their origins both meet, and a write through one forgets what it may have done to the other.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

from pdefs.obligations.analysis.things import Things
from pdefs.obligations.ir import records
from pdefs.obligations.ir.logic import and_, conjuncts, ite, not_
from pdefs.obligations.ir.terms import FALSE, TRUE, Term
from pdefs.obligations.ir.types import NONE, OPAQUE, Union
from pdefs.obligations.project.scopes import Variable
from pdefs.obligations.symbolic.effects import Ghost, Key
from pdefs.obligations.symbolic.lattice import choose, contains, is_list, members

Origins = frozenset[object]
"""Where an object may come from: the instructions of this function that may have made it, or `OLD`."""
OLD: Origins = frozenset({"old"})
"""Made before the function was called, or by code that is not followed here."""


@dataclass(eq=False, slots=True)
class Cell:
    """`things` is None where nothing is known. A cell `has_contents` if a value's whole term is kept in the heap."""

    things: Things | None
    origins: Origins
    has_contents: bool = False
    is_awaited: bool = False
    """Whether it is a stream whose reads are awaited, so that only a coroutine can move it back."""
    is_present: bool = False
    """Whether every value that has this cell is known not to be None."""


@dataclass(frozen=True, slots=True, eq=False)
class Value:
    """A Python value. One that is or holds a list has no `held` term, but the contents of its cell; if those are of
    a union, it may be known to be the list among them. `meaning` is what the text alone says that it is."""

    held: Term | None
    cell: Cell | None = None
    things: Things | None = None
    meaning: object = None
    as_list: bool = False


@dataclass(frozen=True, slots=True)
class Binding:
    value: Value
    bound: Term = TRUE


@dataclass(slots=True)
class State:
    conditions: tuple[Term, ...] = ()
    path: Term = TRUE
    """All the `conditions` together."""
    variables: dict[Variable, Binding] = field(default_factory=dict)
    heap: dict[tuple[Cell, Key], Value] = field(default_factory=dict)
    escaped: Origins = OLD
    """The origins of the objects that other code can reach."""
    has_thrown: object = None
    """The handler that an unknown exception has already been sent to from this very state."""

    def copy(self) -> State:
        return replace(self, variables=dict(self.variables), heap=dict(self.heap))

    def assume(self, condition: Term) -> None:
        if condition is not TRUE:
            is_denied = not_(condition) in self.conditions
            self.conditions = (*self.conditions, condition)
            self.path = FALSE if is_denied else and_(self.path, condition)

    def under(self, condition: Term) -> State:
        (state := self.copy()).assume(condition)
        return state

    def term(self, value: Value) -> Term:
        if value.held is not None:
            return value.held
        assert value.cell is not None
        term = self.heap[value.cell, Ghost.CONTENTS].held
        assert term is not None
        if value.as_list and isinstance(term.type, Union):
            return records.project(term, next(i for i, each in enumerate(term.type.members) if is_list(each)))
        return term

    def place(self, term: Term, things: Things | None, origins: Origins) -> Value:
        """A value, with a new cell if it may be or hold something mutable."""
        if contains(term.type):
            cell = Cell(things, origins, True)
            self.heap[cell, Ghost.CONTENTS] = Value(term)
            return Value(None, cell, things)
        return Value(term, Cell(things, origins) if OPAQUE in members(term.type) else None, things)


@dataclass(frozen=True)
class Branch:
    """One way to arrive at a join, with the value that it brings. It has no use for variables that are not `live`."""

    state: State
    value: Value | None = None
    live: frozenset[Variable] | None = None


def unite(*things: Things | None) -> Things | None:
    known = [each for each in things if each is not None]
    if len(known) < len(things):
        return None
    return known[0] if all(each is known[0] for each in known) else known[0].union(*known[1:])


def tests_of(states: Sequence[State]) -> tuple[int, list[Term]]:
    """How many conditions these states share, and for each a test that tells it from the later ones."""
    shared = 0
    for column in zip(*(each.conditions for each in states), strict=False):
        if any(each is not column[0] for each in column):
            break
        shared += 1
    failed: set[Term] = set()
    tests = []
    for state in states:
        # A test need not repeat that the earlier ones failed.
        tests.append(
            and_(*(part for each in state.conditions[shared:] for part in conjuncts(each) if part not in failed))
        )
        failed.update(conjuncts(not_(tests[-1])))
    return shared, tests


def merge(branches: Sequence[Branch]) -> Branch:
    """The state after branches that exclude each other. With none that can be reached, its path is false."""
    live = [each for each in branches if each.state.path is not FALSE]
    if len(live) < 2:
        return live[0] if live else Branch(branches[0].state if branches else State(path=FALSE))
    shared, tests = tests_of([each.state for each in live])
    joined = live[-1]
    for test, earlier in zip(reversed(tests[:-1]), reversed(live[:-1]), strict=True):
        joined = _Join(test, earlier, joined).branch()
    state = joined.state
    state.conditions = live[0].state.conditions[:shared]
    state.path = reduce(and_, state.conditions, TRUE)
    state.assume(not_(and_(*map(not_, tests))))
    return joined


class _Join:
    def __init__(self, test: Term, first: Branch, second: Branch) -> None:
        self.test, self.first, self.second = test, first, second
        self.a, self.b = first.state, second.state
        self.state = State(escaped=self.a.escaped | self.b.escaped)
        self.made: dict[tuple[Cell | None, Cell | None, Term], Value] = {}

    def branch(self) -> Branch:
        a, b, state = self.a, self.b, self.state
        state.has_thrown = a.has_thrown if a.has_thrown is b.has_thrown else None
        for place, x in a.heap.items():
            if (y := b.heap.get(place)) is not None:
                state.heap[place] = x if x is y else self.entry(place[1], x, y)
        # What only one side knows of an object is dropped. A cell's own contents are on both, if the cell is.
        for side, other in ((a, b), (b, a)):
            for place in [each for each in side.heap if each not in other.heap]:
                if place[1] is Ghost.CONTENTS and place[0].has_contents:
                    state.heap[place] = side.heap[place]
        for name in {**a.variables, **b.variables}:
            state.variables[name] = self.binding(name)
        first, second = self.first.value, self.second.value
        lives = self.first.live, self.second.live
        live = None if lives[0] is None or lives[1] is None else lives[0] | lives[1]
        brought = self.value(first, second) if first and second else self.alone(first, a) or self.alone(second, b)
        return Branch(state, brought, live)

    def binding(self, name: Variable) -> Binding:
        x, y = self.a.variables.get(name), self.b.variables.get(name)
        if x and y:
            return x if x is y else Binding(self.value(x.value, y.value), ite(self.test, x.bound, y.bound))
        only, own, other = (x, self.a, self.second) if x else (y, self.b, self.first)
        assert only is not None
        value = self.alone(only.value, own) or only.value
        if other.live is not None and name not in other.live and not name.captured:
            return Binding(value, only.bound)
        return Binding(value, ite(self.test, x.bound if x else FALSE, y.bound if y else FALSE))

    def alone(self, value: Value | None, side: State) -> Value | None:
        """A value that only one side has. If it is a list that only that side has looked into, it gets a new cell."""
        if value and value.cell and value.held is None and (value.cell, Ghost.CONTENTS) not in self.state.heap:
            return self.state.place(side.term(value), value.things, value.cell.origins)
        return value

    def entry(self, key: Key, x: Value, y: Value) -> Value:
        if isinstance(key, Ghost):
            return Value(choose(self.test, self.a.term(x), self.b.term(y)))
        return self.value(x, y)

    def value(self, x: Value, y: Value) -> Value:
        if x is y:
            return x
        things = unite(x.things, y.things)
        if x.held is y.held and x.cell is y.cell:
            return Value(x.held, x.cell, things, x.meaning if x.meaning == y.meaning else None, x.as_list and y.as_list)
        term = choose(self.test, self.a.term(x), self.b.term(y))
        bare = [side.term(each).type for side, each in ((self.a, x), (self.b, y)) if each.cell is None]
        named = OLD if any(OPAQUE in members(each) for each in bare) else frozenset()
        if x.cell is None and y.cell is None:
            return self.state.place(term, things, named)
        if x.held is not None and y.held is not None and x.cell is y.cell:
            return Value(term, x.cell, things)
        if (key := (x.cell, y.cell, term)) not in self.made:
            cells = [each for each in (x.cell, y.cell) if each]
            origins = named.union(*(each.origins for each in cells))
            is_none_or_cell = all(each is NONE for each in bare)
            known = unite(*(each.things for each in cells), *([] if is_none_or_cell else [things]))
            self.made[key] = self.state.place(term, known, origins)
            if is_none_or_cell:
                self.merge_places(x.cell, y.cell, self.made[key].cell)
        return replace(self.made[key], things=things)

    def merge_places(self, x: Cell | None, y: Cell | None, made: Cell | None) -> None:
        """Gives the new cell the places that are known of both the old ones, or of the only one, if the other value is
        None."""
        sides = [(state, cell) for state, cell in ((self.a, x), (self.b, y)) if cell]
        side, own = sides[0]
        for key in [key for cell, key in side.heap if cell is own] if made else ():
            found = [value for state, each in sides if (value := state.heap.get((each, key)))]
            is_whole = key is Ghost.CONTENTS and any(each and each.has_contents for each in (made, x, y))
            if made and len(found) == len(sides) and not is_whole:
                merged = self.entry(key, *found) if found[1:] else self.alone(found[0], side)
                self.state.heap[made, key] = merged or found[0]
