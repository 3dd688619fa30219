"""`sys`, `logging`, `warnings` and `threading`. Output is dropped, and there is one thread."""

import errno
import logging
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from pdefs.obligations.machine.attributes import Sealed, is_made
from pdefs.obligations.machine.calls import Caller
from pdefs.obligations.machine.library.builtin import Console
from pdefs.obligations.machine.library.registry import Library
from pdefs.obligations.machine.objects import Model, Open
from pdefs.obligations.machine.stops import Outside, Stuck
from pdefs.obligations.machine.unknown import Unknown, describe

WORLD = {
    "time": "sleep time_ns monotonic_ns",
    "random": "random randint randrange choice choices shuffle sample uniform getrandbits gauss",
    "secrets": "randbelow randbits choice token_bytes token_hex",
    "os": "urandom",
    "uuid": "uuid4",
    "select": "select",
}
_COMMONLY_SET = re.compile(
    r"(?i)(LC_|XDG_|PYTHON|SSH_|GITHUB_).*|(.*(PATH|HOME|USER|NAME|TERM|DIR|PWD|_PROXY|_ENV)|LANG|TZ|CI|SHELL|TE?MP|EDITOR|PAGER|DISPLAY|COLUMNS|LINES)$"
)
_LEVELS: dict[str, tuple[int, ...]] = {
    **{"debug": (10,), "info": (20,), "warning": (30,), "warn": (30,), "error": (40,), "exception": (40,)},
    **{"critical": (50,), "log": ()},
}
_OPTIONS = {"exc_info", "stack_info", "stacklevel", "extra"}
_RESERVED = {"message", "asctime", *vars(logging.makeLogRecord({}))}


def register(library: Library) -> None:
    library.real("sys", "maxsize maxunicode byteorder version_info version hexversion platform float_info")
    library.own("sys", stdout=Console(), stderr=Console(), intern=sys.intern, exit=_exit)
    library.own("sys", exc_info=Sealed(partial(_exc_info, library.caller)))
    if not library.is_configured(r"environ(\[.*\]\s*=[^=]|\.(setdefault|update)\(|\s*\|=)|load_dotenv"):
        library.own("os", environ=Environment(), getenv=Environment().get)
    library.real("errno", " ".join(errno.errorcode.values()))
    library.real("logging", "DEBUG INFO WARNING ERROR CRITICAL NOTSET")
    loggers = _loggers(library.is_configured(r"(basic|dict|file)Config|setLevel|logging\.disable"))
    library.own("logging", getLogger=Sealed(loggers), NullHandler=_nothing)
    library.own("logging", **{name: getattr(loggers(), name) for name in _LEVELS})
    if not library.is_configured(r"(simplefilter|filterwarnings)\(\s*(action=)?.error|showwarning\s*="):
        library.own("warnings", warn=_warn)
    library.own("shutil", which=lambda name: Unknown(origin=f"whether {name} is installed"))
    library.own("gettext", gettext=lambda text: text, ngettext=lambda one, many, count: one if count == 1 else many)
    library.own("threading", Lock=lambda: Lock(1), RLock=lambda: Lock(sys.maxsize), local=Local)
    if not library.is_configured(r"asyncio\.run"):  # That has a context of its own.
        library.own("contextvars", ContextVar=Sealed(partial(ContextVariable, library.caller)))
    library.own(
        "time", **dict.fromkeys(["time", "monotonic", "perf_counter"], lambda: Unknown(float, origin="the clock"))
    )
    for module, names in WORLD.items():
        library.own(module, **{name: Sealed(partial(_world, f"{module}.{name}")) for name in names.split()})


def _nothing(*_: Any, **__: Any) -> None:
    pass


def _world(name: str, *_: Any, **__: Any) -> None:
    raise Outside(f"it calls {name}")


def _exit(*status: Any) -> None:
    raise Outside("it exits")


def _exc_info(caller: Caller) -> tuple[Any, Any, Any]:
    error = caller.handled()
    return (None, None, None) if error is None else (type(error), error, Unknown(origin="a traceback"))


class Environment(Model):
    """A program's own variables are taken to be unset, which is how most people run it."""

    def __contains__(self, key: str) -> bool:
        if _COMMONLY_SET.match(key):
            raise Stuck(f"it depends on the environment variable {key}")
        return False

    def get(self, key: str, default: Any = None) -> Any:
        return key in self or default

    def __getitem__(self, key: str) -> str:
        self.get(key)
        raise KeyError(key)

    def _refuse(self, *_: object) -> Any:
        raise Stuck("it depends on the environment")

    __iter__ = __len__ = __setitem__ = __delitem__ = _refuse


def _log(has_levels: bool, level: Any, message: Any, /, *values: Any, **options: Any) -> None:
    """A warning is shown by default, and that runs the code of the project's objects in it."""
    if type(level) is not int or options.keys() - _OPTIONS or not _RESERVED.isdisjoint(options.get("extra") or ()):
        raise Stuck("this call of `logging` may raise")
    if any(is_made(type(each)) for each in (message, *values)):
        if has_levels:
            raise Stuck("it depends on the levels of loggers")
        if level >= logging.WARNING:
            with suppress(Exception):
                str(message) % values


def _warn(message: Any, category: Any = UserWarning, stacklevel: Any = 1, source: Any = None) -> None:
    is_text = describe(message).kind is str or issubclass(type(message), Warning)
    if not is_text or not issubclass(category or Warning, Warning):
        raise Stuck("this call of `warn` may raise")


class Logger(Model):
    """What it does at each level is not known in a project that `has_levels` of its own."""

    addHandler = staticmethod(_nothing)

    def __init__(self, has_levels: bool) -> None:
        self._has_levels = has_levels

    def __getattr__(self, name: str) -> Any:
        if name not in _LEVELS:
            raise AttributeError(name)
        return Sealed(partial(_log, self._has_levels, *_LEVELS[name]))

    def setLevel(self, level: Any) -> None:
        if not isinstance(level, int) and level not in logging.getLevelNamesMapping():
            raise Stuck("this level may not exist")

    def isEnabledFor(self, level: int) -> bool:
        if self._has_levels:
            raise Stuck("it depends on the levels of loggers")
        return level >= logging.WARNING


def _loggers(has_levels: bool) -> Callable[..., Logger]:
    by_name: dict[str, Logger] = {}
    return lambda name=None: by_name.setdefault(name or "root", Logger(has_levels))


class ContextVariable(Model):
    def __init__(self, caller: Caller, name: str, **default: Any) -> None:
        self._caller, self._default = caller, list(default.values())
        self._value: list[Any] = []

    def get(self, *default: Any) -> Any:
        if not (found := [*self._value, *default, *self._default]):
            raise LookupError("the context variable has no value")
        return found[0]

    def set(self, value: Any) -> "_Token":
        token = _Token(self, self._value.copy())
        self._caller.touch(self._value)
        self._value[:] = [value]
        return token

    def reset(self, token: "_Token") -> None:
        if token._owners != [self]:
            raise ValueError("the token is another variable's") if token._owners else RuntimeError("the token is used")
        self._caller.touch(self._value)
        self._caller.touch(token._owners)
        self._value[:], token._owners[:] = token._value, []


class _Token(Model):
    def __init__(self, owner: ContextVariable, value: list[Any]) -> None:
        self._owners, self._value = [owner], value


class Local(Open):
    _is_complete = True


class Lock(Model):
    def __init__(self, most: int) -> None:
        self._free = self._most = most

    def acquire(self) -> bool:
        if not self._free:
            raise Outside("it waits for a lock")
        self._free -= 1
        return True

    def release(self, *_: object) -> None:
        if self._free == self._most:
            raise RuntimeError("release of a lock that is not held")
        self._free += 1

    __enter__, __exit__ = acquire, release
