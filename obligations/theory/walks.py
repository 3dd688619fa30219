"""The fold over a definition's steps from which every equation of the theory is made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from pdefs.obligations.ir.logic import ITE, and_, implies, not_
from pdefs.obligations.ir.program import Call, Definition, Guard, Havoc, Raise, Step
from pdefs.obligations.ir.terms import FALSE, TRUE, Primitive, Term, apply, rewrite, symbol
from pdefs.obligations.ir.types import BOOL
from pdefs.obligations.theory.symbols import Terms, unspecified


def _decided(args: Terms, _: None) -> Term | None:
    return args[1] if args[0] is TRUE else args[2] if args[0] is FALSE else None


IF = Primitive("if", ITE.python, ITE.text, "ite", simplify=_decided)
"""A choice that never becomes `and` or `or`: Z3 stops unfolding a recursive function only at an `ite`."""


def if_(test: Term, yes: Term, no: Term) -> Term:
    return apply(IF, (test, yes, no), yes.type)


class Reading(NamedTuple):
    """What a call stands for: its value, and whether it returns."""

    value: Term
    returns: Term


class Site(NamedTuple):
    """A step, with the arguments and the earlier results put in."""

    step: Step
    when: Term
    arguments: Terms


@dataclass(frozen=True)
class Walk:
    """One pass over a body. `passed[i]` says that all which runs among the first `i` steps returns."""

    sites: tuple[Site, ...]
    passed: Terms
    value: Term
    bindings: dict[Term, Term]

    @property
    def returns(self) -> Term:
        return self.passed[-1]

    def at(self, term: Term) -> Term:
        """What a term of the body stands for in this pass."""
        return rewrite(term, self.bindings)


def walk(definition: Definition, arguments: Terms, read: Callable[[Call, Terms], Reading]) -> Walk:
    """The body of `definition` at `arguments`, with each call standing for what `read` makes of it.

    A call that is not made has one fixed result in every pass, so the theory holds whatever the body does with it.
    """
    bindings = dict(zip(definition.parameters, arguments, strict=True))
    sites, passed = [], [TRUE]
    for position, step in enumerate(definition.steps):
        when = rewrite(step.when, bindings)
        given: Terms = ()
        match step:
            case Call():
                given = tuple([rewrite(argument, bindings) for argument in step.arguments])
                value, returns = read(step, given)
                unmade = unspecified(value.type)
                bindings[step.result] = value if value is unmade else if_(when, value, unmade)
            case Havoc():
                name = f"{definition.name}:unmodelled{position}"
                bindings[step.result] = symbol(name, arguments, step.result.type)
                returns = not_(symbol(f"{name}_raises", arguments, BOOL)) if step.may_raise else TRUE
            case Raise():
                returns = FALSE
            case Guard():
                returns = TRUE
        sites.append(Site(step, when, given))
        passed.append(and_(passed[-1], implies(when, returns)))
    return Walk(tuple(sites), tuple(passed), rewrite(definition.value, bindings), bindings)
