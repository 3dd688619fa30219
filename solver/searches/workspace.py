"""What all searches about one function share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pdefs.obligations.focusing import focus
from pdefs.obligations.ir.logic import conjuncts, not_
from pdefs.obligations.ir.program import Function, Havoc, Program, Step
from pdefs.obligations.ir.terms import Term, variables
from pdefs.solver.core.checker import Checker
from pdefs.solver.searches import guessing, hints
from pdefs.solver.searches.hints import Hints
from pdefs.solver.searches.invariants import Guesses
from pdefs.solver.searches.runs import Runs
from pdefs.solver.searches.vocabulary import Vocabulary, vocabularies
from pdefs.solver.smt.prover import Prover


@dataclass(frozen=True)
class Workspace:
    """The focused program, its vocabularies, and the hints that it comes with."""

    program: Program
    prover: Prover
    words: dict[str, Vocabulary]
    hints: Hints = field(default_factory=dict)
    label: str = ""

    @staticmethod
    def around(whole: Program, function: Function, entries: Sequence[str], prover: Prover) -> Workspace:
        return Workspace.over(whole, focus(whole, function.name, [*entries, function.name]), function, prover)

    @staticmethod
    def over(whole: Program, program: Program, function: Function, prover: Prover) -> Workspace:
        """For `program`, the part of `whole` that bears on `function`."""
        words = vocabularies(program, [function.name] if function.ensures is not None else [])
        return Workspace(program, prover, words, hints.stated(whole, program), function.name)

    @property
    def checker(self) -> Checker:
        return Checker(self.program, self.prover, self.label)

    @property
    def constants(self) -> list[int]:
        return list(dict.fromkeys(constant for words in self.words.values() for constant in words.constants))

    def is_unmodelled(self, step: Step) -> bool:
        """Whether `step` is over-approximated, or runs or not according to a value that is."""
        steps = [each for definition in self.program.definitions.values() for each in definition.steps]
        arbitrary = {each.result for each in steps if isinstance(each, Havoc)}
        return isinstance(step, Havoc) or not arbitrary.isdisjoint(variables(step.when))

    def uses(self, search: str) -> bool:
        return search not in self.prover.settings.without

    def hinted(self, more: Hints) -> Workspace:
        return replace(self, hints=hints.merged(self.hints, more))

    def guesses(self, runs: Runs, condition: Term, *, cases: bool, tight: bool = False) -> dict[str, Guesses]:
        """Guesses for all that the calls in `runs` can reach. Those calls were chosen to satisfy `condition`."""
        entry = self.program.definitions[runs.name]
        found = {}
        for definition in self.program.reachable([runs.name]):
            name, words = definition.name, self.words[definition.name]
            given = self.hints.get(name, Guesses())
            extra = [
                *given.invariants,
                *(not_(s.when) for s in definition.steps[:20] if words.is_over_parameters(s.when)),
            ]
            if definition is entry:
                extra += conjuncts(condition)
            else:
                extra += [
                    test for call in entry.calls if call.callee == name for test in words.passed_on(call, [condition])
                ]
            found[name] = Guesses(
                guessing.invariants(words, runs.states(name), extra, cases=cases, tight=tight),
                guessing.summaries(words, runs.results(name), given.summaries, cases=cases),
            )
        return found
