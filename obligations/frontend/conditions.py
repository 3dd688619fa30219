"""Code that must be one term: constants, guards, and the lambdas in decorators. Helpers are written out in place."""

from __future__ import annotations

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from pdefs.obligations.frontend import expressions, invocation, statements
from pdefs.obligations.frontend.builder import Builder, Findings
from pdefs.obligations.frontend.decorators import scope_at_definition
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import contains
from pdefs.obligations.frontend.scopes import Scope, Source, Variable
from pdefs.obligations.frontend.state import SHARED, Branch, Value, merge
from pdefs.obligations.frontend.syntax import parameters_of
from pdefs.obligations.ir import records
from pdefs.obligations.ir.logic import and_, not_
from pdefs.obligations.ir.program import Raise
from pdefs.obligations.ir.terms import FALSE, SYMBOL, TRUE, Term, subterms

if TYPE_CHECKING:
    from pdefs.obligations.frontend.translator import Translator

_DEEPEST = 12


def _builder(translator: Translator, scope: Scope, names: Mapping[str, Term], findings: Findings | None) -> Builder:
    b = Builder(translator, "", Scope(scope, (), names), findings or Findings(None))
    b.inlining = ()
    for name, term in names.items():
        b.bind(Variable(name, b.scope), b.state.hold(term, SHARED))
    return b


def _ends_well(b: Builder) -> Term:
    return and_(*(not_(step.when) for step in b.steps if isinstance(step, Raise)))


def holds(
    translator: Translator, node: ast.expr, scope: Scope, names: Mapping[str, Term], findings: Findings | None = None
) -> Term:
    """That `node` is true, and does not raise."""
    b = _builder(translator, scope, names, findings)
    test = expressions.condition(b, node)
    return and_(_ends_well(b), test if b.state.path is not FALSE else FALSE)


def value(
    translator: Translator, node: ast.expr, scope: Scope, names: Mapping[str, Term], findings: Findings | None = None
) -> tuple[Term, Term]:
    """The value of `node`, and the condition that it does not raise."""
    b = _builder(translator, scope, names, findings)
    return b.term(expressions.evaluate(b, node)), _ends_well(b)


def initial_value(translator: Translator, node: ast.expr, scope: Scope) -> Term | None:
    """The value of an expression that certainly gives the same whenever it is evaluated."""
    if _has_locals(node, scope):
        return None
    try:
        term, fine = value(translator, node, scope, {})
    except UnsupportedError:
        return None
    return term if fine is TRUE and all(each.op is not SYMBOL for each in subterms([term])) else None


def constant(translator: Translator, node: ast.expr, scope: Scope) -> Term | None:
    """Such a value that holds no list, and so is also the same whenever it is read."""
    term = initial_value(translator, node, scope)
    return None if term is None or contains(term.type) else term


def _has_locals(node: ast.expr, scope: Scope) -> bool:
    return any(isinstance(each, ast.Name) and isinstance(scope.resolve(each.id), Variable) for each in ast.walk(node))


def bound_arguments(translator: Translator, node: ast.Call, source: Source) -> list[Term] | None:
    """The arguments of a call from the module, in the order of the parameters, if they fit them."""
    b = _builder(translator, translator.module, {}, None)
    values = invocation.bind_arguments(b, node, source.node.args, [], scope_at_definition(source))
    return None if values is None or _ends_well(b) is not TRUE else [b.term(each) for each in values]


def inline(b: Builder, node: ast.AST, source: Source, values: Sequence[Value]) -> Value:
    under_way = b.inlining or ()
    if source in under_way or len(under_way) > _DEEPEST or source.is_nested or b.translator.decorations(source).ours:
        raise UnsupportedError(
            node,
            f"a call of `{source.name}` in a condition, which can call only plain helpers that do not recurse",
        )
    outer, scope, start = b.state.variables, b.scope, len(b.exits)
    b.pinned += list(b.state.heap)
    b.scope, b.inlining, b.state.variables = source.scope, (*under_way, source), {}
    for parameter, given in zip(parameters_of(source.node.args), values, strict=True):
        b.bind(Variable(parameter.arg, source.scope), given)
    statements.block(b, source.node.body)
    b.leave("return", Value(records.none()))
    end = merge(
        [Branch(each.state.path, each.state, each.value) for each in b.take_exits(start, lambda kind: kind == "return")]
    )
    b.state, b.scope, b.inlining = replace(end.state, variables=outer), scope, under_way
    return end.value or b.nothing()


def lambda_names(node: ast.expr, names: Mapping[str, Term]) -> tuple[ast.expr, dict[str, Term]]:
    """The body of a lambda in a decorator, and what its parameters stand for: those of the function, in order."""
    if isinstance(node, ast.Name | ast.Attribute):
        given: list[ast.expr] = [ast.copy_location(ast.Name(f"#{name}", ast.Load()), node) for name in names]
        return ast.copy_location(ast.Call(node, given, []), node), {f"#{name}": term for name, term in names.items()}
    if not isinstance(node, ast.Lambda):
        raise UnsupportedError(node, "a condition that is not a lambda or a helper's name")
    own = [each.arg for each in parameters_of(node.args)]
    if len(own) != len(names) or node.args.vararg or node.args.kwarg:
        raise UnsupportedError(node, f"a lambda whose parameters are not ({', '.join(names)})")
    if own != list(names) and set(own) & set(names) - {a for a, b in zip(own, names, strict=True) if a == b}:
        raise UnsupportedError(node, f"a lambda that has the parameters in another order than ({', '.join(names)})")
    return node.body, dict(zip(own, names.values(), strict=True))


def claim(
    translator: Translator, source: Source, node: ast.expr, names: Mapping[str, Term], findings: Findings
) -> Term:
    body, bound = lambda_names(node, names)
    return holds(translator, body, source.outer, bound, findings)


@dataclass(frozen=True)
class Guards:
    """`declared` is the bounds on the parameters and `requires`. `whole` adds the `assert`s that open the body."""

    declared: Term = TRUE
    whole: Term = TRUE


def guard(translator: Translator, source: Source) -> Guards:
    if source not in translator.guards:
        translator.guards[source] = Guards()
        if not translator.is_closure(source):
            try:
                translator.guards[source] = _guard(translator, source)
            except UnsupportedError as error:
                translator.fail(source, error)
    return translator.guards[source]


def _guard(translator: Translator, source: Source) -> Guards:
    body, findings = translator.body(source), Findings(None)
    names = {name.name: term for name, term in body.parameters()}
    found = [
        holds(translator, bound, scope, {"value": term})
        for declared, term in zip(body.inputs, names.values(), strict=True)
        for bound, scope in declared.bounds
    ]
    if requires := translator.decorations(source).option("requires"):
        found.append(claim(translator, source, requires, names, findings))
    declared_part = and_(*found)
    for statement in source.node.body:
        if isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant):
            continue
        if not isinstance(statement, ast.Assert):
            break
        try:
            found.append(holds(translator, statement.test, source.scope, names))
        except UnsupportedError:
            break
    return Guards(declared_part, and_(*found))
