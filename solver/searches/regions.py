"""Find where a definition cannot return, and where it cannot go wrong, by predicate abstraction.

Some conditions split the arguments into cells. A cell may return if some call in it can, given that its own calls
return only from cells already found. What is never found cannot return: it raises or diverges.
"""

from collections.abc import Callable, Mapping, Sequence

from pdefs.obligations.goals import returning
from pdefs.obligations.ir.evaluator import compile_terms
from pdefs.obligations.ir.logic import and_, implies, ite, not_, or_
from pdefs.obligations.ir.program import Call
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, variable
from pdefs.obligations.ir.types import BOOL
from pdefs.obligations.paths import Paths, at_call, paths
from pdefs.solver.core.certificates import Proof
from pdefs.solver.searches.runs import Runs
from pdefs.solver.searches.workspace import Workspace
from pdefs.solver.smt.models import ModelFinder
from pdefs.solver.smt.prover import Answer

_MOST_CELLS = 250

_Cell = tuple[bool, ...]
Pools = Mapping[str, Sequence[Term]]
"""The conditions that split each definition's arguments. Callees come first."""
Regions = dict[str, Term]


def may_return(workspace: Workspace, pools: Pools, known: Proof, runs: Runs) -> Regions:
    """For each definition, a condition that holds of every call that returns, among those that `known` allows."""
    seen = {name: _seen_to_return(workspace, name, pool, runs) for name, pool in pools.items()}
    return _least(workspace, pools, seen, lambda name, found: _paths(workspace, name, known, found).returns)


def cannot_fail(workspace: Workspace, pools: Pools, known: Proof, hopeful: Regions) -> Regions:
    """The largest parts of `hopeful` in which nothing raises and from which no call leads out."""

    def goes_wrong(name: str, found: Regions) -> Term:
        ways = [not_(hopeful[name])]
        for step, condition in _paths(workspace, name, known, hopeful).steps:
            if isinstance(step, Call):
                ways.append(
                    and_(condition, at_call(found[step.callee], workspace.program.definitions[step.callee], step))
                )
            elif returning(name, TRUE).rules_out(step):
                ways.append(condition)
        return and_(known.contract(name).invariant, or_(*ways))

    wrong = _least(workspace, pools, {name: [] for name in pools}, goes_wrong)
    return {name: not_(region) for name, region in wrong.items()}


def _paths(workspace: Workspace, name: str, known: Proof, returning: Regions) -> Paths:
    def summary(call: Call) -> Term:
        both = and_(returning[call.callee], known.contract(call.callee).summary)
        return at_call(both, workspace.program.definitions[call.callee], call)

    return paths(workspace.program.definitions[name], known.contract(name).invariant, summary)


def _least(
    workspace: Workspace, pools: Pools, cells: dict[str, list[_Cell]], rule: Callable[[str, Regions], Term]
) -> Regions:
    """The least unions of cells that hold `cells` and all that `rule` derives from them."""
    finder = ModelFinder(workspace.prover, purpose="regions")
    regions = {name: _union(pools[name], cells[name]) for name in pools}
    unseen = {name: variable("new", BOOL) for name in pools}

    def grow(name: str) -> bool:
        # Formulas are assumed behind switches, so that the solver takes in each only once.
        pool, before = pools[name], regions[name]
        new, derived = unseen[name], variable("derived", BOOL)
        finder.prepare(pool)
        finder.assume(implies(derived, and_(rule(name, regions), not_(before))))
        while (answer := finder.check(new, derived)) is Answer.SAT and len(cells[name]) < _MOST_CELLS:
            cell = tuple(finder.scalars(pool))
            cells[name].append(cell)
            finder.assume(
                or_(not_(new), *(not_(test) if sign else test for test, sign in zip(pool, cell, strict=True)))
            )
        regions[name] = _union(pool, cells[name]) if answer is Answer.UNSAT else TRUE
        return regions[name] is not before

    for group in dict.fromkeys(workspace.program.groups[name] for name in pools):
        while sum(grow(name) for name in group if regions[name] is not TRUE):
            pass
    return regions


def _seen_to_return(workspace: Workspace, name: str, pool: Sequence[Term], runs: Runs) -> list[_Cell]:
    cell_of = compile_terms(workspace.program.definitions[name].parameters, pool)
    cells = (cell_of(*row[:-1]) for row in runs.results(name))
    return list(dict.fromkeys(cell for cell in cells if all(isinstance(sign, bool) for sign in cell)))


def _union(pool: Sequence[Term], cells: Sequence[_Cell]) -> Term:
    if not cells or not pool:
        return TRUE if cells else FALSE
    yes, no = ([cell[1:] for cell in cells if cell[0] is side] for side in (True, False))
    return ite(pool[0], _union(pool[1:], yes), _union(pool[1:], no))
