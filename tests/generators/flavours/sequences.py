"""Loops over lists, strings and lists of lists."""

from tests.generators.flavours.integers import Integers, Loops


class Lists(Loops):
    parameters = ("xs", "ys", "a")
    atoms = ("a", "b", "c", "{k}", "len({xs})")
    numbers = (*Loops.numbers[:8], "{xs}[{atom}]", "{xs}[-1]", "sum({xs})", "{xs}.count({atom})", "{xs}.pop()")
    tests = (*Loops.tests[:2], "{xs}", "{atom} in {xs}", "xs == ys", "len(xs) {cmp} len(ys)", "{v} {cmp} {e}")
    head = (
        "def change(xs: list[int], ys: list[int], a: int) -> int:\n"
        "    b = c = 1\n    {mutation}\n    return len({xs})\n"
        "def f(xs: list[int], ys: list[int], a: int) -> tuple[int, list[int], list[int]]:\n    b = c = 0\n    zs = {xs}"
    )
    tail = "return a + 3 * b + 7 * c, xs, ys + zs"
    mutations = (
        *("{xs}.append({atom})", "{xs}.pop()", "{xs}.pop(0)", "{xs}[{atom}] = {e}", "{xs} += [{atom}]"),
        *("del {xs}[{k}]", "{xs}.reverse()", "{xs}.insert({atom}, {atom})", "{xs}.extend({xs}[:{k}])"),
        *("{xs}[0], {xs}[-1] = {xs}[-1], {xs}[0]", "{xs}[{k}] -= 1", "{xs}.remove({atom})", "{xs}.sort()"),
    )
    statements = (
        *("{mutation}", "{mutation}", "{mutation}", "{xs} = {list}", "{xs} = {list}", "zs = {list}", "c += {e}"),
        *("b = change({xs}, {xs}, {atom})", "zs.append({atom})", "xs, ys = ys, xs", "b, *zs = {xs}"),
        "if xs:\n    c += f(xs[{p}:], {xs}, {atom})[0]",
    )
    exits = ("break", "continue", "return {e}, xs, zs", "raise ValueError(c)")
    whiles = (
        *(("xs", "xs.pop()"), ("xs", "xs = xs[{k}:]"), ("len(xs) > 1", "xs = xs[: len(xs) // 2]"), ("xs", "zs.pop()")),
        *(("b < len(xs)", "b += {p}"), ("len(xs) < a", "{xs}.append(b)"), ("len(xs) > len(ys)", "{mutation}")),
        ("0 <= a < len(xs)", "a = xs[a]"),
    )
    fors = ("b in {xs}", "b in {list}", "b in range(len({xs}))", "b, c in enumerate({xs})", "b, c in zip(xs, ys)")
    fors = (*fors, "b in reversed({xs})")

    def xs(self):
        return self.pick("xs", "ys")

    def mutation(self):
        return self.pick(*self.mutations)

    def list(self):
        return self.pick(
            *("{xs}", "{xs}[{atom}:]", "{xs}[:{atom}]", "{xs}[{k}:{atom}]", "{xs}[::-1]", "{xs} + [{atom}]"),
            *("[x + {atom} for x in {xs}]", "[x for x in {xs} if x {cmp} {atom}]", "[{atom}] * {k}", "list({xs})"),
            *("sorted({xs})", "(xs if {test} else ys)"),
        )

    def arguments(self, reach):
        xs, ys = ([self.random.randint(-2, 3) for _ in range(self.random.randint(0, reach + 1))] for _ in range(2))
        return xs, xs if self.random.random() < 0.25 else ys, self.random.randint(-reach, reach)


class Strings(Loops):
    parameters = ("s", "t", "a")
    atoms = ("a", "b", "c", "{k}", "len({s})")
    numbers = (*Loops.numbers[:4], "{s}.find({word})", "{s}.count({word})", "ord({s}[{atom}])", "int({s})")
    numbers = (*numbers, "{s}.find({word}, {atom})", "len({s}.split())")
    tests = (
        *("{v} {cmp} {atom}", "{s}", "{word} in {s}", "s {cmp} t", "{s}[{atom}] == {word}", "{s}.isdigit()"),
        *("{s}.startswith({word})", "{s}.endswith({word})", "{s} == {text}"),
    )
    head = "def f(s: str, t: str, a: int) -> tuple[int, str]:\n    b = c = 0"
    tail = "return a + 3 * b + 7 * c, s + '|' + t"
    statements = ("{s} = {text}", "t += {text}", "c += {e}", "s, t = t, s", "if s:\n    b, t = f(s[{k}:], {text}, a)")
    exits = ("break", "continue", "return {e}, {text}", "raise ValueError(c)")
    whiles = (
        *(("s", "s = s[1:]"), ("s", "s = s[{k}:{atom}]"), ("len(s) < a", "s += t"), ("b < len(s)", "b += {p}")),
        *(("s.startswith(t)", "s = s[len(t) :]"), ("s != t", "s = {text}"), ("'a' in s", "s = s[s.find('a') + {k} :]")),
    )
    fors = ("t in s", "t in {text}", "b, t in enumerate(s)", "b in range(len({s}))", "t in reversed(s)")

    def s(self):
        return self.pick("s", "t")

    def word(self):
        return self.pick("'a'", "'b'", "'ab'", "''", "' '", "t")

    def text(self):
        return self.pick(
            *("{s}[{atom}:]", "{s}[:{atom}]", "{s}[1:-1]", "{s}[::-1]", "{s} + {word}", "{s}[{atom}]", "{word} * {k}"),
            *("{s}.strip()", "{s}.upper()", "{s}.replace('a', {word})", "str({v})", "{word}"),
            *("{s}.partition({word})[2]", "{s}.split({word}, 1)[-1]", "{s}.split({word})[0]", "{s}[{k}::2]"),
        )

    def arguments(self, reach):
        s, t = ("".join(self.random.choices("aaab1 ß", k=self.random.randint(0, most))) for most in (reach + 1, 2))
        return s, t, self.random.randint(-reach, reach)


class Grids(Integers):
    """Lists that come to be, and to hold, one another: directly, through helpers, and through unmodelled code."""

    parameters = ("g", "xs", "a")
    helpers = (
        "import operator\nKEPT = {}\n"
        "def link(g: list[list[int]], h: list[list[int]], xs: list[int], ys: list[int], a: int) -> list[int]:\n"
        "    {simple}\n    {simple}\n    return {row}\n"
        "def wrap(g: list[list[int]], h: list[list[int]], xs: list[int], ys: list[int], a: int) -> list[list[int]]:\n"
        "    {simple}\n    return {grid}\n"
        "def f(g: list[list[int]], xs: list[int], a: int):\n    ys = {start}\n    h = [{start}, [2, 3]]"
    )

    def start(self):
        return self.pick("[4]", "[]")

    def g(self):
        return self.pick("g", "h", "h")

    def xs(self):
        return self.pick("xs", "ys", "ys")

    def row(self):
        return self.pick("{xs}", "{xs}", "{g}[0]", "{g}[-1]", "{xs}[:]", "[5]", "({xs} if a > 0 else {g}[0])")

    def grid(self):
        return self.pick(
            *("{g}", "{g}[:]", "[{row}]", "[{row}, {row}]", "[{row}] * 2", "{g} + [{row}]", "[r for r in {g}]"),
            *("[r[:] for r in {g}]", "({g} if a > 0 else [{row}])", "({g}, 1)[0]"),
        )

    def simple(self):
        return self.pick(
            *("{row}.append(1)", "{xs}.append(1)", "{g}.append({row})", "{g}[0] = {row}", "{xs} = {row}", "pass"),
            *(
                "{g} = {grid}",
                "{g} += {grid}",
                "{xs} += [6]",
                "{row}.append(None)",
                "{g}.reverse()",
                "{g}[:1] = {grid}",
                "({grid})[0].append(1)",
            ),
        )

    def statement(self):
        given = "{g}, {g}, {row}, {row}, a"
        return self.pick(
            *("{simple}",) * 9,
            *(f"{{xs}} = link({given})", f"{{g}} = wrap({given})", f"link({given}).append(1)"),
            *("KEPT[0] = {row}", "KEPT.get(0, []).append(1)", "operator.setitem({g}, 0, {row})"),
            *("for {xs} in {g}[:]: {simple}", "for _ in range(a): {simple}; {simple}", "if a > 1: {simple}"),
        )

    def module(self):
        body = [self.statement() for _ in range(self.random.randint(2, 5))]
        size = self.pick("len({xs})", "len({xs})", "len({g})", "len({g}[0])", "len([x for x in {row}])")
        limit = self.pick("{p}", "a")
        last = self.pick(f"while {size} > {limit}: pass", f"assert {size} <= {limit}", f"while {size} <= {limit}: pass")
        return self.lines(self.helpers) + [f"    {line}" for line in (*body, last, f"return {size}")]

    def arguments(self, reach):
        g = [[0] * self.random.randint(1, 2) for _ in range(self.random.randint(1, 2))]
        return g, g[0] if self.random.random() < 0.25 else [0] * self.random.randint(0, 2), self.random.randint(0, 2)
