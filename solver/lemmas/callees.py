"""What is known of the functions that a theorem calls before any lemma is guessed.

The laws of built-in functions, and totality that a plain induction shows, come at once. The searches for termination
cost more, so each `lend_` method asks them only about what the stuck cases mention, and says if that gave anything.
"""

from pdefs.obligations.focusing import terms_of
from pdefs.obligations.ir import sequences
from pdefs.obligations.ir.logic import implies
from pdefs.obligations.ir.program import Definition, Function
from pdefs.obligations.ir.terms import TRUE, Term, subterms, variable
from pdefs.obligations.theory.symbols import Role
from pdefs.solver.lemmas.cases import Induction, Proof, Reach, Stuck
from pdefs.solver.lemmas.knowledge import BUILT_IN, Knowledge, Totality
from pdefs.solver.lemmas.lending import Lender, likely_domains
from pdefs.solver.lemmas.matching import law_rule, rule
from pdefs.solver.lemmas.samples import Runner
from pdefs.solver.lemmas.schemes import Scheme, is_measured, schemes
from pdefs.solver.lemmas.synthesis import Operation
from pdefs.solver.schedule import Effort

_MOST_SCHEMES = 3
_TOTALITY = Reach(1, 6_000)
_LENT = Proof(Scheme("the searches for invariants, summaries and measures"))


class Callees:
    """`operations` are the functions that a conjecture may call. Each new lemma is noted in `proofs`."""

    def __init__(self, runner: Runner, proofs: dict[Term, Proof]) -> None:
        self._runner, self._knowledge, self._proofs = runner, runner.knowledge, proofs
        self._definitions: list[Definition] = []
        self.operations: list[Operation] = []

    def take_in(self, function: Function) -> None:
        """Takes in the functions that a theorem can reach, callees first."""
        program = self._knowledge.program
        reached = program.reachable([function.name])
        terms = [term for f in reached for term in terms_of(f)]
        self._runner.note_constants(terms)
        for each in subterms(terms):
            if each.op in BUILT_IN and not any(known.is_like(each) for known in self.operations):
                self.operations.append(Operation(each))
                self._add_laws(each)
        for f in (program.definitions[name] for name in program.groups):
            if f in reached[1:] and f not in self._definitions:
                self._definitions.append(f)
                self.operations += [] if f.is_loop else [Operation(Role.LOGICAL.of(f, *f.parameters))]
                if program.is_recursive(f.name):
                    self._infer_totality(f)

    def _add_laws(self, example: Term) -> None:
        knowledge = self._knowledge
        laws = knowledge.checker.laws(example)
        if example.op is sequences.REVERSE:
            a, b = variable("xs", example.type), variable("ys", example.type)
            flipped = sequences.concat(sequences.reverse(b), sequences.reverse(a))
            law = sequences.same(sequences.reverse(sequences.concat(a, b)), flipped)
            laws += [law] if knowledge.is_evident(law) else []
        knowledge.rules += [law_rule(knowledge, each) for each in laws]

    def _infer_totality(self, f: Definition) -> None:
        knowledge = self._knowledge
        for condition in likely_domains(self._runner, f):
            formula = implies(condition, Role.DOMAIN.of(f, *f.parameters))
            inductions = [each for each in schemes(knowledge, formula) if not is_measured(each, knowledge)]
            for scheme in inductions[:_MOST_SCHEMES]:
                if Induction(knowledge, formula, scheme, [], _TOTALITY).run().stuck is None:
                    self._add_totality(f, Totality(condition, formula), Proof(scheme, is_notable=False))
                    break

    def _add_totality(self, f: Definition, total: Totality, proof: Proof = _LENT) -> None:
        self._knowledge.totals.setdefault(f.name, []).append(total)
        self._proofs[total.lemma] = proof

    def _doubtful(self, stuck: Stuck) -> list[Definition]:
        """The definitions whose domain some stuck case asks about."""
        terms = subterms(case.goal for _, case in stuck)
        names = {found[1] for term in terms if (found := self._knowledge.read(term)) and found[0] is Role.DOMAIN}
        return [f for f in self._definitions if f.name in names]

    def lend_totality(self, stuck: Stuck) -> bool:
        before = len(self._proofs)
        for f in self._doubtful(stuck):
            known = [each.condition for each in self._knowledge.totals.get(f.name, ())]
            for place, condition in enumerate(likely_domains(self._runner, f)):
                if condition not in known and TRUE not in known:
                    effort = Effort.FULL if place or _claims_totality(self._knowledge, f) else Effort.LIGHT
                    if total := Lender(self._knowledge, f).totality(condition, effort):
                        self._add_totality(f, total)
        return len(self._proofs) > before

    def lend_domains(self, stuck: Stuck) -> bool:
        before = len(self._proofs)
        for f in self._doubtful(stuck):
            for total in Lender(self._knowledge, f).domains():
                self._add_totality(f, total)
        return len(self._proofs) > before

    def lend_claims(self, _: Stuck) -> bool:
        functions = [f for f in self._definitions if f.name == f.owner]
        claiming = [f for f in functions if self._knowledge.program.function(f.name).ensures is not None]
        return self._add_lent([Lender(self._knowledge, f).signature() for f in claiming])

    def lend_summaries(self, stuck: Stuck) -> bool:
        knowledge = self._knowledge
        names = {knowledge.callee(call) for _, case in stuck for call in knowledge.calls(case.goal)}
        wanted = [(f, likely_domains(self._runner, f)[0]) for f in self._definitions if f.name in names]
        return self._add_lent([Lender(knowledge, f).summary(condition) for f, condition in wanted])

    def _add_lent(self, found: list[Term | None]) -> bool:
        lemmas = [each for each in found if each is not None and each not in self._proofs]
        for lemma in lemmas:
            self._proofs[lemma] = _LENT
            self._knowledge.rules.append(rule(self._knowledge, lemma))
        return bool(lemmas)


def _claims_totality(knowledge: Knowledge, f: Definition) -> bool:
    return bool(knowledge.program.function(f.owner).totals)
