"""Takes one function through all its obligations, and reports after each."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from pdefs.obligations.claims import Claim, assumptions, claims
from pdefs.obligations.ir.program import Function, Program
from pdefs.report import THEORY_KINDS, FunctionReport, Kind, Obligation, Span, Status
from pdefs.solver.core import theory
from pdefs.solver.prover import Clock, OutOfTimeError, Prover
from pdefs.solver.settings import Settings
from pdefs.solver.settling import Settler
from pdefs.solver.strategy import Effort

_NO_TIME = "the time ran out first; raise --timeout"


def judge(program: Program, function: Function, settings: Settings) -> Iterator[FunctionReport]:
    """Ever more complete reports. In the first, every obligation is `unknown`; the last is final."""
    prover = Prover(settings)
    whole = prover.clock
    settler = Settler(program, function, prover)
    wanted = [claim for claim in claims(program, function) if settings.wants(claim.kind)]
    names = [(kind, name) for kind, name in theory.theory_names(program, function) if settings.wants(kind)]
    found = {(kind, name): _waiting(kind, name, function.span) for kind, name in names}
    found |= {(claim.kind, claim.name): _waiting(claim.kind, claim.name, claim.span) for claim in wanted}
    report = replace(_blank(program, function), obligations=tuple(found.values()))
    yield report

    # Termination is listed last, but matters most.
    tasks: list[Callable[[], Iterator[Obligation]]] = [partial(_settle, settler, claim) for claim in reversed(wanted)]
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
        for regions in settler.regions(Effort.LIGHT):
            helped = tuple(settler.with_help(each, regions) for each in found.values())
            yield replace(report, obligations=helped, domain=regions.domain)


def judge_domain(program: Program, function: Function, settings: Settings) -> Iterator[FunctionReport]:
    """Reports with ever better domains."""
    report = _blank(program, function)
    yield report
    for regions in Settler(program, function, Prover(settings)).regions():
        yield replace(report, domain=regions.domain)


def _blank(program: Program, function: Function) -> FunctionReport:
    return FunctionReport(function.name, function.span, function.decorated, assumptions=assumptions(program, function))


def _waiting(kind: Kind, name: str, span: Span) -> Obligation:
    return Obligation(kind, name, span, Status.UNKNOWN, _NO_TIME)


def _settle(settler: Settler, claim: Claim) -> Iterator[Obligation]:
    if claim.kind is Kind.THEOREM:
        yield _theorem(settler.program, settler.function, settler.prover)
    else:
        yield settler.settle(claim)


def _theorem(program: Program, function: Function, prover: Prover) -> Obligation:
    """A theorem, with the claims of what it calls and the theorems above it as lemmas, if it needs them."""
    from pdefs.solver.core import theorems  # Most runs have no theorem, and start-up counts.

    verdict = theorems.check_theorem(program, function, prover, prover.settings, ())
    if verdict.status in (Status.PROVED, Status.REFUTED):
        return verdict
    functions = [each for each in program.functions.values() if isinstance(each, Function)]
    used = {definition.name for definition in program.reachable([function.name])}
    lemmas: list[theorems.Lemma] = []
    with suppress(OutOfTimeError):
        for each in (each for each in functions if each.name in used and each.theorem is None):
            settler = Settler(program, each, prover)
            for claim in claims(program, each):
                if claim.total is not None and settler.settle(claim).status is Status.PROVED:
                    lemmas.append(theorems.total_lemma(program, each, claim.total))
                elif (
                    claim.kind is Kind.SIGNATURE and not each.callers and settler.settle(claim).status is Status.PROVED
                ):
                    lemmas.append(theorems.signature_lemma(program, each))
        for each in functions[: functions.index(function)]:
            related = each.theorem and any(d.name in used for d in program.reachable([each.name]))
            if (
                related
                and theorems.check_theorem(program, each, prover, prover.settings, lemmas).status is Status.PROVED
            ):
                lemmas.append(theorems.theorem_lemma(program, each))
        if lemmas:
            return theorems.check_theorem(program, function, prover, prover.settings, lemmas)
    return verdict
