"""The commands in the documented CI jobs do what the page says."""

import os
import re
import subprocess
import sys
from pathlib import Path

import yaml

from tests.driver.command import FACT, ROOT, environment, write


def recipes():
    page = (ROOT / "docs/ci.md").read_text(encoding="utf-8")
    return [yaml.safe_load(block) for block in re.findall(r"(?s)```yaml\n(.*?)```", page)]


def run_step(script, folder):
    write(folder, {"src/fact.py": FACT, "summary": ""})
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = environment(PATH=path, GITHUB_STEP_SUMMARY=str(folder / "summary"))
    return subprocess.run(script, shell=True, cwd=folder, env=variables, capture_output=True, text=True)


def test_the_github_job(tmp_path):
    *_, check, upload = recipes()[0]["jobs"]["pdefs"]["steps"]
    done = run_step(check["run"], tmp_path)
    assert done.returncode == 1
    assert re.match(r"::error .*file=src/fact.py,line=2", done.stdout)
    for name in ("summary", upload["with"]["sarif_file"]):
        assert "fact(-1)" in (tmp_path / name).read_text(encoding="utf-8")


def test_the_gitlab_job(tmp_path):
    job = recipes()[1]["pdefs"]
    assert run_step(job["script"][-1], tmp_path).returncode == 1
    for name in (*job["artifacts"]["paths"], job["artifacts"]["reports"]["junit"]):
        assert "fact(-1)" in (tmp_path / name).read_text(encoding="utf-8")
