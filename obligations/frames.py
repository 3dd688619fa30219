"""What the claim `depth` counts: the frames of the project's own code that are on the stack at one time."""

from pdefs.obligations.claims import entries
from pdefs.obligations.goals import NOTHING, Goal
from pdefs.obligations.ir.logic import and_
from pdefs.obligations.ir.program import Call, Definition, Function, Havoc, Program, Step


def claims_depth(program: Program, function: Function) -> bool:
    """Whether it is a plain recursive function. One that is decorated does not run on Python's stack."""
    own = [each.name for each in program.reachable([function.name]) if each.owner == function.name and not each.is_loop]
    return not function.decorated and any(map(program.is_recursive, own))


def depth_goals(program: Program, function: Function) -> list[Goal]:
    """The calls whose depth is claimed: as for the other claims, a private function is judged through its callers."""
    callers = map(program.function, entries(function))
    return [Goal(each.name, function.name, and_(each.valid, each.guard), NOTHING) for each in callers]


def with_all_frames(program: Program, function: Function) -> Program:
    """The part of the program that bears on the function. Unlike `focus`, it writes out no helper in place."""
    reached = program.reachable([*entries(function), function.name])
    return Program({each.name: each for each in reached}, program.functions)


def own_frames(definition: Definition) -> int:
    """A call has a frame, and a round of a loop has none."""
    return int(not definition.is_loop)


def frames_held(program: Program, caller: Definition, call: Call) -> int:
    """How many frames stay on the stack during `call`, beneath the callee's: the caller's, and a comprehension's."""
    return own_frames(caller) + (program.definitions[call.callee].is_comprehension and call.callee != caller.name)


def hides_frames(step: Step) -> bool:
    """Whether `step` can put frames of the project on the stack that no `Call` accounts for.

    That takes in generators, whose frames lie on top of whoever resumes them: each place that does is a `Call` or
    such a step.
    """
    return isinstance(step, Havoc) and (step.may_hang or step.hides_calls)
