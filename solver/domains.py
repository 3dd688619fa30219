"""Works out for which arguments a function returns.

The cells that cannot return are the `fails` region. If the rest can be proved to return, the domain is exact.
Otherwise the cells are made finer, also by the recurrent set that stood in the way of the proof. In the end the
part that can be proved is kept.
"""

from collections.abc import Iterator
from dataclasses import replace

from pdefs.obligations.goals import failing, returning
from pdefs.obligations.ir import evaluator
from pdefs.obligations.ir.evaluator import compile_terms
from pdefs.obligations.ir.logic import and_, conjuncts, not_, or_
from pdefs.obligations.ir.terms import FALSE, TRUE, Term
from pdefs.solver.core.certificates import Contract, Proof
from pdefs.solver.core.checker import Proved, ProvedDomain, Refuted
from pdefs.solver.schedule import Attempt, Effort
from pdefs.solver.searches import predicates, runs
from pdefs.solver.searches.invariants import Guesses, inductive
from pdefs.solver.searches.regions import Pools, Regions, cannot_fail, may_return
from pdefs.solver.searches.tidying import Tidier
from pdefs.solver.searches.workspace import Workspace
from pdefs.solver.smt.models import SEARCH_EFFORT

_SCHEDULE = ((0, False), (1, False), *((level, True) for level in range(1, predicates.LEVELS)))
"""How fine the cells are, and whether invariants and summaries are worked out first."""


class DomainSearch:
    """The search for one function's domain, among the calls that satisfy `given`. `parts` are the proofs so far."""

    def __init__(self, workspace: Workspace, name: str, given: Term) -> None:
        self.workspace, self.name, self.given = workspace, name, given
        self.parts: list[Proved] = []
        self._entry = workspace.program.definitions[name]
        self._runs = runs.Runs(workspace.program, name, given, workspace.prover.clock)
        self._known = Proof()
        self._learnt: dict[str, list[Term]] = {}
        self._refuted: list[Term] = []
        self._returns: Term = FALSE
        self._fails: Term = FALSE

    def improvements(self, effort: Effort) -> Iterator[ProvedDomain]:
        """Ever better domains. Raises `OutOfTimeError`."""
        workspace, name = self.workspace, self.name
        types = [parameter.type for parameter in self._entry.parameters]
        self._runs.run([*runs.smallest(types, 30), *runs.scattered(types, workspace.words[name].constants, 20, 0)], 60)
        rounds: list[tuple[Pools, Regions]] = []
        for level, with_contracts in _SCHEDULE:
            if with_contracts and not self._known.contracts:
                guesses = workspace.guesses(self._runs, self.given, cases=False)
                self._known = inductive(workspace.program, name, self.given, guesses, workspace.prover)
            pools = predicates.pools(workspace.program, workspace.words, name, level, self._learnt)
            regions = may_return(workspace, pools, self._known, self._runs)
            if rounds and not self._possible(not_(regions[name]), not_(self._fails)):
                continue
            rounds.append((pools, regions))
            hopeful, fails = self._tidier(pools, name).both_sides(regions[name])
            if self._prove_failing(fails, regions):
                self._fails = fails
                yield from self._accepted()
            if self._prove_returning(hopeful, pools, regions, Effort.LIGHT):
                yield from self._accepted()
                return
        yield from self._largest_part(*rounds[-1], effort)

    def _largest_part(self, pools: Pools, regions: Regions, effort: Effort) -> Iterator[ProvedDomain]:
        name, tidier = self.name, self._tidier(pools, self.name)
        at_once = not_(or_(*(step.when for step in self._entry.steps)))
        if self.workspace.words[name].is_over_parameters(at_once) and tidier.cubes(at_once):
            self._prove_returning(tidier.both_sides(at_once)[0], pools, regions, Effort.LIGHT)
            yield from self._accepted()
        closed = cannot_fail(self.workspace, pools, self._known, regions)
        for found in (closed, regions) if effort is Effort.FULL else (closed,):
            region, _ = tidier.both_sides(found[name])
            if self._possible(region, not_(self._returns)) and self._prove_returning(region, pools, found, effort):
                yield from self._accepted()

    def _possible(self, *conditions: Term) -> bool:
        return not self.workspace.prover.proves(not_(and_(self.given, *conditions)), None, SEARCH_EFFORT)

    def _tidier(self, pools: Pools, name: str) -> Tidier:
        given = self.given if name == self.name else self._known.contract(name).invariant
        return Tidier(pools[name], given, self.workspace.words[name], self.workspace.prover)

    def _prove_failing(self, fails: Term, regions: Regions) -> bool:
        known = self._known
        contracts = {
            name: Contract(known.contract(name).invariant, and_(region, known.contract(name).summary))
            for name, region in regions.items()
        }
        goal = failing(self.name, and_(self.given, fails))
        proved = self.workspace.checker.prove(goal, replace(known, contracts=contracts))
        self.parts += [proved] if proved else []
        return proved is not None

    def _prove_returning(self, region: Term, pools: Pools, regions: Regions, effort: Effort) -> bool:
        inside = compile_terms(self._entry.parameters, [region])
        failed = [given for given, run in self._runs.done if isinstance(run, evaluator.Raised | evaluator.Cycled)]
        if region in self._refuted or any(inside(*arguments)[0] is True for arguments in failed):
            return False
        hints = {}
        for name, part in regions.items():
            part = (
                region if name == self.name else TRUE if part is TRUE else self._tidier(pools, name).both_sides(part)[0]
            )
            hints[name] = Guesses([part, *conjuncts(part), *conjuncts(self._known.contract(name).invariant)])
        verdict = Attempt(self.workspace.hinted(hints), returning(self.name, and_(self.given, region))).decide(effort)
        if isinstance(verdict, Refuted):
            self._refuted.append(region)
            if recurrent := verdict.witness.recurrent:
                self._learnt.setdefault(recurrent.name, []).append(recurrent.region)
        elif verdict is not None:
            self.parts.append(verdict)
            self._returns = region
        return isinstance(verdict, Proved)

    def _accepted(self) -> Iterator[ProvedDomain]:
        if found := self.workspace.checker.domain(self.name, self.given, self._returns, self._fails, self.parts):
            yield found
