import subprocess
import sys

import pytest

from pdefs.checking.workers import Worker, WorkerError
from tests.driver import jobs
from tests.driver.command import ROOT, eventually, is_running

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def test_one_process_serves_job_after_job_and_ends_with_the_block():
    with Worker() as worker:
        (first,) = worker.stream(jobs.identify, seconds=60)
        assert list(worker.stream(jobs.count, 3, seconds=60)) == [0, 1, 2]
        assert list(worker.stream(jobs.identify, seconds=60)) == [first]
    assert not is_running(first)


@pytest.mark.parametrize(
    ("job", "limits", "message", "is_fault"),
    [
        ((jobs.hang,), {"seconds": 1}, "had not finished after 1 s", False),
        ((jobs.hold_the_interpreter,), {"seconds": 1}, "had not finished after 1 s", False),
        ((jobs.hoard,), {"seconds": 60, "memory": 200}, "memory cap of 200 MiB", False),
        ((jobs.crash,), {"seconds": 60}, "killed by SIGABRT", True),
        ((jobs.divide, 0), {"seconds": 60}, r"ZeroDivisionError: .* \(in divide, jobs.py:\d+\)", True),
    ],
)
def test_a_failure_keeps_earlier_items_and_costs_one_job(job, limits, message, is_fault):
    with Worker() as worker:
        (pid,) = worker.stream(jobs.identify, seconds=60)
        items = worker.stream(*job, **limits)
        assert next(items) == pid
        with pytest.raises(WorkerError, match=message) as failure:
            next(items)
        assert failure.value.is_fault == is_fault
        assert not is_running(pid)
        assert list(worker.stream(jobs.hoard, seconds=60))[1:] == [300 << 20]


def test_an_abandoned_job_does_not_answer_the_next():
    with Worker() as worker:
        items = worker.stream(jobs.count, 1000, seconds=60)
        assert next(items) == 0
        items.close()
        assert list(worker.stream(jobs.count, 2, seconds=60)) == [0, 1]


@pytest.mark.parametrize(("job", "seconds"), [("hang", 3000), ("hold_the_interpreter", 2)])
def test_a_busy_worker_does_not_outlive_a_killed_parent(job, seconds):
    script = (
        "import os; from pdefs.checking.workers import Worker; from tests.driver import jobs\n"
        "worker = Worker(); list(worker.stream(jobs.identify, seconds=60))\n"
        f"for pid in worker.stream(jobs.{job}, seconds={seconds}): print(pid, flush=True); os.kill(os.getpid(), 9)"
    )
    pid = int(subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True).stdout)
    assert eventually(lambda: not is_running(pid))
