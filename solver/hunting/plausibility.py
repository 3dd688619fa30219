"""Turns down hangs that are real, but that no maintainer would count as a fault of the code."""

import ast

from pdefs.obligations.machine.machine import CALL
from pdefs.obligations.machine.repeats import Repeat
from pdefs.obligations.project.scopes import Def
from pdefs.solver.hunting.improvising import Improviser
from pdefs.solver.hunting.shapes import Choice, Fixed, Recipe

_KINDS = {str: 0, bytes: 1, int: 2, float: 2}


def is_plausible(machine: Improviser, function: Def, recipe: Recipe, repeat: Repeat) -> bool:
    if machine.consulted > len(machine.trace) - len(repeat.places):
        return False
    return not _rests_on_an_answer(machine, recipe, repeat) and not _has_wrong_types(machine, recipe)


def _rests_on_an_answer(machine: Improviser, recipe: Recipe, repeat: Repeat) -> bool:
    """`while ready(): ...` is not at fault if it is given a `ready` that always says yes."""
    answers = {each.form.text for _, each in recipe.walk() if isinstance(each.form, Fixed) and each.form.is_answer}
    codes = {machine.places[each][0] for each in repeat.places}
    return any(code.name.startswith(CALL) and ast.unparse(code.node) in answers for code in codes)


def _has_wrong_types(machine: Improviser, recipe: Recipe) -> bool:
    """Where a type was only guessed, comparing text with bytes or with numbers shows that the guess was wrong."""
    if not any(isinstance(each.shape, Choice) and each.shape.is_guess for _, each in recipe.walk()):
        return False
    for left, right in (machine.compared or [])[-30:]:
        others = right if type(right) is tuple or type(right) is list else [right]
        kinds = {_kind(each) for each in others}
        is_search = type(left) is int and type(right) is bytes
        if _kind(left) is not None and kinds and None not in kinds and _kind(left) not in kinds and not is_search:
            return True
    return False


def _kind(value: object) -> int | None:
    return next((number for kind, number in _KINDS.items() if type(value) is kind), None)
