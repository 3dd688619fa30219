"""Prune guesses until they are inductive (Houdini).

All guesses are assumed at once. Each counterexample to a call site or a return strikes out the guesses that it
breaks, so what is left is the strongest set of contracts that the guesses allow. Invariants and summaries are
pruned together, because nested recursion needs each to prove the other.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from pdefs.obligations.ir import integers
from pdefs.obligations.ir.logic import OR, and_, conjuncts, implies, not_
from pdefs.obligations.ir.program import Call, Definition, Program
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, rewrite, substitute, subterms
from pdefs.obligations.paths import Paths, paths, result_of
from pdefs.solver.core.certificates import Contract, Proof
from pdefs.solver.core.conditions import paths_under
from pdefs.solver.smt.models import ModelFinder
from pdefs.solver.smt.prover import Answer, Prover

_MOST_TIDIED = 120
_FEW_DEFINITIONS = 4


@dataclass
class Guesses:
    """The conjuncts of a contract that are still standing."""

    invariants: list[Term] = field(default_factory=list)
    summaries: list[Term] = field(default_factory=list)


def surviving(finder: ModelFinder, condition: Term, claims: Sequence[Term]) -> list[Term]:
    """Those of `claims` that hold under `condition`. Each counterexample strikes out all that it breaks."""
    left = list(claims)
    if condition is FALSE or all(claim is TRUE for claim in left):
        return left
    finder.prepare(left)
    while left and (answer := finder.check(condition, not_(and_(*left)))) is not Answer.UNSAT:
        if answer is Answer.SAT:
            holds = finder.scalars(left)
        else:
            holds = [finder.check(condition, not_(term), effort=20_000) is Answer.UNSAT for term in left]
        if all(holds):
            break
        left = [claim for claim, held in zip(left, holds, strict=True) if held]
    return left


class _Pruning:
    def __init__(self, program: Program, guesses: Mapping[str, Guesses], prover: Prover, known: Proof) -> None:
        self.program, self.guesses, self.known = program, guesses, known
        self.finder = ModelFinder(prover, purpose="pruning")
        self._held: dict[Term, set[Term]] = {}
        self._bindings: dict[Call | Definition, dict[Term, Term]] = {}

    def at(self, place: Call | Definition, terms: Sequence[Term]) -> list[Term]:
        """`terms` as they read at a call, or as a definition returns."""
        if place not in self._bindings:
            if isinstance(place, Call):
                callee = self.program.definitions[place.callee]
                bindings = {
                    **dict(zip(callee.parameters, place.arguments, strict=True)),
                    result_of(callee): place.result,
                }
            else:
                bindings = {result_of(place): place.value}
            self._bindings[place] = bindings
        done = self._bindings[place]
        return [done[term] if term in done else rewrite(term, done) for term in terms]

    def paths(self, definition: Definition) -> Paths:
        def summary(call: Call) -> Term:
            return and_(
                *self.at(call, [self.known.contract(call.callee).summary, *self.guesses[call.callee].summaries])
            )

        entry = and_(self.known.contract(definition.name).invariant, *self.guesses[definition.name].invariants)
        return paths(definition, entry, summary)

    def strike(self, condition: Term, standing: list[Term], instances: Sequence[Term]) -> bool:
        """Removes the guesses whose instances can fail under `condition`, and says whether there were any."""
        if self._held.get(condition, set()).issuperset(instances):
            return False
        held = set(surviving(self.finder, condition, instances))
        self._held.setdefault(condition, set()).update(held)
        left = [guess for guess, instance in zip(standing, instances, strict=True) if instance in held]
        struck = len(left) < len(standing)
        standing[:] = left
        return struck

    def settle(self, definition: Definition) -> list[str]:
        """One pass over a definition. Returns the definitions that must be looked at again."""
        again: list[str] = []
        found = self.paths(definition)
        for step, condition in found.steps:
            if isinstance(step, Call):
                standing = self.guesses[step.callee].invariants
                if self.strike(condition, standing, self.at(step, standing)):
                    again.append(step.callee)
        standing = self.guesses[definition.name].summaries
        if self.strike(found.returns, standing, self.at(definition, standing)):
            again += [name for name, callees in self.program.callees.items() if definition.name in callees]
        return again

    def essential(self, given: Term, terms: Sequence[Term]) -> Term:
        """The conjunction of `terms`, without those that the rest imply under `given`."""
        if FALSE in terms:
            return FALSE
        kept: list[Term] = []
        for term in sorted(terms, key=_complexity):
            if (
                len(kept) > _MOST_TIDIED
                or self.finder.check(given, *kept, not_(term), effort=20_000) is not Answer.UNSAT
            ):
                kept.append(term)
        for term in kept[::-1] if len(kept) < _MOST_TIDIED else ():
            rest = [other for other in kept if other is not term]
            if self.finder.check(given, *rest, not_(term), effort=20_000) is Answer.UNSAT:
                kept = rest
        return and_(*kept)


def _complexity(term: Term) -> int:
    return sum(3 if each.op is integers.MOD_BY else 1 for each in subterms([term]))


def inductive(program: Program, entry: str, condition: Term, guesses: Mapping[str, Guesses], prover: Prover) -> Proof:
    """The contracts that survive, for the calls of `entry` that satisfy `condition`. Prunes `guesses` in place."""
    pruning = _Pruning(program, guesses, prover, Proof())
    pruning.strike(condition, guesses[entry].invariants, guesses[entry].invariants)
    pending = dict.fromkeys(guesses)
    while pending:
        name = next(iter(pending))
        del pending[name]
        pending.update(dict.fromkeys(each for each in pruning.settle(program.definitions[name]) if each in guesses))
    contracts = {}
    for name, each in guesses.items():
        invariant = pruning.essential(TRUE, each.invariants)
        contracts[name] = Contract(invariant, pruning.essential(invariant, each.summaries))
    return Proof(contracts)


def inductive_at_scale(
    program: Program, entry: str, guesses: Mapping[str, Guesses], known: Proof, prover: Prover
) -> Proof:
    """The `known` contracts with the guesses that survive, for all the calls of `entry`. It is for many definitions:
    each has the solver to itself, and the contracts are not made short."""
    pruning = _Pruning(program, guesses, prover, known)
    guesses[entry].invariants.clear()
    # Callers go first, which settles most invariants; then callees, for the summaries.
    order = [name for group in list(dict.fromkeys(program.groups.values()))[::-1] for name in group]
    pending, last = set(order), None
    while pending:
        for name in (name for name in order if name in pending):
            while name in pending:
                pending.remove(name)
                if last not in (None, name) and len(order) > _FEW_DEFINITIONS:
                    pruning.finder = ModelFinder(prover, purpose="pruning")
                pending.update(pruning.settle(program.definitions[last := name]))
        order.reverse()
    contracts = {}
    for name, each in guesses.items():
        before = known.contract(name)
        contracts[name] = Contract(
            and_(before.invariant, _plainly(each.invariants)), and_(before.summary, _plainly(each.summaries))
        )
    return Proof(contracts)


def checkable(program: Program, proof: Proof, holds: Callable[[Term], bool]) -> Proof:
    """The proof without the parts of its summaries that do not hold when each is asked about alone."""
    while True:
        contracts = dict(proof.contracts)
        for name, contract in proof.contracts.items():
            definition = program.definitions[name]
            returns, value = paths_under(program, proof, definition).returns, {result_of(definition): definition.value}
            if not holds(implies(returns, substitute(contract.summary, value))):
                parts = (e for e in conjuncts(contract.summary) if holds(implies(returns, substitute(e, value))))
                contracts[name] = replace(contract, summary=and_(*parts))
        if all(
            set(conjuncts(each.summary)) == set(conjuncts(proof.contracts[n].summary)) for n, each in contracts.items()
        ):
            return proof
        proof = replace(proof, contracts=contracts)


def _plainly(terms: Sequence[Term]) -> Term:
    """Their conjunction, without each `a or b` of which one side is among them."""
    known = set(terms)
    return and_(*(term for term in terms if term.op is not OR or known.isdisjoint(term.args)))
