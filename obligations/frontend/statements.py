"""Statements."""

import ast
from collections.abc import Sequence

from pdefs.obligations.frontend import (
    endless,
    expressions,
    handlers,
    invocation,
    iteration,
    operators,
    patterns,
    subscripts,
)
from pdefs.obligations.frontend.builder import Builder, Thrown
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import is_list
from pdefs.obligations.frontend.loops import Loop, run_loop
from pdefs.obligations.frontend.scopes import Source, Variable
from pdefs.obligations.frontend.state import Branch, Value, merge
from pdefs.obligations.frontend.syntax import bindings
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, ne, not_
from pdefs.obligations.ir.terms import FALSE, Term
from pdefs.obligations.ir.types import Class, Tuple, parts


def block(b: Builder, nodes: Sequence[ast.stmt]) -> None:
    for node in nodes:
        if b.state.path is FALSE:
            return
        b.forget_temporaries()
        _statement(b, node)


def _statement(b: Builder, node: ast.stmt) -> None:
    match node:
        case ast.Pass() | ast.Global() | ast.Nonlocal() | ast.Expr(ast.Constant()):
            pass
        case ast.AnnAssign(value=None):
            for part in ast.iter_child_nodes(node.target):
                if isinstance(part, ast.expr):
                    expressions.evaluate(b, part)
        case ast.Expr(value):
            expressions.evaluate(b, value)
        case ast.Assign([ast.Tuple() | ast.List() as several], value) if iteration.is_lazy(b, value):
            assign(b, several, iteration.listed(b, value))
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(items)) if _pair_up(targets, items):
            # No tuple is made, so that the values are not taken to share lists.
            for target, result in zip(targets, [expressions.evaluate(b, each) for each in items], strict=True):
                assign(b, target, result)
        case ast.Assign(targets, value):
            result = expressions.evaluate(b, value)
            for target in targets:
                assign(b, target, result)
        case ast.AnnAssign(target, _, ast.expr() as value):
            assign(b, target, expressions.evaluate(b, value))
        case ast.AugAssign():
            _augmented(b, node)
        case ast.Return(value):
            b.leave("return", expressions.evaluate(b, value) if value else Value(records.none()))
        case ast.Break() | ast.Continue():
            b.leave("break" if isinstance(node, ast.Break) else "continue")
        case ast.If():
            _if(b, node)
        case ast.While() | ast.For():
            broke = _while(b, node) if isinstance(node, ast.While) else _for(b, node)
            if node.orelse:
                b.branch(broke, lambda: None, lambda: block(b, node.orelse))
        case ast.Assert(test, message):
            failed = Thrown("AssertionError", "the assertion fails", True, node)
            b.branch(expressions.condition(b, test), lambda: None, lambda: handlers.throw_after(b, failed, message))
        case ast.Raise():
            handlers.raise_statement(b, node)
        case ast.Try():
            handlers.try_statement(b, node)
        case ast.With():
            handlers.with_statement(b, node)
        case ast.Match():
            patterns.match_statement(b, node)
        case ast.Delete(targets):
            for target in targets:
                _delete(b, target)
        case ast.FunctionDef() if isinstance(source := b.scope.resolve(node.name), Source):
            invocation.define(b, source)
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef() | ast.Import() | ast.ImportFrom():
            invocation.deferred(b, node)
            if not isinstance(node, ast.Import | ast.ImportFrom):
                b.call_unknown(node, f"the definition of `{node.name}`", [])
            for name, _ in bindings([node]):
                expressions.assign_name(b, node, name, b.unmodelled(node, f"the definition of `{name}`"))
        case _:
            raise UnsupportedError(node, f"the statement `{type(node).__name__}`")


def _pair_up(targets: Sequence[ast.expr], items: Sequence[ast.expr]) -> bool:
    return len(targets) == len(items) and not any(isinstance(each, ast.Starred) for each in (*targets, *items))


def _if(b: Builder, node: ast.If) -> None:
    """An `elif` chain is followed in a loop, since it can be longer than Python's stack is deep."""
    start, whole, branches, rest = b.state.path, True, [], list[ast.stmt]([node])
    while len(rest) == 1 and isinstance(arm := rest[0], ast.If) and b.state.path is not FALSE:
        before = b.state.path
        test = expressions.condition(b, arm.test)
        whole &= b.state.path is before
        otherwise = b.state.under(and_(b.state.path, not_(test)))
        b.state.path = path = and_(b.state.path, test)
        block(b, arm.body)
        whole &= b.state.path is path
        branches.append(Branch(test, b.state))
        b.state, rest = otherwise, arm.orelse
    path = b.state.path
    block(b, rest)
    whole &= b.state.path is path
    b.state = merge([*branches, Branch(path, b.state)]).state
    b.state.path = start if whole else b.state.path


def _while(b: Builder, node: ast.While) -> Term:
    def one_round(inner: Builder) -> None:
        inner.leave("done", when=not_(expressions.condition(inner, node.test)))
        block(inner, node.body)

    span = b.translator.positions.span(node, node.test)
    return run_loop(b, Loop(node, span, [node.test, *node.body], (), one_round, bool(node.orelse)))


def _for(b: Builder, node: ast.For) -> Term:
    def body(inner: Builder, item: Value) -> None:
        assign(inner, node.target, item)
        block(inner, node.body)

    label = node.target.id if isinstance(node.target, ast.Name) else ""
    return iteration.for_each(
        b, node, node.iter, [node.target, *node.body], body, label=label, tells_break=bool(node.orelse)
    )


def assign(b: Builder, target: ast.expr, value: Value) -> None:
    if b.state.path is FALSE:
        return
    match target:
        case ast.Name(name):
            expressions.assign_name(b, target, name, value)
        case ast.Subscript(container, key):
            subscripts.write(b, target, expressions.evaluate(b, container), expressions.subscript_key(b, key), value)
        case ast.Attribute(owner):
            _set_attribute(b, target, expressions.evaluate(b, owner), value)
        case ast.Tuple(targets) | ast.List(targets):
            star = next((index for index, each in enumerate(targets) if isinstance(each, ast.Starred)), None)
            packed = b.each_member(value, lambda whole: _unpacked(b, target, whole, len(targets), star))
            # An item of a list that has had no item so far has no fields.
            empty = len(parts(b.term(packed).type)) != len(targets)
            for index, each in enumerate(targets if b.state.path is not FALSE else ()):
                item = packed if empty else b.part(records.field(b.term(packed), index), packed)
                assign(b, each.value if isinstance(each, ast.Starred) else each, item)
        case _:
            raise UnsupportedError(target, "this kind of assignment")


def _unpacked(b: Builder, node: ast.AST, whole: Value, count: int, star: int | None) -> Value:
    """The values for `count` targets, as a tuple."""
    term = b.term(whole)
    if (
        star is None
        and (isinstance(term.type, Tuple) or term.type in b.translator.annotations.named_tuples)
        and len(parts(term.type)) == count
    ):
        return b.part(records.tuple_(*(records.field(term, index) for index in range(count))), whole)
    listed = subscripts.as_list(b, node, whole, to_the_end=star is not None)
    size = seqs.length(b.term(listed))
    b.crash(
        node,
        "ValueError",
        "the number of values to unpack is wrong",
        ne(size, count) if star is None else ints.lt(size, count - 1),
    )
    values = pieces(b, node, listed, count, star)
    return b.part(records.tuple_(*map(b.term, values)), *values)


def pieces(b: Builder, node: ast.AST, listed: Value, count: int, star: int | None) -> list[Value]:
    """The items of a list that is long enough, with those in the middle as one new list at `star`."""
    items = b.term(listed)
    size = seqs.length(items)
    return [
        b.new(seqs.slice_(items, index, ints.sub(size, count - 1 - index)), node, listed)
        if index == star
        else subscripts.item_value(
            b, items, index if star is None or index < star else ints.sub(size, count - index), listed
        )
        for index in range(count)
    ]


def _set_attribute(b: Builder, node: ast.Attribute, owner: Value, *stored: Value) -> None:
    if isinstance(b.term(owner).type, Class):
        raise UnsupportedError(node, "a change to an immutable record")
    if node.attr in b.translator.decorated_methods:
        invocation.refuse_way_back(b, node)
        b.call_unknown(node, f"the property `{node.attr}`", stored)
    b.escape(*stored)
    b.unmodelled(node, "a change to an attribute")


def _augmented(b: Builder, node: ast.AugAssign) -> None:
    endless.refuse_feeding(b.scope, node.target, node.value)

    def updated(old: Value) -> Value:
        if is_list(b.term(old).type) and isinstance(node.op, ast.Add) and iteration.is_lazy(b, node.value):
            return iteration.listed(b, node.value, old)
        right = expressions.evaluate(b, node.value)

        def extend(target: Value) -> None:
            more = subscripts.as_list(b, node, right)
            b.mutate(node, target, subscripts.extended(b.term(target), b.term(more)), *subscripts.stored_items(b, more))

        return operators.in_place(b, node, old, right, extend)

    match target := node.target:
        case ast.Name():
            assign(b, target, updated(expressions.evaluate(b, target)))
        case ast.Subscript():
            container, key = expressions.evaluate(b, target.value), expressions.subscript_key(b, target.slice)
            subscripts.write(b, target, container, key, updated(subscripts.read(b, target, container, key)))
        case ast.Attribute():
            owner = expressions.evaluate(b, target.value)
            _set_attribute(b, target, owner, updated(b.unmodelled(target, f"the attribute `{target.attr}`")))


def _delete(b: Builder, target: ast.expr) -> None:
    match target:
        case ast.Name(name) if isinstance(found := b.scope.resolve(name), Variable):
            expressions.read_variable(b, target, found)
            b.state.variables.pop(found, None)
        case ast.Subscript(container, key):
            subscripts.write(b, target, expressions.evaluate(b, container), expressions.subscript_key(b, key), None)
        case ast.Attribute(owner):
            _set_attribute(b, target, expressions.evaluate(b, owner))
        case _:
            raise UnsupportedError(target, "this kind of `del`")
