"""Sees at a glance when unmodelled code leaves nothing for the searches to do.

An operation that is not modelled and may raise is a wall: no proof that nothing raises gets past it, and nor does any
sample run. Most functions of real code begin with one.
"""

from pdefs.obligations.goals import Goal
from pdefs.obligations.ir.evaluator import Cycled, Exhausted, Stuck
from pdefs.obligations.ir.logic import conjuncts
from pdefs.obligations.ir.program import Call, Definition, Havoc, Program, Step
from pdefs.obligations.ir.terms import FALSE, Term, subterms
from pdefs.obligations.ir.types import OPAQUE, Union
from pdefs.obligations.slicing import doubtful
from pdefs.solver.searches.runs import Runs, scattered, smallest
from pdefs.solver.smt.prover import Clock

_FEW_ROUNDS = 3
_FEW_STEPS = 120


def is_small(program: Program, name: str) -> bool:
    """Whether all that a definition reaches is little enough for long shots."""
    return sum(len(each.steps) for each in program.reachable([name])) <= _FEW_STEPS


def plain_walls(program: Program, goal: Goal) -> list[Havoc]:
    """The unmodelled steps that the goal forbids, if one of them is not worth trying to rule out."""
    found, plain = [], not is_small(program, goal.subject)
    for definition in goal.grants.watched(program, goal.subject):
        walls = [s for s in definition.steps if isinstance(s, Havoc) and s.when is not FALSE and goal.rules_out(s)]
        found += walls
        if walls and not plain and definition.owner == goal.subject:
            arbitrary = _arbitrary_terms(definition)
            plain = any(all(test in arbitrary for test in conjuncts(wall.when)) for wall in walls)
    return found if plain else []


def before_the_walls(program: Program, goal: Goal) -> list[Step]:
    """The forbidden steps that a sample run might reach."""
    found: list[Step] = []
    names = [goal.entry]
    for name in names:
        for step in _within_reach(program.definitions[name]):
            if isinstance(step, Call) and step.callee not in names:
                names.append(step.callee)
            found += [step] if goal.rules_out(step) else []
    return found


def samples_go_round(program: Program, goal: Goal, clock: Clock) -> bool:
    """Whether a few small calls get round a recursion that is in doubt, or at least are never stuck."""
    names = {each.name for each in doubtful(program, goal)}
    if names.isdisjoint(_recursion_within_reach(program, goal.entry)):
        return False
    runs = Runs(program, goal.entry, goal.condition, clock)
    types = [parameter.type for parameter in program.definitions[goal.entry].parameters]
    runs.run([*smallest(types, 12), *scattered(types, [], 12, 0)], 30)
    stuck = [run.stack for _, run in runs.done if isinstance(run, Stuck)]
    deep = any(sum(frame.name in names for frame in stack) > _FEW_ROUNDS for stack in stuck)
    rounds = any(isinstance(run, Cycled | Exhausted) for _, run in runs.done)
    return deep or rounds or not stuck or any(len(runs.states(name)) > len(runs.done) for name in names)


def _recursion_within_reach(program: Program, entry: str) -> set[str]:
    """The definitions whose recursive calls a sample run might reach."""
    names, found = [entry], set()
    for name in names:
        for step in _within_reach(program.definitions[name]):
            if isinstance(step, Call):
                names += [] if step.callee in names else [step.callee]
                if program.groups[step.callee] is program.groups[name]:
                    found.add(name)
    return found


def _arbitrary_terms(definition: Definition) -> set[Term]:
    """The terms in the conditions of its steps that speak of an unmodelled value."""
    found = {step.result for step in definition.steps if isinstance(step, Havoc)}
    for parameter in definition.parameters:
        members = parameter.type.members if isinstance(parameter.type, Union) else (parameter.type,)
        found.update([parameter] if OPAQUE in members else [])
    for term in subterms(step.when for step in definition.steps):
        if not found.isdisjoint(term.args):
            found.add(term)
    return found


def _within_reach(definition: Definition) -> list[Step]:
    """The steps that do not come after a wall on their own path."""
    found: list[Step] = []
    walls: list[set[Term]] = []
    for step in definition.steps:
        if step.when is FALSE or (isinstance(step, Havoc) and not (step.may_raise or step.may_hang)):
            continue
        tests = set(conjuncts(step.when))
        if any(wall <= tests for wall in walls):
            continue
        if not isinstance(step, Havoc):
            found.append(step)
        elif not tests:
            break
        else:
            walls.append(tests)
    return found
