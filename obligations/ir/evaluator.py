"""Runs definitions on values, on a stack of its own and within a budget of calls.

Each definition is compiled to a Python generator that yields its steps as they come up. An unmodelled operation
gives an `Unknown`; the run goes on for as long as no step's condition depends on one.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from pdefs.obligations.ir.program import Call, Definition, Guard, Havoc, Program, Raise, Step
from pdefs.obligations.ir.terms import CONSTANT, Term, subterms
from pdefs.obligations.ir.types import UndeterminedError, Unknown, Value

Arguments: TypeAlias = tuple[Value, ...]
_Body: TypeAlias = Generator[tuple[Step, Arguments | None], Value, Value]


class Frame(NamedTuple):
    """A call in progress, and the site that made it."""

    name: str
    arguments: Arguments
    site: Call | None


@dataclass(frozen=True)
class Returned:
    """The call returned. `depth` is its measure: how deep the calls within its own recursive group went."""

    value: Value
    depth: int


@dataclass(frozen=True)
class Raised:
    stack: tuple[Frame, ...]
    step: Raise


@dataclass(frozen=True)
class BrokeGuard:
    stack: tuple[Frame, ...]
    step: Guard


@dataclass(frozen=True)
class Cycled:
    """The last frame repeats the one at `start`, so the call never ends."""

    stack: tuple[Frame, ...]
    start: int


@dataclass(frozen=True)
class Exhausted:
    """The budget ran out as the last frame was entered. This says nothing about divergence."""

    stack: tuple[Frame, ...]


@dataclass(frozen=True)
class Stuck:
    """Whether `step` runs, or raises, depends on something that is not modelled."""

    stack: tuple[Frame, ...]
    step: Step


Run: TypeAlias = Returned | Raised | BrokeGuard | Cycled | Exhausted | Stuck


class _Source:
    """The text of a Python function that computes terms. Only generated names go into it."""

    def __init__(self, parameters: Sequence[Term]) -> None:
        self.names = {parameter: f"v{index}" for index, parameter in enumerate(parameters)}
        self.lines = [f"def run({', '.join(self.names.values())}):"]
        self.scope: dict[str, Any] = {"Unknown": Unknown, "UndeterminedError": UndeterminedError}

    def hold(self, thing: object) -> str:
        name = f"k{len(self.scope)}"
        self.scope[name] = thing
        return name

    def bind(self, term: Term) -> str:
        return self.names.setdefault(term, f"v{len(self.names)}")

    def compute(self, root: Term) -> str:
        for term in subterms([root], self.names):
            if term.op is CONSTANT:
                self.names[term] = self.hold(term.data)
                continue
            meaning = self.hold(term.op.python if term.data is None else partial(term.op.python, term.data))
            name, operands = self.bind(term), ", ".join(self.names[arg] for arg in term.args)
            self.lines += [f" try: {name} = {meaning}({operands})", f" except UndeterminedError: {name} = Unknown()"]
        return self.names[root]

    def compute_all(self, roots: Sequence[Term]) -> str:
        return f"({''.join(self.compute(root) + ', ' for root in roots)})"

    def finish(self, result: str) -> Any:
        exec("\n".join([*self.lines, f" return {result}"]), self.scope)
        return self.scope["run"]


def compile_terms(parameters: Sequence[Term], terms: Sequence[Term]) -> Callable[..., tuple[Value, ...]]:
    """A function from the values of `parameters` to those of `terms`."""
    source = _Source(parameters)
    function: Callable[..., tuple[Value, ...]] = source.finish(source.compute_all(terms))
    return function


def evaluate(term: Term, parameters: Sequence[Term] = (), arguments: Sequence[Value] = ()) -> Value:
    """The value of one term, which may be an `Unknown`."""
    return compile_terms(parameters, [term])(*arguments)[0]


def _compile(definition: Definition) -> Callable[..., _Body]:
    source = _Source(definition.parameters)
    source.lines.append(" yield from ()")
    for step in definition.steps:
        if isinstance(step, Havoc):
            source.lines.append(f" {source.bind(step.result)} = Unknown()")
            if not step.may_raise and not step.may_hang:
                continue
        when, held = source.compute(step.when), source.hold(step)
        if isinstance(step, Call):
            arguments, result = source.compute_all(step.arguments), source.bind(step.result)
            made = f"yield {held}, {arguments} if {when} is True else None"
            source.lines.append(f" {result} = Unknown() if {when} is False else ({made})")
        else:
            source.lines.append(f" if {when} is not False: yield {held}, () if {when} is True else None")
    body: Callable[..., _Body] = source.finish(source.compute(definition.value))
    return body


def _blurred(value: Value) -> Value:
    """`value` with one mark for every `Unknown`. Runs that differ only there take the same steps."""
    if isinstance(value, tuple):
        return value if {int, bool}.issuperset(map(type, value)) else tuple(map(_blurred, value))
    return None if isinstance(value, Unknown) else value


class Evaluator:
    """Runs the definitions of one program. `returned` remembers the calls that have returned, and spares repeats."""

    def __init__(self, program: Program, *, stop_at_guards: bool = False) -> None:
        self.program = program
        self.stop_at_guards = stop_at_guards
        self.returned: dict[tuple[str, Arguments], Returned] = {}
        self._bodies: dict[str, Callable[..., _Body]] = {}

    def run(
        self, name: str, arguments: Arguments, budget: int, watch: Callable[[Frame | Returned], None] | None = None
    ) -> Run:
        """Runs one call, entering at most `budget` more. `watch` sees every entry and return, repeats included."""
        groups = self.program.groups
        stack: list[Frame] = []
        bodies: list[_Body] = []
        depths: list[int] = []
        active: dict[object, int] = {}
        frame = Frame(name, arguments, None)
        while True:
            stack.append(frame)
            if watch:
                watch(frame)
            key: object = frame[:2]
            try:
                result = None if watch else self.returned.get(frame[:2])
                start = active.get(key)
            except UndeterminedError:
                key, result = _key_with_unknowns(frame), None
                start = active.get(key)
            if start is not None:
                return Cycled(tuple(stack), start)
            if result is None:
                if len(stack) % 64 == 0:
                    # Each frame keeps its own version of a list, so a deep run with a long one is costly.
                    budget -= sum(len(each) for each in frame.arguments if type(each) is tuple) // 512 * 64
                if (budget := budget - 1) < -1:
                    return Exhausted(tuple(stack))
                active[key] = len(stack) - 1
                bodies.append(self._body(frame.name)(*frame.arguments))
                depths.append(0)
            while True:
                if result is not None:
                    callee = stack.pop()
                    if watch:
                        watch(result)
                    if not stack:
                        return result
                    if groups[callee.name] is groups[stack[-1].name]:
                        depths[-1] = max(depths[-1], result.depth + 1)
                try:
                    step, given = bodies[-1].send(None if result is None else result.value)
                except StopIteration as end:
                    bodies.pop()
                    result, (key, _) = Returned(end.value, depths.pop()), active.popitem()
                    if isinstance(key, tuple) and len(key) == 2:
                        self.returned[key] = result
                    continue
                result = None
                if isinstance(step, Guard):
                    if self.stop_at_guards and given is not None:
                        return BrokeGuard(tuple(stack), step)
                elif given is None or isinstance(step, Havoc):
                    return Stuck(tuple(stack), step)
                elif isinstance(step, Raise):
                    return Raised(tuple(stack), step)
                else:
                    frame = Frame(step.callee, given, step)
                    break

    def _body(self, name: str) -> Callable[..., _Body]:
        if name not in self._bodies:
            self._bodies[name] = _compile(self.program.definitions[name])
        return self._bodies[name]


def _key_with_unknowns(frame: Frame) -> object:
    """A key for finding cycles that is never a key of `Evaluator.returned`."""
    try:
        return frame.name, _blurred(frame.arguments), "blurred"
    except RecursionError:
        return object()
