"""Binding the arguments of a call to the parameters of a function."""

import ast
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from pdefs.obligations.flow.language import Call
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.terms import number
from pdefs.obligations.ir.types import Seq
from pdefs.obligations.lowering.units import Unit
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Def
from pdefs.obligations.project.syntax import defaults_of, parameters_of
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.lattice import coerce, contains, item_type
from pdefs.obligations.symbolic.values import Value


@dataclass(frozen=True)
class Passed:
    """The arguments, as far as it is known where they go. `is_open` if a starred one may bring any others."""

    positional: Sequence[Value] = ()
    keywords: Mapping[str, Value] = field(default_factory=dict)
    is_open: bool = False

    def after(self, *first: Value) -> "Passed":
        return Passed([*first, *self.positional], self.keywords, self.is_open)


def of_call(b: Unit, call: Call) -> Passed:
    star = next((index for index, each in enumerate(call.arguments) if each.stars == "*"), len(call.arguments))
    positional = [b.temps[each.value] for each in call.arguments[:star] if not each.keyword and not each.stars]
    keywords = {each.keyword: b.temps[each.value] for each in call.arguments if each.keyword}
    return Passed(positional, keywords, any(each.stars for each in call.arguments))


def bind(
    b: Unit, spec: ast.arguments, passed: Passed, missing: Callable[[str, ast.expr | None], Value]
) -> list[Value] | None:
    """The values of the parameters, or nothing if the call does not fit them. `missing` gives that of one which is
    not passed, from its default if that is sure to be used."""
    slots = [each.arg for each in (*spec.posonlyargs, *spec.args)]
    found, rest = dict(zip(slots, passed.positional, strict=False)), passed.positional[len(slots) :]
    others = []
    for keyword, value in passed.keywords.items():
        if keyword not in [each.arg for each in (*spec.args, *spec.kwonlyargs)]:
            others.append(value)
        elif keyword in found:
            return None
        else:
            found[keyword] = value
    if (rest and not spec.vararg) or (others and not spec.kwarg):
        return None
    b.escape(*rest, *others)
    if spec.vararg and not passed.is_open:
        packed = Seq("tuple", item_type([b.term(each).type for each in rest]))
        items = seqs.literal(packed, [coerce(b.term(each), packed.item) for each in rest])
        found[spec.vararg.arg] = b.state.place(items, None, b.state.escaped)
    defaults = defaults_of(spec)
    for each in parameters_of(spec):
        if each.arg not in found:
            if each.arg not in defaults and not passed.is_open and each is not spec.kwarg:
                return None
            found[each.arg] = missing(each.arg, None if passed.is_open else defaults.get(each.arg))
    return [b.narrowed(found[each.arg]) for each in parameters_of(spec)]


def bind_function(b: Unit, function: Def, passed: Passed) -> list[Value] | None:
    def missing(name: str, default: ast.expr | None) -> Value:
        is_fixed = default is not None and not names.has_patched_defaults(function)
        term = (
            b.translator.constant(default, function.outer, names.when_defined(function))
            if default and is_fixed
            else None
        )
        if term is not None and not contains(term.type):
            return Value(term)
        return heap.anything(b, None if b.inlining else b.known.analysis.passed(function.scope.own(name)) or None)

    values, shape = bind(b, function.arguments, passed, missing), function.arguments
    is_exact = not passed.is_open and passed.keywords.keys() <= {each.arg for each in (*shape.args, *shape.kwonlyargs)}
    if values and shape.kwarg and is_exact:
        heap.put(b, values[-1], Ghost.SIZE, Value(number(0)))
    return values
