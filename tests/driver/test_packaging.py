"""pdefs as others get it: from a wheel, from a git URL, and as a pre-commit hook. These need a package index."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from tests.driver.command import DOWN, FACT, ROOT, environment, write

SOURCE = {"pdefs": "pdefs", "cli": "pdefs/cli", "obligations": "pdefs/obligations", "solver": "pdefs/solver"}


def run(*command, cwd, expect=0, **variables):
    # Under a git hook these would turn git to the project's own repository.
    env = {name: value for name, value in environment(**variables).items() if not name.startswith("GIT_")}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == expect, done.stdout + done.stderr
    return done.stdout


def commit_all(folder):
    run("git", "init", "--quiet", cwd=folder)
    run("git", "add", ".", cwd=folder)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    run("git", *identity, "commit", "--quiet", "--message=Test", cwd=folder)
    return run("git", "rev-parse", "HEAD", cwd=folder).strip()


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A repository of the working tree as it is now, free of earlier builds."""
    folder = tmp_path_factory.mktemp("checkout")
    for name in SOURCE:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "README.md", ".pre-commit-hooks.yaml"):
        shutil.copy(ROOT / name, folder)
    commit_all(folder)
    return folder


def assert_works_when_installed_from(requirement, folder):
    """The dependencies are borrowed from this environment, but not its editable pdefs."""
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    (site,) = folder.glob("env/lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python, pdefs = folder / "env/bin/python", folder / "env/bin/pdefs"
    run(python, "-m", "pip", "install", "--no-deps", "--ignore-installed", requirement, cwd=folder)
    place = run(python, "-c", "import pdefs.solver; print(pdefs.solver.__file__)", cwd=folder)
    assert Path(place).is_relative_to(site)
    write(folder, {"fact.py": FACT})
    assert "fact(-1)" in run(pdefs, "check", "fact.py", "--report=html:report.html", cwd=folder, expect=1)
    assert run(pdefs, "run", "fact.py", "fact(5)", cwd=folder) == "120\n"


def test_the_wheel_holds_every_file_and_runs(checkout, tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, cwd=checkout)
    (wheel,) = tmp_path.glob("*.whl")
    tracked = (name.partition("/") for name in run("git", "ls-files", cwd=checkout).splitlines())
    expected = {f"{SOURCE[top]}/{rest}" for top, _, rest in tracked if top in SOURCE}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
    assert "pdefs/py.typed" in expected
    assert_works_when_installed_from(wheel, tmp_path)


def test_it_runs_when_installed_from_a_git_url(checkout, tmp_path):
    assert_works_when_installed_from(f"git+{checkout.as_uri()}", tmp_path)


def test_the_pre_commit_hook(checkout, tmp_path):
    """pre-commit installs only the declared dependencies, so this also shows that they are enough."""
    revision = run("git", "rev-parse", "HEAD", cwd=checkout).strip()
    project = tmp_path / "project"
    write(
        project,
        {
            ".pre-commit-config.yaml": f"repos:\n- repo: {checkout}\n  rev: {revision}\n  hooks:\n  - id: pdefs\n",
            "pyproject.toml": '[tool.pdefs]\nexclude = ["legacy.py"]\n',
            "good.py": DOWN,
            "bad one.py": FACT,
            "legacy.py": FACT,
        },
    )
    commit_all(project)
    hook = (sys.executable, "-m", "pre_commit", "run")
    homes = {"PRE_COMMIT_HOME": os.fspath(tmp_path / "home"), "PIP_COMPILE": "false"}
    assert "bad one.py:2:" in run(*hook, "--all-files", cwd=project, expect=1, **homes)
    assert "Passed" in run(*hook, "--files", "good.py", "legacy.py", cwd=project, **homes)
