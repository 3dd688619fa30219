"""Chooses the instances of equations and lemmas that a theorem's query is given.

Any instance of a true statement is true, so a poor choice here can cost a proof but never give a wrong one.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pdefs.obligations.ir import integers, records
from pdefs.obligations.ir.integers import add, ge, sub
from pdefs.obligations.ir.logic import eq, implies
from pdefs.obligations.ir.program import Program
from pdefs.obligations.ir.terms import CONSTANT, VARIABLE, Term, substitute, subterms
from pdefs.obligations.theory.construction import ZERO, Theory, stated_default
from pdefs.obligations.theory.statements import statement
from pdefs.obligations.theory.symbols import Role, Symbols, Terms
from pdefs.obligations.theory.theorems import Lemma
from pdefs.report import Kind
from pdefs.solver.core.theory_proofs import proved_kinds
from pdefs.solver.smt.prover import Prover

EQUATIONS = (Kind.DOMAIN_EQUATION, Kind.UNFOLDING, Kind.MEASURE_EQUATION, Kind.INDUCTION)

_MAX_CALLS = 120
_MAX_INSTANCES = 60

Binding = dict[Term, Term]


class Use(NamedTuple):
    """A call of which a formula mentions the value, the domain or the measure."""

    name: str
    arguments: Terms


class Equations:
    """The equations of a program's logical functions. Those of a group are proved before their first use."""

    def __init__(self, program: Program, prover: Prover, label: str) -> None:
        self.program = program
        self._prover = prover
        self._label = label
        self._symbols = Symbols(program.definitions)
        self._theories: dict[str, Theory | None] = {}

    def uses(self, roots: Iterable[Term]) -> list[Use]:
        found = ((self._symbols.read(term), term.args) for term in subterms(roots))
        return list(dict.fromkeys(Use(read[1], args) for read, args in found if read))

    def mention_measure(self, roots: Iterable[Term]) -> bool:
        return any((found := self._symbols.read(term)) and found[0] is Role.MEASURE for term in subterms(roots))

    def unfold(self, roots: Sequence[Term], levels: int, *, measures: bool) -> list[Term]:
        """Equations for the calls in `roots`, and for theirs in turn. Only a recursive call costs a level."""
        facts: list[Term] = []
        pending = [(use, 0) for use in self.uses(roots)]
        seen = {use for use, _ in pending}
        for use, level in pending:
            recursive = self.program.is_recursive(use.name)
            if (recursive and level >= levels) or len(facts) >= 4 * _MAX_CALLS:
                continue
            fresh = list(self._equations(use, measures))
            facts += fresh
            inner = [each for each in self.uses(fresh) if each not in seen]
            seen.update(inner)
            pending += [(each, level + recursive) for each in inner]
        return facts

    def ranges(self, roots: Sequence[Term]) -> list[Term]:
        """A measure is a natural number."""
        proved = (use for use in self.uses(roots) if self._theory(use.name))
        return [ge(Role.MEASURE.of(self.program.definitions[name], *x), 0) for name, x in proved]

    def _equations(self, use: Use, measures: bool) -> Iterator[Term]:
        name, x = use
        if (theory := self._theory(name)) is None:
            return
        f = theory.members[name]
        yield statement(theory, Kind.DOMAIN_EQUATION, f, ZERO, ZERO, x)
        yield statement(theory, Kind.MEASURE_EQUATION if measures else Kind.INDUCTION, f, ZERO, ZERO, x)
        if stated_default(self.program, name) is not None:
            yield statement(theory, Kind.UNFOLDING, f, ZERO, ZERO, x)
        else:
            # A default that the user never chose is no part of what the program means.
            yield implies(Role.DOMAIN.of(f, *x), eq(Role.LOGICAL.of(f, *x), theory.logical_walk(f, x).value))

    def _theory(self, name: str) -> Theory | None:
        leader = self.program.groups[name][0]
        if leader not in self._theories:
            theory = Theory.of(self.program, leader)
            label = f"{self._label}-uses-{theory.members[leader].owner}"
            proved = proved_kinds(theory, EQUATIONS, self._prover, label)
            self._theories[leader] = theory if len(proved) == len(EQUATIONS) else None
        return self._theories[leader]


def matched(patterns: Terms, targets: Terms, binding: Binding | None = None) -> Binding:
    """`binding`, extended to bring `patterns` as close to `targets` as their shape allows."""
    found = dict(binding or {})
    pairs = list(zip(patterns, targets, strict=True))
    for pattern, target in pairs:
        op, args = pattern.op, pattern.args
        if op is VARIABLE:
            found.setdefault(pattern, target)
        elif op in (integers.ADD, integers.SUB) and args[1].op is CONSTANT:
            pairs.append((args[0], (sub if op is integers.ADD else add)(target, args[1])))
        elif op is target.op and pattern.data == target.data and len(args) == len(target.args):
            pairs += [(a, b) for a, b in zip(args, target.args, strict=True) if a.type == b.type]
        elif op is records.MAKE:
            pairs += [(arg, records.field(target, index)) for index, arg in enumerate(args)]
    return found


def lemma_instances(lemma: Lemma, equations: Equations, uses: Sequence[Use]) -> list[Term]:
    """The lemma wherever its calls can be made to match some of `uses`."""
    triggers = equations.uses([lemma.statement])
    needed = {term for term in subterms([lemma.statement]) if term in lemma.parameters}
    complete: dict[Term, None] = {}
    partial: list[Binding] = [{}]
    for binding in partial:
        if len(complete) >= _MAX_INSTANCES:
            break
        if needed <= binding.keys():
            complete[substitute(lemma.statement, binding)] = None
            continue
        for trigger in triggers:
            for use in (use for use in uses if use.name == trigger.name and len(partial) < 10 * _MAX_INSTANCES):
                if len(larger := matched(trigger.arguments, use.arguments, binding)) > len(binding):
                    partial.append(larger)
    # What no call pins down stays a variable, which may well be the theorem's own.
    return list(complete or dict.fromkeys(substitute(lemma.statement, each) for each in partial[:_MAX_INSTANCES]))
