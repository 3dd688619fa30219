"""The decorators. They only take note of their options: the work starts with the first call.

No library is loaded here, not even `typing`, so that a program pays next to nothing for being decorated.
"""

import sys

from pdefs.declarations import MAX_DEPTH, NO_DEFAULT, Declaration, declaration_of, marker
from pdefs.declarations import Nat as Nat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Literal, ParamSpec, TypeAlias, TypeVar, overload

    from pdefs.protocols import PartialFunction, TotalOrDecorator

    P = ParamSpec("P")
    R = TypeVar("R")
    F = TypeVar("F", bound=Callable[..., Any])
    Claim: TypeAlias = Callable[..., object]

    class Decorator:
        def __call__(self, function: Callable[P, R], /) -> PartialFunction[P, R]: ...


def _start(declared: Declaration) -> "Any":
    from pdefs.execution.runner import runner_of

    return runner_of(declared)


def _check_callable(decorator: str, **given: object) -> None:
    for name, value in given.items():
        if value is not None and not callable(value):
            raise TypeError(f"@{decorator}: `{name}` must be a function, such as a lambda, not {value!r}")


def _declare(function: "Any", *options: "Any") -> "Any":
    if isinstance(function, staticmethod | classmethod):
        return type(function)(_declare(function.__func__, *options))
    if not callable(function) or isinstance(function, type):
        raise TypeError(f"@partial and @total go on a function, and take their options by keyword; got {function!r}")
    if not options and hasattr(type(function), "cache_info") and declaration_of(getattr(function, "__wrapped__", None)):
        return function
    if earlier := declaration_of(function):
        return Declaration(_start, earlier.function, *options).entry if options else function
    return Declaration(_start, function, *options).entry


if TYPE_CHECKING:

    @overload
    def partial(function: Callable[P, R], /) -> PartialFunction[P, R]: ...
    @overload
    def partial(
        *,
        requires: Claim | None = None,
        ensures: Claim | None = None,
        default: object = ...,
        executable: bool = True,
        indexed: bool = True,
        max_depth: int = ...,
    ) -> Decorator: ...


@marker
def partial(
    function: "Callable[..., Any] | None" = None,
    /,
    *,
    requires: "Claim | None" = None,
    ensures: "Claim | None" = None,
    default: object = NO_DEFAULT,
    executable: bool = True,
    indexed: bool = True,
    max_depth: int = MAX_DEPTH,
) -> "Any":
    """Admits a definition that need not end for every argument.

    `requires` is checked on entry. `ensures` is for `pdefs check` to prove. `default`, a value or a function of
    the arguments, is the result outside the domain. The solver is asked about a call once it is `max_depth` deep.
    """
    _check_callable("partial", requires=requires, ensures=ensures)
    if type(max_depth) is not int:
        raise TypeError(f"@partial: `max_depth` must be an int, not {max_depth!r}")
    if max_depth < 0:
        raise ValueError(f"@partial: `max_depth` must be at least 0, not {max_depth}")

    def decorate(function: object) -> "Any":
        return _declare(function, requires, default, executable, indexed, max_depth)

    return decorate if function is None else decorate(function)


@marker
def total(
    when: "Callable[P, R] | None" = None,
    *,
    measure: "Claim | None" = None,
    order: 'Literal["lexicographic", "multiset"]' = "lexicographic",
    name: str | None = None,
) -> "TotalOrDecorator[P, R]":
    """Claims that every call that satisfies the guard and `when` returns a value. It implies `@partial`."""
    if order not in ("lexicographic", "multiset"):
        raise ValueError(f'@total: `order` must be "lexicographic" or "multiset", not {order!r}')
    _check_callable("total", when=getattr(when, "__func__", when), measure=measure)
    made: Any = _declare if when is None or measure or name or _is_condition(when) else _declare(when)
    return made  # type: ignore[no-any-return]


def _is_condition(function: object) -> bool:
    """Tells `@total(condition)` from a bare `@total` and from `f = total(f)`."""
    if getattr(function, "__name__", "") == "<lambda>":
        return True
    caller = sys._getframe(2)
    # A bare decorator gets a function that has not been given its name yet.
    if not any(function is value for value in [*caller.f_locals.values(), *caller.f_globals.values()]):
        return False
    from linecache import getline

    return getline(caller.f_code.co_filename, caller.f_lineno).lstrip().startswith("@")


if TYPE_CHECKING:

    @overload
    def theorem(function: F, /) -> F: ...
    @overload
    def theorem(*, induct: Claim | None = None) -> Callable[[F], F]: ...


def theorem(function: "Claim | None" = None, /, *, induct: "Claim | None" = None) -> "Any":
    """Claims that the function returns `True` on all its arguments. It is left as it is."""
    _check_callable("theorem", function=function, induct=induct)
    return (lambda function: function) if function is None else function


@marker
def opaque(function: "F", /) -> "F":
    """Tells the checker to take the function as pure and total, and not to read it. It is left as it is."""
    _check_callable("opaque", function=function)
    return function
