"""Collects the steps of one definition, as its instructions are followed in order."""

from __future__ import annotations

import ast
import builtins
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from pdefs.obligations.analysis.results import How, Site, Trend
from pdefs.obligations.analysis.things import FLOAT, UNKNOWN, Container, Things
from pdefs.obligations.flow.language import Argument, Build, Call, Instruction, Op, Region, Statement, Temp, operands
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir.logic import and_, conjuncts, not_
from pdefs.obligations.ir.program import Havoc, Raise, Step
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, variable
from pdefs.obligations.ir.types import BOOL, OPAQUE, Type, Union
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.scopes import Scope, Variable
from pdefs.obligations.project.syntax import brief
from pdefs.obligations.symbolic.effects import Effects, Ghost, Key
from pdefs.obligations.symbolic.exceptions import ExceptionClass, Thrown
from pdefs.obligations.symbolic.knowledge import Knowledge
from pdefs.obligations.symbolic.lattice import NOTHING, is_list
from pdefs.obligations.symbolic.values import OLD, Branch, Cell, Origins, State, Value, merge
from pdefs.report import Assumption, AssumptionKind, Span

RETURN = "return"
_ITERATING = (".__iter__", ".__len__", ".__getitem__", ".__next__", ".__reversed__")
Target = Region | Thrown | str


@dataclass(frozen=True)
class Exit:
    """A jump: to the end of a region, to a handler, or out of the function."""

    target: Target
    state: State
    value: Value | None = None


@dataclass(frozen=True)
class Path:
    """A place that a definition is given, such as `self.lexer.pos`: a variable, and the keys that lead on from it."""

    root: Variable
    keys: tuple[Key, ...] = ()

    @property
    def label(self) -> str:
        text = self.root.name
        for key in self.keys:
            text = key.value.format(text) if isinstance(key, Ghost) else f"{text}.{key}"
        return text

    @property
    def parent(self) -> Path:
        return Path(self.root, self.keys[:-1])


@dataclass(frozen=True)
class Change:
    """Writes to the objects that have one of these origins. Code that is not followed reaches all that has escaped."""

    effects: Effects
    origins: Origins | None = None
    ends_with_the_call: bool = False
    """It binds a variable of the running call, which is no variable of its caller."""


@dataclass(frozen=True)
class Link:
    """What a step of going down rests on: the fields of these names in the `owners`, or their items, and the items of
    the lists that it comes to."""

    owners: Things | None
    names: frozenset[str]
    lists: Things | None


class Builder(ABC):
    """With `inlining` it builds a condition, which must be one term: nothing may be left unmodelled."""

    def __init__(self, known: Knowledge, scope: Scope, *, inlining: bool = False) -> None:
        self.known, self.scope, self.inlining = known, scope, inlining
        self.instruction: Instruction = Statement(scope.module.tree)
        self.awaited: Temp | None = None
        """The `await` of the present call, if the two are followed as one."""
        self.stops = 0
        self.dotted = self.name = ""
        self.detail: Any = None
        """The operation, function or method that a model is being asked about, without its module."""
        self.state = State()
        self.steps: list[Step] = []
        self.exits: list[Exit] = []
        self.catchers: list[Callable[[ExceptionClass | None], bool]] = []
        self.changes: dict[Change, None] = {}
        self.paths: dict[Cell, Path] = {}
        """The objects that the definition is given."""
        self.inputs: set[tuple[Cell, Key]] = set()
        """The places in them that are among its parameters."""
        self.follows_links = False
        self.links: dict[Term, Link] = {}
        """For each step that has a `link`, by its result."""
        self.visits: dict[Term, Temp] = {}
        """The steps, by their results, that hold only if this value is one of finitely many."""
        self.lends = False
        """Whether an object that it is given may have escaped."""

    @abstractmethod
    def unmodelled(self, what: str = "", type_: Type | None = None) -> Value:
        """Does all that the analysis says the instruction may do. It may raise, and otherwise gives any value."""

    @abstractmethod
    def want(self, path: Path, type_: Type, things: Things | None) -> bool:
        """Asks for a place as a parameter, from the next pass on. Returns whether this pass did not have it."""

    # The instruction

    @property
    def node(self) -> ast.AST:
        return self.instruction.node

    @property
    def text(self) -> str:
        return f"`{self.scope.module.positions.excerpt(self.node)}`"

    @property
    def receiver_text(self) -> str:
        """For a call of a method, its object."""
        method = self.instruction.callee.node if isinstance(self.instruction, Call) else None
        return f"`{brief(method.value if isinstance(method, ast.Attribute) else self.node)}`"

    @property
    def span(self) -> Span:
        return self.scope.module.positions.span(self.node)

    @property
    def site(self) -> Site:
        return Site() if self.inlining else self.known.analysis.site(self.instruction)

    @property
    def things(self) -> Things | None:
        """What its value may be."""
        temp = self.awaited or self.instruction
        return self.known.analysis.things(temp) if isinstance(temp, Temp) and not self.inlining else None

    def runs_code_that_changes(self, container: Value, *own: Trend) -> bool:
        """Whether the instruction may change a container in other ways than by its `own` operation."""
        site, known = self.site, self.known
        others = frozenset(each for each in site.writes if each.trend not in own)
        effects = known.effects_of((each.function for each in site.targets), self.instruction), known.effects(others)
        return site.feeds_itself or any(each.on(container.things, Ghost.CONTENTS) for each in effects)

    def callbacks_feed(self, iterables: Things) -> bool:
        """Whether the code that the instruction runs, other than generators, may add to what it is drawing on.

        The special methods are among the targets because an object from outside may be of their class. Then that
        object is not also a list that they add to, so for them only the project's own containers count. Nor do the
        methods by which one object is iterated over run while a container is, unless they are given as a key.
        """
        run = [each.function for each in self.site.targets if each.how is How.OTHER and not each.function.is_generator]
        named = [each for each in run if not each.name.endswith("__") or each.name.endswith("__call__")]
        has_key = isinstance(self.instruction, Call) and any(each.keyword for each in self.instruction.arguments)
        between = [each for each in run if has_key or not each.name.endswith(_ITERATING)]
        lazy = frozenset(each for each in iterables if not isinstance(each, Container))
        effects = partial(self.known.effects_of, at=self.instruction)
        return (
            effects(named).feeds(iterables)
            or effects(between).feeds(iterables, known_only=True)
            or effects(run).feeds(lazy, known_only=True)
        )

    def unmodelled_float(self) -> Value:
        return replace(self.unmodelled(type_=OPAQUE), things=frozenset({FLOAT}))

    # Values

    def term(self, value: Value) -> Term:
        return self.state.term(value)

    def found(self, term: Term) -> Value:
        """The instruction's value, which was read from somewhere."""
        return self.state.place(term, self.things, self.state.escaped)

    def new(self, term: Term, *inside: Value) -> Value:
        """The instruction's value, which it has just made, and has put these values into."""
        self.escape(*inside)
        return self.state.place(term, self.things, frozenset({self.instruction}))

    def nothing(self) -> Value:
        """The value of code that cannot be reached."""
        return Value(library.placeholder(NOTHING))

    def escape(self, *values: Value) -> None:
        for cell in (each.cell for each in values if each.cell):
            self.lends |= bool(cell.origins & OLD) and cell.has_contents
            if not cell.origins <= self.state.escaped:
                self.state.escaped |= cell.origins

    def member(self, value: Value, index: int) -> Value:
        """`value`, which is of a union, as the member at `index`."""
        term = records.project(self.term(value), index)
        if is_list(term.type):
            return replace(value, as_list=True)
        made = self.state.place(term, value.things, value.cell.origins if value.cell else frozenset())
        return replace(made, cell=value.cell) if made.cell and made.held is not None else made

    def narrowed(self, value: Value) -> Value:
        """`value` as one member of its union, if the path says which."""
        term = self.term(value)
        if not isinstance(term.type, Union):
            return value
        known = {part for each in self.state.conditions for part in conjuncts(each)}
        tests = [records.is_member(term, index) for index in range(len(term.type.members))]
        left = [i for i, test in enumerate(tests) if test in known] or [
            i for i, test in enumerate(tests) if test is not FALSE and not_(test) not in known
        ]
        return self.member(value, left[0]) if len(left) == 1 else value

    # Control

    @property
    def ways_out(self) -> tuple[int, int]:
        """If this is the same after some code as before it, all runs that enter that code come out at its end."""
        return len(self.exits), self.stops

    def cases(self, tests: Sequence[Term], actions: Sequence[Callable[[], Value | None]]) -> Value:
        """Runs each action under its test. The tests exclude each other, and one of them holds."""
        start, branches, before = self.state, [], self.ways_out
        for test, action in zip(tests, actions, strict=True):
            if test is TRUE:
                self.state = start
                return action() or self.nothing()
            self.state = start.under(test)
            if self.state.path is not FALSE:
                value = action()
                branches.append(Branch(self.state, value))
        joined = merge(branches or [Branch(self.state)])
        self.state = joined.state
        if branches and self.ways_out == before:
            self.state.conditions, self.state.path = start.conditions, start.path
        return joined.value or self.nothing()

    def branch(self, test: Term, yes: Callable[[], Value | None], no: Callable[[], Value | None]) -> Value:
        return self.cases([test, not_(test)], [yes, no])

    def each_member(self, value: Value, action: Callable[[Value], Value]) -> Value:
        """Runs `action` on whichever member of its union `value` is."""
        term = self.term(value := self.narrowed(value))
        if term.type == NOTHING:
            return self.stop()
        if not isinstance(term.type, Union):
            return action(value)
        indices = range(len(term.type.members))

        def on(index: int) -> Callable[[], Value]:
            return lambda: action(self.member(value, index))

        return self.cases([records.is_member(term, index) for index in indices], [on(index) for index in indices])

    def stop(self) -> Value:
        """No run gets past this point."""
        self.state.path = FALSE
        self.stops += 1
        return self.nothing()

    def leave(self, target: Target, value: Value | None = None, when: Term = TRUE) -> None:
        if self.state.path is not FALSE and when is not FALSE:
            if (state := self.state.under(when)).path is not FALSE:
                self.exits.append(Exit(target, state, value))
            self.state.assume(not_(when))

    def take_exits(self, start: int, wanted: Callable[[Target], bool]) -> list[Exit]:
        taken = [each for each in self.exits[start:] if wanted(each.target)]
        if taken:
            self.exits[start:] = [each for each in self.exits[start:] if not wanted(each.target)]
        return taken

    # Exceptions

    def may_catch(self, exception: ExceptionClass | None) -> bool:
        return any(catches(exception) for catches in self.catchers)

    def throw(self, thrown: Thrown, when: Term = TRUE) -> Value:
        if self.may_catch(thrown.exception):
            self.leave(thrown, when=when)
        elif (path := and_(self.state.path, when)) is not FALSE:
            span = thrown.scope.module.positions.span(thrown.node)
            if thrown.exception is None:
                self.steps.append(Havoc(path, span, variable("?", BOOL), thrown.reason, True))
            self.steps.append(Raise(path, span, thrown.name, thrown.reason, thrown.crash and bool(thrown.exception)))
            if when is TRUE:
                self.stop()
        return self.nothing()

    def crash(self, exception: str, reason: str, when: Term = TRUE) -> Value:
        return self.throw(Thrown(getattr(builtins, exception), reason, True, self.node, self.scope), when)

    def may_raise(self, what: str = "", when: Term = TRUE) -> None:
        """The instruction may raise anything here."""
        if and_(self.state.path, when) is FALSE:
            return
        what = what or self.text
        if not self.catchers:
            self.note(what, when=when, may_raise=True)
        elif self.state.has_thrown is not self.catchers[-1]:
            # Until the state changes, the handler has nothing new to see.
            raises = and_(when, self.arbitrary(BOOL, what))
            self.leave(Thrown(None, what, True, self.node, self.scope), when=raises)
            self.state.has_thrown = self.catchers[-1] if when is TRUE else None

    # What is not modelled

    def arbitrary(self, type_: Type, what: str = "", given: Callable[[Term], Term] | None = None) -> Term:
        result = variable("?", type_)
        self._havoc(
            Havoc(self.state.path, self.span, result, what or self.text, False, (), given(result) if given else TRUE)
        )
        return result

    def note(
        self,
        what: str,
        *,
        when: Term = TRUE,
        may_raise: bool = False,
        given: Term = TRUE,
        assumes: Iterable[Assumption] = (),
        may_diverge: bool = False,
        link: str | None = None,
    ) -> None:
        """An unmodelled step that gives no value."""
        path, result = and_(self.state.path, when), variable("?", BOOL)
        self._havoc(Havoc(path, self.span, result, what, may_raise, tuple(assumes), given, (), may_diverge, link))

    def visit(self, key: Value, fact: Term) -> None:
        """A fact that holds if `key`, the first argument of the instruction, is one of finitely many."""
        match self.instruction:
            case Call(arguments=[Argument(value=temp), *_]) | Op(operands=[_, temp, *_]):
                is_open = UNKNOWN in (key.things or ()) or self._is_made_of_unknowns(temp)
                assumed = Assumption(
                    AssumptionKind.FINITE, f"the objects that can reach {self.text} are finitely many", self.span.line
                )
                self.note(self.text, given=fact, assumes=[assumed] if is_open else [])
                self.visits[self.last_result] = temp

    def _is_made_of_unknowns(self, value: Temp) -> bool:
        """As `id(x)` or `(x, 0)` may be."""
        analysis, maker = self.known.analysis, self.known.analysis.origin(value)
        parts = operands(maker) if isinstance(maker, Call | Build) else ()
        return any(UNKNOWN in analysis.things(each) or self._is_made_of_unknowns(each) for each in parts)

    @property
    def last_result(self) -> Term:
        step = self.steps[-1]
        assert isinstance(step, Havoc)
        return step.result

    def assume(self, kind: AssumptionKind, text: str) -> None:
        self.note(self.text, assumes=[Assumption(kind, text, self.span.line)])

    def _havoc(self, step: Havoc) -> None:
        if self.inlining and step.when is not FALSE:
            raise UnsupportedError(self.node, f"{step.what} in a condition")
        self.steps.append(step)
