"""Verdicts and failed attempts, in words for people who have never seen a solver."""

from collections.abc import Iterable, Mapping, Sequence

from pdefs.obligations.counting import counts_down
from pdefs.obligations.goals import Grants
from pdefs.obligations.ir import evaluator
from pdefs.obligations.ir.calls import call_text
from pdefs.obligations.ir.display import frame_text, term_text, value_text
from pdefs.obligations.ir.evaluator import Arguments, Evaluator, Frame, compile_terms, evaluate
from pdefs.obligations.ir.logic import ITE, and_, conjuncts
from pdefs.obligations.ir.program import Definition, Function, Havoc, Program, Total
from pdefs.obligations.ir.records import SIZE
from pdefs.obligations.ir.terms import CONSTANT, TRUE, Term, number, subterms, variables
from pdefs.obligations.paths import Transition
from pdefs.obligations.premises import title_of
from pdefs.report import Counterexample, Outcome, Span, TraceStep
from pdefs.solver.core.certificates import Proof, Ranking
from pdefs.solver.core.checker import Refuted
from pdefs.solver.searches.tidying import with_equations

_TRACE = 6
_MOST_NAMED = 3
_LONGEST_MEASURE = 400


def listed(phrases: Iterable[str]) -> str:
    *rest, last = phrases
    return f"{', '.join(rest)} and {last}" if rest else last


def tuple_text(terms: Sequence[Term]) -> str:
    text = ", ".join(map(term_text, terms))
    return text if len(terms) == 1 else f"({text})"


def label(whole: Program, definition: Definition, function: Function | None = None) -> str:
    """What a report on `function` calls a definition."""
    title = title_of(whole, definition.owner)
    if not definition.is_loop:
        return title
    return (
        definition.label if function is None or definition.owner == function.name else f"{definition.label} of {title}"
    )


def why_it_ends(
    whole: Program, function: Function, program: Program, proof: Proof, grants: Grants
) -> tuple[str, str | None]:
    """The evidence and the measure, for a proof about `program`, which is a part or a slice of `whole`."""
    watched = grants.watched(whole, function.name)
    counted = [each for each in watched if each.measure and counts_down(whole, each.name, each.measure)]
    counted = [each for each in counted if whole.is_recursive(each.name)]
    names = {each.name for each in counted}
    rankings = [ranking for ranking in proof.rankings if not names.issuperset(ranking.measures)]
    labels = {name: label(whole, program.definitions[name], function) for r in rankings for name in r.measures}
    reasons = list(dict.fromkeys(_falling(program, ranking, labels, function.name) for ranking in rankings))
    measures = [(labels[name], terms) for each in rankings for name, terms in each.measures.items() if terms]
    if len(measures) > _MOST_NAMED:
        measures = [pair for pair in measures if pair[0] == function.title] or measures[:1]
    if counted:
        loops = list(dict.fromkeys(label(whole, each, function) for each in counted))
        subject = listed(loops) if len(loops) <= 2 else f"each of {len(loops)} loops"
        reasons.append(f"{subject} {'run' if len(loops) == 2 else 'runs'} out of items")
        measures = measures or [(label(whole, each, function), each.measure) for each in counted]
    callees = [whole.definitions[call.callee] for each in watched for call in each.calls]
    needs = any(isinstance(step, Havoc) and step.needs for each in watched for step in each.steps)
    if not reasons:
        rests = needs or any(grants.covers(each) and whole.callees[each.name] for each in callees)
        reasons = [
            "it has no loop of its own, and its callees end" if rests else "nothing that it runs recurses or loops"
        ]
    texts = dict.fromkeys(f"{tuple_text(terms)} for {place}" for place, terms in measures)
    return "; ".join(reasons), tuple_text(measures[0][1]) if len(measures) == 1 else "; ".join(texts) or None


def _falling(program: Program, ranking: Ranking, labels: Mapping[str, str], subject: str) -> str:
    members = [program.definitions[name] for name in ranking.measures]
    places = list(dict.fromkeys(labels[member.name] for member in members))
    if not any(ranking.measures.values()):
        return f"{listed(places)} cannot go round for ever: no round leads back to itself"
    unit = "round" if all(member.is_loop for member in members) else "call"
    if len(members) > _MOST_NAMED or (len(members) > 1 and any(member.is_loop for member in members)):
        shown = ranking.measures.get(subject) or next(iter(ranking.measures.values()))
        moving = [term for term in shown if term.op is not CONSTANT and not _is_flag(term)] or shown
        count = len({member.owner for member in members})
        if count == 1:
            loops = listed([labels[member.name] for member in members if member.is_loop])
            return f"the measure {measure_words(moving)} falls as it recurses through {loops}, whose rounds also end"
        return (
            f"the measure {measure_words(moving)} falls on every way round the {count} functions that call one another"
        )
    measures, exception = list(ranking.measures.values()), ""
    if all(len(terms) > 1 and _is_flag(terms[0]) for terms in measures) and _is_about_the_end(program, ranking):
        measures, exception = [terms[1:] for terms in measures], " but the last"
    texts = [
        measure_words(terms) + (f" in {labels[each.name]}" if len(members) > 1 else "")
        for each, terms in zip(members, measures, strict=True)
    ]
    measure = f"the measure {listed(texts)}" if sum(map(len, texts)) <= _LONGEST_MEASURE else "a piecewise measure"
    return f"{measure} falls at every {unit}" + (f" of {places[0]}" if len(members) == 1 else "") + exception


def _is_flag(term: Term) -> bool:
    return term.op is ITE and term.args[1:] == (number(1), number(0))


def _is_about_the_end(program: Program, ranking: Ranking) -> bool:
    """Whether each measure starts with a flag without which its definition makes no call within the group."""
    return all(
        set(conjuncts(terms[0].args[0])) <= set(conjuncts(call.when))
        for name, terms in ranking.measures.items()
        for call in program.definitions[name].calls
        if call.callee in ranking.measures
    )


def measure_words(terms: Sequence[Term]) -> str:
    """A measure, with what `size` means if it has one: that is no Python."""
    sizes = [term_text(term.args[0]) for term in subterms(terms) if term.op is SIZE]
    if not sizes:
        return tuple_text(terms)
    return f"{tuple_text(terms)} (the number of objects under {sizes[0] if len(sizes) == 1 else 'each'})"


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
