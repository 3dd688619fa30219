"""One whole run of `pdefs check`, measured from outside."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Checked:
    seconds: float
    mebibytes: float
    """The peak resident memory of the largest process, workers included."""
    exit_code: int
    files: list[dict[str, Any]]

    @property
    def functions(self) -> list[dict[str, Any]]:
        return [function for file in self.files for function in file["functions"]]


def checked(*arguments: object, environment: dict[str, str] | None = None) -> Checked:
    command = [sys.executable, "-m", "pdefs", "check", "--isolated", "--format=json", *map(str, arguments)]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | (environment or {})) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
    if not output:
        sys.exit(f"pdefs check wrote no report, and exited {process.returncode}")
    mebibytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Checked(seconds, mebibytes, process.returncode, json.loads(output)["files"])
