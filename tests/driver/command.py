"""Runs the real command, and watches its processes."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PDEFS = [sys.executable, "-m", "pdefs"]

FACT = "def fact(n: int) -> int:\n    return 1 if n == 0 else n * fact(n - 1)\n"
DOWN = "def down(n: int) -> int:\n    return 0 if n <= 0 else down(n - 1)\n"
NOTHING = "def double(n: int) -> int:\n    return 2 * n\n"
UNSUPPORTED = "import pdefs\n\n@pdefs.partial(speed=2)\ndef walk(n: int) -> int:\n    return walk(n - 1)\n"


def countdowns(count, stem="down"):
    return "\n\n".join(DOWN.replace("down", f"{stem}{index}") for index in range(count))


def environment(**changes):
    unwanted = ("NO_COLOR", "FORCE_COLOR", "COLUMNS", "PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED", "PDEFS_TRACEBACK")
    return {name: value for name, value in os.environ.items() if name not in unwanted} | {"TERM": "xterm"} | changes


def start(*arguments, cwd, env=None, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"} | options
    return subprocess.Popen([*PDEFS, *map(str, arguments)], cwd=cwd, env=environment(**env or {}), **options)


def finish(process, text=None):
    try:
        stdout, stderr = process.communicate(text, timeout=120)
    finally:
        process.kill()
    assert "Traceback" not in (stderr or "")
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def pdefs(*arguments, text="", **options):
    return finish(start(*arguments, stdin=subprocess.PIPE, **options), text)


def functions(done):
    """The functions in a JSON report, by name."""
    return {function["name"]: function for file in json.loads(done.stdout)["files"] for function in file["functions"]}


def statuses(function):
    return {obligation["kind"]: obligation["status"] for obligation in function["obligations"]}


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())


def eventually(find):
    """What `find` gives, once that is something."""
    deadline = time.monotonic() + 60
    while not (found := find()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return found


def children(pid):
    return [int(entry.name) for entry in Path("/proc").glob("[0-9]*") if _status(entry.name)[1] == pid]


def descendants(pid):
    return [each for child in children(pid) for each in (child, *descendants(child))]


def workers_of(pid):
    """The processes that solve, without those that they are forks of."""
    return [each for each in descendants(pid) if not children(each)]


def is_running(pid):
    return _status(pid)[0] not in "ZX"


def _status(pid):
    try:
        state, parent = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:2]
    except (OSError, ValueError):
        return "X", 0
    return state, int(parent)
