"""Admitting partial definitions: `pdefs check` beside ACL2's `def::ung`. Exits 1 on a missed target."""

import argparse
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from benchmarks import acl2
from benchmarks.checked import checked

IMPORT = "from pdefs import partial\n"

CLASSICS = {
    "ack": ("x y", "y + 1 if x == 0 else ack(x - 1, 1) if y == 0 else ack(x - 1, ack(x, y - 1))"),
    "f91": ("x", "x - 10 if x > 100 else f91(f91(x + 11))"),
    "tarai": ("x y z", "y if x <= y else tarai(tarai(x - 1, y, z), tarai(y - 1, z, x), tarai(z - 1, x, y))"),
    "fact": ("n", "1 if n == 0 else n * fact(n - 1)"),
    "fib": ("n", "n if n < 2 else fib(n - 1) + fib(n - 2)"),
}


@dataclass(frozen=True)
class Cost:
    seconds: float
    mebibytes: float


def _function(name: str, parameters: str, *lines: str) -> str:
    typed = ", ".join(f"{parameter}: int" for parameter in parameters.split())
    return f"\n\n@partial\ndef {name}({typed}) -> int:\n" + "".join(f"    {line}\n" for line in lines)


def classics() -> str:
    return IMPORT + "".join(_function(name, given, f"return {body}") for name, (given, body) in CLASSICS.items())


def arms(count: int) -> str:
    lines = [f"if x == {k + 1}: return w(x - 1, w(x - 1, y + {k})) * y" for k in range(count)]
    return IMPORT + _function("w", "x y", *lines, "return y")


def acl2_arms(count: int) -> str:
    tests = "".join(f"(if (= x {k + 1}) (* (arms (- x 1) (arms (- x 1) (+ y {k}))) y) " for k in range(count))
    return acl2.definition("arms", "x y", f"{tests}y{')' * count}")


def ifs_in_a_row(count: int) -> str:
    lines = [f"if x + y > {k}: y = y + row(x - {k + 1}, y)" for k in range(count)]
    return IMPORT + _function("row", "x y", *lines, "return y")


def ours(label: str, source: str, repeats: int) -> Cost:
    """The quickest of some runs, in each of which everything is proved."""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "admitted.py").write_text(source)
        runs = [checked(file) for _ in range(repeats)]
    for run in runs:
        statuses = {each["status"] for function in run.functions for each in function["obligations"]}
        if run.exit_code or statuses != {"proved"}:
            sys.exit(f"{label}: not everything was proved, so the time would mean nothing")
    return _shown("pdefs", label, Cost(min(run.seconds for run in runs), max(run.mebibytes for run in runs)))


def theirs(label: str, *forms: str) -> Cost:
    # The peak is that of all a process's children so far, so each run gets a parent of its own.
    with ProcessPoolExecutor(1) as parent:
        return _shown("ACL2", label, parent.submit(_run_acl2, *forms).result())


def _run_acl2(*forms: str) -> Cost:
    seconds = acl2.run(*forms).seconds
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return Cost(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def _shown(tool: str, label: str, cost: Cost) -> Cost:
    print(f"{tool:6}{label:16}{cost.seconds:8.2f} s {cost.mebibytes:6.0f} MiB", flush=True)
    return cost


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arms", type=int, default=10, help="in the small function; the large has ten times as many")
    parser.add_argument("--ifs", type=int, default=30)
    parser.add_argument("--repeats", type=int, default=3, help="of each pdefs run; ACL2 runs once")
    parser.add_argument("--without-acl2", action="store_true")
    options = parser.parse_args()
    if not options.without_acl2 and not acl2.available():
        parser.error("ACL2 is not installed: apt-get install acl2 acl2-books, or pass --without-acl2")
    count = options.arms
    five = ours("five functions", classics(), options.repeats)
    small, large = (ours(f"{size} arms", arms(size), options.repeats) for size in (count, 10 * count))
    row = ours(f"{options.ifs} ifs", ifs_in_a_row(options.ifs), options.repeats)
    growth, peak = large.seconds / small.seconds, max(each.mebibytes for each in (five, small, large, row))
    results = [
        (f"ten times the arms cost {growth:.1f} times the time (target: at most 15)", growth <= 15),
        (f"the largest process took {peak:.0f} MiB (target: under 200 MB)", peak * 2**20 < 200e6),
    ]
    if not options.without_acl2:
        for label, forms, cost, target in (
            ("five functions", list(map(acl2.classic, CLASSICS)), five, 10),
            (f"{count} arms", [acl2_arms(count)], small, 100),
        ):
            ratio = theirs(label, *forms).seconds / cost.seconds
            results.append((f"{label}: {ratio:.1f} times as fast as ACL2 (target: {target})", ratio >= target))
    for text, met in results:
        print(f"{'met' if met else 'MISSED':7}{text}")
    return not all(met for _, met in results)


if __name__ == "__main__":
    sys.exit(main())
