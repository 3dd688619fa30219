"""The machine's own objects: code, frames, functions, generators and modules, and the loop that runs a frame.

A function body is a flat list of operations, each of which returns the number of the next. So all that a frame will
do is determined by its variables, its temporaries and that number, and can be compared with an earlier state.
"""

import ast
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from types import MethodType
from typing import Any, Protocol

from pdefs.obligations.machine.scopes import own_nodes
from pdefs.obligations.machine.stops import OutOfBudget, Stop, Stuck
from pdefs.obligations.machine.unknown import Unknown
from pdefs.obligations.project.scopes import Module as Source

RETURN, YIELD = -1, -2
Operation = Callable[["Frame"], int]
Evaluate = Callable[["Frame"], Any]


class Watcher(Protocol):
    def at_head(self, frame: "Frame", node: ast.AST, slot: int | None = None) -> None:
        """A loop has made many rounds, or a function is many times on the stack, and is about to start again.

        `slot` is the temporary with the iterator of a `for` loop.
        """


class Runtime:
    """What all the frames of one machine share."""

    def __init__(self) -> None:
        self.steps = 0
        self.depth = 0
        self.stack: list[Frame] = []
        self.patience = 0
        """After so many rounds of a loop, or a quarter as many nested calls, the watcher is told."""
        self.watcher: Watcher | None = None
        self.trace: list[int] = []
        """The places passed, as indices into `places`: each function entered, and each way that a test went."""
        self.places: list[tuple[Code, ast.AST, bool]] = []
        self.compared: list[tuple[Any, Any]] | None = None
        """If a search wants them: the operands of comparisons, and of searches in text."""
        self.observed: list[tuple[ast.Call, Any, Any, int]] | None = None
        """If the wording wants them: each call that has returned, its callee, its result and the trace's length."""
        self.thrown: BaseException | None = None
        """What a `raise` statement raised last."""
        self.overflow: RecursionError | None = None
        self.overflowed: tuple[ast.AST, ...] = ()
        self.inexact = False
        """CPython would have run code that the machine has not."""
        self.finalized: list[object] = []
        """The objects with a `__del__` that this run has made."""
        self.sees_addresses = False
        """The run has asked for the address of an object, by which it can tell that from an equal one."""
        self.widened = False
        self.importing = 0
        self.ran: set[ast.AST] = set()
        self.ran_on_import: set[ast.AST] = set()
        """The functions that have run. The cache clears `ran` before a hunt, and reads both after it."""
        self.modules: dict[object, Module] = {}
        self.journal: dict[int, tuple[Any, Any]] = {}

    def touch(self, container: Any) -> None:
        """Notes what a list, set, dict or class holds before it is changed, so that the change can be undone."""
        if id(container) not in self.journal and not self.importing:
            self.journal[id(container)] = (
                container,
                (vars(container) if isinstance(container, type) else container).copy(),
            )

    def outside(self, origin: str) -> Any:
        """What stands for something from outside the project that the library does not list."""
        return Unknown(origin=origin)

    def tick(self, steps: int = 1) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise OutOfBudget("it takes too many steps")

    def chain(self, error: BaseException) -> None:
        """Gives a new exception its context. As CPython does, it cuts the link that would close a cycle."""
        if (context := self.handled()) is None or context is error:
            return
        read, write = BaseException.__getattribute__, BaseException.__setattr__
        link = context
        while (following := read(link, "__context__")) is not None:
            self.tick()
            if following is error:
                write(link, "__context__", None)
                break
            link = following
        write(error, "__context__", context)

    def handled(self) -> BaseException | None:
        """The exception that is being handled."""
        for frame in reversed(self.stack):
            if (slot := frame.code.regions[frame.at].handling) is not None:
                return frame.temporaries[slot]  # type: ignore[no-any-return]
        return None


class Label:
    at = 0


@dataclass(frozen=True)
class Region:
    """What an exception means for a stretch of operations."""

    handler: Label | None = None
    slot: int = 0
    """The temporary in which the handler expects the exception."""
    handling: int | None = None
    """The temporary with the exception that this stretch is handling."""
    cleans_up: bool = False


@dataclass(eq=False)
class Code:
    """A body, which is translated to operations when it is first run."""

    runtime: Runtime
    module: "Module"
    node: ast.AST
    name: str
    translate: Callable[["Code"], None]
    parameters: ast.arguments | None = None
    is_async: bool = False
    body: list[ast.stmt] = field(default_factory=list)
    operations: list[Operation] = field(default_factory=list)
    regions: list[Region] = field(default_factory=list)
    statements: list[ast.AST] = field(default_factory=list)
    """The statement that each operation belongs to."""
    active: int = 0

    def __post_init__(self) -> None:
        given = self.parameters
        self.positional = [each.arg for each in (*given.posonlyargs, *given.args)] if given else []
        plain = given is not None and not (given.vararg or given.kwarg or given.kwonlyargs)
        self.plain_count = len(self.positional) if plain else -1
        self.place = len(self.runtime.places)
        self.runtime.places.append((self, self.node, True))

    def prepare(self) -> None:
        try:
            self.translate(self)
        except Exception as error:
            for part in self.operations, self.regions, self.statements:
                part.clear()
            raise Stuck(f"the code cannot be translated ({type(error).__name__})") from error

    @cached_property
    def yields(self) -> bool:
        return any(isinstance(node, ast.Yield | ast.YieldFrom) for node in own_nodes(self.body))


class Frame:
    """One activation. `parent` has the variables of the enclosing function."""

    __slots__ = ("at", "code", "exits", "parent", "rounds", "temporaries", "value", "variables")

    def __init__(self, code: Code, variables: dict[str, Any], parent: "Frame | None") -> None:
        self.code, self.variables, self.parent = code, variables, parent
        self.temporaries: dict[int, Any] = {}
        self.rounds: dict[int, int] = {}
        self.at = 0
        self.exits = 0
        """How often it has returned, raised or yielded."""
        self.value: Any = None

    def run(self, thrown: BaseException | None = None) -> int:
        """Runs on until it returns or yields `self.value`, and says which."""
        code = self.code
        runtime, operations = code.runtime, code.operations
        if not operations:
            code.prepare()
        stack = runtime.stack
        if len(stack) >= runtime.depth:
            runtime.overflow = RecursionError("maximum recursion depth exceeded")
            runtime.overflowed = (*(each.code.node for each in stack), code.node)
            raise runtime.overflow
        stack.append(self)
        runtime.trace.append(code.place)
        if code.parameters is not None:
            (runtime.ran_on_import if runtime.importing else runtime.ran).add(code.node)
        code.active += 1
        at = self.at
        try:
            if at == 0 and code.active * 4 > runtime.patience and runtime.watcher and not runtime.importing:
                runtime.watcher.at_head(self, code.node)
            if thrown is not None:
                at = self._catch(thrown)
            while True:
                try:
                    while at >= 0:
                        runtime.steps -= 1
                        if runtime.steps < 0:
                            raise OutOfBudget("it takes too many steps")
                        self.at = at
                        at = operations[at](self)
                    return at
                except Stop:
                    raise
                except BaseException as error:
                    at = self._catch(error)
        finally:
            self.exits += 1
            code.active -= 1
            stack.pop()

    def _catch(self, error: BaseException) -> int:
        runtime, region = self.code.runtime, self.code.regions[self.at]
        if error is not runtime.thrown and error is not runtime.overflow:
            if not isinstance(error, Exception):
                raise error
            if isinstance(error, RecursionError | MemoryError):
                raise Stuck("the machine itself ran out of room")
            # Built-in code that is handed an unknown value either uses it, and is stuck, or objects to its type.
            if type(error) is TypeError and (runtime.widened or "Unknown" in str(error)):
                raise Stuck("it depends on the type of an unknown value")
            if error.__context__ is None:
                runtime.chain(error)
        if region.handler is None:
            raise error
        self.temporaries[region.slot] = error
        return region.handler.at


class Function:
    """A `def` or a lambda. Interpreted code sees only what is in its `__dict__`."""

    __slots__ = ("__dict__", "__weakref__", "closure", "code", "defaults")

    def __init__(self, code: Code, closure: Frame | None, defaults: dict[str, Any]) -> None:
        self.code, self.closure, self.defaults = code, closure, defaults

    def __get__(self, instance: object, owner: object = None) -> Any:
        return self if instance is None else MethodType(self, instance)

    def __call__(self, /, *arguments: Any, **named: Any) -> Any:
        return self.invoke(arguments, named)

    def __deepcopy__(self, _: object = None) -> "Function":
        return self

    __copy__ = __deepcopy__

    def invoke(self, arguments: Any, named: dict[str, Any] | None) -> Any:
        code = self.code
        if len(arguments) == code.plain_count and not named:
            variables = dict(zip(code.positional, arguments))  # noqa: B905
        else:
            variables = self.bind(arguments, named or {})
        frame = Frame(code, variables, self.closure)
        if code.yields:
            return AsyncGenerator(frame) if code.is_async else Generator(frame)
        if code.is_async:
            return Coroutine(frame)
        frame.run()
        return frame.value

    def bind(self, arguments: Any, named: dict[str, Any]) -> dict[str, Any]:
        name, given, positional = self.code.name, self.code.parameters, self.code.positional
        assert given is not None
        variables = dict(zip(positional, arguments, strict=False))
        if given.vararg:
            variables[given.vararg.arg] = tuple(arguments[len(positional) :])
        elif len(arguments) > len(positional):
            raise TypeError(f"{name}() takes {len(positional)} positional arguments but {len(arguments)} were given")
        every = positional + [each.arg for each in given.kwonlyargs]
        by_name, rest = every[len(given.posonlyargs) :], {}
        for key, value in named.items():
            if key not in by_name:
                rest[key] = value
            elif key in variables:
                raise TypeError(f"{name}() got multiple values for argument {key!r}")
            else:
                variables[key] = value
        if given.kwarg:
            variables[given.kwarg.arg] = rest
        elif rest:
            raise TypeError(f"{name}() got an unexpected keyword argument {next(iter(rest))!r}")
        for key in every:
            if key not in variables:
                if key not in self.defaults:
                    raise TypeError(f"{name}() missing a required argument: {key!r}")
                variables[key] = self.defaults[key]
        return variables


class Model:
    """Stands in for an object of CPython's. To ask it for an attribute that it lacks makes the run stuck."""

    _is_complete = False
    _has_identity = True
    """Whether it is one object wherever the real one is."""

    def __repr__(self) -> str:
        raise Stuck("the text of an object of the library is not modelled")


class Open(Model):
    """A model on which interpreted code may set attributes."""


class Resumable(Model):
    def __init__(self, frame: Frame) -> None:
        self._frame: Frame | None = frame
        self._running = False

    def _resume(self, sent: Any = None, thrown: BaseException | None = None) -> tuple[bool, Any]:
        """Whether it yields, and what it yields or returns."""
        frame = self._frame
        if self._running:
            raise ValueError("generator already executing")
        if frame is None or (thrown is not None and not frame.exits):
            self._frame = None
            if thrown is not None:
                raise thrown
            return False, None
        if not frame.exits and sent is not None:
            raise TypeError("can't send non-None value to a just-started generator")
        frame.value, self._running, how = sent, True, RETURN
        if thrown is not None:
            frame.code.runtime.thrown = thrown
        try:
            how = frame.run(thrown)
        except StopIteration as error:
            raise RuntimeError("generator raised StopIteration") from error
        finally:
            self._running = False
            if how == RETURN:
                self._frame = None
        if how == YIELD:
            frame.at += 1
            frame.rounds.clear()
        value, frame.value = frame.value, None
        return how == YIELD, value

    def __del__(self) -> None:
        # CPython closes a generator that is dropped, which runs its `finally` clauses at a moment that we cannot know.
        frame = self._frame
        if type(frame) is Frame and frame.exits and frame.code.regions[frame.at].cleans_up and frame.code.runtime.stack:
            frame.code.runtime.inexact = True

    def __repr__(self) -> str:
        raise Stuck("it depends on an address")

    def __reduce_ex__(self, _: object) -> Any:
        raise TypeError("cannot pickle 'generator' object")


class Generator(Resumable):
    def __iter__(self) -> "Generator":
        return self

    def send(self, value: Any = None) -> Any:
        yielded, value = self._resume(value)
        if yielded:
            return value
        raise StopIteration() if value is None else StopIteration(value)

    __next__ = send

    def throw(self, error: Any, *more: object) -> Any:
        if any(each is not None for each in more):
            raise Stuck("`throw` with a value is not modelled")
        yielded, value = self._resume(None, error() if isinstance(error, type) else error)
        if yielded:
            return value
        raise StopIteration(value)

    def close(self) -> None:
        try:
            if self._resume(None, GeneratorExit())[0]:
                raise RuntimeError("generator ignored GeneratorExit")
        except GeneratorExit:
            pass


class Coroutine(Resumable):
    """There is no event loop: a coroutine runs to its end where it is awaited, and is stuck if it has to wait."""

    def _finish(self) -> Any:
        if self._frame is None:
            raise RuntimeError("cannot reuse already awaited coroutine")
        return self._resume()[1]


class Ready(Model):
    """What a modelled coroutine function returns: a call that is made when it is awaited."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._function, self._arguments = function, arguments

    def _finish(self) -> Any:
        return self._function(*self._arguments)


class AsyncGenerator(Resumable):
    def __aiter__(self) -> "AsyncGenerator":
        return self

    def __anext__(self) -> Ready:
        return Ready(self._step)

    def _step(self) -> Any:
        yielded, value = self._resume()
        if not yielded:
            raise StopAsyncIteration
        return value


def awaited(value: Any) -> Any:
    if issubclass(type(value), Model) and hasattr(type(value), "_finish"):
        return value._finish()
    raise Stuck("it awaits something that needs an event loop")


class Module:
    """A module of the project, or the listed part of one from outside."""

    __slots__ = ("has_failed", "name", "outside", "real_names", "source", "variables")

    def __init__(self, name: str, source: Source | None = None) -> None:
        self.name, self.source, self.outside = name, source, source is None
        self.variables: dict[str, Any] = {"__name__": name}
        self.real_names: frozenset[str] | None = None
        """All that a module from outside has in CPython, if that is known."""
        self.has_failed = False
        """A statement of its top level raised, so CPython may be unable to import it."""

    def lacks(self, name: str) -> bool:
        return self.real_names is not None and name not in self.real_names

    def __getattr__(self, name: str) -> Any:
        raise Stuck("built-in code looks into a module")
