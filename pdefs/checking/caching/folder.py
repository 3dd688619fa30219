"""The cache's folder: where it is, and files in it that are either whole and current, or as good as absent."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from hashlib import blake2b
from importlib.util import find_spec
from pathlib import Path

from pdefs.checking.configuration import project_root
from pdefs.checking.options import Options
from pdefs.checking.reading import STANDARD_INPUT
from pdefs.checking.writing import write_file

_NAME = ".pdefs_cache"
_MARKS = {
    ".gitignore": "# Made by pdefs.\n*\n",
    "CACHEDIR.TAG": "Signature: 8a477f597d28d172789f06886806bc55\n# Made by pdefs. Backups may leave it out.\n",
}
_OWN = ("pdefs", "pdefs.obligations", "pdefs.solver")
_LIBRARIES = ("z3", "sympy", "typeshed_client")


class Folder:
    """Each set of options has its own files. The first line of a file is a checksum of the rest and of the versions."""

    def __init__(self, path: Path, options: str) -> None:
        self._path, self._options = path.absolute(), options

    @staticmethod
    def of(paths: Sequence[str], options: Options, question: str) -> "Folder | None":
        """A run that is to write out its queries has to ask them."""
        if not options.cache or options.emit_smt or all(path == STANDARD_INPUT for path in paths):
            return None
        settings = vars(options.settings(None)).items()
        values = [(name, sorted(each) if isinstance(each, frozenset) else each) for name, each in settings]
        path = options.cache_dir or project_root(paths, options) / _NAME
        return Folder(path, repr((question, values, options.max_memory)))

    def read(self, name: str) -> str | None:
        with suppress(OSError, ValueError):
            if (file := self._file(name)).is_file():
                checksum, _, text = file.read_text("ascii").partition("\n")
                return text if checksum == self._checksum(text) else None
        return None

    def write(self, name: str, text: str) -> None:
        with suppress(OSError):
            file = self._made / self._file(name).name
            if not file.is_symlink() and (file.is_file() or not file.exists()):
                write_file(file, f"{self._checksum(text)}\n{text}", durable=False)

    @cached_property
    def _made(self) -> Path:
        self._path.mkdir(parents=True, exist_ok=True)
        # `--cache-dir .` must not hide the user's own files from git.
        if all(each in _MARKS or ".pdefs" in each for each in os.listdir(self._path)):
            for mark, content in _MARKS.items():
                if not (self._path / mark).exists():
                    write_file(self._path / mark, content, durable=False)
        return self._path

    def _file(self, name: str) -> Path:
        return self._path / f"{_hashed(map(os.fsencode, (self._options, name)))}.pdefs"

    def _checksum(self, text: str) -> str:
        return _hashed([self.versions.encode(), os.fsencode(self._options), text.encode()])

    @cached_property
    def versions(self) -> str:
        """Of Python, of the libraries, and of pdefs by its source, which also tells two checkouts apart."""
        return _hashed([sys.version.encode(), sys.platform.encode(), *_own_source(), *_libraries()])


def _hashed(pieces: Iterable[bytes]) -> str:
    return blake2b(b"\0".join(pieces), digest_size=16).hexdigest()


def _own_source() -> Iterator[bytes]:
    files: set[str] = set()
    for spec in filter(None, map(find_spec, _OWN)):
        for folder, inner, names in os.walk(os.path.dirname(spec.origin or "")):
            inner[:] = [each for each in inner if each != "__pycache__"]
            files.update(os.path.join(folder, name) for name in names if name.endswith((".py", ".json")))
    for file in sorted(files):
        with suppress(OSError), open(file, "rb") as opened:
            yield opened.read()


def _libraries() -> Iterator[bytes]:
    """Neither they nor `importlib.metadata` are imported, which would take longer than a cached run."""
    for name in _LIBRARIES:
        if (spec := find_spec(name)) and spec.origin:
            origin = Path(spec.origin)
            records = sorted(each.name for each in origin.parent.parent.glob(f"{name}*-info"))
            yield repr(records or (spec.origin, origin.stat().st_mtime_ns)).encode()
