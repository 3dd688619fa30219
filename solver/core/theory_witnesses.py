"""Writes down a call that has been confirmed to break a statement."""

from pdefs.obligations.ir.display import frame_text, value_text
from pdefs.obligations.ir.evaluator import Arguments, Cycled, Frame, Raised, Returned, Run, evaluate
from pdefs.obligations.ir.program import Definition, Function, Program
from pdefs.report import Counterexample, Outcome, TraceStep

_TRACE_STEPS = 6


def counterexample(program: Program, definition: Definition, arguments: Arguments, run: Run) -> Counterexample | None:
    """The call and its outcome. None if `run` is undecided, or Python has no way to make the call."""
    from pdefs.obligations.ir.calls import call_text  # a run without counterexamples never needs it

    function = program.functions.get(definition.name)
    if isinstance(function, Function):
        call = call_text(program, function, arguments)
    else:
        call = frame_text(program, Frame(definition.name, arguments, None))
    if call is None or not isinstance(run, Returned | Raised | Cycled):
        return None
    if isinstance(run, Returned):
        value, type_ = run.value, definition.value.type
        if isinstance(function, Function):
            value, type_ = evaluate(function.value, [function.result], [value]), function.value.type
        text = value_text(value, type_)
        return Counterexample(call, Outcome.RETURNS, value=text, reason=f"it returns {text}")
    trace = tuple(
        TraceStep(frame_text(program, frame), frame.site.span if frame.site else definition.span)
        for frame in run.stack[:_TRACE_STEPS]
    )
    if isinstance(run, Raised):
        step = run.step
        return Counterexample(call, Outcome.RAISES, step.exception, trace=trace, reason=step.reason, span=step.span)
    last = run.stack[-1]
    reason = f"{frame_text(program, last)} leads back to itself"
    span = last.site.span if last.site else None
    return Counterexample(call, Outcome.DIVERGES, trace=trace, reason=reason, span=span)
