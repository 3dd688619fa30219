"""Each way of finding a lemma proves a theorem that needs it, and leaves its broken twin unproved."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

from pdefs.report import Status
from pdefs.solver.lemmas.knowledge import Knowledge
from pdefs.solver.lemmas.search import TheoremSearch
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import Prover
from tests.theory.sources import program_of
from tests.theory.test_theorems import stated, verdict

STATEMENTS = Path(__file__).parents[2] / "benchmarks" / "theorems" / "statements.py"
XS, TREE = "xs: list[int]", "t: Node | None"


@cache
def definitions():
    body = ast.parse(STATEMENTS.read_text()).body
    return {each.name: ast.unparse(each) + "\n" for each in body if isinstance(each, ast.FunctionDef | ast.ClassDef)}


def program(parameters, statement):
    """With those of the benchmark's functions that the statement needs."""
    texts = [stated(parameters, statement)]
    for text in texts:
        used = [definitions()[word] for word in re.findall(r"\w+(?=\()|Node", text) if word in definitions()]
        texts += [each for each in dict.fromkeys(used) if each not in texts]
    header = "from dataclasses import dataclass\nimport math\n"
    return program_of(header, *(each.replace(": Node | None", ": 'Node | None'") for each in texts[::-1]))


# Parameters, a true statement, a part of its evidence, and a twin that is false.
FAMILIES = {
    "totality": (
        "m: Nat, n: Nat",
        "ack(m, n) == ack(m, n)",
        "`ack.domain(m, n)` where `m >= 0 and n >= 0`",
        "ack(m, n) > n + 1",
    ),
    "accumulator": ("n: Nat", "odds_onto(n, 0) == n * n", "== acc + odds_onto(n, 0)`", "odds_onto(n, 0) >= 2 * n"),
    "invariant": ("n: Nat", "fact_loop(n) == fact(n)", "out == fact(i - 1)", "fact_loop(n) == fact(n + 1)"),
    "ghost": ("n: Nat", "fib_loop(n) == fib(n)", "a == fib(", "fib_loop(n) == fib(n + 1)"),
    "index": (XS, "add_up_loop(xs) == add_up(xs)", "xs[1:]", "add_up_loop(xs) == add_up(xs[1:])"),
    "split": (XS, "rev(rev(xs)) == xs", "`rev(xs + ys) == rev(ys) + rev(xs)`", "rev(rev(xs)) == rev(xs)"),
    "premise": (XS, "ordered(isort(xs))", "`ordered(insert(x, xs))` where `ordered(xs)`", "ordered(insert(0, xs))"),
    "halves": (XS, "len(msort(xs)) == len(xs)", "len(merge(xs, ys)) ==", "len(msort(xs)) < 3"),
    "closed form": ("n: Nat", "cubes(n) == gauss(n) * gauss(n)", "2 * gauss(n)", "cubes(n) == n * gauss(n)"),
    "bound": (TREE, "height(t) <= nodes(t)", "nodes(t) >= 0", "height(t) == nodes(t)"),
    "tree": (TREE, "keys(mirror(t)) == rev(keys(t))", "rev(xs + ys)", "keys(mirror(t)) == keys(t)"),
    "slices": (f"n: Nat, {XS}", "first(n, xs) == xs[:n]", "induction", "first(n, xs) == xs[n:]"),
    "rows": (f"n: Nat, {XS}", "first(n, xs) + after(n, xs) == xs", "induction", "after(n, xs) + first(n, xs) == xs"),
    "sum": (XS, "add_up(xs) == sum(xs)", "induction", "add_up(xs) == sum(xs[:2])"),
    "in": (f"x: int, {XS}", "has(x, xs) == (x in xs)", "induction", "has(x, xs) == (x in xs[1:])"),
    "reversal": (XS, "rev(xs) == xs[::-1]", "induction", "rev(xs[1:]) == xs[::-1]"),
    "power": ("b: int, n: Nat", "power(b, n) == b**n", "induction", "power(b, n) == b ** (n % 3)"),
    "constants": ("", "fib(40) == 102334155", "unfolding", "fib(40) == 102334156"),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_theorem_is_proved_and_its_lemmas_are_listed(family):
    parameters, statement, listed, _ = FAMILIES[family]
    found = verdict(program(parameters, statement))
    assert found.status is Status.PROVED, found.evidence
    assert listed in found.evidence
    for text in re.findall("`(.*?)`", found.evidence):
        ast.parse(text, mode="eval")


@pytest.mark.parametrize("family", FAMILIES)
def test_the_twin_is_refuted(family):
    parameters, _, _, twin = FAMILIES[family]
    assert verdict(program(parameters, twin)).status is Status.REFUTED


@pytest.mark.parametrize("family", ["accumulator", "split", "slices", "sum", "reversal", "constants"])
def test_the_search_cannot_prove_the_twin_even_if_nobody_runs_it(family):
    parameters, _, _, twin = FAMILIES[family]
    whole = program(parameters, twin)
    knowledge = Knowledge(whole, Prover(Settings(timeout=120, bound=1)), "claim")
    search = TheoremSearch(knowledge, whole.function("claim"))
    assert not search.prove_directly()
    assert not search.prove_with_lemmas()
    assert knowledge.checker.prove("claim") is None


def test_a_conjecture_that_passes_every_test_still_needs_a_proof():
    sly = "def sly(xs: list[int]) -> int:\n    return 0 if not xs else sly(xs[1:]) + (2 if len(xs) == 1 << 30 else 1)\n"
    found = verdict(program_of(sly, stated(f"{XS}, ys: list[int]", "sly(xs + ys) == sly(xs) + sly(ys)")), bound=1)
    assert found.status is Status.UNKNOWN


def test_the_case_that_did_not_close_is_shown():
    hidden = "@opaque\ndef hidden(n: int) -> int:\n    return n\n"
    total = "def add(xs: list[int]) -> int:\n    return hidden(xs[0]) + add(xs[1:]) if xs else 0\n"
    found = verdict(program_of(hidden, total, stated(XS, "add(xs) >= 0")), bound=1)
    assert found.status is Status.UNKNOWN
    goal, premises = re.search("this case did not close: `(.*)` where `(.*)`$", found.evidence).groups()
    assert premises == "len(xs) > 0 and add(xs[1:]) >= 0"
    for hides, holds in ((1, True), (-1, False)):
        assert eval(goal, {"xs": [5], "add": lambda _: 0, "hidden": lambda _, hides=hides: hides}) is holds


def test_an_unmodelled_step_that_cannot_run_is_not_blamed():
    hidden = "@opaque\ndef hidden(n: int) -> int:\n    return n\n"
    found = verdict(program_of(hidden, stated("n: Nat", "hidden(n) < 2**n")), bound=1)
    assert (found.status, found.unmodelled) == (Status.UNKNOWN, False)
    assert verdict(program_of(stated("n: int", "2**n == 2**n + 0")), bound=1).unmodelled
