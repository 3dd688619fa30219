"""The decorators. They only take note of their options: the work starts with the first call.

No library is loaded here, not even `typing`, so that a program pays next to nothing for being decorated.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Literal, ParamSpec, TypeAlias, TypeVar, overload

    from pdefs.execution.runner import Runner
    from pdefs.protocols import PartialFunction, TotalOrDecorator

    P = ParamSpec("P")
    R = TypeVar("R")
    F = TypeVar("F", bound=Callable[..., Any])
    Claim: TypeAlias = Callable[..., object]

    class Decorator:
        def __call__(self, function: Callable[P, R], /) -> PartialFunction[P, R]: ...

    Nat: TypeAlias = int
else:

    class _NatType(type):
        def __instancecheck__(cls, value):
            return isinstance(value, int) and value >= 0

    class Nat(int, metaclass=_NatType):
        """An `int` that is at least 0. On a parameter it is a guard, and on the result a claim."""

        def __new__(cls, value=0):
            if (number := int(value)) < 0:
                raise ValueError(f"a Nat is at least 0, and {number} is not")
            return number


MAX_DEPTH = 1_000_000
NO_DEFAULT = object()
_COPIED = ("__module__", "__name__", "__qualname__", "__doc__", "__annotations__", "__type_params__")


class Declaration:
    """A function and its options. `entry` is what stands for it in the user's module."""

    def __init__(
        self,
        function: "Callable[..., Any]",
        requires: "Claim | None" = None,
        default: object = NO_DEFAULT,
        executable: bool = True,
        indexed: bool = True,
        max_depth: int = MAX_DEPTH,
    ) -> None:
        self.function, self.requires, self.default = function, requires, default
        self.executable, self.indexed, self.max_depth = executable, indexed, max_depth
        self.runner: Runner | None = None
        self.entry = _entry(self)

    def start(self) -> "Runner":
        from pdefs.execution.runner import runner_of

        return runner_of(self)


def declaration_of(thing: object) -> Declaration | None:
    # `functools.wraps` copies the attribute to wrappers that are not ours.
    found = thing.__dict__.get("__pdefs__") if type(thing) is type(_entry) else None
    return found if isinstance(found, Declaration) and found.entry is thing else None


def _entry(declared: Declaration) -> "Any":
    """A real function, so that it binds as a method and pickles by its name."""

    def entry(*args: object, **kwargs: object) -> object:
        return (declared.runner or declared.start()).call(args, kwargs)

    def form(name: str) -> "Callable[..., object]":
        def run(*args: object, **kwargs: object) -> object:
            return getattr(declared.runner or declared.start(), name)(args, kwargs)

        run.__module__, run.__name__, run.__qualname__ = entry.__module__, name, f"{entry.__qualname__}.{name}"
        return run

    function = declared.function
    for name in _COPIED:
        if hasattr(function, name):
            setattr(entry, name, getattr(function, name))
    forms = {name: form(name) for name in ("domain", "measure", "indexed", "indexed_domain", "checked")}
    vars(entry).update(getattr(function, "__dict__", {}), **forms, __wrapped__=function, __pdefs__=declared)
    return entry


def _check_callable(decorator: str, **given: object) -> None:
    for name, value in given.items():
        if value is not None and not callable(value):
            raise TypeError(f"@{decorator}: `{name}` must be a function, such as a lambda, not {value!r}")


def _declare(function: "Any", *options: "Any") -> "Any":
    if isinstance(function, staticmethod | classmethod):
        return type(function)(_declare(function.__func__, *options))
    if not callable(function) or isinstance(function, type):
        raise TypeError(f"@partial and @total go on a function, and take their options by keyword; got {function!r}")
    if earlier := declaration_of(function):
        return Declaration(earlier.function, *options).entry if options else function
    return Declaration(function, *options).entry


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


def opaque(function: "F", /) -> "F":
    """Tells the checker to take the function as pure and total, and not to read it. It is left as it is."""
    _check_callable("opaque", function=function)
    return function
