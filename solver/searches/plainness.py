"""Trade a measure that was found for one that a person would write: `abs(b)` for a line of nested conditionals."""

from collections.abc import Sequence
from itertools import combinations, permutations

from pdefs.obligations.ir.integers import abs_, add, max_, sub
from pdefs.obligations.ir.logic import ITE
from pdefs.obligations.ir.terms import Term, subterms
from pdefs.obligations.paths import Transition
from pdefs.solver.core.conditions import falls
from pdefs.solver.searches.invariants import surviving
from pdefs.solver.searches.vocabulary import Vocabulary
from pdefs.solver.smt.models import ModelFinder
from pdefs.solver.smt.prover import Prover

_MOST_FEATURES = 4
_MOST_PARTS = 14
_PLAIN_ENOUGH = 7


def plainer(
    measure: tuple[Term, ...], words: Vocabulary, moves: Sequence[Transition], prover: Prover
) -> tuple[Term, ...]:
    """A shorter measure that also falls over `moves`, or else `measure`. The core checks whichever it is."""
    if _weight(measure) <= _PLAIN_ENOUGH or (len(measure) == 1 and not _has_choice(measure)):
        return measure
    features = words.features[:_MOST_FEATURES]
    single = [*features, *map(abs_, features), *((form + step).term() for form in words.cuts[:6] for step in (1, 0))]
    single += [make(a, b) for a, b in permutations(features, 2) for make in (add, sub, max_)]
    single += [each for a, b in permutations(features, 2) for each in (abs_(sub(a, b)), add(abs_(a), abs_(b)))]
    parts = [part for count in range(1, len(measure)) for part in combinations(measure, count)][:_MOST_PARTS]
    left = [*parts, *((term,) for term in single), *permutations(features, 2), *permutations(map(abs_, features), 2)]
    left = sorted((each for each in dict.fromkeys(left) if _weight(each) < _weight(measure)), key=_weight)
    finder = ModelFinder(prover, purpose="ranking")
    for move in moves:
        claims = {each: falls(each, [move.after(term) for term in each]) for each in left}
        held = set(surviving(finder, move.condition, list(claims.values())))
        left = [each for each in left if claims[each] in held]
    return left[0] if left else measure


def _weight(measure: Sequence[Term]) -> int:
    return len(measure) + sum(5 if term.op is ITE else 1 for term in subterms(measure))


def _has_choice(measure: Sequence[Term]) -> bool:
    return any(term.op is ITE for term in subterms(measure))
