"""GitHub Actions workflow commands, which the runner turns into annotations on the diff.

A step shows only its first 10 annotations of each level. They go to the most important findings, and the others to
a folded part of the log.
"""

from collections import Counter

from pdefs.cli.render.escaping import visible
from pdefs.cli.render.findings import Finding
from pdefs.cli.render.selection import select
from pdefs.cli.render.summary import closing_count
from pdefs.cli.render.view import View
from pdefs.cli.render.wording import clipped, plural
from pdefs.report import Level, Report

MOST_OF_A_LEVEL = 10
LONGEST_MESSAGE = 4096

_COMMANDS = {Level.ERROR: "error", Level.WARNING: "warning", Level.NOTE: "notice"}
_ROOM = {Level.ERROR: MOST_OF_A_LEVEL, Level.WARNING: MOST_OF_A_LEVEL, Level.NOTE: MOST_OF_A_LEVEL - 1}
"""One notice is kept for saying what was left out."""


def render(report: Report, view: View) -> str:
    selection = select(report, view)
    lines, logged = [], []
    shown: Counter[Level] = Counter()
    for finding in selection.by_importance():
        if finding.suppressed or shown[finding.level] == _ROOM[finding.level]:
            logged.append(finding)
        else:
            shown[finding.level] += 1
            lines.append(_annotation(finding, view))
    if over := Counter(finding.level for finding in logged if not finding.suppressed):
        counts = ", ".join(plural(count, f"more {level}") for level, count in over.items())
        limit = f"A step shows {MOST_OF_A_LEVEL} annotations of each level"
        lines.append(f"::notice title=pdefs::{limit}. Left out, and listed in its log: {counts}.")
    if logged:
        lines.append(f"::group::{plural(len(logged), 'finding')} without an annotation")
        lines += [*(_log_line(finding, view) for finding in logged), "::endgroup::"]
    lines.append(" ".join([*closing_count(report), selection.left_out]).strip())
    return "".join(f"{line}\n" for line in lines)


def _annotation(finding: Finding, view: View) -> str:
    properties: list[tuple[str, object]] = [("title", f"pdefs: {finding.label}"), ("file", finding.path)]
    if span := finding.span:
        properties += [("line", span.line), ("endLine", span.end_line)]
        # The runner drops the columns of an annotation that has several lines.
        if span.end_line == span.line:
            properties += [("col", span.column), ("endColumn", span.end_column)]
    settings = ",".join(f"{key}={_property(str(value), view)}" for key, value in properties)
    # The log shows the message alone, so it repeats the place.
    lines = (visible(line, view.unicode) for line in (f"{finding.place}: {finding.sentence}", *finding.details))
    message = clipped("\n".join(lines), LONGEST_MESSAGE).replace("%", "%25").replace("\n", "%0A")
    return f"::{_COMMANDS[finding.level]} {settings}::{message}"


def _log_line(finding: Finding, view: View) -> str:
    """The runner takes `::` at the start of a line for a command, and `##[` anywhere in it."""
    return visible(f"{finding.label} {finding.place}: {finding.one_line}", view.unicode).replace("##[", "#\\x23[")


def _property(text: str, view: View) -> str:
    return visible(text, view.unicode).replace("%", "%25").replace(":", "%3A").replace(",", "%2C")
