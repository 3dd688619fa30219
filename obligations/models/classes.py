"""`isinstance`, and the tests of patterns."""

import ast
import builtins

from pdefs.obligations.ir import library, records
from pdefs.obligations.ir.logic import or_
from pdefs.obligations.ir.terms import FALSE, Term, truth
from pdefs.obligations.ir.types import BOOL, BYTES, INT, NONE, OPAQUE, STR, Seq, Tuple, Type
from pdefs.obligations.ir.types import Class as Record
from pdefs.obligations.models.comparisons import is_none
from pdefs.obligations.models.registry import function, operation
from pdefs.obligations.models.sequences import as_sequence
from pdefs.obligations.project import names
from pdefs.obligations.project.names import Assigned, Outside
from pdefs.obligations.project.scopes import Class, Def
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.lattice import is_any_sequence, members
from pdefs.obligations.symbolic.values import Value

_Named = type | Class | None
NONE_TYPE = Outside("types.NoneType")
_PLAIN_BASES = {
    Outside("enum.Enum"),
    Outside("typing.NamedTuple"),
    Outside("typing.Generic"),
    Outside("builtins.Exception"),
}


def python_class(type_: Type) -> type | None:
    """The built-in class of the values of a type, if they have one."""
    if isinstance(type_, Seq | Tuple) and not is_any_sequence(type_):
        return getattr(builtins, type_.kind) if isinstance(type_, Seq) else tuple
    return {INT: int, BOOL: bool, NONE: type(None)}.get(type_)


def _named(meaning: object) -> list[_Named]:
    """The classes that a value is known to be. None is any that is neither built in nor plainly the project's."""
    found: list[_Named] = []
    for each in several(meaning):
        if isinstance(each, Outside) and each.name.startswith("builtins."):
            named = getattr(builtins, each.name.removeprefix("builtins."), None)
            found.append(named if isinstance(named, type) else None)
        elif isinstance(each, Class) and not any(c.node.keywords for c in names.order(each) if isinstance(c, Class)):
            found.append(each if set(names.order(each)) - _PLAIN_BASES <= _classes_in(each) else None)
        else:
            found.append(type(None) if each == NONE_TYPE else None)
    return found


def _classes_in(made: Class) -> set[Class]:
    return {each for each in names.order(made) if isinstance(each, Class)}


def several(meaning: object, depth: int = 0) -> list[object]:
    """The meanings in a tuple or union of classes, or the one meaning of anything else."""
    if isinstance(meaning, Assigned) and isinstance(meaning.value, ast.Tuple) and depth < 3:
        meaning = tuple(names.meaning(meaning.scope, each, meaning.line) for each in meaning.value.elts)
    return [part for each in meaning for part in several(each, depth + 1)] if isinstance(meaning, tuple) else [meaning]


@operation("or")
def _union_of_classes(b: Builder, left: Value, right: Value) -> Value | None:
    sides = [NONE_TYPE if b.term(each).type is NONE else each.meaning for each in (left, right)]
    if sides == [NONE_TYPE] * 2 or None in _named(tuple(sides)):
        return None
    return Value(library.placeholder(OPAQUE), meaning=tuple(sides))


def _is_one(b: Builder, value: Value, wanted: _Named) -> Term | None:
    type_, annotations = b.term(value).type, b.known.annotations
    if type_ == OPAQUE:
        return is_none(value, b.term(value)) if wanted is type(None) else None
    if isinstance(wanted, Class):
        if isinstance(type_, Record) and type_ is not NONE:
            return truth(type_ in members(annotations.of_class(wanted)))
        return None if wanted.node.decorator_list and annotations.of_class(wanted) == OPAQUE else FALSE
    if wanted is None or is_any_sequence(type_):
        return None
    return truth(issubclass(python_class(type_) or (tuple if type_ in annotations.named_tuples else object), wanted))


@function("isinstance")
@operation("isinstance")
def _is_instance(b: Builder, value: Value, classes: Value) -> Value:
    wanted = _named(classes.meaning)
    tests = [_is_one(b, value, each) for each in wanted]
    known = or_(*(each for each in tests if each is not None))
    if all(each is not None for each in tests):
        return Value(known)
    what = "`isinstance` of a value that is not modelled"
    unknown = b.term(b.unmodelled(what, BOOL)) if None in wanted or b.site.targets else b.arbitrary(BOOL, what)
    return Value(or_(known, unknown))


@operation("is_list", "is_sequence", "is_mapping", "has_attribute")
def _has_shape(b: Builder, value: Value) -> Value:
    term = b.term(value)
    if b.name == "has_attribute" and isinstance(term.type, Record) and b.detail in term.type.fields:
        return Value(truth(True))
    if term.type == OPAQUE or is_any_sequence(term.type) or b.name == "has_attribute":
        return Value(b.arbitrary(BOOL))
    is_sequence = as_sequence(b, term) is not None and term.type not in (STR, BYTES)
    return Value(truth({"is_list": python_class(term.type) is list, "is_sequence": is_sequence}.get(b.name, False)))


@operation("positional")
def _positional(b: Builder, value: Value, kind: Value) -> Value | None:
    term = b.term(value)
    if isinstance(term.type, Record) and isinstance(kind.meaning, Class) and b.detail < len(term.type.fields):
        return b.found(records.field(term, b.detail))
    own = python_class(term.type)
    return value if own and b.detail == 0 and kind.meaning == Outside(f"builtins.{own.__name__}") else None


@function("typing.cast")
def _cast(b: Builder, _: Value, value: Value) -> Value:
    return value


@function("functools.cache", "functools.lru_cache")
def _cache(
    b: Builder, first: Value | None = None, *, maxsize: Value | None = None, typed: Value | None = None
) -> Value | None:
    """The function stays what it was: calls of it look at its decorators."""
    if first and isinstance(first.meaning, Def):
        return first
    options = [b.term(each).type for each in (first, maxsize, typed) if each]
    if b.name == "cache" or (first and maxsize) or not set(options) <= {INT, BOOL, NONE}:
        return None
    return Value(library.placeholder(OPAQUE), meaning=Outside("functools.cache"))
