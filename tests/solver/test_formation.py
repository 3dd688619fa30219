"""Variables are distinct whatever their labels, and no ill-formed program can be made."""

from dataclasses import replace

import pytest

from pdefs.obligations.ir.display import term_text
from pdefs.obligations.ir.formation import IllFormedError
from pdefs.obligations.ir.integers import add, gt, mul, sub
from pdefs.obligations.ir.logic import eq
from pdefs.obligations.ir.program import Call, Definition, Function, Havoc, Program, Total
from pdefs.obligations.ir.terms import TRUE, number, symbol, variable
from pdefs.obligations.ir.types import BOOL, INT
from pdefs.report import Span
from pdefs.solver.settings import Settings
from pdefs.solver.smt.encoding import Declaration, Encoder
from pdefs.solver.smt.prover import Answer, Prover

SPAN = Span(1, 1, 1, 1)
N, R, STRAY, FLAG = variable("n", INT), variable("n", INT), variable("n", INT), variable("flag", BOOL)
CALL = Call(gt(N, 0), SPAN, "f", (sub(N, 1),), R)
GOOD = Definition("f", "f", SPAN, (N,), (CALL,), add(R, 1))
RESULT = variable("result", INT)
FUNCTION = Function("f", SPAN, (), RESULT, RESULT, ensures=gt(RESULT, N))


def test_a_well_formed_program():
    assert Program({"f": GOOD}, {"f": FUNCTION}).is_recursive("f")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parameters": (N, N)}, "bound twice"),
        ({"parameters": (N, number(1))}, "not a variable"),
        ({"steps": (CALL, CALL)}, "bound twice"),
        ({"steps": (CALL, Havoc(TRUE, SPAN, N, "input", False))}, "bound twice"),
        ({"steps": (replace(CALL, when=gt(R, 0)),)}, "a condition uses the variable"),
        ({"steps": (replace(CALL, arguments=(R,)),)}, "an argument uses the variable"),
        ({"value": STRAY}, "the value uses the variable"),
        ({"steps": (replace(CALL, when=N),)}, "a condition has the type"),
        ({"steps": (replace(CALL, arguments=(TRUE,)),)}, "where f calls f"),
        ({"steps": (replace(CALL, arguments=()),)}, "where f calls f"),
        ({"steps": (replace(CALL, result=FLAG),), "value": N}, "where f calls f"),
        ({"steps": (replace(CALL, callee="g"),)}, "not defined"),
        ({"name": "g"}, "filed under"),
    ],
)
def test_ill_formed_definitions(change, message):
    with pytest.raises(IllFormedError, match=message):
        Program({"f": replace(GOOD, **change)}, {})


@pytest.mark.parametrize(
    "change",
    [
        {"guard": gt(STRAY, 0)},
        {"guard": gt(RESULT, 0)},
        {"ensures": N},
        {"default": STRAY},
        {"result": FLAG},
        {"totals": (Total("t", SPAN, measure=(STRAY,)),)},
    ],
)
def test_ill_formed_claims(change):
    with pytest.raises(IllFormedError):
        Program({"f": GOOD}, {"f": replace(FUNCTION, **change)})


def test_one_label_does_not_make_one_variable():
    assert not Prover(Settings()).proves(eq(N, R), None)


@pytest.mark.parametrize("label", ["2 * n + 1", "", "a|b", "x) (assert false", "é\n;", "let", "-1", ".5"])
def test_no_label_is_read_as_smt_lib(label):
    x = variable(label, INT)
    twice = Declaration(symbol(label, [x], INT), add(x, x))
    for factor, answer in ((2, Answer.UNSAT), (3, Answer.SAT)):
        assert Prover(Settings()).refute(eq(twice.head, mul(factor, x)), None, Encoder(), [[twice]]) is answer


@pytest.mark.parametrize(("label", "text"), [("len(self.xs)", "len(self.xs) + 1"), ("a or b", "(a or b) + 1")])
def test_labels_are_shown_as_they_are(label, text):
    assert term_text(add(variable(label, INT), 1)) == text
