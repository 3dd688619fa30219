"""A translated function with what is claimed of it, or the reason that it was refused."""

import ast
from collections.abc import Mapping
from dataclasses import replace

from pdefs.obligations.frontend import conditions, parameters
from pdefs.obligations.frontend.builder import Findings
from pdefs.obligations.frontend.decorators import Decorator, scope_at_definition
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import coerce, fits, holds_lists
from pdefs.obligations.frontend.operators import NUMBERS, as_int
from pdefs.obligations.frontend.scopes import USUAL_MEANINGS, Source
from pdefs.obligations.frontend.syntax import parameters_of
from pdefs.obligations.frontend.translator import Translator
from pdefs.obligations.ir import records
from pdefs.obligations.ir.logic import and_
from pdefs.obligations.ir.program import Function, Parameter, Theorem, Total, Unsupported
from pdefs.obligations.ir.terms import CONSTANT, TRUE, Term, variable
from pdefs.obligations.ir.types import STR, Tuple, parts
from pdefs.report import Assumption, AssumptionKind, Problem


def describe(translator: Translator, source: Source) -> Function | Unsupported:
    span, decorated = translator.positions.of_name(source.node), bool(translator.decorations(source).ours)
    if source not in translator.failures:
        try:
            return _function(translator, source)
        except UnsupportedError as error:
            translator.fail(source, error)
    failure = translator.failures[source]
    where = translator.positions.span(failure.node)
    problem = Problem(where.line, where.column, f"not supported: {failure.what}")
    return Unsupported(source.name, span, problem, decorated, decorated or translator.mentions.may_repeat(source))


def _function(translator: Translator, source: Source) -> Function:
    body, decorations, spec = translator.body(source), translator.decorations(source), source.node.args
    definition, findings = body.definitions[-1], Findings(None)
    own = parameters_of(spec)
    names = {each.arg: term for each, term in zip(own, definition.parameters, strict=False)}
    result = variable("result", definition.value.type)
    value = records.field(result, 0) if body.signature.outputs else result
    declared = translator.annotations.read(source.node.returns, source.outer) if source.node.returns else None
    ensured = [
        conditions.holds(translator, bound, scope, {"value": value})
        for bound, scope in (declared.bounds if declared else ())
    ]
    if ensures := decorations.option("ensures"):
        ensured.append(conditions.claim(translator, source, ensures, {**names, "result": value}, findings))
    if ensured and body.signature.changes:
        raise UnsupportedError(ensures or source.node, "`ensures` on a function that changes its arguments")
    theorems = [
        Theorem(ast.unparse(each.options["induct"]) if each.options else None)
        for each in decorations.of_kind("theorem")
    ]
    totals = [_total(translator, source, each, names, findings) for each in decorations.of_kind("total")]
    default, default_returns = _default(translator, source, names, value, findings)
    inputs, guesses = ([], []) if translator.is_closure(source) else parameters.declared(translator, source)
    narrow, _ = parameters.declared(translator, source, narrow=True) if inputs else ([], [])
    return Function(
        source.name,
        definition.span,
        tuple(
            Parameter(
                each.arg,
                names[each.arg],
                each in spec.kwonlyargs,
                declared.example,
                "*" * (each is spec.vararg) + "**" * (each is spec.kwarg),
            )
            for each, declared in zip(own, body.inputs, strict=False)
        ),
        result,
        value,
        decorated=bool(decorations.ours),
        guard=conditions.guard(translator, source).whole,
        ensures=and_(*ensured) if ensured else None,
        default=default,
        default_returns=default_returns,
        totals=tuple(_named_apart(totals)),
        theorem=theorems[0] if theorems else None,
        assumptions=tuple(
            Assumption(AssumptionKind.TYPE, text, definition.span.line)
            for text in dict.fromkeys(
                [*guesses, *(a for b in translator.bodies[source] for a in b.assumptions), *findings.assumptions]
            )
        ),
        nested=source.is_nested,
        narrows=[each.type for each in narrow] != [each.type for each in inputs],
        shadowed=translator.module.shadowed | (names.keys() & USUAL_MEANINGS.keys()),
    )


def _default(
    translator: Translator, source: Source, names: Mapping[str, Term], value: Term, findings: Findings
) -> tuple[Term | None, Term]:
    """The default, and the condition that computing it does not raise."""
    node = translator.decorations(source).option("default")
    if node is None:
        return None, TRUE
    body, bound = conditions.lambda_names(node, names) if isinstance(node, ast.Lambda) else (node, {})
    term, fine = conditions.value(
        translator, body, source.outer if isinstance(node, ast.Lambda) else scope_at_definition(source), bound, findings
    )
    if translator.body(source).signature.outputs:
        raise UnsupportedError(node, "a default on a function that changes its arguments")
    if holds_lists(term.type) and not isinstance(node, ast.Lambda):
        raise UnsupportedError(node, "a default with lists inside it, which calls would share; use a lambda")
    translator.widen_result(source, term.type)
    return coerce(term, value.type) if fits(term.type, value.type) else term, fine


def _total(
    translator: Translator, source: Source, decorator: Decorator, names: Mapping[str, Term], findings: Findings
) -> Total:
    options = decorator.options

    def text(key: str, default: str) -> str:
        term = conditions.constant(translator, options[key], source.outer) if key in options else None
        if key in options and (term is None or term.type != STR or any(each.op is not CONSTANT for each in term.args)):
            raise UnsupportedError(options[key], f"a `{key}` that is not a string constant")
        return default if term is None else "".join(chr(each.data) for each in term.args)

    measure = None
    if node := options.get("measure"):
        body, bound = conditions.lambda_names(node, names)
        term, _ = conditions.value(translator, body, source.outer, bound, findings)
        items = (
            [records.field(term, i) for i in range(len(parts(term.type)))] if isinstance(term.type, Tuple) else [term]
        )
        if not items or any(each.type not in NUMBERS for each in items):
            raise UnsupportedError(node, "a measure that is not an int or a tuple of ints")
        measure = tuple(map(as_int, items))
    if (order := text("order", "lexicographic")) not in ("lexicographic", "multiset"):
        raise UnsupportedError(options["order"], 'an order other than "lexicographic" or "multiset"')
    when = conditions.claim(translator, source, options["when"], names, findings) if "when" in options else TRUE
    span = translator.positions.span(decorator.node)
    return Total(
        text("name", f"{source.name}-total"),
        span,
        when,
        measure,
        "multiset" if order == "multiset" else "lexicographic",
    )


def _named_apart(totals: list[Total]) -> list[Total]:
    names = [each.name for each in totals]
    return [replace(t, name=f"{t.name}-{n + 1}") if (n := names[:i].count(t.name)) else t for i, t in enumerate(totals)]
