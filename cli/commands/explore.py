"""`pdefs explore`."""

from __future__ import annotations

import signal
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from pdefs.checking.configuration import configured
from pdefs.checking.options import Options
from pdefs.checking.reading import display_name, read_source
from pdefs.checking.workers import Worker, WorkerError
from pdefs.cli import terminal
from pdefs.cli.commands import flags
from pdefs.cli.commands.common import ExitCode, fail, locate, write_output
from pdefs.cli.commands.reporting import Destination, as_flag
from pdefs.cli.render import EXPLORE_FORMATS, View, render_exploration
from pdefs.obligations.project.errors import SourceError
from pdefs.report import Problem

if TYPE_CHECKING:
    from pdefs.exploring.model import Exploration, Request

_SECONDS_BESIDE_THE_SOLVER = 30.0


def explore(
    file: Annotated[str, Argument(metavar="FILE", help="A Python file; - is standard input.")],
    function: Annotated[str, Argument(metavar="FUNCTION", help="A function in it; outer.inner if it is nested.")],
    count: Annotated[int, Option("--count", metavar="N", min=1, max=100, help="Counterexamples, at most.")] = 5,
    where: Annotated[
        str | None, Option("--where", metavar="EXPR", help='Only such arguments, as in "x > 100 and z == 0".')
    ] = None,
    call: Annotated[str | None, Option("--call", metavar="CALL", help='Trace this call, as in "ack(2, 1)".')] = None,
    format_: Annotated[
        str, Option("--format", metavar="FORMAT", help=f"One of {', '.join(EXPLORE_FORMATS)}.")
    ] = "text",
    output: flags.Output = None,
    no_assume: flags.NoAssume = None,
    timeout: flags.Timeout = None,
    max_memory: flags.MaxMemory = None,
    seed: flags.Seed = None,
    color: flags.Color = terminal.Colour.AUTO,
    config: flags.Config = None,
    isolated: flags.Isolated = False,
) -> None:
    """Show calls that do not return, their traces, and a map of the domain."""
    from pdefs.exploring.model import Request

    destination = Destination.of(format_, output, EXPLORE_FORMATS)
    given = {"timeout": timeout, "max_memory": max_memory, "seed": seed, "no_assume": no_assume or None}
    options = configured([file], config, isolated).updated(given, as_flag)
    try:
        source = read_source(file)
    except SourceError as error:
        fail(locate(file, error.problem))
    survey = call is None or where is not None or format_ == "html"
    found = _solve(Request(display_name(file), source, function, count, where, call, survey), options)
    console = destination.is_for_console
    view = View(
        colour=console and terminal.has_colour(sys.stdout, color),
        width=terminal.width(sys.stdout) if console else terminal.PLAIN_WIDTH,
        unicode=not console or terminal.has_unicode(sys.stdout),
    )
    write_output(render_exploration(found, format_, view), destination.path, utf8=not console)
    if found.function.fault:
        fail(f"a fault in pdefs, on {function}: {found.function.fault}", ExitCode.FAULT)
    if found.function.unsupported:
        fail(f"`{function}` is unsupported: {locate(file, found.function.unsupported)}", ExitCode.UNDECIDED)


def _solve(request: Request, options: Options) -> Exploration:
    """The last stage that the worker reached."""
    from pdefs.exploring import job

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    seconds = job.TIMEOUTS * options.timeout + _SECONDS_BESIDE_THE_SOLVER
    found = None
    with Worker() as worker, terminal.StatusLine() as status:
        status.show(f"exploring {request.function}")
        try:
            for stage in worker.stream(
                job.explore, request, options.settings(None), seconds=seconds, memory=options.max_memory
            ):
                if isinstance(stage, Problem):
                    status.show("")
                    fail(locate(request.path, stage))
                if isinstance(stage, Exception):
                    raise stage
                found = stage
        except WorkerError as error:
            status.show("")
            if found is None:
                fail(f"{request.path}: {error}", ExitCode.FAULT if error.is_fault else ExitCode.UNDECIDED)
            function = replace(found.function, fault=str(error) if error.is_fault else None)
            return replace(found, function=function, unfinished=str(error))
    assert found, "the job always yields"
    return found
