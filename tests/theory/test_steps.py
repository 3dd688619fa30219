"""The proof must close for every order of steps, wherever the body is cut into queries."""

import random

import pytest

from pdefs.obligations.ir.integers import add, lt
from pdefs.obligations.ir.program import Call, Definition, Guard, Havoc, Program, Raise
from pdefs.obligations.ir.terms import variable
from pdefs.obligations.ir.types import INT
from pdefs.obligations.theory.construction import Theory
from pdefs.report import THEORY_KINDS, Span
from pdefs.solver.core.theory_proofs import proved_kinds
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import Prover

SPAN, X = Span(1, 1, 1, 1), variable("x", INT)


def definition(name, letters):
    steps, last = [], X
    for position, letter in enumerate(letters):
        when, result = lt(last, position), variable(f"r#{position}", INT)
        if letter in "fgh":
            steps.append(Call(when, SPAN, letter, (add(last, 1),), result))
        elif letter in "?!":
            steps.append(Havoc(when, SPAN, result, "something", may_raise=letter == "!"))
        else:
            steps.append(Raise(when, SPAN, "ValueError", "", False) if letter == "x" else Guard(when, SPAN, "h"))
        last = result if letter in "fgh?!" else last
    return Definition(name, name, SPAN, (X,), tuple(steps), last)


def bodies():
    chance = random.Random(0)
    yield from ("???f?", "???xf", "????f", "f????", "?????", "???hf", "xxxxx", "????????f")
    yield from ("".join(chance.choices("ffgh???!x-", k=chance.randint(1, 13))) for _ in range(12))


@pytest.mark.parametrize("letters", list(bodies()))
def test_any_order_of_steps_is_proved(letters):
    definitions = {name: definition(name, body) for name, body in (("f", letters), ("g", "xf"), ("h", "x"))}
    theory = Theory.of(Program(definitions, {}), "f")
    assert proved_kinds(theory, THEORY_KINDS, Prover(Settings(timeout=120)), "f") == list(THEORY_KINDS)
