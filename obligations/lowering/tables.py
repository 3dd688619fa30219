"""Finds the items that a function reads out of a dict which nothing else has seen yet.

groups = {}                                     `groups[...]` is a list that this very call has made, so adding to
for word in words:                              it cannot make `words` longer, whoever gets `groups` afterwards.
    groups.setdefault(word[0], []).append(word)
self.groups = groups
"""

import ast
from collections.abc import Sequence

from pdefs.obligations.flow.language import (
    Build,
    Call,
    GetAttr,
    Instruction,
    Loop,
    Op,
    Store,
    Temp,
    operands_with_owner,
    walk,
)
from pdefs.obligations.lowering.rounds import is_variable
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Level, Variable

_FACTORIES = ("builtins.list", "builtins.set", "builtins.dict", "collections.deque")


def own_items(code: Sequence[Instruction]) -> dict[Instruction, Variable]:
    """The instructions whose values, if they are objects at all, were made for that variable's dict by this call."""
    found: dict[Instruction, Variable] = {}
    for store in (each for each in code if isinstance(each, Store) and _is_empty_table(each, code)):
        name = store.variable
        uses = [
            e
            for e in code
            if type(e) is not GetAttr or not e.is_called
            if any(is_variable(o, name) for o in operands_with_owner(e))
        ]
        shown = next((each for each in uses if not _keeps_it_private(each, name, code)), None)
        # What shows the dict may run before anything that shares a loop with it.
        around = (each for each in code if isinstance(each, Loop) and any(one is shown for one in walk(each.body)))
        end = code.index(next(around, shown)) if shown else len(code)
        found |= {each: name for each in uses if code.index(each) < end and _is_read(each)}
    return found


def _is_empty_table(store: Store, code: Sequence[Instruction]) -> bool:
    name, value = store.variable, store.value
    if name.captured or name.scope.level is not Level.FUNCTION or len(name.bindings) != 1:
        return False
    match value:
        case Build(kind="dict", items=()):
            is_empty = True
        case Call(node=ast.Call(callee, [factory], [])):
            maker, item = (names.outside(name.scope, each) for each in (callee, factory))
            is_empty = maker == "collections.defaultdict" and item in _FACTORIES
        case _:
            return False
    return is_empty and not any(each is not store and value in operands_with_owner(each) for each in code)


def _keeps_it_private(step: Instruction, name: Variable, code: Sequence[Instruction]) -> bool:
    """Whether it only looks into the dict, or puts a display into it that has no other name."""

    def is_display(value: Temp) -> bool:
        return isinstance(value, Build) and not any(
            each is not step and value in operands_with_owner(each) for each in code
        )

    match step:
        case Op(name="getitem" | "contains" | "truth" | "delitem", operands=(_, *rest)):
            return not any(is_variable(each, name) for each in rest)
        case Op(name="setitem", operands=(_, key, value)):
            return not is_variable(key, name) and is_display(value)
        case Call(callee=GetAttr(owner=owner, name="setdefault"), arguments=[key, default]) if is_variable(owner, name):
            is_plain = not any(each.stars or each.keyword for each in (key, default))
            return is_plain and not is_variable(key.value, name) and is_display(default.value)
    return False


def _is_read(step: Instruction) -> bool:
    return isinstance(step, Call) or (isinstance(step, Op) and step.name == "getitem")
