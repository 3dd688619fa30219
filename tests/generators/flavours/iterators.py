"""Generators, `iter` and `next`, and lazy iterables: some endless, and some fed by the loop that draws from them."""

from tests.generators.flavours.integers import Integers


class Iterators(Integers):
    subjects = ("f", "f", "f", "items")
    programs = (
        """
        import itertools
        def items(a: int, b: int):
            {producer}
        def f(a: int, b: int) -> int:
            c, xs = 0, [1] * a
            it = {made}
            {consumer}
            return c
        """,
    ) * 3 + (
        """
        import itertools
        def f(a: int, b: int) -> int:
            c, xs = 0, [1] * a
            it = {lazy}
            {consumer}
            return c
        """,
    ) * 3 + (
        """
        class Count:
            def __init__(self, n: int, by: int) -> None:
                self.n, self.by = n, by
            def __iter__(self) -> "Count":
                return self
            def __next__(self) -> int:
                if self.n {ended}:
                    raise StopIteration
                self.n -= {by}
                return self.n
        def f(a: int, b: int) -> int:
            c, xs = 0, [1] * a
            it = Count(a, b)
            {consumer}
            return c
        """,
    )  # fmt: skip
    ended = ("<= 0", "<= 0", "== 0")
    by = ("1", "1", "self.by")
    producer = (
        *("while a > 0:\n    yield a\n    a = {step}",) * 2,
        *("while a != 0:\n    a -= 1\n    yield a", "for i in range(a):\n    yield i", "yield from range(a)"),
        *("while True:\n    yield a\n    a += b", "while True:\n    if {test}:\n        yield a\n    a += {k}"),
        *(
            "while True:\n    yield a\n    if {test}:\n        return\n    a -= 1",
            "yield a\nwhile b {cmp} 0:\n    b -= 1",
        ),
        *("if a > 0:\n    yield a\n    yield from items({step}, b)", "while a > 0:\n    a -= (yield a) or b"),
        "try:\n    yield a\n    yield b\nfinally:\n    a = 0",
    )
    made = (*("items(a, b)",) * 3, "{wrapped}")
    wrapped = (
        *("map(abs, {Inner})", "filter(None, {Inner})", "(x for x in {Inner} if x {cmp} b)", "iter({Inner})"),
        *("itertools.islice({Inner}, 3)", "itertools.chain(xs, {Inner})", "(x for x, _ in zip({Inner}, xs))"),
        *("(i for i, _ in enumerate({Inner}))", "itertools.takewhile(lambda x: x < 4, {Inner})"),
        *("itertools.tee({Inner})[0]", "itertools.accumulate({Inner})", "itertools.cycle({Inner})"),
        *("(x or 0 for x, _ in itertools.zip_longest(xs, {Inner}))", "(y for _ in xs for y in {Inner})"),
        *("itertools.chain.from_iterable([x] for x in {Inner})", "map(lambda x: xs.append(x) or x, {Inner})"),
        *("itertools.islice({Inner}, 1, None)", "(x for x, _ in itertools.groupby({Inner}))"),
        "itertools.dropwhile(lambda x: x < b, {Inner})",
    )
    plain = (
        *("iter(xs)", "iter(xs)", "iter(range(a))", "reversed(xs)", "itertools.count(a, b)", "itertools.cycle(xs)"),
        *("itertools.repeat(a)", "itertools.repeat(a, b)", "iter(lambda: len(xs), b)", "iter(xs.pop, 0)"),
    )
    body = (
        *("c += 1", "c = x", "c = x", "if x {cmp} {atom}:\n    break", "if x == b:\n    xs.append(x)", "xs.append(x)"),
        *("next(it, 0)", "c += 1\nif c > 3:\n    break", "xs = xs + [x]", "xs += [x]", "xs.insert(0, x)"),
        *("it = itertools.chain([x], it)", "it = iter(xs)"),
    )
    consumer = (
        *("for x in it:\n    {body}",) * 4,
        *("c = sum(it)", "c = len(list(it))", "c = next(it, 0)", "c = int(b in it)", "c = int(any(it))"),
        *("xs.extend(it)", "c, *_ = it", "c = max(it, default=0)"),
        "while (x := next(it, None)) is not None:\n    {body}",
        "while next(it, {k}) {cmp} b:\n    c = 1",
        "while True:\n    try:\n        x = next(it)\n    except StopIteration:\n        {spent}\n    {body}",
        "while True:\n    x = next(it)\n    {body}",
    )
    spent = ("break", "break", "return 0", "x = 0", "it = iter(xs)\ncontinue")

    def lazy(self):
        self.inner = self.plain
        return self.pick("{plain}", "{wrapped}")

    inner = ("items(a, b)",)
