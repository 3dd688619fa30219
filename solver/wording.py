"""Verdicts and failed attempts, in words for people who have never seen a solver."""

from collections.abc import Iterable, Sequence

from pdefs.obligations.frontend.calls import call_text
from pdefs.obligations.goals import Failure
from pdefs.obligations.ir import evaluator
from pdefs.obligations.ir.display import frame_text, term_text, value_text
from pdefs.obligations.ir.evaluator import Arguments, Evaluator, Frame, compile_terms, evaluate
from pdefs.obligations.ir.logic import and_, conjuncts
from pdefs.obligations.ir.program import Definition, Function, Guard, Havoc, Program, Raise, Total
from pdefs.obligations.ir.terms import TRUE, Term, variables
from pdefs.obligations.paths import Transition
from pdefs.report import Counterexample, Outcome, Span, TraceStep
from pdefs.solver.core.certificates import Proof, Ranking
from pdefs.solver.core.checker import Refuted
from pdefs.solver.schedule import Attempt
from pdefs.solver.searches.tidying import with_equations

_TRACE = 6
_LONGEST_MEASURE = 400


def listed(phrases: Iterable[str]) -> str:
    *rest, last = phrases
    return f"{', '.join(rest)} and {last}" if rest else last


def tuple_text(terms: Sequence[Term]) -> str:
    text = ", ".join(map(term_text, terms))
    return text if len(terms) == 1 else f"({text})"


def measure_text(program: Program, proof: Proof) -> str | None:
    """The measure, or each with its loop or function if there are several."""
    pairs = [(name, terms) for ranking in proof.rankings for name, terms in ranking.measures.items() if terms]
    if len(pairs) == 1:
        return tuple_text(pairs[0][1])
    return (
        "; ".join(dict.fromkeys(f"{tuple_text(terms)} for {program.definitions[name].label}" for name, terms in pairs))
        or None
    )


def why_it_ends(program: Program, proof: Proof) -> str:
    if not proof.rankings:
        return "nothing that it runs recurses or loops"
    return "; ".join(dict.fromkeys(_falling(program, ranking) for ranking in proof.rankings))


def _falling(program: Program, ranking: Ranking) -> str:
    members = [program.definitions[name] for name in ranking.measures]
    labels = listed(dict.fromkeys(member.label for member in members))
    if not any(ranking.measures.values()):
        return f"{labels} cannot go round for ever: no round leads back to itself"
    unit = "round" if all(member.is_loop for member in members) else "call"
    texts = [
        tuple_text(terms) + f" in {each.label}" * (len(members) > 1)
        for each, terms in zip(members, ranking.measures.values(), strict=True)
    ]
    measure = f"the measure {listed(texts)}" if sum(map(len, texts)) <= _LONGEST_MEASURE else "a piecewise measure"
    return f"{measure} falls at every {unit}" + f" of {labels}" * (len(members) == 1)


def where_it_rises(program: Program, total: Total, move: Transition, arguments: Arguments) -> str:
    """A warning about a given measure that fails at `move`, made from a call with `arguments`."""
    definition = move.source
    before, after = frame_text(program, Frame(definition.name, arguments, None)), "its call"
    if set(variables(*move.arguments)) <= set(definition.parameters):
        passed = compile_terms(definition.parameters, move.arguments)(*arguments)
        after = frame_text(program, Frame(move.target.name, passed, None))
    return (
        f"the given measure {tuple_text(total.measure or ())} is negative or does not fall from {before} "
        f"to {after} at line {move.site.span.line}; another was used"
    )


def counterexample(whole: Program, program: Program, refuted: Refuted) -> Counterexample:
    """`program` is the part of `whole` in which the witness was confirmed."""
    goal, witness, run = refuted.goal, refuted.witness, refuted.run
    function = whole.function(goal.entry)
    call = call_text(whole, function, witness.arguments)
    if call is None:
        raise ValueError("a witness that cannot be written reached a report")

    def traced(stack: Sequence[Frame], count: int = _TRACE) -> tuple[TraceStep, ...]:
        return tuple(TraceStep(frame_text(whole, f), f.site.span if f.site else function.span) for f in stack[:count])

    if isinstance(run, evaluator.BrokeGuard):
        reason = f"this call of {run.step.callee} breaks its guard"
        callee = whole.functions.get(run.step.callee)
        reason += f", {term_text(callee.guard)}" if isinstance(callee, Function) else ""
        outcome, exception, value = _how_it_ends(whole, function, refuted)
        return Counterexample(call, outcome, exception, value, traced(run.stack), reason, run.step.span)
    if isinstance(run, evaluator.Returned):
        value = _returned(function, run)
        return Counterexample(
            call, Outcome.RETURNS, value=value, reason=f"the result {value} breaks the claim", span=function.span
        )
    # The whole program is run again for the trace, so that helpers that were written out in place appear in it.
    again = Evaluator(whole).run(goal.entry, witness.arguments, 4 * witness.budget + 50)
    stack = again.stack if type(again) is type(run) and not isinstance(again, evaluator.Returned) else run.stack
    if isinstance(run, evaluator.Raised):
        trace = (
            traced(stack, len(stack))
            if len(stack) <= _TRACE
            else (*traced(stack, 3), TraceStep("...", run.step.span), *traced(stack[-2:]))
        )
        return Counterexample(call, Outcome.RAISES, run.step.exception, None, trace, run.step.reason, run.step.span)
    if isinstance(run, evaluator.Cycled):
        reason, span = _repeats(program, run.stack, run.start)
        return Counterexample(call, Outcome.DIVERGES, trace=traced(stack), reason=reason, span=span)
    name = run.stack[witness.position].name
    region = witness.recurrent.region if witness.recurrent else TRUE
    reason, span = _stays(program, program.definitions[name], region, stack)
    return Counterexample(
        call, Outcome.DIVERGES, trace=traced(stack, min(witness.position + 3, _TRACE)), reason=reason, span=span
    )


def _returned(function: Function, run: evaluator.Returned) -> str:
    return value_text(evaluate(function.value, [function.result], [run.value]), function.value.type)


def _how_it_ends(whole: Program, function: Function, refuted: Refuted) -> tuple[Outcome, str | None, str | None]:
    """What a call goes on to do after it has broken a guard."""
    run = Evaluator(whole).run(function.name, refuted.witness.arguments, 4 * refuted.witness.budget)
    match run:
        case evaluator.Returned():
            return Outcome.RETURNS, None, _returned(function, run)
        case evaluator.Raised(step=step):
            return Outcome.RAISES, step.exception, None
        case evaluator.Cycled():
            return Outcome.DIVERGES, None, None
        case evaluator.Stuck(step=Havoc()):
            return Outcome.RAISES, "GuardViolation", None
    return Outcome.UNDECIDED, None, None


def _repeats(program: Program, stack: Sequence[Frame], start: int) -> tuple[str, Span]:
    last, length = stack[-1], len(stack) - 1 - start
    definition = program.definitions[last.name]
    text = frame_text(program, last)
    if definition.is_loop:
        rounds = "every round" if length == 1 else f"every {length} rounds"
        return f"this loop is back at {text.partition(': ')[2]} after {rounds}", definition.span
    span = last.site.span if last.site else definition.span
    return f"{text} calls itself again" if length == 1 else f"{text} comes back to itself every {length} calls", span


def _stays(program: Program, definition: Definition, region: Term, stack: Sequence[Frame]) -> tuple[str, Span]:
    condition = term_text(and_(*with_equations(list(conjuncts(region)))))
    plain = region is not TRUE and len(condition) <= 120
    if definition.is_loop:
        reason = f"once {condition}, that stays so and this loop goes on" if plain else "this loop is never left"
        return reason, definition.span
    span = next((f.site.span for f in stack[len(stack) // 2 :] if f.site), definition.span)
    if not program.is_recursive(definition.name):
        return "this goes on for ever" + f" when {condition}" * plain, span
    if not plain:
        return f"each of these calls of {definition.owner} makes another", span
    return f"every call with {condition} makes another call with {condition}", span


def why_undecided(attempt: Attempt, out_of_time: bool) -> tuple[str, str | None, Span | None]:
    """What stood in the way and what was tried; what would help; and the place."""
    havocs = [step for step in attempt.proving.blockers if isinstance(step, Havoc)]
    if havocs and attempt.is_beyond_the_model:
        things = list(dict.fromkeys(step.what for step in havocs))
        shown = things if len(things) <= 3 else [*things[:2], f"{len(things) - 2} more operations"]
        return f"not modelled, and may raise: {listed(shown)}", None, havocs[0].span
    obstacle, advice, span = _obstacle(attempt)
    done = attempt.runs.done
    ended = sum(isinstance(run, evaluator.Returned | evaluator.Raised) for _, run in done)
    samples = [f"{len(done)} sample calls ({ended} ended, and none broke the claim)"] if done else []
    tried = [*samples, *attempt.proving.tried, *attempt.refuting.tried]
    if out_of_time:
        obstacle, advice = f"{obstacle} in the time allowed", "raise --timeout" + (f", or {advice}" if advice else "")
    return obstacle + (f"; tried {'; '.join(tried)}" if tried else ""), advice, span


def _obstacle(attempt: Attempt) -> tuple[str, str | None, Span | None]:
    workspace, proving = attempt.workspace, attempt.proving
    for step in proving.blockers:
        if isinstance(step, Raise | Guard):
            what = step.exception if isinstance(step, Raise) else f"a broken guard of {step.callee}"
            obstacle = f"could not rule out {what} at line {step.span.line}"
            if workspace.is_unmodelled(step):
                return f"{obstacle}, which depends on values that are not modelled", None, step.span
            return obstacle, "state what holds there with `requires=` or `ensures=`", step.span
    for group in (group for group in proving.groups if group not in proving.rankings):
        definition = workspace.program.definitions[group[0]]
        obstacle = f"no measure was found for {definition.label}"
        if any(map(workspace.is_unmodelled, definition.calls)):
            return f"{obstacle}, which depends on values that are not modelled", None, definition.span
        if Failure.DIVERGENCE not in attempt.goal.forbids:
            return f"{obstacle}, so a call of it may give its default", None, definition.span
        advice = "give a measure with @total(measure=...), or narrow the claim with @total(lambda ...: condition)"
        return obstacle, advice, definition.span
    obstacle = "the claim does not follow by induction from itself and the facts that were found"
    return obstacle, "strengthen `ensures`, so that it says enough about the inner calls", None
