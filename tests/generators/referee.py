"""Runs generated programs in CPython, within a budget of steps that does not depend on the machine."""

import ast
import sys
from copy import deepcopy
from dataclasses import dataclass

_MOST_BITS = 4096
_MOST_ITEMS = 2000


@dataclass(frozen=True)
class Returned:
    value: object
    depth: int
    """How deep the calls of the watched functions went, below the first."""


@dataclass(frozen=True)
class Raised:
    exception: str
    crash: bool
    """False if it came from a `raise` statement."""


@dataclass(frozen=True)
class OverBudget:
    too_large: bool
    """Whether a value outgrew its limit before the steps ran out."""


class _Stop(BaseException):
    pass


class _Metering(ast.NodeTransformer):
    """Charges a step for each call and each round of a loop, and checks the size of what is computed."""

    def visit_FunctionDef(self, node):
        self.generic_visit(node)
        (frame,) = ast.parse(f"try: _meter.enter({node.name!r})\nfinally: _meter.leave({node.name!r})").body
        frame.body += node.body
        node.body = [frame]
        return node

    def visit_While(self, node):
        self.generic_visit(node)
        node.body = ast.parse("_meter.step(locals())").body + node.body
        return node

    def visit_For(self, node):
        return self.visit_While(node)

    def visit_BinOp(self, node):
        return ast.Call(ast.parse("_meter.small", mode="eval").body, [self.generic_visit(node)], [])

    def visit_Raise(self, node):
        return [*ast.parse("_meter.deliberate = True").body, node]


class _Meter:
    def __init__(self, budget, watched):
        self.budget, self.watched = budget, watched
        self.depth = self.deepest = 0
        self.deliberate = False

    def small(self, value):
        if isinstance(value, int) and value.bit_length() > _MOST_BITS:
            raise _Stop(True)
        if isinstance(value, str | list) and len(value) > _MOST_ITEMS:
            raise _Stop(True)
        return value

    def step(self, variables):
        self.budget -= 1
        if self.budget < 0:
            raise _Stop(False)
        for value in variables.values():
            self.small(value)

    def enter(self, name):
        self.depth += name in self.watched
        self.deepest = max(self.deepest, self.depth)
        self.step(sys._getframe(1).f_locals)

    def leave(self, name):
        self.depth -= name in self.watched


class Referee:
    def __init__(self, source):
        self._code = compile(ast.fix_missing_locations(_Metering().visit(ast.parse(source))), "<generated>", "exec")

    def run(self, arguments, budget, watched=("f",)):
        """What `f(*arguments)` does. The arguments are copied, with their aliasing."""
        scope = {"_meter": (meter := _Meter(budget, watched))}
        exec(self._code, scope)
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(limit + budget)
        try:
            return Returned(scope["f"](*deepcopy(arguments)), meter.deepest - 1)
        except _Stop as stop:
            return OverBudget(*stop.args)
        except Exception as error:
            return Raised(type(error).__name__, not meter.deliberate)
        finally:
            sys.setrecursionlimit(limit)
