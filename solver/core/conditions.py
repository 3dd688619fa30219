"""The formulas whose validity makes a certificate a proof.

By induction on the length of a run, contracts that hold on entry, at each call and at each return hold throughout.
So a step whose condition contradicts them never runs, and the recursive calls that remain are all that a measure
has to fall over.
"""

from collections.abc import Iterator, Sequence

from pdefs.obligations.focusing import has_default
from pdefs.obligations.goals import Failure, Goal
from pdefs.obligations.ir.integers import ge, le, lt
from pdefs.obligations.ir.logic import and_, implies, not_, or_
from pdefs.obligations.ir.program import Call, Definition, Program
from pdefs.obligations.ir.terms import FALSE, Term, substitute
from pdefs.obligations.paths import Paths, Transition, at_call, paths, result_of, transitions
from pdefs.solver.core.certificates import Proof, Ranking


def paths_under(program: Program, proof: Proof, definition: Definition) -> Paths:
    def summary(call: Call) -> Term:
        return at_call(proof.contract(call.callee).summary, program.definitions[call.callee], call)

    return paths(definition, proof.contract(definition.name).invariant, summary)


def transitions_under(program: Program, proof: Proof, group: Sequence[str]) -> list[Transition]:
    members = [program.definitions[name] for name in group]
    return transitions(members, lambda definition: paths_under(program, proof, definition))


def contracts_hold(program: Program, goal: Goal, proof: Proof) -> Iterator[Term]:
    yield implies(goal.condition, proof.contract(goal.entry).invariant)
    for definition in program.reachable([goal.entry]):
        found = paths_under(program, proof, definition)
        for step, condition in found.steps:
            if isinstance(step, Call):
                callee = program.definitions[step.callee]
                yield implies(condition, at_call(proof.contract(step.callee).invariant, callee, step))
        summary = proof.contract(definition.name).summary
        yield implies(found.returns, substitute(summary, {result_of(definition): definition.value}))


def nothing_forbidden(program: Program, goal: Goal, proof: Proof) -> Iterator[Term]:
    for definition in goal.grants.watched(program, goal.subject):
        for step, condition in paths_under(program, proof, definition).steps if forbids_in(goal, definition) else ():
            if goal.rules_out(step):
                yield not_(condition)
    contract = proof.contract(goal.subject)
    given = goal.condition if goal.subject == goal.entry else contract.invariant
    yield implies(and_(given, contract.summary), goal.ensures)


def forbids_in(goal: Goal, definition: Definition) -> bool:
    return any(map(goal.rules_out, definition.steps))


def groups_to_rank(program: Program, goal: Goal) -> list[tuple[str, ...]]:
    """The recursive groups that must be shown to end.

    A callee with a default returns it at run time, where in the IR it would diverge. So whatever the goal, the IR
    speaks for such a call only once the call is known to end.
    """
    watched = goal.grants.watched(program, goal.subject) if Failure.DIVERGENCE in goal.forbids else []
    roots = []
    for definition in program.reachable([goal.entry]):
        roots += [call.callee for call in definition.calls if takes_default(program, definition.name, call.callee)]
    names = [each.name for each in [*watched, *program.reachable(roots)] if program.is_recursive(each.name)]
    return list(dict.fromkeys(program.groups[name] for name in names))


def takes_default(program: Program, caller: str, callee: str) -> bool:
    return has_default(program, callee) and program.groups[caller] is not program.groups[callee]


def ranking_falls(program: Program, proof: Proof, group: Sequence[str], ranking: Ranking) -> Iterator[Term]:
    for each in transitions_under(program, proof, group):
        after = [each.after(term) for term in ranking.measures[each.target.name]]
        yield implies(each.condition, falls(ranking.measures[each.source.name], after))


def falls(before: Sequence[Term], after: Sequence[Term]) -> Term:
    """The lexicographic order on tuples of one length, all negative numbers being one least value: well founded."""
    smaller = FALSE
    for old, new in reversed(list(zip(before, after, strict=True))):
        smaller = or_(and_(ge(old, 0), lt(new, old)), and_(or_(le(new, old), lt(new, 0)), smaller))
    return smaller
