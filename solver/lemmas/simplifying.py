"""Simplifies terms under the assumptions of one case, and notes the instances that let the solver follow each step.

A call unfolds when the case decides whether it recurses. Otherwise it is *waiting* for a condition, on which the case
can be split. An assumed equation replaces its heavier side by its lighter one.
"""

from __future__ import annotations

from copy import copy
from typing import Self

from pdefs.obligations.ir import integers, logic, records, sequences
from pdefs.obligations.ir.integers import le, lt
from pdefs.obligations.ir.logic import and_, conjuncts, eq, implies, ite, not_, or_
from pdefs.obligations.ir.sequences import concat
from pdefs.obligations.ir.terms import (
    CONSTANT,
    FALSE,
    TRUE,
    Term,
    apply,
    number,
    rewrite,
    substitute,
    subterms,
    truth,
    variables,
)
from pdefs.obligations.ir.types import BOOL, INT, Seq, Union
from pdefs.obligations.theory.symbols import Role, is_unspecified
from pdefs.obligations.theory.walks import IF
from pdefs.solver.core.theorems import Instance
from pdefs.solver.lemmas.algebra import factors
from pdefs.solver.lemmas.bounds import Bounds
from pdefs.solver.lemmas.knowledge import Knowledge, Recursion
from pdefs.solver.lemmas.slices import Slicer, joined, pieces
from pdefs.solver.searches.linear import Linear

_DEEPEST = 8
_MOST_UNFOLDED = 150
_SUMS = (integers.ADD, integers.SUB, integers.NEG, integers.SCALE)


class Simplifier:
    def __init__(self, knowledge: Knowledge) -> None:
        self.knowledge = knowledge
        self.contradictory = False
        self.signed_products = False
        """Whether it has used that a product of natural numbers is one."""
        self.instances: dict[Term | tuple[Term, ...], Instance] = {}
        """Of lemmas that the core has accepted."""
        self.evident: dict[Term | tuple[Term, ...], Instance] = {}
        """Of formulas that it has yet to see, and that need no proof."""
        self.asides: dict[Term, None] = {}
        """What is true of the case, but of no use in simplifying it."""
        self.folded: set[Term] = set()
        """Calls that are not to unfold yet."""
        self.waiting: dict[Term, Term] = {}
        self._algebra = knowledge.algebra
        self._bounds = Bounds(knowledge.meter)
        self._unequal: list[Linear] = []
        self._replaced: dict[Term, Term] = {}
        self._rows: dict[tuple[Term, ...], tuple[Term, Term]] = {}
        self._done: dict[Term, Term] = {}
        self._open: set[Term] = set()
        self.unfolded: dict[Term, None] = {}
        self._depth = 0
        self._eager = False

    def copy(self) -> Self:
        other = copy(self)
        for name, part in vars(self).items():
            if isinstance(part, dict | list | set | Bounds):
                setattr(other, name, part.copy())
        return other

    def unfold_eagerly(self) -> None:
        """From now on, every call unfolds that can, even if that slices the result of another."""
        self._eager, self._done, self.folded = True, {}, set()

    def use(self, lemma: Term, binding: dict[Term, Term]) -> None:
        self.instances[lemma, *binding, *binding.values()] = Instance(lemma, binding)

    def link(self, a: Term, b: Term, *, itemwise: bool = False) -> None:
        if a is not b and (a, b) not in self.evident:
            self.evident[a, b] = self.knowledge.link(a, b, itemwise=itemwise)

    # Assumptions.

    def suppose(self, literal: Term) -> None:
        """Takes in a simplified formula that has no `and` or `or` at its top."""
        self._done, self.waiting = {}, {}
        positive = literal.op is not logic.NOT
        atom = literal if positive else literal.args[0]
        if literal is FALSE:
            self.contradictory = True
        elif atom.op is integers.LE or atom.op is integers.LT:
            self._bound(self._difference(atom.args[1], atom.args[0]) - int(atom.op is integers.LT))
        elif atom.op is logic.EQ and atom.args[0].type == INT:
            form = self._difference(*atom.args)
            if positive:
                self._equate(form)
            else:
                self._unequal.append(form)
            self._sharpen()
        else:
            self._replaced[atom] = truth(positive)
            if positive and atom.op in (logic.EQ, sequences.SAME):
                self._orient(*atom.args)

    def _bound(self, form: Linear) -> None:
        if self._bounds.entails(-form):
            self._equate(form)
        self._bounds.add(form)
        self._sharpen()

    def _sharpen(self) -> None:
        """What is at least zero, and not zero, is at least one."""
        for form in self._unequal:
            for side in (form, -form):
                if self._bounds.entails(side):
                    self._unequal.remove(form)
                    self.contradictory |= self._bounds.entails(-side)
                    self._bound(side - 1)
                    return

    def _equate(self, form: Linear) -> None:
        self._bounds.add(form)
        self._bounds.add(-form)
        for place, (atom, factor) in enumerate(self._algebra.ordered(form).coefficients.items()):
            if abs(factor) == 1 and atom.op is not integers.MUL and (place == 0 or self.knowledge.calls(atom)):
                value = self._algebra.term(Linear({atom: 1}) - form * factor)
                if atom not in subterms([value]):
                    self._replaced[atom] = value
                    return

    def _orient(self, a: Term, b: Term) -> None:
        if (
            a.op is sequences.CONCAT
            and (b.op is sequences.CONCAT or not self.knowledge.calls(b))
            and self.knowledge.calls(a)
        ):
            self._rows[tuple(pieces(a))] = a, b
            return
        made = (sequences.CONCAT, sequences.LITERAL, records.MAKE, records.INJECT, logic.AND, logic.OR, logic.NOT)
        for old, new in ((a, b), (b, a)):
            if old.op not in (*made, integers.LE, integers.LT, logic.EQ) and old not in subterms([new]):
                self._replaced[old] = new
                return

    # Questions.

    def holds(self, condition: Term) -> bool:
        return self.simplify(condition) is TRUE

    def at_most(self, a: Term | int, b: Term | int) -> bool:
        """Whether `a <= b` follows, for simplified terms and their sums."""
        return self._bounds.entails(self._difference(number(b), number(a)))

    def looked_up(self, term: Term) -> Term:
        """What the assumptions replace a term by, if its arguments are simplified."""
        if term not in self._replaced or term in self._open:
            return term
        self._open.add(term)
        found = self.simplify(self._replaced[term])
        self._open.remove(term)
        return found

    def simplify(self, term: Term) -> Term:
        if term.op is CONSTANT:
            return term
        if term not in self._done:
            self.knowledge.meter.spend(1)
            # While it is being worked on, a term stands for itself.
            self._done[term] = term
            self._done[term] = self._simplified(term)
        return self._done[term]

    # Steps.

    def _simplified(self, term: Term) -> Term:
        op = term.op
        if op is logic.AND or op is logic.OR:
            return self._connected(term)
        if op is IF and is_unspecified(term.args[2]):
            # The result of a call that is not made is never looked at.
            return self.simplify(term.args[1])
        if op is logic.ITE or op is IF:
            test = self.simplify(term.args[0])
            if test.op is CONSTANT:
                return self.simplify(term.args[1 if test.data else 2])
            choice = ite(test, self.simplify(term.args[1]), self.simplify(term.args[2]))
            return self.looked_up(choice) if choice.op is logic.ITE else self.simplify(choice)
        args = tuple(map(self.simplify, term.args))
        if op is logic.NOT:
            return self.negated(args[0])
        if self.knowledge.read(term):
            args = tuple(self._undivided(arg) if arg.type == INT else arg for arg in args)
        before = term if args == term.args else apply(op, args, term.type, term.data)
        if op.nonlinear:
            self._pin(term, args)
        if before.op is not op or before.args != args:
            return self.simplify(before)
        after = self._step(before)
        if isinstance(term.type, Seq) and not self.knowledge.read(before):
            self.link(before, after, itemwise=True)
        if op.facts and op is not sequences.LENGTH:
            self.link(term, before)
        return after

    def _step(self, term: Term) -> Term:
        """A term whose arguments are simplified."""
        algebra, slicer, args = self._algebra, Slicer(self), term.args
        match term.op:
            case op if op in _SUMS:
                return algebra.term(algebra.form(term))
            case integers.MUL:
                return self._product(term)
            case integers.LE | integers.LT:
                return self._comparison(self._difference(args[1], args[0]) - int(term.op is integers.LT))
            case integers.MIN | integers.MAX:
                low, high = args if term.op is integers.MIN else args[::-1]
                if self.at_most(*args) or self.at_most(*args[::-1]):
                    return low if self.at_most(*args) else high
                return self.simplify(ite(le(*args), low, high))
            case integers.ABS:
                return self.simplify(ite(lt(args[0], 0), integers.neg(args[0]), args[0]))
            case integers.DIV_BY | integers.MOD_BY:
                return self._divided(term)
            case integers.MOD if self.at_most(1, args[1]):
                self._bounds.add(Linear({term: 1}))
                self._bounds.add(self._difference(args[1], term) - 1)
            case integers.POWER if self.at_most(args[1], 0) and self.at_most(0, args[1]):
                return number(1)
            case logic.EQ | sequences.SAME:
                return self._equality(*args)
            case records.IS_MEMBER if term.data == 1 and isinstance(args[0].type, Union):
                if len(args[0].type.members) == 2:
                    return self.simplify(not_(records.is_member(args[0], 0)))
            case sequences.LENGTH:
                return slicer.length(*args)
            case sequences.ITEM:
                return slicer.item(*args)
            case sequences.SLICE:
                return slicer.slice(*args)
            case sequences.REVERSE:
                return slicer.reverse(*args)
            case sequences.CONCAT:
                return self._row(slicer.row(term.type, list(pieces(term))))
            case sequences.LITERAL:
                return term
        if (found := self.knowledge.read(term)) and (body := self._unfolding(term, *found)) is not None:
            return body
        if not isinstance(term.type, Seq):
            return self.looked_up(term)
        settled = slicer.settled(term)
        self.link(term, settled, itemwise=term not in self._replaced)
        return settled

    def _row(self, row: Term) -> Term:
        """Pieces in a row, with the first stretch replaced that an assumption equates with something simpler."""
        parts = tuple(pieces(row))
        for stretch, (old, new) in self._rows.items():
            for start in range(len(parts)):
                if parts[start : start + len(stretch)] == stretch:
                    ends = joined(row.type, list(parts[:start])), joined(row.type, list(parts[start + len(stretch) :]))
                    before, after = (concat(concat(ends[0], middle), ends[1]) for middle in (old, new))
                    self.link(row, before, itemwise=True)
                    self.link(before, after)
                    return self.simplify(after)
        return row

    def _connected(self, term: Term) -> Term:
        deciding, parts = truth(term.op is logic.OR), list[Term]()
        for arg in term.args:
            if (part := self.simplify(arg)) is deciding:
                return part
            parts += part.args if part.op is term.op else [part]
        return apply(term.op, parts, BOOL)

    def negated(self, formula: Term) -> Term:
        """The negation of a simplified formula, with `not` only on its atoms."""
        op, args = formula.op, formula.args
        if op is logic.AND or op is logic.OR:
            return (or_ if op is logic.AND else and_)(*map(self.negated, args))
        if op is integers.LE or op is integers.LT:
            return self._comparison(self._difference(*args) - int(op is integers.LE))
        return not_(formula)

    def _difference(self, a: Term, b: Term) -> Linear:
        return self._algebra.form(a) - self._algebra.form(b)

    def _comparison(self, form: Linear) -> Term:
        """`form >= 0`."""
        if self._bounds.entails(form):
            return TRUE
        return FALSE if self._bounds.entails(-form - 1) else self._algebra.ordered(form).at_least_zero()

    def _equality(self, a: Term, b: Term) -> Term:
        if a is b:
            return TRUE
        if a.type == INT:
            form = self._algebra.ordered(self._difference(a, b))
            if form in self._unequal or -form in self._unequal:
                return FALSE
            sides = self._comparison(form), self._comparison(-form)
            if FALSE in sides or sides == (TRUE, TRUE):
                return and_(*sides)
            return (form if next(iter(form.coefficients.values())) > 0 else -form).is_zero()
        a, b = sorted((a, b), key=self._algebra.rank, reverse=True)
        if a.type == BOOL and b.op is CONSTANT:
            return a if b.data else self.negated(a)
        if isinstance(a.type, Seq):
            if self.simplify(eq(sequences.length(a), sequences.length(b))) is FALSE:
                return FALSE
            test = sequences.same(a, b)
            self.link(eq(a, b), test)
            self.link(a, b, itemwise=True)
            return self.looked_up(test) if test.op is sequences.SAME else self.simplify(test)
        if a.op is b.op and a.op in (records.MAKE, records.INJECT):
            return self.simplify(and_(*map(eq, a.args, b.args))) if a.data == b.data else FALSE
        return self.looked_up(eq(a, b))

    def _divided(self, term: Term) -> Term:
        """A quotient or remainder by a constant, with the multiples of that constant taken out."""
        algebra, divisor = self._algebra, term.args[1].data
        form = algebra.form(term.args[0])
        multiples = {atom: factor // divisor for atom, factor in form.coefficients.items() if factor % divisor == 0}
        whole = Linear(multiples, form.constant // divisor)
        rest = self.looked_up(apply(term.op, (algebra.term(form - whole * divisor), divisor), INT))
        return algebra.term(algebra.form(rest) + whole) if term.op is integers.DIV_BY else rest

    def _undivided(self, value: Term) -> Term:
        """`2 * (n // 2)` is `n` where that is even, so that equal calls look the same."""
        form = self._algebra.form(value)
        for atom, factor in form.coefficients.items():
            if atom.op is integers.DIV_BY and factor % atom.args[1].data == 0:
                rest = self.looked_up(integers.mod(*atom.args))
                if rest.op is CONSTANT:
                    whole = self._difference(atom.args[0], rest) * (factor // atom.args[1].data)
                    return self._algebra.term(form - Linear({atom: factor}) + whole)
        return value

    def _pin(self, term: Term, args: tuple[Term, ...]) -> None:
        """The solver may take a product or quotient to be uninterpreted, so it is told what a constant makes of it."""
        stand_ins = [self.knowledge.stand_in(INT, place) for place in range(2)]
        for place, value in enumerate(args):
            if value.op is CONSTANT and term.args[place] is not value:
                general = apply(term.op, stand_ins, INT)
                special = substitute(general, {stand_ins[place]: value})
                lemma = implies(eq(stand_ins[place], value), eq(general, special))
                self.evident[term, value] = Instance(lemma, dict(zip(stand_ins, term.args, strict=True)))

    def _product(self, term: Term) -> Term:
        algebra = self._algebra
        forms = [algebra.form(arg) for arg in term.args]
        # Unfolding a repeated squaring doubles the degree each time, and the solver pays for each factor.
        degrees = [sum(len(factors(atom)) for atom in form.coefficients) for form in forms]
        self.knowledge.meter.spend(degrees[0] * degrees[1] + sum(degrees) ** 2 // 4)
        expanded = algebra.term(algebra.product(*forms))
        if self.at_most(0, term.args[0]) and self.at_most(0, term.args[1]):
            self._bounds.add(algebra.form(expanded))
            self.signed_products = True
        if expanded is not term and term not in self.evident:
            parts = dict.fromkeys(each for form in forms for atom in form.coefficients for each in factors(atom))
            general = {each: self.knowledge.stand_in(INT, place) for place, each in enumerate(parts)}
            identity = substitute(eq(term, expanded), general)
            self.evident[term] = Instance(identity, {value: key for key, value in general.items()})
        return expanded

    def _unfolding(self, call: Term, role: Role, name: str) -> Term | None:
        knowledge = self.knowledge
        if (f := knowledge.recursion(name)) is None or role not in f.bodies:
            return None
        binding = f.binding(call.args)
        done = dict(binding)
        if role is Role.DOMAIN:
            for total in knowledge.totals.get(name, ()):
                self.use(total.lemma, binding)
                if self.holds(rewrite(total.condition, done)):
                    return TRUE
                self.asides[implies(self.simplify(rewrite(total.condition, done)), call)] = None
        elif self.simplify(Role.DOMAIN.of(f.definition, *call.args)) is FALSE:
            self.use(f.equation(role), binding)
            self.asides[rewrite(f.equation(role), done)] = None
            return None
        if role is Role.MEASURE:
            self.use(f.equations.natural, binding)
            self._bounds.add(Linear({call: 1}))
            self.asides[le(0, call)] = None
        if f.sites and not variables(call) and (value := self._computed(call, name)) is not None:
            return value
        if (test := self._obstacle(f, done)) is not None or call in self.folded:
            self.waiting[call] = TRUE if test is None else test
            return None
        if f.sites and (self._depth >= _DEEPEST or (len(self.unfolded) > _MOST_UNFOLDED and call not in self.unfolded)):
            return None
        self.unfolded[call] = None
        self.use(f.equation(role), binding)
        self._depth += bool(f.sites)
        body = self.simplify(rewrite(f.bodies[role], done))
        self._depth -= bool(f.sites)
        return body

    def _obstacle(self, f: Recursion, done: dict[Term, Term]) -> Term | None:
        """None if a call should unfold. Otherwise what it waits for, which is `TRUE` if no split would help."""
        made: list[Term] = []
        for site, gate in zip(f.sites, f.gates, strict=True):
            if (test := self.simplify(rewrite(gate, done))).op is not CONSTANT:
                return test
            made += site.arguments if test is TRUE else ()
        # `f((g(xs) + ys)[1:])` would hide the call that a lemma could be about.
        for argument in (self.simplify(rewrite(each, done)) for each in made if each.op is sequences.SLICE):
            if argument.op is sequences.SLICE and argument in self.waiting:
                return self.waiting[argument]
            if argument.op is sequences.SLICE and not self._eager and self.knowledge.is_call(argument.args[0]):
                return TRUE
        return None

    def _computed(self, call: Term, name: str) -> Term | None:
        if (lemma := self.knowledge.outcome(name, call.args)) is None:
            return None
        self.use(lemma, {})
        values = (each.args[1] for each in conjuncts(lemma) if each.op is logic.EQ and each.args[0] is call)
        return next(values, TRUE)
