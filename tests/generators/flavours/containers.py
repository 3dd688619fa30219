"""Dicts, sets and deques that a loop empties or fills, and worklists over a small graph."""

from tests.generators.flavours.integers import Integers


class Containers(Integers):
    parameters = ("xs", "a", "b")
    head = (
        """
        from collections import Counter, OrderedDict, defaultdict, deque
        def f(xs: list[int], a: int, b: int) -> int:
        """,
    )
    programs = (
        "{head}\n    s = {sets}\n    t = {twin}\n    {setloop}\n    return len(s)",
        "{head}\n    s = {dicts}\n    t = {twin}\n    {dictloop}\n    return len(s)",
        "{head}\n    s = {deques}\n    t = {twin}\n    {dequeloop}\n    return len(s)",
        """
        {head}
            seen, work = set(), {queue}
            while work:
                x = work.pop()
                {visit}
            return len(seen)
        """,
    )
    twin = ("s", "s.copy()", "s if {test} else s.copy()")
    name = ("s", "t", "t")
    key = ("a", "b", "{k}", "len(s)")

    sets = ("set(xs)", "set(xs)", "set(range(a))", "{a, b}", "{x % 3 for x in xs}")
    setchange = (
        *("pass", "pass", "{name}.add({key})", "{name}.discard({key})", "{name}.update(xs)", "{name} |= {a, 1}"),
        *("{name} -= {a, 1}", "{name}.clear()", "{name} ^= {b, 0}", "if {test}:\n    {name}.add({key})"),
    )
    setloop = (
        *("while s:\n    s.pop()\n    {setchange}",) * 3,
        *("while s:\n    s.discard({key})\n    {setchange}", "while len(s) < a:\n    s.add({key})"),
        *(
            "while a in s:\n    s.remove(a)\n    {setchange}",
            "while a in s:\n    a += b",
            "for a in s:\n    {setchange}",
        ),
    )

    dicts = ("dict(enumerate(xs))", "{x: a for x in xs}", "{a: b, b: {k}}", "defaultdict(int, enumerate(xs))")
    dicts = (*dicts, "Counter(xs)", "OrderedDict(enumerate(xs))", "dict.fromkeys(xs, 0)")
    dictchange = (
        *("pass", "pass", "{name}[{key}] = 1", "{name}.pop({key}, 0)", "{name}.setdefault({key}, 0)", "{name}[{key}]"),
        *("{name}.update({a: 1})", "{name}.get({key})", "{name} |= {b: 0}", "if {test}:\n    {name}[a] = b"),
    )
    dictloop = (
        *("while s:\n    s.popitem()\n    {dictchange}",) * 3,
        *("while s:\n    s.pop({key}, 0)", "while len(s) < a:\n    s[{key}] = 0", "while a in s:\n    a = s[a]"),
        *("while a in s:\n    a = s.pop(a)\n    {dictchange}", "while s:\n    del s[min(s)]\n    {dictchange}"),
        *("while s:\n    del s[{key}]", "keys = t.keys()\nwhile keys:\n    s.popitem()\n    {dictchange}"),
        "for a in list(s):\n    {dictchange}",
    )

    deques = ("deque(xs)", "deque(xs)", "deque(xs, 2)", "deque(xs, maxlen=abs(b))", "deque([a])")
    dequechange = (
        *("pass", "pass", "{name}.append(a)", "{name}.rotate()", "if a > 0:\n    {name}.appendleft(a - {k})"),
        *("{name}.extend(xs[:b])", "if a == b:\n    {name}.append(a)", "if b > 0:\n    b -= 1\n    s.append(b)"),
    )
    dequeloop = (
        *("while s:\n    a = s.popleft()\n    {dequechange}", "while len(s) > 1:\n    a = s.pop()\n    {dequechange}")
        * 2,
        *("while len(s) < a:\n    {name}.append(0)", "while s and s[0] != a:\n    s.rotate()"),
    )

    queue = ("[a]", "deque([a])", "list(xs)", "[a, b]")
    successor = ("xs[x]", "xs[x]", "x - 1", "x + b", "(x + 1) % 3")
    within = ("0 <= x < len(xs)", "0 <= x < len(xs)", "x > 0")
    mark = ("seen.add(x)", "seen.add(x)", "seen.add(x)", "seen.add(a)", "seen = {x, a}", "seen.add(x)\nseen.discard(b)")
    visit = (
        "if x in seen:\n    continue\n{mark}\nif {within}:\n    work.append({successor})",
        "if x not in seen and {within}:\n    {mark}\n    work.append({successor})",
        "for x in xs:\n    if x not in seen:\n        {mark}\n        work.append(x)",
        "if {within}:\n    work.append({successor})",
    )

    def arguments(self, reach):
        xs = [self.random.randint(-1, 3) for _ in range(self.random.randint(0, reach + 1))]
        return xs, self.random.randint(-1, reach + 1), self.random.randint(-1, reach)
