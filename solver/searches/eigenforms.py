"""The linear forms that an affine update only scales: its left eigenvectors, for integer eigenvalues.

Such a form keeps its sign, or flips it, for ever. So it bounds recurrent sets and separates phases, in loops whose
variables grow geometrically.
"""

from collections.abc import Iterator, Mapping

from pdefs.obligations.ir.terms import Term
from pdefs.solver.searches.linear import Linear, equations

_LARGEST_EIGENVALUE = 30
_MOST_VARIABLES = 5


def eigenforms(update: Mapping[Term, Linear]) -> Iterator[Linear]:
    """The forms `f` over several variables with `f(update(x)) == k * f(x)` for some `k` other than 0 and 1."""
    atoms = list(update)
    closed = all(form.coefficients.keys() <= update.keys() for form in update.values())
    if not closed or not 1 < len(atoms) <= _MOST_VARIABLES:
        return
    bound = min(max(sum(map(abs, form.coefficients.values())) for form in update.values()), _LARGEST_EIGENVALUE)
    for value in (value for value in range(-bound, bound + 1) if value not in (0, 1)):
        # With a first column of ones, `equations` solves for a constant too; the row of zeros sets that to zero.
        rows = [[update[a].coefficients.get(b, 0) - value * (a is b) for a in atoms] for b in atoms]
        for form in equations(atoms, [[0] * len(atoms), *rows]):
            shift = sum(factor * update[atom].constant for atom, factor in form.coefficients.items())
            if len(form.coefficients) > 1:
                yield form * (value - 1) + shift
