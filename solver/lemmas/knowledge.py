"""What the search for one theorem has learnt: how each function unfolds, where it is total, and the lemmas so far."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from pdefs.obligations.focusing import terms_of
from pdefs.obligations.ir import integers, library, logic, records, sequences
from pdefs.obligations.ir.logic import and_, eq, implies, not_, or_
from pdefs.obligations.ir.program import Call, Definition, Program
from pdefs.obligations.ir.terms import SYMBOL, TRUE, VARIABLE, Term, apply, substitute, subterms, variable, variables
from pdefs.obligations.ir.types import BOOL, INT, Type
from pdefs.obligations.theory.construction import Theory
from pdefs.obligations.theory.symbols import Role, Symbols, Terms
from pdefs.obligations.theory.theorems import Equations
from pdefs.obligations.theory.walks import Site
from pdefs.solver.core.theorems import Derivation, Instance, TheoremChecker
from pdefs.solver.lemmas.algebra import Algebra
from pdefs.solver.lemmas.meter import Meter
from pdefs.solver.smt.prover import EFFORT, Prover

STEP_EFFORT = EFFORT // 5

BUILT_IN = (
    *(integers.POWER, integers.BIT_LENGTH, library.GCD, sequences.REVERSE),
    *(library.SUM, library.COUNT, library.FIND, library.LEAST, library.GREATEST, library.SORTED),
)
"""The primitives that lemmas are about, as if they were functions of the program."""


@dataclass(frozen=True)
class Recursion:
    """A definition as its equations have it. The terms are over its parameters."""

    definition: Definition
    equations: Equations
    bodies: dict[Role, Term]
    """What its value, its domain and its measure unfold to."""
    sites: tuple[Site, ...]
    """Its calls within its own group."""
    gates: Terms
    """The conditions of those calls, less the tests of items and results. A call unfolds once they are decided."""

    @cached_property
    def changing(self) -> list[Term]:
        """The parameters that some recursive call changes."""
        f, x = self.definition, self.definition.parameters
        own = [site.arguments for site in self.sites if isinstance(site.step, Call) and site.step.callee == f.name]
        return [each for i, each in enumerate(x) if len(own) < len(self.sites) or any(y[i] is not each for y in own)]

    @cached_property
    def controlling(self) -> list[Term]:
        """The changing parameters that decide whether it recurses."""
        return [each for each in self.changing if each in variables(*self.gates)]

    def binding(self, arguments: Iterable[Term]) -> dict[Term, Term]:
        return dict(zip(self.definition.parameters, arguments, strict=True))

    def equation(self, role: Role) -> Term:
        known = self.equations
        return known.value if role is Role.LOGICAL else known.domain if role is Role.DOMAIN else known.measure


@dataclass(frozen=True)
class Totality:
    """By `lemma`, the calls that satisfy `condition` are in the domain."""

    condition: Term
    lemma: Term


@dataclass(frozen=True)
class Rule:
    """A lemma, to be used wherever all the terms of one of its `triggers` match."""

    lemma: Term
    triggers: tuple[Terms, ...]


class Knowledge:
    def __init__(self, program: Program, prover: Prover, label: str) -> None:
        self.checker = TheoremChecker(program, prover, label)
        self.program, self.prover, self.label = self.checker.program, prover, label
        self.algebra = Algebra(self._heft)
        self.totals: dict[str, list[Totality]] = {}
        self.rules: list[Rule] = []
        self.meter = Meter(prover)
        self._symbols = Symbols(self.program.definitions)
        self._recursions: dict[str, Recursion | None] = {}
        self._outcomes: dict[tuple[str, Terms], Term | None] = {}
        self._stand_ins: dict[tuple[Type, int], Term] = {}
        self._evident: dict[Term, bool] = {}

    def read(self, term: Term) -> tuple[Role, str] | None:
        """Which function of which definition a term applies."""
        return self._symbols.read(term)

    def callee(self, term: Term) -> str | None:
        """The definition whose value `term` is."""
        found = self.read(term)
        return found[1] if found and found[0] is Role.LOGICAL else None

    def _heft(self, call: Term) -> tuple[int, int]:
        """What a call weighs, and the size of its definition. Loops and branching recursions are replaced first."""
        found = self.read(call)
        f = self.program.definitions[found[1]] if found else None
        return (4, 0) if f is None else (3 + min(len(f.calls), 2) + 2 * f.is_loop, len(list(subterms(terms_of(f)))))

    def is_call(self, term: Term) -> bool:
        """Whether `term` is the value or the measure of a call, or applies a built-in function."""
        found = self.read(term)
        return found[0] is not Role.DOMAIN if found else term.op in BUILT_IN

    def calls(self, *roots: Term) -> list[Term]:
        return [term for term in subterms(roots) if self.is_call(term)]

    def reached(self, term: Term) -> list[Definition]:
        """The definitions that the calls in a term can run."""
        return self.program.reachable(name for call in self.calls(term) if (name := self.callee(call)))

    def recursion(self, name: str) -> Recursion | None:
        if name not in self._recursions:
            found = self.checker.equations(name)
            self._recursions[name] = None if found is None else _recursion(self.program, name, found)
        return self._recursions[name]

    def outcome(self, name: str, arguments: Terms) -> Term | None:
        """The lemma that says what a call on constants returns."""
        if (name, arguments) not in self._outcomes:
            self._outcomes[name, arguments] = self.checker.run(name, arguments)
        return self._outcomes[name, arguments]

    def returns(self, call: Term) -> Term:
        """A condition under which a call has a value."""
        if call.op is integers.POWER:
            return integers.ge(call.args[1], 0)
        if call.op is library.LEAST or call.op is library.GREATEST:
            return integers.gt(sequences.length(call.args[0]), 0)
        if (found := self.read(call)) is None:
            return TRUE
        f = self.program.definitions[found[1]]
        for total in self.totals.get(f.name, ()):
            return substitute(total.condition, zip(f.parameters, call.args, strict=True))
        return Role.DOMAIN.of(f, *call.args)

    def stand_in(self, type_: Type, number: int) -> Term:
        """The same variable whenever it is asked for, so that formulas can be compared up to their variables."""
        return self._stand_ins.setdefault((type_, number), variable(f"v{number}", type_))

    def pattern(self, term: Term) -> Term:
        """`term` with its variables numbered."""
        return substitute(term, {each: self.stand_in(each.type, i) for i, each in enumerate(variables(term))})

    def is_evident(self, formula: Term) -> bool:
        """Whether the core accepts `formula` as a lemma with no help."""
        if formula not in self._evident:
            self._evident[formula] = self.checker.derive(formula, Derivation(), STEP_EFFORT)
        return self._evident[formula]

    def link(self, a: Term, b: Term, *, itemwise: bool = False) -> Instance:
        """An evident lemma that mentions both terms, so that the solver hears their facts and can find them equal."""
        x, y = self.stand_in(a.type, 0), self.stand_in(a.type, 1)
        return Instance(implies(apply(sequences.SAME, (x, y), BOOL) if itemwise else eq(x, y), eq(y, x)), {x: a, y: b})


def _recursion(program: Program, name: str, equations: Equations) -> Recursion:
    theory, f = Theory.of(program, name), program.definitions[name]
    body = theory.logical_walk(f, f.parameters)
    bodies = {Role.LOGICAL: body.value, Role.DOMAIN: body.returns}
    bodies[Role.MEASURE] = theory.measure_equation(f, f.parameters)
    sites = tuple(site for site in body.sites if isinstance(site.step, Call) and site.step.callee in theory.members)
    gates = (site.when if (gate := _gate(site.when, True)) is TRUE else gate for site in sites)
    return Recursion(f, equations, bodies, sites, tuple(gates))


def _gate(condition: Term, positive: bool) -> Term:
    """`condition` or its negation, with every test of data taken to pass."""
    if condition.op is logic.NOT:
        return _gate(condition.args[0], not positive)
    if condition.op is logic.AND or condition.op is logic.OR:
        join = and_ if (condition.op is logic.AND) == positive else or_
        return join(*(_gate(arg, positive) for arg in condition.args))
    if any(map(_is_data, subterms([condition]))):
        return TRUE
    return condition if positive else not_(condition)


def _is_data(term: Term) -> bool:
    return term.op is SYMBOL or term.op is sequences.ITEM or (term.op is records.FIELD and term.type in (INT, BOOL))


def atoms(formula: Term) -> Iterator[Term]:
    """The tests that a formula joins, from left to right, each negated if it is there."""
    if formula.op is logic.NOT:
        yield from map(not_, atoms(formula.args[0]))
    elif formula.op in (logic.AND, logic.OR) or (formula.op is logic.EQ and formula.args[0].type == BOOL):
        for arg in formula.args:
            yield from atoms(arg)
    elif formula.args or formula.op in (VARIABLE, SYMBOL):
        yield formula
