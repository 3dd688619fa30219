"""`iter(function, sentinel)` and `map(function, items)`, where they are used up at once, as the calls that they make.

for block in iter(partial(f.read, 64), b""): ...        Loop: block = f.read(64); Leave done if b"" == block; ...

Python takes a `StopIteration` from the function for the end of the items.
"""

import ast
from collections.abc import Callable
from typing import TypeGuard

from pdefs.obligations.flow import shorthands
from pdefs.obligations.flow.language import Argument, Call, GetAttr, Region, Reraise, Temp, Try
from pdefs.obligations.flow.writer import Writer
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Def
from pdefs.obligations.project.syntax import brief

Step = Callable[[Region], Temp]
"""Writes the code that gives the next item, or leaves the region."""


def is_polled(node: ast.expr, w: Writer) -> TypeGuard[ast.Call]:
    return _is_plain_call(node, w, "builtins.iter") and len(node.args) == 2


def is_mapped(node: ast.expr, w: Writer) -> TypeGuard[ast.Call]:
    """Only with a function of the project or a method of `self`, since those may recurse."""
    if not _is_plain_call(node, w, "builtins.map") or len(node.args) != 2:
        return False
    function = node.args[0]
    is_own = isinstance(function, ast.Attribute) and getattr(function.value, "id", "") in ("self", "cls")
    return is_own or isinstance(names.meaning(w.scope, function, w.before(node)), Def)


def _is_plain_call(node: ast.expr, w: Writer, name: str) -> TypeGuard[ast.Call]:
    if not isinstance(node, ast.Call) or node.keywords or not node.args or w.outside(node.func) != name:
        return False
    is_spread = any(isinstance(each, ast.Starred) for each in node.args)
    return not is_spread and w.outside(_stop_iteration(node)) == "builtins.StopIteration"


def _stop_iteration(node: ast.expr) -> ast.expr:
    return ast.copy_location(ast.Name("StopIteration", ast.Load()), node)


def polling(w: Writer, node: ast.Call) -> Step:
    call, last = caller(w, node.args[0]), node.args[1]
    sentinel = w.keep(node, brief(last), w.value(last))

    def poll(done: Region) -> Temp:
        item = call()
        if not isinstance(last, ast.Constant):
            w.leave(node, done, w.op(node, "is", w.load(node, sentinel), item))
        w.leave(node, done, w.op(node, "truth", w.op(node, "eq", w.load(node, sentinel), item)))
        return item

    return until_stopped(w, node, poll)


def until_stopped(w: Writer, node: ast.Call, inner: Step) -> Step:
    item = w.hidden("the item")

    def step(done: Region) -> Temp:
        with w.region(node) as given:
            attempt = w.add(Try(node, (_stop_iteration(node),), w.scope))
            with w.inside(attempt.body):
                w.store(node, item, inner(done))
                w.leave(node, given)
            with w.inside(attempt.handler):
                w.leave(node, done, w.op(node, "matches", attempt, w.value(_stop_iteration(node))))
                w.add(Reraise(node, attempt))
        return w.load(node, item)

    return step


def caller(w: Writer, node: ast.expr) -> Callable[..., Temp]:
    """Evaluates a function now. What it gives writes a call of that, with any further arguments."""
    function, *given = node.args if _is_plain_call(node, w, "functools.partial") else [node]
    if shorthands.is_of_an_object(function, w.scope):
        w.add(GetAttr(function, owner := w.value(function.value), function.attr))
        kept, method = w.keep(node, brief(function.value), owner), function
    else:
        kept, method = w.keep(node, brief(function), w.value(function)), None
    fixed = [w.keep(each, brief(each), w.value(each)) for each in given]

    def call(*more: Temp) -> Temp:
        callee = w.recall(method, kept) if method else w.load(function, kept)
        return w.add(Call(node, callee, tuple(map(Argument, [*(w.load(node, each) for each in fixed), *more]))))

    return call
