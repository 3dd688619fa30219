"""What the commands share: loading a file, picking a function, writing output, and stopping with a message."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from pdefs.checking.errors import UsageError, did_you_mean
from pdefs.checking.exit_codes import ExitCode
from pdefs.checking.reading import display_name, read_source
from pdefs.checking.writing import write_file
from pdefs.cli.terminal import plain, write_standard_output
from pdefs.obligations.project.errors import SourceError
from pdefs.report import Problem

if TYPE_CHECKING:
    from pdefs.obligations.ir.program import Function, Program

__all__ = ["ExitCode", "fail", "load_program", "locate", "pick_function", "print_error", "write_output"]


def print_error(message: str) -> None:
    print("error:", "\n".join(map(plain, message.split("\n"))), file=sys.stderr)


def fail(message: str, code: ExitCode = ExitCode.USAGE) -> NoReturn:
    print_error(message)
    sys.exit(code)


def locate(path: str | os.PathLike[str], problem: Problem) -> str:
    """`path:line:column: message`."""
    return f"{display_name(path)}:{problem.line}:{problem.column}: {problem.message}"


def load_program(path: str | os.PathLike[str]) -> tuple[str, Program]:
    """The text of a file (`-` is standard input) and its translation. Exits if it cannot be read or parsed."""
    from pdefs.obligations.lowering.translation import lower

    try:
        source = read_source(path)
        return source, lower(source, display_name(path), read_source)
    except SourceError as error:
        fail(locate(path, error.problem))


def pick_function(program: Program, name: str, path: str | os.PathLike[str]) -> Function:
    """The function of that name. Exits if there is none, or if it could not be translated."""
    from pdefs.obligations.ir.program import Unsupported

    found = program.titled(name)
    if found is None:
        fail(f"{display_name(path)} has no function `{name}`{did_you_mean(name, program.functions)}")
    if isinstance(found, Unsupported):
        fail(f"`{name}` is unsupported: {locate(path, found.problem)}", ExitCode.UNDECIDED)
    return found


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
