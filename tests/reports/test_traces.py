from dataclasses import replace

import pytest

from pdefs.cli.render.drawing import tree
from pdefs.maps import Mark
from pdefs.report import Outcome
from tests.reports.programs import BUDGET, SOURCE, trace


def picture(found):
    return ["".join(parts) for parts in tree(found.lines, unicode=False)]


def endless(_):
    return Outcome.DIVERGES, "by proof"


def test_a_short_run_is_shown_whole():
    found = trace("fib(3)")
    assert (found.outcome, found.value, found.measure) == (Outcome.RETURNS, "2", 2)
    assert picture(found) == [
        "fib(3) = 2",
        "|- fib(2) = 1",
        "|  |- fib(1) = 1",
        "|  `- fib(0) = 0",
        "`- fib(1) = 1",
    ]


def test_a_long_chain_keeps_both_ends_and_counts_its_middle():
    lines = trace("fact(100)").lines
    (folded,) = (line for line in lines if line.mark is Mark.FOLD)
    assert (lines[0].text, lines[-1].text, lines[-1].value) == ("fact(100)", "fact(0)", "1")
    assert int(folded.text.split()[0]) + len(lines) - 1 == 101


@pytest.mark.parametrize("call", ["fib(7)", "fib(14)", "fib(60)", "ack(2, 3)", "ack(3, 7)"])
def test_a_wide_run_fits_and_every_value_shown_is_right(call):
    scope = {}
    exec("import functools\n" + SOURCE.replace("def ", "@functools.cache\ndef "), scope)
    for y in range(1100):
        scope["ack"](1, y), scope["ack"](2, y // 2)
    lines = trace(call).lines
    valued = [line for line in lines if line.value]
    assert len(lines) <= BUDGET.lines + 2 and valued[0].text == call
    assert [line.value for line in valued] == [str(eval(line.text, scope)) for line in valued]


def test_a_loop_is_shown_as_rounds_in_the_users_variables():
    found = trace("gcd(6, 4)")
    assert [(line.depth, line.text) for line in found.lines[1:]] == [
        (1, "line 21: a=6, b=4"),
        (1, "line 21: a=2, b=4"),
        (1, "line 21: a=2, b=2"),
    ]
    assert found.measure == 2
    long = trace("gcd(500, 1)").lines
    assert {line.depth for line in long[1:]} == {1} and any("rounds folded" in line.text for line in long)


@pytest.mark.parametrize("n", [2, 5000])
def test_the_call_that_raises_is_marked_however_deep(n):
    found = trace(f"share({n})")
    assert (found.outcome, found.exception) == (Outcome.RAISES, "ZeroDivisionError")
    assert [(line.text, line.note) for line in found.lines if line.mark is Mark.RAISES] == [
        ("share(0)", "raises ZeroDivisionError at line 15")
    ]


@pytest.mark.parametrize("n", [3, 300])
def test_exactly_the_cycle_is_marked(n):
    found = trace(f"swing({n})")
    assert found.outcome is Outcome.DIVERGES
    assert [line.text for line in found.lines if line.mark is Mark.REPEATS] == ["swing(1)", "swing(-1)", "swing(1)"]


@pytest.mark.parametrize("call", ["fact(-1)", "fact(100000)", "square(2)"])
def test_an_exhausted_budget_is_never_divergence(call):
    found = trace(call)
    assert found.outcome is Outcome.UNDECIDED
    assert all(line.mark is not Mark.REPEATS for line in found.lines)


def test_an_endless_run_is_marked_from_where_it_repeats():
    found = trace("late(0)", proof=endless)
    assert (found.outcome, found.reason) == (Outcome.DIVERGES, "by proof")
    assert next(line.text for line in found.lines if line.mark is Mark.REPEATS) == "late(50)"
    assert found.lines[-1].mark is Mark.FOLD


def test_a_proof_settles_a_long_call_without_inventing_its_value():
    found = trace("fact(500)", replace(BUDGET, watched=20, calls=50), lambda _: (Outcome.RETURNS, "by proof"))
    assert (found.outcome, found.value, found.measure) == (Outcome.RETURNS, None, None)
