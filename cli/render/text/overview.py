"""What is shown of a folder: errors, stalls and decorated functions, the most important first."""

from collections.abc import Sequence

from pdefs.cli.render.diagnostic import write_finding, write_in_brief
from pdefs.cli.render.findings import Concern, Finding
from pdefs.cli.render.screen import Screen
from pdefs.cli.render.selection import Item
from pdefs.cli.render.tally import Standing
from pdefs.cli.render.text.functions import write_entry
from pdefs.cli.render.wording import plural

_LINES_IN_FULL = 100
"""After so many, a finding gets one line. None is left out."""


def write_overview(screen: Screen, items: Sequence[Item]) -> None:
    pressing = [(finding, item.file) for item in items for finding in item.found if _presses(screen, item, finding)]
    pressing.sort(key=lambda pair: pair[0].rank)
    in_full = 0
    while in_full < len(pressing) and screen.height < _LINES_IN_FULL:
        finding, file = pressing[in_full]
        write_finding(screen, finding, file.source)
        in_full += 1
    if rest := pressing[in_full:]:
        screen.prose([], f"{plural(len(rest), 'more finding')}, in brief. Name a file to see its own in full.", "bold")
    for finding, _ in rest:
        write_in_brief(screen, finding)
    screen.gap()
    decorated = [item for item in items if item.function and item.function.decorated]
    for item in sorted(decorated, key=lambda item: list(Standing).index(item.standing)):
        write_entry(screen, item, told=[finding for finding in item.found if _presses(screen, item, finding)])


def _presses(screen: Screen, item: Item, finding: Finding) -> bool:
    """Whether it fails the run, or is likely to be a mistake in the code."""
    if finding.suppressed or finding.concern is Concern.ASSUMED:
        return False
    return finding.concern <= Concern.REMARK or screen.view.strict or bool(item.function and item.function.decorated)
