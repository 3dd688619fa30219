"""The strings that the code spells out in pieces, as the patterns of a lexer are.

DIGIT = "[0-9]"
NUMBER = rf"{DIGIT}+" + "|".join(["x", "y"])
"""

import ast
from textwrap import dedent

from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Scope, Variable

_DEEPEST = 12
_LONGEST = 20_000


def text_of(scope: Scope, node: ast.expr, before: int | None, depth: int = 0) -> str | None:
    """None unless it is certainly that string."""

    def joined(glue: str | None, pieces: list[ast.expr]) -> str | None:
        found = []
        for each in pieces:
            if glue is None or depth > _DEEPEST or (piece := text_of(scope, each, before, depth + 1)) is None:
                return None
            found.append(piece)
        whole = (glue or "").join(found)
        return whole if len(whole) <= _LONGEST else None

    match node:
        case ast.Constant(str(value)):
            return value
        case ast.JoinedStr(pieces):
            return joined("", pieces)
        case ast.FormattedValue(inner, -1, None):
            return joined("", [inner])
        case ast.BinOp(left, ast.Add(), right):
            return joined("", [left, right])
        case ast.Call(ast.Attribute(ast.Constant(str(glue)), "join"), [ast.List(pieces) | ast.Tuple(pieces)], []):
            return joined(glue, pieces)
        case ast.Call(callee, [inner], []) if names.outside(scope, callee, before) == "textwrap.dedent":
            text = joined("", [inner])
            return None if text is None else dedent(text)
    is_rebound = isinstance(node, ast.Name) and may_be_read_early(scope.resolve(node.id), before)
    named = names.meaning(scope, node, before) if depth <= _DEEPEST and not is_rebound else None
    return text_of(named.scope, named.value, named.line, depth + 1) if isinstance(named, names.Assigned) else None


def may_be_read_early(variable: Variable, before: int | None) -> bool:
    """A function may run on import, before a constant has its last value, and what it makes of that may be kept."""
    return before is None and len(variable.bindings) > 1
