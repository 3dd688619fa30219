"""What the claim `depth` counts: the frames of the project's own code that are on the stack at one time."""

from pdefs.obligations.claims import entries
from pdefs.obligations.goals import NOTHING, Goal
from pdefs.obligations.ir.logic import and_
from pdefs.obligations.ir.program import Call, Definition, Function, Havoc, Program, Step


def claims_depth(program: Program, function: Function) -> bool:
    """Whether it is a plain recursive function. One that is decorated does not run on Python's stack."""
    return not function.decorated and program.is_recursive(function.name)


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


def hides_frames(program: Program, step: Step) -> bool:
    """Whether `step` can put frames of the project on the stack that no `Call` accounts for.

    A generator's frames lie on top of whoever resumes it, which may be far deeper than where it was called.
    """
    if isinstance(step, Call):
        callee = program.functions.get(program.definitions[step.callee].owner)
        return isinstance(callee, Function) and bool(callee.suspends)
    return isinstance(step, Havoc) and (step.may_hang or step.hides_calls)
