import os
import subprocess

import pytest

from pdefs.checking.discovery import discover
from pdefs.checking.errors import UsageError
from pdefs.checking.options import Options
from tests.driver.command import write


@pytest.fixture
def tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    subprocess.run(["git", "init", "--quiet"], check=True)
    return lambda *names, **files: write(tmp_path, dict.fromkeys(names, "") | files)


def test_a_walk_finds_what_git_would(tree):
    tree("a.py", "top.py", "a_gen.py", "out/b.py", "src/top.py", "src/b_gen.py", "src/keep_gen.py", "src/out/c.py")
    tree("src/deep/local.py", "src/deep/fine.py", "local.py", "private.py", "with space/é.py", "out/keep_gen.py")
    tree(
        **{
            ".gitignore": "*_gen.py\r\n/top.py\r\nout/\r\n!out/keep_gen.py\r\n!\r\n[z-a]\r\n",
            "src/.gitignore": "!keep_gen.py\ndeep/local.py\n",
            ".git/info/exclude": "private.py\n",
        }
    )
    for folder in (".", "src", "src/deep"):
        listing = ["git", "ls-files", "-z", "--others", "--exclude-standard", folder]
        listed = subprocess.run(listing, capture_output=True, encoding="utf-8", check=True).stdout.split("\0")
        assert sorted(discover([folder], Options())) == sorted(name for name in listed if name.endswith(".py"))
    assert "out/b.py" in discover(["."], Options(gitignore=False))


def test_the_usual_folders_are_left_out(tree):
    tree("a.py", "notes.txt", ".tox/a.py", "build/a.py", "node_modules/a.py", "env/pyvenv.cfg", "env/a.py")
    tree("pkg/build/__init__.py")
    assert discover(["."], Options()) == ["a.py", "pkg/build/__init__.py"]


def test_what_is_named_is_checked_although_ignored(tree):
    tree("build/a.py", "script", **{".gitignore": "build/\nscript\n"})
    assert discover(["script", "build"], Options(exclude=("build",))) == ["build/a.py", "script"]


def test_excludes_reach_named_files_only_when_forced(tree):
    tree("a.py", "vendor/b.py")
    assert discover(["."], Options(exclude=("vendor/",))) == ["a.py"]
    assert discover(["vendor/b.py"], Options(exclude=("vendor/",))) == ["vendor/b.py"]
    assert discover(["vendor/b.py", "a.py"], Options(exclude=("vendor/",), force_exclude=True)) == ["a.py"]


def test_a_bad_exclude_is_named(tree):
    with pytest.raises(UsageError, match="`!` is not a valid pattern"):
        discover(["."], Options(exclude=("!",)))


def test_each_file_is_found_once_despite_links_and_pipes(tree):
    tree("src/a.py")
    os.symlink("..", "src/loop")
    os.symlink("a.py", "src/b.py")
    os.symlink("gone.py", "src/dangling.py")
    os.mkfifo("src/pipe.py")
    assert discover(["src", "src/a.py", "."], Options()) == ["src/a.py"]


def test_excludes_apply_to_a_folder_outside_the_project(tmp_path):
    for name in ("project/empty.py", "elsewhere/kept.py", "elsewhere/tests/left_out.py"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("")
    found = discover([str(tmp_path / "elsewhere")], Options(root=tmp_path / "project", exclude=("tests/",)))
    assert found == [str(tmp_path / "elsewhere" / "kept.py")]
