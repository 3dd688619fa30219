"""What the text of a call says of the function that it calls."""

import ast

from pdefs.obligations.ir.program import Function, Unsupported
from pdefs.obligations.project.errors import SourceError
from pdefs.obligations.project.syntax import parse_expression
from pdefs.report import Problem


def _callee(text: str) -> ast.expr:
    if not isinstance(node := parse_expression(text), ast.Call):
        raise SourceError(Problem(1, 1, "expected a call, such as f(1, 2)"))
    return node.func


def called(text: str) -> tuple[str, ...]:
    """What the function may be named: `Stack.push`, for `Stack(3).push(1)`. Raises `SourceError`."""
    match callee := _callee(text):
        case ast.Attribute(ast.Call(maker), method):
            return (f"{ast.unparse(maker)}.{method}",)
    return ast.unparse(callee), f"{ast.unparse(callee)}.__init__"


def needs_objects(text: str, function: Function | Unsupported | None = None) -> bool:
    """Whether the IR cannot write the call: it is made on an object that has state, or the function reads some."""
    callee = _callee(text)
    if isinstance(function, Function) and (function.nested or ast.unparse(callee) == function.callee_text):
        return function.nested
    return any(isinstance(each, ast.Call | ast.Lambda) for each in ast.walk(callee))
