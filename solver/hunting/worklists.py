"""A stall that shows in the text alone: a worklist whose visited set is tested, and never filled.

    while todo:
        node = todo.pop()
        if node in seen:          # `seen` starts empty, and the function does nothing else with it
            continue
        todo.extend(successors(node))

The test shows that the author expects an item to come back. If it does, the round leaves the worklist as it was.
"""

import ast

from pdefs.obligations.project.scopes import Def
from pdefs.obligations.project.syntax import brief, own_nodes
from pdefs.report import Stall
from pdefs.solver.hunting.findings import Stalled
from pdefs.solver.hunting.index import Body, last_name


def unfilled_visited_set(function: Def, body: Body) -> Stalled | None:
    for loop in own_nodes(getattr(function.node, "body", []) if isinstance(function.node, ast.stmt) else []):
        if not isinstance(loop, ast.While):
            continue
        nodes = list(own_nodes(loop.body))
        tested = {each.id for each in ast.walk(loop.test) if isinstance(each, ast.Name)}
        taken = {name for name, _ in _calls(nodes, "pop", "popleft")} & tested
        adds = [
            call for name, call in _calls(nodes, "append", "appendleft", "extend", "add", "update") if name in taken
        ]
        tests = [each for each in nodes if isinstance(each, ast.Compare) and _is_membership(each)]
        sets = [last_name(each.comparators[0]) for each in tests]
        if adds and sets and all(_stays_empty(function, body, name) for name in sets):
            reason = f"nothing is ever added to `{sets[0]}`, so an item that comes back is handled again"
            lines = tuple(range(loop.lineno, (loop.end_lineno or loop.lineno) + 1))
            stall = Stall(f"not {sets[0]}", (f"`{brief(adds[0])}` adds an item that has been handled",), lines, reason)
            return Stalled(stall, function.module.positions.span(loop, loop.test))
    return None


def _calls(nodes: list[ast.AST], *methods: str) -> list[tuple[str, ast.Call]]:
    """Each with the name of the object that it is made on."""
    return [
        (last_name(each.func.value), each)
        for each in nodes
        if isinstance(each, ast.Call) and isinstance(each.func, ast.Attribute) and each.func.attr in methods
    ]


def _is_membership(node: ast.AST | None) -> bool:
    return isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn)


def _stays_empty(function: Def, body: Body, name: str) -> bool:
    """Whether the variable is bound once, to an empty container, and otherwise only asked what it holds."""
    if name not in function.scope.variables or len(bindings := function.scope.variables[name].bindings) != 1:
        return False
    value, holder = getattr(bindings[0].statement, "value", None), body.parents[bindings[0].node]
    if isinstance(holder, ast.Tuple):
        pairs = zip(holder.elts, getattr(value, "elts", ()), strict=False)
        value = next((each for target, each in pairs if target is bindings[0].node), None)
    uses = [each for each in body.mentions[name] if each is not bindings[0].node]
    is_empty = value is not None and ast.unparse(value) in ("set()", "[]", "{}", "list()", "dict()")
    return (
        is_empty
        and len(getattr(bindings[0].statement, "targets", "1")) == 1
        and all(_is_membership(body.parents[each]) for each in uses)
    )
