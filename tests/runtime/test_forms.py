"""The run-time forms, on every back end."""

import pytest

from pdefs import DepthExceeded, GuardViolation, Nat, NotExecutable, OutsideDomain, partial, total
from tests.runtime.conftest import native_code
from tests.runtime.samples import ackermann

pytestmark = pytest.mark.usefixtures("back_end")


def indexed(d, x, y):
    """The paper's indexed function, with 0 for a default, and whether the index was enough."""
    if x == 0:
        return y + 1, True
    if d == 0:
        return 0, False
    if y == 0:
        return indexed(d - 1, x - 1, 1)
    inner, enough = indexed(d - 1, x, y - 1)
    value, also = indexed(d - 1, x - 1, inner)
    return value, enough and also


def test_the_forms_agree_with_the_theory(load, back_end):
    ack = load(ackermann("@partial(default=0)")).ack
    for x, y in [(0, 5), (1, 0), (1, 3), (2, 2), (3, 2)]:
        measure = next(d for d in range(99) if indexed(d, x, y)[1])
        assert (ack(x, y), ack.checked(x, y)) == (indexed(99, x, y)[0],) * 2
        assert ack.domain(x, y) is True
        assert ack.measure(x, y) == measure
        for d in range(measure + 2):
            assert (ack.indexed(d, x, y), ack.indexed_domain(d, x, y)) == indexed(d, x, y)
    assert bool(native_code(ack)) == (back_end == "native")


def test_a_call_proved_outside_gives_the_default(load):
    ack = load(ackermann("@partial(default=lambda x, y: y - 7, max_depth=500)")).ack
    assert (ack(-1, 0), ack.checked(1, -1), ack.domain(-1, 0)) == (-7, -8, False)
    assert ack.indexed_domain(50, -1, 0) is False
    with pytest.raises(OutsideDomain, match="no measure"):
        ack.measure(-1, 0)


def test_without_a_default_it_raises(load):
    module = load("""
        @partial(max_depth=100)
        def spin(n: int) -> int:
            return 0 if n == 0 else 1 + spin(n)
    """)
    with pytest.raises(OutsideDomain, match=r"spin\(3\) is outside the domain"):
        module.spin(3)
    with pytest.raises(DepthExceeded, match="no `default`"):
        module.spin.indexed(2, 3)


def test_a_long_call_carries_on_and_never_gives_the_default(load):
    module = load("""
        @partial(default=-1, max_depth=10)
        def count(n: int) -> int:
            return 0 if n == 0 else 1 + count(n - 1)
    """)
    assert (module.count(9000), module.count.measure(9000), module.count(-1)) == (9000, 9000, -1)
    assert module.count.domain(10**30) is True


def test_an_undecided_call_is_not_guessed_at(load):
    module = load("""
        @partial(default=0, max_depth=5)
        def count(n: int) -> int:
            return 0 if n <= 0 else 1 + count(n - 1)
    """)
    for form in (module.count, module.count.domain, module.count.checked, module.count.measure):
        with pytest.raises(DepthExceeded, match="not of the types"):
            form(20.0)
    assert module.count(5.0) == 5
    assert issubclass(DepthExceeded, RecursionError)


def test_a_call_that_raises_is_outside_the_domain(load):
    module = load("""
        @partial(default=-1, max_depth=10)
        def down(n: int) -> int:
            return 1 // n + down(n - 1)
    """)
    for n in (3, 5000):
        with pytest.raises(ZeroDivisionError):
            module.down(n)
        assert (module.down.domain(n), module.down.checked(n)) == (False, -1)


def test_a_loop_is_as_honest_as_a_recursion(load):
    module = load("""
        @partial(default=-1, max_depth=100)
        def halves(n: int) -> int:
            steps = 0
            while n != 0:
                n -= 2
                steps += 1
            return steps

        @partial(max_depth=100)
        def triangle(n: int) -> int:
            total = 0
            for i in range(n):
                total += i
            return total
    """)
    assert (module.halves(20_000), module.halves(7), module.halves.domain(7)) == (10_000, -1, False)
    assert module.halves.measure(50) == 0
    assert module.triangle(1000) == 499_500


def test_an_inner_call_outside_its_domain_puts_the_outer_one_outside(load):
    module = load("""
        @partial(default=1, max_depth=50)
        def inner(n: int) -> int:
            return inner(n) if n < 0 else n

        def helper(n: int) -> int:
            return helper(n) if n == 5 else n

        @partial(default=100, max_depth=50)
        def outer(n: int) -> int:
            return inner(n) + helper(n)
    """)
    assert [module.inner(-1), module.outer(-1), module.outer(5), module.outer(2)] == [1, 100, 100, 4]
    assert module.outer.domain(-1) is False


@pytest.mark.parametrize("second", ["@partial", ""])
def test_mutual_recursion_shares_one_index(load, second):
    module = load(f"""
        @partial(default=False, max_depth=50_000)
        def even(n: int) -> bool:
            return n == 0 or odd(n - 1)

        {second}
        def odd(n: int) -> bool:
            return n != 0 and even(n - 1)
    """)
    assert module.even(20_000) is True
    assert (module.even.measure(7), module.even.indexed_domain(6, 7)) == (7, False)


def test_the_measure_counts_only_the_functions_own_group(load):
    module = load("""
        def size(n: int) -> int:
            return 0 if n == 0 else 1 + size(n - 1)

        @partial
        def fan(n: int) -> int:
            total = size(3000)
            for k in range(n):
                total += fan(k)
            return total
    """)
    assert (module.fan(3), module.fan.measure(3)) == (24_000, 3)


def test_the_guard_is_checked_on_entry_from_outside_the_group(load):
    module = load("""
        from typing import Annotated
        from annotated_types import Interval

        @partial(requires=lambda n: n % 2 == 0)
        def down(n: Nat) -> int:
            return 0 if n <= -3 else down(n - 1)

        @partial
        def caller(n: int) -> int:
            return down(n)

        @partial
        def bounded(n: Annotated[int, Interval(ge=1, lt=9)], pair: "tuple[int, Nat] | None" = None) -> int:
            return n
    """)
    assert (module.down(4), module.caller(4), module.bounded(8, (-1, 0))) == (0, 0, 8)
    for call, message in [
        (lambda: module.down(-2), r"down\(-2\) breaks the guard: `n` must be >= 0"),
        (lambda: module.down(n=3), "`requires` is false"),
        (lambda: module.caller(3), "`requires` is false"),
        (lambda: module.bounded(9), "must be < 9"),
        (lambda: module.bounded(1, (0, -1)), ">= 0 in item 1"),
    ]:
        with pytest.raises(GuardViolation, match=message):
            call()
    assert module.down.domain(3) is False


def test_a_function_that_is_not_executable(load):
    module = load(ackermann("@partial(executable=False)") + "@partial\ndef use(n: int) -> int:\n    return ack(n, n)")
    for call in (lambda: module.ack(0, 0), lambda: module.ack.domain(0, 0), lambda: module.use(0)):
        with pytest.raises(NotExecutable):
            call()


def test_without_an_index_the_domain_is_checked_before_any_effect(load, capsys):
    module = load("""
        @partial(indexed=False, default=-1)
        def noisy(n: int) -> int:
            if n == 0:
                return 0
            value = noisy(n if n < 0 else n - 1)
            print(n)
            return value + 1
    """)
    assert (module.noisy(-1), module.noisy(2)) == (-1, 2)
    assert capsys.readouterr().out == "1\n2\n"


@pytest.mark.parametrize(
    "decorators",
    [
        "@total",
        "@total()",
        "@total(lambda x, y: x >= 0)",
        "def natural(x, y): return x >= 0\n@total(natural)",
        "@total(measure=lambda x, y: (x, y), name='a')\n@partial\n@total(lambda x, y: True)",
    ],
)
def test_claims_stack_in_any_order(load, decorators):
    ack = load(ackermann(decorators)).ack
    assert (ack(2, 3), ack.measure(1, 1)) == (9, 2)
    assert not hasattr(ack.__wrapped__, "__wrapped__")


def test_bad_options_are_named():
    for make, message in [
        (lambda: partial(3), "go on a function"),
        (lambda: partial(requires=True), "`requires` must be a function"),
        (lambda: partial(max_depth=-1), "at least 0"),
        (lambda: total(order="size"), "lexicographic"),
        (lambda: Nat(-1), "at least 0"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            make()
