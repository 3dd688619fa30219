"""How a run shares its projects among processes."""

import os
import signal
import subprocess
import sys
from collections import Counter

import pytest

import pdefs as package
from pdefs.checking import hosting, jobs
from pdefs.checking.workers import Kept, Worker, WorkerError
from tests.driver import jobs as samples
from tests.driver.command import DOWN, FACT, environment, functions, is_running, pdefs, write

PADDING = f'"""{"x" * 50_000}"""\n'
"""It makes a project large."""
CALLERS = "".join(f"def caller{index}(n: int) -> int:\n    return down(n) + {index}\n\n" for index in range(6))
PACKAGE = {
    "p/__init__.py": PADDING,
    "p/a.py": f"from p.b import down, fact\n\n{CALLERS}def stuck() -> int:\n    return fact(-1)\n",
    "p/b.py": f"import p\n{DOWN}\n{FACT}",
}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def by_name(*reports):
    found = [each for report in reports for file in report.files for each in file.functions]
    assert len({each.name for each in found}) == len(found)
    return {each.name: each for each in found}


def replace_job(monkeypatch, choose):
    """`choose` is given each job with its arguments, and may give another to run instead."""
    for method in ("stream", "keep"):
        original = getattr(Worker, method)

        def replaced(self, job, *arguments, original=original, **limits):
            job, *arguments = choose(job, arguments) or (job, *arguments)
            limits |= {"seconds": 1} if job is samples.hang else {}
            return original(self, job, *arguments, **limits)

        monkeypatch.setattr(Worker, method, replaced)


def test_a_project_is_analysed_once_and_a_callee_proved_once(tmp_path, monkeypatch):
    write(tmp_path, PACKAGE)
    seen = Counter()
    replace_job(monkeypatch, lambda job, given: seen.update([given[2] if job is jobs.settle else job]))
    found = by_name(package.check("p", only="terminates", jobs=3))
    assert (seen[jobs.load], seen[jobs.outline], seen["down",], seen["fact",]) == (1, 1, 1, 1)
    assert {name for name, each in found.items() if each.obligations[0].status != "proved"} == {"fact", "stuck"}


def test_jobs_shards_and_single_files_agree_with_a_whole_run(tmp_path):
    write(tmp_path, PACKAGE)
    whole = by_name(package.check("p", only="terminates", jobs=1))
    assert by_name(*(package.check("p", only="terminates", jobs=2, shard=f"{i}/2") for i in (1, 2))) == whole
    alone = package.check("p/a.py", only="terminates")
    assert [file.path for file in alone.files] == ["p/a.py"]
    assert by_name(alone) == {name: each for name, each in whole.items() if name not in ("down", "fact")}


def test_without_fork_the_report_is_the_same(tmp_path):
    write(tmp_path, PACKAGE)
    script = "import os, sys; del os.fork; from pdefs.cli.main import main; main()"
    arguments = ["check", "p", "--only=terminates", "--format=json", "--jobs=2"]
    done = subprocess.run([sys.executable, "-c", script, *arguments], env=environment(), capture_output=True, text=True)
    assert done.stdout == pdefs(*arguments, cwd=tmp_path).stdout != ""


def test_hangs_are_still_found_in_a_project_that_is_too_large_to_analyse(tmp_path, monkeypatch):
    write(tmp_path, PACKAGE)
    replace_job(monkeypatch, lambda job, _: (samples.hang,) if job is jobs.outline else None)
    spin = "def spin(n: int):\n    while n:\n        pass\n"
    write(tmp_path, {"p/c.py": f"import p\n{spin}"})
    found = {name: each.obligations[0] for name, each in by_name(package.check("p")).items()}
    assert found["spin"].status == "refuted"
    assert (found["down"].status, found["down"].cause) == ("unknown", "the project is too large to analyse")


@pytest.mark.parametrize(
    ("stage", "job", "words"),
    [
        (jobs.load, samples.crash, "SIGABRT"),
        (jobs.outline, samples.crash, "SIGABRT"),
        (jobs.load, samples.hang, "too large or complex"),
    ],
)
def test_a_project_that_fails_costs_only_its_own_files(tmp_path, monkeypatch, stage, job, words):
    write(tmp_path, {**PACKAGE, "z.py": DOWN})

    def sabotage(given, arguments):
        if given is stage and ("p/a.py" in arguments[0] if stage is jobs.load else arguments[1] == 0):
            return (job,)

    replace_job(monkeypatch, sabotage)
    *failed, other = package.check(".", only="terminates").files
    assert len(failed) == 3
    assert all(words in (file.error.message if file.error else file.functions[0].fault) for file in failed)
    assert other.functions[0].obligations[0].status == "proved"


@pytest.mark.parametrize("stage", [jobs.translate, jobs.settle])
def test_a_fault_on_a_callee_is_told_once_and_nothing_is_assumed_of_it(tmp_path, monkeypatch, stage):
    write(tmp_path, PACKAGE)
    replace_job(
        monkeypatch, lambda job, given: (samples.crash_at_once,) if job is stage and "fact" in given[2] else None
    )
    for path, bearer in [("p", "fact"), ("p/a.py", "stuck")]:
        found = by_name(package.check(path, only="terminates"))
        assert [name for name, each in found.items() if each.fault] == [bearer]
        assert found["stuck"].obligations[0].status != "proved"
        assert found["caller0"].obligations[0].status == "proved"


def test_the_limit_on_analysing_grows_with_the_project():
    small, large = (hosting.Site(hosting.Extent((), size, "", ""), 0, None).seconds for size in (1000, 10**8))
    assert large > 10 * small


@on_linux
def test_a_guest_has_what_its_host_keeps_whichever_of_them_is_killed():
    with Worker() as host:
        (maker,) = host.keep(samples.remember, seconds=60)
        guest = Worker(host)
        ((first, kept),) = guest.stream(samples.recall, Kept.IT, seconds=60)
        assert (kept, first != maker) == (maker, True)
        with pytest.raises(WorkerError, match="SIGABRT"):
            list(guest.stream(samples.crash, seconds=60))
        ((second, kept),) = guest.stream(samples.recall, Kept.IT, seconds=60)
        assert (kept, second != first) == (maker, True)
        os.kill(maker, signal.SIGKILL)
        ((third, remade),) = Worker(host).stream(samples.recall, Kept.IT, seconds=60)
        assert remade != maker
    assert not any(map(is_running, (third, remade)))


def test_private_and_repeated_names(tmp_path):
    method = "    def __spin(self, n: int) -> None:\n        while n > 0:\n            n -= 1\n"
    write(tmp_path, {"a.py": f"class _Top:\n{method}\n{DOWN}\n{FACT.replace('fact', 'down')}"})
    for name in ("_Top.__spin", "_Top._Top__spin"):
        done = pdefs("check", "a.py", "--only=terminates", "--format=json", "--function", name, cwd=tmp_path)
        assert list(functions(done)) == ["_Top.__spin"]
    (file,) = package.check("a.py", function="down", only="terminates").files
    assert [(each.name, each.line) for each in file.functions] == [("down", 6), ("down", 9)]
