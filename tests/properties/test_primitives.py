"""What the solver is told about each primitive is true of its Python meaning."""

import importlib
import pkgutil
from itertools import product
from random import Random

import pytest

from pdefs.obligations import ir
from pdefs.obligations.ir import floats, integers, library, logic, magnitudes, records, sequences
from pdefs.obligations.ir.display import term_text
from pdefs.obligations.ir.evaluator import compile_terms
from pdefs.obligations.ir.terms import Primitive, Term, apply, number, subterms, variable
from pdefs.obligations.ir.types import BOOL, INT, STR, Seq, Tuple, Union

LIST, TEXTS = Seq("list", INT), Seq("list", STR)
PAIR = Tuple((LIST, STR))
EITHER = Union((INT, PAIR))
TYPES = (INT, BOOL, STR, LIST, TEXTS, PAIR, EITHER)
VARIABLES = [variable(f"{name}{index}", type_) for index, type_ in enumerate(TYPES) for name in "xy"]


def signatures():
    """Rows of a primitive, its argument types, its result type and its data."""
    for ops, arguments, result in [
        ((integers.MUL, integers.DIV, integers.MOD, integers.POWER, integers.BIT_AND, library.GCD), (INT, INT), INT),
        ((integers.ADD, integers.SUB) * 2, (INT, INT), INT),
        (floats.ROUNDINGS[floats.QUOTIENT].values(), (INT, INT), INT),
        ((integers.BIT_LENGTH, magnitudes.CUBE_BIT_LENGTH, library.ISQRT), (INT,), INT),
        ((*floats.ROUNDINGS[floats.ROOT].values(), *floats.ROUNDINGS[floats.HALF_POWER].values()), (INT,), INT),
        ((integers.LT,), (INT, INT), BOOL),
        ((library.SUM, library.LEAST, library.GREATEST, library.INVERSIONS), (LIST,), INT),
        ((library.STRIDE,), (LIST, INT), LIST),
        ((library.SORTED, library.BLUR, library.AS_KIND), (LIST,), LIST),
        ((library.COUNT,), (LIST, INT), INT),
        ((library.CHARACTERS, library.WORDS), (STR,), TEXTS),
        ((library.SPLIT,), (STR, STR), TEXTS),
        ((library.JOIN,), (STR, TEXTS), STR),
        ((library.FIND, library.TEXT_COUNT), (STR, STR), INT),
        ((library.PARSE,), (STR,), INT),
        ((library.PARSES, *library.TESTS.values()), (STR,), BOOL),
        ((*library.STRIPS.values(), *library.CASES.values()), (STR,), STR),
        (library.NUMERALS.values(), (INT,), STR),
        ((library.REPLACE,), (STR, STR, STR), STR),
        ((library.TEXT_LESS,), (STR, STR), BOOL),
        ((records.MAKE,), PAIR.items, PAIR),
    ]:
        yield from ((op, arguments, result, None) for op in ops)
    for op, sign, factor in product(floats.ROUNDINGS[floats.SCALED].values(), "*/", (1.3, 0.5, 1.0, 1e-5, 3.0)):
        yield op, (INT,), INT, (sign, factor)
    for each in (LIST, STR, TEXTS):
        yield sequences.LITERAL, (each.item, each.item), each, None
        yield sequences.LITERAL, (each.item,), each, None
        yield sequences.LENGTH, (each,), INT, None
        yield sequences.ITEM, (each, INT), each.item, None
        yield sequences.SLICE, (each, INT, INT), each, None
        yield sequences.CONCAT, (each, each), each, None
        yield sequences.UPDATE, (each, INT, each.item), each, None
        yield sequences.REVERSE, (each,), each, None
        yield sequences.REPEAT, (each, INT), each, None
        yield sequences.SAME, (each, each), BOOL, None
    for each in (LIST, STR, TEXTS, PAIR, EITHER):
        yield records.SIZE, (each,), INT, None
        yield logic.ITE, (BOOL, each, each), each, None
    for index in range(2):
        yield records.FIELD, (PAIR,), PAIR.items[index], index
        yield records.INJECT, (EITHER.members[index],), EITHER, index
        yield records.PROJECT, (EITHER,), EITHER.members[index], index


def primitives_with_facts():
    found = {}
    for module in pkgutil.iter_modules(ir.__path__, f"{ir.__name__}."):
        for thing in vars(importlib.import_module(module.name)).values():
            things = list(thing.values()) if isinstance(thing, dict) else [thing]
            for each in things + [op for table in things if isinstance(table, dict) for op in table.values()]:
                if isinstance(each, Primitive) and each.facts:
                    found[each] = None
    return list(found)


SIGNATURES = list(signatures())


def some_value(random, type_):
    match type_:
        case Seq("str"):
            return tuple(map(ord, random.choices("aaB11 -ßİ²", k=random.randrange(4))))
        case Seq(item=item):
            return tuple(some_value(random, item) for _ in range(random.randrange(5)))
        case Tuple(items):
            return tuple(some_value(random, each) for each in items)
        case Union(members):
            return (index := random.randrange(len(members))), some_value(random, members[index])
    reach = random.choice([1, 2, 3, 3, 9, 70])
    return random.random() < 0.5 if type_ == BOOL else random.randint(-reach, reach)


def some_term(random, type_, depth):
    if depth > 0:
        # Powers of powers would only make the test slow.
        rows = [row for row in SIGNATURES if row[2] == type_ and row[0] is not integers.POWER]
        return application(random, random.choice(rows), depth - 1)
    if random.random() < 0.3:
        return records.constant(some_value(random, type_), type_)
    return random.choice([each for each in VARIABLES if each.type == type_])


def application(random, row, depth):
    op, arguments, result, data = row
    return apply(op, [some_term(random, each, random.randint(0, depth)) for each in arguments], result, data)


def check(random, facts):
    """Fails if a fact is false at some point. Gives how often one was true."""
    run, held = compile_terms(VARIABLES, facts), 0
    for _ in range(12):
        point = [some_value(random, each.type) for each in VARIABLES]
        for fact, value in zip(facts, run(*point), strict=True):
            assert value is not False, f"{term_text(fact)} at {dict(zip(VARIABLES, point, strict=True))}"
            held += value is True
    return held


@pytest.mark.parametrize("op", primitives_with_facts(), ids=repr)
def test_facts_hold(op):
    random, rows = Random(op.name), [row for row in SIGNATURES if row[0] is op]
    assert rows, f"add {op} to `signatures`"
    stated = held = 0
    for index in range(240 if op in (sequences.ITEM, records.SIZE, integers.MOD) else 40):
        row = random.choice(rows)
        if index % 4:
            root = application(random, row, 2)
        else:
            # Built directly, since `apply` would fold the constants away.
            root = Term(op, tuple(records.constant(some_value(random, each), each) for each in row[1]), *row[2:])
        facts = [fact for term in subterms([root]) if term.op is op for fact in op.facts(term)]
        stated, held = stated + len(facts), held + check(random, facts)
    assert held >= stated


@pytest.mark.parametrize(
    "row", [row for row in SIGNATURES if row[0].name.startswith(("floor", "ceil", "trunc"))], ids=str
)
def test_facts_about_floats_hold_where_rounding_sets_in(row):
    op, arguments, result, data = row
    random, parameters = Random(0), VARIABLES[: len(arguments)]
    operands = [(parameters[0], number(divisor)) for divisor in (1, 2, 3, 10, 2**52 + 1)] * (len(arguments) == 2)
    terms = [Term(op, each, result, data) for each in (tuple(parameters), *operands)]
    run = compile_terms(parameters, [fact for term in terms for fact in op.facts(term)])
    for _ in range(2000):
        bits = [random.choice([0, 1, 2, 26, 52, 53, 54, 106, 900]) for _ in arguments]
        point = [random.choice([1, 1, -1]) * (2**each + random.randint(-3, 3)) for each in bits]
        assert all(value is not False for value in run(*point)), point


def test_facts_hold_of_swaps():
    i, j, xs = *VARIABLES[:2], next(each for each in VARIABLES if each.type == LIST)
    swapped = sequences.update(sequences.update(xs, i, sequences.item(xs, j)), j, sequences.item(xs, i))
    roots = [apply(library.INVERSIONS, (swapped,), INT), apply(library.COUNT, (swapped, 1), INT)]
    run = compile_terms([xs, i, j], [fact for root in roots for fact in root.op.facts(root)])
    for items, *places in product(product(range(3), repeat=4), range(4), range(4)):
        assert all(value is True for value in run(items, *places))


def test_a_false_fact_is_noticed():
    x, y = VARIABLES[:2]
    with pytest.raises(AssertionError):
        check(Random(0), [integers.ge(integers.mul(x, y), 0)])
