"""Objects: loops on fields that methods, overrides and other names for the same object write."""

from tests.generators.flavours.integers import Integers


class Classes(Integers):
    """Mutable fields, inheritance and overrides, properties and special methods."""

    subjects = ("f", "f", "Base.run")
    programs = (
        """
        class Base:
            def __init__(self, n: int, k: int) -> None:
                self.pos, self.end = {start}, n
                self.by = {stride}
            def step(self) -> None:
                {advance}
            def run(self) -> int:
                while {going}:
                    {turn}
                return self.pos
        class Sub(Base):
            {override}
        def f(a: int, b: int) -> int:
            o = {made}
            {poke}
            return o.run()
        """,
    ) * 3 + (
        """
        class Base:
            def __init__(self, n: int, k: int) -> None:
                self.pos, self.end = {start}, n
                self.by = {stride}
            def step(self) -> None:
                {advance}
            {Special}
        def f(a: int, b: int) -> int:
            o = Base(a, b)
            {use}
            return o.pos
        """,
    ) * 3 + (
        """
        class Base:
            def __init__(self, k: int) -> None:
                self.by = {stride}
            def run(self, n: int) -> int:
                return 0 if n {base} else self.down(n) + 1
            def down(self, n: int) -> int:
                return self.run({less})
        class Sub(Base):
            def down(self, n: int) -> int:
                return {deeper}
        def f(a: int, b: int) -> int:
            return ({kind})(b).run(a)
        """,
    )  # fmt: skip
    start = ("0", "0", "0", "k", "{k}")
    stride = ("1", "{p}", "k", "k", "max(k, 1)", "abs(k)")
    going = (*("self.pos < self.end",) * 4, "self.pos != self.end", "self.end > 0", "self.pos <= self.end")
    advance = (
        *("self.pos += 1", "self.pos += self.by") * 3,
        *("self.end -= {p}", "self.pos += 1\nself.end += {k}", "if self.pos != {k}:\n    self.pos += 1"),
        *("self.pos += self.by\nself.by -= 1", "self.pos, self.end = self.pos + 1, self.end - self.by"),
    )
    turn = ("self.step()", "self.step()", "{advance}", "self.step()\n{advance}", "Base.step(self)")
    override = (
        *("pass", "def step(self) -> None:\n    {advance}", "def step(self) -> None:\n    {advance}"),
        "def step(self) -> None:\n    super().step()\n    self.pos -= {k}",
        "def step(self) -> None:\n    if self.pos != {k}:\n        super().step()",
        "def __init__(self, n: int, k: int) -> None:\n    super().__init__(n, k)\n    self.by = {k}",
        "def __setattr__(self, name: str, value: int) -> None:\n    object.__setattr__(self, name, min(value, 3))",
        "@property\ndef by(self) -> int:\n    return {k}\n@by.setter\ndef by(self, value: int) -> None:\n    pass",
    )
    kind = ("Base", "Sub", "Sub if {test} else Base")
    made = ("Base(a, b)", "Sub(a, b)", "Sub(a, b) if {test} else Base(a, b)", "[Base, Sub][b % 2](a, b)")
    poke = (
        *("pass", "pass", "pass", "o.step()", "o.by = {atom}", "o.pos = {atom}", "o.by -= 1"),
        *("setattr(o, 'by', {atom})", "o.__dict__['by'] = {atom}", "if {test}:\n    o.step = lambda: None"),
    )
    base = ("<= 0", "<= 0", "== 0", "< {k}")
    less = ("n - 1", "n - 1", "n - self.by", "n // 2")
    deeper = ("self.run({less})", "super().down(n + {k})", "n", "self.run(n) if n == {p} else super().down(n)")

    _uses = (
        ("@property\ndef left(self) -> int:\n    return self.end - self.pos", "while o.left {positive}:\n    {move}"),
        (
            "@property\ndef left(self) -> int:\n    self.step()\n    return self.end - self.pos",
            "while o.left > 0:\n    {idle}",
        ),
        ("def __bool__(self) -> bool:\n    return {going}", "while o:\n    {move}"),
        ("def __len__(self) -> int:\n    return max(self.end - self.pos, {k})", "while {sized}:\n    {move}"),
        ("def __call__(self) -> bool:\n    self.step()\n    return {going}", "while o():\n    {idle}"),
        ("def __lt__(self, n: int) -> bool:\n    self.pos -= {k}\n    return self.pos < n", "while o < a:\n    {move}"),
        (
            "def __iadd__(self, n: int) -> 'Base':\n    self.pos += n * self.by\n    return self",
            "while o.pos < a:\n    o += {k}",
        ),
        ("def __getattr__(self, name: str) -> int:\n    {fallback}", "while o.pos < o.limit:\n    {move}"),
        (
            "def __contains__(self, n: int) -> bool:\n    self.end += {k}\n    return n < self.end",
            "while o.pos in o:\n    {move}",
        ),
        (
            "def __getitem__(self, n: int) -> int:\n    {bounded}\n    return n",
            "{walk}",
        ),
        ("def __repr__(self) -> str:\n    self.pos -= self.by\n    return ''", "{climb}\n    {show}"),
        ("def __hash__(self) -> int:\n    self.pos -= self.by\n    return 0", "{climb}\n    {hashing}"),
        (
            "def __eq__(self, other: object) -> bool:\n    self.pos -= self.by\n    return False",
            "{climb}\n    {equating}",
        ),
    )
    bounded = ("if n {cmp} self.end:\n    raise IndexError(n)",)
    climb = ("while o.pos < a:\n    o.pos += {p}",)
    positive = ("> 0", "> 0", "!= 0")
    move = ("o.step()", "o.step()", "o.pos += {p}", "o.pos += b")
    idle = ("pass", "pass", "o.pos -= {k}")
    sized = ("o", "len(o)", "len(o) > 1")
    fallback = ("return self.end", "self.end += self.by\nreturn self.end", "return self.end if self.by else self.other")
    walk = ("for b in o:\n    {idle}", "b = sum(o)", "b = -1 in o")
    show = ("repr(o)", "str([o])", "'%s' % o", "f'{o!r}'", "'{}'.format(o)")
    hashing = ("hash(o)", "set([o])", "dict().get(o)", "b = {o: 1}", "hash((o, 1))")
    equating = ("o == 1", "1 != o", "o in [1]", "[1].count(o)", "[o] == [1]")

    programs += (
        """
        import dataclasses, functools
        class Root:
            def size(self) -> int:
                return 1
        class Left(Root):
            def size(self) -> int:
                return super().size()
        class Right(Root):
            def size(self) -> int:
                return {k}
        {Walker}
        def f(a: int, b: int) -> int:
            o = Walker(b)
            while a > 0:
                a -= {amount}
            return a
        """,
    )
    walker = (
        "class Walker({bases}):\n    def __init__(self, by: int) -> None:\n        self.by = {p}\n    {extra}",
        "@dataclasses.dataclass\nclass Walker({bases}):\n    n: int\n    by: int = {p}\n    {extra}",
        "@dataclasses.dataclass\nclass Walker({bases}):\n    by: int = 1\n    {extra}",
    )
    bases = ("Left", "Left, Right", "Right, Left", "Root")
    extra = (
        *("pass", "size = Right.size", "def __post_init__(self) -> None:\n    self.by -= 1"),
        *("@classmethod\ndef size(cls) -> int:\n    return {k}", "@staticmethod\ndef size() -> int:\n    return {k}"),
        "def size(self) -> int:\n    self.by -= 1\n    return self.by + 1",
        "def __getattribute__(self, name: str):\n    return {k} if name == 'by' else super().__getattribute__(name)",
        "def __new__(cls, by: int):\n    return super().__new__(cls) if by else Right()",
        "size = functools.partialmethod(lambda self, n: n, {k})",
    )
    amount = ("o.size()", "o.size()", "o.by", "Left.size(o)", "getattr(o, 'size')()", "type(o)(b).size()")

    def special(self):
        member, self._use = self.random.choice(self._uses)
        return self.pick(member)

    def use(self):
        return self.pick(self._use)


class Aliases(Integers):
    """One object, or one list in a field, under several names; and links that may close a cycle."""

    subjects = ("f", "f", "drain")
    cell = (
        """
        import copy
        class Cell:
            def __init__(self, n: int, items: list[int]) -> None:
                self.n = n
                self.items = items
                self.next: "Cell | None" = None
            def add(self, n: int) -> None:
                self.items.append(n)
        """,
    )
    programs = (
        """
        {cell}
        def f(a: int, b: int) -> int:
            xs = [1] * a
            p = Cell(a, xs)
            q = {second}
            {mix}
            {loop}
            return p.n
        """,
        """
        {cell}
        def drain(p: Cell, q: Cell, xs: list[int]) -> int:
            {loop}
            return p.n
        def f(a: int, b: int) -> int:
            xs = [1] * a
            p = Cell(a, xs)
            q = {second}
            {mix}
            return drain({name}, {name}, {items})
        """,
    )
    name = ("p", "q")
    items = ("p.items", "q.items", "xs", "q.items")
    fresh = ("Cell(b, [])", "Cell(b, xs)", "Cell(b, xs[:])", "Cell(b, [2])")
    second = (*fresh, "p", "p if {test} else {fresh}", "p if {test} else {fresh}", "[p, {fresh}][b % 2]")
    mix = ("pass", "{link}", "if {test}:\n    {link}", "{link}\nif {test}:\n    {link}")
    link = (
        *("q.items = {items}", "p.next = q", "{name}.next = {name}", "p.next, q.next = q, p", "p, q = q, p"),
        *("q = dict(k=p)['k']", "xs = q.items", "q = p.next or q", "q.items = list(xs)", "q, _ = p, q"),
        *("q = copy.copy(p)", "q = max([p], key=id)", "q = next(iter([p]))", "q.__dict__ = p.__dict__"),
        *("q.items = getattr(p, 'items')", "q = (lambda: p)()", "vars(q).update(items=xs)", "q.items = xs or [1]"),
    )
    other = (
        *("pass", "q.n += 1", "q.n += 1", "q.add(1)", "{items}.append(1)", "q.items = [1]", "q.n = {p}"),
        *("if q.next:\n    q.next.n += 1", "q.items += [1]", "q.n -= 1", "for c in [q]:\n    c.n += 1"),
        *(
            "setattr(q, 'n', q.n + 1)",
            "list.append({items}, 1)",
            "q.items[:0] = [1]",
            "q.items += q.items[:1]",
            "q.__init__(2, [1])",
        ),
        *(
            "list(map(q.add, [1]))",
            "grow = {items}.append\ngrow(1)",
            "for q.n in [2]:\n    pass",
            "{items}.__iadd__([1])",
        ),
    )
    loop = (
        *("while p.n > 0:\n    p.n -= 1\n    {other}", "while p.items:\n    p.items.pop()\n    {other}") * 2,
        *("for _ in {items}:\n    {other}", "while q.n < p.n:\n    {other}\n    q.n += 1"),
        "while len(q.items) < len(p.items):\n    q.add(0)\n    {other}",
        "i = 0\nwhile i < len({items}):\n    i += 1\n    {other}",
        "r: Cell | None = p\nwhile r is not None:\n    {relink}\n    r = r.next",
        "while p.next is not None:\n    p = p.next\n    {other}",
    )
    relink = ("pass", "pass", "r.n += 1", "q.next = r", "if r.n == {k}:\n    r.next = Cell(r.n, xs)")

    programs += (
        """
        def depth(tree{annotation}) -> int:
            {descend}
        def f(a: int, b: int) -> int:
            inner: list = []
            outer = [inner] * a
            if {test}:
                {nest}
            return depth(outer)
        """,
    )
    annotation = ("", ": list")
    descend = (
        "n = 0\nfor child in tree:\n    n += depth(child)\nreturn n",
        "return 1 + depth(tree[0]) if tree else 0",
        "while tree:\n    tree = tree[-1]\nreturn 0",
        "work = [tree]\nwhile work:\n    work.extend(work.pop())\nreturn 0",
    )
    nest = (
        *("inner.append([])", "inner.append(outer)", "inner += [outer]", "inner[:] = outer", "outer.insert(0, outer)"),
        *("inner.extend(outer)", "inner.append(outer[:])", "inner.append((outer,))", "list.append(inner, inner)"),
    )
