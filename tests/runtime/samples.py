import os
import subprocess
import sys
import textwrap
from pathlib import Path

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
    output, errors = start_script(folder, text, python, **environment).communicate(timeout=120)
    assert not errors
    return output.split()
