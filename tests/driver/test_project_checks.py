"""The type check and the import contracts can fail, wherever the mistake is."""

import shutil
import subprocess
import sys

from tests.driver.command import ROOT, write


def check(name, folder, files):
    packages = ("pdefs", "pdefs/checking", "cli", "obligations", "solver", "solver/core", "solver/searches")
    write(folder, {f"{package}/__init__.py": "" for package in (*packages, "solver/lemmas")} | files)
    shutil.copytree(ROOT / ".ci", folder / ".ci")
    shutil.copy(ROOT / "pyproject.toml", folder)
    return subprocess.run([sys.executable, folder / ".ci/as_installed.py", name], capture_output=True, text=True)


def test_the_type_check_sees_mapped_folders_and_misses_unmapped_ones(tmp_path):
    done = check("types", tmp_path, {"solver/core/wrong.py": "x: int = ''\n", "extra/unmapped.py": ""})
    assert done.returncode == 1
    assert "solver/core/wrong.py:1: error: Incompatible types" in done.stdout
    assert "extra/unmapped.py: error: mypy did not see this file" in done.stdout


def test_every_import_contract_can_be_broken(tmp_path):
    files = {"obligations/a.py": "import z3, rich, typer\n", "solver/core/b.py": "import pdefs.solver.searches\n"}
    files |= {"cli/c.py": "import pdefs.cli.d\n", "cli/d.py": "def late():\n    import pdefs.cli.c\n"}
    files |= {"solver/core/seal.py": "", "solver/forger.py": "import pdefs.solver.core.seal\n"}
    done = check("imports", tmp_path, files)
    assert done.returncode == 1
    assert "Contracts: 0 kept" in done.stdout
    assert "pdefs.cli.c -> pdefs.cli.d" in done.stdout
