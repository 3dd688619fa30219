"""The conditions under which each step of a definition runs, and the calls that recursion makes, as relations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pdefs.obligations.ir.logic import and_, implies, not_
from pdefs.obligations.ir.program import Call, Definition, Havoc, Raise, Step
from pdefs.obligations.ir.terms import TRUE, Term, substitute


@dataclass(frozen=True)
class Paths:
    """What must hold for each step to run, and for the definition to return."""

    steps: tuple[tuple[Step, Term], ...]
    returns: Term


@dataclass(frozen=True)
class Transition:
    """A call of `source` that calls `target` at `site`, if `condition` holds."""

    source: Definition
    target: Definition
    condition: Term
    arguments: tuple[Term, ...]
    site: Call

    def after(self, term: Term) -> Term:
        """The value, at the call that is reached, of a term over the target's parameters."""
        return substitute(term, zip(self.target.parameters, self.arguments, strict=True))


def result_of(definition: Definition) -> Term:
    """The variable by which a summary speaks of what `definition` returns."""
    return definition.result


def at_call(term: Term, callee: Definition, call: Call) -> Term:
    """A term over the parameters and the result of `callee`, as it reads at `call`."""
    return substitute(term, [*zip(callee.parameters, call.arguments, strict=True), (result_of(callee), call.result)])


def paths(definition: Definition, entry: Term, summary: Callable[[Call], Term]) -> Paths:
    """Follows `definition` from `entry`. A step runs only if none before it has raised, and if each call before it
    has returned, so that the `summary` of that call holds. The fact of a link is an assumption, and is left out."""
    alive, steps = entry, []
    for step in definition.steps:
        steps.append((step, and_(alive, step.when)))
        if isinstance(step, Raise):
            alive = and_(alive, not_(step.when))
        elif isinstance(step, Call):
            alive = and_(alive, implies(step.when, summary(step)))
        elif isinstance(step, Havoc) and step.given is not TRUE and step.link is None:
            alive = and_(alive, implies(step.when, step.given))
    return Paths(tuple(steps), alive)


def transitions(group: Sequence[Definition], paths_of: Callable[[Definition], Paths]) -> list[Transition]:
    """The calls within a recursive group."""
    members = {definition.name: definition for definition in group}
    return [
        Transition(source, members[step.callee], condition, step.arguments, step)
        for source in group
        for step, condition in paths_of(source).steps
        if isinstance(step, Call) and step.callee in members
    ]
