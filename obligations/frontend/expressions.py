"""Expressions, in Python's order of evaluation."""

import ast
import math
import string
from collections.abc import Sequence

from pdefs.obligations.frontend import invocation, iteration, operators, subscripts, tables
from pdefs.obligations.frontend.builder import Builder
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import NOTHING, coerce, contains, item_type, members
from pdefs.obligations.frontend.scopes import Assigned, ClassSource, Outside, Source, Variable
from pdefs.obligations.frontend.state import CONTAINER, FLOAT, Value
from pdefs.obligations.frontend.syntax import brief, defaults_of
from pdefs.obligations.ir import floats, library, records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import not_
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, number, truth
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, STR, Class, Seq, Type, parts

_NAMES = {ast.Yield: "`yield`", ast.YieldFrom: "`yield from`", ast.Await: "`await`", ast.Starred: "`*` in this place"}
_LONGEST_TEXT = 300
_TEXTS = {f"string.{name}": value for name in string.__all__ if isinstance(value := getattr(string, name), str)}


def text(value: str) -> Term:
    return seqs.literal(STR, [number(ord(each)) for each in value])


def fixed(term: Term) -> Value:
    """A constant that holds no list."""
    return Value(term, FLOAT * floats.is_known(term))


def some_object(b: Builder, node: ast.AST, note: str = "") -> Value:
    return Value(b.arbitrary(node, OPAQUE, f"`{brief(node)}`"), note)


def evaluate(b: Builder, node: ast.expr) -> Value:
    if b.state.path is FALSE:
        return b.nothing()
    match node:
        case ast.Constant(value):
            return _constant(b, node, value)
        case ast.Name() | ast.Attribute() if isinstance(node, ast.Name) or b.scope.meaning(node) is not None:
            return _named(b, node)
        case ast.Attribute(value, attr):
            return _enum_member(b, node) or b.each_member(evaluate(b, value), lambda v: attribute(b, node, v, attr))
        case ast.UnaryOp(ast.Not()):
            return Value(condition(b, node))
        case ast.UnaryOp(_, operand):
            return b.each_member(evaluate(b, operand), lambda value: operators.unary(b, node, value))
        case ast.BinOp():
            return _chain_of_operators(b, node)
        case ast.BoolOp(op, values):
            return _short_circuit(b, isinstance(op, ast.And), values)
        case ast.Compare(left, ops, comparators):
            return _comparisons(b, node, evaluate(b, left), list(zip(ops, comparators, strict=True)))
        case ast.IfExp(test, body, orelse):
            return b.branch(condition(b, test), lambda: evaluate(b, body), lambda: evaluate(b, orelse))
        case ast.NamedExpr(target, value):
            assign_name(b, target, target.id, result := evaluate(b, value))
            return result
        case ast.Tuple(items) | ast.List(items):
            return _display(b, node, items)
        case ast.Subscript(value, key):
            return subscripts.read(b, node, evaluate(b, value), subscript_key(b, key))
        case ast.Call():
            return invocation.call(b, node)
        case ast.ListComp() | ast.SetComp() | ast.DictComp():
            return iteration.comprehension(b, node)
        case ast.Lambda() | ast.GeneratorExp():
            return _lazy(b, node)
        case ast.JoinedStr(values):
            return _formatted(b, node, values)
        case ast.Dict() | ast.Set() | ast.Slice():
            given = [
                evaluate(b, getattr(e, "value", e) if isinstance(e, ast.Starred) else e)
                for e in ast.iter_child_nodes(node)
                if isinstance(e, ast.expr)
            ]
            b.escape(*given)
            if isinstance(node, ast.Set):
                b.draw_from(node, *(v for v, e in zip(given, node.elts, strict=True) if isinstance(e, ast.Starred)))
            note = "" if isinstance(node, ast.Slice) else CONTAINER
            return b.unmodelled(node, "building a dict or set", note=note) if given else some_object(b, node, note)
    raise UnsupportedError(node, _NAMES.get(type(node), f"the expression `{type(node).__name__}`"))


def condition(b: Builder, node: ast.expr) -> Term:
    """The truth of an expression whose value is not needed."""
    match node:
        case ast.UnaryOp(ast.Not(), operand):
            return not_(condition(b, operand))
        case ast.BoolOp(op, [first, *rest]):
            later = rest[0] if len(rest) == 1 else ast.copy_location(ast.BoolOp(op, rest), node)
            sides = [lambda: Value(condition(b, later)), lambda: Value(truth(isinstance(op, ast.Or)))]
            result = b.branch(condition(b, first), *(sides if isinstance(op, ast.And) else sides[::-1]))
            return coerce(b.term(result), BOOL)
    return operators.truth_of(b, node, evaluate(b, node))


def subscript_key(b: Builder, node: ast.expr) -> Value | subscripts.Slice:
    if isinstance(node, ast.Slice):
        return subscripts.Slice(*(evaluate(b, each) if each else None for each in (node.lower, node.upper, node.step)))
    return evaluate(b, node)


def assign_name(b: Builder, node: ast.AST, name: str, value: Value) -> None:
    target = b.scope.resolve(name)
    if isinstance(target, Variable):
        b.bind(target, value)
    else:
        b.escape(value)


def read_variable(b: Builder, node: ast.AST, name: Variable) -> Value:
    binding = b.state.variables.get(name)
    bound = binding.bound if binding else FALSE
    if bound is not TRUE:
        b.read_unbound[name] = None
        b.crash(node, "UnboundLocalError", f"`{name.name}` has no value yet", not_(bound))
    return b.narrowed(binding.value) if binding else b.nothing()


def attribute(b: Builder, node: ast.AST, value: Value, name: str) -> Value:
    term, annotations = b.term(value), b.translator.annotations
    if isinstance(type_ := term.type, Class):
        if name in type_.fields:
            return b.part(records.field(term, list(type_.fields).index(name)), value)
        if type_ in annotations.enum_values and name in ("name", "value"):
            return (
                Value(text(type_.name.rpartition(".")[2]))
                if name == "name"
                else evaluate(b, annotations.enum_values[type_])
            )
        if type_ is NONE and not hasattr(None, name):
            return b.crash(node, "AttributeError", f"None has no attribute `{name}`")
    invocation.refuse_way_back(b, node)
    if name in b.translator.decorated_methods:
        return b.call_unknown(node, f"the property `{name}`", [value])
    b.escape(value)
    return b.unmodelled(node, f"the attribute `{name}`")


def _constant(b: Builder, node: ast.expr, value: object) -> Value:
    match value:
        case bool():
            return Value(truth(value))
        case int():
            return Value(number(value))
        case None:
            return Value(records.none())
        case str():
            return Value(text(value) if len(value) <= _LONGEST_TEXT else b.arbitrary(node, STR, "a long string"))
        case float() if math.isfinite(value):
            return fixed(floats.literal(value))
    return some_object(b, node, FLOAT * isinstance(value, float))


def _named(b: Builder, node: ast.expr) -> Value:
    match meaning := b.scope.meaning(node):
        case Variable():
            return read_variable(b, node, meaning)
        case Assigned() if (known := b.translator.constant(meaning)) is not None:
            return fixed(known)
        case Assigned() if (table := tables.read(b, node, meaning)) is not None:
            return table
        case Outside(name) if name in _TEXTS:
            return Value(text(_TEXTS[name]))
        case Outside("math.pi" | "math.e" | "math.inf" | "math.tau" | "math.nan"):
            return some_object(b, node, FLOAT)
        case Outside(name) if isinstance(node, ast.Attribute) and not hasattr(math, name.removeprefix("math.")):
            return b.unmodelled(node, f"`{brief(node)}`")
        case Outside() | Source() | ClassSource() | Assigned():
            invocation.deferred(b, node)
            return some_object(b, node)
    invocation.deferred(b, node)
    return b.unmodelled(node, f"the global `{brief(node)}`")


def _lazy(b: Builder, node: ast.Lambda | ast.GeneratorExp) -> Value:
    """Only the defaults of a lambda, or the first iterable of a generator, are evaluated at once."""
    if isinstance(node, ast.Lambda):
        b.escape(*(evaluate(b, each) for each in defaults_of(node.args).values()))
    else:
        b.escape(first := evaluate(b, node.generators[0].iter))
        if first.note != CONTAINER and operators.as_sequence(b, b.term(first)) is None:
            b.unmodelled(node, "iterating over a value that is not modelled")
    invocation.deferred(b, node)
    return some_object(b, node)


def _enum_member(b: Builder, node: ast.Attribute) -> Value | None:
    if isinstance(owner := b.scope.meaning(node.value), ClassSource):
        for member in members(b.translator.annotations.of_class(owner)):
            if isinstance(member, Class) and member.name == f"{owner.name}.{node.attr}":
                return Value(records.make(member, ()))
    return None


def _chain_of_operators(b: Builder, node: ast.BinOp) -> Value:
    chain = [node]
    while isinstance(left := chain[-1].left, ast.BinOp):
        chain.append(left)
    value = evaluate(b, left)
    for each in reversed(chain):
        value = operators.binary(b, each, each.op, value, evaluate(b, each.right))
    return value


def _short_circuit(b: Builder, is_and: bool, nodes: Sequence[ast.expr]) -> Value:
    first = evaluate(b, nodes[0])
    if len(nodes) == 1:
        return first
    test = operators.truth_of(b, nodes[0], first)
    kept = Value(truth(not is_and)) if b.term(first).type == BOOL else first
    return b.branch(
        test if is_and else not_(test), lambda: _short_circuit(b, is_and, nodes[1:]), lambda: b.narrowed(kept)
    )


def _comparisons(b: Builder, node: ast.Compare, left: Value, links: Sequence[tuple[ast.cmpop, ast.expr]]) -> Value:
    op, right = links[0][0], evaluate(b, links[0][1])
    test = operators.compare(b, node, op, left, right)
    if len(links) == 1:
        return Value(test)
    return b.branch(test, lambda: _comparisons(b, node, right, links[1:]), lambda: Value(FALSE))


def _display(b: Builder, node: ast.Tuple | ast.List, nodes: Sequence[ast.expr]) -> Value:
    values = [iteration.listed(b, e.value) if isinstance(e, ast.Starred) else evaluate(b, e) for e in nodes]
    terms = [b.term(value) for value in values]
    if b.state.path is FALSE:
        return b.nothing()
    if isinstance(node, ast.Tuple) and not any(isinstance(each, ast.Starred) for each in nodes):
        return b.part(records.tuple_(*terms), *values)
    types = [parts(t.type)[0] if isinstance(e, ast.Starred) else t.type for e, t in zip(nodes, terms, strict=True)]
    listed = Seq("list", item_type(types))
    result = seqs.literal(listed, [])
    for each, term in zip(nodes, terms, strict=True):
        more = term if isinstance(each, ast.Starred) else seqs.literal(listed, [coerce(term, listed.item)])
        result = subscripts.extended(result, more)
    spread = [value for each, value in zip(nodes, values, strict=True) if isinstance(each, ast.Starred)]
    made = result if isinstance(node, ast.List) else library.as_kind(result, Seq("tuple", listed.item))
    return b.new(made, node, *spread, items=[value for value in values if value not in spread])


def stringified(b: Builder, node: ast.AST, value: Value) -> Value:
    """`str(value)`."""
    term = b.term(value)
    if term.type in (INT, STR):
        return Value(library.text(library.NUMERALS["str"], term)) if term.type == INT else value
    plain = not any(contains(term.type, each) for each in list[Type]([OPAQUE, *b.translator.annotations.sources]))
    if plain or value.note or term.type == NOTHING:
        return Value(b.arbitrary(node, STR, "the text of a value"))
    return b.unmodelled(node, "the text of a value that is not modelled", STR)


def _formatted(b: Builder, node: ast.JoinedStr, pieces: Sequence[ast.expr]) -> Value:
    result = text("")
    for piece in pieces:
        if not isinstance(piece, ast.FormattedValue):
            value = evaluate(b, piece)
        elif piece.format_spec is not None:
            evaluate(b, piece.value), evaluate(b, piece.format_spec)
            value = b.unmodelled(piece, "a format specification", STR)
        else:
            value = b.each_member(evaluate(b, piece.value), lambda each: stringified(b, node, each))
            value = (
                value if piece.conversion in (-1, ord("s")) else Value(b.arbitrary(node, STR, "the text of a value"))
            )
        result = operators.concatenated(result, coerce(b.term(value), STR))
    return Value(result)
