"""Proves the obligations of a theory for all indices, by induction on the index, with quantifier-free queries.

The premises of a query are instances of the theory's definitions, of the axiom of `depth`, of the induction
hypothesis at a smaller index, and of lemmas that have been proved. Nothing else is assumed.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

from pdefs.obligations.ir.integers import ge, gt, le, sub
from pdefs.obligations.ir.logic import NOT, and_, eq, implies, ite, not_, or_
from pdefs.obligations.ir.program import Call, Definition
from pdefs.obligations.ir.terms import CONSTANT, TRUE, Term, substitute, variable
from pdefs.obligations.ir.types import Type
from pdefs.obligations.theory.construction import ZERO, D, E, Theory, choice, sufficient
from pdefs.obligations.theory.founded import is_well_founded
from pdefs.obligations.theory.skeleton import skeleton
from pdefs.obligations.theory.statements import descents, same_value, statement
from pdefs.obligations.theory.symbols import Role, Terms
from pdefs.obligations.theory.walks import Walk
from pdefs.report import Kind
from pdefs.solver.core.theory_bounded import holds_by_deeper_induction, holds_on_declarations
from pdefs.solver.smt.prover import Prover

_STEPS_A_QUERY = 4


def _monotone(f: Definition, d: Term, e: Term, x: Terms) -> Term:
    raised = and_(Role.INDEXED_DOMAIN.of(f, e, *x), same_value(f, d, e, x))
    return implies(and_(sufficient(f, d, x), le(d, e)), raised)


def _minimal(f: Definition, d: Term, e: Term, x: Terms) -> Term:
    least = Role.MIN_INDEX.of(f, d, *x)
    found = and_(sufficient(f, least, x), implies(sufficient(f, e, x), le(least, e)))
    return ite(sufficient(f, d, x), found, eq(least, 0))


def _threshold(f: Definition, d: Term, x: Terms, returns: Term, height: Term, value: Term) -> Term:
    """The sufficient indices are those from `height` on, if the call `returns` at all, and they give `value`."""
    enough = Role.INDEXED_DOMAIN.of(f, d, *x)
    exact = and_(eq(enough, and_(returns, le(height, d))), implies(enough, eq(Role.INDEXED.of(f, d, *x), value)))
    return and_(ge(height, 0), implies(ge(d, 0), exact))


def _by_measure(f: Definition, d: Term, x: Terms) -> Term:
    measure, domain = Role.MEASURE.of(f, *x), Role.DOMAIN.of(f, *x)
    return and_(_threshold(f, d, x, domain, measure, Role.LOGICAL.of(f, *x)), or_(domain, eq(measure, 0)))


def proved_kinds(theory: Theory, kinds: Sequence[Kind], prover: Prover, label: str) -> list[Kind]:
    """Those of `kinds` that are proved of `theory`. Raises `OutOfTimeError`."""
    if prover.settings.emit_smt is None:
        # The goals share most of their terms, so one query for all is cheaper. A reader prefers a file for each.
        goals: list[Term] = []
        if all(map(_Proofs(theory, prover, label, goals).proves, kinds)) and prover.proves(and_(*goals), label):
            return list(kinds)
    return list(filter(_Proofs(theory, prover, label).proves, kinds))


class _Proofs:
    """The proofs about one theory. Each is attempted once, and only when all that it uses has been proved.

    Given a list `postponed`, it puts its goals there, and its answers hold only if those are valid.
    """

    def __init__(self, theory: Theory, prover: Prover, label: str, postponed: list[Term] | None = None) -> None:
        self._postponed = postponed
        self._real = theory
        abstract = skeleton(theory)
        self._theory, self._scopes = abstract.theory, abstract.scopes
        self._prover = prover
        self._label = label
        self._verdicts: dict[Kind, bool] = {}
        self._stand_ins: dict[tuple[int, Type], Term] = {}

    def proves(self, kind: Kind) -> bool:
        if kind not in self._verdicts:
            self._verdicts[kind] = self._attempt(kind)
        return self._verdicts[kind]

    def _attempt(self, kind: Kind) -> bool:
        match kind:
            case Kind.DETERMINISTIC | Kind.STABLE:
                return self._monotonicity and self._follows(kind, self._both_ways)
            case Kind.MEASURE_LEAST | Kind.MEASURE_CANONICAL:
                return self._minimality and self._follows(kind, self._about_measure)
            case Kind.MEASURE_EQUATION | Kind.DOMAIN_EQUATION:
                return self._threshold_by_calls and self._follows(kind, self._two_thresholds)
            case Kind.UNFOLDING:
                return self._threshold_by_calls and self._follows(kind, self._inside_and_outside)
            case Kind.INDUCTION:
                equations = self.proves(Kind.DOMAIN_EQUATION) and self.proves(Kind.MEASURE_EQUATION)
                return equations and self._each(kind, self._induction)
            case _:
                equations = self.proves(Kind.DOMAIN_EQUATION) and self.proves(Kind.UNFOLDING)
                return equations and self._each(kind, self._execution)

    def _each(self, name: str, goals: Callable[[Definition, Terms], Iterable[Term]]) -> bool:
        """Whether the goals of every member are valid. The members share one induction, so it is all or nothing."""
        label = f"{self._label}-{name}"
        members = self._theory.members.values()
        distinct = dict.fromkeys(goal for f in members for goal in goals(f, f.parameters))
        if self._postponed is not None:
            self._postponed += distinct
            return True
        return all(self._prover.proves(goal, label) for goal in distinct)

    def _says(self, kind: Kind, f: Definition, d: Term = D) -> Term:
        return statement(self._theory, kind, f, d, E, f.parameters)

    def _follows(self, kind: Kind, premises: Callable[[Definition, Terms], Iterable[Term]]) -> bool:
        def goals(f: Definition, x: Terms) -> Iterator[Term]:
            goal = implies(and_(*premises(f, x)), self._says(kind, f))
            if len(f.steps) <= _STEPS_A_QUERY:
                yield goal
            else:
                walks = self._theory.logical_walk(f, x), self._theory.base_walk(f, x)
                yield self._generalised(goal, [*self._state(f, walks, -1), self._theory.heights(f, x)[-1]])

        return self._each(kind, goals)

    # Splitting a goal by call site.

    def _generalised(self, goal: Term, hidden: Iterable[Term]) -> Term:
        """`goal` with a variable that it does not have for each of `hidden`. If that is valid, so is `goal`."""
        # A negation may have cancelled with another in `goal`, so it is what it negates that is hidden.
        terms = (term.args[0] if term.op is NOT else term for term in hidden if term.op is not CONSTANT)
        return substitute(goal, {term: self._stand_in(index, term.type) for index, term in enumerate(terms)})

    def _stand_in(self, index: int, type_: Type) -> Term:
        """All goals use the same variables, so that steps of one shape give one goal."""
        return self._stand_ins.setdefault((index, type_), variable("earlier", type_))

    def _state(self, f: Definition, walks: Iterable[Walk], i: int) -> list[Term]:
        return [term for walk in walks for term in (walk.passed[i], walk.at(self._scopes[f.name][i]))]

    def _alike(self, f: Definition, a: Walk, b: Walk, i: int) -> Term:
        scope = self._scopes[f.name][i]
        return eq(a.at(scope), b.at(scope))

    def _stepwise(
        self,
        f: Definition,
        walks: Sequence[Walk],
        invariant: Callable[[int], Term],
        goal: Term,
        *,
        of_calls: Callable[[Definition, Terms], Term] = lambda *_: TRUE,
        totals: Sequence[Terms] = (),
    ) -> Iterator[Term]:
        """Goals that together give `goal`, from the premise `of_calls` about each call of the first walk.

        Each carries `invariant` over a few steps, knowing nothing else of those before, so none grows with the body.
        """
        members, count = self._theory.members, len(f.steps)
        for start in range(0, max(count, 1), _STEPS_A_QUERY):
            stop = start + _STEPS_A_QUERY
            premises = [
                of_calls(members[step.callee], y)
                for step, _, y in walks[0].sites[start:stop]
                if isinstance(step, Call) and step.callee in members
            ]
            part = implies(and_(*premises), goal if stop >= count else invariant(stop))
            if start:
                earlier = self._state(f, walks, start) + [total[start] for total in totals]
                part = self._generalised(implies(invariant(start), part), earlier)
            yield part

    def _unfolded(self, f: Definition, *indices: Term) -> Term:
        roles = Role.INDEXED, Role.INDEXED_DOMAIN
        return and_(*(self._theory.definition(role, f, d, *f.parameters) for d in indices for role in roles))

    # Monotonicity: a sufficient index can be raised, and the value stays.

    @cached_property
    def _monotonicity(self) -> bool:
        # Every other proof rests on this one, and so on the definitions being sound.
        if not is_well_founded(self._theory):
            return False
        label = f"{self._label}-monotone"
        at_zero = and_(*(_monotone(f, ZERO, E, f.parameters) for f in self._real.members.values()))
        base = holds_on_declarations(self._real, at_zero, self._prover, f"{label}-base")
        if not (base or self._each("monotone-base", self._monotone_base)):
            return False
        step = self._each("monotone-step", self._monotone_step)
        return step or holds_by_deeper_induction(self._real, _monotone, self._prover, label)

    def _follows_suit(self, f: Definition, a: Walk, b: Walk, i: int) -> Term:
        return implies(a.passed[i], and_(b.passed[i], self._alike(f, a, b, i)))

    def _monotone_base(self, f: Definition, x: Terms) -> Iterator[Term]:
        low, high = self._theory.base_walk(f, x), self._theory.indexed_walk(f, E, x)
        goal = implies(self._unfolded(f, ZERO, E), _monotone(f, ZERO, E, x))
        return self._stepwise(f, (low, high), lambda i: self._follows_suit(f, low, high, i), goal)

    def _monotone_step(self, f: Definition, x: Terms) -> Iterator[Term]:
        low, high = self._theory.indexed_walk(f, D, x), self._theory.indexed_walk(f, E, x)
        ordered = and_(gt(D, 0), le(D, E))
        return self._stepwise(
            f,
            (low, high),
            lambda i: implies(ordered, self._follows_suit(f, low, high, i)),
            implies(and_(gt(D, 0), self._unfolded(f, D, E)), _monotone(f, D, E, x)),
            of_calls=lambda g, y: _monotone(g, sub(D, 1), sub(E, 1), y),
        )

    def _both_ways(self, f: Definition, x: Terms) -> Terms:
        return _monotone(f, D, E, x), _monotone(f, E, D, x)

    # Min-index finds the least sufficient index, and so the measure is the threshold.

    @cached_property
    def _minimality(self) -> bool:
        def goals(f: Definition, x: Terms) -> Iterator[Term]:
            defined, below = self._theory.definition(Role.MIN_INDEX, f, D, *x), sub(D, 1)
            base = implies(le(D, 0), _minimal(f, D, E, x))
            step = implies(and_(gt(D, 0), _minimal(f, below, E, x), _monotone(f, E, below, x)), _minimal(f, D, E, x))
            yield implies(defined, and_(base, step))

        return self._monotonicity and self._each("min-index", goals)

    def _about_measure(self, f: Definition, x: Terms) -> Iterator[Term]:
        yield self._theory.definition(Role.MEASURE, f, *x)
        yield choice(f, D, x)
        yield _minimal(f, Role.DEPTH.of(f, *x), D, x)
        yield _monotone(f, Role.MEASURE.of(f, *x), D, x)

    @cached_property
    def _threshold_by_measure(self) -> bool:
        def goals(f: Definition, x: Terms) -> Iterator[Term]:
            defined = [self._theory.definition(role, f, *x) for role in (Role.LOGICAL, Role.DOMAIN)]
            yield implies(and_(*defined, *self._about_measure(f, x)), _by_measure(f, D, x))

        return self._minimality and self._each("threshold-by-measure", goals)

    # One unfolding gives the threshold again, from the calls made. The three equations compare the two.

    def _by_calls(self, f: Definition, d: Term, x: Terms) -> Term:
        logical = self._theory.logical_walk(f, x)
        return _threshold(f, d, x, logical.returns, self._theory.heights(f, x)[-1], logical.value)

    @cached_property
    def _threshold_by_calls(self) -> bool:
        def goals(f: Definition, x: Terms) -> Iterator[Term]:
            theory = self._theory
            logical, base, above = theory.logical_walk(f, x), theory.base_walk(f, x), theory.indexed_walk(f, D, x)
            heights = theory.heights(f, x)

            def agrees(indexed: Walk, i: int) -> Term:
                enough = eq(indexed.passed[i], and_(logical.passed[i], le(heights[i], D)))
                return and_(enough, implies(indexed.passed[i], self._alike(f, logical, indexed, i)))

            def invariant(i: int) -> Term:
                return and_(ge(heights[i], 0), implies(eq(D, 0), agrees(base, i)), implies(gt(D, 0), agrees(above, i)))

            return self._stepwise(
                f,
                (logical, base, above),
                invariant,
                implies(self._unfolded(f, D), self._by_calls(f, D, x)),
                of_calls=lambda g, y: _by_measure(g, sub(D, 1), y),
                totals=[heights],
            )

        return self._threshold_by_measure and self._each("threshold-by-calls", goals)

    def _two_thresholds(self, f: Definition, x: Terms) -> Iterator[Term]:
        for d in Role.MEASURE.of(f, *x), self._theory.heights(f, x)[-1]:
            yield _by_measure(f, d, x)
            yield self._by_calls(f, d, x)

    def _inside_and_outside(self, f: Definition, x: Terms) -> Iterator[Term]:
        yield _by_measure(f, Role.MEASURE.of(f, *x), x)
        yield self._by_calls(f, Role.MEASURE.of(f, *x), x)
        yield self._theory.definition(Role.LOGICAL, f, *x)
        yield self._unfolded(f, ZERO)

    # What rests on the equations.

    def _induction(self, f: Definition, x: Terms) -> Iterator[Term]:
        logical, heights = self._theory.logical_walk(f, x), self._theory.heights(f, x)
        falls, measure = descents(self._theory, f, x), Role.MEASURE.of(f, *x)
        equations = and_(self._says(Kind.DOMAIN_EQUATION, f), self._says(Kind.MEASURE_EQUATION, f))
        return self._stepwise(
            f,
            [logical],
            lambda i: implies(and_(logical.passed[i], le(heights[i], measure)), falls[i]),
            implies(equations, self._says(Kind.INDUCTION, f)),
            totals=[heights, falls],
        )

    def _execution(self, f: Definition, x: Terms) -> Iterator[Term]:
        theory = self._theory
        yield implies(theory.definition(Role.COMPUTATIONAL, f, ZERO, *x), self._says(Kind.EXECUTION, f, ZERO))
        logical, fast = theory.logical_walk(f, x), theory.computational_walk(f, D, x)
        equations = self._says(Kind.DOMAIN_EQUATION, f), self._says(Kind.UNFOLDING, f)
        premises = and_(gt(D, 0), theory.definition(Role.COMPUTATIONAL, f, D, *x), *equations)
        yield from self._stepwise(
            f,
            (logical, fast),
            lambda i: or_(le(D, 0), not_(logical.passed[i]), self._alike(f, logical, fast, i)),
            implies(premises, self._says(Kind.EXECUTION, f)),
            of_calls=lambda g, y: statement(theory, Kind.EXECUTION, g, sub(D, 1), E, y),
        )
