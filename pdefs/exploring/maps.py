"""Maps a function's domain, by tracing every call in a window of its integer parameters."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING

from pdefs.exploring.traces import Budget, Proof, Tracer, no_proof
from pdefs.exploring.windows import NoMapError, window
from pdefs.maps import Axis, DomainMap, Trace
from pdefs.obligations.ir.display import is_named, value_text, variable_name
from pdefs.obligations.ir.evaluator import Arguments, compile_terms
from pdefs.obligations.ir.logic import and_
from pdefs.obligations.ir.program import Function, Program
from pdefs.obligations.ir.terms import TRUE, Term
from pdefs.obligations.ir.types import OPAQUE
from pdefs.report import FunctionReport, Kind, Outcome, Status
from pdefs.solver.settings import Settings

if TYPE_CHECKING:
    from pdefs.solver.core.functions import Regions


@dataclass(frozen=True)
class Scale:
    """The size of a map, and the work that goes into it. After `seconds`, cells get only a glance."""

    reach: tuple[int, int]
    budget: Budget
    seconds: float


FULL = Scale((12, 8), Budget(watched=120, calls=4000, lines=18), seconds=10.0)
SMALL = Scale((8, 4), Budget(watched=60, calls=1000, lines=12), seconds=1.0)
_GLANCE = Budget(watched=8, calls=8, lines=12)
_SOLVER_SECONDS = 3.0


def domain_map(
    tracer: Tracer,
    function: Function,
    where: Term = TRUE,
    proof: Proof = no_proof,
    last_resort: Proof = no_proof,
    scale: Scale = FULL,
) -> DomainMap:
    """Raises `NoMapError` if `where` leaves anything but one or two integer parameters free.

    `proof` must be cheap. `last_resort` is asked only about calls that neither it nor a run settles.
    """

    def settle(arguments: Arguments) -> tuple[Outcome, str]:
        known = proof(arguments)
        asked = last_resort(arguments) if known[0] is Outcome.UNDECIDED else known
        return known if asked[0] is Outcome.UNDECIDED else asked

    parameters = tracer.program.definitions[function.name].parameters
    condition = and_(function.valid, function.guard, where)
    view, allowed = window(parameters, condition, scale.reach), compile_terms(parameters, [condition])
    cells: dict[tuple[int, ...], Trace] = {}
    deadline = time.monotonic() + scale.seconds
    # Small calls first: the evaluator remembers them, which shortens the large ones.
    for point in sorted(product(*view.axes.values()), key=lambda point: sum(map(abs, point))):
        values = {**view.fixed, **dict(zip(view.axes, point, strict=True))}
        arguments = tuple(values[parameter] for parameter in parameters)
        if allowed(*arguments)[0] is not False:
            budget = scale.budget if time.monotonic() < deadline else _GLANCE
            if proof(arguments)[0] is Outcome.DIVERGES:
                budget = replace(budget, calls=0)
            cells[point] = tracer.trace(function, arguments, budget, settle)
    columns, *rows = (Axis(variable_name(parameter), tuple(values)) for parameter, values in view.axes.items())
    tails = [(value,) for value in rows[0].values] if rows else [()]
    return DomainMap(
        columns,
        rows[0] if rows else None,
        tuple(tuple(cells.get((value, *tail)) for value in columns.values) for tail in tails),
        tuple(
            f"{variable_name(parameter)} = {value_text(value, parameter.type)}"
            for parameter, value in view.fixed.items()
            if parameter.type != OPAQUE and is_named(parameter)
        ),
    )


def by_regions(program: Program, function: Function, regions: Regions) -> Proof:
    """Settles a call by the proved region that it lies in."""
    parameters = program.definitions[function.name].parameters
    holds = compile_terms(parameters, [regions.returns, regions.diverges, regions.fails])

    def proof(arguments: Arguments) -> tuple[Outcome, str]:
        returns, diverges, fails = (value is True for value in holds(*arguments))
        if returns:
            return Outcome.RETURNS, "it lies in the region that is proved to return"
        if diverges:
            return Outcome.DIVERGES, "it lies in the region that is proved never to end"
        return Outcome.UNDECIDED, "it is proved not to return, but may either raise or never end" if fails else ""

    return proof


def map_for_report(
    program: Program, function: Function, report: FunctionReport, settings: Settings
) -> DomainMap | None:
    """A small map for the HTML report, or None if the function has none."""
    if function.theorem or report.fault:
        return None
    tracer = Tracer(program)
    try:
        drawn = domain_map(tracer, function, scale=SMALL)
    except NoMapError:
        return None
    if _is_settled(drawn) or not _worth_solving(report):
        return drawn
    from pdefs.solver.decide_call import CallDecider

    decider = CallDecider(program, function, replace(settings, timeout=min(settings.timeout / 2, _SOLVER_SECONDS)))
    return domain_map(tracer, function, proof=by_regions(program, function, decider.regions()), scale=SMALL)


def _is_settled(drawn: DomainMap) -> bool:
    return all(cell.outcome is not Outcome.UNDECIDED for row in drawn.cells for cell in row if cell)


def _worth_solving(report: FunctionReport) -> bool:
    """Where the solver has just spent all its time on termination, a shorter second try will not do better."""
    about_ending = [o for o in report.obligations if o.kind in (Kind.TERMINATES, Kind.TOTAL)]
    return not any(obligation.status is Status.UNKNOWN for obligation in about_ending)
