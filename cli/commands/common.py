"""What the commands share: opening a file, writing output, and stopping with a message."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from pdefs.checking.errors import UsageError
from pdefs.checking.exit_codes import ExitCode
from pdefs.checking.reading import display_name, read_source
from pdefs.checking.writing import write_file
from pdefs.cli.terminal import plain, write_standard_output
from pdefs.obligations.project.errors import SourceError
from pdefs.report import Problem

if TYPE_CHECKING:
    from pdefs.checking.lookup import OpenFile

__all__ = ["ExitCode", "fail", "locate", "open_file", "print_error", "write_output"]


def print_error(message: str) -> None:
    print("error:", "\n".join(map(plain, message.split("\n"))), file=sys.stderr)


def fail(message: str, code: ExitCode = ExitCode.USAGE) -> NoReturn:
    print_error(message)
    sys.exit(code)


def locate(path: str | os.PathLike[str], problem: Problem) -> str:
    """`path:line:column: message`."""
    return f"{display_name(path)}:{problem.line}:{problem.column}: {problem.message}"


def open_file(path: str | os.PathLike[str]) -> OpenFile:
    """A file (`-` is standard input) with its project. Exits if it cannot be read or parsed."""
    from pdefs.checking.lookup import OpenFile

    try:
        return OpenFile(display_name(path), read_source(path))
    except SourceError as error:
        fail(locate(path, error.problem))


def write_output(text: str, path: Path | None = None, *, utf8: bool = False) -> None:
    """Writes `text` to `path`, all or nothing, or else to standard output. Raises `UsageError` if it cannot.

    Files are in UTF-8. Standard output is in the terminal's encoding, unless the format calls for `utf8`.
    """
    file = None if str(path) == "-" else path
    try:
        if file is None:
            write_standard_output(text, utf8)
        else:
            write_file(file, text)
    except OSError as error:
        raise UsageError(f"cannot write {file or 'the output'}: {error.strerror or error}") from None
