"""The tables that models put themselves into, and the tests on values that they share."""

import builtins
import pathlib
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from inspect import Parameter, signature
from typing import Any, TypeVar

from pdefs.obligations.analysis import things as kinds
from pdefs.obligations.analysis.things import Container, ForeignInstance, Instance, Lazy, Plain, Suspended, Thing
from pdefs.obligations.ir import floats
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.terms import CONSTANT, Term, number
from pdefs.obligations.ir.types import BOOL, BYTES, INT, OPAQUE, STR
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Def, Variable
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.lattice import contains
from pdefs.obligations.symbolic.values import Value

Model = Callable[..., Value | None]
"""It takes the builder, and then values as Python's own function does."""
Receiver = Callable[[Builder, Value], bool]
Some = TypeVar("Some", bound=Model)

OPERATIONS: dict[str, list[Model]] = {}
FUNCTIONS: dict[str, list[Model]] = {}
METHODS: dict[str, list[tuple[Receiver, Model]]] = {}
ATTRIBUTES: dict[str, list[Model]] = {}
NUMBERS = (INT, BOOL)
KEYED = ("set", "frozenset", "dict", "defaultdict")
INDEXED = ("deque", "list", "tuple", "bytearray", "memoryview")
SIZED = (*KEYED, *INDEXED)
"""The containers of which only the size is kept: lists and tuples too, where a value may also be of another kind."""
_EMPTY_BASES = ("typing.Generic", "typing.Protocol", "abc.ABC")
_CLASSES: dict[str, tuple[type, ...]] = {
    "sequence": (list, tuple, str, bytes),
    "dict": (OrderedDict,),
    "defaultdict": (defaultdict, Counter),
    "deque": (deque,),
}


def _registering(
    table: dict[str, list[Any]], keys: Sequence[str], entry: Callable[[Model], object]
) -> Callable[[Some], Some]:
    def register(model: Some) -> Some:
        for name in keys:
            table.setdefault(name, []).append(entry(model))
        return model

    return register


def operation(*keys: str) -> Callable[[Some], Some]:
    """For these `Op`s. Like every model it is given one member of each union at a time, and can read `b.name`."""
    return _registering(OPERATIONS, keys, lambda model: model)


def function(*keys: str) -> Callable[[Some], Some]:
    """For these dotted names; one with no dot is a built-in."""
    return _registering(FUNCTIONS, [each if "." in each else f"builtins.{each}" for each in keys], lambda model: model)


def method(receiver: Receiver, *keys: str) -> Callable[[Some], Some]:
    return _registering(METHODS, keys, lambda model: (receiver, model))


def attribute(*keys: str) -> Callable[[Some], Some]:
    """For reading these attributes of an object from outside."""
    return _registering(ATTRIBUTES, keys, lambda model: model)


def accepts(model: Model, count: int, keywords: Sequence[str]) -> bool:
    """Whether a model can be called so. Only its keyword-only parameters are taken by keyword."""
    if model not in _SIGNATURES:
        _SIGNATURES[model] = list(signature(model).parameters.values())[1:]
    given = _SIGNATURES[model]
    plain = [each for each in given if each.kind is Parameter.POSITIONAL_OR_KEYWORD]
    is_open = any(each.kind is Parameter.VAR_POSITIONAL for each in given)
    named = {each.name for each in given if each.kind is Parameter.KEYWORD_ONLY}
    least = sum(each.default is Parameter.empty for each in plain)
    return least <= count and (is_open or count <= len(plain)) and named.issuperset(keywords)


_SIGNATURES: dict[Model, list[Parameter]] = {}


def all_are(value: Value, test: Callable[[Thing], bool]) -> bool:
    """Whether the value is known to pass the test, unless it is None."""
    things = [each for each in value.things or () if each is not kinds.NONE]
    return bool(things) and all(map(test, things))


@lru_cache(maxsize=1024)
def built_in_base(thing: Thing) -> str | None:
    """For an instance, the built-in type that its class derives from, if that is its only base from outside."""
    if not isinstance(thing, Instance):
        return None
    bases = [getattr(each, "name", "") for each in names.order(thing.of) if not isinstance(each, Class)]
    bases = [each for each in bases if each not in _EMPTY_BASES]
    if len(bases) != 1 or not bases[0].startswith("builtins."):
        return None
    # A method that is replaced by one from outside is among no instruction's targets.
    name, classes = bases[0].removeprefix("builtins."), (e for e in names.order(thing.of) if isinstance(e, Class))
    assigned = (key for each in classes for key, one in each.scope.variables.items() if _is_assigned(one))
    is_replaced = any(
        callable(getattr(getattr(builtins, name, None), key, None)) for key in assigned if key != "__hash__"
    )
    return None if is_replaced else name


def _is_assigned(variable: Variable) -> bool:
    """Other than to another name for a method of the same class."""
    values = (getattr(each.statement, "value", None) for each in variable.bindings)
    return any(each is not None and getattr(each, "id", "") not in variable.scope.variables for each in values)


def with_method(b: Builder, value: Value, name: str) -> Value:
    """`value` as it is if a call of that method gets going. On the things that plainly lack it, the call raises."""
    if b.inlining or not value.things or b.term(value).type != OPAQUE:
        return value
    kept = frozenset(each for each in value.things if not _lacks(b, each, name))
    if not kept or kept == value.things:
        return value
    b.may_raise()
    is_a_list = all(isinstance(each, Container) and each.kind == "list" for each in kept)
    return heap.refined(b, value, kept) if is_a_list else replace(value, things=kept)


def _lacks(b: Builder, thing: Thing, name: str) -> bool:
    if isinstance(thing, Plain):
        return not hasattr(getattr(builtins, thing.type), name) if thing is not kinds.NONE else not hasattr(None, name)
    if isinstance(thing, Container):
        # A tuple from outside may be a named one, and any container from outside of a subclass.
        return (
            not thing.is_outside
            and thing.kind != "tuple"
            and not any(hasattr(each, name) for each in _CLASSES.get(thing.kind) or [getattr(builtins, thing.kind)])
        )
    if isinstance(thing, Suspended) or (isinstance(thing, Lazy) and thing.is_iterator):
        return hasattr(list, name) and not hasattr(iter(()), name)
    if isinstance(thing, ForeignInstance):
        return thing.name.startswith("pathlib.") and not hasattr(pathlib.Path, name)
    # With no targets, nothing that the project's classes define can have been called.
    if not isinstance(thing, Instance) or b.site.targets:
        return False
    order, base = names.order(thing.of), built_in_base(thing)
    classes = [each for each in order if isinstance(each, Class)]
    is_known = base or all(isinstance(each, Class) or getattr(each, "name", "") in _EMPTY_BASES for each in order)
    if not is_known or hasattr(getattr(builtins, base or "object"), name):
        return False
    if bound := [names.member(each, name) for each in classes if name in each.scope.variables]:
        is_hidden = name in thing.of.module.patched or any(map(b.known.may_set_any_field, classes))
        return all(isinstance(each, Def) for each in bound) and not is_hidden
    return name.startswith("__") or not b.known.analysis.field(frozenset({thing}), name)


def is_container(value: Value, *keys: str) -> bool:
    return all_are(value, lambda each: kind_of(each) in keys)


def kind_of(thing: Thing) -> str | None:
    """An element of an XML tree is a list of its children."""
    if isinstance(thing, ForeignInstance) and thing.name == kinds.ELEMENT:
        return "list"
    return thing.kind if isinstance(thing, Container) else built_in_base(thing)


def is_instance_of(value: Value, *keys: str) -> bool:
    return all_are(value, lambda each: isinstance(each, ForeignInstance) and each.name in keys)


def may_be_none(value: Value) -> bool:
    return not value.things or kinds.NONE in value.things or kinds.UNKNOWN in value.things


def is_plain(b: Builder, value: Value) -> bool:
    """Whether comparing or showing the value runs no code."""
    term = b.term(value)
    return not contains(term.type, OPAQUE) or floats.is_known(term) or all_are(value, lambda t: isinstance(t, Plain))


def is_real(b: Builder, value: Value) -> bool:
    """Whether it is an `int`, `bool` or `float`."""
    term, real = b.term(value), (kinds.FLOAT, kinds.BOOL, *kinds.INTEGERS)
    is_opaque_number = term.type == OPAQUE and not may_be_none(value) and all_are(value, real.__contains__)
    return term.type in NUMBERS or floats.is_known(term) or is_opaque_number


def as_int(term: Term) -> Term:
    return ints.as_int(term) if term.type == BOOL else term


def text(value: str | bytes) -> Term:
    if isinstance(value, bytes):
        return seqs.literal(BYTES, map(number, value))
    return seqs.literal(STR, [number(ord(each)) for each in value])


def literal_text(term: Term) -> str | None:
    """The text of a constant string, or of constant bytes."""
    is_known = term.type in (STR, BYTES) and term.op is seqs.LITERAL and all(e.op is CONSTANT for e in term.args)
    return "".join(chr(each.data) for each in term.args) if is_known else None
