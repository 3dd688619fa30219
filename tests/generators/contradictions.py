"""Judges a generated program, and lets CPython try to contradict each answer."""

from dataclasses import dataclass
from random import Random

from pdefs.obligations.ir.program import Function
from pdefs.obligations.lowering.translation import lower
from pdefs.report import Kind, Outcome, Status
from pdefs.solver.check_function import check_function, find_domain
from pdefs.solver.settings import Settings
from tests.generators.programs import FLAVOURS, generate
from tests.generators.referee import OverBudget, Raised, Referee, Returned

BUDGET = 500
LARGE_BUDGET = 50_000
_TINY = 4
"""How many of a sample's inputs are small enough for a long run to be suspicious."""


@dataclass(frozen=True)
class Trial:
    seed: int
    source: str
    verdicts: tuple[str, ...]
    contradictions: tuple[str, ...] = ()
    suspects: tuple[str, ...] = ()
    """Calls that are proved to end but outlast the large budget. They may only be slow."""


def trial(seed, timeout):
    sample = generate(Random(seed), FLAVOURS[seed % len(FLAVOURS)], inputs=32)
    program = lower(sample.source)
    function = program.functions["f"]
    if not isinstance(function, Function):
        return Trial(seed, sample.source, ("unsupported",))
    settings = Settings(timeout=timeout, only=frozenset({Kind.TERMINATES, Kind.NO_CRASH}))
    *_, report = check_function(program, function, settings)
    domain = report.domain or list(find_domain(program, function, settings))[-1].domain
    verdicts = [f"{each.kind} {each.status}" for each in report.obligations]
    verdicts.append(f"domain {'none' if domain is None else 'exact' if domain.exact else 'partial'}")
    return Trial(seed, sample.source, tuple(verdicts), *challenge(sample, report.obligations, domain))


def challenge(sample, obligations, domain):
    """The contradictions and the suspects."""
    python, wrong, suspects = Referee(sample.source), [], []
    proved = {each.kind for each in obligations if each.status is Status.PROVED}
    for index, values in enumerate(sample.inputs):
        run, call = python.run(values, BUDGET), f"f{values}" + " with one list twice" * _aliased(values)
        if Kind.NO_CRASH in proved and isinstance(run, Raised) and run.crash:
            wrong.append(f"no-crash is proved, but {call} gives {run}")
        returns = fails = False
        if domain is not None:
            names = dict(zip(sample.parameters, values, strict=True))
            try:
                returns, fails = eval(domain.returns, dict(names)), eval(domain.fails, dict(names))
            except Exception as error:
                wrong.append(f"{domain} cannot be evaluated for {call}: {error!r}")
            else:
                if (returns and (fails or isinstance(run, Raised))) or (fails and isinstance(run, Returned)):
                    wrong.append(f"{domain}, but {call} gives {run}")
                if domain.exact and not returns and not fails:
                    wrong.append(f"{domain} leaves out {call}")
        must_end = index < _TINY and (returns or Kind.TERMINATES in proved) and run == OverBudget(too_large=False)
        if must_end and python.run(values, LARGE_BUDGET) == run:
            suspects.append(f"{call} is proved to end, but takes over {LARGE_BUDGET} steps")
    for each in obligations:
        if (example := each.counterexample) is not None:
            run = python.run(eval(example.call, {"f": lambda *values: values}), 10 * BUDGET)
            raises = example.outcome is Outcome.RAISES and run == Raised(example.exception, crash=True)
            if not raises and not isinstance(run, OverBudget):
                wrong.append(f"{example.call} is reported as {example.exception or example.outcome}, but gives {run}")
    return tuple(wrong), tuple(suspects)


def _aliased(values):
    return isinstance(values[0], list) and values[0] is values[1]
