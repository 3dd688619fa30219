"""Synthesise a lexicographic measure, one component at a time.

Each component falls on some of the calls that are left and rises on none; the calls on which it falls are then set
aside. The states of a definition can be split into cells by some conditions. Each cell then has its own linear
functions, and cells that cannot lead back to one another are ordered by a constant: a piecewise measure.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

from pdefs.obligations.ir.graphs import components
from pdefs.obligations.ir.integers import le, lt
from pdefs.obligations.ir.logic import and_, ite, not_, or_
from pdefs.obligations.ir.terms import CONSTANT, FALSE, Term, number
from pdefs.obligations.paths import Transition
from pdefs.solver.core.conditions import falls
from pdefs.solver.searches.cubes import cube_around
from pdefs.solver.searches.farkas import Farkas, Move
from pdefs.solver.smt.models import ModelFinder
from pdefs.solver.smt.prover import Answer, Prover

_MOST_EDGES = 400
_MOST_LESSONS = 30
_MOST_COMPONENTS = 8


@dataclass(frozen=True)
class Template:
    """The measures to look for: linear in each definition's `features`, apart in each cell of its `splits`, and with
    up to `phases` phases in a component."""

    features: Mapping[str, Sequence[Term]]
    splits: Mapping[str, Sequence[Term]]
    phases: int = 1
    products: bool = True
    """Whether to reason about products that are only tested, which can split a move into very many."""


@dataclass(frozen=True)
class _Cell:
    name: str
    signs: tuple[bool, ...]


@dataclass(frozen=True)
class _Edge:
    """The part of a transition that leads from one cell to another and is not yet accounted for."""

    source: _Cell
    target: _Cell
    condition: Term
    transition: Transition


_Measures = dict[Hashable, list[Term]]


class _GiveUpError(Exception):
    pass


class _Synthesis:
    def __init__(self, template: Template, prover: Prover) -> None:
        self.template, self.prover = template, prover
        self.finder = ModelFinder(prover, purpose="ranking")

    def edges(self, transitions: Sequence[Transition]) -> list[_Edge]:
        found: list[_Edge] = []
        for each in transitions:
            before = list(self.template.splits[each.source.name])
            tests = before + [each.after(test) for test in self.template.splits[each.target.name]]
            self.finder.prepare([*tests, *self._features(each)])
            left = each.condition
            while self._possible(left):
                signs = tuple(self.finder.scalars(tests))
                inside = _cell(tests, signs)
                source, target = (
                    _Cell(each.source.name, signs[: len(before)]),
                    _Cell(each.target.name, signs[len(before) :]),
                )
                found.append(_Edge(source, target, and_(each.condition, inside), each))
                left = and_(left, not_(inside))
                if len(found) > _MOST_EDGES:
                    raise _GiveUpError
        return found

    def rank(self, cells: Sequence[_Cell], edges: Sequence[_Edge], depth: int) -> _Measures:
        """Orders the parts of the graph that cannot be re-entered, and ranks each part."""
        graph: dict[_Cell, list[_Cell]] = {cell: [] for cell in cells}
        for edge in edges:
            graph[edge.source].append(edge.target)
        measures: _Measures = {}
        heights: dict[_Cell, int] = {}
        for part in components(graph):
            height = max((heights[b] + 1 for a in part for b in graph[a] if b in heights), default=0)
            heights.update(dict.fromkeys(part, height))
            inner = [edge for edge in edges if edge.source in part and edge.target in part]
            ranked = self._rank_part(part, inner, depth) if inner else {cell: [] for cell in part}
            measures.update({cell: [number(height), *terms] for cell, terms in ranked.items()})
        return measures

    def _rank_part(self, cells: Sequence[_Cell], edges: Sequence[_Edge], depth: int) -> _Measures:
        if depth > _MOST_COMPONENTS:
            raise _GiveUpError
        moves = [self._move(edge) for edge in edges if self._possible(edge.condition)]
        for everywhere, phases in product((True, False), range(1, self.template.phases + 1)):
            found = self._component(cells, edges, moves, phases, everywhere)
            if found is not None:
                left = [replace(e, condition=and_(e.condition, not_(falls(*_across(e, found))))) for e in edges]
                rest = self.rank(cells, [edge for edge in left if self._possible(edge.condition)], depth + 1)
                return {cell: found[cell] + rest[cell] for cell in cells}
        raise _GiveUpError

    def _component(
        self, cells: Sequence[_Cell], edges: Sequence[_Edge], moves: list[Move], phases: int, everywhere: bool
    ) -> _Measures | None:
        if not everywhere and len(moves) == 1:
            return None
        program = Farkas(
            self.prover.linear_solver, self.prover, {cell: self.template.features[cell.name] for cell in cells}, phases
        )
        for move in moves:
            program.add(move)
        for _ in range(_MOST_LESSONS):
            forms = program.solve(everywhere=everywhere, small=len(moves) * phases <= 24)
            if forms is None:
                return None
            found = {cell: [form.term() for form in each] for cell, each in forms.items()}
            lessons = [self._move(e) for e in edges if self._possible(e.condition, _broken(e, found, everywhere))]
            if not lessons:
                return found
            for move in lessons:
                moves.append(move)
                program.add(move)
        return None

    def _possible(self, *formulas: Term) -> bool:
        answer = Answer.UNSAT if FALSE in formulas else self.finder.check(*formulas)
        if answer is Answer.UNKNOWN:
            raise _GiveUpError
        return answer is Answer.SAT

    def _features(self, each: Transition) -> list[Term]:
        features = self.template.features
        return [*features[each.source.name], *map(each.after, features[each.target.name])]

    def _move(self, edge: _Edge) -> Move:
        return Move(
            edge.source,
            edge.target,
            cube_around(
                self.finder, [edge.condition], self._features(edge.transition), products=self.template.products
            ),
        )


def _cell(tests: Sequence[Term], signs: Sequence[bool]) -> Term:
    return and_(*(test if sign else not_(test) for test, sign in zip(tests, signs, strict=True)))


def _across(edge: _Edge, measures: _Measures) -> tuple[list[Term], list[Term]]:
    return measures[edge.source], [edge.transition.after(term) for term in measures[edge.target]]


def _broken(edge: _Edge, measures: _Measures, everywhere: bool) -> Term:
    before, after = _across(edge, measures)
    stays = (
        FALSE if everywhere else and_(*(or_(le(new, old), lt(new, 0)) for old, new in zip(before, after, strict=True)))
    )
    return not_(or_(falls(before, after), stays))


def find_measures(
    transitions: Sequence[Transition], template: Template, prover: Prover
) -> dict[str, tuple[Term, ...]] | None:
    """For each definition of the template, a measure that falls over `transitions`."""
    synthesis = _Synthesis(template, prover)
    try:
        edges = synthesis.edges(transitions)
        cells = list(dict.fromkeys(cell for edge in edges for cell in (edge.source, edge.target)))
        ranked = synthesis.rank(cells, edges, 0)
    except _GiveUpError:
        return None
    width = max(map(len, ranked.values()), default=0)
    padded = {cell: ranked[cell] + [number(0)] * (width - len(ranked[cell])) for cell in cells}
    columns = [
        {
            name: _piecewise(splits, {c.signs: padded[c][index] for c in cells if c.name == name})
            for name, splits in template.splits.items()
        }
        for index in range(width)
    ]
    useful = [c for c in columns if len(set(c.values())) > 1 or any(term.op is not CONSTANT for term in c.values())]
    return {name: tuple(column[name] for column in useful) for name in template.splits}


def _piecewise(tests: Sequence[Term], pieces: Mapping[tuple[bool, ...], Term]) -> Term:
    """A term that equals each piece in its cell, and anything elsewhere."""
    if len(set(pieces.values())) <= 1:
        return next(iter(pieces.values()), number(0))
    yes, no = ({signs[1:]: term for signs, term in pieces.items() if signs[0] is side} for side in (True, False))
    if all(no.get(signs, term) is term for signs, term in yes.items()) and (
        not yes or not no or yes.keys() & no.keys()
    ):
        return _piecewise(tests[1:], yes | no)
    return ite(tests[0], _piecewise(tests[1:], yes), _piecewise(tests[1:], no))
