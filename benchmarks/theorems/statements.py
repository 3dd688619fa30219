"""Textbook inductions, model-written. Each `false_` theorem is the broken twin of the one above it.

`statements.lisp` has the same functions and the true theorems for ACL2.
"""

# Textbooks join lists with `+`.
# ruff: noqa: RUF005

from __future__ import annotations

from dataclasses import dataclass

from pdefs import Nat, theorem

# Numbers.


def plus(m: int, n: int) -> int:
    return n if m == 0 else 1 + plus(m - 1, n)


def times(m: int, n: int) -> int:
    return 0 if m == 0 else n + times(m - 1, n)


def is_even(n: int) -> bool:
    return True if n == 0 else is_odd(n - 1)


def is_odd(n: int) -> bool:
    return False if n == 0 else is_even(n - 1)


def gauss(n: int) -> int:
    return 0 if n == 0 else n + gauss(n - 1)


def cubes(n: int) -> int:
    return 0 if n == 0 else n * n * n + cubes(n - 1)


def odds_onto(n: int, acc: int) -> int:
    return acc if n == 0 else odds_onto(n - 1, acc + 2 * n - 1)


def fact(n: int) -> int:
    return 1 if n == 0 else n * fact(n - 1)


def fact_onto(n: int, acc: int) -> int:
    return acc if n == 0 else fact_onto(n - 1, acc * n)


def fact_loop(n: int) -> int:
    out = 1
    for i in range(1, n + 1):
        out *= i
    return out


def fib(n: int) -> int:
    return n if n < 2 else fib(n - 1) + fib(n - 2)


def fib_loop(n: int) -> int:
    a, b = 0, 1
    while n > 0:
        a, b, n = b, a + b, n - 1
    return a


def fibs(n: int) -> int:
    return 0 if n == 0 else fib(n) + fibs(n - 1)


def power(b: int, n: int) -> int:
    return 1 if n == 0 else b * power(b, n - 1)


def by_squaring(b: int, n: int) -> int:
    if n == 0:
        return 1
    return by_squaring(b * b, n // 2) if n % 2 == 0 else b * by_squaring(b, n - 1)


def hanoi(n: int) -> int:
    return 0 if n == 0 else 2 * hanoi(n - 1) + 1


def ack(m: int, n: int) -> int:
    if m == 0:
        return n + 1
    return ack(m - 1, 1) if n == 0 else ack(m - 1, ack(m, n - 1))


# Lists.


def rev(xs: list[int]) -> list[int]:
    return [] if not xs else rev(xs[1:]) + [xs[0]]


def rev_loop(xs: list[int]) -> list[int]:
    out: list[int] = []
    for x in xs:
        out = [x] + out
    return out


def add_up(xs: list[int]) -> int:
    return 0 if not xs else xs[0] + add_up(xs[1:])


def add_up_loop(xs: list[int]) -> int:
    out = 0
    for x in xs:
        out += x
    return out


def tally(x: int, xs: list[int]) -> int:
    return 0 if not xs else tally(x, xs[1:]) + (1 if xs[0] == x else 0)


def has(x: int, xs: list[int]) -> bool:
    return bool(xs) and (xs[0] == x or has(x, xs[1:]))


def doubled(xs: list[int]) -> list[int]:
    return [] if not xs else [2 * xs[0]] + doubled(xs[1:])


def positives(xs: list[int]) -> list[int]:
    if not xs:
        return []
    return [xs[0]] + positives(xs[1:]) if xs[0] > 0 else positives(xs[1:])


def first(n: int, xs: list[int]) -> list[int]:
    return [] if n == 0 or not xs else [xs[0]] + first(n - 1, xs[1:])


def after(n: int, xs: list[int]) -> list[int]:
    return xs if n == 0 or not xs else after(n - 1, xs[1:])


def rotated(n: int, xs: list[int]) -> list[int]:
    return xs if n == 0 or not xs else rotated(n - 1, xs[1:] + [xs[0]])


def unique(xs: list[int]) -> list[int]:
    if not xs:
        return []
    return unique(xs[1:]) if has(xs[0], xs[1:]) else [xs[0]] + unique(xs[1:])


def largest_loop(xs: list[int]) -> int:
    best = 0
    for x in xs:
        if x > best:
            best = x
    return best


# Sorting.


def ordered(xs: list[int]) -> bool:
    return len(xs) < 2 or (xs[0] <= xs[1] and ordered(xs[1:]))


def insert(x: int, xs: list[int]) -> list[int]:
    return [x] + xs if not xs or x <= xs[0] else [xs[0]] + insert(x, xs[1:])


def isort(xs: list[int]) -> list[int]:
    return [] if not xs else insert(xs[0], isort(xs[1:]))


def isort_loop(xs: list[int]) -> list[int]:
    out: list[int] = []
    for x in xs:
        out = insert(x, out)
    return out


def merge(xs: list[int], ys: list[int]) -> list[int]:
    if not xs:
        return ys
    if not ys:
        return xs
    return [xs[0]] + merge(xs[1:], ys) if xs[0] < ys[0] else [ys[0]] + merge(xs, ys[1:])


def msort(xs: list[int]) -> list[int]:
    if len(xs) <= 1:
        return xs
    return merge(msort(xs[: len(xs) // 2]), msort(xs[len(xs) // 2 :]))


def below(p: int, xs: list[int]) -> list[int]:
    if not xs:
        return []
    return [xs[0]] + below(p, xs[1:]) if xs[0] < p else below(p, xs[1:])


def not_below(p: int, xs: list[int]) -> list[int]:
    if not xs:
        return []
    return not_below(p, xs[1:]) if xs[0] < p else [xs[0]] + not_below(p, xs[1:])


def qsort(xs: list[int]) -> list[int]:
    return [] if not xs else qsort(below(xs[0], xs[1:])) + [xs[0]] + qsort(not_below(xs[0], xs[1:]))


# Trees.


@dataclass(frozen=True)
class Node:
    left: Node | None
    key: int
    right: Node | None


def nodes(t: Node | None) -> int:
    return 0 if t is None else nodes(t.left) + 1 + nodes(t.right)


def height(t: Node | None) -> int:
    return 0 if t is None else 1 + max(height(t.left), height(t.right))


def mirror(t: Node | None) -> Node | None:
    return None if t is None else Node(mirror(t.right), t.key, mirror(t.left))


def keys(t: Node | None) -> list[int]:
    return [] if t is None else keys(t.left) + [t.key] + keys(t.right)


def keys_onto(t: Node | None, acc: list[int]) -> list[int]:
    return acc if t is None else keys_onto(t.left, [t.key] + keys_onto(t.right, acc))


def put(x: int, t: Node | None) -> Node | None:
    if t is None:
        return Node(None, x, None)
    return Node(put(x, t.left), t.key, t.right) if x < t.key else Node(t.left, t.key, put(x, t.right))


# The theorems.


@theorem
def plus_commutes(m: Nat, n: Nat) -> bool:
    return plus(m, n) == plus(n, m)


@theorem
def false_plus_commutes(m: Nat, n: Nat) -> bool:
    return plus(m, n) == plus(n, n)


@theorem
def times_commutes(m: Nat, n: Nat) -> bool:
    return times(m, n) == times(n, m)


@theorem
def false_times_commutes(m: Nat, n: Nat) -> bool:
    return times(m, n) == times(n, n)


@theorem
def doubles_are_even(n: Nat) -> bool:
    return is_even(2 * n)


@theorem
def false_doubles_are_even(n: Nat) -> bool:
    return is_even(3 * n)


@theorem
def cubes_are_a_square(n: Nat) -> bool:
    return cubes(n) == gauss(n) * gauss(n)


@theorem
def false_cubes_are_a_square(n: Nat) -> bool:
    return cubes(n) == n * gauss(n)


@theorem
def odds_are_a_square(n: Nat) -> bool:
    return odds_onto(n, 0) == n * n


@theorem
def false_odds_are_a_square(n: Nat) -> bool:
    return odds_onto(n, 1) == n * n


@theorem
def fact_onto_agrees(n: Nat) -> bool:
    return fact_onto(n, 1) == fact(n)


@theorem
def false_fact_onto_agrees(n: Nat) -> bool:
    return fact_onto(n, n) == fact(n)


@theorem
def fact_loop_agrees(n: Nat) -> bool:
    return fact_loop(n) == fact(n)


@theorem
def false_fact_loop_agrees(n: Nat) -> bool:
    return fact_loop(n + 1) == fact(n)


@theorem
def fact_grows(n: Nat) -> bool:
    return fact(n) >= n


@theorem
def false_fact_grows(n: Nat) -> bool:
    return fact(n) > n


@theorem
def fib_loop_agrees(n: Nat) -> bool:
    return fib_loop(n) == fib(n)


@theorem
def false_fib_loop_agrees(n: Nat) -> bool:
    return fib_loop(n) == fib(n + 1)


@theorem
def fibs_telescope(n: Nat) -> bool:
    return fibs(n) == fib(n + 2) - 1


@theorem
def false_fibs_telescope(n: Nat) -> bool:
    return fibs(n) == fib(n + 1) - 1


@theorem
def exponents_add(b: int, m: Nat, n: Nat) -> bool:
    return power(b, m + n) == power(b, m) * power(b, n)


@theorem
def false_exponents_add(b: int, m: Nat, n: Nat) -> bool:
    return power(b, m + n) == power(b, m) + power(b, n)


@theorem
def exponents_multiply(b: int, m: Nat, n: Nat) -> bool:
    return power(power(b, m), n) == power(b, m * n)


@theorem
def false_exponents_multiply(b: int, m: Nat, n: Nat) -> bool:
    return power(power(b, m), n) == power(b, m + n)


@theorem
def squaring_agrees(b: int, n: Nat) -> bool:
    return by_squaring(b, n) == power(b, n)


@theorem
def false_squaring_agrees(b: int, n: Nat) -> bool:
    return by_squaring(b, n) == power(b, n % 4)


@theorem
def hanoi_closed(n: Nat) -> bool:
    return hanoi(n) == power(2, n) - 1


@theorem
def false_hanoi_closed(n: Nat) -> bool:
    return hanoi(n) == power(n, 2)


@theorem
def ack_two(n: Nat) -> bool:
    return ack(2, n) == 2 * n + 3


@theorem
def false_ack_two(n: Nat) -> bool:
    return ack(2, n) == 3 * n + 3


@theorem
def rev_undoes_itself(xs: list[int]) -> bool:
    return rev(rev(xs)) == xs


@theorem
def false_rev_undoes_itself(xs: list[int]) -> bool:
    return rev(xs) == xs


@theorem
def rev_loop_agrees(xs: list[int]) -> bool:
    return rev_loop(xs) == rev(xs)


@theorem
def false_rev_loop_agrees(xs: list[int]) -> bool:
    return rev_loop(xs) == xs


@theorem
def rev_keeps_sum(xs: list[int]) -> bool:
    return add_up(rev(xs)) == add_up(xs)


@theorem
def false_rev_keeps_sum(xs: list[int]) -> bool:
    return add_up(rev(xs)) == add_up(xs[1:])


@theorem
def rev_keeps_members(x: int, xs: list[int]) -> bool:
    return has(x, rev(xs)) == has(x, xs)


@theorem
def false_rev_keeps_members(x: int, xs: list[int]) -> bool:
    return has(x, rev(xs)) == has(-x, xs)


@theorem
def sum_loop_agrees(xs: list[int]) -> bool:
    return add_up_loop(xs) == add_up(xs)


@theorem
def false_sum_loop_agrees(xs: list[int]) -> bool:
    return add_up_loop(xs) == add_up(xs[:3])


@theorem
def sum_loop_splits(xs: list[int], ys: list[int]) -> bool:
    return add_up_loop(xs + ys) == add_up_loop(xs) + add_up_loop(ys)


@theorem
def false_sum_loop_splits(xs: list[int], ys: list[int]) -> bool:
    return add_up_loop(xs + ys) == add_up_loop(xs) - add_up_loop(ys)


@theorem
def map_commutes_with_rev(xs: list[int]) -> bool:
    return doubled(rev(xs)) == rev(doubled(xs))


@theorem
def false_map_commutes_with_rev(xs: list[int]) -> bool:
    return doubled(rev(xs)) == doubled(xs)


@theorem
def filter_commutes_with_rev(xs: list[int]) -> bool:
    return positives(rev(xs)) == rev(positives(xs))


@theorem
def false_filter_commutes_with_rev(xs: list[int]) -> bool:
    return positives(rev(xs)) == rev(xs)


@theorem
def first_and_after(n: Nat, xs: list[int]) -> bool:
    return first(n, xs) + after(n, xs) == xs


@theorem
def false_first_and_after(n: Nat, xs: list[int]) -> bool:
    return after(n, xs) + first(n, xs) == xs


@theorem
def after_adds(m: Nat, n: Nat, xs: list[int]) -> bool:
    return after(m, after(n, xs)) == after(m + n, xs)


@theorem
def false_after_adds(m: Nat, n: Nat, xs: list[int]) -> bool:
    return after(m, after(n, xs)) == after(m * n, xs)


@theorem
def full_rotation(xs: list[int]) -> bool:
    return rotated(len(xs), xs) == xs


@theorem
def false_full_rotation(xs: list[int]) -> bool:
    return rotated(len(xs) + 1, xs) == xs


@theorem
def unique_has_no_repeats(x: int, xs: list[int]) -> bool:
    return tally(x, unique(xs)) <= 1


@theorem
def false_unique_has_no_repeats(x: int, xs: list[int]) -> bool:
    return tally(x, unique(xs)) == 1


@theorem
def largest_is_a_bound(x: int, xs: list[int]) -> bool:
    return not has(x, xs) or x <= largest_loop(xs)


@theorem
def false_largest_is_a_bound(x: int, xs: list[int]) -> bool:
    return not has(x, xs) or x < largest_loop(xs)


@theorem
def isort_orders(xs: list[int]) -> bool:
    return ordered(isort(xs))


@theorem
def false_isort_orders(xs: list[int]) -> bool:
    return ordered(rev(isort(xs)))


@theorem
def isort_permutes(x: int, xs: list[int]) -> bool:
    return tally(x, isort(xs)) == tally(x, xs)


@theorem
def false_isort_permutes(x: int, xs: list[int]) -> bool:
    return tally(x, isort(xs)) == tally(x, unique(xs))


@theorem
def isort_is_idempotent(xs: list[int]) -> bool:
    return isort(isort(xs)) == isort(xs)


@theorem
def false_isort_is_idempotent(xs: list[int]) -> bool:
    return isort(isort(xs)) == xs


@theorem
def isort_loop_orders(xs: list[int]) -> bool:
    return ordered(isort_loop(xs))


@theorem
def false_isort_loop_orders(xs: list[int]) -> bool:
    return ordered(isort_loop(xs) + xs)


@theorem
def msort_permutes(x: int, xs: list[int]) -> bool:
    return tally(x, msort(xs)) == tally(x, xs)


@theorem
def false_msort_permutes(x: int, xs: list[int]) -> bool:
    return tally(x, msort(xs)) <= 2


@theorem
def qsort_permutes(x: int, xs: list[int]) -> bool:
    return tally(x, qsort(xs)) == tally(x, xs)


@theorem
def false_qsort_permutes(x: int, xs: list[int]) -> bool:
    return tally(x, qsort(xs)) == tally(x, positives(xs))


@theorem
def qsort_orders(xs: list[int]) -> bool:
    return ordered(qsort(xs))


@theorem
def false_qsort_orders(xs: list[int]) -> bool:
    return ordered(qsort(xs) + [0])


@theorem
def mirror_undoes_itself(t: Node | None) -> bool:
    return mirror(mirror(t)) == t


@theorem
def false_mirror_undoes_itself(t: Node | None) -> bool:
    return mirror(t) == t


@theorem
def mirror_reverses_keys(t: Node | None) -> bool:
    return keys(mirror(t)) == rev(keys(t))


@theorem
def false_mirror_reverses_keys(t: Node | None) -> bool:
    return keys(mirror(t)) == keys(t)


@theorem
def keys_onto_agrees(t: Node | None) -> bool:
    return keys_onto(t, []) == keys(t)


@theorem
def false_keys_onto_agrees(t: Node | None) -> bool:
    return keys_onto(t, []) == rev(keys(t))


@theorem
def height_is_at_most_size(t: Node | None) -> bool:
    return height(t) <= nodes(t)


@theorem
def false_height_is_at_most_size(t: Node | None) -> bool:
    return height(t) == nodes(t)


@theorem
def put_adds_its_key(x: int, t: Node | None) -> bool:
    return has(x, keys(put(x, t)))


@theorem
def false_put_adds_its_key(x: int, t: Node | None) -> bool:
    return has(x, keys(put(x, t))[:1])
