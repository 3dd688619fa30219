"""Whether a translation is exact enough for a run to rest on it.

A report can list what its proof assumes. A run cannot: a default or a native result simply takes the place of what
Python would have done. So those need a translation that `doubt` finds no fault with, read as `strict` has it.
"""

import ast
from collections.abc import Iterable
from dataclasses import replace

from pdefs.obligations.ir.program import Definition, Function, Havoc, Program
from pdefs.obligations.ir.terms import Term, subterms
from pdefs.obligations.ir.types import BOOL, INT, NONE, Class, Seq, Tuple, Type, Union, parts
from pdefs.obligations.lowering.translation import lower
from pdefs.obligations.premises import path_of

_CHANGE_A_LIST = frozenset({"append", "clear", "extend", "insert", "pop", "remove", "reverse", "sort"})


def strict(program: Program) -> Program:
    """`program`, with everything that is not modelled taken to be able to raise.

    A proof that a call returns, raises or never ends then shows that it gets to no such step on the way.
    """
    definitions = {
        name: replace(
            body, steps=tuple(replace(step, may_raise=True) if isinstance(step, Havoc) else step for step in body.steps)
        )
        for name, body in program.definitions.items()
    }
    return replace(program, definitions=definitions, narrowed=None)


def doubt(source: str, program: Program, name: str) -> str | None:
    """Why Python might not do what the IR does, short of a `Havoc`, on arguments of exactly the right types."""
    function, bodies = program.function(name), program.reachable([name])
    if assumed := _assumptions(program, function):
        # The type of a parameter is no guess once the argument has been looked at.
        declared = lower(_with_annotations(source, function))
        same = declared.functions.get(name)
        if isinstance(same, Function) and _types(same) == _types(function):
            assumed = _assumptions(declared, same)
    if assumed:
        return f"only assuming {assumed[0]}"
    owners = {part for body in bodies for part in body.owner.split(".")}
    found = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef) and node.name in owners)
    nodes = [node for each in found for node in ast.walk(each)]
    if not __debug__ and any(isinstance(node, ast.Assert) for node in nodes):
        return "Python is skipping its assertions"
    is_elsewhere = any(path_of(program, body, function.path) != function.path for body in bodies)
    if (is_elsewhere or any(map(_may_change_a_list, nodes))) and _may_share_a_list(program, bodies):
        return "it changes a list that may have another name"
    return None


def _may_share_a_list(program: Program, bodies: list[Definition]) -> bool:
    """In the IR a list is a value. That is plainly exact unless one is put inside something, or handed back."""
    types = dict.fromkeys(term.type for body in bodies for term in subterms(_terms(body)))
    if any(isinstance(each, Seq | Class) and holds_list(parts(each)) for each in _within(types)):
        return True
    called = {call.callee for body in bodies for call in body.calls}
    for body in bodies:
        if isinstance(function := program.functions.get(body.name), Function):
            if any(holds_list(parts(type_)) for type_ in _types(function)):
                return True
            is_given_one = holds_list(parameter.type for parameter in body.parameters)
            returned = [function.value.type] if is_given_one else parts(function.value.type)
            if body.name in called and holds_list(returned):
                return True
    return False


def holds_list(types: Iterable[Type]) -> bool:
    return any(isinstance(type_, Seq) and type_.kind == "list" for type_ in _within(types))


def _within(types: Iterable[Type]) -> list[Type]:
    found = list(types)
    for type_ in found:
        found += [part for part in parts(type_) if part not in found]
    return found


def _assumptions(program: Program, function: Function) -> list[str]:
    """Other than those of single steps, which `strict` deals with."""
    steps = (step for body in program.reachable([function.name]) for step in body.steps)
    of_steps = {each.text for step in steps if isinstance(step, Havoc) for each in step.assumes}
    return [each.text for each in function.assumptions if each.text not in of_steps]


def _terms(body: Definition) -> list[Term]:
    passed = (term for call in body.calls for term in (*call.arguments, call.result))
    return [*body.parameters, *passed, *(step.when for step in body.steps), body.value]


def _types(function: Function) -> list[Type]:
    return [parameter.value.type for parameter in function.parameters]


def _with_annotations(source: str, function: Function) -> str:
    module = ast.parse(source)
    types = {parameter.name: parameter.value.type for parameter in function.parameters}
    for node in ast.walk(module):
        if isinstance(node, ast.FunctionDef) and node.lineno == function.span.line:
            for each in (*node.args.posonlyargs, *node.args.args, *node.args.kwonlyargs):
                if each.annotation is None and each.arg in types:
                    each.annotation = ast.parse(_annotation(types[each.arg]), mode="eval").body
    return ast.unparse(module)


def _annotation(type_: Type) -> str:
    match type_:
        case Seq("list", item):
            return f"list[{_annotation(item)}]"
        case Seq("tuple", item):
            return f"tuple[{_annotation(item)}, ...]"
        case Seq(kind):
            return kind
        case Tuple(items):
            return f"tuple[{', '.join(map(_annotation, items)) or '()'}]"
        case Union(members) if members:
            return " | ".join(map(_annotation, members))
    known: dict[Type, str] = {INT: "int", BOOL: "bool", NONE: "None"}
    return known.get(type_, "object")


def _may_change_a_list(node: ast.AST) -> bool:
    match node:
        case ast.Attribute(attr=name):
            return name in _CHANGE_A_LIST
        case ast.AugAssign(op=ast.Add(), value=ast.Constant(int())):
            return False
        case ast.Subscript(ctx=ast.Store() | ast.Del()) | ast.AugAssign(op=ast.Add() | ast.Mult()):
            return True
    return False
