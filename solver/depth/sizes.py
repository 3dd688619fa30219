"""The terms that a height can be a sum of. Each is over one definition's parameters, and is never negative."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import combinations

from pdefs.obligations.ir import records
from pdefs.obligations.ir.integers import abs_, add, bit_length, ge, lt, max_, min_, sub
from pdefs.obligations.ir.logic import and_, conjuncts, implies, ite, or_
from pdefs.obligations.ir.magnitudes import MOST_ITEMS, cube_bit_length
from pdefs.obligations.ir.program import Call
from pdefs.obligations.ir.terms import CONSTANT, VARIABLE, Term
from pdefs.obligations.paths import at_call
from pdefs.solver.core.certificates import Contract, Proof
from pdefs.solver.core.conditions import paths_under
from pdefs.solver.searches.linear import Linear, cuts, distinct_cuts, linear
from pdefs.solver.searches.vocabulary import Vocabulary, pairs, tests
from pdefs.solver.searches.workspace import Workspace
from pdefs.solver.smt.models import SEARCH_EFFORT

_MOST_FORMS = 8
_MOST_CASES = 5
_BEYOND_ANY_INDEX = 16 * (MOST_ITEMS + 1)


class Growth(IntEnum):
    """How fast a term grows with the arguments. The value is what it costs to have it in a height."""

    CONSTANT = 2
    HALVING = 20
    DOUBLING = 21
    SHRINKING = 70
    LINEAR = 400


@dataclass(frozen=True, eq=False)
class Size:
    """`term` is `form` measured in the way that `growth` says."""

    term: Term
    growth: Growth
    cost: int
    form: Linear | None = None


@dataclass(frozen=True)
class Aim:
    """With a `limit`, linear sizes must stay within it. If `capped`, logarithms stop growing beyond any index, which
    suits a recursion on unbounded integers that can go on only while they lie within a list."""

    limit: int | None = None
    capped: bool = False

    def cap(self, size: Term) -> Term:
        return min_(size, _BEYOND_ANY_INDEX) if self.capped else size


class Sizes:
    """For one recursive group. `below` has the forms in the heights of the definitions that it calls."""

    def __init__(
        self, workspace: Workspace, proof: Proof, group: Sequence[str], below: Mapping[str, Sequence[Linear]]
    ) -> None:
        self._workspace, self._proof, self._below = workspace, proof, below
        self._group = group
        self._summaries = Proof({name: Contract(summary=each.summary) for name, each in proof.contracts.items()})
        self._forms = {name: self._own_forms(workspace.words[name]) for name in group}
        for _ in group:
            for name in group:
                self._inherit(name)
        for name in group:
            words = workspace.words[name]
            differences = [form * sign for form in pairs(_measurable(words)[:3], sums=False) for sign in (1, -1)]
            self._forms[name] = _extended(self._forms[name], differences)[:_MOST_FORMS]
        self._natural = {name: [self._at_least_zero(name, form) for form in self._forms[name]] for name in group}

    def of(self, name: str, growths: Iterable[Growth], aim: Aim) -> list[Size]:
        found = [Size(ite(case, 1, 0), Growth.CONSTANT, Growth.CONSTANT) for case in self._cases(name)]
        for growth in growths:
            for form, natural in zip(self._forms[name], self._natural[name], strict=True):
                alike = [each for each in self._forms[name] if each.coefficients == form.coefficients]
                cost = growth + 2 * sum(each.constant < form.constant for each in alike)
                for extra, size in enumerate(_measured(form, natural, growth, aim)):
                    if (term := self._aimed(name, size, growth, aim)) is not None:
                        found.append(Size(term, growth, cost + extra, form))
        return list({each.term: each for each in found if each.term.op is not CONSTANT}.values())

    def _aimed(self, name: str, size: Term, growth: Growth, aim: Aim) -> Term | None:
        """`size`, or if need be 0 in a call that goes no deeper, so that a check before the recursion counts."""
        gated = ite(self._goes_on(name), size, 0)
        if growth is not Growth.LINEAR or aim.limit is None:
            return gated if aim.capped else size
        return next((each for each in (size, gated) if self._always(name, -linear(each) + aim.limit)), None)

    def _own_forms(self, words: Vocabulary) -> list[Linear]:
        """How far each comparison is from going the other way, and the numbers themselves."""
        known = set(measurable := _measurable(words))
        # A check that is made in a helper shows only in its summary.
        steps = paths_under(self._workspace.program, self._summaries, words.definition).steps
        before_calls = [cut for test in tests(runs for _, runs in steps) for cut in cuts(test)]
        distances = [
            side
            for cut in distinct_cuts([*words.cuts, *before_calls])
            if known.issuperset(cut.coefficients)
            for side in (cut + 1, -cut)
        ]
        distances = [form for form in dict.fromkeys(distances) if not self._always(words.definition.name, -form)]
        return list(dict.fromkeys([*distances[: _MOST_FORMS - 2], *map(linear, measurable)]))

    def _inherit(self, name: str) -> None:
        """Takes over the forms of the callees, where they can be said of the caller's parameters."""
        words, definitions = self._workspace.words[name], self._workspace.program.definitions
        known = set(_measurable(words))
        for call in (call for call in words.definition.calls if call.callee != name):
            forms = self._forms.get(call.callee) or self._below.get(call.callee, ())
            passed = [linear(at_call(form.term(), definitions[call.callee], call)) for form in forms]
            passed = [form for form in passed if form.coefficients and known.issuperset(form.coefficients)]
            if call.callee in self._forms:
                self._forms[name] = _extended(self._forms[name], passed)
            else:
                self._forms[name] = list(dict.fromkeys([*passed, *self._forms[name]]))

    def _at_least_zero(self, name: str, form: Linear) -> Term:
        return form.term() if self._always(name, form) else max_(form.term(), 0)

    def _always(self, name: str, form: Linear) -> bool:
        """Whether `form` is at least zero at every call."""
        natural = implies(self._proof.contract(name).invariant, ge(form.term(), 0))
        return self._workspace.prover.proves(natural, None, SEARCH_EFFORT)

    def _cases(self, name: str) -> list[Term]:
        """Conditions that can cost a frame or two at the start: a call that normalises or swaps its arguments."""
        words = self._workspace.words[name]
        numbers = [each for each in words.features if each.op is VARIABLE][:2]
        calls = [call.when for call in words.definition.calls if call.callee in self._forms]
        tests = [part for when in calls for part in conjuncts(when) if words.is_over_parameters(part)]
        swaps = [lt(abs_(a), abs_(b)) for pair in combinations(numbers, 2) for a, b in (pair, pair[::-1])]
        return [*list(dict.fromkeys(tests))[:_MOST_CASES], *swaps]

    def _goes_on(self, name: str) -> Term:
        """What is known of the parameters when a call is made that can go deep."""
        words = self._workspace.words[name]
        ways = [
            and_(*(part for part in conjuncts(runs) if words.is_over_parameters(part)))
            for step, runs in paths_under(self._workspace.program, self._summaries, words.definition).steps
            if isinstance(step, Call) and (step.callee in self._group or self._below.get(step.callee))
        ]
        return or_(*ways)


def _measured(form: Linear, natural: Term, growth: Growth, aim: Aim) -> list[Term]:
    """`natural` is `form`, or 0 where that is negative."""
    term = form.term()
    sizes = [natural, abs_(term)] if natural is not term and term.op is VARIABLE else [natural]
    match growth:
        case Growth.HALVING:
            return [bit_length(aim.cap(size)) for size in sizes]
        case Growth.SHRINKING:
            return [cube_bit_length(aim.cap(size)) for size in sizes]
        case Growth.DOUBLING if len(form.coefficients) == 2:
            # How often a counter can double before it passes its limit, as in a heap.
            counter, limit = sorted(form.coefficients, key=form.coefficients.__getitem__)
            return [max_(sub(bit_length(aim.cap(limit)), bit_length(start)), 0) for start in (counter, add(counter, 1))]
    return sizes if growth is Growth.LINEAR else []


def _measurable(words: Vocabulary) -> list[Term]:
    return [each for each in words.features if each.op is not records.SIZE]


def _extended(forms: list[Linear], more: Iterable[Linear]) -> list[Linear]:
    """`forms`, and those of `more` that differ from all of them by more than a constant."""
    found = list(forms)
    for form in more:
        if all(form.coefficients != other.coefficients for other in found):
            found.append(form)
    return found
