"""Runs `pdefs check --only terminates` on listed problems of the Termination Problem Database.

    python -m benchmarks.tpdb CHECKOUT LIST [--seeds 3] [--ablate] [--domains] [--recheck]

CHECKOUT is a copy of the repository TermCOMP/TPDB. LIST is a tab-separated file with the columns `problem` (a path in
it) and `verdict` (YES, NO or OPEN); any further columns are other tools' answers. Exits 1 on a wrong answer.
"""

import argparse
import csv
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from benchmarks.c_to_python import translate
from pdefs.solver.settings import SEARCHES

ANSWERS = {"proved": "YES", "refuted": "NO"}

Result = TypeVar("Result")


@dataclass(frozen=True)
class Problem:
    name: str
    verdict: str
    file: Path


@dataclass(frozen=True)
class Answer:
    problem: Problem
    answer: str
    seconds: float

    @property
    def right(self) -> bool:
        return self.answer == self.problem.verdict

    @property
    def wrong(self) -> bool:
        return {self.answer, self.problem.verdict} == {"YES", "NO"}


def report_on_main(command: str, problem: Problem, *options: str) -> dict:
    argv = [sys.executable, "-m", "pdefs", command, "--format", "json", "--timeout", "10", *options, str(problem.file)]
    done = subprocess.run(argv, capture_output=True, text=True)
    if done.returncode not in (0, 1):
        raise SystemExit(f"{problem.name}: exit code {done.returncode}\n{done.stderr}{done.stdout}")
    return next((f for f in json.loads(done.stdout)["files"][0]["functions"] if f["name"] == "main"), {})


def solve(problem: Problem, *options: str) -> Answer:
    started = time.perf_counter()
    found = report_on_main("check", problem, "--only", "terminates", *options).get("obligations", [])
    seconds = time.perf_counter() - started
    return Answer(problem, ANSWERS.get(found[0]["status"], "-") if found else "-", seconds)


def each(work: Callable[[Problem], Result], problems: Sequence[Problem], parallel: int) -> list[Result]:
    with ThreadPoolExecutor(parallel) as pool:
        return list(pool.map(work, problems))


def score(answers: Sequence[Answer]) -> str:
    return f"{sum(a.right for a in answers)} of {len(answers)} right, {sum(a.wrong for a in answers)} wrong"


def summarise(answers: Sequence[Answer]) -> None:
    times = [answer.seconds for answer in answers]
    print(f"{score(answers)}; whole process: median {statistics.median(times):.2f} s, slowest {max(times):.1f} s")
    for missed in (answer for answer in answers if not answer.right):
        print(f"  {missed.problem.name}: {missed.answer}, listed as {missed.problem.verdict}")


def changes(title: str, before: Sequence[Answer], after: Sequence[Answer]) -> None:
    pairs = [(a, b) for a, b in zip(before, after, strict=True) if a.answer != b.answer]
    changed = ", ".join(f"{Path(a.problem.name).stem} ({a.answer} to {b.answer})" for a, b in pairs)
    total = sum(answer.seconds for answer in after)
    print(f"{title}: {score(after)}, {total:.0f} s in all; changed: {changed or 'none'}", flush=True)


def recheck(answers: Sequence[Answer], parallel: int) -> bool:
    from benchmarks.recheck import recheck_file

    def confirm(problem: Problem) -> list[str]:
        folder = problem.file.with_suffix(".smt")
        solve(problem, "--emit-smt", str(folder))
        files = [file for file in folder.rglob("*.smt2") if "(set-info :status unsat)" in file.read_text()]
        return [recheck_file(file) for file in files]

    replies = each(confirm, [answer.problem for answer in answers if answer.answer != "-"], parallel)
    counts = Counter(reply for problem in replies for reply in problem)
    whole = sum(bool(problem) and set(problem) == {"unsat"} for problem in replies)
    print(f"cvc5: {dict(counts)} of the queries; all those of {whole} problems, and {replies.count([])} need none")
    return not counts["sat"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("list", type=Path)
    parser.add_argument("--seeds", type=int, default=1, help="run under this many solver seeds")
    parser.add_argument("--ablate", action="store_true", help="run again with each search switched off")
    parser.add_argument("--domains", action="store_true", help="count the exact domains of the diverging problems")
    parser.add_argument("--recheck", action="store_true", help="have cvc5 check the emitted queries")
    parser.add_argument("--parallel", type=int, default=1, help="problems at a time, after the timed run")
    options = parser.parse_args()
    with options.list.open(newline="") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    with tempfile.TemporaryDirectory() as scratch:
        problems = [Problem(row["problem"], row["verdict"], Path(scratch, f"p{i}.py")) for i, row in enumerate(rows)]
        for problem in problems:
            problem.file.write_text(translate((options.checkout / problem.name).read_text(errors="replace")))
        answers = each(solve, problems, 1)
        summarise(answers)
        for peer in list(rows[0])[2:]:
            print(f"{peer} (published): {sum(row[peer] == row['verdict'] for row in rows)} right")
        variants = [("--seed", str(seed)) for seed in range(1, options.seeds)]
        variants += [("--without", search) for search in SEARCHES if options.ablate]
        everything = list(answers)
        for variant in variants:
            again = each(lambda problem, variant=variant: solve(problem, *variant), problems, options.parallel)
            changes(" ".join(variant), answers, again)
            everything += again
        if options.domains:
            diverging = [problem for problem in problems if problem.verdict == "NO"]
            domains = each(lambda problem: report_on_main("domain", problem).get("domain"), diverging, options.parallel)
            print(
                f"exact domains: {sum(bool(d and d['exact']) for d in domains)} of {len(diverging)} diverging problems"
            )
        confirmed = not options.recheck or recheck(answers, options.parallel)
    return int(any(answer.wrong for answer in everything) or not confirmed)


if __name__ == "__main__":
    sys.exit(main())
