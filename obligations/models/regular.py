"""Regular expressions: where a match can begin and end, given the least width of its pattern."""

import re
import warnings
from functools import cache
from typing import Any

from pdefs.obligations.analysis.things import ForeignInstance, Things
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, implies
from pdefs.obligations.ir.terms import Term, number
from pdefs.obligations.ir.types import INT, NONE, OPAQUE, Seq, Union
from pdefs.obligations.models.registry import function, is_instance_of, method
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.lattice import members
from pdefs.obligations.symbolic.values import Value

_MAYBE = Union((NONE, OPAQUE))


@cache
def least_width(pattern: str | bytes, flags: int) -> int:
    """By Python's own parser of patterns, which is asked about the text and runs nothing."""
    parser: Any = vars(re)["_parser"]
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = parser.parse(pattern, flags)
        # Python's count takes a reference to a group to be as wide as the group, but a condition on one may skip both.
        return 0 if "GROUPREF" in repr(parsed) else int(parsed.getwidth()[0])
    except (re.error, ValueError, OverflowError, RecursionError):
        return 0


def _width(things: Things | None) -> int:
    found = [each.literal for each in things or () if isinstance(each, ForeignInstance)]
    return min((least_width(*each) if each else 0 for each in found), default=0)


def _is_pattern(_: Builder, value: Value) -> bool:
    return is_instance_of(value, "re.Pattern")


def _is_match(b: Builder, value: Value) -> bool:
    return b.term(value).type == OPAQUE and is_instance_of(value, "re.Match")


@method(_is_pattern, "match", "search", "fullmatch")
def _tried(
    b: Builder, _: Value, subject: Value, position: Value | None = None, *, pos: Value | None = None
) -> Value | None:
    whole, given, name = b.term(subject), position or pos, b.name
    if not isinstance(whole.type, Seq) or (given and b.term(given).type != INT):
        return None
    size = seqs.length(whole)
    first = ints.min_(ints.max_(b.term(given), 0), size) if given else number(0)
    found = b.unmodelled(type_=_MAYBE)
    start, stop = first if name != "search" else b.arbitrary(INT), b.arbitrary(INT)
    facts = [ints.le(first, start), ints.le(ints.add(start, _width(b.things)), stop), ints.le(stop, size)]
    facts += [eq(stop, size)] if name == "fullmatch" else []
    b.note(b.text, given=implies(records.is_member(b.term(found), 1), and_(*facts)))
    heap.put(b, found, Ghost.START, Value(start))
    heap.put(b, found, Ghost.STOP, Value(stop))
    return found


@function("re.match", "re.search", "re.fullmatch")
def _tried_at_once(b: Builder, pattern: Value, subject: Value, _: Value | None = None) -> Value | None:
    return _tried(b, pattern, subject)


def _bounds(b: Builder, match: Value) -> tuple[Term, Term]:
    start, stop = heap.number(b, match, Ghost.START), heap.number(b, match, Ghost.STOP)
    b.note(b.text, given=ints.le(ints.add(start, _width(match.things)), stop))
    return start, stop


@method(_is_match, "start", "end", "span", "group")
def _part(b: Builder, match: Value, group: Value | None = None) -> Value | None:
    name = b.name
    if group and b.term(group) is not number(0):
        return None
    start, stop = _bounds(b, match)
    if name != "group":
        return Value({"start": start, "end": stop, "span": records.tuple_(start, stop)}[name])
    type_ = next((each for each in members(b.known.type_of(b.things)) if isinstance(each, Seq)), None)
    if type_ is None:
        return None
    return b.found(b.arbitrary(type_, given=lambda found: eq(seqs.length(found), ints.sub(stop, start))))
