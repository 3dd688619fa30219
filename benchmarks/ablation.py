"""Which verdicts on some files are lost when each search is switched off. Exits 1 if a search is never missed.

python -m benchmarks.ablation tests/solver/cases
"""

import argparse
import sys

from benchmarks.checked import checked
from pdefs.solver.settings import SEARCHES


def decided(paths: list[str], *options: str) -> set[str]:
    run = checked(*paths, "--only=terminates,total,no-crash,signature", *options)
    obligations = (each for function in run.functions for each in function["obligations"])
    return {each["name"] for each in obligations if each["status"] in ("proved", "refuted")}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("paths", nargs="+")
    paths = parser.parse_args().paths
    usual = decided(paths)
    print(f"{len(usual)} obligations are decided")
    idle = False
    for search in SEARCHES:
        lost = sorted(usual - decided(paths, f"--without={search}"))
        print(f"without {search}: {len(lost)} lost{': ' * bool(lost)}{', '.join(lost[:6])}", flush=True)
        idle |= not lost
    return int(idle)


if __name__ == "__main__":
    sys.exit(main())
