"""The whole state of a running program as a value that can be compared, to show that a run has come full circle."""

import gc
import io
import warnings
from collections import deque
from types import BuiltinFunctionType, CellType, FunctionType, GeneratorType, MethodType, ModuleType

_PLAIN = (int, float, str, bytes, range, type(None))


class UnreadableError(Exception):
    """Some state cannot be seen, so nothing can be said to repeat."""


def snapshot(roots, modules):
    """All that can be reached from `roots`, and from the program's `modules`. Objects are numbered as they are met, so
    two snapshots are equal only if the same things are shared."""
    numbers, kept, found = {}, [], []
    pending = [*roots, *modules]
    while pending:
        value = pending.pop()
        if type(value) in _PLAIN or type(value) is bool:
            found.append((type(value), value))
        elif id(value) in numbers:
            found.append(numbers[id(value)])
        else:
            numbers[id(value)] = len(numbers)
            kept.append(value)
            mark, parts = _opened(value, modules)
            found.append((type(value), mark, len(parts)))
            pending += parts
    return tuple(found)


def _opened(value, modules):
    """What tells it from others of its type, and what it holds."""
    ours = {each.__name__ for each in modules}
    match value:
        case ModuleType():
            return value.__name__, _named(value) if value.__name__ in ours else []
        case type():
            return id(value), _named(value) if value.__module__ in ours else []
        case FunctionType():
            return id(value.__code__), [value.__closure__, value.__defaults__]
        case MethodType():
            return None, [value.__func__, value.__self__]
        case BuiltinFunctionType():
            return value.__name__, [value.__self__]
        case CellType():
            return None, gc.get_referents(value)
        case GeneratorType() if not value.gi_running:
            # What the collector sees of a suspended generator includes its stack, and so the iterators of its loops.
            held = [each for each in gc.get_referents(value) if not _is_machinery(each)]
            return (id(value.gi_code), value.gi_frame and value.gi_frame.f_lasti), held
        case io.BytesIO():
            return (value.getvalue(), value.tell()), []
        case dict():
            return None, [part for pair in value.items() for part in pair]
        case list() | tuple() | deque():
            return getattr(value, "maxlen", None), list(value)
        case set() | frozenset():
            if len(value) > 1:
                raise UnreadableError("which item a set pops next is hidden")
            return None, list(value)
        case property():
            return None, [value.fget, value.fset]
        case _ if type(value).__module__ in ours:
            return None, [type(value), vars(value)]
    try:
        with warnings.catch_warnings(action="ignore"):
            return None, list(value.__reduce__())
    except TypeError as error:
        raise UnreadableError(type(value).__name__) from error


def _named(owner):
    return [part for pair in vars(owner).items() if not pair[0].startswith(("__", "_meter")) for part in pair]


def _is_machinery(value):
    return type(value).__name__ in ("frame", "code") or (isinstance(value, dict) and "_meter" in value)
