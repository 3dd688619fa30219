"""Functions, one after another: a plain one in a line or two, a decorated one with a row for each obligation."""

from collections.abc import Iterator, Sequence

from pdefs.cli.render.assumptions import behind, behind_proofs, everything_assumed, in_brief
from pdefs.cli.render.diagnostic import write_finding
from pdefs.cli.render.findings import Concern, Finding
from pdefs.cli.render.screen import Piece, Screen
from pdefs.cli.render.selection import Item
from pdefs.cli.render.tally import Row, Standing, open_crashes, rows
from pdefs.cli.render.wording import depth_sentence, domain_sentences, plural, verdict_detail
from pdefs.report import THEORY_KINDS, FunctionReport, Kind, Level, Status

_STATUS_LOOKS = {
    Status.PROVED: ("✓", "+", "green"),
    Status.BOUNDED: ("≈", "~", "yellow"),
    Status.REFUTED: ("✗", "x", "bold red"),
    Status.UNKNOWN: ("?", "?", "yellow"),
}
_STANDING_LOOKS = {
    Standing.FAULT: ("!", "!", "bold red"),
    Standing.REFUTED: ("✗", "x", "bold red"),
    Standing.STALLED: ("↻", "*", "bold yellow"),
    Standing.UNDECIDED: ("?", "?", "yellow"),
    Standing.UNSUPPORTED: ("-", "-", "cyan"),
    Standing.WAITING: ("…", ".", "cyan"),
    Standing.SUPPRESSED: ("-", "-", "dim"),
    Standing.ASSUMING: ("✓", "+", "cyan"),
    Standing.PROVED: ("✓", "+", "green"),
}
_INDENT = "    "


def write_functions(screen: Screen, items: Sequence[Item]) -> None:
    verbose = screen.view.verbose
    for item in items:
        in_rows = item.function is not None and (verbose or item.function.decorated)
        in_full = [finding for finding in item.found if _is_told_in_full(finding, in_rows, verbose)]
        if item.function and in_rows:
            _write_rows(screen, item, item.function, in_full)
        else:
            write_entry(screen, item, in_full)
        for finding in in_full:
            write_finding(screen, finding, item.file.source)


def _is_told_in_full(finding: Finding, in_rows: bool, verbose: bool) -> bool:
    if finding.concern is Concern.ASSUMED:
        return False
    if verbose:
        return True
    return not finding.suppressed and (
        finding.level is not Level.NOTE if in_rows else finding.concern <= Concern.REMARK
    )


def write_heading(screen: Screen, path: str, function: FunctionReport) -> None:
    screen.gap()
    screen.line((function.name, "bold"), "  ", (f"{path}:{function.line}", "dim"))


def write_assumptions(screen: Screen, function: FunctionReport) -> None:
    """Each on a line, or a long list in brief."""
    assumed, lead = everything_assumed(function), ("assuming ", "cyan")
    if screen.view.verbose or len(assumed) <= 3:
        for one in assumed:
            screen.prose(["  ", lead], one.in_full)
    else:
        screen.prose(["  ", lead], in_brief(assumed, 2 * (screen.view.width - 12)))


def write_entry(screen: Screen, item: Item, told: Sequence[Finding]) -> None:
    """Where the function stands, and the chief reason. The findings in `told` are shown elsewhere."""
    if (function := item.function) is None:
        return
    fancy, plain, style = _STANDING_LOOKS[item.standing]
    lead: list[Piece] = [
        (f"{screen.glyph(fancy, plain)} {item.standing:<9}", style),
        " ",
        (function.name, "bold"),
        "  ",
        (f"{item.file.path}:{function.line}", "dim"),
    ]
    proved = item.standing in (Standing.PROVED, Standing.ASSUMING)
    first, *more = [*(_proofs(screen, function) if proved else _obstacles(item, function, told))] or [""]
    if screen.width(*lead, "  ", first) <= screen.view.width:
        screen.line(*lead, "  ", first)
    else:
        screen.line(*lead)
        more = [first, *more]
    if more:
        screen.prose([_INDENT], "; ".join(more), "dim")


def _proofs(screen: Screen, function: FunctionReport) -> Iterator[str]:
    """Why it ends, and then what else is known or taken for granted."""
    claims = [each for each in function.obligations if each.status is Status.PROVED and each.kind not in THEORY_KINDS]
    kinds = {each.kind: each for each in reversed(claims)}
    chief = next((kinds[kind] for kind in (Kind.TERMINATES, Kind.TOTAL, Kind.THEOREM) if kind in kinds), None)
    if chief is None:
        yield "whether it ends is not checked"
    elif chief.kind is Kind.TOTAL:
        yield f"total where claimed: {verdict_detail(chief, function.name)}"
    else:
        yield verdict_detail(chief, function.name)
    parts = [each.evidence for each in claims if each.kind in (Kind.NO_CRASH, Kind.DEPTH) and each.evidence]
    if function.depth and not any(function.depth in part for part in parts):
        parts.append(depth_sentence(function.depth))
    if open_crashes(function):
        parts.append("crashes are undecided")
    if assumed := behind_proofs(function):
        room = screen.view.width - len(_INDENT) - len("assuming ") - sum(len(part) + 2 for part in parts)
        parts.append(f"assuming {in_brief(assumed, room)}")
    yield from parts


def _obstacles(item: Item, function: FunctionReport, told: Sequence[Finding]) -> Iterator[str]:
    """What is in the way, and what the user can do."""
    aside = open_crashes(function)
    untold = [
        finding
        for finding in sorted(item.found, key=lambda finding: (finding.rank, finding.rule.id != Kind.TERMINATES))
        if finding not in told and finding.concern is not Concern.ASSUMED
        if not (aside and finding.rule.id == Kind.NO_CRASH)
    ]
    for finding in item.inherited[:1]:
        because = f"because of {finding.blocked_by}"
        yield f"{finding.headline}, {because}" if finding.level is Level.ERROR else because
    for finding in untold:
        line = f" at line {finding.span.line}" if finding.span and finding.span.line != function.line else ""
        yield f"{finding.label}{'' if line in finding.gist else line}: {finding.gist}"
    if help_ := next((finding.help for finding in untold if finding.help and not finding.suppressed), None):
        yield f"help: {help_}"
    for ends in (
        each for each in function.obligations if each.kind is Kind.TERMINATES and each.status is Status.PROVED
    ):
        assumed = behind(function, ends)
        yield f"proved to end, under {plural(len(assumed), 'assumption')}" if assumed else "proved to end"


def _write_rows(screen: Screen, item: Item, function: FunctionReport, in_full: Sequence[Finding]) -> None:
    write_heading(screen, item.file.path, function)
    told = {text for finding in in_full for text in (finding.headline, finding.evidence)}
    listed = rows(function, screen.view.verbose)
    names = max((screen.width(row.name) for row in listed), default=0)
    for row in listed:
        _write_row(screen, row, names, "" if row.status is not Status.PROVED and row.detail in told else row.sign)
    if function.unsupported and function.unsupported.message not in told:
        word = "- unsupported (suppressed)" if function.suppressed else "- unsupported"
        screen.prose(["  ", (word, "cyan"), "  "], f"line {function.unsupported.line}: {function.unsupported.message}")
    notes = {note for finding in in_full for note in finding.notes}
    for sentence in domain_sentences(function.name, function.domain) if function.domain else ():
        if sentence not in notes:
            screen.line("  ", sentence)
    if function.depth:
        screen.line("  ", depth_sentence(function.depth))
    write_assumptions(screen, function)
    screen.gap()


def _write_row(screen: Screen, row: Row, names: int, detail: str) -> None:
    fancy, plain, style = _STATUS_LOOKS[row.status]
    verdict = f"{screen.glyph(fancy, plain)} {row.status:<7}"
    lead: list[Piece] = ["  ", (verdict, "dim" if row.suppressed else style), "  ", screen.pad(row.name, names), "  "]
    detail = f"(suppressed) {detail}" if row.suppressed else detail
    if detail and screen.view.width - screen.width(*lead) < min(screen.width(detail), 24):
        screen.line(*lead)
        lead = [_INDENT]
    screen.prose(lead, detail, "dim")
