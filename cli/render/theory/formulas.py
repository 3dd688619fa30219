"""Rearranges the theory's terms for reading: by cases, as the source is, and with large shared parts named."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import count

from pdefs.obligations.ir.integers import ADD, MAX, add, max_
from pdefs.obligations.ir.logic import AND, ITE, NOT, OR, conjuncts, ite, not_
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, apply, number, substitute, subterms, variable
from pdefs.obligations.theory.symbols import is_unspecified, unspecified
from pdefs.obligations.theory.walks import IF

Case = tuple[Term, Term]
"""A value, and the condition under which it is taken if no earlier case is."""

_MAX_TESTS = 24
_SHARED_SIZE = 14
_LARGEST_SIZE = 60


def transformed(root: Term, rule: Callable[[Term], Term]) -> Term:
    """`root` with `rule` applied to every part, from the leaves up."""
    done: dict[Term, Term] = {}
    for term in subterms([root]):
        args = tuple(done[arg] for arg in term.args)
        done[term] = rule(term if args == term.args else apply(term.op, args, term.type, term.data))
    return done[root]


def without_unmade_calls(term: Term) -> Term:
    """A rule: the result of a call that is not made is never used, so a reader need not see it."""
    known = [arg for arg in term.args if not is_unspecified(arg)]
    if (term.op is IF or term.op is ITE) and not is_unspecified(term.args[0]):
        return ite(*known) if len(known) == 3 else term.args[2 if is_unspecified(term.args[1]) else 1]
    if len(known) == len(term.args):
        return term
    return apply(term.op, known, term.type) if known and term.op in (AND, OR) else unspecified(term.type)


def plainer_heights(is_measure: Callable[[Term], bool]) -> Callable[[Term], Term]:
    """A rule that turns `max(max(0, 1 + a), 1 + b)` into `1 + max(a, b)`, for measures `a` and `b`."""
    zero, one, measures = number(0), number(1), set[Term]()

    def is_height(term: Term) -> bool:
        inner = term.args[1] if term.op is ITE and term.args[2] is zero else term
        return inner.op is ADD and inner.args[0] is one and inner.args[1] in measures

    def rule(term: Term) -> Term:
        if is_measure(term):
            measures.add(term)
        if term.op is not MAX:
            return term
        a, b = term.args
        if (a is zero and is_height(b)) or (b is zero and is_height(a)):
            return b if a is zero else a
        if a.op is ADD and b.op is ADD and is_height(a) and is_height(b):
            measures.add(larger := max_(a.args[1], b.args[1]))
            return add(1, larger)
        return term

    return rule


def chain(term: Term) -> list[Case]:
    """The cases of a conditional and of those in its `else`."""
    found = []
    while term.op is ITE:
        found.append((term.args[1], term.args[0]))
        term = term.args[2]
    return [*found, (term, TRUE)]


def by_cases(term: Term, tests: Sequence[Term]) -> list[Case]:
    """`term`, simplified under each of `tests` in turn. With many tests it keeps its own shape."""
    found: list[Case] = []
    for test in tests if len(tests) <= _MAX_TESTS else ():
        found.append((_given(term, test), test))
        term = _given(term, not_(test))
    while found and found[-1][0] is term:
        found.pop()
    return found + chain(term)


def joined(cases: Sequence[Case]) -> Term:
    term = cases[-1][0]
    for value, test in reversed(cases[:-1]):
        term = ite(test, value, term)
    return term


def _given(term: Term, fact: Term) -> Term:
    facts = [fact, *conjuncts(fact)]
    return substitute(term, [(each.args[0], FALSE) if each.op is NOT else (each, TRUE) for each in facts])


def flattened(term: Term) -> Term:
    """A rule: nested `and`s become one, while that stays short."""
    if term.op is not AND:
        return term
    parts = [part for arg in term.args for part in (arg.args if arg.op is AND else [arg])]
    return apply(AND, parts, term.type) if len(parts) <= 8 else term


def abbreviated(roots: Sequence[Term]) -> tuple[list[Term], list[tuple[Term, Term]]]:
    """`roots` with a variable for each large part that repeats, and what the variables stand for."""
    terms = list(subterms(roots))
    uses = Counter([*roots, *(arg for term in terms for arg in term.args)])
    taken = {str(term.data) for term in terms}
    names: Iterator[str] = (name for number in count(1) if (name := f"t{number}") not in taken)
    short: dict[Term, Term] = {}
    sizes: dict[Term, int] = {}
    where = []
    for term in terms:
        args = tuple(short[arg] for arg in term.args)
        short[term] = term if args == term.args else apply(term.op, args, term.type, term.data)
        sizes[term] = 1 + sum(sizes[arg] for arg in term.args)
        if sizes[term] > (_SHARED_SIZE if uses[term] > 1 else _LARGEST_SIZE) and (uses[term] > 1 or term not in roots):
            where.append((variable(next(names), term.type), short[term]))
            short[term], sizes[term] = where[-1][0], 1
    return [short[root] for root in roots], where
