"""Every model, and how one is asked. Of several for one name, the first that covers the arguments answers."""

import math
import string
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module

from pdefs.obligations.analysis import things as kinds
from pdefs.obligations.analysis.things import Lazy, Suspended
from pdefs.obligations.flow.language import Op
from pdefs.obligations.ir import floats, records
from pdefs.obligations.ir import library as primitives
from pdefs.obligations.ir.terms import Term, number, truth
from pdefs.obligations.ir.types import BYTES, INT, OPAQUE, STR, Type, Union
from pdefs.obligations.models.registry import (
    ATTRIBUTES,
    FUNCTIONS,
    METHODS,
    OPERATIONS,
    Model,
    accepts,
    built_in_base,
    may_be_none,
    text,
    with_method,
)
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.values import Value

_FAMILIES = (
    *("numbers", "floating", "sequences", "comparisons", "lists", "texts", "containers"),
    *("streams", "regular", "binary", "iterators", "classes", "paths", "formatting"),
)
for _each in _FAMILIES:
    import_module(f"pdefs.obligations.models.{_each}")

_LONGEST_TEXT = 300
_MOST_SPLIT = 3
_KEPT_WHOLE = {"append": 1, "include": 1, "setitem": 2, "insert": 2, "cast": 0, "print": 0, "concat": 0, "next": 1}
"""For what only stores or passes on some operands: the position from which unions are not split."""
_OF_LISTS = {"len", *(f"{verb}{part}" for verb in ("get", "set", "del") for part in ("item", "slice"))}
_BUILT_IN: dict[str, Type] = {"int": INT, "bool": INT, "str": STR, "bytes": BYTES}
_BY_VALUE = {"add", "sub", "mul", "floordiv", "mod", "lshift", "rshift", "neg", "truth", "len", "index"}
_BY_VALUE |= {f"i{name}" for name in _BY_VALUE} | {"lt", "le", "gt", "ge", "eq", "ne", "getslice", "seek", "read"}
"""What gives the same for an instance of a subclass as for the built-in value."""
_CONSTANTS: dict[str, object] = {
    **{f"string.{name}": value for name in string.__all__ if isinstance(value := getattr(string, name), str)},
    **{f"{home}.SEEK_{name}": n for home in ("os", "io") for n, name in enumerate(("SET", "CUR", "END"))},
    **{"socket.AF_UNSPEC": 0, "posixpath.sep": "/"},
    **{f"math.{name}": getattr(math, name) for name in ("pi", "e", "tau")},
}


def constant(value: object) -> Term | None:
    """The term for a literal, if it has one."""
    match value:
        case bool():
            return truth(value)
        case int():
            return number(value)
        case None:
            return records.none()
        case str() | bytes() if len(value) <= _LONGEST_TEXT:
            return text(value)
        case float() if math.isfinite(value):
            return floats.literal(value)
    return None


def named_constant(dotted: str) -> Term | None:
    return constant(_CONSTANTS[dotted]) if dotted in _CONSTANTS else None


def has_method(name: str) -> bool:
    return name in METHODS


def operate(b: Builder, name: str, operands: Sequence[Value]) -> Value:
    return _ask(b, name, _able(b, name, operands), {}, lambda _: OPERATIONS.get(name, []))


def _able(b: Builder, name: str, operands: Sequence[Value]) -> Sequence[Value]:
    """With the first as it is if the operation gets going, where it may be a list or an iterator."""
    if (
        name not in _OF_LISTS
        or not operands
        or not any(isinstance(e, Lazy | Suspended) for e in operands[0].things or ())
    ):
        return operands
    return [with_method(b, operands[0], f"__{name.replace('slice', 'item')}__"), *operands[1:]]


def call(b: Builder, dotted: str, given: Sequence[Value], keywords: Mapping[str, Value]) -> Value:
    if dotted not in FUNCTIONS:
        return b.unmodelled()
    b.dotted = dotted
    given = _able(b, "len", given) if dotted == "builtins.len" else given
    return _ask(b, dotted.rpartition(".")[2], given, keywords, lambda _: FUNCTIONS[dotted])


def call_method(b: Builder, name: str, given: Sequence[Value], keywords: Mapping[str, Value]) -> Value:
    """The first of `given` is the receiver."""

    def models(values: list[Value]) -> list[Model]:
        return [model for fits, model in METHODS[name] if fits(b, values[0])]

    return b.each_member(given[0], lambda one: _ask(b, name, [with_method(b, one, name), *given[1:]], keywords, models))


def read_attribute(b: Builder, name: str, owner: Value) -> Value | None:
    return next(filter(None, (model(b, owner) for model in ATTRIBUTES.get(name, ()))), None)


def is_by_value(b: Builder, step: Op) -> bool:
    """Whether it would do the same with the built-in values in the place of instances of their subclasses."""
    analysis = b.known.analysis
    is_on_bits = step.name in ("and", "or", "xor") and not all(kinds.BOOL in analysis.things(e) for e in step.operands)
    return (step.name in _BY_VALUE or is_on_bits) and not analysis.site(step).targets


def as_built_in(b: Builder, value: Value) -> Value:
    """An instance of a subclass of `int`, `str` or `bytes`, as that, where none of its own methods can run."""
    if b.term(value).type != OPAQUE or b.inlining or b.site.targets or not value.things or may_be_none(value):
        return value
    types = {_BUILT_IN.get(getattr(each, "type", None) or built_in_base(each) or "") for each in value.things}
    type_ = types.pop() if len(types) == 1 else None
    return Value(primitives.forget(b.term(value), type_)) if type_ else value


def _ask(
    b: Builder,
    name: str,
    given: Sequence[Value],
    keywords: Mapping[str, Value],
    models: Callable[[list[Value]], list[Model]],
) -> Value:
    unions = [i for i, each in enumerate(given[: _KEPT_WHOLE.get(name)]) if isinstance(b.term(each).type, Union)]

    def answer(values: list[Value], pending: list[int]) -> Value:
        if pending:
            at = pending[0]
            return b.each_member(values[at], lambda one: answer([*values[:at], one, *values[at + 1 :]], pending[1:]))
        values = [as_built_in(b, each) for each in values] if name in _BY_VALUE else values
        for model in models(values):
            b.name = name
            if accepts(model, len(values), list(keywords)) and (found := model(b, *values, **keywords)) is not None:
                return found
        return b.unmodelled()

    return answer(list(given), unions) if len(unions) <= _MOST_SPLIT else b.unmodelled()
