"""Takes the obligation `depth` to its verdict, and puts that into words."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

from pdefs.obligations.claims import entries
from pdefs.obligations.frames import hides_frames
from pdefs.obligations.ir.program import Function, Havoc, Program
from pdefs.obligations.premises import assumptions, title_of
from pdefs.report import AssumptionKind, Kind, Obligation, Span, Status
from pdefs.solver.core.overflows import Overflow, OverflowChecker, Sources
from pdefs.solver.depth.bounds import BoundSearch
from pdefs.solver.depth.overflows import OverflowSearch
from pdefs.solver.obstacles import OUT_OF_TIME
from pdefs.solver.smt.prover import Clock, OutOfTimeError, Prover
from pdefs.solver.wording import listed

_OR_PARTIAL = "or run it under @partial, which is not held to the recursion limit"
_ABOUT_ENDING = (AssumptionKind.RETURNS, AssumptionKind.FINITE, AssumptionKind.CALLEE, AssumptionKind.ACYCLIC)


def check_depth(program: Program, function: Function, limit: int, prover: Prover, sources: Sources) -> Obligation:
    whole, bounds, late = prover.clock, BoundSearch(program, function, prover), False
    try:
        prover.clock = Clock(whole.left / 2)
        if proved := bounds.within(limit):
            through = f", as called from {listed(title_of(program, name) for name in entries(function))}"
            evidence = f"nests at most {proved.most} calls{through if entries(function) != (function.name,) else ''}"
            rests_on = assumptions(program, function, entries(function))
            assumes = tuple(each for each in rests_on if each.kind not in _ABOUT_ENDING)
            return replace(proved.obligation(limit, evidence), assumes=assumes)
    except OutOfTimeError:
        late = True
    prover.clock = whole
    overflow = None
    try:
        if sources(function.name):
            overflow = OverflowSearch(OverflowChecker(program, function.name, sources), limit, whole).run()
    except OutOfTimeError:
        late = True
    found = _refuted(program, overflow) if overflow else _undecided(bounds.core.part, function, limit, late)
    advice = f"pass a depth and raise when it is too great, {_OR_PARTIAL}"
    with suppress(OutOfTimeError):
        if entries(function) == (function.name,) and (guard := bounds.guard(limit)):
            advice = f"guard it with `assert {guard}`, {_OR_PARTIAL}"
    return replace(found, help=found.help or advice)


def _refuted(program: Program, overflow: Overflow) -> Obligation:
    names = [each.name for each, count in Counter(overflow.nested).items() if count > 1] or [overflow.function.title]
    among = listed(names if len(names) <= 4 else [*names[:3], f"{len(names) - 3} more functions"])
    found = overflow.obligation(f"more than {overflow.limit} calls nest, through {among}")
    span = _recursion(program, overflow.function)
    return replace(found, span=span, counterexample=found.counterexample and replace(found.counterexample, span=span))


def _undecided(part: Program, function: Function, limit: int, late: bool) -> Obligation:
    text = f"no bound within {limit} calls was proved, and no call was found that nests more"
    cause, span, advice = "a depth with no bound found", _recursion(part, function), None
    steps = (step for each in part.reachable([function.name]) for step in each.steps)
    if hidden := next((step for step in steps if isinstance(step, Havoc) and hides_frames(step)), None):
        text = f"{text}; {hidden.what} (line {hidden.span.line}) runs code that is not followed"
        cause = "frames that are not followed"
    elif late:
        text, cause, advice = f"{text}, in the time allowed", OUT_OF_TIME, "raise --timeout"
    name = f"{function.title}-{Kind.DEPTH}"
    return Obligation(Kind.DEPTH, name, span, Status.UNKNOWN, text, help=advice, cause=cause)


def _recursion(program: Program, function: Function) -> Span:
    """The first call in the function's own code that can lead back to it."""
    members = [program.definitions[name] for name in program.groups[function.name]]
    calls = [call for each in members if each.owner == function.name for call in each.calls]
    onward = {each.name for each in members if not each.is_loop}
    return min((call.span for call in calls if call.callee in onward), default=function.span)
