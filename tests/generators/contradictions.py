"""Lets CPython try to contradict the verdicts on a generated program.

The inputs are finite, acyclic and of the annotated types, and no outside code takes part. So only the program itself
can make an assumption false, and that is a contradiction too. The exception is `callee`, which names a function that
has a verdict of its own.
"""

import re

from pdefs.report import AssumptionKind, Kind, Outcome, Status
from tests.generators.referee import OverBudget, Raised, Referee, Returned

BUDGET = 300
LARGE_BUDGET = 20_000
_TINY = 12
"""How many of a sample's inputs are small enough for a long run to be suspicious."""


def challenge(sample, obligations, domain):
    """The contradictions, and the suspects: calls that are proved to end but outlast the large budget without
    repeating a state. Those may only be slow."""
    python, wrong, suspects = Referee(sample.source, sample.others), [], []
    proved = {each.kind: each for each in obligations if each.status is Status.PROVED}
    for index, values in enumerate(sample.inputs if proved or domain else ()):
        run, call = python.run(values, BUDGET), f"f{values}" + " with one list twice" * _aliased(values)
        if Kind.NO_CRASH in proved and sample.subject == "f" and isinstance(run, Raised) and run.crash:
            wrong.append(f"no-crash is proved, but {call} gives {run}")
        returns, faults = _against_domain(domain, dict(zip(sample.parameters, values, strict=True)), run)
        wrong += [f"{domain} {each}: {call} gives {run}" for each in faults]
        proof = proved.get(Kind.TERMINATES)
        if wrong or not (returns or proof) or not _breaks(run, sample.subject, proof):
            continue
        if (again := python.run(values, BUDGET, compares=True)).repeats and _breaks(again, sample.subject, proof):
            wrong.append(f"{sample.subject} is proved to end, but in {call} it comes back to the same state")
        elif index < _TINY and not suspects:
            long = python.run(values, LARGE_BUDGET)
            if _breaks(long, sample.subject, proof) and not long.too_large:
                suspects.append(f"{sample.subject} is proved to end, but in {call} takes over {LARGE_BUDGET} steps")
    for each in obligations:
        if (example := each.counterexample) is not None and not _confirms(python, example):
            run = python.replay(example.call, 10 * BUDGET)
            wrong.append(f"{example.call} is reported as {example.exception or example.outcome}, but gives {run}")
    return tuple(wrong), () if wrong else tuple(suspects)


def _breaks(run, subject, proof):
    """Whether the run is stuck in the subject, and not in a callee of which the proof says that it takes it to end."""
    if not isinstance(run, OverBudget) or subject not in run.inside:
        return False
    excuses = " ".join(each.text for each in (proof.assumes if proof else ()) if each.kind is AssumptionKind.CALLEE)
    callees = {each.rpartition(".")[2] for each in run.inside[run.inside.index(subject) + 1 :]}
    return not callees & set(re.findall(r"(\w+)`", excuses))


def _against_domain(domain, names, run):
    """Whether the domain says that the call returns, and what is wrong with it."""
    if domain is None:
        return False, []
    try:
        returns, fails = eval(domain.returns, dict(names)), eval(domain.fails, dict(names))
    except Exception as error:
        return False, [f"cannot be evaluated, for {error!r}"]
    if (returns and (fails or isinstance(run, Raised))) or (fails and isinstance(run, Returned)):
        return returns, ["is wrong"]
    return returns, ["leaves out a call"] if domain.exact and not returns and not fails else []


def _confirms(python, example):
    run = python.replay(example.call, 10 * BUDGET)
    if example.outcome is Outcome.RAISES and isinstance(run, Raised):
        return run.crash and run.exception == example.exception.rpartition(".")[2]
    return isinstance(run, OverBudget)


def _aliased(values):
    return len(values) > 1 and isinstance(values[0], list) and values[0] is values[1]
