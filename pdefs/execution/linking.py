"""Works out, from the live globals and closures, which functions run together under one index.

The members are the decorated function, the functions and methods that are mutually recursive with it, and the plain
functions of its module that it uses and that recurse or loop. Any other decorated function is called like foreign code.
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from types import FunctionType
from typing import Any, NamedTuple

from pdefs.execution import effects
from pdefs.execution.bindings import MISSING, Binding, is_pythons_own, look_up, look_up_builtin
from pdefs.execution.caches import Layers, layers
from pdefs.execution.origins import Origin, UntranslatableError, codes_in, origin_of
from pdefs.execution.syntax import bindings_in, body_of
from pdefs.execution.values import are_plain
from pdefs.obligations.ir.graphs import components, reachable

LARGEST_CONSTANT = 10_000
_MOST_FUNCTIONS = 200


class Callee(NamedTuple):
    """What a call site is expected to find, and the function inside that."""

    expected: object
    layers: Layers
    is_bound: bool = False

    @property
    def function(self) -> Any:
        return self.layers.function


class Member(NamedTuple):
    function: Any
    """A `FunctionType`, which as a field type checkers would take for a method."""
    origin: Origin
    callees: Mapping[str, Callee]
    """By the names through which it calls them. That of a method starts with a dot."""
    builtins: frozenset[str]
    """The names that it calls and that are Python's own."""


class Linked(NamedTuple):
    members: tuple[Member, ...]
    """The decorated function comes first."""
    groups: Mapping[FunctionType, int]
    """Numbers the recursive groups. That of the decorated function is 0."""
    bindings: tuple[Binding, ...]
    """Of the names that are called."""
    constants: tuple[Binding, ...]
    """Of the other names that are read, if they stand for plain values."""
    pure: bool
    """Whether the text alone shows that a run on immutable arguments has no effect."""
    sealed: bool
    """It is pure, and reads nothing but `constants`. So on plain values it meets no code that has not been read."""
    flat: bool
    """It is sealed, makes no containers, and runs no other function's `requires`."""
    cached: bool
    """Whether it recurses through a cache."""


def depth_place(function: FunctionType) -> int:
    """Where the rewritten function takes its depth. Binding and `super()` need `self` to stay in the first place."""
    code = function.__code__
    in_class = code.co_qualname.rpartition(".")[0].rpartition(".")[2] not in ("", "<locals>")
    return int(code.co_argcount > 0 and (in_class or "__class__" in code.co_freevars))


def link(root: Any, first_argument: object = None) -> Linked:
    """Raises `UntranslatableError` if `root` has to run as written. The argument leads to the class of a method."""
    found = {root: _read(root)}
    classes = _classes(found[root], first_argument)
    bindings: list[Binding] = []
    pending = [root]
    for function in pending:
        named, builtins = _resolve(found[function], bindings)
        callees = {}
        for name, callee in [*named.items(), *_methods(found[function], classes)]:
            if not _can_join(callee.layers, function):
                continue
            if callee.function not in found and len(found) < _MOST_FUNCTIONS:
                with suppress(UntranslatableError):
                    found[callee.function] = _read(callee.function)
                    pending.append(callee.function)
            if callee.function in found and (depth_place(callee.function) or not callee.is_bound):
                callees[name] = callee
        found[function] = found[function]._replace(callees=callees, builtins=builtins)
    members, groups = _members(root, found)
    everything = list(found.values())
    callees_of_all = [callee for one in everything for callee in one.callees.values()]
    pure = all(effects.is_pure(one.origin.node, one.callees, one.builtins) for one in everything)
    constants, reads_more = _constants(everything)
    sealed = pure and not reads_more and not any(callee.layers.caches for callee in callees_of_all)
    has_guards = any(
        callee.layers.declared and callee.layers.declared.requires
        for callee in callees_of_all
        if callee.function is not root
    )
    flat = sealed and not has_guards and all(effects.is_flat(one.origin.node, one.builtins) for one in everything)
    cached = any(callee.layers.caches for one in members for callee in one.callees.values())
    return Linked(members, groups, tuple(bindings), constants, pure, sealed, flat, cached)


def _members(root: Any, found: Mapping[Any, Member]) -> tuple[tuple[Member, ...], dict[FunctionType, int]]:
    """Those that need an index, with only the calls that are to pass one, and their groups."""
    own = components({function: [to.function for to in one.callees.values()] for function, one in found.items()})[-1]
    # Which method a call reaches is a guess, and worth making only for the sake of the function's own recursion.
    calls = {
        function: {name: to for name, to in one.callees.items() if name[0] != "." or to.function in own}
        for function, one in found.items()
    }
    edges = {function: [to.function for to in callees.values()] for function, callees in calls.items()}
    decorated = {to.function for callees in calls.values() for to in callees.values() if to.layers.declared}
    ordered = [group for group in components(edges) if root not in group]
    kept = set(own)
    for group in ordered:
        needed = any(_may_run_on(found[one]) or any(to in kept or to in group for to in edges[one]) for one in group)
        if needed and decorated.isdisjoint(group):
            kept.update(group)
    groups = {function: number for number, group in enumerate([own, *ordered]) for function in group}
    used = reachable({function: [to for to in edges[function] if to in kept] for function in kept}, [root])
    members = [
        found[function]._replace(callees={name: to for name, to in calls[function].items() if to.function in kept})
        for function in used
    ]
    return tuple(members), {function: groups[function] for function in used}


def _read(function: FunctionType) -> Member:
    origin = origin_of(function)
    if reason := effects.use_of_the_frame(origin.node):
        raise UntranslatableError(reason)
    if "super" in function.__code__.co_names and not depth_place(function) and origin.owner:
        raise UntranslatableError("it uses `super` and has no first parameter")
    return Member(function, origin, {}, frozenset())


def _can_join(callee: Layers, caller: FunctionType) -> bool:
    if type(callee.function) is not FunctionType:
        return False
    if callee.declared:
        return callee.declared.executable and len(callee.caches) <= 1
    return not callee.caches and callee.function.__globals__ is caller.__globals__


def _resolve(member: Member, bindings: list[Binding]) -> tuple[dict[str, Callee], frozenset[str]]:
    """What the names that it calls stand for, and which are builtins. What that rests on is added to `bindings`."""
    origin, callees, builtins = member.origin, {}, set()
    called = {node.func.id: None for node in _calls(origin) if isinstance(node.func, ast.Name)}
    changing = {*bindings_in(origin.node), *origin.rebound}
    for name in called:
        if name in changing or (origin.owner and name.startswith("__")):
            continue
        bindings.append(binding := look_up(member.function, name))
        if binding.value is not MISSING:
            callees[name] = Callee(binding.value, layers(binding.value))
        elif isinstance(binding.scope, dict):
            bindings.append(builtin := look_up_builtin(member.function, name))
            if is_pythons_own(builtin):
                builtins.add(name)
    return callees, frozenset(builtins)


def _classes(root: Member, first_argument: object) -> Sequence[type]:
    """The classes in which to look for methods, in order, if `root` is one."""
    if root.origin.owner:
        for thing in (type(first_argument), first_argument, look_up(root.function, root.origin.owner).value):
            if issubclass(type(thing), type):
                classes: Sequence[type] = type.__getattribute__(thing, "__mro__")
                members = (_unwrapped(each) for class_ in classes for each in list(vars(class_).values()))
                if any(layers(each).function is root.function for each in members):
                    return classes
    return ()


def _methods(member: Member, classes: Sequence[type]) -> Iterator[tuple[str, Callee]]:
    origin = member.origin
    for name in {node.func.attr: None for node in _calls(origin) if isinstance(node.func, ast.Attribute)}:
        is_private = origin.owner and name.startswith("__") and not name.endswith("__")
        stored = f"_{str(origin.owner).lstrip('_')}{name}" if is_private else name
        found = [vars(class_)[stored] for class_ in classes if stored in vars(class_)]
        # The next object may be of another class, so a method's own name is taken to mean itself.
        itself = [each for each in found if layers(_unwrapped(each)).function is member.function]
        for method in (itself or found)[:1]:
            expected = _unwrapped(method)
            yield f".{name}", Callee(expected, layers(expected), is_bound=type(method) is not staticmethod)


def _unwrapped(method: Any) -> object:
    return method.__func__ if type(method) is staticmethod or type(method) is classmethod else method


def _calls(origin: Origin) -> Iterator[ast.Call]:
    return (node for node in body_of(origin.node) if isinstance(node, ast.Call))


def _constants(members: Sequence[Member]) -> tuple[tuple[Binding, ...], bool]:
    """The plain values that they read from outside, and whether they read anything else."""
    constants, reads_more = [], False
    for function, origin, callees, builtins in members:
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        reads_more |= not are_plain(defaults, LARGEST_CONSTANT)
        outer = {*function.__code__.co_freevars, *(n for code in codes_in(function.__code__) for n in code.co_names)}
        for name in effects.names_read(origin.node):
            if origin.owner and name.startswith("__"):
                reads_more = True
            elif name in outer and name not in callees and name not in builtins:
                binding = look_up(function, name)
                if binding.value is MISSING:
                    reads_more |= not (
                        effects.is_harmless_builtin(name) and is_pythons_own(look_up_builtin(function, name))
                    )
                elif are_plain([binding.value], LARGEST_CONSTANT):
                    constants.append(binding)
                else:
                    reads_more = True
    return tuple(constants), reads_more


def _may_run_on(member: Member) -> bool:
    """By a loop, or by the recursion of a nested function."""
    return any(isinstance(node, ast.While | ast.FunctionDef) for node in body_of(member.origin.node))
