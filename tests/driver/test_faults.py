"""Real workers of the real command are killed, stopped and starved."""

import os
import re
import signal
import sys
from contextlib import suppress

import pytest

from tests.driver.command import (
    DOWN,
    countdowns,
    descendants,
    eventually,
    finish,
    functions,
    is_running,
    pdefs,
    start,
    statuses,
    workers_of,
    write,
)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

COUNT = 25


@pytest.fixture
def busy(tmp_path):
    """Starts a run, and gives it and its workers once they are solving."""
    started = []

    def begin(*options, count=COUNT):
        write(tmp_path, {"many.py": countdowns(count)})
        process = start("check", "many.py", "--format=json", "--emit-smt=smt", *options, cwd=tmp_path)
        started.append(process)
        eventually(lambda: any(tmp_path.glob("smt/*/*.smt2")))
        return process, workers_of(process.pid)

    yield begin
    for process in started:
        process.kill()


def unfinished(done):
    found = functions(done)
    assert len(found) == COUNT
    return [one for one in found.values() if set(statuses(one).values()) != {"proved"}]


def test_a_killed_worker_costs_one_function(busy):
    process, (worker,) = busy("--jobs=1")
    os.kill(worker, signal.SIGKILL)
    done = finish(process)
    assert done.returncode == 4
    assert len(unfinished(done)) <= 1
    assert done.stderr.count("killed by SIGKILL") == 1
    assert "killed by SIGKILL" in done.stdout


def test_a_hung_worker_costs_one_function(busy):
    process, (worker,) = busy("--jobs=1", "--timeout=2")
    os.kill(worker, signal.SIGSTOP)
    done = finish(process)
    assert done.returncode == 0
    (function,) = unfinished(done)
    assert any(re.search(r"had not finished after (3.2|10) s", one["evidence"]) for one in function["obligations"])
    assert not is_running(worker)


def test_a_starved_worker_costs_one_function(busy):
    import resource

    process, (worker,) = busy("--jobs=1")
    resource.prlimit(worker, resource.RLIMIT_DATA, (1 << 20, 1 << 20))
    done = finish(process)
    assert len(unfinished(done)) == 1
    assert "the worker" in done.stdout


def test_the_memory_cap_is_named(tmp_path):
    done = pdefs("check", "-", "--max-memory=48", "--strict", text=DOWN, cwd=tmp_path)
    # Z3 either reports the failed allocation, or crashes on it.
    assert done.returncode in (3, 4)
    assert "memory cap of 48 MiB" in " ".join(done.stdout.replace("|", " ").split())


@pytest.mark.parametrize(("sign", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_no_process_is_left_behind(busy, tmp_path, sign, code):
    process, workers = busy("--jobs=2", "--output=report.json", count=300)
    eventually(lambda: len(workers_of(process.pid)) == 2)
    workers = descendants(process.pid)[::-1]
    if sign != signal.SIGKILL:
        # A killed parent cannot end a stopped worker, but any other must.
        os.kill(workers[0], signal.SIGSTOP)
    try:
        process.send_signal(sign)
        assert finish(process).returncode == code
        if sign == signal.SIGKILL:
            eventually(lambda: not any(map(is_running, workers)))
        assert not any(map(is_running, workers))
        assert sorted(path.name for path in tmp_path.iterdir()) == ["many.py", "smt"]
    finally:
        with suppress(ProcessLookupError):
            os.kill(workers[0], signal.SIGCONT)
