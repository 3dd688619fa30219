"""Let the solver choose inputs: write out the first few calls, and ask for a run that goes wrong within them.

This finds the failures that small inputs miss, such as a cycle at one far-off argument.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pdefs.obligations.focusing import instantiate
from pdefs.obligations.goals import Failure, Goal
from pdefs.obligations.ir.evaluator import Arguments
from pdefs.obligations.ir.integers import abs_, le
from pdefs.obligations.ir.logic import and_, eq, implies, not_, or_
from pdefs.obligations.ir.program import Call, Definition, Havoc, Program, Raise, Step
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, rewrite, substitute
from pdefs.obligations.paths import result_of
from pdefs.solver.searches.vocabulary import features
from pdefs.solver.smt.models import ModelFinder
from pdefs.solver.smt.prover import Prover

_MOST_TARGETS = 8


@dataclass(frozen=True)
class _Ancestor:
    name: str
    arguments: tuple[Term, ...]


class _Unrolling:
    """The runs that make at most `fuel` calls, and the conditions under which they do something of interest."""

    def __init__(self, program: Program, goal: Goal) -> None:
        self.program, self.goal = program, goal
        self.failures: dict[object, list[Term]] = {}
        self.cut_short: dict[Step, list[Term]] = {}
        self.alive = TRUE

    def expand(self, name: str, arguments: tuple[Term, ...], under: Term, fuel: int, chain: list[_Ancestor]) -> Term:
        definition = self.program.definitions[name]
        bindings = dict(zip(definition.parameters, arguments, strict=True))
        chain = [*chain, _Ancestor(name, arguments)]
        for original in definition.steps:
            step = instantiate(original, bindings, under)
            reached = and_(self.alive, step.when)
            if reached is FALSE:
                continue
            if isinstance(original, Call) and isinstance(step, Call):
                if Failure.DIVERGENCE in self.goal.forbids:
                    repeats = [and_(*map(eq, a.arguments, step.arguments)) for a in chain if a.name == step.callee]
                    self.failures.setdefault(original, []).append(and_(reached, or_(*repeats)))
                if fuel >= 1:
                    share = (fuel - 1) // len(definition.calls) if self.program.is_recursive(name) else fuel - 1
                    bindings[original.result] = self.expand(step.callee, step.arguments, step.when, share, chain)
                    continue
                self.cut_short.setdefault(original, []).append(reached)
            elif self.goal.rules_out(step) and not isinstance(step, Havoc):
                self.failures.setdefault(original, []).append(reached)
            if isinstance(step, Raise | Call) or (isinstance(step, Havoc) and step.may_raise):
                self.alive = and_(self.alive, not_(step.when))
        return rewrite(definition.value, bindings)


def chosen_inputs(program: Program, goal: Goal, prover: Prover, fuel: int) -> Iterator[Arguments]:
    """Small inputs that should break the goal within `fuel` calls, or else keep a run going for longer."""
    entry = program.definitions[goal.entry]
    unrolling = _Unrolling(program, goal)
    value = unrolling.expand(entry.name, entry.parameters, TRUE, fuel, [])
    targets = [or_(*ways) for ways in unrolling.failures.values()]
    if goal.subject == goal.entry:
        targets.insert(0, not_(implies(unrolling.alive, substitute(goal.ensures, {result_of(entry): value}))))
    if len(targets) > _MOST_TARGETS:
        targets = [or_(*targets[start::_MOST_TARGETS]) for start in range(_MOST_TARGETS)]
    targets += [or_(*ways) for ways in unrolling.cut_short.values()][:_MOST_TARGETS]
    yield from small_models(entry, goal.condition, targets, prover)


def small_models(definition: Definition, given: Term, targets: Sequence[Term], prover: Prover) -> Iterator[Arguments]:
    """For each target that can hold, arguments on which it does, about as small as they can be."""
    finder = ModelFinder(prover, exact=True)
    finder.assume(given)
    sizes = [feature for parameter in definition.parameters for feature in features(parameter)]
    finder.prepare([*definition.parameters, *sizes])
    for target in targets:
        if target is FALSE or not finder.finds(target, effort=100_000):
            continue
        found = tuple(map(finder.value, definition.parameters))
        low, high = 0, max(map(abs, finder.scalars(sizes)), default=0)
        for _ in range(5):
            if high <= max(2 * low, 2):
                break
            limit = min(4 * low + 2, high // 2) if low < 30 else high // 2
            if finder.finds(target, *(le(abs_(size), limit) for size in sizes), effort=50_000):
                found = tuple(map(finder.value, definition.parameters))
                high = max(map(abs, finder.scalars(sizes)))
            else:
                low = limit
        yield found
