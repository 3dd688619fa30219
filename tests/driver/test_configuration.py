import re
from dataclasses import fields

import pytest

from pdefs.checking.configuration import KEYS, configured
from pdefs.checking.errors import UsageError
from pdefs.checking.options import Options
from pdefs.report import THEORY_KINDS, Kind
from tests.driver.command import DOWN, FACT, ROOT, functions, pdefs, statuses, write


def test_the_file_sets_options_and_flags_override_it(tmp_path):
    table = '[tool.pdefs]\nformat = "json"\nonly = ["no-crash"]\nexclude = ["/src/old"]\n'
    write(tmp_path, {"pyproject.toml": table, "src/a.py": FACT, "src/old/b.py": DOWN})
    found = functions(pdefs("check", ".", cwd=tmp_path / "src"))
    assert {name: statuses(one) for name, one in found.items()} == {"fact": {"no-crash": "proved"}}
    found = functions(pdefs("check", "src", "--only", "terminates", cwd=tmp_path))
    assert statuses(found["fact"]) == {"terminates": "refuted"}


def test_a_mistyped_key_is_named(tmp_path):
    write(tmp_path, {"pyproject.toml": "[tool.pdefs]\ntimout = 3\n", "a.py": ""})
    done = pdefs("check", "a.py", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "pyproject.toml: [tool.pdefs] has no key `timout`; did you mean `timeout`?" in done.stderr
    assert pdefs("check", "a.py", "--isolated", cwd=tmp_path).returncode == 0


def test_the_nearest_table_inside_the_repository_counts(tmp_path):
    write(
        tmp_path,
        {
            "pyproject.toml": "[tool.pdefs]\nbound = 1\n",
            "one/pyproject.toml": '\ufeff[tool.pdefs]\nbound = 2\nonly = "theory, guard"\n',
            "one/sub/pyproject.toml": '[project]\ndependencies = ["pdefs"]\n',
            "two/.git/HEAD": "",
        },
    )
    nearest = configured([str(tmp_path / "one/sub/a.py")], None, False)
    assert (nearest.bound, nearest.only) == (2, {*THEORY_KINDS, Kind.GUARD})
    assert configured([str(tmp_path / "one"), str(tmp_path / "two")], None, False).bound == 1
    assert configured([str(tmp_path / "two")], None, False) == Options()
    assert configured([str(tmp_path / "two")], tmp_path / "one/pyproject.toml", False).bound == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('timeout = "3"', "timeout: expected a number of seconds"),
        ("timeout = nan", "timeout: expected a number of seconds"),
        ("jobs = true", "jobs: expected a whole number"),
        ("max-memory = 1", "max-memory: expected a whole number from 32"),
        ("max_memory = 100", "did you mean `max-memory`"),
        ('strict = "yes"', "strict: expected true or false"),
        ('only = ["termnates"]', "did you mean `terminates`"),
        ("only = []", "at least one kind"),
        ("exclude = [1]", "exclude: expected a string"),
        ('without = ["x"]', "`x` is not a search; choose from"),
        ("timeout = ", "not valid TOML: Invalid value (at line 2"),
    ],
)
def test_a_bad_value_is_named(tmp_path, line, message):
    write(tmp_path, {"pyproject.toml": f"[tool.pdefs]\n{line}\n"})
    with pytest.raises(UsageError, match=re.escape(message)):
        configured([str(tmp_path)], None, False)


def test_every_key_is_an_option_and_is_documented():
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert {key.replace("-", "_") for key in KEYS} <= {field.name for field in fields(Options)}
    assert [key for key in KEYS if f"| `{key}` |" not in page] == []


@pytest.mark.parametrize("named", [True, False], ids=["named", "found"])
@pytest.mark.parametrize(
    ("encoding", "cause"),
    [
        ("utf-16", "is in UTF-16"),
        ("utf-16-le", "is in UTF-16"),
        ("utf-16-be", "is in UTF-16"),
        ("utf-32", "is in UTF-32"),
        ("cp1252", "pyproject.toml:2: byte 0xe9 is not UTF-8"),
    ],
)
def test_a_wrong_encoding_is_named(tmp_path, named, encoding, cause):
    write(tmp_path, {"pyproject.toml": '[tool.pdefs]\nexclude = ["é"]\n'.encode(encoding)})
    with pytest.raises(UsageError, match=cause):
        configured([str(tmp_path)], tmp_path / "pyproject.toml" if named else None, False)


def test_a_file_that_is_not_about_pdefs_may_be_in_any_encoding(tmp_path):
    write(tmp_path, {"pyproject.toml": "[tool.other]\n".encode("utf-16"), ".git/HEAD": ""})
    assert configured([str(tmp_path)], None, False) == Options()


def test_assumptions_and_the_limit_reach_the_solver_and_paths_start_at_the_file(tmp_path):
    table = (
        'no-assume = ["returns", "closed"]\nrecursion-limit = 50\ncache = false\ncache-dir = "kept"\nlevel = "error"'
    )
    write(tmp_path, {"pyproject.toml": f"[tool.pdefs]\n{table}\n"})
    options = configured([str(tmp_path)], None, False)
    assert (options.settings(None).no_assume, options.settings(None).recursion_limit) == ({"returns", "closed"}, 50)
    assert (options.cache, options.cache_dir, options.level) == (False, tmp_path / "kept", "error")
