"""Takes one theorem to its verdict, and gathers the lemmas that it may need."""

from contextlib import suppress

from pdefs.obligations.claims import claims
from pdefs.obligations.ir.program import Function, Program
from pdefs.report import Kind, Obligation, Status
from pdefs.solver.check_claim import ClaimChecker
from pdefs.solver.core import theorems
from pdefs.solver.smt.prover import OutOfTimeError, Prover


def check_theorem(program: Program, function: Function, prover: Prover) -> Obligation:
    """A theorem, with the claims of what it calls and the theorems above it as lemmas, if it needs them."""
    verdict = theorems.check_theorem(program, function, prover, prover.settings, ())
    if verdict.status in (Status.PROVED, Status.REFUTED):
        return verdict
    functions = [each for each in program.functions.values() if isinstance(each, Function)]
    used = {definition.name for definition in program.reachable([function.name])}
    lemmas: list[theorems.Lemma] = []
    with suppress(OutOfTimeError):
        for each in (each for each in functions if each.name in used and each.theorem is None):
            checker = ClaimChecker(program, each, prover)
            for claim in claims(program, each):
                if claim.total is not None and checker.check(claim).status is Status.PROVED:
                    lemmas.append(theorems.total_lemma(program, each, claim.total))
                elif claim.kind is Kind.SIGNATURE and not each.callers and checker.check(claim).status is Status.PROVED:
                    lemmas.append(theorems.signature_lemma(program, each))
        for each in functions[: functions.index(function)]:
            related = each.theorem and any(d.name in used for d in program.reachable([each.name]))
            if (
                related
                and theorems.check_theorem(program, each, prover, prover.settings, lemmas).status is Status.PROVED
            ):
                lemmas.append(theorems.theorem_lemma(program, each))
        if lemmas:
            return theorems.check_theorem(program, function, prover, prover.settings, lemmas)
    return verdict
