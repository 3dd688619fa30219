"""Compiles a rewritten `def` so that its names mean what they meant in the original."""

import __future__

import ast
from types import CodeType

from pdefs.execution.linking import Member
from pdefs.execution.origins import codes_in, quietly_compile
from pdefs.execution.syntax import hidden, statements


def compile_maker(node: ast.FunctionDef, member: Member) -> CodeType:
    """Code that makes the function when it is run. Python 3.13 speeds up only functions that a `def` has made."""
    original = member.function.__code__
    used = {part.id for part in ast.walk(node) if isinstance(part, ast.Name) and part.id.startswith("<")}
    # An enclosing function makes free variables of these names, and a class around that mangles private ones.
    free = [ast.arg(name) for name in sorted({*used, *original.co_freevars})]
    scope, maker = statements("def scope(): pass\ndef make(): return _function", node)
    assert isinstance(scope, ast.FunctionDef) and isinstance(maker, ast.FunctionDef)
    maker.name, maker.body = hidden("make"), [node, *maker.body]
    scope.args.args, scope.body = free, [maker]
    (outer,) = statements(f"class {member.origin.owner}: pass", node) if member.origin.owner else (scope,)
    if isinstance(outer, ast.ClassDef):
        outer.body = [scope]
    tree = ast.fix_missing_locations(ast.Module([outer], []))
    compiled = quietly_compile(tree, original.co_filename, original.co_flags & __future__.annotations.compiler_flag)
    codes = {code.co_name: code for code in codes_in(compiled)}
    return _renamed(codes[maker.name], codes[node.name].co_qualname, original)


def _renamed(code: CodeType, qualified: str, original: CodeType) -> CodeType:
    """`code` under the name of `original`, which also shows in the names of the functions nested in it."""
    constants = (_renamed(each, qualified, original) if isinstance(each, CodeType) else each for each in code.co_consts)
    return code.replace(
        co_name=original.co_name if code.co_qualname == qualified else code.co_name,
        co_qualname=code.co_qualname.replace(qualified, original.co_qualname),
        co_consts=tuple(constants),
    )
