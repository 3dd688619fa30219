"""What the searches for termination can prove of a function, as lemmas: where it is total, and what it returns."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import combinations

from pdefs.obligations.claims import ensures_of
from pdefs.obligations.goals import NOTHING, Goal, returning
from pdefs.obligations.ir.integers import ge, le, lt
from pdefs.obligations.ir.logic import and_, conjuncts
from pdefs.obligations.ir.program import Definition, Function
from pdefs.obligations.ir.sequences import length
from pdefs.obligations.ir.terms import FALSE, TRUE, Term
from pdefs.obligations.ir.types import INT, Seq
from pdefs.obligations.theory.symbols import Role
from pdefs.solver.core.checker import Proved
from pdefs.solver.domains import DomainSearch
from pdefs.solver.lemmas.knowledge import Knowledge, Totality
from pdefs.solver.lemmas.samples import Runner
from pdefs.solver.lemmas.synthesis import numbers_in
from pdefs.solver.schedule import Attempt, Effort
from pdefs.solver.searches.runs import scattered, smallest
from pdefs.solver.searches.workspace import Workspace

_MOST_TESTS = 3
_MOST_CHOICES = 16


def likely_domains(runner: Runner, f: Definition) -> list[Term]:
    """The weakest simple condition under which every small call returns, and those that the user has stated."""
    signs = [ge(each, 0) for each in f.parameters if each.type == INT]
    sizes = [length(each) for each in f.parameters if isinstance(each.type, Seq)]
    numbers = numbers_in(f.parameters)
    tests = [*signs, *(ge(each, 1) for each in numbers)]
    tests += [compare(a, b) for a in numbers for b in sizes if a is not b for compare in (le, lt)]
    samples = runner.samples(f.parameters)
    returns = samples.mask(Role.DOMAIN.of(f, *f.parameters))
    guesses = {
        some: reduce(int.__and__, map(samples.mask, some), samples.mask(TRUE))
        for count in range(_MOST_TESTS + 1)
        for some in combinations(tests[:_MOST_CHOICES], count)
    }
    passing = [some for some, mask in guesses.items() if mask and not mask & ~returns]
    weakest = max(passing, key=lambda some: guesses[some].bit_count(), default=signs)
    function = runner.knowledge.program.functions.get(f.name)
    stated = []
    if isinstance(function, Function):
        stated = [and_(function.valid, function.guard, total.when) for total in function.totals]
    return list(dict.fromkeys([and_(*weakest), *stated]))


class Lender:
    """The lemmas about one definition."""

    def __init__(self, knowledge: Knowledge, f: Definition) -> None:
        self._knowledge, self._f = knowledge, f
        self._function = knowledge.program.function(f.owner)
        self._workspace = Workspace.over(
            knowledge.program, knowledge.checker.part(f.name), self._function, knowledge.prover
        )
        self._workspace = replace(self._workspace, label=f"{knowledge.label}-uses-{self._function.title}")

    def totality(self, condition: Term, effort: Effort) -> Totality | None:
        lemma = self._lemma(returning(self._f.name, condition), effort)
        return None if lemma is None else Totality(condition, lemma)

    def domains(self) -> Iterator[Totality]:
        """The regions that `pdefs domain` would find."""
        search = DomainSearch(self._workspace, self._f.name, TRUE)
        for _ in search.improvements(Effort.LIGHT):
            pass
        for part in search.parts:
            if part.goal.ensures is not FALSE and (lemma := self._accepted(part)) is not None:
                yield Totality(part.goal.condition, lemma)

    def signature(self) -> Term | None:
        function = self._function
        if function.ensures is None or function.name != self._f.name:
            return None
        ensures = ensures_of(self._knowledge.program, function)
        return self._lemma(
            Goal(function.name, function.name, and_(function.valid, function.guard), NOTHING, ensures), Effort.FULL
        )

    def summary(self, condition: Term) -> Term | None:
        """What the calls that satisfy `condition` return, by the invariants and summaries that can be inferred."""
        name = self._f.name
        attempt = Attempt(self._workspace, Goal(name, name, condition, NOTHING))
        types = [each.type for each in self._f.parameters]
        attempt.runs.run([*smallest(types, 30), *scattered(types, self._workspace.constants, 30, 0)], 200)
        search = attempt.proving
        search.strengthen(cases=True)
        summary = and_(*conjuncts(search.proof.contract(name).summary))
        proved = self._workspace.checker.prove(Goal(name, name, condition, NOTHING, summary), search.proof)
        return None if proved is None or summary is TRUE else self._accepted(proved)

    def _lemma(self, goal: Goal, effort: Effort) -> Term | None:
        verdict = Attempt(self._workspace, goal).decide(effort)
        return self._accepted(verdict) if isinstance(verdict, Proved) else None

    def _accepted(self, proved: Proved) -> Term | None:
        return self._knowledge.checker.from_runs(proved)
