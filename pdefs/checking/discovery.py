"""Finds the Python files under the paths of a run, leaving out what git and other tools leave out."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from pdefs.checking.configuration import folders_above
from pdefs.checking.errors import UsageError
from pdefs.checking.options import Options
from pdefs.checking.reading import STANDARD_INPUT

EXCLUDED_FOLDERS = frozenset(
    {"__pycache__", "__pypackages__", "_build", "build", "dist", "node_modules", "site-packages", "venv"}
)
"""Hidden folders and virtual environments are left out too."""


class _Patterns:
    """Patterns in the syntax of .gitignore, relative to a folder. Invalid ones count for nothing, as in git."""

    def __init__(self, folder: Path, lines: Iterable[str]) -> None:
        from pathspec import GitIgnoreSpec

        self._folder = Path(os.path.abspath(folder))
        self.invalid = []
        valid = []
        for line in lines:
            try:
                GitIgnoreSpec.from_lines([line])
                valid.append(line)
            except Exception:  # Its own error, or that of whichever library compiles its expressions.
                self.invalid.append(line)
        self._spec = GitIgnoreSpec.from_lines(valid)

    def ignores(self, path: Path, is_folder: bool) -> bool | None:
        """None if no pattern speaks of the absolute `path`."""
        if path == self._folder or not path.is_relative_to(self._folder):
            return None
        return self._spec.check_file(path.relative_to(self._folder).as_posix() + "/" * is_folder).include


def discover(paths: Sequence[str], options: Options) -> list[str]:
    """Each file once, in sorted order. What cannot be listed or found is kept, for reading to report it."""
    excludes = [_Patterns(options.root, options.exclude)] if options.exclude else []
    for pattern in (line for patterns in excludes for line in patterns.invalid):
        raise UsageError(f"exclude: `{pattern}` is not a valid pattern; the syntax is that of .gitignore")
    found: list[str] = []
    for path in paths:
        absolute = Path(os.path.abspath(path))
        if path == STANDARD_INPUT:
            found.append(path)
        elif options.force_exclude and _ignored(excludes, absolute, os.path.isdir(path)):
            continue
        elif os.path.isdir(path):
            # Outside the project, patterns can only be meant to start from the folder itself.
            is_outside = excludes and not absolute.is_relative_to(os.path.abspath(options.root))
            found += _walk(
                Path(path), [_Patterns(absolute, options.exclude)] if is_outside else excludes, options.gitignore
            )
        else:
            found.append(path)
    unique: dict[str, str] = {}
    for path in sorted(found, key=lambda path: Path(path).parts):
        unique.setdefault(os.path.realpath(path), path)
    return list(unique.values())


def _walk(top: Path, excludes: list[_Patterns], gitignore: bool) -> Iterator[str]:
    start = Path(os.path.abspath(top))
    # A folder that is asked for by name is walked, whatever is said of it from above.
    excludes = [patterns for patterns in excludes if not patterns.ignores(start, True)]
    outer = [patterns for patterns in (_inherited(start) if gitignore else []) if not patterns.ignores(start, True)]
    waiting = [(top, start, outer)]
    while waiting:
        folder, absolute, ignores = waiting.pop()
        try:
            with os.scandir(folder) as listing:
                entries = list(listing)
        except OSError:
            yield str(folder)
            continue
        if gitignore:
            ignores = [*_read_patterns(absolute, ".gitignore"), *ignores]
        for entry in entries:
            is_folder = entry.is_dir(follow_symlinks=False)
            if not (_is_source_folder(entry) if is_folder else _is_source_file(entry)):
                continue
            if any(_ignored(rules, absolute / entry.name, is_folder) for rules in (excludes, ignores)):
                continue
            if is_folder:
                waiting.append((folder / entry.name, absolute / entry.name, ignores))
            else:
                yield str(folder / entry.name)


def _is_source_file(entry: os.DirEntry[str]) -> bool:
    return entry.name.endswith((".py", ".pyw")) and os.path.isfile(entry.path)


def _is_source_folder(entry: os.DirEntry[str]) -> bool:
    if entry.name.startswith(".") or os.path.exists(os.path.join(entry.path, "pyvenv.cfg")):
        return False
    # A package may well be named `build` or `venv`.
    return entry.name not in EXCLUDED_FOLDERS or os.path.exists(os.path.join(entry.path, "__init__.py"))


def _inherited(folder: Path) -> list[_Patterns]:
    """What the rest of its repository says of `folder`, nearest first."""
    folders = folders_above(folder)
    if not os.path.exists(folders[-1] / ".git"):
        return []
    ignores = [patterns for above in folders[1:] for patterns in _read_patterns(above, ".gitignore")]
    return [*ignores, *_read_patterns(folders[-1], ".git/info/exclude")]


def _read_patterns(folder: Path, name: str) -> list[_Patterns]:
    with suppress(OSError):
        if (folder / name).is_file():
            return [_Patterns(folder, (folder / name).read_text("utf-8-sig", "surrogateescape").splitlines())]
    return []


def _ignored(nearest_first: list[_Patterns], path: Path, is_folder: bool) -> bool:
    verdicts = (patterns.ignores(path, is_folder) for patterns in nearest_first)
    return next((verdict for verdict in verdicts if verdict is not None), False)
