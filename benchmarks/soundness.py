"""CPython tries to contradict the verdicts on random programs. Exits 1 on a contradiction or a fault in pdefs."""

import argparse
import multiprocessing
import sys
import traceback
from collections import Counter

from tests.generators.contradictions import Trial, trial


def attempt(seed: int, timeout: float) -> Trial:
    try:
        return trial(seed, timeout)
    except Exception:
        return Trial(seed, traceback.format_exc(), ("fault",))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first program")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--timeout", type=float, default=1)
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    verdicts: Counter[str] = Counter()
    wrong = suspects = 0
    with multiprocessing.Pool(options.jobs, maxtasksperchild=200) as pool:
        for seed, pending in [(seed, pool.apply_async(attempt, (seed, options.timeout))) for seed in seeds]:
            try:
                found = pending.get(60 + 10 * options.timeout)
            except multiprocessing.TimeoutError:
                found = Trial(seed, "the worker hung or died\n", ("fault",))
            verdicts.update(found.verdicts)
            wrong, suspects = wrong + bool(found.contradictions), suspects + bool(found.suspects)
            notes = [f"CONTRADICTION: {each}" for each in found.contradictions[:3]]
            notes += [f"suspect: {each}" for each in found.suspects[:1]] + ["FAULT"] * ("fault" in found.verdicts)
            if notes:
                print(f"seed {seed}", *notes, found.source, sep="\n", flush=True)
    for verdict, count in sorted(verdicts.items()):
        print(f"{count:7}  {verdict}")
    print(f"{len(seeds)} programs: {wrong} contradicted, {suspects} suspect, {verdicts['fault']} faults")
    return int(bool(wrong or verdicts["fault"]))


if __name__ == "__main__":
    sys.exit(main())
