"""Assumptions, stalls, waiting loops and callers in every format, and the text of a folder."""

import re
from dataclasses import replace

import pytest

from pdefs.checking.exit_codes import exit_code
from pdefs.cli.render import FORMATS, View, render, render_exploration
from pdefs.exploring.model import Exploration, Request
from pdefs.maps import Trace
from pdefs.report import Domain, FileReport, Level, Outcome, Report, Stall
from tests.reports import project
from tests.reports.project import (
    ASSUMING,
    CALLER,
    HANG,
    HANGING,
    HANGING_CALLER,
    NO_CYCLE,
    OUTRIGHT,
    PROJECT,
    SCRIPT,
    STALLED,
    UNDECIDED,
    WAITING,
    large,
    of,
)
from tests.reports.samples import DOWN
from tests.reports.schema import validated

FOLDER = View(named=frozenset())
NOT_JSON = [format for format in FORMATS if format != "json"]


def changed(function, **fields):
    """With these fields in its `terminates`."""
    return replace(function, obligations=(*function.obligations[:-1], replace(function.obligations[-1], **fields)))


def test_json_has_the_new_fields_at_any_level():
    functions = validated(render(replace(PROJECT, level=Level.ERROR), "json", View()))["files"][0]["functions"]
    stalled, hanging, assuming, waiting, undecided, caller, _, _ = (each["obligations"][-1] for each in functions)
    assert (stalled["status"], stalled["stall"]["state"], stalled["stall"]["path"]) == ("unknown", "size == 0", [5, 6])
    assert hanging["counterexample"]["script"] == SCRIPT
    assert assuming["assumes"][-1] == {"kind": "acyclic", "text": NO_CYCLE.text, "line": 13}
    assert (waiting["waits"], caller["blocked_by"], functions[6]["depth"]) == ("`job.done()`", "settle", "n + 1")
    assert undecided["tried"] == ["64 sample calls", "linear measures"]


@pytest.mark.parametrize("format", FORMATS)
def test_the_boldest_assumption_is_not_lost_in_a_long_list(format):
    assert NO_CYCLE.text in render(of(ASSUMING), format, View())


@pytest.mark.parametrize("format", NOT_JSON)
@pytest.mark.parametrize("level", Level)
@pytest.mark.parametrize("view", [View(), FOLDER], ids=["file", "folder"])
def test_no_format_shows_a_proof_without_a_sign_of_its_assumptions(format, level, view):
    sign = r"under \d* ?assumptions"
    assert re.search(sign, render(of(ASSUMING, level=level), format, view))
    assert not re.search(sign, render(of(changed(ASSUMING, assumes=()), level=level), format, view))


def test_assumptions_of_the_function_as_a_whole_count_too():
    assert "1 proved under assumptions" in render(of(replace(OUTRIGHT, assumptions=("`f` returns",))), "text", View())


def test_a_domain_beside_a_refutation_has_a_sign_of_its_assumptions():
    function = replace(HANGING, domain=Domain("n > 0", "n <= 0", True), assumptions=("`f` returns",))
    assert "where it returns is proved assuming `f` returns" in render(of(function), "text", FOLDER)


def test_a_stall_is_a_warning_that_fails_only_a_strict_run():
    assert """
warning[terminates]: Header.parse can go round without advancing
  --> src/header.py:4:9
   |
 4 |         while offset < len(data):
   |         ^^^^^^^^^^^^^^^^^^^^^^^^^ when size == 0, lines 5 to 6 leave offset as it was
   = size is read from data at line 5
   = it needs, each time: `stream.read()` gives b''
""" in render(of(changed(STALLED, unmodelled=True)), "text", View())
    assert (exit_code(of(STALLED)), exit_code(of(STALLED), strict=True)) == (0, 3)


def test_a_stall_without_words_is_told_from_its_state_and_path():
    output = render(of(changed(STALLED, stall=Stall("size == 0", (), (5, 6)))), "text", View())
    assert "when size == 0, lines 5 to 6 lead back to the same state" in output


@pytest.mark.parametrize("format", NOT_JSON)
def test_every_format_tells_of_stalls_waits_and_scripts(format):
    output = render(PROJECT, format, View())
    assert "can go round without advancing" in output and "leave offset as it was" in output
    assert "poll waits for `job.done()`" in output
    assert (HANG.call in output, "header.skip()" in output) == ((True, False) if format == "concise" else (False, True))


@pytest.mark.parametrize("format", ["text", "html"])
def test_explore_shows_a_script(format):
    function = replace(HANGING, counterexamples=(HANG,))
    found = Exploration(Request("a.py", project.SOURCE, function.name), function, (Trace(HANG.call, Outcome.DIVERGES),))
    output = render_exploration(found, format, View())
    assert "header = Header()" in output and "lambda h" not in output


@pytest.mark.parametrize(
    ("format", "command"), [("text", "check"), ("text", "domain"), ("markdown", "check"), ("html", "check")]
)
def test_depth_is_shown(format, command):
    assert re.search("at most.*n [+] 1", render(of(OUTRIGHT), format, View(command=command)))


@pytest.mark.parametrize("format", ["text", "sarif", "junit", "github", "markdown", "html"])
def test_what_was_tried_is_for_verbose(format):
    assert "64 sample calls" not in render(of(UNDECIDED), format, View())
    assert "64 sample calls" in render(of(UNDECIDED), format, View(verbose=True))


def warned(report, **view):
    return re.findall(r"warning\[terminates\]: cannot tell whether (\S+)", render(report, "concise", View(**view)))


def test_an_undecided_loop_is_shown_once():
    assert warned(of(UNDECIDED, CALLER)) == ["settle"]
    assert "the same goes for its caller settle_all" in render(of(UNDECIDED, CALLER), "markdown", View())
    assert warned(Report((*of(UNDECIDED).files, FileReport("b.py", None, (CALLER,))))) == ["settle"]


def test_a_caller_is_shown_if_its_callee_is_not():
    assert warned(of(CALLER)) == ["settle_all"]
    assert warned(of(changed(UNDECIDED, suppressed=True), CALLER)) == ["settle_all"]
    assert warned(of(changed(UNDECIDED, unmodelled=True), CALLER, level=Level.WARNING)) == ["settle_all"]
    assert warned(of(changed(UNDECIDED, blocked_by="settle_all"), CALLER)) == ["settle", "settle_all"]
    assert warned(of(UNDECIDED, UNDECIDED, CALLER)) == ["settle", "settle", "settle_all"]
    assert warned(of(UNDECIDED, replace(CALLER, decorated=True))) == ["settle", "settle_all"]
    assert warned(of(UNDECIDED, CALLER), verbose=True) == ["settle", "settle_all"]


def test_what_fails_the_run_is_always_on_the_screen():
    assert render(of(HANGING, HANGING_CALLER), "text", FOLDER).count("error[") == 1
    excused = of(changed(HANGING, suppressed=True), HANGING_CALLER)
    assert "error[terminates]: a call of skip_all" in render(excused, "text", FOLDER)
    assert "settle" not in render(of(UNDECIDED), "text", FOLDER)
    assert "whether settle always ends" in render(of(UNDECIDED), "text", replace(FOLDER, strict=True))


def test_a_folder_shows_errors_then_stalls_then_decorated_functions_then_a_summary():
    output = render(Report((FileReport("a.py", None, (DOWN,)), *large(50).files)), "text", replace(FOLDER, width=200))
    parts = (
        "error[terminates]",
        "can go round without advancing",
        "undecided down",
        "1,009 functions in 52 files: 51 proved outright, 751 proved under assumptions, 2 refuted, 1 stalled, "
        "51 waiting, 153 undecided.",
        "751 of the proved are proved only to end",
        "acyclic (751), returns (751)",
        "151  the loop depends on a value from outside",
        "--verbose",
    )
    assert [output.index(part) for part in parts] == sorted(output.index(part) for part in parts)
    assert output.count("\n") < 60


def test_many_errors_in_a_folder_get_a_line_each_and_none_is_lost():
    output = render(large(1, [HANGING] * 60), "text", FOLDER)
    assert all(f"a call of Header.__skip{index} never" in output for index in range(60))
    assert output.count("\n") < 200


@pytest.mark.parametrize("function", [ASSUMING, WAITING, UNDECIDED, CALLER, OUTRIGHT], ids=lambda one: one.name)
def test_a_named_file_lists_a_plain_function_in_a_line_or_two(function):
    entry = render(of(function), "text", View(named=frozenset({"src/header.py"}))).partition("\n\n")[0]
    assert function.name in entry and entry.count("\n") < 2


def test_the_list_says_what_is_in_the_way_and_what_a_proof_leaves_aside():
    output = render(PROJECT, "text", View())
    for words in ("at line 21: no measure was found", "help: give a measure", "the recursion limit aside"):
        assert words in output


@pytest.mark.parametrize("format", NOT_JSON)
def test_a_level_leaves_out_lesser_findings_and_keeps_the_counts(format):
    def shown(level):
        output = render(replace(PROJECT, level=level), format, View(width=200))
        assert format == "junit" or "2 refuted, 1 stalled, 1 waiting, 2 undecided" in output
        assert format == "junit" or (f"below --level {level}" in output) == (level is not Level.NOTE)
        return [words in output for words in ("__skip never returns", "without advancing", "poll waits")]

    assert list(map(shown, Level)) == [[True, False, False], [True, True, False], [True, True, True]]


def test_the_level_of_a_report_filters_its_unproved_obligations():
    def names(level):
        return [function.name for _, function, _ in replace(PROJECT, level=level).unproved()]

    assert names(Level.ERROR) == ["Header.__skip", "skip_all"]
    assert names(Level.WARNING) == ["Header.parse", "Header.__skip", "settle", "settle_all", "skip_all"]
    assert "poll" in names(Level.NOTE)
