"""Decides comparisons from the linear facts of a case, by Fourier-Motzkin elimination.

Simplifying asks hundreds of tiny questions, and each would cost more to put to Z3 than to answer here.
"""

from __future__ import annotations

from collections.abc import Iterator

from pdefs.obligations.ir import integers, library, sequences
from pdefs.obligations.ir.terms import Term
from pdefs.solver.lemmas.meter import Meter
from pdefs.solver.searches.linear import Linear, linear

_MOST_FORMS = 120
_LEAST = {sequences.LENGTH: 0, library.COUNT: 0, library.FIND: -1, library.GCD: 0, integers.BIT_LENGTH: 0}


class Bounds:
    """Linear forms that are known to be at least zero."""

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self._forms: list[Linear] = []
        self._entailed: set[Linear] = set()
        self._open: set[Linear] = set()

    def copy(self) -> Bounds:
        other = Bounds(self._meter)
        other._forms, other._entailed, other._open = list(self._forms), set(self._entailed), set(self._open)
        return other

    def add(self, form: Linear) -> None:
        if not self.entails(form):
            self._forms.append(form.tightened())
            self._entailed.add(form)
            self._open = set()

    def entails(self, form: Linear) -> bool:
        """Whether `form >= 0` follows."""
        if not form.coefficients:
            return form.constant >= 0
        if form not in self._entailed and form not in self._open:
            (self._entailed if _contradictory(self._around(-form - 1), self._meter) else self._open).add(form)
        return form in self._entailed

    def _around(self, form: Linear) -> list[Linear]:
        """`form`, and the facts that are linked to it by their atoms."""
        found, rest, seen = [form.tightened()], self._forms, set[Term]()
        for each in found:
            for atom in each.coefficients:
                if atom not in seen:
                    seen.add(atom)
                    found += [other for other in rest if atom in other.coefficients]
                    found += _range(atom)
                    rest = [other for other in rest if atom not in other.coefficients]
        return found


def _range(atom: Term) -> Iterator[Linear]:
    form = Linear({atom: 1})
    if atom.op in _LEAST:
        yield form - _LEAST[atom.op]
    elif atom.op is integers.DIV_BY or atom.op is integers.MOD_BY:
        whole, divisor = atom.args
        rest = linear(whole) - linear(integers.div(whole, divisor)) * divisor.data
        yield from (rest, -rest + (divisor.data - 1))
        remainder = linear(integers.mod(whole, divisor))
        yield from (remainder - rest, rest - remainder)


def _contradictory(forms: list[Linear], meter: Meter) -> bool:
    while len(forms) <= _MOST_FORMS:
        meter.spend(len(forms) // 8)
        above: dict[Term, list[Linear]] = {}
        below: dict[Term, list[Linear]] = {}
        for form in forms:
            if not form.coefficients and form.constant < 0:
                return True
            for atom, factor in form.coefficients.items():
                (above if factor > 0 else below).setdefault(atom, []).append(form)
        paired = [atom for atom in above if atom in below]
        if not paired:
            return False
        if loose := above.keys() ^ below.keys():
            forms = [form for form in forms if loose.isdisjoint(form.coefficients)]
            continue
        # Eliminating an atom whose factors are all 1 loses nothing over the integers, so those go first.
        atom = min(paired, key=lambda a: _cost(a, above[a], below[a]))
        sums = [a * -b.coefficients[atom] + b * a.coefficients[atom] for a in above[atom] for b in below[atom]]
        forms = [form for form in forms if atom not in form.coefficients]
        forms += dict.fromkeys(each.tightened() for each in sums)
    return False


def _cost(atom: Term, above: list[Linear], below: list[Linear]) -> tuple[int, int]:
    return max(abs(form.coefficients[atom]) for form in (*above, *below)), len(above) * len(below)
