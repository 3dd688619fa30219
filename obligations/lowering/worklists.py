"""Loops that take an object off a list of their own, and put back only what lies below it.

while todo:                         Each round trades one object for finitely many that are less deep. That
    node = todo.pop()               cannot go on for ever, since finite multisets of depths are well ordered.
    todo.extend(node.children)
"""

import ast
from collections.abc import Sequence

from pdefs.obligations.analysis.results import Analysis, Descent
from pdefs.obligations.analysis.things import FLOAT, Instance, Plain, Thing, Things
from pdefs.obligations.flow.language import (
    Call,
    GetAttr,
    Instruction,
    Load,
    Loop,
    Op,
    Store,
    Temp,
    operands,
    operands_with_owner,
    walk,
)
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Level, Variable

_TAKING = ("pop", "popleft")
_ADDING = {"append": 0, "appendleft": 0, "insert": 1}
_EXTENDING = ("extend", "extendleft")
_Push = tuple[Temp, list[int | None]]
"""A value, and the way from it to what is put on the list: None for each of its items."""


def stops_at_none(loop: Loop, name: Variable) -> bool:
    """Whether a round begins only if the variable is not None."""
    tests = loop.last.values if isinstance(loop.last, ast.BoolOp) and isinstance(loop.last.op, ast.And) else [loop.last]
    return any(ast.unparse(each) in (name.name, f"{name.name} is not None") for each in tests)


def emptied(
    analysis: Analysis, code: Sequence[Instruction], loop: Loop
) -> tuple[Variable, Descent, set[Instruction]] | None:
    """The list, where all that is put on it lies, and the instructions that change it. `code` is the function's."""
    inside, pop = list(walk(loop.body)), _first_pop(loop)
    if pop is None or not isinstance(pop.callee, GetAttr) or not isinstance(pop.callee.owner, Load):
        return None
    name = pop.callee.owner.variable
    if name.captured or name.scope.level is not Level.FUNCTION or not analysis.is_new(pop.callee.owner):
        return None
    if not all(getattr(each, "kind", "") in ("list", "deque") for each in analysis.things(pop.callee.owner)):
        return None
    uses = [
        each for each in code if any(_is(one, name) for one in operands_with_owner(each)) and type(each) is not GetAttr
    ]
    pushes = [_pushes(each, name) for each in uses]
    stores = [each for each in code if isinstance(each, Store) and each.variable is name and each.value]
    # No other name may have the list, and the loop must not put another in its place.
    shared = [e for e in code if e not in stores and any(s.value in operands(e) for s in stores)]
    is_rebound = any(each in inside and not _is_extension(each.value, name) for each in stores)
    is_read = any(isinstance(each, GetAttr) and _is(each.owner, name) and not each.is_called for each in code)
    is_second_name = any(isinstance(each.value, Load) for each in stores)
    if None in pushes or shared or is_rebound or is_read or is_second_name:
        return None
    leaves, after = _leaves(loop, pop, name), inside[inside.index(pop) :]
    pushed = [
        (value, way)
        for each, found in zip(uses, pushes, strict=True)
        for value, way in (found or () if each in inside else ())
        if way or each not in after or not _is_leaf(analysis.things(value), leaves)
    ]
    parts = [e for e in inside if isinstance(e, Op) and e.name == "field" and _is_unpacked(analysis, e, pop)]
    for root, part in [(pop, []), *((each, [each.detail]) for each in parts)]:
        found = [analysis.below(value, root, loop, [*way, *part]) for value, way in pushed]
        if all(each and each.is_strict and not each.may_be_none for each in found):
            steps = frozenset(step for each in found if each for step in each.steps)
            return name, Descent(True, False, steps), set(uses)
    return None


def _first_pop(loop: Loop) -> Call | None:
    """That of the first statement that has one, if every round gets that far."""
    calls = {each.node: each for each in walk(loop.body) if isinstance(each, Call)}
    for statement in loop.node.body if isinstance(loop.node, ast.While) else ():
        if not isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Expr):
            break
        call = calls.get(statement.value or statement) if isinstance(statement, ast.Assign | ast.AnnAssign) else None
        if call and getattr(call.callee, "name", "") in _TAKING:
            return call
    return None


def _leaves(loop: Loop, pop: Call, name: Variable) -> set[str]:
    """The built-in types whose values are taken off the list with nothing put back, as the closing tags are in
    `if isinstance(item, str): write(item); continue`. Those lie below every other object."""
    body = loop.node.body if isinstance(loop.node, ast.While) else []
    at = next(index for index, each in enumerate(body) if getattr(each, "value", None) is pop.node)
    match body[at : at + 2]:
        case [ast.Assign([ast.Name(item)]), ast.If(ast.Call(test, [ast.Name(tested), kinds]), branch) as choice]:
            is_end = isinstance(branch[-1], ast.Continue) or choice is body[-1]
            is_apart = not any(getattr(node, "id", "") == name.name for each in branch for node in ast.walk(each))
            if item == tested and is_end and is_apart and names.outside(name.scope, test) == "builtins.isinstance":
                found = {names.outside(name.scope, each) for each in getattr(kinds, "elts", [kinds])}
                return found | ({"builtins.None"} if _raises_on_none(body[at + 2 : at + 3], item) else set())
    return set()


def _raises_on_none(statements: list[ast.stmt], item: str) -> bool:
    match statements:
        case [ast.Assign(value=ast.Attribute(ast.Name(owner), attribute))]:
            return owner == item and not hasattr(None, attribute)
    return False


def _is_leaf(things: Things, leaves: set[str]) -> bool:
    """What the analysis calls a float may be a complex number."""

    def fits(thing: Thing) -> bool:
        bases = names.order(thing.of) if isinstance(thing, Instance) else ()
        is_heir = any(isinstance(each, names.Outside) and each.name in leaves for each in bases)
        return is_heir or (isinstance(thing, Plain) and thing is not FLOAT and f"builtins.{thing.type}" in leaves)

    return bool(things) and all(map(fits, things))


def _is_unpacked(analysis: Analysis, part: Op, pop: Call) -> bool:
    whole = part.operands[0]
    return isinstance(whole, Op) and whole.detail[1] is None and analysis.origin(whole.operands[0]) is pop


def _is(value: Temp | None, name: Variable) -> bool:
    return isinstance(value, Load) and value.variable is name


def _is_extension(value: Temp | None, name: Variable) -> bool:
    return isinstance(value, Op) and value.name == "iadd" and _is(value.operands[0], name)


def _pushes(step: Instruction, name: Variable) -> list[_Push] | None:
    """What a use of the list puts on it. None for any use that could let other code have it."""
    match step:
        case Op(name="truth" | "len"):
            return []
        case Op(name="iadd", operands=(left, right)) if _is(left, name) and not _is(right, name):
            return [(right, [None])]
        case Call(callee=Load(variable=Variable(name="len", bindings=[]))):
            return []
        case Call(callee=GetAttr(owner=owner, name=method), arguments=arguments) if _is(owner, name):
            given = [each.value for each in arguments]
            if any(each.stars or each.keyword or _is(each.value, name) for each in arguments):
                return None
            if method in _ADDING and len(given) == _ADDING[method] + 1:
                return [(given[-1], [])]
            if method in _EXTENDING and len(given) == 1:
                return [(given[0], [None])]
            return [] if method in (*_TAKING, "reverse", "clear") else None
    return None
