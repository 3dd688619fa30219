"""Small functions to trace and map."""

from pdefs.exploring.maps import domain_map
from pdefs.exploring.traces import Budget, Tracer, no_proof
from pdefs.obligations.lowering.inputs import parse_call, parse_condition
from pdefs.obligations.lowering.translation import lower

SOURCE = """\
def fact(n: int) -> int:
    return 1 if n == 0 else n * fact(n - 1)

def fib(n: int) -> int:
    return n if n < 2 else fib(n - 1) + fib(n - 2)

def ack(x: int, y: int) -> int:
    if x == 0:
        return y + 1
    if y == 0:
        return ack(x - 1, 1)
    return ack(x - 1, ack(x, y - 1))

def share(n: int) -> int:
    return 10 // n + share(n - 1)

def swing(n: int) -> int:
    return swing(n - 1) if n > 1 else swing(-n)

def gcd(a: int, b: int) -> int:
    while a != b:
        if a > b:
            a -= b
        else:
            b -= a
    return a

def steps(x: int, y: int, z: int) -> int:
    return 100 // y if x <= z else steps(x - 1, y, z)

def guarded(n: int) -> int:
    assert n >= 0
    return 0 if n == 0 else guarded(n - 1)

def late(n: int) -> int:
    if n < 50:
        return late(n + 1)
    return late(n + 2)

def square(n: int) -> int:
    return n if n < 2 else square(n * n)

def size(xs: list[int]) -> int:
    return 1 + size(xs[1:]) if xs else 0
"""
BUDGET = Budget(watched=2000, calls=20_000, lines=36)


def trace(call, budget=BUDGET, proof=no_proof):
    program = lower(SOURCE)
    return Tracer(program).trace(*parse_call(program, call), budget, proof)


def drawn(name, where="True", **options):
    program = lower(SOURCE)
    function = program.function(name)
    return domain_map(Tracer(program), function, parse_condition(program, function, where), **options)
