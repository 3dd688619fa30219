"""Checks this Python's standard library, without its tests. Exits 1 on any fault in pdefs or any unread file."""

import argparse
import re
import sys
import sysconfig
from collections import Counter
from pathlib import Path
from typing import Any

from benchmarks.checked import checked

TESTS = ("test/", "tests/", "idle_test/")


def termination(function: dict[str, Any]) -> str:
    if function["unsupported"]:
        return "unsupported"
    return next((one["status"] for one in function["obligations"] if one["kind"] == "terminates"), "unknown")


def print_commonest(title: str, reasons: list[str]) -> None:
    print(title)
    # Names and numbers would keep reasons of one family apart.
    for reason, count in Counter(re.sub(r"`[^`]*`|\d+", "_", reason)[:100] for reason in reasons).most_common(10):
        print(f"{count:7}  {reason}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="modules or packages, such as heapq.py or json; all by default")
    parser.add_argument("--timeout", default="1")
    parser.add_argument("--shard", default="1/1", help="I/N, for a sample")
    parser.add_argument("--only", help="kinds of obligation; by default all, the theory included")
    parser.add_argument("--max-memory", default="2048", help="MiB")
    options = parser.parse_args()
    library = Path(sysconfig.get_path("stdlib"))
    flags = [f"--timeout={options.timeout}", f"--shard={options.shard}", f"--max-memory={options.max_memory}"]
    flags.append("--no-gitignore")
    flags += [f"--exclude={pattern}" for pattern in TESTS] + [f"--only={options.only}"] * bool(options.only)
    run = checked(*(library / part for part in options.parts or ["."]), *flags)

    functions = run.functions
    counts = Counter(map(termination, functions))
    faults = run.faults
    unread = [file for file in run.files if file["error"]]
    stopped = [one for one in functions if any("the worker" in each["evidence"] for each in one["obligations"])]
    print(f"Python {sys.version.split()[0]}: {len(run.files)} files, {len(functions)} functions to check")
    print(f"{run.seconds:.0f} s at --timeout {options.timeout}, largest process {run.mebibytes:.0f} MiB")
    print("terminates:", ", ".join(f"{count} {status}" for status, count in counts.most_common()))
    print(f"decided: {(counts['proved'] + counts['refuted']) / max(len(functions), 1):.1%}")
    print_commonest("unsupported:", [one["unsupported"]["message"] for one in functions if one["unsupported"]])
    causes = [each["cause"] for one in functions for each in one["obligations"] if each["cause"]]
    print_commonest("causes:", causes)
    for line in [*faults, *(f"{file['path']}: {file['error']['message']}" for file in unread)]:
        print(line)
    print(f"{len(faults)} internal faults, {len(unread)} files not read, {len(stopped)} workers stopped at a limit")
    return int(bool(faults or unread))


if __name__ == "__main__":
    sys.exit(main())
