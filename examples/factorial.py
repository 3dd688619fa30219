"""A plain function, with no decorator. It never returns from a negative argument, and pdefs says so."""


def fact(n: int) -> int:
    return 1 if n == 0 else n * fact(n - 1)
