"""On generated programs with effects, closures, generator expressions and finalisers, decorated and plain agree."""

import gc
import random
import re
import textwrap

import pytest

from pdefs.execution import rewriting

PRELUDE = """
from functools import cache, lru_cache
LOG, KEPT = [], []

class Thing:
    def __init__(self, n):
        self.n = n
    def __del__(self):
        LOG.append(("freed", self.n))
    def __radd__(self, other):
        LOG.append(("added", self.n))
        return other + self.n
    def __bool__(self):
        LOG.append(("tested", self.n))
        return self.n % 2 == 0
    def __gt__(self, other):
        LOG.append(("compared", self.n))
        return self.n > other.n

class Items:
    def __init__(self, n):
        self.left = n
    def __iter__(self):
        LOG.append("iterated")
        return self
    def __next__(self):
        self.left -= 1
        LOG.append(("next", self.left))
        if self.left < 0:
            raise StopIteration
        return self.left

def note(value):
    LOG.append(value)
    return value

class Base:
    def base(self):
        return 3
"""
LEAVES = ["n", "n", "2", "note(n)", "(n - 1)", "(6 // (n - 2))", "next(iter(range(n - 1)))", "Thing(n).n"]
CALLS = ["F(n - 1)", "F(n - 2, held=None)", "F(note(n) - 1, Thing(n))", "F(n=n - 1)"]
FORMS = [
    "(E + E)",
    "(E if E % 2 else E)",
    "(E and E)",
    "note(E)",
    "(lambda: F(n - 1) + note(n))()",
    "sum(E + k for k in Items(2))",
    "sum((Thing(E) for k in range(2)), note(1))",
    "sum(C if k else None for k in (1, 0, 1))",
    "int(10 * sum(C + 0.1 for k in range(3)))",
    "any(Thing(C + k) for k in Items(3))",
    "all(C > k for j in Items(2) if note(j) for k in Items(2))",
    "max(Thing(C - k) for k in range(2)).n",
    "min((C + k for k in range(n - 2)), key=note, default=note(7))",
    "next((C for k in Items(n - 1) if k), 5)",
    "next(C for k in Items(n - 2))",
    "len(set(C % 3 for k in Items(2)))",
    "sorted((C - k for k in range(2)), key=note)[0]",
    "len('-'.join(str(C) for k in range(2)))",
    "sum([C + k for k in [C, 1]])",
    "sum(g() for g in tuple((C, lambda: k)[1] for k in range(2)))",
]
STATEMENTS = [
    "kept = Thing(E)",
    "number = E",
    "held = None if held is None else (note(n), held)[1]",
    "if E % 3 == 0:\n    return C",
    "if n % 2:\n    other = Thing(-n)\n    return C",
    "try:\n    note(E)\nexcept ZeroDivisionError as error:\n    KEPT.append(error)",
    "try:\n    if n == 2:\n        return C\nfinally:\n    note('finally')",
    "for j in Items(2):\n    if j == n - 2:\n        return C",
    "made = []\nany(made.append(lambda: k) or C < 0 for k in range(2))\nnote([g() for g in made])",
    "def inner(k):\n    mine = Thing(k)\n    return E if k == 0 else inner(k - 1)\nnote(inner(1))",
    "later = (F(n - 1) for k in range(2))\nnote('made')\nnote(sum(later))",
]
IN_A_METHOD = [
    "note(sum(C for k in range(super().base() - 2)))",
    "def up(this):\n    return super().base()\nnote(up(self))",
]


def fill(template, chance, depth):
    def part(found):
        if found[0] == "C":
            return chance.choice(CALLS)
        return (
            fill(chance.choice(FORMS), chance, depth - 1)
            if depth and chance.random() < 0.7
            else chance.choice(LEAVES + CALLS)
        )

    return re.sub(r"\b[CE]\b", part, template)


def program(seed):
    chance = random.Random(seed)
    is_method, cache = seed % 3 == 1, ["", "", "", "@cache\n", "@lru_cache(2, typed=True)\n"][seed % 5]
    steps = chance.sample(STATEMENTS + IN_A_METHOD * is_method, chance.randint(1, 3))
    body = fill(
        "\n".join(["if n <= 0:\n    return note(1)", *steps, chance.choice(["return E", "return C"])]), chance, 2
    )
    text = f"{cache}DECORATOR\n" if seed % 2 else f"DECORATOR\n{cache}"
    text += f"def f({'self, ' * is_method}n, held=None):\n{textwrap.indent(body, '    ')}\n"
    if is_method:
        text = f"class Owner(Base):\n{textwrap.indent(text, '    ')}f = Owner().f\n"
    return PRELUDE + text.replace("F(", "self.f(" if is_method else "f(")


def observed(module):
    seen = []
    for n in range(4):
        try:
            seen.append(module.f(n))
        except Exception as error:
            seen.append((repr(error), repr(error.__cause__)))
            # What a traceback holds is freed in an order that depends on which frames are in it.
            module.KEPT.append(error)
        if hasattr(module.f, "cache_info"):
            seen.append(module.f.cache_info())
        seen.append(module.LOG[:])
        module.LOG.clear()
    return seen


@pytest.fixture
def _without_the_collector():
    """An object that only the collector would free has been kept too long."""
    gc.disable()
    yield
    gc.enable()


@pytest.mark.filterwarnings("error")
@pytest.mark.usefixtures("_without_the_collector")
@pytest.mark.parametrize(("first", "shallow"), [(0, 0), (40, 0), (80, 0), (120, 0), (160, 1), (200, 16)])
def test_generated_programs_with_effects(load, monkeypatch, first, shallow):
    monkeypatch.setattr(rewriting, "SHALLOW", shallow)
    for seed in range(first, first + 40):
        text = program(seed)
        plain, decorated = (load(text.replace("DECORATOR", each)) for each in ("", "@partial"))
        assert observed(decorated) == observed(plain), text.removeprefix(PRELUDE)
