"""Calls: of this module's functions and records, and of code that is not modelled."""

from __future__ import annotations

import ast
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from pdefs.obligations.frontend import conditions, expressions, library_calls, methods
from pdefs.obligations.frontend.annotations import Declared, record_fields
from pdefs.obligations.frontend.builder import Builder
from pdefs.obligations.frontend.decorators import scope_at_definition
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import NOTHING, coerce, contains, fits, holds_lists, is_list, item_type
from pdefs.obligations.frontend.mentions import word_of
from pdefs.obligations.frontend.scopes import Assigned, ClassSource, Outside, Scope, Source, Variable
from pdefs.obligations.frontend.state import CONTAINER, Cell, Value
from pdefs.obligations.frontend.syntax import bindings, brief, defaults_of, names_in, parameters_of
from pdefs.obligations.ir import records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, not_
from pdefs.obligations.ir.program import Call, Guard, domain_symbol, measure_symbol
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, substitute, symbol
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, Class, Seq, Tuple, Type

if TYPE_CHECKING:
    from pdefs.obligations.frontend.bodies import Body


def call(b: Builder, node: ast.Call) -> Value:
    func, meaning = node.func, b.scope.meaning(node.func)
    plain = not any(isinstance(each, ast.Starred) for each in node.args) and all(each.arg for each in node.keywords)
    if plain and isinstance(meaning, Source):
        bound = (
            [expressions.some_object(b, func)]
            if "builtins.classmethod" in b.translator.decorations(meaning).others
            else []
        )
        return call_function(b, node, meaning, bound)
    if (
        plain
        and isinstance(meaning, ClassSource)
        and isinstance(made := b.translator.annotations.of_class(meaning), Class)
        and not made.constant
    ):
        return _construct(b, node, meaning, made)
    if plain and isinstance(meaning, Outside) and (known := library_calls.call(b, node, meaning.name)) is not None:
        return known
    if isinstance(func, ast.Attribute) and meaning is None:
        if isinstance(owner := b.scope.meaning(func.value), Source) and func.attr in ("domain", "measure") and plain:
            return _theory_symbol(b, node, owner, func.attr)
        return methods.call(b, node, func, plain=plain)
    return unknown_call(b, node, expressions.evaluate(b, func))


def arguments(b: Builder, node: ast.Call) -> list[Value]:
    nodes = [*node.args, *(each.value for each in node.keywords)]
    return [expressions.evaluate(b, each.value if isinstance(each, ast.Starred) else each) for each in nodes]


def unknown_call(b: Builder, node: ast.Call, *also: Value) -> Value:
    return b.call_unknown(node, f"`{brief(node.func)}`", [*also, *arguments(b, node)])


def refuse_way_back(b: Builder, node: ast.AST) -> None:
    """Refuses a name, or an attribute of an unknown object, if it may be a way back into this function."""
    source = b.findings.source
    if source and isinstance(node, ast.Name | ast.Attribute) and b.translator.mentions.leads_to(word_of(node), source):
        name = word_of(node).lstrip(".")
        raise UnsupportedError(
            node, f"`{name}`, which may lead back to `{source.name}` through code that is not modelled"
        )


def deferred(b: Builder, node: ast.AST) -> None:
    """Code that is not followed here, and that anything may run later."""
    own = {
        name
        for each in ast.walk(node)
        for name, _ in bindings([each.target] if isinstance(each, ast.comprehension) else [])
    }
    for each in ast.walk(node):
        if isinstance(each, ast.NamedExpr | ast.Nonlocal):
            raise UnsupportedError(each, "an assignment from code that runs later")
        if isinstance(each, ast.Attribute) and not b.scope.outside(each):
            refuse_way_back(b, each)
    for each in (each for each in names_in([node]) if each.id not in own):
        meaning = b.scope.resolve(each.id)
        seen = [meaning]
        if not isinstance(meaning, Variable | Outside):
            refuse_way_back(b, each)
        if isinstance(meaning, Source):
            b.translator.escaping.add(meaning)
            if b.translator.mentions.may_repeat(meaning):
                b.findings.assumptions[f"`{each.id}` returns"] = None
            seen, assigned = list(meaning.closure.reads), meaning.closure.writes
            if assigned:
                raise UnsupportedError(each, "a function that assigns outer variables, used as a value")
        for name in (name for name in seen if isinstance(name, Variable)):
            # It sees the variable, and so whatever the variable is given later.
            b.findings.exposed.add(name)
            b.escape(*([b.state.variables[name].value] if name in b.state.variables else []))


def define(b: Builder, source: Source) -> None:
    """A nested `def`. Its calls are followed, so only its defaults and annotations need a look."""
    annotations = [source.node.returns, *(each.annotation for each in parameters_of(source.node.args))]
    for annotation in filter(None, annotations):
        if not _is_plain_type(b, annotation):
            deferred(b, annotation)
            b.call_unknown(annotation, "this annotation", [])
    for default in defaults_of(source.node.args).values():
        if conditions.constant(b.translator, default, b.scope) is None:
            raise UnsupportedError(default, "a nested function's default that is not a constant")


def _is_plain_type(b: Builder, node: ast.expr) -> bool:
    """Whether an annotation only names types, so that evaluating it does nothing."""
    match node:
        case ast.Subscript(value, inner):
            return _is_plain_type(b, value) and _is_plain_type(b, inner)
        case ast.BinOp(left, ast.BitOr(), right):
            return _is_plain_type(b, left) and _is_plain_type(b, right)
        case ast.Tuple(items) | ast.List(items):
            return all(_is_plain_type(b, each) for each in items)
    return isinstance(node, ast.Constant) or isinstance(b.scope.meaning(node), Outside | ClassSource | Assigned)


def bind_arguments(
    b: Builder, node: ast.Call, spec: ast.arguments, bound: Sequence[Value], scope: Scope
) -> list[Value] | None:
    """The values of the parameters, or nothing if the call does not fit them."""
    given = arguments(b, node)
    positional, names = [*bound, *given[: len(node.args)]], [each.arg for each in (*spec.posonlyargs, *spec.args)]
    found, rest = dict(zip(names, positional, strict=False)), positional[len(names) :]
    others = []
    for keyword, value in zip(node.keywords, given[len(node.args) :], strict=True):
        if keyword.arg not in [each.arg for each in (*spec.args, *spec.kwonlyargs)]:
            others.append(value)
        elif keyword.arg in found:
            return None
        else:
            found[keyword.arg or ""] = value
    if (rest and not spec.vararg) or (others and not spec.kwarg):
        return None
    if spec.vararg:
        packed = Seq("tuple", item_type([b.term(each).type for each in rest]))
        found[spec.vararg.arg] = b.new(
            seqs.literal(packed, [coerce(b.term(each), packed.item) for each in rest]), node, items=rest
        )
    if spec.kwarg:
        b.escape(*others)
        found[spec.kwarg.arg] = expressions.some_object(b, node, CONTAINER)
    for name, default in defaults_of(spec).items():
        if name not in found:
            known = conditions.constant(b.translator, default, scope)
            found[name] = expressions.some_object(b, default) if known is None else expressions.fixed(known)
    wanted = [each.arg for each in parameters_of(spec)]
    return [b.narrowed(found[name]) for name in wanted] if found.keys() >= set(wanted) else None


def _construct(b: Builder, node: ast.Call, source: ClassSource, made: Class) -> Value:
    fields = record_fields(source)
    defaults = [each.value for each in fields.values() if each.value]
    spec = ast.arguments([], [ast.arg(name) for name in fields], None, [], [], None, defaults)
    if (values := bind_arguments(b, node, spec, [], scope_at_definition(source))) is None:
        return b.crash(node, "TypeError", f"the arguments do not fit `{made.name}`")
    terms, types = [b.term(each) for each in values], list(made.fields.values())
    if contains(made, OPAQUE) or not all(fits(term.type, type_) for term, type_ in zip(terms, types, strict=True)):
        b.escape(*values)
    if not all(fits(term.type, type_) for term, type_ in zip(terms, types, strict=True)):
        return expressions.some_object(b, node)
    return b.part(records.make(made, map(coerce, terms, types)), *values)


def _theory_symbol(b: Builder, node: ast.Call, source: Source, kind: str) -> Value:
    caller, translator = b.findings.source, b.translator
    if not (caller and translator.decorations(caller).of_kind("theorem")):
        return unknown_call(b, node, expressions.evaluate(b, node.func))
    if not translator.decorations(source).is_partial:
        raise UnsupportedError(node, f"`{source.name}.{kind}` of a function that has no `@partial` or `@total`")
    values, body = bind_arguments(b, node, source.node.args, [], scope_at_definition(source)), translator.body(source)
    if (
        values is None
        or source in translator.failures
        or not all(fits(b.term(v).type, d.type) for v, d in zip(values, body.inputs, strict=False))
    ):
        raise UnsupportedError(node, f"`{source.name}.{kind}` with these arguments")
    terms = [coerce(b.term(value), declared.type) for value, declared in zip(values, body.inputs, strict=True)]
    # A call that is never made, so that the theorem is seen to depend on the function.
    b.steps.append(Call(FALSE, b.span(node), body.name, tuple(terms), b.fresh("result", _result_type(body))))
    return Value(
        symbol(domain_symbol(source.name), terms, BOOL)
        if kind == "domain"
        else symbol(measure_symbol(source.name), terms, INT)
    )


def call_function(b: Builder, node: ast.Call, source: Source, bound: Sequence[Value] = ()) -> Value:
    translator = b.translator
    if source in translator.failures or translator.decorations(source).problem:
        return unknown_call(b, node, *bound, expressions.evaluate(b, node.func))
    for each in source.closure.functions:
        if b.findings.source and each.outer is b.findings.source.scope and each.node.lineno > node.lineno:
            raise UnsupportedError(node, f"a call that can come before the `def` of `{each.node.name}`")
    values = bind_arguments(b, node, source.node.args, bound, scope_at_definition(source))
    if b.state.path is FALSE:
        return b.nothing()
    if values is None:
        return b.crash(node, "TypeError", f"the arguments do not fit `{source.name}`")
    if translator.decorations(source).of_kind("opaque"):
        return _opaque(b, node, source, values)
    if b.inlining is not None:
        return conditions.inline(b, node, source, values)
    for name in source.closure.reads:
        if name not in b.state.variables or b.state.variables[name].bound is not TRUE:
            raise UnsupportedError(node, f"a call that can come before `{name.name}` has a value")
        values.append(b.state.variables[name].value)
    return _call_body(b, node, source, values)


def _opaque(b: Builder, node: ast.Call, source: Source, values: Sequence[Value]) -> Value:
    returns = source.node.returns
    declared = b.translator.annotations.read(returns, source.outer) if returns else Declared(OPAQUE)
    assumption = f"`{source.name}` is pure and always returns"
    b.findings.assumptions[assumption] = None
    terms = [b.term(each) for each in values]
    if any(contains(term.type, OPAQUE) for term in terms) or contains(declared.type):
        b.escape(*values)
        b.findings.calls_unknown = True
        return b.state.hold(b.arbitrary(node, declared.type, f"`{source.name}`"), b.state.escaped)
    return Value(symbol(source.name, terms, declared.type), declared.note)


def _result_type(body: Body) -> Type:
    signature = body.signature
    returned = NONE if signature.result == NOTHING else signature.result
    return Tuple((returned, *(type_ for _, type_ in signature.outputs))) if signature.outputs else returned


def _call_body(b: Builder, node: ast.Call, source: Source, values: Sequence[Value]) -> Value:
    translator = b.translator
    body = translator.body(source, [Declared(b.term(each).type, each.note) for each in values])
    signature, types = body.signature, [each.type for each in body.inputs]
    _check_executable(b, node, source)
    _check_guard(b, node, source, values)
    raises = signature.raises | ({"OutsideDomain"} if _enters_run_time(b, source) else set())
    # The IR cannot catch what a callee raises, nor does it know of Python's limit on recursion.
    if any(catches(name) for catches in b.catchers for name in (*raises, "RecursionError")):
        return b.call_unknown(node, f"`{source.name}`", [*values, expressions.evaluate(b, node.func)])
    terms = [coerce(b.term(value), type_) for value, type_ in zip(values, types, strict=True)]
    b.findings.raises |= raises
    result = b.call(node, body.name, terms, _result_type(body))
    if signature.result == NOTHING:
        b.state.path = FALSE
        return b.nothing()
    finals = {index: records.field(result, place) for place, (index, _) in enumerate(signature.outputs, 1)}
    _apply_effects(b, node, source, values, finals, body)
    value = records.field(result, 0) if signature.outputs else result
    if translator.decorations(source).cached and len(values) > len(parameters_of(source.node.args)):
        value = b.arbitrary(node, value.type, "a cached result that depends on outer variables")
    origins = b.origins(*values) | (b.state.escaped if signature.calls_unknown else frozenset())
    returned = b.state.hold(
        value, frozenset({node}).union(origins if signature.shares_result else ()), signature.note or ""
    )
    b.escape(*[returned] * signature.lends)
    return returned


def _apply_effects(
    b: Builder, node: ast.Call, source: Source, values: Sequence[Value], finals: Mapping[int, Term], body: Body
) -> None:
    signature, captured, assigned = body.signature, source.closure.reads, source.closure.writes
    variables = dict(enumerate(captured, len(values) - len(captured)))
    holders = [value for value in values if isinstance(value.held, Cell)]
    boxed = any(
        contains(d.type, OPAQUE) and d.type != b.term(v).type
        for d, v in zip(body.inputs, values, strict=True)
        if v in holders
    )
    boxed |= any(contains(type_, OPAQUE) for type_ in (signature.result, *(each for _, each in signature.outputs)))
    if signature.calls_unknown or signature.lends or boxed or assigned:
        b.escape(*holders)
    b.findings.calls_unknown |= signature.calls_unknown
    exact = {
        value.held: finals.get(index, b.term(value))
        for index, value in enumerate(values)
        if isinstance(value.held, Cell) and variables.get(index) not in assigned and is_list(body.inputs[index].type)
    }
    reach = b.origins(*holders) | (b.state.escaped if signature.calls_unknown else frozenset())
    for change in signature.changes:
        b.disturb(node, replace(change, origins=reach), exact)
    for cell, term in exact.items():
        held = b.state.heap[cell]
        b.state.heap[cell] = replace(held, term=term).holding(
            b.origins(*holders) if holds_lists(term.type) else frozenset()
        )
    for index, name in variables.items():
        if name in assigned and index in finals:
            b.bind(name, b.state.hold(finals[index], b.state.escaped))


def _enters_run_time(b: Builder, source: Source) -> bool:
    """Whether the call passes through a decorator, which checks the guard and raises for a call that would not end."""
    return b.translator.decorations(source).is_partial and b.findings.source is not source


def _check_executable(b: Builder, node: ast.Call, source: Source) -> None:
    def is_theory_only(each: Source) -> bool:
        option = b.translator.decorations(each).option("executable")
        return option is not None and conditions.constant(b.translator, option, scope_at_definition(each)) is not TRUE

    caller = b.findings.source
    if caller is None or not is_theory_only(source) or is_theory_only(caller):
        return
    if b.translator.decorations(caller).of_kind("theorem"):
        b.findings.assumptions[f"`{source.name}` means its definition, although it is not executable"] = None
    elif isinstance(b.translator.decorations(source).option("executable"), ast.Constant):
        b.crash(node, "NotExecutable", f"`{source.name}` has `executable=False`")
    else:
        b.unmodelled(node, f"`executable=` of `{source.name}`")


def _check_guard(b: Builder, node: ast.Call, source: Source, values: Sequence[Value]) -> None:
    translator, caller = b.translator, b.findings.source
    guard = conditions.guard(translator, source)
    if guard.whole is TRUE:
        return
    pairs = list(zip((term for _, term in translator.body(source).parameters()), map(b.term, values), strict=True))

    def broken(condition: Term) -> Term:
        if all(fits(given.type, parameter.type) for parameter, given in pairs):
            return not_(substitute(condition, {parameter: coerce(given, parameter.type) for parameter, given in pairs}))
        return b.arbitrary(node, BOOL, "a guard on arguments of other types")

    if (when := and_(b.state.path, broken(guard.whole))) is not FALSE:
        b.steps.append(Guard(when, b.span(node), source.name))
    if guard.declared is TRUE or not _enters_run_time(b, source):
        return
    if caller and translator.mentions.leads_to(source.node, caller):
        b.branch(broken(guard.declared), lambda: b.unmodelled(node, f"the guard of `{source.name}`"), lambda: None)
    else:
        b.crash(node, "GuardViolation", f"the guard of `{source.name}` is broken", broken(guard.declared))
