"""`pdefs check`."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from pdefs.checking.configuration import configured
from pdefs.cli.commands import flags
from pdefs.cli.commands.reporting import Destination, as_flag, run_and_report
from pdefs.cli.render import FORMATS
from pdefs.cli.terminal import Colour


def check(
    context: Context,
    paths: flags.Paths,
    format_: Annotated[
        str | None, Option("--format", metavar="FORMAT", help=f"One of {', '.join(FORMATS)}. Default: text.")
    ] = None,
    output: flags.Output = None,
    report: Annotated[
        list[str] | None, Option("--report", metavar="FORMAT:FILE", help="Write this report as well. Repeats.")
    ] = None,
    function: flags.Function = None,
    only: Annotated[
        list[str] | None, Option("--only", metavar="KIND,...", help="Only these kinds of obligation.")
    ] = None,
    bound: Annotated[
        int | None, Option("--bound", metavar="K", help="How far an induction is deepened. Default: 3.")
    ] = None,
    recursion_limit: Annotated[
        int | None, Option("--recursion-limit", metavar="N", help="Also check that no call nests more than N calls.")
    ] = None,
    no_assume: flags.NoAssume = None,
    timeout: flags.Timeout = None,
    jobs: flags.Jobs = None,
    max_memory: flags.MaxMemory = None,
    shard: flags.Shard = None,
    strict: Annotated[
        bool | None, Option("--strict/--no-strict", help="Exit 3 if any function is undecided, or there is none.")
    ] = None,
    level: Annotated[
        str | None, Option("--level", metavar="LEVEL", help="Leave out findings below error, warning or note.")
    ] = None,
    baseline: Annotated[
        Path | None, Option("--baseline", metavar="FILE", help="Report the findings in this file as suppressed.")
    ] = None,
    write_baseline: Annotated[
        Path | None, Option("--write-baseline", metavar="FILE", help="Record today's findings in this file.")
    ] = None,
    emit_smt: Annotated[
        Path | None, Option("--emit-smt", metavar="DIR", help="Write the solver's queries here, as SMT-LIB.")
    ] = None,
    verbose: flags.Verbose = None,
    color: flags.Color = Colour.AUTO,
    exclude: flags.Exclude = None,
    force_exclude: flags.ForceExclude = None,
    gitignore: flags.Gitignore = None,
    cache: flags.Cache = None,
    cache_dir: flags.CacheDir = None,
    config: flags.Config = None,
    isolated: flags.Isolated = False,
    seed: flags.Seed = None,
    without: flags.Without = None,
) -> None:
    """Prove or refute that functions end and do not crash.

    \b
    Exit codes: 0 nothing is wrong, 1 something is refuted, 2 a bad command line or file,
    3 a claim is undecided, 4 a fault in pdefs, 130 interrupted.
    """
    given = {
        "format": format_,
        "report": report or None,
        "function": function or None,
        "only": only or None,
        "bound": bound,
        "recursion_limit": recursion_limit,
        "no_assume": no_assume or None,
        "timeout": timeout,
        "jobs": jobs,
        "max_memory": max_memory,
        "shard": shard,
        "strict": strict,
        "level": level,
        "baseline": baseline,
        "write_baseline": write_baseline,
        "emit_smt": emit_smt,
        "verbose": verbose,
        "exclude": exclude or None,
        "force_exclude": force_exclude,
        "gitignore": gitignore,
        "cache": cache,
        "cache_dir": cache_dir,
        "seed": seed,
        "without": without or None,
    }
    options = configured(paths, config, isolated).updated(given, as_flag)
    destinations = [Destination.of(options.format, output, FORMATS)]
    destinations += (Destination.parse(text, FORMATS) for text in options.report)
    run_and_report("check", paths, options, destinations, color, context.obj)
