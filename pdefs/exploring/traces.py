"""Says what one call does. The evaluator speaks first; where its budget runs out, only a proof can."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from pdefs.exploring.recording import Recording
from pdefs.exploring.trees import Layout, Node, ends, fold, heaviest_path
from pdefs.maps import Mark, Trace, TraceLine
from pdefs.obligations.ir.display import frame_text, value_text
from pdefs.obligations.ir.evaluator import (
    Arguments,
    Cycled,
    Evaluator,
    Exhausted,
    Frame,
    Raised,
    Returned,
    Stuck,
    compile_terms,
)
from pdefs.obligations.ir.program import Function, Program
from pdefs.obligations.ir.types import Value
from pdefs.report import Outcome

Proof: TypeAlias = Callable[[Arguments], tuple[Outcome, str]]
"""The proved outcome of a call that the evaluator could not finish, and the grounds for it."""


@dataclass(frozen=True)
class Budget:
    """How many calls go into the tree, how many are run for the outcome, and about how many lines are shown."""

    watched: int
    calls: int
    lines: int


def no_proof(_: Arguments) -> tuple[Outcome, str]:
    return Outcome.UNDECIDED, ""


class Tracer:
    """Traces calls of one program. Its evaluator remembers results, so later calls get further."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._evaluator = Evaluator(program)
        self._results: dict[str, Callable[..., tuple[Value, ...]]] = {}

    def trace(self, function: Function, arguments: Arguments, budget: Budget, proof: Proof = no_proof) -> Trace:
        return self.explain(self.record(function, arguments, budget), budget, proof)

    def record(self, function: Function, arguments: Arguments, budget: Budget) -> Recording:
        recording = Recording(self._evaluator, function.name, arguments, budget.watched)
        recording.go_on(budget.calls)
        return recording

    def explain(self, recording: Recording, budget: Budget, proof: Proof = no_proof) -> Trace:
        """`proof` is asked only if the run did not settle the call."""
        ask = proof if isinstance(recording.run, Exhausted | Stuck) else no_proof
        outcome, grounds = ask(recording.root.frame.arguments)
        layout, trace = self._read(recording, max(budget.lines // 6, 2), Trace("", outcome, reason=grounds))
        if recording.whole and len(recording.nodes) <= budget.lines:
            layout = replace(layout, shown=range(len(layout.spine)))
        lines = fold(layout, budget.lines, self._line)
        return replace(trace, call=lines[0].text, lines=lines)

    def _read(self, recording: Recording, keep: int, proved: Trace) -> tuple[Layout, Trace]:
        run = recording.run
        if isinstance(run, Returned):
            value = self._value(recording.root, longest=2000)
            return _returning(recording, keep), Trace("", Outcome.RETURNS, value, measure=self._measure(recording, run))
        spine = recording.path(run.stack)
        match run:
            case Raised(step=step):
                note = f"raises {step.exception} at line {step.span.line}"
                trace = Trace("", Outcome.RAISES, exception=step.exception, reason=step.reason)
                return _ending_in(spine, keep, Mark.RAISES, note), trace
            case Cycled(start=start):
                reason = f"{frame_text(self.program, run.stack[-1])} comes round again, unchanged"
                return _cycling(spine, keep, start), Trace("", Outcome.DIVERGES, reason=reason)
            case Stuck(step=step):
                reason = f"what happens at line {step.span.line} depends on something that is not modelled"
                layout = _ending_in(spine, keep, Mark.CALL, f"cannot be followed past line {step.span.line}")
                return layout, replace(proved, reason=proved.reason or reason)
        if proved.outcome is Outcome.DIVERGES:
            return _endless(spine, keep, _repetition(run.stack)), proved
        stop = "its arguments grew too large" if recording.outgrown else f"{recording.budget:,} calls"
        layout = Layout(
            spine, range(min(2 * keep, len(spine))), ending=f"not followed to its end: stopped after {stop}"
        )
        return layout, replace(proved, reason=proved.reason or f"it had not ended after {stop}, and may yet")

    def _measure(self, recording: Recording, run: Returned) -> int:
        """A function that does not recurse is measured by the longest loop or recursion that it starts."""
        if self.program.is_recursive(recording.root.frame.name):
            return run.depth
        return max(node.result.depth for node in recording.nodes if node.result)

    def _line(self, node: Node, depth: int) -> TraceLine:
        return TraceLine(depth, frame_text(self.program, node.frame), value=self._value(node, longest=60))

    def _value(self, node: Node, longest: int) -> str | None:
        name, function = node.frame.name, self.program.functions.get(node.frame.name)
        if node.result is None or not isinstance(function, Function):
            return None
        if name not in self._results:
            parameters = (*self.program.definitions[name].parameters, function.result)
            self._results[name] = compile_terms(parameters, [function.value])
        try:
            text = value_text(self._results[name](*node.frame.arguments, node.result.value)[0], function.value.type)
        except RecursionError:
            return "..."
        return text if len(text) <= longest else f"{text[: longest - 20]}...{text[-12:]}"


def _returning(recording: Recording, keep: int) -> Layout:
    if recording.whole:
        spine = heaviest_path(recording.root)
        return Layout(spine, ends(len(spine), keep))
    spine = recording.open_path()
    return Layout(spine, range(min(2 * keep, len(spine))), ending="the rest was run, but is too long to trace")


def _ending_in(spine: Sequence[Node], keep: int, mark: Mark, note: str) -> Layout:
    last = len(spine) - 1
    return Layout(spine, ends(len(spine), keep), lambda index: (mark, note) if index == last else (Mark.CALL, ""))


def _cycling(spine: Sequence[Node], keep: int, start: int) -> Layout:
    notes = {start: "the cycle starts here", len(spine) - 1: "the same again"}
    return Layout(
        spine,
        ends(len(spine), keep, start),
        lambda index: (Mark.REPEATS if index >= start else Mark.CALL, notes.get(index, "")),
    )


def _endless(spine: Sequence[Node], keep: int, start: int) -> Layout:
    return Layout(
        spine,
        ends(min(start + keep + 1, len(spine)), keep + 1),
        lambda index: (Mark.REPEATS if index >= start else Mark.CALL, "repeats from here" if index == start else ""),
        ending="and so on, without end",
    )


def _repetition(stack: Sequence[Frame]) -> int:
    """From where on a stack keeps to the call sites of its middle third. Its top may be a call that will return."""
    start = len(stack) // 3
    middle = stack[start + 1 : 2 * start + 2]
    sites, names = {id(frame.site) for frame in middle}, {frame.name for frame in middle}
    while start > 0 and id(stack[start].site) in sites and stack[start - 1].name in names:
        start -= 1
    return start
