"""Reads the command line, runs the command that it names, and turns what goes wrong into an exit code."""

import io
import sys
from importlib import import_module
from typing import Annotated

import typer

from pdefs import __version__
from pdefs.checking.errors import UsageError, describe_fault
from pdefs.checking.exit_codes import ExitCode
from pdefs.checking.workers import Worker, WorkerError
from pdefs.cli.commands.common import fail, write_output

COMMANDS = ("check", "domain", "show", "explore", "run")


def run(arguments: list[str], worker: Worker) -> None:
    """Runs one command and exits. The command finds `worker` in its context's `obj`."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        # Only the command that is asked for is imported.
        named = tuple(name for name in COMMANDS if arguments[:1] == [name])
        _application(named or COMMANDS)(arguments, prog_name="pdefs", obj=worker)
    except UsageError as error:
        fail(str(error))
    except WorkerError as error:
        fail(str(error), ExitCode.FAULT if error.is_fault else ExitCode.UNDECIDED)
    except Exception as error:
        fail(f"a fault in pdefs: {describe_fault(error)}", ExitCode.FAULT)


def _application(commands: tuple[str, ...]) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    )
    application.callback()(_pdefs)
    for name in commands:
        application.command(name)(getattr(import_module(f"pdefs.cli.commands.{name}"), name))
    return application


def _print_version(wanted: bool) -> None:
    if wanted:
        write_output(f"pdefs {__version__}\n")
        raise typer.Exit


def _pdefs(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Find out, with proof, for which arguments a Python function returns."""
