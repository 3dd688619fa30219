"""Find the arguments on which a definition cannot return, by predicate abstraction.

Some conditions split the arguments into cells. A cell may return if some call in it can, given that its own calls
return only from cells already found. What is never found cannot return: it raises or diverges.
"""

from collections.abc import Mapping, Sequence

from pdefs.obligations.ir.evaluator import compile_terms
from pdefs.obligations.ir.logic import and_, ite, not_
from pdefs.obligations.ir.program import Call
from pdefs.obligations.ir.terms import FALSE, TRUE, Term
from pdefs.obligations.paths import at_call, paths
from pdefs.solver.core.certificates import Proof
from pdefs.solver.prover import Answer
from pdefs.solver.searches.runs import Runs
from pdefs.solver.searches.scope import Scope
from pdefs.solver.session import Session

_MOST_CELLS = 400

_Cell = tuple[bool, ...]


def may_return(scope: Scope, pools: Mapping[str, Sequence[Term]], known: Proof, runs: Runs) -> dict[str, Term]:
    """For each definition in `pools`, a condition that holds of every call that returns, among those that `known`
    allows. Callees come first in `pools`."""
    program, session = scope.program, Session(scope.prover)
    cells = {name: _seen_to_return(scope, name, pool, runs) for name, pool in pools.items()}
    regions = {name: _union(pools[name], cells[name]) for name in pools}

    def summary(call: Call) -> Term:
        both = and_(regions[call.callee], known.contract(call.callee).summary)
        return at_call(both, program.definitions[call.callee], call)

    def grow(name: str) -> bool:
        pool, before = pools[name], regions[name]
        session.prepare(pool)
        outside = and_(paths(program.definitions[name], known.contract(name).invariant, summary).returns, not_(before))
        while (answer := session.check(outside)) is Answer.SAT and len(cells[name]) < _MOST_CELLS:
            cell = tuple(session.scalars(pool))
            cells[name].append(cell)
            outside = and_(outside, not_(_union(pool, [cell])))
        regions[name] = _union(pool, cells[name]) if answer is Answer.UNSAT else TRUE
        return regions[name] is not before

    for group in dict.fromkeys(program.groups[name] for name in pools):
        while any([regions[name] is not TRUE and grow(name) for name in group]):  # noqa: C419 (all must grow)
            pass
    return regions


def _seen_to_return(scope: Scope, name: str, pool: Sequence[Term], runs: Runs) -> list[_Cell]:
    cell_of = compile_terms(scope.program.definitions[name].parameters, pool)
    cells = (cell_of(*row[:-1]) for row in runs.results(name))
    return list(dict.fromkeys(cell for cell in cells if all(isinstance(sign, bool) for sign in cell)))


def _union(pool: Sequence[Term], cells: Sequence[_Cell]) -> Term:
    if not cells or not pool:
        return TRUE if cells else FALSE
    yes, no = ([cell[1:] for cell in cells if cell[0] is side] for side in (True, False))
    return ite(pool[0], _union(pool[1:], yes), _union(pool[1:], no))
