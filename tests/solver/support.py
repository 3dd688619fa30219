from textwrap import dedent

from pdefs.obligations.claims import claims
from pdefs.obligations.lowering.translation import lower
from pdefs.report import Kind
from pdefs.solver.check_claim import ClaimChecker
from pdefs.solver.endings import Endings
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import Prover

# Long enough that a busy machine changes no verdict; every search also has a budget of its own.
PATIENT = Settings(timeout=120)


def claim_checker(program, name, settings=PATIENT):
    return ClaimChecker(program, program.function(name), Prover(settings))


def obligations(program, name, settings=PATIENT):
    """The verdicts on a function's claims, by their names less the function's."""
    checker = claim_checker(program, name, settings)
    wanted = [
        c for c in claims(program, program.function(name)) if c.kind is not Kind.THEOREM and settings.wants(c.kind)
    ]
    endings = Endings(program.find or (lambda _: program), settings)

    def check(claim):
        return endings.terminates(checker.function) if claim.kind is Kind.TERMINATES else checker.check(claim)

    return {claim.name.removeprefix(f"{checker.function.title}-"): check(claim) for claim in wanted}


def domain(program, name, settings=PATIENT):
    return list(claim_checker(program, name, settings).regions())[-1].domain


def lowered(source):
    return lower(dedent(source))
