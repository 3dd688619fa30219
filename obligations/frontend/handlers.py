"""`raise`, `try` and `with`. Nothing in the IR catches, so an exception that will be caught is a jump."""

import ast
import builtins
from collections.abc import Callable, Sequence

import pdefs.errors as errors
from pdefs.obligations.frontend import expressions, statements
from pdefs.obligations.frontend.builder import ANY_EXCEPTION, Builder, Exit, Thrown
from pdefs.obligations.frontend.scopes import ClassSource, Outside, Scope, Variable
from pdefs.obligations.frontend.state import Branch, Cell, State, Value, merge
from pdefs.obligations.ir.terms import FALSE
from pdefs.obligations.ir.types import BOOL


def _class_name(scope: Scope, node: ast.expr) -> str:
    """The name of an exception class that is built in or plainly derived from one, else `ANY_EXCEPTION`."""
    match scope.meaning(node):
        case Outside(name) if name.startswith("builtins.") and ancestors(
            scope, short := name.removeprefix("builtins.")
        ):
            return str(getattr(builtins, short).__name__)
        case Outside(name) if name.startswith("pdefs.") and hasattr(errors, short := name.removeprefix("pdefs.")):
            return short
        case ClassSource(name) if ancestors(scope, name) and not _library_class(name):
            return name
    return ANY_EXCEPTION


def _library_class(name: str) -> type | None:
    found = getattr(builtins, name, None) or getattr(errors, name, None)
    return found if isinstance(found, type) and issubclass(found, BaseException) else None


def ancestors(scope: Scope, name: str) -> set[str]:
    """An exception class and all its bases, or nothing if they are not all known."""
    if found := _library_class(name):
        return {each.__name__ for each in found.__mro__}
    source = scope.module.resolve(name)
    if (
        not isinstance(source, ClassSource)
        or source.node.decorator_list
        or {"__new__", "__init__"} & set(source.methods)
    ):
        return set()
    names = [ast.unparse(base) for base in source.node.bases]
    bases = [ancestors(scope, each) if each != name and _means_itself(scope, each) else set() for each in names]
    return {name}.union(*bases) if bases and all(bases) else set()


def _means_itself(scope: Scope, name: str) -> bool:
    found = scope.module.resolve(name)
    return found == Outside(f"builtins.{name}") or (isinstance(found, ClassSource) and not _library_class(name))


def throw_after(b: Builder, thrown: Thrown, *arguments: ast.expr | None) -> Value:
    b.escape(*(expressions.evaluate(b, each) for each in arguments if each is not None))
    return b.throw(thrown)


def raise_statement(b: Builder, node: ast.Raise) -> None:
    if node.exc is None:
        b.throw(b.handling or Thrown(ANY_EXCEPTION, "`raise`", False, node))
        return
    call = node.exc if isinstance(node.exc, ast.Call) else ast.Call(node.exc, [], [])
    name = _class_name(b.scope, call.func)
    plain = name != ANY_EXCEPTION and not call.keywords and not any(isinstance(each, ast.Starred) for each in call.args)
    plain &= _is_plain_cause(b, node.cause)
    # A few built-in exceptions look at their arguments, and become a subclass or raise TypeError instead.
    plain &= len(call.args) < 2 or not ancestors(b.scope, name) & {"OSError", "SyntaxError"}
    if plain and not ancestors(b.scope, name) & {"UnicodeError", "BaseExceptionGroup"}:
        throw_after(b, Thrown(name, f"`raise {name}` is reached", False, node), *call.args, node.cause)
    else:
        throw_after(
            b, Thrown(ANY_EXCEPTION, "raising an exception that is not modelled", False, node), node.exc, node.cause
        )


def _is_plain_cause(b: Builder, node: ast.expr | None) -> bool:
    """Whether what follows `from` is certainly `None` or an exception."""
    match node:
        case None | ast.Constant(None):
            return True
        case ast.Name(name):
            return all(isinstance(each, ast.ExceptHandler) for each in b.scope.bound.get(name, [None]))
    return False


def _catching(b: Builder, catches: Callable[[str], bool], action: Callable[[], None]) -> list[Exit]:
    """Runs `action`, and returns the jumps of the exceptions that it raises and `catches` wants."""
    start = len(b.exits)
    b.catchers.append(catches)
    action()
    b.catchers.pop()
    return b.take_exits(start, lambda kind: isinstance(kind, Thrown) and catches(kind.exception))


def _rejoin(b: Builder, states: Sequence[State]) -> None:
    b.state = merge([Branch(state.path, state) for state in states]).state


def _by_kind(exits: Sequence[Exit], key: Callable[[str | Thrown], object]) -> list[Exit]:
    groups: dict[object, list[Exit]] = {}
    for each in exits:
        groups.setdefault(key(each.kind), []).append(each)
    merged = [
        (group[0].kind, merge([Branch(e.state.path, e.state, e.value) for e in group])) for group in groups.values()
    ]
    return [Exit(kind, branch.state, branch.value) for kind, branch in merged]


def _same_exception(kind: str | Thrown) -> object:
    return (kind.exception, kind.crash) if isinstance(kind, Thrown) else kind


def try_statement(b: Builder, node: ast.Try) -> None:
    if not node.finalbody:
        _try_except(b, node)
        return
    start = len(b.exits)
    pending = _catching(b, lambda _: True, lambda: _try_except(b, node)) + b.take_exits(start, lambda _: True)
    statements.block(b, node.finalbody)
    after = b.state
    for each in _by_kind(pending, _same_exception):
        b.state = each.state
        b.pinned += [each.value.held] if each.value and isinstance(each.value.held, Cell) else []
        statements.block(b, node.finalbody)
        b.throw(each.kind) if isinstance(each.kind, Thrown) else b.leave(each.kind, each.value)
    b.state = after


def _try_except(b: Builder, node: ast.Try) -> None:
    scope = b.scope
    named = [
        [_class_name(scope, each) for each in _listed(handler.type)] if handler.type else ["BaseException"]
        for handler in node.handlers
    ]

    def matches(classes: list[str], exception: str) -> bool | None:
        """`None` if it cannot be told."""
        if set(classes) & (ancestors(scope, exception) or {"BaseException"}):
            return True
        return None if ANY_EXCEPTION in (exception, *classes) else False

    def handle(thrown: Thrown, index: int) -> None:
        if index == len(named):
            b.throw(thrown)
            return
        if ANY_EXCEPTION in named[index] and (classes := node.handlers[index].type):
            expressions.evaluate(b, classes)
            b.unmodelled(classes, "matching an exception that is not modelled")
        verdict = matches(named[index], thrown.exception)
        if verdict is None:
            b.branch(
                b.arbitrary(node, BOOL, "an exception that is not modelled"),
                lambda: _run_handler(b, node.handlers[index], thrown),
                lambda: handle(thrown, index + 1),
            )
        else:
            _run_handler(b, node.handlers[index], thrown) if verdict else handle(thrown, index + 1)

    caught = _catching(
        b, lambda name: any(matches(each, name) is not False for each in named), lambda: statements.block(b, node.body)
    )
    statements.block(b, node.orelse)
    states = [b.state]
    for each in _by_kind(caught, _same_exception):
        b.state = each.state
        if isinstance(each.kind, Thrown):
            handle(each.kind, 0)
        states.append(b.state)
    _rejoin(b, states)


def _listed(node: ast.expr) -> list[ast.expr]:
    return node.elts if isinstance(node, ast.Tuple) else [node]


def _run_handler(b: Builder, handler: ast.ExceptHandler, thrown: Thrown) -> None:
    outer, b.handling = b.handling, thrown
    name = b.scope.resolve(handler.name) if handler.name else None
    if isinstance(name, Variable):
        b.bind(name, Value(b.term(expressions.some_object(b, handler.type or handler))))
    start = len(b.exits)
    statements.block(b, handler.body)
    if isinstance(name, Variable):
        for state in (b.state, *(each.state for each in b.exits[start:])):
            state.variables.pop(name, None)
    b.handling = outer


def with_statement(b: Builder, node: ast.With) -> None:
    """A context manager runs unknown code on the way in and out, and may swallow any exception."""
    for item in node.items:
        entered = b.call_unknown(node, "the context manager", [expressions.evaluate(b, item.context_expr)])
        if item.optional_vars:
            statements.assign(b, item.optional_vars, entered)
    start = len(b.exits)
    caught = _catching(b, lambda _: True, lambda: statements.block(b, node.body))
    jumps = b.take_exits(start, lambda _: True)
    states = [b.state, *(each.state for each in caught)]
    for each in _by_kind(jumps, _same_exception):
        b.state = each.state
        b.call_unknown(node, "the context manager", [])
        b.leave(each.kind, each.value)
    _rejoin(b, states)
    if b.state.path is not FALSE:
        b.call_unknown(node, "the context manager", [])
