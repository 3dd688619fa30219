"""Finds the `def` from which a live function was compiled."""

import __future__

import ast
import linecache
import warnings
from collections.abc import Iterator
from copy import deepcopy
from functools import lru_cache
from threading import RLock
from types import CodeType, FunctionType
from typing import NamedTuple

# Generator, coroutine, iterable coroutine and asynchronous generator.
_SUSPENDS = 0x20 | 0x80 | 0x100 | 0x200
_FILTERS = RLock()
"""Two threads in `catch_warnings` at once would leave warnings switched off."""


class UntranslatableError(Exception):
    """Why a function has to run as written."""


class Origin(NamedTuple):
    """A function's `def`, and the module that holds it. They are shared: change only copies."""

    node: ast.FunctionDef
    module: ast.Module
    owner: str | None
    """The innermost class around it, by which its private names are mangled."""
    rebound: frozenset[str]
    """The names that some function of the module declares `global` or `nonlocal`."""

    def copy(self) -> ast.FunctionDef:
        return deepcopy(self.node)


def origin_of(function: object) -> Origin:
    """Raises `UntranslatableError` unless the text compiles to the very code that the function runs."""
    if not isinstance(function, FunctionType):
        raise UntranslatableError("it is not a plain Python function; put @partial below the other decorators")
    code = function.__code__
    if code.co_flags & _SUSPENDS:
        raise UntranslatableError("it is a generator or a coroutine")
    if code.co_name == "<lambda>":
        raise UntranslatableError("it is a lambda, not a `def`")
    reason = "its source is not available"
    for _ in range(2):
        if text := "".join(linecache.getlines(code.co_filename, function.__globals__)):
            if found := _definitions(text, code.co_flags & __future__.annotations.compiler_flag).get(code):
                return found
            reason = "its source has changed, or was rewritten, since it was compiled"
        # The cache may hold the file as it was before a reload.
        linecache.checkcache(code.co_filename)
    raise UntranslatableError(reason)


def quietly_compile(tree: ast.Module, filename: str, flags: int = 0) -> CodeType:
    """Python gave its syntax warnings when it first compiled the text."""
    with _FILTERS, warnings.catch_warnings(action="ignore"):
        code: CodeType = compile(tree, filename, "exec", flags, dont_inherit=True)
    return code


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """`code` and all the code nested in it, outermost first."""
    found = [code]
    for outer in found:
        yield outer
        found.extend(inner for inner in outer.co_consts if isinstance(inner, CodeType))


@lru_cache(maxsize=8)
def _definitions(text: str, flags: int) -> dict[CodeType, Origin]:
    try:
        with _FILTERS, warnings.catch_warnings(action="ignore"):
            module = ast.parse(text)
        compiled = quietly_compile(module, "<source>", flags)
    except (SyntaxError, ValueError, RecursionError):
        return {}
    places, rebound = {}, set()
    pending: list[tuple[ast.AST, str | None]] = [(module, None)]
    for node, owner in pending:
        if isinstance(node, ast.FunctionDef):
            line = min([node.lineno, *(decorator.lineno for decorator in node.decorator_list)])
            places[node.name, line] = node, module, owner
        elif isinstance(node, ast.Global | ast.Nonlocal):
            rebound.update(node.names)
        inside = node.name if isinstance(node, ast.ClassDef) else owner
        pending.extend((child, inside) for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr))
    codes = ((code, places.get((code.co_name, code.co_firstlineno))) for code in codes_in(compiled))
    return {code: Origin(*place, frozenset(rebound)) for code, place in codes if place}
