"""Works out, from the live globals and closures, which functions run together under one index.

The members are the decorated function, those that are mutually recursive with it, and the plain functions of its
module that it uses and that recurse or loop. Any other decorated function is called like foreign code.
"""

import ast
import builtins
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import CellType, FunctionType
from typing import Any, NamedTuple

from pdefs.decorators import declaration_of
from pdefs.execution.sources import Source, UntranslatableError, source_of
from pdefs.execution.syntax import bindings_in
from pdefs.obligations.ir.graphs import components, reachable

MISSING = object()
_MOST_FUNCTIONS = 200
_READS_THE_FRAME = frozenset({"locals", "eval", "exec"})
_PURE_BUILTINS = frozenset(
    {"abs", "all", "any", "bool", "divmod", "enumerate", "int", "isinstance", "len", "list", "max", "min", "pow"}
    | {"range", "reversed", "sorted", "str", "sum", "tuple", "zip"}
)


class Binding(NamedTuple):
    """What a name stood for when it was looked up."""

    scope: dict[str, object] | CellType
    name: str
    value: object


class Member(NamedTuple):
    function: Any
    """A `FunctionType`, which as a field type checkers would take for a method."""
    source: Source
    callees: Mapping[str, FunctionType]
    """By the names through which it calls them. The decorators have been taken off."""
    builtins: frozenset[str]
    """The names that it calls and that are Python's own."""


class Linked(NamedTuple):
    members: tuple[Member, ...]
    """The decorated function comes first."""
    groups: Mapping[FunctionType, int]
    """Numbers the recursive groups. That of the decorated function is 0."""
    bindings: tuple[Binding, ...]
    pure: bool
    """Whether the text alone shows that a run on immutable arguments has no effect."""


def look_up(function: FunctionType, name: str) -> Binding:
    """What a name that is not local to `function` stands for. A builtin is `MISSING`."""
    free = function.__code__.co_freevars
    if name in free and function.__closure__:
        cell = function.__closure__[free.index(name)]
        return Binding(cell, name, _contents(cell))
    return Binding(function.__globals__, name, function.__globals__.get(name, MISSING))


def still_hold(bindings: tuple[Binding, ...]) -> bool:
    for scope, name, value in bindings:
        if (scope.get(name, MISSING) if isinstance(scope, dict) else _contents(scope)) is not value:
            return False
    return True


def undecorated(thing: object) -> object:
    declared = declaration_of(thing)
    return declared.function if declared else thing


def link(root: Any) -> Linked:
    """Raises `UntranslatableError` if `root` has to run as written."""
    found = {root: _read(root)}
    bindings: list[Binding] = []
    behind_decorators: set[FunctionType] = set()
    pending = [root]
    for function in pending:
        member, callees = found[function], {}
        pure_builtins = set()
        for name in _called_names(member.source):
            bindings.append(binding := look_up(function, name))
            callee, declared = undecorated(binding.value), declaration_of(binding.value)
            if callee is MISSING and name in vars(builtins):
                pure_builtins.add(name)
            if not isinstance(callee, FunctionType) or (declared and not declared.executable):
                continue
            if callee not in found and len(found) < _MOST_FUNCTIONS and (declared or _is_near(callee, function)):
                with suppress(UntranslatableError):
                    found[callee] = _read(callee)
                    pending.append(callee)
            if callee in found:
                callees[name] = callee
                behind_decorators.update([callee] if declared else [])
        found[function] = member._replace(callees=callees, builtins=frozenset(pure_builtins))
    edges = {function: list(member.callees.values()) for function, member in found.items()}
    ordered = components(edges)
    groups = {function: number for number, group in enumerate(reversed(ordered)) for function in group}
    kept = set(ordered[-1])
    for group in ordered:
        needed = any(_may_run_on(found[one]) or any(to in kept or to in group for to in edges[one]) for one in group)
        if needed and behind_decorators.isdisjoint(group):
            kept.update(group)
    used = reachable({function: [to for to in edges[function] if to in kept] for function in kept}, [root])
    members = [found[function] for function in used]
    return Linked(
        tuple(one._replace(callees={name: to for name, to in one.callees.items() if to in kept}) for one in members),
        {function: groups[function] for function in used},
        tuple(bindings),
        all(map(_is_pure, found.values())),
    )


def _contents(cell: CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return MISSING


def _read(function: FunctionType) -> Member:
    source = source_of(function)
    for node in _body(source):
        match node:
            case ast.Call(ast.Name(name), args) if name in _READS_THE_FRAME or (name == "vars" and not args):
                raise UntranslatableError(f"it calls `{name}`, at line {node.lineno}")
    return Member(function, source, {}, frozenset())


def _body(source: Source) -> Iterator[ast.AST]:
    return (node for statement in source.node.body for node in ast.walk(statement))


def _is_near(callee: FunctionType, caller: FunctionType) -> bool:
    return callee.__globals__ is caller.__globals__


def _called_names(source: Source) -> list[str]:
    """Those that stand for the same thing throughout a call."""
    called = {
        node.func.id: None for node in _body(source) if isinstance(node, ast.Call) and type(node.func) is ast.Name
    }
    changing = {*bindings_in(source.node), *source.rebound}
    return [name for name in called if name not in changing and not (source.owner and name.startswith("__"))]


def _may_run_on(member: Member) -> bool:
    """By a loop, or by the recursion of a nested function."""
    return any(isinstance(node, ast.While | ast.FunctionDef) for node in _body(member.source))


def _is_pure(member: Member) -> bool:
    known = {*member.callees, *(member.builtins & _PURE_BUILTINS)}
    known |= {name for name in member.builtins if name.endswith(("Error", "Exception"))}
    known |= {node.name for node in _body(member.source) if isinstance(node, ast.FunctionDef)}
    for node in _body(member.source):
        match node:
            case ast.Call(ast.Name(name)) if name in known:
                pass
            case ast.Call(ast.Attribute(attr="bit_length")):
                pass
            case ast.Call() | ast.Global() | ast.Nonlocal() | ast.With() | ast.Import() | ast.ImportFrom():
                return False
            case ast.Attribute(ctx=ast.Store() | ast.Del()) | ast.Subscript(ctx=ast.Store() | ast.Del()):
                return False
    return True
