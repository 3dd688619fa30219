"""On generated recursions, no bound is below CPython's real depth, and every overflow is real."""

from collections import Counter
from functools import cache
from itertools import product
from random import Random

import pytest

from pdefs.report import Status
from pdefs.solver.depth.bounds import BoundSearch
from pdefs.solver.smt.prover import Prover
from tests.solver.depths import Module, deepest
from tests.solver.support import PATIENT

LIMIT = 20
SEEDS = range(12)
POINTS = list(product([*range(-2, 26), 63, 64, 1000, 2**19, 2**25], (-1, 0, 1, 7, 30)))


def source_of(seed):
    """One of `f`'s calls of itself may go through a loop or another function, and its base case through a helper."""
    random = Random(seed)

    def again():
        smaller = random.choice(("n - 1", "n - 2", "n // 2", "n // 3", "2 * n // 3"))
        return f"{random.choice('fffg')}({smaller}, {random.choice(('k', 'k + 1'))})"

    checks = f"n > {random.randint(6, 20)}", f"k > {random.randint(4, 20)} or k < 0", "n >= 2**8", ""
    check = checks[seed % len(checks)]
    body = random.choice(
        (
            f"return {again()}",
            f"return {again()} + {again()}",
            f"return {again()} if n % 2 else {again()}",
            f"for i in range(2):\n        k += 0 * {again()}\n    return k",
        )
    )
    return f"""
def leaf(n: int) -> int:
    return n + 1

def g(n: int, k: int) -> int:
    return f(n, k)

def f(n: int, k: int) -> int:
    if {check or "False"}:
        raise ValueError
    if n <= {random.randint(0, 2)}:
        return {random.choice(("0", "leaf(n)"))}
    {body}
"""


@cache
def compared(seed):
    source, scope = source_of(seed), {}
    exec(compile(source, "generated", "exec"), scope)
    module = Module(source)
    (found,) = module.depth("f", LIMIT)
    bound = BoundSearch(*module.function("f"), Prover(PATIENT)).text()
    for n, k in POINTS:
        real = deepest(f"f({n}, {k})", scope, "generated", 100, calls=150)
        assert bound is None or real <= eval(bound, {"n": n, "k": k}), source
        assert found.status is not Status.PROVED or real <= int(found.evidence.split()[3]) <= LIMIT, source
    if found.status is Status.REFUTED:
        assert deepest(found.counterexample.call, scope, "generated", LIMIT + 1) > LIMIT, source
    return found.status, bound is not None


@pytest.mark.parametrize("seed", SEEDS)
def test_cpython_agrees(seed):
    compared(seed)


def test_there_was_something_to_compare():
    statuses, bounds = map(Counter, zip(*map(compared, SEEDS), strict=True))
    assert min(statuses[Status.PROVED], statuses[Status.REFUTED]) >= 3
    assert bounds[True] >= len(SEEDS) * 3 // 4
