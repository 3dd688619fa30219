"""Finds where a lemma applies: matching up to arithmetic, and up to the ways in which a sequence can be cut in two."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations_with_replacement

from pdefs.obligations.ir import integers, sequences
from pdefs.obligations.ir.integers import le, mul, sub
from pdefs.obligations.ir.logic import and_, eq
from pdefs.obligations.ir.sequences import length, slice_
from pdefs.obligations.ir.terms import CONSTANT, TRUE, VARIABLE, Term, substitute, subterms, variables
from pdefs.obligations.ir.types import INT
from pdefs.obligations.theory.symbols import Terms
from pdefs.solver.lemmas.algebra import factors
from pdefs.solver.lemmas.knowledge import Knowledge, Rule
from pdefs.solver.lemmas.simplifying import Simplifier
from pdefs.solver.lemmas.slices import joined, pieces
from pdefs.solver.searches.linear import Linear

Binding = dict[Term, Term]
_SUMS = (integers.ADD, integers.SUB, integers.NEG, integers.SCALE)


def rule(knowledge: Knowledge, lemma: Term) -> Rule:
    """A lemma is set off by any outermost call that has all its variables, or else by several together."""
    calls = knowledge.calls(Simplifier(knowledge).simplify(lemma)) or knowledge.calls(lemma)
    inner = set(knowledge.calls(*(arg for call in calls for arg in call.args)))
    calls = [call for call in calls if call not in inner]
    calls.sort(key=lambda call: (len(variables(call)), knowledge.algebra.weight(call)), reverse=True)
    needed = len(variables(*calls))
    if whole := [(call,) for call in calls if len(variables(call)) == needed]:
        return Rule(lemma, tuple(whole))
    together: list[Term] = []
    for call in calls:
        if len(variables(*together, call)) > len(variables(*together)):
            together.append(call)
    return Rule(lemma, (tuple(together),))


def law_rule(knowledge: Knowledge, law: Term) -> Rule:
    """A law is set off by its first call, which is the one that it explains."""
    calls = [call for call in knowledge.calls(law) if len(variables(call)) == len(variables(law))]
    return Rule(law, (tuple(calls[:1]),)) if calls else rule(knowledge, law)


class Matcher:
    """Matches patterns with the calls under `roots`, which are simplified in `case`."""

    def __init__(self, case: Simplifier, roots: Sequence[Term]) -> None:
        self._case = case
        self._calls = case.knowledge.calls(*roots)
        self._unfolded = [each for each in case.unfolded if case.knowledge.callee(each)]
        self._cuts: dict[Term, dict[Term, None]] = {}
        for term in subterms([*roots, *self._unfolded]):
            if term.op is sequences.SLICE:
                self._cuts.setdefault(term.args[0], {}).update(dict.fromkeys(term.args[1:]))

    def bindings(self, trigger: Terms, binding: Binding) -> Iterator[Binding]:
        if not trigger:
            yield binding
            return
        # A call that has unfolded from one end of its argument can still be cut elsewhere.
        cutting = any(arg.op in (sequences.CONCAT, integers.ADD) for arg in trigger[0].args)
        for call in (*self._calls, *(self._unfolded if cutting else ())):
            if call.op is trigger[0].op and call.data == trigger[0].data and call.type == trigger[0].type:
                for found in self._all(list(zip(trigger[0].args, call.args, strict=True)), binding):
                    yield from self.bindings(trigger[1:], found)

    def _all(self, pairs: list[tuple[Term, Term]], binding: Binding) -> Iterator[Binding]:
        if not pairs:
            yield binding
            return
        # What plain variables and pieces bind may leave only one unknown in a sum or a length.
        (pattern, target), *rest = sorted(
            pairs, key=lambda pair: (pair[0].op is not VARIABLE, pair[0].op is not sequences.CONCAT)
        )
        for found in self._one(pattern, target, binding):
            yield from self._all(rest, found)

    def _one(self, pattern: Term, target: Term, binding: Binding) -> Iterator[Binding]:
        op = pattern.op
        if pattern.type != target.type:
            return
        if all(each in binding for each in variables(pattern)):
            if self._case.simplify(substitute(pattern, binding)) is target:
                yield binding
        elif op is VARIABLE:
            yield binding | {pattern: target}
        elif op in _SUMS:
            yield from self._sum(pattern, target, binding)
        elif op is integers.MUL or op is sequences.CONCAT:
            for halves in self._factorings(target) if op is integers.MUL else self._halves(target):
                yield from self._all(list(zip(pattern.args, halves, strict=True)), binding)
        elif op is target.op and pattern.data == target.data and len(pattern.args) == len(target.args):
            yield from self._all(list(zip(pattern.args, target.args, strict=True)), binding)

    def _sum(self, pattern: Term, target: Term, binding: Binding) -> Iterator[Binding]:
        algebra = self._case.knowledge.algebra
        form = algebra.form(pattern)
        free = {a: k for a, k in form.coefficients.items() if not all(each in binding for each in variables(a))}
        rest = algebra.form(self._case.simplify(sub(target, substitute((form - Linear(free)).term(), binding))))
        if len(free) == 1:
            ((atom, factor),) = free.items()
            if all(each % factor == 0 for each in (rest.constant, *rest.coefficients.values())):
                part = Linear({a: k // factor for a, k in rest.coefficients.items()}, rest.constant // factor)
                yield from self._one(atom, algebra.term(part), binding)
        elif list(free.values()) == [1, 1]:
            for parts in self._addends(rest):
                yield from self._all(list(zip(free, map(algebra.term, parts), strict=True)), binding)

    def _addends(self, whole: Linear) -> Iterator[tuple[Linear, Linear]]:
        """One of its terms or half of it, and the rest; or two arguments of calls that the case says add up to it."""
        for atom, factor in whole.coefficients.items() if min(whole.coefficients.values(), default=0) > 0 else ():
            part = Linear({atom: factor // 2 if factor % 2 == 0 and len(whole.coefficients) == 1 else factor})
            yield from [(part, whole - part)] if (whole - part).coefficients else []
        form = self._case.knowledge.algebra.form
        passed = dict.fromkeys(
            form(arg) for call in self._calls for arg in call.args if arg.type == INT and arg.op is not CONSTANT
        )
        for a, b in combinations_with_replacement(passed, 2):
            if self._case.holds(eq((a + b).term(), whole.term())):
                yield a, b

    def _factorings(self, target: Term) -> Iterator[tuple[Term, Term]]:
        parts = factors(target)
        for index in range(len(parts) if len(parts) > 1 else 0):
            yield parts[index], reduce(mul, parts[:index] + parts[index + 1 :])

    def _halves(self, target: Term) -> Iterator[tuple[Term, Term]]:
        """Between its pieces, or where some slice of the case cuts it."""
        case, parts = self._case, list(pieces(target))
        for index in range(1, len(parts)):
            yield self._linked(target, joined(target.type, parts[:index]), joined(target.type, parts[index:]))
        if len(parts) != 1 or target.op is sequences.LITERAL:
            return
        source, start, stop = (
            target.args if target.op is sequences.SLICE else (target, 0, case.simplify(length(target)))
        )
        for cut in self._cuts.get(source, ()):
            inside = case.simplify(and_(le(start, cut), le(cut, stop)))
            if inside.op is not CONSTANT:
                case.waiting.setdefault(target, inside)
            elif inside is TRUE:
                halves = [case.simplify(slice_(source, *ends)) for ends in ((start, cut), (cut, stop))]
                if target not in halves:
                    yield self._linked(target, *halves)

    def _linked(self, whole: Term, left: Term, right: Term) -> tuple[Term, Term]:
        self._case.link(sequences.concat(left, right), whole, itemwise=True)
        return left, right
