"""The step-indexed theory of one group of mutually recursive definitions.

`Theory` is a value. Each method gives one right-hand side, at any index `d` and arguments `x`, and the checker takes
none of them on trust: a subclass that changes one is a different theory, and is judged as such.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

from pdefs.obligations.ir.integers import add, ge, le, max_, sub
from pdefs.obligations.ir.logic import ITE, and_, eq, implies, ite, not_
from pdefs.obligations.ir.program import Call, Definition, Function, Havoc, Program
from pdefs.obligations.ir.terms import FALSE, Term, number, substitute, subterms, symbol, variable
from pdefs.obligations.ir.types import BOOL, INT
from pdefs.obligations.theory.symbols import INDEXED_ROLES, Role, Symbols, Terms, unspecified
from pdefs.obligations.theory.walks import Reading, Walk, if_, walk

ZERO = number(0)
D, E = variable("d", INT), variable("e", INT)


class Hypothesis(NamedTuple):
    """Where `when` holds, the induction may assume its claim of the call made by the step at `position`."""

    position: int
    when: Term
    callee: Definition
    arguments: Terms


@dataclass(frozen=True, eq=False)
class Theory:
    members: Mapping[str, Definition]
    defaults: Mapping[str, Term]
    """Each member's value outside its domain, over its parameters."""
    _walks: dict[Hashable, Walk] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, program: Program, name: str) -> Self:
        """The theory of the group that the definition `name` belongs to."""
        members = {each: program.definitions[each] for each in program.groups[name]}
        return cls(members, {each: _default(program, member) for each, member in members.items()})

    @cached_property
    def symbols(self) -> Symbols:
        return Symbols(self.members)

    # What a call within the group stands for. `d` is the index that is left for it.

    def indexed_call(self, call: Call, d: Term, x: Terms) -> Reading:
        callee = self.members[call.callee]
        return Reading(Role.INDEXED.of(callee, d, *x), Role.INDEXED_DOMAIN.of(callee, d, *x))

    def computational_call(self, call: Call, d: Term, x: Terms) -> Reading:
        return logical_call(call, x)._replace(value=Role.COMPUTATIONAL.of(self.members[call.callee], d, *x))

    # The passes over a body.

    def base_walk(self, f: Definition, x: Terms) -> Walk:
        """With no index left: it returns only if it makes no call within the group."""
        return self._walk(f, x, None, lambda call, _: Reading(unspecified(call.result.type), FALSE))

    def indexed_walk(self, f: Definition, d: Term, x: Terms) -> Walk:
        return self._walk(f, x, (Role.INDEXED, d), lambda call, y: self.indexed_call(call, sub(d, 1), y))

    def computational_walk(self, f: Definition, d: Term, x: Terms) -> Walk:
        return self._walk(f, x, (Role.COMPUTATIONAL, d), lambda call, y: self.computational_call(call, sub(d, 1), y))

    def logical_walk(self, f: Definition, x: Terms) -> Walk:
        return self._walk(f, x, Role.LOGICAL, logical_call)

    def _walk(self, f: Definition, x: Terms, key: Hashable, read: Callable[[Call, Terms], Reading]) -> Walk:
        if (f, x, key) not in self._walks:
            made = walk(f, x, lambda call, y: (read if call.callee in self.members else logical_call)(call, y))
            self._walks[f, x, key] = made
        return self._walks[f, x, key]

    # The definitions. Those that recurse do so on the index, so they are well founded.

    def default(self, f: Definition, x: Terms) -> Term:
        return substitute(self.defaults[f.name], zip(f.parameters, x, strict=True))

    def exhausted(self, f: Definition, x: Terms) -> Term:
        """The value at index 0: a base case gives its own."""
        base = self.base_walk(f, x)
        return ite(base.returns, base.value, self.default(f, x))

    def indexed(self, f: Definition, d: Term, x: Terms) -> Term:
        return _by_index(d, self.exhausted(f, x), lambda: self.indexed_walk(f, d, x).value)

    def indexed_domain(self, f: Definition, d: Term, x: Terms) -> Term:
        return _by_index(d, self.base_walk(f, x).returns, lambda: self.indexed_walk(f, d, x).returns)

    def min_index(self, f: Definition, d: Term, x: Terms) -> Term:
        enough, one_less = (Role.INDEXED_DOMAIN.of(f, index, *x) for index in (d, sub(d, 1)))
        lower = if_(not_(one_less), d, Role.MIN_INDEX.of(f, sub(d, 1), *x))
        return if_(le(d, 0), ZERO, if_(not_(enough), ZERO, lower))

    def measure(self, f: Definition, x: Terms) -> Term:
        return Role.MIN_INDEX.of(f, Role.DEPTH.of(f, *x), *x)

    def logical(self, f: Definition, x: Terms) -> Term:
        return Role.INDEXED.of(f, Role.MEASURE.of(f, *x), *x)

    def domain(self, f: Definition, x: Terms) -> Term:
        return Role.INDEXED_DOMAIN.of(f, Role.MEASURE.of(f, *x), *x)

    def computational(self, f: Definition, d: Term, x: Terms) -> Term:
        checked = ite(Role.DOMAIN.of(f, *x), Role.LOGICAL.of(f, *x), self.default(f, x))
        return _by_index(d, checked, lambda: self.computational_walk(f, d, x).value)

    def body(self, application: Term) -> Term | None:
        """What an application of one of the group's symbols is defined as. `depth` is chosen, not defined."""
        found = self.symbols.read(application)
        if found is None or found[0] is Role.DEPTH:
            return None
        role, f, args = found[0], self.members[found[1]], application.args
        define: Callable[..., Term] = getattr(self, role)
        return define(f, args[0], args[1:]) if role in INDEXED_ROLES else define(f, args)

    def equations(self, role: Role) -> list[tuple[Term, Term]]:
        """For each member, its function in that role applied to `D` and its parameters, and what that is defined as."""
        heads = (role.of(f, *[D] * (role in INDEXED_ROLES), *f.parameters) for f in self.members.values())
        return [(head, body) for head in heads if (body := self.body(head)) is not None]

    def definition(self, role: Role, f: Definition, *args: Term) -> Term:
        """The defining equation of one of `f`'s functions, at `args`."""
        application = role.of(f, *args)
        body = self.body(application)
        if body is None:
            raise ValueError(f"{application.data} has no defining equation")
        return eq(application, body)

    # The right-hand sides of what is to be proved.

    def deeper(self, so_far: Term, call: Term) -> Term:
        return max_(so_far, call)

    def heights(self, f: Definition, x: Terms) -> Terms:
        """For each `i`, 1 + the largest measure of the group's calls among the first `i` steps; 0 if they make none."""
        heights = [ZERO]
        for step, when, y in self.logical_walk(f, x).sites:
            height = heights[-1]
            if isinstance(step, Call) and step.callee in self.members:
                height = self.deeper(height, ite(when, add(1, Role.MEASURE.of(self.members[step.callee], *y)), 0))
            heights.append(height)
        return tuple(heights)

    def measure_equation(self, f: Definition, x: Terms) -> Term:
        return ite(not_(Role.DOMAIN.of(f, *x)), 0, self.heights(f, x)[-1])

    def domain_equation(self, f: Definition, x: Terms) -> Term:
        return self.logical_walk(f, x).returns

    def unfolding(self, f: Definition, x: Terms) -> Term:
        return if_(not_(Role.DOMAIN.of(f, *x)), self.default(f, x), self.logical_walk(f, x).value)

    def scheme(self, f: Definition, x: Terms) -> list[Hypothesis]:
        """The induction hypotheses for a call in the domain."""
        return [
            Hypothesis(position, when, self.members[step.callee], y)
            for position, (step, when, y) in enumerate(self.logical_walk(f, x).sites)
            if isinstance(step, Call) and step.callee in self.members
        ]


def sufficient(f: Definition, d: Term, x: Terms) -> Term:
    return and_(ge(d, 0), Role.INDEXED_DOMAIN.of(f, d, *x))


def choice(f: Definition, d: Term, x: Terms) -> Term:
    """The theory's one axiom: if any index is sufficient, `depth` is. It only names a witness."""
    return implies(sufficient(f, d, x), sufficient(f, Role.DEPTH.of(f, *x), x))


def logical_call(call: Call, x: Terms) -> Reading:
    value = symbol(Role.LOGICAL.symbol_name(call.callee), x, call.result.type)
    return Reading(value, symbol(Role.DOMAIN.symbol_name(call.callee), x, BOOL))


def covered(program: Program, function: Function) -> list[Definition]:
    """The definitions that the function's theory is about."""
    own = [each for each in program.definitions.values() if each.owner == function.name]
    stated = function.decorated and function.theorem is None
    return [each for each in own if program.is_recursive(each.name) or (stated and each.name == function.name)]


def stated_default(program: Program, name: str) -> Term | None:
    """The `default=` that the user gave the definition `name`."""
    function = program.functions.get(name)
    given = function.default if isinstance(function, Function) else None
    return given if given is not None and given.type == program.definitions[name].value.type else None


def _by_index(d: Term, at_zero: Term, above: Callable[[], Term]) -> Term:
    return at_zero if d is ZERO else if_(le(d, 0), at_zero, above())


def _default(program: Program, definition: Definition) -> Term:
    """The user's default, or else the first value of the body that needs the result of no step."""
    if (given := stated_default(program, definition.name)) is not None:
        return given
    dependent = {step.result for step in definition.steps if isinstance(step, Call | Havoc)}
    for term in subterms([definition.value]):
        if not dependent.isdisjoint(term.args):
            dependent.add(term)
    branches, seen = [definition.value], set[Term]()
    while branches:
        if (value := branches.pop()) in seen:
            continue
        seen.add(value)
        if value.op is ITE:
            branches += value.args[:0:-1]
        elif value not in dependent:
            return value
    return unspecified(definition.value.type)
