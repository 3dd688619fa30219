"""`%` and `str.format` with a constant template, as the pieces that they join: `"%s_%d" % (name, n)`."""

import re
from collections.abc import Sequence

from pdefs.obligations.ir import library, records
from pdefs.obligations.ir.terms import Term
from pdefs.obligations.ir.types import INT, STR, Tuple
from pdefs.obligations.models.registry import literal_text, method, operation, text
from pdefs.obligations.models.sequences import concatenated
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.values import Value


def _filled(b: Builder, pieces: Sequence[str], given: Sequence[Term]) -> Value:
    """What is neither a string nor an integer is shown as any text."""
    if not all(each.type in (INT, STR) for each in given):
        b.unmodelled()
    result = text(pieces[0])
    for term, piece in zip(given, pieces[1:], strict=True):
        shown = library.text(library.NUMERALS["str"], term) if term.type == INT else term
        result = concatenated(concatenated(result, shown if shown.type == STR else b.arbitrary(STR)), text(piece))
    return Value(result)


@operation("mod")
def _by_percent(b: Builder, template: Value, values: Value) -> Value | None:
    spelled, term = literal_text(b.term(template)), b.term(values)
    if spelled is None or b.term(template).type != STR or not (isinstance(term.type, Tuple) or term.type in (INT, STR)):
        return None
    given = [records.field(term, at) for at in range(len(term.type.items))] if isinstance(term.type, Tuple) else [term]
    pieces, kinds = re.split("%[sd]", spelled), re.findall("%([sd])", spelled)
    if len(kinds) != len(given) or "%" in "".join(pieces) or not any(each.type == INT for each in given):
        return None
    is_plain = all(kind == "s" or each.type == INT for kind, each in zip(kinds, given, strict=True))
    return _filled(b, pieces, given) if is_plain else None


@method(lambda b, value: b.term(value).type == STR, "format")
def _by_braces(b: Builder, template: Value, *values: Value) -> Value | None:
    spelled, given = literal_text(b.term(template)), [b.term(each) for each in values]
    pieces = (spelled or "{").split("{}")
    is_plain = len(pieces) == len(given) + 1 and not re.search("[{}]", "".join(pieces))
    return _filled(b, pieces, given) if is_plain and any(each.type == INT for each in given) else None
