"""`pdefs explore`, as a user runs it."""

import pytest

from tests.driver.command import UNSUPPORTED, pdefs
from tests.reports.programs import SOURCE
from tests.reports.schema import validated


@pytest.fixture
def explore(tmp_path):
    (tmp_path / "sample.py").write_text(f"{SOURCE}\n{UNSUPPORTED}")
    (tmp_path / "broken.py").write_text("def f(:\n")
    return lambda *arguments, file="sample.py", **options: pdefs("explore", file, *arguments, cwd=tmp_path, **options)


def function(done):
    assert (done.returncode, done.stderr) == (0, "")
    return validated(done.stdout)["files"][0]["functions"][0]


def test_text_has_domain_counterexample_trace_and_map(explore):
    done = explore("fact", env={"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    for expected in ("fact returns exactly when n >= 0", "1. fact(-1) never returns", "`- * fact(-2)", "~   diverges"):
        assert expected in done.stdout


def test_counterexamples_differ_in_kind_smallest_first(explore):
    examples = function(explore("share", "--format", "json"))["counterexamples"]
    assert [(each["call"], each["outcome"]) for each in examples] == [("share(0)", "raises"), ("share(-1)", "diverges")]
    assert len(function(explore("share", "--format", "json", "--count", "1"))["counterexamples"]) == 1


def test_where_narrows_counterexamples_and_map(explore):
    found = function(explore("fact", "--where", "n < -100", "--format", "json"))
    assert [each["call"] for each in found["counterexamples"]] == ["fact(-101)"]
    assert found["map"]["columns"]["values"][-1] == -101


def test_the_map_of_ackermann_is_its_domain(explore):
    drawn = function(explore("ack", "--format", "json", "--timeout", "60"))["map"]
    for y, row in zip(drawn["rows"]["values"], drawn["cells"], strict=True):
        expected = ["returns" if x == 0 or (x > 0 and y >= 0) else "diverges" for x in drawn["columns"]["values"]]
        assert [cell["outcome"] for cell in row] == expected


@pytest.mark.parametrize(
    ("call", "outcome", "value"),
    [("fact(n=3)", "returns", "6"), ("fact(-2)", "diverges", None), ("fact(10**9)", "returns", None)],
)
def test_one_call(explore, call, outcome, value):
    found = function(explore("fact", "--call", call, "--format", "json"))["call"]
    assert (found["call"], found["outcome"], found["value"]) == (call, outcome, value)


def test_a_total_function_from_standard_input(explore):
    done = explore("size", file="-", text=SOURCE)
    assert "it is proved that there is none" in done.stdout and "No map: " in done.stdout


def test_the_page_goes_to_its_file(explore, tmp_path):
    done = explore("fact", "--format", "html", "--output", "fact.html")
    assert (done.returncode, done.stdout) == (0, "")
    assert "fact(3) returns 6" in (tmp_path / "fact.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("file", "arguments", "code", "words"),
    [
        ("sample.py", ["fac"], 2, "`fact`"),
        ("sample.py", ["fact", "--where", "m > 0"], 2, "--where 'm > 0'"),
        ("sample.py", ["fact", "--call", "fact("], 2, "--call 'fact('"),
        ("sample.py", ["fact", "--call", "fib(1)"], 2, "calls `fib`"),
        ("sample.py", ["fact", "--format", "sarif"], 2, "`sarif` is not a format"),
        ("sample.py", ["walk"], 3, "`walk` is unsupported"),
        ("broken.py", ["f"], 2, "broken.py:1:"),
        ("missing.py", ["f"], 2, "missing.py"),
    ],
)
def test_bad_input_is_named(explore, file, arguments, code, words):
    done = explore(*arguments, file=file)
    assert (done.returncode, done.stdout) == (code, "")
    assert words in done.stderr
