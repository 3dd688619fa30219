"""Finds the code in a loop that runs only after a count has fallen, as in Kahn's topological sort.

waiting[task] -= 1                  The sum of the positive counts in `waiting` has fallen, and nothing in the loop
if waiting[task] == 0:              raises it. So this branch is taken finitely often.
    ready.append(task)

After `needs[task].remove(done)` it is the sizes of the sets in `needs` that have fallen.
"""

import ast
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from pdefs.obligations.analysis.results import Analysis
from pdefs.obligations.analysis.things import INTEGERS, Container, Things
from pdefs.obligations.flow.language import GetAttr, Instruction, Load, Loop, Op, Store, Temp, walk
from pdefs.obligations.project.syntax import brief
from pdefs.obligations.symbolic.effects import Effects, Ghost


@dataclass(frozen=True)
class Payments:
    """What falls, in the user's words, and the code that runs only after it has."""

    label: str = ""
    paid: frozenset[ast.AST] = frozenset()


def payments(analysis: Analysis, loop: Loop, effects_of: Callable[[Iterable[Instruction]], Effects]) -> Payments:
    return next(_Search(analysis, loop, effects_of).found(), Payments())


class _Search:
    def __init__(self, analysis: Analysis, loop: Loop, effects_of: Callable[[Iterable[Instruction]], Effects]) -> None:
        self._analysis, self._loop, self._effects_of = analysis, loop, effects_of
        self._inside = list(walk(loop.body))
        self._reads = {each.node: each for each in self._inside if isinstance(each, Op) and each.name == "getitem"}

    def found(self) -> Iterator[Payments]:
        blocks = (getattr(each, part, []) for each in ast.walk(self._loop.node) for part in ("body", "orelse"))
        for block in (each for each in blocks if isinstance(each, list)):
            for first, second in pairwise(block):
                match first, second:
                    case ast.AugAssign(entry), ast.If(test, body) if self._is_counted_down(first, _at_a_floor(test)):
                        yield Payments(f"the counts in {brief(vars(entry)['value'])}", _within(body))
                    case ast.Expr(ast.Call(ast.Attribute(ast.Subscript() as entry, "remove" | "pop"), [_])), _:
                        if self._only_shrinks(entry):
                            yield Payments(f"the sizes in {brief(entry.value)}", _within([second]))

    def _is_counted_down(self, statement: ast.AugAssign, tested: ast.expr | None) -> bool:
        entry, read = statement.target, self._reads.get(tested or statement)
        if read is None or not _is_decrement(statement) or ast.unparse(entry) != ast.unparse(read.node):
            return False
        table, key = read.operands
        if not isinstance(key, Load) or not self._analysis.things(read) <= INTEGERS or not self._is_plain(read):
            return False
        decrements = {node for each in ast.walk(self._loop.node) if _is_decrement(each) for node in ast.walk(each)}
        harmless = {
            each for each in self._inside if self._is_plain_entry(each, table) and _only_lowers(each, decrements)
        }
        effects = self._effects_of(each for each in self._inside if each not in harmless)
        return self._is_steady(table, effects) and effects.on(self._analysis.things(table), Ghost.CONTENTS) is None

    def _only_shrinks(self, entry: ast.Subscript) -> bool:
        if (read := self._reads.get(entry)) is None or not self._is_plain(read):
            return False
        table, things = read.operands[0], self._analysis.things(read)
        harmless = {each for each in self._inside if self._is_plain_entry(each, table) and _only_lowers(each, set())}
        effects = self._effects_of(each for each in self._inside if each not in harmless)
        is_kept = self._is_steady(table, effects) and not effects.fills(self._analysis.things(table))
        is_built_in = _are_all(things, ("set", "list", "deque"))
        return is_kept and is_built_in and not effects.fills(things)

    def _is_plain(self, step: Op) -> bool:
        """Whether it uses a built-in table, runs no code of the project, and finds nothing in a new entry."""
        tables = self._analysis.things(step.operands[0])
        is_built_in = _are_all(tables, ("list", "dict", "defaultdict")) and self._analysis.starts_empty(tables)
        return is_built_in and not self._analysis.site(step).targets

    def _is_plain_entry(self, step: Instruction, table: Temp) -> bool:
        is_entry = isinstance(step, Op) and step.name in ("getitem", "setitem") and self._is_plain(step)
        return (
            is_entry
            and isinstance(step, Op)
            and self._analysis.things(step.operands[0]) == self._analysis.things(table)
        )

    def _is_steady(self, table: Temp, effects: Effects) -> bool:
        """Whether it is one and the same object in every round."""
        if isinstance(table, GetAttr):
            is_kept = not effects.relinks(self._analysis.things(table.owner), table.name)
            return is_kept and self._analysis.site(table).is_field and self._is_steady(table.owner, effects)
        if not isinstance(table, Load) or effects.on_variable(table.variable):
            return False
        return not any(isinstance(each, Store) and each.variable is table.variable for each in self._inside)


def _is_decrement(node: ast.AST) -> bool:
    match node:
        case ast.AugAssign(ast.Subscript(_, ast.Name()), ast.Sub(), ast.Constant(int(amount))):
            return amount > 0
    return False


def _only_lowers(step: Instruction, decrements: set[ast.AST]) -> bool:
    return isinstance(step, Op) and (step.name == "getitem" or step.node in decrements)


def _at_a_floor(test: ast.expr) -> ast.expr | None:
    """What the test finds to be zero, or another constant that is not negative."""
    match test:
        case ast.UnaryOp(ast.Not(), entry) | ast.Compare(entry, [ast.Eq()], [ast.Constant(int())]):
            return entry
        case ast.BoolOp(ast.And(), [first, *_]):
            return _at_a_floor(first)
    return None


def _are_all(things: Things, kinds: tuple[str, ...]) -> bool:
    return bool(things) and all(isinstance(each, Container) and each.kind in kinds for each in things)


def _within(statements: list[ast.stmt]) -> frozenset[ast.AST]:
    return frozenset(node for each in statements for node in ast.walk(each))
