"""Leaves out what only type checkers see, where the module binds the same name for Python.

if TYPE_CHECKING:
    from builtins import list as Base          Only the second `Base` is ever bound.
else:
    class Base(list): ...
"""

import ast

_FLAG = "TYPE_CHECKING"


def as_it_runs(tree: ast.Module) -> None:
    """The rest of such a branch stays, since annotations may name it."""
    if any(isinstance(each, ast.If) and _is_flag(each.test) and each.orelse for each in tree.body) and _is_off(tree):
        tree.body = [kept for each in tree.body for kept in _unfolded(each)]


def _is_flag(test: ast.expr) -> bool:
    return getattr(test, "id", None) == _FLAG or ast.unparse(test) == f"typing.{_FLAG}"


def _is_off(tree: ast.Module) -> bool:
    """Whether the module gets the flag from `typing`, and sets it nowhere."""
    for node in ast.walk(tree):
        if (
            isinstance(node, ast.ImportFrom)
            and _FLAG in _bound(node)
            and node.module not in ("typing", "typing_extensions")
        ):
            return False
        if _FLAG in (getattr(node, "id", ""), getattr(node, "attr", "")) and not isinstance(
            vars(node)["ctx"], ast.Load
        ):
            return False
    return True


def _unfolded(statement: ast.stmt) -> list[ast.stmt]:
    if not (isinstance(statement, ast.If) and _is_flag(statement.test) and statement.orelse):
        return [statement]
    running, statement.orelse = statement.orelse, []
    bound = {name for each in running for name in _bound(each)}
    statement.body = [
        each for each in statement.body if not (_bound(each) and _bound(each) <= bound and _is_idle(each))
    ]
    return [*([statement] if statement.body else []), *running]


def _bound(statement: ast.AST) -> set[str]:
    match statement:
        case ast.Import(aliases) | ast.ImportFrom(_, aliases):
            return {each.asname or each.name.partition(".")[0] for each in aliases}
        case ast.ClassDef(name) | ast.FunctionDef(name) | ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            return {name}
    return set()


def _is_idle(statement: ast.stmt) -> bool:
    """A function that could repeat stays, and so is reported on."""
    return not any(isinstance(each, ast.Call | ast.While | ast.For | ast.comprehension) for each in ast.walk(statement))
