"""Rank a recursive group, however large, by choosing among given measures.

For each call, the solver says which measures of the callee are never above which of the caller. One measure is then
chosen for each definition so that no call raises it and some call lowers it. The calls that lower it are set aside,
and what is left is ordered, and ranked in the same way where it still has cycles. For a parser that gives "the input
that is left, and then the precedence of the rule".
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice, product

from pdefs.obligations.ir.graphs import components
from pdefs.obligations.ir.integers import as_int
from pdefs.obligations.ir.logic import and_, conjuncts, not_, or_
from pdefs.obligations.ir.records import SIZE
from pdefs.obligations.ir.terms import CONSTANT, FALSE, TRUE, Term, number, subterms, variables
from pdefs.obligations.paths import Transition
from pdefs.solver.core.conditions import falls
from pdefs.solver.searches.foresight import never_rises
from pdefs.solver.searches.invariants import surviving
from pdefs.solver.smt.models import ModelFinder
from pdefs.solver.smt.prover import Prover

_MOST_COMPONENTS = 6
_MOST_CHOICES = 6
_MOST_STEPS = 4000

_Pair = tuple[Term, Term]
_Measures = dict[str, list[Term]]
Related = Callable[[Transition, Term, Term], bool]


@dataclass(frozen=True, eq=False)
class _Edge:
    """A call, with the pairs of a measure before and one after that never rise, and those that always fall."""

    move: Transition
    level: frozenset[_Pair]
    falling: frozenset[_Pair]

    @property
    def ends(self) -> tuple[str, str]:
        return self.move.source.name, self.move.target.name


class Descent:
    """`related` says which pairs of measures are worth comparing at a call."""

    def __init__(self, candidates: Mapping[str, Sequence[Term]], related: Related, prover: Prover) -> None:
        self._candidates, self._related, self._prover = candidates, related, prover
        self.stuck: list[Transition] = []
        """After a failure, the calls that were left."""

    def measures(self, moves: Sequence[Transition]) -> dict[str, tuple[Term, ...]] | None:
        names = list(self._candidates)
        found = self._order(names, moves, 0, False)
        if found is None:
            return None
        width = max(map(len, found.values()))
        columns = zip(*(found[name] + [number(0)] * (width - len(found[name])) for name in names), strict=True)
        useful = [column for column in columns if len(set(column)) > 1 or column[0].op is not CONSTANT]
        return {name: tuple(column[index] for column in useful) for index, name in enumerate(names)}

    def _order(self, names: Sequence[str], moves: Sequence[Transition], depth: int, looked: bool) -> _Measures | None:
        """Numbers the parts of the graph that cannot be re-entered, and ranks each."""
        graph: dict[str, list[str]] = {name: [] for name in names}
        for move in moves:
            graph[move.source.name].append(move.target.name)
        measures: _Measures = {}
        heights: dict[str, int] = {}
        for part in components(graph):
            height = max((heights[b] + 1 for a in part for b in graph[a] if b in heights), default=0)
            heights |= dict.fromkeys(part, height)
            inner = [move for move in moves if move.source.name in part and move.target.name in part]
            ranked = self._rank(part, inner, depth, looked) if inner else {name: [] for name in part}
            if ranked is None:
                return None
            measures |= {name: [number(height), *terms] for name, terms in ranked.items()}
        return measures

    def _rank(self, names: Sequence[str], moves: Sequence[Transition], depth: int, looked: bool) -> _Measures | None:
        self.stuck = list(moves)
        if depth > _MOST_COMPONENTS:
            return None
        edges = list(self._edges(moves))
        if len(edges) < len(moves) and not _is_connected(names, edges):
            return self._order(names, [edge.move for edge in edges], depth, looked)
        choices = sorted(self._choices(names, edges), key=lambda chosen: _cost(edges, chosen))
        chosen = next((each for each in choices if _lowered(edges, each)), None)
        if chosen is None and not looked:
            going = _going_on(names, moves)
            if self._can_fall(edges, going):
                chosen, looked = going, True
        chosen = chosen or next((each for each in choices if self._can_fall(edges, each)), None)
        if chosen is None:
            return None
        left = [
            replace(edge.move, condition=and_(edge.move.condition, not_(_falls(edge.move, chosen))))
            for edge in edges
            if not _lowered([edge], chosen)
        ]
        rest = self._order(names, left, depth + 1, looked)
        return rest and {name: [chosen[name], *rest[name]] for name in names}

    def _edges(self, moves: Sequence[Transition]) -> Iterator[_Edge]:
        """Those of the calls that can be made."""
        for source, calls in groupby(moves, key=lambda move: move.source.name):
            finder = ModelFinder(self._prover, purpose="ranking")
            for move in calls:
                afterwards = {each: move.after(each) for each in self._candidates[move.target.name]}
                pairs = [pair for pair in product(self._candidates[source], afterwards) if self._related(move, *pair)]
                level = {(a, b): TRUE if a is afterwards[b] else never_rises(a, afterwards[b]) for a, b in pairs}
                falling = {(a, b): falls([a], [afterwards[b]]) for a, b in pairs if a is not afterwards[b]}
                held = set(surviving(finder, move.condition, [FALSE, *level.values(), *falling.values()]))
                if FALSE not in held:
                    yield _Edge(move, *(frozenset(p for p in each if each[p] in held) for each in (level, falling)))

    def _choices(self, names: Sequence[str], edges: Sequence[_Edge]) -> Iterator[dict[str, Term]]:
        """Some ways to give each definition a measure that no call raises."""
        open_ = _narrowed({name: list(self._candidates[name]) for name in names}, edges)
        for first in open_[names[0]] if open_ else ():
            yield from islice(_completions(open_ | {names[0]: [first]}, edges), _MOST_CHOICES)

    def _can_fall(self, edges: Sequence[_Edge], chosen: Mapping[str, Term]) -> bool:
        finder = ModelFinder(self._prover, purpose="ranking")
        moving = (e.move for e in edges if e.move.after(chosen[e.ends[1]]) is not chosen[e.ends[0]])
        return any(finder.finds(move.condition, _falls(move, chosen)) for move in moving)


def _is_connected(names: Sequence[str], edges: Sequence[_Edge]) -> bool:
    graph = {name: [edge.ends[1] for edge in edges if edge.ends[0] == name] for name in names}
    return bool(edges) and len(components(graph)) == 1


def _falls(move: Transition, chosen: Mapping[str, Term]) -> Term:
    return falls([chosen[move.source.name]], [move.after(chosen[move.target.name])])


def _lowered(edges: Sequence[_Edge], chosen: Mapping[str, Term]) -> bool:
    return any((chosen[edge.ends[0]], chosen[edge.ends[1]]) in edge.falling for edge in edges)


def _cost(edges: Sequence[_Edge], chosen: Mapping[str, Term]) -> tuple[bool, int]:
    """Best is a choice that rests on no size, and then one that leaves few calls."""
    sized = any(term.op is SIZE for term in subterms(chosen.values()))
    return sized, sum(not _lowered([edge], chosen) for edge in edges)


def _going_on(names: Sequence[str], moves: Sequence[Transition]) -> dict[str, Term]:
    """1 while the parameters let a definition make a call at all. The last round of `while chunk: chunk = read()`
    lowers nothing else."""
    ways: dict[str, list[Term]] = {name: [] for name in names}
    for move in moves:
        given = set(move.source.parameters)
        ways[move.source.name].append(and_(*(t for t in conjuncts(move.site.when) if given.issuperset(variables(t)))))
    return {name: as_int(or_(*each)) for name, each in ways.items()}


def _narrowed(open_: _Measures, edges: Sequence[_Edge]) -> _Measures:
    """Without the measures that fit no measure across some call. Empty if that leaves a definition none."""
    open_, changed = dict(open_), True
    while changed:
        changed = False
        for edge in edges:
            source, target = edge.ends
            pairs = [(a, b) for a, b in product(open_[source], open_[target]) if (a, b) in edge.level]
            pairs = [(a, b) for a, b in pairs if source != target or a is b]
            if not pairs:
                return {}
            for name, side in zip(edge.ends, zip(*pairs, strict=True), strict=True):
                if len(set(side)) < len(open_[name]):
                    open_[name], changed = [each for each in open_[name] if each in side], True
    return open_


def _completions(start: _Measures, edges: Sequence[_Edge]) -> Iterator[dict[str, Term]]:
    pending = [start]
    for _ in range(max(_MOST_STEPS // len(edges), 2 * len(start))):
        if pending and (open_ := _narrowed(pending.pop(), edges)):
            name = next((name for name, terms in open_.items() if len(terms) > 1), None)
            if name is None:
                yield {name: terms[0] for name, terms in open_.items()}
            else:
                pending += [open_ | {name: [term]} for term in reversed(open_[name])]
