"""Runs `pdefs check --only terminates` on listed problems of the Termination Problem Database.

    python -m benchmarks.tpdb CHECKOUT LIST [--seeds 3] [--ablate] [--domains] [--recheck]

CHECKOUT is a copy of the repository TermCOMP/TPDB. LIST is a tab-separated file with the columns `problem` (a path in
it) and `verdict` (YES, NO or OPEN); any further columns are other tools' answers. Exits 1 on a wrong answer.
"""

import argparse
import csv
import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.c_to_python import translate
from benchmarks.recheck import recheck
from pdefs.solver.settings import SEARCHES

ANSWERS = {"proved": "YES", "refuted": "NO"}


@dataclass(frozen=True)
class Problem:
    name: str
    verdict: str
    file: Path


def run(command: str, path: Path, *options: str) -> dict[str, dict]:
    """The report on `main` in each file, by the file's name."""
    only = ["--only", "terminates"] * (command == "check")
    argv = [sys.executable, "-m", "pdefs", command, *only, "--format", "json", *options, str(path)]
    done = subprocess.run(argv, capture_output=True, text=True)
    if done.returncode not in (0, 1):
        raise SystemExit(f"{path}: exit code {done.returncode}\n{done.stderr}")
    files = json.loads(done.stdout)["files"]
    return {Path(file["path"]).name: f for file in files for f in file["functions"] if f["name"] == "main"}


def answer(problem: Problem, reports: dict[str, dict]) -> str:
    found = reports.get(problem.file.name, {}).get("obligations")
    return ANSWERS.get(found[0]["status"], "-") if found else "-"


def count_wrong(answers: dict[Problem, str]) -> int:
    return sum({given, problem.verdict} == {"YES", "NO"} for problem, given in answers.items())


def score(answers: dict[Problem, str]) -> str:
    right = sum(given == problem.verdict for problem, given in answers.items())
    return f"{right} of {len(answers)} right, {count_wrong(answers)} wrong"


def one_at_a_time(problems: Sequence[Problem], limit: str) -> dict[Problem, str]:
    answers, times = {}, []
    for problem in problems:
        started = time.perf_counter()
        answers[problem] = answer(problem, run("check", problem.file, limit))
        times.append(time.perf_counter() - started)
    print(f"{score(answers)}; whole process: median {statistics.median(times):.2f} s, slowest {max(times):.1f} s")
    for problem in (problem for problem in problems if answers[problem] != problem.verdict):
        print(f"  {problem.name}: {answers[problem]}, listed as {problem.verdict}")
    return answers


def all_at_once(folder: Path, problems: Sequence[Problem], limit: str) -> dict[Problem, str]:
    reports = run("check", folder, limit)
    answers = {problem: answer(problem, reports) for problem in problems}
    print(score(answers))
    return answers


def variant(folder: Path, usual: dict[Problem, str], *options: str) -> dict[Problem, str]:
    started = time.perf_counter()
    reports = run("check", folder, *options)
    answers = {problem: answer(problem, reports) for problem in usual}
    changed = ", ".join(Path(problem.name).stem for problem in usual if answers[problem] != usual[problem])
    seconds = time.perf_counter() - started
    print(f"{' '.join(options[:2])}: {score(answers)}, in {seconds:.0f} s; changed: {changed or 'none'}", flush=True)
    return answers


def contradicted(folder: Path, usual: dict[Problem, str], limit: str) -> int:
    """Has cvc5 check the queries that Z3 found unsatisfiable, for the problems that were decided."""
    with tempfile.TemporaryDirectory() as scratch:
        variant(folder, usual, "--seed", "0", "--emit-smt", scratch, limit)
        decided = {problem.file.stem for problem, given in usual.items() if given != "-"}
        replies: dict[str, list[str]] = {stem: [] for stem in decided}
        for each in recheck(Path(scratch).rglob("*-terminates.*.smt2")):
            replies.get(re.findall(r"problem\d+", str(each.path))[0], []).append(str(each.finding))
    counts = Counter(reply for each in replies.values() for reply in each)
    whole = sum(set(each) == {"confirmed"} for each in replies.values())
    unasked = sum(not each for each in replies.values())
    print(f"cvc5 on the queries: {dict(counts)}; it confirms all those of {whole} problems, and {unasked} need none")
    return counts["contradicted"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("list", type=Path)
    parser.add_argument("--seeds", type=int, default=1, help="run under this many solver seeds")
    parser.add_argument("--ablate", action="store_true", help="run again with each search switched off")
    parser.add_argument("--domains", action="store_true", help="count the exact domains of the diverging problems")
    parser.add_argument("--recheck", action="store_true", help="have cvc5 check the emitted queries")
    parser.add_argument("--untimed", action="store_true", help="one process for all problems, which is quicker")
    parser.add_argument("--timeout", default="10", help="seconds for a problem")
    options = parser.parse_args()
    limit = f"--timeout={options.timeout}"
    with options.list.open(newline="") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    with tempfile.TemporaryDirectory() as scratch:
        folder, problems = Path(scratch), []
        for index, row in enumerate(rows):
            problems.append(Problem(row["problem"], row["verdict"], folder / row["verdict"] / f"problem{index}.py"))
            problems[-1].file.parent.mkdir(exist_ok=True)
            problems[-1].file.write_text(translate((options.checkout / row["problem"]).read_text(errors="replace")))
        usual = all_at_once(folder, problems, limit) if options.untimed else one_at_a_time(problems, limit)
        for peer in list(rows[0])[2:]:
            print(f"{peer} (published): {sum(row[peer] == row['verdict'] for row in rows)} right", flush=True)
        faults = count_wrong(usual) + (contradicted(folder, usual, limit) if options.recheck else 0)
        if options.domains:
            domains = [report["domain"] for report in run("domain", folder / "NO", limit).values()]
            print(f"exact domains: {sum(each['exact'] for each in domains)} of {len(domains)} diverging problems")
        variants = [("--seed", str(seed)) for seed in range(1, options.seeds)]
        variants += [("--without", search) for search in SEARCHES if options.ablate]
        faults += sum(count_wrong(variant(folder, usual, *each, limit)) for each in variants)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
