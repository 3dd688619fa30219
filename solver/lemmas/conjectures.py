"""Conjectures from a case that did not close. Each has passed the evaluator's tests, and has yet to be proved.

| what is stuck                 | conjecture                                     | how                        |
|-------------------------------|------------------------------------------------|----------------------------|
| `total(n - 1, n)`             | `total(n, acc) == acc + total(n, 0)`           | an accumulator is set free |
| `loop(s, 1, xs)`              | `loop(s, i, xs) == loop(s, i - 1, xs[1:])`     | an index is shifted        |
| `count(x, rev(xs[1:]) + [y])` | `count(x, a + b) == count(x, a) + count(x, b)` | the other side is sought   |
| `rising(insert(x, sort(xs)))` | `rising(insert(x, a))` where `rising(a)`       | premises are sought        |
| `n * gauss(n - 1)`            | `2 * gauss(n) == n * n + n`                    | a polynomial is fitted     |
| any goal                      | the goal, with variables for common subterms   | as ACL2 generalises        |
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, islice

from pdefs.obligations.ir import integers, logic, records, sequences
from pdefs.obligations.ir.integers import add, ge, le, lt, max_, mul, sub
from pdefs.obligations.ir.logic import and_, conjuncts, eq, implies, not_, or_
from pdefs.obligations.ir.sequences import concat, item, length, literal
from pdefs.obligations.ir.terms import CONSTANT, FALSE, TRUE, VARIABLE, Term, number, substitute, subterms, variables
from pdefs.obligations.ir.types import BOOL, INT, Seq, Type
from pdefs.solver.lemmas.cases import Case
from pdefs.solver.lemmas.knowledge import Recursion, atoms
from pdefs.solver.lemmas.samples import Runner, Samples
from pdefs.solver.lemmas.shapes import Subject, fresh, shapes, subjects
from pdefs.solver.lemmas.simplifying import Simplifier
from pdefs.solver.lemmas.synthesis import Bank, Operation, is_plain, numbers_in, polynomial

_POINTS = 40
_MOST_SHAPES = 10
_MOST_VARIABLES = 5
_MOST_TESTED = 6

Claim = tuple[Sequence[Term], Term]
"""Some premises, and a conclusion."""


class Conjecturer:
    """`operations` are the functions that a conjecture may bring in."""

    def __init__(self, runner: Runner, operations: Sequence[Operation]) -> None:
        self._runner, self._knowledge, self._operations = runner, runner.knowledge, operations
        self._about: dict[tuple[Term, bool], list[Term]] = {}

    def about_state(self, case: Case) -> Iterator[Term]:
        """What would let a call in the middle of its work be compared with one at its start."""
        for flat in self._distinct(each.flat() for each in subjects(self._knowledge, case.goal, *case.premises)):
            if flat.f is not None and flat.term.op is not sequences.LENGTH:
                yield from self._accumulating(flat.f, flat)
                yield from self._first(_shifted(flat.f, flat))

    def about_calls(self, case: Case, settled: set[Term]) -> Iterator[Term]:
        """The likeliest first. `settled` has the patterns of the calls that are themselves under proof."""
        knowledge = self._knowledge
        in_goal = subjects(knowledge, case.goal, *case.subgoals())
        stuck = [*in_goal, *subjects(knowledge, *(each for each in case.premises if each.op is not logic.OR))]
        bounds = self._asks_for_bounds(case)
        found = self._distinct(shape for each in stuck for shape in shapes(knowledge, each))
        found = [shape for shape in found if knowledge.pattern(shape.term) not in settled][:_MOST_SHAPES]
        for shape in (*found, *self._distinct(each.flat() for each in stuck)):
            if (key := (knowledge.pattern(shape.term), bounds)) not in self._about:
                self._about[key] = list(self._explored(shape, bounds))
            yield from self._about[key]
        yield from self._monotone(stuck) if bounds else ()
        yield from self._generalised(case)

    def _asks_for_bounds(self, case: Case) -> bool:
        """Whether an inequality could help: one is wanted, or some call waits on the size of a result."""
        knowledge = self._knowledge
        waiting = [case.waiting[each] for each in subterms([case.goal]) if each in case.waiting]
        # Any function of a sequence waits for its length, which a split settles as well as a lemma.
        waiting = [test for test in waiting if all(each.op is not sequences.LENGTH for each in subterms([test]))]
        doubts = [each.args[0] for each in case.premises if each.op is logic.OR]
        tests = [test for each in (*waiting, *doubts) for test in atoms(each) if knowledge.calls(test)]
        compared = (each for each in subterms([case.goal, *tests]) if each.type == BOOL and not knowledge.is_call(each))
        return any(
            each.op in (integers.LE, integers.LT)
            or knowledge.read(each)
            or any(arg.op is CONSTANT for arg in each.args)
            for each in compared
        )

    def _distinct(self, found: Iterable[Subject]) -> list[Subject]:
        return list({self._knowledge.pattern(each.term): each for each in found}.values())

    # Testing.

    def _first(self, claims: Iterable[Claim]) -> list[Term]:
        """The first of a few claims that passes, if any does."""
        tested = (self._tested(*claim) for claim in islice(claims, _MOST_TESTED))
        return list(islice((each for each in tested if each is not None), 1))

    def _tested(self, premises: Sequence[Term], conclusion: Term) -> Term | None:
        """With what its calls need to return as further premises, and with its numbers natural if it needs that.

        None if it fails a test, or says no more than the definitions do.
        """
        knowledge, runner = self._knowledge, self._runner
        needs = Simplifier(knowledge).simplify(and_(*map(knowledge.returns, knowledge.calls(*premises, conclusion))))
        given = [*conjuncts(needs), *premises]
        if not runner.is_plausible(given, conclusion):
            natural = [ge(each, 0) for each in variables(conclusion) if each.type == INT]
            if not natural or not runner.is_plausible([*natural, *given], conclusion):
                return None
            given = [*self._needed(natural, given, conclusion), *given]
        formula = implies(and_(*given), conclusion)
        return None if Case.settled(knowledge, formula).is_closed else formula

    def _needed(self, doubtful: Sequence[Term], given: Sequence[Term], conclusion: Term) -> list[Term]:
        kept = list(doubtful)
        for each in sorted(doubtful, key=self._knowledge.algebra.weight, reverse=True):
            if self._runner.is_plausible([*given, *(other for other in kept if other is not each)], conclusion):
                kept.remove(each)
        return kept

    # Guessing.

    def _accumulating(self, f: Recursion, flat: Subject) -> Iterator[Term]:
        """What a function makes of an accumulator is what it makes of a neutral one, joined to the accumulator."""
        for parameter, acc in f.binding(flat.call.args).items():
            if parameter in f.changing and parameter not in f.controlling and acc.type == flat.term.type:
                alone = [(substitute(flat.term, {acc: neutral}), join) for neutral, join in _monoids(acc.type)]
                sides = [side for rest, join in alone for side in (join(acc, rest), join(rest, acc))]
                yield from self._first(([], eq(flat.term, side)) for side in sides)

    def _explored(self, shape: Subject, bounds: bool) -> Iterator[Term]:
        knowledge, term, leaves = self._knowledge, shape.term, variables(shape.term)
        samples = self._runner.samples(leaves, natural=True).where_known(term, _POINTS)
        unfolds = not knowledge.calls(Simplifier(knowledge).simplify(term))
        if unfolds or samples.count < _POINTS // 2 or len(leaves) > _MOST_VARIABLES:
            return
        bank = Bank(samples, leaves, self._usable(term), lambda side: self._is_simpler(side, shape.call))
        closed = polynomial(samples, term, numbers_in(leaves)) if term.type == INT else None
        if closed is not None and (found := self._first([([], closed)])):
            yield from found
            return
        sides = bank.equal_to(term)
        if all(arg.op is not integers.MUL for arg in shape.call.args):
            sides.sort(
                key=lambda side: any(
                    _are_alike(each, shape.call) and not is_plain(each) for each in knowledge.calls(side)
                )
            )
        equations = self._first(([], eq(term, side)) for side in sides)
        # An equivalence can be much harder than the implication that is wanted, unless it just splits a sequence.
        if term.type == BOOL and not (equations and any(arg.op is sequences.CONCAT for arg in shape.call.args)):
            for claim in (term, not_(term)):
                yield from self._first((given, claim) for given in bank.sufficient(claim))
        yield from equations
        if bounds and (is_plain(shape.call) or (term.type == INT and not equations)):
            for size in numbers_in([term]):
                yield from self._bounded(samples, size, bank, is_plain(shape.call))
        if isinstance(term.type, Seq) and is_plain(shape.call):
            yield from self._first_item(term)

    def _first_item(self, term: Term) -> list[Term]:
        """A sequence starts as one of its arguments does."""
        sources = [each for each in variables(term) if each.type == term.type]
        starts = [(each, and_(lt(0, length(term)), eq(item(term, 0), item(each, 0)))) for each in sources]
        return self._first(([lt(0, length(each))], claim) for each, claim in starts)

    def _usable(self, term: Term) -> list[Operation]:
        """The term's own functions first, since of two that agree only the first is kept. Another function with a loop
        is left out: it would only bring in a call that is harder than this one."""
        knowledge, calls = self._knowledge, self._knowledge.calls(term)
        own = knowledge.reached(term)
        usable = [
            op for op in self._operations if all(f in own or not f.is_loop for f in knowledge.reached(op.example))
        ]
        return sorted(usable, key=lambda op: not any(_are_alike(op.example, call) for call in calls))

    def _is_simpler(self, side: Term, call: Term) -> bool:
        """A lemma should take a function off its compound argument, not put it on another that is as hard."""
        calls = self._knowledge.calls
        for each in calls(side):
            if each is call or any(arg.op is sequences.SLICE or _joins_variables(arg) for arg in each.args):
                return False
            if (
                _are_alike(each, call)
                and not is_plain(each)
                and (is_plain(call) or len(calls(each)) > len(calls(call)))
            ):
                return False
        return True

    def _bounded(self, samples: Samples, size: Term, bank: Bank, plain: bool) -> Iterator[Term]:
        """The tight bounds of a plain call, and when any call is zero."""
        for bound in (number(0), *numbers_in(variables(size))) if plain else ():
            gaps = [a - b for a, b in zip(samples.column(size), samples.column(bound), strict=True)]
            if len(set(gaps)) == 1:
                yield from self._first([([], eq(size, add(bound, gaps[0])))])
                return
            if min(gaps) in (0, 1):
                yield from self._first([([], (lt if min(gaps) else le)(bound, size))])
            if max(gaps) == 0:
                yield from self._first([([], le(size, bound))])
        for claim in (eq(size, 0), lt(0, size)) if 0 in samples.column(size) else ():
            yield from self._first((given, claim) for given in bank.sufficient(claim) if self._knowledge.calls(*given))

    def _monotone(self, stuck: Sequence[Subject]) -> Iterator[Term]:
        """Where two calls differ only in one number, the larger number gives the larger value."""
        for a, b in combinations([each for each in stuck if each.term is each.call and each.term.type == INT], 2):
            if _are_alike(a.call, b.call):
                places = [at for at, (x, y) in enumerate(zip(a.call.args, b.call.args, strict=True)) if x is not y]
                if len(places) == 1 and a.call.args[places[0]].type == INT:
                    args, at, ends = a.flat(constants=True).call.args, places[0], (fresh(INT), fresh(INT))
                    low, high = (a.on([*args[:at], end, *args[at + 1 :]]).term for end in ends)
                    yield from self._first([([le(*ends)], le(low, high))])

    def _generalised(self, case: Case) -> Iterator[Term]:
        """The goal under as few premises as will do, with variables for the parts of data and for repeated calls."""
        knowledge = self._knowledge
        premises = [each for each in case.premises if each.op is not logic.OR]
        for goal in islice(conjuncts(case.goal), 2):
            sides = goal.args[0].args if goal.op is logic.NOT else goal.args
            seen = Counter(each for top in (*sides, *premises) for each in subterms([top]))
            inner = {each for call in knowledge.calls(goal) for each in subterms(call.args)}
            parts = [each for each in seen if each.op in _PARTS and not knowledge.calls(each)]
            repeated = [each.term for each in subjects(knowledge, goal) if seen[each.term] > 1]
            for chosen in dict.fromkeys([tuple(each for each in repeated if each in inner), tuple(repeated), ()]):
                names = {each: fresh(each.type) for each in (*parts, *chosen)}
                conclusion = substitute(goal, names)
                given = [substitute(each, names) for each in premises]
                given = [each for each in given if {*variables(each)} <= {*variables(conclusion)}]
                if knowledge.calls(conclusion) and self._first([(given, conclusion)]):
                    needs = [knowledge.returns(each) for each in knowledge.calls(conclusion)]
                    yield from self._first([(self._needed(given, needs, conclusion), conclusion)])


_PARTS = (sequences.ITEM, sequences.SLICE, records.FIELD)


def _are_alike(a: Term, b: Term) -> bool:
    return a.op is b.op and a.data == b.data


def _joins_variables(term: Term) -> bool:
    return term.op in (sequences.CONCAT, integers.ADD) and all(arg.op is VARIABLE for arg in term.args)


def _shifted(f: Recursion, flat: Subject) -> Iterator[Claim]:
    """Going through a sequence from an index is going through its tail from one less."""
    given = f.binding(flat.call.args)
    indices = [given[each] for each in f.controlling if each.type == INT]
    fixed = [value for each, value in given.items() if each not in f.changing and isinstance(each.type, Seq)]
    if len(indices) == 1 and fixed:
        earlier = {given[each]: sub(given[each], 1) for each in variables(*f.gates) if each.type == INT}
        earlier |= {each: sequences.slice_(each, 1, length(each)) for each in fixed}
        yield (
            [ge(indices[0], 1), *(ge(length(each), 1) for each in fixed)],
            eq(flat.term, substitute(flat.term, earlier)),
        )


def _monoids(type_: Type) -> list[tuple[Term, Callable[[Term, Term], Term]]]:
    if isinstance(type_, Seq):
        return [(literal(type_, []), concat)]
    if type_ == BOOL:
        return [(TRUE, and_), (FALSE, or_)]
    return [(number(0), add), (number(1), mul), (number(0), max_)] if type_ == INT else []
