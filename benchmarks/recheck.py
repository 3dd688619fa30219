"""Has cvc5 re-check the queries that `pdefs check --emit-smt DIR` wrote.

python -m benchmarks.recheck DIR [--seconds 10]
"""

import argparse
import multiprocessing
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

import cvc5


class Finding(StrEnum):
    CONFIRMED = "confirmed"
    UNDECIDED = "undecided"
    CONTRADICTED = "contradicted"
    UNREADABLE = "unreadable"


@dataclass(frozen=True)
class Recheck:
    path: Path
    finding: Finding
    answer: str


def answer_of(script: str, seconds: float) -> str:
    """What cvc5 prints for an SMT-LIB script. Raises `RuntimeError` if it cannot read it."""
    terms = cvc5.TermManager()
    solver = cvc5.Solver(terms)
    solver.setOption("tlimit-per", str(max(int(seconds * 1000), 1)))
    parser = cvc5.InputParser(solver, symbols := cvc5.SymbolManager(terms))
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "query")
    printed = []
    while not (command := parser.nextCommand()).isNull():
        # Told what to expect, cvc5 would abort on a different answer rather than give it.
        if command.getCommandName() != "set-info":
            printed.append(command.invoke(solver, symbols))
    return "".join(printed).strip()


def _answer(script: str, seconds: float) -> str:
    try:
        return answer_of(script, seconds)
    except RuntimeError as error:
        return f"(error {error})"


def recheck(paths: Iterable[Path], seconds: float = 10) -> Iterator[Recheck]:
    """The finding for each query that Z3 found unsatisfiable. No verdict rests on the others."""
    context = multiprocessing.get_context("spawn")
    pool = context.Pool(1)
    try:
        for path in paths:
            script = path.read_text(encoding="utf-8")
            if "(set-info :status unsat)" not in script:
                continue
            try:
                answer = pool.apply_async(_answer, (script, seconds)).get(2 * seconds + 10)
            except multiprocessing.TimeoutError:
                # cvc5 can overrun its own limit, or die.
                pool.terminate()
                pool, answer = context.Pool(1), "unknown"
            findings = {"unsat": Finding.CONFIRMED, "sat": Finding.CONTRADICTED}
            otherwise = Finding.UNDECIDED if answer.startswith("unknown") else Finding.UNREADABLE
            yield Recheck(path, findings.get(answer, otherwise), answer)
    finally:
        pool.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description="Re-check emitted queries with cvc5.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=10, help="the limit for each file")
    options = parser.parse_args()
    counts: Counter[Finding] = Counter()
    for each in recheck(sorted(options.folder.rglob("*.smt2")), options.seconds):
        counts[each.finding] += 1
        if each.finding is not Finding.CONFIRMED:
            print(f"{each.finding}: {each.path}: {each.answer}")
    if not counts:
        parser.error(f"{options.folder} holds no proved query; write some with pdefs check --emit-smt")
    print(", ".join(f"{counts[finding]} {finding}" for finding in Finding))
    sys.exit(bool(counts[Finding.CONTRADICTED] or counts[Finding.UNREADABLE]))


if __name__ == "__main__":
    main()
