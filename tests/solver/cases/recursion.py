"""Integer recursion. The comments above each function are the verdicts expected of it."""


# terminates: refuted triangular(-1)
# domain: n >= 0
def triangular(n: int) -> int:
    return 0 if n == 0 else n + triangular(n - 1)


# terminates: refuted
# domain: x == 0 or (x > 0 and y >= 0)
def ackermann(x: int, y: int) -> int:
    if x == 0:
        return y + 1
    return ackermann(x - 1, 1 if y == 0 else ackermann(x, y - 1))


# terminates: proved
def ackermann_clamped(x: int, y: int) -> int:
    if x <= 0:
        return y + 1
    return ackermann_clamped(x - 1, 1 if y <= 0 else ackermann_clamped(x, y - 1))


# terminates: proved
def nested_climb(x: int) -> int:
    return x - 3 if x > 40 else nested_climb(nested_climb(x + 4))


# terminates: refuted
# domain: x > 40
# help: none
def nested_climb_too_slow(x: int) -> int:
    return x - 3 if x > 40 else nested_climb_too_slow(nested_climb_too_slow(x + 3))


# terminates: proved
def thrice_nested(n: int) -> int:
    return 0 if n <= 0 else n - thrice_nested(thrice_nested(thrice_nested(n - 1)))


# terminates: proved
def takeuchi(a: int, b: int, c: int) -> int:
    return takeuchi(takeuchi(a - 1, b, c), takeuchi(b - 1, c, a), takeuchi(c - 1, a, b)) if a > b else b


# terminates: proved
def rotate(a: int, b: int, c: int) -> int:
    return rotate(b, c, a - 1) if a > 0 else 0


# terminates: refuted rotate_in_place(1, 1, 1)
def rotate_in_place(a: int, b: int, c: int) -> int:
    return rotate_in_place(b, c, a) if a > 0 else 0


# terminates: refuted by_threes(1)
# domain: n >= 0 and n % 3 == 0
def by_threes(n: int) -> int:
    return by_threes(n - 3) if n != 0 else 0


# terminates: refuted far_away(31415926535)
# domain: n < 31415926535
def far_away(n: int) -> int:
    if n == 31415926535:
        return far_away(n)
    return far_away(n - 1) if n > 0 else 0


# terminates: proved
def ping(n: int) -> int:
    return 0 if n <= 0 else pong(n + 1)


# terminates: proved
def pong(n: int) -> int:
    return ping(n - 2)


# terminates: refuted tick(1)
# domain: n <= 0
# help: none
def tick(n: int) -> int:
    return 0 if n <= 0 else tock(n + 1)


# terminates: refuted
def tock(n: int) -> int:
    return tick(n - 1)


# terminates: proved
def careful_caller(n: int) -> int:
    return triangular(abs(n))


# terminates: refuted careless_caller(0)
# domain: n >= 5
def careless_caller(n: int) -> int:
    return triangular(n - 5)


# terminates: proved
# no-crash: refuted shares(0, 5)
def shares(total: int, people: int) -> int:
    return 0 if people < 5 else total // (people - 5) + shares(total, people - 1)


# terminates: proved
# no-crash: refuted rare_crash(77777)
def rare_crash(n: int) -> int:
    return 0 if n <= 0 else 1 // (3 * n - 233331) + rare_crash(n // 2)


# terminates: proved
# domain: n >= 0
def refuses(n: int) -> int:
    if n < 0:
        raise ValueError(n)
    return refuses(n - 1) if n else 0


# terminates: unknown
def hailstone(n: int) -> int:
    if n < 2:
        return 0
    return hailstone(3 * n + 1 if n % 2 else n // 2)


# terminates: proved
def _only_ever_counts_down(n: int) -> int:
    return _only_ever_counts_down(n - 1) if n != 0 else 0


# terminates: proved
def uses_private(n: int) -> int:
    return _only_ever_counts_down(n) if n > 3 else 0


# terminates: refuted misuses_private(0)
def _misused(n: int) -> int:
    return _misused(n - 1) if n != 0 else 0


# terminates: refuted misuses_private(0)
def misuses_private(n: int) -> int:
    return _misused(n - 1)
