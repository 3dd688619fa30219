"""Reports keep within what GitHub and GitLab accept, put errors first, and say what they left out."""

import json
import re
from collections import Counter
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from pdefs.cli.render import View, junit, render
from pdefs.cli.render.fingerprints import line_hashes, stored_name
from pdefs.report import FileReport, Level, Report
from tests.reports.project import ASSUMING, HANGING, NO_CYCLE, SOURCE, STALLED, UNDECIDED, large, of, renamed
from tests.reports.samples import SHARE, one


def sarif(report):
    run = json.loads(render(report, "sarif", View()))["runs"][0]
    notices = " ".join(each["message"]["text"] for each in run["invocations"][0]["toolExecutionNotifications"])
    return run["results"], notices


def prints(report, name="pdefsSubject/v1"):
    return [result["partialFingerprints"][name] for result in sarif(report)[0]]


def only_terminates(function, **fields):
    return replace(function, obligations=(replace(function.obligations[-1], **fields),))


def test_sarif_leaves_out_what_is_suppressed():
    results, notices = sarif(one(SHARE))
    assert results == []
    assert "Left out: 1 suppressed finding." in notices


def test_sarif_keeps_the_5000_most_important_results():
    results, notices = sarif(large(60, [only_terminates(UNDECIDED)] * 100))
    assert len(results) == 5000
    assert [result["level"] for result in results[:3]] == ["error", "error", "warning"]
    assert "without advancing" in results[2]["message"]["text"]
    assert "Left out, to keep to 5,000 results: 1,004 warnings, 9 notes." in notices


def slowly_hashed(source):
    """The line hash by its definition, with nothing shared or skipped."""
    lines, seen = source.replace(" ", "").replace("\t", "").split("\n"), Counter()
    for index in range(len(lines)):
        data = ("\n".join(lines[index:]) + "\uffff").encode("utf-16-be").ljust(200, b"\0")
        value = sum(int.from_bytes(data[2 * at : 2 * at + 2]) * 37 ** (99 - at) for at in range(100)) % 2**64
        seen[value] += 1
        yield f"{value:x}:{seen[value]}"


@pytest.mark.parametrize("source", [SOURCE * 3, "\tx = '😀é'\n" * 30, "no line end"], ids=["repeats", "wide", "short"])
def test_line_hashes(source):
    expected = dict(enumerate(slowly_hashed(source), 1))
    assert line_hashes(source, set(expected)) == expected
    assert line_hashes(source, {len(expected)}) == {len(expected): expected[len(expected)]}


def test_the_hash_of_an_empty_line_is_the_one_that_github_gives():
    assert line_hashes("", {1}) == {1: "c129715d7a2bc9a3:1"}


def test_the_line_hash_stays_when_lines_are_added_above():
    function = only_terminates(STALLED)
    span = function.obligations[0].span
    lower = only_terminates(STALLED, span=replace(span, line=span.line + 2, end_line=span.line + 2))
    moved = Report((FileReport("src/header.py", None, (lower,), f"import os\n\n{SOURCE}"),))
    assert prints(moved, "primaryLocationLineHash") == prints(of(function), "primaryLocationLineHash")
    assert prints(of(lower), "primaryLocationLineHash") != prints(of(function), "primaryLocationLineHash")


@pytest.mark.parametrize(
    ("name", "stored"),
    [
        ("Header.__skip", "Header._Header__skip"),
        ("Header.parse.__inner", "Header.parse._Header__inner"),
        ("_Hidden.__skip", "_Hidden._Hidden__skip"),
        ("Header._Hidden.__skip", "Header._Hidden._Hidden__skip"),
        ("Header.__iter__", "Header.__iter__"),
        ("poll.__inner", "poll.__inner"),
        ("Header._Header__skip", "Header._Header__skip"),
    ],
)
def test_a_private_name_keeps_its_fingerprint(name, stored):
    assert stored_name(name, f"{SOURCE}class _Hidden: pass\n") == stored


def test_a_private_method_has_the_fingerprint_of_its_mangled_name():
    assert prints(of(HANGING)) == prints(of(renamed(HANGING, "Header._Header__skip")))


def test_a_namesake_keeps_its_fingerprint_when_the_other_is_left_out():
    getter = only_terminates(UNDECIDED)
    setter = only_terminates(renamed(HANGING, "settle"))
    of_setter, of_getter = prints(of(getter, setter))
    assert of_setter != of_getter
    assert prints(of(only_terminates(getter, suppressed=True), setter)) == [of_setter]
    assert prints(of(getter, setter, level=Level.ERROR)) == [of_setter]


def test_a_step_gets_ten_annotations_of_a_level_and_the_log_gets_the_rest():
    output = render(large(1, [HANGING] * 12 + [UNDECIDED] * 12), "github", View())
    commands = re.findall(r"(?m)^::(error|warning|notice) ", output)
    assert commands == ["error"] * 10 + ["warning"] * 10 + ["notice"] * 10
    assert "without advancing" in re.search(r"(?m)^::warning .*", output)[0]
    assert "4 more errors, 4 more warnings, 24 more notes" in output
    assert len(re.findall(r"(?m)^error\[terminates\] ", output)) == 4


def test_a_suppressed_finding_is_no_annotation_and_its_text_starts_no_command():
    output = render(one(SHARE, path="::error::a##[error]b.py"), "github", View())
    assert re.findall(r"(?m)^\s*::\w+|##\[", output) == ["::group", "::endgroup"]
    assert "suppressed[no-crash]" in output


def test_a_job_summary_stays_under_a_mebibyte():
    output = render(large(5, [only_terminates(UNDECIDED, evidence="é" * 2000)] * 100), "markdown", View())
    assert 900_000 < len(output.encode()) < 2**20
    assert output.index("Left out, to stay under") < output.index("never returns") < output.index("without advancing")
    assert re.search(r"1 MiB: \d+ warnings, 508 rows of the table", output)
    assert output.count("```") % 2 == 0


def as_gitlab_shows(report):
    """Only the first test of a class and name, and of that only what its result holds."""
    shown = {}
    for case in ElementTree.fromstring(render(report, "junit", View())).iter("testcase"):
        result = next((child for child in case if child.tag != "system-out"), None)
        shown.setdefault((case.get("classname"), case.get("name")), "" if result is None else result.text)
    return shown


def test_gitlab_shows_assumptions_and_both_namesakes():
    assert NO_CYCLE.text in as_gitlab_shows(of(ASSUMING))["src/header.py::Header.root", "Header.root-assumptions"]
    shown = as_gitlab_shows(of(UNDECIDED, renamed(HANGING, "settle")))
    assert len(shown) == 22
    assert "never returns" in shown["src/header.py::settle (2)", "settle-terminates"]


def test_a_huge_junit_report_loses_passing_tests_first(monkeypatch):
    monkeypatch.setattr(junit, "MOST_BYTES", 150_000)
    report = large(3)
    assert len(render(report, "junit", View()).encode()) <= 150_000
    shown = as_gitlab_shows(report)
    assert "never returns" in shown["src/header.py::skip_all", "skip_all-terminates"]
    assert sum(name.endswith("-assumptions") for _, name in shown) == 46
    assert re.match(r"Left out, to stay under 30 MB: \d+ tests", shown["pdefs", "left-out"])
