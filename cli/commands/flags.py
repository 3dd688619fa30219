"""The arguments and flags that `check` and `domain` share. None stands for a flag that was not given."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pdefs.cli.terminal import Colour
from pdefs.report import AssumptionKind
from pdefs.solver.settings import SEARCHES

Paths = Annotated[list[str], Argument(metavar="PATH...", help="Files and folders; - is standard input.")]
Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write here, not to standard output.")]
Function = Annotated[list[str] | None, Option("--function", metavar="NAME", help="Only this function. Repeats.")]
Timeout = Annotated[float | None, Option("--timeout", metavar="SECONDS", help="Time for a function. Default: 10.")]
Jobs = Annotated[int | None, Option("--jobs", "-j", metavar="N", help="Worker processes. Default: one for a core.")]
MaxMemory = Annotated[int | None, Option("--max-memory", metavar="MIB", help="Memory for a worker. Default: 2048.")]
Shard = Annotated[str | None, Option("--shard", metavar="I/N", help="Only part I of N of the functions.")]
Exclude = Annotated[
    list[str] | None, Option("--exclude", metavar="PATTERN", help="Leave out what matches, as in .gitignore. Repeats.")
]
ForceExclude = Annotated[
    bool | None,
    Option("--force-exclude/--no-force-exclude", help="Apply the excludes to paths on the command line too."),
]
Gitignore = Annotated[
    bool | None, Option("--gitignore/--no-gitignore", help="Leave out what git ignores. On by default.")
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="The solver's random seed. Default: 0.")]
Without = Annotated[
    list[str] | None, Option("--without", metavar="SEARCH,...", help=f"Switch searches off: {', '.join(SEARCHES)}.")
]
NoAssume = Annotated[
    list[str] | None,
    Option("--no-assume", metavar="KIND,...", help=f"Forbid these assumptions: {', '.join(AssumptionKind)}."),
]
Cache = Annotated[bool | None, Option("--cache/--no-cache", help="Keep results between runs. On by default.")]
CacheDir = Annotated[
    Path | None, Option("--cache-dir", metavar="DIR", help="Keep them here. Default: .pdefs_cache in the project.")
]
Verbose = Annotated[
    bool | None, Option("--verbose/--no-verbose", "-v", help="Show every function and obligation, and what was tried.")
]
Color = Annotated[Colour, Option("--color", help="Whether text is coloured.")]
Config = Annotated[Path | None, Option("--config", metavar="FILE", help="Read [tool.pdefs] from this file.")]
Isolated = Annotated[bool, Option("--isolated", help="Read no configuration file.")]
