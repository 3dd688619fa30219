"""The pure part of `os.path` and `pathlib`, as on POSIX."""

import os
import pathlib
import posixpath
from pathlib import PurePosixPath
from typing import Any

from pdefs.obligations.machine.library.registry import Library
from pdefs.obligations.machine.stops import Stuck
from pdefs.obligations.machine.unknown import Unknown

_PURE = "basename commonpath commonprefix dirname isabs join normcase normpath split splitdrive splitext"
_CONSTANTS = "sep altsep curdir pardir extsep pathsep"


def register(library: Library) -> None:
    library.real("ntpath", f"{_PURE} {_CONSTANTS}")
    library.real("pathlib", "PurePosixPath PureWindowsPath")
    for module in ["posixpath", "os.path"] if os.name == "posix" else ["posixpath"]:
        library.real(module, f"{_PURE} {_CONSTANTS}")
        library.own(module, abspath=_absolute)
    if os.name == "posix":
        library.real("os", f"{_CONSTANTS} name linesep fspath fsencode fsdecode PathLike SEEK_SET SEEK_CUR SEEK_END")
        library.real("pathlib", "PurePath")
        library.own("pathlib", Path=Path)


def _absolute(path: Any) -> Any:
    if not posixpath.isabs(path):
        raise Stuck("it depends on the working directory")
    return posixpath.normpath(path)


class Path(PurePosixPath):
    """What a path can do beyond a pure one is unknown."""

    home: Any = Unknown(origin="the home directory")
    cwd: Any = Unknown(origin="the working directory")

    def __repr__(self) -> str:
        return f"PosixPath({str(self)!r})"

    def absolute(self) -> "Path":
        _absolute(self)
        return self

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(pathlib.Path, name):
            raise AttributeError(name)
        return Unknown(origin=f"Path.{name}")
