"""`for` loops and comprehensions. `range`, `enumerate`, `zip`, `reversed` and `count` become plain counters.

for i in range(n): ...      i' = 0; stop = index(n)
                            Loop: Leave done unless i' < stop; i = i'; i' = i' + 1; ...
"""

import ast
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pdefs.obligations.flow import callbacks, shorthands
from pdefs.obligations.flow.language import Build, Call, Fail, Loop, Next, Region, Temp
from pdefs.obligations.flow.writer import Writer
from pdefs.obligations.project.scopes import Comprehension, Variable
from pdefs.obligations.project.syntax import brief

_COUNTED = {
    "builtins.range": (1, 2, 3),
    "builtins.enumerate": (1, 2),
    "builtins.zip": (1, 2, 3, 4, 5, 6),
    "builtins.reversed": (1,),
    "itertools.count": (0, 1, 2),
}
"""With the numbers of arguments that each may have."""


@dataclass(frozen=True)
class _Cursor:
    """`step` gives the next item, or leaves the region. `count` is how many it has given, if it keeps that."""

    step: Callable[[Region], Temp]
    count: Variable | None = None
    is_bounded: bool = False
    is_polled: bool = False
    """Whether only a test ends it, as with a `while`."""


def _counted(w: Writer, node: ast.expr) -> tuple[str, list[ast.expr]]:
    if isinstance(node, ast.Call) and not node.keywords and not any(isinstance(a, ast.Starred) for a in node.args):
        name = w.outside(node.func)
        if len(node.args) in _COUNTED.get(name, ()):
            return name.partition(".")[2], node.args
    return "", []


def is_inlined(w: Writer, node: ast.expr) -> bool:
    """Whether an iterable that is used up at once is written as a loop. A generator expression that calls `next` is
    not, since it would turn `StopIteration` into another exception."""
    if isinstance(node, ast.GeneratorExp):
        return not any(isinstance(each, ast.Name) and each.id == "next" for each in ast.walk(node))
    return bool(_counted(w, node)[0]) or callbacks.is_polled(node, w) or callbacks.is_mapped(node, w)


def _cursor(w: Writer, node: ast.expr, label: str = "") -> _Cursor:
    if shorthands.is_a_range(w.scope, node):
        numbers = w.value(node)
        return _range(w, node, [w.op(node, "getitem", numbers, w.const(node, at)) for at in range(3)], label)
    match _counted(w, node):
        case "range", given:
            return _range(w, node, [w.op(each, "index", w.value(each)) for each in given], label)
        case "count", given:
            start, stride = [*map(w.value, given), *(w.const(node, each) for each in (0, 1)[len(given) :])]
            at, by = w.keep(node, label or "count", start), w.keep(node, "step", stride)
            return _Cursor(lambda _: _advance(w, node, at, w.load(node, by)))
        case "zip", given:
            cursors = [_cursor(w, each) for each in given]
            return _Cursor(
                lambda done: w.add(Build(node, "tuple", tuple(each.step(done) for each in cursors))),
                is_bounded=any(each.is_bounded for each in cursors),
            )
        case "enumerate", [inner, *start]:
            return _enumerated(w, node, _cursor(w, inner), start)
        case "reversed", [inner]:
            return _reversed(w, node, inner, label)
    if callbacks.is_polled(node, w):
        return _Cursor(callbacks.polling(w, node), is_polled=True)
    if callbacks.is_mapped(node, w):
        return _mapped(w, node)
    return drawing(w, node, w.op(node, "iterate", used_at_once(w.value(node))))


def _mapped(w: Writer, node: ast.Call) -> _Cursor:
    call, inner = callbacks.caller(w, node.args[0]), _cursor(w, node.args[1])

    def step(done: Region) -> Temp:
        item = inner.step(done)
        return callbacks.until_stopped(w, node, lambda _: call(item))(done)

    return replace(inner, step=step)


def numbers_of(w: Writer, made: ast.Call) -> Temp:
    """The start, the stop and the step of a range."""
    given = [w.op(made, "index", each) for each in list(map(w.value, made.args))]
    numbers = [*([w.const(made, 0)] if len(given) == 1 else []), *given, w.const(made, 1)]
    return w.add(Build(made, "tuple", tuple(numbers[:3])))


def used_at_once(value: Temp) -> Temp:
    if isinstance(value, Call):
        value.is_used_at_once = True
    return value


def drawing(w: Writer, node: ast.expr, iterator: Temp, *, backwards: bool = False, is_async: bool = False) -> _Cursor:
    source = w.keep(node, brief(node), iterator)
    index = w.keep(node, "index", w.op(node, "last", iterator) if backwards else w.const(node, 0))

    def step(done: Region) -> Temp:
        item = w.add(Next(node, w.load(node, source), w.load(node, index), done, is_async, backwards))
        _advance(w, node, index, w.const(node, -1 if backwards else 1))
        return item

    return _Cursor(step, None if backwards else index)


def _advance(w: Writer, node: ast.AST, counter: Variable, stride: Temp) -> Temp:
    before = w.load(node, counter)
    w.store(node, counter, w.op(node, "add", before, stride))
    return before


def _range(w: Writer, node: ast.Call | ast.expr, given: Sequence[Temp], label: str, sign: int = 0) -> _Cursor:
    """`sign` is that of the step, if it is known."""
    start, stop, stride = [*([w.const(node, 0)] if len(given) == 1 else []), *given, w.const(node, 1)][:3]
    texts = [brief(each) for each in getattr(node, "args", [])] or [
        f"{brief(node)}.{e}" for e in ("start", "stop", "step")
    ]
    sign = 1 if len(given) < 3 else sign or _sign(getattr(node, "args", [node])[-1])
    if not sign:
        with w.region(node) as fine:
            w.leave(node, fine, w.op(node, "ne", stride, w.const(node, 0)))
            w.add(Fail(node, "ValueError", "the step of a range is zero"))
    at = w.keep(node, label or "index", start)
    end, by = w.keep(node, texts[min(len(texts), 2) - 1], stop), w.keep(node, texts[-1], stride)

    def leave_unless(comparison: str, done: Region) -> None:
        w.leave(node, done, w.op(node, comparison, w.load(node, at), w.load(node, end)), False)

    def step(done: Region) -> Temp:
        if sign:
            leave_unless("lt" if sign > 0 else "gt", done)
        else:
            with w.region(node) as checked:
                with w.region(node) as falling:
                    w.leave(node, falling, w.op(node, "lt", w.load(node, by), w.const(node, 0)))
                    w.leave(node, done, w.op(node, "eq", w.load(node, by), w.const(node, 0)))
                    leave_unless("lt", done)
                    w.leave(node, checked)
                leave_unless("gt", done)
        return _advance(w, node, at, w.load(node, by))

    return _Cursor(step, is_bounded=True)


def _sign(node: ast.expr) -> int:
    match node:
        case ast.Constant(int(value)):
            return (value > 0) - (value < 0)
        case ast.UnaryOp(ast.USub(), inner):
            return -_sign(inner)
    return 0


def _enumerated(w: Writer, node: ast.expr, inner: _Cursor, start: Sequence[ast.expr]) -> _Cursor:
    first = w.keep(node, "start", w.op(node, "index", w.value(start[0])) if start else w.const(node, 0))
    count = inner.count or w.keep(node, "index", w.const(node, 0))

    def step(done: Region) -> Temp:
        position = w.op(node, "add", w.load(node, first), w.load(node, count))
        item = inner.step(done)
        if inner.count is None:
            _advance(w, node, count, w.const(node, 1))
        return w.add(Build(node, "tuple", (position, item)))

    return _Cursor(step, count, inner.is_bounded, inner.is_polled)


def _reversed(w: Writer, node: ast.expr, inner: ast.expr, label: str) -> _Cursor:
    name, given = _counted(w, inner)
    if name == "range" and len(given) < 3:
        start, stop = [w.const(node, 0), *(w.op(each, "index", w.value(each)) for each in given)][-2:]
        down = w.const(node, -1)
        return _range(w, inner, [w.op(node, "add", stop, down), w.op(node, "add", start, down), down], label, -1)
    whole = listed(w, inner) if name == "range" else w.value(inner)
    if name not in ("", "range") or isinstance(inner, ast.GeneratorExp):
        w.add(Fail(node, "TypeError", "an iterator cannot be reversed"))
    return drawing(w, inner, w.op(node, "reversed", whole), backwards=True)


def repeat(
    w: Writer, node: ast.AST, last: ast.AST, cursor: _Cursor, done: Region, body: Callable[[Temp], None]
) -> None:
    with w.inside(w.add(Loop(node, last, cursor.is_polled, is_bounded=cursor.is_bounded)).body):
        body(cursor.step(done))


def start(w: Writer, iterable: ast.expr, target: ast.expr | None, *, is_async: bool = False) -> _Cursor:
    if is_async:
        return drawing(w, iterable, w.op(iterable, "aiterate", used_at_once(w.value(iterable))), is_async=True)
    return _cursor(w, iterable, target.id if isinstance(target, ast.Name) and target.id.strip("_") else "")


def generate(w: Writer, node: Comprehension, emit: Callable[[], None], first: _Cursor | None = None) -> None:
    """Runs `emit`, in the comprehension's scope, for each of its elements."""

    def clause(depth: int, cursor: _Cursor) -> None:
        this = node.generators[depth]

        def body(item: Temp) -> None:
            with w.region(node) as skipped:
                w.assign(this.target, item)
                for test in this.ifs:
                    w.leave_if(test, False, skipped)
                if depth + 1 < len(node.generators):
                    clause(depth + 1, begin(node.generators[depth + 1]))
                else:
                    emit()

        with w.region(node) as done:
            repeat(w, this.iter, this.iter, cursor, done, body)

    def begin(this: ast.comprehension) -> _Cursor:
        return start(w, this.iter, this.target, is_async=bool(this.is_async))

    cursor = first or begin(node.generators[0])
    with w.within(w.scope.module.inner_scopes[node]):
        clause(0, cursor)


def each_item(w: Writer, node: ast.expr, use: Callable[[Temp], None]) -> None:
    """Runs `use` on each item of an iterable."""
    if isinstance(node, ast.GeneratorExp):
        generate(w, node, lambda: use(w.value(node.elt)))
    else:
        cursor = _cursor(w, node)
        with w.region(node) as done:
            repeat(w, node, node, cursor, done, use)


def append_all(w: Writer, node: ast.expr, target: Variable) -> None:
    """Item by item, since the iterable may be reading that very list."""

    def append(item: Temp) -> None:
        w.op(node, "append", w.load(node, target), item)

    each_item(w, node, append)


def listed(w: Writer, node: ast.expr) -> Temp:
    result = w.keep(node, "the list so far", w.add(Build(node, "list", ())))
    append_all(w, node, result)
    return w.load(node, result)


def comprehension(w: Writer, node: ast.ListComp | ast.SetComp | ast.DictComp) -> Temp:
    made = Build(node, "dict" if isinstance(node, ast.DictComp) else "set" if type(node) is ast.SetComp else "list", ())
    result = w.keep(node, f"the {made.kind} so far", w.add(made))

    def emit() -> None:
        given = [w.value(each) for each in ([node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt])]
        w.op(node, {"list": "append", "set": "include", "dict": "setitem"}[made.kind], w.load(node, result), *given)

    generate(w, node, emit)
    return w.load(node, result)


def any_is(w: Writer, node: ast.GeneratorExp, wanted: bool) -> Temp:
    """`any(node)`, or with `wanted` false `all(node)`."""
    result = w.hidden("the answer")
    with w.region(node) as end:
        with w.region(node) as found:
            generate(w, node, lambda: w.leave_if(node.elt, wanted, found))
            w.store(node, result, w.const(node, not wanted))
            w.leave(node, end)
        w.store(node, result, w.const(node, wanted))
    return w.load(node, result)


def first_of(w: Writer, node: ast.GeneratorExp, default: ast.expr | None) -> Temp:
    """`next(node, default)`, for a default that is a constant."""
    result = w.hidden("the first item")
    with w.region(node) as end:

        def take(item: Temp) -> None:
            w.store(node, result, item)
            w.leave(node, end)

        each_item(w, node, take)
        if default is None:
            w.add(Fail(node, "StopIteration", "there is no item"))
        else:
            w.store(node, result, w.value(default))
    return w.load(node, result)
