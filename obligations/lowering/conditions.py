"""Code that must be one term: constants, guards, and the lambdas in decorators. Helpers are written out in place."""

import ast
from collections.abc import Mapping, Sequence

from pdefs.obligations.flow.bodies import of_expression
from pdefs.obligations.flow.language import Statement
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, not_
from pdefs.obligations.ir.program import Raise
from pdefs.obligations.ir.terms import FALSE, SYMBOL, TRUE, Term, subterms
from pdefs.obligations.ir.types import BOOL, INT, Seq
from pdefs.obligations.lowering.instructions import Follower
from pdefs.obligations.lowering.units import Guards, Interface, Shared, Translator
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.scopes import Def, Level, Scope, Variable
from pdefs.obligations.project.syntax import COMPREHENSIONS, FunctionNode
from pdefs.obligations.symbolic.annotations import Bound
from pdefs.obligations.symbolic.lattice import coerce
from pdefs.obligations.symbolic.values import OLD, Binding, Branch, merge

Given = Mapping[Variable, Term]
_ORDERS = {"ge": ints.ge, "gt": ints.gt, "le": ints.le, "lt": ints.lt, "min_length": ints.ge, "max_length": ints.le}


class Reader:
    """Reads conditions, and notes the `@opaque` functions that they call."""

    def __init__(self, translator: Translator) -> None:
        self.translator = translator
        self.opaque: dict[Def, None] = {}

    def value(
        self, node: ast.expr, scope: Scope, given: Given, *, on_import: bool = False, as_truth: bool = False
    ) -> tuple[Term, Term]:
        """The value of `node`, and the condition that it does not raise."""
        for each in ast.walk(node):
            if isinstance(each, (*COMPREHENSIONS, ast.Lambda, ast.NamedExpr)):
                raise UnsupportedError(each, "a loop, lambda or assignment in a condition")
        code = of_expression(node, scope, on_import=on_import, as_truth=as_truth)
        if code.problem:
            raise code.problem
        b = Follower(self.translator, Shared(None), scope, Interface())
        b.instruction, b.opaque = Statement(node), self.opaque
        b.state.variables = {name: Binding(b.state.place(term, None, OLD)) for name, term in given.items()}
        b.run(code.body)
        end = merge([Branch(each.state, each.value, frozenset()) for each in b.exits])
        if end.value is None:
            return FALSE, FALSE
        return end.state.term(end.value), and_(*(not_(step.when) for step in b.steps if isinstance(step, Raise)))

    def holds(self, node: ast.expr, scope: Scope, given: Given) -> Term:
        """That `node` is true, and does not raise."""
        test, fine = self.value(node, scope, given, as_truth=True)
        return and_(fine, coerce(test, BOOL))

    def claim(self, function: Def, node: ast.expr, terms: Mapping[str, Term]) -> Term:
        return self.holds(*applied(function, node, terms))

    def within(self, bounds: Sequence[Bound], term: Term) -> Term:
        found = []
        for each in bounds:
            limit = self.translator.constant(each.limit, each.scope, None)
            measured = seqs.length(term) if each.relation.endswith("length") and isinstance(term.type, Seq) else term
            measured = ints.as_int(measured) if measured.type == BOOL else measured
            if (
                limit is None
                or limit.type != INT
                or measured.type != INT
                or (each.relation.endswith("length") and measured is term)
            ):
                raise UnsupportedError(
                    each.limit, "a bound that is not a whole number, or is not on one or on a length"
                )
            is_multiple = each.relation == "multiple_of"
            found.append(eq(ints.mod(measured, limit), 0) if is_multiple else _ORDERS[each.relation](measured, limit))
        return and_(*found)


def applied(function: Def, node: ast.expr, terms: Mapping[str, Term]) -> tuple[ast.expr, Scope, Given]:
    """The body of a lambda in a decorator, its scope, and what its parameters stand for: those of the function, in
    order. The name of a helper stands for a call of it."""
    if isinstance(node, ast.Name | ast.Attribute):
        scope = Scope(Level.INNER, function.module, function.outer, function.outer.owner)
        given = {scope.own(f"the {name}"): term for name, term in terms.items()}
        passed: list[ast.expr] = [ast.copy_location(ast.Name(each.name, ast.Load()), node) for each in given]
        return ast.copy_location(ast.Call(node, passed, []), node), scope, given
    made = function.module.made.get(node)
    if not isinstance(node, ast.Lambda) or not isinstance(made, Def):
        raise UnsupportedError(node, "a condition that is not a lambda or a helper's name")
    own = [each.name for each in made.parameters]
    if len(own) != len(terms) or node.args.vararg or node.args.kwarg:
        raise UnsupportedError(node, f"a lambda whose parameters are not ({', '.join(terms)})")
    if own != list(terms) and set(own) & set(terms) - {a for a, b in zip(own, terms, strict=True) if a == b}:
        raise UnsupportedError(node, f"a lambda that has the parameters in another order than ({', '.join(terms)})")
    return node.body, made.scope, dict(zip(made.parameters, terms.values(), strict=True))


def constant(translator: Translator, node: ast.expr, scope: Scope, line: int | None) -> Term | None:
    for each in (each for each in ast.walk(node) if isinstance(each, ast.Name)):
        if scope.resolve(each.id).scope.level is not Level.MODULE:
            return None
    try:
        term, fine = Reader(translator).value(node, scope, {}, on_import=line is not None)
    except UnsupportedError:
        return None
    return term if fine is TRUE and all(each.op is not SYMBOL for each in subterms([term])) else None


def opening_assertions(function: Def) -> list[ast.Assert]:
    found = []
    for statement in function.node.body if isinstance(function.node, FunctionNode) else ():
        if isinstance(statement, ast.Assert):
            found.append(statement)
        elif not (isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)):
            break
    return found


def guards(translator: Translator, function: Def, parameters: Sequence[Term]) -> Guards:
    reader, given = Reader(translator), dict(zip(function.parameters, parameters, strict=True))
    declared = translator.declared(function)
    found = [reader.within(each.bounds, term) for each, term in zip(declared, parameters, strict=True)]
    if requires := translator.plan.decorations(function).option("requires"):
        found.append(reader.claim(function, requires, {name.name: term for name, term in given.items()}))
    enforced = and_(*found)
    for statement in opening_assertions(function):
        try:
            found.append(reader.holds(statement.test, function.scope, given))
        except UnsupportedError:
            break
    return Guards(enforced, and_(*found))
