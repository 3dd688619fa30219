"""The attributes that a piece of code sets in ways that need not say on what.

patch("app.config.LIMIT", 0)        Any variable called `LIMIT`, of a module or of a class, may now be anything.
"""

import ast


def overwritten(node: ast.AST) -> list[str]:
    match node:
        case ast.Attribute(ast.Call(function), name, ast.Store()) if _last(function) in ("import_module", "__import__"):
            return [name]
        case ast.Subscript(owner, ast.Constant(str(name)), ast.Store()) if _is_namespace(owner):
            return [name]
        case ast.Call(ast.Attribute(owner, "update"), given, keywords) if _is_namespace(owner):
            keys = [key for each in given if isinstance(each, ast.Dict) for key in each.keys]
            return [*(each.arg for each in keywords if each.arg), *filter(None, map(_ending, keys))]
        case ast.Call(ast.Attribute(owner, "multiple"), _, keywords) if _last(owner) == "patch":
            return [each.arg for each in keywords if each.arg]
        case ast.Call(ast.Attribute(owner, "object" | "setattr"), given) if _last(owner) in ("patch", "monkeypatch"):
            return [name for name in map(_ending, given[:2]) if name][:1]
        case ast.Call(function, [target, *_]) if _last(function) == "patch" and (found := _ending(target)):
            return [found]
    return []


def _last(node: ast.expr) -> str:
    return node.id if isinstance(node, ast.Name) else node.attr if isinstance(node, ast.Attribute) else ""


def _is_namespace(node: ast.expr) -> bool:
    """That of anything but `self`, whose fields the analysis follows."""
    match node:
        case ast.Call(ast.Name("vars"), [owner]) | ast.Attribute(owner, "__dict__"):
            return _last(owner) != "self"
    return False


def _ending(node: ast.expr | None) -> str:
    """The last part of a dotted name that is given as text."""
    match node:
        case ast.Constant(str(text)):
            return text.rpartition(".")[2]
        case ast.BinOp(_, ast.Add(), last) | ast.JoinedStr([*_, last]):
            return _ending(last)
    return ""
