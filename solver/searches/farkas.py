"""Solve for linear and multiphase ranking functions over cubes, by Farkas' lemma.

A form is non-negative on a cube if it is a non-negative combination of the cube's constraints, which is linear in
the unknown coefficients. With several phases the template is Leike and Heizmann's nested one: the first function
falls, each later one falls by more than the one before it is worth, and the last is bounded.
"""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, lcm

from pdefs.obligations.ir.terms import Term
from pdefs.solver.searches.cubes import Cube
from pdefs.solver.searches.linear import Linear
from pdefs.solver.smt.encoding import numeral
from pdefs.solver.smt.prover import Z3, Answer, Prover

_EFFORT = 1_500_000
_RATIONAL = re.compile(r"\(c\d+ ([^c]*)\)")

_Sum = dict[Term | None, list[str]]
"""A linear form whose coefficients are sums of expressions in the unknowns. The constant is under `None`."""


@dataclass(frozen=True)
class Move:
    """A cube that leads from one place to another. Its values are the features of the source, then the target's."""

    source: Hashable
    target: Hashable
    cube: Cube


class Farkas:
    """One linear program, to which moves are added as they are found."""

    def __init__(self, solver: Z3, prover: Prover, features: Mapping[Hashable, Sequence[Term]], phases: int) -> None:
        self._solver, self._prover, self._features, self._phases = solver, prover, features, phases
        self._lines: list[str] = []
        self._unknowns: list[str] = []
        self._multipliers = 0
        self._falls: list[str] = []
        self._stays: list[str] = []
        self._templates = {
            place: [[self._unknown() for _ in range(len(terms) + 1)] for _ in range(phases)]
            for place, terms in features.items()
        }

    def add(self, move: Move) -> None:
        count = len(self._features[move.source])
        before = [_combination(row, move.cube.values[:count]) for row in self._templates[move.source]]
        after = [_combination(row, move.cube.values[count:]) for row in self._templates[move.target]]
        drops = [_plus(old, new, -1) for old, new in zip(before, after, strict=True)]
        helped = [drops[0], *(_plus(drop, old, 1) for drop, old in zip(drops[1:], before, strict=False))]
        falls = [self._at_least(form, 1, move.cube) for form in helped] + [self._at_least(before[-1], 0, move.cube)]
        self._falls.append(f"(and {' '.join(falls)})")
        self._stays.append(f"(and {' '.join(self._at_least(drop, 0, move.cube) for drop in drops)})")

    def solve(self, *, everywhere: bool, small: bool) -> dict[Hashable, list[Linear]] | None:
        """Functions that fall on every move, or else on some while they rise on none. `small` asks for neat ones."""
        if everywhere:
            wanted = [f"(assert {falls})" for falls in self._falls]
        else:
            wanted = [f"(declare-const b{i} Bool)(assert (=> b{i} {falls}))" for i, falls in enumerate(self._falls)]
            wanted += [f"(assert (or b{index} {stays}))" for index, stays in enumerate(self._stays)]
            wanted.append(f"(assert (or {' '.join(f'b{index}' for index in range(len(self._falls)))}))")
        self._solver.send("(push)" + "".join(self._lines + wanted))
        try:
            values = self._values()
            if values is not None and small:
                values = self._smallest() or values
        finally:
            self._solver.send("(pop)")
        return None if values is None else self._functions(values)

    def _smallest(self) -> dict[str, Fraction] | None:
        rows = [row for template in self._templates.values() for row in template]
        sizes = [f"(declare-const a{c} Real)(assert (>= a{c} {c}))(assert (>= a{c} (- {c})))" for c in self._unknowns]
        # Later features are the contrived ones, so they cost a little more.
        cost = " ".join(f"(* {1000 + 10 * index} a{c})" for row in rows for index, c in enumerate(row[:-1]))
        self._solver.send(
            f"{''.join(sizes)}(minimize (+ 0 {cost} {' '.join(f'(* 0.001 a{row[-1]})' for row in rows)}))"
        )
        return self._values()

    def _values(self) -> dict[str, Fraction] | None:
        if self._solver.check(self._prover.clock, _EFFORT) is not Answer.SAT:
            return None
        reply = self._solver.send(f"(get-value ({' '.join(self._unknowns)}))")
        return dict(zip(self._unknowns, map(_fraction, _RATIONAL.findall(reply)), strict=True))

    def _functions(self, values: Mapping[str, Fraction]) -> dict[Hashable, list[Linear]]:
        scale = lcm(*(value.denominator for value in values.values()))
        whole = {name: int(value * scale) for name, value in values.items()}
        common = gcd(*whole.values()) or 1
        found = {
            place: [
                Linear(
                    {term: whole[c] // common for term, c in zip(self._features[place], row, strict=False) if whole[c]},
                    whole[row[-1]] // common,
                )
                for row in template
            ]
            for place, template in self._templates.items()
        }
        if len(found) == 1 and self._phases == 1:
            return {place: [forms[0].tightened()] for place, forms in found.items()}
        return found

    def _unknown(self) -> str:
        self._unknowns.append(f"c{len(self._unknowns)}")
        self._lines.append(f"(declare-const {self._unknowns[-1]} Real)")
        return self._unknowns[-1]

    def _at_least(self, form: _Sum, bound: int, cube: Cube) -> str:
        rest = {atom: list(parts) for atom, parts in form.items()}
        signs = []
        for index, row in enumerate((*cube.inequalities, *cube.equalities)):
            self._multipliers += 1
            name = f"m{self._multipliers}"
            self._lines.append(f"(declare-const {name} Real)")
            if index < len(cube.inequalities):
                signs.append(f"(>= {name} 0)")
            _accumulate(rest, name, -row)
        constant = f"(>= (+ 0 {' '.join(rest.pop(None, []))}) {bound})"
        return (
            f"(and {constant} {' '.join(signs)} {' '.join(f'(= (+ {_spaced(parts)}) 0)' for parts in rest.values())})"
        )


def _spaced(parts: Sequence[str]) -> str:
    return " ".join(parts)


def _accumulate(total: _Sum, unknown: str, form: Linear) -> None:
    for atom, factor in (*form.coefficients.items(), (None, form.constant)):
        if factor:
            total.setdefault(atom, []).append(unknown if factor == 1 else f"(* {numeral(factor)} {unknown})")


def _combination(unknowns: Sequence[str], values: Sequence[Linear]) -> _Sum:
    total: _Sum = {}
    for unknown, value in zip(unknowns, (*values, Linear({}, 1)), strict=True):
        _accumulate(total, unknown, value)
    return total


def _plus(a: _Sum, b: _Sum, sign: int) -> _Sum:
    signed = {atom: parts if sign > 0 else [f"(- {part})" for part in parts] for atom, parts in b.items()}
    return {atom: a.get(atom, []) + signed.get(atom, []) for atom in {**a, **b}}


def _fraction(text: str) -> Fraction:
    numerator, *denominator = map(int, re.findall(r"(\d+)\.0", text))
    return Fraction(-numerator if "-" in text else numerator, *denominator)
