"""A set, dict or list that tells a search where it has been.

if node not in seen:            The key that was just found missing is new when it is added. So one fewer is left of
    seen.add(node)              the keys that the run can come across, if those are finitely many.
"""

import ast

from pdefs.obligations.analysis.things import COMPLEX, FLOAT
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, implies, not_
from pdefs.obligations.ir.terms import Term
from pdefs.obligations.ir.types import INT, STR, parts
from pdefs.obligations.models.registry import is_plain
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.lattice import contains
from pdefs.obligations.symbolic.values import Value


def within_one(b: Builder, number: Term, step: int) -> Term:
    low, high = (number, ints.add(number, 1)) if step > 0 else (ints.max_(ints.sub(number, 1), 0), number)
    return b.arbitrary(INT, given=lambda n: and_(ints.ge(n, low), ints.le(n, high)))


def note_search(b: Builder, container: Value, key: Value, found: Term) -> None:
    # A key whose own code says what it equals might be missing again after it has been added.
    is_steady = not b.site.targets and (is_plain(b, key) or not b.known.hashes_fields)
    # Nor does NaN equal itself.
    is_steady = is_steady and {FLOAT, COMPLEX}.isdisjoint(key.things or ())
    if container.cell and b.follows_links and is_steady and not contains(b.term(key).type):
        b.state.heap[container.cell, Ghost.ASKED] = Value(records.tuple_(b.term(key), found))


def after_adding(b: Builder, target: Value, key: Value) -> dict[Ghost, Term]:
    """The keys that will be left, if the container has just been searched."""
    asked = b.state.heap.get((target.cell, Ghost.ASKED)) if target.cell else None
    if not asked or parts(b.term(asked).type)[0] != b.term(key).type:
        return {}
    unseen, was = heap.number(b, target, Ghost.UNSEEN), b.term(asked)
    left = within_one(b, unseen, -1)
    is_new = and_(eq(records.field(was, 0), b.term(key)), not_(records.field(was, 1)))
    b.visit(key, implies(is_new, ints.lt(left, unseen)))
    return {Ghost.UNSEEN: left}


def is_within_keys(b: Builder, container: Value, key: Value) -> Term:
    """What holds of a key that has been found. The keys are finitely many, so some number bounds them all. One with an
    `__eq__` of its own is asked only about what has its hash."""
    term = b.term(key)
    bounded = [each.args[0] for each in _pieces(term) if each.op is library.NUMERALS["str"]]
    if not bounded and _is_test_of_a_loop(b):
        bounded = [seqs.length(term)] if term.type == STR else [term] if term.type == INT and not b.site.targets else []
    return and_(*(ints.le(each, heap.number(b, container, Ghost.LARGEST)) for each in bounded))


def _is_test_of_a_loop(b: Builder) -> bool:
    """Elsewhere the bound is of no use, and would only slow the searches."""
    loops = (each for each in ast.walk(b.scope.owner.node) if isinstance(each, ast.While)) if b.scope.owner else ()
    return any(b.node in ast.walk(each.test) for each in loops)


def _pieces(text: Term) -> list[Term]:
    return [piece for each in text.args for piece in _pieces(each)] if text.op is seqs.CONCAT else [text]
