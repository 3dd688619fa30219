"""Takes the tuples out of a definition's parameters and results, so that each field can be kept or dropped alone.

    r = f(t);  g(r[0] if c else t[1])        becomes        r0, r1 = f(t0, t1);  g(r0 if c else t1)

A variable of a tuple type is replaced by a tuple of new variables, and a choice between tuples by a tuple of choices.
Neither changes any value. Each conjunct of a fact becomes a step of its own.
All variables are new, so no two flat definitions share one.
"""

from collections.abc import Container
from dataclasses import dataclass, replace

from pdefs.obligations.ir import logic, records
from pdefs.obligations.ir.logic import conjuncts, ite
from pdefs.obligations.ir.program import Call, Definition, Havoc, Raise
from pdefs.obligations.ir.records import field, is_member, make
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, apply, subterms, variable
from pdefs.obligations.ir.types import BOOL, Tuple, Type, Union


@dataclass(frozen=True, eq=False)
class FlatCall:
    """The arguments of `call` are flat, and `results` stand for its result."""

    call: Call
    results: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class Flat:
    """A definition without its guards, which change nothing in a run."""

    original: Definition
    parameters: tuple[Term, ...]
    steps: tuple[FlatCall | Raise | Havoc, ...]
    values: tuple[Term, ...]
    measure: tuple[Term, ...]


def flattened(definition: Definition, idle: Container[Term] = ()) -> Flat:
    """Without repeated facts, and those of the steps whose results are `idle`."""
    stated: set[tuple[Term, Term]] = set()
    terms = _Terms()
    parameters = tuple(leaf for parameter in definition.parameters for leaf in terms.bind(parameter))
    steps: list[FlatCall | Raise | Havoc] = []
    for step in definition.steps:
        when = terms.of(step.when)
        if isinstance(step, Call):
            arguments = tuple(leaf for argument in step.arguments for leaf in _leaves(terms.of(argument)))
            steps.append(FlatCall(replace(step, when=when, arguments=arguments), terms.bind(step.result)))
        elif isinstance(step, Havoc):
            terms.done[step.result] = result = variable(step.result.data, step.result.type)
            steps.append(replace(step, when=when, result=result, given=TRUE, link=None))
            for fact in conjuncts(terms.of(step.given)) if step.result not in idle else ():
                if fact is FALSE and step.link is None:
                    steps.append(Raise(when, step.span, "", step.what, crash=False))  # It is never got past.
                elif step.link is not None or stated.isdisjoint([(TRUE, fact), (when, fact)]):
                    stated.update([(when, fact)] if step.link is None else [])
                    steps.append(
                        Havoc(when, step.span, variable("", BOOL), step.what, False, given=fact, link=step.link)
                    )
        elif isinstance(step, Raise):
            steps.append(replace(step, when=when))
    values = _leaves(terms.of(definition.value))
    return Flat(definition, parameters, tuple(steps), values, tuple(map(terms.of, definition.measure)))


def _leaves(term: Term) -> tuple[Term, ...]:
    if not isinstance(term.type, Tuple):
        return (term,)
    return tuple(leaf for index in range(len(term.type.items)) for leaf in _leaves(field(term, index)))


def _new(label: str, type_: Type) -> Term:
    if not isinstance(type_, Tuple):
        return variable(label, type_)
    return make(type_, [_new(f"{label}[{index}]", item) for index, item in enumerate(type_.items)])


class _Terms:
    def __init__(self) -> None:
        self.done: dict[Term, Term] = {}
        self._members: dict[tuple[Term, int], Term] = {}
        """Which member a choice between unions holds, as a choice that does not speak of their contents."""

    def bind(self, bound: Term) -> tuple[Term, ...]:
        self.done[bound] = _new(bound.data, bound.type)
        return _leaves(self.done[bound])

    def of(self, root: Term) -> Term:
        done = self.done
        for term in subterms([root], done) if root not in done else ():
            args = [done[arg] for arg in term.args]
            if term.op is logic.ITE:
                done[term] = self._choice(*args)
            elif term.op is records.IS_MEMBER:
                done[term] = self._is_member(args[0], term.data)
            else:
                done[term] = apply(term.op, args, term.type, term.data) if args else term
        return done[root]

    def _choice(self, test: Term, yes: Term, no: Term) -> Term:
        type_ = yes.type
        if isinstance(type_, Tuple):
            return make(type_, [self._choice(test, field(yes, i), field(no, i)) for i in range(len(type_.items))])
        chosen = ite(test, yes, no)
        for index in range(len(type_.members)) if isinstance(type_, Union) else ():
            self._members[chosen, index] = ite(test, self._is_member(yes, index), self._is_member(no, index))
        return chosen

    def _is_member(self, union: Term, index: int) -> Term:
        return self._members[union, index] if (union, index) in self._members else is_member(union, index)
