"""The verdict on a `@theorem`: by unfolding, or by well-founded induction.

An induction may assume the theorem at *any* arguments whose rank is lower. The generated scheme ranks by the
function's measure and suggests the arguments of its calls; that they are lower is for the solver to show.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pdefs.obligations.ir import records, sequences
from pdefs.obligations.ir.display import term_text
from pdefs.obligations.ir.integers import ge, lt, sub
from pdefs.obligations.ir.logic import and_, eq, implies, or_
from pdefs.obligations.ir.program import Function, Program
from pdefs.obligations.ir.terms import FALSE, Term, substitute, variables
from pdefs.obligations.ir.types import INT, Atom, Seq
from pdefs.obligations.theory.symbols import Role, Terms
from pdefs.obligations.theory.theorems import (
    Lemma,
    first_unmodelled,
    signature_lemma,
    theorem_lemma,
    theorem_statement,
    total_lemma,
)
from pdefs.report import Counterexample, Kind, Obligation, Status
from pdefs.solver.core.theorem_instances import Equations, Use, lemma_instances, matched
from pdefs.solver.core.theorem_refuting import Refuter
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import EFFORT, Prover

__all__ = ["Lemma", "check_theorem", "signature_lemma", "theorem_lemma", "total_lemma"]

_EFFORT = EFFORT // 5
_MAX_PATTERNS = 4
_MAX_HYPOTHESES = 40


@dataclass(frozen=True)
class _Induction:
    """`rank` is ordered lexicographically, by natural numbers. The calls in `patterns` suggest the hypotheses."""

    how: str
    rank: Terms = ()
    patterns: tuple[Use, ...] = ()


def check_theorem(
    program: Program, function: Function, prover: Prover, settings: Settings, lemmas: Sequence[Lemma] = ()
) -> Obligation:
    """Whether the function returns `True` on all its arguments, given proved `lemmas`. Raises `OutOfTimeError`."""
    name, span = function.name, function.span

    def refuted(found: Counterexample) -> Obligation:
        return Obligation(Kind.THEOREM, name, span, Status.REFUTED, found.reason, counterexample=found)

    refuter = Refuter(program, function, prover)
    if havoc := first_unmodelled(program, name):
        if found := refuter.among_small_calls():
            return refuted(found)
        evidence = f"it reaches {havoc.what} at line {havoc.span.line}, which is not modelled"
        advice = "move that into an @opaque function, if it is pure and total"
        return Obligation(Kind.THEOREM, name, span, Status.UNKNOWN, evidence, help=advice, unmodelled=True)

    attempt = _Attempt(program, function, prover, lemmas)
    inductions = [_Induction("unfolding"), *attempt.inductions()]
    for levels in range(1, max(settings.bound, 1) + 1):
        for induction in inductions:
            if prover.proves(attempt.query(induction, levels), name, _EFFORT):
                evidence = f"by {induction.how}{f', {levels} calls deep' * (levels > 1)}"
                return Obligation(Kind.THEOREM, name, span, Status.PROVED, evidence + ", with lemmas" * bool(lemmas))
        found = refuter.among_small_calls() if levels == 1 else None
        if found := found or refuter.among_models(attempt.query(inductions[0], levels), attempt.shallow(levels)):
            return refuted(found)
    tried = "; ".join(dict.fromkeys(each.how for each in inductions))
    evidence = f"no proof to depth {max(settings.bound, 1)} (tried {tried}), and no counterexample"
    advice = "prove a more general @theorem above it, state @total or `ensures` of what it calls, or raise --bound"
    return Obligation(Kind.THEOREM, name, span, Status.UNKNOWN, evidence, help=advice)


class _Attempt:
    """The queries about one theorem. If any of them is valid, the theorem holds."""

    def __init__(self, program: Program, function: Function, prover: Prover, lemmas: Sequence[Lemma]) -> None:
        self._program = program
        self._induct = (function.theorem and function.theorem.induct) or ""
        self._goal = theorem_statement(program, function)
        self._lemmas = lemmas
        self._equations = Equations(program, prover, function.name)
        self._measures = self._equations.mention_measure([self._goal, *(lemma.statement for lemma in lemmas)])
        self._parameters = program.definitions[function.name].parameters

    def inductions(self) -> Iterator[_Induction]:
        """By the scheme of each recursive call that the theorem makes; failing that, on its own parameters."""
        program, equations = self._program, self._equations
        uses = equations.uses([self._goal, *equations.unfold([self._goal], 0, measures=False)])
        calls = [use for use in uses if program.is_recursive(use.name) and variables(*use.arguments)]
        named = [use for use in calls if program.definitions[use.name].owner == self._induct]
        if not named and self._induct in program.definitions:
            # The theorem need not call the function whose scheme it borrows.
            wanted = [each.type for each in program.definitions[self._induct].parameters]
            if wanted == [each.type for each in self._parameters[: len(wanted)]]:
                named = [Use(self._induct, self._parameters[: len(wanted)])]
        for use in (named or calls)[:_MAX_PATTERNS]:
            f = program.definitions[use.name]
            yield _Induction(f"the induction scheme of {f.label}", (Role.MEASURE.of(f, *use.arguments),), (use,))
        sizes = [size for each in self._parameters if (size := _size(each)) is not None]
        ranks = [(size,) for size in sizes[:_MAX_PATTERNS]] + [tuple(sizes)] * (len(sizes) > 1)
        for rank in ranks if calls else ():
            yield _Induction(f"induction on {', '.join(map(term_text, rank))}", rank, tuple(calls[:_MAX_PATTERNS]))

    def query(self, induction: _Induction, levels: int) -> Term:
        equations = self._equations
        roots = [self._goal, *induction.rank]
        facts = equations.unfold(roots, levels, measures=self._measures)
        hypotheses = self._hypotheses(induction, equations.uses(facts))
        facts += hypotheses + equations.unfold(hypotheses, min(levels - 1, 1), measures=self._measures)
        for _ in range(min(levels, 2)):
            uses = equations.uses([*roots, *facts])
            facts += [each for lemma in self._lemmas for each in lemma_instances(lemma, equations, uses)]
        return implies(and_(*facts, *equations.ranges([*roots, *facts])), self._goal)

    def shallow(self, levels: int) -> Term:
        """The theorem's calls end within `levels` unfoldings, so that the query leaves nothing about them open."""
        uses = self._equations.uses([self._goal])
        calls = [(self._program.definitions[name], x) for name, x in uses]
        return and_(*(and_(Role.DOMAIN.of(f, *x), lt(Role.MEASURE.of(f, *x), levels)) for f, x in calls))

    def _hypotheses(self, induction: _Induction, uses: Sequence[Use]) -> list[Term]:
        bindings = [
            matched(pattern.arguments, use.arguments)
            for use in uses
            for pattern in induction.patterns
            if use.name == pattern.name
        ]
        bindings += [{part: sub(part, 1)} for part in induction.rank if part in self._parameters]
        found: dict[Term, None] = {}
        for binding in bindings[:_MAX_HYPOTHESES]:
            lower = FALSE
            for part in reversed(induction.rank):
                other = substitute(part, binding)
                lower = or_(and_(ge(other, 0), lt(other, part)), and_(eq(other, part), lower))
            found[implies(lower, substitute(self._goal, binding))] = None
        return list(found)


def _size(parameter: Term) -> Term | None:
    if isinstance(parameter.type, Atom):
        return parameter if parameter.type == INT else None
    return sequences.length(parameter) if isinstance(parameter.type, Seq) else records.size(parameter)
