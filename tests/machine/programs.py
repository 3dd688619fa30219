"""Programs for the machine and for CPython. Each function `show_*` must give the same on both."""

import abc
import asyncio
import collections
import contextlib
import copy
import dataclasses
import enum
import functools
import heapq
import io
import itertools
import operator
import posixpath
import re
import struct
import sys
import textwrap
import typing
from html.parser import HTMLParser

T = typing.TypeVar("T")
COUNT = 0


def outcome(action):
    try:
        return action()
    except Exception as error:
        return type(error).__name__


def show_order_of_evaluation():
    log = []

    def note(value):
        log.append(value)
        return value

    table = {note("k"): note("v"), **note({1: 2})}
    table[note("a")] = table[note("b")] = note("c")
    table[note("k")] += note("w")
    chain = note(1) < note(0) < note(5), note(0) or note("") or note([]), note(3) if note(0) else note(4)
    return log, table, chain, {note(n): note(-n) for n in (7,)}


def show_truth_is_asked_once():
    class Counting:
        asked = 0

        def __bool__(self):
            Counting.asked += 1
            return False

    if Counting() and True or not Counting():  # noqa: RUF021
        return Counting.asked
    return None


def show_unpacking():
    first, *middle, (left, right) = 1, 2, 3, "ab"

    def exactly_two(items):
        a, b = items
        return a, b

    rest = iter(range(9))
    return (
        first,
        middle,
        left,
        right,
        [outcome(lambda each=each: exactly_two(each)) for each in ([1], rest, 5)],
        next(rest),
    )


def show_arguments():
    def f(a, b=2, /, c=3, *rest, d, e=5, **more):
        return a, b, c, rest, d, e, more

    calls = [
        lambda: f(1, d=4),
        lambda: f(1, 2, 3, 4, d=0, a=9),
        lambda: f(1, 2, 3, c=1, d=1),
        lambda: f(1),
        lambda: f(*"xy", **{"d": 1}, z=2),
        lambda: f(1, d=1, **{"d": 2}),
        lambda: (lambda x: x)(1, 2),
    ]
    return list(map(outcome, calls))


def show_scopes():
    global COUNT
    COUNT += 1
    total, late = 0, [lambda: n for n in range(3)]  # noqa: B023

    def add(amount):
        nonlocal total
        total += amount

    class Holder:
        seen = total + 1
        both = tuple(seen * 2 for seen in (seen,))

        def method(self):
            return total

    def unbound():
        missing += 1  # noqa: F821, F841

    add(5)
    found = [last := n for n in range(4) if n % 2]
    return COUNT, [each() for each in late], Holder.seen, Holder.both, Holder().method(), outcome(unbound), found, last


def show_loops():
    log = []
    for n in range(5):
        while n:
            n -= 1
            if n == 2:
                break
            if n % 2:
                continue
            log.append(n)
        else:
            log.append("else")
    growing = [1]
    for item in growing:
        if item < 5:
            growing.append(item + 1)
    return log, growing


def show_finally():
    log = []

    def leave(how):
        for _ in range(2):
            try:
                try:
                    if how == "return":
                        return log.append("value") or "returned"
                    if how == "break":
                        break
                    if how == "continue":
                        continue
                    raise KeyError(how)
                except KeyError as error:
                    if how == "again":
                        raise
                    if how == "other":
                        raise ValueError from error
                finally:
                    log.append("inner")
            finally:
                log.append("outer")
                if how == "other":
                    return type(sys.exc_info()[1].__cause__).__name__  # noqa: B012
        return outcome(lambda: error)  # noqa: F821

    return [outcome(lambda how=how: leave(how)) for how in ("return", "break", "continue", "again", "other", "")], log


def show_with():
    log = []

    class Manager:
        def __init__(self, swallow):
            self.swallow = swallow

        def __enter__(self):
            return self.swallow, 1

        def __exit__(self, kind, error, _):
            log.append(kind and kind.__name__)
            return self.swallow

    @contextlib.contextmanager
    def catching():
        try:
            yield "inside"
        except IndexError:
            log.append("caught")
        finally:
            log.append("closed")

    with Manager(True) as (swallow, _), Manager(False):
        raise KeyError
    with catching() as where:
        [][0]
    with contextlib.suppress(ZeroDivisionError), catching():
        log.append(1 // 0)
    return log, swallow, where


def show_generators():
    log = []

    def inner():
        try:
            got = yield 1
            got += yield got
            yield got
        except KeyError:
            yield "handled"
        finally:
            log.append("cleaned")
        return "result"

    def outer():
        result = yield from inner()
        yield result

    def leaking():
        yield next(iter([]))

    first, second, third = outer(), outer(), outer()
    sent = next(first), first.send(2), first.send(3), next(first), next(first, "over")
    thrown = next(second), second.throw(KeyError), next(second)
    next(third)
    third.close()
    return sent, thrown, log, outcome(lambda: list(leaking())), outcome(lambda: inner().send(1)), list(third)


def show_coroutines():
    async def numbers():
        for n in range(3):
            yield n

    class Session:
        async def __aenter__(self):
            return "open"

        async def __aexit__(self, *details):
            return True

    async def main():
        reader = asyncio.StreamReader()
        reader.feed_data(b"ab\ncde")
        reader.feed_eof()
        parts = [await reader.readline(), await reader.read(2), reader.at_eof()]
        try:
            await reader.readexactly(5)
        except asyncio.IncompleteReadError as error:
            parts.append(error.partial)
        async with Session() as state:
            raise KeyError
        return parts, await reader.read(), reader.at_eof(), state, [n async for n in numbers() if n]

    return asyncio.run(main())


def show_classes():
    class Meta(abc.ABCMeta):
        def __new__(cls, name, bases, namespace, **options):
            return super().__new__(cls, name, bases, {**namespace, "tag": name.lower()}, **options)

    class Base(typing.Generic[T], metaclass=Meta):
        heirs: typing.ClassVar[list] = []

        def __init_subclass__(cls, weight=0):
            cls.heirs.append((cls.__name__, weight))

        @abc.abstractmethod
        def name(self):
            return "base"

        @property
        def size(self):
            return self.__size

        @size.setter
        def size(self, value):
            self.__size = value * 2

    class Left(Base[int], weight=3):
        def name(self):
            return "left " + super().name()

    class Right(Base):
        def name(self):
            return "right " + super().name()

        def __getattr__(self, name):
            return name.upper()

    class Both(Left, Right):
        def __setattr__(self, name, value):
            super().__setattr__(name, value + 1)

    both = Both()
    both.size = 1
    return both.name(), both.size, vars(both), both.other, Both.tag, Base.heirs, outcome(Base), Both.__qualname__


def show_subclasses_of_built_ins():
    class Words(list):
        def __getitem__(self, index):
            return super().__getitem__(index % len(self))

    class Lower(str):
        __slots__ = ()

        def __new__(cls, text):
            return super().__new__(cls, text.lower())

    class Table(dict):
        def __missing__(self, key):
            return key * 2

    class Failure(ValueError):
        def __init__(self, code):
            super().__init__(f"code {code}")
            self.code = code

    return (
        Words("abc")[4],
        Lower("AB") + "c",
        Table(a=1)["b"],
        str(Failure(3)),
        outcome(lambda: setattr(Lower(""), "a", 1)),
    )


def show_records():
    @dataclasses.dataclass(order=True)
    class Point:
        x: int
        tags: list = dataclasses.field(default_factory=list)
        origin: typing.ClassVar[int] = 0

        def __post_init__(self):
            self.tags.append(self.x)

    class Pair(typing.NamedTuple):
        left: int
        right: int = 2

        def total(self):
            return self.left + self.right

    class Colour(enum.IntFlag):
        RED = enum.auto()
        BLUE = enum.auto()

        def describe(self):
            return self.name

    point = Point(1)
    twin = copy.deepcopy(point)
    twin.tags.append(0)
    return (
        dataclasses.astuple(point),
        point < twin,
        Pair(1)._replace(right=5).total(),
        Colour(2).describe(),
        list(Colour),
    )


def show_match():
    Spot = collections.namedtuple("Spot", "x y")

    def kind(value):
        match value:
            case None | True:
                return "constant"
            case Spot(0, y=y) if y > 0:
                return "axis", y
            case [first, *rest, "end"]:
                return first, rest
            case {"key": int(number), **others}:
                return number, others
            case str() as text:
                return text
        return "other"

    return [kind(each) for each in (True, 1, Spot(0, 1), Spot(0, 0), (1, 2, "end"), {"key": 3, 4: 5}, "end", [])]


def show_decorators():
    calls = []

    def logged(function):
        @functools.wraps(function)
        def wrapper(*arguments):
            calls.append(arguments)
            return function(*arguments)

        return wrapper

    @functools.cache
    @logged
    def fibonacci(n):
        return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

    @functools.lru_cache(maxsize=1)
    @logged
    def same(n):
        return n

    return fibonacci(12), [same(n) for n in (1, 1, 2, 1)], len(calls), fibonacci.__name__


def show_text():
    width, stream = 6, io.BytesIO(struct.pack("<HI", 1, 2) + b"a\nb")
    header = struct.unpack("<HI", stream.read(6))
    return (
        f"{3.14159:{width}.2f}|{'é'!a:>8}|{width=}",
        "%-4s%03d" % ("a", 7),  # noqa: UP031
        header,
        list(iter(stream.readline, b"")),
        re.sub(r"(\w)(\d)?", lambda found: found[1].upper(), "a1 b", count=1),
        re.compile("b*").match("abb", 1).span(),
        posixpath.dirname("//a"),
        textwrap.wrap("one two three", 7),
    )


def show_a_class_of_the_standard_library():
    class Tags(HTMLParser):
        def handle_starttag(self, tag, attributes):
            found.append((tag, attributes))

    found = []
    Tags().feed("<a b=c>x<i>")
    return found


def show_floats():
    nan = float("nan")
    return 1e16 + 1 == 1e16, nan == nan, nan in [nan], 0.1 + 0.2, -7.5 // 2, outcome(lambda: 1e308**2), round(2.5)


def show_iterators():
    heap = [3, 1, 2]
    heapq.heapify(heap)
    cycle, numbered = itertools.cycle("ab"), enumerate((each for each in "xy"), 5)
    return (
        list(itertools.islice(zip(itertools.count(1, 2), cycle, itertools.repeat(0), strict=False), 3)),
        list(itertools.repeat(1, 2)),
        list(numbered),
        list(itertools.product("ab", repeat=2)),
        heapq.heappop(heap),
        sorted(["b", "A"], key=str.lower),
        operator.attrgetter("real", "imag")(2),
        sum(n / 2 for n in range(4)),
        outcome(lambda: sum(each for each in "a")),
        outcome(lambda: {1: 2}[3]),
        collections.Counter("abb").most_common(1),
    )


def show_types():
    def generator():
        yield

    return (
        [type(each).__name__ for each in (outcome, generator(), sys, len, 1)],
        callable(outcome),
        isinstance(generator(), collections.abc.Iterator),
        isinstance([], typing.Sequence),
        hasattr(sys, "no_such_name"),
        getattr(outcome, "tag", None),
    )
