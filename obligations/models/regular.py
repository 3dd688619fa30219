"""Regular expressions: where a match can begin and end, and each of its groups, given their least widths."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from pdefs.obligations.analysis.things import UNKNOWN, ForeignInstance, Plain, Thing, Things
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, implies, or_
from pdefs.obligations.ir.terms import CONSTANT, FALSE, TRUE, Term, number, symbol
from pdefs.obligations.ir.types import BYTES, INT, NONE, OPAQUE, STR, Seq, Type, Union
from pdefs.obligations.models.registry import (
    all_are,
    function,
    is_instance_of,
    kind_of,
    literal_text,
    method,
    operation,
)
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.lattice import choose, members
from pdefs.obligations.symbolic.values import Value

_MOST_GROUPS = 8
_MAYBE = Union((NONE, OPAQUE))


def _parsed(pattern: str | bytes, flags: int) -> Any:
    """By Python's own parser of patterns, which is asked about the text and runs nothing. None if it refuses."""
    parser: Any = vars(re)["_parser"]
    try:
        with warnings.catch_warnings(action="ignore"):
            return parser.parse(pattern, flags)
    except (re.error, ValueError, OverflowError, RecursionError):
        return None


def _least(part: Any) -> int:
    # Python's count takes a reference to a group to be as wide as the group, but a condition on one may skip both.
    return 0 if "GROUPREF" in repr(part) else int(part.getwidth()[0])


@cache
def least_width(pattern: str | bytes, flags: int) -> int:
    parsed = _parsed(pattern, flags)
    if parsed is None:
        return 0
    # The parts of a sequence count each for itself, so that one reference does not hide the width of the others.
    return sum(_least(parsed[index : index + 1]) for index in range(len(parsed)))


@dataclass(frozen=True)
class Group:
    """One that lies within the match, as those in a look ahead or behind need not. Some `may_be_skipped`."""

    index: int
    width: int
    may_be_skipped: bool
    before: int
    after: int
    """The least widths of the rest of the match."""


@cache
def groups(pattern: str | bytes, flags: int) -> dict[int | str, Group]:
    """By their numbers and their names."""
    parsed = _parsed(pattern, flags)
    found: dict[int | str, Group] = {each.index: each for each in _groups_in(parsed or (), may_be_skipped=False)}
    return found | {name: found[at] for name, at in (parsed.state.groupdict if parsed else {}).items() if at in found}


def _groups_in(part: Any, *, may_be_skipped: bool, around: tuple[int, int] = (0, 0)) -> Iterator[Group]:
    widths = [_least(part[index : index + 1]) for index in range(len(part))]
    for index, (kind, value) in enumerate(part):
        here = around[0] + sum(widths[:index]), around[1] + sum(widths[index + 1 :])
        match str(kind):
            case "SUBPATTERN":
                yield from [Group(value[0], _least(value[-1]), may_be_skipped, *here)] if value[0] else []
                yield from _groups_in(value[-1], may_be_skipped=may_be_skipped, around=here)
            case "BRANCH":
                yield from (each for one in value[1] for each in _groups_in(one, may_be_skipped=True, around=here))
            case "MAX_REPEAT" | "MIN_REPEAT":
                yield from _groups_in(value[2], may_be_skipped=True, around=here)


def _width(things: Things | None) -> int:
    found = [each.literal for each in things or () if isinstance(each, ForeignInstance)]
    return min((least_width(*each) if each else 0 for each in found), default=0)


def _is_pattern(_: Builder, value: Value) -> bool:
    return is_instance_of(value, "re.Pattern")


def _is_match(b: Builder, value: Value) -> bool:
    return b.term(value).type == OPAQUE and is_instance_of(value, "re.Match")


def _size_of(b: Builder, subject: Value) -> Term | None:
    """Whatever can be searched is text or a buffer, and so has a length. An unknown buffer may have wide items."""
    if isinstance((whole := b.term(subject)).type, Seq):
        return seqs.length(whole)
    if whole.type != OPAQUE or b.inlining or not subject.cell or not all_are(subject, _has_bytes_or_characters):
        return None
    patterns = (each.literal for each in b.things or () if isinstance(each, ForeignInstance))
    if UNKNOWN in (subject.things or ()) and not all(each and isinstance(each[0], str) for each in patterns):
        return None
    return heap.number(b, subject, Ghost.SIZE)


def _has_bytes_or_characters(thing: Thing) -> bool:
    """As the items that `len` counts. What has none cannot be searched."""
    return thing is UNKNOWN or isinstance(thing, Plain) or kind_of(thing) not in (None, "memoryview")


@method(_is_pattern, "match", "search", "fullmatch")
def _tried(
    b: Builder, _: Value, subject: Value, position: Value | None = None, *, pos: Value | None = None
) -> Value | None:
    given, name = position or pos, b.name
    if b.term(subject).type is NONE:
        return b.crash("TypeError", "None cannot be searched")
    if (given and b.term(given).type != INT) or (size := _size_of(b, subject)) is None:
        return None
    first = ints.min_(ints.max_(b.term(given), 0), size) if given else number(0)
    found = b.unmodelled(type_=_MAYBE)
    is_found, width = records.is_member(b.term(found), 1), _width(b.things)
    start = first
    if name == "search":
        start = b.arbitrary(
            INT, given=lambda at: implies(is_found, and_(ints.le(first, at), ints.le(ints.add(at, width), size)))
        )
    ends = eq if name == "fullmatch" else ints.le
    stop = b.arbitrary(
        INT, given=lambda at: implies(is_found, and_(ints.le(ints.add(start, width), at), ends(at, size)))
    )
    heap.put(b, found, Ghost.START, Value(start))
    heap.put(b, found, Ghost.STOP, Value(stop))
    if b.term(subject).type == BYTES:
        heap.put(b, found, Ghost.IS_FIXED, Value(number(1)))
    return found


@function("re.match", "re.search", "re.fullmatch")
def _tried_at_once(b: Builder, pattern: Value, subject: Value, _: Value | None = None) -> Value | None:
    return _tried(b, pattern, subject)


def _bounds(b: Builder, match: Value) -> tuple[Term, Term]:
    start, stop = heap.number(b, match, Ghost.START), heap.number(b, match, Ghost.STOP)
    b.note(b.text, given=ints.le(ints.add(start, _width(match.things)), stop))
    return start, stop


def _pattern_of(match: Value) -> tuple[str | bytes, int] | None:
    patterns = [each.literal for each in match.things or () if isinstance(each, ForeignInstance)]
    return patterns[0] if len(patterns) == 1 and match.cell else None


def _bounds_of_group(b: Builder, match: Value, key: Term) -> tuple[Term, Term] | None:
    """Both are -1 if the group is skipped."""
    name = key.data if key.op is CONSTANT and key.type == INT else literal_text(key)
    group = groups(*pattern).get(name) if (pattern := _pattern_of(match)) and name else None
    if group is None:
        return None
    first, last = _bounds(b, match)
    start, stop = b.arbitrary(INT), b.arbitrary(INT)
    first, last = ints.add(first, group.before), ints.sub(last, group.after)
    within = and_(ints.le(first, start), ints.le(ints.add(start, group.width), stop), ints.le(stop, last))
    skipped = and_(eq(start, -1), eq(stop, -1)) if group.may_be_skipped else FALSE
    # A match gives the same answers each time that it is asked.
    ends = (symbol(f"the {end} of group {group.index}", [b.term(match)], INT) for end in ("start", "end"))
    b.note(b.text, given=and_(or_(within, skipped), *map(eq, (start, stop), ends)))
    return start, stop


@operation("getitem")
def _indexed(b: Builder, match: Value, group: Value) -> Value | None:
    if not _is_match(b, match):
        return None
    b.name = "group"
    return _part(b, match, group)


@method(_is_match, "groups")
def _all_groups(b: Builder, match: Value) -> Value | None:
    pattern, held = _pattern_of(match), b.known.type_of(b.known.analysis.items(b.things or frozenset()))
    parsed, type_ = pattern and _parsed(*pattern), next((each for each in members(held) if each is not NONE), None)
    indices = range(1, parsed.state.groups if parsed else 0)
    if (
        not (pattern and parsed)
        or type_ not in (STR, BYTES)
        or len(indices) > _MOST_GROUPS
        or set(indices) - groups(*pattern).keys()
    ):
        return None
    bounds = [_bounds_of_group(b, match, number(each)) for each in indices]
    return b.found(records.tuple_(*(_text_between(b, match, type_, *each) for each in bounds if each)))


def _text_between(
    b: Builder, match: Value, type_: Type, start: Term, stop: Term, *, may_be_skipped: bool = True
) -> Term:
    """It is cut from the subject as that is now, and a `bytearray` may have shrunk."""
    width, is_fixed = ints.sub(stop, start), TRUE if type_ == STR else eq(heap.number(b, match, Ghost.IS_FIXED), 1)
    text = b.arbitrary(
        type_, given=lambda it: and_(ints.le(seqs.length(it), width), implies(is_fixed, eq(seqs.length(it), width)))
    )
    return choose(ints.lt(start, 0), records.none(), text) if may_be_skipped else text


@method(_is_match, "start", "end", "span", "group")
def _part(b: Builder, match: Value, group: Value | None = None) -> Value | None:
    name, is_whole = b.name, not group or b.term(group) is number(0)
    bounds = _bounds_of_group(b, match, b.term(group)) if group and not is_whole else _bounds(b, match)
    if bounds is None:
        return None
    start, stop = bounds
    if name != "group":
        return Value({"start": start, "end": stop, "span": records.tuple_(start, stop)}[name])
    type_ = next((each for each in members(b.known.type_of(b.things)) if isinstance(each, Seq)), None)
    if type_ is None:
        return None
    return b.found(_text_between(b, match, type_, start, stop, may_be_skipped=not is_whole))
