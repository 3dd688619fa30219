"""A decorated function behaves as a Python programmer expects."""

import inspect
import pickle
import traceback
from concurrent.futures import ThreadPoolExecutor

import pytest

import pdefs
from pdefs import DepthExceeded, NotExecutable, UntranslatedWarning, partial
from pdefs.execution import rewriting
from tests.runtime.conftest import native_code
from tests.runtime.samples import ackermann

SAME_AS_UNDECORATED = {
    "keywords": """
        def f(n, /, step=1, *, total=0):
            if n <= 0:
                return total
            return f(n - step, total=total + n) if n % 2 else f(n - 1, 2, total=total)
    """,
    "stars": """
        def f(n, *rest, **named):
            return (rest, named) if n <= 0 else f(n - 1, *rest, n, **named, **{f"k{n}": n})
    """,
    "stale local": """
        def f(n):
            if n > 2:
                seen = n
            return seen if n <= 0 else f(n - 1)
    """,
    "captured parameter": """
        def f(n, made=()):
            return [each() for each in made] if n <= 0 else f(n - 1, (*made, lambda: n))
    """,
    "finally": """
        def f(n):
            try:
                return 1 // n if n < 2 else f(n - 2)
            except ZeroDivisionError:
                LOG.append("caught")
            finally:
                LOG.append(n)
    """,
    "tail call in a loop": """
        def f(n):
            for k in range(n):
                LOG.append(k)
                if k == 1:
                    return f(n - 1)
            else:
                LOG.append("else")
    """,
    "generators": """
        def f(n):
            LOG.append(n)
            some = any(f(j) > 1 for k in range(n) if k != 1 for j in range(k))
            return sum(f(k) for k in range(n - 2)) + some + all(f(k) < 2 for k in range(n)) + (n > 2)
    """,
    "shadowed name": """
        def f(n):
            return [f(n) for f in (abs, str)] if n < 3 else f(n - 1)
    """,
    "effects in base cases": """
        class Loud(int):
            def __lt__(self, other):
                LOG.append(int(self))
                return int(self) < other
        def f(n):
            if n < 2:
                return n
            return f(Loud(n - 1)) + f(Loud(n - 2))
    """,
    "swapped and rebound arguments": """
        def f(n, m=3):
            if n <= 0:
                return m
            return f(m - 1, n) - f(n - 1, (m := m - 1)) if n + m > 2 else f(0, (n := n + 5))
    """,
    "match and nested def": """
        def f(n):
            def twice(k):
                return 2 * f(k)
            match n:
                case 0 | 1:
                    return twice.__qualname__.count(".")
                case k if k < 0:
                    raise KeyError(f"{k=}")
            return twice(n - 1) + f(n - 2)
    """,
    "nested functions": """
        def f(n):
            def inner(k, step=1):
                nonlocal n
                n -= 1
                return f(k - 2) + inner(k - step) if k > 0 else n
            def escapes(k):
                return k and 1 + escapes(k - 1) + inner(0)
            def helper(k):
                return 0 if k <= 0 else helper(k - 1) + f(k - 2)
            return inner(n) + sum(map(escapes, [2])) + helper(1) if n > 0 else 0
    """,
    "too many arguments": """
        def f(n):
            def inner(k):
                return inner(k, k) if k == 2 else k
            return f(n, n) if n > 3 else inner(n)
    """,
    "a callee that is replaced during the call": """
        from unittest import mock
        def helper(n):
            return helper(n - 1) if n > 0 else "real"
        def f(n):
            with mock.patch.dict(globals(), helper=str if n % 2 else helper):
                return helper(n)
    """,
    "a finaliser reached by operators alone": """
        class Count:
            def __init__(self, n):
                self.n = n
            def __sub__(self, k):
                return Count(self.n - k)
            def __del__(self):
                LOG.append(self.n)
        START = Count(3)
        def f(n, count=None):
            if n <= 0:
                return 0
            return f(n - 1, (count or START) - 1)
    """,
    "an item that is dropped from a list": """
        class Item:
            def __del__(self):
                LOG.append("freed")
        @partial
        def empty(items):
            items.pop()
            LOG.append("popped")
        def f(n):
            empty([Item()])
    """,
    "floats and large numbers in a sum": """
        def f(n):
            if n <= 0:
                return [1e16, 1.0, -1e16, 0.1, 2**70, True][n]
            return [sum(f(-k) for k in order) for order in ((0, 4, 5), (0, 5, 4), (1, 3, 3, 3), (2, 0, 5, 4))]
    """,
    "super in every place": """
        class A:
            def value(self):
                return [1]
        class B(A):
            @partial
            def value(self, n=0):
                def inner(this):
                    return super().value()
                parent = super
                first = sum(self.value(k - 1)[0] for k in super().value() if n)
                return [first, *inner(self), *(lambda me: super().value())(self), *parent().value()]
        def f(n):
            return B().value(n), B.value(self=B(), n=n)
    """,
    "wrong call": """
        def f(n):
            return f(n - 1, n=2) if n > 3 else f(n - 1) if n > 0 else 0
    """,
}


def outcome(module, n):
    module.LOG.clear()
    try:
        return module.f(n), module.LOG
    except Exception as error:
        return type(error), str(error), module.LOG


@pytest.mark.parametrize("name", SAME_AS_UNDECORATED)
@pytest.mark.parametrize("shallow", [0, 16])
def test_same_values_exceptions_and_effects(load, monkeypatch, back_end, name, shallow):
    monkeypatch.setattr(rewriting, "SHALLOW", shallow)
    text = "        LOG = []" + SAME_AS_UNDECORATED[name]
    plain, decorated = load(text), load(text.replace("def f(", "@partial\n        def f("))
    for n in range(-1, 6):
        assert outcome(decorated, n) == outcome(plain, n)


def test_metadata_and_pickling(load):
    ack = load(ackermann().replace("int:\n", 'int:\n    """Grows fast."""\n')).ack
    assert (ack.__name__, ack.__doc__) == ("ack", "Grows fast.")
    assert str(inspect.signature(ack)) == "(x: int, y: int) -> int"
    assert "def ack" in inspect.getsource(ack)
    assert ack(y=1, x=1) == 3
    assert pickle.loads(pickle.dumps([ack, ack.domain])) == [ack, ack.domain]
    with pytest.raises(TypeError, match=r"ack\(\) missing 1 required positional argument: 'y'"):
        ack.domain(1)


def test_a_traceback_shows_the_users_line(load, back_end):
    module = load("""
        @partial
        def f(n: int) -> int:
            quotient = 10 // n
            return quotient + f(n - 1)
    """)
    with pytest.raises(ZeroDivisionError) as caught:
        module.f(2)
    frames = traceback.extract_tb(caught.value.__traceback__)[-3:]
    assert [(frame.name, frame.line[:8]) for frame in frames] == [("f", "return q")] * 2 + [("f", "quotient")]


def test_methods_closures_and_generator_expressions_go_deep(load, back_end):
    module = load("""
        class Base:
            def step(self):
                return 1

        class Node(Base):
            def __init__(self, rest):
                self.__rest = rest

            @partial
            def size(self):
                return super().step() + (self.__rest.size() if self.__rest else 0)

            @staticmethod
            @partial
            def count(n):
                return n and 1 + Node.count(n - 1)

        def stepping(step):
            @partial
            def count(n: int) -> int:
                return 0 if n <= 0 else 1 + count(n - step)
            return count

        @partial
        def outer(n: int) -> int:
            def go(k: int) -> int:
                return n if k == 0 else 1 + go(k - 1)
            return go(n)

        @partial
        def wide(n):
            return n == 0 or any(sum(wide(k) for k in [j]) for j in [n - 1])
    """)
    chain = None
    for _ in range(20_000):
        chain = module.Node(chain)
    assert (chain.size(), module.Node.size.measure(chain), module.Node.count(20_000)) == (20_000, 19_999, 20_000)
    assert (module.stepping(1)(20_000), module.stepping(2)(20_000)) == (20_000, 10_000)
    assert (module.wide(20_000), module.outer(20_000), module.outer.measure(9)) == (True, 40_000, 0)


def test_recursion_through_c_raises_and_does_not_crash(load):
    module = load("""
        @partial
        def f(n):
            return n and 1 + next(map(f, [n - 1]))
    """)
    assert module.f(200) == 200
    with pytest.raises(RecursionError):
        module.f(10**6)
    with pytest.raises(NotExecutable):
        module.f.measure(2)


def test_a_bare_except_does_not_swallow_the_verdict(load):
    module = load("""
        @partial(max_depth=10)
        def f(n):
            try:
                return f(n + 1.0)
            except:
                return 0
    """)
    with pytest.raises(DepthExceeded), pytest.MonkeyPatch.context() as patch:
        patch.setattr("warnings.warn_explicit", lambda *_: None)
        module.f(0.5)


@pytest.mark.filterwarnings("ignore::pdefs.UntranslatedWarning")
def test_nor_does_a_context_manager(load):
    module = load("""
        from contextlib import suppress

        @partial(max_depth=10)
        def f(n):
            with suppress(BaseException):
                return n if n > 50 else f(n + 1.0)
    """)
    with pytest.raises(DepthExceeded):
        module.f(0.5)


def test_a_tail_call_on_plain_values_takes_no_frame(load):
    module = load("""
        import traceback

        @partial
        def f(n, label):
            shown = str(label)
            return len(traceback.extract_stack()) if n == 0 else f(n - 1, label)
    """)
    assert module.f(50, "text") == module.f(0, "text") == module.f(50, object()) - 50


def test_threads(load, back_end):
    module = load("""
        @partial
        def count(n: int) -> int:
            return 0 if n == 0 else 1 + count(n - 1)
    """)
    sizes = [30_000, 5, 12_000, 700] * 4
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda n: (module.count(n), module.count.measure(n)), sizes)) == [(n, n) for n in sizes]


def test_rebinding_is_seen(load, back_end):
    module = load("""
        STEP = 1

        def weight(n: int) -> int:
            return 1

        @partial(default=-1, max_depth=100)
        def count(n: int) -> int:
            return 0 if n <= 0 else weight(abs(n)) + count(n - STEP)
    """)
    assert module.count(12) == 12
    module.STEP = 3
    assert module.count(12) == 4
    module.STEP = 0
    assert module.count(12) == -1
    module.STEP, module.weight = 1, lambda n: n
    assert module.count(3) == 6
    module.abs = lambda n: 10
    assert module.count(3) == 30
    count, module.count = module.count, lambda n: 100
    assert count(3) == 110


def test_native_code_takes_only_exact_types(load, at_once):
    module = load("""
        class Odd(int):
            def __sub__(self, other):
                return 0

        @partial
        def last(n: int, seen: int) -> int:
            return seen if n <= 0 else last(n - 1, n)
    """)
    assert module.last(5, 0) == 1 and native_code(module.last)
    assert module.last(0, True) is True
    assert (module.last(module.Odd(5), 0), module.last(1.5, 0)) == (5, 0.5)


def test_a_proof_is_about_a_list_as_it_was_on_entry(load):
    module = load("""
        @partial(default=-1, max_depth=20)
        def drain(xs: list[int]) -> int:
            if len(xs) == 5:
                while True:
                    pass
            while xs:
                xs.pop()
            return 0
    """)
    assert (module.drain([0] * 26), module.drain([0] * 5)) == (0, -1)


def test_no_source_or_a_generator_runs_as_written_with_one_warning(load):
    scope = {"partial": partial}
    exec(ackermann(), scope)
    numbers = load("@partial\ndef numbers(n):\n    yield from range(n)").numbers
    with pytest.warns(UntranslatedWarning) as caught:
        assert (scope["ack"](2, 3), scope["ack"](1, 1), scope["ack"].domain(1, 1)) == (9, 3, True)
        assert [*numbers(2), *numbers(1)] == [0, 1, 0]
    assert [str(each.message).rpartition(": ")[2] for each in caught] == [
        "its source is not available",
        "it is a generator or a coroutine",
    ]


def test_a_file_that_has_changed_is_not_believed(load):
    module = load(ackermann())
    with open(module.__file__, "r+") as file:
        text = file.read().replace("y + 1", "y + 2")
        file.seek(0)
        file.write(text)
    with pytest.warns(UntranslatedWarning, match="has changed"):
        assert module.ack(2, 3) == 9


def test_every_public_name_exists():
    assert all(getattr(pdefs, name) for name in pdefs.__all__)
    assert not hasattr(pdefs, "no_such_name")
