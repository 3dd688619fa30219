"""Files, sockets and all that is read as they are: a position, and a size that is assumed to be finite."""

from pdefs.obligations.analysis import things as kinds
from pdefs.obligations.analysis.results import Trend
from pdefs.obligations.analysis.things import ForeignInstance, Thing
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, implies, ne
from pdefs.obligations.ir.terms import CONSTANT, TRUE, Term, number
from pdefs.obligations.ir.types import BOOL, BYTES, INT, NONE, OPAQUE, STR, Seq, Type
from pdefs.obligations.models.registry import all_are, is_instance_of, method
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.lattice import choose, is_any_sequence, is_list
from pdefs.obligations.symbolic.values import Value
from pdefs.report import AssumptionKind


def is_stream(b: Builder, value: Value) -> bool:
    """An object from outside that is read like a stream is taken for one. One that the project makes is not."""

    def is_one(thing: Thing) -> bool:
        is_foreign = isinstance(thing, ForeignInstance) and not b.known.analysis.supply(frozenset({thing})).endless
        return thing is kinds.UNKNOWN or is_foreign or b.known.analysis.is_stream(thing)

    if not b.awaited and any(getattr(each, "name", "") == kinds.AWAITED_STREAM for each in value.things or ()):
        return False
    return not b.inlining and b.term(value).type == OPAQUE and all_are(value, is_one) and not b.site.is_only


def _has_offsets(b: Builder, value: Value) -> bool:
    """What `tell` gives for a text stream is no count of characters."""
    return is_stream(b, value) and not any(
        getattr(each, "name", "") == kinds.TEXT_STREAM for each in value.things or ()
    )


def _chunk_type(b: Builder, stream: Value) -> Type:
    if is_instance_of(stream, kinds.TEXT_STREAM):
        return STR
    is_binary = is_instance_of(stream, kinds.BINARY_STREAM, kinds.AWAITED_STREAM) or b.name == "recv"
    return BYTES if is_binary else Seq("sequence", OPAQUE)


@method(is_stream, "read", "read1", "readline", "recv")
def _read(b: Builder, stream: Value, most: Value | None = None) -> Value | None:
    things = b.things or frozenset()
    if not isinstance(b.known.type_of(things - {kinds.NONE}), Seq) and kinds.UNKNOWN not in things:
        return None
    # Other objects of the library, such as archives, have a `read` that takes what is to be read.
    is_certain = all_are(stream, lambda each: each is kinds.UNKNOWN or b.known.analysis.is_stream(each))
    if most and b.term(most).type not in (INT, NONE, OPAQUE if is_certain else INT):
        return None
    if kinds.NONE not in things:
        return _chunk(b, stream, most)
    is_blocked = b.arbitrary(BOOL, "whether the stream has data yet")
    return b.branch(is_blocked, lambda: b.unmodelled(type_=NONE), lambda: _chunk(b, stream, most))


def _chunk(b: Builder, stream: Value, most: Value | None) -> Value:
    """A read may be short, but gives nothing only at the end, or if it is asked for nothing."""
    position, end = heap.number(b, stream, Ghost.POSITION), heap.number(b, stream, Ghost.END)
    limit = b.term(most) if most and b.term(most).type is not NONE else number(-1)
    chunk = b.term(b.unmodelled(type_=_chunk_type(b, stream)))
    count = seqs.length(chunk)
    facts = [ints.le(count, _left(position, end))]
    if limit.type == INT:
        facts.append(implies(ints.ge(limit, 0), ints.le(count, limit)))
        facts.append(implies(and_(ne(limit, 0), ints.lt(position, end)), ints.gt(count, 0)))
    b.note(b.text, given=and_(*facts))
    _advance(b, stream, ints.add(position, count), end)
    return b.found(_of_its_kind(b, stream, chunk) if is_any_sequence(chunk.type) else chunk)


@method(is_stream, "readinto", "readinto1", "recv_into", "readlines")
def _read_some(b: Builder, stream: Value, _: Value | None = None, most: Value | None = None) -> Value | None:
    """What it gives is not empty, or not zero, only if something has been read. With flags it might only peek."""
    type_ = b.known.type_of(b.things) if b.name == "readlines" else INT
    if kinds.NONE in (b.things or ()) or (type_ != INT and not is_list(type_)):
        return None
    position, end = heap.number(b, stream, Ghost.POSITION), heap.number(b, stream, Ghost.END)
    found = b.unmodelled(type_=type_)
    given = b.term(found) if type_ == INT else seqs.length(b.term(found))
    count = b.arbitrary(
        INT, given=lambda n: and_(ints.le(0, given), ints.le(given, n), ints.le(n, _left(position, end)))
    )
    _advance(b, stream, ints.add(position, count), end)
    return found


def _left(position: Term, end: Term) -> Term:
    return ints.max_(ints.sub(end, position), 0)


def _advance(b: Builder, stream: Value, position: Term, end: Term) -> None:
    b.assume(AssumptionKind.FINITE, f"the stream {b.receiver_text} ends")
    heap.change(b, stream, Trend.ADVANCES, {Ghost.POSITION: position, Ghost.END: end})
    if stream.cell and b.awaited:
        stream.cell.is_awaited = True


def _of_its_kind(b: Builder, stream: Value, chunk: Term) -> Term:
    """A stream gives text every time, or bytes. What is only known to be read like one may give anything."""
    if not all_are(stream, b.known.analysis.is_stream):
        return chunk
    text, data = (
        b.arbitrary(each, given=lambda made: eq(seqs.length(made), seqs.length(chunk))) for each in (STR, BYTES)
    )
    return choose(ints.gt(heap.number(b, stream, Ghost.KIND), 0), text, data)


@method(_has_offsets, "tell")
def _tell(b: Builder, stream: Value) -> Value:
    position, end = heap.number(b, stream, Ghost.POSITION), heap.number(b, stream, Ghost.END)
    b.unmodelled(type_=NONE)
    heap.put(b, stream, Ghost.POSITION, Value(position))
    heap.put(b, stream, Ghost.END, Value(end))
    return Value(position)


@method(_has_offsets, "seek")
def _seek(b: Builder, stream: Value, offset: Value, whence: Value | None = None) -> Value | None:
    """Before the start, some streams raise and others stop at 0. Past the end, compressed ones stop there. Those
    from outside are taken for plain files, unless the project has to do with compressed ones."""
    by, origin = b.term(offset), b.term(whence) if whence else number(0)
    if by.type != INT or origin.op is not CONSTANT or origin.data not in (0, 1, 2):
        return None
    position, end = heap.number(b, stream, Ghost.POSITION), heap.number(b, stream, Ghost.END)
    b.unmodelled(type_=NONE)
    b.note(b.text, given=ints.ge(by, 0) if origin.data == 0 else TRUE)
    moved = ints.max_(ints.add([number(0), position, end][origin.data], by), 0) if origin.data else by
    if b.known.unpacks_streams:
        moved = choose(b.arbitrary(BOOL, "whether the stream is compressed"), ints.min_(moved, end), moved)
    heap.change(b, stream, Trend.STAYS, {Ghost.POSITION: moved, Ghost.END: end})
    return Value(moved)
