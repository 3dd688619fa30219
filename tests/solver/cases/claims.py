"""What decorators claim."""

from pdefs import Nat, opaque, partial, total


# natural: proved
# everywhere: refuted steps(-1)
@total(lambda n: n >= 0, name="natural")
@total(name="everywhere")
def steps(n: int) -> int:
    return 0 if n == 0 else 1 + steps(n - 1)


# guard: proved
# signature: proved
# total: proved
@total
def doubled(n: Nat) -> Nat:
    return 0 if n == 0 else 2 + doubled(n - 1)


# guard: refuted skips_zero(1)
@partial
def skips_zero(n: Nat) -> int:
    return 0 if n == 0 else skips_zero(n - 2)


# signature: refuted off_by_one(1)
@partial(ensures=lambda n, result: n < 0 or result == 2 * n)
def off_by_one(n: int) -> int:
    return 0 if n <= 0 else 3 + off_by_one(n - 1)


# total: proved
@total(lambda a, b: a >= 0 and b >= 0, measure=lambda a, b: (a, b), order="multiset")
def trade(a: int, b: int) -> int:
    return 0 if a == 0 or b == 0 else trade(b, a - 1)


# total: refuted divides(0)
# no-crash: refuted divides(0)
@total
def divides(n: int) -> int:
    return 0 if n < 0 else 6 // n + divides(n - 1)


# total: refuted declines(3)
@total
def declines(n: int) -> int:
    if n == 3:
        raise ValueError
    return 0 if n <= 0 else declines(n - 1)


# signature: proved
# total: proved
@total(measure=lambda x: 60 - x)
@partial(ensures=lambda x, result: result == (x - 5 if x > 60 else 56))
def plateau(x: int) -> int:
    return x - 5 if x > 60 else plateau(plateau(x + 6))


# no-crash: proved
# terminates: proved
def leans_on_its_callee(x: int) -> int:
    return 1 // plateau(x)


@opaque
def weight(n: int) -> int:
    return hash((n, n))


# terminates: proved
def weighed(n: int) -> int:
    return 0 if n <= 0 else weighed(n - 1 - abs(weight(n)))


# terminates: unknown
def steered_by_the_opaque(n: int) -> int:
    return 0 if n <= 0 else steered_by_the_opaque(n - weight(n))


# no-crash: proved
@partial(default=0)
def rescued(n: int) -> int:
    return 1 if n == 0 else rescued(n - 1)


# At run time the call returns the default, so it neither diverges nor is safe to divide by.
# no-crash: unknown
# terminates: unknown
def divides_by_the_default(n: int) -> int:
    return 1 // rescued(n)
