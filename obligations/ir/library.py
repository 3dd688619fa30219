"""Primitives: library functions, which the evaluator computes exactly and the solver knows by a few facts."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations

from pdefs.obligations.ir.integers import abs_, add, as_int, div, ge, gt, le, lt, max_, mul, sub
from pdefs.obligations.ir.logic import ITE, and_, eq, implies, ite, ne, or_
from pdefs.obligations.ir.sequences import ITEM, LITERAL, UPDATE, Items, has_index, item, length
from pdefs.obligations.ir.terms import FALSE, Primitive, Term, apply, number, undetermined
from pdefs.obligations.ir.types import BOOL, INT, STR, Type, Unknown, Value

_Facts = Callable[..., Iterable[Term]]


def _known(name: str, python: Callable[..., Value], text: str, facts: _Facts) -> Primitive:
    def meaning(*args: Value) -> Value:
        try:
            return python(*args)
        except (ValueError, TypeError, ArithmeticError):
            return undetermined()

    return Primitive(name, meaning, text, facts=lambda term: facts(term, *term.args))


def _text(items: Items) -> str:
    return "".join(map(chr, items))


def _items(text: str) -> Items:
    return tuple(map(ord, text))


def _same_length(made: Term, source: Term, *_: Term) -> list[Term]:
    return [eq(length(made), length(source))]


def _find(items: Items, part: Items) -> int:
    return next((i for i in range(len(items) - len(part) + 1) if items[i : i + len(part)] == part), -1)


def _find_facts(at: Term, items: Term, part: Term) -> Iterable[Term]:
    yield and_(ge(at, -1), implies(eq(length(part), 0), eq(at, 0)))
    yield implies(ge(at, 0), le(add(at, length(part)), length(items)))
    yield implies(and_(ge(at, 0), gt(length(part), 0)), eq(item(items, at), item(part, 0)))
    yield implies(and_(has_index(items, 0), eq(length(part), 1), eq(item(items, 0), item(part, 0))), eq(at, 0))
    if part.op is LITERAL and len(part.args) == 1 and part.args[0].op is ITEM and part.args[0].args[0] is items:
        index = part.args[0].args[1]
        yield implies(has_index(items, index), and_(ge(at, 0), le(at, index)))


def _count_facts(count: Term, items: Term, wanted: Term) -> Iterable[Term]:
    def within(other: Term) -> Term:
        return apply(COUNT, (other, wanted), INT)

    yield and_(ge(count, 0), le(count, length(items)))
    if items.op is ITE:
        yield eq(count, ite(items.args[0], *map(within, items.args[1:])))
    elif items.op is UPDATE:
        before, index, new = items.args
        change = sub(as_int(eq(new, wanted)), as_int(eq(item(before, index), wanted)))
        yield implies(has_index(before, index), eq(count, add(within(before), change)))


def _inversions(items: Items) -> Value:
    return sum(a > b for a, b in combinations(items, 2)) if len(items) <= 200 else undetermined()


def _inversion_facts(count: Term, items: Term) -> Iterable[Term]:
    def within(other: Term) -> Term:
        return apply(INVERSIONS, (other,), INT)

    yield ge(count, 0)
    if items.op is ITE:
        yield eq(count, ite(items.args[0], *map(within, items.args[1:])))
    elif items.op is UPDATE and items.args[0].op is UPDATE:
        (before, i, a), (j, b) = items.args[0].args, items.args[1:]
        swapped = and_(has_index(before, i), has_index(before, j), eq(a, item(before, j)), eq(b, item(before, i)))
        helps = or_(and_(lt(i, j), lt(a, b)), and_(lt(j, i), lt(b, a)))
        yield implies(and_(swapped, helps), lt(count, within(before)))
        yield implies(and_(swapped, eq(a, b)), eq(count, within(before)))


def _stride_facts(made: Term, source: Term, step: Term) -> Iterable[Term]:
    yield implies(gt(step, 0), eq(length(made), div(add(length(source), sub(step, 1)), step)))


def _replace_facts(made: Term, source: Term, old: Term, new: Term) -> Iterable[Term]:
    found, gain = ge(apply(FIND, (source, old), INT), 0), sub(length(new), length(old))
    yield or_(found, eq(made, source))
    yield implies(and_(found, le(gain, 0)), le(length(made), add(length(source), gain)))
    yield implies(and_(found, ge(gain, 0)), ge(length(made), add(length(source), gain)))


def _gcd_facts(g: Term, a: Term, b: Term) -> Iterable[Term]:
    yield and_(ge(g, 0), eq(eq(g, 0), and_(eq(a, 0), eq(b, 0))))
    yield from (implies(ne(each, 0), le(g, abs_(each))) for each in (a, b))


def _root_facts(root: Term, n: Term) -> Iterable[Term]:
    yield implies(ge(n, 0), and_(ge(root, 0), le(mul(root, root), n), lt(n, mul(add(root, 1), add(root, 1)))))


def _numeral_facts(least: int, base: int, written: Term, n: Term) -> Iterable[Term]:
    yield and_(ge(length(written), least), le(length(written), add(max_(abs_(n), 1), 3)))
    yield eq(eq(length(written), least), and_(ge(n, 0), lt(n, base)))


def _parses(items: Items) -> bool:
    text = _text(items)
    try:
        int(text)
    except ValueError:
        return False
    return True


FORGET = Primitive("forget", undetermined, "{0}")
BLUR = _known("blur", lambda items, *_: tuple(Unknown() for _ in items), "{0}", _same_length)
AS_KIND = _known(
    "as_kind", tuple, "{0}", lambda t, s: [*_same_length(t, s), implies(has_index(s, 0), eq(item(t, 0), item(s, 0)))]
)
CHARACTERS = _known("characters", lambda items: tuple((code,) for code in items), "list({0})", _same_length)
JOIN = _known("join", lambda glue, texts: _items(_text(glue).join(map(_text, texts))), "{0}.join({1})", lambda *_: [])
SORTED = _known("sorted", lambda items: tuple(sorted(items)), "sorted({0})", _same_length)
SUM = _known("sum", sum, "sum({0})", lambda t, s: [implies(eq(length(s), 0), eq(t, 0))])
LEAST = _known("least", min, "min({0})", lambda t, s: [implies(has_index(s, 0), le(t, item(s, 0)))])
GREATEST = _known("greatest", max, "max({0})", lambda t, s: [implies(has_index(s, 0), ge(t, item(s, 0)))])
FIND = _known("find", _find, "{0}.find({1})", _find_facts)
COUNT = _known("count", lambda s, x: s.count(x), "{0}.count({1})", _count_facts)
INVERSIONS = _known("inversions", _inversions, "inversions({0})", _inversion_facts)
"""How many pairs of a list of integers are out of order. No Python stands for it; it serves as a measure."""
STRIDE = _known("stride", lambda s, step: s[::step] if step > 0 else undetermined(), "{0}[::{1}]", _stride_facts)
GCD = _known("gcd", math.gcd, "math.gcd({0}, {1})", _gcd_facts)
ISQRT = _known("isqrt", math.isqrt, "math.isqrt({0})", _root_facts)
PARSES = _known("parses", _parses, "parses_as_int({0})", lambda t, s: [implies(t, gt(length(s), 0))])
PARSE = _known("parse", lambda items: int(_text(items)), "int({0})", lambda *_: [])
NUMERALS = {
    write.__name__: _known(
        write.__name__,
        lambda n, write=write: _items(write(n)),
        f"{write.__name__}({{0}})",
        partial(_numeral_facts, least, base),
    )
    for write, least, base in ((str, 1, 10), (bin, 3, 2), (oct, 3, 8), (hex, 3, 16))
}
STRIPS = {
    name: _known(
        name,
        lambda s, name=name: _items(getattr(_text(s), name)()),
        f"{{0}}.{name}()",
        lambda t, s: [le(length(t), length(s))],
    )
    for name in ("strip", "lstrip", "rstrip")
}
CASES = {
    name: _known(
        name,
        lambda s, name=name: _items(getattr(_text(s), name)()),
        f"{{0}}.{name}()",
        lambda t, s: [ge(length(t), length(s))],
    )
    for name in ("lower", "upper", "casefold")
}
TESTS = {
    name: _known(
        name,
        lambda s, name=name: getattr(_text(s), name)(),
        f"{{0}}.{name}()",
        lambda t, s: [or_(eq(t, FALSE), gt(length(s), 0))],
    )
    for name in ("isdigit", "isdecimal", "isnumeric", "isalpha", "isalnum", "isspace", "isupper", "islower")
}
SPLIT = _known(
    "split",
    lambda s, mark: tuple(map(_items, _text(s).split(_text(mark)))),
    "{0}.split({1})",
    lambda t, s, mark: [
        implies(gt(length(mark), 0), eq(gt(length(t), 1), ge(apply(FIND, (s, mark), INT), 0))),
        gt(length(t), 0),
    ],
)
WORDS = _known(
    "words", lambda s: tuple(map(_items, _text(s).split())), "{0}.split()", lambda t, s: [le(length(t), length(s))]
)
TEXT_COUNT = _known("text_count", lambda s, p: _text(s).count(_text(p)), "{0}.count({1})", lambda t, *_: [ge(t, 0)])
REPLACE = _known(
    "replace",
    lambda *texts: (
        _items(_text(texts[0]).replace(_text(texts[1]), _text(texts[2]))) if len(texts[0]) < 4096 else undetermined()
    ),
    "{0}.replace({1}, {2})",
    _replace_facts,
)
TEXT_LESS = _known(
    "text_less", lambda a, b: a < b, "({0} < {1})", lambda t, a, b: [implies(t, and_(ne(a, b), gt(length(b), 0)))]
)


def forget(source: Term, type_: Type) -> Term:
    """Some value of a type, about which nothing is known."""
    return apply(FORGET, (source,), type_)


def placeholder(type_: Type) -> Term:
    """The value of a variable that is not bound. Nothing reads it."""
    return number(0) if type_ == INT else FALSE if type_ == BOOL else forget(number(0), type_)


def blur(source: Term, type_: Type, *choice: Term) -> Term:
    """A sequence as long as `source`, whose items are not known."""
    return apply(BLUR, (source, *choice), type_)


def as_kind(source: Term, type_: Type) -> Term:
    """A list as a tuple, or the reverse."""
    return source if source.type == type_ else apply(AS_KIND, (source,), type_)


def text(op: Primitive, *args: Term) -> Term:
    return apply(op, args, STR)
