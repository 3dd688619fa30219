import json
import re
from dataclasses import replace

import pytest

import pdefs as package
from pdefs.checking.baselines import Baseline
from pdefs.checking.exit_codes import exit_code
from pdefs.checking.options import Options, Shard
from pdefs.report import FileReport, FunctionReport, Kind, Obligation, Problem, Report, Span, Stall, Status
from tests.driver.command import DOWN, FACT, functions, pdefs, write

SPAN = Span(1, 1, 1, 1)
QUICKLY = ("--only=terminates", "--jobs=1")


def test_only_new_findings_fail_after_a_baseline_is_written(tmp_path):
    write(tmp_path, {"src/a.py": f"{FACT}\n{DOWN}"})
    done = pdefs("check", "src", *QUICKLY, "--write-baseline=known.json", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "note: known.json now holds 1 finding\n")
    assert (tmp_path / "known.json").read_text() == (
        '{\n  "pdefs-baseline": 1,\n  "findings": [\n'
        '    {"path": "src/a.py", "function": "fact", "rule": "terminates", "found": "refuted"}\n  ]\n}\n'
    )
    moved_with_another_counterexample = f"{DOWN}\n\n{FACT.replace('n == 0', 'n == 7')}"
    write(
        tmp_path,
        {"src/a.py": moved_with_another_counterexample, "pyproject.toml": '[tool.pdefs]\nbaseline = "known.json"'},
    )
    done = pdefs("check", "a.py", *QUICKLY, "--format=json", cwd=tmp_path / "src")
    assert (done.returncode, functions(done)["fact"]["verdict"]) == (0, "suppressed")
    write(tmp_path, {"src/b.py": FACT})
    done = pdefs("check", ".", *QUICKLY, "--format=concise", "--level=error", cwd=tmp_path)
    assert (done.returncode, re.findall(r"(?m)^\S+\.py", done.stdout)) == (1, ["src/b.py"])


def test_the_function_takes_baselines_and_a_level(tmp_path):
    write(tmp_path, {"a.py": FACT})
    options = {"only": "terminates", "jobs": 1, "level": "error"}
    assert [one.kind for _, _, one in package.check(tmp_path, **options).unproved()] == ["terminates"]
    package.check(tmp_path, write_baseline=tmp_path / "known.json", **options)
    report = package.check(tmp_path, baseline=tmp_path / "known.json", **options)
    assert report.files[0].functions[0].obligations[0].suppressed
    assert list(report.unproved()) == []


def function(found, name="f", kind=Kind.TERMINATES, **fields):
    status = {"refuted": Status.REFUTED, "remark": Status.PROVED, "proved": Status.PROVED}.get(found, Status.UNKNOWN)
    stall, warnings = Stall("True", (), ()) if found == "stall" else None, ("hm",) if found == "remark" else ()
    obligation = Obligation(kind, f"{name}-{kind}", SPAN, status, "", warnings=warnings, stall=stall)
    return FunctionReport(name, SPAN, obligations=(obligation,), **fields)


@pytest.fixture
def project(tmp_path):
    class Project:
        file = tmp_path / "known.json"

        def report(self, **files):
            write(tmp_path, {f"{name}.py": "".join(f"def {f.name}(): ...\n" for f in fs) for name, fs in files.items()})
            return Report(
                tuple(FileReport(str(tmp_path / f"{name}.py"), None, tuple(fs)) for name, fs in files.items())
            )

        def record(self, report, **options):
            Baseline(Options(write_baseline=self.file, **options)).record(report)
            return [(each["path"], each["function"]) for each in json.loads(self.file.read_text())["findings"]]

        def applied(self, report):
            return Baseline(Options(baseline=self.file)).applied(report)

        def excused(self, **files):
            report = self.applied(self.report(**files))
            return [function.obligations[0].suppressed for file in report.files for function in file.functions]

    return Project()


@pytest.mark.parametrize(
    ("then", "now", "excused"),
    [
        ("refuted", "undecided", True),
        ("stall", "stall", True),
        ("remark", "remark", True),
        ("undecided", "refuted", False),
        ("undecided", "stall", False),
        ("remark", "undecided", False),
        ("proved", "undecided", False),
        ("refuted", "proved", False),
    ],
)
def test_an_entry_excuses_nothing_graver(project, then, now, excused):
    project.record(project.report(a=[function(then)]))
    assert project.excused(a=[function(now)]) == [excused]


def test_an_entry_excuses_one_finding_of_its_own_rule(project):
    project.record(project.report(a=[function("undecided"), function("refuted")]))
    assert project.excused(a=[function("undecided"), function("refuted")]) == [True, True]
    assert project.excused(a=[function("refuted"), function("refuted"), function("undecided")]) == [True, False, True]
    assert project.excused(a=[function("refuted", kind=Kind.NO_CRASH), function("refuted", "g")]) == [False, False]


def test_an_entry_follows_its_function_to_another_file_but_not_a_copy(project, tmp_path):
    project.record(project.report(a=[function("refuted")]))
    assert project.excused(b=[function("refuted")]) == [False]
    assert project.excused(a=[], b=[function("refuted")]) == [True]
    (tmp_path / "a.py").unlink()
    assert project.excused(b=[function("refuted")], c=[function("refuted")]) == [True, False]


def test_an_unsupported_function_can_be_accepted_but_a_fault_cannot(project):
    refused = project.report(a=[FunctionReport("f", SPAN, True, Problem(1, 1, "no"))])
    project.record(refused)
    assert (exit_code(refused), exit_code(project.applied(refused), strict=True)) == (3, 0)
    faulty = project.report(a=[function("undecided", "g", fault="killed")])
    assert project.record(faulty) == []
    assert exit_code(project.applied(faulty)) == 4


def test_writing_again_keeps_what_the_run_did_not_look_at(project, tmp_path):
    whole = project.report(a=[function("refuted"), function("refuted", "g")], b=[function("refuted")])
    everything = [("a.py", "f"), ("a.py", "g"), ("b.py", "f")]
    assert project.record(whole) == everything
    part = Report((replace(whole.files[0], functions=(function("proved"),)),))
    assert project.record(part, only=frozenset({Kind.NO_CRASH})) == everything
    assert project.record(Report((FileReport(whole.files[0].path, Problem(1, 1, "bad")),))) == everything
    assert project.record(part, shard=Shard(1, 2)) == everything[1:]
    assert project.record(part) == everything[2:]
    (tmp_path / "b.py").unlink()
    assert project.record(part) == []


GOOD = (
    '{"pdefs-baseline": 1, "findings": [{"path": "a.py", "function": "f", "rule": "terminates", "found": "refuted"}]}'
)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_baseline_that_an_editor_saved_again_is_read(project, encoding):
    project.file.write_bytes(GOOD.replace(", ", ",\r\n").encode(encoding))
    assert project.excused(a=[function("refuted")]) == [True]


@pytest.mark.parametrize("option", ["baseline", "write_baseline"])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{\n<<<<<<< HEAD\n", "known.json:2: this is not a pdefs baseline: it holds a merge conflict"),
        ('{"name": "another tool"}', "it has no `pdefs-baseline` field"),
        (GOOD.replace("1", "2"), "of version 2, and this pdefs reads version 1"),
        (GOOD.replace("findings", "items"), "no list of `findings`"),
        (GOOD.replace('"f"', "3"), "finding 1 needs a string for `function`"),
        (GOOD.replace("refuted", "bad"), "`found` must be one of"),
        (b"\xff\x80\x80\x80", "not a pdefs baseline in UTF-8"),
    ],
)
def test_a_bad_baseline_is_named_and_never_overwritten(tmp_path, option, content, message):
    write(tmp_path, {"known.json": content})
    with pytest.raises(ValueError, match=re.escape(message)):
        package.check(tmp_path, **{option: tmp_path / "known.json"})


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--baseline=gone.json", "make it with --write-baseline"),
        ("--write-baseline=b.py", "will not write a baseline to the Python file"),
        ("--write-baseline=r --report=json:r", "over the baseline"),
        ("--write-baseline=a.py/known.json", "cannot write a.py/known.json"),
        ("--level=warn", "did you mean `warning`?"),
        ("--no-assume=return", "did you mean `returns`?"),
        ("--recursion-limit=0", "--recursion-limit: expected a whole number"),
    ],
)
def test_a_bad_flag(tmp_path, flags, message):
    write(tmp_path, {"a.py": ""})
    done = pdefs("check", "a.py", *flags.split(), cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
