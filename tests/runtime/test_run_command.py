import math
import os
import subprocess
import sys

import pytest

from tests.runtime.samples import ackermann

SOURCE = f"""from pdefs import Nat, partial
raise SystemExit("the file was imported")
{ackermann("@partial(default=0, max_depth=20_000)")}
def fact(n: int) -> int:
    return 1 if n == 0 else n * fact(n - 1)

def split(n: Nat, by: int = 2) -> tuple[int, bool]:
    return n // by, n % by == 0

def backwards(xs: list[int]) -> list[int]:
    print(xs)
    return backwards(xs[1:]) + [xs[0]] if xs else []

def guess(n: int) -> int:
    return 0 if input() else guess(n)

@partial(executable=False)
def idea(n: int) -> int:
    return n
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "sample.py").write_text(SOURCE)

    def run(*arguments, native="1"):
        command = [sys.executable, "-m", "pdefs", "run", "sample.py", *arguments]
        environment = {**os.environ, "PDEFS_NATIVE": native}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    return run


@pytest.mark.parametrize(
    ("arguments", "printed", "note"),
    [
        (["ack(3, 10)"], "8189", ""),
        (["ack(3, 10)", "--measure"], "8190", ""),
        (["ack(2, 2)", "--index", "2"], "2", ""),
        (["ack(-1, 0)"], "0", "this is its default"),
        (["split(7, by=-2)"], "(-4, False)", ""),
        (["backwards([1, 2, 3])"], "[3, 2, 1]", "was left out"),
    ],
)
def test_it_prints_the_value(run, arguments, printed, note):
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (0, printed + "\n")
    assert note in done.stderr if note else not done.stderr


@pytest.mark.parametrize("native", ["0", "1"])
def test_deep_and_large(run, native):
    digits = run("fact(31000)", native=native).stdout.strip()
    assert len(digits) == int(math.lgamma(31_001) / math.log(10)) + 1
    assert (
        int(digits.rstrip("0")[-9:]) == math.factorial(31_000) // 10 ** (len(digits) - len(digits.rstrip("0"))) % 10**9
    )


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["fact(-1)", "--max-depth", "100"], 1, "outside the domain"),
        (["split(1, 0)"], 1, "sample.py:16:12: split(1, 0) raises ZeroDivisionError"),
        (["split(-1)"], 1, "guard"),
        (["fact(5)", "--index", "4"], 3, "no `default`"),
        (["guess(1)"], 3, "does not model"),
        (["idea(1)"], 2, "executable=False"),
        (["fcat(1)"], 2, "fcat"),
        (["fact(1", "--measure"], 2, "cannot run"),
    ],
)
def test_it_says_why_there_is_no_value(run, arguments, code, message):
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (code, "")
    assert message in done.stderr and "Traceback" not in done.stderr
