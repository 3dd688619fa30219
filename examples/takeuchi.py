"""Takeuchi's function, whose three inner calls feed a fourth. Its closed form has no recursion at all.

With the closed form and a measure, its totality is proved at once. Without them pdefs finds both, in some seconds.
"""

from pdefs import partial, total


@total(measure=lambda x, y, z: (0 if x <= y else 1, max(x, y, z) - min(x, y, z), x - min(x, y, z)))
@partial(ensures=lambda x, y, z, result: result == (y if x <= y else z if y <= z else x))
def tarai(x: int, y: int, z: int) -> int:
    if x <= y:
        return y
    return tarai(tarai(x - 1, y, z), tarai(y - 1, z, x), tarai(z - 1, x, y))
