"""One line for each finding, as `path:line:column: level[kind]: message`, which editors can jump to."""

from pdefs.cli.render.diagnostic import write_in_brief
from pdefs.cli.render.screen import Screen
from pdefs.cli.render.selection import select
from pdefs.cli.render.summary import closing_count
from pdefs.cli.render.view import View
from pdefs.report import Report


def render(report: Report, view: View) -> str:
    screen, selection = Screen(view), select(report, view)
    for item in selection.items:
        for finding in item.found:
            write_in_brief(screen, finding)
    screen.line(" ".join([*closing_count(report), selection.left_out]))
    return screen.text()
