"""Each machine format, read back by a reader that shares no code with its renderer."""

import json
import re
from dataclasses import replace
from urllib.parse import unquote

import junitparser
import pytest
from jsonschema import Draft202012Validator, ValidationError
from markdown_it import MarkdownIt
from sarif.loader import load_sarif_file

from pdefs.cli.render import View, render
from pdefs.report import Kind, Span, Status
from tests.reports.samples import AWKWARD, DIVERGES, EVERYTHING, FACT, MARKUP, awkward, one
from tests.reports.schema import SCHEMA, validated


def test_json_has_the_promised_fields():
    document = validated(render(EVERYTHING, "json", View()))
    file, broken, _ = document["files"]
    fact = file["functions"][0]
    refuted = fact["obligations"][-1]
    assert (document["schema"], file["path"], file["error"]) == (1, "fact.py", None)
    assert fact.items() >= {"name": "fact", "line": 1, "unsupported": None}.items() and fact["assumptions"] == []
    assert fact["domain"] == {"returns": "n >= 0", "fails": "n < 0", "exact": True}
    expected = {"kind": "terminates", "name": "fact-terminates", "line": 2, "status": "refuted", "bound": None}
    assert refuted.items() >= expected.items()
    assert refuted["counterexample"].items() >= {"call": "fact(-1)", "outcome": "diverges", "exception": None}.items()
    assert broken["error"] == {"line": 1, "column": 7, "message": "invalid syntax"}


def test_json_keeps_any_text_exactly():
    assert validated(render(awkward(), "json", View()))["files"][0]["path"] == AWKWARD


def test_the_schema_is_current_and_can_refuse():
    Draft202012Validator.check_schema(SCHEMA)
    fields = SCHEMA["$defs"]["obligation"]["properties"]
    assert (fields["kind"]["enum"], fields["status"]["enum"]) == (list(Kind), list(Status))
    with pytest.raises(ValidationError):
        validated(render(EVERYTHING, "json", View()).replace('"refuted"', '"wrong"'))


def sarif_run(report):
    return json.loads(render(report, "sarif", View()))["runs"][0]


def test_sarif_tools_reads_the_findings(tmp_path):
    path = tmp_path / "pdefs.sarif"
    path.write_text(render(EVERYTHING, "sarif", View()))
    records = [(r["Code"], r["Severity"], r["Location"], r["Line"]) for r in load_sarif_file(str(path)).get_records()]
    assert ("terminates", "error", "fact.py", 2) in records
    assert ("unsupported", "note", "fact.py", 17) in records
    assert ("unreadable", "error", "src/broken%20file.py", 1) in records


def test_sarif_has_rule_help_and_a_code_flow():
    run = sarif_run(EVERYTHING)
    for result in run["results"]:
        rule = run["tool"]["driver"]["rules"][result["ruleIndex"]]
        assert rule["id"] == result["ruleId"] and rule["help"]["text"]
    steps = [
        step["location"] for step in sarif_run(one(FACT))["results"][0]["codeFlows"][0]["threadFlows"][0]["locations"]
    ]
    assert [step["message"]["text"] for step in steps[:3]] == ["fact(-1)", "fact(-2)", "fact(-3)"]
    assert steps[1]["physicalLocation"]["region"] == {"startLine": 2, "startColumn": 33, "endLine": 2, "endColumn": 44}
    assert not run["invocations"][0]["executionSuccessful"]
    assert sarif_run(one(FACT))["invocations"][0]["executionSuccessful"]


def test_sarif_fingerprints_survive_edits_and_tell_findings_apart():
    def prints(report):
        return [result["partialFingerprints"]["pdefsSubject/v1"] for result in sarif_run(report)["results"]]

    moved = replace(DIVERGES, span=Span(40, 1, 40, 5), evidence="in other words")
    assert prints(one(replace(FACT, obligations=(moved,)))) == prints(one(FACT))
    assert prints(one(FACT, path="other.py")) != prints(one(FACT))
    assert len(set(prints(one(replace(FACT, obligations=(DIVERGES, moved)))))) == 2


def test_sarif_text_is_neither_link_nor_placeholder():
    result = sarif_run(awkward())["results"][0]
    assert r"\[a\](b) {{0}}" in result["message"]["text"]
    uri = result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
    assert unquote(uri, errors="surrogateescape") == AWKWARD


def junit(report, **view):
    return junitparser.JUnitXml.fromstring(render(report, "junit", View(**view)).encode())


def outcomes(suites):
    return {case.name: type(result).__name__ for suite in suites for case in suite for result in case.result}


def test_junit_fails_what_fails_the_run():
    found = outcomes(junit(EVERYTHING))
    assert found.items() >= {
        ("fact-terminates", "Failure"),
        ("down-signature", "Failure"),
        ("collatz-terminates", "Skipped"),
        ("share-no-crash", "Skipped"),
        ("stream-unsupported", "Skipped"),
        ("lost-fault", "Error"),
        ("readable", "Error"),
    }
    assert "fact-no-crash" not in found
    strictly = outcomes(junit(EVERYTHING, strict=True))
    assert (strictly["collatz-terminates"], strictly["share-no-crash"]) == ("Failure", "Skipped")


def test_junit_counts_are_those_that_a_reader_finds():
    suites = junit(EVERYTHING)
    stated = (suites.tests, suites.failures, suites.errors, suites.skipped)
    suites.update_statistics()
    assert stated == (suites.tests, suites.failures, suites.errors, suites.skipped) == (38, 2, 3, 13)


def test_junit_keeps_markup_as_text():
    (suite,) = junit(awkward())
    assert suite.name.startswith(MARKUP)
    assert all(MARKUP in result.text for case in suite for result in case.result)


def annotations(report):
    """Reads workflow commands as the runner does."""

    def decoded(text):
        return re.sub("%(25|0A|0D|3A|2C)", lambda code: chr(int(code[1], 16)), text)

    for line in re.findall(r"(?m)^::(?:error|warning|notice) .*", render(report, "github", View())):
        command, settings, message = re.fullmatch(r"::(\w+) (.*?)::(.*)", line).groups()
        pairs = (setting.split("=", 1) for setting in settings.split(","))
        yield command, {key: decoded(value) for key, value in pairs}, decoded(message)


def test_github_annotations():
    found = list(annotations(EVERYTHING))
    command, settings, message = next(annotations(one(FACT)))
    assert command == "error"
    assert settings.items() >= {"file": "fact.py", "line": "2", "col": "33", "endColumn": "44"}.items()
    assert "fact returns exactly when n >= 0" in message.split("\n")
    assert {command for command, _, _ in found} == {"error", "warning", "notice"}
    assert all("col" not in each for _, each, _ in found if each.get("line") != each.get("endLine"))


def test_github_text_starts_no_command():
    found = list(annotations(awkward()))
    assert len(found) == 5 == render(awkward(), "github", View()).count("\n") - 1
    assert all(settings["file"].startswith(MARKUP) and MARKUP in message for _, settings, message in found)


def markdown(report):
    blocks = MarkdownIt("commonmark").enable("table").parse(render(report, "markdown", View()))
    return [token for block in blocks for token in (block, *(block.children or ()))]


def test_markdown_has_the_findings_and_a_row_for_each_function():
    tokens = markdown(EVERYTHING)
    assert any(token.content.startswith("error[terminates]: fact(-1)") for token in tokens if token.type == "fence")
    assert sum(token.type == "tr_open" for token in tokens) == 1 + 6
    assert "fact returns exactly when n >= 0" in [token.content for token in tokens if token.type == "code_inline"]


def test_markdown_keeps_markup_inside_code():
    tokens = markdown(awkward())
    assert {token.type for token in tokens if "onerror" in token.content} == {"fence", "inline", "code_inline"}
    assert all(MARKUP in token.content for token in tokens if token.type == "code_inline")
    assert {token.content for token in tokens if token.type.startswith("html")} == {"<br>"}
