"""Verdicts on whole functions, the rows that list their obligations, and the closing count."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from pdefs.cli.render.findings import is_undecided
from pdefs.cli.render.wording import plural, verdict_detail
from pdefs.report import THEORY_KINDS, FunctionReport, Obligation, Report, Status

_WORST_FIRST = (Status.REFUTED, Status.UNKNOWN, Status.BOUNDED, Status.PROVED)


class Verdict(StrEnum):
    """The worst that can be said of a function."""

    PROVED = "proved"
    REFUTED = "refuted"
    UNDECIDED = "undecided"
    SUPPRESSED = "suppressed"
    UNSUPPORTED = "unsupported"
    FAULT = "fault"


def verdict(function: FunctionReport) -> Verdict:
    if function.fault:
        return Verdict.FAULT
    if function.unsupported:
        return Verdict.UNSUPPORTED
    unproved = [obligation for obligation in function.obligations if obligation.status is not Status.PROVED]
    standing = {obligation.status for obligation in unproved if not obligation.suppressed}
    if standing:
        return Verdict.REFUTED if Status.REFUTED in standing else Verdict.UNDECIDED
    return Verdict.SUPPRESSED if unproved else Verdict.PROVED


@dataclass(frozen=True)
class Row:
    """An obligation in a list, or the folded theory."""

    status: Status
    name: str
    detail: str
    suppressed: bool = False


def rows(function: FunctionReport, verbose: bool) -> list[Row]:
    """The function's obligations. A plain function's theory is folded into one row, unless `verbose`."""
    folded = [] if verbose or function.decorated else [o for o in function.obligations if o.kind in THEORY_KINDS]
    listed = [_row(obligation, verbose) for obligation in function.obligations if obligation not in folded]
    return [*listed, _folded(folded)] if folded else listed


def _row(obligation: Obligation, verbose: bool) -> Row:
    detail = verdict_detail(obligation)
    if obligation.status is Status.PROVED and obligation.kind in THEORY_KINDS and not verbose:
        detail = ""
    elif verbose and obligation.evidence and detail not in obligation.evidence:
        detail = f"{detail}: {obligation.evidence}"
    return Row(obligation.status, obligation.name, detail, obligation.suppressed)


def _folded(theory: Sequence[Obligation]) -> Row:
    counts = Counter(obligation.status for obligation in theory)
    present = [status for status in _WORST_FIRST if counts[status]]
    mixed = ", ".join(f"{counts[status]} {status}" for status in reversed(present))
    unproved = [obligation for obligation in theory if obligation.status is not Status.PROVED]
    suppressed = bool(unproved) and all(obligation.suppressed for obligation in unproved)
    return Row(present[0], "theory", mixed if len(present) > 1 else plural(len(theory), "obligation"), suppressed)


def functions(report: Report) -> list[FunctionReport]:
    return [function for file in report.files for function in file.functions]


def verdicts(report: Report) -> Counter[Verdict]:
    return Counter(map(verdict, functions(report)))


def closing_count(report: Report) -> str:
    """Such as `3 functions in 1 file: 2 proved, 1 refuted. 32 of 33 obligations proved.`"""
    counts, obligations = verdicts(report), [o for function in functions(report) for o in function.obligations]
    unmodelled = sum(map(_only_unmodelled, functions(report)))
    parts = {kind: f"{counts[kind]:,} {kind}" for kind in Verdict if counts[kind]}
    if unmodelled:
        parts[Verdict.UNDECIDED] += f" ({unmodelled:,} only because of what is not modelled)"
    if counts[Verdict.FAULT]:
        parts[Verdict.FAULT] = f"{counts[Verdict.FAULT]:,} lost to a fault"
    proved = sum(obligation.status is Status.PROVED for obligation in obligations)
    more = f" {proved:,} of {plural(len(obligations), 'obligation')} proved." if obligations else ""
    return _count(report, list(parts.values()), more)


def domain_count(report: Report) -> str:
    """The closing count of `pdefs domain`."""
    counts = Counter(map(_domain_word, functions(report)))
    words = ("exact", "known in part", "undecided", "unsupported", "lost to a fault")
    return _count(report, [f"{counts[word]:,} {word}" for word in words if counts[word]], "")


def _count(report: Report, parts: Sequence[str], more: str) -> str:
    files, unread = plural(len(report.files), "file"), sum(file.error is not None for file in report.files)
    trouble = f" {plural(unread, 'file')} could not be read." if unread else ""
    if report.in_other_shards:
        trouble += f" {plural(report.in_other_shards, 'function')} left to other shards."
    if parts:
        return f"{plural(len(functions(report)), 'function')} in {files}: {', '.join(parts)}.{more}{trouble}"
    if report.in_other_shards or 0 < unread == len(report.files):
        return trouble.strip()
    return f"Nothing to check in {files}: pdefs looks at functions that recurse, loop or are decorated.{trouble}"


def _only_unmodelled(function: FunctionReport) -> bool:
    undecided = [o for o in function.obligations if is_undecided(o) and not o.suppressed]
    return verdict(function) is Verdict.UNDECIDED and all(obligation.unmodelled for obligation in undecided)


def _domain_word(function: FunctionReport) -> str:
    if function.fault or function.unsupported:
        return "lost to a fault" if function.fault else "unsupported"
    if function.domain and function.domain.exact:
        return "exact"
    known = function.domain and (function.domain.returns, function.domain.fails) != ("False", "False")
    return "known in part" if known else "undecided"
