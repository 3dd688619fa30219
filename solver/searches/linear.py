"""Linear forms over integer terms, and comparisons read as such forms."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from math import gcd

from pdefs.obligations.ir import integers, logic
from pdefs.obligations.ir.integers import add, le, lt, mul, sub
from pdefs.obligations.ir.logic import eq
from pdefs.obligations.ir.terms import CONSTANT, Term, number, truth
from pdefs.obligations.ir.types import INT

_LINEAR = (CONSTANT, integers.ADD, integers.SUB, integers.NEG, integers.SCALE)


@dataclass(frozen=True)
class Linear:
    """A constant plus multiples of atoms, which are integer terms of any other shape. No coefficient is zero."""

    coefficients: dict[Term, int] = field(default_factory=dict)
    constant: int = 0

    def __hash__(self) -> int:
        return hash((frozenset(self.coefficients.items()), self.constant))

    def __add__(self, other: Linear | int) -> Linear:
        if isinstance(other, int):
            return Linear(self.coefficients, self.constant + other)
        total = dict(self.coefficients)
        for atom, factor in other.coefficients.items():
            total[atom] = total.get(atom, 0) + factor
        return Linear({atom: factor for atom, factor in total.items() if factor}, self.constant + other.constant)

    def __mul__(self, factor: int) -> Linear:
        scaled = {atom: each * factor for atom, each in self.coefficients.items()}
        return Linear(scaled, self.constant * factor) if factor else Linear()

    def __neg__(self) -> Linear:
        return self * -1

    def __sub__(self, other: Linear | int) -> Linear:
        return self + -other

    @property
    def direction(self) -> Linear:
        """Without the constant or a common factor."""
        return Linear(self.tightened().coefficients)

    def tightened(self) -> Linear:
        """The form with no common factor that is `>= 0` on the same integers."""
        common = gcd(*self.coefficients.values()) or 1
        return Linear({atom: factor // common for atom, factor in self.coefficients.items()}, self.constant // common)

    def term(self) -> Term:
        """As people write it: what is added, then what is subtracted."""
        plus, minus = self._sides()
        if not plus and (self.constant > 0 or not minus):
            return reduce(sub, minus, number(self.constant))
        total = reduce(sub, minus, reduce(add, plus)) if plus else reduce(sub, minus[1:], integers.neg(minus[0]))
        return add(total, self.constant) if self.constant >= 0 else sub(total, -self.constant)

    def at_least_zero(self, *, strict: bool = False) -> Term:
        """The comparison, written with `<` if it is to be `strict` or if that spares a constant."""
        form = self.tightened()
        compare, form = (lt, form + 1) if strict or form.constant == -1 else (le, form)
        plus = Linear({atom: factor for atom, factor in form.coefficients.items() if factor > 0})
        if not plus.coefficients:
            return compare((-form + form.constant).term(), form.constant)
        return compare((plus - form).term(), plus.term())

    def is_zero(self) -> Term:
        common = gcd(*self.coefficients.values())
        if not common or self.constant % common:
            return truth(not common and not self.constant)
        form = self.tightened()
        form = form if any(factor > 0 for factor in form.coefficients.values()) else -form
        plus = Linear({atom: factor for atom, factor in form.coefficients.items() if factor > 0})
        return eq(plus.term(), (plus - form).term())

    def _sides(self) -> tuple[list[Term], list[Term]]:
        pairs = self.coefficients.items()
        return [mul(k, atom) for atom, k in pairs if k > 0], [mul(-k, atom) for atom, k in pairs if k < 0]


def linear(root: Term) -> Linear:
    """`root` as a linear form."""
    forms: dict[Term, Linear] = {}
    stack = [root]
    while stack:
        term = stack[-1]
        missing = [arg for arg in term.args if arg not in forms] if term.op in _LINEAR else []
        if missing:
            stack += missing
            continue
        stack.pop()
        args = [forms[arg] for arg in term.args] if term.op in _LINEAR else []
        match term.op:
            case integers.ADD:
                forms[term] = args[0] + args[1]
            case integers.SUB:
                forms[term] = args[0] - args[1]
            case integers.NEG:
                forms[term] = -args[0]
            case integers.SCALE:
                forms[term] = args[1] * args[0].constant
            case _:
                forms[term] = Linear({}, term.data) if term.op is CONSTANT else Linear({term: 1})
    return forms[root]


def comparison(test: Term) -> Linear | None:
    """For an order, the form that is `>= 0` when it holds. For an equation of integers, the one that is then zero."""
    if test.op not in (integers.LT, integers.LE, logic.EQ) or test.args[0].type != INT:
        return None
    left, right = map(linear, test.args)
    return left - right if test.op is logic.EQ else right - left - (test.op is integers.LT)


def cuts(test: Term) -> list[Linear]:
    """The forms whose signs, `>= 0` or not, settle a comparison: one for an order, two for an equation.

    A congruence has none: its remainder is better tested than ordered.
    """
    form = comparison(test)
    if form is None or not form.coefficients:
        return []
    if test.op is logic.EQ and any(atom.op is integers.MOD_BY for atom in form.coefficients):
        return []
    return [form.tightened(), (form - 1).tightened()] if test.op is logic.EQ else [form.tightened()]


def as_choice(term: Term) -> tuple[Term, Term, Term] | None:
    """The test and the two values of a term that is one or the other."""
    args = term.args
    match term.op:
        case logic.ITE:
            return args[0], args[1], args[2]
        case integers.ABS:
            return le(0, args[0]), args[0], integers.neg(args[0])
        case integers.MIN:
            return le(args[0], args[1]), args[0], args[1]
        case integers.MAX:
            return le(args[1], args[0]), args[0], args[1]
    return None


def distinct_cuts(forms: Iterable[Linear]) -> list[Linear]:
    """`forms` without those that cut the integers where an earlier one does, or nowhere."""
    kept: dict[Linear, None] = {}
    for form in map(Linear.tightened, forms):
        if form.coefficients and -form - 1 not in kept:
            kept[form] = None
    return list(kept)


def equations(atoms: Sequence[Term], rows: Iterable[Sequence[int]]) -> Iterator[Linear]:
    """A basis of the forms over `atoms` that are zero on all of `rows` (Karr's affine hull)."""
    basis = [[int(i == j) for j in range(len(atoms) + 1)] for i in range(len(atoms) + 1)]
    for row in rows:
        values = [sum(map(int.__mul__, vector, (1, *row))) for vector in basis]
        pivot = next((index for index, value in enumerate(values) if value), None)
        if pivot is not None:
            chosen, scale = basis.pop(pivot), values.pop(pivot)
            basis = [
                [a * scale - b * value for a, b in zip(v, chosen, strict=True)]
                for v, value in zip(basis, values, strict=True)
            ]
            basis = [[entry // gcd(*vector) for entry in vector] for vector in basis]
    for constant, *factors in basis:
        yield Linear({atom: factor for atom, factor in zip(atoms, factors, strict=True) if factor}, constant)
