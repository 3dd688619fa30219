"""Calls that the IR cannot write, such as those of methods on objects, are run on the machine instead."""

from dataclasses import replace

from pdefs.checking.lookup import OpenFile
from pdefs.maps import Outcome, Trace
from pdefs.obligations.machine.machine import Machine
from pdefs.obligations.machine.runs import Endless, Limits, Raised, Returned, TooDeep, Undecided

_LIMITS = Limits(steps=5_000_000, depth=1000)
_GLANCE = replace(_LIMITS, steps=300_000, patience=1000)
_ATOMS = (type(None), bool, int, float, complex, str, bytes)
_CONTAINERS = (tuple, list, set, frozenset, dict)


def interpreted(file: OpenFile, call: str) -> Trace:
    """What the call does in the file's module. It has no `value` if that is an object of a class."""
    machine = Machine(file.project)
    run = machine.run(file.module, call, _GLANCE)
    # Trying to show a loop endless leaves its values inexact, and an endless recursion may be cut short and caught.
    if isinstance(run, Undecided) and run.is_long:
        run = machine.run(file.module, call, _LIMITS)
    elif isinstance(run, Endless) and run.repeat.is_recursion:
        plain = machine.run(file.module, call, _LIMITS)
        run = run if isinstance(plain, TooDeep) else plain
    match run:
        case Returned(value):
            return Trace(call, Outcome.RETURNS, repr(value) if _is_plain(value) else None)
        case Raised(error):
            words = [each for each in error.args[:1] if type(each) is str]
            return Trace(call, Outcome.RAISES, exception=type(error).__name__, reason="".join(words))
        case Endless(repeat):
            what = "recursion" if repeat.is_recursion else "loop"
            reason = f"the {what} at line {getattr(repeat.head, 'lineno', 1)}, in {repeat.frame.code.name}, never ends"
            return Trace(call, Outcome.DIVERGES, reason=reason)
        case TooDeep():
            return Trace(call, Outcome.UNDECIDED, reason=f"it nests more than {_LIMITS.depth} calls")
        case Undecided(reason):
            return Trace(call, Outcome.UNDECIDED, reason=reason)


def _is_plain(whole: object) -> bool:
    """Whether writing it runs none of the project's code."""
    pending, seen = [whole], set[int]()
    for value in pending:
        if type(value) in _CONTAINERS and isinstance(value, _CONTAINERS):
            if id(value) not in seen:
                seen.add(id(value))
                pending += [*value, *(value.values() if isinstance(value, dict) else ())]
        elif type(value) not in _ATOMS:
            return False
    return True
