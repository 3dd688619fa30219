"""Sees through the wrappers that decorators make, so that a caller rests on what the wrapper runs for it.

def logged(f):                                  One `wrapper` stands for all the functions under `@logged`. Yet a
    def wrapper(*args): return f(*args)         call of `parse` runs only `parse`, so that is its target.
    return wrapper
"""

import ast

from pdefs.obligations.analysis.objects import Frame
from pdefs.obligations.analysis.solving import Cell
from pdefs.obligations.analysis.things import Function
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Call, Instruction, Load, Loop, walk
from pdefs.obligations.project.scopes import Class, Def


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


def forwarded_to(w: World, frame: Frame) -> Def | None:
    """The one function whose result the wrapper gives, for the very arguments that it got, if it returns at all."""
    assert isinstance(frame.owner, Def)
    node, shape = frame.owner.node, frame.owner.arguments
    if not isinstance(node, ast.FunctionDef) or shape.posonlyargs or shape.args or shape.kwonlyargs:
        return None
    calls = {
        each.node: each for each in walk(w.flows.of(frame.owner).body) if type(each) is Call and each in frame.cells
    }

    def only_raises(last: ast.stmt) -> bool:
        call = calls.get(last.value) if isinstance(last, ast.Expr) else None
        called = frame.cells[call.callee].things if call else ()
        return isinstance(last, ast.Raise) or (bool(called) and all(map(_is_one_raise, called)))

    match node.body[ast.get_docstring(node) is not None :]:
        case [ast.Return(ast.Call() as inner)]:
            pass
        case [ast.Try([ast.Return(ast.Call() as inner)], handlers, [], []) as whole]:
            returns = sum(isinstance(each, ast.Return) for each in ast.walk(whole))
            if returns > 1 or not all(only_raises(each.body[-1]) for each in handlers):
                return None
        case _:
            return None
    given = [ast.unparse(each) for each in (*inner.args, *inner.keywords)]
    if given != [f"{stars}{each.arg}" for stars, each in (("*", shape.vararg), ("**", shape.kwarg)) if each]:
        return None
    wrapped = list(frame.cells[calls[inner].callee].things) if inner in calls else []
    if len(wrapped) != 1 or not isinstance(wrapped[0], Function) or is_cached(w, frame.owner):
        return None
    others = (
        cell for step, cell in frame.cells.items() if step is not calls[inner] and step is not calls[inner].callee
    )
    is_only_use = not any(
        getattr(getattr(e, "function", e), "of", None) is wrapped[0].of for c in others for e in c.things
    )
    return wrapped[0].of if is_only_use else None


def caches(w: World, callee: Def | Class) -> Cell:
    """A cell that is filled once it is put behind a cache."""
    cell: Cell = w.memo.get(("cached", callee)) or w.memo.setdefault(("cached", callee), Cell())
    return cell


def is_cached(w: World, callee: Def | Class) -> bool:
    return w.has_caches and bool(w.read(caches(w, callee)))


def _is_one_raise(thing: object) -> bool:
    node = thing.of.node if isinstance(thing, Function) and not thing.of.is_generator else None
    if not isinstance(node, ast.FunctionDef):
        return False
    return isinstance(node.body[-1], ast.Raise) and not any(isinstance(each, ast.Return) for each in ast.walk(node))
