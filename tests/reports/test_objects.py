"""`explore`, `show`, `run` and `domain` on a file in a package, and on methods."""

import json

import pytest

from tests.driver.command import functions, pdefs, write

UTIL = (
    "def down(n: int) -> int:\n"
    + "    # A note.\n" * 40
    + "    while n != 0:\n        n -= 2\n    return 1 // (n + 1)\n"
)
SCAN = """from p.util import down

class Scanner:
    def __init__(self, text: str) -> None:
        self.text, self.pos = text, 0

    def move(self, k: int) -> int:
        while self.pos < 10:
            self.pos += k
        return self.pos

    def __halve(self, n: int) -> int:
        return 0 if n == 0 else 1 + self.__halve(n // 2)

def via(n: int) -> int:
    return down(n + 1)
"""


@pytest.fixture
def command(tmp_path):
    write(tmp_path, {"p/__init__.py": "", "p/util.py": UTIL, "p/scan.py": SCAN})
    return lambda name, *arguments: pdefs(name, "p/scan.py", *arguments, cwd=tmp_path)


def explored(command, *arguments):
    return json.loads(command("explore", *arguments, "--format=json", "--timeout=60").stdout)["files"][0]["functions"][
        0
    ]


def test_explore_builds_an_object_for_its_counterexample(command):
    found = explored(command, "Scanner.move")
    (example,) = found["counterexamples"]
    assert example["call"].startswith("Scanner(")
    assert (found["map"]["columns"]["name"], found["map"]["rows"]["name"]) == ("k", "self.pos")
    assert explored(command, "Scanner.move", "--call", example["call"])["call"]["outcome"] == "diverges"


def test_explore_takes_a_condition_on_a_field_and_says_what_it_cannot_show(command):
    found = explored(command, "Scanner.move", "--where", "self.pos == 7 and k > 0")
    assert found["map"]["fixed"] == ["self.pos = 7"]
    assert "leave out --where" in found["note"]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["Scanner('a').move(3)"], 0, "12\n"),
        (["Scanner('a').move(0)"], 1, "never returns"),
        (["Scanner('a').move('b')"], 1, "raises TypeError"),
        (["Scanner('a').move(3)", "--measure"], 2, "not of objects"),
        (["Scanner('a').pos"], 2, "expected a call"),
        (["str(Scanner('a').move(4))"], 0, "'12'\n"),
        (["Scanner('a')"], 3, "cannot print"),
        (["via(3)"], 0, "1\n"),
        (["via(0)", "--max-depth=1000", "--timeout=60"], 1, "outside the domain"),
        (["vai(0)"], 2, "did you mean `via`?"),
    ],
)
def test_run(command, arguments, code, words):
    done = command("run", *arguments)
    assert (done.returncode, words in done.stdout + done.stderr) == (code, True)


def test_show_keeps_to_the_file_and_to_its_words(command):
    shown = command("show").stdout
    assert ("self.pos" in shown, "down" in shown) == (True, False)
    assert command("show", "Scanner.__halve").stdout == command("show", "Scanner._Scanner__halve").stdout != ""


def test_domain_speaks_of_fields(command):
    (found,) = functions(command("domain", "--function=Scanner.move", "--format=json")).values()
    assert "self.pos" in found["domain"]["fails"]
