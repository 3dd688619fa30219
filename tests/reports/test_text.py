import re
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import pytest
from rich.cells import cell_len
from rich.text import Text

from pdefs.cli.render import FORMATS, View, render
from pdefs.cli.render.rules import RULES
from pdefs.cli.render.wording import domain_sentences
from pdefs.report import Counterexample, Domain, FileReport, FunctionReport, Kind, Outcome, Report, Status
from tests.reports.samples import (
    COLLATZ,
    CRASH,
    DIVERGES,
    DOWN,
    EVERYTHING,
    FACT,
    MARKUP,
    SHARE,
    STREAM,
    awkward,
    awkward_extras,
    obligation,
    one,
    span,
    theory,
)


def text(report, **view):
    return render(report, "text", View(**view))


def test_a_refutation_shows_call_place_trace_domain_and_help():
    assert """
error[terminates]: fact(-1) never returns
  --> fact.py:2:33
   |
 2 |     return 1 if n == 0 else n * fact(n - 1)
   |                                 ^^^^^^^^^^^ every call with n < 0 makes another
   = trace: fact(-1) -> fact(-2) -> fact(-3) -> ...
   = fact returns exactly when n >= 0
   = help: check the argument, or state the domain: @total(lambda n: n >= 0)
""" in text(one(FACT))


def test_only_a_decorated_function_lists_its_theory():
    assert "fact-stable" not in text(one(FACT))
    assert "fact-stable" in text(one(FACT), verbose=True)
    assert all(each.name in text(one(DOWN)) for each in DOWN.obligations)


def test_a_folded_theory_does_not_hide_what_is_unproved():
    first, second, *rest = theory("fact", FACT.span)
    mixed = (replace(first, status=Status.REFUTED), replace(second, status=Status.UNKNOWN), *rest)
    output = text(one(replace(FACT, obligations=mixed)))
    assert "7 proved, 1 unknown, 1 refuted" in render(one(replace(FACT, obligations=mixed)), "html", View())
    assert "error[deterministic]" in output and "warning[stable]" in output


def test_an_undecided_theory_is_one_finding():
    output = render(one(replace(FACT, obligations=theory("fact", FACT.span, Status.UNKNOWN))), "concise", View())
    assert re.findall(r"warning.*", output) == [
        "warning[theory]: 9 obligations of the theory of fact are undecided: by induction"
    ]


def test_measures_bounds_warnings_and_assumptions_are_shown():
    output = text(EVERYTHING, verbose=True)
    for expected in ("measure n", "holds up to index 3", "the given measure rises at n = 1", "assuming `log` returns"):
        assert expected in output


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (replace(COLLATZ, obligations=COLLATZ.obligations[:1]), "`log` may raise"),
        (SHARE, "raises ZeroDivisionError"),
        (STREAM, "`yield from` is not supported"),
    ],
    ids=["unmodelled", "suppressed", "unsupported"],
)
def test_lesser_findings_take_one_line_unless_verbose(function, words):
    excerpts = "-->"
    assert text(one(function)).count(words) == 1
    assert text(one(function), verbose=True).count(excerpts) == text(one(function)).count(excerpts) + 1


@pytest.mark.parametrize(
    ("kind", "example", "headline"),
    [
        (Kind.NO_CRASH, CRASH.counterexample, "share(0) raises ZeroDivisionError"),
        (Kind.THEOREM, Counterexample("t(1)", Outcome.RETURNS, value="False"), "t(1) returns False"),
        (Kind.SIGNATURE, Counterexample("f(1)", Outcome.RETURNS, value="-1"), "f(1) returns -1, which breaks its"),
        (Kind.GUARD, Counterexample("f(1)", Outcome.RETURNS, value="0"), "f(1) makes a call that breaks"),
    ],
)
def test_headlines(kind, example, headline):
    refuted = replace(CRASH, kind=kind, counterexample=example)
    assert f"error[{kind}]: {headline}" in text(one(replace(SHARE, obligations=(refuted,))))


def test_a_claim_and_the_code_that_breaks_it_are_both_shown():
    claim = replace(DIVERGES, kind=Kind.TOTAL, span=span(4, "@total"))
    output = text(one(replace(FACT, obligations=(claim,))))
    assert "------ claimed here" in output and "^^^^^^^^^^^ every call" in output


@pytest.mark.parametrize(
    ("domain", "sentences"),
    [
        (Domain("True", "False", True), ["f always returns"]),
        (Domain("False", "True", True), ["f never returns"]),
        (Domain("n > 0", "n < 0", False), ["f returns when n > 0", "f does not return when n < 0"]),
        (Domain("False", "False", False), []),
    ],
)
def test_a_domain_claims_no_more_than_is_proved(domain, sentences):
    assert domain_sentences("f", domain) == sentences


def test_the_closing_count():
    assert text(EVERYTHING, width=200).splitlines()[-1] == (
        "6 functions in 3 files: 1 refuted, 2 undecided, 1 suppressed, 1 unsupported, 1 lost to a fault. "
        "20 of 34 obligations proved. 2 files could not be read."
    )
    assert text(Report((FileReport("a.py"),))).startswith("Nothing to check in 1 file")
    assert text(Report((), in_other_shards=2)) == "2 functions left to other shards.\n"


def test_the_domain_view():
    output = text(Report((FileReport("f.py", None, (FACT, COLLATZ, DOWN)),)), command="domain")
    assert re.search(r"returns +when n >= 0\n +fails +when n < 0\n +exact", output)
    assert re.search(r"returns +when n <= 2\n.*\n +partial", output)
    assert "assuming `log` returns" in output
    assert output.endswith("1 exact, 1 known in part, 1 undecided. 1 domain proved under assumptions.\n")


@pytest.mark.parametrize("before", ["\t\t", "漢字 = é + ", "x + " * 100, "漢" * 90, "\x1b"])
@pytest.mark.parametrize("view", [View(), View(width=40), View(unicode=False)])
def test_the_underline_lies_under_its_code(before, view):
    source = f"{before}TARGET{' + y' * 40}"
    place = span(1, "TARGET", source)
    function = FunctionReport("f", place, obligations=(obligation("f", Kind.TERMINATES, place, Status.REFUTED),))
    lines = render(one(function, source), "text", view).splitlines()
    code, carets = next(pair for pair in pairwise(lines) if "TARGET" in pair[0])
    assert cell_len(code.partition("TARGET")[0]) == carets.index("^")
    assert carets.count("^") == len("TARGET")
    assert cell_len(code) <= view.width


def test_a_narrow_terminal_wraps_prose_but_not_code_to_paste():
    lines = text(one(FACT), width=44).splitlines()
    assert [line.split()[1] for line in lines if len(line) > 44] == ["trace:", "help:"]


@pytest.mark.parametrize("format", ["text", "concise"])
def test_colour_changes_no_text(format):
    coloured = render(EVERYTHING, format, View(colour=True))
    assert "\x1b[" in coloured
    assert Text.from_ansi(coloured).plain.strip() == render(EVERYTHING, format, View()).strip()


def test_concise_has_one_line_for_a_finding():
    *lines, _ = render(EVERYTHING, "concise", View()).splitlines()
    assert lines[0].startswith("fact.py:2:33: error[terminates]: fact(-1) never returns")
    assert len(lines) == 10
    assert all(re.match(r".+?(:\d+:\d+)?: (error|warning|note|suppressed)\[[a-z-]+\]: ", line) for line in lines)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("report", [awkward(), awkward_extras()], ids=["claims", "extras"])
def test_no_control_character_reaches_any_format(format, report):
    for view in (View(verbose=True), View(named=frozenset())):
        assert render(report, format, view).replace("\n", "").isprintable()
    assert render(report, format, View(unicode=False)).isascii()


def test_markup_in_a_name_is_printed_as_it_is():
    assert MARKUP in Text.from_ansi(text(awkward(), colour=True)).plain


def test_every_kind_has_wording():
    assert set(Kind) <= set(RULES)


def test_an_unknown_format_is_named():
    with pytest.raises(ValueError, match="'yaml'"):
        render(EVERYTHING, "yaml", View())


def test_coloured_text_loads_little_of_rich():
    program = (
        "import sys; from pdefs.cli.render import *; from pdefs.report import Report;"
        "render(Report(()), 'text', View(colour=True)); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "rich.style" in loaded and "rich.console" not in loaded
