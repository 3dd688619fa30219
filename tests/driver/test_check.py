"""`check` and `domain`, through the real command, and `pdefs.check`."""

import json
import re
import subprocess
import sys

import pytest

import pdefs as package
from tests.driver.command import (
    DOWN,
    FACT,
    NOTHING,
    ROOT,
    UNSUPPORTED,
    countdowns,
    environment,
    functions,
    pdefs,
    statuses,
    write,
)

QUICKLY = ("--format=json", "--only=terminates")


def test_version(tmp_path):
    assert pdefs("--version", cwd=tmp_path).stdout == f"pdefs {package.__version__}\n"


def test_help_lists_every_command(tmp_path):
    listed = re.findall(r"(?m)^  ([a-z]+) ", pdefs("--help", cwd=tmp_path).stdout)
    assert listed == ["check", "domain", "show", "explore", "run"]


@pytest.mark.parametrize("command", ["check", "domain"])
def test_the_manual_names_every_flag(tmp_path, command):
    flags = set(re.findall(r"--[a-z-]+", pdefs(command, "--help", cwd=tmp_path).stdout))
    assert "--timeout" in flags
    assert flags <= set(re.findall(r"--[a-z-]+", (ROOT / "docs/commands.md").read_text(encoding="utf-8")))


def test_bad_files_are_reported_beside_good_ones(tmp_path):
    write(tmp_path, {"b.py": FACT, "a.py": "def f(:\n", "c.py": FACT.encode("utf-16")})
    done = pdefs("check", ".", "missing.py", *QUICKLY, cwd=tmp_path)
    assert done.returncode == 2
    files = json.loads(done.stdout)["files"]
    assert [(file["path"], file["error"] is None) for file in files] == [
        ("a.py", False),
        ("b.py", True),
        ("c.py", False),
        ("missing.py", False),
    ]
    assert statuses(functions(done)["fact"]) == {"terminates": "refuted"}
    assert "missing.py:1:1: cannot be read: No such file" in done.stderr


def test_standard_input(tmp_path):
    done = pdefs("check", "-", *QUICKLY, text="\ufeff" + FACT, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (1, "")
    assert json.loads(done.stdout)["files"][0]["path"] == "<stdin>"


def test_domain(tmp_path):
    done = pdefs("domain", "-", "--format=json", "--function=fact", text=f"{FACT}\n{DOWN}", cwd=tmp_path)
    assert done.returncode == 0
    found = {name: function["domain"] for name, function in functions(done).items()}
    assert found == {"fact": {"returns": "n >= 0", "fails": "n < 0", "exact": True}}


def test_no_file_is_imported_not_even_one_named_like_a_module(tmp_path):
    source = f"open('imported', 'w')\n{DOWN}"
    write(tmp_path, dict.fromkeys(["z3.py", "typer.py", "ast.py"], source))
    assert pdefs("check", ".", *QUICKLY, "--strict", cwd=tmp_path).returncode == 0
    assert not (tmp_path / "imported").exists()


def test_z3_is_loaded_only_when_there_is_something_to_check(tmp_path):
    write(tmp_path, {"trap/z3.py": "open('loaded', 'w')\nraise ImportError('sprung')"})
    trapped = {"cwd": tmp_path, "env": {"PYTHONPATH": "trap"}}
    assert pdefs("check", "-", text=NOTHING, **trapped).returncode == 0
    assert not (tmp_path / "loaded").exists()
    done = pdefs("check", "-", text=DOWN, **trapped)
    assert (tmp_path / "loaded").exists()
    assert done.returncode == 4
    assert "sprung" in done.stdout


def test_a_function_is_checked_by_name_even_if_it_does_not_recurse(tmp_path):
    done = pdefs("check", "-", *QUICKLY, "--function=double", text=f"{FACT}\n{NOTHING}", cwd=tmp_path)
    assert (done.returncode, list(functions(done))) == (0, ["double"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--function=fcat", "no function is named `fcat`; did you mean `fact`?"),
        ("--only=termination", "--only: `termination` is not a kind of obligation; did you mean `terminates`?"),
        ("--format=sariff", "did you mean `sarif`?"),
        ("--shard=3/2", "--shard: expected I/N"),
        ("--timeout=0", "--timeout: expected a number of seconds"),
        ("--without=invariant", "did you mean `invariants`?"),
        ("--report=json", "expected FORMAT:FILE"),
        ("--report=json:r --report=junit:./r", "two reports would be written"),
        ("--output=a.py", "will not write a report to the Python file"),
        ("--emit-smt=a.py/smt", "cannot make the folder"),
        ("--frobnicate", "No such option"),
    ],
)
def test_a_bad_command_line(tmp_path, options, message):
    write(tmp_path, {"a.py": FACT})
    done = pdefs("check", "a.py", *options.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_the_report_is_the_same_for_any_number_of_jobs(tmp_path):
    write(tmp_path, {"a.py": f"{countdowns(12)}\n{FACT}", "b/c.py": FACT, "d.py": UNSUPPORTED})
    one, three = (pdefs("check", ".", "--format=json", f"--jobs={jobs}", cwd=tmp_path) for jobs in (1, 3))
    assert one.stdout == three.stdout
    assert list(functions(one)) == [*(f"down{index}" for index in range(12)), "fact", "walk"]


def test_shards_share_the_work_evenly_and_miss_nothing(tmp_path):
    write(tmp_path, {"a.py": countdowns(4, "a"), "b.py": "(", "c.py": countdowns(2, "c")})
    shards = [package.check(tmp_path, shard=f"{index}/3", only="terminates", jobs=1) for index in (1, 2, 3)]
    names = [[function.name for file in shard.files for function in file.functions] for shard in shards]
    assert sorted(name for part in names for name in part) == ["a0", "a1", "a2", "a3", "c0", "c1"]
    assert all(names)
    assert sum(file.error is not None for shard in shards for file in shard.files) == 1


def test_strict_wants_something_to_check_but_not_in_every_shard(tmp_path):
    assert pdefs("check", "-", "--strict", text=NOTHING, cwd=tmp_path).returncode == 3
    assert pdefs("check", "-", "--strict", "--shard=2/2", text=FACT, cwd=tmp_path).returncode == 0


def test_each_file_has_its_own_folder_of_queries(tmp_path):
    write(tmp_path, {"src/a.py": DOWN, "src/sub/a.py": DOWN})
    pdefs("check", "src", "--emit-smt=smt", "--seed=7", "--jobs=1", cwd=tmp_path)
    queries = list(tmp_path.glob("smt/**/*.smt2"))
    assert {str(query.parent.relative_to(tmp_path)) for query in queries} == {"smt/a", "smt/sub/a"}
    assert "random_seed=7" in queries[0].read_text()


def test_a_script_needs_no_main_guard_and_may_use_threads(tmp_path):
    script = (
        "import os, pdefs\nfrom concurrent.futures import ThreadPoolExecutor\ndel os.fork\n"
        "for report in ThreadPoolExecutor().map(lambda path: pdefs.check(path, only='terminates'), ['a.py', 'b.py']):\n"
        "    print(report.files[0].functions[0].obligations[0].status)\n"
    )
    write(tmp_path, {"script.py": script, "a.py": FACT, "b.py": DOWN})
    command = [sys.executable, "-W", "error", "script.py"]
    done = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("refuted\nproved\n", "")


def test_a_wrong_option_of_the_function_is_a_value_error(tmp_path):
    with pytest.raises(ValueError, match="jobs: expected a whole number"):
        package.check(tmp_path, jobs=0)


def test_only_a_file_that_is_named_has_its_functions_listed(tmp_path):
    write(tmp_path, {"a.py": countdowns(1, "named"), "src/b.py": countdowns(1, "found")})
    listed = pdefs("check", "./a.py", "src", "--only=terminates", cwd=tmp_path).stdout
    assert ("named0" in listed, "found0" in listed, "2 proved outright" in listed) == (True, False, True)
    for flag in ("--verbose", "--function=found0"):
        assert "found0" in pdefs("check", "src", "--only=terminates", flag, cwd=tmp_path).stdout
