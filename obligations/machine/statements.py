"""Translates statements to a flat list of operations. `while a: b` becomes

    0  start counting rounds
    1  the head: count a round, and tell the watcher if there have been many
    2  unless a, go to 5
    3  b
    4  go to 1

As in CPython, a `finally` clause is translated once for each way of leaving its `try`.
"""

import ast
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from pdefs.obligations.machine import attributes
from pdefs.obligations.machine.calls import MUTABLE, is_lazy
from pdefs.obligations.machine.expressions import Expressions, Temporary, refusal
from pdefs.obligations.machine.objects import (
    RETURN,
    YIELD,
    Evaluate,
    Frame,
    Generator,
    Label,
    Operation,
    Region,
    awaited,
)
from pdefs.obligations.machine.operators import IN_PLACE
from pdefs.obligations.machine.patterns import matcher
from pdefs.obligations.machine.scopes import own_nodes
from pdefs.obligations.machine.stops import Stuck
from pdefs.obligations.machine.unknown import Unknown

_END = object()


@dataclass(frozen=True)
class _Block:
    """A statement that `break`, `continue` and `return` may leave."""

    outside: Region
    leave: Callable[[], None]
    """Emits what has to be done on the way out."""
    head: Label | None = None
    end: Label | None = None


class Statements(Expressions):
    region = Region()
    blocks: tuple[_Block, ...] = ()
    slots = 0
    current: ast.AST

    def body(self, statements: list[ast.stmt]) -> None:
        self.current = self.code.node
        self.block(statements)
        self.emit(_finishing(lambda _: None))

    def block(self, statements: list[ast.stmt]) -> None:
        outer = self.current
        for node in statements:
            self.current = node
            if self.code.yields:
                self._hoist_yield(node)
            translate = getattr(self, f"_{type(node).__name__}", None)
            translate(node) if translate else self.do(refusal(f"{type(node).__name__} is not modelled"))
        self.current = outer

    def emit(self, operation: Operation) -> None:
        self.code.operations.append(operation)
        self.code.regions.append(self.region)
        self.code.statements.append(self.current)

    @property
    def following(self) -> int:
        return len(self.code.operations) + 1

    def do(self, action: Evaluate) -> None:
        following = self.following

        def operation(frame: Frame) -> int:
            action(frame)
            return following

        self.emit(operation)

    def keep(self, value: Evaluate) -> int:
        slot = self.slot()
        self.do(lambda frame: frame.temporaries.__setitem__(slot, value(frame)))
        return slot

    def slot(self) -> int:
        self.slots += 1
        return self.slots

    def mark(self, label: Label) -> Label:
        label.at = len(self.code.operations)
        return label

    def jump(self, label: Label) -> None:
        self.emit(lambda _: label.at)

    def unless(self, test: Callable[[Frame], bool], label: Label) -> None:
        following = self.following
        self.emit(lambda frame: following if test(frame) else label.at)

    @contextmanager
    def within(self, region: Region, block: _Block | None = None) -> Iterator[None]:
        before = self.region, self.blocks
        self.region, self.blocks = region, (*self.blocks, block) if block else self.blocks
        yield
        self.region, self.blocks = before

    def _Pass(self, _: ast.stmt) -> None:
        pass

    _Global = _Nonlocal = _Pass

    def _Expr(self, node: ast.Expr) -> None:
        if not isinstance(node.value, ast.Constant):
            self.do(self.expression(node.value))

    def _Assign(self, node: ast.Assign) -> None:
        value, following = self.expression(node.value), self.following
        targets = [self.assignment(each) for each in node.targets]

        def assign(frame: Frame) -> int:
            result = value(frame)
            for target in targets:
                target(frame, result)
            return following

        self.emit(assign)

    def _AugAssign(self, node: ast.AugAssign) -> None:
        operand, apply, caller, place = self.expression(node.value), IN_PLACE[type(node.op)], self.caller, node.target

        def update(frame: Frame, old: Any) -> Any:
            value = operand(frame)
            if id(type(old)) in MUTABLE:
                caller.touch(old)
                if type(old) is list and isinstance(node.op, ast.Add) and is_lazy(value):
                    caller.prelude["extend"](old, value)
                    return old
            return apply(old, value)

        if isinstance(place, ast.Name):
            read, write = self.expression(place), self.assignment(place)
            self.do(lambda frame: write(frame, update(frame, read(frame))))
            return
        target = self.expression(place.value)
        key = self.expression(place.slice if isinstance(place, ast.Subscript) else ast.Constant(place.attr))

        def item(frame: Frame) -> None:
            container, index = target(frame), key(frame)
            if isinstance(place, ast.Subscript):
                self.store_item(container, index, update(frame, container[index]))
            else:
                attributes.store(caller, container, index, update(frame, attributes.load(caller, container, index)))

        self.do(item)

    def _Delete(self, node: ast.Delete) -> None:
        for target in node.targets:
            self._delete(target)

    def _delete(self, node: ast.expr) -> None:
        caller = self.caller
        if isinstance(node, ast.Tuple | ast.List):
            self._Delete(ast.Delete(node.elts))
        elif isinstance(node, ast.Name):
            read, variables = self.expression(node), self.variables(node.id)
            self.do(lambda frame: (read(frame), variables(frame).pop(node.id)))
        elif isinstance(node, ast.Attribute):
            target = self.expression(node.value)
            self.do(lambda frame: attributes.delete(caller, target(frame), node.attr))
        else:
            assert isinstance(node, ast.Subscript)
            target, key = self.expression(node.value), self.expression(node.slice)

            def delete(frame: Frame) -> None:
                if id(type(container := target(frame))) in MUTABLE:
                    caller.touch(container)
                del container[key(frame)]

            self.do(delete)

    def _If(self, node: ast.If) -> None:
        otherwise, end = Label(), Label()
        self.unless(self.test(node.test), otherwise)
        self.block(node.body)
        if node.orelse:
            self.jump(end)
        self.mark(otherwise)
        self.block(node.orelse)
        self.mark(end)

    def _Match(self, node: ast.Match) -> None:
        subject, end = self.keep(self.expression(node.subject)), Label()
        for case in node.cases:
            self._case(case, subject, end)
        self.mark(end)

    def _case(self, case: ast.match_case, subject: int, end: Label) -> None:
        matches, otherwise, place = matcher(self, case.pattern), Label(), self.places(case.pattern)
        self.unless(lambda frame: matches(frame, frame.temporaries[subject]), otherwise)
        self.do(lambda _: self.caller.trace.append(place + 1))
        if case.guard:
            self.unless(self.test(case.guard), otherwise)
        self.block(case.body)
        self.jump(end)
        self.mark(otherwise)

    def _head(self, node: ast.AST, counter: int) -> Label:
        caller = self.caller
        self.do(lambda frame: frame.rounds.pop(counter, None))
        head, following = self.mark(Label()), self.following

        def count(frame: Frame) -> int:
            frame.rounds[counter] = rounds = frame.rounds.get(counter, 0) + 1
            if rounds > caller.patience and caller.watcher and not caller.importing:
                caller.watcher.at_head(frame, node, counter)
            return following

        self.emit(count)
        return head

    def _loop(self, node: ast.While | ast.For | ast.AsyncFor, slot: int, head: Label, exhausted: Label) -> None:
        end = Label()

        def drop() -> None:
            self.do(lambda frame: frame.temporaries.pop(slot, None))

        with self.within(self.region, _Block(self.region, drop, head, end)):
            self.block(node.body)
        self.jump(head)
        self.mark(exhausted)
        drop()
        self.block(node.orelse)
        self.mark(end)

    def _While(self, node: ast.While) -> None:
        slot, exhausted = self.slot(), Label()
        head = self._head(node, slot)
        self.unless(self.test(node.test), exhausted)
        self._loop(node, slot, head, exhausted)

    def _For(self, node: ast.For | ast.AsyncFor) -> None:
        source, assign, is_async = (
            self.expression(node.iter),
            self.assignment(node.target),
            isinstance(node, ast.AsyncFor),
        )
        slot = self.keep(
            lambda frame: attributes.special(source(frame), "__aiter__")() if is_async else iter(source(frame))
        )
        head, exhausted, place, passed = self._head(node, slot), Label(), self.places(node), self.caller.trace.append
        take: Callable[[Any, object], Any] = _next_awaited if is_async else next

        def advance(frame: Frame) -> bool:
            if (item := take(frame.temporaries[slot], _END)) is _END:
                return False
            passed(place + 1)
            assign(frame, item)
            return True

        self.unless(advance, exhausted)
        self._loop(node, slot, head, exhausted)

    _AsyncFor = _For

    def _leave(self, depth: int) -> None:
        """Emits the clean-up of all blocks but the outermost `depth`."""
        before = self.region, self.blocks
        while len(self.blocks) > depth:
            block, self.blocks = self.blocks[-1], self.blocks[:-1]
            self.region = block.outside
            block.leave()
        self.region, self.blocks = before

    def _Break(self, node: ast.Break | ast.Continue) -> None:
        depth = max(index for index, block in enumerate(self.blocks) if block.head)
        self._leave(depth if isinstance(node, ast.Break) else depth + 1)
        label = self.blocks[depth].end if isinstance(node, ast.Break) else self.blocks[depth].head
        assert label is not None
        self.jump(label)

    _Continue = _Break

    def _Return(self, node: ast.Return) -> None:
        value = self.expression(node.value or ast.Constant(None))
        if any(block.head is None for block in self.blocks):
            value = self.expression(Temporary(self.keep(value)))
            self._leave(0)
        self.emit(_finishing(value))

    def _Assert(self, node: ast.Assert) -> None:
        test, end = self.test(node.test), Label()
        self.unless(lambda frame: not test(frame), end)
        message = self.items([node.msg] if node.msg else [])
        self.do(lambda frame: self._raise(AssertionError(*message(frame))))
        self.mark(end)

    def _Raise(self, node: ast.Raise) -> None:
        parts = self.items([each for each in (node.exc, node.cause) if each])

        def throw(frame: Frame) -> None:
            if not (values := parts(frame)):
                self._throw(self.caller.handled() or RuntimeError("No active exception to reraise"))
            error, *cause = (each() if attributes.is_class(each) else each for each in values)
            if type(error) is Unknown:
                error.stuck()
            if not issubclass(type(error), BaseException):
                raise TypeError("exceptions must derive from BaseException")
            if cause:
                BaseException.__setattr__(error, "__cause__", cause[0])
            self._raise(error)

        self.do(throw)

    def _raise(self, error: BaseException) -> None:
        self.caller.chain(error)
        self._throw(error)

    def _throw(self, error: BaseException) -> None:
        self.caller.thrown = error
        raise BaseException.with_traceback(error, None)

    def _rethrow(self, slot: int) -> None:
        self.do(lambda frame: self._throw(frame.temporaries[slot]))

    def _protect(self, body: Callable[[], None], leave: Callable[[], None], failed: Callable[[int], None]) -> None:
        """Emits `body`, then `leave` for each ordinary way out of it, and `failed` for an exception."""
        handler, end, slot, outside = Label(), Label(), self.slot(), self.region
        with self.within(replace(outside, handler=handler, slot=slot, cleans_up=True), _Block(outside, leave)):
            body()
        leave()
        self.jump(end)
        self.mark(handler)
        with self.within(replace(outside, handling=slot)):
            failed(slot)
        self.mark(end)

    def _Try(self, node: ast.Try) -> None:
        def failed(slot: int) -> None:
            self.block(node.finalbody)
            self._rethrow(slot)

        if node.finalbody:
            self._protect(lambda: self._except(node), lambda: self.block(node.finalbody), failed)
        else:
            self._except(node)

    def _except(self, node: ast.Try) -> None:
        handler, end, slot, outside = Label(), Label(), self.slot(), self.region
        with self.within(replace(outside, handler=handler, slot=slot)):
            self.block(node.body)
        self.block(node.orelse)
        self.jump(end)
        self.mark(handler)
        with self.within(replace(outside, handling=slot)):
            for clause in node.handlers:
                self._clause(clause, slot, end)
            self._rethrow(slot)
        self.mark(end)
        self.do(lambda frame: frame.temporaries.pop(slot, None))

    def _clause(self, clause: ast.ExceptHandler, slot: int, end: Label) -> None:
        kinds = self.expression(clause.type) if clause.type else lambda _: BaseException
        otherwise, place = Label(), self.places(clause)

        def catches(frame: Frame) -> bool:
            caught = _catches(kinds(frame), type(frame.temporaries[slot]))
            self.caller.trace.append(place + caught)
            return caught

        self.unless(catches, otherwise)
        if name := clause.name:
            assign, variables = self.assignment(ast.Name(name)), self.variables(name)
            self.do(lambda frame: assign(frame, frame.temporaries[slot]))

            def unbind() -> None:
                self.do(lambda frame: variables(frame).pop(name, None))

            def failed(inner: int) -> None:
                unbind()
                self._rethrow(inner)

            self._protect(lambda: self.block(clause.body), unbind, failed)
        else:
            self.block(clause.body)
        self.jump(end)
        self.mark(otherwise)

    def _With(self, node: ast.With | ast.AsyncWith, index: int = 0) -> None:
        if index == len(node.items):
            self.block(node.body)
            return
        item, call, is_async = node.items[index], self.caller.call, isinstance(node, ast.AsyncWith)
        source, closer = self.expression(item.context_expr), self.slot()
        finish: Callable[[Any], Any] = awaited if is_async else lambda value: value

        def enter(frame: Frame) -> Any:
            manager = source(frame)
            opener = attributes.special(manager, "__aenter__" if is_async else "__enter__")
            frame.temporaries[closer] = attributes.special(manager, "__aexit__" if is_async else "__exit__")
            return finish(call(opener, []))

        entered = self.keep(enter)

        def body() -> None:
            if item.optional_vars:
                self._Assign(ast.Assign([item.optional_vars], Temporary(entered)))
            self._With(node, index + 1)

        def leave() -> None:
            self.do(lambda frame: finish(call(frame.temporaries.pop(closer), [None, None, None])))

        def failed(slot: int) -> None:
            def close(frame: Frame) -> None:
                error = frame.temporaries[slot]
                details = [type(error), error, Unknown(origin="a traceback")]
                if not finish(call(frame.temporaries.pop(closer), details)):
                    self._throw(error)

            self.do(close)

        self._protect(body, leave, failed)

    _AsyncWith = _With

    def _hoist_yield(self, node: ast.stmt) -> None:
        """Suspends before a statement whose first act is to yield. A yield anywhere else makes the run stuck."""
        first = node.test if isinstance(node, ast.If) else getattr(node, "value", None)
        while isinstance(first, ast.expr) and not isinstance(first, ast.Yield | ast.YieldFrom):
            first = _first_operand(first)
        if first is None or (isinstance(node, ast.AugAssign) and node.target.__class__ is not ast.Name):
            return
        if isinstance(node, ast.AugAssign) and getattr(node.target, "id", "") not in self.scope.bound:
            return
        if first.value and any(isinstance(each, ast.Yield | ast.YieldFrom) for each in own_nodes([first.value])):
            self._hoist_yield(ast.Expr(first.value))
        value = self.expression(first.value or ast.Constant(None))
        if isinstance(first, ast.Yield):
            self.emit(_finishing(value, YIELD))
        else:
            self._delegate(first, value)
        self.replaced[first] = Temporary(self.keep(lambda frame: frame.value))

    def _delegate(self, node: ast.YieldFrom, source: Evaluate) -> None:
        inner, end, handler, slot = self.keep(lambda frame: iter(source(frame))), Label(), Label(), self.slot()
        self.do(lambda frame: setattr(frame, "value", None))

        def step(frame: Frame) -> int:
            iterator, error = frame.temporaries[inner], frame.temporaries.pop(slot, None)
            try:
                if error is None:
                    sent = frame.value
                    frame.value = (
                        next(iterator) if sent is None else attributes.load(self.caller, iterator, "send")(sent)
                    )
                elif type(iterator) is Generator and not isinstance(error, GeneratorExit):
                    frame.value = iterator.throw(error)
                else:
                    if type(iterator) is Generator:
                        iterator.close()
                    elif hasattr(iterator, "close" if isinstance(error, GeneratorExit) else "throw"):
                        raise Stuck("passing an exception on to this iterator is not modelled")
                    self._throw(error)
            except StopIteration as stop:
                frame.value = stop.value
                del frame.temporaries[inner]
                return end.at
            return YIELD

        self.mark(handler)
        self.emit(step)
        with self.within(replace(self.region, handler=handler, slot=slot)):
            self.jump(handler)
        self.mark(end)


def _first_operand(node: ast.expr) -> ast.expr | None:
    match node:
        case ast.BinOp(left=first) | ast.Compare(left=first) | ast.UnaryOp(operand=first) | ast.IfExp(test=first):
            return first
        case ast.Attribute(value=first) | ast.Subscript(value=first) | ast.NamedExpr(value=first):
            return first
        case ast.BoolOp(values=[first, *_]) | ast.Tuple(elts=[first, *_]) | ast.List(elts=[first, *_]):
            return first
    return None


def _finishing(value: Evaluate, how: int = RETURN) -> Operation:
    def finish(frame: Frame) -> int:
        frame.value = value(frame)
        return how

    return finish


def _next_awaited(iterator: Any, end: object) -> Any:
    try:
        return awaited(attributes.special(iterator, "__anext__")())
    except StopAsyncIteration:
        return end


def _catches(kinds: Any, kind: type) -> bool:
    if type(kinds) is tuple:
        return any(_catches(each, kind) for each in kinds)
    if not attributes.is_class(kinds):
        raise Stuck("it depends on an exception class that is not known")
    return any(each is kinds for each in kind.__mro__)
