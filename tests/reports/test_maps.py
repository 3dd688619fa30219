from dataclasses import replace
from types import SimpleNamespace

import pytest

from pdefs.cli.render import View, render_exploration
from pdefs.exploring.maps import SMALL, by_regions, map_for_report
from pdefs.exploring.model import Exploration, Request
from pdefs.exploring.windows import NoMapError
from pdefs.obligations.ir.terms import FALSE
from pdefs.obligations.lowering.inputs import parse_condition
from pdefs.obligations.lowering.translation import lower
from pdefs.report import FunctionReport, Outcome, Span
from pdefs.solver.settings import Settings
from tests.reports.programs import SOURCE, drawn


def outcomes(domain_map):
    return {cell.call: cell.outcome for row in domain_map.cells for cell in row if cell}


def test_every_cell_agrees_with_python():
    scope = {}
    exec(SOURCE, scope)
    found = drawn("steps", "z == 1")
    assert (found.columns.name, found.rows.name, found.fixed) == ("x", "y", ("z = 1",))
    for y, row in zip(found.rows.values, found.cells, strict=True):
        for x, cell in zip(found.columns.values, row, strict=True):
            assert cell.call == f"steps({x}, {y}, 1)"
            if y == 0:
                assert (cell.outcome, cell.exception) == (Outcome.RAISES, "ZeroDivisionError")
            else:
                assert (cell.value, cell.measure) == (str(eval(cell.call, scope)), max(x - 1, 0))


def test_only_a_region_of_divergence_makes_a_long_cell_diverge():
    program = lower(SOURCE)
    fact = program.function("fact")
    fails, diverges = (parse_condition(program, fact, text) for text in ("n < -1", "n < -2"))
    found = outcomes(
        drawn("fact", proof=by_regions(program, fact, SimpleNamespace(returns=FALSE, fails=fails, diverges=diverges)))
    )
    assert [found[f"fact({n})"] for n in (-3, -2, -1, 0)] == ["diverges", "undecided", "undecided", "returns"]


def test_the_last_resort_is_asked_only_about_what_is_still_open():
    asked = []

    def last_resort(arguments):
        asked.append(arguments)
        return Outcome.DIVERGES, "by proof"

    found = outcomes(drawn("share", "-2 <= n <= 2", last_resort=last_resort))
    assert asked == [(-1,), (-2,)]
    assert list(found.values()) == ["diverges", "diverges", "raises", "raises", "raises"]


def test_a_map_that_is_out_of_time_guesses_nothing():
    found = outcomes(drawn("fact", "n >= 0", scale=replace(SMALL, seconds=0)))
    assert (found["fact(1)"], found["fact(16)"]) == (Outcome.RETURNS, Outcome.UNDECIDED)


@pytest.mark.parametrize(
    ("name", "where", "first", "last"),
    [
        ("fib", "True", -12, 12),
        ("fib", "n > 100", 101, 125),
        ("fib", "not n >= -100", -125, -101),
        ("fib", "3 <= n < 40", 3, 39),
        ("fib", "-1000 < n < 1000", -12, 12),
        ("fib", "n == 7", 7, 7),
        ("guarded", "True", 0, 24),
    ],
)
def test_bounds_move_the_window(name, where, first, last):
    assert drawn(name, where).columns.values == tuple(range(first, last + 1))


def test_cells_outside_the_condition_are_left_out():
    assert list(outcomes(drawn("fib", "n % 10 == 0"))) == ["fib(-10)", "fib(0)", "fib(10)"]


def test_parameters_that_do_not_fit_are_explained():
    with pytest.raises(NoMapError, match='--where "z == 0"'):
        drawn("steps")
    with pytest.raises(NoMapError, match="integer parameters"):
        drawn("size")


def test_the_map_of_a_report():
    program = lower(SOURCE)

    def of(name):
        function = program.function(name)
        return map_for_report(program, function, FunctionReport(name, function.span), Settings(timeout=60))

    assert outcomes(of("fact")).items() >= {("fact(-1)", Outcome.DIVERGES), ("fact(3)", Outcome.RETURNS)}
    assert of("steps") is None


def terminal(domain_map, view):
    function = FunctionReport("f", Span(1, 1, 1, 1), map=domain_map)
    return render_exploration(Exploration(Request("f.py", "", "f", survey=False), function), "text", view)


def test_a_map_reads_without_colour_or_unicode():
    assert terminal(
        drawn("steps", "z == 0 and 0 <= x <= 3 and 0 <= y <= 2 and x != y + 2"), View(unicode=False)
    ).endswith(
        """\
  y
  2 |...:::+++###
  1 |...:::+++ _
  0 | !  !  _  !
    +------------ x
      0  1  2  3

  ...  returns, measure 0
  :::  returns, measure 1
  +++  returns, measure 2
  ###  returns, measure 3
   !   raises
   _   ruled out by the guard or --where
"""
    )


@pytest.mark.parametrize("width", [30, 50, 80])
def test_a_map_fits_a_narrow_terminal(width):
    assert max(map(len, terminal(drawn("steps", "z == 0"), View(width=width)).splitlines())) <= width
