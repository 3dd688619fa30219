"""A machine that makes something up where the exact one would be stuck. Searches run on it.

What lies outside the project is inert here: as a decorator it changes nothing, as a base it adds nothing, and called
it does nothing. A hang that is seen here, and that the core cannot confirm, is at most a stall.
"""

import dataclasses
import io
import posixpath
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import SimpleNamespace
from typing import Any, NoReturn

from pdefs.obligations.machine import attributes
from pdefs.obligations.machine.attributes import Sealed
from pdefs.obligations.machine.library.paths import Path
from pdefs.obligations.machine.library.registry import Library
from pdefs.obligations.machine.library.streams import StreamReader
from pdefs.obligations.machine.library.system import WORLD
from pdefs.obligations.machine.machine import Machine
from pdefs.obligations.machine.objects import Function, Model, Open, Ready
from pdefs.obligations.machine.stops import Stuck
from pdefs.obligations.machine.unknown import Unknown
from pdefs.obligations.project.scopes import Project
from pdefs.solver.hunting.shapes import Call, Recipe

FILE_TESTS = ("exists", "lexists", "isdir", "isfile", "islink", "ismount", "is_dir", "is_file", "is_symlink")


class Improviser(Machine):
    def __init__(self, project: Project) -> None:
        self.consulted = -1
        """The length of the trace when something made up last had a say in the run."""
        self.asked_for_file = -1
        super().__init__(project)
        self.improvise = self._answer
        self.names = {
            "outside": SimpleNamespace,
            "answering": Sealed(partial(Answering, self.consult)),
            "partly": Sealed(_partly),
            "attempt": Sealed(_attempt),
            "stream": Sealed(partial(Stream, self)),
            "bare": lambda kind: object.__new__(kind),
            "having": Sealed(partial(_having, self)),
        }
        """For the texts of improvised calls."""

    def outside(self, origin: str) -> Any:
        return Inert(self, origin)

    def absent(self, name: str) -> NoReturn:
        raise ModuleNotFoundError(f"No module named {name!r}")

    def extend(self, library: Library) -> None:
        for module, names in WORLD.items():
            library.own(module, **{name: Inert(self, f"{module}.{name}") for name in names.split()})
        library.own("os", environ={}, getenv=Sealed({}.get), getcwd=lambda: "/a")
        library.own(
            "os.path",
            **dict.fromkeys(FILE_TESTS, Answering(self._note_file, False)),
            realpath=Sealed(str),
            expanduser=Sealed(str),
        )
        library.own("os.path", abspath=lambda path: posixpath.normpath(posixpath.join("/a", path)))
        library.own("pathlib", Path=PlacedPath)
        decorate = Sealed(partial(_attrs, library.contents("dataclasses")["dataclass"]))
        for module in "attr", "attrs":
            library.own(module, **dict.fromkeys(["s", "attrs", "define", "frozen", "mutable", "dataclass"], decorate))
            library.own(module, **dict.fromkeys(["ib", "attrib", "field"], _attribute), Factory=_Factory)

    def _answer(self, function: Unknown) -> Any:
        is_test = function.origin.rpartition(".")[2] in FILE_TESTS
        return Answering(self._note_file, False)() if is_test else Inert(self, function.origin)()

    def _note_file(self) -> None:
        self.asked_for_file = len(self.trace)

    def consult(self) -> None:
        if not self.importing:
            self.consulted = len(self.trace)


class Inert(Open):
    def __init__(self, machine: Improviser, origin: str) -> None:
        self._machine, self._origin = machine, origin

    def __getattr__(self, name: str) -> "Inert":
        if name.startswith("_"):
            raise AttributeError(name)
        return Inert(self._machine, f"{self._origin}.{name}")

    def __call__(self, /, *arguments: Any, **named: Any) -> Any:
        if "log" not in self._origin.lower():
            self._machine.consult()
        if len(arguments) == 1 and (type(arguments[0]) is Function or attributes.is_class(arguments[0])):
            return arguments[0]
        if len(arguments) == 1 and type(arguments[0]) is str and self._origin.endswith("str"):
            return arguments[0]
        return self

    def __mro_entries__(self, bases: tuple[Any, ...]) -> tuple[type, ...]:
        return (type("Outside", (), {"__init__": _ignore, "__init_subclass__": _ignore, "__module__": "<outside>"}),)

    def __bool__(self, *_: object) -> bool:
        self._machine.consult()
        return False

    def __eq__(self, other: object) -> bool:
        return bool(self) or self is other

    def __hash__(self) -> int:
        return hash(self._origin)

    def __iter__(self) -> Any:
        return iter([self] * bool(self))

    def _same(self, *_: object) -> "Inert":
        return self

    def _stuck(self, *_: object) -> NoReturn:
        raise Stuck(f"it depends on {self._origin}")

    def _finish(self) -> "Inert":
        self._machine.consult()
        return self

    __instancecheck__ = __subclasscheck__ = __contains__ = __exit__ = __bool__
    __getitem__ = __setitem__ = __enter__ = __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _same
    __or__ = __ror__ = __truediv__ = __neg__ = __deepcopy__ = _same
    __lt__ = __le__ = __gt__ = __ge__ = __len__ = __index__ = __int__ = __float__ = _stuck


def _ignore(*_: Any, **__: Any) -> None:
    pass


class PlacedPath(Path):
    """The working directory is `/a`, and there are no links."""

    @classmethod
    def cwd(cls) -> "PlacedPath":
        return cls("/a")

    def absolute(self) -> "PlacedPath":
        return self.cwd() / self

    resolve = expanduser = absolute


class Answering(Model):
    """A function from outside, which keeps giving one answer."""

    def __init__(self, note: Callable[[], None], answer: Any, awaited: bool = False) -> None:
        self._note, self.answer, self._awaited = note, answer, awaited

    def __call__(self, *_: Any, **__: Any) -> Any:
        self._note()
        return Ready(getattr, self, "answer") if self._awaited else self.answer


class Stream(Model):
    """A socket, a pipe or the like, which gives some bytes and then ends."""

    def __init__(self, machine: Improviser, data: bytes, awaited: bool = False) -> None:
        self._machine, self._source = machine, StreamReader() if awaited else io.BytesIO(data)
        if isinstance(self._source, StreamReader):
            self._source.feed_data(data)
            self._source.feed_eof()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        name = {"recv": "read", "recv_into": "readinto", "readany": "read", "receive": "read"}.get(name, name)
        return getattr(self._source, name) if hasattr(self._source, name) else Inert(self._machine, f"stream.{name}")


def _having(machine: Improviser, target: Any, /, **fields: Any) -> Any:
    for name, value in fields.items():
        attributes.store(machine, target, name, value)
    return target


def _partly(kind: Any, /, *arguments: Any, **named: Any) -> Any:
    """An object as it is at the point where its constructor fails. Private methods are called on such objects."""
    made = kind.__new__(kind)
    _attempt(partial(made.__init__, *arguments, **named))
    return made


def _attempt(action: Callable[[], Any]) -> None:
    with suppress(Exception):
        action()


class _Factory(Model):
    def __init__(self, factory: Any) -> None:
        self.factory = factory


def _attribute(
    default: Any = dataclasses.MISSING, factory: Any = dataclasses.MISSING, init: bool = True, **_: Any
) -> Any:
    if type(default) is _Factory:
        default, factory = dataclasses.MISSING, default.factory
    return dataclasses.field(default=default, default_factory=factory, init=init)


def _attrs(dataclass: Any, kind: Any = None, /, **_: Any) -> Any:
    """`attrs` is near enough to `dataclasses`."""
    if kind is None:
        return Sealed(partial(_attrs, dataclass))
    fields = {name: object for name, value in vars(kind).items() if type(value) is dataclasses.Field}
    kind.__annotations__ = {**vars(kind).get("__annotations__", {}), **fields}
    return dataclass(kind, unsafe_hash="__hash__" not in vars(kind))


def is_improvised(recipe: Recipe) -> bool:
    return any(isinstance(each.form, Call) and each.form.is_improvised for _, each in recipe.walk())
