"""How much of `terminates` is decided in published packages, with CPython as the referee of each counterexample.

The functions that count are found here, not by pdefs: those with a `while` of their own, or a call of themselves by
name. Replaying imports the package. Exits 1 on a false counterexample, a fault or a missed target.
"""

import argparse
import ast
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.algorithms import obligation, reason, replay
from benchmarks.checked import checked, judged
from benchmarks.stdlib import print_commonest
from benchmarks.wheels import expanded, folder_of

PACKAGES = (
    *("boltons==26.2.0", "click==8.5.1", "dnspython==2.9.2", "markdown==3.11.4", "more-itertools==11.2.1"),
    *("mutagen==1.48.1", "packaging==26.4", "pyasn1==0.6.5", "pycparser==3.12", "pypdf==7.4.1", "rsa==4.9.1"),
    *("sqlparse==0.6.1", "tomlkit==0.15.3"),
)
DECIDED = ("proved outright", "proved under assumptions", "refuted")
_Def = ast.FunctionDef | ast.AsyncFunctionDef


@dataclass(frozen=True)
class Row:
    place: str
    name: str
    outcome: str
    detail: str = ""
    cause: str = ""
    assumed: tuple[str, ...] = ()


class _Repeating(ast.NodeVisitor):
    def __init__(self) -> None:
        self.found: dict[_Def, None] = {}
        self._around: list[_Def | ast.ClassDef] = []

    def _enter(self, node: _Def | ast.ClassDef) -> None:
        self._around.append(node)
        for statement in node.body:
            self.visit(statement)
        self._around.pop()

    visit_FunctionDef = visit_AsyncFunctionDef = visit_ClassDef = _enter

    def visit_While(self, node: ast.While) -> None:
        if self._around and isinstance(function := self._around[-1], _Def):
            self.found[function] = None
        self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> None:
        match self._around[-2:], node.func:
            case [ast.ClassDef(), function], callee:
                is_own = isinstance(callee, ast.Attribute) and ast.unparse(callee.value) in ("self", "cls")
                name = callee.attr if is_own else None
            case [*_, function], ast.Name(name):
                pass
            case _:
                function = name = None
        if isinstance(function, _Def) and function.name == name:
            self.found[function] = None
        self.generic_visit(node)


def rows(folder: Path, files: list[dict[str, Any]], seconds: int) -> Iterator[Row]:
    reported = {Path(file["path"]): {each["line"]: each for each in file["functions"]} for file in files}
    for path in sorted(folder.rglob("*.py")):
        finder, relative = _Repeating(), path.relative_to(folder)
        try:
            finder.visit(ast.parse(path.read_bytes()))
        except SyntaxError:
            continue
        for node in finder.found:
            place, function = f"{folder.name}/{relative}:{node.lineno}", reported.get(relative, {}).get(node.lineno)
            if function is None:
                yield Row(place, node.name, "missing")
            else:
                yield Row(place, function["name"], *outcome(function, folder, path, seconds))


def outcome(function: dict[str, Any], folder: Path, path: Path, seconds: int) -> tuple[Any, ...]:
    verdict = obligation(function)
    if function["fault"] or function["unsupported"] or not verdict:
        return "refused" if function["unsupported"] else "missing", reason(function)
    if verdict["status"] == "proved":
        kinds = tuple(sorted({each["kind"] for each in verdict["assumes"]}))
        return DECIDED[bool(kinds)], verdict["evidence"], "", kinds
    if verdict["status"] == "refuted":
        call = verdict["counterexample"]["call"]
        result = replay(folder, path, call, seconds)
        return {"confirmed": "refuted", "false": "WRONG"}.get(
            result.partition(":")[0], "not replayed"
        ), f"{call}: {result}"
    kind = "stall" if verdict["stall"] else "waiting" if verdict["waits"] else "undecided"
    return kind, verdict["evidence"], verdict["cause"] or verdict["evidence"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "packages", nargs="*", default=PACKAGES, help="each a name==version, a folder or a list of them"
    )
    parser.add_argument("--timeout", default="5")
    parser.add_argument("--jobs", default="2")
    parser.add_argument("--faults", action="store_true", help="check all the default obligations, the theory included")
    parser.add_argument("--replay-seconds", type=int, default=1)
    parser.add_argument("--rows", type=Path, help="write a line for each function to this file")
    options = parser.parse_args()
    flags = [f"--timeout={options.timeout}", f"--jobs={options.jobs}", "--no-gitignore"]
    flags += [] if options.faults else ["--only=terminates"]

    found, faults, seconds = list[Row](), list[str](), 0.0
    for name in expanded(options.packages):
        folder = folder_of(name)
        run = checked(".", *flags, folder=folder)
        own = list(rows(folder, run.files, options.replay_seconds))
        counts = ", ".join(f"{count} {each}" for each, count in Counter(row.outcome for row in own).most_common())
        print(f"{name}: {counts}; {run.seconds:.0f} s, {run.mebibytes:.0f} MiB", flush=True)
        found, faults, seconds = found + own, faults + run.faults, seconds + run.seconds
    if options.rows:
        fields = (
            (row.place, row.name, row.outcome, ",".join(row.assumed), " ".join(row.detail.split())) for row in found
        )
        options.rows.write_text("".join("\t".join(each) + "\n" for each in fields), encoding="utf-8")

    counts = Counter(row.outcome for row in found)

    def share(*outcomes: str) -> float:
        return sum(counts[each] for each in outcomes) / max(len(found), 1)

    print(f"{len(found)} functions, in {seconds:.0f} s at --timeout {options.timeout}")
    for each, count in counts.most_common():
        print(f"{count:7}  {share(each):6.1%}  {each}")
    print_commonest("assumed:", [kind for row in found for kind in row.assumed])
    print_commonest("causes:", [row.cause for row in found if row.cause])
    print_commonest(
        "refused or missing:", [row.detail or "not reported" for row in found if row.outcome in ("refused", "missing")]
    )
    for line in [*faults, *(f"{row.place}: {row.detail}" for row in found if row.outcome in ("WRONG", "not replayed"))]:
        print(line)
    decided, outright, lost = share(*DECIDED), share("proved outright", "refuted"), share("refused", "missing")
    return judged(
        [
            (f"{decided:.1%} are decided (at least 40%); {outright:.1%} with no assumption", decided >= 0.4),
            (f"{lost:.1%} are refused or missing (at most 3%)", lost <= 0.03),
            (f"{counts['WRONG']} counterexamples are false", not counts["WRONG"]),
            (f"there are {len(faults)} faults", not faults),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
