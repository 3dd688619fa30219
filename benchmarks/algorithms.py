"""Decides termination for four folders of TheAlgorithms/Python, and replays each counterexample in CPython.

Then it looks for faults in every function of those folders, with the default obligations, the theory included.
Replaying imports the checkout's modules. Exits 1 on a false counterexample or a fault in pdefs.
"""

import argparse
import ast
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from benchmarks.checked import checked
from benchmarks.stdlib import print_commonest, termination

FOLDERS = ("maths", "searches", "bit_manipulation", "dynamic_programming")

_REPLAY = """
import importlib, os, resource, runpy, signal, sys
root, path, call, seconds = sys.argv[1:]
answer, sys.stdout = sys.stdout, open(os.devnull, "w")
def say(word):
    print(word, file=answer, flush=True)
    os._exit(0)
sys.path.insert(0, root)
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
try:
    if os.path.isfile(os.path.join(os.path.dirname(path), "__init__.py")):
        parts = os.path.relpath(path, root)[: -len(".py")].split(os.sep)
        scope = vars(importlib.import_module(".".join(parts).removesuffix(".__init__")))
    else:
        scope = runpy.run_path(path)
    code = compile(call, "<call>", "eval")
except BaseException as error:
    say(f"not replayed: {error!r}")
sys.setrecursionlimit(20_000)
signal.signal(signal.SIGALRM, lambda *_: say("confirmed"))
signal.alarm(int(seconds))
print("started", file=answer, flush=True)
try:
    eval(code, scope)
except (RecursionError, MemoryError):
    say("confirmed")
except BaseException as error:
    say(f"false: raises {type(error).__name__}")
say("false: returns")
"""


def repeats(function: ast.FunctionDef) -> bool:
    return any(
        isinstance(node, ast.While) or (isinstance(node, ast.Call) and ast.unparse(node.func) == function.name)
        for node in ast.walk(function)
    )


def selected(path: Path) -> list[str]:
    """The top-level functions that call themselves or contain `while`. None, if this Python cannot parse the file."""
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError:
        return []
    return list(dict.fromkeys(node.name for node in tree.body if isinstance(node, ast.FunctionDef) and repeats(node)))


def replay(root: Path, path: Path, call: str, seconds: int) -> str:
    """Whether a call that is said never to end outlasts the limits on time, stack and memory."""
    command = [sys.executable, "-B", "-c", _REPLAY, str(root), str(path), call, str(seconds)]
    with tempfile.TemporaryDirectory() as folder:
        try:
            done = subprocess.run(
                command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=seconds + 20
            )
        except subprocess.TimeoutExpired as expired:
            # One long operation on a huge number holds the alarm off.
            return "confirmed" if b"started" in (expired.stdout or b"") else "not replayed: the import hangs"
    last = done.stdout.strip().rpartition("\n")[2]
    return last if done.returncode == 0 and last else f"not replayed: Python exited {done.returncode}"


def obligation(function: dict[str, Any]) -> dict[str, Any]:
    return next((each for each in function["obligations"] if each["kind"] == "terminates"), {})


def reason(function: dict[str, Any]) -> str:
    if function["unsupported"]:
        return f"unsupported: {function['unsupported']['message']}"
    return f"fault: {function['fault']}" if function["fault"] else obligation(function).get("evidence", "no verdict")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--timeout", default="5")
    parser.add_argument("--replay-seconds", type=int, default=2)
    parser.add_argument("--every", type=int, default=1, help="take every Nth file, for a sample")
    parser.add_argument("--no-faults", action="store_true", help="do not look for faults in all the other obligations")
    options = parser.parse_args()
    root = options.checkout.resolve()
    if missing := [folder for folder in FOLDERS if not (root / folder).is_dir()]:
        parser.error(f"{root} has no folder {missing[0]}; give a checkout of TheAlgorithms/Python")
    paths = sorted(path for folder in FOLDERS for path in (root / folder).rglob("*.py"))
    files = [(path, names) for path in paths if (names := selected(path))][:: options.every]

    verdicts, replays, reasons, faults = Counter[str](), Counter[str](), list[str](), 0
    for path, names in files:
        flags = [f"--function={name}" for name in names]
        run = checked(path, "--only=terminates", f"--timeout={options.timeout}", "--no-gitignore", *flags)
        reported = {function["name"]: function for function in run.functions}
        for name in names:
            function, where = reported.get(name), f"{path.relative_to(root)}: {name}"
            verdicts[verdict := termination(function) if function else "not reported"] += 1
            faults += bool(function is None or function["fault"])
            if function and verdict == "refuted":
                call = obligation(function)["counterexample"]["call"]
                result = replay(root, path, call, options.replay_seconds)
                replays[result.partition(":")[0]] += 1
                print(f"refuted    {where}: {call}: {result}", flush=True)
            elif verdict != "proved":
                reasons.append(reason(function) if function else verdict)
                print(f"undecided  {where}: {reasons[-1]}", flush=True)

    if not options.no_faults:
        whole = checked(*paths[:: options.every], f"--timeout={options.timeout}")
        print(
            *whole.faults,
            f"{len(whole.faults)} faults in {len(whole.functions)} functions, on all obligations",
            sep="\n",
        )
        faults += len(whole.faults)

    decided, total = verdicts["proved"] + verdicts["refuted"], verdicts.total()
    print_commonest("reasons:", reasons)
    print("terminates:", ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()))
    print(f"decided: {decided} of {total}, {decided / max(total, 1):.1%}, at --timeout {options.timeout}")
    print("counterexamples:", ", ".join(f"{replays[each]} {each}" for each in ("confirmed", "false", "not replayed")))
    return int(bool(replays["false"] or faults))


if __name__ == "__main__":
    sys.exit(main())
