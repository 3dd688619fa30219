"""`os.path` and `posixpath`, on strings."""

from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, implies, or_
from pdefs.obligations.ir.terms import TRUE, Term, symbol
from pdefs.obligations.ir.types import BOOL, INT, STR
from pdefs.obligations.models.registry import function, text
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
