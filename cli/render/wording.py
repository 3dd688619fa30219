"""Sentences that every format words in the same way."""

from pdefs.report import Counterexample, Domain, Kind, Obligation, Outcome, Status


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


def refutation_text(kind: Kind, example: Counterexample) -> str:
    """How a counterexample breaks an obligation of this kind."""
    if kind is Kind.GUARD:
        return f"{example.call} makes a call that breaks its callee's guard"
    happens = outcome_text(example.call, example.outcome, example.exception, example.value)
    if kind is Kind.SIGNATURE and example.outcome is Outcome.RETURNS:
        return f"{happens}, which breaks its signature"
    return happens


def chain_text(example: Counterexample) -> str | None:
    """The trace on one line, unless it says no more than the call itself."""
    calls = [step.call for step in example.trace]
    if calls in ([], [example.call]):
        return None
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


def verdict_detail(obligation: Obligation) -> str:
    """The few words that go beside a verdict in a list."""
    if obligation.status is Status.BOUNDED and obligation.bound is not None:
        return f"holds up to index {obligation.bound}"
    if obligation.status is Status.PROVED and obligation.measure:
        return f"measure {obligation.measure}"
    if obligation.status is Status.REFUTED and obligation.counterexample:
        return refutation_text(obligation.kind, obligation.counterexample)
    return obligation.evidence
