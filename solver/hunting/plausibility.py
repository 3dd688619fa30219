"""Turns down hangs that are real, but that no maintainer would count as a fault of the code."""

import ast
from dataclasses import replace

from pdefs.obligations.machine.machine import CALL
from pdefs.obligations.machine.repeats import Repeat
from pdefs.solver.hunting.improvising import Improviser
from pdefs.solver.hunting.index import last_name
from pdefs.solver.hunting.shapes import Call, Choice, Fixed, Recipe, Scalar

_KINDS = {str: 0, bytes: 1, int: 2, float: 2}
_ORDINARY = (2, 8)


def is_plausible(machine: Improviser, recipe: Recipe, repeat: Repeat) -> bool:
    """The machine has just made the run."""
    return not (
        machine.consulted >= len(machine.trace) - len(repeat.places)
        or _rests_on_an_answer(machine, recipe, repeat)
        or _has_wrong_types(machine, recipe, repeat)
        or _signals_waiting(repeat)
        or _lacks_set_up(machine, repeat)
    )


def _rests_on_an_answer(machine: Improviser, recipe: Recipe, repeat: Repeat) -> bool:
    """`while ready(): ...` is not at fault if it is given a `ready` that always says yes.

    Nor is a loop that asks for a file, unless it is climbing a path and has reached the root.
    """
    answers = {each.form.text for _, each in recipe.walk() if isinstance(each.form, Fixed) and each.form.is_answer}
    codes = {machine.places[each][0] for each in repeat.places}
    if any(code.name.startswith(CALL) and ast.unparse(code.node) in answers for code in codes):
        return True
    names = {last_name(each) for each in ast.walk(repeat.head)}
    climbs = repeat.is_exact and not names.isdisjoint(["dirname", "parent", "split", "pardir"])
    return machine.asked_for_file >= len(machine.trace) - len(repeat.places) and not climbs


def _has_wrong_types(machine: Improviser, recipe: Recipe, repeat: Repeat) -> bool:
    """Where a type was only guessed, comparing text with bytes or with numbers shows that the guess was wrong. So does
    going down into a character, which is its own only item, unless the code looks at types and so expects several."""
    if not any(isinstance(each.shape, Choice) and each.shape.is_guess for _, each in recipe.walk()):
        return False
    characters = {name for name, each in repeat.frame.variables.items() if type(each) is str and len(each) == 1}
    if repeat.is_recursion and characters:
        nodes = list(ast.walk(repeat.head))
        items = {last_name(each.target) for each in nodes if isinstance(each, ast.For | ast.comprehension)}
        calls = [each for each in nodes if isinstance(each, ast.Call) and each.args]
        tested = {last_name(each.args[0]) for each in calls if last_name(each.func) in ("isinstance", "hasattr")}
        if items and tested.isdisjoint(items | characters):
            return True
    for left, right in (machine.compared or [])[-30:]:
        others = right if type(right) is tuple or type(right) is list else [right]
        kinds = {_kind(each) for each in others}
        is_search = type(left) is int and type(right) is bytes
        if _kind(left) is not None and kinds and None not in kinds and _kind(left) not in kinds and not is_search:
            return True
    return False


def _kind(value: object) -> int | None:
    return next((number for kind, number in _KINDS.items() if type(value) is kind), None)


def _signals_waiting(repeat: Repeat) -> bool:
    """A generator that keeps yielding None or an exception is telling its consumer to come back later."""
    items = [each.variables.get("_", 0) for each in repeat.resumed.values() if each.code.name.startswith(CALL)]
    return any(each is None or issubclass(type(each), BaseException) for each in items)


def _lacks_set_up(machine: Improviser, repeat: Repeat) -> bool:
    """The round offers its input to each of the object's handlers, and there is none."""
    passed = {machine.places[each][1] for each in repeat.places}
    loops = [each for each in repeat.statements if isinstance(each, ast.For) and each not in passed]
    return any(isinstance(each.iter, ast.Attribute) and last_name(each.iter.value) == "self" for each in loops)


def ordinary_twins(recipe: Recipe) -> list[Recipe]:
    """The recipe with ordinary numbers wherever the project, not its user, would choose them. None if it has no such.

    Those are the arguments of a private function, of a call that prepares an object, and the fields of a made-up
    object. If the hang needs an odd number there, the project most likely never passes it.
    """
    nodes = recipe.walk()
    hidden = {
        path for path, each in nodes if isinstance(each.form, Call) and (each.form.is_improvised or path[:1] == (1,))
    }
    chosen = [
        (path, each, each.form.kind)
        for path, each in nodes
        if isinstance(each.form, Scalar) and each.form.kind in (int, float)
        if path[:-1] in hidden and each.value not in each.form.samples
    ]
    twins = []
    for scale in _ORDINARY if chosen else ():
        twins.append(recipe)
        for number, (path, node, kind) in enumerate(chosen, 1):
            twins[-1] = twins[-1].put(path, replace(node, value=kind(scale * number)))
    return twins
