"""CPython tries to contradict the verdicts on random programs. Exits 1 on a contradiction or a fault in pdefs.

The programs are judged in forked workers, which are ended if one program takes more than the hard limit.
"""

import argparse
import gc
import multiprocessing
import resource
import sys
import time
import traceback
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection, wait

from tests.generators.programs import FLAVOURS
from tests.generators.trials import Trial, sample_of, trial

FAULT, CUT_OFF = "fault", "cut off at the hard limit"
_PROGRAMS_OF_A_WORKER = 500
_BYTES_OF_A_WORKER = 2**31


def attempt(seed: int, timeout: float) -> Trial:
    try:
        return trial(seed, timeout)
    except Exception:
        return Trial(seed, sample_of(seed).text + traceback.format_exc(), (FAULT,))


def serve(pipe: Connection, timeout: float) -> None:
    with suppress(ValueError):  # The limit may be lower already, or the system may have none.
        resource.setrlimit(resource.RLIMIT_AS, (_BYTES_OF_A_WORKER, _BYTES_OF_A_WORKER))
    while True:
        seed, start = pipe.recv(), time.process_time()
        pipe.send((attempt(seed, timeout), time.process_time() - start))


class Worker:
    def __init__(self, timeout: float) -> None:
        self.pipe, theirs = multiprocessing.Pipe()
        self.process = multiprocessing.get_context("fork").Process(target=serve, args=(theirs, timeout), daemon=True)
        self.process.start()
        theirs.close()
        self.seed, self.began, self.served = 0, 0.0, 0

    def give(self, seed: int) -> None:
        self.seed, self.began, self.served = seed, time.monotonic(), self.served + 1
        self.pipe.send(seed)

    def answer(self, limit: float) -> tuple[Trial, float] | None:
        """The trial and its seconds of CPU, if it is over."""
        if self.pipe.poll():
            try:
                found: tuple[Trial, float] = self.pipe.recv()
            except (EOFError, ConnectionError):
                self.end()
                return Trial(self.seed, f"{sample_of(self.seed).text}The worker died.\n", (FAULT,)), 0
            return found
        if time.monotonic() - self.began < limit:
            return None
        self.end()
        return Trial(self.seed, sample_of(self.seed).text, (CUT_OFF,)), limit

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def trials(seeds: Iterator[int], jobs: int, timeout: float, limit: float) -> Iterator[tuple[Trial, float]]:
    busy: list[Worker] = []
    for _, seed in zip(range(jobs), seeds, strict=False):
        busy.append(Worker(timeout))
        busy[-1].give(seed)
    while busy:
        wait([each.pipe for each in busy], 0.2)
        for worker in list(busy):
            if (found := worker.answer(limit)) is None:
                continue
            busy.remove(worker)
            following = next(seeds, None)
            if following is None or worker.served >= _PROGRAMS_OF_A_WORKER:
                worker.end()
            if following is not None:
                busy.append(Worker(timeout) if worker.pipe.closed else worker)
                busy[-1].give(following)
            yield found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first program")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=float("inf"), help="start no program after this long")
    parser.add_argument("--timeout", type=float, default=0.05, help="seconds for one function")
    parser.add_argument("--limit", type=float, default=5, help="the hard limit, in seconds, for one program")
    parser.add_argument("--flavour", action="append", choices=FLAVOURS, help="skip the seeds of all other flavours")
    options = parser.parse_args()
    # What is loaded before the fork is loaded once, and need never be looked at by the collector.
    import_module("pdefs.solver.hunting.hunt")
    gc.freeze()
    gc.set_threshold(20_000)

    start, wanted = time.monotonic(), options.flavour or FLAVOURS
    every = range(options.first, options.first + options.count)
    seeds = (s for s in every if FLAVOURS[s % len(FLAVOURS)] in wanted and time.monotonic() - start < options.seconds)
    verdicts: Counter[str] = Counter()
    rows: dict[str, Counter[str]] = {name: Counter() for name in (*wanted, "all")}
    for found, seconds in trials(seeds, options.jobs, options.timeout, options.limit):
        verdicts.update(found.verdicts)
        counts = {
            "run": 1,
            "decided": int(found.is_decided),
            "proved": int("terminates proved" in found.verdicts),
            "contradicted": int(bool(found.contradictions)),
            "suspect": int(bool(found.suspects)),
            "faulty": int(FAULT in found.verdicts),
            "cut off": int(CUT_OFF in found.verdicts),
            "CPU ms": round(1000 * seconds),
        }
        rows[found.flavour].update(counts)
        rows["all"].update(counts)
        notes = [f"CONTRADICTION: {each}" for each in found.contradictions[:2]]
        notes += [f"suspect: {each}" for each in found.suspects[:1]]
        notes += [each.upper() for each in found.verdicts if each in (FAULT, CUT_OFF)]
        if notes:
            print(f"seed {found.seed} ({found.flavour})", *notes, found.source, sep="\n", flush=True)

    for verdict, count in sorted(verdicts.items()):
        print(f"{count:7}  {verdict}")
    total = rows["all"]
    print(f"\n{'':11}", *(f"{column:>12}" for column in total))
    for name, row in rows.items():
        row["CPU ms"] //= max(row["run"], 1)
        print(f"{name:11}", *(f"{row[column]:12}" for column in total))
    outcome = ", ".join(f"{total[each]} {each}" for each in ("decided", "contradicted", "suspect", "faulty", "cut off"))
    print(f"\n{total['run']} programs in {time.monotonic() - start:.0f} s: {outcome}")
    return int(bool(total["contradicted"] or total["faulty"]))


if __name__ == "__main__":
    sys.exit(main())
