"""Guess invariants and summaries: the bounds, equations and congruences that hold on all calls seen so far.

With `cases`, each is also guessed under the tests that the definition makes, which gives disjunctive invariants
and piecewise summaries.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, permutations, product
from math import gcd

from pdefs.obligations.ir.evaluator import Arguments, compile_terms
from pdefs.obligations.ir.integers import le, lt, mod, sub
from pdefs.obligations.ir.library import FIND
from pdefs.obligations.ir.logic import and_, eq, implies, not_, or_
from pdefs.obligations.ir.sequences import ITEM, length
from pdefs.obligations.ir.sequences import literal as literal_of
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, apply, substitute
from pdefs.obligations.ir.types import INT, Seq, Unknown, Value
from pdefs.obligations.paths import result_of
from pdefs.solver.searches.linear import Linear, cuts, distinct_cuts, equations, linear
from pdefs.solver.searches.vocabulary import Vocabulary, features, flags, pairs, tests

_MOST_PAIRED = 9
_MOST_GUARDS = 10
_MOST_GUESSES = 700


class _Table:
    """The values of some terms on the calls seen."""

    def __init__(self, parameters: Sequence[Term], rows: Sequence[Arguments], terms: Iterable[Term]) -> None:
        terms = list(dict.fromkeys(terms))
        function = compile_terms(parameters, terms)
        values = [function(*row) for row in rows]
        self.size = len(rows)
        self.columns = {term: [_known(row[index]) for row in values] for index, term in enumerate(terms)}

    def rows_where(self, guard: Term) -> list[int]:
        return [index for index, value in enumerate(self.columns[guard]) if value is True]

    def column(self, form: Linear) -> list[int | None]:
        total: list[int | None] = [0] * self.size
        for atom, factor in form.coefficients.items():
            total = [
                None if a is None or b is None else a + factor * b
                for a, b in zip(total, self.columns[atom], strict=True)
            ]
        return total


def _known(value: Value) -> Value:
    return None if isinstance(value, Unknown) else value


def signs(words: Vocabulary, states: Sequence[Arguments]) -> list[Term]:
    """The plainest guesses at an invariant: how the definition's tests come out, and the signs of its numbers."""
    forms = distinct_cuts([*words.cuts, *(linear(feature) - step for feature in words.features for step in (0, 1))])
    guesses = [*(side for form in forms for side in _sides(form)), *words.flags, *map(not_, words.flags)]
    table = _Table(words.definition.parameters, states, guesses)
    return [guess for guess, column in table.columns.items() if False not in column]


def invariants(
    words: Vocabulary, states: Sequence[Arguments], extra: Sequence[Term], *, cases: bool, tight: bool
) -> list[Term]:
    """Guesses at what holds of every call. With `tight`, the extreme values seen are tried as bounds too."""
    conditions = list(dict.fromkeys([*words.tests, *words.inherited, *tests(extra)]))
    marked = distinct_cuts([*words.cuts, *(form for test in conditions for form in cuts(test))])
    forms = [
        *map(linear, words.atoms),
        *marked,
        *words.overshoots,
        *words.drifts,
        *pairs(words.features[:_MOST_PAIRED]),
    ]
    guards = _guards(words, marked) if cases else []
    plain = [
        *extra,
        *words.tables,
        *(literal for test in [*words.flags, *conditions] for literal in (test, not_(test))),
    ]
    return _guess(words, words.definition.parameters, states, words.features, forms, plain, guards, tight)


def summaries(words: Vocabulary, results: Sequence[Arguments], extra: Sequence[Term], *, cases: bool) -> list[Term]:
    """Guesses at what holds of every call that returns."""
    definition = words.definition
    result, given = result_of(definition), words.features[:_MOST_PAIRED]
    raises = [not_(step.when) for step in definition.steps if words.is_over_parameters(step.when)][:_MOST_GUARDS]
    if not words.result_matters:
        return _guess(words, (*definition.parameters, result), results, [], words.cuts, [*extra, *raises], [], False)
    returned = list(features(result))[:_MOST_PAIRED]
    finals = words.final_values
    moves = [
        linear(b) - linear(a)
        for p, final in finals.items()
        for a, b in zip(features(p), features(final, 2), strict=False)
    ]
    forms = [*map(linear, returned), *(Linear({r: 1, p: -1}) for r in returned for p in given), *pairs(returned)]
    forms += [linear(substitute(form.term(), finals)) for form in (*words.cuts, *words.overshoots)]
    forms += [a + b * sign for a, b in combinations(moves[:6], 2) for sign in (-1, 1)]
    strides = {abs(step.constant) for step in words.changes(map(linear, given)) if not step.coefficients} - {0, 1}
    forms += [a * stride - b for a, b in permutations(moves[:4], 2) for stride in sorted(strides)[:2]]
    if not finals:
        forms += [Linear({r: 1, p: 1}) for r in returned for p in given]
        forms += [linear(r) - form for r in returned[:2] for form in pairs(given[:4]) for form in (form, -form)]
    going = or_(*(call.when for call in definition.calls if call.callee == definition.name))
    plain = [*extra, *raises, *(literal for flag in flags(result) for literal in (flag, not_(flag)))]
    plain += [*_skipped_pivots(words), *words.potentials.summaries(definition)]
    guards = [literal for flag in list(flags(result))[:3] for literal in (flag, not_(flag))]
    if words.is_over_parameters(going):
        guards += [going, not_(going)]
        plain.append(not_(substitute(going, finals)))
    if not definition.is_loop or cases:
        guards += _guards(words, [*words.cuts, *(form for test in words.inherited for form in cuts(test))], signs=cases)
    if cases and not definition.is_loop:
        orders = [literal for form in pairs(given[:3], sums=False) for literal in _sides(-form)]
        guards += [and_(a, b) for a, b in combinations(orders, 2)]
    atoms = [*given, *returned]
    return _guess(words, (*definition.parameters, result), results, atoms, forms, plain, guards, False)


def _skipped_pivots(words: Vocabulary) -> Iterator[Term]:
    """That a loop which collects the items on one side of a pivot leaves out the pivot, if that is still to come."""
    parameters = words.definition.parameters
    for form in words.cuts:
        reads = [atom for atom in form.coefficients if atom.op is ITEM and set(atom.args) <= set(parameters)]
        pivots = [atom for atom in form.coefficients if atom in parameters]
        for (items, index), pivot in product((read.args for read in reads), pivots):
            if isinstance(items.type, Seq):
                to_come = le(index, apply(FIND, (items, literal_of(items.type, [pivot])), INT))
                for collected, final in words.final_values.items():
                    if isinstance(collected.type, Seq):
                        yield implies(to_come, lt(sub(length(final), length(collected)), sub(length(items), index)))


def _sides(form: Linear) -> tuple[Term, Term]:
    return form.at_least_zero(), (-form - 1).at_least_zero()


def _guards(words: Vocabulary, marked: Sequence[Linear], *, signs: bool = True) -> list[Term]:
    forms = distinct_cuts([*marked, *(map(linear, words.features) if signs else ())])[:_MOST_GUARDS]
    both = [literal for flag in words.flags[:4] for literal in (flag, not_(flag))]
    return [*both, *(side for form in forms for side in _sides(form))]


def _guess(
    words: Vocabulary,
    parameters: Sequence[Term],
    rows: Sequence[Arguments],
    atoms: Sequence[Term],
    forms: Sequence[Linear],
    plain: Sequence[Term],
    guards: Sequence[Term],
    tight: bool,
) -> list[Term]:
    guards = list(dict.fromkeys([TRUE, *guards]))
    measured = [*atoms, *(atom for form in forms for atom in form.coefficients)]
    table = _Table(parameters, rows, [*guards, *plain, *measured])
    limits = _limits(forms)
    natural = {sign * c + step for c in words.constants for sign in (1, -1) for step in (-1, 0, 1)}
    columns = {direction: table.column(direction) for direction in limits}
    guesses: list[Term] = []
    overall: dict[Linear, int | None] = {}
    for guard in guards:
        chosen = table.rows_where(guard)
        if not chosen:
            guesses.append(not_(guard))
        found = [term for term in plain if all(table.columns[term][row] is not False for row in chosen)]
        found = [term for term in found if guard is TRUE or term not in guesses]
        for direction, column in columns.items():
            values = [value for row in chosen if (value := column[row]) is not None]
            least = min(values, default=None)
            if guard is TRUE:
                overall[direction] = least
                found += _congruence(direction, values, words)
            elif least is None:
                continue
            usual = (
                limits[direction] if least is None or not (tight or least in natural) else [*limits[direction], least]
            )
            bounds = sorted({bound for bound in usual if least is None or bound <= least}, reverse=True)
            if guard is not TRUE:
                bounds = [bound for bound in bounds[:2] if (floor := overall[direction]) is None or bound > floor]
            found += [(direction - bound).at_least_zero() for bound in (bounds[:4] if values else bounds)]
        found += _equations(table, atoms, chosen)
        guesses += [implies(guard, term) for term in found]
    return [guess for guess in dict.fromkeys(guesses) if guess is not TRUE][:_MOST_GUESSES] + [FALSE] * (not rows)


def _limits(forms: Iterable[Linear]) -> dict[Linear, list[int]]:
    """For each direction and its opposite, the lower bounds worth trying: near zero, and where the program cuts."""
    limits: dict[Linear, list[int]] = {}
    for form in forms:
        for signed in (form, -form) if form.coefficients else ():
            cut = -signed.tightened().constant
            limits.setdefault(signed.direction, [-1, 0, 1, 2]).extend((cut - 1, cut, cut + 1))
    return limits


def _congruence(direction: Linear, values: Sequence[int], words: Vocabulary) -> Iterator[Term]:
    modulus = gcd(*(value - values[0] for value in values))
    if modulus > 1 and next(iter(direction.coefficients.values())) > 0:
        wanted = [each for _, each in words.moduli if modulus % each == 0]
        yield from (eq(mod(direction.term(), each), values[0] % each) for each in dict.fromkeys(wanted))


def _equations(table: _Table, atoms: Sequence[Term], chosen: Sequence[int]) -> list[Term]:
    usable = [atom for atom in atoms if all(table.columns[atom][row] is not None for row in chosen)]
    rows = [[table.columns[atom][row] for atom in usable] for row in chosen[:: 1 + len(chosen) // 40]]
    rows = [row for row in rows if all(abs(value) < 1 << 64 for value in row)]
    found = equations(usable, rows) if rows else ()
    return [form.is_zero() for form in found if all(abs(factor) <= 100 for factor in form.coefficients.values())]
