"""Every claim about runs, in one form: the calls of `entry` that satisfy `condition` never fail in these ways."""

from dataclasses import dataclass
from enum import Flag, auto

from pdefs.obligations.ir.graphs import reachable
from pdefs.obligations.ir.program import Definition, Guard, Havoc, Need, Program, Raise, Step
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
class Grants:
    """The functions whose calls are taken to end: because that is `proved`, or because it is `assumed`."""

    proved: frozenset[str] = frozenset()
    assumed: frozenset[str] = frozenset()

    def covers(self, definition: Definition) -> bool:
        return definition.covered_by in self.proved or definition.covered_by in self.assumed

    def meets(self, need: Need) -> bool:
        return need.function in self.proved or (need.may_be_assumed and self.assumed.issuperset(need.functions))

    def may_hang(self, step: Step) -> bool:
        return isinstance(step, Havoc) and (step.may_diverge or not all(map(self.meets, step.needs)))

    def watched(self, program: Program, subject: str) -> list[Definition]:
        """The definitions that a call of `subject` can enter, other than within a call that is taken to end."""
        entered = {name for name, definition in program.definitions.items() if not self.covers(definition)}
        edges = {name: filter(entered.__contains__, callees) for name, callees in program.callees.items()}
        return [program.definitions[name] for name in reachable(edges, [subject])]


@dataclass(frozen=True)
class Goal:
    """Only what happens during a call of `subject` counts. That is `entry`, except for a private function, which is
    judged through its callers. `ensures` is over the subject's parameters and its `paths.result_of`."""

    entry: str
    subject: str
    condition: Term
    forbids: Failure
    ensures: Term = TRUE
    grants: Grants = Grants()
    """Only a goal that forbids nothing but divergence may have any."""

    def rules_out(self, step: Step) -> bool:
        """Whether the goal needs `step` never to run."""
        match step:
            case Raise(crash=crash):
                return (Failure.CRASH if crash else Failure.RAISE) in self.forbids
            case Havoc(may_raise=may_raise):
                may_hang = self.grants.may_hang(step) and Failure.DIVERGENCE in self.forbids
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
