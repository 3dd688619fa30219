"""Parsing, positions, and walks over syntax."""

import ast
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pdefs.obligations.project.checkers import as_it_runs
from pdefs.obligations.project.errors import SourceError
from pdefs.report import Problem, Span

FunctionNode = ast.FunctionDef | ast.AsyncFunctionDef
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)

_SCOPES = {ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda}
_LEAVES = {ast.Name, ast.Constant}
_NEWER = (
    ((3, 12), r"^\s*type\s+\w+\s*(\[.*\])?\s*=|^\s*(async\s+)?(def|class)\s+\w+\s*\[", "type parameters and aliases"),
    ((3, 12), r"""f"[^"]*\{[^}]*"|f'[^']*\{[^}]*'""", "quotes reused in an f-string"),
    ((3, 14), r"""\bt["']|^\s*except\s+[\w.]+\s*,""", "template strings and `except A, B`"),
)


def parse_module(source: str, path: str) -> ast.Module:
    with _as_source_errors():
        tree = ast.parse(source, path)
    if re.search(r"\b__\w*[^\W_]_?\b", source):
        _mangle(tree)
    as_it_runs(tree)
    return tree


def _mangle(tree: ast.Module) -> None:
    """Spells `__name` inside a class as Python does: `_Class__name`."""
    pending: list[tuple[ast.AST, str]] = [(tree, "")]
    while pending:
        node, owner = pending.pop()

        def mangled(name: str, owner: str = owner) -> str:
            return f"_{owner}{name}" if owner and name.startswith("__") and not name.endswith("__") else name

        if isinstance(node, ast.Global | ast.Nonlocal):
            node.names = list(map(mangled, node.names))
        inside = set(node.body) if isinstance(node, ast.ClassDef) else ()
        own = getattr(node, "name", "") if inside else ""
        pending += [(each, own.lstrip("_") if each in inside else owner) for each in ast.iter_child_nodes(node)]
        for field in () if isinstance(node, ast.keyword | ast.alias) else ("id", "attr", "arg", "name"):
            if isinstance(name := getattr(node, field, None), str) and mangled(name) != name:
                vars(node).update({field: mangled(name), "spelled": name})


def spelled(node: FunctionNode | ast.ClassDef) -> str:
    """The name as it stands in the source, where `node.name` may be mangled."""
    return getattr(node, "spelled", node.name)


def parse_expression(text: str) -> ast.expr:
    with _as_source_errors():
        return ast.parse(text.strip(), mode="eval").body


@contextmanager
def _as_source_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except SyntaxError as error:
        message = f"syntax error: {error.msg}"
        for version, pattern, what in _NEWER:
            if sys.version_info < version and re.search(pattern, error.text or ""):
                message += f"; {what} need Python {version[0]}.{version[1]} or newer, so run pdefs with that"
        raise SourceError(Problem(error.lineno or 1, max(error.offset or 1, 1), message)) from None
    except (RecursionError, MemoryError):
        raise SourceError(Problem(1, 1, "the code is nested too deeply for Python's parser")) from None
    except ValueError as error:
        raise SourceError(Problem(1, 1, f"not Python source: {error}")) from None


class Positions:
    """Turns the byte offsets of `ast` into columns of characters."""

    def __init__(self, source: str) -> None:
        self._lines = source.split("\n")
        self._spans: dict[ast.AST, Span] = {}

    def span(self, first: ast.AST, last: ast.AST | None = None) -> Span:
        if last is not None:
            return self._span(first, last)
        if first not in self._spans:
            self._spans[first] = self._span(first, None)
        return self._spans[first]

    def _span(self, first: ast.AST, last: ast.AST | None) -> Span:
        line, column = getattr(first, "lineno", 1), getattr(first, "col_offset", 0)
        end = last or first
        end_line, end_column = getattr(end, "end_lineno", None) or line, getattr(end, "end_col_offset", None) or column
        return Span(line, self._column(line, column), end_line, self._column(end_line, end_column))

    def excerpt(self, node: ast.AST) -> str:
        """The start of the node's first line, as it is written."""
        span = self.span(node)
        text = self._lines[span.line - 1] if span.line <= len(self._lines) else ""
        text = text[span.column - 1 : span.end_column - 1 if span.end_line == span.line else None]
        return text if len(text) <= 40 and span.end_line == span.line else f"{text[:37]}..."

    def of_name(self, node: ast.AST) -> Span:
        start = self.span(node)
        if not isinstance(node, FunctionNode):
            return start
        found = re.compile(r"def\s+(\w+)").search(self._lines[start.line - 1], start.column - 1)
        return Span(start.line, found.start(1) + 1, start.line, found.end(1) + 1) if found else start

    def _column(self, line: int, offset: int) -> int:
        text = self._lines[line - 1] if line <= len(self._lines) else ""
        return 1 + (offset if text.isascii() else len(text.encode(errors="replace")[:offset].decode(errors="ignore")))


def own_nodes(roots: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """The nodes under `roots`, without the bodies of functions and classes, which are scopes of their own."""
    stack = list(roots)[::-1]
    while stack:
        node = stack.pop()
        yield node
        if type(node) not in _LEAVES:
            stack += reversed(children_outside(node))


def children_outside(node: ast.AST) -> list[ast.AST]:
    """The children of `node`, without its body if that is a scope of its own."""
    children = list(ast.iter_child_nodes(node))
    if type(node) in _SCOPES:
        body = vars(node)["body"]
        inside = set(body) if isinstance(body, list) else {body}
        return [each for each in children if each not in inside]
    return children


def parameters_of(arguments: ast.arguments) -> list[ast.arg]:
    starred = [each for each in (arguments.vararg, arguments.kwarg) if each]
    return [*arguments.posonlyargs, *arguments.args, *arguments.kwonlyargs, *starred]


def defaults_of(arguments: ast.arguments) -> dict[str, ast.expr]:
    positional = zip([*arguments.posonlyargs, *arguments.args][::-1], arguments.defaults[::-1], strict=False)
    by_keyword = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    return {each.arg: default for each, default in [*positional, *by_keyword] if default}


def brief(node: ast.AST) -> str:
    text = node.id if isinstance(node, ast.Name) else ast.unparse(node)
    return text if len(text) <= 40 else f"{text[:37]}..."


def keys_of(node: ast.AST) -> list[str]:
    """The names that a dict display, or a call of `dict`, spells out."""
    keys = [getattr(each, "value", None) for each in getattr(node, "keys", ())]
    return [each for each in (*keys, *(one.arg for one in getattr(node, "keywords", ()))) if isinstance(each, str)]
