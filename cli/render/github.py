"""GitHub Actions workflow commands, which the runner turns into annotations on the diff."""

from pdefs.cli.render.escaping import visible
from pdefs.cli.render.findings import Finding, Level, findings
from pdefs.cli.render.tally import closing_count
from pdefs.cli.render.view import View
from pdefs.report import Report

_COMMANDS = {Level.ERROR: "error", Level.WARNING: "warning", Level.NOTE: "notice"}


def render(report: Report, view: View) -> str:
    lines = [_annotation(finding, view) for finding in findings(report)]
    return "".join(f"{line}\n" for line in [*lines, closing_count(report)])


def _annotation(finding: Finding, view: View) -> str:
    properties: list[tuple[str, object]] = [("title", f"pdefs: {finding.label}"), ("file", finding.path)]
    if span := finding.span:
        properties += [("line", span.line), ("endLine", span.end_line)]
        # The runner drops the columns of an annotation that has several lines.
        if span.end_line == span.line:
            properties += [("col", span.column), ("endColumn", span.end_column)]
    settings = ",".join(f"{key}={_property(str(value), view)}" for key, value in properties)
    # The log shows the message alone, so it repeats the place.
    message = "%0A".join(_data(line, view) for line in (f"{finding.place}: {finding.sentence}", *finding.details))
    return f"::{'notice' if finding.suppressed else _COMMANDS[finding.level]} {settings}::{message}"


def _data(text: str, view: View) -> str:
    return visible(text, view.unicode).replace("%", "%25")


def _property(text: str, view: View) -> str:
    return _data(text, view).replace(":", "%3A").replace(",", "%2C")
