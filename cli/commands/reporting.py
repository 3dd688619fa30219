"""The course of `check` and `domain`: run with progress, write each report, and exit."""

import os
import signal
import sys
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NoReturn, ParamSpec

from pdefs.checking.baselines import Baseline
from pdefs.checking.errors import UsageError, did_you_mean
from pdefs.checking.exit_codes import ExitCode, exit_code
from pdefs.checking.messages import Question
from pdefs.checking.options import Options
from pdefs.checking.reading import display_name
from pdefs.checking.running import Progress, Survey
from pdefs.checking.workers import Worker
from pdefs.cli import terminal
from pdefs.cli.commands.common import locate, print_error, write_output
from pdefs.cli.render import View, render
from pdefs.cli.render.wording import plural
from pdefs.report import Report

Command = Literal["check", "domain"]
P = ParamSpec("P")

_FOR_PEOPLE = ("text", "concise")
_BAR = 20


@dataclass(frozen=True)
class Destination:
    """A report to write. Without a `path` it goes to standard output."""

    format: str
    path: Path | None

    @staticmethod
    def of(format_: str, path: Path | None, formats: Collection[str]) -> "Destination":
        if format_ not in formats:
            raise UsageError(f"`{format_}` is not a format of this command{did_you_mean(format_, formats)}")
        if path is not None and path.suffix == ".py":
            raise UsageError(f"will not write a report to the Python file {path}; give the report a name of its own")
        return Destination(format_, None if str(path) == "-" else path)

    @staticmethod
    def parse(text: str, formats: Collection[str]) -> "Destination":
        format_, _, path = text.partition(":")
        if not path:
            raise UsageError(f"--report: expected FORMAT:FILE, such as sarif:pdefs.sarif, not {text!r}")
        return Destination.of(format_, Path(path), formats)

    @property
    def is_for_console(self) -> bool:
        return self.path is None and self.format in _FOR_PEOPLE


def as_flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def run_and_report(
    command: Command,
    paths: Sequence[str],
    options: Options,
    destinations: Sequence[Destination],
    colour: terminal.Colour,
    started: Worker,
) -> NoReturn:
    _check_distinct(destinations, options.write_baseline or options.baseline)
    baseline = Baseline(options)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    views = [_view(command, paths, destination, options, colour) for destination in destinations]
    with Survey(paths, options, _question(command, destinations), started) as run, terminal.StatusLine() as status:
        # Rendering nothing imports the renderer while the workers are busy.
        render(Report(()), destinations[0].format, views[0])
        while not run.wait(0.1):
            status.show(_progress_text(run.progress))
        report = replace(run.report(), level=options.level)
    all_written = _succeeds(baseline.record, report)
    if options.write_baseline and all_written:
        recorded = f"{options.write_baseline} now holds {plural(len(baseline), 'finding')}"
        print("note:", terminal.plain(recorded), file=sys.stderr)
    report = baseline.applied(report)
    if not any(destination.is_for_console for destination in destinations):
        _explain(report)
    for destination, view in zip(destinations, views, strict=True):
        text = render(report, destination.format, view)
        all_written &= _succeeds(write_output, text, destination.path, utf8=not destination.is_for_console)
    code = exit_code(report, strict=options.strict)
    sys.exit(code if all_written or code is ExitCode.FAULT else ExitCode.USAGE)


def _succeeds(write: Callable[P, None], *arguments: P.args, **keywords: P.kwargs) -> bool:
    """A file that cannot be written does not cost the others."""
    try:
        write(*arguments, **keywords)
    except UsageError as error:
        print_error(str(error))
        return False
    return True


def _check_distinct(destinations: Sequence[Destination], baseline: Path | None) -> None:
    places = [os.path.realpath(one.path) if one.path else "standard output" for one in destinations]
    if baseline and os.path.realpath(baseline) in places:
        raise UsageError(f"a report would be written over the baseline {baseline}; give each a file of its own")
    for index, place in enumerate(places):
        if place in places[:index] and place != os.devnull:
            raise UsageError(f"two reports would be written to {place}; give each a file of its own")


def _question(command: Command, destinations: Sequence[Destination]) -> Question:
    if command == "domain":
        return Question.DOMAIN
    return Question.OBLIGATIONS_AND_MAP if any(one.format == "html" for one in destinations) else Question.OBLIGATIONS


def _view(
    command: Command, paths: Sequence[str], destination: Destination, options: Options, colour: terminal.Colour
) -> View:
    console = destination.is_for_console
    return View(
        command=command,
        verbose=options.verbose,
        strict=options.strict,
        named=None if options.function else frozenset(display_name(path) for path in paths),
        colour=console and terminal.has_colour(sys.stdout, colour),
        width=terminal.width(sys.stdout) if console else terminal.PLAIN_WIDTH,
        unicode=not console or terminal.has_unicode(sys.stdout),
    )


def _progress_text(progress: Progress) -> str:
    if not progress.functions_found:
        return f"reading: {progress.files_read}/{progress.files} files"
    share = progress.functions_done / progress.functions_found * progress.files_read / progress.files
    bar = ("#" * int(share * _BAR)).ljust(_BAR, ".")
    files = f", {progress.files_read}/{progress.files} files" if progress.files > 1 else ""
    return f"[{bar}] {progress.functions_done}/{progress.functions_found} functions{files}  {progress.latest}"


def _explain(report: Report) -> None:
    """Where no report for people reaches the console, a log should still say why the run itself failed."""
    for file in report.files:
        if file.error:
            print_error(locate(file.path, file.error))
        for function in file.functions:
            if function.fault:
                print_error(f"{file.path}:{function.line}: a fault in pdefs, on {function.name}: {function.fault}")
