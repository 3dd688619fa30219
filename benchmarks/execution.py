"""How fast decorated functions run: `python -m benchmarks.execution [--small]`.

Every figure comes from a fresh process, and includes rewriting, the front end and the compiler where they are used.
The sides of each ratio take turns, and the best time of each counts. Nothing is memoised.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks import acl2

_FUNCTIONS = """
{decorator}
def ack(x: int, y: int) -> int:
    if x == 0:
        return y + 1
    if y == 0:
        return ack(x - 1, 1)
    return ack(x - 1, ack(x, y - 1))

{decorator}
def fib(n: int) -> int:
    return n if n < 2 else fib(n - 1) + fib(n - 2)

{decorator}
def tarai(x: int, y: int, z: int) -> int:
    if x <= y:
        return y
    return tarai(tarai(x - 1, y, z), tarai(y - 1, z, x), tarai(z - 1, x, y))
"""
_DECORATED = "from pdefs import partial\n" + _FUNCTIONS.format(decorator="@partial")
_PLAIN = "import sys\nsys.setrecursionlimit(10**6)\n" + _FUNCTIONS.format(decorator="")
_TIMED = (
    "\nimport time\nstarted = time.perf_counter()\nvalue = {call}\nprint(int(value), time.perf_counter() - started)\n"
)

_C = r"""
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

long ack(long x, long y) { return x == 0 ? y + 1 : y == 0 ? ack(x - 1, 1) : ack(x - 1, ack(x, y - 1)); }

int main(int count, char **words) {
    clock_t started = clock();
    long value = ack(atol(words[1]), atol(words[2]));
    printf("%ld %f\n", value, (double)(clock() - started) / CLOCKS_PER_SEC);
}
"""

Timing = Callable[[], tuple[int, float]]
"""Gives a value, and the seconds that it took."""


def _reported(*command: str | Path, native: bool = True) -> Timing:
    def timing() -> tuple[int, float]:
        environment = {**os.environ, "PDEFS_NATIVE": str(int(native))}
        value, seconds = subprocess.check_output(command, env=environment, text=True).split()
        return int(value), float(seconds)

    return timing


def _script(folder: Path, text: str) -> Path:
    path = folder / f"script{len(list(folder.iterdir()))}.py"
    path.write_text(text)
    return path


def _python(folder: Path, module: str, call: str, *, native: bool = True) -> Timing:
    return _reported(sys.executable, _script(folder, module + _TIMED.format(call=call)), native=native)


def _whole_process(script: Path) -> Timing:
    def timing() -> tuple[int, float]:
        started = time.perf_counter()
        subprocess.run([sys.executable, script], check=True)
        return 0, time.perf_counter() - started

    return timing


def _compare(what: str, ours: Timing, theirs: Timing, repeats: int, target: str = "", *, same: bool = True) -> None:
    rounds = [(ours(), theirs()) for _ in range(repeats)]
    if same and len({value for pair in rounds for value, _ in pair}) != 1:
        sys.exit(f"{what}: the values differ: {rounds}")
    first, second = (min(pair[side][1] for pair in rounds) for side in (0, 1))
    ratio = f"{first / second:.2f}" if second else "-"
    print(f"| {what} | {first:.3f} | {second:.3f} | {ratio} | {target} |", flush=True)


def _native(folder: Path, y: int, repeats: int) -> None:
    call = f"ack(3, {y})"
    native = _python(folder, _DECORATED, call)
    if acl2.available():
        defined = acl2.classic("ack", "natp")
        what = f"{call}, native / ACL2's def::ung"
        _compare(what, native, lambda: acl2.time_call(defined, f"(ack 3 {y})"), repeats, "at most 0.5")
    else:
        print(f"| {call}, native / ACL2's def::ung | | ACL2 is not installed | | |")
    if compiler := shutil.which("cc"):
        subprocess.run([compiler, "-O2", "-x", "c", "-o", folder / "ack", "-"], input=_C, text=True, check=True)
        in_c = _reported(folder / "ack", "3", str(y))
        _compare(f"{call}, native / C at -O2", native, in_c, repeats)
        warm = _python(folder, _DECORATED + "ack(3, 8)\n", call)
        _compare(f"{call}, native and already compiled / C at -O2", warm, in_c, repeats)
    else:
        print(f"| {call}, native / C at -O2 | | there is no C compiler | | |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="tiny sizes, to see that it works")
    small = parser.parse_args().small
    repeats = 1 if small else 5
    ack, fib, tarai = (
        ("ack(2, 3)", "fib(9)", "tarai(4, 2, 0)") if small else ("ack(3, 9)", "fib(34)", "tarai(12, 6, 0)")
    )
    print("| first / second | first, s | second, s | ratio | target |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _native(folder, 5 if small else 11, repeats)
        for call, target in ((ack, "at most 1"), (fib, "at most 1.3"), (tarai, "at most 1.3")):
            ours = _python(folder, _DECORATED, call, native=False)
            _compare(f"{call}, Python back end / undecorated", ours, _python(folder, _PLAIN, call), repeats, target)
        for native, call in ((False, ack), (True, ack if small else "ack(3, 11)")):
            asked = call.replace("(", ".domain(")
            domain, value = (_python(folder, _DECORATED, each, native=native) for each in (asked, call))
            what = f"{asked} / {call}, {'native' if native else 'Python back end'}"
            _compare(what, domain, value, repeats, "at most 2", same=False)
        decorating, bare = (_whole_process(_script(folder, text)) for text in (_DECORATED, ""))
        _compare("importing and decorating / bare start-up", decorating, bare, 6 * repeats, "at most 2")


if __name__ == "__main__":
    main()
