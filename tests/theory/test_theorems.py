import pytest

from pdefs.report import Outcome, Status
from pdefs.solver.check_theorem import check_theorem
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import Prover
from tests.theory.sources import ACK, program_of, source_of

LIBRARY = (
    ACK
    + """
@total(lambda n: n >= 0)
def double(n: int) -> int:
    return 0 if n == 0 else 2 + double(n - 1)
def add_to(n: int, acc: int) -> int:
    return acc if n == 0 else add_to(n - 1, acc + 2)
def even(n: int) -> bool:
    return True if n == 0 else odd(n - 1)
def odd(n: int) -> bool:
    return False if n == 0 else even(n - 1)
@total
@partial(ensures=lambda x, result: result == (x - 10 if x > 100 else 91))
def f91(x: int) -> int:
    return x - 10 if x > 100 else f91(f91(x + 11))
@partial
def stuck(n: int) -> int:
    return 1 + stuck(n) if n == 3 else n
@partial(default=3)
def rescued(n: int) -> int:
    return rescued(n) if n == 3 else n
def count(xs: list[int]) -> int:
    return 1 + count(xs[1:]) if xs else 0
def looped(n: int) -> int:
    while n > 0:
        n -= 1
    return n
"""
)

# Parameters, a true statement, and its broken twin.
TWINS = [
    ("x: Nat, y: Nat", "not ack.domain(x, y) or ack(x, y) > y", "not ack.domain(x, y) or ack(x, y) > y + 1"),
    ("y: Nat", "ack(1, y) == y + 2", "ack(1, y) == y + 2 - (y == 5)"),
    ("n: Nat", "double(n) == 2 * n", "double(n) != 14"),
    ("n: Nat, a: int", "add_to(n, a) == a + double(n)", "add_to(n, a) == double(n)"),
    ("n: Nat", "even(n) == (n % 2 == 0)", "even(n) == (n % 4 == 0)"),
    ("n: Nat", "double.measure(n) == n", "double.measure(n) == n + 1"),
    ("n: int", "double.domain(n) == (n >= 0)", "double.domain(n) == (n > 0)"),
    ("n: int", "n == 3 or stuck(n) == n", "stuck(n) == n"),
    ("n: int", "stuck.domain(n) == (n != 3)", "stuck.domain(n)"),
    ("n: int", "rescued(n) == n", "rescued(n) != 3 or n != 3"),
    ("n: int", "n == 0 or n // n == 1", "n // n == 1"),
    ("n: int", "n <= 100 or f91(n) == n - 10", "f91(n) != 987654"),
    ("xs: list[int]", "count(xs) == len(xs)", "count(xs) < 3"),
    ("n: Nat", "looped(n) == 0", "looped(n) == n"),
]


def stated(parameters, statement, name="claim"):
    return f"@theorem\ndef {name}({parameters}) -> bool:\n    return {statement}\n"


def verdict(program, bound=3):
    settings = Settings(timeout=120, bound=bound)
    return check_theorem(program, program.function("claim"), Prover(settings))


@pytest.mark.parametrize(("parameters", "statement"), [twin[:2] for twin in TWINS])
def test_a_true_theorem_is_proved(parameters, statement):
    assert verdict(program_of(LIBRARY, stated(parameters, statement))).status is Status.PROVED


@pytest.mark.parametrize(("parameters", "statement"), [twin[::2] for twin in TWINS])
def test_its_broken_twin_is_refuted(parameters, statement):
    found = verdict(program_of(LIBRARY, stated(parameters, statement)))
    assert found.status is Status.REFUTED
    assert found.counterexample.call.startswith("claim(")


@pytest.mark.parametrize(
    ("statement", "call", "outcome"),
    [
        ("stuck(n) == n", "claim(3)", Outcome.DIVERGES),
        ("n // n == 1", "claim(0)", Outcome.RAISES),
        ("n <= 100 or f91(n) != 987654", "claim(987664)", Outcome.RETURNS),
    ],
)
def test_the_counterexample_says_what_happens(statement, call, outcome):
    found = verdict(program_of(LIBRARY, stated("n: int", statement))).counterexample
    assert (found.call, found.outcome) == (call, outcome)


def test_a_counterexample_can_be_pasted():
    parts = LIBRARY, stated("n: Nat, a: int", "add_to(n, a) == a + n")
    module = {}
    exec(source_of(*parts).replace("@theorem\n", ""), module)
    assert eval(verdict(program_of(*parts)).counterexample.call, module) is False


@pytest.mark.parametrize(
    "statement",
    ["double(n) == 2 * n", "double(n) == double(n)", "n < 0 or double(n) != 2 * 10**9", "double.domain(n)"],
)
def test_what_is_false_beyond_the_evaluator_is_not_proved(statement):
    assert verdict(program_of(LIBRARY, stated("n: int", statement)), bound=2).status is not Status.PROVED


def test_a_long_call_refutes_nothing():
    program = program_of(LIBRARY, stated("n: Nat", "n < 10**7 or f91(-n) == 91"))
    assert verdict(program, bound=1).status is not Status.REFUTED


@pytest.mark.parametrize("statement", ["roll(n) == roll(n)", "roll.domain(n) == roll.domain(n)"])
def test_an_unmodelled_function_is_not_a_function(statement):
    roll = "import random\n@partial\ndef roll(n: int) -> int:\n    return random.randint(0, n)\n"
    found = verdict(program_of(roll, stated("n: Nat", statement)))
    assert (found.status, found.unmodelled) == (Status.UNKNOWN, True)


def test_an_opaque_function_is_one():
    hidden = "@opaque\ndef hidden(n: int) -> int:\n    return n\n"
    assert verdict(program_of(hidden, stated("n: int", "hidden(n) == hidden(n + 1 - 1)"))).status is Status.PROVED
    assert verdict(program_of(hidden, stated("n: int", "hidden(n) == n"))).status is Status.UNKNOWN


def test_a_default_does_not_replace_an_exception():
    inverse = "@partial(default=0)\ndef inverse(n: int) -> int:\n    return 0 // n\n"
    assert verdict(program_of(inverse, stated("n: int", "inverse(n) == 0"))).status is not Status.PROVED


def test_a_broken_guard_is_not_proved():
    same = "@partial\ndef same(n: Nat) -> int:\n    return n\n"
    assert verdict(program_of(same, stated("n: Nat", "same(n) == n"))).status is Status.PROVED
    assert verdict(program_of(same, stated("n: int", "same(n) == n"))).status is not Status.PROVED


def test_totality_and_signature_serve_as_lemmas():
    found = verdict(program_of(LIBRARY, stated("n: int", "f91(f91(n)) >= 91")))
    assert found.status is Status.PROVED
    assert "f91(x) == (x - 10 if x > 100 else 91)" in found.evidence


def test_a_theorem_serves_as_a_lemma():
    general = stated("n: Nat, a: int", "add_to(n, a) == a + double(n)", "general")
    found = verdict(program_of(LIBRARY, general, stated("k: Nat", "add_to(k, 0) == double(k)")))
    assert (found.status, found.evidence) == (Status.PROVED, "by unfolding, with the theorem general")


def test_a_false_theorem_is_no_lemma():
    general = stated("n: Nat", "double(n) != 2 * 10**9", "general")
    assert (
        verdict(program_of(LIBRARY, general, stated("k: Nat", "double(k + 1) != 2 * 10**9"))).status is Status.UNKNOWN
    )


def test_domain_and_measure_are_those_of_the_run_time():
    same = "@partial\ndef same(n: Nat) -> int:\n    return n\n"
    assert verdict(program_of(same, stated("n: int", "same.domain(n) == (n >= 0)"))).status is Status.PROVED
    assert verdict(program_of(same, stated("n: int", "same.domain(n)"))).counterexample.call == "claim(-1)"
    assert verdict(program_of(same, stated("n: int", "same.measure(n) == 0"))).status is Status.UNKNOWN
