"""Turn a run that outlasts its budget into a recurrent set, for runs that never repeat.

The calls on the run's stack are evidence for an invariant. The guess "no such call returns" is pruned along with it,
and if it survives, and nothing in the invariant can raise, then the invariant is a recurrent set.
"""

from collections.abc import Sequence

from pdefs.obligations.goals import diverging
from pdefs.obligations.ir.evaluator import Frame, compile_terms
from pdefs.obligations.ir.logic import and_, conjuncts
from pdefs.obligations.ir.program import Program
from pdefs.obligations.ir.terms import FALSE, TRUE, Term
from pdefs.solver.core.certificates import Proof, RecurrentSet
from pdefs.solver.core.conditions import nothing_forbidden
from pdefs.solver.searches import guessing
from pdefs.solver.searches.hints import from_proof
from pdefs.solver.searches.invariants import Guesses, inductive
from pdefs.solver.searches.runs import Runs
from pdefs.solver.searches.workspace import Workspace
from pdefs.solver.smt.models import SEARCH_EFFORT

_BUDGET = 150


def starting_points(program: Program, stack: Sequence[Frame]) -> list[Frame]:
    """Where the endless part may begin: as the deep recursion is entered, well inside it, or at the very start."""
    middle = len(stack) // 2
    first = next(index for index, frame in enumerate(stack) if frame.name in program.groups[stack[middle].name])
    return [stack[index] for index in dict.fromkeys([first, min(middle, first + 40), 0])]


def recurrent_set(workspace: Workspace, start: Frame, *, cases: bool) -> RecurrentSet | None:
    """A recurrent set that holds `start`: if possible, one that is told by the program's own tests and by signs."""
    runs = Runs(workspace.program, start.name, TRUE, workspace.prover.clock)
    runs.run([start.arguments], _BUDGET)
    plain = {
        each.name: Guesses(guessing.signs(workspace.words[each.name], runs.states(each.name)))
        for each in workspace.program.reachable([start.name])
    }
    return _around(workspace, start, plain) or _around(
        workspace, start, workspace.guesses(runs, TRUE, cases=cases, tight=True)
    )


def _around(workspace: Workspace, start: Frame, guesses: dict[str, Guesses]) -> RecurrentSet | None:
    name = start.name
    own = guesses[name]
    values = compile_terms(workspace.program.definitions[name].parameters, own.invariants)(*start.arguments)
    own.invariants = [guess for guess, value in zip(own.invariants, values, strict=True) if value is True]
    own.summaries = list(dict.fromkeys([FALSE, *own.summaries]))
    proof = _closed(workspace, name, guesses)
    if proof is None:
        return None
    parts = list(conjuncts(proof.contract(name).invariant))
    for part in parts[::-1] if 1 < len(parts) <= 8 else ():
        # A wider set is easier to read, and lets the witness shrink further.
        wider = dict(from_proof(proof))
        wider[name].invariants = [other for other in wider[name].invariants if other is not part]
        proof = _closed(workspace, name, wider) or proof
    return RecurrentSet(name, proof.contract(name).invariant, proof)


def _closed(workspace: Workspace, name: str, guesses: dict[str, Guesses]) -> Proof | None:
    proof = inductive(workspace.program, name, FALSE, guesses, workspace.prover)
    region: Term = proof.contract(name).invariant
    wanted = and_(*nothing_forbidden(workspace.program, diverging(name, region), proof))
    return proof if workspace.prover.proves(wanted, None, SEARCH_EFFORT) else None
