"""The hunt finds each family's hang, CPython confirms it, and nothing is found once it is mended."""

import re
from pathlib import Path

import pytest

from pdefs.report import Kind, Span, Status
from pdefs.solver.hunting.findings import Refutation, Stalled, Waiting
from pdefs.solver.hunting.hunt import hunt
from tests.machine.support import function_in, hangs_in_cpython, project_of

MENDED = Path(__file__).with_name("families.py").read_text(encoding="utf-8")
BROKEN = re.sub(r".*# fix\n", "", MENDED)
CASES = re.findall(r"^# ([\w.]+): (refuted|stall), (.*)", MENDED, re.MULTILINE)


def found_in(source, name):
    project = project_of(source)
    return hunt(project, function_in(project, name), lambda: None)


@pytest.fixture(scope="module")
def broken():
    return project_of(BROKEN)


@pytest.fixture(scope="module")
def mended():
    return project_of(MENDED)


@pytest.mark.parametrize(("name", "kind", "words"), CASES)
def test_the_hang_is_caught(broken, name, kind, words):
    found = hunt(broken, function_in(broken, name), lambda: None)
    assert isinstance(found, Refutation if kind == "refuted" else Stalled)
    obligation = found.obligation(Kind.TERMINATES, name, Span(1, 1, 1, 1))
    if isinstance(found, Stalled):
        assert obligation.status is Status.UNKNOWN and words in found.stall.reason
        assert found.span.line in found.stall.path
        compile(found.stall.state, "state", "eval")
        return
    example = found.counterexample
    assert obligation.status is Status.REFUTED and words in example.reason
    source = BROKEN.replace("import vendor", "").partition("# receive: stall")[0]
    assert hangs_in_cpython(source, example.call)
    if example.script:
        assert hangs_in_cpython(source, f"exec({example.script!r})")


@pytest.mark.parametrize("name", [name for name, _, _ in CASES])
def test_nothing_is_found_once_it_is_mended(mended, name):
    assert hunt(mended, function_in(mended, name), lambda: None) is None


def test_a_hunt_does_not_depend_on_the_hunts_before_it(broken):
    names = ["expand", "Container.__init__", "Arguments.parse"]
    calls = [hunt(broken, function_in(broken, name), lambda: None).counterexample for name in names]
    assert calls == [found_in(BROKEN, name).counterexample for name in names]


def test_an_odd_number_counts_if_a_public_caller_passes_it_on():
    source = "def _f(n):\n    while n:\n        n >>= 1\ndef g(flags: int):\n    _f(flags)"
    assert found_in(source, "_f").counterexample.call == "g(-1)"


def test_a_caller_is_told_whose_loop_it_is(broken):
    assert hunt(broken, function_in(broken, "unique"), lambda: None).blocked_by == "_taken"
    assert hunt(broken, function_in(broken, "_taken"), lambda: None).blocked_by is None


@pytest.mark.parametrize(
    "source",
    [
        # It is meant to be endless.
        "def f(n):\n    while True:\n        yield n",
        "import typing\ndef f() -> typing.NoReturn:\n    while True:\n        pass",
        # The call would be outside what the function is for.
        "from pdefs import Nat\ndef f(n: Nat):\n    while n:\n        n >>= 1",
        "from pdefs import total\n@total(lambda n: n >= 0)\ndef f(n: int):\n    while n:\n        n >>= 1",
        "def f(n: int):\n    assert n >= 0\n    while n:\n        n >>= 1",
        # The class cannot get into that state.
        "class A:\n    def __init__(self):\n        self._step = 2\n    def f(self, text: str):\n"
        "        while text:\n            text = text[self._step:]",
        # It would be the callback's fault, or that of a wrong type.
        "def f(ready):\n    while not ready():\n        pass",
        "def f(source):\n    while source.read(1) not in (b'', b';'):\n        pass",
        "import vendor\ndef f(node: vendor.Node):\n    for child in node:\n        f(child)",
        # The project never passes such a number.
        "def _f(n):\n    while n:\n        n >>= 1\ndef g(text):\n    _f(len(text))",
        # The error is caught.
        "def f(n):\n    try:\n        return f(n)\n    except RecursionError:\n        return 0",
    ],
)
def test_what_is_no_fault_is_not_reported(source):
    project = project_of(source)
    function = next(each for each in project.defs if each.name in ("f", "_f", "A.f"))
    assert hunt(project, function, lambda: None) is None


def test_a_declared_condition_that_is_too_weak_is_refuted_within_it():
    source = "from pdefs import total\n@total(lambda n: n < -1)\ndef f(n: int):\n    while n:\n        n >>= 1"
    assert int(found_in(source, "f").counterexample.call[2:-1]) < -1


@pytest.mark.parametrize(
    ("loop", "words"),
    [
        ("while not os.path.exists(x):\n        time.sleep(1)", "sleeps"),
        ("while (n := random.randrange(9)) in x:\n        pass", "random"),
        ("while draw() in x:\n        pass", "random"),
        ("while input() != x:\n        pass", "input"),
        ("while not x.acquire(False):\n        pass", "lock"),
        ("while x.queue.get() is not None:\n        pass", "x.queue"),
        ("while time.time() < x:\n        pass", "clock"),
    ],
)
def test_a_waiting_loop_says_what_it_waits_for(loop, words):
    found = found_in(f"import os, random, time\ndef draw():\n    return random.random()\ndef f(x):\n    {loop}", "f")
    assert isinstance(found, Waiting) and words in found.what and found.span.line == 5


def test_a_loop_that_another_thread_is_to_stop_waits_for_that():
    source = """
        class Worker:
            def __init__(self): self.running = True
            def stop(self): self.running = False
            def run(self):
                while self.running: pass
    """
    assert "`stop`" in found_in(source, "Worker.run").what
    assert isinstance(found_in(source.replace("stop", "step"), "Worker.run"), Refutation)


def test_a_draw_that_decides_nothing_is_no_wait():
    assert (
        found_in("import random\ndef f(xs: list):\n    while xs:\n        xs.pop()\n        random.random()", "f")
        is None
    )


def test_the_clock_ends_a_fruitless_hunt(mended):
    def late():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        hunt(mended, function_in(mended, "Archive.index"), late)
