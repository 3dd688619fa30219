"""What lists, tuples, strings and bytes share: items, slices, `+`, `*`, `len` and unpacking."""

from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import ite, ne, or_
from pdefs.obligations.ir.terms import CONSTANT, Term, apply, number
from pdefs.obligations.ir.types import BYTES, INT, NONE, OPAQUE, STR, Seq, Tuple, parts
from pdefs.obligations.models.registry import NUMBERS, as_int, function, operation
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.descent import descend
from pdefs.obligations.symbolic.lattice import NOTHING, coerce, is_any_sequence, is_list, item_type, join
from pdefs.obligations.symbolic.values import Value


def as_sequence(b: Builder, term: Term) -> Term | None:
    """A string, list or tuple of any shape as a sequence."""
    type_ = term.type
    if isinstance(type_, Tuple) or type_ in b.known.annotations.named_tuples:
        wanted = Seq("tuple", item_type(parts(type_)))
        return seqs.literal(wanted, [coerce(records.field(term, i), wanted.item) for i in range(len(parts(type_)))])
    return term if isinstance(type_, Seq) else None


def as_list(items: Term) -> Term:
    """`list(items)`, for a sequence."""
    if items.type == STR:
        return apply(library.CHARACTERS, (items,), Seq("list", STR))
    listed = Seq("list", parts(items.type)[0])
    return seqs.literal(listed, items.args) if items.op is seqs.LITERAL else library.as_kind(items, listed)


def listed(b: Builder, value: Value) -> Term:
    """The items of any iterable, which is used up. For one that is not modelled this does all that the instruction
    does, so read everything else afterwards."""

    def convert(member: Value) -> Value:
        term = b.term(member)
        if term.type is NONE or term.type in NUMBERS:
            return b.crash("TypeError", "this cannot be iterated over")
        if (items := as_sequence(b, term)) is not None:
            return Value(as_list(items))
        b.unmodelled("iterating over a value that is not modelled", NONE)
        item = b.known.type_of(b.known.analysis.items(member.things) if member.things else None)
        made = b.arbitrary(Seq("list", item_type([item])))
        descend(b, member, made, "[]", strictly=False)
        return Value(made)

    found = b.term(b.each_member(value, convert))
    return found if is_list(found.type) else seqs.literal(Seq("list", NOTHING), [])


def item_at(items: Term, index: Term | int) -> Term:
    if parts(items.type) == (NOTHING,):
        return library.placeholder(NOTHING)
    found = seqs.item(items, index)
    return seqs.literal(STR, [found]) if items.type == STR else ints.mod(found, 256) if items.type == BYTES else found


def from_start(items: Term, index: Term) -> Term:
    return ite(ints.lt(index, 0), ints.add(seqs.length(items), index), index)


def checked_index(b: Builder, items: Term, index: Term) -> Term:
    """The index counted from the start, having raised if it is out of range."""
    size = seqs.length(items)
    b.crash("IndexError", "the index is out of range", or_(ints.lt(index, ints.neg(size)), ints.le(size, index)))
    return from_start(items, index)


def concatenated(a: Term, b: Term) -> Term:
    both = join(a.type, b.type)
    a, b = coerce(a, both), coerce(b, both)
    if a.op is b.op is seqs.LITERAL and isinstance(both, Seq):
        return seqs.literal(both, [*a.args, *b.args])
    return seqs.concat(a, b)


def limits(b: Builder, items: Term, start: Value | None, stop: Value | None) -> tuple[Term, Term] | None:
    """Where a slice begins and ends, counted from the start."""

    def limit(given: Value | None, default: Term) -> Term | None:
        term = b.term(b.narrowed(given)) if given else records.none()
        return default if term.type is NONE else from_start(items, as_int(term)) if term.type in NUMBERS else None

    first, last = limit(start, number(0)), limit(stop, seqs.length(items))
    return None if first is None or last is None else (first, last)


def is_plain_step(b: Builder, step: Value) -> bool:
    return b.term(step).type is NONE or b.term(step) is number(1)


@function("len")
@operation("len")
def _length(b: Builder, value: Value) -> Value | None:
    term = b.term(value)
    if term.type is NONE or term.type in NUMBERS:
        return b.crash("TypeError", "`len` is given None" if term.type is NONE else "a number has no length")
    items = as_sequence(b, term)
    return None if items is None else Value(seqs.length(items))


@operation("getitem")
def _item(b: Builder, whole: Value, key: Value) -> Value | None:
    term, index = b.term(whole), b.term(key)
    items = as_sequence(b, term)
    if term.type is NONE or term.type in NUMBERS or (items is not None and index.type is NONE):
        return b.crash("TypeError", "this cannot be indexed in this way")
    if items is None or index.type not in NUMBERS:
        return None
    position = checked_index(b, items, as_int(index))
    if items is not term and position.op is CONSTANT and 0 <= position.data < len(items.args):
        return b.found(records.field(term, position.data))
    return b.found(item_at(items, position))


@operation("getslice")
def _slice(b: Builder, whole: Value, start: Value, stop: Value, step: Value) -> Value | None:
    term, stride = b.term(whole), b.term(step)
    if (items := as_sequence(b, term)) is None:
        return None
    bounds = limits(b, items, start, stop)
    if bounds and is_plain_step(b, step):
        if isinstance(term.type, Tuple) and bounds[0].op is bounds[1].op is CONSTANT:
            chosen = range(len(term.type.items))[max(bounds[0].data, 0) : max(bounds[1].data, 0)]
            return b.found(records.tuple_(*(records.field(term, index) for index in chosen)))
        is_whole = bounds[0] is number(0) and bounds[1] is seqs.length(items)
        return b.new(items if is_whole else seqs.slice_(items, *bounds))
    if bounds and stride.op is CONSTANT and stride.type == INT and stride.data > 1:
        return b.new(apply(library.STRIDE, (seqs.slice_(items, *bounds), stride), items.type))
    if b.term(start).type is b.term(stop).type is NONE and stride is number(-1):
        return b.new(seqs.reverse(items))
    picked = b.term(b.unmodelled("a slice with this step or these limits", items.type))
    return b.new(seqs.slice_(picked, 0, seqs.length(b.term(whole) if items is term else items)))


@operation("add", "iadd")
def _concatenation(b: Builder, left: Value, right: Value) -> Value | None:
    x, y = b.term(left), b.term(right)
    if isinstance(x.type, Tuple) and isinstance(y.type, Tuple):
        return b.found(records.tuple_(*(records.field(t, i) for t in (x, y) for i in range(len(parts(t.type))))))
    xs, ys = as_sequence(b, x), as_sequence(b, y)
    if xs is None or ys is None or (b.name == "iadd" and is_list(xs.type)):
        return None
    if is_any_sequence(xs.type) or is_any_sequence(ys.type):
        b.may_raise("joining sequences that may be of different kinds")
        both = Seq("sequence", item_type([*parts(as_list(xs).type), *parts(as_list(ys).type)]))
        return b.new(seqs.concat(coerce(as_list(xs), both), coerce(as_list(ys), both)))
    return b.new(concatenated(xs, ys)) if isinstance(join(xs.type, ys.type), Seq) else None


@operation("mul", "imul")
def _repetition(b: Builder, left: Value, right: Value) -> Value | None:
    if b.name == "imul" and is_list(b.term(left).type):
        return None
    for whole, count in ((left, right), (right, left)):
        if (items := as_sequence(b, b.term(whole))) is not None and b.term(count).type in NUMBERS:
            return b.new(seqs.repeat(items, as_int(b.term(count))))
    return None


@operation("to_tuple")
def _to_tuple(b: Builder, value: Value) -> Value | None:
    items = b.term(value)
    return b.new(library.as_kind(items, Seq("tuple", parts(items.type)[0]))) if is_list(items.type) else None


@operation("unpack")
def _unpacked(b: Builder, whole: Value) -> Value:
    term, (count, star) = b.term(whole), b.detail
    if star is None and as_sequence(b, term) not in (None, term) and len(parts(term.type)) == count:
        return b.found(records.tuple_(*(records.field(term, index) for index in range(count))))
    if term.type == OPAQUE and star is None:
        b.unmodelled("unpacking a value that is not modelled", NONE)
        pieces = [b.arbitrary(OPAQUE) for _ in range(count)]
        for each in pieces:
            descend(b, whole, each, "[]")
        return b.found(records.tuple_(*pieces))
    items = listed(b, whole)
    size = seqs.length(items)
    wrong = ne(size, count) if star is None else ints.lt(size, count - 1)
    b.crash("ValueError", "the number of values to unpack is wrong", wrong)

    def piece(index: int) -> Term:
        if index == star:
            return seqs.slice_(items, index, ints.sub(size, count - 1 - index))
        return item_at(items, index if star is None or index < star else ints.sub(size, count - index))

    pieces = [piece(index) for index in range(count)]
    return b.stop() if any(each.type == NOTHING for each in pieces) else b.found(records.tuple_(*pieces))


@operation("field")
def _field(b: Builder, packed: Value) -> Value | None:
    term = b.term(packed)
    return b.found(records.field(term, b.detail)) if isinstance(term.type, Tuple) else None
