"""Starts at a loop that no call was found to reach, by cutting it out of its function.

    def load(self, path):                    def load(self, data):
        data = self.decrypt(path)                at = 8
        at = 8                                   while at < len(data): ...
        while at < len(data): ...

What the code before the loop establishes is kept: the assignments and guards that bear on the loop's variables, and the
conditions that it stands under. A variable that is set in any other way becomes a parameter, and the object is a bare
one, with the fields that the loop needs. That may be a state which never arises, so it gives at most a stall.
"""

import ast
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pdefs.obligations.machine.definitions import function_from
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Def, Level
from pdefs.obligations.project.syntax import own_nodes, parameters_of
from pdefs.solver.hunting.improvising import Improviser
from pdefs.solver.hunting.index import class_around, last_name
from pdefs.solver.hunting.routes import Route, Router
from pdefs.solver.hunting.shapes import ANYTHING, Call, Fixed, Parameter, Shape, holds_data
from pdefs.solver.hunting.uses import UseFinder, Uses

_MOST_METHODS = 8


def excerpt(machine: Improviser, router: Router, function: Def, loop: ast.While) -> Route | None:
    """None unless the loop works on text, bytes or a stream, or does nothing but choose between branches."""
    body = _with_context(router, function, loop)
    nodes = list(own_nodes(body))
    if function.is_async and any(isinstance(each, ast.Yield) for each in nodes):
        return None
    parameters, owner = [], class_around(function)
    for name in _free(function, body):
        is_self = name == "self" and owner
        shape = _object(router, owner, nodes) if owner and is_self else _variable(router, function, owner, name)
        parameters.append(Parameter(name, shape))
    call = Call("excerpt({})", tuple(parameters), is_improvised=True)
    if not holds_data(call) and not _only_chooses(loop):
        return None
    given = ast.arguments([], [ast.arg(each.name) for each in parameters], None, [], [], None, [])
    made: dict[str, Any] = {
        "excerpt": function_from(machine, machine.load(function.module), function.node, given, body)
    }
    finish = router.namer.outside("asyncio.run") + "({})" if function.is_async else "{}"
    if made["excerpt"].code.yields:
        finish = "sum(1 for _ in {})"
    nothing = Parameter("", Fixed(""))
    return Route(function, Call("{}", (nothing, nothing, Parameter("", call))), finish, names=made)


def _only_chooses(loop: ast.While) -> bool:
    return all(isinstance(each, ast.If) for each in loop.body)


def _with_context(router: Router, function: Def, loop: ast.While) -> list[ast.stmt]:
    parents = router.index.body(function).parents
    body: list[ast.stmt] = [loop if not loop.orelse else ast.copy_location(ast.While(loop.test, loop.body, []), loop)]
    node: ast.AST = loop
    lost: set[str] = set()
    while node is not function.node:
        parent = parents[node]
        block: list[Any] = next(
            (each for _, each in ast.iter_fields(parent) if isinstance(each, list) and node in each), [node]
        )
        for earlier in reversed(block[: block.index(node)]):
            needed, inner = set(_free(function, body)) - lost, list(own_nodes([earlier]))
            bound = {each.id for each in inner if isinstance(each, ast.Name) and not isinstance(each.ctx, ast.Load)}
            read = {each.id for each in inner if isinstance(each, ast.Name) and _is_local(function, each.id)} - {"self"}
            is_guard = isinstance(earlier, ast.Assert | ast.If) and not bound and read and read <= needed
            if (bound & needed or is_guard) and _is_plain(function, earlier) and not (bound | read) & lost:
                body.insert(0, earlier)
            else:
                lost |= bound
        if isinstance(parent, ast.If) and _is_plain(function, parent.test) and not _names(parent.test) & lost:
            branches: tuple[list[ast.stmt], list[ast.stmt]] = (body, []) if block is parent.body else ([], body)
            body = [ast.copy_location(ast.If(parent.test, *branches), parent)]
        node = parent
    return body


def _names(node: ast.AST) -> set[str]:
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}


def _is_local(function: Def, name: str) -> bool:
    return function.scope.resolve(name).scope.level is Level.FUNCTION


def _is_plain(function: Def, statement: ast.AST) -> bool:
    """Whether it can be run without the rest of the project: it calls only built-ins and methods of local variables."""
    for node in own_nodes([statement]):
        if isinstance(node, ast.While | ast.For | ast.Try | ast.With | ast.Break | ast.Continue | ast.FunctionDef):
            return False
        if isinstance(node, ast.Call) and not any(isinstance(each, ast.Raise) for each in own_nodes([statement])):
            outside, receiver = names.outside(function.scope, node.func), getattr(node.func, "value", None)
            is_method = isinstance(receiver, ast.Name | ast.Attribute) and last_name(receiver) != "self"
            is_known = outside.startswith(("builtins.", "struct.", "re.")) and outside != "builtins.open"
            if not is_known and not (is_method and last_name(node.func) in _PLAIN_METHODS):
                return False
    return True


_PLAIN_METHODS = frozenset(
    ["read", "readline", "tell", "find", "index", "match", "search", "strip", "rstrip", "startswith"]
)


def _free(function: Def, body: list[ast.stmt]) -> Iterator[str]:
    """The function's variables that the statements read before they plainly set them."""
    seen: set[str] = set()
    for node in own_nodes(body):
        value = node.value if isinstance(node, ast.Assign | ast.AugAssign | ast.AnnAssign | ast.NamedExpr) else None
        reads = [*own_nodes([value])] if value else []
        reads += [node.target] if isinstance(node, ast.AugAssign) else []
        for each in [*reads, node]:
            if isinstance(each, ast.Name) and each.id not in seen and _is_local(function, each.id):
                seen.add(each.id)
                if isinstance(each.ctx, ast.Load) or each in reads:
                    yield each.id


def _variable(router: Router, function: Def, owner: Class | None, name: str) -> Shape:
    holder = function.scope.resolve(name).scope.owner
    holder = holder if isinstance(holder, Def) else function
    if name == "cls" and owner:
        return Fixed(router.namer.inside(owner) or "None")
    if any(each.arg == name for each in parameters_of(holder.arguments)):
        return next((each.shape for each in router.guesser.parameters(holder) if each.name == name), ANYTHING)
    return router.guesser.used(UseFinder(router.index).variable(holder, name, Uses()))


def _object(router: Router, owner: Class, nodes: list[ast.AST]) -> Shape:
    methods, wanted = router.index.methods(owner), _own_attributes(nodes)
    followed = 0
    for name in wanted:
        if name in methods and (followed := followed + 1) <= _MOST_METHODS:
            wanted += [
                each for each in _own_attributes(list(router.index.body(methods[name]).parents)) if each not in wanted
            ]
    in_class = {name for each in router.index.order(owner) for name in each.scope.variables}
    fields = [
        Parameter(name, shape, by_name=True)
        for name in wanted
        if name not in methods and (shape := _field(router, owner, name, name in in_class))
    ]
    bare = Call(f"bare({router.namer.inside(owner)})", is_improvised=True)
    return replace(bare, template="having({})", parameters=(Parameter("", bare), *fields))


def _own_attributes(nodes: list[ast.AST]) -> list[str]:
    return [
        *dict.fromkeys(
            each.attr for each in nodes if isinstance(each, ast.Attribute) and last_name(each.value) == "self"
        )
    ]


def _field(router: Router, owner: Class, name: str, has_default: bool) -> Shape | None:
    """A number or a flag is as the constructor or the class sets it, if that is plain."""
    constructor = router.index.methods(owner).get("__init__")
    body = router.index.body(constructor) if constructor else None
    values = [getattr(body.parents[each], "value", None) for each in body.mentions.get("." + name, ())] if body else []
    for value in values[:1]:
        if isinstance(value, ast.Constant) and isinstance(value.value, int | float):
            return Fixed(repr(value.value))
    shape = router.guesser.used(UseFinder(router.index).field(owner, name, Uses()))
    return None if has_default and not holds_data(shape) else shape
