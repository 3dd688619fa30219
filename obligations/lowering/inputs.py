"""Calls and conditions that users type, and Python values, as terms and arguments."""

import ast
from collections.abc import Sequence
from enum import Enum

from pdefs.obligations.ir.calls import is_known
from pdefs.obligations.ir.evaluator import Arguments, evaluate
from pdefs.obligations.ir.library import placeholder
from pdefs.obligations.ir.program import Function, Program, Unsupported
from pdefs.obligations.ir.terms import TRUE, Term
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, Class, Seq, Tuple, Type, Union, Unknown, Value
from pdefs.obligations.lowering import arguments
from pdefs.obligations.lowering.conditions import Reader
from pdefs.obligations.lowering.instructions import Follower
from pdefs.obligations.lowering.translation import Translation
from pdefs.obligations.lowering.units import Interface, Shared
from pdefs.obligations.project import names
from pdefs.obligations.project.errors import SourceError, UnsupportedError
from pdefs.obligations.project.syntax import parse_expression
from pdefs.obligations.symbolic.lattice import NOTHING, convert, fits, is_any_sequence
from pdefs.obligations.symbolic.values import OLD
from pdefs.report import Problem


def _expression(text: str, what: str) -> ast.expr:
    try:
        return parse_expression(text)
    except SourceError as error:
        raise SourceError(Problem(1, error.problem.column, f"{what} `{text}`: {error}")) from None


def _translation(program: Program) -> Translation:
    assert isinstance(program.origin, Translation)
    return program.origin


def _refusal(text: str, node: ast.AST, why: str) -> SourceError:
    return SourceError(Problem(1, getattr(node, "col_offset", 0) + 1, f"`{text}`: {why}"))


class _Places(ast.NodeTransformer):
    """Makes one name of each place that the function reads, such as `self.pos`."""

    def __init__(self, labels: set[str]) -> None:
        self._labels = labels

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if (label := ast.unparse(node)) in self._labels:
            return ast.copy_location(ast.Name(label, ast.Load()), node)
        return self.generic_visit(node)


def parse_condition(program: Program, function: Function, text: str) -> Term:
    """A condition on a function's parameters, and on the fields and outer variables that it reads."""
    node, translation = _expression(text, "the condition"), _translation(program)
    source = translation.source_of(function.name)
    given = {name: each.value for name, each in zip(source.parameters, function.parameters, strict=True)}
    read = program.definitions[function.name].parameters[len(function.parameters) :]
    node = _Places({each.data for each in read}).visit(node)
    given |= {source.scope.resolve(each.data): each for each in read}
    for each in ast.walk(node):
        if (
            isinstance(each, ast.Name)
            and source.scope.resolve(each.id) not in given
            and not names.meaning(source.scope, each)
        ):
            own = ", ".join(name.name for name in given)
            raise _refusal(text, each, f"`{each.id}` is not a parameter of {function.title}({own})")
    try:
        return Reader(translation.lowerer).holds(node, source.scope, given)
    except UnsupportedError as error:
        raise _refusal(text, error.node, f"not supported: {error.what}") from None


def parse_call(program: Program, text: str) -> tuple[Function, Arguments]:
    """The function and the arguments of a call whose arguments are constants."""
    node, translation = _expression(text, "the call"), _translation(program)
    is_plain = isinstance(node, ast.Call) and all(k.arg for k in node.keywords)
    if not isinstance(node, ast.Call) or not is_plain or any(isinstance(each, ast.Starred) for each in node.args):
        raise _refusal(text, node, "expected a call with plain arguments, such as f(1, 2)")
    name = ast.unparse(node.func)
    spelt = (each for each in program.functions.values() if getattr(each, "callee_text", None) == name)
    if (function := next(spelt, None) or program.titled(name)) is None:
        listed = ", ".join(each.title for each in program.functions.values()) or "none"
        raise _refusal(text, node, f"there is no function `{name}`; the file has {listed}")
    if isinstance(function, Unsupported):
        raise SourceError(function.problem)
    try:
        terms = _bound(translation, function, node, function.hidden if function.callee_text == name else 0)
    except UnsupportedError as error:
        raise _refusal(text, error.node, f"not supported: {error.what}") from None
    if terms is None or function.nested:
        own = ", ".join(each.name for each in function.parameters)
        raise _refusal(text, node, f"the arguments do not fit {name}({own})")
    values = []
    for index, (term, parameter) in enumerate(zip(terms, function.parameters, strict=True)):
        wanted = parameter.value.type
        is_fit = term.type != NOTHING and (
            fits(term.type, wanted) or (is_any_sequence(wanted) and isinstance(term.type, Tuple))
        )
        value = evaluate(convert(term, wanted)) if is_fit else Unknown()
        if index >= function.hidden and not is_known(value, wanted):
            raise _refusal(text, node, f"the argument for `{parameter.name}` is not a constant of its type")
        values.append(value)
    return function, tuple(values)


def _bound(translation: Translation, function: Function, node: ast.Call, hidden: int) -> list[Term] | None:
    """The arguments in the order of the parameters, if they fit them."""
    source = translation.source_of(function.name)
    scope, reader = source.module.scope, Reader(translation.lowerer)
    b = Follower(translation.lowerer, Shared(None), scope, Interface())

    def read(part: ast.expr) -> Value:
        term, fine = reader.value(part, scope, {})
        if fine is not TRUE:
            raise UnsupportedError(part, "an argument that raises")
        return b.state.place(term, None, OLD)

    first = [b.state.place(placeholder(OPAQUE), None, OLD)] * hidden
    passed = arguments.Passed([*first, *map(read, node.args)], {k.arg or "": read(k.value) for k in node.keywords})
    values = arguments.bind_function(b, source, passed)
    return None if values is None else [b.term(each) for each in values]


def arguments_from_python(program: Program, function: Function, values: Sequence[object]) -> Arguments | None:
    """Python values, in the order of the parameters, as arguments. `None` if one is not exactly of its type, or if
    one list occurs twice."""
    seen: set[int] = set()
    if len(program.definitions[function.name].parameters) > len(function.parameters):
        return None

    def converted(value: object, type_: Type) -> Value:
        if isinstance(value, list) and type_ != OPAQUE and not isinstance(type_, Union):
            if id(value) in seen:
                raise TypeError
            seen.add(id(value))
        match type_:
            case Union(members):
                index = next((i for i, each in enumerate(members) if _is_of(value, each)), None)
                index = members.index(OPAQUE) if index is None and OPAQUE in members else index
                return converted(value, NOTHING) if index is None else (index, converted(value, members[index]))
            case _ if type_ == OPAQUE:
                return Unknown()
            case _ if not _is_of(value, type_):
                raise TypeError
            case Seq(kind, item) if isinstance(value, str | bytes | list | tuple):
                return tuple(
                    ord(each) if isinstance(each, str) and kind == "str" else converted(each, item) for each in value
                )
            case Tuple(items) if isinstance(value, tuple):
                return tuple(map(converted, value, items))
            case Class(fields=fields):
                return tuple(converted(getattr(value, name), each) for name, each in fields.items())
        return value

    try:
        return tuple(converted(value, each.value.type) for value, each in zip(values, function.parameters, strict=True))
    except (TypeError, ValueError, AttributeError, RecursionError):
        return None


def _is_of(value: object, type_: Type) -> bool:
    kind = type(value)
    match type_:
        case Seq():
            return kind in (list, str, tuple, bytes) and kind.__name__ == type_.kind.replace("sequence", "list")
        case Tuple(items):
            return kind is tuple and isinstance(value, tuple) and len(value) == len(items)
        case Class(name) if type_ is not NONE:
            return name == (f"{kind.__name__}.{value.name}" if isinstance(value, Enum) else kind.__name__)
    return (type_ is NONE and value is None) or (type_ == INT and kind is int) or (type_ == BOOL and kind is bool)
