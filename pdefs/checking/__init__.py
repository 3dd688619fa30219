"""Checks files: finds and reads them, and has their functions judged in worker processes.

Every worker imports this package as it starts, so nothing is imported here until it is needed.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pdefs.report import Report


def check(
    path: str | os.PathLike[str],
    *more_paths: str | os.PathLike[str],
    function: str | Iterable[str] | None = None,
    only: str | Iterable[str] | None = None,
    timeout: float | None = None,
    bound: int | None = None,
    jobs: int | None = None,
    max_memory: int | None = None,
    shard: str | None = None,
    exclude: str | Iterable[str] | None = None,
    seed: int | None = None,
    without: str | Iterable[str] | None = None,
    emit_smt: str | os.PathLike[str] | None = None,
    config: str | os.PathLike[str] | None = None,
    isolated: bool = False,
    no_assume: str | Iterable[str] | None = None,
    recursion_limit: int | None = None,
    cache: bool | None = None,
    cache_dir: str | os.PathLike[str] | None = None,
    level: str | None = None,
    baseline: str | os.PathLike[str] | None = None,
    write_baseline: str | os.PathLike[str] | None = None,
) -> Report:
    """Checks the given files and folders, as `pdefs check` does, without importing them.

    Each option is the command's flag of that name. One that is left out comes from `[tool.pdefs]`, unless the run
    is `isolated`. A wrong option raises `ValueError`; a file that cannot be read has its `error` set in the report.
    """
    from dataclasses import replace

    from pdefs.checking.baselines import Baseline
    from pdefs.checking.configuration import configured
    from pdefs.checking.messages import Question
    from pdefs.checking.running import Survey

    paths = [os.fspath(one) for one in (path, *more_paths)]
    given = {
        "function": function,
        "only": only,
        "timeout": timeout,
        "bound": bound,
        "jobs": jobs,
        "max_memory": max_memory,
        "shard": shard,
        "exclude": exclude,
        "seed": seed,
        "without": without,
        "emit_smt": emit_smt,
        "no_assume": no_assume,
        "recursion_limit": recursion_limit,
        "cache": cache,
        "cache_dir": cache_dir,
        "level": level,
        "baseline": baseline,
        "write_baseline": write_baseline,
    }
    options = configured(paths, config, isolated).updated(given, str)
    accepted = Baseline(options)
    with Survey(paths, options, Question.OBLIGATIONS) as run:
        report = replace(run.report(), level=options.level)
    accepted.record(report)
    return accepted.applied(report)
