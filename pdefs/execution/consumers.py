"""Takes recursion out of generator expressions.

Python resumes a generator on the C stack, which is small. `sum(size(kid) for kid in kids)` and its like are
therefore rewritten to forms that make the same calls, in the same order, from Python frames alone.
"""

import ast
from collections.abc import Callable, Container, Iterable

from pdefs.execution.syntax import expression

_TAKE_ALL = frozenset({"sum", "min", "max", "list", "tuple", "set", "frozenset", "sorted"})


def finds(wanted: bool, step: Callable[[object], list[object]], items: Iterable[object]) -> bool:
    """Whether some item's step gives a value whose truth is `wanted`. A step gives one value, or none."""
    for item in items:
        for value in step(item):
            if bool(value) is wanted:
                return True
    return False


def without_generator(call: ast.Call, builtins: Container[str]) -> ast.expr | None:
    """`call` without the generator expression that it consumes, if it is of a known form."""
    match call.args:
        case [ast.GeneratorExp() as generator, *rest]:
            if any(isinstance(node, ast.NamedExpr) for node in ast.walk(generator)):
                return None
        case _:
            return None
    match call.func:
        case ast.Name("any" | "all" as name) if name in builtins and not rest and not call.keywords:
            wanted, found = name == "any", generator.elt
            for clause in reversed(generator.generators):
                items, clause.iter = clause.iter, expression("(_item,)", call)
                step = ast.copy_location(ast.ListComp(found, [clause]), generator)
                template = f"{'' if wanted else 'not '}_finds({wanted}, lambda _item: STEP, ITEMS)"
                found = expression(template, call, STEP=step, ITEMS=items)
            return found
        case ast.Name(name) if name in builtins and name in _TAKE_ALL:
            pass
        case ast.Attribute(ast.Constant(str()), "join"):
            pass
        case _:
            return None
    call.args[0] = ast.copy_location(ast.ListComp(generator.elt, generator.generators), generator)
    return call
