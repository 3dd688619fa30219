"""Small faults, one at a time, in the functions of a module: mostly ways to check less than the code does."""

import ast
from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from types import CodeType
from typing import cast

_ORDERS: dict[type[ast.cmpop], type[ast.cmpop]] = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
_TWINS = {"all": "any", "any": "all", "lt": "le", "le": "lt", "gt": "ge", "ge": "gt", "and_": "or_", "or_": "and_"}
_TWINS |= {"min": "max", "max": "min", "min_": "max_", "max_": "min_"}
_VALID = "__import__('pdefs.obligations.ir.terms', fromlist=['TRUE']).TRUE"
_LONGEST = 70


@dataclass(frozen=True)
class Mutant:
    """`name` holds no line number, so that it outlasts edits elsewhere in the file."""

    name: str
    path: Path
    function: ast.FunctionDef = field(repr=False)
    owner: str | None
    lines: range
    """Those of the innermost statement, one of which a test must run to notice anything."""
    position: int
    replacement: ast.AST = field(repr=False)

    @property
    def qualified_name(self) -> str:
        return f"{self.owner}.{self.function.name}" if self.owner else self.function.name

    def code(self) -> CodeType:
        """The function's code, with the fault in it."""
        function = deepcopy(self.function)
        _Replacing(list(ast.walk(function))[self.position], deepcopy(self.replacement)).visit(function)
        module = ast.parse(f"class {self.owner}: pass" if self.owner else "")
        (cast(ast.ClassDef, module.body[0]) if self.owner else module).body = [function]
        code = compile(ast.unparse(module), str(self.path), "exec")
        for name in self.qualified_name.split("."):
            code = next(each for each in code.co_consts if isinstance(each, CodeType) and each.co_name == name)
        return code


class _Replacing(ast.NodeTransformer):
    def __init__(self, old: ast.AST, new: ast.AST) -> None:
        self._old, self._new = old, new

    def visit(self, node: ast.AST) -> ast.AST:
        return self._new if node is self._old else self.generic_visit(node)


def mutants_of(path: Path) -> Iterator[Mutant]:
    for top in ast.parse(path.read_text(encoding="utf-8")).body:
        owner, body = (top.name, top.body) if isinstance(top, ast.ClassDef) else (None, [top])
        for function in body:
            if isinstance(function, ast.FunctionDef):
                yield from _in_function(path, owner, function)


def _in_function(path: Path, owner: str | None, function: ast.FunctionDef) -> Iterator[Mutant]:
    positions = {node: position for position, node in enumerate(ast.walk(function))}
    names, made = Counter[str](), {ast.unparse(function)}
    for statement, node in _places(function, function):
        for old, new, what in _faults(node, function):
            if (key := f"{positions[old]} {ast.unparse(new)}") in made or ast.dump(old) == ast.dump(new):
                continue
            made.add(key)
            name = f"{path.name} {f'{owner}.' if owner else ''}{function.name}: {what}"
            names[name] += 1
            lines = range(statement.lineno, (statement.end_lineno or statement.lineno) + 1)
            name += f" ({names[name]})" if names[name] > 1 else ""
            yield Mutant(name, path, function, owner, lines, positions[old], new)


def _places(node: ast.AST, statement: ast.stmt) -> Iterator[tuple[ast.stmt, ast.AST]]:
    """The nodes that run, each with its statement. Annotations, defaults and the text of messages are left out."""
    for child in node.body if isinstance(node, ast.FunctionDef) else ast.iter_child_nodes(node):
        if isinstance(child, ast.JoinedStr | ast.arguments) or child is getattr(node, "annotation", None):
            continue
        inner = child if isinstance(child, ast.stmt) else statement
        yield inner, child
        yield from _places(child, inner)


def _faults(node: ast.AST, function: ast.FunctionDef) -> Iterator[tuple[ast.AST, ast.AST, str]]:
    """A node at or just under `node`, what to put in its place, and that in words."""
    match node:
        case ast.If(test) | ast.IfExp(test):
            for value in (False, True):
                yield (
                    test,
                    ast.BoolOp(ast.Or() if value else ast.And(), [_run(test), ast.Constant(value)]),
                    (f"{'always' if value else 'never'} `{_text(test)}`"),
                )
        case ast.While(test, body):
            yield node, ast.While(test, [*body, ast.Break()], []), f"one round of `while {_text(test)}`"
        case ast.For(iter=items) | ast.comprehension(iter=items):
            for which, part in (("first", ":1"), ("last", "-1:")):
                yield items, _parsed(f"[*({ast.unparse(items)})][{part}]"), f"only the {which} of `{_text(items)}`"
            for test in node.ifs if isinstance(node, ast.comprehension) else ():
                yield test, ast.BoolOp(ast.Or(), [_run(test), ast.Constant(True)]), f"no filter `{_text(test)}`"
        case ast.Expr(ast.Yield() | ast.YieldFrom()):
            yield node, ast.parse("yield from ()").body[0], f"no `{_text(node)}`"
        case ast.Expr(ast.Call()) | ast.AugAssign():
            yield node, ast.Pass(), f"no `{_text(node)}`"
        case ast.Return(ast.expr() as result) if function.returns and ast.unparse(function.returns) == "bool":
            yield result, ast.Constant(True), f"True for `{_text(result)}`"
        case ast.BoolOp(op, operands):
            for operand in operands:
                rest = [each for each in operands if each is not operand]
                yield node, ast.BoolOp(op, rest) if len(rest) > 1 else rest[0], f"without `{_text(operand)}`"
        case ast.Compare():
            for new in _comparisons(node):
                yield node, new, f"`{_text(new)}` for `{_text(node)}`"
        case ast.BinOp(left, ast.Add() | ast.Sub(), ast.Constant(int())):
            yield node, left, f"`{_text(left)}` for `{_text(node)}`"
        case ast.Call(ast.Name(name)):
            yield from _in_call(node, name)


def _comparisons(node: ast.Compare) -> Iterator[ast.expr]:
    for index, (op, right) in enumerate(zip(node.ops, node.comparators, strict=True)):
        if type(op) in _ORDERS:
            ops = [*node.ops[:index], _ORDERS[type(op)](), *node.ops[index + 1 :]]
            yield ast.Compare(node.left, ops, node.comparators)
        elif isinstance(op, ast.Is) and isinstance(right, ast.Constant) and isinstance(right.value, bool):
            # The evaluator has a third truth value, "unknown".
            yield ast.Compare(node.left, [ast.IsNot()], [ast.Constant(not right.value)])


def _in_call(node: ast.Call, name: str) -> Iterator[tuple[ast.AST, ast.AST, str]]:
    args, text = node.args, _text(node)
    if name in _TWINS:
        twin = f"__import__('pdefs.obligations.ir.{_home(name)}', fromlist=['_']).{_TWINS[name]}"
        yield node.func, _parsed(twin if _home(name) else _TWINS[name]), f"{_TWINS[name]} in `{text}`"
    if name in ("and_", "or_") and len(args) > 1:
        for arg in args:
            yield node, ast.Call(node.func, [a for a in args if a is not arg], []), f"{name} without `{_text(arg)}`"
    elif name == "implies":
        yield node, args[1], f"no premise in `{text}`"
        yield node, _parsed(_VALID), f"TRUE for `{text}`"
    elif name in ("not_", "reversed"):
        yield node, args[0], f"no {name} in `{text}`"
    elif name in ("add", "sub") and len(args) == 2:
        yield node, args[0], f"`{_text(args[0])}` for `{text}`"


def _home(name: str) -> str:
    return "logic" if name in ("and_", "or_") else "" if name in ("all", "any", "min", "max") else "integers"


def _run(test: ast.expr) -> ast.expr:
    """`test`, still computed, because it may bind a name."""
    return ast.Call(ast.Name("bool"), [test], [])


def _parsed(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def _text(node: ast.AST) -> str:
    text = " ".join(ast.unparse(node).split())
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."
