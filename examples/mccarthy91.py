"""McCarthy's 91 function. That it ends depends on what its inner call returns, so the closed form comes first."""

from pdefs import partial, total


@total
@partial(ensures=lambda x, result: result == (x - 10 if x > 100 else 91))
def f91(x: int) -> int:
    return x - 10 if x > 100 else f91(f91(x + 11))
