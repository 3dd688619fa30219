"""One line for each finding, as `path:line:column: level[kind]: message`, which editors can jump to."""

from pdefs.cli.render.diagnostic import LEVEL_STYLES
from pdefs.cli.render.findings import findings
from pdefs.cli.render.screen import Screen
from pdefs.cli.render.tally import closing_count
from pdefs.cli.render.view import View
from pdefs.report import Report


def render(report: Report, view: View) -> str:
    screen = Screen(view)
    for finding in findings(report):
        style = "dim" if finding.suppressed else LEVEL_STYLES[finding.level]
        screen.line((finding.place, "bold"), ": ", (finding.label, style), ": ", finding.sentence)
    screen.line(closing_count(report))
    return screen.text()
