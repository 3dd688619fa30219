"""Sentences that every format words in the same way."""

from collections.abc import Sequence

from pdefs.report import Counterexample, Domain, Kind, Obligation, Outcome, Stall, Status


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def outcome_text(call: str, outcome: Outcome, exception: str | None, value: str | None) -> str:
    """What a call does: `fact(-1) never returns`."""
    match outcome:
        case Outcome.DIVERGES:
            return f"{call} never returns"
        case Outcome.RAISES:
            return f"{call} raises {exception or 'an exception'}"
        case Outcome.RETURNS:
            return f"{call} returns {value}" if value else f"{call} returns"
        case Outcome.UNDECIDED:
            return f"{call} is undecided"


def refutation_text(kind: Kind, example: Counterexample, function: str) -> str:
    """How a counterexample breaks an obligation of this kind. A call that has a script is too hard to read."""
    call = f"a call of {function}" if example.script else example.call
    if kind is Kind.GUARD:
        return f"{call} makes a call that breaks its callee's guard"
    happens = outcome_text(call, example.outcome, example.exception, example.value)
    if kind is Kind.SIGNATURE and example.outcome is Outcome.RETURNS:
        return f"{happens}, which breaks its signature"
    return happens


def chain_text(example: Counterexample) -> str | None:
    """The trace on one line, unless it says no more than the call itself."""
    calls = [step.call for step in example.trace]
    if calls in ([], [example.call]):
        return None
    if example.script:
        calls = ["the call" if call == example.call else call for call in calls]
    return " -> ".join(calls + ["..."] * (example.outcome is Outcome.DIVERGES))


def domain_sentences(name: str, domain: Domain) -> list[str]:
    """What is proved of the domain; nothing, if both regions are empty."""
    if domain.returns == "True":
        return [f"{name} always returns"]
    if domain.fails == "True":
        return [f"{name} never returns"]
    if domain.exact and domain.returns != "False":
        return [f"{name} returns exactly when {domain.returns}"]
    regions = (("returns", domain.returns), ("does not return", domain.fails))
    return [f"{name} {verb} when {region}" for verb, region in regions if region != "False"]


def stall_text(stall: Stall) -> str:
    if stall.reason:
        return stall.reason
    first, last = min(stall.path, default=0), max(stall.path, default=0)
    round_ = f"lines {first} to {last} lead" if first < last else f"line {first} leads" if first else "a round leads"
    return f"{'' if stall.state == 'True' else f'when {stall.state}, '}{round_} back to the same state"


def depth_sentence(depth: str) -> str:
    return f"nests at most {depth} calls"


def clipped(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."


def some(items: Sequence[str], most: int, separator: str = ", ") -> str:
    """The first few, and how many more there are."""
    more = [f"and {len(items) - most:,} more"] if len(items) > most else []
    return separator.join([*items[:most], *more])


def verdict_detail(obligation: Obligation, function: str) -> str:
    """The few words that go beside a verdict in a list."""
    if obligation.status is Status.BOUNDED and obligation.bound is not None:
        return f"holds up to index {obligation.bound}"
    if obligation.status is Status.PROVED and obligation.measure:
        return f"measure {obligation.measure}"
    if obligation.status is Status.REFUTED and obligation.counterexample:
        return refutation_text(obligation.kind, obligation.counterexample, function)
    if obligation.status is Status.UNKNOWN and obligation.stall:
        return stall_text(obligation.stall)
    return obligation.evidence
