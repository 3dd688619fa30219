"""What a lemma could be about: the calls of a stuck case, with variables for all but the top of their arguments.

`count(x, rev(xs[1:]) + [xs[0]])` has the shapes `count(x, a + b)` and `count(x, a + [y])`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

from pdefs.obligations.ir import integers, library, records, sequences
from pdefs.obligations.ir.integers import add, mul
from pdefs.obligations.ir.sequences import concat, length
from pdefs.obligations.ir.terms import Term, apply, substitute, subterms, variable, variables
from pdefs.obligations.ir.types import BOOL, INT, Seq, Tuple, Type
from pdefs.solver.lemmas.knowledge import Knowledge, Recursion
from pdefs.solver.lemmas.simplifying import Simplifier
from pdefs.solver.lemmas.slices import pieces


@dataclass(frozen=True)
class Subject:
    """`term` is `call`, a field of it, or the length of either. `f` is None for a built-in function."""

    term: Term
    call: Term
    f: Recursion | None

    def on(self, args: Sequence[Term]) -> "Subject":
        call = apply(self.call.op, args, self.call.type, self.call.data)
        return replace(self, term=substitute(self.term, {self.call: call}), call=call)

    def flat(self, *, constants: bool = False) -> "Subject":
        """On new variables. With `constants`, those stay."""
        old = self.call.args
        if self.f is not None:
            new = [variable(each.data, each.type) for each in self.f.definition.parameters]
        else:
            new = [
                _loosened(each) if self.call.op is library.FIND and at else fresh(each.type)
                for at, each in enumerate(old)
            ]
        return self.on([a if constants and not variables(a) else b for a, b in zip(old, new, strict=True)])


def fresh(type_: Type) -> Term:
    """A variable with a name that suits its type."""
    return variable("xs" if isinstance(type_, Seq) else "n" if type_ == INT else "p" if type_ == BOOL else "t", type_)


def subject(knowledge: Knowledge, term: Term) -> Subject | None:
    inner = term.args[0] if term.op is sequences.LENGTH else term
    call = inner.args[0] if inner.op is records.FIELD else inner
    if not knowledge.is_call(call):
        return None
    f = knowledge.recursion(found[1]) if (found := knowledge.read(call)) else None
    # Of a loop's variables, a lemma is about the one that is read.
    is_state = f is not None and f.definition.is_loop and isinstance(term.type, Tuple)
    return None if is_state else Subject(term, call, f)


def subjects(knowledge: Knowledge, *roots: Term) -> list[Subject]:
    """The outermost first."""
    return [found for term in subterms(roots) if (found := subject(knowledge, term))][::-1]


def shapes(knowledge: Knowledge, whole: Subject) -> Iterator[Subject]:
    """With the top of one argument kept, then with those of all, then with equal parts kept equal."""
    args, flat = whole.call.args, whole.flat(constants=True).call.args
    deciding = (
        [each in whole.f.controlling for each in whole.f.definition.parameters] if whole.f else [True] * len(args)
    )
    if whole.term.op is sequences.LENGTH or any(
        d and not variables(arg) for arg, d in zip(args, deciding, strict=True)
    ):
        yield whole.on(flat)
    tops = [list(_tops(knowledge, *pair)) for pair in zip(args, deciding, strict=True)]
    for place, choices in enumerate(tops):
        yield from (whole.on([*flat[:place], top, *flat[place + 1 :]]) for top in choices)
    if sum(map(bool, tops)) > 1:
        yield whole.on([choices[0] if choices else plain for choices, plain in zip(tops, flat, strict=True)])
    inner = [found.call.args if (found := subject(knowledge, arg)) else (arg,) for arg in args]
    parts = [part for some in inner for part in some]
    if len(set(parts)) < len(parts):
        names = {each: fresh(each.type) for each in parts if variables(each)}
        yield whole.on([substitute(arg, names) for arg in args])
    yield from _measured(knowledge, whole, flat)


def _tops(knowledge: Knowledge, argument: Term, deciding: bool) -> Iterator[Term]:
    type_, form = argument.type, knowledge.algebra.form(argument)
    if inner := subject(knowledge, argument):
        yield inner.flat(constants=True).term
    elif argument.op is sequences.CONCAT or argument.op is sequences.SLICE:
        yield concat(fresh(type_), fresh(type_))
        if any(each.op is sequences.LITERAL for each in list(pieces(argument))[1:]):
            yield reduce(concat, map(_loosened, pieces(argument)))
        first, *rest = pieces(argument)
        if first.op is sequences.LITERAL and len(rest) == 1 and (inner := subject(knowledge, rest[0])):
            yield concat(_loosened(first), inner.flat().term)
    elif argument.op is integers.MUL:
        names = {each: fresh(INT) for each in argument.args}
        yield mul(*(names[each] for each in argument.args))
    elif type_ == INT and (argument.op is integers.DIV_BY or sum(map(abs, form.coefficients.values())) > 1):
        yield add(fresh(INT), fresh(INT))
    elif type_ == INT and form.coefficients and form.constant and not deciding:
        yield add(fresh(INT), 1)


def _measured(knowledge: Knowledge, whole: Subject, flat: Sequence[Term]) -> Iterator[Subject]:
    """`f(len(a), a + b)`, where one argument is the length of the first piece of another."""
    args = whole.call.args
    for row in (each for each in args if each.op is sequences.CONCAT):
        first, a = next(pieces(row)), fresh(row.type)
        size = integers.sub(first.args[2], first.args[1]) if first.op is sequences.SLICE else length(first)
        known = {row: concat(a, fresh(row.type)), Simplifier(knowledge).simplify(size): length(a)}
        if known.keys() <= set(args):
            yield whole.on([known.get(old, new) for old, new in zip(args, flat, strict=True)])


def _loosened(piece: Term) -> Term:
    if piece.op is sequences.LITERAL:
        return apply(sequences.LITERAL, [variable("x", each.type) for each in piece.args], piece.type)
    return fresh(piece.type)
