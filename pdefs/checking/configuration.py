"""Finds and reads `[tool.pdefs]`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pdefs.checking.errors import UsageError, did_you_mean
from pdefs.checking.options import Options
from pdefs.checking.reading import wide_encoding

KEYS = (
    "baseline",
    "bound",
    "cache",
    "cache-dir",
    "exclude",
    "force-exclude",
    "format",
    "gitignore",
    "jobs",
    "level",
    "max-memory",
    "no-assume",
    "only",
    "recursion-limit",
    "report",
    "seed",
    "strict",
    "timeout",
    "verbose",
    "without",
    "write-baseline",
)


def configured(paths: Sequence[str], config: str | os.PathLike[str] | None, isolated: bool) -> Options:
    """The options in the file `config`, or else in the nearest `pyproject.toml` above all of `paths` that has any."""
    if config is not None and isolated:
        raise UsageError("an isolated run reads no configuration file; ask for only one of the two")
    if config is not None:
        options = _read(Path(config), required=True)
        if options is None:
            raise UsageError(f"{os.fspath(config)} has no [tool.pdefs] table")
        return options
    for folder in [] if isolated else folders_above(_common_folder(paths)):
        if options := _read(folder / "pyproject.toml", required=False):
            return options
    return Options()


def folders_above(folder: Path) -> list[Path]:
    """An absolute `folder` and its ancestors, nearest first, as far as the top of its repository."""
    folders = [folder, *folder.parents]
    top = next((index for index, above in enumerate(folders) if os.path.exists(above / ".git")), len(folders))
    return folders[: top + 1]


def project_root(paths: Sequence[str], options: Options) -> Path:
    """The configuration file's folder; or the nearest above `paths` that has a `pyproject.toml`, or that is the top of
    the current repository; or else the current folder."""
    if options.root.is_absolute():
        return options.root
    here = Path.cwd()
    for folder in folders_above(_common_folder(paths)):
        if os.path.isfile(folder / "pyproject.toml") or (
            here.is_relative_to(folder) and os.path.exists(folder / ".git")
        ):
            return folder
    return here


def _common_folder(paths: Sequence[str]) -> Path:
    absolute = [os.path.abspath(path) for path in paths]
    try:
        return Path(os.path.commonpath([path if os.path.isdir(path) else os.path.dirname(path) for path in absolute]))
    except ValueError:
        # There are no paths, or they are on several drives.
        return Path.cwd()


def _read(file: Path, required: bool) -> Options | None:
    try:
        data = file.read_bytes()
    except OSError as error:
        if required or os.path.isfile(file):
            raise UsageError(f"cannot read {file}: {error.strerror}") from None
        return None
    if (wide := wide_encoding(data)) and (required or b"pdefs" in data.replace(b"\0", b"")):
        raise UsageError(f"{file} is in {wide}, but TOML must be in UTF-8; save it as UTF-8")
    # Another tool's file, even a broken one, is no business of ours.
    if b"pdefs" not in data.replace(b"\0", b"") and not required:
        return None

    import tomllib

    try:
        tools = tomllib.loads(data.decode("utf-8-sig")).get("tool")
    except UnicodeDecodeError as error:
        line, byte = error.object.count(b"\n", 0, error.start) + 1, error.object[error.start]
        raise UsageError(f"{file}:{line}: byte {byte:#04x} is not UTF-8; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{file} is not valid TOML: {error}") from None
    table = tools.get("pdefs") if isinstance(tools, dict) else None
    if table is None:
        return None
    if not isinstance(table, dict):
        raise UsageError(f"{file}: `tool.pdefs` must be a table, headed [tool.pdefs]")
    for key in table:
        if key not in KEYS:
            raise UsageError(f"{file}: [tool.pdefs] has no key `{key}`{did_you_mean(key, KEYS)}")
    values = {key.replace("-", "_"): value for key, value in table.items()}
    root = file.absolute().parent
    options = Options(root=root).updated(values, lambda name: f"{file}: [tool.pdefs] {name.replace('_', '-')}")
    return replace(
        options,
        cache_dir=options.cache_dir and root / options.cache_dir,
        baseline=options.baseline and root / options.baseline,
        write_baseline=options.write_baseline and root / options.write_baseline,
    )
