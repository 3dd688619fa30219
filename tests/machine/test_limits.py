"""Interpreted code reaches nothing outside the machine, and cannot make it work without bound."""

import collections
import enum

import pytest

from pdefs.obligations.machine.runs import Returned, Undecided
from tests.machine.support import run

_IMPORTS = "import collections, dataclasses, enum, functools, io, itertools, math, operator, os, pathlib, re, struct\n"


@pytest.mark.parametrize(
    "call",
    [
        "open(PATH, 'w')",
        "io.open(PATH, 'w')",
        "os.mkdir(PATH)",
        "pathlib.Path(PATH).touch()",
        "list(map(os.mkdir, [PATH]))",
        "__import__('os').mkdir(PATH)",
        "eval('open')(PATH, 'w')",
        "dataclasses.replace.__globals__['__builtins__']['open'](PATH, 'w')",
        "operator.attrgetter('__self__.open')(abs)(PATH, 'w')",
    ],
)
def test_no_file_is_touched(tmp_path, call):
    path = tmp_path / "made"
    assert isinstance(run(f"{_IMPORTS}PATH = {str(path)!r}", call), Undecided)
    assert not path.exists()


@pytest.mark.parametrize(
    "call",
    [
        "setattr(collections.Counter, 'tag', 1)",
        "type.__setattr__(enum.Enum, 'tag', 1)",
        "functools.update_wrapper(collections.Counter, lambda: 0)",
        "object.__subclasses__()",
        "(lambda: 0).__code__",
        "(each for each in ()).gi_frame",
    ],
)
def test_the_host_is_neither_changed_nor_shown(call):
    assert isinstance(run(_IMPORTS, call), Undecided)
    assert not hasattr(collections.Counter, "tag") and not hasattr(enum.Enum, "tag")
    assert collections.Counter.__name__ == "Counter"


@pytest.mark.parametrize(
    ("huge", "small"),
    [
        ("'a' * N", 9),
        ("N * [0]", 9),
        ("7 ** N", 9),
        ("1 << N", 9),
        ("pow(7, N)", 9),
        ("bytes(N)", 9),
        ("sum(range(N))", 9),
        ("'a'.ljust(N)", 9),
        ("'%*d' % (N, 1)", 9),
        ("f'{1:{N}}'", 9),
        ("(1).to_bytes(N)", 9),
        ("struct.pack(f'{N}x')", 9),
        ("math.factorial(N)", 9),
        ("max(itertools.repeat(1, N))", 9),
        ("max(itertools.permutations(range(min(N, 30))))", 3),
        ("re.match('(a+)+$', 'a' * min(N, 60) + 'b')", 9),
        ("functools.reduce(lambda text, _: text + text, range(min(N, 90)), 'a')", 9),
        ("(lambda items: [items.extend(items) for _ in range(min(N, 90))])([0])", 9),
    ],
)
def test_huge_work_is_refused_and_small_work_is_done(huge, small):
    assert isinstance(run(f"{_IMPORTS}N = 10**11", huge), Undecided)
    assert isinstance(run(f"{_IMPORTS}N = {small}", huge), Returned)


@pytest.mark.parametrize("call", ["time.sleep(1)", "random.random()", "input()", "datetime.date.today()"])
def test_the_outside_world_is_not_consulted(call):
    assert run("import datetime, random, time", call).is_outside
