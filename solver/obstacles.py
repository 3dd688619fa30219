"""Why a claim is undecided: what is in the way, and what the user can do about it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pdefs.obligations.claims import Claim
from pdefs.obligations.goals import Failure
from pdefs.obligations.ir import evaluator
from pdefs.obligations.ir.program import Definition, Guard, Havoc, Program, Raise
from pdefs.obligations.ir.terms import variables
from pdefs.obligations.premises import acyclic, path_of, title_of
from pdefs.report import Obligation, Span, Status
from pdefs.solver.schedule import Attempt
from pdefs.solver.wording import label, listed

UNMODELLED = "operations that are not modelled"
ON_UNMODELLED = "on values that are not modelled"
MAY_NOT_END = "an operation that may never end"
HANGING_CALLEE = "a callee that does not always end"
UNSAFE_CALLEE = "a callee that may not end"
OUT_OF_TIME = "out of time"


@dataclass(frozen=True)
class Obstacle:
    """`cause` is the class that it shares with others. `owners` are the functions whose code it is in."""

    text: str
    cause: str
    help: str | None = None
    span: Span | None = None
    owners: tuple[str, ...] = ()
    tried: tuple[str, ...] = ()
    unmodelled: bool = False

    def late(self) -> "Obstacle":
        advice = "raise --timeout" + (f", or {self.help}" if self.help else "")
        return replace(self, text=f"{self.text} in the time allowed", cause=OUT_OF_TIME, help=advice)

    def obligation(self, claim: Claim) -> Obligation:
        blank = Obligation(claim.kind, claim.name, self.span or claim.span, Status.UNKNOWN, self.text)
        return replace(blank, help=self.help, unmodelled=self.unmodelled, cause=self.cause, tried=self.tried)


def walls(havocs: Sequence[Havoc]) -> Obstacle:
    things = list(dict.fromkeys(step.what for step in havocs))
    shown = things if len(things) <= 3 else [*things[:2], f"{len(things) - 2} more operations"]
    return Obstacle(f"not modelled, and may raise: {listed(shown)}", UNMODELLED, span=havocs[0].span, unmodelled=True)


def may_not_end(program: Program, step: Havoc) -> Obstacle:
    owner = next(each.owner for each in program.definitions.values() if any(step is other for other in each.steps))
    text = step.what if step.may_diverge else f"{step.what} runs a function that is not known to end"
    return Obstacle(text, MAY_NOT_END, None, step.span, (owner,))


def no_measure(whole: Program, members: Sequence[Definition]) -> Obstacle:
    """For a recursive group. It names the unmodelled values on which the recursion depends, if there are any."""
    first = next((each for each in members if not each.is_loop), members[0])
    owners = tuple(dict.fromkeys(each.owner for each in members))
    names = {each.name for each in members}
    calls = [call for each in members for call in each.calls if call.callee in names]
    havocs = {step.result: step for each in members for step in each.steps if isinstance(step, Havoc)}
    steering = [havocs[each] for each in variables(*(call.when for call in calls)) if each in havocs]
    passed = [havocs[each] for each in variables(*(a for call in calls for a in call.arguments)) if each in havocs]
    if first.is_loop:
        text, cause = f"nothing was found that brings {label(whole, first)} nearer to its end", "a loop"
        advice = "bound the rounds with a counter, or loop over a range or a collection"
    else:
        titles = [title_of(whole, owner) for owner in owners]
        among = listed(titles if len(titles) <= 3 else [*titles[:2], f"{len(titles) - 2} more functions"])
        text, cause = f"nothing was found that gets smaller at each call of {among}", "a recursion"
        advice = "pass a depth, and stop when it is too great"
    if steering or passed:
        lines = {step.what.removeprefix("the truth of "): step.span.line for step in [*passed, *steering]}
        is_one_file = len({path_of(whole, each, "") for each in members}) == 1
        things = [f"{what} (line {line})" if is_one_file else what for what, line in lines.items()]
        text = f"{text}; it depends on what is not modelled: {listed(things[:3])}"
        return Obstacle(text, f"{cause} {ON_UNMODELLED}", advice, first.span, owners)
    advice = "give a measure with @total(measure=...), or narrow the claim with @total(lambda ...: condition)"
    return Obstacle(text, f"{cause} with no measure found", advice, first.span, owners)


def of_attempt(whole: Program, attempt: Attempt) -> Obstacle:
    done = attempt.runs.done
    ended = sum(isinstance(run, evaluator.Returned | evaluator.Raised) for _, run in done)
    samples = [f"{len(done)} sample calls ({ended} ended, and none broke the claim)"] if done else []
    return replace(_in_the_way(whole, attempt), tried=(*samples, *attempt.proving.tried, *attempt.refuting.tried))


def _in_the_way(whole: Program, attempt: Attempt) -> Obstacle:
    workspace, proving = attempt.workspace, attempt.proving
    havocs = [step for step in proving.blockers if isinstance(step, Havoc)]
    if havocs and attempt.goal.forbids == Failure.DIVERGENCE:
        return may_not_end(workspace.program, havocs[0])
    if havocs and attempt.is_beyond_the_model:
        return walls(havocs)
    for step in proving.blockers:
        if isinstance(step, Raise | Guard):
            what = step.exception if isinstance(step, Raise) else f"a broken guard of {title_of(whole, step.callee)}"
            text = f"could not rule out {what} at line {step.span.line}"
            if workspace.is_unmodelled(step):
                text = f"{text}, which depends on values that are not modelled"
                return Obstacle(text, UNMODELLED, None, step.span, unmodelled=attempt.is_beyond_the_model)
            advice = "state what holds there with `requires=` or `ensures=`"
            return Obstacle(text, "a failure that was not ruled out", advice, step.span)
    for group in (group for group in proving.groups if group not in proving.rankings):
        found = no_measure(whole, [workspace.program.definitions[name] for name in group])
        if Failure.DIVERGENCE in attempt.goal.forbids:
            return found
        return replace(found, text=f"{found.text}, so a call of it may give its default", help=None)
    text = "the claim does not follow by induction from itself and the facts that were found"
    return Obstacle(
        text, "a claim too weak for induction", "strengthen `ensures`, so that it says enough about the inner calls"
    )


def cyclic(links: frozenset[str]) -> Obstacle:
    text = f"it ends if {acyclic(links)}, but the project itself may make a cycle along those links"
    return Obstacle(text, "links that may form a cycle", "keep a set of the objects that have been visited")


def forbidden(obligation: Obligation, kinds: frozenset[str]) -> Obligation:
    """A proof that rests on one of these kinds of assumption is no proof."""
    barred = [each for each in obligation.assumes if each.kind in kinds]
    if not barred or obligation.status not in (Status.PROVED, Status.BOUNDED):
        return obligation
    names = ",".join(dict.fromkeys(each.kind for each in barred))
    more = f", and {len(barred) - 1} more such" if len(barred) > 1 else ""
    text = f"the proof assumes that {barred[0].text}{more}, which --no-assume {names} forbids"
    claim = Claim(obligation.kind, obligation.name, obligation.span)
    return Obstacle(text, "a forbidden assumption").obligation(claim)
