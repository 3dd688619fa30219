"""The default and native code are used only where the translation is exact. Each case has an exact twin."""

import threading

import pytest

from pdefs import DepthExceeded
from tests.runtime.conftest import native_code

pytestmark = pytest.mark.filterwarnings("ignore::pdefs.UntranslatedWarning")
DECORATOR = "@partial(default=-1, max_depth=20)"

THAT_END = {
    "a list with two names": """
        def grown(table: list[list[int]]) -> list[int]:
            table.append(last := [0])
            return last
        DECORATOR
        def f(n: int) -> int:
            table = []
            last = grown(table)
            while len(table[0]) != n:
                last.append(1)
            return n
    """,
    "a table that the run changes": """
        STEPS = [0]
        def hurry():
            globals()["STEPS"][0] = 1
        DECORATOR
        def f(n: int) -> int:
            k = 0
            hurry()
            while k != n:
                k += STEPS[0]
            return k
    """,
    "a constant that the run rebinds": """
        FIRST = True
        DECORATOR
        def f(n: int) -> int:
            k = 0
            if FIRST:
                globals()["FIRST"] = False
                while k != n:
                    k += 1
                return k
            while True:
                pass
    """,
    "an opaque function that is not pure": """
        import itertools
        TICKS = itertools.count()
        @opaque
        def tick(n: int) -> int:
            return next(TICKS)
        DECORATOR
        def f(n: int) -> int:
            while tick(0) == tick(0) or tick(0) < n:
                pass
            return n
    """,
    "a method that is overridden": """
        from dataclasses import dataclass
        @dataclass(frozen=True)
        class Pace:
            def step(self) -> int:
                return 0
        Pace.step = lambda self: 1
        DECORATOR
        def f(n: int) -> int:
            k = 0
            while k != n:
                k += Pace().step()
            return k
    """,
    "a builtin that is patched": """
        __builtins__ = {**__builtins__, "abs": lambda n: 1}
        DECORATOR
        def f(n: int) -> int:
            k = 0
            while k != n:
                k += abs(0)
            return k
    """,
}


@pytest.mark.parametrize("name", THAT_END)
def test_a_call_that_ends_never_gets_the_default(load, name):
    for form in ("__call__", "checked"):
        f = load(THAT_END[name].replace("DECORATOR", DECORATOR)).f
        try:
            value = getattr(f, form)(200)
        except DepthExceeded:
            continue
        assert value == 200


@pytest.mark.parametrize(
    "text",
    [
        "def f(n):\n    return 0 if n == 0 else 1 + f(n - 1)",
        "def f(n: int) -> int:\n    if n == 7:\n        print(n)\n    return 0 if n == 0 else f(n - 1)",
        "def f(n: int) -> int:\n    xs = [0]\n    while n != 0:\n        n -= 1\n        xs[0] = n\n    return 0",
        "def f(n: int):\n    xs = []\n    while n:\n        xs.append(n)\n        n //= 2\n    return xs",
        "def f(n):\n    return 0 if n == 0 else g(n - 1)\ndef g(k):\n    return f(k)",
    ],
)
def test_an_exact_translation_gives_the_default(load, text):
    assert load(f"{DECORATOR}\n{text}").f(-1) == -1


WAITS = f"READY = False\n{DECORATOR}\ndef f(n: int) -> int:\n    while not READY:\n        pass\n    return n"


def test_a_flag_that_another_thread_may_set(load):
    module, done = load(WAITS), threading.Event()
    assert module.f(1) == -1
    thread = threading.Thread(target=done.wait)
    thread.start()
    try:
        with pytest.raises(DepthExceeded, match="another thread"):
            module.f(1)
    finally:
        done.set()
        thread.join()


def test_native_code_sees_a_flag_that_is_set(load, at_once):
    module = load(WAITS.replace("20", "10**15"))
    module.READY = True
    module.f(1)
    module.READY = False
    threading.Timer(0.5, setattr, (module, "READY", True)).start()
    assert module.f(4) == 4


@pytest.mark.parametrize(
    ("head", "inner", "is_native"),
    [
        ("", "", True),
        ("from functools import cache", "@cache", False),
        ("def twice(g):\n    return lambda k: 2 * g(k)", "@twice", False),
    ],
)
def test_native_code_keeps_a_nested_decorator(load, at_once, head, inner, is_native):
    text = f"def f(n: int) -> int:\n    {inner}\n    def g(k: int) -> int:\n        return k + 1\n    return g(n)\n"
    plain, decorated = load(f"{head}\n{text}").f, load(f"{head}\n@partial\n{text}").f
    assert (decorated(3), bool(native_code(decorated))) == (plain(3), is_native)


def test_native_code_needs_no_annotations(load, at_once):
    f = load("@partial\ndef f(n):\n    return 0 if n == 0 else 2 + f(n - 1)").f
    assert f(9) == 18 and native_code(f)
