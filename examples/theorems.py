"""Theorems about partial functions. pdefs finds most lemmas itself, and can use each theorem in those below it."""

from pdefs import Nat, partial, theorem, total


@total(lambda n: n >= 0)
def triangle(n: int) -> int:
    return 0 if n == 0 else n + triangle(n - 1)


@total(lambda n, acc: n >= 0)
def triangle_from(n: int, acc: int) -> int:
    return acc if n == 0 else triangle_from(n - 1, acc + n)


@theorem(induct=triangle)
def closed_form(n: Nat) -> bool:
    return 2 * triangle(n) == n * (n + 1)


# The induction needs a lemma about every `acc`. `pdefs check -v` shows the one that it finds.
@theorem
def both_agree(n: Nat) -> bool:
    return triangle_from(n, 0) == triangle(n)


def triangle_by_loop(n: int) -> int:
    found = 0
    for i in range(n + 1):
        found += i
    return found


# A loop is related to the recursion that specifies it by an invariant.
@theorem
def loop_agrees(n: Nat) -> bool:
    return triangle_by_loop(n) == triangle(n)


def insert(x: int, xs: list[int]) -> list[int]:
    return [x, *xs] if not xs or x <= xs[0] else [xs[0], *insert(x, xs[1:])]


def isort(xs: list[int]) -> list[int]:
    return insert(xs[0], isort(xs[1:])) if xs else []


def ordered(xs: list[int]) -> bool:
    return len(xs) < 2 or (xs[0] <= xs[1] and ordered(xs[1:]))


@theorem
def isort_orders(xs: list[int]) -> bool:
    return ordered(isort(xs))


# A theorem can speak of the domain and of the depth of the recursion.
@theorem
def only_naturals(n: int) -> bool:
    return n >= 0 or not triangle.domain(n)


@theorem
def depth_is_n(n: Nat) -> bool:
    return triangle.measure(n) == n


# Nobody knows whether this always returns. What it returns, if it does, is another question.
@partial
def collatz_steps(n: int) -> int:
    if n == 1:
        return 0
    return 1 + collatz_steps(n // 2 if n % 2 == 0 else 3 * n + 1)


@theorem(induct=collatz_steps)
def steps_are_counted(n: int) -> bool:
    return not collatz_steps.domain(n) or collatz_steps(n) == collatz_steps.measure(n)
