"""What was released keeps working. The files in `released/` were written by commit 6f02aa9, and are never edited."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from pdefs.checking.configuration import configured
from pdefs.report import THEORY_KINDS, Kind
from tests.driver.command import DOWN, FACT, NOTHING, pdefs, write
from tests.driver.surface import surface
from tests.reports.schema import validated

RELEASED = Path(__file__).with_name("released")


def stored(name):
    return (RELEASED / name).read_text(encoding="utf-8")


THEN = json.loads(stored("interface.json"))


@pytest.fixture(scope="module")
def now():
    return surface()


@pytest.mark.parametrize("part", ["names", "keys", "exit codes"])
def test_nothing_is_dropped(now, part):
    assert set(THEN[part]) <= set(now[part])


def test_calls_bind_as_they_did(now):
    for name, old in THEN["signatures"].items():
        new = now["signatures"][name]
        by_position = [one for one in old if "POSITIONAL" in one]
        assert new[: len(by_position)] == by_position, name
        assert set(old) <= set(new), name
        assert all("=" in one for one in set(new) - set(old)), name


def test_enumerations_and_exceptions_are_as_they_were(now):
    assert now["members"]["Status"] == THEN["members"]["Status"]
    assert all(now["members"][name][: len(old)] == old for name, old in THEN["members"].items())
    assert [f"{kind.name}={kind}" for kind in THEORY_KINDS] == THEN["members"]["Kind"][:9]
    assert now["bases"].items() >= THEN["bases"].items()


def test_commands_take_what_they_took(now):
    for name, old in THEN["commands"].items():
        assert now["commands"][name]["arguments"] == old["arguments"], name
        assert set(old["flags"]) <= set(now["commands"][name]["flags"]), name


@pytest.mark.parametrize(
    ("source", "flags", "code"), [(DOWN, [], 0), (FACT, [], 1), ("def f(:", [], 2), (NOTHING, ["--strict"], 3)]
)
def test_exit_codes_mean_what_they_meant(tmp_path, source, flags, code):
    write(tmp_path, {"a.py": source})
    assert pdefs("check", "a.py", "--only=terminates", *flags, cwd=tmp_path).returncode == code


def test_a_stored_configuration_opens_whole():
    options = configured([], RELEASED / "configuration.toml", False)
    assert (options.bound, options.jobs, options.max_memory, options.seed, options.timeout) == (2, 1, 1024, 7, 2.5)
    assert (options.force_exclude, options.gitignore, options.strict, options.verbose) == (True, False, True, True)
    assert (options.format, options.report) == ("concise", ("sarif:pdefs.sarif",))
    assert options.only == {Kind.TERMINATES, Kind.NO_CRASH, Kind.TOTAL, *THEORY_KINDS}
    assert (options.exclude, len(options.without)) == (("/old", "*_pb2.py"), 8)


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    """The stored reports, made again."""
    folder = tmp_path_factory.mktemp("released")
    shutil.copy(RELEASED / "sample.py", folder)
    reports = ("--report=json:check.json", "--report=sarif:check.sarif", "--report=junit:check.xml")
    pdefs("check", "sample.py", "--only=terminates,no-crash,total", "--timeout=5", *reports, cwd=folder)
    pdefs("domain", "sample.py", "--function=fact", "--format=json", "--output=domain.json", cwd=folder)
    pdefs("explore", "sample.py", "fact", "--call=fact(2)", "--format=json", "--output=explore.json", cwd=folder)
    return lambda name: (folder / name).read_text(encoding="utf-8")


def fields(value, path=""):
    """The path of every field that holds something, with its type."""
    if isinstance(value, dict):
        return {field for key, part in value.items() for field in (f"{path}.{key}", *fields(part, f"{path}.{key}"))}
    if isinstance(value, list):
        return {field for part in value for field in fields(part, f"{path}[]")}
    return set() if value is None else {f"{path}: {type(value).__name__}"}


@pytest.mark.parametrize("name", ["check.json", "domain.json", "explore.json"])
def test_a_stored_report_fits_the_schema_and_its_fields_are_still_written(today, name):
    assert fields(validated(stored(name))) - fields(validated(today(name))) == set()


def test_stored_fingerprints_still_match(today):
    def fingerprints(text):
        results = json.loads(text)["runs"][0]["results"]
        return {(result["ruleId"], result["partialFingerprints"]["pdefsSubject/v1"]) for result in results}

    # Code scanning would raise an alert for a suppressed finding, so it need not be there.
    standing = {pair for pair in fingerprints(stored("check.sarif")) if pair[0] != "no-crash"}
    assert len(standing) == 2
    assert standing <= fingerprints(today("check.sarif"))


def test_stored_test_names_still_match(today):
    def names(text):
        return {(case.get("classname"), case.get("name")) for case in ElementTree.fromstring(text).iter("testcase")}

    assert names(stored("check.xml")) <= names(today("check.xml"))
