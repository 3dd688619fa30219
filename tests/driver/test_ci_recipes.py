"""The commands in the documented CI jobs do what the page says."""

import os
import re
import subprocess
import sys
from pathlib import Path

import yaml

from tests.driver.command import FACT, ROOT, environment, write

PAGE = (ROOT / "docs/ci.md").read_text(encoding="utf-8")


def recipes():
    return [yaml.safe_load(block) for block in re.findall(r"(?s)```yaml\n(.*?)```", PAGE)]


def run_step(script, folder):
    """With one finding in the baseline, made as the page says, and one that is new."""
    write(folder, {"src/old.py": FACT.replace("fact", "accepted"), "summary": ""})
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = environment(PATH=path, GITHUB_STEP_SUMMARY=str(folder / "summary"))
    (first,) = re.findall(r"(?s)```sh\n(.*?)```", PAGE)
    subprocess.run(first, shell=True, cwd=folder, env=variables, capture_output=True, check=True)
    write(folder, {"src/fact.py": FACT})
    return subprocess.run(script, shell=True, cwd=folder, env=variables, capture_output=True, text=True)


def test_the_github_job(tmp_path):
    *_, check, upload = recipes()[0]["jobs"]["pdefs"]["steps"]
    done = run_step(check["run"], tmp_path)
    assert done.returncode == 1
    assert re.match(r"::error .*file=src/fact.py,line=2", done.stdout)
    assert "accepted(-1)" not in done.stdout + (tmp_path / upload["with"]["sarif_file"]).read_text(encoding="utf-8")
    for name in ("summary", upload["with"]["sarif_file"]):
        assert "fact(-1)" in (tmp_path / name).read_text(encoding="utf-8")


def test_the_gitlab_job(tmp_path):
    job = recipes()[1]["pdefs"]
    assert run_step(job["script"][-1], tmp_path).returncode == 1
    for name in (*job["artifacts"]["paths"], job["artifacts"]["reports"]["junit"]):
        assert "fact(-1)" in (tmp_path / name).read_text(encoding="utf-8")
