"""The bounds in annotations, such as `Nat` and `Annotated[int, Ge(1)]`. No claim is about a call that breaks them."""

import ast
import operator
from collections.abc import Callable, Iterator
from typing import Any

from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Scope

Test = Callable[[Any], bool]
_TESTS: dict[str, Callable[[Any, Any], bool]] = {
    **{name: getattr(operator, name) for name in ("ge", "gt", "le", "lt")},
    "multipleof": lambda value, bound: value % bound == 0,
    "minlen": lambda value, bound: len(value) >= bound,
    "maxlen": lambda value, bound: len(value) <= bound,
}
_DEEPEST = 8


def bounds_of(scope: Scope, node: ast.expr, depth: int = 0) -> Iterator[Test]:
    """Tests that a value must pass. A bound that is not understood gives one that nothing passes."""
    if depth > _DEEPEST:
        return
    match node:
        case ast.Constant(str(text)):
            try:
                yield from bounds_of(scope, ast.parse(text.strip(), mode="eval").body, depth + 1)
            except SyntaxError:
                return
        case ast.Subscript(head, ast.Tuple([base, *marks])) if names.outside(scope, head).endswith(".Annotated"):
            for each in base, *marks:
                yield from bounds_of(scope, each, depth + 1)
        case ast.Subscript(head, inner) if not names.outside(scope, head).endswith(".Literal"):
            if tests := list(bounds_of(scope, inner, depth + 1)):
                is_list = names.outside(scope, head) in ("builtins.list", "typing.List")
                yield lambda items: is_list and all(test(each) for each in items for test in tests)
        case ast.Tuple(parts):
            yield from (test for each in parts for test in bounds_of(scope, each, depth + 1))
        case ast.BinOp(left, _, right):
            yield from bounds_of(scope, ast.Tuple([left, right]), depth)
        case ast.Call(mark, arguments, keywords) if names.outside(scope, mark).startswith("annotated_types."):
            name = names.outside(scope, mark).rpartition(".")[2].lower()
            for key, bound in [*((name, each) for each in arguments), *((each.arg, each.value) for each in keywords)]:
                yield _test(key or "", bound)
        case ast.Name() | ast.Attribute():
            match names.meaning(scope, node):
                case names.Outside("pdefs.Nat"):
                    yield _test("ge", ast.Constant(0))
                case names.Assigned(value, home):
                    yield from bounds_of(home, value, depth + 1)


def _test(name: str, node: ast.expr) -> Test:
    try:
        bound, holds = ast.literal_eval(node), _TESTS[name]
    except (ValueError, KeyError):
        return lambda _: False
    return lambda value: value is None or holds(value, bound)
