"""`pdefs domain`."""

from dataclasses import replace
from typing import Annotated

from typer import Context, Option

from pdefs.checking.configuration import configured
from pdefs.cli.commands import flags
from pdefs.cli.commands.reporting import Destination, as_flag, run_and_report
from pdefs.cli.terminal import Colour
from pdefs.report import Level


def domain(
    context: Context,
    paths: flags.Paths,
    format_: Annotated[str, Option("--format", metavar="FORMAT", help="text or json.")] = "text",
    output: flags.Output = None,
    function: flags.Function = None,
    no_assume: flags.NoAssume = None,
    timeout: flags.Timeout = None,
    jobs: flags.Jobs = None,
    max_memory: flags.MaxMemory = None,
    shard: flags.Shard = None,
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
    """Say for which arguments each function returns."""
    given = {
        "function": function or None,
        "no_assume": no_assume or None,
        "timeout": timeout,
        "jobs": jobs,
        "max_memory": max_memory,
        "shard": shard,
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
    # These keys of the configuration are about obligations, and so are for `check` alone.
    options = replace(options, only=None, strict=False, level=Level.NOTE, baseline=None, write_baseline=None)
    run_and_report("domain", paths, options, [Destination.of(format_, output, ("text", "json"))], color, context.obj)
