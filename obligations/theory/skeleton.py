"""A theory with all forgotten that its proof does not depend on.

Every condition, argument and value becomes an uninterpreted function of a *scope*, which stands for a place in
the body, the parameters and the results so far. The real bodies are one interpretation of these functions, so they
inherit every proof. Steps of one shape get the same functions, and so give the same goals.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from pdefs.obligations.ir.program import Call, Definition, Guard, Havoc, Step
from pdefs.obligations.ir.terms import TRUE, Term, symbol, variable
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE, Type
from pdefs.obligations.theory.construction import Theory
from pdefs.obligations.theory.symbols import Terms


@dataclass(frozen=True)
class Skeleton:
    """`scopes[name][i]` is the scope after the first `i` steps of the member `name`."""

    theory: Theory
    scopes: Mapping[str, Terms]


def skeleton(theory: Theory) -> Skeleton:
    members, scopes, defaults = {}, {}, {}
    for name, definition in theory.members.items():
        members[name], scopes[name] = _forget(definition)
        defaults[name] = symbol(f"{name}:default", members[name].parameters, members[name].value.type)
    return Skeleton(replace(theory, members=members, defaults=defaults), scopes)


def _sort(term: Term) -> Type:
    return INT if term.type == INT else OPAQUE


def _forget(definition: Definition) -> tuple[Definition, Terms]:
    name = definition.name
    parameters = tuple(variable(each.data, _sort(each)) for each in definition.parameters)
    scopes = [symbol(f"{name}:scope", parameters, OPAQUE)]
    steps: list[Step] = []
    for step in definition.steps:
        if isinstance(step, Guard):
            continue
        scope = scopes[-1:]
        step = replace(step, when=symbol(f"{name}:when", scope, BOOL))
        if isinstance(step, Call):
            given = [symbol(f"{name}:argument{i}", scope, _sort(each)) for i, each in enumerate(step.arguments)]
            step = replace(step, arguments=tuple(given))
        if isinstance(step, Havoc):
            step = replace(step, given=TRUE)
        if isinstance(step, Call | Havoc):
            step = replace(step, result=variable("result", _sort(step.result)))
            scope.append(step.result)
        steps.append(step)
        scopes.append(symbol(f"{name}:next", scope, OPAQUE))
    value = symbol(f"{name}:value", scopes[-1:], _sort(definition.value))
    return replace(definition, parameters=parameters, steps=tuple(steps), value=value, measure=()), tuple(scopes)
