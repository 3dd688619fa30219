"""Write a region as a short `or` of `and`s of plain comparisons."""

from collections.abc import Sequence

from pdefs.obligations.ir.integers import MOD_BY
from pdefs.obligations.ir.logic import and_, conjuncts, not_, or_
from pdefs.obligations.ir.terms import CONSTANT, FALSE, Term, subterms, variables
from pdefs.solver.searches.linear import Linear, comparison, cuts
from pdefs.solver.searches.vocabulary import Vocabulary
from pdefs.solver.smt.models import ModelFinder
from pdefs.solver.smt.prover import Answer, Prover

_MOST_CUBES = 12

Cubes = list[list[Term]]


class Tidier:
    """Covers regions that are unions of the cells of `pool`. Outside `given`, the result may say anything."""

    def __init__(self, pool: Sequence[Term], given: Term, words: Vocabulary, prover: Prover) -> None:
        self._finder = ModelFinder(prover)
        self._finder.assume(given)
        self._position = {parameter: index for index, parameter in enumerate(words.definition.parameters)}
        self._constants = {0, *map(abs, words.constants)}
        forms = [form for test in pool if len(found := cuts(test)) == 1 for form in found]
        sides = dict.fromkeys(side for form in forms for side in (form, -form - 1))
        equations = [form.is_zero() for form in forms if -form in sides] + [
            (-form - 1).is_zero() for form in forms if form + 1 in sides
        ]
        others = [*equations, *(test for test in pool if len(cuts(test)) != 1)]
        self._sides = {self._written(side): side for side in sides}
        self._literals = list(dict.fromkeys([*self._sides, *(each for test in others for each in (test, not_(test)))]))
        self._finder.prepare(self._literals)

    def cubes(self, region: Term) -> Cubes | None:
        """Conjunctions whose union is `region`, if a few will do."""
        found: Cubes = []
        while (answer := self._finder.check(region, not_(union(found)))) is Answer.SAT:
            held = [
                each for each, value in zip(self._literals, self._finder.scalars(self._literals), strict=True) if value
            ]
            if len(found) >= _MOST_CUBES or not self._implies(and_(*held), region):
                return None
            for literal in sorted(held, key=self._awkwardness, reverse=True):
                rest = [other for other in held if other is not literal]
                held = rest if self._implies(and_(*rest), region) else held
            found.append(sorted(with_equations(held), key=self._place))
        for cube in sorted(found, key=len, reverse=True):
            others = [other for other in found if other is not cube]
            found = others if self._implies(and_(*cube), union(others)) else found
        found.sort(key=lambda cube: (len(cube), [self._place(literal) for literal in cube]))
        return self._apart(found, region) if answer is Answer.UNSAT else None

    def both_sides(self, region: Term) -> tuple[Term, Term]:
        """`region` and its complement, each in the shorter of two forms."""
        inside, outside = self.cubes(region), self.cubes(not_(region))
        return _shorter(inside, outside, region), _shorter(outside, inside, not_(region))

    def _written(self, side: Linear) -> Term:
        """`x > 40` or `x >= 41`, whichever has the number that the program has."""
        return side.at_least_zero(
            strict=abs(side.constant) not in self._constants and abs(side.constant + 1) in self._constants
        )

    def _apart(self, found: Cubes, region: Term) -> Cubes:
        """Makes `x == 0 or x >= 0 and ...` read `x == 0 or x > 0 and ...`."""
        for cube in found[1:]:
            for index, literal in enumerate(cube):
                side: Linear | None = self._sides.get(literal)
                if side is not None and side.constant == 0:
                    cube[index] = (side - 1).at_least_zero()
                    if not self._implies(region, union(found)):
                        cube[index] = literal
        return found

    def _implies(self, a: Term, b: Term) -> bool:
        return not self._finder.possible(a, not_(b))

    def _awkwardness(self, literal: Term) -> tuple[int, bool, int]:
        """Literals are dropped in this order: long ones, equations, then the tightest bounds or congruences."""
        side = self._sides.get(literal)
        form = _form(literal)
        size = sum(term.op is not CONSTANT for term in subterms(form.coefficients if form else [literal]))
        modulus = max((term.args[1].data for term in subterms([literal]) if term.op is MOD_BY), default=0)
        return size, side is None, -side.constant if side else modulus

    def _place(self, literal: Term) -> tuple[list[int], bool]:
        return sorted(self._position[each] for each in variables(literal)), literal not in self._sides


def with_equations(cube: Sequence[Term]) -> list[Term]:
    """`cube`, with `x == 1` for `x >= 1 and x <= 1`."""
    bounds = {found[0]: literal for literal in cube if len(found := cuts(literal)) == 1}
    tight = {literal: side for side, literal in bounds.items() if -side in bounds}
    equations = {frozenset((side, -side)): side.is_zero() for side in reversed(tight.values())}
    return [*(literal for literal in cube if literal not in tight), *equations.values()]


def _form(literal: Term) -> Linear | None:
    return comparison(literal) or comparison(not_(literal))


def union(cubes: Cubes) -> Term:
    return or_(*(and_(*cube) for cube in cubes)) if cubes else FALSE


def _shorter(own: Cubes | None, opposite: Cubes | None, fallback: Term) -> Term:
    if opposite is not None and (own is None or sum(map(len, opposite)) < sum(map(len, own))):
        return and_(*(or_(*map(not_, cube)) for cube in opposite))
    return fallback if own is None else union(own)


def disjuncts(region: Term) -> list[Term]:
    return [not_(part) for part in conjuncts(not_(region))]
