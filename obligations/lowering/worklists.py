"""Loops that take an object off a list of their own, and put back only what lies below it.

while todo:                         Each round trades objects for finitely many that are less deep. That
    node = todo.pop()               cannot go on for ever, since finite multisets of depths are well ordered.
    todo.extend(node.children)

Three things extend this. A *cursor*, such as `node` in an in-order walk, counts as one more item, a little deeper than
the same object on the list. A *leaf* is an item that pushes nothing once it is taken off, and so lies below all others.
And a push that is *paid* for by a count that falls (`payments.py`) may be of anything.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from pdefs.obligations.analysis.results import Analysis, Descent, Private, Push
from pdefs.obligations.flow.language import Call, GetAttr, Instruction, Load, Loop, Op, Store, Temp, walk
from pdefs.obligations.lowering import rounds
from pdefs.obligations.project.scopes import Variable


@dataclass(frozen=True)
class Worklist:
    """`descent` says where all that is put on it lies, and `changes` are the instructions that only change it."""

    label: str
    descent: Descent
    changes: frozenset[Instruction]
    is_paid: bool


def emptied(analysis: Analysis, loop: Loop, is_paid: Callable[[Instruction], bool]) -> Iterator[Worklist]:
    """The ways in which the loop empties a list, provided that their links stay as they are."""
    inside = list(walk(loop.body))
    for name, private in _lists_taken_from(analysis, inside).items():
        pops = [each for each in inside if each in private.pops and rounds.is_variable(_list_of(each), name)]
        pushes = [push for each in inside for push in private.pushes if push.step is each]
        progress = rounds.progress(analysis, loop, name, private, pops)
        if progress.may_block:
            continue
        own = frozenset(each for each in private.changes if not analysis.site(each).targets)
        unpaid = [each for each in pushes if not is_paid(each.step)]
        deep = [each for each in unpaid if len(pops) != 1 or not rounds.is_leaf(analysis, loop, each, pops[0], pushes)]
        for taken, part in _measured(analysis, inside, pops):
            if progress.always_pops and (descent := _trade(analysis, loop, taken, part, None, deep)):
                yield Worklist(name.name, descent, own, len(unpaid) < len(pushes))
            # A cursor could be moved to what is inside a leaf, so with one there are no leaves.
            for cursor, _ in analysis.rounds(loop, taken):
                if descent := _trade(analysis, loop, taken, part, cursor, unpaid):
                    yield Worklist(f"[*{name.name}, {cursor.name}]", descent, own, len(unpaid) < len(pushes))


def _list_of(pop: Instruction) -> Temp:
    assert isinstance(pop, Call)
    is_function = bool(pop.arguments) and getattr(pop.callee, "name", "heappop") == "heappop"
    return pop.callee.owner if isinstance(pop.callee, GetAttr) and not is_function else pop.arguments[0].value


def _lists_taken_from(analysis: Analysis, inside: list[Instruction]) -> dict[Variable, Private]:
    """By the variables that hold one such list all through the loop."""
    found: dict[Variable, Private] = {}
    for load in (each for each in inside if isinstance(each, Load) and each.variable.bindings):
        name, private = load.variable, analysis.private(load)
        stores = (each for each in inside if isinstance(each, Store) and each.variable is name)
        if private and not private.pops.isdisjoint(inside) and all(_is_extension(each.value, name) for each in stores):
            found[name] = private
    return found


def _is_extension(value: Temp | None, name: Variable) -> bool:
    return isinstance(value, Op) and value.name == "iadd" and rounds.is_variable(value.operands[0], name)


def _measured(
    analysis: Analysis, inside: list[Instruction], pops: list[Instruction]
) -> Iterator[tuple[list[Temp], list[int]]]:
    """The values whose depths count: the items that are taken off, or one part of each, with its position."""
    yield [each for each in pops if isinstance(each, Temp)], []
    parts = [each for each in inside if isinstance(each, Op) and rounds.unpacked_from(analysis, each) in pops]
    for position in dict.fromkeys(each.detail for each in parts):
        yield [each for each in parts if each.detail == position], [position]


def _trade(
    analysis: Analysis, loop: Loop, taken: list[Temp], part: list[int], cursor: Variable | None, pushes: list[Push]
) -> Descent | None:
    """Whether all that a round leaves is less deep than something that it has used up."""
    found = [dict(analysis.rounds(loop, taken))[cursor]] if cursor else []
    for each in pushes:
        way = [None, *part] if each.is_spread else part
        found.append(analysis.below_taken(each.value, loop, taken, cursor, way) or Descent(False, False, frozenset()))
    is_lower = all(each.is_certainly_strict for each in found)
    return Descent(True, False, frozenset(step for each in found for step in each.steps)) if is_lower else None
