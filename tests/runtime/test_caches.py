"""Memoised recursion goes deep, and the cache behaves as it does on a plain function."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from pdefs import GuardViolation, NotExecutable, UntranslatedWarning
from tests.runtime.samples import VERSIONS, find_python, run_script

IMPORTS = "from functools import cache, lru_cache\n"
ORDERS = pytest.mark.parametrize("order", ["{cache}\n{ours}\n", "{ours}\n{cache}\n"], ids=["above", "below"])
DEEP = """
    from functools import cache, lru_cache
    from pdefs import partial, total

    @cache
    @partial
    def above(n: int) -> int:
        return 0 if n == 0 else above(n - 1) + 1

    @total
    @lru_cache(maxsize=3, typed=True)
    def below(n, *, step=1):
        return 0 if n == 0 else max(below(k, step=1) for k in [n - 1]) + step

    @lru_cache
    @partial
    def even(n):
        return n == 0 or odd(n - 1)

    @partial
    @cache
    def odd(n):
        return n != 0 and even(n - 1)

    def make():
        class Walker:
            @cache
            @partial
            def left(self, n):
                return n and 1 + self.right(n - 1)

            @partial
            @cache
            def right(self, n):
                return n and 1 + self.left(n - 1)

            @classmethod
            @partial
            @cache
            def down(cls, n):
                return n and 1 + cls.down(n - 1)

        return Walker()

    walker = make()
    for function in (above, below, even, walker.right, walker.down):
        print(function(100_000), *function.cache_info())
        function.cache_clear()
        assert function.cache_info().currsize == 0
"""


@pytest.mark.parametrize("version", VERSIONS)
def test_a_hundred_thousand_deep(tmp_path, version):
    expected = """
        100000 0 100001 None 100001
        100000 0 100001 3 3
        True 0 50001 128 128
        100000 0 50001 None 50001
        100000 0 100001 None 100001
    """
    assert run_script(tmp_path, DEEP, find_python(version)) == expected.split()


@ORDERS
@pytest.mark.parametrize(
    "cache", ["@cache", "@lru_cache", "@lru_cache(0)", "@lru_cache(2)", "@lru_cache(9, typed=True)"]
)
def test_hits_misses_and_evictions_are_those_of_the_plain_function(load, order, cache):
    def history(ours):
        module = load(
            f"{IMPORTS}LOG = []\n{order.format(cache=cache, ours=ours)}"
            "def f(n, m=0):\n"
            "    LOG.append((repr(n), f.cache_info()))\n"
            "    if n == 5:\n"
            "        f.cache_clear()\n"
            "    return 1 // (n + 3) if n < 2 else f(n - 1) + f(n - 2.0, 0) + f(m=0, n=n - 2)\n"
        )
        for n in (4, 4, 6, -3, [], 7):
            try:
                module.LOG.append(module.f(n))
            except (ZeroDivisionError, TypeError) as error:
                module.LOG.append(repr(error))
        return module.LOG, module.f.cache_info(), module.f.cache_parameters()

    assert history("@partial") == history("")


@ORDERS
def test_the_guard_the_default_and_the_forms(load, order):
    ours = "@partial(default=-1, max_depth=50, requires=lambda n: n != 3)"
    text = "def f(n: int) -> int:\n    return 0 if n == 0 else 1 + f(n - 1)\n"
    f = load(IMPORTS + order.format(cache="@cache", ours=ours) + text).f
    with pytest.raises(GuardViolation):
        f(3)
    assert (f(3000), f(-5), f.domain(3001), f.domain(-2), f.checked(-2)) == (3000, -1, True, False, -1)
    with pytest.raises(NotExecutable, match="a cache hides"):
        f.measure(4)


@ORDERS
def test_threads_share_the_cache(load, order):
    text = "def f(n):\n    return n and 1 + f(n - 1)\n"
    f = load(IMPORTS + order.format(cache="@cache", ours="@partial") + text).f
    sizes = [9000, 4000, 9000, 12_000]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(f, sizes)) == sizes
    assert f.cache_info().currsize == 12_001


def test_a_hash_that_calls_the_function(load):
    module = load("""
        from functools import cache

        class Key(int):
            def __hash__(self):
                return f(0) + int(self)

        @cache
        @partial
        def f(n):
            return 7 if n == 0 else f(Key(n - 1) or 0) + 1
    """)
    assert module.f(5) == 12


def test_a_cache_that_has_another_name_stays_shared(load):
    module = load(IMPORTS + "@cache\ndef slow(n):\n    return n and 1 + slow(n - 1)\nfast = partial(slow)\n")
    with pytest.warns(UntranslatedWarning):
        assert module.fast(9) == 9
    assert module.fast.cache_info() == module.slow.cache_info() == (0, 10, None, 10)


@pytest.mark.parametrize(
    "decorators",
    ["@total @cache @partial", "@partial @cache @total", "@cache @total @partial", "@total @partial @cache"],
)
def test_claims_stack_around_the_cache_of_a_nested_function(load, decorators):
    lines = "".join(f"    {each}\n" for each in decorators.split())
    inner = "    def go(k):\n        return k and step + go(k - 1)\n"
    module = load(f"{IMPORTS}@partial\ndef f(step):\n{lines}{inner}    return go(3000), go.cache_info().misses\n")
    assert (module.f(1), module.f(2)) == ((3000, 3001), (6000, 3001))
