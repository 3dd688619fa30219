"""Finds a simple term that has given values: terms are enumerated, and those that agree on all samples are one.

This is QuickSpec's way of exploring a theory, but aimed at one left-hand side. The last operation is not enumerated
but undone, so that `a + b` costs one look-up for each `a`.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, combinations_with_replacement, islice, permutations, product
from typing import NamedTuple

from pdefs.obligations.ir import integers, library, sequences
from pdefs.obligations.ir.integers import add, as_int, le, lt, max_, min_, mul, sub
from pdefs.obligations.ir.logic import NOT, and_, eq, not_, or_
from pdefs.obligations.ir.sequences import concat, length, literal, slice_
from pdefs.obligations.ir.terms import FALSE, TRUE, VARIABLE, Term, apply, number, variables
from pdefs.obligations.ir.types import BOOL, INT, Seq, Type, Value
from pdefs.solver.lemmas.samples import Column, Samples
from pdefs.solver.searches.linear import Linear, equations

_MOST_ARGUMENTS = 3
_MOST_CALLS = 60
_MOST_PAIRED = 40


class Operation(NamedTuple):
    """A function that terms may call: `example` is some call of it."""

    example: Term

    @property
    def types(self) -> list[Type]:
        args = self.example.args
        return [args[0].type, INT] if self.example.op is library.FIND else [each.type for each in args]

    def is_like(self, call: Term) -> bool:
        return call.op is self.example.op and call.args[0].type == self.example.args[0].type

    def of(self, args: Sequence[Term]) -> Term:
        example = self.example
        if example.op is library.FIND:
            args = [args[0], apply(sequences.LITERAL, args[1:], args[0].type)]
        return apply(example.op, args, example.type, example.data)


class Bank:
    """The simplest term for each column of values, over `leaves`. Terms that lack a value somewhere are left out."""

    def __init__(
        self, samples: Samples, leaves: Sequence[Term], operations: Sequence[Operation], allowed: Callable[[Term], bool]
    ) -> None:
        self._samples, self._allowed = samples, allowed
        self._weight = samples.runner.knowledge.algebra.weight
        self._terms: dict[Type, dict[Column, Term]] = {}
        sequences_ = [each.type for each in leaves if isinstance(each.type, Seq)]
        constants = [number(0), number(1), TRUE, FALSE, *(literal(each, []) for each in sequences_)]
        plain, constants = self._added(leaves), self._added(constants)
        sizes = self._added([length(each) for each in plain if isinstance(each.type, Seq)])
        varied = [*constants, *sizes, *self._added(list(_variations(plain)))]
        operations = [each for each in operations if len(each.types) <= _MOST_ARGUMENTS]
        calls = self._added([call for each in operations for call in _calls(each, plain, [])])
        tests = self._added(list(_tests([each for each in plain if each.type == INT])))
        self._added([as_int(each) for each in tests if each.op is not integers.LT and each.op is not integers.LE])
        self._added([length(each) for each in calls if isinstance(each.type, Seq)])
        self._added([le(0, each) for each in calls if each.op is library.FIND])
        for others in (calls, varied):
            self._added([call for each in operations for call in _calls(each, plain, others)])
        numbers = [each for each in calls if each.type == INT]
        self._added([test(a, b) for a in plain if a.type == INT for b in numbers for test in (le, lt)])
        self._added([test(b, a) for a in plain if a.type == INT for b in numbers for test in (le, lt)])

    def _added(self, terms: Sequence[Term]) -> list[Term]:
        """Those that are new."""
        new = []
        for term in filter(self._allowed, terms):
            column, known = self._samples.column(term), self._terms.setdefault(term.type, {})
            if None not in column and column not in known:
                known[column] = term
                new.append(term)
        return new

    def of_type(self, type_: Type) -> list[Term]:
        return list(self._terms.get(type_, {}).values())

    def equal_to(self, target: Term) -> list[Term]:
        """Terms with the values of `target`, the simplest first."""
        column, known = self._samples.column(target), self._terms.get(target.type, {})
        if None in column:
            return []
        found = [known[column]] if column in known else []
        if len(set(column)) > 1:
            found += _pairs(target.type, column, known)
        if not found and (target.type == INT or isinstance(target.type, Seq)):
            found += _triples(target.type, column, known)
        return sorted(dict.fromkeys(found), key=self._weight)

    def sufficient(self, target: Term) -> list[list[Term]]:
        """Conjunctions that imply `target`, with those that hold most often first."""
        wanted = self._samples.mask(target)
        simpler = [each for each in self.of_type(BOOL) if self._weight(each) < self._weight(target)]
        tests = {self._samples.mask(test): test for each in simpler[: _MOST_PAIRED // 2] for test in (each, not_(each))}
        found = {mask: [each] for mask, each in tests.items() if not mask & ~wanted}
        for a, b in combinations([mask for mask in tests if mask not in found], 2):
            if not a & b & ~wanted:
                found.setdefault(a & b, [tests[a], tests[b]])
        best = sorted(found, key=lambda mask: (not all(map(is_plain, found[mask])), -mask.bit_count()))
        return [found[mask] for mask in best if 3 * mask.bit_count() >= wanted.bit_count()]


def _variations(leaves: Sequence[Term]) -> Iterator[Term]:
    """The arguments, other than variables, that a call in a lemma tends to have."""
    numbers = [each for each in leaves if each.type == INT]
    for n in numbers:
        yield from (add(n, 1), sub(n, 1))
    for a, b in permutations(numbers, 2):
        yield from (sub(a, b), add(sub(a, b), 1), add(a, b), mul(a, b))
    for xs in leaves:
        if isinstance(xs.type, Seq):
            for x in (each for each in leaves if each.type == xs.type.item):
                yield from (one := literal(xs.type, [x]), concat(one, xs), concat(xs, one))
            for n in numbers:
                yield from (
                    slice_(xs, n, length(xs)),
                    slice_(xs, 0, n),
                    slice_(xs, 0, add(n, 1)),
                    slice_(xs, add(n, 1), length(xs)),
                )
            yield from (concat(xs, ys) for ys in leaves if ys.type == xs.type and ys is not xs)
    yield from (mul(2, n) for n in numbers)


def _tests(numbers: Sequence[Term]) -> Iterator[Term]:
    for a, b in combinations(numbers, 2):
        yield from (eq(a, b), le(a, b), lt(a, b))
    yield from (le(0, each) for each in numbers)


def _calls(operation: Operation, plain: Sequence[Term], others: Sequence[Term]) -> Iterator[Term]:
    """Calls on `plain` arguments, but for one that is among the `others`, if there are any."""
    types = operation.types
    for odd in range(len(types)) if others else [None]:
        pools = [
            [t for t in (others if place == odd else plain) if t.type == type_] for place, type_ in enumerate(types)
        ]
        # A variable is seldom passed twice.
        choices = (
            args for args in product(*pools) if sum(len(variables(each)) for each in args) <= len(variables(*args)) + 1
        )
        yield from map(operation.of, islice(choices, _MOST_CALLS))


_Undo = Callable[[Value, Value], Value]


def _undoings(type_: Type) -> list[tuple[_Undo, Callable[[Term, Term], Term]]]:
    """For each operation: from the whole and one operand the other operand, and how to join their terms."""
    if type_ == INT:
        return [(int.__sub__, add), (int.__add__, lambda known, other: sub(other, known))]
    return [(lambda whole, part: whole[len(part) :] if whole[: len(part)] == part else None, concat)]


def _pairs(type_: Type, column: Column, known: dict[Column, Term]) -> Iterator[Term]:
    if type_ == INT or isinstance(type_, Seq):
        for undo, join in _undoings(type_):
            for values, term in known.items():
                if (rest := tuple(map(undo, column, values))) in known:
                    yield join(term, known[rest])
    fitting: list[tuple[Callable[[Value, Value], bool], Callable[[Value, Value], Value], Callable[[Term, Term], Term]]]
    if type_ == INT:
        fitting = [(lambda whole, part: whole % part == 0 if part else whole == 0, int.__mul__, mul)]
        fitting += [(int.__ge__, max, max_), (int.__le__, min, min_)]
    elif type_ == BOOL:
        known = known | {tuple(not each for each in values): not_(term) for values, term in known.items()}
        yield from [known[column]] if column in known else []
        fitting = [(int.__ge__, max, or_), (int.__le__, min, and_)]
    else:
        return
    for fits, combine, join in fitting:
        operands = [values for values in known if values != column and all(map(fits, column, values))][:_MOST_PAIRED]
        for a, b in combinations_with_replacement(operands, 2):
            if tuple(map(combine, a, b)) == column:
                yield join(known[a], known[b])


def _triples(type_: Type, column: Column, known: dict[Column, Term]) -> Iterator[Term]:
    """`a + b + c`, and for numbers `a + b * c`, where `a` is among the first few terms."""
    undo, join = _undoings(type_)[0]
    for values, term in islice(known.items(), _MOST_PAIRED):
        if None not in (rest := tuple(map(undo, column, values))) and rest != column:
            yield from (join(term, each) for each in islice(_pairs(type_, rest, known), 1))


def polynomial(samples: Samples, target: Term, numbers: Sequence[Term]) -> Term | None:
    """An equation that makes a multiple of `target` a polynomial in `numbers`, of the least degree."""
    for degree in range(1, 5):
        terms = [each for power in range(1, degree + 1) for each in combinations_with_replacement(numbers, power)]
        atoms = [*(_product(each) for each in terms), target]
        rows = [row for row in dict.fromkeys(zip(*map(samples.column, atoms), strict=True)) if None not in row]
        if len(rows) < len(atoms) + 2 or len(atoms) > 24:
            return None
        for form in equations(atoms, rows):
            if target in form.coefficients:
                scale = abs(form.coefficients[target])
                rest = Linear({target: scale}) - form * (form.coefficients[target] // scale)
                return eq(mul(scale, target), rest.term())
    return None


def _product(factors: Sequence[Term]) -> Term:
    return factors[0] if len(factors) == 1 else mul(_product(factors[:-1]), factors[-1])


def is_plain(call: Term) -> bool:
    """Whether all the arguments of a call are variables or constants."""
    call = call.args[0] if call.op is NOT else call
    return all(arg.op is VARIABLE or not variables(arg) for arg in call.args)


def numbers_in(terms: Sequence[Term]) -> list[Term]:
    """The integers among `terms`, and the lengths of the sequences."""
    sizes = [length(each) if isinstance(each.type, Seq) else each for each in terms]
    return [each for each in sizes if each.type == INT]
