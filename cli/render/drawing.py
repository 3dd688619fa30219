"""How traces and maps are drawn, in terms that the terminal and the HTML pages share."""

from collections.abc import Sequence
from dataclasses import dataclass

from pdefs.cli.render.wording import outcome_text
from pdefs.maps import DomainMap, Mark, Trace, TraceLine
from pdefs.report import Outcome

SHADES = 4


def headline(trace: Trace) -> str:
    return outcome_text(trace.call, trace.outcome, trace.exception, trace.value)


def explanation(trace: Trace) -> str:
    return "; ".join(filter(None, [trace.reason, "" if trace.measure is None else f"measure {trace.measure:,}"]))


def tree(lines: Sequence[TraceLine], unicode: bool) -> list[tuple[str, str, str]]:
    """For each line, the branches that lead to it, its text, and the remark that follows."""
    tee, elbow, bar, dots, loop = ("├─ ", "└─ ", "│  ", "…", "↻") if unicode else ("|- ", "`- ", "|  ", "...", "*")
    drawn = []
    # Going upwards, `continues` holds the depths at which a later sibling has been seen.
    continues: set[int] = set()
    for line in reversed(lines):
        branches = "".join(bar if depth in continues else "   " for depth in range(1, line.depth))
        if line.depth:
            branches += tee if line.depth in continues else elbow
        continues = {depth for depth in continues if depth < line.depth} | {line.depth}
        sign = {Mark.FOLD: f"{dots} ", Mark.REPEATS: f"{loop} "}.get(line.mark, "")
        value = "" if line.value is None else f" = {line.value}"
        drawn.append((branches, f"{sign}{line.text}{value}", f"  ({line.note})" if line.note else ""))
    return drawn[::-1]


@dataclass(frozen=True)
class Paint:
    """One entry of a map's legend. `shade` is set for calls that return and have a measure; higher is deeper."""

    outcome: Outcome | None
    label: str
    shade: int | None = None


class Palette:
    """Splits the measures on a map into bands that hold about as many different values each."""

    def __init__(self, drawn: DomainMap) -> None:
        cells = [cell for row in drawn.cells for cell in row]
        measures = sorted({cell.measure for cell in cells if cell and cell.measure is not None})
        self._bands: dict[int, Paint] = {}
        for shade in range(SHADES):
            if band := [value for rank, value in enumerate(measures) if rank * SHADES // len(measures) == shade]:
                extent = f"{band[0]:,}" if len(band) == 1 else f"{band[0]:,} to {band[-1]:,}"
                self._bands |= dict.fromkeys(band, Paint(Outcome.RETURNS, f"returns, measure {extent}", shade))
        used = set(map(self.paint, cells))
        self.legend = [paint for paint in dict.fromkeys([*self._bands.values(), *_PLAIN.values()]) if paint in used]

    def paint(self, cell: Trace | None) -> Paint:
        if cell and cell.measure is not None:
            return self._bands[cell.measure]
        return _PLAIN[cell.outcome if cell else None]


_PLAIN = {
    outcome: Paint(outcome, label)
    for outcome, label in (
        (Outcome.RETURNS, "returns: proved, but not run to its end"),
        (Outcome.RAISES, "raises"),
        (Outcome.DIVERGES, "diverges"),
        (Outcome.UNDECIDED, "undecided"),
        (None, "ruled out by the guard or --where"),
    )
}


def map_title(name: str, drawn: DomainMap) -> str:
    axes = f"{drawn.columns.name} across, {drawn.rows.name} up" if drawn.rows else f"along {drawn.columns.name}"
    return f"Map of {name}: {axes}" + (f", with {', '.join(drawn.fixed)}" if drawn.fixed else "")
