"""Takes one theorem to its verdict: cheap refutations, a direct proof, the solver's refutations, and then lemmas."""

from collections.abc import Iterable
from contextlib import suppress

from pdefs.obligations.ir.evaluator import Arguments
from pdefs.obligations.ir.program import Function, Program
from pdefs.obligations.theory.theorems import first_unmodelled, survives_modelling
from pdefs.report import Kind, Obligation, Status
from pdefs.solver.core.theorem_refuting import RefutedTheorem, Refuter
from pdefs.solver.lemmas import counterexamples, wording
from pdefs.solver.lemmas.knowledge import Knowledge
from pdefs.solver.lemmas.search import TheoremSearch
from pdefs.solver.smt.prover import OutOfTimeError, Prover

_UNDECIDED_CALLS = 8
"""A call that the evaluator cannot finish spends its whole budget, so each source of calls gets only so many."""


def check_theorem(program: Program, function: Function, prover: Prover) -> Obligation:
    """Whether the function returns `True` on all its arguments. Raises `OutOfTimeError` if there is nothing to say."""
    name, span, theorem = function.name, function.span, program.definitions[function.name]

    def refutation(calls: Iterable[Arguments]) -> RefutedTheorem | None:
        refuter = Refuter(program, name)
        for arguments in calls:
            prover.clock.check()
            if (found := refuter.refute(arguments)) or refuter.undecided >= _UNDECIDED_CALLS:
                return found
        return None

    if found := refutation(counterexamples.by_trial(theorem, prover.settings.seed)):
        return found.obligation()

    knowledge = Knowledge(program, prover, function.title)
    search = TheoremSearch(knowledge, function)
    havoc = first_unmodelled(program, name)
    why = "there is no proof and no counterexample"
    try:
        if not search.prove_directly():
            for levels in range(1, max(prover.settings.bound, 1) + 1):
                if found := refutation(counterexamples.by_solving(knowledge, theorem, search.statement, levels)):
                    return found.obligation()
            havoc = None if havoc is None or (survives_modelling(program, function) and search.seems_true()) else havoc
            if havoc is None:
                search.prove_with_lemmas()
    except OutOfTimeError:
        why = "the time ran out first"
    except RecursionError:
        why = "its terms are nested too deeply to simplify"
    if proved := knowledge.checker.prove(name):
        with suppress(OutOfTimeError):
            search.drop_idle_lemmas(search.statement)
        return proved.obligation(wording.how_proved(search))
    if havoc is not None:
        evidence = f"it reaches {havoc.what} at line {havoc.span.line}, which is not modelled"
        advice = "move that into an @opaque function, if it is pure and total"
        return Obligation(Kind.THEOREM, function.title, span, Status.UNKNOWN, evidence, help=advice, unmodelled=True)
    evidence = "; ".join(filter(None, [why, wording.where_stuck(search)]))
    advice = "state what that case needs as a @theorem above this one, or raise --timeout or --bound"
    return Obligation(Kind.THEOREM, function.title, span, Status.UNKNOWN, evidence, help=advice)
