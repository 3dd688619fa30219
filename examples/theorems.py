"""Theorems about partial functions. Each one that is proved is a lemma for those below it."""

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


# The induction needs every `acc`, so the general statement comes before the one that is wanted.
@theorem(induct=triangle_from)
def accumulates(n: Nat, acc: int) -> bool:
    return triangle_from(n, acc) == acc + triangle(n)


@theorem
def both_agree(n: Nat) -> bool:
    return triangle_from(n, 0) == triangle(n)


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
