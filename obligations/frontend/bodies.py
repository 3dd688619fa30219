"""One function body as a definition, and what its callers need to know of it."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import TYPE_CHECKING

from pdefs.obligations.frontend import statements
from pdefs.obligations.frontend.annotations import Declared
from pdefs.obligations.frontend.builder import ANY_EXCEPTION, Builder, Findings
from pdefs.obligations.frontend.changes import Change
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import (
    NOTHING,
    bounded,
    can_be_cyclic,
    coerce,
    contains,
    is_list,
    join,
    members,
    types_within,
)
from pdefs.obligations.frontend.scopes import Source, Variable
from pdefs.obligations.frontend.state import FLOAT, LENT, SHARED, Branch, Cell, State, Value, join_notes, merge
from pdefs.obligations.frontend.syntax import own_nodes, parameters_of
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir.program import Definition
from pdefs.obligations.ir.terms import Term, variable
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, Class, Type

if TYPE_CHECKING:
    from pdefs.obligations.frontend.translator import Translator


@dataclass(frozen=True)
class Signature:
    """`outputs` are the parameters whose last values are returned beside the result: lists that are changed in place,
    and variables of an outer function that are assigned. `changes` are to lists that the function is given or that
    have escaped. One that `lends` lets lists escape."""

    result: Type = NOTHING
    note: str | None = None
    outputs: tuple[tuple[int, Type], ...] = ()
    changes: tuple[Change, ...] = ()
    calls_unknown: bool = False
    shares_result: bool = False
    lends: bool = False
    raises: frozenset[str] = frozenset()


@dataclass(eq=False)
class Body:
    """A function at some types of its parameters, and then of the variables that it captures."""

    source: Source
    name: str
    inputs: list[Declared]
    signature: Signature = Signature()
    users: dict[Body, None] = field(default_factory=dict)
    definitions: list[Definition] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    _made: dict[tuple[Variable, Type], Term] = field(default_factory=dict)

    def parameters(self) -> list[tuple[Variable, Term]]:
        source = self.source
        own = [Variable(each.arg, source.scope) for each in parameters_of(source.node.args)]
        names = [*own, *source.closure.reads]
        if len(names) != len(self.inputs):
            raise UnsupportedError(
                source.node, "a nested function that uses outer variables and is not called directly"
            )
        keys = [(name, declared.type) for name, declared in zip(names, self.inputs, strict=True)]
        return [(name, self._made.setdefault((name, type_), variable(name.name, type_))) for name, type_ in keys]


def translate(translator: Translator, body: Body) -> None:
    """Gives `body` its definitions, and widens its signature to fit them."""
    source, decorations = body.source, translator.decorations(body.source)
    if decorations.problem:
        raise decorations.problem
    _refuse_suspension(source)
    b = Builder(translator, body.name, source.scope, Findings(source))
    inputs = body.parameters()
    for (name, term), declared in zip(inputs, body.inputs, strict=True):
        b.bind(name, b.state.hold(term, SHARED, declared.note))
    given = [b.state.variables[name].value for name, _ in inputs]
    b.pinned += [each.held for each in given if isinstance(each.held, Cell)]
    if decorations.cached and any(contains(each.type, OPAQUE) and each.note != FLOAT for each in body.inputs):
        b.unmodelled(source.node.decorator_list[0], "hashing the arguments")
    statements.block(b, source.node.body)
    b.leave("return", Value(records.none()))
    end = merge([Branch(each.state.path, each.state, each.value) for each in b.exits])

    terms = [term for _, term in inputs]
    finals = _last_values(source, inputs, given, end.state) if end.value else terms
    body.signature = new = _widened(body.signature, b, end, terms, finals)
    if decorations.cached:
        _refuse_unsafe_cache(body, translator.bodies[source])
    wanted = NONE if new.result == NOTHING else new.result
    value = coerce(end.state.contents(end.value).term, wanted) if end.value else library.placeholder(wanted)
    if new.outputs:
        value = records.tuple_(value, *(coerce(finals[index], type_) for index, type_ in new.outputs))
    span = translator.positions.of_name(source.node)
    body.definitions = [*b.definitions, Definition(body.name, source.name, span, tuple(terms), tuple(b.steps), value)]
    body.assumptions = list(b.findings.assumptions)
    types = (each for d in body.definitions for parameter in d.parameters for each in types_within(parameter.type))
    body.assumptions += [
        f"no `{each.name}` contains itself" for each in types if isinstance(each, Class) and can_be_cyclic(each)
    ]
    if ANY_EXCEPTION in b.findings.raises and (hazards := translator.implicit_hazards(source)):
        body.assumptions.append(f"special methods such as `{hazards[0].name}` return when operators run them")


def _last_values(
    source: Source, inputs: Sequence[tuple[Variable, Term]], given: Sequence[Value], end: State
) -> list[Term]:
    """Each input as the caller sees it after the call."""
    finals = []
    for (name, term), original in zip(inputs, given, strict=True):
        if name not in source.closure.writes:
            finals.append(end.contents(original).term if is_list(term.type) else term)
        elif name in end.variables:
            finals.append(end.contents(end.variables[name].value).term)
        else:
            raise UnsupportedError(source.node, "`del` of an outer function's variable")
    return finals


def _widened(old: Signature, b: Builder, end: Branch, terms: Sequence[Term], finals: Sequence[Term]) -> Signature:
    outputs = dict(old.outputs)
    for index, (term, final) in enumerate(zip(terms, finals, strict=True)):
        if final is not term:
            outputs[index] = join(outputs.get(index, term.type), final.type)
    result = end.state.contents(end.value) if end.value else None
    shared = [replace(each, origins=SHARED, by_callee=True) for each in b.changes if each.origins & SHARED]
    return Signature(
        bounded(join(old.result, result.term.type if result else NOTHING)),
        join_notes(old.note, end.state.note_of(end.value) if end.value else None),
        tuple(sorted(outputs.items(), key=lambda pair: pair[0])),
        tuple(dict.fromkeys([*old.changes, *shared])),
        old.calls_unknown or b.findings.calls_unknown,
        old.shares_result or bool(result and result.origins & SHARED),
        old.lends or bool(end.state.escaped & LENT),
        old.raises | b.findings.raises,
    )


def _refuse_suspension(source: Source) -> None:
    if isinstance(source.node, ast.AsyncFunctionDef):
        raise UnsupportedError(source.node, "`async def`")
    for node in own_nodes(source.node.body):
        if isinstance(node, ast.Yield | ast.YieldFrom):
            raise UnsupportedError(node, "`yield`")


def _refuse_unsafe_cache(body: Body, variants: Sequence[Body]) -> None:
    """A cache is left out of the model, which is right only if a remembered call does what a new one would."""
    node, signature = body.source.node, body.signature
    if signature.outputs or contains(signature.result) or any(contains(each.type) for each in body.inputs):
        raise UnsupportedError(node, "a cached function that takes, changes or returns lists")
    for alike in zip(*(variant.inputs for variant in variants), strict=True):
        either = reduce(join, (each.type for each in alike))
        if any({INT, BOOL} <= set(members(each)) for each in types_within(either)):
            raise UnsupportedError(
                node, "a cached function that is given both `int` and `bool`, which a cache confuses"
            )
