"""How `pdefs check` scales with functions and with workers, and what it costs to start. Exits 1 on a missed target."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.checked import Checked, checked

# Each function gets a constant of its own, so that no two share a query.
SHAPES = (
    "def sum{k}(n: int) -> int:\n    return {k} if n <= 0 else n + sum{k}(n - 1)\n",
    "def product{k}(n: int) -> int:\n    return {k} if n == 0 else n * product{k}(n - 1)\n",
    "def tree{k}(n: int) -> int:\n    return {k} if n < 2 else tree{k}(n - 1) + tree{k}(n - 2)\n",
    "def halve{k}(n: int) -> int:\n    return 0 if n <= {k} else 1 + halve{k}(n // 2)\n",
    "def climb{k}(a: int, b: int) -> int:\n    while a < b + {k}:\n        a += 2\n    return a\n",
)


def measured(folder: Path, count: int, jobs: int, repeats: int) -> Checked:
    """The quickest of some runs on one file of `count` functions."""
    file = folder / f"functions{count}.py"
    file.write_text("\n\n".join(SHAPES[k % len(SHAPES)].format(k=k) for k in range(count)))
    best = min((checked(file, f"--jobs={jobs}") for _ in range(repeats)), key=lambda run: run.seconds)
    decided = [function for function in best.functions if function["verdict"] in ("proved", "refuted")]
    if len(decided) != count:
        sys.exit(f"only {len(decided)} of {count} functions were decided, so the times would mean nothing")
    print(f"{count:5} functions, --jobs {jobs}: {best.seconds:7.2f} s, largest process {best.mebibytes:4.0f} MiB")
    return best


def loads_z3(folder: Path, source: str) -> bool:
    """Puts a module that leaves a mark in z3's place."""
    mark = folder / "loaded"
    mark.unlink(missing_ok=True)
    (folder / "z3.py").write_text(f"open({str(mark)!r}, 'w').close()\nraise ImportError('expected by the benchmark')\n")
    (folder / "input.py").write_text(source)
    checked(folder / "input.py", environment={"PYTHONPATH": str(folder)})
    return mark.exists()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--functions", type=int, default=100, help="in the small file; the large has ten times as many")
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        measured(folder, len(SHAPES), 2, options.repeats + 2)
        small = measured(folder, options.functions, 1, options.repeats)
        large = measured(folder, options.functions * 10, 1, options.repeats)
        parallel = measured(folder, options.functions * 10, 2, options.repeats)
        is_lazy = loads_z3(folder, SHAPES[0].format(k=0)) and not loads_z3(folder, "def one():\n    return 1\n")
    time, memory = large.seconds / small.seconds, large.mebibytes / small.mebibytes
    speed = large.seconds / parallel.seconds
    results = (
        (f"ten times the functions take {time:.2f} times the time (at most 11)", time <= 11),
        (f"ten times the functions take {memory:.2f} times the memory (at most 2)", memory <= 2),
        (f"--jobs 2 is {speed:.2f} times as fast as --jobs 1 (at least 1.7)", speed >= 1.7),
        ("--jobs 2 gives the same report as --jobs 1", parallel.files == large.files),
        ("z3 is loaded only when there is something to check", is_lazy),
    )
    for statement, met in results:
        print(f"{'met   ' if met else 'MISSED'} {statement}")
    return int(not all(met for _, met in results))


if __name__ == "__main__":
    sys.exit(main())
