"""What bounds on depth need to know about sizes: logarithms, and that no sequence is endlessly long.

These facts relate two terms, or are many, so unlike a primitive's `facts` they are given only where asked for.
"""

from collections.abc import Container, Iterator

from pdefs.obligations.ir import records, sequences
from pdefs.obligations.ir.integers import BIT_LENGTH, abs_, ge, gt, le, lt, mul
from pdefs.obligations.ir.logic import and_, eq, implies
from pdefs.obligations.ir.terms import Primitive, Term, apply, subterms
from pdefs.obligations.ir.types import INT

MOST_ITEMS = 2**63 - 1

CUBE_BIT_LENGTH = Primitive(
    "cube_bit_length",
    lambda a: (a**3).bit_length(),
    "({0} ** 3).bit_length()",
    facts=lambda bits: [ge(bits, 0), eq(eq(bits, 0), eq(bits.args[0], 0))],
)
"""A logarithm for what shrinks more slowly than by half."""

_LOGARITHMS = {BIT_LENGTH: (1, 1, 2), CUBE_BIT_LENGTH: (3, 79, 100)}
"""The power `k` of its argument that each takes, and a ratio `p / q` with `(p / q) ** k <= 1 / 2`."""
_RUNGS = (*range(1, 72), *range(96, 1025, 32))
_PARTS = (records.FIELD, records.PROJECT, sequences.ITEM)


def cube_bit_length(a: Term) -> Term:
    return apply(CUBE_BIT_LENGTH, (a,), INT)


def orderings(larger: Term, smaller: Term) -> Iterator[Term]:
    """For the logarithms in two terms: that of no larger a number is no larger, and halving takes off a bit."""
    for old in logarithms(larger):
        for new in (each for each in logarithms(smaller) if each.op is old.op):
            (_, p, q), x, y = _LOGARITHMS[old.op], abs_(old.args[0]), abs_(new.args[0])
            yield implies(le(y, x), le(new, old))
            yield implies(and_(gt(x, 0), le(mul(q, y), mul(p, x))), lt(new, old))


def ceilings(root: Term) -> Iterator[Term]:
    """For the logarithms in a term, how large they can be below various powers of two."""
    for each in logarithms(root):
        for bits in _RUNGS:
            yield implies(lt(abs_(each.args[0]), 2**bits), le(each, bits * _LOGARITHMS[each.op][0]))


def lengths_fit(root: Term, parameters: Container[Term]) -> Iterator[Term]:
    """That the sequences which `root` measures fit in memory, if they are parameters or parts of them.

    Nothing is said of any other, such as `[0] * n`: it may stand in a branch that is not taken.
    """
    for term in subterms([root]):
        if term.op is sequences.LENGTH:
            whole = term.args[0]
            while whole.op in _PARTS:
                whole = whole.args[0]
            if whole in parameters:
                yield le(term, MOST_ITEMS)


def logarithms(root: Term) -> list[Term]:
    return [term for term in subterms([root]) if term.op in _LOGARITHMS]
