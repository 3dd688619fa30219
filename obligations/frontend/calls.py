"""Calls and conditions as text, and Python values as arguments."""

import ast
from collections.abc import Sequence
from enum import Enum

from pdefs.obligations.frontend import conditions
from pdefs.obligations.frontend.errors import SourceError, UnsupportedError
from pdefs.obligations.frontend.lattice import NOTHING, coerce, fits, types_within
from pdefs.obligations.frontend.syntax import parse_expression
from pdefs.obligations.frontend.translator import Translator, translator_for
from pdefs.obligations.ir.display import value_text
from pdefs.obligations.ir.evaluator import Arguments, evaluate
from pdefs.obligations.ir.program import Function, Parameter, Program, Unsupported
from pdefs.obligations.ir.terms import Term
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, Class, Seq, Tuple, Type, Union, Unknown, Value, parts
from pdefs.report import Problem


def call_text(program: Program, function: Function, arguments: Arguments) -> str | None:
    """A call that can be pasted into the module, if these arguments can be written."""
    if function.nested:
        return None
    texts = [
        _argument_text(*pair) for pair in zip(function.parameters, arguments, strict=True) if pair[0].stars != "**"
    ]
    return None if None in texts else f"{function.name}({', '.join(filter(None, texts))})"


def _argument_text(parameter: Parameter, value: Value) -> str | None:
    type_ = parameter.value.type
    text = parameter.example if type_ == OPAQUE else value_text(value, type_) if _is_known(value, type_) else None
    if (
        text is None
        and isinstance(type_, Seq)
        and type_.item == OPAQUE
        and parameter.example
        and isinstance(value, tuple)
    ):
        # The run never looked at the items, so any will do.
        text = value_text(value, type_).replace("?", parameter.example)
    return text and parameter.stars + f"{parameter.name}=" * parameter.keyword_only + text


def _is_known(value: Value, type_: Type) -> bool:
    if isinstance(value, Unknown):
        return False
    if isinstance(type_, Union):
        return _is_known(value[1], type_.members[value[0]])
    if isinstance(type_, Seq):
        return all(_is_known(each, type_.item) and (type_.kind != "str" or 0 <= each <= 0x10FFFF) for each in value)
    return all(map(_is_known, value, parts(type_))) if isinstance(type_, Tuple | Class) else True


def _expression(text: str, what: str) -> ast.expr:
    try:
        return parse_expression(text)
    except SourceError as error:
        raise SourceError(Problem(1, error.problem.column, f"{what} `{text}`: {error}")) from None


def _translator(source: str, program: Program) -> Translator:
    types = {parameter.type for each in program.definitions.values() for parameter in each.parameters}
    classes = [each for type_ in types for each in types_within(type_) if isinstance(each, Class)]
    return translator_for(source, "<source>", classes)


def _refusal(text: str, node: ast.AST, why: str) -> SourceError:
    return SourceError(Problem(1, getattr(node, "col_offset", 0) + 1, f"`{text}`: {why}"))


def parse_condition(source: str, program: Program, function: Function, text: str) -> Term:
    """A condition on a function's parameters."""
    node, translator = _expression(text, "the condition"), _translator(source, program)
    names = {each.name: each.value for each in function.parameters}
    for each in ast.walk(node):
        if isinstance(each, ast.Name) and each.id not in names and translator.module.resolve(each.id) is None:
            raise _refusal(text, each, f"`{each.id}` is not a parameter of {function.name}({', '.join(names)})")
    try:
        return conditions.holds(translator, node, translator.module, names)
    except UnsupportedError as error:
        raise _refusal(text, error.node, f"not supported: {error.what}") from None


def parse_call(source: str, program: Program, text: str) -> tuple[Function, Arguments]:
    """The function and the arguments of a call whose arguments are constants."""
    node, translator = _expression(text, "the call"), _translator(source, program)
    if (
        not isinstance(node, ast.Call)
        or any(isinstance(a, ast.Starred) for a in node.args)
        or not all(k.arg for k in node.keywords)
    ):
        raise _refusal(text, node, "expected a call with plain arguments, such as f(1, 2)")
    function = program.functions.get(name := ast.unparse(node.func))
    if function is None:
        raise _refusal(
            text, node, f"there is no function `{name}`; the file has {', '.join(program.functions) or 'none'}"
        )
    if isinstance(function, Unsupported):
        raise SourceError(function.problem)
    try:
        terms = conditions.bound_arguments(
            translator, node, next(s for s in reversed(translator.sources) if s.name == name)
        )
    except UnsupportedError as error:
        raise _refusal(text, error.node, f"not supported: {error.what}") from None
    if terms is None or function.nested:
        raise _refusal(
            text, node, f"the arguments do not fit {name}({', '.join(each.name for each in function.parameters)})"
        )
    values = []
    for term, parameter in zip(terms, function.parameters, strict=True):
        wanted = parameter.value.type
        value = evaluate(coerce(term, wanted)) if fits(term.type, wanted) and term.type != NOTHING else Unknown()
        if not _is_known(value, wanted):
            raise _refusal(text, node, f"the argument for `{parameter.name}` is not a constant of its type")
        values.append(value)
    return function, tuple(values)


def arguments_from_python(program: Program, function: Function, values: Sequence[object]) -> Arguments | None:
    """Python values, in the order of the parameters, as arguments. `None` if one is not exactly of its type, or if
    one list occurs twice."""
    seen: set[int] = set()

    def convert(value: object, type_: Type) -> Value:
        if isinstance(value, list) and type_ != OPAQUE and not isinstance(type_, Union):
            if id(value) in seen:
                raise TypeError
            seen.add(id(value))
        match type_:
            case Union(members):
                index = next((i for i, each in enumerate(members) if _is_of(value, each)), None)
                index = members.index(OPAQUE) if index is None and OPAQUE in members else index
                return convert(value, NOTHING) if index is None else (index, convert(value, members[index]))
            case _ if type_ == OPAQUE:
                return Unknown()
            case _ if not _is_of(value, type_):
                raise TypeError
            case Seq(kind, item) if isinstance(value, str | list | tuple):
                return tuple(ord(each) if kind == "str" else convert(each, item) for each in value)
            case Tuple(items) if isinstance(value, tuple):
                return tuple(map(convert, value, items))
            case Class(fields=fields):
                return tuple(convert(getattr(value, name), each) for name, each in fields.items())
        return value

    try:
        return tuple(convert(value, each.value.type) for value, each in zip(values, function.parameters, strict=True))
    except (TypeError, ValueError, AttributeError, RecursionError):
        return None


def _is_of(value: object, type_: Type) -> bool:
    kind = type(value)
    match type_:
        case Seq():
            return kind.__name__ == type_.kind and kind in (list, str, tuple)
        case Tuple(items):
            return kind is tuple and isinstance(value, tuple) and len(value) == len(items)
        case Class(name) if type_ is not NONE:
            return name == (f"{kind.__name__}.{value.name}" if isinstance(value, Enum) else kind.__name__)
    return (type_ is NONE and value is None) or (type_ == INT and kind is int) or (type_ == BOOL and kind is bool)
