"""Says in the user's terms what fails to advance: "at the end of the stream `source.read(1)` gives b''"."""

import ast
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pdefs.obligations.machine.machine import CALL, Machine
from pdefs.obligations.machine.objects import Frame
from pdefs.obligations.machine.repeats import Repeat
from pdefs.obligations.machine.unknown import Chaser, Unknown
from pdefs.obligations.project.scopes import Def, Module
from pdefs.obligations.project.syntax import brief, own_nodes
from pdefs.report import Span, TraceStep
from pdefs.solver.hunting.improvising import Answering
from pdefs.solver.hunting.index import last_name
from pdefs.solver.hunting.shapes import literal

_ABSENT = object()
_READS = ("read", "readline", "read1", "recv", "readinto")


@dataclass(frozen=True)
class Account:
    reason: str
    span: Span
    """In the hunted function's file: the loop or the recursive call, or else the statement that leads to it."""
    culprit: Def | None
    """The function whose loop or recursion it is."""
    loop: ast.AST
    is_recursion: bool
    state: str
    needs: tuple[str, ...]
    lines: tuple[int, ...]
    trace: tuple[TraceStep, ...]


def account(machine: Machine, function: Def, repeat: Repeat) -> Account:
    """The machine has just made the run, and has observed its calls."""
    frame, loop = _blamed(machine, function, repeat)
    start = len(machine.trace) - len(repeat.places)
    calls = [(node, callee, result) for node, callee, result, at in machine.observed or () if at > start]
    tests = [node for code, node, _ in map(machine.places.__getitem__, repeat.places) if code is frame.code]
    values = list(_watched(frame, loop, tests, repeat))
    source = frame.code.module.source
    culprit = _function_around(source, frame.code.node)
    reason = _recursion(repeat, values) if repeat.is_recursion else _round(repeat, frame, values, calls, tests)
    steps = [
        (code, at)
        for code, at in repeat.stack
        if code.module.source is function.module and not code.name.startswith(CALL)
    ]
    own = [at for code, at in steps if code.node is function.node and at is not code.node]
    if repeat.is_recursion and own:
        span = function.module.positions.span(own[-1])
    elif source is function.module and (not own or function.node in (frame.code.node, culprit and culprit.node)):
        span = _head_span(source, loop)
    else:
        span = _head_span(function.module, own[-1] if own else function.node)
        reason = f"in {culprit.name if culprit else frame.code.name}, {reason}"
    statements = repeat.statements if frame is repeat.frame else tests
    return Account(
        reason,
        span,
        function
        if repeat.is_recursion and any(machine.places[each][1] is function.node for each in repeat.places)
        else culprit,
        loop,
        repeat.is_recursion,
        " and ".join(f"{text} == {literal(value)}" for text, value in values if _is_small(value)) or "True",
        tuple(
            dict.fromkeys(
                f"`{brief(node)}` keeps giving {_shown(callee.answer)}"
                for node, callee, _ in calls
                if type(callee) is Answering
            )
        ),
        tuple(sorted({each.lineno for each in statements if hasattr(each, "lineno")}))
        if source is function.module
        else (span.line,),
        tuple(
            dict.fromkeys(
                TraceStep(code.name, _head_span(function.module, at))
                for code, at in steps
                if hasattr(at, "lineno") and at is not code.node
            )
        )[:6],
    )


def _blamed(machine: Machine, function: Def, repeat: Repeat) -> tuple[Frame, ast.AST]:
    """A loop that only drains a generator is not to blame: the generator's own loop is."""
    if not repeat.resumed or (
        repeat.frame.code.module.source
        and not repeat.frame.code.name.startswith(CALL)
        and function.node not in repeat.resumed
    ):
        return repeat.frame, repeat.head
    frames = [each for each in repeat.resumed.values() if not each.code.name.startswith(CALL)]
    for frame in sorted(frames, key=lambda each: each.code.node is not function.node):
        at = frame.code.statements[frame.at]
        passed = {machine.places[each][1] for each in repeat.places}
        for loop in ast.walk(frame.code.node):
            if isinstance(loop, ast.While | ast.For) and at in ast.walk(loop):
                if loop in passed or passed & set(ast.walk(getattr(loop, "test", loop.body[0]))):
                    return frame, loop
    return (frames[0], frames[0].code.node) if frames else (repeat.frame, repeat.head)


def _function_around(source: Module | None, node: ast.AST) -> Def | None:
    around = [
        each
        for each in (source.defs if source else ())
        if each.is_named and each.node.lineno <= getattr(node, "lineno", 0) <= (each.node.end_lineno or 0)
    ]
    return around[-1] if around else None


def _head_span(module: Module, node: ast.AST) -> Span:
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
        return module.positions.of_name(node)
    return module.positions.span(node, getattr(node, "test", None) or getattr(node, "iter", None))


def _watched(frame: Frame, loop: ast.AST, tests: list[ast.AST], repeat: Repeat) -> Iterator[tuple[str, Any]]:
    """The variables and fields that ought to move: those that the tests read and the loop assigns, or else positions."""
    if repeat.is_recursion:
        yield from ((name, value) for name, value in frame.variables.items() if name not in ("self", "cls"))
        return
    places = [each for each in own_nodes([loop]) if isinstance(each, ast.Name | ast.Attribute)]
    written = {ast.unparse(each) for each in places if isinstance(each.ctx, ast.Store)}
    first = [getattr(loop, "test", ast.Pass())]
    tested = [
        each
        for each in own_nodes(first + [each for each in tests if isinstance(each, ast.expr)])
        if isinstance(each, ast.Name | ast.Attribute)
    ]
    in_head = [each for each in own_nodes(first) if isinstance(each, ast.Name | ast.Attribute)]
    counters = [each for each in places if ast.unparse(each) in written and type(_value(frame, each)) is int]
    for group in [each for each in in_head + tested if ast.unparse(each) in written] + counters, in_head:
        found = {
            ast.unparse(each): value
            for each in group
            if _is_small(value := _value(frame, each)) or type(value) is Unknown
        }
        if found:
            yield from list(found.items())[:2]
            return


def _value(frame: Frame, node: ast.AST) -> Any:
    """Read without running any code."""
    if isinstance(node, ast.Name):
        return frame.variables.get(node.id, _ABSENT)
    if isinstance(node, ast.Attribute) and type(holder := _value(frame, node.value)).__dictoffset__:
        return object.__getattribute__(holder, "__dict__").get(node.attr, _ABSENT)
    return _ABSENT


def _is_small(value: Any, depth: int = 0) -> bool:
    if type(value) is list or type(value) is tuple:
        return depth < 2 and len(value) < 4 and all(_is_small(each, depth + 1) for each in value)
    if type(value) is int:
        return abs(value) < 10**30
    return value is None or (any(type(value) is each for each in (bool, float, str, bytes)) and len(repr(value)) < 40)


def _shown(value: Any) -> str:
    return literal(value) if _is_small(value) else "the same answer"


def _recursion(repeat: Repeat, values: list[tuple[str, Any]]) -> str:
    name = repeat.frame.code.name.replace("<locals>.", "")
    known = [f"`{text}` = {literal(value)}" for text, value in values if _is_small(value)][:3]
    same = f"again with {' and '.join(known)}" if known else "again, with nothing changed that could stop it"
    return f"{name} is called {same}, until Python raises RecursionError"


def _round(
    repeat: Repeat,
    frame: Frame,
    values: list[tuple[str, Any]],
    calls: list[tuple[ast.Call, Any, Any]],
    tests: list[ast.AST],
) -> str:
    if any(type(each) is Chaser for each in frame.temporaries.values()):
        return "the list that it iterates over grows as fast as it is read"
    causes = [*_causes(calls), *_exhausted_sources(frame)]
    caught = [each for each in tests if isinstance(each, ast.ExceptHandler)]
    causes += [f"line {each.lineno} catches the exception every time" for each in caught[-1:]]
    known = [f"`{text}` at {literal(value)}" for text, value in values if type(value) is not Unknown]
    moving = [f"`{text}`" for text, value in values if type(value) is Unknown]
    rounds = "each round leaves" if repeat.period == 1 else f"every {repeat.period} rounds leave"
    if known:
        effect = f"{rounds} {' and '.join(known)}"
    elif moving:
        effect = f"{moving[0]} moves on for ever without ending the loop"
    else:
        effect = f"{rounds} all that the loop tests as it was"
    return f"{causes[0]}, and {effect}" if causes else effect


def _causes(calls: list[tuple[ast.Call, Any, Any]]) -> Iterator[str]:
    for node, callee, result in calls:
        name, text = last_name(node.func), f"`{brief(node)}`"
        if name in _READS and (type(result) is bytes or type(result) is str) and not result:
            yield f"at the end of the stream {text} gives {result!r}"
        elif name in _READS and type(getattr(callee, "__self__", None)).__name__ == "StreamReader":
            yield f"at the end of the stream {text} gives b''"
        elif type(result) is re.Match and result.end() == result.start():
            yield f"{text} matches the empty string at {result.end()}"
        elif name in ("find", "index", "rfind") and type(result) is int:
            yield f"{text} finds nothing and gives -1" if result < 0 else f"{text} finds the same place again"
        elif name in ("dirname", "split") and "path" in ast.unparse(node.func) and _is_small(result):
            yield f"at the root {text} gives {result!r} again"


def _exhausted_sources(frame: Frame) -> Iterator[str]:
    for iterator in frame.temporaries.values():
        stream = (
            getattr(vars(iterator).get("_function"), "__self__", None) if type(iterator).__name__ == "Until" else None
        )
        if type(stream) is io.BytesIO or type(stream) is io.StringIO:
            yield f"at the end the stream gives {stream.getvalue()[:0]!r}, which is never {_shown(iterator._sentinel)}"
