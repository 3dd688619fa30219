"""A theory as Z3 recursive declarations: base cases, checks up to a bound, and counterexamples.

Z3 expands the choices of a recursive declaration into cases, exponentially many. Where there are too many, the
same definitions are given as explicit instances.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, product

from pdefs.obligations.ir.evaluator import Arguments
from pdefs.obligations.ir.integers import ge, sub
from pdefs.obligations.ir.logic import ITE, and_, eq, implies, not_
from pdefs.obligations.ir.program import Definition, Program
from pdefs.obligations.ir.terms import TRUE, Term, number, subterms
from pdefs.obligations.theory.construction import D, E, Theory, sufficient
from pdefs.obligations.theory.founded import is_well_founded
from pdefs.obligations.theory.meaning import ByDefinition, compute, small_arguments
from pdefs.obligations.theory.statements import statement
from pdefs.obligations.theory.symbols import Role, Terms
from pdefs.obligations.theory.walks import IF
from pdefs.report import Kind
from pdefs.solver.smt.encoding import Declaration, Encoder
from pdefs.solver.smt.models import ModelFinder
from pdefs.solver.smt.prover import EFFORT, Answer, Prover

_MAX_CHOICES = 8
_MAX_TERMS = 4000
_SMALL_EFFORT = EFFORT // 30

Groups = list[list[Declaration]]


@dataclass(frozen=True)
class Witness:
    """Where a statement has been computed to be false."""

    member: Definition
    arguments: Arguments
    indices: tuple[int, ...]


def declarations(theory: Theory, *roles: Role) -> Groups:
    """The definitions of the given functions, those of the whole group together."""
    return [[Declaration(*equation) for equation in theory.equations(role)] for role in roles]


def _indexed(theory: Theory) -> Groups | None:
    """The indexed functions and domains, if Z3 can expand them."""
    if sum(len(f.steps) for f in theory.members.values()) > _MAX_CHOICES:
        return None
    groups = declarations(theory, Role.INDEXED, Role.INDEXED_DOMAIN)
    recursive = set[Term]()
    for term in subterms(each.body for group in groups for each in group):
        if theory.symbols.read(term) or not recursive.isdisjoint(term.args):
            recursive.add(term)
    choices = sum(term.op is ITE or term.op is IF for term in recursive)
    return groups if choices <= _MAX_CHOICES + 2 and len(recursive) <= 200 else None


def holds_on_declarations(theory: Theory, goal: Term, prover: Prover, label: str) -> bool:
    """Whether `goal`, about the indexed functions and domains, is proved from their recursive declarations."""
    groups = _indexed(theory)
    if groups is None:
        return False
    return prover.refute(goal, label, Encoder(abstract=True), groups, _SMALL_EFFORT) is Answer.UNSAT


def _instances(theory: Theory, goal: Term, levels: int) -> tuple[Term, list[list[Term]]] | None:
    """The definitions that `goal` needs, some levels deep, and the applications at each level. None if too many."""
    seen, facts, found = set[Term](), list[Term](), list[list[Term]]()
    roots = [goal]
    for level in range(levels + 1):
        fresh = list(subterms(roots, seen))
        seen.update(fresh)
        if len(seen) > _MAX_TERMS:
            return None
        found.append([term for term in fresh if theory.symbols.read(term)])
        if level < levels:
            roots = [eq(term, body) for term in found[-1] if (body := theory.body(term)) is not None]
            facts += roots
    return and_(*facts), found


def holds_by_deeper_induction(
    theory: Theory, claim: Callable[[Definition, Term, Term, Terms], Term], prover: Prover, label: str
) -> bool:
    """Whether `claim` holds at every `d >= 0`, by k base cases and a step that unfolds the real bodies k times."""

    def closes(f: Definition, d: Term, k: int) -> bool:
        goal = claim(f, d, E, f.parameters)
        if (unfolded := _instances(theory, goal, k)) is None:
            return False
        facts, levels = unfolded
        assumed, lower, higher = [], d, E
        for applications in levels[1:] if d is D else ():
            lower, higher = sub(lower, 1), sub(higher, 1)
            calls = [(found[1], term.args[1:]) for term in applications if (found := theory.symbols.read(term))]
            assumed += [claim(theory.members[name], lower, higher, y) for name, y in dict.fromkeys(calls)]
        premises = and_(facts, ge(d, k) if d is D else TRUE, *assumed)
        return prover.proves(implies(premises, goal), f"{label}-depth{k}", _SMALL_EFFORT * 3)

    members = theory.members.values()
    for k in range(1, prover.settings.bound + 1):
        if not all(closes(f, number(k - 1), k) for f in members):
            return False
        if all(closes(f, D, k) for f in members):
            return True
    return False


class Bounded:
    """The statements of one theory, for the calls and indices up to a bound."""

    def __init__(self, program: Program, theory: Theory, prover: Prover, label: str) -> None:
        self._theory = theory
        self._prover = prover
        self._label = label
        self._meaning = ByDefinition(program, theory, lambda: prover.clock.check())

    def _cases(self, kind: Kind, f: Definition, bound: int) -> dict[Term, tuple[int, ...]]:
        """The statement at each choice of the indices that it mentions."""
        general = set(subterms([statement(self._theory, kind, f, D, E, f.parameters)]))
        cases = {}
        for indices in product(range(bound + 1), repeat=(D in general) + (E in general)):
            d, e, *_ = map(number, (*indices, 0, 0))
            cases[statement(self._theory, kind, f, d, e, f.parameters)] = indices
        return cases

    def _query(self, kind: Kind, f: Definition, bound: int) -> tuple[Term, Groups] | None:
        """The statement for the calls that return within `bound`, for which `bound` can serve as the depth."""
        theory, top = self._theory, number(bound)
        goal = implies(sufficient(f, top, f.parameters), and_(*self._cases(kind, f, bound)))
        if (groups := _indexed(theory)) is not None:
            depths = [Declaration(Role.DEPTH.of(g, *g.parameters), top) for g in theory.members.values()]
            later = declarations(theory, Role.MIN_INDEX, Role.MEASURE, Role.LOGICAL, Role.DOMAIN, Role.COMPUTATIONAL)
            return goal, [*groups, depths, *later]
        if (unfolded := _instances(theory, goal, bound + 3)) is None:
            return None
        facts, levels = unfolded
        chosen = [eq(t, top) for t in chain(*levels) if (found := theory.symbols.read(t)) and found[0] is Role.DEPTH]
        return implies(and_(facts, *chosen), goal), []

    def counterexamples(self, kind: Kind) -> Iterator[Witness]:
        """Small calls, then Z3's choices, each confirmed by computing the statement."""
        bound = self._prover.settings.bound
        for f in self._theory.members.values():
            cases = self._cases(kind, f, bound)
            for arguments in chain(small_arguments(f.parameters, 30), self._proposals(kind, f, bound)):
                bindings = dict(zip(f.parameters, arguments, strict=True))
                for case, indices in cases.items():
                    if compute(case, bindings, self._meaning) is False:
                        yield Witness(f, arguments, indices)

    def _proposals(self, kind: Kind, f: Definition, bound: int) -> Iterator[Arguments]:
        for limit in range(bound + 1):
            if (query := self._query(kind, f, limit)) is None:
                return
            finder = ModelFinder(self._prover, exact=True, groups=query[1])
            finder.prepare(f.parameters)
            answer = finder.check(not_(query[0]), effort=_SMALL_EFFORT)
            if answer is Answer.UNKNOWN:
                return
            if answer is Answer.SAT:
                yield tuple(map(finder.value, f.parameters))

    def reach(self, kind: Kind) -> int | None:
        """The largest index, at most the bound, up to which the statement is proved."""
        if not is_well_founded(self._theory):
            return None
        members = self._theory.members.values()
        for limit in range(self._prover.settings.bound + 1):
            if not all(self._holds(kind, f, limit) for f in members):
                return limit - 1 if limit else None
        return self._prover.settings.bound

    def _holds(self, kind: Kind, f: Definition, limit: int) -> bool:
        if (query := self._query(kind, f, limit)) is None:
            return False
        label = f"{self._label}-{kind}-upto{limit}"
        return self._prover.refute(query[0], label, Encoder(abstract=True), query[1], _SMALL_EFFORT) is Answer.UNSAT
