"""Where the plain function raises RecursionError, the decorated one does not overflow the C stack."""

import pytest

from pdefs.execution import stack
from tests.runtime.samples import VERSIONS, find_python, run_script

THROUGH_C = """
    import pickle, sys, threading, warnings
    from functools import cache
    from pdefs import partial

    @cache
    def helper(k):
        return k and helper(k - 1) + 1

    def nest(n):
        value = ()
        for _ in range(n):
            value = (value,)
        return value

    class Endless:
        def __getattr__(self, name):
            return getattr(self, name)

    @partial
    def at_the_bottom(n, action):
        return action() if n == 0 else [at_the_bottom(n - 1, action)][0]

    @partial
    def afterwards(n, action):
        return n and 1 + afterwards(n - 1, None) + (action() if action else 0)

    @partial
    def compares(n, a=(), b=()):
        return a == b if n == 0 else not compares(n - 1, (a,), (b,))

    @partial
    def by_turns(n):
        return sum(by_turns(k) for k in [n - 1]) if n % 60 else next(map(by_turns, [n - 1]))

    @partial
    def generates(n):
        yield from generates(n)

    exec("@partial\\ndef no_source(n): return next(map(no_source, [n]))")

    def attempt(function, *arguments):
        try:
            function(*arguments)
        except RecursionError:
            print("raised")

    def in_another_thread():
        thread = threading.Thread(target=attempt, args=(helper, 100_000))
        thread.start()
        thread.join()

    warnings.simplefilter("ignore")
    deep = nest(100_000)
    for action in (lambda: helper(100_000), lambda: repr(deep), lambda: pickle.dumps(deep), lambda: Endless().x):
        attempt(at_the_bottom, 60_000, action)
        attempt(afterwards, 60_000, action)
    attempt(compares, 100_000)
    attempt(by_turns, -1)
    attempt(lambda: list(generates(0)))
    attempt(no_source, 0)
    at_the_bottom(60_000, in_another_thread)
    print(at_the_bottom(60_000, lambda: helper(200)), at_the_bottom(60_000, sys.getrecursionlimit))
"""


@pytest.mark.parametrize("version", VERSIONS)
def test_recursion_through_c_in_a_deep_call(tmp_path, version):
    assert run_script(tmp_path, THROUGH_C, find_python(version)) == ["raised"] * 13 + ["200", "1000"]


@pytest.mark.parametrize("version", VERSIONS)
def test_recursion_through_a_lambda_goes_as_deep_as_it_does_undecorated(tmp_path, version):
    text = """
        from pdefs import partial

        @partial
        def f(n):
            return n and 1 + (lambda: f(n - 1))()

        class Leaf:
            def size(self, n):
                return n and 1 + Node().size(n - 1)

        class Node:
            @partial
            def size(self, n):
                return n and 1 + Leaf().size(n - 1)

        print(f(480), Node().size(960))
    """
    assert run_script(tmp_path, text, find_python(version)) == ["480", "960"]


def test_all_room_is_given_back(load):
    f = load("@partial\ndef f(n, items):\n    return items[0] if n == 0 else 1 + f(n - 1, items)").f
    before = stack.STACK.left.value
    assert f(5000, [0]) == 5000
    with pytest.raises(IndexError):
        f(5000, [])
    assert stack.STACK.left.value == before > 0


def test_without_ctypes_the_shared_limit_is_raised(tmp_path):
    text = """
        import sys
        sys.modules["ctypes"] = None
        from functools import cache
        from pdefs import partial

        @cache
        @partial
        def f(n):
            return n and 1 + f(n - 1)

        print(f(30_000), sys.getrecursionlimit())
    """
    assert run_script(tmp_path, text) == ["30000", "1000"]
