"""Loops over integers, one for each family of proof, most beside a twin that must not be proved."""


# terminates: proved
def decelerate(height: int, speed: int, pull: int) -> int:
    while height > 0:
        height += speed
        speed += pull
        pull -= 2
    return height


# terminates: refuted
def accelerate(height: int, speed: int, pull: int) -> int:
    while height > 0:
        height += speed
        speed += pull
        pull += 2
    return height


# terminates: proved
def converge(a: int, b: int) -> int:
    while a != b:
        a += 1 if a < b else -1
    return a


# terminates: refuted
# domain: exact
def overshoot(a: int, b: int) -> int:
    while a != b:
        a += 2 if a < b else -2
    return a


# terminates: proved
def flip_sign(x: int, step: int) -> int:
    while x > 0:
        x += step - 2
        step = -step
    return x


# terminates: refuted
def flip_sign_in_place(x: int, step: int) -> int:
    while x > 0:
        x += step
        step = -step
    return x


# terminates: proved
def direction_fixed_before(x: int, up: bool) -> int:
    step = 3 if up else -3
    while x < 50:
        x = x + step if up else x - step
    return x


# terminates: proved
def repeated_squaring(limit: int) -> int:
    x = 2
    while x < limit:
        x *= x
    return x


# terminates: refuted squaring_one(2)
# domain: limit <= 1
# help: none
def squaring_one(limit: int) -> int:
    x = 1
    while x < limit:
        x *= x
    return x


# terminates: proved
def remainder_by_subtraction(a: int, b: int) -> int:
    while a > 0 and b > 0:
        rest = a
        while rest >= b:
            rest -= b
        a, b = b, rest
    return a


# terminates: proved
def very_long(n: int) -> int:
    i = 0
    while i != 10**18:
        i += 2
    return n


# terminates: refuted very_long_and_odd(0)
def very_long_and_odd(n: int) -> int:
    i = 1
    while i != 10**18:
        i += 2
    return n


# terminates: refuted
def endless_after_a_long_way(n: int) -> int:
    i = 0
    while i < 10**12:
        i += 1
    while i > 0:
        i += 1
    return n


# terminates: refuted
def widening_swing(x: int) -> int:
    margin = 3
    while abs(x) > margin:
        x = -x - 1 if x > 0 else -x + 1
        margin += 1
    return x


# terminates: proved
# no-crash: refuted crashes_late(41)
def crashes_late(n: int) -> int:
    total = 0
    for i in range(n):
        total += 100 // (i - 40)
    return total


# terminates: refuted on_an_eigenvector(13, 1)
def on_an_eigenvector(x: int, y: int) -> int:
    while 0 < x < 20 * y:
        x, y = 4 * x - 26 * y, 2 * y
    return x


# terminates: proved
def round_up(x: int) -> int:
    while x % 5 != 0:
        x += 2
    return x


# terminates: refuted round_up_by_evens(1)
# domain: x % 2 == 0
def round_up_by_evens(x: int) -> int:
    while x % 4 != 0:
        x += 2
    return x


# terminates: proved
def next_multiple(x: int, n: int) -> int:
    while n > 0 and x % n != 0:
        x += 1
    return x


# terminates: proved
def odd_numbers_sum_to_a_square(n: int) -> int:
    i = total = 0
    while i < n:
        total += 2 * i + 1
        i += 1
    while total != i * i:
        pass
    return total


# terminates: refuted distant_trap(11)
def distant_trap(x: int) -> int:
    i = 0
    while i < 10**9:
        i += 1
        x += 2
    while x == 2_000_000_011:
        pass
    return x


# terminates: proved
def five_phases(a: int, b: int, c: int, d: int, e: int) -> None:
    while a > 0:
        a, b, c, d, e = a + b + 3, b + c - 2, c + d + 5, d + e - 4, e - 1


# terminates: refuted
def four_phases_and_a_rest(a: int, b: int, c: int, d: int, e: int) -> None:
    while a > 0:
        a, b, c, d = a + b + 3, b + c - 2, c + d + 5, d + e - 4


# terminates: proved
def rotates(a: int, b: int, c: int, d: int) -> None:
    while a > 0:
        a, b, c, d = b, c, d, a - 1
