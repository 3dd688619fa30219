"""The type of a decorated function."""

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Protocol, Self, TypeVar, overload

P = ParamSpec("P")
Rest = ParamSpec("Rest")
R_co = TypeVar("R_co", covariant=True)
Result = TypeVar("Result")
Owner = TypeVar("Owner")


class PartialFunction(Protocol[P, R_co]):
    """A function under `@partial` or `@total`. At run time it is a plain function with these attributes."""

    __name__: str
    __qualname__: str

    @property
    def __wrapped__(self) -> Callable[P, R_co]: ...

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R_co: ...

    def domain(self, *args: P.args, **kwargs: P.kwargs) -> bool:
        """Whether the call returns a value."""

    def measure(self, *args: P.args, **kwargs: P.kwargs) -> int:
        """The least index that is enough for the call."""

    def indexed(self, index: int, /, *args: P.args, **kwargs: P.kwargs) -> R_co:
        """The value when each call that would go deeper than `index` gives the default instead."""

    def indexed_domain(self, index: int, /, *args: P.args, **kwargs: P.kwargs) -> bool:
        """Whether the call returns without going deeper than `index`."""

    def checked(self, *args: P.args, **kwargs: P.kwargs) -> R_co:
        """The value inside the domain, and the default outside it, also where the call would raise."""

    @overload
    def __get__(self, instance: None, owner: type[Any], /) -> Self: ...
    @overload
    def __get__(
        self: "PartialFunction[Concatenate[Owner, Rest], Result]", instance: Owner, owner: type[Any] | None = None, /
    ) -> Callable[Rest, Result]: ...
    @overload
    def __get__(self, instance: object, owner: type[Any] | None = None, /) -> Self: ...


class TotalOrDecorator(PartialFunction[P, R_co], Protocol[P, R_co]):
    """What `total(x)` gives. Types cannot tell whether `x` is the function itself or the condition of a claim."""

    @overload
    def __call__(self, function: Callable[Rest, Result], /) -> PartialFunction[Rest, Result]: ...
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R_co: ...
    def __call__(self, *args: Any, **kwargs: Any) -> Any: ...
