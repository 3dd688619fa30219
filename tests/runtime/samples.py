import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

VERSIONS = ["3.11", "3.12", "3.13"]
ROOT = Path(__file__).resolve().parents[2]


def ackermann(decorator="@partial", type_="int"):
    return f"""
{decorator}
def ack(x: {type_}, y: {type_}) -> int:
    if x == 0:
        return y + 1
    if y == 0:
        return ack(x - 1, 1)
    return ack(x - 1, ack(x, y - 1))
"""


def find_python(version):
    if version == "{}.{}".format(*sys.version_info):
        return sys.executable
    candidates = [*Path.home().glob(f".pyenv/versions/{version}.*/bin/python"), shutil.which(f"python{version}")]
    for python in filter(None, candidates):
        if subprocess.run([python, "-c", ""], capture_output=True).returncode == 0:
            return python
    return pytest.skip(f"Python {version} is not installed")


def start_script(folder, text, python=sys.executable, **environment):
    """Runs `text` in a process of its own. Another Python finds pdefs, and nothing else, in a folder of links."""
    if python != sys.executable:
        package = folder / "links" / "pdefs"
        package.mkdir(parents=True)
        for path in [*(ROOT / "pdefs").iterdir(), ROOT / "obligations", ROOT / "solver"]:
            (package / path.name).symlink_to(path)
        environment["PYTHONPATH"] = str(package.parent)
    script = folder / "script.py"
    script.write_text(textwrap.dedent(text), encoding="utf-8")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([python, script], env={**os.environ, **environment}, cwd=folder, **pipes)


def run_script(folder, text, python=sys.executable, **environment):
    process = start_script(folder, text, python, **environment)
    output, errors = process.communicate(timeout=120)
    assert (errors, process.returncode) == ("", 0)
    return output.split()
