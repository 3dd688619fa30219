"""One way to write each sequence: as pieces in a row, each a single item, a slice, or a sequence of unknown make.

Where `xs` is not empty, `(xs + ys)[1:]` becomes `xs[1:] + ys`, and `[xs[0]] + xs[1:]` becomes `xs`. So a list can be
taken apart and put together as if it had constructors.
"""

from collections.abc import Iterator
from functools import reduce
from typing import Protocol

from pdefs.obligations.ir import library, sequences
from pdefs.obligations.ir.integers import add, le, lt, max_, min_, mul, sub
from pdefs.obligations.ir.logic import and_, eq, ite
from pdefs.obligations.ir.sequences import CONCAT, LITERAL, REVERSE, SLICE, UPDATE, concat, item, length, slice_
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, apply, number
from pdefs.obligations.ir.types import Type

_SAME_LENGTH = (REVERSE, UPDATE, library.SORTED, library.AS_KIND)


class Context(Protocol):
    """The case in which sequences are simplified."""

    waiting: dict[Term, Term]

    def simplify(self, term: Term) -> Term: ...

    def looked_up(self, term: Term) -> Term: ...

    def holds(self, condition: Term) -> bool: ...

    def at_most(self, a: Term | int, b: Term | int) -> bool: ...


def pieces(sequence: Term) -> Iterator[Term]:
    if sequence.op is CONCAT:
        for arg in sequence.args:
            yield from pieces(arg)
    elif sequence.op is LITERAL:
        yield from (apply(LITERAL, [each], sequence.type) for each in sequence.args)
    else:
        yield sequence


def joined(type_: Type, parts: list[Term]) -> Term:
    """The pieces in a row, with neighbouring items in one literal."""
    row: list[Term] = []
    for part in parts:
        if row and row[-1].op is LITERAL and part.op is LITERAL:
            part = apply(LITERAL, row.pop().args + part.args, type_)
        row.append(part)
    return reduce(concat, row) if row else apply(LITERAL, (), type_)


class Slicer:
    """The simplest forms of operations on sequences whose operands are already in theirs."""

    def __init__(self, case: Context) -> None:
        self._case = case

    def length(self, source: Term) -> Term:
        case, op, args = self._case, source.op, source.args
        if op is CONCAT:
            return case.simplify(add(length(args[0]), length(args[1])))
        if op is SLICE:
            return case.simplify(max_(sub(min_(args[2], length(args[0])), max_(args[1], 0)), 0))
        if op is sequences.REPEAT:
            return case.simplify(mul(length(args[0]), max_(args[1], 0)))
        return case.simplify(length(args[0])) if op in _SAME_LENGTH else case.looked_up(length(source))

    def item(self, source: Term, index: Term) -> Term:
        case, rest = self._case, index
        for piece in pieces(source):
            size = self.length(piece)
            if case.at_most(0, rest) and case.at_most(add(rest, 1), size):
                return self._item_of(piece, rest)
            if not case.at_most(size, rest):
                if source.op in (CONCAT, LITERAL, SLICE):
                    case.waiting[item(source, index)] = case.simplify(lt(rest, size))
                break
            rest = case.simplify(sub(rest, size))
        return case.looked_up(item(source, index))

    def slice(self, source: Term, start: Term, stop: Term) -> Term:
        case, whole = self._case, self.length(source)
        if case.at_most(stop, start):
            return joined(source.type, [])
        start = number(0) if case.at_most(start, 0) else start
        stop = whole if case.at_most(whole, stop) else stop
        if source.op not in (CONCAT, LITERAL, SLICE):
            return self.settled(source if start is number(0) and stop is whole else slice_(source, start, stop))
        kept, low, high = list[Term](), start, stop
        for piece in pieces(source):
            part = self._slice_of(piece, low, high)
            if part is None:
                size = self.length(piece)
                tests = (le(low, size), le(0, low), le(1, size), le(high, size), le(0, high))
                undecided = [test for test in map(case.simplify, tests) if test.args]
                case.waiting[slice_(source, start, stop)] = and_(*undecided[:1])
                return slice_(source, start, stop)
            kept += pieces(part)
            low, high = (case.simplify(sub(bound, self.length(piece))) for bound in (low, high))
        return self.row(source.type, kept)

    def reverse(self, source: Term) -> Term:
        if source.op is REVERSE:
            return source.args[0]
        if source.op is not CONCAT and source.op is not LITERAL:
            return self.settled(sequences.reverse(source))
        backwards = [each if each.op is LITERAL else self.reverse(each) for each in reversed(list(pieces(source)))]
        return self.row(source.type, [piece for each in backwards for piece in pieces(each)])

    def settled(self, piece: Term) -> Term:
        """A sequence of unknown make, or what the case says that it is."""
        case = self._case
        if (known := case.looked_up(piece)) is not piece:
            return known
        size = self.length(piece)
        if not case.at_most(size, 1):
            return piece
        if case.at_most(size, 0):
            return joined(piece.type, [])
        return apply(LITERAL, [self._item_of(piece, number(0))], piece.type) if case.at_most(1, size) else piece

    def row(self, type_: Type, parts: list[Term]) -> Term:
        """The pieces in a row, with neighbouring parts of one sequence made one."""
        for index in range(len(parts) - 1):
            if (merged := self._merged(parts[index], parts[index + 1])) is not None:
                return self.row(type_, [*parts[:index], *pieces(merged), *parts[index + 2 :]])
        return joined(type_, parts)

    def _item_of(self, piece: Term, index: Term) -> Term:
        """The item at an index that is in range."""
        case, op, args = self._case, piece.op, piece.args
        if op is LITERAL:
            return args[0]
        if op is SLICE:
            return case.simplify(item(args[0], add(max_(args[1], 0), index)))
        if op is REVERSE:
            return case.simplify(item(args[0], sub(sub(length(args[0]), 1), index)))
        if op is UPDATE:
            return case.simplify(ite(eq(index, args[1]), args[2], item(args[0], index)))
        return case.looked_up(item(piece, index))

    def _slice_of(self, piece: Term, start: Term, stop: Term) -> Term | None:
        """None if the case does not say where the bounds fall."""
        case, size = self._case, self.length(piece)
        if case.at_most(stop, 0) or case.at_most(size, start):
            return joined(piece.type, [])
        from_start, to_end = case.at_most(start, 0), case.at_most(size, stop)
        if from_start and to_end:
            return piece
        inside = (from_start or case.at_most(start, size)) and (to_end or case.at_most(0, stop))
        if piece.op is LITERAL or not inside:
            return None
        if piece.op is not SLICE:
            return self.slice(piece, start, stop)
        source, offset = piece.args[0], max_(piece.args[1], 0)
        return case.simplify(slice_(source, add(offset, max_(start, 0)), add(offset, min_(stop, size))))

    def _merged(self, left: Term, right: Term) -> Term | None:
        case = self._case
        if left.op is SLICE and right.op is SLICE and left.args[0] is right.args[0]:
            source, start, stop = left.args[0], left.args[1], right.args[2]
            meet = and_(eq(left.args[2], right.args[1]), le(start, left.args[2]), le(left.args[2], stop))
        elif left.op is LITERAL and right.op is SLICE:
            source, start, stop = right.args[0], sub(right.args[1], 1), right.args[2]
            inside = and_(sequences.has_index(source, start), le(right.args[1], stop))
            meet = TRUE if case.holds(inside) and case.simplify(item(source, start)) is left.args[0] else FALSE
        elif left.op is SLICE and right.op is LITERAL:
            source, start, last = left.args
            inside, stop = and_(sequences.has_index(source, last), le(start, last)), add(last, 1)
            meet = TRUE if case.holds(inside) and case.simplify(item(source, last)) is right.args[0] else FALSE
        else:
            return None
        return case.simplify(slice_(source, start, stop)) if case.holds(meet) else None
