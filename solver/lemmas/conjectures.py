"""Conjectures from a case that did not close. Each has passed the evaluator's tests, and has yet to be proved.

| what is stuck                   | conjecture                                   | how                          |
|---------------------------------|----------------------------------------------|------------------------------|
| `total(n - 1, n)`               | `total(n, acc) == acc + total(n, 0)`         | an accumulator is set free   |
| `count(x, rev(xs[1:]) + [y])`   | `count(x, a + b) == count(x, a) + count(x, b)` | a right-hand side is sought |
| `rising(insert(x, sort(xs)))`   | `rising(insert(x, a))` if `rising(a)`        | premises are sought          |
| any goal                        | the goal, with variables for common subterms | as ACL2 generalises          |
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import islice

from pdefs.obligations.ir import integers, library, logic, records, sequences
from pdefs.obligations.ir.integers import add, ge, le, lt, max_, mul, sub
from pdefs.obligations.ir.logic import and_, conjuncts, eq, implies, not_, or_
from pdefs.obligations.ir.sequences import concat, length, literal
from pdefs.obligations.ir.terms import (
    FALSE,
    TRUE,
    Term,
    apply,
    number,
    substitute,
    subterms,
    variable,
    variables,
)
from pdefs.obligations.ir.types import BOOL, INT, Seq, Tuple, Type, Union
from pdefs.obligations.theory.symbols import Terms
from pdefs.solver.lemmas.cases import Case
from pdefs.solver.lemmas.knowledge import Recursion
from pdefs.solver.lemmas.samples import Runner, Samples
from pdefs.solver.lemmas.schemes import changing, controlling
from pdefs.solver.lemmas.simplifying import Simplifier
from pdefs.solver.lemmas.slices import pieces
from pdefs.solver.lemmas.synthesis import Bank, Operation, is_plain, polynomial

_POINTS = 40
_MOST_SHAPES = 10


@dataclass(frozen=True)
class Conjecture:
    premises: Terms
    conclusion: Term

    @property
    def formula(self) -> Term:
        return implies(and_(*self.premises), self.conclusion)


def fresh(type_: Type) -> Term:
    """A variable with a name that suits its type."""
    return variable("xs" if isinstance(type_, Seq) else "n" if type_ == INT else "p" if type_ == BOOL else "t", type_)


class Conjecturer:
    def __init__(self, runner: Runner, operations: Sequence[Operation]) -> None:
        self._runner, self._knowledge, self._operations = runner, runner.knowledge, operations
        self._about: dict[Term, list[Conjecture]] = {}

    def about_state(self, case: Case) -> Iterator[Conjecture]:
        """What would let a call in the middle of its work be compared with one at its start."""
        subjects = [each for each in self._subjects([case.goal, *case.premises]) if each.op is not sequences.LENGTH]
        for flat in {self._knowledge.pattern(each): each for each in map(self._flat, subjects)}.values():
            if (name := self._knowledge.callee(self._call_of(flat))) and (f := self._knowledge.recursion(name)):
                yield from self._accumulating(f, flat)
                yield from self._shifted(f, flat)

    def from_case(self, case: Case, settled: set[Term]) -> Iterator[Conjecture]:
        """The likeliest first. `settled` has the patterns of the calls that are themselves under proof."""
        goal, premises = [self._subjects(roots) for roots in ([case.goal], case.premises)]
        for subjects in (goal, [each for each in premises if each not in goal]):
            shapes = [shape for each in subjects for shape in self._shapes(each)]
            shapes = [shape for shape in shapes if self._knowledge.pattern(shape) not in settled]
            for shape in list({self._knowledge.pattern(each): each for each in shapes}.values())[:_MOST_SHAPES]:
                yield from self._known(shape)
        for subject in (*goal, *premises):
            yield from self._known(self._flat(subject))
        yield from self._generalised(case)

    def _known(self, shape: Term) -> list[Conjecture]:
        key = self._knowledge.pattern(shape)
        if key not in self._about:
            self._about[key] = list(self._explored(shape))
        return self._about[key]

    def tested(self, premises: Sequence[Term], conclusion: Term) -> Conjecture | None:
        """With what its calls need to return as further premises, and with its numbers natural if it needs that.

        None if it fails a test, or says no more than the definitions do.
        """
        knowledge, runner = self._knowledge, self._runner
        needs = Simplifier(knowledge).simplify(and_(*map(knowledge.returns, knowledge.calls(*premises, conclusion))))
        given = list(dict.fromkeys([*conjuncts(needs), *premises]))
        natural = [ge(each, 0) for each in variables(conclusion) if each.type == INT]
        if not runner.is_plausible(given, conclusion):
            if not natural or not runner.is_plausible([*natural, *given], conclusion):
                return None
            given = [*self._needed(natural, given, conclusion), *given]
        found = Conjecture(tuple(given), conclusion)
        return None if Case.settled(knowledge, found.formula).is_closed else found

    def _needed(self, doubtful: Sequence[Term], given: Sequence[Term], conclusion: Term) -> list[Term]:
        kept = list(doubtful)
        for each in sorted(doubtful, key=self._knowledge.algebra.weight, reverse=True):
            if self._runner.is_plausible([*given, *(other for other in kept if other is not each)], conclusion):
                kept.remove(each)
        return kept

    # What a lemma could be about.

    def _subjects(self, roots: Sequence[Term]) -> list[Term]:
        """The calls, outermost first: a loop by the fields that are read, and a sequence by its length too."""
        found = []
        for term in subterms(roots):
            inner = term.args[0] if term.op is sequences.LENGTH else term
            inner = inner.args[0] if inner.op is records.FIELD else inner
            if self._knowledge.is_call(inner) and not (term is inner and self._is_loop(inner)):
                found.append(term)
        return found[::-1]

    def _is_loop(self, call: Term) -> bool:
        name = self._knowledge.callee(call)
        return name is not None and self._knowledge.program.definitions[name].is_loop and isinstance(call.type, Tuple)

    def _call_of(self, subject: Term) -> Term:
        return subject if self._knowledge.is_call(subject) else self._call_of(subject.args[0])

    def _with(self, subject: Term, args: Sequence[Term]) -> Term:
        call = self._call_of(subject)
        return substitute(subject, {call: apply(call.op, args, call.type, call.data)})

    def _flat(self, subject: Term, *, constants: bool = False) -> Term:
        """The call on variables. With `constants`, those stay."""
        call = self._call_of(subject)
        name = self._knowledge.callee(call)
        args = [
            _loosened(arg) if call.op is library.FIND and place else fresh(arg.type)
            for place, arg in enumerate(call.args)
        ]
        if name is not None:
            args = [variable(each.data, each.type) for each in self._knowledge.program.definitions[name].parameters]
        return self._with(
            subject,
            [old if constants and not variables(old) else new for old, new in zip(call.args, args, strict=True)],
        )

    def _shapes(self, subject: Term) -> Iterator[Term]:
        """The call with variables for all but the top of one argument, or of all of them."""
        call, flat = self._call_of(subject), self._call_of(self._flat(subject, constants=True)).args
        f = self._knowledge.recursion(name) if (name := self._knowledge.callee(call)) else None
        deciding = [f.definition.parameters.index(each) for each in controlling(f)] if f else []
        if subject.op is sequences.LENGTH:
            yield self._with(subject, flat)
        tops = [list(self._tops(arg, place in deciding)) for place, arg in enumerate(call.args)]
        for place, choices in enumerate(tops):
            for top in choices:
                yield self._with(subject, [*flat[:place], top, *flat[place + 1 :]])
        if sum(map(bool, tops)) > 1:
            yield self._with(
                subject, [choices[0] if choices else plain for choices, plain in zip(tops, flat, strict=True)]
            )
        # The same variable for the same term: `x` is in `insert(x, xs)`.
        inner = [
            each
            for arg in call.args
            for each in (self._call_of(arg).args if self._subjects([arg])[:1] == [arg] else [arg])
        ]
        if len(set(inner)) < len(inner):
            yield substitute(subject, {each: fresh(each.type) for each in inner if variables(each)})

    def _tops(self, argument: Term, deciding: bool) -> Iterator[Term]:
        type_, form = argument.type, self._knowledge.algebra.form(argument)
        if self._subjects([argument])[:1] == [argument]:
            yield self._flat(argument, constants=True)
        elif argument.op is sequences.CONCAT or argument.op is sequences.SLICE:
            yield concat(fresh(type_), fresh(type_))
            if any(each.op is sequences.LITERAL for each in list(pieces(argument))[1:]):
                yield reduce(concat, map(_loosened, pieces(argument)))
        elif argument.op is integers.MUL:
            yield mul(*map(dict(zip(argument.args, map(fresh, (INT, INT)), strict=True)).__getitem__, argument.args))
        elif type_ == INT and (len(form.coefficients) > 1 or any(k > 1 for k in form.coefficients.values())):
            yield add(fresh(INT), fresh(INT))
        elif type_ == INT and form.coefficients and form.constant and not deciding:
            yield add(fresh(INT), 1)

    # What could be said of it.

    def _shifted(self, f: Recursion, flat: Term) -> Iterator[Conjecture]:
        """Going through a sequence from an index is going through its tail from one less."""
        given, tested = f.binding(self._call_of(flat).args), variables(*f.gates)
        indices = [given[each] for each in controlling(f) if each.type == INT]
        fixed = [value for each, value in given.items() if each not in changing(f) and isinstance(each.type, Seq)]
        if len(indices) == 1 and fixed:
            earlier = {given[each]: sub(given[each], 1) for each in tested if each.type == INT}
            earlier |= {each: sequences.slice_(each, 1, length(each)) for each in fixed}
            premises = [ge(indices[0], 1), *(ge(length(each), 1) for each in fixed)]
            yield from filter(None, [self.tested(premises, eq(flat, substitute(flat, earlier)))])

    def _accumulating(self, f: Recursion, flat: Term) -> Iterator[Conjecture]:
        """What a function makes of an accumulator is what it makes of a neutral one, joined to the accumulator."""
        for parameter, acc in f.binding(self._call_of(flat).args).items():
            if parameter in changing(f) and parameter not in controlling(f) and acc.type == flat.type:
                for neutral, join in _monoids(acc.type):
                    alone = substitute(flat, {acc: neutral})
                    sides = dict.fromkeys([join(acc, alone), join(alone, acc)])
                    if found := next(filter(None, (self.tested([], eq(flat, side)) for side in sides)), None):
                        yield found
                        break

    def _explored(self, shape: Term) -> Iterator[Conjecture]:
        knowledge, leaves = self._knowledge, variables(shape)
        samples = self._runner.samples(leaves, natural=True).where_known(shape, _POINTS)
        simple = Simplifier(knowledge).simplify(shape)
        if samples.count < _POINTS // 2 or len(leaves) > 5 or not knowledge.calls(simple):
            return
        call = self._call_of(shape)

        def alike(term: Term) -> bool:
            return term.op is call.op and term.data == call.data

        def allowed(term: Term) -> bool:
            calls = knowledge.calls(term)
            sliced = any(arg.op is sequences.SLICE for each in calls for arg in each.args)
            return (
                call not in calls
                and not sliced
                and not (is_plain(call) and any(alike(each) and not is_plain(each) for each in calls))
            )

        def cost(term: Term) -> int:
            # A lemma should take the function off its compound argument, not put it on another.
            return knowledge.algebra.weight(term) + sum(
                8 for each in subterms([term]) if alike(each) and not is_plain(each)
            )

        # Another function with a loop would only bring in a call that is harder than this one.
        own = knowledge.reached(shape)
        loopless = [
            each for each in self._operations if all(f in own or not f.is_loop for f in knowledge.reached(each.example))
        ]
        bank = Bank(samples, leaves, loopless, allowed)
        sides = bank.equal_to(shape, cost)
        # A single call is worth a try too, even if its argument is compound.
        choices = sides[:6], [side for side in sides if alike(side) and call.type == INT and not call.args[-1].args]
        tested = (filter(None, (self.tested([], eq(shape, side)) for side in some)) for some in choices)
        equations = list(dict.fromkeys(each for some in tested for each in islice(some, 1)))
        # An equivalence can be much harder than the implication that is wanted, unless it just splits a sequence.
        if any(arg.op is sequences.CONCAT for arg in call.args) and equations:
            yield equations[0]
        elif shape.type == BOOL:
            for claim in (shape, not_(shape)):
                yield from list(filter(None, (self.tested(given, claim) for given in bank.sufficient(claim)[:3])))[:1]
        yield from equations
        if not equations and not isinstance(shape.type, Union):
            yield from self._numeric(samples, length(shape) if isinstance(shape.type, Seq) else shape, bank)

    def _numeric(self, samples: Samples, shape: Term, bank: Bank) -> Iterator[Conjecture]:
        """A closed form, or else the tight bounds."""
        if shape.type != INT:
            return
        leaves = variables(shape)
        numbers = [length(each) if isinstance(each.type, Seq) else each for each in leaves]
        numbers = [each for each in numbers if each.type == INT]
        if (closed := polynomial(samples, shape, numbers)) is not None and (found := self.tested([], closed)):
            yield found
            return
        for bound in (number(0), *numbers):
            gaps = [a - b for a, b in zip(samples.column(shape), samples.column(bound), strict=True)]
            claims = {0: le(bound, shape), 1: lt(bound, shape)}.get(min(gaps)), {0: le(shape, bound)}.get(max(gaps))
            yield from filter(None, (self.tested([], claim) for claim in claims if claim is not None))
        for claim in (eq(shape, 0), lt(0, shape)) if 0 in samples.column(shape) else ():
            given = [each for each in bank.sufficient(claim) if self._knowledge.calls(*each)]
            yield from islice(filter(None, (self.tested(each, claim) for each in given[:3])), 1)

    def _generalised(self, case: Case) -> Iterator[Conjecture]:
        """The goal under as few premises as will do, with variables for the parts of data and for repeated calls."""
        knowledge = self._knowledge
        for goal in list(conjuncts(case.goal))[:2]:
            premises = [each for each in case.premises if each.op is not logic.OR]
            tops = [*(goal.args if goal.op is not logic.NOT else goal.args[0].args), *premises]
            seen = Counter(each for top in tops for each in subterms([top]))
            inner = {each for call in knowledge.calls(goal) for each in subterms(call.args)}
            parts = [each for each in seen if _is_part(each) and not knowledge.calls(each)]
            repeated = [each for each in self._subjects([goal]) if seen[each] > 1 and each is not goal]
            for chosen in dict.fromkeys([(*(each for each in repeated if each in inner),), (*repeated,), ()]):
                names = {each: fresh(each.type) for each in (*parts, *chosen)}
                conclusion = substitute(goal, names)
                own = set(variables(conclusion))
                given = [each for each in (substitute(p, names) for p in premises) if set(variables(each)) <= own]
                if knowledge.calls(conclusion) and self.tested(given, conclusion):
                    needs = [knowledge.returns(each) for each in knowledge.calls(conclusion)]
                    yield from filter(None, [self.tested(self._needed(given, needs, conclusion), conclusion)])


def _is_part(term: Term) -> bool:
    return term.op in (sequences.ITEM, sequences.SLICE, records.FIELD)


def _loosened(piece: Term) -> Term:
    if piece.op is sequences.LITERAL:
        return apply(sequences.LITERAL, [variable("x", each.type) for each in piece.args], piece.type)
    return fresh(piece.type)


def _monoids(type_: Type) -> list[tuple[Term, Callable[[Term, Term], Term]]]:
    if isinstance(type_, Seq):
        return [(literal(type_, []), concat)]
    if type_ == BOOL:
        return [(TRUE, and_), (FALSE, or_)]
    return [(number(0), add), (number(1), mul), (number(0), max_)] if type_ == INT else []
