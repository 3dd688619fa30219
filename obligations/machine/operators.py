"""Operators: CPython's own, behind a check that the result will be of a bearable size."""

import ast
import operator
import re
from collections import deque
from collections.abc import Callable
from typing import Any

from pdefs.obligations.machine.objects import Model
from pdefs.obligations.machine.stops import Stuck, check_size
from pdefs.obligations.machine.unknown import Unknown, describe, printable

Binary = Callable[[Any, Any], Any]
SEQUENCES = (str, bytes, list, tuple, bytearray, deque)
_WIDE = re.compile(r"\d{6}|%[-+ #0]*\d*\.?\*|:[^{}]*\{")


def check_format(template: str | bytes | bytearray, arguments: Any) -> None:
    """A format can ask for any width, by itself or through an argument."""
    text = template if isinstance(template, str) else template.decode("latin-1")
    if wide := _WIDE.search(text):
        check_size(max((abs(each) for each in arguments if type(each) is int), default=0))
        if wide[0].isdigit() and re.search(r"[%:][^%{}]{0,6}\d{6}", text):
            check_size(float("inf"))


def _size(value: Any) -> int:
    kind = type(value)
    if kind is int:
        return int.bit_length(value)
    for base in SEQUENCES:
        if kind is base or issubclass(kind, base):
            return base.__len__(value)
    return 0


def _adding(apply: Binary) -> Binary:
    def add(left: Any, right: Any) -> Any:
        if type(left) is not int:
            check_size(_size(left))
        return apply(left, right)

    return add


def _multiplying(apply: Binary) -> Binary:
    def multiply(left: Any, right: Any) -> Any:
        if issubclass(type(left), int) == issubclass(type(right), int):
            check_size(_size(left) + _size(right))
        elif issubclass(type(left), int):
            check_size(int.__int__(left) * _size(right))
        else:
            check_size(int.__int__(right) * _size(left))
        return apply(left, right)

    return multiply


def _raising(apply: Binary) -> Binary:
    def power(left: Any, right: Any) -> Any:
        if issubclass(type(left), int) and issubclass(type(right), int):
            check_size((int.bit_length(left) - 1) * int.__int__(right))
        return apply(left, right)

    return power


def _shifting(apply: Binary) -> Binary:
    def shift(left: Any, right: Any) -> Any:
        if issubclass(type(left), int) and issubclass(type(right), int) and int.bit_length(left):
            check_size(int.bit_length(left) + int.__int__(right))
        return apply(left, right)

    return shift


def _formatting(apply: Binary) -> Binary:
    def modulo(left: Any, right: Any) -> Any:
        if issubclass(type(left), str | bytes | bytearray):
            values = right if type(right) is tuple else (right,)
            check_format(left, values)
            if type(left) is str and any(type(each) is Unknown for each in values):
                return formatted(lambda *samples: left % samples, values)
        return apply(left, right)

    return modulo


def formatted(apply: Callable[..., Any], values: Any) -> Unknown:
    """Formats values of which some are unknown. Whether that raises depends only on their types, so samples tell."""
    if not all(printable(each) and describe(each).kind is not float for each in values if type(each) is Unknown):
        raise Stuck("it formats an unknown value")
    try:
        apply(*({int: -1, str: "", bytes: b""}[each.kind or str] if type(each) is Unknown else each for each in values))
    except OverflowError:
        raise Stuck("it makes a character of an unknown number") from None
    return Unknown(str, 0)


def _same(apply: Binary) -> Binary:
    return apply


_BINARY: dict[type[ast.operator], tuple[str, Callable[[Binary], Binary]]] = {
    ast.Add: ("add", _adding),
    ast.Sub: ("sub", _same),
    ast.Mult: ("mul", _multiplying),
    ast.Div: ("truediv", _same),
    ast.FloorDiv: ("floordiv", _same),
    ast.Mod: ("mod", _formatting),
    ast.Pow: ("pow", _raising),
    ast.LShift: ("lshift", _shifting),
    ast.RShift: ("rshift", _same),
    ast.BitAnd: ("and", _same),
    ast.BitOr: ("or", _same),
    ast.BitXor: ("xor", _same),
    ast.MatMult: ("matmul", _same),
}
OPERATOR_NAMES = {kind: name for kind, (name, _) in _BINARY.items()}
BINARY = {kind: guard(getattr(operator, f"__{name}__")) for kind, (name, guard) in _BINARY.items()}
IN_PLACE = {kind: guard(getattr(operator, f"__i{name}__")) for kind, (name, guard) in _BINARY.items()}
UNARY: dict[type[ast.unaryop], Callable[[Any], Any]] = {
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
    ast.Not: operator.not_,
}


def identical(left: Any, right: Any) -> bool:
    kind = type(left)
    if kind is Unknown or type(right) is Unknown:
        known, unknown = (right, left) if kind is Unknown else (left, right)
        if unknown.kind is None or type(known) is Unknown or type(known) is unknown.kind:
            unknown.stuck()
        return False
    if left is right:
        return True
    if kind is type(right) and issubclass(kind, Model) and not kind._has_identity:
        raise Stuck("it depends on what the library keeps in a cache")
    if kind is type(right) and any(kind is each for each in (int, float, str, bytes, tuple)) and left == right:
        raise Stuck("whether equal constants are one object is up to the compiler")
    return False


COMPARISONS: dict[type[ast.cmpop], Binary] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Is: identical,
    ast.IsNot: lambda left, right: not identical(left, right),
    ast.In: lambda left, right: left in right,
    ast.NotIn: lambda left, right: left not in right,
}


def beyond(sequence: Any, index: Any) -> Any:
    """The length of a sequence in place of an unknown index that is no less, which reads and slices the same."""
    if type(index) is not Unknown:
        return index
    if index.kind is int and any(type(sequence) is each for each in SEQUENCES) and index.low >= len(sequence):
        return len(sequence)
    index.stuck()
