import json
import subprocess
import sys

import pytest

from benchmarks.recheck import Finding, recheck
from tests.theory.sources import EXAMPLES


@pytest.mark.parametrize("name", ["ackermann", "mccarthy91", "takeuchi", "theorems"])
def test_the_example_is_proved_and_cvc5_agrees(name, tmp_path):
    options = ["--format", "json", "--timeout", "120", "--emit-smt", str(tmp_path)]
    command = [sys.executable, "-m", "pdefs", "check", str(EXAMPLES / f"{name}.py"), *options]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    functions = json.loads(done.stdout)["files"][0]["functions"]
    assert {each["status"] for function in functions for each in function["obligations"]} == {"proved"}
    findings = list(recheck(sorted(tmp_path.rglob("*.smt2"))))
    assert len(findings) > 9
    assert [each for each in findings if each.finding is not Finding.CONFIRMED] == []


@pytest.mark.parametrize(
    ("assertion", "finding"),
    [("(< x x)", Finding.CONFIRMED), ("(< x 1)", Finding.CONTRADICTED), ("(< x y)", Finding.UNREADABLE)],
)
def test_the_recheck_can_fail(assertion, finding, tmp_path):
    path = tmp_path / "query.smt2"
    path.write_text(f"(set-logic ALL)(set-info :status unsat)(declare-const x Int)(assert {assertion})(check-sat)")
    assert [each.finding for each in recheck([path])] == [finding]
