"""What the decorators leave behind for the run time to find. It imports nothing, and so anything may import it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeAlias, TypeVar

    F = TypeVar("F", bound=Callable[..., Any])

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
_FORMS = ("domain", "measure", "indexed", "indexed_domain", "checked")
_OF_A_CACHE = ("cache_info", "cache_clear")


class Declaration:
    """A function and its options. `entry` is what stands for it in the user's module."""

    def __init__(
        self,
        start: "Callable[[Declaration], Any]",
        function: "Callable[..., Any]",
        requires: "Callable[..., object] | None" = None,
        default: object = NO_DEFAULT,
        executable: bool = True,
        indexed: bool = True,
        max_depth: int = MAX_DEPTH,
    ) -> None:
        """`start` is called at the first use, to make the `runner`, which has a method for each form."""
        self.function, self.requires, self.default = function, requires, default
        self.executable, self.indexed, self.max_depth = executable, indexed, max_depth
        self.runner: Any = None
        self.defaults_given: dict[object, object] = {}
        """By their arguments, if a cache above the decorator may have kept them."""
        self.entry = _entry(self, start)


def declaration_of(thing: object) -> Declaration | None:
    # `functools.wraps` copies the attribute to wrappers that are not ours.
    found = thing.__dict__.get("__pdefs__") if type(thing) is type(_entry) else None
    return found if isinstance(found, Declaration) and found.entry is thing else None


def marker(decorator: "F") -> "F":
    """Notes that this is a decorator of ours which means something to a proof."""
    vars(decorator)["__pdefs_marker__"] = decorator
    return decorator


def is_marker(thing: object) -> bool:
    return type(thing) is type(marker) and vars(thing).get("__pdefs_marker__") is thing


def _entry(declared: Declaration, start: "Callable[[Declaration], Any]") -> "Any":
    """A real function, so that it binds as a method and pickles by its name."""

    def entry(*args: object, **kwargs: object) -> object:
        return (declared.runner or start(declared)).call(args, kwargs)

    def form(name: str) -> "Callable[..., object]":
        def run(*args: object, **kwargs: object) -> object:
            return getattr(declared.runner or start(declared), name)(args, kwargs)

        run.__module__, run.__name__, run.__qualname__ = entry.__module__, name, f"{entry.__qualname__}.{name}"
        return run

    def of_the_cache(name: str) -> "Callable[[], object]":
        # The run time may put a cache of its own in the place of this one.
        return lambda: getattr(declared.function, name)()

    function = declared.function
    for name in _COPIED:
        if hasattr(function, name):
            setattr(entry, name, getattr(function, name))
    added = {name: form(name) for name in _FORMS}
    added |= {name: of_the_cache(name) for name in _OF_A_CACHE if hasattr(type(function), name)}
    vars(entry).update(getattr(function, "__dict__", {}), **added, __wrapped__=function, __pdefs__=declared)
    return entry
