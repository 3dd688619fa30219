"""Runs generated programs in CPython, within a budget of steps that does not depend on the machine."""

import ast
import builtins
import sys
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from inspect import CO_GENERATOR
from types import ModuleType

from tests.generators.states import UnreadableError, snapshot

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
    repeats: bool = False
    """Whether the run came back to a state that it had been in. Only then is it certain never to end."""
    inside: tuple[str, ...] = field(default=(), compare=False)
    """The calls that neither returned nor yielded in the later part of the run, outermost first."""


class _Stop(BaseException):
    pass


def _expression(text, *arguments):
    return ast.Call(ast.parse(text, mode="eval").body, list(arguments), [])


def _yields(node):
    inner = (each for each in ast.iter_child_nodes(node) if not isinstance(each, ast.FunctionDef | ast.Lambda))
    return isinstance(node, ast.Yield | ast.YieldFrom) or any(map(_yields, inner))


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
        loop = node.lineno, node.col_offset
        node.body = ast.parse(f"_meter.round({loop}, {not _yields(node)})").body + node.body
        if isinstance(node, ast.While):
            return [*ast.parse(f"_meter.begin({loop}, ())").body, node]
        node.iter = _expression("_meter.begin", ast.Constant(loop), node.iter)
        return node

    def visit_For(self, node):
        return self.visit_While(node)

    def visit_Lambda(self, node):
        self.generic_visit(node)
        node.body = _expression("_meter.item", node.body)
        return node

    def visit_comprehension(self, node):
        self.generic_visit(node)
        node.ifs.insert(0, _expression("_meter.item", ast.Constant(True)))
        return node

    def visit_BinOp(self, node):
        return _expression("_meter.small", self.generic_visit(node))

    def visit_Yield(self, node):
        self.generic_visit(node)
        return ast.Yield(_expression("_meter.give", node.value or ast.Constant(None)))

    def visit_Raise(self, node):
        self.generic_visit(node)
        node.exc = node.exc and _expression("_meter.on_purpose", node.exc)
        return node

    def visit_Call(self, node):
        """The library's endless iterators run no code of the program, nor does a list that is extended by an iterator
        over itself. So each of their items is a step."""
        name = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
        is_library = "itertools" in ast.dump(node.func)
        is_endless = (is_library and name in ("count", "cycle", "repeat")) or (name == "iter" and len(node.args) == 2)
        self.generic_visit(node)
        if name == "extend" and len(node.args) == 1:
            node.args = [_expression("_meter.drawn", node.args[0])]
        return _expression("_meter.drawn", node) if is_endless else node


class _Meter:
    def __init__(self, budget, watched, *, compares):
        self.budget, self.watched, self.compares = budget, watched, compares
        self.most_items = max(_MOST_ITEMS, 4 * budget)
        self.steps = self.depth = self.deepest = 0
        self.modules, self.deliberate, self.verdict = {}, [], None
        self.since = {}
        """For each frame, the step at which it began, or at which it or any generator under it last yielded."""
        self.states, self.loops = {}, {}

    def __reduce__(self):
        return ()

    def stop(self, *, too_large=False, repeats_from=None):
        """The program may swallow `_Stop` in a `finally`, so the verdict is kept and every later step raises too."""
        if self.verdict is None:
            frames, limit = [], self.steps // 2 if repeats_from is None else repeats_from
            frame = sys._getframe()
            while frame:
                frames.append(frame)
                frame = frame.f_back
            inside = [each.f_code.co_qualname for each in frames if self.since.get(each, limit + 1) <= limit]
            self.verdict = OverBudget(too_large, repeats_from is not None, tuple(dict.fromkeys(reversed(inside))))
        raise _Stop

    def small(self, value):
        if type(value) is int and value.bit_length() > _MOST_BITS:
            self.stop(too_large=True)
        if type(value) in (str, list, bytes) and len(value) > self.most_items:
            self.stop(too_large=True)
        return value

    def item(self, value):
        self.steps += 1
        if self.steps > self.budget or self.verdict:
            self.stop()
        return value

    def drawn(self, items):
        return map(self.item, items) if hasattr(items, "__next__") else items

    def step(self, frame):
        self.item(None)
        for value in frame.f_locals.values():
            self.small(value)

    def state(self, frame, *more):
        with suppress(UnreadableError):
            return frame.f_code, snapshot([dict(frame.f_locals), *more], list(self.modules.values()))
        return object()

    def enter(self, name):
        frame = sys._getframe(1)
        self.since[frame] = self.steps
        self.depth += name in self.watched
        self.deepest = max(self.deepest, self.depth)
        self.step(frame)
        if self.compares and not frame.f_code.co_flags & CO_GENERATOR:
            # A call that is made again, in the same state and before it has returned, goes on so for ever.
            first, step = self.states.get(state := self.state(frame), (None, 0))
            if first in self.since:
                self.stop(repeats_from=step)
            self.states[state] = frame, self.steps

    def leave(self, name):
        self.since.pop(sys._getframe(1), None)
        self.depth -= name in self.watched

    def give(self, value):
        frame = sys._getframe(1)
        while frame and frame.f_code.co_flags & CO_GENERATOR:
            self.since[frame], frame = self.steps + 1, frame.f_back
        return value

    def begin(self, loop, iterable):
        if not self.compares:
            return iterable
        self.loops[sys._getframe(1), loop] = (items := iter(iterable)), {}
        return items

    def round(self, loop, is_closed):
        """Between the rounds of a loop that `is_closed`, no code runs but its own."""
        self.step(frame := sys._getframe(1))
        if self.compares and is_closed:
            items, seen = self.loops[frame, loop]
            if (step := seen.setdefault(self.state(frame, items), self.steps)) != self.steps:
                self.stop(repeats_from=step)

    def on_purpose(self, error):
        self.deliberate.append(error := error() if isinstance(error, type) else error)
        return error


class Referee:
    def __init__(self, source, others=None):
        """`source` is the module `main`, and `others` are those that it may import, by name."""
        self._code = {
            name: compile(ast.fix_missing_locations(_Metering().visit(ast.parse(text))), f"{name}.py", "exec")
            for name, text in {"main": source, **(others or {})}.items()
        }

    def run(self, arguments, budget, watched=("f",), *, compares=False):
        """What `f(*arguments)` does. The arguments are copied, with their aliasing. A run that `compares` its states
        is slow, but can find that it never ends."""
        return self._metered(lambda scope: scope["f"](*deepcopy(arguments)), _Meter(budget, watched, compares=compares))

    def replay(self, call, budget):
        """What an expression does when it is pasted into `main`."""
        tree = ast.fix_missing_locations(_Metering().visit(ast.parse(call, mode="eval")))
        return self._metered(
            lambda scope: eval(compile(tree, "<call>", "eval"), scope), _Meter(budget, (), compares=False)
        )

    def _metered(self, action, meter):
        def load(name, *rest):
            if name not in self._code:
                return __import__(name, *rest)
            if name not in meter.modules:
                module = meter.modules[name] = ModuleType(name)
                vars(module).update(_meter=meter, __builtins__={**vars(builtins), "__import__": load})
                exec(self._code[name], vars(module))
            return meter.modules[name]

        scope = vars(load("main"))
        limit, hook = sys.getrecursionlimit(), sys.unraisablehook
        sys.setrecursionlimit(limit + 3 * meter.budget)
        sys.unraisablehook = lambda _: None  # A generator that is dropped after the stop may take another step.
        try:
            run = Returned(action(scope), meter.deepest - 1)
        except _Stop:
            run = None
        except (RecursionError, MemoryError):
            run = OverBudget(too_large=True)
        except Exception as error:
            run = Raised(type(error).__name__, not any(error is each for each in meter.deliberate))
        finally:
            sys.setrecursionlimit(limit)
            sys.unraisablehook = hook
        return meter.verdict or run
