"""Ackermann's function. On the integers it is partial: ack(-1, 0) never reaches a base case.

pdefs check examples/ackermann.py
pdefs show examples/ackermann.py ack
pdefs run examples/ackermann.py "ack(3, 11)"
"""

from pdefs import Nat, partial, theorem, total


@total(lambda x, y: x >= 0 and y >= 0, measure=lambda x, y: (x, y), name="nat-ack-terminates")
@partial(default=0)
def ack(x: int, y: int) -> int:
    if x == 0:
        return y + 1
    if y == 0:
        return ack(x - 1, 1)
    return ack(x - 1, ack(x, y - 1))


@theorem(induct=ack)
def ack_grows(x: Nat, y: Nat) -> bool:
    return not ack.domain(x, y) or ack(x, y) > y
