"""Definitions, and what the user claims of them.

A definition runs its steps in order, each only if its condition `when` holds, and then returns its value. Terms
may mention the parameters and the results of earlier steps. The result of a step that did not run is arbitrary.
An exception ends every call in progress: nothing in the IR catches one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

from pdefs.obligations.ir.formation import Bound, IllFormedError, same_types
from pdefs.obligations.ir.graphs import components, reachable
from pdefs.obligations.ir.terms import TRUE, VARIABLE, Term, variable
from pdefs.obligations.ir.types import BOOL, INT
from pdefs.report import Assumption, Problem, Span


@dataclass(frozen=True)
class Call:
    """A call site. The variable `result` is bound to what the callee returns."""

    when: Term
    span: Span
    callee: str
    arguments: tuple[Term, ...]
    result: Term


@dataclass(frozen=True)
class Raise:
    """Python certainly raises here: by a `crash`, or on purpose by a `raise` statement."""

    when: Term
    span: Span
    exception: str
    reason: str
    crash: bool


@dataclass(frozen=True)
class Guard:
    """The call that comes next breaks the guard of `callee`. This is reported, and changes nothing in the run."""

    when: Term
    span: Span
    callee: str


@dataclass(frozen=True)
class Need:
    """A function of the project that is run but not followed, by its key in `Program.functions`. Its own `terminates`
    covers the call. Unless it `may_be_assumed`, that has to be proved: an undecided generator is no finite one."""

    function: str
    may_be_assumed: bool = True
    entry: str | None = None
    """For a function at other types than its own: its key in the report, where it must be undecided to be assumed."""

    @property
    def functions(self) -> tuple[str, ...]:
        return (self.function, self.entry) if self.entry else (self.function,)


@dataclass(frozen=True)
class Havoc:
    """An operation that is not modelled, described by `what`. It binds `result` to a value of which only `given` is
    known, a condition that can speak of the result and of all before it.

    If it `may_raise`, it can support neither `no-crash` nor a refutation. It ends, unless it `may_diverge` or one of
    its `needs` does, and every proof that passes through it lists what it `assumes`.

    One with a `link` runs nothing. It only says that going down that attribute, or into a container for `[]`, makes
    the `size` fall, which is the assumption `acyclic`. A proof may leave it out, and then need not list that.
    """

    when: Term
    span: Span
    result: Term
    what: str
    may_raise: bool
    assumes: tuple[Assumption, ...] = ()
    given: Term = TRUE
    needs: tuple[Need, ...] = ()
    may_diverge: bool = False
    link: str | None = None
    hides_calls: bool = False
    """Whether it may run functions of the project."""

    @property
    def may_hang(self) -> bool:
        return self.may_diverge or bool(self.needs)


Step: TypeAlias = Call | Raise | Guard | Havoc


@dataclass(frozen=True, eq=False)
class Definition:
    """The body of a function, or of one of its loops. `owner` names that function."""

    name: str
    owner: str
    span: Span
    parameters: tuple[Term, ...]
    steps: tuple[Step, ...]
    value: Term
    is_loop: bool = False
    measure: tuple[Term, ...] = ()
    """For a loop that counts, the measure that is likely to do. It is only a hint."""
    covered_by: str | None = None
    """The function whose `terminates`, if proved for all its arguments, says that every call of this ends."""
    is_while: bool = field(default=False, kw_only=True)
    """Only these loops count their rounds in a run: a `for` loop ends with its items."""
    is_comprehension: bool = False
    """For a loop, whether Python may run it in a frame of its own."""
    result: Term = field(default=TRUE, kw_only=True, repr=False)
    """The variable by which a summary speaks of the value. It is made here, and `replace` keeps it."""

    def __post_init__(self) -> None:
        if self.result.op is not VARIABLE or self.result.type != self.value.type:
            object.__setattr__(self, "result", variable("result", self.value.type))

    @cached_property
    def _checked(self) -> None:
        """Raises `IllFormedError` unless each variable is bound once and before use, and conditions are boolean."""
        bound = Bound(self.name, self.parameters)
        for step in self.steps:
            bound.use(step.when, "a condition", BOOL)
            for argument in step.arguments if isinstance(step, Call) else ():
                bound.use(argument, "an argument")
            if isinstance(step, Call | Havoc):
                bound.bind(step.result)
            if isinstance(step, Havoc):
                bound.use(step.given, "a fact", BOOL)
        for term in self.measure:
            bound.use(term, "a measure", INT)
        bound.use(self.value, "the value")
        bound.bind(self.result)

    @cached_property
    def calls(self) -> tuple[Call, ...]:
        return tuple(step for step in self.steps if isinstance(step, Call))

    @property
    def label(self) -> str:
        """What users call it."""
        return f"the loop at line {self.span.line}" if self.is_loop else self.owner


@dataclass(frozen=True)
class Total:
    """A `@total` claim: every call that satisfies the guard and `when` returns."""

    name: str
    span: Span
    when: Term = TRUE
    measure: tuple[Term, ...] | None = None
    order: Literal["lexicographic", "multiset"] = "lexicographic"


@dataclass(frozen=True)
class Theorem:
    """A `@theorem` claim, to be proved by the induction scheme of the function `induct`, if one is named."""

    induct: str | None = None


@dataclass(frozen=True)
class Parameter:
    """A parameter as Python sees it. `value` is a term over the definition's parameters."""

    name: str
    value: Term
    keyword_only: bool = False
    example: str | None = None
    """For an `OPAQUE` parameter or its `OPAQUE` items, some Python expression of that type, if one is known."""
    stars: str = ""
    """`*` for `*args`, `**` for `**kwargs`."""


@dataclass(frozen=True)
class Unsupported:
    """A function that could not be translated."""

    name: str
    span: Span
    problem: Problem
    decorated: bool = False
    checked: bool = True
    title: str = ""


@dataclass(frozen=True, eq=False)
class Function:
    """A Python function, whose body is the definition of the same name. Terms are over that one's parameters: first
    Python's, then the fields, outer variables and counts of items that it reads, such as `self.pos`.

    `name` is unique in the project. `title` is what the function is called in its file, and in reports.
    """

    name: str
    span: Span
    parameters: tuple[Parameter, ...]
    result: Term
    """A variable for what the definition returns, which can hold more than Python's return value."""
    value: Term
    """Python's return value, over `result`."""
    decorated: bool = False
    checked: bool = True
    """Whether it is reported on: it is decorated, recurses or loops, or calls a function that is checked."""
    valid: Term = TRUE
    """What holds of any arguments that Python can pass, such as that one list under two names has one content."""
    guard: Term = TRUE
    ensures: Term | None = None
    """Over the parameters and `result`."""
    default: Term | None = None
    default_returns: Term = TRUE
    """That computing the default does not raise."""
    totals: tuple[Total, ...] = ()
    theorem: Theorem | None = None
    callers: tuple[str, ...] = ()
    """For a nested or private function, the public ones through which it is reached and judged."""
    assumptions: tuple[Assumption, ...] = ()
    """Those that stand on no step, such as the guessed types of its parameters."""
    nested: bool = False
    """Whether it is defined inside a function, so that no call of it can be pasted."""
    wrapped: bool = False
    """Whether a decorator stands between a call by its name and its body, and may change the arguments."""
    shadowed: frozenset[str] = frozenset()
    """The built-in names, and `math`, that mean something else where its parameters are in scope."""
    narrows: bool = False
    """Whether its parameters have other types in `Program.narrowed`."""
    title: str = ""
    path: str = ""
    """That of its file."""
    callee_text: str | None = None
    """How a call of it starts, if not with its `name`: `Stack().push`. Its first `hidden` parameters are then not
    written."""
    hidden: int = 0
    suspends: Literal["", "generator", "endless generator", "coroutine"] = ""
    """Its definition runs it to its end. For an endless generator it stops after a number of items, which is a
    parameter, so that it ends if each `next` returns."""
    never_returns: bool = False
    """Whether it is annotated `NoReturn` or `Never`, and so claims nothing."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", self.title or self.name)


@dataclass(frozen=True, eq=False)
class Program:
    """One module. `functions` is in source order, and every callee is in `definitions`."""

    definitions: Mapping[str, Definition]
    functions: Mapping[str, Function | Unsupported]
    narrowed: Callable[[], Program] | None = None
    """The module read again, with integers for the arguments that are not modelled but may be integers. It has fewer
    calls, so it can refute a claim but not prove one."""
    may_be_cyclic: Callable[[frozenset[str]], bool] = lambda _: False
    """Whether the project itself makes a cycle along these links, so that no proof may take them all as acyclic."""
    find: Callable[[str], Program] | None = None
    """Gives a program for any function of the project, by its key: one that a step `needs` may not be in this one."""
    origin: object = None
    """The translation that it is a part of."""
    structural: Program | None = None
    """Its subject again, with only the depths of the structures that it goes down into. That has more runs, so it can
    prove that calls end, and nothing else."""

    def __post_init__(self) -> None:
        """Raises `IllFormedError`, so that no ill-formed program exists. The time is linear in the calls."""
        for name, definition in self.definitions.items():
            if name != definition.name:
                raise IllFormedError(f"the definition {definition.name} is filed under {name}")
            _ = definition._checked
            for call in definition.calls:
                if (callee := self.definitions.get(call.callee)) is None:
                    raise IllFormedError(f"{name} calls {call.callee}, which is not defined")
                given, wanted = (*call.arguments, call.result), (*callee.parameters, callee.value)
                same_types(given, wanted, f"the arguments and result where {name} calls {callee.name}")
            if isinstance(function := self.functions.get(name), Function):
                _check_claims(function, definition)

    @cached_property
    def callees(self) -> Mapping[str, list[str]]:
        return {name: [call.callee for call in body.calls] for name, body in self.definitions.items()}

    @cached_property
    def groups(self) -> Mapping[str, tuple[str, ...]]:
        """For each definition, those that are mutually recursive with it, itself included. Callees come first."""
        return {name: group for group in components(self.callees) for name in group}

    def is_recursive(self, name: str) -> bool:
        return any(self.groups[callee] is self.groups[name] for callee in self.callees[name])

    def reachable(self, names: Iterable[str]) -> list[Definition]:
        """The named definitions and all that they can call."""
        return [self.definitions[name] for name in reachable(self.callees, names)]

    def titled(self, title: str) -> Function | Unsupported | None:
        """The function of that key; or else the last of that title, which is the one that callers get."""
        named = (each for each in reversed(list(self.functions.values())) if each.title == title)
        return (
            next(named, None)
            if f"{title}@2" in self.functions or title not in self.functions
            else self.functions[title]
        )

    def function(self, name: str) -> Function:
        """The translated function of that name."""
        found = self.functions[name]
        if not isinstance(found, Function):
            raise KeyError(name)
        return found


def _check_claims(function: Function, definition: Definition) -> None:
    bound = Bound(function.name, definition.parameters)
    for condition in (function.valid, function.guard, function.default_returns, *(t.when for t in function.totals)):
        bound.use(condition, "a condition on the arguments", BOOL)
    for term in (term for total in function.totals for term in total.measure or ()):
        bound.use(term, "a measure", INT)
    for parameter in function.parameters:
        bound.use(parameter.value, f"the parameter {parameter.name}")
    if function.default is not None:
        bound.use(function.default, "the default")
    same_types([function.result], [definition.value], f"the result of {function.name}")
    bound.bind(function.result)
    bound.use(function.value, "the returned value")
    if function.ensures is not None:
        bound.use(function.ensures, "`ensures`", BOOL)


def domain_symbol(function: str) -> str:
    """The name of the symbol for `f.domain(...)` in a theorem."""
    return f"{function}.domain"


def measure_symbol(function: str) -> str:
    """The name of the symbol for `f.measure(...)` in a theorem."""
    return f"{function}.measure"
