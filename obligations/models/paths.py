"""`os.path` and `posixpath` on strings, and the way up from a path of `pathlib`."""

from pdefs.obligations.analysis.things import UNKNOWN, is_path
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, implies, not_, or_
from pdefs.obligations.ir.terms import TRUE, Term, symbol
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE, STR
from pdefs.obligations.models.registry import attribute, function, operation, text
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.values import Value


def consists_of(whole: Term, characters: Term) -> Term:
    """Whether `whole.strip(characters)` is empty. All that is known of this is what the models say."""
    return symbol("consists of", [whole, characters], BOOL)


@function("os.path.dirname", "os.path.split", "posixpath.dirname", "posixpath.split")
def _split(b: Builder, path: Value) -> Value | None:
    """The head is a prefix, and the whole path only at a root. On POSIX a root is slashes alone; Windows has more."""
    whole = b.term(path)
    if whole.type != STR:
        return None
    size, is_posix = seqs.length(whole), b.dotted.startswith("posixpath")

    def is_head(cut: Term) -> Term:
        at_root = consists_of(whole, text("/")) if is_posix else TRUE
        return and_(ints.ge(cut, 0), ints.le(cut, size), implies(eq(cut, size), or_(eq(size, 0), at_root)))

    cut = symbol("the length of the head" + " on POSIX" * is_posix, [whole], INT)
    b.note(b.text, given=is_head(cut))
    head = seqs.slice_(whole, 0, cut)
    if b.name == "dirname":
        return Value(head)
    tail = b.arbitrary(STR, given=lambda made: ints.le(ints.add(cut, seqs.length(made)), size))
    return Value(records.tuple_(head, tail))


@function("os.path.splitext", "posixpath.splitext")
def _split_extension(b: Builder, path: Value) -> Value | None:
    if (whole := b.term(path)).type != STR:
        return None
    size = seqs.length(whole)
    cut = b.arbitrary(INT, given=lambda at: and_(ints.ge(at, 0), ints.le(at, size)))
    return Value(records.tuple_(seqs.slice_(whole, 0, cut), seqs.slice_(whole, cut, size)))


def _is_path(b: Builder, value: Value) -> bool:
    """A path never changes, so its parts are functions of it. Its `size` is the number of those, plus one."""
    is_object = b.term(value).type == OPAQUE and value.cell is not None and not b.inlining
    return is_object and not b.site.targets and all(map(is_path, value.things or [UNKNOWN]))


def _are_equal(one: Term, other: Term) -> Term:
    return symbol("are equal paths", [one, other], BOOL)


def _name_of(path: Term) -> Term:
    return symbol("the name of", [path], STR)


@attribute("name")
def _name(b: Builder, path: Value) -> Value | None:
    return Value(_name_of(b.term(path))) if _is_path(b, path) else None


@attribute("parent")
def _parent(b: Builder, path: Value) -> Value | None:
    """It has one part fewer, unless the path is a root or `.`, which has no name and equals its parent."""
    if not _is_path(b, path):
        return None
    own = b.term(path)
    above = b.arbitrary(OPAQUE, given=lambda made: eq(made, symbol("the parent of", [own], OPAQUE)))
    is_top = and_(_are_equal(own, above), _are_equal(above, own), eq(seqs.length(_name_of(own)), 0))
    size, whole = records.size(above), records.size(own)
    b.note(b.text, given=and_(ints.le(size, whole), or_(ints.lt(size, whole), is_top)))
    return b.found(above)


@operation("eq", "ne")
def _compared(b: Builder, left: Value, right: Value) -> Value | None:
    if not (_is_path(b, left) and _is_path(b, right)):
        return None
    same = _are_equal(b.term(left), b.term(right))
    return Value(same if b.name == "eq" else not_(same))
