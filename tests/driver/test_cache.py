"""The cache, through `pdefs.check`. A run's steps are seen as its workers are given them."""

import os
import random
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import pdefs as package
from pdefs.checking.caching import plain, records
from pdefs.checking.caching.folder import Folder
from pdefs.checking.caching.footprints import Footprints
from pdefs.checking.caching.moving import LostError, moved
from pdefs.checking.workers import Worker
from pdefs.obligations.project.loading import alone
from pdefs.report import Counterexample, FunctionReport, Kind, Obligation, Outcome, Span, Status
from pdefs.solver.hunting.hunt import hunt
from tests.driver.command import DOWN, FACT, pdefs, write

STEP = "def step(n: int) -> int:\n    return n - {}\n"
WALK = "from lib import step\n\n\ndef walk(n: int) -> None:\n    while n > 0:\n        n = step(n)\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def steps(monkeypatch):
    """The name of each job, and `solved` for each function that an examination did not answer at once."""
    seen, stream = [], Worker.stream

    def watched(self, job, *arguments, **limits):
        seen.append(job.__name__)
        items = list(stream(self, job, *arguments, **limits))
        if job.__name__ == "examine" and sum(isinstance(each, FunctionReport) for each in items) > 1:
            seen.append(f"solved {arguments[2]}")
        yield from items

    monkeypatch.setattr(Worker, "stream", watched)
    return seen


def check(path=".", **options):
    return package.check(path, **{"cache": True, "only": "terminates", "jobs": 1} | options)


def verdicts(report):
    return {each.name: each.obligations[-1].status for file in report.files for each in file.functions}


def solved(steps):
    found = sorted(each.split()[1] for each in steps if each.startswith("solved"))
    steps.clear()
    return found


def test_nothing_is_analysed_if_nothing_has_changed(tmp_path, steps):
    write(tmp_path, {"a.py": f"{FACT}\n{DOWN}", "b.py": "x = 1\n"})
    first = check()
    assert solved(steps) == ["down", "fact"]
    assert check() == first
    assert steps == []
    assert check(seed=1) == first
    assert solved(steps) == ["down", "fact"]


def test_an_edit_costs_what_rests_on_it_and_moved_code_nothing(tmp_path, steps):
    write(tmp_path, {"lib.py": STEP.format(1), "a.py": f"{WALK}\n{FACT}\n{DOWN}"})
    check(only=None)
    steps.clear()
    write(tmp_path, {"lib.py": STEP.format(0), "a.py": f"# Moved.\n\n{WALK}\n{FACT}\n\n\n{DOWN}"})
    cached = check(only=None)
    assert solved(steps) == ["walk"]
    assert verdicts(cached)["walk"] == "refuted"
    assert cached == check(only=None, cache=False)


def test_a_file_that_comes_to_shadow_another_and_goes_again(tmp_path):
    write(tmp_path, {"lib.py": STEP.format(1), "a.py": WALK})
    assert verdicts(check("a.py")) == {"walk": "proved"}
    write(tmp_path, {"lib/__init__.py": STEP.format(0)})
    assert verdicts(check("a.py")) == {"walk": "refuted"}
    shutil.rmtree("lib")
    assert verdicts(check("a.py")) == {"walk": "proved"}


def test_a_new_module_of_the_package_may_override_a_method(tmp_path):
    base = (
        "class Base:\n    def step(self, n: int) -> int:\n        return n - 1\n\n"
        "    def run(self, n: int) -> None:\n        while n > 0:\n            n = self.step(n)\n"
    )
    heir = "from p.base import Base\n\nclass Heir(Base):\n    def step(self, n: int) -> int:\n        return n\n"
    write(tmp_path, {"p/__init__.py": "", "p/base.py": base})
    assert verdicts(check("p/base.py")) == {"Base.run": "proved"}
    write(tmp_path, {"p/heir.py": heir})
    assert verdicts(check("p/base.py")) != {"Base.run": "proved"}


def test_a_fruitless_hunt_is_made_again_though_the_function_is_the_same(tmp_path, steps):
    source = (
        "import re\n\ndef blank() -> object:\n    return re.compile({!r})\n\nBLANK = blank()\n\n"
        "def other() -> int:\n    return {}\n\ndef skip(text: str) -> str:\n"
        "    while text.startswith(' '):\n        text = BLANK.sub('', text)\n    return text\n"
    )
    for pattern, number, is_solved in [(" ", 1, True), (" ", 2, False), ("[ ]", 2, False), ("x", 2, True)]:
        write(tmp_path, {"a.py": source.format(pattern, number)})
        assert (verdicts(check(timeout=600))["skip"] == "refuted") == (pattern == "x")
        assert bool(solved(steps)) == is_solved


def test_a_footprint_has_what_was_run_and_read_and_the_skeleton():
    source = (
        "LIMIT = 0\n\ndef step(n):\n    return n - 1\n\ndef other(n):\n    return 7\n\n"
        "def _down(n):\n    while n > LIMIT:\n        n = step(n)\n"
    )
    project = alone(source)
    footprints, function = Footprints(project), project.defs[-1]
    footprints.begin()
    assert hunt(project, function, lambda: None) is None
    taken = footprints.taken("_down", function)
    edits = [("7", "8\n\n"), ("n - 1", "n"), ("= 0", "= 1"), ("7", "_down(n)"), ("other(n)", "other(n=1)")]
    unchanged = [Footprints(alone(source.replace(*edit))).is_unchanged(taken) for edit in edits]
    assert unchanged == [True, False, False, False, False]


def test_of_a_function_that_only_gave_hints_a_footprint_has_the_statements_that_did():
    source = "def down(n):\n    while n > 0:\n        n -= 1\n\ndef user():\n    k = 5\n    print(7)\n    down(k)\n"
    project = alone(source)
    footprints = Footprints(project)
    footprints.begin()
    assert hunt(project, project.defs[0], lambda: None) is None
    taken = footprints.taken("down", project.defs[0])
    edits = [("7", "8"), ("5", "6"), ("down(k)", "down(-k)")]
    assert [Footprints(alone(source.replace(*edit))).is_unchanged(taken) for edit in edits] == [True, False, False]


def test_shards_add_to_one_cache(tmp_path, steps):
    write(tmp_path, {"a.py": f"{FACT}\n{DOWN}"})
    check(shard="1/2"), check(shard="2/2")
    steps.clear()
    assert verdicts(check()) == {"fact": "refuted", "down": "proved"}
    assert steps == []


def test_a_timeout_stands_for_a_while_and_then_for_longer(tmp_path, steps, monkeypatch):
    write(tmp_path, {"a.py": DOWN})
    start = time.time()

    def is_tried_after(minutes):
        monkeypatch.setattr(records.time, "time", lambda: start + 60 * minutes)
        assert verdicts(check(timeout=1e-9)) == {"down": "unknown"}
        return bool(solved(steps))

    # On a busy machine the second run tries again at once.
    assert is_tried_after(0)
    is_tried_after(0)
    assert [is_tried_after(minutes) for minutes in (9, 11, 30, 32)] == [False, True, False, True]


def test_a_fault_is_not_kept(tmp_path, monkeypatch):
    write(tmp_path, {"trap/z3.py": "raise ImportError('sprung')", "a.py": DOWN})
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path / "trap"))
        assert "sprung" in check("a.py").files[0].functions[0].fault
    assert verdicts(check("a.py")) == {"down": "proved"}


def test_another_version_is_not_answered(tmp_path, steps, monkeypatch):
    write(tmp_path, {"a.py": DOWN})
    check()
    steps.clear()
    monkeypatch.setattr(Folder, "versions", "another")
    check()
    assert solved(steps) == ["down"]


def test_a_damaged_or_unusable_cache_costs_only_time(tmp_path):
    write(tmp_path, {"a.py": FACT, "file": ""})
    fresh = check()
    files = {file: file.read_bytes() for file in tmp_path.glob(".pdefs_cache/*.pdefs")}
    assert [b"refuted" in whole for whole in files.values()] == [True, True]
    for damage in (lambda whole: whole.replace(b"refuted", b"proved"), lambda whole: whole[:-9], lambda _: b"\xff\0"):
        for file, whole in files.items():
            file.write_bytes(damage(whole))
        assert check() == fresh
    for file in files:
        file.unlink()
        file.mkdir()
    assert check() == fresh
    assert check(cache_dir="file/cache") == fresh


def test_runs_at_once_leave_a_cache_that_answers(tmp_path, steps):
    write(tmp_path, {"a.py": FACT})
    reports = list(ThreadPoolExecutor().map(lambda _: check(), range(3)))
    steps.clear()
    assert [check()] * 3 == reports
    assert steps == []


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_it_lies_in_the_root_and_ignores_itself(tmp_path):
    write(tmp_path, {"src/a.py": DOWN})
    subprocess.run(["git", "init", "-q"], check=True)
    pdefs("check", "a.py", "--only=terminates", "--no-cache", cwd=tmp_path / "src", env={"PDEFS_NO_CACHE": ""})
    assert not list(tmp_path.glob("**/.pdefs_cache"))
    pdefs("check", "a.py", "--only=terminates", cwd=tmp_path / "src", env={"PDEFS_NO_CACHE": ""})
    assert list(tmp_path.glob(".pdefs_cache/*.pdefs"))
    check("src", cache_dir="src")
    listed = subprocess.run(["git", "status", "--short", "-uall"], capture_output=True, text=True).stdout
    assert ".pdefs_cache" not in listed
    assert "src/a.py" in listed


def test_a_result_is_moved_only_if_each_line_has_one_partner():
    def at(line, call="f(0)"):
        example = Counterexample(call, Outcome.DIVERGES)
        span = Span(line, 1, line, 2)
        return Obligation(Kind.TERMINATES, "f", span, Status.REFUTED, f"at line {line} (b.py:7)", None, example)

    assert moved(at(3), [3, 7], [5, 7]) == at(5) == plain.loads(Obligation, plain.dumps(at(5)))
    for result, old, new in [(at(3), [3], [5]), (at(3), [3, 7, 3], [5, 7, 3]), (at(3, "f('line 3')"), [3, 7], [5, 7])]:
        with pytest.raises(LostError):
            moved(result, old, new)


FORMS = [
    "def {f}(n: int) -> int:\n    return n - {k}\n",
    "def {f}(n: int) -> int:\n    return 0 if n <= 0 else {f}(n - {k})\n",
    "def {f}(n: int) -> int:\n    while n > 0:\n        n -= STEP\n    return {g}(n)\n",
    "def {f}(n: int) -> int:\n    for _ in range(n):\n        os.getcwd()\n    return {g}(n - {k})\n",
    "def {f}(n: int) -> int:\n    while hash(str(n)) % 7:\n        n += {k}\n    return {g}(n)\n",
    "def {f}(n: int) -> int:\n    return Meter(n).drain() + {g}(n)\n",
    "def {f}(n):\n    return sum({g}(each) for each in range(n))\n",
]
METER = (
    "class Meter:\n    def __init__(self, n: int):\n        self.n = n\n\n    def drain(self) -> int:\n"
    "        while self.n > 0:\n            self.n -= {}\n        return 0\n"
)


class Edited:
    """Modules of three functions each, which call those before them, in their own module or in the one before."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.parts = [[self.head(m), *(self.function(m, index) for index in range(3))] for m in range(3)]
        self.extra = {"p/meter.py": METER.format(1)}

    def head(self, module):
        below = f"from p.m{module - 1} import *\n" if module else "def base(n: int) -> int:\n    return n\n"
        return f"import os\nfrom p.meter import Meter\n{below}STEP = {self.random.choice([0, 1, 1, 2])}\n"

    def function(self, module, index):
        earlier = ["base", *(f"f{each}" for each in range(3 * module + index))][-3:]
        names = {"f": f"f{3 * module + index}", "g": self.random.choice(earlier)}
        return self.random.choice(FORMS).format(k=self.random.choice([0, 1, 1, 2]), **names)

    def edit(self):
        module, index, kind = self.random.randrange(3), self.random.randrange(3), self.random.randrange(6)
        parts = self.parts[module]
        if kind == 0:
            parts[0] = self.head(module)
        elif kind == 1:
            parts[1 + index] = self.function(module, index)
        elif kind == 2:
            parts[1 + index] = "\n" * self.random.randint(1, 4) + parts[1 + index]
        elif kind == 3:
            parts[1 + index] = parts[1 + index].replace(":\n", ":\n    # A note.\n", 1)
        elif kind == 4:
            self.extra["p/meter.py"] = "\n" * index + METER.format(self.random.randrange(2))
        elif self.extra.pop("p/meter/__init__.py", None) is None:
            self.extra["p/meter/__init__.py"] = METER.format(index)

    def save(self):
        shutil.rmtree("p", ignore_errors=True)
        modules = {f"p/m{index}.py": "\n".join(parts) for index, parts in enumerate(self.parts)}
        write(Path(), {"p/__init__.py": "", **modules, **self.extra})


@pytest.mark.parametrize("seed", range(int(os.environ.get("PDEFS_CACHE_SEEDS", 2))))
def test_cached_and_fresh_reports_are_equal_after_random_edits(seed, steps):
    project, counts = Edited(seed), []
    options = {"only": "terminates no-crash", "timeout": 120}
    project.save()
    check(**options)
    for _ in range(4):
        project.edit(), project.edit()
        project.save()
        steps.clear()
        cached, cached_count = check(**options), len(solved(steps))
        assert cached == check(**options, cache=False)
        counts.append(len(solved(steps)) - cached_count)
    assert sum(counts) > 0, "the cache never answered"
