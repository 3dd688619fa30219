"""Default runs on real packages, beside a cold mypy: first, cached, after one edit, and with one worker.

It works on copies. Exits 1 on a missed target.
"""

import argparse
import ast
import json
import re
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.checked import CHECK, Checked, checked, judged, measured
from benchmarks.wheels import expanded, folder_of

PACKAGES = ("pypdf==7.4.1", "markdown==3.11.4", "pycparser==3.12")


def edit_a_leaf(folder: Path, first: Checked) -> str:
    """Adds a statement to the middle one of the reported functions that name no other function of the package. All
    that stands below it moves."""
    trees = {file["path"]: ast.parse((folder / file["path"]).read_bytes()) for file in first.files if not file["error"]}
    defined = [
        (path, node) for path, tree in trees.items() for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)
    ]
    names = {node.name for _, node in defined}
    reported = {(file["path"], each["line"]) for file in first.files for each in file["functions"]}
    candidates = [(path, node) for path, node in defined if node.body[-1].lineno > node.lineno]
    candidates = [(path, node) for path, node in candidates if (path, node.lineno) in reported]
    if not candidates:
        sys.exit("no function is reported on, so there is none to edit")

    def callees(function: ast.FunctionDef) -> int:
        called = (each.func for each in ast.walk(function) if isinstance(each, ast.Call))
        return len(names & {getattr(each, "attr", getattr(each, "id", "")) for each in called})

    fewest = min(callees(node) for _, node in candidates)
    leaves = [(path, node) for path, node in candidates if callees(node) == fewest]
    path, leaf = leaves[len(leaves) // 2]
    last, lines = leaf.body[-1], (folder / path).read_bytes().split(b"\n")
    start = min(each.lineno for each in [last, *getattr(last, "decorator_list", ())]) - 1
    lines.insert(start, lines[start][: last.col_offset] + b"for _edited in range(3): pass")
    (folder / path).write_bytes(b"\n".join(lines))
    return f"{path}: {leaf.name}"


def differing(one: Checked, other: Checked) -> list[str]:
    """The functions with different reports, but for those that the clock may have had a part in."""

    def reports(run: Checked) -> dict[str, str]:
        return {f"{f['path']}:{each['line']}": json.dumps(each) for f in run.files for each in f["functions"]}

    ours, theirs = reports(one), reports(other)
    changed = [place for place in ours | theirs if ours.get(place) != theirs.get(place)]
    return [each for each in changed if not re.search("out of time|the worker", f"{ours.get(each)}{theirs.get(each)}")]


def measure(name: str, folder: Path, options: argparse.Namespace) -> list[tuple[str, bool]]:
    parts = sorted(each.name for each in folder.iterdir() if each.suffix == ".py" or (each / "__init__.py").is_file())
    parts = parts or ["."]
    mypy = measured(sys.executable, "-m", "mypy", "--check-untyped-defs", "--cache-dir=.mypy", *parts, folder=folder)
    if mypy.exit_code not in (0, 1) or not mypy.output:
        sys.exit(f"mypy did not check {name}: {mypy.output.decode()}")
    flags = [*parts, "--jobs=2", "--cache", "--cache-dir=.cache"]
    first, second = checked(*flags, folder=folder), checked(*flags, folder=folder)
    lines = measured(*CHECK, *flags, folder=folder).output.count(b"\n")
    leaf = edit_a_leaf(folder, first)
    edited = checked(*flags, folder=folder)
    verdicts = Counter(each["verdict"] for each in first.functions)
    print(f"{name}: {', '.join(f'{count} {verdict}' for verdict, count in verdicts.most_common())}; edited {leaf}")
    runs = {"mypy": mypy, "first": first, "second": second, "edited": edited}
    print(" ", ", ".join(f"{title} {run.seconds:.2f} s" for title, run in runs.items()))
    slower, again, after = first.seconds / mypy.seconds, second.seconds / first.seconds, edited.seconds / first.seconds
    results = [
        (f"a first run takes {slower:.1f} times mypy's time (at most 10, toward 2)", slower <= 10),
        (f"a second takes {again:.1%} of the first (at most 5%, or 1.5 s)", again <= 0.05 or second.seconds <= 1.5),
        ("a second gives the same report", not differing(first, second)),
        (f"after an edit it takes {after:.1%} (at most 15%)", after <= 0.15),
        (f"the largest process has {first.mebibytes:.0f} MiB (under 500 MB)", first.mebibytes * 2**20 < 500e6),
        (f"the text has {lines} lines (under 200)", lines < 200),
        (f"there are {len(first.faults)} faults", not first.faults),
    ]
    if not options.no_serial:
        serial = checked(*parts, "--jobs=1", "--no-cache", folder=folder)
        speed, changed = serial.seconds / first.seconds, differing(edited, serial)
        results += [
            (f"--jobs 2 is {speed:.2f} times as fast as 1 (at least 1.8)", speed >= 1.8),
            (
                f"{len(changed)} reports differ from those of a fresh run with one worker {changed[:5] or ''}",
                not changed,
            ),
        ]
    return [(f"{name}: {statement}", met) for statement, met in results]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "packages", nargs="*", default=PACKAGES, help="each a name==version, a folder or a list of them"
    )
    parser.add_argument("--no-serial", action="store_true", help="leave out the run with one worker")
    options, code = parser.parse_args(), 0
    for name in expanded(options.packages):
        with tempfile.TemporaryDirectory() as scratch:
            source = folder_of(name)
            is_package = (source / "__init__.py").is_file()
            copy = Path(scratch, source.name)
            shutil.copytree(source, copy, ignore=shutil.ignore_patterns(".*", "__pycache__"))
            code |= judged(measure(name, Path(scratch) if is_package else copy, options))
    return code


if __name__ == "__main__":
    sys.exit(main())
