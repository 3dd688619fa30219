"""The ways in which the machine stops a run. Interpreted code cannot catch them."""

LARGEST = 200_000
"""The most items, characters or bits that one value may have."""


class Stop(BaseException):
    """The run is over, though the call has not ended."""


class Stuck(Stop):
    """The machine cannot tell what CPython would do next."""


class Outside(Stuck):
    """The code consults or waits for the outside world: a clock, a lock, a person or chance."""


class OutOfBudget(Stop):
    """The run took too many steps, or would make too large a value."""


def check_size(size: float) -> None:
    if size > LARGEST:
        raise OutOfBudget("a value would be too large")
