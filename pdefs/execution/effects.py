"""What the text of a function shows that it cannot do, given plain values for its arguments and its constants."""

import ast
from collections.abc import Collection, Iterator

from pdefs.execution.syntax import body_of

_ON_NUMBERS = frozenset({"abs", "bool", "divmod", "int", "isinstance", "len", "max", "min", "pow", "range", "str"})
PURE_BUILTINS = _ON_NUMBERS | {"all", "any", "enumerate", "list", "reversed", "sorted", "sum", "tuple", "zip"}
_CONTAINERS = (ast.List, ast.Set, ast.Dict, ast.comprehension, ast.Lambda, ast.Yield, ast.YieldFrom, ast.Starred)
_READS_THE_FRAME = frozenset({"locals", "eval", "exec", "breakpoint"})
_FINDS_THE_FRAME = frozenset({"_getframe", "currentframe", "f_locals"})


def is_harmless_builtin(name: str) -> bool:
    return name in PURE_BUILTINS or name.endswith(("Error", "Exception"))


def is_pure(function: ast.FunctionDef, callees: Collection[str], builtins: Collection[str]) -> bool:
    """It has no effect, and runs no code but its own and that of `callees`."""
    known = {*callees, *filter(is_harmless_builtin, builtins)}
    known |= {node.name for node in body_of(function) if isinstance(node, ast.FunctionDef)}
    for node in body_of(function):
        match node:
            case ast.Call(ast.Name(name)) if name in known:
                pass
            case ast.Call(ast.Attribute(attr="bit_length")):
                pass
            case ast.Call() | ast.Global() | ast.Nonlocal() | ast.With() | ast.Import() | ast.ImportFrom():
                return False
            case ast.ClassDef() | ast.AsyncFunctionDef() | ast.FunctionDef(decorator_list=[_, *_]):
                return False
            case ast.Try(finalbody=[_, *_]) | ast.TryStar():
                # These would run, and could return, when the call is abandoned for native code.
                return False
            case ast.Attribute(ctx=ast.Store() | ast.Del()) | ast.Subscript(ctx=ast.Store() | ast.Del()):
                return False
    return True


def is_flat(function: ast.FunctionDef, builtins: Collection[str]) -> bool:
    """It puts no value inside another, and so cannot make one on which `==` or `str` would recurse in C."""
    unpacked = set()
    for node in [function.args, *_evaluated(function)]:
        match node:
            case ast.Assign([ast.Tuple()], ast.Tuple() as value):
                unpacked.add(value)
            case ast.Tuple(ctx=ast.Load()) if node not in unpacked:
                return False
            case ast.Call(ast.Name(name)) if name in builtins and (node.keywords or name not in _ON_NUMBERS):
                if not name.endswith(("Error", "Exception")):
                    return False
            case ast.arguments() if node.vararg or node.kwarg:
                return False
            case _ if isinstance(node, _CONTAINERS):
                return False
    return True


def names_read(function: ast.FunctionDef) -> list[str]:
    return list({node.id: None for node in _evaluated(function) if isinstance(node, ast.Name)})


def use_of_the_frame(function: ast.FunctionDef) -> str | None:
    """Something in it that would see the variables which rewriting adds."""
    for node in body_of(function):
        match node:
            case ast.Name(name) | ast.Attribute(ast.Name("builtins"), name) if name in _READS_THE_FRAME:
                return f"it uses `{name}`, at line {node.lineno}"
            case ast.Name(name) | ast.Attribute(attr=name) if name in _FINDS_THE_FRAME:
                return f"it uses `{name}`, at line {node.lineno}"
            case ast.Call(ast.Name("vars" | "dir" as name), []) | ast.Call(
                ast.Attribute(ast.Name("inspect"), "stack" as name)
            ):
                return f"it calls `{name}`, at line {node.lineno}"
    return None


def _evaluated(function: ast.FunctionDef) -> Iterator[ast.AST]:
    """The body without its annotations, outermost first."""
    pending: list[ast.AST] = [*function.body]
    for node in pending:
        yield node
        annotations = getattr(node, "annotation", None), getattr(node, "returns", None)
        pending += [child for child in ast.iter_child_nodes(node) if child not in annotations]
