"""Strings and bytes. Both are sequences of numbers, so what does not look at the characters serves both."""

from pdefs.obligations.analysis import things as kinds
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, implies, ite, ne, not_, or_
from pdefs.obligations.ir.terms import Term, apply, number
from pdefs.obligations.ir.types import BOOL, BYTES, INT, NONE, STR, Seq, Tuple, parts
from pdefs.obligations.models.paths import consists_of
from pdefs.obligations.models.registry import all_are, function, is_plain, literal_text, method, operation, text
from pdefs.obligations.models.sequences import as_list, as_sequence, concatenated, from_start, limits
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.lattice import choose, coerce, contains, fits, is_any_sequence
from pdefs.obligations.symbolic.values import Value
from pdefs.report import AssumptionKind


def _is_str(b: Builder, value: Value) -> bool:
    return b.term(value).type == STR


def _is_text(b: Builder, value: Value) -> bool:
    return b.term(value).type in (STR, BYTES)


def _is_some_text(b: Builder, value: Value) -> bool:
    """Also where it is not known which of the two."""
    either = is_any_sequence(b.term(value).type) and all_are(value, (kinds.STR, kinds.BYTES).__contains__)
    return either or _is_text(b, value)


def _alike(b: Builder, first: Value, *others: Value) -> bool:
    return _is_text(b, first) and all(b.term(each).type == b.term(first).type for each in others)


def _shows_plainly(b: Builder, value: Value) -> bool:
    return is_plain(b, value) and not any(contains(b.term(value).type, each) for each in b.known.annotations.sources)


@function("str", "repr")
@operation("format")
def _shown(b: Builder, value: Value) -> Value | None:
    term, is_str = b.term(value), b.name == "str" or (b.name == "format" and b.detail in ("", "s"))
    if term.type == INT:
        return Value(library.text(library.NUMERALS["str"], term))
    if term.type == STR and is_str:
        return value
    return Value(b.arbitrary(STR, "the text of a value")) if _shows_plainly(b, value) else None


@function("print")
def _print(
    b: Builder, *values: Value, sep: Value | None = None, end: Value | None = None, flush: Value | None = None
) -> Value | None:
    if not all(_shows_plainly(b, each) for each in values) or not all(_is_str(b, each) for each in (sep, end) if each):
        return None
    if (flush and not is_plain(b, flush)) or b.site.targets or b.catchers:
        return None
    b.assume(AssumptionKind.RETURNS, "`print` returns")
    return Value(records.none())


@operation("concat")
def _joined_pieces(b: Builder, *pieces: Value) -> Value:
    result = text("")
    for each in map(b.term, pieces):
        result = concatenated(result, each if each.type == STR else b.arbitrary(STR))
    return Value(result)


@function("ord")
def _code(b: Builder, value: Value) -> Value | None:
    if not _is_text(b, value):
        return None
    term = b.term(value)
    b.crash("TypeError", "`ord` needs one character", ne(seqs.length(term), 1))
    return Value(seqs.item(term, 0) if term.type == STR else ints.mod(seqs.item(term, 0), 256))


@function("int")
def _parsed(b: Builder, value: Value) -> Value | None:
    if not _is_str(b, value):
        return None
    b.crash("ValueError", "the text is not an integer", not_(apply(library.PARSES, (b.term(value),), BOOL)))
    return Value(apply(library.PARSE, (b.term(value),), INT))


@method(_is_some_text, *library.TESTS)
def _test(b: Builder, value: Value) -> Value:
    term = b.term(value)
    if term.type == STR:
        return Value(apply(library.TESTS[b.name], (term,), BOOL))
    return Value(and_(ints.gt(seqs.length(term), 0), b.term(b.unmodelled(type_=BOOL))))


@method(_is_str, *library.CASES)
def _case(b: Builder, value: Value) -> Value:
    return Value(library.text(library.CASES[b.name], b.term(value)))


@method(_is_some_text, *library.STRIPS)
def _stripped(b: Builder, value: Value, characters: Value | None = None) -> Value:
    term, size = b.term(value), seqs.length(b.term(value))
    if term.type == STR and characters is None:
        return Value(library.text(library.STRIPS[b.name], term))
    if characters and not _alike(b, value, characters):
        b.unmodelled(type_=NONE)
    start = number(0) if b.name == "rstrip" else b.arbitrary(INT)
    stripped = seqs.slice_(term, start, size if b.name == "lstrip" else b.arbitrary(INT))
    if characters and _alike(b, value, characters):
        b.note(b.text, given=implies(consists_of(term, b.term(characters)), eq(seqs.length(stripped), 0)))
    return b.found(stripped)


@method(_is_text, "startswith", "endswith")
def _has_at_end(b: Builder, value: Value, wanted: Value, start: Value | None = None) -> Value | None:
    whole, given = b.term(value), b.term(wanted)
    choices = (
        [records.field(given, i) for i in range(len(given.type.items))] if isinstance(given.type, Tuple) else [given]
    )
    if any(each.type != whole.type for each in choices) or (start and b.term(start).type != INT):
        return None
    size, first = seqs.length(whole), ints.max_(from_start(whole, b.term(start)), 0) if start else number(0)

    def has(part: Term) -> Term:
        at = first if b.name == "startswith" else ints.sub(size, seqs.length(part))
        has_room = ints.le(ints.add(first, seqs.length(part)), size)
        return and_(has_room, seqs.same(seqs.slice_(whole, at, ints.add(at, seqs.length(part))), part))

    return Value(or_(*map(has, choices)))


@method(_is_text, "removeprefix", "removesuffix")
def _without_end(b: Builder, value: Value, wanted: Value) -> Value | None:
    if not _alike(b, value, wanted):
        return None
    whole, part, front = b.term(value), b.term(wanted), b.name == "removeprefix"
    size = seqs.length(whole)
    cut = seqs.length(part) if front else ints.sub(size, seqs.length(part))
    before, after = seqs.slice_(whole, 0, cut), seqs.slice_(whole, cut, size)
    has = and_(ints.le(seqs.length(part), size), seqs.same(before if front else after, part))
    return Value(ite(has, after if front else before, whole))


@method(_is_some_text, "find", "index", "rfind", "rindex")
def _found(
    b: Builder, value: Value, wanted: Value, start: Value | None = None, stop: Value | None = None
) -> Value | None:
    whole, name, part = b.term(value), b.name, as_sequence(b, b.term(wanted))
    if (bounds := limits(b, whole, start, stop)) is None:
        return None
    first, last = ints.max_(bounds[0], 0), ints.min_(ints.max_(bounds[1], 0), seqs.length(whole))
    if name in ("find", "index") and _alike(b, value, wanted) and start is stop is None:
        at = apply(library.FIND, (whole, b.term(wanted)), INT)
    elif name in ("find", "index") and _alike(b, value, wanted):
        inside = apply(library.FIND, (seqs.slice_(whole, first, last), b.term(wanted)), INT)
        at = ite(and_(ints.le(first, last), ints.ge(inside, 0)), ints.add(first, inside), number(-1))
    else:
        if not _alike(b, value, wanted):
            b.unmodelled(type_=NONE)
        width = number(0) if part is None else seqs.length(part)
        at = b.arbitrary(
            INT, given=lambda i: or_(eq(i, -1), and_(ints.ge(i, first), ints.le(ints.add(i, width), last)))
        )
    if name.endswith("index"):
        b.crash("ValueError", "the substring is not there", ints.lt(at, 0))
    return Value(at)


@method(_is_text, "split", "rsplit", "partition", "rpartition")
def _split(b: Builder, value: Value, mark: Value | None = None, limit: Value | None = None) -> Value | None:
    whole, name = b.term(value), b.name
    pieces = Seq("list", whole.type)
    if mark is None:
        return b.new(apply(library.WORDS, (whole,), pieces)) if name == "split" and whole.type == STR else None
    if not _alike(b, value, mark) or (limit and (name.endswith("partition") or b.term(limit) is not number(1))):
        return None
    cut, empty = b.term(mark), seqs.slice_(whole, 0, 0) if whole.type == BYTES else text("")
    b.crash("ValueError", "the separator is empty", eq(seqs.length(cut), 0))
    if limit is None and name.endswith("split"):
        return b.new(apply(library.SPLIT, (whole, cut), pieces)) if name == "split" else None
    at = first = apply(library.FIND, (whole, cut), INT)
    if name.startswith("r"):
        room = ints.sub(seqs.length(whole), seqs.length(cut))
        at = b.arbitrary(INT, given=lambda i: implies(ints.ge(first, 0), and_(ints.ge(i, first), ints.le(i, room))))
    before, after = seqs.slice_(whole, 0, at), seqs.slice_(whole, ints.add(at, seqs.length(cut)), seqs.length(whole))
    if limit:
        return b.new(ite(ints.ge(first, 0), seqs.literal(pieces, [before, after]), seqs.literal(pieces, [whole])))
    missing = records.tuple_(whole, empty, empty) if name == "partition" else records.tuple_(empty, empty, whole)
    return Value(choose(ints.ge(first, 0), records.tuple_(before, cut, after), missing))


@method(_is_text, "zfill", "ljust", "rjust", "center")
def _padded(b: Builder, value: Value, width: Value) -> Value | None:
    whole = b.term(value)
    if b.term(width).type != INT:
        return None
    padding = seqs.repeat(text(" " if whole.type == STR else b" "), ints.sub(b.term(width), seqs.length(whole)))
    return Value(library.blur(seqs.concat(whole, padding), whole.type, b.arbitrary(INT)))


@method(_is_text, "count")
def _count(b: Builder, value: Value, wanted: Value) -> Value | None:
    return Value(apply(library.TEXT_COUNT, (b.term(value), b.term(wanted)), INT)) if _alike(b, value, wanted) else None


@method(_is_text, "replace")
def _replaced(b: Builder, value: Value, old: Value, new: Value) -> Value | None:
    terms = [b.term(each) for each in (value, old, new)]
    return Value(apply(library.REPLACE, terms, terms[0].type)) if _alike(b, value, old, new) else None


@method(_is_text, "join")
def _join(b: Builder, glue: Value, pieces: Value) -> Value | None:
    items, wanted = as_sequence(b, b.term(pieces)), Seq("list", b.term(glue).type)
    if items is None or is_any_sequence(items.type) or not fits(as_list(items).type, wanted):
        return None
    return Value(apply(library.JOIN, (b.term(glue), coerce(as_list(items), wanted)), parts(wanted)[0]))


@method(_is_text, "encode", "decode")
def _recoded(b: Builder, value: Value, *options: Value) -> Value | None:
    """With these codecs and no `errors`, a character takes at least one byte, and none is dropped."""
    whole, name = b.term(value), b.name
    codec = (literal_text(b.term(options[0])) or "?") if options else "utf8"
    if len(options) > 1 or codec.lower().replace("-", "") not in ("utf8", "ascii", "latin1", "iso88591"):
        return None
    made = b.term(b.unmodelled(type_=BYTES if name == "encode" else STR))
    longer, shorter = map(seqs.length, (made, whole) if name == "encode" else (whole, made))
    b.note(b.text, given=and_(ints.ge(longer, shorter), eq(eq(longer, 0), eq(shorter, 0))))
    return Value(made)


@function("bytes")
def _as_bytes(b: Builder, value: Value | None = None) -> Value | None:
    return Value(text(b"")) if value is None else value if b.term(value).type == BYTES else None
