"""Runs mypy or import-linter on the source, laid out as it is installed.

    as_installed.py types | imports

`cli/`, `obligations/` and `solver/` install inside `pdefs`. Neither tool follows that mapping, and both would pass
after seeing a part of the source. So they run on a scratch folder of links.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROJECT = ROOT / "pyproject.toml"
NOT_SOURCE = {"benchmarks", "build", "dist", "docs", "examples", "tests"}


def source_files() -> set[Path]:
    """Found without the mapping, so that a folder that is missing from it is noticed."""
    folders = [path for path in ROOT.iterdir() if path.name not in NOT_SOURCE and not path.name.startswith(".")]
    return {file for folder in folders if not (folder / "pyvenv.cfg").exists() for file in folder.rglob("*.py")}


def link(scratch: Path) -> None:
    mapping = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["tool"]["setuptools"]["package-dir"]
    for package, folder in mapping.items():
        for file in (ROOT / folder).rglob("*.py"):
            place = scratch.joinpath(*package.split("."), file.relative_to(ROOT / folder))
            place.parent.mkdir(parents=True, exist_ok=True)
            place.symlink_to(file)


def check_types(scratch: Path) -> int:
    options = ["--strict", "--verbose", "--config-file", str(PROJECT), "--cache-dir", str(ROOT / ".mypy_cache")]
    command = [sys.executable, "-m", "mypy", *options, "pdefs"]
    done = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
    print(re.sub(r"(?m)^pdefs/[^:]+", lambda path: in_checkout(scratch / path[0]), done.stdout), end="")
    if done.returncode > 1:
        print(re.sub(r"(?m)^LOG:.*\n", "", done.stderr), end="", file=sys.stderr)
    seen = {(scratch / path).resolve() for path in re.findall(r"Found source: +BuildSource\(path='(.+?)'", done.stderr)}
    expected = source_files()
    for file in sorted(expected - seen):
        print(f"{in_checkout(file)}: error: mypy did not see this file; add its folder to package-dir")
    print(f"mypy covered {len(expected & seen)} of {len(expected)} source files")
    return done.returncode or int(not expected <= seen)


def check_imports(scratch: Path) -> int:
    linter = Path(sys.executable).with_name("lint-imports")
    with_our_contract = os.environ | {"PYTHONPATH": str(ROOT / ".ci")}
    return subprocess.run([linter, PROJECT, "--no-cache", "--no-logo"], cwd=scratch, env=with_our_contract).returncode


def in_checkout(file: Path) -> str:
    return str(file.resolve().relative_to(ROOT))


def main() -> int:
    checks = {"types": check_types, "imports": check_imports}
    if len(sys.argv) != 2 or sys.argv[1] not in checks:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        link(Path(scratch))
        return checks[sys.argv[1]](Path(scratch))


if __name__ == "__main__":
    sys.exit(main())
