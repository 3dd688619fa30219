"""One way to write each polynomial, and an order on terms that says which side of an equation is the simpler."""

from collections.abc import Callable
from functools import reduce

from pdefs.obligations.ir import integers
from pdefs.obligations.ir.integers import mul
from pdefs.obligations.ir.terms import CONSTANT, SYMBOL, Term, subterms
from pdefs.solver.searches.linear import Linear, linear


class Algebra:
    """A polynomial is a linear form whose atoms may be products. Ties are broken by which term was seen first."""

    def __init__(self, heft: Callable[[Term], tuple[int, int]]) -> None:
        self._heft = heft
        self._ranks: dict[Term, tuple[int, int, int]] = {}
        self._forms: dict[Term, Linear] = {}

    def rank(self, root: Term) -> tuple[int, int, int]:
        """The weight of a term, in which calls count most; the size of what it calls; and its age."""
        if root not in self._ranks:
            for term in subterms([root], self._ranks):
                own, intricacy = self._heft(term) if term.op is SYMBOL else (int(term.op is not CONSTANT), 0)
                self._ranks[term] = own + sum(self._ranks[arg][0] for arg in term.args), intricacy, len(self._ranks)
        return self._ranks[root]

    def weight(self, term: Term) -> int:
        return self.rank(term)[0]

    def form(self, term: Term) -> Linear:
        if term not in self._forms:
            self._forms[term] = linear(term)
        return self._forms[term]

    def ordered(self, form: Linear) -> Linear:
        atoms = sorted(form.coefficients, key=self.rank, reverse=True)
        return Linear({atom: form.coefficients[atom] for atom in atoms}, form.constant)

    def term(self, form: Linear) -> Term:
        return self.ordered(form).term()

    def product(self, a: Linear, b: Linear) -> Linear:
        total = Linear(a.coefficients) * b.constant + b * a.constant
        for x, j in a.coefficients.items():
            for y, k in b.coefficients.items():
                total += Linear({reduce(mul, sorted([*factors(x), *factors(y)], key=self.rank)): j * k})
        return total


def factors(monomial: Term) -> list[Term]:
    return [each for arg in monomial.args for each in factors(arg)] if monomial.op is integers.MUL else [monomial]
