from pdefs import total


def fact(n: int) -> int:
    return 1 if n == 0 else n * fact(n - 1)


@total(lambda n: n >= 0)
def down(n: int) -> int:
    return 0 if n == 0 else down(n - 1)


def share(n: int) -> int:
    return 0 if n < 0 else 10 // n + share(n - 1)  # pdefs: ignore[no-crash]


class Walker:
    def __collatz(self, n: int) -> int:
        while n > 1:
            n = 3 * n + 1 if n % 2 else n // 2
        return n
