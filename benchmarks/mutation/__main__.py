"""Puts small faults into solver/core/, one at a time. Exits 1 unless the tests notice each, or it is listed.

python -m benchmarks.mutation --jobs 2
python -m benchmarks.mutation checker.py --mutant _flaw_in_run --verbose

equivalent/NAME.txt lists the mutants of NAME.py that no test can tell from the original, or that could change no
verdict: one or more names, each on its own line, and then the reason, indented. Needs `os.fork`.
"""

import argparse
import os
import sys
import time
from importlib import import_module
from pathlib import Path

import pytest

from benchmarks.mutation.mutants import Mutant, mutants_of
from benchmarks.mutation.trials import Trials

HERE = Path(__file__).parent
TESTS = HERE.parents[1] / "tests" / "core"


def core_files() -> dict[str, Path]:
    """The core's modules, imported, by the names of their files."""
    folder = Path(import_module("pdefs.solver.core").__path__[0])
    modules = [import_module(f"pdefs.solver.core.{path.stem}") for path in sorted(folder.glob("[a-z]*.py"))]
    return {(path := Path(module.__file__ or "")).name: path for module in modules}


def listed(path: Path) -> dict[str, str]:
    """The reason for each listed mutant of a file."""
    source = HERE / "equivalent" / f"{path.stem}.txt"
    reasons: dict[str, str] = {}
    names: list[str] = []
    for line in source.read_text(encoding="utf-8").splitlines() if source.exists() else ():
        if line.startswith(" "):
            reasons |= dict.fromkeys(names, line.strip())
            names = []
        elif line:
            names.append(line)
    if names:
        sys.exit(f"{source}: no reason is given for {names[0]}")
    return reasons


def main() -> int:
    files = core_files()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="*", help="files of the core; by default all")
    parser.add_argument("--mutant", action="append", default=[], help="only mutants with this in their names")
    parser.add_argument("--tests", action="append", default=[], help="run these instead of tests/core")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--listed", action="store_true", help="try the listed mutants too; none may be killed")
    parser.add_argument("--names", action="store_true", help="print the mutants, and run nothing")
    parser.add_argument("--verbose", action="store_true", help="print the test that kills each mutant")
    options = parser.parse_args()
    if unknown := [name for name in options.files if Path(name).name not in files]:
        parser.error(f"{unknown[0]} is not one of {', '.join(files)}")
    paths = [files[Path(name).name] for name in options.files or files]
    every = [mutant for path in paths for mutant in mutants_of(path)]
    reasons = {name: reason for path in paths for name, reason in listed(path).items()}
    chosen = [each for each in every if not options.mutant or any(part in each.name for part in options.mutant)]
    if not chosen or options.jobs < 1:
        parser.error("--jobs must be at least 1" if chosen else "no mutant is selected")
    if options.names:
        print("\n".join(each.name for each in chosen))
        return 0

    faults = [f"listed, but there is no such mutant: {name}" for name in reasons.keys() - {m.name for m in every}]
    killers: dict[str, str | None] = {}

    def report(mutant: Mutant, killer: str | None) -> None:
        killers[mutant.name] = killer
        if (killer is None) != (mutant.name in reasons):
            faults.append(f"{'listed, but killed' if killer else 'survived'}: {mutant.name}  [line {mutant.lines[0]}]")
        if options.verbose:
            print(f"{mutant.name}\n    {killer or 'survived'}", flush=True)

    started = time.monotonic()
    tried = [each for each in chosen if options.listed or each.name not in reasons]
    flags = ["-qq", "-s", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:xdist"]
    pytest.main([*flags, *(options.tests or [str(TESTS)])], plugins=[Trials(tried, options.jobs, report)])
    if len(killers) < len(tried):
        return 2
    for fault in faults:
        print(fault)
    killed, spared = sum(map(bool, killers.values())), sum(each.name in reasons for each in chosen)
    survived = sum(killer is None and name not in reasons for name, killer in killers.items())
    seconds = time.monotonic() - started
    print(f"{len(chosen)} mutants: {killed} killed, {spared} listed, {survived} survived, in {seconds:.0f} s")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
