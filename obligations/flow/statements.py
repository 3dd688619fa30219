"""Statements. What must run on every way out of a block, as for `finally` and `with`, is written once for each way."""

import ast
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from pdefs.obligations.flow import expressions, iteration, patterns, shorthands
from pdefs.obligations.flow.language import (
    Argument,
    Block,
    Call,
    Fail,
    GetAttr,
    Import,
    Loop,
    MakeClass,
    Raise,
    Region,
    Reraise,
    Return,
    SetAttr,
    Statement,
    Suspend,
    Temp,
    Try,
)
from pdefs.obligations.flow.writer import Writer
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Scope
from pdefs.obligations.project.syntax import FunctionNode, brief, parameters_of


@dataclass(frozen=True)
class _Rounds:
    """Where `break` and `continue` go."""

    targets: dict[str, Region]


@dataclass(frozen=True)
class _Cleanup:
    """For each jump that has to pass, the region after which the cleaning up is done."""

    targets: dict[str, Region] = field(default_factory=dict)


class Desugarer(Writer):
    def __init__(self, scope: Scope, *, on_import: bool) -> None:
        super().__init__(scope, on_import=on_import)
        self._around: list[_Rounds | _Cleanup] = []
        self._handling: list[Try] = []
        self._tries = 0
        self._result = self.hidden("the result")

    def value(self, node: ast.expr) -> Temp:
        return expressions.value(self, node)

    def leave_if(self, node: ast.expr, when: bool, region: Region) -> None:
        expressions.leave_if(self, node, when, region)

    def assign(self, target: ast.expr, value: Temp) -> None:
        expressions.assign(self, target, value)

    def statements(self, nodes: Sequence[ast.stmt]) -> None:
        for node in nodes:
            self.add(Statement(node))
            self._statement(node)

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Pass() | ast.Global() | ast.Nonlocal() | ast.Expr(ast.Constant()):
                pass
            case ast.Expr(value):
                self.value(value)
            case ast.Assign(targets, value):
                self._assignment(targets, value)
            case ast.AnnAssign(_, _, ast.expr() as value):
                self._assignment([node.target], value)
            case ast.AnnAssign():
                for part in (each for each in ast.iter_child_nodes(node.target) if isinstance(each, ast.expr)):
                    self.value(part)
            case ast.AugAssign():
                self._augmented(node)
            case ast.Delete(targets):
                for target in targets:
                    expressions.assign(self, target, None)
            case ast.Return(value):
                self._return(node, self.value(value) if value else self.const(node, None))
            case ast.Break() | ast.Continue():
                self._jump(node, "break" if isinstance(node, ast.Break) else "continue")
            case ast.If():
                self._if(node)
            case ast.While() | ast.For() | ast.AsyncFor():
                self._loop(node)
            case ast.Assert(test, message):
                with self.region(node) as fine:
                    self.leave_if(test, True, fine)
                    self.value(message or ast.Constant(None))
                    self.add(Fail(node, "AssertionError", "the assertion fails"))
            case ast.Raise(None):
                self.add(Reraise(node, self._handling[-1]) if self._handling else Raise(node, None))
            case ast.Raise(ast.expr() as exception, cause):
                self.add(Raise(node, self.value(exception), self.value(cause) if cause else None))
            case ast.Try() | ast.TryStar():
                self._try(node)
            case ast.With() | ast.AsyncWith():
                self._with(node, node.items)
            case ast.Match():
                self._match(node)
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                self._definition(node)
            case ast.Import() | ast.ImportFrom():
                self._import(node)
            case _ if type(node).__name__ == "TypeAlias":
                self.assign(vars(node)["name"], self.op(node, "unknown", detail="a type alias"))
            case _:
                self.refuse(node, f"the statement `{type(node).__name__}`")

    def _assignment(self, targets: Sequence[ast.expr], value: ast.expr) -> None:
        if isinstance(value, ast.Call) and shorthands.is_a_range(self.scope, targets[0]):
            self.assign(targets[0], iteration.numbers_of(self, value))
            return
        if isinstance(value, ast.Attribute) and (method := shorthands.method_in(self.scope, targets[0])):
            bound = self.add(GetAttr(value, owner := self.value(value.value), value.attr))
            self.store(value, self.receiver_of(*method), owner)
            self.assign(targets[0], bound)
            return
        match targets, value:
            case [ast.Tuple(left)], ast.Tuple(right) if len(left) == len(right) and not _has_star([*left, *right]):
                # No tuple is made, so the values are not stored anywhere on the way.
                for target, found in zip(left, [self.value(each) for each in right], strict=True):
                    self.assign(target, found)
            case [ast.Tuple(left) | ast.List(left)], _ if _has_star(left) and iteration.is_inlined(self, value):
                self.assign(targets[0], iteration.listed(self, value))
            case _:
                found = self.value(value)
                for target in targets:
                    self.assign(target, found)

    def _augmented(self, node: ast.AugAssign) -> None:
        def updated(old: Temp) -> Temp:
            def plainly() -> Temp:
                return self.op(node, f"i{expressions.OPERATORS[type(node.op)]}", old, self.value(node.value))

            if isinstance(node.op, ast.Add) and iteration.is_inlined(self, node.value):
                return expressions.extend(self, node, old, node.value, plainly, False)
            return plainly()

        match target := node.target:
            case ast.Name():
                self.assign(target, updated(self.value(target)))
            case ast.Attribute(owner, name):
                whole = self.value(owner)
                self.add(SetAttr(target, whole, name, updated(self.add(GetAttr(target, whole, name)))))
            case ast.Subscript(container, key):
                place, kind = [self.value(container), *expressions.keys(self, key)], expressions.kind_of(key)
                self.op(target, f"set{kind}", *place, updated(self.op(target, f"get{kind}", *place)))

    # Jumps

    def _return(self, node: ast.AST, value: Temp) -> None:
        if any(isinstance(each, _Cleanup) for each in self._around):
            self.store(node, self._result, value)
            self._jump(node, "return")
        else:
            self.add(Return(node, value))

    def _jump(self, node: ast.AST, kind: str) -> None:
        for each in reversed(self._around):
            if isinstance(each, _Cleanup) or kind in each.targets:
                self.leave(node, each.targets.setdefault(kind, Region(node)))
                return
        if kind == "return":
            self.add(Return(node, self.load(node, self._result)))
        else:
            self.refuse(node, f"`{kind}` outside a loop")

    def _if(self, node: ast.If) -> None:
        """An `elif` chain stays flat, since it can be longer than Python's stack is deep."""
        rest: list[ast.stmt] = [node]
        with self.region(node) as end:
            while len(rest) == 1 and isinstance(arm := rest[0], ast.If):
                rest = arm.orelse
                with self.region(arm) as other:
                    self.leave_if(arm.test, False, other if rest else end)
                    self.statements(arm.body)
                    self.leave(arm, end)
            self.statements(rest)

    def _loop(self, node: ast.While | ast.For | ast.AsyncFor) -> None:
        def one_round(item: Temp | None = None) -> None:
            if item and not isinstance(node, ast.While):
                self.assign(node.target, item)
            with self.region(node) as again:
                self._around.append(_Rounds({"break": broken, "continue": again}))
                self.statements(node.body)
                self._around.pop()

        with self.region(node) as broken:
            with self.region(node) as finished:
                done = finished if node.orelse else broken
                if isinstance(node, ast.While) and shorthands.seeks_a_free_name(node):
                    # With the test after the body, one round has both the making of a name and the search for it.
                    self.leave_if(node.test, False, done)
                    with self.inside(self.add(Loop(node, node.test, True)).body):
                        one_round()
                        self.leave_if(node.test, False, done)
                elif isinstance(node, ast.While):
                    with self.inside(self.add(Loop(node, node.test, True)).body):
                        self.leave_if(node.test, False, done)
                        one_round()
                else:
                    cursor = iteration.start(self, node.iter, node.target, is_async=isinstance(node, ast.AsyncFor))
                    iteration.repeat(self, node, node.iter, cursor, done, one_round)
            self.statements(node.orelse)

    def _match(self, node: ast.Match) -> None:
        subject = self.keep(node, brief(node.subject), self.value(node.subject))
        with self.region(node) as end:
            for case in node.cases:
                with self.region(node) as failed:
                    patterns.match(self, case.pattern, self.load(node.subject, subject), failed)
                    self.leave_if(case.guard or ast.Constant(True), False, failed)
                    self.statements(case.body)
                    self.leave(node, end)

    # Exceptions

    def _protected(
        self,
        node: ast.AST,
        body: Callable[[], None],
        clean: Callable[[], None],
        caught: Callable[[Try, Region], None] | None,
    ) -> None:
        """Runs `body`, and `clean` on each way out but an exception. That goes to `caught`, which may leave the region
        that it is given, and is then raised again."""
        cleanup, block = _Cleanup({"end": Region(node)}), Block()
        with self.region(node) as after:
            self._around.append(cleanup)
            attempt = Try(node, None, self.scope)
            with self.inside(attempt.body if caught else block):
                self._tries += bool(caught)
                body()
                self._tries -= bool(caught)
                self.leave(node, cleanup.targets["end"])
            self._around.pop()
            if caught:
                block.append(attempt)
                with self.inside(attempt.handler):
                    self._handling.append(attempt)
                    caught(attempt, after)
                    self.add(Reraise(node, self._handling.pop()))
            for kind, region in cleanup.targets.items():
                region.body, block = block, [region]
                with self.inside(block):
                    clean()
                    if kind == "end":
                        self.leave(node, after)
                    else:
                        self._jump(node, kind)
            self.block += block

    def _try(self, node: ast.Try | ast.TryStar) -> None:
        def finish(*_: object) -> None:
            self.statements(node.finalbody)

        if isinstance(node, ast.TryStar):
            self.refuse(node, "`except*`")
        if node.finalbody:
            self._protected(node, lambda: self._try_except(node), finish, finish)
        else:
            self._try_except(node)

    def _try_except(self, node: ast.Try | ast.TryStar) -> None:
        if not node.handlers:
            self.statements(node.body)
            return
        named = [each.type for each in node.handlers if each.type]
        with self.region(node) as end:
            with self.region(node) as normal:
                attempt = self.add(Try(node, tuple(named) if len(named) == len(node.handlers) else None, self.scope))
                with self.inside(attempt.body):
                    self._tries += 1
                    self.statements(node.body)
                    self._tries -= 1
                    self.leave(node, normal)
                with self.inside(attempt.handler):
                    self._handling.append(attempt)
                    for handler in node.handlers:
                        self._handler(handler, attempt, end)
                    self.add(Reraise(node, self._handling.pop()))
            self.statements(node.orelse)

    def _handler(self, node: ast.ExceptHandler, attempt: Try, end: Region) -> None:
        def unbind(*_: object) -> None:
            self.store(node, self.scope.resolve(node.name or ""), None)

        with self.region(node) as other:
            if node.type:
                self.leave(node, other, self.op(node.type, "matches", attempt, self.value(node.type)), False)
            if node.name:
                self.store(node, self.scope.resolve(node.name), attempt)
                self._protected(node, lambda: self.statements(node.body), unbind, unbind if self._tries else None)
            else:
                self.statements(node.body)
            self.leave(node, end)

    def _with(self, node: ast.With | ast.AsyncWith, items: Sequence[ast.withitem]) -> None:
        if not items:
            self.statements(node.body)
            return
        at, target = items[0].context_expr, items[0].optional_vars
        manager = self.keep(at, brief(at), self.value(at))

        def run(name: str, *given: Temp) -> Temp:
            if isinstance(node, ast.With):
                return self.call_method(at, self.load(at, manager), f"__{name}__", given)
            made = self.call_method(at, self.load(at, manager), f"__a{name}__", given)
            return self.add(Suspend(at, "await", iteration.used_at_once(made)))

        def body() -> None:
            if target:
                self.assign(target, entered)
            self._with(node, items[1:])

        def clean() -> None:
            run("exit", *[self.const(at, None)] * 3)

        def caught(attempt: Try, after: Region) -> None:
            unknown = self.op(at, "unknown", detail="the class or traceback of an exception")
            self.leave(at, after, self.op(at, "truth", run("exit", unknown, attempt, unknown)))

        entered = run("enter")
        self._protected(node, body, clean, caught)

    # Definitions

    def _definition(self, node: FunctionNode | ast.ClassDef) -> None:
        # The statements of a class's body come between its decorators and their use.
        decorators = [self.keep(each, brief(each), self.value(each)) for each in node.decorator_list]
        if isinstance(node, ast.ClassDef):
            found = self._class(node)
        else:
            found = expressions.function(self, node)
            self._annotations(node)
        for each, kept in zip(reversed(node.decorator_list), reversed(decorators), strict=True):
            found = self.add(Call(each, self.load(each, kept), (Argument(found),)))
        self.store(node, self.scope.resolve(node.name), found)

    def _class(self, node: ast.ClassDef) -> Temp:
        made = self.scope.module.made[node]
        assert isinstance(made, Class)
        with self.within(self.scope.module.inner_scopes.get(node, self.scope)):
            given = expressions.arguments(self, node.bases, node.keywords)
        kept = [self.keep(node, "a base", each.value) for each in given]
        with self.within(made.scope):
            self.statements(node.body)
        given = tuple(Argument(self.load(node, v), a.keyword, a.stars) for v, a in zip(kept, given, strict=True))
        count = len(node.bases)
        return self.add(MakeClass(node, made, tuple(each.value for each in given[:count]), given[count:]))

    def _annotations(self, node: FunctionNode) -> None:
        """Those of a nested function are evaluated with each `def`, which matters unless they only name types."""
        module = self.scope.module
        if self.on_import or node in module.inner_scopes or "from __future__ import annotations" in module.text:
            return
        for each in filter(None, [*(each.annotation for each in parameters_of(node.args)), node.returns]):
            if not self._is_plain_type(each):
                self.value(each)

    def _is_plain_type(self, node: ast.expr) -> bool:
        match node:
            case ast.Subscript(left, right) | ast.BinOp(left, ast.BitOr(), right):
                return self._is_plain_type(left) and self._is_plain_type(right)
            case ast.Tuple(items) | ast.List(items):
                return all(map(self._is_plain_type, items))
        return isinstance(node, ast.Constant) or names.meaning(self.scope, node) is not None

    def _import(self, node: ast.Import | ast.ImportFrom) -> None:
        aliases = node.names
        if aliases[0].name == "*":
            bindings = (each for variable in self.scope.variables.values() for each in variable.bindings)
            aliases = [each.node for each in bindings if each.statement is node and isinstance(each.node, ast.alias)]
        for alias in aliases:
            name = alias.asname or alias.name.partition(".")[0]
            self.store(node, self.scope.resolve(name), self.add(Import(node, node, alias)))


def _has_star(nodes: Sequence[ast.expr]) -> bool:
    return any(isinstance(each, ast.Starred) for each in nodes)
