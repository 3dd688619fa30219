"""Works out for which arguments a function returns.

The cells that cannot return are the `fails` region. If the rest can be proved to return, the domain is exact.
Otherwise the cells are made finer, and in the end the parts that can be proved are kept.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from pdefs.obligations.goals import failing, returning
from pdefs.obligations.ir import evaluator
from pdefs.obligations.ir.evaluator import compile_terms
from pdefs.obligations.ir.logic import and_, conjuncts, not_, or_
from pdefs.obligations.ir.terms import FALSE, TRUE, Term
from pdefs.solver.core.certificates import Contract, Proof
from pdefs.solver.core.checker import Proved, ProvedDomain
from pdefs.solver.searches import predicates, runs
from pdefs.solver.searches.invariants import Guesses, inductive
from pdefs.solver.searches.regions import may_return
from pdefs.solver.searches.scope import Scope
from pdefs.solver.searches.tidying import Tidier, disjuncts
from pdefs.solver.session import Session
from pdefs.solver.strategy import Attempt, Effort

_SCHEDULE = ((0, False), (1, False), *((level, True) for level in range(1, predicates.LEVELS)))
"""How fine the cells are, and whether invariants and summaries are worked out first."""


class DomainSearch:
    """The search for one function's domain, among the calls that satisfy `given`. `parts` are the proofs so far."""

    def __init__(self, scope: Scope, name: str, given: Term) -> None:
        self.scope, self.name, self.given = scope, name, given
        self.parts: list[Proved] = []
        self._entry = scope.program.definitions[name]
        self._runs = runs.Runs(scope.program, name, given, scope.prover.clock)
        self._returns: Term = FALSE
        self._fails: Term = FALSE

    def improvements(self) -> Iterator[ProvedDomain]:
        """Ever better domains. Raises `OutOfTimeError`."""
        scope = self.scope
        types = [parameter.type for parameter in self._entry.parameters]
        self._runs.run(
            [*runs.smallest(types, 30), *runs.scattered(types, scope.words[self.name].constants, 20, 0)], 100
        )
        known, hinted, pool = Proof(), scope, list[Term]()
        for level, with_contracts in _SCHEDULE if scope.uses("regions") else ():
            if with_contracts and not known.contracts:
                guesses = scope.guesses(self._runs, self.given, cases=False)
                known = inductive(scope.program, self.name, self.given, guesses, scope.prover)
            pools = predicates.pools(scope.program, scope.words, self.name, level)
            regions = may_return(scope, pools, known, self._runs)
            if level and not Session(scope.prover).possible(self.given, not_(regions[self.name]), not_(self._fails)):
                continue
            pool = pools[self.name]
            candidate, fails = self._tidier(pool).both_sides(regions[self.name])
            if self._prove_failing(fails, regions, known):
                self._fails = fails
                yield from self._accepted()
            hinted = scope.hinted(self._as_hints(regions | {self.name: candidate}, pools, known))
            if self._prove_returning(hinted, candidate, Effort.LIGHT):
                self._returns = candidate
                yield from self._accepted()
                return
        yield from self._by_parts(hinted, pool)

    def _by_parts(self, scope: Scope, pool: Sequence[Term]) -> Iterator[ProvedDomain]:
        tidier = self._tidier(pool)
        candidate, _ = tidier.both_sides(not_(self._fails))
        steps = [step.when for step in self._entry.steps]
        at_once = not_(or_(*steps)) if scope.words[self.name].is_over_parameters(*steps) else FALSE
        pieces = disjuncts(candidate)
        halves = [and_(candidate, side) for test in pool[:6] for side in (test, not_(test))]
        tries = [(at_once, Effort.LIGHT), (candidate, Effort.FULL)]
        tries += [(piece, Effort.LIGHT) for piece in [*(pieces if len(pieces) > 1 else ()), *halves]]
        proved: Term = FALSE
        for region, effort in tries:
            is_new = Session(scope.prover).possible(self.given, region, not_(proved))
            if (
                is_new
                and (region is not at_once or tidier.cubes(region) is not None)
                and self._prove_returning(scope, region, effort)
            ):
                proved = or_(proved, region)
                self._returns, _ = tidier.both_sides(proved)
                yield from self._accepted()

    def _tidier(self, pool: Sequence[Term], given: Term | None = None, name: str | None = None) -> Tidier:
        return Tidier(
            pool, self.given if given is None else given, self.scope.words[name or self.name], self.scope.prover
        )

    def _as_hints(
        self, regions: Mapping[str, Term], pools: Mapping[str, Sequence[Term]], known: Proof
    ) -> dict[str, Guesses]:
        found = {}
        for name, region in regions.items():
            if name != self.name and region is not TRUE:
                region, _ = self._tidier(pools[name], known.contract(name).invariant, name).both_sides(region)
            found[name] = Guesses([region, *conjuncts(region), *conjuncts(known.contract(name).invariant)], [region])
        return found

    def _prove_failing(self, fails: Term, regions: Mapping[str, Term], known: Proof) -> bool:
        contracts = {
            name: Contract(known.contract(name).invariant, and_(region, known.contract(name).summary))
            for name, region in regions.items()
        }
        proved = self.scope.checker.prove(
            failing(self.name, and_(self.given, fails)), replace(known, contracts=contracts)
        )
        self.parts += [proved] if proved else []
        return proved is not None

    def _prove_returning(self, scope: Scope, region: Term, effort: Effort) -> bool:
        inside = compile_terms(self._entry.parameters, [region])
        failed = [
            arguments for arguments, run in self._runs.done if isinstance(run, evaluator.Raised | evaluator.Cycled)
        ]
        if any(inside(*arguments)[0] is True for arguments in failed):
            return False
        verdict = Attempt(scope, returning(self.name, and_(self.given, region))).decide(effort)
        self.parts += [verdict] if isinstance(verdict, Proved) else []
        return isinstance(verdict, Proved)

    def _accepted(self) -> Iterator[ProvedDomain]:
        if found := self.scope.checker.domain(self.name, self.given, self._returns, self._fails, self.parts):
            yield found
