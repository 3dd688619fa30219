"""`match` statements, and `isinstance`."""

import ast
import builtins
from collections.abc import Callable, Sequence

from pdefs.obligations.frontend import expressions, operators, statements, subscripts
from pdefs.obligations.frontend.builder import Builder
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import coerce, members
from pdefs.obligations.frontend.scopes import ClassSource, Outside
from pdefs.obligations.frontend.state import Branch, Value, merge
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, not_, or_
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, truth
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, STR, Class, Seq, Tuple, Type


def python_class(b: Builder, type_: Type) -> type | None:
    """The built-in class of the values of a type, if they have one."""
    if isinstance(type_, Seq | Tuple):
        return getattr(builtins, type_.kind) if isinstance(type_, Seq) else tuple
    return {INT: int, BOOL: bool, NONE: type(None)}.get(type_)


def is_instance(b: Builder, value: Value, classes: ast.expr, *, in_union: bool = False) -> Term:
    if isinstance(classes, ast.Tuple):
        return or_(*(is_instance(b, value, each) for each in classes.elts))
    if isinstance(classes, ast.BinOp) and isinstance(classes.op, ast.BitOr):
        return or_(*(is_instance(b, value, side, in_union=True) for side in (classes.left, classes.right)))
    annotations, meaning = b.translator.annotations, b.scope.meaning(classes)
    named = (
        getattr(builtins, meaning.name.removeprefix("builtins."), None)
        if isinstance(meaning, Outside) and meaning.name.startswith("builtins.")
        else None
    )
    wanted = type(None) if in_union and isinstance(classes, ast.Constant) and classes.value is None else named

    def test(member: Value) -> Value:
        type_ = b.term(member).type
        if type_ != OPAQUE and isinstance(wanted, type):
            return Value(
                truth(
                    issubclass(
                        python_class(b, type_) or (tuple if type_ in annotations.named_tuples else object), wanted
                    )
                )
            )
        if type_ != OPAQUE and isinstance(meaning, ClassSource) and (own := annotations.of_class(meaning)) != OPAQUE:
            return Value(truth(type_ in members(own)))
        if isinstance(wanted, type) or isinstance(meaning, ClassSource):
            return Value(b.arbitrary(classes, BOOL, "`isinstance` of a value that is not modelled"))
        expressions.evaluate(b, classes)
        return b.unmodelled(classes, "`isinstance` with this class", BOOL)

    return coerce(b.term(b.each_member(value, test)), BOOL)


def match_statement(b: Builder, node: ast.Match) -> None:
    subject = expressions.evaluate(b, node.subject)
    branches = []
    for case in node.cases:
        if b.state.path is FALSE:
            break
        test = _case_applies(b, case, subject)
        otherwise = b.state.under(and_(b.state.path, not_(test)))
        b.state.path = and_(b.state.path, test)
        statements.block(b, case.body)
        branches.append(Branch(test, b.state))
        b.state = otherwise
    b.state = merge([*branches, Branch(TRUE, b.state)]).state


def _case_applies(b: Builder, case: ast.match_case, subject: Value) -> Term:
    guard = case.guard or ast.Constant(True)
    return _all(b, [lambda: _matches(b, case.pattern, subject), lambda: expressions.condition(b, guard)])


def _all(b: Builder, tests: Sequence[Callable[[], Term]]) -> Term:
    if not tests:
        return TRUE
    return coerce(b.term(b.branch(tests[0](), lambda: Value(_all(b, tests[1:])), lambda: Value(FALSE))), BOOL)


def _matches(b: Builder, pattern: ast.pattern, value: Value) -> Term:
    """Whether the pattern matches. Names are bound only if the whole of it does, as in CPython."""
    before = dict(b.state.variables)
    test = _test(b, pattern, value)

    def restore() -> None:
        b.state.variables = dict(before)

    if b.state.variables != before:
        b.branch(test, lambda: None, restore)
    return test


def _test(b: Builder, pattern: ast.pattern, value: Value) -> Term:
    match pattern:
        case ast.MatchValue(other):
            return operators.compare(b, pattern, ast.Eq(), value, expressions.evaluate(b, other))
        case ast.MatchSingleton(constant):
            return operators.compare(b, pattern, ast.Is(), value, expressions.evaluate(b, ast.Constant(constant)))
        case ast.MatchAs(inner, name):
            test = _test(b, inner, value) if inner else TRUE
            if name:
                expressions.assign_name(b, pattern, name, value)
            return test
        case ast.MatchStar(name):
            return _test(b, ast.copy_location(ast.MatchAs(None, name), pattern), value)
        case ast.MatchOr([first, *rest]):
            later = ast.MatchOr(rest) if len(rest) > 1 else rest[0]
            return coerce(
                b.term(b.branch(_test(b, first, value), lambda: Value(TRUE), lambda: Value(_test(b, later, value)))),
                BOOL,
            )
        case ast.MatchSequence():
            return coerce(b.term(b.each_member(value, lambda member: Value(_sequence(b, pattern, member)))), BOOL)
        case ast.MatchClass():
            return coerce(b.term(b.each_member(value, lambda member: Value(_instance(b, pattern, member)))), BOOL)
    raise UnsupportedError(pattern, "a mapping pattern")


def _each(b: Builder, patterns: Sequence[ast.pattern], values: Sequence[Value]) -> Term:
    def test(pattern: ast.pattern, value: Value) -> Callable[[], Term]:
        return lambda: _test(b, pattern, value)

    return _all(b, list(map(test, patterns, values)))


def _sequence(b: Builder, pattern: ast.MatchSequence, value: Value) -> Term:
    term, count = b.term(value), len(pattern.patterns)
    if term.type == OPAQUE:
        raise UnsupportedError(pattern, "a sequence pattern on a value that is not modelled")
    if term.type == STR or operators.as_sequence(b, term) is None:
        return FALSE
    star = next((index for index, each in enumerate(pattern.patterns) if isinstance(each, ast.MatchStar)), None)
    listed = subscripts.as_list(b, pattern, value)
    size = seqs.length(b.term(listed))
    fits = eq(size, count) if star is None else ints.ge(size, count - 1)
    return _all(
        b, [lambda: fits, lambda: _each(b, pattern.patterns, statements.pieces(b, pattern, listed, count, star))]
    )


def _instance(b: Builder, pattern: ast.MatchClass, value: Value) -> Term:
    type_, test = b.term(value).type, is_instance(b, value, pattern.cls)
    if test is FALSE or not (pattern.patterns or pattern.kwd_patterns):
        return test
    if test is TRUE and isinstance(type_, Class) and isinstance(b.scope.meaning(pattern.cls), ClassSource):
        names = [*list(type_.fields)[: len(pattern.patterns)], *pattern.kwd_attrs]
        if len(set(names) & set(type_.fields)) == len(pattern.patterns) + len(pattern.kwd_attrs):
            values = [expressions.attribute(b, pattern, value, name) for name in names]
            return _each(b, [*pattern.patterns, *pattern.kwd_patterns], values)
    if (
        test is TRUE
        and len(pattern.patterns) == 1
        and not pattern.kwd_patterns
        and b.scope.outside(pattern.cls) != "builtins.object"
        and python_class(b, type_)
    ):
        return _test(b, pattern.patterns[0], value)
    raise UnsupportedError(pattern, "this class pattern")
