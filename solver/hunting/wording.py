"""Says in the user's terms what fails to advance: "at the end of the stream `source.read(1)` gives b''"."""

import ast
import io
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from pdefs.obligations.machine.library.iterators import Until
from pdefs.obligations.machine.machine import CALL, Machine
from pdefs.obligations.machine.objects import Frame, Ready
from pdefs.obligations.machine.repeats import Repeat
from pdefs.obligations.machine.unknown import Chaser, Unknown, describe
from pdefs.obligations.project.scopes import Def, Module
from pdefs.obligations.project.syntax import brief, own_nodes
from pdefs.report import Span, TraceStep
from pdefs.solver.hunting.improvising import Answering
from pdefs.solver.hunting.index import last_name
from pdefs.solver.hunting.shapes import literal

_ABSENT = object()
_READS = ("read", "readline", "read1", "recv", "readinto", "recv_into", "readany")
_DECODES = ("unpack", "unpack_from", "from_bytes")


class Account:
    """Of a run that the machine has just made, with its calls observed. Nothing here runs any code."""

    def __init__(self, machine: Machine, function: Def, repeat: Repeat) -> None:
        self.function, self.repeat = function, repeat
        start, places = len(machine.trace) - len(repeat.places), [machine.places[each] for each in repeat.places]
        self._passed = {node for _, node, _ in places}
        self.frame, self.loop = self._blamed()
        self._tests = [(node, held) for code, node, held in places if code is self.frame.code]
        calls = [(node, callee, result) for node, callee, result, at in machine.observed or () if at >= start]
        self.needs = tuple(dict.fromkeys(_needs(calls)))
        self.causes = [*_causes(calls), *self._exhausted_sources(), *self._zero_steps(), *self._no_branch()]
        """What in the data makes the round fail."""
        self.decodes = any(last_name(node.func) in _DECODES for node, _, _ in calls)
        self._values = dict(self._watched())

    def _blamed(self) -> tuple[Frame, ast.AST]:
        """A loop that only drains a generator is not to blame: the generator's own loop is."""
        repeat, code = self.repeat, self.repeat.frame.code
        frames = [each for each in repeat.resumed.values() if not each.code.name.startswith(CALL)]
        if not frames or (
            code.module.source and not code.name.startswith(CALL) and self.function.node not in repeat.resumed
        ):
            return repeat.frame, repeat.head
        for frame in sorted(frames, key=lambda each: each.code.node is not self.function.node):
            at = frame.code.statements[frame.at]
            for loop in ast.walk(frame.code.node):
                head = {loop, *ast.walk(loop.test)} if isinstance(loop, ast.While) else {loop}
                if isinstance(loop, ast.While | ast.For) and at in ast.walk(loop) and head & self._passed:
                    return frame, loop
        return frames[0], frames[0].code.node

    @cached_property
    def culprit(self) -> Def | None:
        """The function whose loop or recursion it is."""
        if self.repeat.is_recursion and self.function.node in self._passed:
            return self.function
        source, line = self.frame.code.module.source, getattr(self.frame.code.node, "lineno", 0)
        named = [each for each in (source.defs if source else ()) if each.is_named]
        return next((each for each in reversed(named) if each.node.lineno <= line <= (each.node.end_lineno or 0)), None)

    @property
    def span(self) -> Span:
        """In the hunted function: the loop or the recursive call, or else the statement that leads to it."""
        function = self.function
        if self.culprit is function and not self.repeat.is_recursion:
            return _head_span(function.module, self.loop)
        own = [at for code, at in self.repeat.stack if code.node is function.node and at is not code.node]
        return _head_span(function.module, own[-1] if own else function.node)

    @property
    def trace(self) -> tuple[TraceStep, ...]:
        module = self.function.module
        steps = [
            TraceStep(code.name.replace("<locals>.", ""), _head_span(module, at))
            for code, at in self.repeat.stack
            if code.module.source is module
            and not code.name.startswith(CALL)
            and at is not code.node
            and hasattr(at, "lineno")
        ]
        return tuple(dict.fromkeys(steps))[:6] if self.culprit is not self.function else ()

    @property
    def lines(self) -> tuple[int, ...]:
        if self.culprit is not self.function:
            return (self.span.line,)
        nodes = self.repeat.statements if self.frame is self.repeat.frame else [node for node, _ in self._tests]
        first, last = self.function.node.lineno, self.function.node.end_lineno or 0
        return tuple(
            sorted({self.span.line} | {line for each in nodes if first < (line := getattr(each, "lineno", 0)) <= last})
        )

    @property
    def state(self) -> str:
        """A Python condition: the values that stay, or else the way that the round's tests go."""
        equations = [f"{text} == {literal(value)}" for text, value in self._values.items() if _is_small(value)]
        tests = [
            (node, held)
            for node, held in self._tests
            if isinstance(node, ast.expr) and not isinstance(node, ast.Constant | ast.BoolOp)
        ]
        conditions = [ast.unparse(node if held else ast.UnaryOp(ast.Not(), node)) for node, held in tests]
        return " and ".join(equations or [*dict.fromkeys(conditions)][:5]) or "True"

    @property
    def reason(self) -> str:
        reason = self._of_recursion() if self.repeat.is_recursion else self._of_loop()
        if self.culprit is self.function or self.repeat.is_recursion:
            return reason
        return f"in {self.culprit.name if self.culprit else self.frame.code.name}, {reason}"

    def _of_recursion(self) -> str:
        known = [f"`{text}` = {literal(value)}" for text, value in self._values.items() if _is_small(value)][:3]
        same = f" with {' and '.join(known)}" if known else ", with nothing changed that could stop it"
        return (
            f"{self.frame.code.name.replace('<locals>.', '')} is called again{same}, until Python raises RecursionError"
        )

    def _of_loop(self) -> str:
        if any(type(each) is Chaser for each in self.frame.temporaries.values()):
            return "the list that it iterates over grows as fast as it is read"
        exits = [each for each in own_nodes([self.loop]) if isinstance(each, ast.Break | ast.Return | ast.Raise)]
        if isinstance(getattr(self.loop, "test", None), ast.Constant) and not exits and not self.causes:
            return "nothing in the loop leads out of it"
        caught = [node.lineno for node, held in self._tests if held and isinstance(node, ast.ExceptHandler)]
        causes = self.causes + [f"line {line} catches the exception every time" for line in caught]
        known = [f"`{text}` at {literal(value)}" for text, value in self._values.items() if type(value) is not Unknown]
        rounds = "each round leaves" if self.repeat.period == 1 else f"every {self.repeat.period} rounds leave"
        if known:
            effect = f"{rounds} {' and '.join(known)}"
        elif self._values:
            effect = f"`{next(iter(self._values))}` changes for ever without ending the loop"
        elif causes:
            return causes[0]
        else:
            effect = f"{rounds} all that the loop tests as it was"
        return f"{causes[0]}, and {effect}" if causes else effect

    def _watched(self) -> Iterator[tuple[str, Any]]:
        """What ought to move: the variables and fields that the loop assigns and tests, or else those in its head."""
        if self.repeat.is_recursion:
            yield from ((name, value) for name, value in self.frame.variables.items() if name not in ("self", "cls"))
            return
        written = [each for each in _places([self.loop]) if isinstance(getattr(each, "ctx", None), ast.Store)]
        texts = {ast.unparse(each) for each in written}
        in_head = _places([getattr(self.loop, "test", ast.Pass())])
        tested = [
            each
            for each in _places([node for node, _ in self._tests if isinstance(node, ast.expr)])
            if ast.unparse(each) in texts
        ]
        stepped = _places([each.target for each in own_nodes([self.loop]) if isinstance(each, ast.AugAssign)])
        numbers = [each for each in [*stepped, *written] if describe(self._value(each)).kind is int]
        heads = [each for each in in_head if ast.unparse(each) in texts]
        has_position = any(type(self._value(each)) in (int, float) for each in heads)
        for group in heads + ([] if has_position else numbers[:1]) if heads else [], in_head[:2], numbers[:1] + tested:
            found = {ast.unparse(each): self._value(each) for each in group}
            if shown := [(text, value) for text, value in found.items() if _is_small(value) or type(value) is Unknown]:
                yield from shown[:2]
                return

    def _value(self, node: ast.AST) -> Any:
        if isinstance(node, ast.Name):
            return self.frame.variables.get(node.id, _ABSENT)
        if isinstance(node, ast.Attribute) and type(holder := self._value(node.value)).__dictoffset__:
            return object.__getattribute__(holder, "__dict__").get(node.attr, _ABSENT)
        return _ABSENT

    def _zero_steps(self) -> Iterator[str]:
        for node in self.repeat.statements:
            match node:
                case ast.AugAssign(_, ast.Add() | ast.Sub(), step) | ast.Assign(_, ast.BinOp(_, ast.Add(), step)):
                    steps = [step]
                case ast.Assign():
                    steps = [
                        each.lower
                        for each in ast.walk(node)
                        if isinstance(each, ast.Slice) and each.lower and not each.upper
                    ]
                case _:
                    continue
            yield from (
                f"`{brief(each)}` is 0" for each in steps if type(value := self._value(each)) is int and value == 0
            )

    def _no_branch(self) -> Iterator[str]:
        """The loop has a branch for each thing that it expects, and none for anything else."""
        others = [each for each in dict.fromkeys(self.repeat.statements) if each is not self.loop]
        lines = [each.lineno for each in others if isinstance(each, ast.If) and hasattr(each, "lineno")]
        if len(lines) == len(others) > 1:
            yield f"none of the tests from line {min(lines)} to {max(lines)} holds"

    def _exhausted_sources(self) -> Iterator[str]:
        for iterator in self.frame.temporaries.values():
            stream = getattr(iterator._function, "__self__", None) if type(iterator) is Until else None
            if (type(stream) is io.BytesIO or type(stream) is io.StringIO) and _is_small(iterator._sentinel):
                nothing = stream.getvalue()[:0]
                yield f"at the end the stream gives {nothing!r}, which is never {literal(iterator._sentinel)}"


def _places(roots: list[Any]) -> list[ast.Name | ast.Attribute]:
    return [each for each in own_nodes(roots) if isinstance(each, ast.Name | ast.Attribute)]


def _head_span(module: Module, node: ast.AST) -> Span:
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
        return module.positions.of_name(node)
    return module.positions.span(node, getattr(node, "test", None) or getattr(node, "iter", None))


def _is_small(value: Any, depth: int = 0) -> bool:
    if type(value) is list or type(value) is tuple:
        return depth < 2 and len(value) < 4 and all(_is_small(each, depth + 1) for each in value)
    if type(value) is int:
        return abs(value) < 10**30
    return value is None or (any(type(value) is each for each in (bool, float, str, bytes)) and len(repr(value)) < 40)


def _end_of_stream(node: ast.Call, result: Any) -> str | None:
    """What a read gives, if that is nothing. In a round that repeats, a reader of `asyncio` has nothing left."""
    if last_name(node.func) not in _READS:
        return None
    return "b''" if type(result) is Ready else repr(result) if _is_small(result) and not result else None


def _needs(calls: list[tuple[ast.Call, Any, Any]]) -> Iterator[str]:
    for node, callee, result in calls:
        is_answer = type(callee) is Answering or (type(callee) is Unknown and result is False)
        if answer := _end_of_stream(node, result) or (is_answer and _is_small(result) and literal(result)):
            yield f"`{brief(node)}` keeps giving {answer}"


def _causes(calls: list[tuple[ast.Call, Any, Any]]) -> Iterator[str]:
    for node, _, result in calls:
        name, text = last_name(node.func), f"`{brief(node)}`"
        if nothing := _end_of_stream(node, result):
            yield f"at the end of the stream {text} gives {nothing}"
        elif type(result) is re.Match and result.end() == result.start():
            yield f"{text} matches the empty string at {result.end()}"
        elif name in ("find", "rfind") and type(result) is int:
            yield f"{text} finds nothing and gives -1" if result < 0 else f"{text} finds the same place again"
        elif name in ("dirname", "split") and "path" in ast.unparse(node.func) and _is_small(result):
            yield f"at the root {text} gives {result!r} again"
