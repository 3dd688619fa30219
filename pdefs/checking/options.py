"""The options of a run. The command line, `[tool.pdefs]` and `pdefs.check` all pass through the same checks."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pdefs.checking.errors import UsageError, did_you_mean
from pdefs.checking.workers import DEFAULT_MEMORY
from pdefs.report import THEORY_KINDS, AssumptionKind, Kind, Level
from pdefs.solver.settings import SEARCHES, Settings

KIND_NAMES: Mapping[str, tuple[Kind, ...]] = {kind.value: (kind,) for kind in Kind} | {"theory": THEORY_KINDS}
"""What users can write where kinds are asked for."""

_ASSUMPTIONS = tuple(kind.value for kind in AssumptionKind)
_LONGEST_TIMEOUT = 86_400
_DEFAULTS = Settings()


@dataclass(frozen=True)
class Shard:
    """Part `index` of `count`, from 1."""

    index: int = 1
    count: int = 1

    def holds(self, position: int) -> bool:
        return position % self.count == self.index - 1


@dataclass(frozen=True)
class Options:
    timeout: float = _DEFAULTS.timeout
    bound: int = _DEFAULTS.bound
    only: frozenset[Kind] | None = None
    seed: int = _DEFAULTS.seed
    without: frozenset[str] = frozenset()
    no_assume: frozenset[str] = frozenset()
    recursion_limit: int | None = None
    emit_smt: Path | None = None
    cache: bool = field(default_factory=lambda: not os.environ.get("PDEFS_NO_CACHE"))
    cache_dir: Path | None = None
    """None stands for `.pdefs_cache` in the project's root."""
    jobs: int | None = None
    max_memory: int = DEFAULT_MEMORY
    function: tuple[str, ...] = ()
    shard: Shard = Shard()
    exclude: tuple[str, ...] = ()
    force_exclude: bool = False
    gitignore: bool = True
    strict: bool = False
    verbose: bool = False
    level: Level = Level.NOTE
    baseline: Path | None = None
    write_baseline: Path | None = None
    format: str = "text"
    report: tuple[str, ...] = ()
    root: Path = Path()
    """The folder to which `exclude` is relative: that of the configuration file."""

    def updated(self, values: Mapping[str, object], describe: Callable[[str], str]) -> "Options":
        """With `values` in place, where they are not None. `describe` gives an option's name for a message."""
        changes: dict[str, Any] = {}
        for name, value in values.items():
            if value is not None:
                try:
                    changes[name] = _PARSERS[name](value)
                except UsageError as error:
                    raise UsageError(f"{describe(name)}: {error}") from None
        return replace(self, **changes)

    def settings(self, emit_smt: Path | None) -> Settings:
        return Settings(
            timeout=self.timeout,
            bound=self.bound,
            only=self.only,
            emit_smt=emit_smt,
            seed=self.seed,
            without=self.without,
            no_assume=self.no_assume,
            recursion_limit=self.recursion_limit,
        )


def _seconds(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= _LONGEST_TIMEOUT:
        raise UsageError(f"expected a number of seconds above 0 and at most {_LONGEST_TIMEOUT}, not {value!r}")
    return float(value)


def _integer(least: int, most: int) -> Callable[[object], int]:
    def parse(value: object) -> int:
        if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
            raise UsageError(f"expected a whole number from {least} to {most}, not {value!r}")
        return value

    return parse


def _switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise UsageError(f"expected true or false, not {value!r}")
    return value


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise UsageError(f"expected a string, not {value!r}")
    return value


def _texts(value: object) -> tuple[str, ...]:
    if isinstance(value, str):
        return (value,)
    if isinstance(value, Mapping) or not isinstance(value, Iterable):
        raise UsageError(f"expected a list of strings, not {value!r}")
    return tuple(map(_text, value))


def _path(value: object) -> Path:
    if value == "" or (isinstance(value, str) and "\0" in value):
        raise UsageError(f"expected a path, not {value!r}")
    return Path(value if isinstance(value, os.PathLike) else _text(value))


def _names(value: object) -> tuple[str, ...]:
    return tuple(name for text in _texts(value) for name in text.replace(",", " ").split())


def _choices(value: object, known: Iterable[str], what: str) -> tuple[str, ...]:
    names = _names(value)
    for name in names:
        if name not in known:
            raise UsageError(f"`{name}` is not {what}{did_you_mean(name, known)}")
    return names


def _kinds(value: object) -> frozenset[Kind]:
    names = _choices(value, KIND_NAMES, "a kind of obligation")
    if not names:
        raise UsageError("name at least one kind of obligation, such as `terminates`")
    return frozenset(kind for name in names for kind in KIND_NAMES[name])


def _level(value: object) -> Level:
    name, known = _text(value), [level.value for level in Level]
    if name not in known:
        raise UsageError(f"`{name}` is not a level{did_you_mean(name, known)}")
    return Level(name)


def _shard(value: object) -> Shard:
    found = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", _text(value))
    if found is None or not 1 <= int(found[1]) <= int(found[2]):
        raise UsageError(f"expected I/N with I from 1 to N, such as 2/4, not {value!r}")
    return Shard(int(found[1]), int(found[2]))


_PARSERS: Mapping[str, Callable[[object], object]] = {
    "timeout": _seconds,
    "bound": _integer(0, 1000),
    "only": _kinds,
    "seed": _integer(0, 2**32 - 1),
    "without": lambda value: frozenset(_choices(value, SEARCHES, "a search")),
    "no_assume": lambda value: frozenset(_choices(value, _ASSUMPTIONS, "a kind of assumption")),
    "recursion_limit": _integer(1, 2**63 - 1),
    "emit_smt": _path,
    "cache": _switch,
    "cache_dir": _path,
    "jobs": _integer(1, 1024),
    "max_memory": _integer(32, 2**30),
    "function": _names,
    "shard": _shard,
    "exclude": _texts,
    "force_exclude": _switch,
    "gitignore": _switch,
    "strict": _switch,
    "verbose": _switch,
    "level": _level,
    "baseline": _path,
    "write_baseline": _path,
    "format": _text,
    "report": _texts,
}
