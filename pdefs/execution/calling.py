"""Calls whose shape is known only at run time, made without the C stack, which `f(*args)` would use."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from keyword import iskeyword
from types import MethodType
from typing import Any, TypeAlias

from pdefs.execution.stack import STACK

Function: TypeAlias = Callable[..., Any]
Spreader: TypeAlias = Callable[[Function, tuple[Any, ...], Mapping[str, object]], Any]

_MOST_ARGUMENTS = 24
"""Python compiles a call with many more as if it had a `*`."""


@lru_cache(maxsize=256)
def spreader(count: int, *keywords: str) -> Spreader:
    """`spreader(len(args), *kwargs)(f, args, kwargs)` is `f(*args, **kwargs)`."""
    writable = all(name.isascii() and name.isidentifier() and not iskeyword(name) for name in keywords)
    if not writable or "__debug__" in keywords or count + len(keywords) > _MOST_ARGUMENTS:
        return lambda function, args, kwargs: function(*args, **kwargs)
    parts = [*(f"args[{at}]" for at in range(count)), *(f"{name}=kwargs[{name!r}]" for name in keywords)]
    made: Spreader = eval(compile(f"lambda function, args, kwargs: function({', '.join(parts)})", "<pdefs>", "eval"))
    return made


def foreign(function: Function, place: int) -> Function:
    """For a call site that passes a depth at `place`, but has found something other than the callee it expected."""

    def call(*args: object, **kwargs: object) -> object:
        args = args[:place] + args[place + 1 :]
        lent = STACK.lend(2)
        try:
            return spreader(len(args), *kwargs)(function, args, kwargs)
        finally:
            STACK.lend(-lent)

    return call


def choose(found: Function, expected: object, rewritten: Function, place: int) -> Function:
    return rewritten if found is expected else foreign(found, place)


def choose_method(found: Function, expected: object, rewritten: Function, place: int) -> Function:
    if type(found) is MethodType and found.__func__ is expected:
        return MethodType(rewritten, found.__self__)
    return foreign(found, place)
