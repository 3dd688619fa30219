"""The only source of lemmas, and of the verdict that a `@theorem` is proved.

A lemma is a formula over the logical functions that holds for all values of its variables. The checker remembers the
formulas that it has accepted, and lets a derivation use no other. So a search can hand it nothing but suggestions.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from pdefs.obligations.focusing import focus
from pdefs.obligations.goals import NO_RETURN, Grants
from pdefs.obligations.ir.integers import MUL
from pdefs.obligations.ir.logic import and_, implies
from pdefs.obligations.ir.program import Function, Program
from pdefs.obligations.ir.terms import TRUE, VARIABLE, Term, apply, substitute, subterms, symbol
from pdefs.obligations.ir.types import BOOL, INT
from pdefs.obligations.theory.construction import Theory
from pdefs.obligations.theory.laws import laws
from pdefs.obligations.theory.symbols import Role, Terms
from pdefs.obligations.theory.theorems import (
    EQUATIONS,
    Equations,
    equations,
    modelled,
    outcome,
    survives_modelling,
    theorem_statement,
)
from pdefs.report import Kind, Obligation, Status
from pdefs.solver.core.checker import Proved
from pdefs.solver.core.conditions import falls
from pdefs.solver.core.seal import SEAL, Sealed, is_own
from pdefs.solver.core.theory_proofs import proved_kinds
from pdefs.solver.smt.prover import EFFORT, Prover

Binding: TypeAlias = Mapping[Term, Term]


@dataclass(frozen=True)
class Instance:
    """A lemma, with terms for some of its variables."""

    lemma: Term
    binding: Binding


@dataclass(frozen=True)
class Derivation:
    """Why a formula holds: it follows from `instances`, and from itself at those `hypotheses` where `rank` is lower."""

    instances: tuple[Instance, ...] = ()
    rank: Terms = ()
    hypotheses: tuple[Binding, ...] = ()
    multiplies: bool = True
    """Whether it rests on what a product means. If not, the solver is spared the facts about products."""


@dataclass(frozen=True, eq=False)
class ProvedTheorem(Sealed):
    function: Function

    def obligation(self, evidence: str) -> Obligation:
        return Obligation(Kind.THEOREM, self.function.title, self.function.span, Status.PROVED, evidence)


class TheoremChecker:
    """Accepts lemmas about one program. `label` names the queries that are written out."""

    def __init__(self, program: Program, prover: Prover, label: str) -> None:
        self.program = modelled(program)
        """What the lemmas are about."""
        self._original = program
        self._prover = prover
        self._label = label
        self._lemmas: set[Term] = set()
        self._parts: dict[str, Program] = {}
        self._theories: dict[str, Theory | None] = {}

    def prove(self, name: str) -> ProvedTheorem | None:
        """Accepts a theorem whose statement has become a lemma."""
        function = self.program.function(name)
        holds = (
            survives_modelling(self._original, function) and theorem_statement(self.program, function) in self._lemmas
        )
        return ProvedTheorem(SEAL, self._original, function) if holds else None

    def derive(self, formula: Term, derivation: Derivation, effort: int = EFFORT) -> bool:
        """Makes `formula` a lemma, if the derivation holds.

        Were the formula false, it would be false somewhere with a least rank. All the premises are true there, so
        the query would not be valid.
        """
        instances, rank, hypotheses = derivation.instances, derivation.rank, derivation.hypotheses
        well_formed = (
            formula.type == BOOL
            and all(part.type == INT for part in rank)
            and all(each.lemma in self._lemmas and _binds_variables(each.binding) for each in instances)
            and all(map(_binds_variables, hypotheses))
        )
        if not well_formed:
            return False
        premises = [substitute(each.lemma, each.binding) for each in instances]
        for binding in hypotheses:
            lower = falls(rank, [substitute(part, binding) for part in rank])
            premises.append(implies(lower, substitute(formula, binding)))
        query = implies(and_(*premises), formula)
        if not self._prover.proves(query if derivation.multiplies else without_products(query), self._label, effort):
            return False
        self._lemmas.add(formula)
        return True

    def equations(self, name: str) -> Equations | None:
        """The equations of a definition as lemmas, once they are proved of its group's theory."""
        leader = self.program.groups[name][0]
        if leader not in self._theories:
            self._theories[leader] = self._proved_theory(leader)
        if (theory := self._theories[leader]) is None:
            return None
        found = equations(self.program, theory, name)
        self._lemmas.update(found)
        return found

    def laws(self, application: Term) -> list[Term]:
        """The laws of the primitive that a term applies, as lemmas."""
        found = laws(application)
        self._lemmas.update(found)
        return found

    def run(self, name: str, arguments: Terms) -> Term | None:
        """The lemma that says what a call on constants returns, if the evaluator finds out."""
        found = outcome(self.program, name, arguments)
        if found is not None:
            self._lemmas.add(found)
        return found

    def part(self, name: str) -> Program:
        """The part of the program on which to prove goals about a definition. It runs as the whole does."""
        if name not in self._parts:
            owner = self.program.definitions[name].owner
            self._parts[name] = focus(self.program, owner, [name, owner])
        return self._parts[name]

    def from_runs(self, proved: Proved) -> Term | None:
        """What a goal says as a lemma, if it is proved outright on the `part` for its entry."""
        goal = proved.goal
        outright = goal.entry == goal.subject and goal.grants == Grants()
        if not (outright and is_own(proved, Proved, self.part(goal.entry))):
            return None
        f = self.program.definitions[goal.entry]
        domain = Role.DOMAIN.of(f, *f.parameters)
        # A call is in the domain exactly when it returns, and the logical function is then what it returns.
        ensures = substitute(goal.ensures, {f.result: Role.LOGICAL.of(f, *f.parameters)})
        returns = domain if NO_RETURN in goal.forbids else TRUE
        lemma = implies(goal.condition, and_(returns, implies(domain, ensures)))
        self._lemmas.add(lemma)
        return lemma

    def _proved_theory(self, leader: str) -> Theory | None:
        theory = Theory.of(self.program, leader)
        label = f"{self._label}-uses-{theory.members[leader].owner}"
        return theory if len(proved_kinds(theory, EQUATIONS, self._prover, label)) == len(EQUATIONS) else None


def _binds_variables(binding: Binding) -> bool:
    return all(key.op is VARIABLE and key.type == term.type for key, term in binding.items())


def without_products(query: Term) -> Term:
    """What is valid for any function in the place of multiplication is valid for multiplication."""
    done: dict[Term, Term] = {}
    for term in subterms([query]):
        args = [done[arg] for arg in term.args]
        if term.op is MUL:
            done[term] = symbol(":product", args, INT)
        else:
            done[term] = apply(term.op, args, term.type, term.data) if args else term
    return done[query]
