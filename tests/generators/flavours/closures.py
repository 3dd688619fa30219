"""Nested functions that write the variables of a loop, called directly, through other names, and as callbacks."""

from tests.generators.flavours.integers import Integers


class Closures(Integers):
    programs = (
        """
        def apply(action):
            return action()
        def f(a: int, b: int) -> int:
            def step() -> int:
                nonlocal a, b
                {write}
                return a
            def idle() -> int:
                return a
            g = {chosen}
            {loop}
            return a
        """,
    ) * 3 + (
        """
        def counter(a: int, b: int):
            def step() -> int:
                nonlocal a, b
                {write}
                return a
            def peek() -> int:
                return a
            return step, peek
        def f(a: int, b: int) -> int:
            step, peek = counter(a, b)
            other, _ = {twin}
            while {watched} > 0:
                {stepping}
            return peek()
        """,
        """
        def f(a: int, b: int) -> int:
            def walk(n: int) -> int:
                nonlocal a, b
                if {bottom}:
                    return 0
                {write}
                return walk({next}) + 1
            return walk({atom})
        """,
    )  # fmt: skip
    write = (
        "a -= 1",
        "a -= 1",
        "a -= b",
        "a += 1",
        "b += 1",
        "a = {step}",
        "if {test}:\n    a -= 1",
        "a, b = a - 1, a",
    )
    chosen = ("step", "step", "idle", "step if {test} else idle", "lambda: step()", "[idle, step][b % 2]")
    call = (
        *("step()", "step()", "g()", "g()", "apply(g)", "apply(step)", "idle()", "[g() for _ in range(b)]"),
        *("sorted([1], key=lambda _: g())", "list(map(lambda _: step(), [1]))", "(step() for _ in [1])"),
    )
    loop = (
        *("while a > 0:\n    {call}", "while a > 0:\n    a -= 1\n    {call}") * 2,
        *("while g() > 0:\n    pass", "while b < a:\n    b += 1\n    {call}", "for _ in range(a):\n    {call}"),
        *("while a > 0:\n    a = a - 1 + 0 * step()", "while a > 0:\n    a -= 1 + 0 * g()", "while a > g():\n    pass"),
    )
    twin = ("counter(a, b)", "step, peek", "(step, peek) if {test} else counter(a, b)")
    watched = ("peek()", "peek()", "step()")
    stepping = ("step()", "other()", "step()\nother()")
    bottom = ("a <= 0", "n <= 0", "n >= a", "n >= b", "a == 0")
    next = ("n", "n - 1", "n + 1", "a")

    programs += (
        """
        import functools
        def wrap(action):
            {wraps}
            def wrapper(a: int, b: int) -> int:
                {forward}
            return wrapper
        @wrap
        def g(a: int, b: int) -> int:
            return {inner}
        def f(a: int, b: int) -> int:
            while a > 0:
                a = g(a, b)
            return a
        """,
        """
        def f(a: int, b: int) -> int:
            by = {p}
            down = {captured}
            {later}
            while a > 0:
                a = down(a)
                {later}
            return a
        """,
    )
    wraps = ("pass", "@functools.wraps(action)")
    forward = ("return action(a, b)", "return action(a + {k}, b)", "return action(b, a)", "return action(a, b) or a")
    inner = ("a - 1", "a - 1", "g(a - 1, b) if a > 0 else 0", "a - b")
    captured = ("lambda n: n - by", "lambda n, by=by: n - by", "[lambda n: n - by for by in (1, b)][0]")
    later = ("pass", "pass", "by = b", "by -= 1", "[by := b for _ in [1]]", "for by in range(b):\n    pass")
