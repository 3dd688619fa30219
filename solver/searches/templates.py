"""The shapes of measure to try for a recursive group, plainest first."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

from pdefs.obligations.ir import integers, logic
from pdefs.obligations.ir.integers import abs_, as_int, max_, min_, mod
from pdefs.obligations.ir.logic import eq
from pdefs.obligations.ir.terms import VARIABLE, Term
from pdefs.solver.searches.linear import Linear, comparison, distinct_cuts, linear
from pdefs.solver.searches.vocabulary import Vocabulary, pairs

_MOST_SPLITS = 7
_LARGEST_MODULUS = 16

_Terms = Callable[[Vocabulary], Sequence[Term]]


def _plain(words: Vocabulary) -> list[Term]:
    return [term for term in _linear(words) if term.op is not integers.MUL]


def _linear(words: Vocabulary) -> list[Term]:
    return [*words.atoms, *(as_int(flag) for flag in words.flags if flag.op is VARIABLE)]


def _with_extremes(words: Vocabulary) -> list[Term]:
    gaps = [form for test in words.tests if test.op is logic.EQ and (form := comparison(test))]
    extremes = [pick(a, b) for a, b in combinations(words.features[:4], 2) for pick in (max_, min_)]
    return list(dict.fromkeys([*_linear(words), *(abs_(form.term()) for form in gaps[:4]), *extremes]))


def _with_potentials(words: Vocabulary) -> list[Term]:
    return [*_plain(words), *words.potentials.measures(words.definition)]


def _whole(_: Vocabulary) -> list[Term]:
    return []


def _splitting(words: Vocabulary, forms: Sequence[Linear]) -> list[Term]:
    parities = [eq(mod(form.term(), modulus), 0) for form, modulus in words.moduli[:1] if modulus == 2]
    found = [*words.flags[:3], *(form.at_least_zero() for form in distinct_cuts(forms)), *parities]
    return list(dict.fromkeys(found))[:_MOST_SPLITS]


def _by_tests(words: Vocabulary) -> list[Term]:
    return _splitting(words, words.cuts)


def _by_sign(words: Vocabulary) -> list[Term]:
    """By the signs of the first variables that change by more than a constant, as an index into a heap does."""
    calls, parameters = words.self_calls, words.definition.parameters
    moves = (
        (each, linear(call.arguments[parameters.index(each)]) - linear(each))
        for each in words.features
        if each in parameters
        for call in calls
    )
    return list(dict.fromkeys(linear(each).at_least_zero() for each, move in moves if move.coefficients))[:2]


def _by_phase(words: Vocabulary) -> list[Term]:
    """By the direction in which each variable is moving, and then by its sign."""
    return _splitting(words, [*words.cuts[:3], *words.drifts[:2], *map(linear, words.features)])


def _by_remainder(words: Vocabulary) -> list[Term]:
    return [
        eq(mod(form.term(), m), rest) for form, m in words.moduli[:1] if m <= _LARGEST_MODULUS for rest in range(m - 1)
    ]


def _by_order(words: Vocabulary) -> list[Term]:
    return _splitting(words, [*words.cuts[:2], *(-form for form in pairs(words.features[:3], sums=False))])


@dataclass(frozen=True)
class Shape:
    """`needs` names the searches that it belongs to."""

    description: str
    needs: tuple[str, ...] = ()
    features: _Terms = _linear
    splits: _Terms = _whole
    phases: int = 1
    products: bool = True


LINEAR = Shape("linear and lexicographic", features=_plain, products=False)
POTENTIALS = Shape("counting", ("potentials",), features=_with_potentials, products=False)
PLAIN = (
    Shape("multiphase", ("multiphase",), phases=5),
    Shape("piecewise", ("splitting",), features=_plain, splits=_by_sign, products=False),
    Shape("abs, max and min", features=_with_extremes),
    Shape("piecewise", ("splitting",), splits=_by_tests),
)
ELABORATE = (
    Shape("piecewise", ("splitting",), splits=_by_phase, phases=2),
    Shape("piecewise", ("splitting",), splits=_by_remainder),
    Shape("piecewise", ("splitting",), splits=_by_order),
)
