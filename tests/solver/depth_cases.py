"""Functions for the tests of depth. A comment gives the verdict at a limit of 200, and the bound if it matters."""

from dataclasses import dataclass
from functools import cache

from pdefs import Nat, partial


# depth: refuted
# bound: n + 1 if n >= 0 else float('inf')
def fact(n: int) -> int:
    return 1 if n == 0 else n * fact(n - 1)


# depth: refuted
# bound: max(n - 1, 0) + 1
def fib(n: int) -> int:
    return n if n < 2 else fib(n - 1) + fib(n - 2)


# depth: proved
def just_fits(n: Nat) -> int:
    if n > 199:
        raise ValueError
    return 0 if n == 0 else 1 + just_fits(n - 1)


# depth: refuted
def one_too_many(n: Nat) -> int:
    if n > 200:
        raise ValueError
    return 0 if n == 0 else 1 + one_too_many(n - 1)


# depth: proved
def asserted(n: int) -> int:
    assert 0 <= n <= 150
    return 0 if n == 0 else 1 + asserted(n - 1)


# depth: proved
def normalises(n: int) -> int:
    return normalises(-n) if n < 0 else n


# depth: proved
# bound: max(hi - lo + 1, 0).bit_length() + 1
def bisect(xs: list[int], x: int, lo: int, hi: int) -> int:
    if lo > hi:
        return -1
    mid = (lo + hi) // 2
    if xs[mid] == x:
        return mid
    return bisect(xs, x, mid + 1, hi) if xs[mid] < x else bisect(xs, x, lo, mid - 1)


# depth: refuted
def creeps(xs: list[int], x: int, lo: int, hi: int) -> int:
    if lo > hi:
        return -1
    mid = (lo + hi) // 2
    if xs[mid] == x:
        return mid
    return creeps(xs, x, lo + 1, hi) if xs[mid] < x else creeps(xs, x, lo, mid - 1)


def largest(xs: list[int]) -> int:
    return _largest(xs, 0, len(xs))


# depth: proved
def _largest(xs: list[int], lo: int, hi: int) -> int:
    if hi - lo <= 1:
        return xs[lo]
    mid = lo + (hi - lo) // 2
    return max(_largest(xs, lo, mid), _largest(xs, mid, hi))


def levels(xs: list[int]) -> int:
    return _levels(len(xs))


# depth: proved
def _levels(n: int) -> int:
    return 0 if n <= 0 else 1 + _levels(n // 2)


def merge(a: list[int], b: list[int]) -> list[int]:
    out: list[int] = []
    i = j = 0
    while i < len(a) and j < len(b):
        if a[i] <= b[j]:
            out.append(a[i])
            i += 1
        else:
            out.append(b[j])
            j += 1
    return out + a[i:] + b[j:]


# depth: proved
# bound: max(len(xs) - 1, 0).bit_length() + 1
def merge_sort(xs: list[int]) -> list[int]:
    if len(xs) <= 1:
        return xs
    mid = len(xs) // 2
    return merge(merge_sort(xs[:mid]), merge_sort(xs[mid:]))


# depth: refuted
def quicksort(xs: list[int]) -> list[int]:
    if len(xs) <= 1:
        return xs
    less = [x for x in xs[1:] if x < xs[0]]
    more = [x for x in xs[1:] if x >= xs[0]]
    return [*quicksort(less), xs[0], *quicksort(more)]


# depth: proved
def thirds(xs: list[int]) -> int:
    if len(xs) < 3:
        return len(xs)
    return 1 + thirds(xs[len(xs) // 3 :])


# depth: proved
def sift_down(heap: list[int], at: Nat) -> None:
    child = 2 * at + 1
    if child + 1 < len(heap) and heap[child + 1] < heap[child]:
        child += 1
    if child < len(heap) and heap[child] < heap[at]:
        heap[at], heap[child] = heap[child], heap[at]
        sift_down(heap, child)


# depth: refuted
def power(x: int, n: Nat) -> int:
    if n == 0:
        return 1
    return power(x * x % 1009, n // 2) * (x if n % 2 else 1)


# depth: proved
def power_of_a_word(x: int, n: int) -> int:
    assert 0 <= n < 2**64
    if n == 0:
        return 1
    return power_of_a_word(x * x % 1009, n // 2) * (x if n % 2 else 1)


# depth: refuted
def gcd(a: int, b: int) -> int:
    return a if b == 0 else gcd(b, a % b)


# depth: proved
def gcd_of_words(a: int, b: int) -> int:
    assert 0 <= a < 2**64 and 0 <= b < 2**64
    return a if b == 0 else gcd_of_words(b, a % b)


# depth: refuted
# bound: max(n, 0) + 1
def is_even(n: int) -> bool:
    return n <= 0 or is_odd(n - 1)


def is_odd(n: int) -> bool:
    return n > 0 and is_even(n - 1)


# depth: refuted
def two_frames_a_level(n: int) -> int:
    assert 0 <= n <= 150
    return 0 if n == 0 else second_frame(n)


def second_frame(n: int) -> int:
    return two_frames_a_level(n - 1)


def leaf(n: int) -> int:
    return n + 1


# depth: refuted
def a_helper_on_top(n: int) -> int:
    assert 0 <= n <= 199
    return leaf(n) if n == 0 else a_helper_on_top(n - 1)


# depth: proved
def loops_add_nothing(n: int) -> int:
    assert 0 <= n <= 199
    total = 0
    for i in range(n):
        while total < i:
            total += 1
        if i == n - 1:
            total += loops_add_nothing(n - 1)
    return total


# depth: refuted
def nested(text: str, at: Nat) -> int:
    while at < len(text) and text[at] == "(":
        at = nested(text, at + 1) + 1
    return at


def parse(text: str) -> int:
    return _sum(text, 0, 0)


# depth: proved
def _sum(text: str, at: int, depth: int) -> int:
    at = _atom(text, at, depth)
    while at < len(text) and text[at] == "+":
        at = _atom(text, at + 1, depth)
    return at


def _atom(text: str, at: int, depth: int) -> int:
    if depth > 50:
        raise ValueError("too deeply nested")
    if at < len(text) and text[at] == "(":
        return _sum(text, at + 1, depth + 1) + 1
    return at + 1


def parse_leniently(text: str) -> int:
    return _lenient_sum(text, 0, 0)


# depth: refuted
def _lenient_sum(text: str, at: int, depth: int) -> int:
    at = _lenient_atom(text, at, depth)
    while at < len(text) and text[at] == "+":
        at = _lenient_atom(text, at + 1, depth)
    return at


def _lenient_atom(text: str, at: int, depth: int) -> int:
    if depth > 120:
        raise ValueError("too deeply nested")
    if at < len(text) and text[at] == "(":
        return _lenient_sum(text, at + 1, depth + 1) + 1
    return at + 1


def check(depth: int) -> int:
    if depth >= 100:
        raise ValueError("too deep")
    return depth + 1


# depth: proved
def checked_by_a_helper(text: str, depth: Nat) -> int:
    return checked_by_a_helper(text[1:], check(depth)) if text else depth


def bits(n: int) -> int:
    return 0 if n <= 0 else 1 + bits(n // 2)


# depth: proved
def calls_another_recursion(n: int) -> int:
    assert 0 <= n <= 100
    return 0 if n == 0 else bits(n) + calls_another_recursion(n - 1)


# depth: refuted
def is_palindrome(text: str) -> bool:
    return len(text) < 2 or (text[0] == text[-1] and is_palindrome(text[1:-1]))


# depth: refuted
@cache
def remembered(n: Nat) -> int:
    return n if n < 2 else remembered(n - 2) + remembered(n - 1)


@partial
def declared(n: int) -> int:
    return 0 if n <= 0 else 1 + declared(n - 1)


@dataclass(frozen=True)
class Link:
    value: int
    rest: "Link | None"


# depth: refuted
def length(chain: Link | None) -> int:
    return 0 if chain is None else 1 + length(chain.rest)


# depth: refuted
def visit(graph: list[list[int]], at: int) -> int:
    return 1 + sum(visit(graph, other) for other in graph[at] if other > at)


# depth: refuted
def flatten(items):
    for item in items:
        if isinstance(item, list):
            yield from flatten(item)
        else:
            yield item


# depth: proved
def countdown(n: int):
    assert 0 <= n <= 100
    yield n
    if n:
        yield from countdown(n - 1)


class Reader:
    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0

    # depth: refuted
    def group(self) -> None:
        while self.text[self.at : self.at + 1] == "[":
            self.at += 1
            self.group()


class Tree:
    def __init__(self, key: int) -> None:
        self.key, self.right = key, None

    # depth: refuted
    def insert(self, key: int) -> None:
        if key > self.key and self.right is None:
            self.right = Tree(key)
        elif key > self.key:
            self.right.insert(key)


def traced(function):
    def wrapper(n):
        return function(n)

    return wrapper


# depth: refuted
@traced
def wrapped(n: int) -> int:
    assert 0 <= n <= 150
    return 0 if n == 0 else wrapped(n - 1)


# depth: unknown
def generators_on_generators(n: Nat, items) -> int:
    assert n <= 150
    return sum(items) if n == 0 else generators_on_generators(n - 1, (each for each in items))
