"""`try`, `finally` and `with`: progress that an exception skips, exits that are swallowed, and recursion inside."""

from tests.generators.flavours.integers import Integers


class Exceptions(Integers):
    programs = (
        "{Helpers}\ndef f(a: int, b: int) -> int:\n    while {going}:\n        {guarded}\n    return a",
        "{Helpers}\ndef f(a: int, b: int) -> int:\n    while {going}:\n        {guarded}\n    return a",
        "{Helpers}\ndef f(a: int, b: int) -> int:\n    {stop}\n    {recursive}\n    return b",
    )
    helpers = (
        """
        import contextlib
        class Stop(ValueError):
            pass
        def check(a: int, b: int) -> int:
            if {test}:
                raise {error}(a)
            return {p}
        """,
    )
    going = ("a > 0", "a > 0", "a > 0", "a > b", "a != 0")
    error = ("Stop", "Stop", "ValueError", "KeyError")
    caught = (
        *("Stop", "ValueError", "ValueError", "Exception", "Exception", "ZeroDivisionError", "ArithmeticError"),
        *("LookupError", "(Stop, ZeroDivisionError)", "(IndexError, KeyError)"),
    )
    risk = (
        *("check(a, b)", "check(a, b)", "b = 6 // b", "b % (a - {p})", "[1, 2][b]", "{0: 1}[b]", "int('1' * b)"),
        *("if {test}:\n    raise {error}(b)", "assert {test}", "next(iter(range(b)))", "_, _ = [0] * b", "1 << b"),
    )
    advance = ("a -= 1", "a -= 1", "a -= {p}", "a //= 2", "a -= check(a, b)")
    work = ("{risk}\n{advance}", "{risk}\n{advance}", "{advance}\n{risk}", "a += 1\n{risk}\na -= 2", "{risk}\nbreak")
    handle = (
        "pass",
        "pass",
        "continue",
        "break",
        "{advance}",
        "a += 1",
        "b += 1",
        "return b",
        "raise",
        "raise Stop(a)",
    )
    last = ("{advance}", "{advance}", "b += 1", "a += {k}", "if {test}:\n    continue", "if {test}:\n    break")
    guarded = (
        *("try:\n    {work}\nexcept {caught}:\n    {handle}",) * 3,
        "try:\n    {work}\nexcept {caught}:\n    {handle}\nexcept {caught}:\n    {handle}",
        "try:\n    {risk}\nexcept {caught}:\n    {handle}\nelse:\n    {advance}",
        "try:\n    {work}\nfinally:\n    {last}",
        "try:\n    {work}\nexcept {caught}:\n    {handle}\nfinally:\n    {last}",
        "try:\n    try:\n        {work}\n    finally:\n        {last}\nexcept {caught}:\n    {handle}",
        "with contextlib.ExitStack() as stack:\n    stack.enter_context(contextlib.suppress({caught}))\n    {work}",
        "for _ in range({p}):\n    try:\n        {work}\n    except {caught}:\n        {handle}\nelse:\n    {last}",
        "try:\n    {work}\nexcept {caught}:\n    try:\n        {work}\n    except {caught}:\n        {handle}",
        "with contextlib.suppress({caught}):\n    {work}",
        *("with {manager}:\n    {work}",) * 2,
    )
    stop = ("if a <= 0:\n    return 0", "if a <= 0:\n    raise {error}(a)", "if a == 0:\n    return 1 // b")
    again = ("f(a - 1, b)", "f(a - 1, b)", "f(a - 1, b)", "f({step}, b)", "f(a, b + 1)", "f(a, b)")
    recursive = (
        "try:\n    {risk}\n    return {again}\nexcept {caught}:\n    return {again}",
        "try:\n    {risk}\n    a -= 1\nexcept {caught}:\n    pass\nb = f(a, b)",
        "try:\n    {risk}\nfinally:\n    b = {again}",
        "try:\n    return {again}\nfinally:\n    if {test}:\n        {again}",
        "with {manager}:\n    {risk}\n    return {again}\nb = {again}",
    )
    managers = (
        """
        class Shield:
            def __init__(self, n: int) -> None:
                self.n = n
            def __enter__(self) -> "Shield":
                return self
            def __exit__(self, kind, error, trace) -> bool:
                {leaving}
        """,
        """
        @contextlib.contextmanager
        def Shield(n: int):
            try:
                yield n
            except {caught}:
                {swallow}
        """,
    )
    leaving = (
        *("return True", "return False", "return self.n > 0", "return kind is Stop"),
        "while self.n {cmp} 0:\n    self.n -= 1\nreturn False",
    )
    swallow = ("pass", "pass", "raise", "if n > 0:\n    raise")

    def manager(self):
        self._is_managed = True
        return self.pick("Shield({atom})")

    def module(self):
        self._is_managed = False
        lines = super().module()
        return lines + (self.lines(*self.managers) if self._is_managed else [])
