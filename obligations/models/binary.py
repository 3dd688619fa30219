"""`struct` and `int.from_bytes`: how many bytes a format takes, and the range of each number in it."""

import re
import struct
from collections.abc import Iterator

from pdefs.obligations.analysis.things import ForeignInstance
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, implies, ne
from pdefs.obligations.ir.terms import FALSE, Term, number
from pdefs.obligations.ir.types import BOOL, BYTES, INT, OPAQUE, Seq
from pdefs.obligations.models.registry import function, is_instance_of, literal_text, method
from pdefs.obligations.project.names import Outside
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.exceptions import Thrown
from pdefs.obligations.symbolic.values import Value

_MOST_FIELDS = 16


def _size(layout: str | None) -> int | None:
    """Only for a format that means the same on every machine."""
    try:
        return struct.calcsize(layout) if layout and re.fullmatch(r"[<>!=].*|[\dxcbB?s\s]*", layout) else None
    except (struct.error, UnicodeError):
        return None


def _fields(b: Builder, layout: str) -> Iterator[Term]:
    for count, code in re.findall(r"(\d*)([a-zA-Z?])", layout):
        times = int(count or 1)
        if code in "sp":
            yield _chunk(b, times if code == "s" else 0, times)
        elif code != "x":
            yield from (_field(b, code) for _ in range(min(times, _MOST_FIELDS + 1)))


def _chunk(b: Builder, least: int, most: int) -> Term:
    return b.arbitrary(
        BYTES, given=lambda made: and_(ints.ge(seqs.length(made), least), ints.le(seqs.length(made), most))
    )


def _field(b: Builder, code: str) -> Term:
    if code == "c":
        return _chunk(b, 1, 1)
    if code.lower() not in "bhilq":
        return b.arbitrary(BOOL if code == "?" else OPAQUE)
    count = 256 ** struct.calcsize(f"<{code}")
    least = 0 if code.isupper() else -count // 2
    return b.arbitrary(INT, given=lambda n: and_(ints.ge(n, least), ints.lt(n, least + count)))


def _unpacked(b: Builder, layout: str | None, data: Value, offset: Value | None) -> Value | None:
    size, whole, at = _size(layout), b.term(data), b.term(offset) if offset else number(0)
    if layout is None or size is None or at.type != INT or (offset and b.name == "unpack"):
        return None
    if whole.type != BYTES:
        b.unmodelled()
    if isinstance(whole.type, Seq):
        length = seqs.length(whole)
        short = ints.lt(ints.sub(length, ints.max_(at, 0)), size)
        error = Thrown(Outside("struct.error"), "the data are too short or too long", True, b.node, b.scope)
        b.throw(error, ne(length, size) if b.name == "unpack" else short)
        b.may_raise("an offset from the end", ints.lt(at, 0))
    fields = list(_fields(b, layout))
    return Value(records.tuple_(*fields)) if len(fields) <= _MOST_FIELDS else b.unmodelled()


@function("struct.unpack", "struct.unpack_from")
def _unpack(b: Builder, layout: Value, data: Value, offset: Value | None = None) -> Value | None:
    return _unpacked(b, literal_text(b.term(layout)), data, offset)


@method(lambda _, value: is_instance_of(value, "struct.Struct"), "unpack", "unpack_from")
def _unpack_compiled(b: Builder, compiled: Value, data: Value, offset: Value | None = None) -> Value | None:
    known = {each.literal for each in compiled.things or () if isinstance(each, ForeignInstance)}
    layout = next(iter(known)) if len(known) == 1 else None
    return _unpacked(b, layout[0] if layout and isinstance(layout[0], str) else None, data, offset)


@function("struct.calcsize")
def _calcsize(b: Builder, layout: Value) -> Value | None:
    size = _size(literal_text(b.term(layout)))
    return None if size is None else Value(number(size))


@function("builtins.int.from_bytes")
def _from_bytes(
    b: Builder, data: Value, _: Value | None = None, *, byteorder: Value | None = None, signed: Value | None = None
) -> Value | None:
    whole = b.term(data)
    if whole.type != BYTES or (signed and b.term(signed) is not FALSE):
        return None
    found = b.term(b.unmodelled(type_=INT))
    b.note(b.text, given=and_(ints.ge(found, 0), implies(eq(seqs.length(whole), 0), eq(found, 0))))
    return Value(found)
