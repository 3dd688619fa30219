"""Takes one function through all its obligations, and reports after each."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from pdefs.obligations.claims import Claim, assumptions, claims
from pdefs.obligations.ir.program import Function, Program
from pdefs.report import THEORY_KINDS, FunctionReport, Kind, Obligation, Span, Status
from pdefs.solver.check_claim import ClaimChecker
from pdefs.solver.core import theory
from pdefs.solver.schedule import Effort
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import Clock, OutOfTimeError, Prover

_NO_TIME = "the time ran out first; raise --timeout"


def check_function(program: Program, function: Function, settings: Settings) -> Iterator[FunctionReport]:
    """Ever more complete reports. In the first, every obligation is `unknown`; the last is final."""
    prover = Prover(settings)
    whole = prover.clock
    checker = ClaimChecker(program, function, prover)
    wanted = [claim for claim in claims(program, function) if settings.wants(claim.kind)]
    names = [(kind, name) for kind, name in theory.theory_names(program, function) if settings.wants(kind)]
    found = {(kind, name): _waiting(kind, name, function.span) for kind, name in names}
    found |= {(claim.kind, claim.name): _waiting(claim.kind, claim.name, claim.span) for claim in wanted}
    report = replace(_blank(program, function), obligations=tuple(found.values()))
    yield report

    # Termination is listed last, but matters most.
    tasks: list[Callable[[], Iterator[Obligation]]] = [partial(_check, checker, claim) for claim in reversed(wanted)]
    if any(kind in THEORY_KINDS for kind, _ in found):
        tasks.insert(0, partial(theory.check_theory, program, function, prover, settings))
    for index, task in enumerate(tasks):
        # No task may starve those after it.
        prover.clock = Clock(whole.left * (1 if index == len(tasks) - 1 else 0.6))
        with suppress(OutOfTimeError):
            for obligation in task():
                found[obligation.kind, obligation.name] = obligation
        yield (report := replace(report, obligations=tuple(found.values())))

    prover.clock = whole
    about_runs = (Kind.TERMINATES, Kind.TOTAL, Kind.NO_CRASH)
    if any(each.status is Status.REFUTED and each.kind in about_runs for each in found.values()):
        for regions in checker.regions(Effort.LIGHT):
            helped = tuple(checker.with_help(each, regions) for each in found.values())
            yield replace(report, obligations=helped, domain=regions.domain)


def find_domain(program: Program, function: Function, settings: Settings) -> Iterator[FunctionReport]:
    """Reports with ever better domains."""
    report = _blank(program, function)
    yield report
    for regions in ClaimChecker(program, function, Prover(settings)).regions():
        yield replace(report, domain=regions.domain)


def _blank(program: Program, function: Function) -> FunctionReport:
    return FunctionReport(function.name, function.span, function.decorated, assumptions=assumptions(program, function))


def _waiting(kind: Kind, name: str, span: Span) -> Obligation:
    return Obligation(kind, name, span, Status.UNKNOWN, _NO_TIME)


def _check(checker: ClaimChecker, claim: Claim) -> Iterator[Obligation]:
    if claim.kind is Kind.THEOREM:
        from pdefs.solver.check_theorem import check_theorem  # Most runs have no theorem, and start-up counts.

        yield check_theorem(checker.program, checker.function, checker.prover)
    else:
        yield checker.check(claim)
