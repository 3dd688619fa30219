"""The obligations that a function carries beside its theory, each as goals about runs."""

from dataclasses import dataclass

from pdefs.obligations.goals import NO_RETURN, NOTHING, Failure, Goal
from pdefs.obligations.ir.logic import and_
from pdefs.obligations.ir.program import Function, Guard, Program, Total
from pdefs.obligations.ir.terms import TRUE, Term, substitute
from pdefs.obligations.paths import result_of
from pdefs.report import Kind, Span


@dataclass(frozen=True)
class Claim:
    """An obligation, which holds if all its goals do: one for each function through which its own is judged."""

    kind: Kind
    name: str
    span: Span
    goals: tuple[Goal, ...] = ()
    total: Total | None = None


def entries(function: Function) -> tuple[str, ...]:
    """The functions whose calls count. What the user claims of a function must hold however it is called."""
    return function.callers if function.callers and not function.decorated else (function.name,)


def ensures_of(program: Program, function: Function) -> Term:
    """The function's `ensures`, as a summary."""
    result = result_of(program.definitions[function.name])
    return TRUE if function.ensures is None else substitute(function.ensures, {function.result: result})


def claims(program: Program, function: Function, through: tuple[str, ...] = ()) -> list[Claim]:
    """About the calls that are made `through` these functions, if not through its `entries`."""
    name, title = function.name, function.title
    if function.theorem is not None:
        return [Claim(Kind.THEOREM, title, function.span)]

    def goals(forbids: Failure, ensures: Term = TRUE, when: Term = TRUE) -> tuple[Goal, ...]:
        callers = map(program.function, through or entries(function))
        return tuple(Goal(each.name, name, and_(each.valid, each.guard, when), forbids, ensures) for each in callers)

    def implied(kind: Kind, forbids: Failure, ensures: Term = TRUE) -> Claim:
        return Claim(kind, f"{title}-{kind}", function.span, goals(forbids, ensures))

    own = [step for each in program.reachable([name]) if each.owner == name for step in each.steps]
    found = []
    if function.guard is not TRUE or any(isinstance(step, Guard) for step in own):
        found.append(implied(Kind.GUARD, Failure.GUARD))
    if function.ensures is not None:
        found.append(implied(Kind.SIGNATURE, NOTHING, ensures_of(program, function)))
    found.append(implied(Kind.NO_CRASH, Failure.CRASH))
    if not function.decorated and not function.never_returns:
        found.append(implied(Kind.TERMINATES, Failure.DIVERGENCE))
    return found + [Claim(Kind.TOTAL, t.name, t.span, goals(NO_RETURN, when=t.when), t) for t in function.totals]
