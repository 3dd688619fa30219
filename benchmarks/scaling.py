"""How `pdefs check` scales with a project's size, with independent files and with workers, and what it costs to start.

Exits 1 on a missed target.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.checked import Checked, checked, judged

# Each function gets a constant of its own, so that no two share a query.
FUNCTIONS = """
def sum{k}(n: int) -> int:
    return {k} if n <= 0 else n + sum{k}(n - 1)


def product{k}(n: int) -> int:
    return {k} if n == 0 else n * product{k}(n - 1)


def climb{k}(a: int, b: int) -> int:
    while a < b + {k}:
        a += 2
    return a
"""
CORE = """
class Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        self.pos = 0

    def advance(self) -> None:
        self.pos += 1


class Node:
    def __init__(self, children: list["Node"]) -> None:
        self.children = children
"""
MODULE = """from project.core import Node, Reader
from project.module{below} import climb{below}


class Lexer{k}(Reader):
    def skip{k}(self) -> None:
        while self.pos + {k} < len(self.text):
            self.advance()

    def words{k}(self):
        for word in self.text.split():
            yield word + "{k}"


class Tree{k}(Node):
    def size{k}(self) -> int:
        return size{k}(self) + climb{below}(0, {k})


def size{k}(node: Node) -> int:
    total = {k}
    for child in node.children:
        total += size{k}(child)
    return total


def parse{k}(text):
    lexer = Lexer{k}(text)
    try:
        lexer.skip{k}()
    except ValueError:
        return []
    return list(lexer.words{k}())

"""
IN_A_MODULE, IN_A_FILE = 8, 3


def project(folder: Path, modules: int) -> tuple[Path, int]:
    """One package, whose modules extend the same classes and call each other; and how many functions can repeat."""
    package = folder / f"size{modules}" / "project"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("")
    (package / "core.py").write_text(CORE)
    (package / "module0.py").write_text(FUNCTIONS.format(k=0))
    for k in range(1, modules + 1):
        (package / f"module{k}.py").write_text((MODULE + FUNCTIONS).format(k=k, below=k // 2))
    return package, IN_A_FILE + IN_A_MODULE * modules


def scripts(folder: Path, files: int) -> tuple[Path, int]:
    (own := folder / f"scripts{files}").mkdir()
    for k in range(files):
        (own / f"script{k}.py").write_text(FUNCTIONS.format(k=k))
    return own, IN_A_FILE * files


def quickest(path: Path, count: int, jobs: int, repeats: int) -> Checked:
    best = min((checked(path, f"--jobs={jobs}") for _ in range(repeats)), key=lambda run: run.seconds)
    ends = [each["status"] for one in best.functions for each in one["obligations"] if each["kind"] == "terminates"]
    if (decided := sum(each in ("proved", "refuted") for each in ends)) != count or best.faults:
        sys.exit(f"{decided} of {count} functions were decided, with {len(best.faults)} faults: the times mean nothing")
    sizes = f"{len(best.files):4} files, {count:5} functions, --jobs {jobs}"
    print(f"{sizes}: {best.seconds:7.2f} s, largest process {best.mebibytes:4.0f} MiB", flush=True)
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
    parser.add_argument("--modules", type=int, default=15, help="in the small project; the large has ten times as many")
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, repeats = Path(scratch), options.repeats
        quickest(*scripts(folder, 1), 2, repeats + 2)
        small = quickest(*project(folder, options.modules), 1, repeats)
        package, files = project(folder, options.modules * 10), scripts(folder, options.modules * 10)
        large, parallel = quickest(*package, 1, repeats), quickest(*package, 2, repeats)
        apart, apart_parallel = quickest(*files, 1, repeats), quickest(*files, 2, repeats)
        is_lazy = loads_z3(folder, FUNCTIONS.format(k=0)) and not loads_z3(folder, "def one():\n    return 1\n")
    time, memory = large.seconds / small.seconds, large.mebibytes / small.mebibytes
    speed, speed_apart = large.seconds / parallel.seconds, apart.seconds / apart_parallel.seconds
    is_same = (parallel.files, apart_parallel.files) == (large.files, apart.files)
    return judged(
        [
            (f"ten times the modules take {time:.2f} times the time (at most 12)", time <= 12),
            (f"ten times the modules take {memory:.2f} times the memory (at most 12)", memory <= 12),
            (f"on a project, --jobs 2 is {speed:.2f} times as fast as 1 (at least 1.8)", speed >= 1.8),
            (f"on independent files, it is {speed_apart:.2f} times as fast (at least 1.7)", speed_apart >= 1.7),
            ("--jobs 2 gives the same report as --jobs 1", is_same),
            ("z3 is loaded only when there is something to check", is_lazy),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
