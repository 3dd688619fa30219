"""Primitives: connectives, choice and equality."""

from collections.abc import Iterator

from pdefs.obligations.ir.terms import FALSE, TRUE, Primitive, Term, apply, number
from pdefs.obligations.ir.types import BOOL


def _connective(name: str, unit: Term, zero: Term) -> Primitive:
    def meaning(*values: bool) -> bool:
        # One deciding value settles it, even if another is unknown.
        for value in values:
            if value is zero.data:
                return bool(value)
        return all(values) if unit is TRUE else any(values)

    def simplify(args: tuple[Term, ...], _: None) -> Term | None:
        kept = {arg: None for arg in args if arg is not unit}
        if zero in kept or any(arg.op is NOT and arg.args[0] in kept for arg in kept):
            return zero
        if len(kept) < 2:
            return next(iter(kept), unit)
        return apply(op, kept, BOOL) if len(kept) < len(args) else None

    op = Primitive(name, meaning, f" {name} ", name, simplify=simplify)
    return op


def _simplify_choice(args: tuple[Term, ...], _: None) -> Term | None:
    test, yes, no = args
    if test is TRUE or yes is no:
        return yes
    if test is FALSE:
        return no
    if yes is TRUE or yes is test:
        return or_(test, no)
    if no is FALSE or no is test:
        return and_(test, yes)
    if yes is FALSE:
        return and_(not_(test), no)
    return or_(not_(test), yes) if no is TRUE else None


def _simplify_negation(args: tuple[Term, ...], _: None) -> Term | None:
    return args[0].args[0] if args[0].op is NOT else None


NOT = Primitive("not", lambda a: not a, "not {0}", "not", simplify=_simplify_negation)
AND = _connective("and", TRUE, FALSE)
OR = _connective("or", FALSE, TRUE)
ITE = Primitive("ite", lambda test, a, b: a if test else b, "{1} if {0} else {2}", "ite", simplify=_simplify_choice)
EQ = Primitive("eq", lambda a, b: a == b, "{0} == {1}", "=", simplify=lambda a, _: TRUE if a[0] is a[1] else None)


def not_(a: Term) -> Term:
    return apply(NOT, (a,), BOOL)


def and_(*args: Term) -> Term:
    return apply(AND, args, BOOL)


def or_(*args: Term) -> Term:
    return apply(OR, args, BOOL)


def implies(a: Term, b: Term) -> Term:
    return or_(not_(a), b)


def _alike(a: Term | int, b: Term | int) -> tuple[Term, Term]:
    a, b = number(a), number(b)
    if a.type != b.type:
        raise TypeError(f"expected terms of one type, got {a.type} and {b.type}")
    return a, b


def ite(test: Term, yes: Term | int, no: Term | int) -> Term:
    yes, no = _alike(yes, no)
    return apply(ITE, (test, yes, no), yes.type)


def eq(a: Term | int, b: Term | int) -> Term:
    """Whether two values of one type are the same value. This is not Python's `==` on `OPAQUE` values."""
    return apply(EQ, _alike(a, b), BOOL)


def ne(a: Term | int, b: Term | int) -> Term:
    return not_(eq(a, b))


def conjuncts(condition: Term) -> Iterator[Term]:
    """The parts of `condition` that are joined by `and`, each once."""
    seen, stack = {TRUE}, [condition]
    while stack:
        term = stack.pop()
        if term in seen:
            continue
        seen.add(term)
        if term.op is AND:
            stack.extend(reversed(term.args))
        elif term.op is NOT and term.args[0].op is OR:
            stack.extend(map(not_, reversed(term.args[0].args)))
        else:
            yield term
