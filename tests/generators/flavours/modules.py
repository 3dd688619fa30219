"""Programs of several modules: what a loop needs is defined, overridden, replaced or written in another file."""

from tests.generators.flavours.integers import Integers


class Modules(Integers):
    programs = (
        """
        import steps
        {bring}
        def f(a: int, b: int) -> int:
            {before}
            while {going}:
                {turn}
            return a
        # steps.py
        BY = {p}
        def down(a: int, b: int) -> int:
            return {less}
        def stay(a: int, b: int) -> int:
            return {step}
        def tune(by: int) -> None:
            {tuning}
        TABLE = {0: down, 1: {entry}}
        """,
    ) * 2 + (
        """
        import other
        def f(a: int, b: int) -> int:
            return 0 if {bottom} else other.g({step}, b) + 1
        # other.py
        def g(a: int, b: int) -> int:
            {back}
        """,
        """
        from base import Base
        from sub import make
        def f(a: int, b: int) -> int:
            o: Base = make(a, b)
            {drive}
            return o.n
        # base.py
        class Base:
            by = 1
            def __init__(self, n: int) -> None:
                self.n = n
            def step(self) -> None:
                self.n -= self.by
            def run(self) -> None:
                while self.n > 0:
                    self.step()
        # sub.py
        import base
        class Sub(base.Base):
            {override}
        def make(a: int, b: int) -> base.Base:
            {patch}
            return Sub(a) if {test} else base.Base(a)
        """,
    )  # fmt: skip
    bring = (
        *("from steps import down, BY", "from steps import down, BY", "from steps import *"),
        *("from steps import stay as down, BY", "down, BY = steps.down, steps.BY"),
    )
    before = ("pass", "pass", "steps.tune(b)", "steps.BY = {atom}", "if {test}:\n    steps.down = steps.stay")
    going = ("a > 0", "a > 0", "a > steps.BY", "a != 0")
    turn = (
        *("a = down(a, b)", "a = steps.down(a, b)") * 2,
        *("a -= BY", "a -= steps.BY", "a = steps.TABLE[b % 2](a, b)", "a = down(a, b)\nsteps.tune(b)"),
    )
    less = ("a - 1", "a - BY", "a - BY", "{step}")
    tuning = ("pass", "global BY\nBY = by", "global BY\nBY = max(by, 1)", "TABLE[0] = stay", "globals()['BY'] = by")
    entry = ("down", "stay", "lambda a, b: a - b")
    bottom = ("a <= 0", "a <= 0", "a == 0", "a <= b")
    back = (
        *("import main\nreturn main.f(a, b)", "from main import f\nreturn f(a + {k}, b)"),
        *("import main\nreturn main.f(a + 1, b) if {test} else 0", "return g(a - 1, b) if a {cmp} 0 else b"),
    )
    drive = ("o.run()", "while o.n > 0:\n    o.step()", "while o.n > 0:\n    o.n -= o.by")
    override = ("pass", "by = {k}", "def step(self) -> None:\n    self.n -= {k}", "def run(self) -> None:\n    pass")
    patch = ("pass", "pass", "pass", "base.Base.by = b", "Sub.by = {k}", "Sub.step = lambda self: None")
