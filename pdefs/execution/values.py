"""Plain values: those that run no code of the user's, cannot change, and can be freed at any time unnoticed."""

from collections.abc import Iterable

_ATOMS = frozenset({int, bool, float, complex, str, bytes, range, type(None)})
_DEEPEST = 8


def are_plain(values: Iterable[object], most: int = 64) -> bool:
    """Numbers, strings, None, and tuples of such. It is False for tuples that hold over `most` items in all."""
    for _ in range(_DEEPEST):
        inner: list[object] = []
        for value in values:
            kind = type(value)
            # A class whose metaclass is the user's could run code when it is hashed.
            if kind is int or (type(kind) is type and kind in _ATOMS):
                continue
            if type(value) is not tuple or (most := most - len(value)) < 0:
                return False
            inner += value
        if not inner:
            return True
        values = inner
    return False
