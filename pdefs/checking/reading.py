"""Reads a source file as Python would: by its byte-order mark or coding line, with any line ends."""

import codecs
import os
import re

from pdefs.obligations.project.errors import SourceError
from pdefs.report import Problem

STANDARD_INPUT = "-"
MAX_BYTES = 5 * 2**20

_CODING = re.compile(rb"(?:[ \t\f]*(?:#.*)?\n)??[ \t\f]*#.*?coding[:=][ \t]*([-\w.]+)")
_WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)


def display_name(path: str | os.PathLike[str]) -> str:
    return "<stdin>" if os.fspath(path) == STANDARD_INPUT else os.fspath(path)


def top_package(path: str) -> str:
    """The absolute path of the outermost package that a file is in, or else of the file."""
    top = os.path.abspath(path)
    while (folder := os.path.dirname(top)) != top and os.path.isfile(os.path.join(folder, "__init__.py")):
        top = folder
    return top


def read_source(path: str | os.PathLike[str]) -> str:
    """The text of the file, or of standard input for `-`, with `\\n` line ends. Raises `SourceError`."""
    piped = os.fspath(path) == STANDARD_INPUT
    try:
        with open(0 if piped else path, "rb", closefd=not piped) as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise _refusal(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise _refusal(f"the file is larger than the limit of {MAX_BYTES >> 20} MiB; split it or exclude it")
    return decode(data)


def decode(data: bytes) -> str:
    if wide := wide_encoding(data):
        raise _refusal(f"the file is in {wide}, which Python cannot run; save it as UTF-8")
    marked = data.startswith(codecs.BOM_UTF8)
    data = data.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        raise _refusal("this is a binary file, not Python source: it holds a null byte", data[: data.index(b"\0")])
    encoding = _declared_encoding(data, marked)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        advice = "correct the coding line" if encoding else "name its encoding, as in `# coding: latin-1`"
        message = f"byte {data[error.start]:#04x} is not {encoding or 'UTF-8'}; save the file as UTF-8, or {advice}"
        raise _refusal(message, data[: error.start]) from None


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the text is in one of them."""
    for mark, name in _WIDE_MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, UTF-16 shows in that every other byte of ASCII text is zero.
    return "UTF-16" if re.match(rb"\0?(?:[\t-~]\0){3}", data) else None


def _declared_encoding(data: bytes, marked: bool) -> str | None:
    """The codec that the coding line names, if there is one."""
    found = _CODING.match(data)
    if found is None:
        return None
    name, before = found[1].decode("ascii"), data[: found.start(1)]
    # Python allows a suffix on these, as in Emacs's `utf-8-unix`.
    codec = re.sub(r"^(utf-8|latin-1|iso-8859-1|iso-latin-1)-.*", r"\1", name.lower().replace("_", "-"))
    codec = codec.replace("iso-latin-1", "latin-1")
    try:
        fits = b"#coding".decode(codec) == "#coding"
    except (LookupError, UnicodeError):
        fits = False
    if not fits:
        raise _refusal(f"the coding line names `{name}`, which is not an encoding for Python source", before)
    if marked and codecs.lookup(codec).name != "utf-8":
        raise _refusal(f"the coding line names `{name}`, but a byte-order mark says UTF-8; remove one of them", before)
    return codec


def _refusal(message: str, before: bytes = b"") -> SourceError:
    """An error at the place that follows the bytes `before`."""
    column = len(before.rpartition(b"\n")[2].decode("utf-8", "replace")) + 1
    return SourceError(Problem(before.count(b"\n") + 1, column, message))
