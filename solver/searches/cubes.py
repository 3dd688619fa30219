"""Turn one model of a formula into a conjunction of linear constraints around it.

Every choice in the formula is settled as the model settles it. There are finitely many such cubes, so a search that
learns one from each counterexample ends.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from pdefs.obligations.ir import integers, logic, sequences
from pdefs.obligations.ir.integers import lt
from pdefs.obligations.ir.logic import eq
from pdefs.obligations.ir.terms import Term, apply, subterms
from pdefs.obligations.ir.types import BOOL, INT
from pdefs.solver.searches.linear import Linear, as_choice, linear
from pdefs.solver.searches.vocabulary import features
from pdefs.solver.smt.models import ModelFinder


@dataclass(frozen=True)
class Cube:
    """`inequalities` are `>= 0` and `equalities` are zero. There, the terms asked about equal `values`."""

    inequalities: tuple[Linear, ...]
    equalities: tuple[Linear, ...]
    values: tuple[Linear, ...]


class _Extraction:
    def __init__(self, finder: ModelFinder) -> None:
        self.finder = finder
        self.inequalities: dict[Linear, None] = {}
        self.equalities: dict[Linear, None] = {}
        self.pending: list[Term] = []
        self.products = True
        self._truth: dict[Term, bool] = {}
        self._resolved: dict[Term, Term] = {}
        self._explained: set[Term] = set()

    def holds(self, condition: Term) -> bool:
        if condition not in self._truth:
            self._truth[condition] = self.finder.scalars([condition])[0] is True
        return self._truth[condition]

    def explain_all(self) -> None:
        while self.pending:
            condition = self.pending.pop()
            if condition not in self._explained:
                self._explained.add(condition)
                self._explain(condition)

    def _explain(self, condition: Term) -> None:
        """Records constraints that give `condition` the truth value that it has in the model."""
        op, args, held = condition.op, condition.args, self.holds(condition)
        if op is logic.NOT or (op is logic.EQ and args[0].type == BOOL):
            self.pending += args
        elif op is logic.ITE:
            self.pending += [args[0], args[1] if self.holds(args[0]) else args[2]]
        elif op in (logic.AND, logic.OR):
            deciding = [arg for arg in args if self.holds(arg) is held]
            if held is (op is logic.OR):
                deciding = [arg for arg in deciding if arg in self._explained][:1] or deciding[-1:]
            self.pending += deciding
        elif op in (integers.LT, integers.LE, logic.EQ) and args[0].type == INT:
            self._compare(condition, held)
        elif held and op in (logic.EQ, sequences.SAME):
            self.pending += [eq(a, b) for a, b in zip(features(args[0]), features(args[1]), strict=True)]
        else:
            self._learn(self.resolve(condition))

    def _compare(self, test: Term, held: bool) -> None:
        left, right = self.form(test.args[0]), self.form(test.args[1])
        if test.op is logic.EQ and held:
            self.equalities[left - right] = None
            return
        if test.op is logic.EQ:
            form = (right - left if self.holds(lt(*test.args)) else left - right) - 1
        else:
            form = right - left - (test.op is integers.LT)
            form = form if held else -form - 1
        self.inequalities[form.tightened()] = None

    def form(self, term: Term) -> Linear:
        resolved = self.resolve(term)
        self._learn(resolved)
        return linear(resolved)

    def _learn(self, root: Term) -> None:
        for term in subterms([root], self._explained):
            if term.type != BOOL:
                self._explained.add(term)
            if term.op is integers.DIV_BY:
                rest = linear(term.args[0]) - Linear({term: term.args[1].data})
                self.inequalities.update(dict.fromkeys([rest, -rest + (term.args[1].data - 1)]))
            elif term.op.facts and (self.products or term.op is not integers.MUL):
                self.pending += [fact for fact in term.op.facts(term) if self.holds(fact)]

    def resolve(self, root: Term) -> Term:
        """`root` with each choice made as in the model, and remainders written through quotients."""
        stack, done = [root], self._resolved
        while stack:
            term = stack[-1]
            branch = None if term in done else self._branch(term)
            needed = [arg for arg in (term.args if branch is None else [branch]) if arg not in done]
            if needed and term not in done:
                stack += needed
                continue
            stack.pop()
            if branch is not None:
                done[term] = done[branch]
            elif term not in done:
                done[term] = (
                    apply(term.op, [done[arg] for arg in term.args], term.type, term.data) if term.args else term
                )
        return done[root]

    def _branch(self, term: Term) -> Term | None:
        if term.op is integers.MOD_BY:
            return integers.sub(term.args[0], integers.mul(term.args[1], integers.div(*term.args)))
        if (choice := as_choice(term)) is None:
            return None
        test, yes, no = choice
        self.pending.append(test)
        return yes if self.holds(test) else no


def cube_around(finder: ModelFinder, formulas: Sequence[Term], terms: Sequence[Term], *, products: bool) -> Cube:
    """The cube of `formulas` around the finder's current model, with the linear forms of `terms` in it.

    Without `products`, nothing is learnt about a product that is in none of `terms`.
    """
    extraction = _Extraction(finder)
    extraction.pending += formulas
    values = tuple(map(extraction.form, terms))
    extraction.products = products
    extraction.explain_all()
    strongest: dict[Linear, Linear] = {}
    for form in extraction.inequalities:
        known = strongest.get(form.direction)
        if form.coefficients and (known is None or form.tightened().constant < known.constant):
            strongest[form.direction] = form.tightened()
    return Cube(tuple(strongest.values()), tuple(form for form in extraction.equalities if form.coefficients), values)
