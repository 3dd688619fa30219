"""Recursion and loops over integers."""

from tests.generators.grammar import Grammar, under


class Integers(Grammar):
    """Arithmetic and comparisons, on which every flavour builds."""

    parameters = ("a", "b")
    atoms = ("a", "b", "a", "b", "{k}")
    numbers = (
        *("{atom}", "{v} + {k}", "{v} - {atom}", "{v} + {atom}") * 3,
        *("{k} * {v}", "{v} * {atom}", "{v} // {d}", "{v} % {d}", "{v} // {atom}", "{v} % {atom}", "-{v}"),
        *("abs({v})", "min({v}, {atom})", "max({v}, {atom})", "{v} & {atom}", "{v} ^ {atom}", "{v} >> {p}"),
        *("{atom} if {test} else {atom}", "int({v} / {d})", "int({v} * 0.75)"),
    )
    tests = (
        *("{v} {cmp} {k}", "{v} {cmp} {atom}", "a {cmp} b") * 2,
        *("{v} % {d} == 0", "{k} <= {v} < {atom}", "{v} {cmp} {e}", "({test} and {test})", "({test} or not {test})"),
    )
    steps = ("a - 1", "a - 1", "a - 1", "a - {p}", "a // 2", "a + {k}", "a - b", "a // {d}", "b % a", "{e}")

    def v(self):
        return self.pick(*(name for name in self.atoms if name.isidentifier()))

    def k(self):
        return self.pick("0", "0", "1", "1", "2", "3", "5", "-1", "-2")

    def p(self):
        return self.pick("1", "2", "3")

    def d(self):
        return self.pick("2", "2", "3", "-2", "-3")

    def cmp(self):
        return self.pick("<", "<=", ">", ">=", "==", "!=")

    def atom(self):
        return self.pick(*self.atoms)

    def e(self):
        return f"({self.pick(*self.numbers)})"

    def test(self):
        return self.pick(*self.tests)

    def step(self):
        return self.pick(*self.steps)

    def arguments(self, reach):
        return tuple(self.random.randint(-reach, reach + 1) for _ in self.parameters)


class Recursion(Integers):
    def call(self):
        return f"{self.pick(*self.callees)}({self.step()}, {self.pick('b', 'b', 'b + {k}', 'a', '{e}')}){self.index()}"

    def index(self):
        return self.pick("[0]", "[1]", "[-1]") if self.paired else ""

    def result(self, *templates):
        return f"return {self.pick(*templates)}" + (f", {self.e()}" if self.paired else "")

    def recursion(self):
        nested = f"f({self.step()}, {self.call()}){self.index()}"
        return self.result(
            *("{call}", "{call} + {atom}") * 2, "{call} - {call}", "{call} if {test} else {call}", nested
        )

    def function(self, name):
        base = self.pick("a <= 0", "a <= 0", "a == 0", "a < {k}", "a <= b", "a == b", "{test}")
        body = under(f"if {base}:", [self.result("{e}")])
        for _ in range(self.random.randrange(3)):
            test = self.pick("{test}", "{test}", "{call} {cmp} {atom}", "{test} and {call} > 0")
            body += under(f"if {test}:", self.lines("{recursion}", "{recursion}", "b = {e}", "raise ValueError(a)"))
        returns = "tuple[int, int]" if self.paired else "int"
        return under(f"def {name}(a: int, b: int) -> {returns}:", [*body, self.recursion()])

    def module(self):
        self.paired = self.random.random() < 0.2
        self.callees = ("f", "g") if self.random.random() < 0.3 else ("f",)
        return [line for name in self.callees for line in self.function(name)]


class Loops(Integers):
    atoms = ("a", "b", "c", "a", "{k}")
    head = "def f(a: int, b: int) -> int:\n    c = 0"
    tail = "return a + 3 * b + 7 * c"
    statements = ("{v} = {e}", "c += {e}", "c += 1", "b -= {atom}", "a, b = b, {e}", "b, c = divmod({v}, {atom})")
    exits = ("break", "continue", "return {e}", "raise ValueError(c)", "assert {test}")
    whiles = (
        *(("a > 0", "a = {step}"), ("a != 0", "a = {step}"), ("a < b", "a += {p}"), ("a < b", "b -= {atom}")),
        *(("b", "a, b = b, a % b"), ("a", "a >>= 1"), ("{test}", "{v} = {e}"), ("b > 0", "b -= 1")),
    )
    fors = ("c in range({atom})", "b in range({atom}, {atom}, {d})", "c in reversed(range({v}))", "_ in range({p})")

    def block(self, depth, looping):
        return [line for _ in range(self.random.randint(1, 2)) for line in self.statement(depth, looping)]

    def statement(self, depth, looping):
        roll = self.random.random()
        if roll < 0.15 and depth:
            return self.loop(depth - 1, looping)
        if roll < 0.35 and looping:
            return under(self.pick("if {test}:"), self.lines(*self.exits))
        if roll < 0.5:
            yes, no = self.lines(*self.statements), self.lines(*self.statements)
            return under(self.pick("if {test}:"), yes) + under("else:", no)
        return self.lines(*self.statements)

    def loop(self, depth, looping):
        body = self.block(depth, True)
        if self.random.random() < 0.35:
            lines = under(f"for {self.pick(*self.fors)}:", body)
        else:
            test, progress = self.random.choice(self.whiles)
            body = body + self.lines(progress) if self.random.random() < 0.6 else self.lines(progress) + body
            lines = under(f"while {self.pick(test)}:", body)
        return lines + (under("else:", self.block(0, looping)) if self.random.random() < 0.2 else [])

    def module(self):
        before = self.statement(0, False) if self.random.random() < 0.4 else []
        *start, last = self.lines(self.head)
        return start + under(last, [*before, *self.loop(1, False), *self.lines(self.tail)])
