"""The text of `pdefs domain`: each function's two proved regions."""

from pdefs.cli.render.diagnostic import write_finding
from pdefs.cli.render.findings import obstacles, unreadable
from pdefs.cli.render.screen import Screen
from pdefs.cli.render.text.functions import write_assumptions, write_heading
from pdefs.report import FunctionReport, Report


def write_domains(screen: Screen, report: Report) -> None:
    for file in report.files:
        if file.error:
            write_finding(screen, unreadable(file.path, file.error), file.source)
        for function in file.functions:
            write_heading(screen, file.path, function)
            if function.domain or not (function.unsupported or function.fault):
                _regions(screen, function)
            if function.depth:
                screen.line("  ", ("depth  ", "green"), "  ", f"at most {function.depth}")
            write_assumptions(screen, function)
            for finding in obstacles(file.path, function):
                write_finding(screen, finding, file.source)


def _regions(screen: Screen, function: FunctionReport) -> None:
    """The two proved regions, and whether they cover everything."""
    domain = function.domain
    if domain is None or (not domain.exact and (domain.returns, domain.fails) == ("False", "False")):
        screen.prose(["  ", ("undecided", "yellow"), "  "], "no region was proved, of either kind", "dim")
        return
    for word, style, region in (("returns", "green", domain.returns), ("fails", "red", domain.fails)):
        empty = "never" if domain.exact else "nowhere that is proved"
        screen.line("  ", (f"{word:<7}", style), "  ", {"True": "always", "False": empty}.get(region, f"when {region}"))
    if domain.exact:
        screen.prose(["  ", ("exact  ", "green"), "  "], "the two cover every argument", "dim")
    else:
        screen.prose(["  ", ("partial", "yellow"), "  "], "other arguments are undecided", "dim")
