"""A use of each dependency, through the real command. `make floors` runs these with the oldest allowed versions."""

import pytest

from tests.driver.command import DOWN, FACT, ROOT, functions, pdefs, write

SUM = "def triangle(n: int) -> int:\n    return 0 if n <= 0 else n + triangle(n - 1)\n"


@pytest.mark.parametrize("command", ["", "check", "domain", "show", "explore", "run"])
def test_help(tmp_path, command):
    done = pdefs(*command.split(), "--help", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert f"Usage: pdefs {command}" in done.stdout


@pytest.mark.parametrize("arguments", ["check", "check a.py --jobs=x", "check a.py --color=pink", "frobnicate"])
def test_typer_refuses_a_bad_command_line(tmp_path, arguments):
    done = pdefs(*arguments.split(), cwd=tmp_path)
    assert done.returncode == 2
    assert "Usage: pdefs" in done.stderr


def test_a_flag_that_is_not_given_leaves_the_configuration_in_force(tmp_path):
    write(tmp_path, {"pyproject.toml": "[tool.pdefs]\nstrict = true\n", "a.py": ""})
    assert pdefs("check", "a.py", cwd=tmp_path).returncode == 3
    assert pdefs("check", "a.py", "--no-strict", cwd=tmp_path).returncode == 0


def test_z3_proves_and_refutes_and_pathspec_excludes(tmp_path):
    write(tmp_path, {".gitignore": "o*.py\n!ours.py\n", "old.py": SUM, "ours.py": f"{FACT}\n{DOWN}"})
    found = functions(pdefs("check", ".", "--format=json", cwd=tmp_path))
    assert {name: function["verdict"] for name, function in found.items()} == {"fact": "refuted", "down": "proved"}


def test_rich_colours_and_measures(tmp_path):
    done = pdefs("check", "-", "--color=always", "--only=terminates", text=FACT.replace("fact", "階乗"), cwd=tmp_path)
    assert "\x1b[1;31m" in done.stdout
    assert f" {'^' * len('....(n - 1)')} " in done.stdout


def test_the_library_is_known_from_typeshed(tmp_path):
    source = "import os\ndef strip(n: int) -> None:\n    for _ in os.getcwd().split():\n        while n > 0: n -= 1\n"
    assert pdefs("check", "-", "--only=terminates", "--strict", text=source, cwd=tmp_path).returncode == 0


def test_sympy_writes_formulas(tmp_path):
    done = pdefs("show", "-", "--format=latex", text=SUM, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert "n - 1" in done.stdout


def test_sympy_sums_a_loop(tmp_path):
    source = (
        "def after(n: int) -> int:\n    i = total = 0\n    while i < n:\n        i += 1\n        total += i\n"
        "    return 0 if 2 * total == i * i + i else 1 // 0\n"
    )
    flags = ("check", "-", "--only=no-crash", "--strict")
    assert pdefs(*flags, text=source, cwd=tmp_path).returncode == 0
    assert pdefs(*flags, text=source.replace("i + i", "i - i"), cwd=tmp_path).returncode == 1


def test_a_long_call_is_run_natively():
    assert pdefs("run", "examples/ackermann.py", "ack(3, 9)", cwd=ROOT).stdout == "4093\n"
