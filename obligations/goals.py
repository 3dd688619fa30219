"""Every claim about runs, in one form: the calls of `entry` that satisfy `condition` never fail in these ways."""

from dataclasses import dataclass
from enum import Flag, auto

from pdefs.obligations.ir.program import Guard, Havoc, Raise, Step
from pdefs.obligations.ir.terms import FALSE, TRUE, Term


class Failure(Flag):
    DIVERGENCE = auto()
    CRASH = auto()
    RAISE = auto()
    """By a `raise` statement."""
    GUARD = auto()


NOTHING = Failure(0)
EXCEPTION = Failure.CRASH | Failure.RAISE
NO_RETURN = Failure.DIVERGENCE | EXCEPTION


@dataclass(frozen=True)
class Goal:
    """Only what happens during a call of `subject` counts. That is `entry`, except for a private function, which is
    judged through its callers. `ensures` is over the subject's parameters and its `paths.result_of`."""

    entry: str
    subject: str
    condition: Term
    forbids: Failure
    ensures: Term = TRUE

    def rules_out(self, step: Step) -> bool:
        """Whether the goal needs `step` never to run."""
        match step:
            case Raise(crash=crash):
                return (Failure.CRASH if crash else Failure.RAISE) in self.forbids
            case Havoc(may_raise=may_raise):
                may_hang = step.may_hang and Failure.DIVERGENCE in self.forbids
                return may_hang or (may_raise and bool(self.forbids & EXCEPTION))
        return isinstance(step, Guard) and Failure.GUARD in self.forbids


def returning(name: str, region: Term) -> Goal:
    """Every call in the region returns."""
    return Goal(name, name, region, NO_RETURN)


def failing(name: str, region: Term) -> Goal:
    """No call in the region returns."""
    return Goal(name, name, region, NOTHING, FALSE)


def diverging(name: str, region: Term) -> Goal:
    """No call in the region returns or raises."""
    return Goal(name, name, region, EXCEPTION, FALSE)
