"""A translated function with what is claimed of it."""

import ast
import builtins
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from pdefs.obligations.flow.language import Build, Const, Load, Return, SetAttr, Statement
from pdefs.obligations.ir import records
from pdefs.obligations.ir.logic import and_
from pdefs.obligations.ir.program import Function, Parameter, Theorem, Total
from pdefs.obligations.ir.terms import TRUE, Term, variable
from pdefs.obligations.ir.types import OPAQUE, Tuple, parts
from pdefs.obligations.ir.types import Class as Record
from pdefs.obligations.lowering.conditions import Reader, applied
from pdefs.obligations.lowering.decorators import Decorator
from pdefs.obligations.lowering.translator import Lowerer
from pdefs.obligations.lowering.units import Body
from pdefs.obligations.models.registry import NUMBERS, as_int, literal_text
from pdefs.obligations.project import names
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.names import Outside
from pdefs.obligations.project.scopes import Class, Def, Level
from pdefs.obligations.project.syntax import FunctionNode, defaults_of, parameters_of
from pdefs.obligations.symbolic.annotations import library_name
from pdefs.obligations.symbolic.lattice import can_be_cyclic, coerce, fits, holds_lists, types_within
from pdefs.report import Assumption, AssumptionKind


def default_of(lowerer: Lowerer, function: Def, reader: Reader) -> tuple[Term, Term] | None:
    """The default, and the condition that computing it does not raise."""
    if (node := lowerer.plan.decorations(function).option("default")) is None:
        return None
    if isinstance(node, ast.Lambda):
        return reader.value(*applied(function, node, _terms(lowerer.body(function))))
    term, fine = reader.value(node, function.outer, {}, on_import=names.when_defined(function) is not None)
    if holds_lists(term.type):
        raise UnsupportedError(node, "a default with lists inside it, which calls would share; use a lambda")
    return term, fine


def _terms(body: Body) -> dict[str, Term]:
    return {name.name: term for name, term in zip(body.function.parameters, body.parameters, strict=True)}


def describe(lowerer: Lowerer, function: Def) -> Function:
    """Raises `UnsupportedError` if a claim cannot be read."""
    body, decorations, spec = lowerer.body(function), lowerer.plan.decorations(function), function.arguments
    definition, reader, terms = body.definitions[-1], Reader(lowerer), _terms(body)
    result = variable("result", definition.value.type)
    value = records.field(result, 0) if body.interface.outputs else result
    returns = function.node.returns if isinstance(function.node, FunctionNode) else None
    bounds = lowerer.known.annotations.read(returns, function.outer).bounds if returns else ()
    ensured = [reader.within(bounds, value)] if bounds else []
    if ensures := decorations.option("ensures"):
        ensured.append(reader.claim(function, ensures, {**terms, "result": value}))
    if ensured and any(path.root in function.parameters for path in body.interface.outputs):
        raise UnsupportedError(ensures or function.node, "`ensures` on a function that changes its arguments")
    default, default_returns = default_of(lowerer, function, reader) or (None, TRUE)
    if default is not None and body.interface.outputs:
        raise UnsupportedError(
            decorations.option("default") or function.node, "a default on a function that changes its arguments"
        )
    theorems = [
        Theorem(ast.unparse(each.options["induct"]) if each.options else None)
        for each in decorations.of_kind("theorem")
    ]
    totals = [_total(lowerer, function, each, terms, reader) for each in decorations.of_kind("total")]
    declared = lowerer.declared(function)
    stars = {spec.vararg: "*", spec.kwarg: "**"}
    callee_text, hidden = _how_to_call(lowerer, function)
    return Function(
        body.name,
        definition.span,
        tuple(
            Parameter(each.arg, terms[each.arg], each in spec.kwonlyargs, read.example, stars.get(each, ""))
            for each, read in zip(parameters_of(spec), declared, strict=True)
        ),
        result,
        value,
        decorated=bool(decorations.ours),
        guard=lowerer.guards(function).whole,
        ensures=and_(*ensured) if ensured else None,
        default=coerce(default, value.type) if default is not None and fits(default.type, value.type) else default,
        default_returns=default_returns,
        totals=tuple(_named_apart(totals)),
        theorem=theorems[0] if theorems else None,
        assumptions=tuple(assumptions(lowerer, body, reader.opaque)),
        nested=callee_text is None or len(definition.parameters) > len(terms),
        wrapped=decorations.is_wrapped,
        shadowed=_shadowed(function),
        narrows=[each.type for each in lowerer.read_parameters(function, narrow=True)]
        != [each.type for each in declared],
        title=function.name,
        path=function.module.path,
        callee_text=callee_text,
        hidden=hidden,
        suspends=_suspends(lowerer, function),
        never_returns=returns is not None and _is_never(function, returns),
    )


def sketch(lowerer: Lowerer, body: Body) -> Function:
    """A function of which a program has only a variant: its names, and what that variant assumes."""
    function, definition = body.function, body.definitions[-1]
    return Function(
        lowerer.key(function),
        definition.span,
        (),
        definition.result,
        definition.result,
        assumptions=tuple(assumptions(lowerer, body, {})),
        nested=True,
        title=function.name,
        path=function.module.path,
        suspends=_suspends(lowerer, function),
    )


def _suspends(lowerer: Lowerer, function: Def) -> Literal["", "generator", "endless generator", "coroutine"]:
    if function.is_generator:
        return "endless generator" if lowerer.known.is_endless(function) else "generator"
    return "coroutine" if function.is_async else ""


def _is_never(function: Def, node: ast.expr) -> bool:
    if isinstance(node, ast.Constant):
        return str(node.value).rpartition(".")[2] in ("NoReturn", "Never")
    return library_name(function.outer, node) in ("NoReturn", "Never")


def assumptions(lowerer: Lowerer, body: Body, opaque: Mapping[Def, None]) -> list[Assumption]:
    function, line = body.function, body.function.node.lineno
    found = [
        Assumption(AssumptionKind.TYPE, f"`{each.arg}` of `{function.name}` is `{guess.strip('`')}`", each.lineno)
        for each, guess in lowerer.guesses(function)
    ]
    found += [
        Assumption(AssumptionKind.OPAQUE, f"`{each.name}` is pure and always returns", line)
        for each in {**body.opaque, **opaque}
    ]
    types = (each for d in body.definitions for parameter in d.parameters for each in types_within(parameter.type))
    cyclic = dict.fromkeys(each.name for each in types if isinstance(each, Record) and can_be_cyclic(each))
    return found + [Assumption(AssumptionKind.ACYCLIC, f"no `{name}` contains itself", line) for name in cyclic]


def _shadowed(function: Def) -> frozenset[str]:
    """The built-in names, and `math`, that mean something else where the function's parameters are in scope."""
    module = function.module.scope.variables
    found = {name for name in module.keys() & vars(builtins).keys() if module[name].bindings}
    found |= {each.name for each in function.parameters} & {"math", *vars(builtins)}
    is_other = "math" in module and module["math"].bindings and names.value_of(module["math"]) != Outside("math")
    return frozenset(found | ({"math"} if is_other else set()))


def _path_to(made: Def | Class) -> str | None:
    """The expression that gives a function or class in its module, if there is one."""
    name, owner = getattr(made.node, "name", made.name.rpartition(".")[2]), made.outer.owner
    variable = made.outer.variables.get(name)
    binding = names.final_binding(variable) if variable else None
    is_bound = binding is not None and made.node in (binding.node, getattr(binding.statement, "value", None))
    if not is_bound or isinstance(owner, Def) or made.outer.level is Level.INNER:
        return None
    above = _path_to(owner) if owner else ""
    return None if above is None else f"{above}.{name}".lstrip(".")


def _how_to_call(lowerer: Lowerer, function: Def) -> tuple[str | None, int]:
    """The start of a call that runs the function, and how many of its parameters that has given."""
    path, others, owner = _path_to(function), lowerer.plan.decorations(function).others, function.method_of
    if path is None or function.is_generator or function.is_async:
        return None, 0
    if others == ["builtins.classmethod"]:
        return path, 1
    if not lowerer.plan.decorations(function).is_transparent:
        return None, 0
    if owner is None or "builtins.staticmethod" in others or lowerer.known.annotations.of_class(owner) != OPAQUE:
        return path, 0
    above, _, name = path.rpartition(".")
    classes = [each for each in names.order(owner) if isinstance(each, Class)]
    is_plain = len(classes) == len(names.order(owner)) and not any(
        c.node.keywords or c.node.decorator_list for c in classes
    )
    special = {each for c in classes for each in c.scope.variables} & {"__new__", "__getattribute__", "__setattr__"}
    if not is_plain or special or not function.parameters:
        return None, 0
    if name == "__init__":
        return above, 1
    start = next((names.member(c, "__init__") or c for c in classes if "__init__" in c.scope.variables), None)
    return (
        (f"{above}().{name}", 1)
        if start is None or (isinstance(start, Def) and _is_trivial(lowerer, start))
        else (None, 0)
    )


def _is_trivial(lowerer: Lowerer, constructor: Def) -> bool:
    """Whether it needs no arguments, and only sets fields."""
    needed = len(constructor.parameters) - len(defaults_of(constructor.arguments))
    plain = (Const, Build, Load, SetAttr, Return, Statement)
    is_plain = all(isinstance(each, plain) for each in lowerer.plan.instructions(constructor))
    return needed == 1 and is_plain and not constructor.decorators and not lowerer.known.analysis.callees(constructor)


def _total(lowerer: Lowerer, function: Def, decorator: Decorator, terms: Mapping[str, Term], reader: Reader) -> Total:
    options = decorator.options

    def text(key: str, default: str) -> str:
        term = lowerer.constant(options[key], function.outer, None) if key in options else None
        found = default if key not in options else None if term is None else literal_text(term)
        if found is None:
            raise UnsupportedError(options[key], f"a `{key}` that is not a string constant")
        return found

    measure = None
    if node := options.get("measure"):
        term, _ = reader.value(*applied(function, node, terms))
        items = (
            [records.field(term, i) for i in range(len(parts(term.type)))] if isinstance(term.type, Tuple) else [term]
        )
        if not items or any(each.type not in NUMBERS for each in items):
            raise UnsupportedError(node, "a measure that is not an int or a tuple of ints")
        measure = tuple(map(as_int, items))
    if (order := text("order", "lexicographic")) not in ("lexicographic", "multiset"):
        raise UnsupportedError(options["order"], 'an order other than "lexicographic" or "multiset"')
    when = reader.claim(function, options["when"], terms) if "when" in options else TRUE
    span = function.module.positions.span(decorator.node)
    return Total(
        text("name", f"{function.name}-total"),
        span,
        when,
        measure,
        "multiset" if order == "multiset" else "lexicographic",
    )


def _named_apart(totals: list[Total]) -> list[Total]:
    given = [each.name for each in totals]
    return [replace(t, name=f"{t.name}-{n + 1}") if (n := given[:i].count(t.name)) else t for i, t in enumerate(totals)]
