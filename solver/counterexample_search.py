"""The refuting half of the work on one goal: runs, and recurrent sets for those that do not end."""

from collections.abc import Iterable, Sequence

from pdefs.obligations.goals import Failure, Goal
from pdefs.obligations.ir.evaluator import Arguments, Returned, Run
from pdefs.obligations.ir.logic import and_, not_, or_
from pdefs.obligations.ir.program import Call
from pdefs.obligations.ir.terms import FALSE, TRUE
from pdefs.obligations.paths import at_call
from pdefs.solver.core import conditions
from pdefs.solver.core.checker import Refuted
from pdefs.solver.proof_search import ProofSearch
from pdefs.solver.searches import hints, predicates
from pdefs.solver.searches.invariants import Guesses
from pdefs.solver.searches.recurrent import recurrent_set, starting_points
from pdefs.solver.searches.regions import may_return
from pdefs.solver.searches.runs import Runs, fingerprint, weight
from pdefs.solver.searches.unrolling import chosen_inputs, small_models
from pdefs.solver.searches.witnesses import Witnesses, outlasts
from pdefs.solver.searches.workspace import Workspace

_SHORT, _LONG = 200, 20_000

_Tried = Sequence[tuple[Arguments, Run]]


class CounterexampleSearch:
    """A hunt for a counterexample. It does not look for divergence where `proving` has already ruled it out."""

    def __init__(self, workspace: Workspace, goal: Goal, runs: Runs, proving: ProofSearch) -> None:
        self._workspace, self._goal, self._runs, self._proving = workspace, goal, runs, proving
        self._witnesses = Witnesses(workspace, goal)
        self._done: set[object] = set()
        self.tried: dict[str, None] = {}

    @property
    def hangs(self) -> bool:
        """Whether a call was seen never to end, even if it could not be written."""
        return self._witnesses.hangs

    def run(self, inputs: Iterable[Arguments]) -> Refuted | None:
        start = len(self._runs.done)
        self._runs.run(inputs, _SHORT)
        return self._first_fault(self._runs.done[start:], _SHORT)

    def run_chosen(self, fuel: int) -> Refuted | None:
        workspace = self._workspace
        return (
            self.run(chosen_inputs(workspace.program, self._goal, workspace.prover, fuel))
            if workspace.uses("unrolling")
            else None
        )

    def run_into_recursion(self) -> Refuted | None:
        """Tries inputs that, going by the summaries of what comes first, set off a recursion that has no measure."""
        workspace, proving = self._workspace, self._proving
        entry = workspace.program.definitions[self._goal.entry]
        steps = conditions.paths_under(workspace.program, proving.proof, entry).steps
        targets = []
        for call, reached in ((step, reached) for step, reached in steps[1:] if isinstance(step, Call)):
            callee, group = workspace.program.definitions[call.callee], workspace.program.groups[call.callee]
            if group in proving.groups and group not in proving.rankings and entry.name not in group:
                goes_on = or_(*(inner.when for inner in callee.calls if inner.callee in group))
                targets.append(and_(reached, at_call(goes_on, callee, call)))
        if not targets or not workspace.uses("unrolling"):
            return None
        inputs = list(small_models(entry, self._goal.condition, targets[:3], workspace.prover))
        done = [(arguments, self._runs.one(arguments, _SHORT)) for arguments in inputs]
        return self._first_fault(done, _SHORT) or self._diverge_from(
            workspace, [p for p in done if outlasts(p[1])], cases=False
        )

    def run_longer(self) -> Refuted | None:
        longer = [(arguments, self._runs.one(arguments, _LONG)) for arguments, _ in self._suspects()[:3]]
        return self._first_fault(longer, _LONG)

    def diverge(self, count: int, *, cases: bool) -> Refuted | None:
        """Looks for recurrent sets around the smallest unfinished run, and a spread of others."""
        suspects = self._suspects()
        spread = suspects[:1] + suspects[1 :: max(len(suspects) // count, 1)]
        return self._diverge_from(self._workspace, spread[:count], cases=cases)

    def by_regions(self) -> Refuted | None:
        """Looks for arguments that cannot return without running them, and then runs those."""
        workspace, goal, known = self._workspace, self._goal, self._proving.proof
        if Failure.DIVERGENCE not in goal.forbids or not workspace.uses("regions"):
            return None
        entry = workspace.program.definitions[goal.entry]
        for level in (1, predicates.LEVELS - 1):
            regions = may_return(
                workspace,
                predicates.pools(workspace.program, workspace.words, goal.entry, level, {}),
                known,
                self._runs,
            )
            if regions[goal.entry] is TRUE:
                continue
            inputs = list(small_models(entry, goal.condition, [not_(regions[goal.entry])], workspace.prover))
            done = [(arguments, self._runs.one(arguments, _SHORT)) for arguments in inputs]
            found = {name: Guesses([not_(region)], [region]) for name, region in regions.items() if region is not FALSE}
            hinted = workspace.hinted(hints.merged(found, hints.from_proof(known)))
            suspects = [pair for pair in done if outlasts(pair[1])]
            if refuted := self._first_fault(done, _SHORT) or self._diverge_from(hinted, suspects, cases=False):
                return refuted
        return None

    def _first_fault(self, done: _Tried, budget: int) -> Refuted | None:
        return next(filter(None, (self._witnesses.by_run(arguments, run, budget) for arguments, run in done)), None)

    def _suspects(self) -> list[tuple[Arguments, Run]]:
        return sorted((pair for pair in self._runs.done if outlasts(pair[1])), key=lambda pair: weight(pair[0]))

    def _diverge_from(self, workspace: Workspace, suspects: _Tried, *, cases: bool) -> Refuted | None:
        if Failure.DIVERGENCE not in self._goal.forbids or not workspace.uses("recurrent"):
            return None
        for arguments, run in suspects:
            # A shallow stack is more often the sign of a wide computation than of an endless one.
            if len(outlasts(run)) < _SHORT // 4 and isinstance(self._runs.one(arguments, 10 * _SHORT), Returned):
                continue
            for start in starting_points(workspace.program, outlasts(run)):
                key = (start.name, fingerprint(start.arguments), cases, workspace is self._workspace)
                if key in self._done or workspace.program.groups[start.name] in self._proving.rankings:
                    continue
                self._done.add(key)
                self.tried["recurrent sets"] = None
                found = recurrent_set(workspace, start, cases=cases)
                if found and (refuted := self._witnesses.by_set(arguments, _SHORT, found)):
                    return refuted
        return None
