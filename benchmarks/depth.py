"""The obligation `depth` on published packages, with each overflow replayed in CPython. Exits 1 if one is not real.

python -m benchmarks.depth LIST [NAME...]

LIST has one `name==version` a line, or a folder to put on the import path. A replay counts the calls of the package's
own functions that nest, and must pass the limit.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import zipfile
from collections import Counter
from pathlib import Path

from benchmarks.checked import checked

_WHEELS = Path(tempfile.gettempdir()) / "pdefs-packages"
_REPLAY = """
import importlib, os, sys, threading
root, module, call, limit = *sys.argv[1:4], int(sys.argv[4])
try:
    scope = vars(importlib.import_module(module))
except Exception:
    sys.exit(3)
COMPREHENSIONS = ("<listcomp>", "<setcomp>", "<dictcomp>", "<genexpr>")
depth = 0

def watch(frame, event, _):
    global depth
    if frame.f_code.co_filename.startswith(root) and frame.f_code.co_name not in COMPREHENSIONS:
        depth += (event == "call") - (event == "return")
        if depth > limit:
            os._exit(0)

def run():
    sys.setprofile(watch)
    eval(call, scope)

sys.setrecursionlimit(20 * limit + 100)
threading.stack_size(512 << 20)
thread = threading.Thread(target=run)
thread.start()
thread.join()
sys.exit(1)
"""
_OUTCOMES = {0: "overflows", 1: "WRONG", 3: "not importable"}


def folder_of(entry: str) -> Path:
    if Path(entry).is_dir():
        return Path(entry).resolve()
    folder = _WHEELS / entry.replace("==", "-")
    if not folder.exists():
        with tempfile.TemporaryDirectory() as scratch:
            options = ["--quiet", "--no-deps", "--only-binary=:all:", "--platform=any", "--dest", scratch]
            subprocess.run([sys.executable, "-m", "pip", "download", *options, entry], check=True)
            with zipfile.ZipFile(next(Path(scratch).glob("*.whl"))) as wheel:
                wheel.extractall(folder)
    return folder


def replayed(root: Path, path: str, call: str, limit: int) -> str:
    module = ".".join(Path(path).resolve().relative_to(root).with_suffix("").parts).removesuffix(".__init__")
    command = [sys.executable, "-B", "-c", _REPLAY, str(root), module, call, str(limit)]
    with tempfile.TemporaryDirectory() as scratch:
        try:
            environment = os.environ | {"PYTHONPATH": str(root)}
            done = subprocess.run(command, cwd=scratch, env=environment, capture_output=True, timeout=60)
        except subprocess.TimeoutExpired:
            return "too slow to replay"
    return _OUTCOMES.get(done.returncode, "WRONG")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("list", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--limit", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--timeout", type=float, default=10)
    options = parser.parse_args()
    flags = f"--recursion-limit={options.limit}", f"--jobs={options.jobs}", f"--timeout={options.timeout}"
    total: Counter[str] = Counter()
    for entry in options.list.read_text().split():
        if options.names and entry.partition("==")[0] not in options.names:
            continue
        root, counts = folder_of(entry), Counter[str]()
        run = checked(root, "--only=depth", "--no-cache", *flags)
        for file in run.files:
            for function in file["functions"]:
                counts["faults"] += bool(function.get("fault"))
                for found in function["obligations"]:
                    counts[found["status"]] += 1
                    if example := found["counterexample"]:
                        counts[outcome := replayed(root, file["path"], example["call"], options.limit)] += 1
                        print(f"    {outcome}: {function['name']}: {example['call']}")
        print(f"{entry}: {_listed(counts)}, in {run.seconds:.0f} s", flush=True)
        total += counts
    print(f"all: {_listed(total)}")
    return int(bool(total["WRONG"] or total["faults"]))


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {what}" for what, count in sorted(counts.items()) if count) or "no recursive function"


if __name__ == "__main__":
    sys.exit(main())
