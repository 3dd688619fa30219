"""The machine gives what CPython gives."""

import importlib
import random
from pathlib import Path

import pytest

from pdefs.obligations.machine.machine import Machine
from pdefs.obligations.machine.runs import Limits, Raised, Returned, TooDeep, Undecided
from pdefs.obligations.project.loading import alone, load
from tests.machine import programs
from tests.machine.support import project_of, run


@pytest.fixture(scope="module")
def machine():
    return Machine(alone(Path(programs.__file__).read_text(encoding="utf-8"), "programs.py"))


@pytest.mark.parametrize("name", [name for name in vars(programs) if name.startswith("show_")])
def test_a_program_gives_the_same_and_does_so_again(machine, name):
    expected = repr(getattr(importlib.reload(programs), name)())
    for _ in range(2):
        assert machine.run(machine.project.modules[0], f"repr({name}())", Limits()) == Returned(expected)


def _statement(choose, depth, in_loop):
    simple = ["log.append(n)", "n += 1", "n = 6 // (n % 4)", "return n", "raise KeyError", "n += (yield n) or 1"]
    simple += ["yield n", "raise"] + ["break", "continue"] * in_loop + ["n += 2", "log.append(-n)"]
    if depth == 0 or choose((True, False, False)):
        return [choose(simple)]

    def block(looping=in_loop):
        return [f"    {line}" for _ in range(choose((1, 2))) for line in _statement(choose, depth - 1, looping)]

    match choose(range(6)):
        case 0:
            return [f"if n % {choose((2, 3))}:", *block(), "else:", *block()]
        case 1:
            return ["for _ in range(2):", *block(True), "else:", *block()]
        case 2:
            return ["while len(log) < 9 and not log.append(0):", *block(True)]
        case 3:
            return ["try:", *block(), f"except {choose(('KeyError', 'Exception'))} as e:", *block(), "else:", *block()]
        case 4:
            return ["try:", *block(), "finally:", *block()]
    return [f"with Manager(log, {choose((True, False))}):", *block()]


_DRIVER = """
class Manager:
    def __init__(self, log, swallow): self.log, self.swallow = log, swallow
    def __enter__(self): self.log.append("in")
    def __exit__(self, kind, *_):
        self.log.append(kind and kind.__name__)
        return self.swallow

def drive(n):
    log = []
    items = body(n, log)
    try:
        while True:
            log.append(items.throw(KeyError) if len(log) % 5 == 4 else next(items))
    except Exception as error:
        return log, type(error).__name__, getattr(error, "value", None)

def body(n, log):
    yield
"""


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
def test_random_control_flow():
    choose = random.Random(1).choice
    for _ in range(300):
        source = _DRIVER + "".join(f"    {line}\n" for _ in range(3) for line in _statement(choose, 3, False))
        call, scope = "[drive(n) for n in range(4)]", {}
        exec(source, scope)
        assert run(source, call) == Returned(eval(call, scope)), source


def test_modules_are_imported_in_order_with_their_effects(tmp_path):
    files = {
        "__init__.py": "from . import plugin\nfrom .registry import *",
        "registry.py": "__all__ = ['NAMES']\nNAMES = ['registry']",
        "plugin.py": "import shop.registry\nshop.registry.NAMES.append(__name__)",
        "main.py": "from shop import NAMES\ndef late():\n    from .extra import x\n    return x",
        "extra.py": "from . import NAMES as x\nx = [*x, 'extra']",
    }
    (tmp_path / "shop").mkdir()
    for name, text in files.items():
        (tmp_path / "shop" / name).write_text(text)
    path = str(tmp_path / "shop" / "main.py")
    module, project = load({path: files["main.py"]}, lambda each: Path(each).read_text()).modules[path]
    assert Machine(project).run(module, "late()", Limits()) == Returned(["registry", "shop.plugin", "extra"])


@pytest.mark.parametrize(
    "top",
    [
        "import numpy\nX = numpy.zeros(3)",
        "import numpy\nX = []\nX.append(numpy.zeros(3))",
        "import numpy\nX = {}\ndef fill():\n    numpy.load()\n    X[1] = 2\nfill()",
        "try:\n    import numpy\n    X = True\nexcept ImportError:\n    X = False",
        "import time\nX = time.time() > 0",
        "from numpy import *",
    ],
)
def test_what_a_top_level_cannot_compute_is_unknown_and_the_rest_still_runs(top):
    source = top + "\nY = 2\n"
    assert isinstance(run(source, "1 if X else 0"), Undecided)
    assert run(source, "Y") == Returned(2)


def test_a_run_leaves_nothing_behind():
    project = project_of("""
        SEEN, TABLE = [], {"a": set()}
        class Counter:
            count = 0
        def f(memo={}):
            SEEN.append(1); TABLE["a"].add(len(SEEN)); memo[len(memo)] = 0
            Counter.count += 1
            return SEEN.copy(), len(TABLE["a"]), len(memo), Counter.count
    """)
    machine = Machine(project)
    assert [machine.run(project.modules[0], "f()", Limits()) for _ in range(2)] == [Returned(([1], 1, 1, 1))] * 2


def test_a_change_that_cannot_be_undone_does_not_spoil_the_next_run():
    project = project_of("def f():\n    data = bytearray()\n    data += b'a'\n    return memoryview(data)")
    machine = Machine(project)
    runs = [machine.run(project.modules[0], "f()", Limits()) for _ in range(2)]
    assert [bytes(each.value) for each in runs] == [b"a", b"a"]


def test_the_limit_on_depth():
    source = """
        def down(n): return n and down(n - 1)
        def careful(n):
            try: return down(n)
            except RecursionError: return -1
    """
    assert run(source, "down(40)", depth=50) == Returned(0)
    assert isinstance(run(source, "down(60)", depth=50), TooDeep)
    assert isinstance(run(source, "careful(60)", depth=50), Undecided)
    assert isinstance(run(source, "down('a')", depth=50), Raised)
