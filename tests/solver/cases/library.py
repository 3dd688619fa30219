"""Floats that come from integers, tables, heaps, searches in strings, and sorting by parts."""

import heapq
import itertools
import math

NUMERALS = [(10, "X"), (5, "V"), (1, "I")]
BROKEN_NUMERALS = [(10, "X"), (0, "")]


# terminates: proved
# no-crash: unknown
def up_to_the_root(n: int) -> None:
    limit, i = math.sqrt(abs(n)), 2
    while i <= limit:
        i += 1


# terminates: unknown
def up_to_any_float(limit: float) -> None:
    i = 2
    while i <= limit:
        i += 1


# terminates: proved
# no-crash: unknown
def shrinks_the_gap(gap: int) -> None:
    while gap > 1:
        gap = int(gap / 1.3)


# terminates: refuted rounds_the_gap_up(2)
# no-crash: unknown
def rounds_the_gap_up(gap: int) -> None:
    while gap > 1:
        gap = math.ceil(gap / 1.3)


# terminates: proved
def roman(n: int) -> str:
    text = ""
    for value, letter in NUMERALS:
        while n >= value:
            text, n = text + letter, n - value
    return text


# terminates: refuted broken_roman(0)
def broken_roman(n: int) -> None:
    for value, _ in BROKEN_NUMERALS:
        while n >= value:
            n -= value


# terminates: proved
# no-crash: unknown
def drains(heap: list[int]) -> None:
    while heap:
        heapq.heappop(heap)


# terminates: unknown
# no-crash: unknown
def refills(heap: list[int]) -> None:
    while heap:
        heapq.heappush(heap, heapq.heappop(heap))


# terminates: proved
def squeezes(text: str) -> None:
    while "  " in text:
        text = text.replace("  ", " ")


# terminates: refuted swaps_blanks(' ')
def swaps_blanks(text: str) -> None:
    while " " in text:
        text = text.replace(" ", " ")


# terminates: proved
def finds_all(text: str, part: str) -> None:
    at = text.find(part)
    while at != -1:
        at = text.find(part, at + 1)


# terminates: refuted finds_apart('', '')
def finds_apart(text: str, part: str) -> None:
    at = text.find(part)
    while at != -1:
        at = text.find(part, at + len(part))


# terminates: proved
def fields(text: str) -> None:
    while text:
        _, _, text = text.partition(",")


# terminates: proved
def quicksort(xs: list[int]) -> list[int]:
    if len(xs) < 2:
        return xs
    pivot = xs[len(xs) // 2]
    return [*quicksort([x for x in xs if x < pivot]), pivot, *quicksort([x for x in xs if x > pivot])]


# terminates: refuted keeps_the_pivot([0, 0])
def keeps_the_pivot(xs: list[int]) -> list[int]:
    if len(xs) < 2:
        return xs
    pivot = xs[len(xs) // 2]
    return keeps_the_pivot([x for x in xs if x <= pivot]) + keeps_the_pivot([x for x in xs if x > pivot])


# terminates: proved
# no-crash: unknown
def mergesort(xs: list) -> list:
    if len(xs) < 2:
        return xs
    left, right, merged = mergesort(xs[: len(xs) // 2]), mergesort(xs[len(xs) // 2 :]), []
    while left and right:
        merged.append(left.pop(0) if left[0] <= right[0] else right.pop(0))
    return merged + left + right


# terminates: proved
def by_halves(xs: list[int]) -> list[int]:
    return xs if len(xs) <= 1 else by_halves(xs[::2]) + by_halves(xs[1::2])


# terminates: refuted without_a_base([0])
def without_a_base(xs: list[int]) -> list[int]:
    return xs if not xs else without_a_base(xs[::2]) + without_a_base(xs[1::2])


# terminates: proved
def first_square_above(n: int) -> int:
    for i in itertools.count(1):
        if i * i > n:
            return i


# terminates: refuted counts_past(0)
def counts_past(n: int) -> int:
    for i in itertools.count(1):
        if i == n:
            return i
