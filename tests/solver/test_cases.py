"""The functions in cases/ get the verdicts written above them. Unless noted, `no-crash` is `proved`."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

from pdefs.obligations.lowering.translation import lower
from pdefs.report import Status
from tests.solver.support import claim_checker, domain, obligations


def expectations():
    for path in sorted(Path(__file__).with_name("cases").glob("*.py")):
        lines = path.read_text().splitlines()
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.FunctionDef):
                row, expected = min(each.lineno for each in [node, *node.decorator_list]) - 2, {}
                while label := re.fullmatch(r"# ([a-z-]+): (.*)", lines[row]):
                    expected[label[1]] = label[2]
                    row -= 1
                if expected:
                    yield pytest.param(path, node.name, expected, id=node.name)


CASES = list(expectations())
PARTIAL = [case for case in CASES if "domain" in case.values[2]]


@cache
def program_of(path):
    return lower(path.read_text())


@pytest.mark.parametrize(("path", "name", "expected"), CASES)
def test_verdicts(path, name, expected):
    found = obligations(program_of(path), name)
    wanted = {"no-crash": "proved"} | {key: text for key, text in expected.items() if key not in ("domain", "help")}
    assert found.keys() == wanted.keys()
    for key, text in wanted.items():
        status, _, call = text.partition(" ")
        assert found[key].status == status, found[key].evidence
        if call:
            assert found[key].counterexample.call == call


@pytest.mark.parametrize(("path", "name", "expected"), PARTIAL)
def test_domains_are_exact(path, name, expected):
    found = domain(program_of(path), name)
    assert found.exact
    assert expected["domain"] in ("exact", found.returns)


@pytest.mark.parametrize(("path", "name", "expected"), [c for c in PARTIAL if "refuted" in c.values[2]["terminates"]])
def test_the_suggested_claim_is_proved_when_pasted(path, name, expected):
    checker = claim_checker(program_of(path), name)
    advice = checker.with_help(obligations(program_of(path), name)["terminates"], list(checker.regions())[-1]).help
    if expected.get("help") == "none":
        assert advice is None, "in that domain no call goes round even once"
        return
    line = advice[advice.index("@total(") :]
    source = path.read_text().replace(f"def {name}(", f"from pdefs import total\n{line}\ndef {name}(")
    assert obligations(lower(source), name)["total"].status is Status.PROVED


@pytest.mark.parametrize(("path", "name", "expected"), [case for case in CASES if case.values[0].name == "loops.py"])
def test_renaming_variables_changes_no_verdict(path, name, expected):
    tree = ast.parse(path.read_text())
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            node.arg = f"z{node.arg[::-1]}"
        elif isinstance(node, ast.Name) and node.id not in ("int", "bool", "abs", "range"):
            node.id = f"z{node.id[::-1]}"
    found = obligations(lower(ast.unparse(tree)), name)["terminates"]
    assert found.status == expected["terminates"].split()[0]
