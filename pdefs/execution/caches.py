"""Recursion through `functools.cache` and `lru_cache`, whose wrapper is written in C and so cannot nest deeply.

The wrapper is never left waiting for a value. It is called once to look the arguments up: on a miss it calls us, and
we abandon that call. The value is computed in Python frames. Then it is called again, and we hand the value over for
it to keep. Keys, `typed`, eviction and `cache_clear` thus stay the wrapper's own; only the second miss is taken back.
"""

import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache, update_wrapper
from types import CellType, FunctionType
from typing import Any, NamedTuple, TypeGuard

from pdefs.declarations import Declaration, declaration_of
from pdefs.execution.calling import Function, spreader
from pdefs.execution.counters import statistic
from pdefs.execution.runs import Outside

_WRAPPER = type(lru_cache(abs))
_TAKING_OVER = threading.RLock()


class _Miss(BaseException):
    pass


class _Errand:
    """Why a wrapper is being called: to keep the only item of `value`, or if there is none, to look one up."""

    def __init__(self, wrapper: Function, value: tuple[object, ...]) -> None:
        self.wrapper, self.value, self.has_missed = wrapper, value, False

    def answer(self) -> object:
        if not self.value:
            raise _Miss
        self.has_missed = True
        _take_back(self.wrapper, "misses")
        return self.value[0]


class _Thread(threading.local):
    errand: _Errand | None = None


_THREAD = _Thread()


class Layers(NamedTuple):
    """What a callable is made of."""

    function: Any
    declared: Declaration | None
    caches: tuple[Any, ...]
    """Outermost first."""


def is_cache(thing: object) -> TypeGuard[Any]:
    return type(thing) is _WRAPPER and hasattr(thing, "cache_parameters") and hasattr(thing, "__wrapped__")


def layers(thing: object) -> Layers:
    """Takes off our decorators, and a cache on either side of them."""
    caches = []
    if is_cache(thing):
        caches.append(thing)
        thing = thing.__wrapped__
    if declared := declaration_of(thing):
        _take_over(declared)
        thing = declared.function
        if is_cache(thing) and vars(thing).get("__pdefs_cache__") is declared:
            caches.append(thing)
            thing = thing.__wrapped__
    return Layers(thing, declared, tuple(caches))


def errand(frames: int) -> _Errand | None:
    """For the function under a wrapper, which is `frames` above the caller, to learn that it is not to run."""
    found = _THREAD.errand
    # A `__hash__` or a finaliser may call the function in earnest while the wrapper is at work.
    return found if found and sys._getframe(frames + 2).f_code is _send.__code__ else None


def find(wrapper: Function, args: tuple[object, ...], kwargs: Mapping[str, object]) -> tuple[object, ...]:
    """The cached value as the only item, if there is one."""
    try:
        return (_send(_Errand(wrapper, ()), args, kwargs),)
    except _Miss:
        return ()


def keep(wrapper: Function, args: tuple[object, ...], kwargs: Mapping[str, object], value: object) -> object:
    _send(keeping := _Errand(wrapper, (value,)), args, kwargs)
    if not keeping.has_missed:
        # Another thread, or an inner call, has been quicker.
        _take_back(wrapper, "hits")
    return value


def note_default(declared: Declaration, args: tuple[object, ...], kwargs: Mapping[str, object], value: object) -> None:
    """A cache above the decorator keeps a default like any value, but a recursive call must not go on with it."""
    with suppress(TypeError):
        declared.defaults_given[args, *kwargs.items()] = value


def through(callee: Layers, rewritten: CellType, place: int) -> Function:
    """The function in the cell, which takes its depth at `place`, behind the cache of `callee`."""
    (wrapper,), defaults = callee.caches, callee.declared.defaults_given if callee.declared else {}

    def call(*args: object, **kwargs: object) -> object:
        given = args[:place] + args[place + 1 :]
        if found := find(wrapper, given, kwargs):
            if defaults and defaults.get((given, *kwargs.items()), found) is found[0]:
                raise Outside
            return found[0]
        return keep(wrapper, given, kwargs, spreader(len(args), *kwargs)(rewritten.cell_contents, args, kwargs))

    return call


def _send(new: _Errand, args: tuple[object, ...], kwargs: Mapping[str, object]) -> object:
    earlier = _THREAD.errand
    try:
        _THREAD.errand = new
        return new.wrapper(*args, **kwargs)
    finally:
        _THREAD.errand = earlier


def _take_back(wrapper: Function, name: str) -> None:
    if (counter := statistic(wrapper, name)) is not None and counter.value > 0:
        counter.value -= 1


def _take_over(declared: Declaration) -> None:
    """A cache below the decorator calls the function, not us. So it is replaced, if nobody can tell."""
    with _TAKING_OVER:
        old = declared.function
        if not is_cache(old) or "__pdefs_cache__" in vars(old):
            return
        function = old.__wrapped__
        if inner := declaration_of(function):
            function = inner.function
        if type(function) is not FunctionType or old.cache_info().misses or _has_a_name(old, function):
            return

        def stand_in(*args: object, **kwargs: object) -> object:
            return found.answer() if (found := errand(0)) else function(*args, **kwargs)

        new = update_wrapper(lru_cache(**old.cache_parameters())(stand_in), old)
        vars(new).update(__wrapped__=function, __pdefs_cache__=declared)
        declared.function = declared.entry.__wrapped__ = new


def _has_a_name(wrapper: object, function: FunctionType) -> bool:
    named = [*function.__globals__.values()]
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            named.append(cell.cell_contents)
    return any(value is wrapper for value in named)
