"""Makes a recipe as small as it can be while it still does what it did."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from pdefs.solver.hunting.shapes import Call, Many, Recipe, Scalar, Table

_MOST_TRIES = 120


def shrink(recipe: Recipe, holds: Callable[[Recipe], bool]) -> Recipe:
    tried = {recipe.text()}
    while len(tried) < _MOST_TRIES:
        for smaller in _smaller(recipe):
            if len(tried) < _MOST_TRIES and (text := smaller.text()) not in tried:
                tried.add(text)
                if holds(smaller):
                    recipe = smaller
                    break
        else:
            break
    return recipe


def _smaller(recipe: Recipe) -> Iterator[Recipe]:
    nodes = list(recipe.walk())
    for path, node in nodes:
        if isinstance(node.form, Call):
            for index, parameter in enumerate(node.form.parameters):
                if parameter.is_optional and node.parts[index]:
                    yield recipe.put((*path, index), None)
        elif isinstance(node.form, Many | Table):
            step = 1 if isinstance(node.form, Many) else 2
            for at in range(0, len(node.parts), step):
                yield recipe.put(path, replace(node, parts=node.parts[:at] + node.parts[at + step :]))
    for path, node in nodes:
        if isinstance(node.form, Scalar):
            yield from (recipe.put(path, replace(node, value=each)) for each in _simpler(node.value))


def _simpler(value: Any) -> Iterator[Any]:
    if isinstance(value, bool):
        yield False
    elif isinstance(value, int | float):
        order = [type(value)(each) for each in (1, 0, 2, -1)]
        yield from order[: order.index(value)] if value in order else order
    else:
        size = len(value)
        while size:
            starts = range(len(value) - size, -1, -size)
            yield from (value[:at] + value[at + size :] for at in (starts if len(starts) <= 12 else starts[:1]))
            size //= 2
        plain = "a" if isinstance(value, str) else b"\0"
        for at in [at for at in range(len(value)) if value[at : at + 1] != plain and not value[at : at + 1].isalpha()][
            :10
        ]:
            yield value[:at] + plain + value[at + 1 :]
