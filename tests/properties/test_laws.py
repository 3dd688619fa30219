"""The laws that theorems are told about built-in functions are true of their Python meanings."""

from random import Random

import pytest

from pdefs.obligations.ir import integers, library
from pdefs.obligations.ir.display import term_text
from pdefs.obligations.ir.evaluator import compile_terms
from pdefs.obligations.ir.terms import apply, variable, variables
from pdefs.obligations.ir.types import INT, STR, Seq
from pdefs.obligations.theory.laws import laws
from pdefs.solver.lemmas.knowledge import BUILT_IN
from tests.properties.test_primitives import LIST, SIGNATURES, TEXTS, some_value

ROWS = [*(row for row in SIGNATURES if row[0] in BUILT_IN), (library.FIND, (LIST, LIST), INT, None)]


def laws_of(op, arguments, result):
    return laws(apply(op, [variable("x", each) for each in arguments], result))


def check(law):
    random, over = Random(0), variables(law)
    run = compile_terms(over, [law])
    for _ in range(300):
        point = [some_value(random, each.type) for each in over]
        assert run(*point)[0] is True, f"{term_text(law)} at {point}"


@pytest.mark.parametrize("row", [row for row in ROWS if row[0].name != "reverse"], ids=lambda row: row[0].name)
def test_laws_hold(row):
    found = laws_of(*row[:3])
    assert found
    for law in found:
        check(law)


def test_a_false_law_is_noticed():
    n = variable("n", INT)
    with pytest.raises(AssertionError):
        check(integers.gt(integers.power(2, n), n))


def test_only_numbers_are_ordered():
    assert laws_of(library.LEAST, [TEXTS], STR) == []
    assert laws_of(library.SORTED, [Seq("list", LIST)], Seq("list", LIST)) == []
