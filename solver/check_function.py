"""Takes one function through all its obligations, and reports after each."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from pdefs.obligations.claims import Claim, claims
from pdefs.obligations.frames import claims_depth
from pdefs.obligations.goals import returning
from pdefs.obligations.ir.program import Function, Program
from pdefs.obligations.ir.terms import FALSE, TRUE
from pdefs.obligations.premises import assumptions
from pdefs.report import THEORY_KINDS, FunctionReport, Kind, Obligation, Span, Status
from pdefs.solver.check_claim import ClaimChecker
from pdefs.solver.core import theory
from pdefs.solver.core.theory_shapes import Shapes
from pdefs.solver.depth.bounds import BoundSearch
from pdefs.solver.endings import Endings
from pdefs.solver.obstacles import OUT_OF_TIME, forbidden
from pdefs.solver.schedule import Effort
from pdefs.solver.searches.walls import plain_walls
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import Clock, OutOfTimeError, Prover

_NO_TIME = "the time ran out first; raise --timeout"
_SHAPES = Shapes()
"""Facts about no program in particular, so one process can keep them."""


def check_function(
    program: Program, function: Function, settings: Settings, endings: Endings | None = None
) -> Iterator[FunctionReport]:
    """Ever more complete reports. In the first, every obligation is `unknown`; the last is final.

    The callees that are not yet in `endings` are settled first, each in its own time. Without `endings`, `program`
    must have them all.
    """
    endings = endings or Endings(program.find or (lambda _: program), settings)
    wanted = [claim for claim in claims(program, function) if settings.wants(claim.kind)]
    names = [(kind, name) for kind, name in theory.theory_names(program, function) if settings.wants(kind)]
    found = {(kind, name): _waiting(kind, name, function.span) for kind, name in names}
    found |= {(claim.kind, claim.name): _waiting(claim.kind, claim.name, claim.span) for claim in wanted}
    limit = settings.recursion_limit if settings.wants(Kind.DEPTH) and claims_depth(program, function) else None
    if limit is not None:
        name = f"{function.title}-{Kind.DEPTH}"
        found[Kind.DEPTH, name] = _waiting(Kind.DEPTH, name, function.span)
    report = replace(_blank(function), obligations=tuple(found.values()))
    yield report

    ends = any(claim.kind is Kind.TERMINATES for claim in wanted)
    for cycle in endings.plan(endings.wanted(function) if ends else ()):
        for _ in endings.settle(cycle) if function.name not in cycle else ():
            yield report
    prover = Prover(settings)
    whole = prover.clock
    checker = ClaimChecker(program, function, prover)

    # Termination is listed last, but matters most.
    tasks: list[Callable[[], Iterator[Obligation]]] = [
        partial(_check, checker, claim, endings) for claim in reversed(wanted)
    ]
    if limit is not None:
        tasks.insert(1, partial(_check_depth, program, function, limit, prover, endings))
    if any(kind in THEORY_KINDS for kind, _ in found):
        tasks.insert(0, partial(theory.check_theory, program, function, prover, settings, shapes=_SHAPES))
    for index, task in enumerate(tasks):
        # No task may starve those after it.
        prover.clock = Clock(whole.left * (1 if index == len(tasks) - 1 else 0.6))
        with suppress(OutOfTimeError):
            for obligation in task():
                found[obligation.kind, obligation.name] = forbidden(obligation, settings.no_assume)
        texts = dict.fromkeys(each.text for obligation in found.values() for each in obligation.assumes)
        yield (report := replace(report, obligations=tuple(found.values()), assumptions=tuple(texts)))

    prover.clock = whole
    about_runs = (Kind.TERMINATES, Kind.TOTAL, Kind.NO_CRASH)
    refuted = any(each.status is Status.REFUTED and each.kind in about_runs for each in found.values())
    if refuted and not plain_walls(program, returning(function.name, TRUE)):
        for regions in checker.regions(Effort.LIGHT):
            helped = tuple(checker.with_help(each, regions) for each in found.values())
            yield replace(report, obligations=helped, domain=regions.domain)


def find_domain(program: Program, function: Function, settings: Settings) -> Iterator[FunctionReport]:
    """Reports with ever better domains, and in the end with a bound on the depth."""
    texts = tuple(each.text for each in assumptions(program, function, ()))
    report = replace(_blank(function), assumptions=texts)
    yield report
    if function.wrapped:
        return
    prover, exact = Prover(settings), FALSE
    whole, prover.clock = prover.clock, Clock(settings.timeout * 0.8)
    for regions in ClaimChecker(program, function, prover).regions():
        exact = regions.returns if regions.exact else FALSE
        yield (report := replace(report, domain=regions.domain))
    prover.clock = whole
    with suppress(OutOfTimeError):
        yield replace(report, depth=BoundSearch(program, function, prover).text(function.guard, exact))


def _blank(function: Function) -> FunctionReport:
    return FunctionReport(function.title, function.span, function.decorated)


def _waiting(kind: Kind, name: str, span: Span) -> Obligation:
    return Obligation(kind, name, span, Status.UNKNOWN, _NO_TIME, cause=OUT_OF_TIME)


def _check(checker: ClaimChecker, claim: Claim, endings: Endings) -> Iterator[Obligation]:
    if claim.kind is Kind.THEOREM:
        from pdefs.solver.check_theorem import check_theorem  # Most runs have no theorem, and start-up counts.

        found = check_theorem(checker.program, checker.function, checker.prover)
        rests_on = assumptions(checker.program, checker.function, ()) if found.status is not Status.UNKNOWN else ()
        yield replace(found, assumes=tuple(dict.fromkeys([*found.assumes, *rests_on])))
    elif claim.kind is Kind.TERMINATES:
        yield endings.terminates(checker.function, checker.prover.clock)
    else:
        found = checker.check(claim)
        is_open = claim.total is not None and len(checker.function.totals) == 1 and found.status is Status.UNKNOWN
        yield endings.hunted(checker.function.name, found) if is_open else found


def _check_depth(
    program: Program, function: Function, limit: int, prover: Prover, endings: Endings
) -> Iterator[Obligation]:
    from pdefs.solver.depth.check_depth import check_depth  # Most runs have no limit, and start-up counts.

    yield check_depth(program, function, limit, prover, endings.sources)
