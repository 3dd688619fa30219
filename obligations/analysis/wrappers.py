"""Sees through the wrappers that decorators make, so that a caller rests on what the wrapper runs for it.

def logged(f):                                  One `wrapper` stands for all the functions under `@logged`. Yet a
    def wrapper(*args): return f(*args)         call of `parse` runs only `parse`, so that is its target.
    return wrapper
"""

from pdefs.obligations.analysis.objects import Frame
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Call, Instruction, Load, Loop, walk
from pdefs.obligations.project.scopes import Def


def is_transparent(w: World, frame: Frame) -> bool:
    """Whether it is the frame of a wrapper for any arguments, at one place, that ends if all that it runs does."""
    function = frame.owner
    if frame.context is None or not isinstance(function, Def) or function.enclosing is None:
        return False
    if ("transparent", function) not in w.memo:
        code = w.flows.of(function)
        is_plain = not (function.is_generator or function.is_async or code.problem)
        has_loop = any(type(each) is Loop for each in walk(code.body))
        w.memo["transparent", function] = is_plain and function.arguments.vararg is not None and not has_loop
    return bool(w.memo["transparent", function])


def calls_what_it_wraps(frame: Frame, instruction: Instruction) -> bool:
    """Whether it calls a parameter of a function around it, which nothing binds again. A closure in that parameter is
    older than the one that calls it, so a chain of such calls ends."""
    if type(instruction) is not Call or type(instruction.callee) is not Load:
        return False
    variable = instruction.callee.variable
    owner = variable.scope.owner
    is_outer = isinstance(owner, Def) and owner is not frame.owner and variable in owner.parameters
    return is_outer and len(variable.bindings) == 1
