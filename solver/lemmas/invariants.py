"""Generalises a formula about a loop's first round to all its rounds, under an invariant that is guessed from runs.

From `loop(1, b, 0, n) == power(b, n)` comes `loop(out, b, i, n) == power(b, n)` where `0 <= i <= n` and
`out == power(b, i)`. That follows the loop's own recursion, so its scheme proves it. Any tail recursion is a loop here.
"""

from collections.abc import Iterator, Sequence

from pdefs.obligations.ir import logic
from pdefs.obligations.ir.evaluator import Arguments, Frame, Returned
from pdefs.obligations.ir.integers import add, le
from pdefs.obligations.ir.logic import and_, conjuncts, eq, implies
from pdefs.obligations.ir.sequences import slice_
from pdefs.obligations.ir.terms import VARIABLE, Term, apply, number, substitute, subterms, variable, variables
from pdefs.obligations.ir.types import INT, Seq
from pdefs.obligations.theory.symbols import Role, is_unspecified
from pdefs.obligations.theory.walks import IF
from pdefs.solver.lemmas.cases import Case
from pdefs.solver.lemmas.knowledge import Knowledge, Recursion
from pdefs.solver.lemmas.samples import Runner, Samples
from pdefs.solver.lemmas.synthesis import Bank, Operation, numbers_in, polynomial

_RUNS = 40
_POINTS = 60
_LONGEST_RUN = 60


def entered_loops(knowledge: Knowledge, goal: Term) -> list[tuple[Recursion, Term]]:
    """The calls of tail recursions in `goal` that cannot follow their own scheme, as some state is not a variable."""
    found = []
    for call in knowledge.calls(goal):
        f = knowledge.recursion(name) if (name := knowledge.callee(call)) else None
        if f and _is_loop(f) and any(f.binding(call.args)[each].op is not VARIABLE for each in f.changing):
            found.append((f, call))
    return found


def _is_loop(f: Recursion) -> bool:
    calls = [Role.LOGICAL.of(f.definition, *site.arguments) for site in f.sites]
    return bool(calls) and set(calls) <= set(_branches(f.bodies[Role.LOGICAL]))


def _branches(value: Term) -> Iterator[Term]:
    if value.op is IF and is_unspecified(value.args[2]):
        yield from _branches(value.args[1])
    elif value.op is logic.ITE:
        yield from (branch for arg in value.args[1:] for branch in _branches(arg))
    else:
        yield from _branches(value.args[-1]) if value.op is logic.AND or value.op is logic.OR else [value]


class Generaliser:
    """Conjectures about one `call` of the loop `f`, in a `case` that has no splits."""

    def __init__(self, runner: Runner, operations: Sequence[Operation], case: Case, f: Recursion, call: Term) -> None:
        self._runner, self._knowledge, self._operations = runner, runner.knowledge, operations
        self._case, self._f, self._call = case, f, call
        self._start = f.binding(call.args)
        self._state = {each: variable(each.data, each.type) for each in f.changing}
        self._now = self._start | self._state
        self._fixed = variables(case.goal, *case.premises)
        self._counters = [self._state[each] for each in f.controlling]
        self._samples = self._rounds()

    def conjectures(self) -> Iterator[Term]:
        if self._samples.count < _POINTS // 4:
            return
        call, case = self._call, self._case
        goal = substitute(case.goal, {call: apply(call.op, self._now.values(), call.type, call.data)})
        premises = [each for each in case.premises if call not in subterms([each])]
        bounds = self._inductive(premises, list(self._bounds()))
        explanations = []
        for explain in (self._remainders, self._definitions, self._so_far):
            explanations.append([each for each in explain() if set(self._samples.column(each)) == {True}])
            yield from self._sufficient([*premises, *bounds], explanations[-1], goal)
        yield from self._sufficient([*premises, *bounds], [each for some in explanations for each in some], goal)

    def _sufficient(self, given: list[Term], explanation: list[Term], goal: Term) -> Iterator[Term]:
        """The conjecture, unless some other state than those of the runs shows that the invariant is too weak."""
        samples = self._runner.samples(variables(goal, *given, *explanation))
        for each in (*given, *explanation):
            samples = samples.where(each)
        if False not in samples.column(goal):
            yield implies(and_(*given, *explanation), goal)

    def _rounds(self) -> Samples:
        """The states that the loop goes through, each with the values of the formula's variables."""
        runner, f = self._runner, self._f.definition
        starts = runner.samples(self._fixed).where(and_(*self._case.premises)).where_known(self._call, _RUNS)
        rows: list[Arguments] = []
        places = [f.parameters.index(each) for each in self._state]
        for index in range(starts.count):
            events: list[Frame | Returned] = []
            runner.evaluator.run(
                f.name, tuple(starts.column(a)[index] for a in self._call.args), _LONGEST_RUN, events.append
            )
            fixed = [starts.column(each)[index] for each in self._fixed]
            frames = [each for each in events if isinstance(each, Frame) and each.name == f.name]
            rows += [(*fixed, *(frame.arguments[place] for place in places)) for frame in frames]
        rows = list(dict.fromkeys(rows))
        rows = rows[:: max(len(rows) // _POINTS, 1)]
        over = [*self._fixed, *self._state.values()]
        return Samples(runner, {each: tuple(row[place] for row in rows) for place, each in enumerate(over)}, len(rows))

    def _bounds(self) -> Iterator[Term]:
        """The tight bounds of the counters, by their first values and by what they are compared with."""
        limits = numbers_in([self._now[each] for each in variables(*self._f.gates)])
        for parameter in self._f.controlling:
            for counter, first in zip(
                numbers_in([self._state[parameter]]), numbers_in([self._start[parameter]]), strict=True
            ):
                for other in dict.fromkeys([number(0), first, *limits]):
                    for low, high in ((other, counter), (counter, other)) if other is not counter else ():
                        gaps = [b - a for a, b in zip(*map(self._samples.column, (low, high)), strict=True)]
                        if min(gaps) in (-1, 0, 1):
                            yield le(add(low, min(gaps)), high)

    def _inductive(self, premises: list[Term], bounds: list[Term]) -> list[Term]:
        """Those of the bounds that each round keeps, given the others, less those that the others imply."""
        lost = set()
        for site in self._f.sites:
            case = Case(self._knowledge, and_())
            case.assume(and_(*premises, *bounds, substitute(site.when, self._now)))
            after = {
                self._state[p]: substitute(y, self._now)
                for p, y in self._f.binding(site.arguments).items()
                if p in self._state
            }
            lost |= {each for each in bounds if not case.contradictory and not case.holds(substitute(each, after))}
        if lost:
            return self._inductive(premises, [each for each in bounds if each not in lost])
        for each in bounds[::-1]:
            case = Case(self._knowledge, and_())
            case.assume(and_(*premises, *(other for other in bounds if other is not each)))
            bounds = [other for other in bounds if other is not each] if case.holds(each) else bounds
        return bounds

    def _bank(self, leaves: Sequence[Term], without: Term | None = None) -> Bank:
        loop = self._f.definition
        others = [each for each in self._operations if loop not in self._knowledge.reached(each.example)]
        return Bank(
            self._samples,
            list(dict.fromkeys(leaves)),
            others,
            lambda term: all(each is not without for each in subterms([term])),
        )

    def _remainders(self) -> Iterator[Term]:
        """What the formula compares the loop with is what is done so far, joined to what is left to do."""
        unchanged = variables(*(value for each, value in self._start.items() if each not in self._state))
        unchanged += [each for each in self._fixed if each not in variables(self._call)]
        leaves, state = [*self._state.values(), *unchanged], set(self._state.values())
        inner = set(subterms(self._call.args))
        for call in self._knowledge.calls(self._case.goal):
            if self._call not in subterms([call]) and call not in inner:
                sides = [side for side in self._bank(leaves, call).equal_to(call) if state & {*variables(side)}]
                yield from (eq(call, side) for side in sides[:1])

    def _definitions(self) -> Iterator[Term]:
        """Each accumulator is a function of the counters."""
        known = [*self._counters[:1], *self._fixed]
        bank = self._bank(known)
        for each in self._state.values():
            if each not in known:
                yield from self._defined(each, bank, known)

    def _defined(self, value: Term, bank: Bank, known: list[Term]) -> Iterator[Term]:
        if sides := bank.equal_to(value):
            yield eq(value, sides[0])
            return
        for size in numbers_in([value]):
            for over in (known[:1], known):
                if (found := polynomial(self._samples, size, numbers_in(over))) is not None:
                    yield found
                    return

    def _so_far(self) -> Iterator[Term]:
        """The formula holds of the state, with the counter for its bound or the part gone through for the sequence."""
        exits = [each for each in _branches(self._f.bodies[Role.LOGICAL]) if not self._knowledge.calls(each)]
        for value in exits[:1]:
            early = substitute(self._case.goal, {self._call: substitute(value, self._now)})
            yield from conjuncts(early)
            for counter in (each for each in self._counters if each.type == INT):
                for whole in self._fixed:
                    if whole.type == INT:
                        yield from (substitute(early, {whole: add(counter, step)}) for step in (0, -1))
                    elif isinstance(whole.type, Seq):
                        yield substitute(early, {whole: slice_(whole, 0, counter)})
