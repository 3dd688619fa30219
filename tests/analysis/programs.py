"""Random programs that pass a value through the language and the library, and then make it run its code.

A carrier is the body of a function that returns its parameter `x`. `@` in it becomes a number of its own.
"""

import random
import textwrap

HEADER = """
import asyncio, bisect, collections, collections.abc, contextlib, copy, dataclasses, enum, functools, heapq, itertools
import io, operator, re, types, typing
"""

CARRIERS = [
    *("return [x][0]", "return (0, x)[1]", "return (0, x)[-1]", "return {'k': x}['k']", "return {1: x}.get(1)"),
    *("return {}.get(1, x)", "return {}.setdefault(1, x)", "return {'k': x}.pop('k')", "return dict(k=x)['k']"),
    *("return dict([(1, x)])[1]", "return dict(zip([1], [x]))[1]", "return {**{'k': x}}['k']", "return [*[x]][0]"),
    *("return ({} | {1: x})[1]", "return {1: x}.popitem()[1]", "return dict.fromkeys([1], x)[1]", "return [x][:][0]"),
    *("return ([] + [x])[0]", "return ([x] * 2)[1]", "return (2 * (x,))[1]", "return sum([[x]], [])[0]"),
    *("return list({1: x}.values())[0]", "return next(iter({1: x}.items()))[1]", "return next(reversed([x]))"),
    *("return next(map(lambda y: y, [x]))", "return next(filter(lambda y: True, [x]))", "return next(iter([]), x)"),
    *("return next(zip([x], [1]))[0]", "return next(enumerate([x]))[1]", "return sorted([x], key=lambda y: 0)[0]"),
    *("return max([x], key=lambda y: 0)", "return min([], default=x)", "return max(x, x, key=lambda y: 0)"),
    *("return next(itertools.chain([], [x]))", "return next(itertools.chain.from_iterable([[x]]))"),
    *("return next(itertools.repeat(x))", "return next(itertools.cycle([x]))", "return next(itertools.tee([x])[1])"),
    *("return next(itertools.islice([x], 1))", "return next(itertools.product([x], [1]))[0]"),
    *("return next(itertools.zip_longest([], [1], fillvalue=x))[0]", "return next(itertools.accumulate([x]))"),
    *("return next(itertools.starmap(lambda a, b: b, [(1, x)]))", "return next(itertools.pairwise([x, x]))[1]"),
    *("return next(next(itertools.groupby([x], lambda y: 1))[1])", "return list(zip(*[[x], [1]]))[0][0]"),
    *("return functools.reduce(lambda a, b: b, [1, x])", "return functools.partial(lambda a, b: a, x)(1)"),
    *("return functools.partial(lambda a, b: b, b=x)(1)", "return operator.itemgetter(0)([x])"),
    *("return operator.getitem([x], 0)", "return operator.methodcaller('pop')([x])", "return list.pop([x])"),
    *("return collections.deque([x]).popleft()", "return collections.defaultdict(lambda: x)[1]"),
    *("return collections.OrderedDict(k=x).copy()['k']", "return copy.copy([x])[0]", "return typing.cast(object, x)"),
    *("return (lambda *a: a[1])(0, x)", "return (lambda **k: k['a'])(a=x)", "return (lambda a=x: a)()"),
    *("return (lambda a, b: b)(*(0, x))", "return (lambda a, b: b)(*[0, x])", "return (lambda a: a)(**{'a': x})"),
    *("return None or x", "return x if x is not None else 0", "return [y for y in [x]][0]", "return (y := x)"),
    *("return next(y for y in [x])", "return {k: v for k, v in [(1, x)]}[1]", "return [x].__getitem__(0)"),
    "a, *b = 0, 1, x\nreturn b[1]",
    "*a, b = [0, x]\nreturn b",
    "y = []\ny += [x]\nreturn y.pop()",
    "y = [0]\ny[:] = [x]\nreturn y[0]",
    "y = [0]\nz = y\nz[0] = x\nreturn y[0]",
    "y = []\nadd = y.append\nadd(x)\nreturn y[0]",
    "y = {}\ny.update(k=x)\nreturn y['k']",
    "y = {'k': 0}\nkey = 'k'\ny[key] = x\nreturn y['k']",
    "y = collections.defaultdict(list)\ny[1].append(x)\nreturn y[1][0]",
    "y = []\nheapq.heappush(y, (1, x))\nreturn heapq.heappop(y)[1]",
    "y = []\nbisect.insort(y, (1, x))\nreturn y[0][1]",
    "y = z = 0\nfor _ in range(2):\n    z = y\n    y = x\nreturn z",
    "y = 0\ntry:\n    y = x\n    1 // 0\n    y = 0\nexcept ZeroDivisionError:\n    return y",
    "try:\n    return 0\nfinally:\n    return x",
    "y = 0\ndef put():\n    nonlocal y\n    y = x\nput()\nreturn y",
    "global kept@\nkept@ = x\nreturn (lambda: kept@)()",
    "def each():\n    yield from [x]\nreturn list(each())[0]",
    "async def inner():\n    return x\nasync def outer():\n    return await inner()\nreturn asyncio.run(outer())",
    "match [0, x]:\n    case [_, y]:\n        return y",
    "match {'k': x}:\n    case {'k': y}:\n        return y",
    "class C:\n    y = [x]\nreturn C().y[0]",
    "class C:\n    def __init__(self, y):\n        self.y = y\nclass D(C):\n    def __init__(self, y):\n"
    "        super().__init__(y)\nreturn D(x).y",
    "class C:\n    @property\n    def y(self):\n        return self._y\n    @y.setter\n    def y(self, v):\n"
    "        self._y = v\nc = C()\nc.y = x\nreturn c.y",
    "class C:\n    @functools.cached_property\n    def y(self):\n        return x\nreturn C().y",
    "class C:\n    @classmethod\n    def f(cls, y):\n        return cls.g(y)\n    @staticmethod\n    def g(y):\n"
    "        return y\nreturn C.f(x)",
    "class D:\n    def __get__(self, a, b):\n        return a.v\n    def __set__(self, a, v):\n        a.v = v\n"
    "class C:\n    y = D()\nc = C()\nc.y = x\nreturn c.y",
    "class C:\n    def __getattr__(self, name):\n        return x\nreturn C().anything",
    "class C:\n    def __setattr__(self, name, v):\n        object.__setattr__(self, name, v)\n"
    "c = C()\nc.y = x\nreturn c.y",
    "class C:\n    pass\nc = C()\nsetattr(c, 'y' + str(1), x)\nreturn c.y1",
    "class C:\n    pass\nc = C()\nc.__dict__.update(y=x)\nreturn c.y",
    "class C:\n    def __init__(self):\n        self.y = x\nreturn vars(C())['y']",
    "class C:\n    def get_y(self):\n        return x\nname = 'y'\nreturn getattr(C(), f'get_{name}')()",
    "class C:\n    pass\nC.f = lambda self: x\nreturn C().f()",
    "class C:\n    def f(self):\n        return 0\nc = C()\nc.f = lambda: x\nreturn c.f()",
    "class C:\n    def __new__(cls):\n        return [x]\nreturn C()[0]",
    "class M(type):\n    def __call__(cls):\n        return x\nclass C(metaclass=M):\n    pass\nreturn C()",
    "class C:\n    def __radd__(self, other):\n        return x\nreturn 1 + C()",
    "class C:\n    def __add__(self, other):\n        return other\nc = C()\nc += x\nreturn c",
    "class C:\n    def __getitem__(self, i):\n        return [x][i]\nreturn list(C())[0]",
    "class C:\n    def __iter__(self):\n        return self\n    def __next__(self):\n        return x\n"
    "for y in C():\n    return y",
    "class C:\n    def __enter__(self):\n        return x\n    def __exit__(self, *a):\n        pass\n"
    "with C() as y:\n    return y",
    "class C(dict):\n    def __missing__(self, k):\n        return x\nreturn C()[1]",
    "class C(list):\n    def append(self, y):\n        super().append(y)\nc = C()\nc.append(x)\nreturn c[0]",
    "class C(dict):\n    def __setitem__(self, k, v):\n        dict.__setitem__(self, k, v)\nc = C()\nc[1] = x\n"
    "return c.get(1)",
    "class C(tuple):\n    def __new__(cls, y):\n        return super().__new__(cls, (y,))\nreturn C(x)[0]",
    "class E(Exception):\n    def __init__(self, y):\n        self.y = y\ntry:\n    raise E(x)\nexcept E as e:\n"
    "    return e.y",
    "@dataclasses.dataclass\nclass C:\n    a: int\n    y: object\nreturn C(1, x).y",
    "@dataclasses.dataclass\nclass C:\n    y: list = dataclasses.field(default_factory=lambda: [x])\nreturn C().y[0]",
    "@dataclasses.dataclass\nclass C:\n    y: object\nmatch dataclasses.replace(C(0), y=x):\n"
    "    case C(y):\n        return y",
    "class C(typing.NamedTuple):\n    a: int\n    y: object\n_, y = C(1, x)\nreturn y",
    "class C(typing.NamedTuple):\n    y: object\nreturn C(0)._replace(y=x).y",
    "C = collections.namedtuple('C', 'a y')\nreturn C(1, x).y",
    "C = collections.namedtuple('C', ['a', 'y'])\nreturn C(a=1, y=x)[1]",
    "class C(collections.namedtuple('C', 'y')):\n    def get(self):\n        return self.y\nreturn C(x).get()",
    "return types.SimpleNamespace(y=x).y",
    "class C(enum.Enum):\n    A = [x]\nreturn C.A.value[0]",
    "def make(base):\n    class D(base):\n        def g(self):\n            return x\n    return D\n"
    "class C:\n    def f(self):\n        return self.g()\nreturn make(C)().f()",
    "@contextlib.contextmanager\ndef manager():\n    yield x\nwith manager() as y:\n    return y",
    "@functools.singledispatch\ndef f(y):\n    return 0\n@f.register(int)\ndef _(y):\n    return x\nreturn f(1)",
    "@functools.lru_cache(maxsize=2)\ndef f():\n    return x\nreturn f()",
    "def deco(f):\n    @functools.wraps(f)\n    def wrapper(*a, **k):\n        return f(*a, **k)\n    return wrapper\n"
    "class C:\n    @deco\n    def f(self, a, b=0):\n        return b\nreturn C().f(1, b=x)",
    "def deco(n):\n    return lambda f: lambda y: f(n, y)\n@deco(1)\ndef f(n, y):\n    return y\nreturn f(x)",
    "def same(y):\n    return y\n" + "".join(f"same([{n}])\n" for n in range(30)) + "return same([x])[0]",
]

OBJECT = """
class Subject:
    def __call__(self, *a):
        return ""
    def __iter__(self):
        yield 1
    def method(self):
        return 1
    @property
    def size(self):
        return 1
""" + "".join(
    f"    def __{name}__(self, *a):\n        return {result}\n"
    for result, listed in (
        ("1", "len hash index neg mul rsub getitem setitem enter exit"),
        ("'s'", "repr"),
        ("True", "eq lt"),
    )
    for name in listed.split()
)

USES = {
    "Subject()": [
        *("x.method()", "x.size", "x()", "not x", "-x", "x * 2", "2 - x", "x[1]", "x[1:]", "x[1] = 2", "list(x)"),
        *("2 in x", "a, = x", "f'{x}'", "'%s' % (x,)", "str([x])", "'{}'.format(x)", "{x}", "{x: 1}", "[x] == [1]"),
        *("1 != x", "1 > x", "x in [1]", "sorted([x, x])", "[1, 2][x]", "range(x)", "[1].count(x)", "hash((x,))"),
        *("with x:\n    pass", "hasattr(x, 'size')", "re.sub('a', x, 'a')", "sum(x)", "print(x, file=io.StringIO())"),
    ],
    "plain": ["x(1)", "list(map(x, [1]))", "sorted([1], key=x)", "functools.partial(x, 1)()"],
    "Subject().method": ["x()"],
    "Made": ["x()"],
    "numbers()": ["next(x)", "list(x)", "for _ in x:\n    pass", "x.send(None)", "[].extend(x)", "min(x)"],
    "map(plain, [1])": ["next(x)", "tuple(x)", "[*x]"],
    **{value: ["pass"] for value in ("-1", "0", "2.5", "'s'", "b's'", "[1]", "(1, 's')", "{1: 2}")},
}

SUBJECTS = """
class Made:
    def __init__(self):
        pass
def plain(n):
    return n
def numbers():
    yield 1
"""


def program(carriers, value, use):
    parts, call = [HEADER, OBJECT, SUBJECTS], value
    for number, body in enumerate(carriers):
        parts.append(f"def _carry{number}(x):\n{textwrap.indent(body.replace('kept@', f'kept{number}'), '    ')}\n")
        call = f"_carry{number}({call})"
    parts.append(f"def _use(x):\n{textwrap.indent(use, '    ')}\n")
    return "".join(parts) + f"def main():\n    _use({call})\n"


def random_program(seed):
    rng = random.Random(seed)
    value = rng.choice(["Subject()"] * 4 + list(USES))
    return program(rng.sample(CARRIERS, rng.randint(1, 3)), value, rng.choice(USES[value]))
