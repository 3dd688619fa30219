"""A run is called endless only if it is. Each endless program has a twin that looks the same for long, and ends."""

import textwrap
from pathlib import Path

import pytest

from pdefs.obligations.machine.runs import Endless
from tests.machine.support import hangs_in_cpython, run

# In each, `A if ENDS else B` is what sets the twins apart.
PROGRAMS = {
    "growing output": """
        def f():
            out, add = [], None
            add = out.append
            while True:
                add(len(out))
                if ENDS and len(out) > 500: return
    """,
    "the last item of a growing list": """
        def f():
            sizes = [0]
            while True:
                sizes.append(sizes[-1] + 1 if ENDS else 0)
                if sizes[-1] > 500: return
    """,
    "counter in an object": """
        class Box:
            __slots__ = ("count",)
        def f():
            box = Box(); box.count = 0
            while box.count != (500 if ENDS else -1):
                box.count += 1
    """,
    "position past the end": """
        def f():
            text, at, kept = "abc" * 200 + ";" if ENDS else "abc", 0, ""
            while text[at:at + 1] != ";":
                kept += text[at:at + 1]
                at += 1
    """,
    "global counter": """
        calls = 0
        def more():
            global calls
            calls += 1
            return not ENDS or calls < 500
        def f():
            while more(): pass
    """,
    "class counter": """
        class Ticket:
            made = 0
            def __init__(self):
                Ticket.made += 1
                if ENDS: assert Ticket.made < 500
        def f():
            while True: Ticket()
    """,
    "closure and default": """
        def counter():
            count = 0
            def step(seen=[]):
                nonlocal count
                count += 1
                seen.append(count)
                return ENDS and len(seen) + count > 900
            return step
        def f():
            step = counter()
            while not step(): pass
    """,
    "hidden in an iterator": """
        def f():
            items = iter([0] * (500 if ENDS else 3) + [1] * ENDS)
            while not next(items, 0): pass
    """,
    "hidden in a generator": """
        def zeros():
            left = 500
            while left:
                left -= ENDS
                yield 0
        def f():
            for _ in zeros(): pass
    """,
    "hidden in itertools": """
        import itertools
        def f():
            for _ in itertools.repeat(0, 500) if ENDS else itertools.count(): pass
    """,
    "hidden in a stream": """
        import io
        def f():
            stream = io.BytesIO(bytes(500) + b"x" if ENDS else b"")
            while stream.read(1) != b"x": pass
    """,
    "two names for one list": """
        def f():
            out = []
            holder = {"inner": (out if ENDS else [],)}
            while holder["inner"][0][500:] == []:
                out.append(0)
    """,
    "fresh objects": """
        class Node:
            def __init__(self, key): self.key = key
        def f():
            node = Node(0)
            while node.key != 500:
                node = Node(node.key + 1 if ENDS else (node.key + 1) % 3)
    """,
    "a long chain of equal objects": """
        class Node:
            def __init__(self, parent): self.parent = parent
        def f():
            node = last = Node(None)
            for _ in [0] * 90: node = Node(node)
            if not ENDS: node = last; last.parent = last
            while node: node = node.parent
    """,
    "a list that grows ahead": """
        def f():
            items = [1]
            for item in items:
                if not ENDS or item < 500: items.append(item + 1)
    """,
    "a growing number that cannot be printed": """
        def f():
            n = 1
            while True:
                n = n * 10**9 if ENDS else n + 1
                text = f"{n}"
    """,
    "a growing number that overflows a float": """
        def f():
            n = 1
            while True:
                n = n * 2 if ENDS else n + 2
                half = n / 2
    """,
    "a byte that overflows": """
        def f():
            out, n = bytearray(), 0
            while True:
                out.append(n if ENDS else 0)
                n += 1
    """,
    "an absorbed float": """
        def f():
            x = 0.0 if ENDS else 1e16
            stop = x + 500
            while x < stop: x += 1.0
    """,
    "a visited set": """
        def f():
            seen, n = set(), 0
            while not (ENDS and n % 500 in seen):
                seen.add(n % 500)
                n += 1
    """,
    "an exception that the loop catches": """
        def f():
            tries = 0
            while True:
                try:
                    tries += 1
                    return 1 // (ENDS and tries > 500)
                except Exception as error:
                    last = error
    """,
    "recursion": """
        def f(n=0, path=()):
            return n if ENDS and n > 150 else f(n + 1, path)
    """,
    "mutual recursion on the heap": """
        def f(todo=None):
            return g([0] * 80 if todo is None else todo)
        def g(todo):
            if ENDS: todo.pop()
            return todo and f(todo)
    """,
}


@pytest.mark.parametrize("name", PROGRAMS)
@pytest.mark.parametrize("ends", [False, True])
def test_only_the_endless_twin_is_shown_endless(name, ends):
    source = PROGRAMS[name].replace("ENDS", str(ends))
    assert isinstance(run(source, patience=16), Endless) is not ends
    assert hangs_in_cpython(source, "f()") is not ends


@pytest.mark.parametrize(("step", "is_endless"), [("pool and pool.pop()", False), ("pool and pool.reverse()", True)])
def test_a_loop_that_drops_an_object_with_a_finalizer_is_not_endless(step, is_endless):
    source = f"""
        class Lease:
            held = 0
            def __init__(self): Lease.held += 1
            def __del__(self): Lease.held -= 1
        def f():
            pool = [Lease()]
            while Lease.held: {step}
    """
    assert isinstance(run(source, patience=16), Endless) is is_endless
    assert hangs_in_cpython(source, "f()") is is_endless


ENDING = {
    "a lock that is released too often": "lock = threading.RLock()\nwhile not fails(lock.release): pass",
    "a token that is used twice": "token = VARIABLE.set(1)\nwhile not fails(lambda: VARIABLE.reset(token)): pass",
    "the same logger": "while logging.getLogger('a') is not logging.getLogger('a'): pass",
    "the level of a logger": "log = logging.getLogger('b'); log.setLevel(10)\nwhile not log.isEnabledFor(10): pass",
    "a message with a __str__": "said = Said()\nwhile not said.times: logging.error(said)",
    "the fields of an exception": "error = OSError(0, '')\nwhile error.errno != 500: error.errno += 1",
    "the name of a class": "while Said.__name__ != 'Said' + '_' * 100: Said.__name__ += '_'",
    "the name that wraps copies": "wrapper = functools.wraps(len)(lambda: 0)\nwhile wrapper.__name__ != 'len': pass",
    "the class of a generator": "made = (each for each in ())\nwhile made.__class__ is not type(made): pass",
    "replaced output": "sys.stdout = out = io.StringIO()\nwhile not out.getvalue(): print()\nsys.stdout = SHOWN",
    "a chain of exceptions": (
        "error = None\nfor _ in range(100): new = ValueError(); new.__context__ = error; error = new\n"
        "while error.__context__: error = error.__context__"
    ),
}
AROUND = """
import contextvars, functools, io, logging, sys, threading
VARIABLE, SHOWN = contextvars.ContextVar('variable'), sys.stdout
class Said:
    times = 0
    def __str__(self): self.times += 1; return ''
def fails(action):
    try: action()
    except RuntimeError: return True
def f():
"""


@pytest.mark.parametrize("name", ENDING)
def test_state_that_the_library_keeps_is_not_overlooked(name):
    source = AROUND + textwrap.indent(ENDING[name], "    ")
    assert not isinstance(run(source, patience=16), Endless)
    assert not hangs_in_cpython(source, "f()")


@pytest.mark.parametrize(
    "source",
    [
        "import warnings\nwarnings.simplefilter('error')\ndef f():\n    try:\n        while True: warnings.warn('')\n"
        "    except Warning: pass",
        "from logging import *\nbasicConfig(level=10)\ndef f():\n    while not getLogger().isEnabledFor(10): pass",
        "import os\nos.environ['APP_STEP'] = '1'\ndef f():\n    while not os.getenv('APP_STEP'): pass",
        "import os\nseen = []\ndef note(): seen.append(1)\nif os.getpid(): note()\ndef f():\n    while not seen: pass",
        "from decimal import Decimal, getcontext\ngetcontext().prec = 50\ndef f():\n"
        "    while Decimal(10) ** 30 + 1 == Decimal(10) ** 30: pass",
    ],
)
def test_what_a_top_level_statement_that_is_stuck_sets_up_is_not_relied_on(source):
    assert not isinstance(run(source, patience=16), Endless)
    assert not hangs_in_cpython(source, "f()")


@pytest.mark.parametrize(
    "loop",
    [
        "while not isinstance(1, typing.List[int]): pass",
        "while not isinstance(1, Closer): pass",
        "while not isinstance(types.SimpleNamespace(read=len), Reader): pass",
        "while not isinstance({}, Row): pass",
        "while typing.Optional[int] == typing.Optional[str]: pass",
        "while Box[int] is Box: pass",
        "while True: Closer()",
        "while True: logging.log('again')",
        "while True: logging.warning('again', attempt=1)",
        "while True: logging.warning('again', extra={'name': 1})",
        "while True: logging.getLogger().setLevel('LOUD')",
        "while not isinstance(sys.stdout, io.TextIOBase): pass",
        "while not isinstance(enumerate(each for each in ()), enumerate): pass",
        "while types.FunctionType not in map(type, [f]): pass",
        "sum(datetime.timedelta(1) for _ in itertools.count())",
        "asyncio.run(nested())",
        "while (lambda *rest, last: len(rest))(*(items := [1]), last=items.pop()): pass",
    ],
)
def test_a_model_does_not_go_on_where_the_real_thing_stops(loop):
    source = f"""
        import asyncio, datetime, io, itertools, logging, sys, types, typing
        class Closer(typing.Protocol):
            def close(self): ...
        @typing.runtime_checkable
        class Reader(typing.Protocol):
            def read(self): ...
        class Row(typing.TypedDict): pass
        class Box(typing.Generic[typing.AnyStr]): pass
        async def step(): pass
        async def nested():
            while True: asyncio.run(step())
        def f():
            {loop}
    """
    assert not isinstance(run(source, patience=16), Endless)
    assert not hangs_in_cpython(source, "f()")


def test_a_loop_whose_generator_is_abandoned_by_its_consumer_is_not_endless():
    source = """
        def ones():
            while True: yield 1
        def f():
            return [each for _, each in zip(range(500), ones())]
    """
    assert not isinstance(run(source, patience=16), Endless)


DETAILS = [each.split("\n", 2) for each in Path(__file__).with_name("ending.txt").read_text().split("=== ")[1:]]


@pytest.mark.parametrize(("call", "source"), [pytest.param(call[4:], text, id=title) for title, call, text in DETAILS])
def test_a_run_that_ends_by_a_detail_of_cpython_is_not_endless(call, source):
    assert not isinstance(run(source, call, patience=16), Endless)
    assert not hangs_in_cpython(source, call)


@pytest.mark.parametrize("step", ["re.Pattern.match(re.compile('a'), 'a')", "array.array.extend(array.array('b'), [])"])
def test_a_built_in_method_may_be_called_through_its_class(step):
    assert run(f"import array, re\ndef f():\n    {step}\n    return 1").value == 1
