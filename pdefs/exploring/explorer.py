"""Answers a request in stages, each of which can be shown if the next is cut short."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from pdefs.checking.errors import UsageError
from pdefs.checking.lookup import OpenFile
from pdefs.exploring.calls import called, needs_objects
from pdefs.exploring.maps import by_regions, domain_map
from pdefs.exploring.model import Exploration, Request
from pdefs.exploring.traces import Budget, Proof, Tracer, no_proof
from pdefs.exploring.windows import NoMapError
from pdefs.maps import Trace, TraceLine
from pdefs.obligations.ir.evaluator import Arguments, evaluate
from pdefs.obligations.ir.program import Function, Program, Unsupported
from pdefs.obligations.ir.terms import TRUE, Term
from pdefs.obligations.lowering.inputs import parse_call, parse_condition
from pdefs.obligations.premises import assumptions
from pdefs.obligations.project.errors import SourceError
from pdefs.report import Counterexample, FunctionReport, Outcome
from pdefs.solver.settings import Settings

if TYPE_CHECKING:
    from pdefs.solver.decide_call import CallDecider

_CALL = Budget(watched=20_000, calls=200_000, lines=36)
_COUNTEREXAMPLE = Budget(watched=2_000, calls=20_000, lines=18)
_NO_CALL = "no call of it can be written from its arguments alone"


def stages(request: Request, settings: Settings) -> Iterator[Exploration]:
    """Raises `SourceError` for a bad file, and `UsageError` for a bad request."""
    file = OpenFile(request.path, request.source, guess="type" not in settings.no_assume)
    source = file.named(request.function)
    program, function = file.translated(source)
    report = FunctionReport(source.name, function.span, function.decorated)
    if isinstance(function, Unsupported):
        yield Exploration(request, replace(report, unsupported=function.problem))
    else:
        texts = tuple(each.text for each in assumptions(program, function, ()))
        start = Exploration(request, replace(report, assumptions=texts))
        yield from _Explorer(file, program, function, request, settings).stages(start)


class _Explorer:
    def __init__(
        self, file: OpenFile, program: Program, function: Function, request: Request, settings: Settings
    ) -> None:
        self.file = file
        self.program = program
        self.function = function
        self.request = request
        self.settings = settings
        self.tracer = Tracer(program)

    @cached_property
    def decider(self) -> CallDecider:
        """Made late: tracing a call that ends needs no solver."""
        from pdefs.solver.decide_call import CallDecider

        return CallDecider(self.program, self.function, self.settings)

    def stages(self, found: Exploration) -> Iterator[Exploration]:
        where = self._where()
        if self.request.call is not None:
            for trace in self._call(self.request.call):
                yield (found := replace(found, call=trace))
        if not self.request.survey:
            return
        yield found
        examples = () if self.function.nested else tuple(self.decider.counterexamples(self.request.count, where))
        function = replace(found.function, counterexamples=examples)
        yield (found := replace(found, function=function, traces=tuple(map(self._counterexample, examples))))
        regions = self.decider.regions()
        yield (found := replace(found, function=replace(function, domain=regions.domain)))
        if not examples and not (regions.domain.exact and regions.domain.fails == "False"):
            yield (found := self._hunted(found))
        proof = by_regions(self.program, self.function, regions)
        try:
            drawn = domain_map(self.tracer, self.function, where, proof, self._cell_by_cell())
        except NoMapError as error:
            yield replace(found, no_map=str(error))
        else:
            yield replace(found, function=replace(found.function, map=drawn))

    def _hunted(self, found: Exploration) -> Exploration:
        """With a call that builds the objects that it needs, or else with what is in the way of one."""
        from pdefs.solver.hunting.findings import Refutation, Stalled, Waiting
        from pdefs.solver.hunting.hunt import hunt
        from pdefs.solver.smt.prover import Clock, OutOfTimeError

        finding, note = None, None
        if self.function.suspends == "endless generator":
            return replace(found, note="it is meant to be endless; `pdefs check` says whether each `next` returns")
        if self.request.where is not None:
            advice = f"{_NO_CALL}; leave out --where to have one built"
            return replace(found, note=advice if self.function.nested else None)
        if self.function.nested:
            note = f"{_NO_CALL}, and none that never ends could be built; calls that raise are not sought"
        with suppress(OutOfTimeError):
            source = self.file.translation.source_of(self.function.name)
            finding = hunt(self.file.project, source, Clock(self.settings.timeout).check)
        match finding:
            case Refutation(counterexample=example):
                function = replace(found.function, counterexamples=(example,))
                return replace(found, function=function, traces=(_as_told(example),))
            case Stalled(stall, span):
                when = "" if stall.state == "True" else f"when {stall.state}, "
                note = f"line {span.line} can go round without advancing ({when}{stall.reason})"
                note += ", but no call is known to get there"
            case Waiting(what, span):
                note = f"the loop at line {span.line} waits for {what}"
        return replace(found, note=note)

    def _where(self) -> Term:
        if self.request.where is None:
            return TRUE
        try:
            return parse_condition(self.program, self.function, self.request.where)
        except SourceError as error:
            raise UsageError(f"--where {self.request.where!r}: {error.problem.message}") from None

    def _arguments(self, call: str) -> Arguments | None:
        """None if the IR cannot write the call."""
        try:
            source, title = next(filter(None, map(self.file.find, called(call))), None), self.function.title
            if source is not None and source.name != title and not self.function.nested:
                raise UsageError(f"--call {call!r} calls `{source.name}`, but `{title}` is being explored")
            return (
                None
                if self.function.nested or needs_objects(call, self.function)
                else parse_call(self.program, call)[1]
            )
        except SourceError as error:
            raise UsageError(f"--call {call!r}: {error.problem.message}") from None

    def _call(self, call: str) -> Iterator[Trace]:
        """What running the call shows; then, if that is not enough, what the solver adds."""
        if (arguments := self._arguments(call)) is None:
            from pdefs.exploring.interpreting import interpreted

            yield interpreted(self.file, call.strip())
            return
        recording = self.tracer.record(self.function, arguments, _CALL)
        kept = evaluate(self.function.guard, self.program.definitions[self.function.name].parameters, arguments)
        for proof in (no_proof, self._decided):
            trace = self.tracer.explain(recording, _CALL, proof)
            reasons = ["the call breaks the guard" if kept is False else "", trace.reason]
            yield replace(trace, call=call.strip(), reason="; ".join(filter(None, reasons)))
            if trace.outcome is not Outcome.UNDECIDED:
                return

    def _cell_by_cell(self) -> Proof:
        """Puts single calls to the solver, until it fails on one or half the timeout is spent."""
        left = self.settings.timeout / 2

        def proof(arguments: Arguments) -> tuple[Outcome, str]:
            nonlocal left
            if left <= 0:
                return no_proof(arguments)
            start, answer = time.monotonic(), self._decided(arguments)
            left = 0 if answer[0] is Outcome.UNDECIDED else left - (time.monotonic() - start)
            return answer

        return proof

    def _decided(self, arguments: Arguments) -> tuple[Outcome, str]:
        outcome = self.decider.outcome(arguments)
        return outcome, "" if outcome is Outcome.UNDECIDED else "this is proved, without running the call to its end"

    def _counterexample(self, example: Counterexample) -> Trace:
        told = _as_told(example)
        try:
            function, arguments = parse_call(self.program, example.call)
        except SourceError:
            # Such a call passes something that is not modelled. The solver's own chain of calls has to do.
            return told
        run = self.tracer.trace(function, arguments, _COUNTEREXAMPLE, lambda _: (example.outcome, example.reason))
        return replace(told, reason=told.reason or run.reason, lines=run.lines)


def _as_told(example: Counterexample) -> Trace:
    lines = tuple(TraceLine(depth, step.call) for depth, step in enumerate(example.trace))
    return Trace(
        example.call,
        example.outcome,
        example.value,
        example.exception,
        reason=example.reason,
        lines=lines if len(lines) > 1 else (),
    )
