"""The report for people at a terminal.

A file that was asked for by name gets a list of its functions. Of a folder, only what calls for action is shown.
"""

from collections.abc import Sequence

from pdefs.cli.render.screen import Screen
from pdefs.cli.render.selection import select
from pdefs.cli.render.summary import assumed_kinds, closing_count, commonest_causes, domain_count
from pdefs.cli.render.text.domains import write_domains
from pdefs.cli.render.text.functions import write_functions
from pdefs.cli.render.text.overview import write_overview
from pdefs.cli.render.view import View
from pdefs.report import Report


def render(report: Report, view: View) -> str:
    screen = Screen(view)
    if view.command == "domain":
        write_domains(screen, report)
        _write_count(screen, domain_count(report))
        return screen.text()
    selection = select(report, view, fold_errors=True)
    listed = {file.path for file in report.files if view.verbose or view.named is None or file.path in view.named}
    in_folders = [item for item in selection.items if item.file.path not in listed]
    write_overview(screen, in_folders)
    write_functions(screen, [item for item in selection.items if item.file.path in listed])
    _write_count(screen, closing_count(report))
    if any(item.function for item in in_folders):
        _write_outline(screen, report)
    if selection.left_out:
        screen.prose([], selection.left_out)
    return screen.text()


def _write_count(screen: Screen, sentences: Sequence[str]) -> None:
    screen.gap()
    together = " ".join(sentences)
    for sentence in [together] if screen.width(together) <= screen.view.width else sentences:
        screen.prose([], sentence, "bold")


def _write_outline(screen: Screen, report: Report) -> None:
    """Stands for the functions that were not listed."""
    if kinds := assumed_kinds(report):
        screen.prose([], f"Assumed, by number of functions: {kinds}.")
    if causes := commonest_causes(report):
        screen.line("Undecided because:")
    digits = max((len(f"{count:,}") for _, count in causes), default=0)
    for cause, count in causes:
        screen.prose(["  ", (f"{count:>{digits},}", "yellow"), "  "], cause)
    screen.prose([], "List every finding with --format concise, or every function with --verbose.", "dim")
