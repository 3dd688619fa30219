"""One whole run of a command, measured from outside."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

CHECK = (sys.executable, "-P", "-m", "pdefs", "check", "--isolated")


@dataclass(frozen=True)
class Measured:
    seconds: float
    mebibytes: float
    """The peak resident memory of the largest process, workers included."""
    exit_code: int
    output: bytes


@dataclass(frozen=True)
class Checked(Measured):
    files: list[dict[str, Any]]

    @property
    def functions(self) -> list[dict[str, Any]]:
        return [function for file in self.files for function in file["functions"]]

    @property
    def faults(self) -> list[str]:
        pairs = ((file, function) for file in self.files for function in file["functions"])
        return [f"{file['path']}: {each['name']}: {each['fault']}" for file, each in pairs if each["fault"]]


def measured(*command: object, environment: dict[str, str] | None = None, folder: Path | None = None) -> Measured:
    began, variables = time.perf_counter(), os.environ | (environment or {})
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, env=variables, cwd=folder) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
    mebibytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Measured(seconds, mebibytes, process.returncode, output)


def checked(*arguments: object, environment: dict[str, str] | None = None, folder: Path | None = None) -> Checked:
    run = measured(*CHECK, "--format=json", *arguments, environment=environment, folder=folder)
    if not run.output:
        sys.exit(f"pdefs check wrote no report, and exited {run.exit_code}")
    return Checked(**vars(run), files=json.loads(run.output)["files"])


def judged(results: list[tuple[str, bool]]) -> int:
    """Prints each statement with whether its target is met, and gives the exit code."""
    for statement, met in results:
        print(f"{'met   ' if met else 'MISSED'} {statement}", flush=True)
    return int(not all(met for _, met in results))
