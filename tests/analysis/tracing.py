"""Runs a program under CPython, and lists what happened there that the analysis has not foreseen."""

import ast
import sys

from pdefs.obligations.analysis.numbers import of_constant
from pdefs.obligations.analysis.things import UNKNOWN, Container, Instance, Plain
from tests.analysis.support import Analysed

_FILE = "<traced>"


def _admits(things, value):
    if UNKNOWN in things:
        return True
    if plain := of_constant(value):
        return plain in things
    if type(value) in (list, tuple, dict, set):
        return any(isinstance(each, Container) and each.kind in (type(value).__name__, "sequence") for each in things)
    if type(value).__module__ == _FILE and not isinstance(value, type | tuple):
        return any(isinstance(each, Instance) and each.of.node.name == type(value).__name__ for each in things)
    return any(not isinstance(each, Plain) for each in things)


def _is_wrapper(function):
    """The analysis may see through it. What it calls must then be foreseen as a call by its caller."""
    return function.name.endswith(".wrapper") and function.arguments.vararg is not None


def unforeseen(text):
    analysed, missed, seen = Analysed(text), [], []
    analysis, by_line = analysed.analysis, {}
    for each in analysed.project.defs:
        if not isinstance(each.node, ast.GeneratorExp):
            line = min([each.node.lineno, *(one.lineno for one in each.decorators)])
            by_line.setdefault((line, getattr(each.node, "name", "<lambda>")), []).append(each)

    def functions(frame):
        code = frame.f_code
        return by_line.get((code.co_firstlineno, code.co_name), []) if code.co_filename == _FILE else []

    def callees(function):
        """Also through generator expressions and wrappers, which CPython runs in frames of their own."""
        found = list(analysis.callees(function))
        for each in found:
            if isinstance(each.node, ast.GeneratorExp) or _is_wrapper(each):
                found += [one for one in analysis.callees(each) if one not in found]
        return found

    def watch(frame, event, result):
        if event in ("call", "return") and (called := functions(frame)):
            caller = frame.f_back
            while caller and all(map(_is_wrapper, functions(caller))):
                caller = caller.f_back
            seen.append((event, called, caller and functions(caller), dict(frame.f_locals), result))

    space = {"__name__": _FILE}
    sys.modules[_FILE] = sys.modules[__name__]
    try:
        exec(compile(text, _FILE, "exec"), space)
        sys.setprofile(watch)
        space["main"]()
    finally:
        sys.setprofile(None)
        del sys.modules[_FILE]
    for event, called, callers, variables, result in seen:
        function = called[0]
        is_checked = event == "call" and callers and not _is_wrapper(function)
        if is_checked and not any(each in callees(one) for one in callers for each in called):
            missed.append(f"{callers[0].name} calls {function.name}")
        if len(called) > 1 or function.is_generator or function.is_async:
            continue
        if event == "return" and result is not None and not _admits(analysis.returned(function), result):
            missed.append(f"{function.name} returns a {type(result).__name__}")
        for name, variable in function.scope.variables.items():
            ask = analysis.passed if event == "call" else analysis.held
            is_bound = name in variables and (event == "return" or variable in function.parameters)
            if is_bound and not _admits(ask(variable), variables[name]):
                missed.append(f"{name} of {function.name} is a {type(variables[name]).__name__}")
    return sorted(set(missed))
