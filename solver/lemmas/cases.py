"""Proves a formula by one induction: splits it into cases, and simplifies each with the lemmas until it closes.

Each case becomes a small lemma of its own, "under these splits and hypotheses, the formula holds". The induction then
only has to see that the cases cover everything and that the rank falls.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from pdefs.obligations.ir import integers, logic
from pdefs.obligations.ir.integers import mul
from pdefs.obligations.ir.logic import and_, conjuncts, eq, implies, not_, or_
from pdefs.obligations.ir.terms import CONSTANT, FALSE, TRUE, Term, apply, substitute, subterms, variables
from pdefs.obligations.ir.types import INT
from pdefs.solver.core.theorems import Derivation, Instance, without_products
from pdefs.solver.lemmas.algebra import factors
from pdefs.solver.lemmas.knowledge import STEP_EFFORT, Knowledge, Rule, atoms
from pdefs.solver.lemmas.matching import Binding, Matcher, rule
from pdefs.solver.lemmas.meter import OutOfStepsError
from pdefs.solver.lemmas.schemes import Hypothesis, Scheme
from pdefs.solver.lemmas.simplifying import Simplifier

_ROUNDS = 4
_MOST_USES = 48
_STEPS_A_QUERY = 150


class Reach(NamedTuple):
    """How hard to try: how many calls deep cases are split beyond the scheme's own splits, and for how many steps."""

    depth: int
    steps: int


SHALLOW = Reach(0, 8_000)


class Case(Simplifier):
    """Some `premises`, and the `goal` that is left to be shown from them."""

    def __init__(self, knowledge: Knowledge, formula: Term) -> None:
        super().__init__(knowledge)
        self.formula = self.goal = formula
        self.premises: list[Term] = []
        self.splits: list[Term] = []
        self.hypotheses: dict[Term, Binding] = {}
        self._used: set[Term] = set()

    @staticmethod
    def settled(knowledge: Knowledge, formula: Term) -> Case:
        """The whole of a formula, simplified."""
        case = Case(knowledge, formula)
        case.settle()
        return case

    @property
    def is_closed(self) -> bool:
        return self.contradictory or self.goal is TRUE

    @property
    def statement(self) -> Term:
        return implies(and_(*self.splits, *self.hypotheses), self.formula)

    @property
    def rest(self) -> Term:
        """What simplifying has left."""
        return implies(and_(*self.premises, *self.asides), self.goal)

    @property
    def compares_products(self) -> bool:
        """Whether the solver's knowledge of products could help. Equations between them need only expanding."""
        tests = [each for each in subterms([self.rest]) if each.op in (integers.LE, integers.LT, integers.MOD_BY)]
        return any(each.op is integers.MUL for each in subterms(tests))

    def assume(self, formula: Term) -> bool:
        """Whether that says anything new."""
        new = False
        for part in conjuncts(self.simplify(formula)):
            if new:
                self.assume(part)
            elif part not in self.premises:
                new = True
                self.premises.append(part)
                if part.op is not logic.OR:
                    self.suppose(part)
        return new

    def split(self, condition: Term) -> Case:
        case = self.copy()
        case.splits.append(condition)
        case.assume(condition)
        return case

    def hypothesise(self, formula: Term, hypothesis: Hypothesis) -> bool:
        premise = implies(hypothesis.when, substitute(formula, hypothesis.binding))
        if premise in self.hypotheses or self.simplify(hypothesis.when) is FALSE:
            return False
        self.hypotheses[premise] = hypothesis.binding
        return self.assume(premise)

    def settle(self) -> None:
        """Simplifies the premises and the goal by one another."""
        for _ in range(2 * _ROUNDS):
            changed = False
            for premise in list(self.premises):
                now = self.simplify(premise)
                if now is not premise and (now is not TRUE or premise.op is logic.OR or self._is_stale(premise)):
                    self.premises.remove(premise)
                    changed |= self.assume(now)
                if self.contradictory:
                    return
            self.goal = self.simplify(self.goal)
            if self.goal.op is logic.OR:
                *others, self.goal = self.goal.args
                self.assume(not_(or_(*others)))
            elif not changed and not self._reason_backwards():
                return

    def _is_stale(self, premise: Term) -> bool:
        return any(each.op is logic.ITE and self.simplify(each.args[0]).op is CONSTANT for each in subterms([premise]))

    def _reason_backwards(self) -> bool:
        """If a premise says that the goal follows from something, that becomes the goal."""
        for premise in self.premises:
            if premise.op is logic.OR and self.goal in premise.args:
                reached, self.goal = self.goal, not_(or_(*(arg for arg in premise.args if arg is not self.goal)))
                self.premises.remove(premise)
                self.assume(not_(reached))
                return True
        return False

    def apply(self, rules: Sequence[Rule]) -> bool:
        """Assumes the lemmas wherever they match. Whether that says anything new."""
        # A lemma that is still in doubt must not set off the next.
        certain = [each for each in self.premises if each.op is not logic.OR]
        matcher, known = Matcher(self, [self.goal, *certain, *self.subgoals()]), variables(self.formula)
        found = [
            (each.lemma, binding)
            for each in rules
            for trigger in each.triggers
            # A lemma that was made for this formula shares its variables, and need not have them all matched.
            for binding in matcher.bindings(
                trigger[:1] if {*variables(*trigger)} <= {*known, *variables(*trigger[:1])} else trigger, {}
            )
        ]
        new = False
        for lemma, binding in found:
            if len(self._used) < _MOST_USES and (instance := substitute(lemma, binding)) not in self._used:
                self._used.add(instance)
                if not self.is_closed:
                    self.use(lemma, binding)
                    new |= self.assume(instance)
        return new

    def multiply(self) -> bool:
        """Multiplies equations by what makes their leading terms those of the goal. Whether that says anything new."""
        products = [term for term in subterms([self.goal]) if term.op is integers.MUL]
        new = False
        for a, b, leading in list(self._equations(products)):
            for product in products:
                rest = Counter(factors(product)) - Counter(factors(leading))
                if rest and rest.total() + len(factors(leading)) == len(factors(product)):
                    by = reduce(mul, rest.elements())
                    if (scaled := eq(mul(by, a), mul(by, b))) not in self._used:
                        self._used.add(scaled)
                        self.link(*scaled.args)
                        new |= self.assume(scaled)
        return new

    def _equations(self, products: list[Term]) -> Iterator[tuple[Term, Term, Term]]:
        """Two sides and a leading term: of each premise that starts with a call, and of what defines a quotient."""
        algebra = self.knowledge.algebra
        for a, b in (each.args for each in self.premises if each.op is logic.EQ and each.args[0].type == INT):
            leading = max((algebra.form(a) - algebra.form(b)).coefficients, key=algebra.rank)
            yield from [(a, b, leading)] if self.knowledge.calls(leading) else []
        for part in (part for each in products for part in factors(each) if part.op is integers.DIV_BY):
            whole, divisor = part.args
            yield whole, integers.add(mul(divisor, part), integers.mod(whole, divisor)), part

    def choices(self) -> Iterator[Term]:
        """The tests that the goal's parts depend on, and those of the conditional expressions that are left."""
        for part in conjuncts(self.goal):
            yield from atoms(self.negated(part)) if part.op is logic.OR and self.goal.op is logic.AND else ()
        for term in subterms([self.goal, *self.premises]):
            if term.op is logic.ITE:
                yield from atoms(self.simplify(term.args[0]))

    def subgoals(self) -> list[Term]:
        """The conditions of the premises that would give a part of the goal."""
        parts = set(conjuncts(self.goal))
        clauses = [each.args for each in self.premises if each.op is logic.OR and not parts.isdisjoint(each.args)]
        return [each for clause in clauses for each in clause if each not in parts]

    def doubts(self) -> list[Term]:
        """The conditions, free of calls, under which a premise says something."""
        found = [self.negated(each.args[0]) for each in self.premises if each.op is logic.OR]
        return [each for each in found if each.op is not logic.AND and not self.knowledge.calls(each)]

    def wishes(self) -> list[Term]:
        """The tests that would let a call unfold, or a premise apply. Those that mention no call come first."""
        waiting = [self.waiting[term] for term in subterms([self.goal, *self.premises]) if term in self.waiting]
        waiting += self.doubts()
        tests = [test for each in waiting for test in list(atoms(each))[:1]]
        return sorted(dict.fromkeys(tests), key=lambda test: bool(self.knowledge.calls(test)))


Stuck = list[tuple[Scheme, Case]]
"""The case at which each induction failed, the likeliest first."""


@dataclass(frozen=True)
class Proof:
    """How a formula became a lemma. `source` is the function that the user wrote it as, if any."""

    scheme: Scheme
    used: tuple[Term, ...] = ()
    reach: Reach = SHALLOW
    source: str | None = None
    is_notable: bool = True
    """Whether the evidence should list it."""


@dataclass(frozen=True)
class Outcome:
    """The lemmas that a proof has used, or else the case that did not close."""

    used: tuple[Term, ...] = ()
    stuck: Case | None = None


class Induction:
    """One try at a formula."""

    def __init__(
        self, knowledge: Knowledge, formula: Term, scheme: Scheme, rules: Sequence[Rule], reach: Reach
    ) -> None:
        self._knowledge, self._formula, self._scheme = knowledge, formula, scheme
        self._rules, self._reach = rules, reach
        self._own = rule(knowledge, formula) if scheme.hypotheses else None
        self._first: Case | None = None
        self._leaves: list[Case] = []

    def run(self) -> Outcome:
        knowledge, scheme = self._knowledge, self._scheme
        try:
            with knowledge.meter.limited(self._reach.steps):
                stuck = self._close(self._start(), {}, 1, None)
        except OutOfStepsError:
            stuck = self._first or Case.settled(knowledge, self._formula)
        stuck = stuck or next((case for case in self._leaves if not self._accept(case)), None)
        if stuck is not None:
            return Outcome(stuck=stuck)
        cases = [Instance(case.statement, {}) for case in self._leaves]
        hypotheses = {premise: binding for case in self._leaves for premise, binding in case.hypotheses.items()}
        derivation = Derivation((*cases, *scheme.instances), scheme.rank, tuple(hypotheses.values()), False)
        whole = [case.statement for case in self._leaves] == [self._formula]
        if not whole and not self._derive(self._formula, derivation):
            return Outcome(stuck=Case.settled(knowledge, self._formula))
        return Outcome(tuple(dict.fromkeys(each.lemma for case in self._leaves for each in case.instances.values())))

    def _start(self) -> Case:
        """The calls that only the hypotheses make are left folded at first, so that the goal unfolds just as far."""
        knowledge, case, plain = self._knowledge, Case(self._knowledge, self._formula), Simplifier(self._knowledge)
        own = knowledge.calls(plain.simplify(self._formula))
        smaller = [substitute(call, each.binding) for call in own for each in self._scheme.hypotheses]
        case.folded = {apply(each.op, map(plain.simplify, each.args), each.type, each.data) for each in smaller} - {
            *own
        }
        return case

    def _close(self, case: Case, wishes: dict[Term, int], level: int, first: Case | None) -> Case | None:
        """None if the case closes. Otherwise `first`, or the first case within it that simplifying could not close."""
        case.settle()
        tests = (test for each in self._scheme.splits for test in atoms(case.simplify(each)))
        test = None if case.is_closed else next(tests, None)
        if test is None and not case.is_closed:
            self._saturate(case)
            test = next(case.choices(), None)
        known = first is not None and (first.goal, first.premises) == (case.goal, case.premises)
        if case.is_closed or (test is None and not known and self._follows(case)):
            self._leaves.append(case)
            return None
        if (
            test is None
            and first is None
            and self._reach.depth > 0
            and level == 1
            and case.hypotheses
            and case.doubts()
        ):
            # A hypothesis may hold only away from a base case that the scheme does not know, as in `n >= 4`.
            self._first, test, level = case, case.doubts()[0], 2
        if test is None and first is None and self._reach.depth > 0:
            self._first, eager = case, case.copy()
            eager.unfold_eagerly()
            return self._close(eager, wishes, 1, case)
        if test is None:
            first, wishes = first or case, {each: wishes.get(each, level) for each in case.wishes()}
            # The oldest wish goes first, so that no call is unfolded again and again while another waits.
            test = min(
                (each for each in wishes if wishes[each] <= self._reach.depth), key=wishes.__getitem__, default=None
            )
            level = level if test is None else wishes[test] + 1
        if test is None or test.op is CONSTANT:
            return first or case
        # The side on which calls recurse goes first. It is the one that fails, if any does.
        for condition in (test, not_(test)):
            if stuck := self._close(case.split(condition), wishes, level, first):
                return stuck
        return None

    def _saturate(self, case: Case) -> None:
        for hypothesis in self._scheme.hypotheses:
            case.hypothesise(self._formula, hypothesis)
        case.settle()
        for _ in range(_ROUNDS):
            if case.is_closed or not (self._more_hypotheses(case) | case.apply(self._rules) or case.multiply()):
                return
            case.settle()

    def _more_hypotheses(self, case: Case) -> bool:
        """The variables that the rank does not mention can be anything in a hypothesis."""
        ranked, new = variables(*self._scheme.rank), False
        if self._own is None or len(case.hypotheses) > _MOST_USES // 4:
            return False
        matcher = Matcher(case, [case.goal])
        for hypothesis in self._scheme.hypotheses:
            fixed = {each: hypothesis.binding.get(each, each) for each in ranked}
            for trigger in self._own.triggers:
                for call in (call for call in trigger if not set(variables(call)) <= fixed.keys()):
                    for binding in list(matcher.bindings((call,), fixed)):
                        new |= case.hypothesise(
                            self._formula, Hypothesis(hypothesis.when, hypothesis.binding | binding)
                        )
        return new

    def _follows(self, case: Case) -> bool:
        """A small query, to spare a large one that would fail."""
        self._knowledge.meter.spend(_STEPS_A_QUERY)
        query = case.rest if case.compares_products else without_products(case.rest)
        return self._knowledge.prover.proves(query, None, STEP_EFFORT // 4)

    def _derive(self, formula: Term, derivation: Derivation) -> bool:
        return self._knowledge.checker.derive(formula, derivation, STEP_EFFORT)

    def _accept(self, case: Case) -> bool:
        # The solver must hear of the terms that are left, or it would not know their facts.
        case.link(case.rest, TRUE)
        evident = [each for each in case.evident.values() if self._knowledge.is_evident(each.lemma)]
        instances = (*case.instances.values(), *evident)
        ways = (False, True) if case.compares_products or case.signed_products else (False,)
        return any(self._derive(case.statement, Derivation(instances, multiplies=each)) for each in ways)


class Rehearsal(Induction):
    """An induction with rules that are not yet lemmas, to see if they are worth proving. The core is not told."""

    def _derive(self, formula: Term, derivation: Derivation) -> bool:
        premises = [substitute(each.lemma, each.binding) for each in derivation.instances]
        query = implies(and_(*premises), formula)
        query = query if derivation.multiplies else without_products(query)
        return bool(derivation.rank) or self._knowledge.prover.proves(query, None, STEP_EFFORT)
