"""What one function costs beyond start-up: all its obligations, and its domain if it is refuted.

python -m benchmarks.functions FILE...
"""

import argparse
import statistics
import subprocess
import sys
import time
from pathlib import Path

from pdefs.obligations.ir.program import Function
from pdefs.obligations.lowering.translation import lower
from pdefs.report import Kind, Status
from pdefs.solver.check_function import check_function
from pdefs.solver.settings import Settings

TARGET_SECONDS = 0.2


def start_up() -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import pdefs.solver.check_function"], check=True)
    return time.perf_counter() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    missed = False
    loading = min(start_up() for _ in range(3))
    for path in parser.parse_args().files:
        program, seconds = lower(path.read_text(encoding="utf-8"), str(path)), {}
        for function in program.functions.values():
            if isinstance(function, Function) and function.checked:
                started = time.perf_counter()
                *_, report = check_function(program, function, Settings())
                verdicts = [each.status for each in report.obligations if each.kind in (Kind.TERMINATES, Kind.TOTAL)]
                if verdicts and set(verdicts) <= {Status.PROVED, Status.REFUTED}:
                    seconds[function.name] = time.perf_counter() - started
        median, slowest = statistics.median(seconds.values()), max(seconds, key=seconds.__getitem__)
        print(
            f"{path.name}: {len(seconds)} decided; median {median:.3f} s (target {TARGET_SECONDS}), "
            f"{median / loading:.2f} times the start-up; slowest {slowest}, {seconds[slowest]:.1f} s"
        )
        missed |= median > TARGET_SECONDS
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
