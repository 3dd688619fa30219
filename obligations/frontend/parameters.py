"""The types of a function's parameters: from annotations, and guessed from the uses where there is none."""

from __future__ import annotations

import ast
from dataclasses import replace
from typing import TYPE_CHECKING

from pdefs.obligations.frontend.annotations import PLAIN, Declared
from pdefs.obligations.frontend.lattice import join
from pdefs.obligations.frontend.scopes import Source
from pdefs.obligations.frontend.state import CONTAINER
from pdefs.obligations.frontend.syntax import defaults_of, parameters_of
from pdefs.obligations.ir.types import INT, NONE, OPAQUE, STR, Atom, Class, Seq, Type, parts

if TYPE_CHECKING:
    from pdefs.obligations.frontend.translator import Translator

_USES = (ast.Attribute, ast.Subscript, ast.Call, ast.For, ast.comprehension, ast.Compare)
_LIST = Seq("list", INT)


def declared(translator: Translator, source: Source, *, narrow: bool = False) -> tuple[list[Declared], list[str]]:
    """The types of the parameters, and the guesses among them."""
    spec, annotations, others = source.node.args, translator.annotations, translator.decorations(source).others
    defaults, found, guesses = defaults_of(spec), list[Declared](), []
    for index, each in enumerate(parameters_of(spec)):
        read = annotations.read(each.annotation, source.outer, narrow=narrow) if each.annotation else Declared(OPAQUE)
        if each is spec.vararg:
            read = Declared(Seq("tuple", read.type))
        elif each is spec.kwarg:
            read = Declared(OPAQUE, CONTAINER)
        elif index == 0 and source.owner and "builtins.staticmethod" not in others:
            read = Declared(OPAQUE if "builtins.classmethod" in others else annotations.of_class(source.owner))
        elif not each.annotation:
            read = Declared(_guess(each.arg, source, defaults.get(each.arg)))
            if read.type != OPAQUE:
                guesses.append(f"`{each.arg}` of `{source.name}` is {_type_text(read.type)}")
        elif isinstance(default := defaults.get(each.arg), ast.Constant) and default.value is None:
            read = replace(read, type=join(read.type, NONE))
        found.append(read)
    return found, guesses


def _guess(name: str, source: Source, default: ast.expr | None) -> Type:
    votes = {_suggested(node, name, source) for node in source.scope.nodes if isinstance(node, _USES)}
    preferred: list[Type] = [OPAQUE, STR, _LIST]
    used = next((each for each in preferred if each in votes), INT)
    match default:
        case ast.Constant(None):
            return join(NONE, used)
        case ast.Constant(value):
            return PLAIN.get(type(value).__name__, OPAQUE)
        case ast.Dict() | ast.Set() | ast.Call() | ast.Lambda():
            return OPAQUE
    return used


def _suggested(node: ast.AST, name: str, source: Source) -> Type | None:
    """The type that `node` suggests, if it is a use of the parameter `name`."""

    def is_it(each: ast.AST) -> bool:
        return isinstance(each, ast.Name) and each.id == name

    match node:
        case ast.Attribute(value, "append" | "pop" | "insert" | "extend" | "sort") if is_it(value):
            return _LIST
        case ast.Attribute(value, attr) if is_it(value):
            if hasattr(str, attr) and not hasattr(list, attr):
                return STR
            return INT if hasattr(int, attr) else OPAQUE
        case ast.Subscript(value, ast.Constant(value=str())) | ast.Call(value) if is_it(value):
            return OPAQUE
        case ast.Subscript(value) | ast.For(iter=value) | ast.comprehension(iter=value) if is_it(value):
            return _LIST
        case ast.Call(func, [only]) if is_it(only) and source.scope.outside(func) == "builtins.len":
            return _LIST
        case ast.Compare(left, _, [ast.Constant(value=str())]) if is_it(left):
            return STR
    return None


def _type_text(type_: Type) -> str:
    if isinstance(type_, Seq):
        return "`str`" if type_.kind == "str" else f"`{type_.kind}[{_type_text(type_.item).strip('`')}]`"
    return f"`{type_.name}`" if isinstance(type_, Atom | Class) else " or ".join(map(_type_text, parts(type_)))
