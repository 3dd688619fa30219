"""Decides `terminates` for a function, given what is known of its callees, and puts that into words.

A callee that is proved is taken to end. The others are tried where they are called, and failing that those that are
only undecided are assumed to end. If a suspect one is left, the caller is undecided on its account.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from pdefs.obligations.claims import Claim
from pdefs.obligations.goals import Grants
from pdefs.obligations.ir.evaluator import Returned
from pdefs.obligations.ir.program import Call, Function, Havoc, Program
from pdefs.obligations.premises import assumptions, title_of
from pdefs.report import Kind, Obligation, Status
from pdefs.solver import wording
from pdefs.solver.check_claim import ClaimChecker, refutation
from pdefs.solver.core.endings import Calls, Ending, EndingChecker, Standing
from pdefs.solver.core.functions import RefutedClaim
from pdefs.solver.ending_search import EndingSearch, Ends
from pdefs.solver.locating import Locator
from pdefs.solver.obstacles import HANGING_CALLEE, OUT_OF_TIME, UNSAFE_CALLEE, Obstacle
from pdefs.solver.searches.walls import is_small
from pdefs.solver.smt.prover import Allowance, OutOfTimeError, Prover, SpentError

_FOR_THE_REASON = 150
"""Queries and sample runs, for a search that can change only which obstacle is named."""


@dataclass(frozen=True)
class _Open:
    """A callee that is not proved, and the step that runs it, in the definition `place`."""

    callee: Ending
    step: Call | Havoc
    place: str
    may_be_assumed: bool


class EndingCheck:
    """The work on some calls. `callees` has an ending for all that they may run, outside their own recursion."""

    def __init__(
        self,
        program: Program,
        calls: Calls,
        callees: Mapping[str, Ending],
        prover: Prover,
        is_hopeless: Callable[[], bool],
    ) -> None:
        """`is_hopeless` is asked before the searches that take long."""
        self._is_hopeless = is_hopeless
        self._program, self._calls, self._callees, self._prover = program, calls, callees, prover
        self._functions = [program.function(name) for name in calls.subjects]
        self._proved = frozenset(name for name, each in callees.items() if each.standing is Standing.PROVED)
        self._undecided = frozenset(name for name, each in callees.items() if each.standing is Standing.UNDECIDED)
        self._search: EndingSearch | None = None

    def endings(self) -> list[Ending]:
        """One for each subject."""
        try:
            found = self._decide()
        except OutOfTimeError:
            found = self._search.obstacle.late() if self._search else Obstacle("nothing was decided", OUT_OF_TIME)
        if isinstance(found, Ends):
            endings = [self._proved_ending(found, index) for index in range(len(self._functions))]
        elif isinstance(found, RefutedClaim):
            endings = [self._refuted(each, found) for each in self._functions]
        else:
            endings = [self._undecided_ending(each, found) for each in self._functions]
        late = any(each.callee.out_of_time for each in self._open(frozenset()))
        return [replace(each, out_of_time=each.out_of_time or late) for each in endings]

    def _decide(self) -> Ends | RefutedClaim | Obstacle | _Open:
        unproved = self._open(frozenset())
        suspects = [each for each in self._open(self._undecided) if not each.may_be_assumed]
        if suspects:
            return self._despite(suspects)
        # What it takes on the most lenient terms, it takes on any.
        lenient = self._run(self._undecided, thorough=True)
        if unproved and isinstance(lenient, Ends) and self._worth_following(unproved):
            try:
                strict = self._run(frozenset(), thorough=False)
            except OutOfTimeError:
                return lenient
            if self._search is not None and self._search.hangs:
                return strict  # What would be assumed has been seen to be false.
            return lenient if isinstance(strict, Obstacle) else strict
        return lenient

    def _despite(self, suspects: list[_Open]) -> Ends | RefutedClaim | Obstacle | _Open:
        if self._worth_following(suspects):
            for assumed in dict.fromkeys([frozenset[str](), self._undecided]):
                if self._worth_following(self._open(assumed)):
                    found = self._run(assumed, thorough=True)
                    if not isinstance(found, Obstacle):
                        return found
        # Whether the suspects are the whole reason. A proof from this is thrown away.
        excused = {name: replace(each, standing=Standing.PROVED) for name, each in self._callees.items()}
        clock = self._prover.clock
        try:
            self._prover.clock = Allowance(clock, _FOR_THE_REASON)
            own = self._run(frozenset(), thorough=True, callees=excused)
        except SpentError:
            return suspects[0]
        finally:
            self._prover.clock = clock
        return suspects[0] if isinstance(own, Ends) else own

    def _worth_following(self, callees: list[_Open]) -> bool:
        """Whether the arguments that they are given might make them end. One that is not followed can only be shown
        not to run, and that is not tried."""
        is_small_enough = is_small(self._program, self._calls.subjects[0])
        return all(
            isinstance(each.step, Call) and (is_small_enough or _is_about_arguments(each.callee)) for each in callees
        )

    def _run(
        self, assumed: frozenset[str], *, thorough: bool, callees: Mapping[str, Ending] | None = None
    ) -> Ends | RefutedClaim | Obstacle:
        core = EndingChecker(self._program, self._calls, callees or self._callees, assumed)
        self._search = search = EndingSearch(core, self._prover)
        found = search.quickly()
        if found is None and thorough and search.has_more_to_try and not self._is_hopeless():
            found = search.thoroughly()
        return found or self._on_integers() or search.obstacle

    def _on_integers(self) -> RefutedClaim | None:
        function, *others = self._functions
        if others or self._program.narrowed is None or not self._calls.guarded:
            return None
        checker = ClaimChecker(self._program, function, self._prover, alone=not self._calls.through)
        return checker.refuted_on_integers(_claim(function))

    def _open(self, assumed: frozenset[str]) -> list[_Open]:
        """The callees that are met and are not taken to end, if these are assumed to."""
        return [each for name in self._calls.subjects[:1] for each in self._met(Grants(self._proved, assumed), name)]

    def _met(self, grants: Grants, subject: str) -> Iterator[_Open]:
        program = self._program
        for definition in grants.watched(program, subject):
            for step in definition.steps:
                if isinstance(step, Call) and not grants.covers(callee := program.definitions[step.callee]):
                    found = self._callees.get(callee.covered_by or "")
                    if found is not None:
                        yield _Open(found, step, definition.name, found.standing is Standing.UNDECIDED)
                for need in step.needs if isinstance(step, Havoc) else ():
                    if not grants.meets(need) and isinstance(step, Havoc):
                        title = title_of(program, need.function)
                        found = self._callees.get(need.function) or Ending(need.function, title, Standing.UNDECIDED)
                        usable = need.may_be_assumed and self._undecided.issuperset(need.functions)
                        yield _Open(found, step, definition.name, usable)

    # Words

    def _proved_ending(self, found: Ends, index: int) -> Ending:
        verdict, program = found.verdicts[index], self._program
        function = verdict.function
        grants = Grants(self._proved, self._undecided)
        evidence, measure = wording.why_it_ends(program, function, found.program, found.proof, grants)
        if function.suspends == "endless generator":
            evidence = f"it is meant to be endless, and each `next` returns: {evidence}"
        if self._calls.through:
            evidence += f", as called from {wording.listed(title_of(program, name) for name in self._calls.through)}"
        return replace(verdict.ending(), obligation=replace(verdict.obligation(evidence), measure=measure))

    def _refuted(self, function: Function, found: RefutedClaim) -> Ending:
        if found.claim.name != _claim(function).name:
            return Ending(function.name, function.title, Standing.SUSPECT)
        program, refuted = self._program, found.refuted
        stack = () if isinstance(refuted.run, Returned) else refuted.run.stack
        repeating = stack[refuted.witness.position if refuted.witness.recurrent else -1].name
        theirs = self._callees.get(refuted.program.definitions[repeating].owner)
        obligation = replace(
            Locator(program, function).located(refutation(found)),
            assumes=assumptions(program, function, self._calls.through),
            blocked_by=theirs.title if theirs and theirs.obligation and theirs.obligation.counterexample else None,
        )
        return Ending(function.name, function.title, Standing.SUSPECT, obligation=obligation)

    def _undecided_ending(self, function: Function, found: Obstacle | _Open) -> Ending:
        program, locator = self._program, Locator(self._program, function)
        obligation = self._blocked(function, found) if isinstance(found, _Open) else found.obligation(_claim(function))
        if isinstance(found, Obstacle) and found.owners and function.name not in found.owners:
            other = title_of(program, found.owners[0])
            path = getattr(program.functions.get(found.owners[0]), "path", function.path)
            evidence = f"in {other}{'' if path == function.path else f' ({path})'}, {found.text}"
            obligation = replace(obligation, span=locator.way_to(found.owners[0]), evidence=evidence, blocked_by=other)
        obligation = locator.located(obligation)
        suspect = any(each.callee.standing is Standing.SUSPECT for each in self._open(self._undecided))
        suspect |= function.never_returns or (self._search is not None and self._search.hangs)
        standing = Standing.SUSPECT if suspect else Standing.UNDECIDED
        late = obligation.cause == OUT_OF_TIME
        return Ending(function.name, function.title, standing, obligation=obligation, out_of_time=late)

    def _blocked(self, function: Function, found: _Open) -> Obligation:
        callee, own = found.callee, self._program.definitions[found.place].owner == function.name
        theirs = callee.obligation
        if callee.standing is Standing.UNDECIDED:
            how = "is not proved to end, and cannot be assumed to here"
        elif theirs is None:
            how = "could not be checked"
        elif theirs.status is Status.REFUTED:
            how = "does not always end"
        else:
            how = "can go round without advancing" if theirs.stall else "may never end"
        span = found.step.span if own else Locator(self._program, function).way_to(found.place)
        cause = HANGING_CALLEE if theirs and theirs.status is Status.REFUTED else UNSAFE_CALLEE
        advice = f"mend {callee.title}, or check what is passed to it"
        obstacle = Obstacle(f"it calls {callee.title}, which {how}", cause, advice, span)
        culprit = theirs.blocked_by if theirs and theirs.blocked_by else callee.title
        return replace(obstacle.obligation(_claim(function)), blocked_by=culprit)


def _is_about_arguments(callee: Ending) -> bool:
    """Whether it hangs on some arguments, or is judged under a guard."""
    found = callee.obligation
    return found is None or found.status is Status.REFUTED or found.stall is not None


def _claim(function: Function) -> Claim:
    return Claim(Kind.TERMINATES, f"{function.title}-{Kind.TERMINATES}", function.span)
