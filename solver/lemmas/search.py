"""The search for one theorem's proof: try each induction; where one gets stuck, prove a conjecture, and try again.

A conjecture is proved in the same way, to a fixed depth. All limits are counts, so the result does not depend on the
machine unless the time runs out.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from pdefs.obligations.ir.program import Function
from pdefs.obligations.ir.terms import FALSE, Term, subterms, variables
from pdefs.obligations.theory.theorems import theorem_statement
from pdefs.solver.core.theorems import Derivation
from pdefs.solver.lemmas.callees import Callees
from pdefs.solver.lemmas.cases import SHALLOW, Case, Induction, Proof, Reach, Rehearsal, Stuck
from pdefs.solver.lemmas.conjectures import Conjecturer
from pdefs.solver.lemmas.invariants import Generaliser, entered_loops
from pdefs.solver.lemmas.knowledge import STEP_EFFORT, Knowledge, Rule
from pdefs.solver.lemmas.matching import rule
from pdefs.solver.lemmas.samples import Runner
from pdefs.solver.lemmas.schemes import UNFOLDING, Scheme, schemes
from pdefs.solver.lemmas.simplifying import Simplifier
from pdefs.solver.lemmas.unfolding import unfolded

_DEEPEST = 3
"""How long a chain of lemmas can be."""
_MOST_SCHEMES = 3
_MOST_CONJECTURES = (14, 6, 3)
"""How many are tried for a formula, by its depth."""
_MOST_TRIES = 60
_QUICK_TESTS = 30


class TheoremSearch:
    """`proofs` has the lemmas so far. If the theorem is not among them, `stuck` has the cases that did not close."""

    def __init__(self, knowledge: Knowledge, function: Function) -> None:
        self.knowledge, self.function = knowledge, function
        self.statement = theorem_statement(knowledge.program, function)
        self.proofs: dict[Term, Proof] = {}
        self.stuck: Stuck = []
        self.runner = Runner(knowledge)
        self._callees = Callees(self.runner, self.proofs)
        self._preferred: dict[Term, str | None] = {}
        self._conjecturer = Conjecturer(self.runner, self._callees.operations)
        depth = max(knowledge.prover.settings.bound, 1)
        self._deep, self._thorough = Reach(depth, 2_000 * depth), Reach(depth, 10_000 * depth)
        self._open: list[Term] = []
        self._tried: dict[Term, float] = {}
        """How many rules there were when a formula failed. One that is proved is never tried again."""
        self._called_on: set[Function] = set()
        self._tries = 0

    def prove_directly(self) -> bool:
        """With no lemmas but the laws of the built-in functions, and the totality that a plain induction shows."""
        self._prepare(self.function)
        return self._attempt(self.statement, self.stuck) or self._unfold(self.statement, 1)

    def seems_true(self) -> bool:
        """Whether it holds on some small inputs, none of which meets an unmodelled step."""
        return self._passes_tests(self.statement) and all(case.goal is not FALSE for _, case in self.stuck[:1])

    def _passes_tests(self, statement: Term) -> bool:
        return False not in self.runner.samples(variables(statement), _QUICK_TESTS).column(statement)

    def prove_with_lemmas(self) -> bool:
        return self._with_lemmas(self.function, self.statement, self.stuck)

    def _with_lemmas(self, function: Function, statement: Term, stuck: Stuck) -> bool:
        def after(stage: Callable[[Stuck], bool]) -> bool:
            return stage(stuck) and self._attempt(statement, stuck)

        return (
            after(self._callees.lend_totality)
            or after(self._callees.lend_claims)
            or self._by_earlier_theorems(function, statement, stuck)
            or after(partial(self._lend_earlier, function, closing=True))
            or self._search(statement, stuck, 0)
            or (
                self._lend_earlier(function, stuck)
                and (self._attempt(statement, stuck) or self._search(statement, stuck, 0))
            )
            or self._attempt(statement, stuck, thorough=True)
            or self._unfold(statement, self._deep.depth)
            or after(self._callees.lend_summaries)
            or after(self._callees.lend_domains)
        )

    def drop_idle_lemmas(self, formula: Term) -> None:
        """Rehearses a proof without each of its lemmas in turn, so that the evidence lists only what is needed."""
        proof = self.proofs[formula]
        rules = [each for each in self.knowledge.rules if each.lemma in proof.used]
        for idle in [each for each in rules if each.lemma in self.proofs]:
            fewer = [each for each in rules if each is not idle]
            outcome = Rehearsal(self.knowledge, formula, proof.scheme, fewer, proof.reach).run()
            if outcome.stuck is None:
                rules, self.proofs[formula] = fewer, replace(proof, used=outcome.used)
        for each in rules:
            if each.lemma in self.proofs and not self.proofs[each.lemma].source:
                self.drop_idle_lemmas(each.lemma)

    # One formula.

    def _prepare(self, function: Function) -> None:
        self._callees.take_in(function)
        if function.theorem is not None:
            self._preferred[theorem_statement(self.knowledge.program, function)] = function.theorem.induct

    def _schemes(self, formula: Term) -> list[Scheme]:
        return [UNFOLDING, *schemes(self.knowledge, formula, self._preferred.get(formula))[:_MOST_SCHEMES]]

    def _attempt(self, formula: Term, stuck: Stuck, *, thorough: bool = False) -> bool:
        """Tries the inductions with the lemmas so far, and leaves in `stuck` the case at which each one failed."""
        inductions = self._schemes(formula)
        for reach in [self._thorough] if thorough else [SHALLOW, self._deep]:
            found = []
            for scheme in inductions:
                # Only the likeliest induction is followed far.
                allowed = reach if scheme is inductions[:2][-1] else reach._replace(depth=min(reach.depth, 1))
                outcome = Induction(self.knowledge, formula, scheme, self.knowledge.rules, allowed).run()
                if outcome.stuck is None:
                    self.proofs[formula] = Proof(scheme, outcome.used, allowed)
                    return True
                found.append((scheme, outcome.stuck))
            stuck[:] = [*found[1:], found[0]]
        return False

    def _unfold(self, formula: Term, levels: int) -> bool:
        """Leaves it all to the solver, which can see what simplifying cannot: that a call leads back to itself."""
        instances = tuple(unfolded(self.knowledge, formula, levels))
        if proved := self.knowledge.checker.derive(formula, Derivation(instances), STEP_EFFORT):
            self.proofs[formula] = Proof(UNFOLDING, tuple(each.lemma for each in instances))
        return proved

    def _prove(self, formula: Term, depth: int) -> bool:
        """Makes a conjecture a rule, if it can be proved and says something new."""
        knowledge, key = self.knowledge, self.knowledge.pattern(formula)
        # What has failed is tried again only when there are new lemmas to try it with.
        if key in self._open or self._tried.get(key, -1) >= len(knowledge.rules) or self._tries >= _MOST_TRIES:
            return False
        self._tries += 1
        stuck: Stuck = []
        proved = self._attempt(formula, stuck) or self._search(formula, stuck, depth)
        self._tried[key] = math.inf if proved else len(knowledge.rules)
        if proved:
            knowledge.rules.append(rule(knowledge, formula))
        return proved

    def _search(self, formula: Term, stuck: Stuck, depth: int) -> bool:
        if depth >= _DEEPEST:
            return False
        self._open.append(self.knowledge.pattern(formula))
        tried: set[Term] = set()
        proved, progress = False, True
        while progress and not proved:
            progress = False
            for conjecture in self._conjectures(formula, list(stuck)):
                if len(tried) >= _MOST_CONJECTURES[depth]:
                    break
                if (key := self.knowledge.pattern(conjecture)) not in tried and self._is_promising(conjecture, stuck):
                    tried.add(key)
                    if progress := self._prove(conjecture, depth + 1):
                        proved = self._attempt(formula, stuck)
                        break
        self._open.pop()
        return proved

    def _is_promising(self, conjecture: Term, stuck: Stuck) -> bool:
        """It bears on a stuck case, and is no mere instance of a lemma or of a formula that is waiting for it."""
        if not self._bears_on(conjecture, stuck):
            return False
        case = Case.settled(self.knowledge, conjecture)
        unfolded = len(case.unfolded)
        case.apply([*self.knowledge.rules, *(rule(self.knowledge, each) for each in self._open)])
        case.settle()
        return not case.is_closed or len(case.unfolded) > unfolded

    def _bears_on(self, conjecture: Term, stuck: Stuck) -> bool:
        """Whether it would tell some stuck case anything new."""
        rules = [rule(self.knowledge, conjecture)]
        return any(
            (other := case.copy()).apply(rules) or other.waiting.keys() > case.waiting.keys() for _, case in stuck
        )

    def _conjectures(self, formula: Term, stuck: Stuck) -> Iterator[Term]:
        knowledge = self.knowledge
        whole = Case.settled(knowledge, formula)
        # A case that has got rid of its loops is the nearer to closing.
        cases = sorted(
            (case for _, case in stuck[:-1][:2] or stuck),
            key=lambda case: any(f.is_loop for f in knowledge.reached(case.goal)),
        )
        cases += [case for _, case in stuck[1:2] if case not in cases]
        yield from (each for case in cases for each in self._conjecturer.about_state(case))
        remaining = {knowledge.callee(each) for each in knowledge.calls(cases[0].goal)}
        for f, call in entered_loops(knowledge, whole.goal):
            if f.definition.name in remaining:
                yield from Generaliser(self.runner, self._callees.operations, whole, f, call).conjectures()
        settled = {knowledge.pattern(each) for each in subterms(map(Simplifier(knowledge).simplify, self._open))}
        yield from (each for case in cases for each in self._conjecturer.about_calls(case, settled))

    # The theorems above it.

    def _theorems(self) -> list[Function]:
        """This theorem and those above it."""
        functions = [each for each in self.knowledge.program.functions.values() if isinstance(each, Function)]
        return [each for each in functions[: functions.index(self.function) + 1] if each.theorem]

    def _earlier(self, function: Function) -> dict[Term, Function]:
        """The statements of the theorems above one that share a function with it, and that pass the tests."""
        program = self.knowledge.program
        own = {each.name for each in program.reachable([function.name])}
        theorems = self._theorems()
        earlier = [each for each in theorems[: theorems.index(function)] if each.name in program.definitions]
        related = [each for each in earlier if any(f.name in own for f in program.reachable([each.name]))]
        statements = {theorem_statement(program, each): each for each in related}
        return {
            statement: each
            for statement, each in statements.items()
            if statement not in self.proofs and self._passes_tests(statement)
        }

    def _by_earlier_theorems(self, function: Function, formula: Term, stuck: Stuck) -> bool:
        """If the theorems above one would close it, proves those that it needs, and then it."""
        knowledge, earlier = self.knowledge, self._earlier(function)
        assumed = [rule(knowledge, each) for each in earlier]
        if not any(self._bears_on(each, stuck) for each in earlier):
            return False

        def rehearsed(scheme: Scheme, rules: list[Rule]) -> list[Rule] | None:
            outcome = Rehearsal(knowledge, formula, scheme, [*knowledge.rules, *rules], self._deep).run()
            return None if outcome.stuck else [each for each in rules if each.lemma in outcome.used]

        for scheme in self._schemes(formula):
            if (needed := rehearsed(scheme, assumed)) is not None:
                for each in list(needed):
                    if each in needed and len(needed) > 1:
                        needed = rehearsed(scheme, [other for other in needed if other is not each]) or needed
                proved = all(self._prove_earlier(each.lemma, earlier[each.lemma]) for each in needed)
                return proved and self._attempt(formula, stuck)
        return False

    def _lend_earlier(self, function: Function, stuck: Stuck, *, closing: bool = False) -> bool:
        """Proves the theorems above one that bear on a stuck case, or with `closing` only those that close one."""
        earlier = self._earlier(function)
        wanted = [each for each in earlier if (self._closes if closing else self._bears_on)(each, stuck)]
        proved = [each for each in wanted if self._prove_earlier(each, earlier[each])]
        return bool(proved)

    def _closes(self, statement: Term, stuck: Stuck) -> bool:
        rules = [rule(self.knowledge, statement)]
        for case in (case.copy() for _, case in stuck):
            if case.apply(rules):
                case.settle()
                if case.is_closed:
                    return True
        return False

    def _is_given(self, lemma: Term) -> bool:
        """Whether it is a law, a claim or a theorem, and so no conjecture."""
        return (
            lemma not in self.proofs
            or self.proofs[lemma].source is not None
            or self.knowledge.pattern(lemma) not in self._tried
        )

    def _prove_earlier(self, statement: Term, function: Function) -> bool:
        stuck: Stuck = []
        if statement not in self.proofs and function not in self._called_on:
            self._called_on.add(function)
            self._prepare(function)
            # It is proved as it would be alone. Lemmas that were guessed for another theorem can get in its way.
            before, tried = self.knowledge.rules, self._tried
            self.knowledge.rules = [each for each in before if self._is_given(each.lemma)]
            self._tried = {}
            proved = self._attempt(statement, stuck) or self._with_lemmas(function, statement, stuck)
            self.knowledge.rules = [
                *before,
                *(each for each in self.knowledge.rules if each not in before and self._is_given(each.lemma)),
            ]
            self._tried = tried
            if proved:
                self.proofs[statement] = replace(self.proofs[statement], source=function.title)
                self.knowledge.rules.append(rule(self.knowledge, statement))
        return statement in self.proofs
