"""What the decorators of pdefs do to a call: `@opaque` hides it, and `@partial` may check or refuse it."""

import ast
from collections.abc import Sequence

from pdefs.obligations.ir.logic import and_, not_
from pdefs.obligations.ir.program import Guard
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, substitute, symbol
from pdefs.obligations.ir.types import BOOL, OPAQUE
from pdefs.obligations.lowering.units import Unit
from pdefs.obligations.project import names
from pdefs.obligations.project.names import Outside
from pdefs.obligations.project.scopes import Def
from pdefs.obligations.project.syntax import FunctionNode
from pdefs.obligations.symbolic.exceptions import Thrown, class_of
from pdefs.obligations.symbolic.lattice import coerce, contains, fits
from pdefs.obligations.symbolic.values import Value


def call_opaque(b: Unit, function: Def, values: Sequence[Value]) -> Value:
    returns = function.node.returns if isinstance(function.node, FunctionNode) else None
    type_ = b.known.annotations.read(returns, function.outer).type if returns else OPAQUE
    b.opaque[function] = None
    terms = [b.term(each) for each in values]
    if any(contains(term.type, OPAQUE) for term in terms) or contains(type_):
        b.escape(*values)
        return b.found(b.arbitrary(type_, f"`{function.name}`"))
    return b.found(symbol(b.translator.key(function), terms, type_))


def _enters_run_time(b: Unit, function: Def) -> bool:
    """Whether the call passes through a decorator, which checks the guard and raises for a call that would not end."""
    return b.translator.plan.decorations(function).is_partial and b.function is not function


def check_executable(b: Unit, function: Def) -> None:
    plan = b.translator.plan

    def is_theory_only(each: Def) -> bool:
        option = plan.decorations(each).option("executable")
        return option is not None and b.translator.constant(option, each.outer, names.when_defined(each)) is not TRUE

    if b.function is None or not is_theory_only(function) or is_theory_only(b.function):
        return
    if plan.decorations(b.function).of_kind("theorem"):
        return
    if isinstance(plan.decorations(function).option("executable"), ast.Constant):
        _raise_ours(b, "NotExecutable", f"`{function.name}` has `executable=False`", TRUE)
    else:
        b.may_raise(f"`executable=` of `{function.name}`")


def _raise_ours(b: Unit, exception: str, reason: str, when: Term) -> None:
    b.throw(Thrown(class_of(Outside(f"pdefs.{exception}")), reason, True, b.node, b.scope), when)


def check_guard(b: Unit, function: Def, values: Sequence[Value] | None) -> None:
    """With no `values`, nothing is known of the arguments."""
    guards = b.translator.guards(function)
    if guards.whole is TRUE:
        return
    pairs = list(zip(b.translator.body(function).parameters, map(b.term, values or ()), strict=False))

    def broken(condition: Term) -> Term:
        if values is not None and all(fits(given.type, parameter.type) for parameter, given in pairs):
            return not_(substitute(condition, {parameter: coerce(given, parameter.type) for parameter, given in pairs}))
        return b.arbitrary(BOOL, "a guard on arguments of other types")

    if (when := and_(b.state.path, broken(guards.whole))) is not FALSE:
        b.steps.append(Guard(when, b.span, b.translator.key(function)))
    if guards.declared is TRUE or not _enters_run_time(b, function):
        return
    if b.function in b.known.analysis.group(function):
        b.may_raise(f"the guard of `{function.name}`", broken(guards.declared))
    else:
        _raise_ours(b, "GuardViolation", f"the guard of `{function.name}` is broken", broken(guards.declared))
