"""Verdicts on whole functions, and the rows that list their obligations."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from pdefs.cli.render.assumptions import behind
from pdefs.cli.render.wording import plural, verdict_detail
from pdefs.report import THEORY_KINDS, FunctionReport, Kind, Level, Obligation, Status

_WORST_FIRST = (Status.REFUTED, Status.UNKNOWN, Status.BOUNDED, Status.PROVED)


class Verdict(StrEnum):
    """The worst that can be said of a function, as the JSON has it."""

    PROVED = "proved"
    REFUTED = "refuted"
    UNDECIDED = "undecided"
    SUPPRESSED = "suppressed"
    UNSUPPORTED = "unsupported"
    FAULT = "fault"


class Standing(StrEnum):
    """Where people are told that a function stands, the most important first. It is finer than the verdict."""

    FAULT = "fault"
    REFUTED = "refuted"
    STALLED = "stalled"
    UNDECIDED = "undecided"
    UNSUPPORTED = "unsupported"
    WAITING = "waiting"
    SUPPRESSED = "suppressed"
    ASSUMING = "assuming"
    PROVED = "proved"

    @property
    def words(self) -> str:
        """To follow a number of functions."""
        longer = {"fault": "lost to a fault", "assuming": "proved under assumptions", "proved": "proved outright"}
        return longer.get(self.value, self.value)


def verdict(function: FunctionReport) -> Verdict:
    if function.fault:
        return Verdict.FAULT
    if function.unsupported:
        return Verdict.UNSUPPORTED
    unproved = [obligation for obligation in function.obligations if obligation.status is not Status.PROVED]
    statuses = {obligation.status for obligation in unproved if not obligation.suppressed}
    if statuses:
        return Verdict.REFUTED if Status.REFUTED in statuses else Verdict.UNDECIDED
    return Verdict.SUPPRESSED if unproved else Verdict.PROVED


def standing(function: FunctionReport) -> Standing:
    if function.fault:
        return Standing.FAULT
    if function.unsupported:
        return Standing.SUPPRESSED if function.suppressed else Standing.UNSUPPORTED
    unproved = in_the_way(function)
    if live := [obligation for obligation in unproved if not obligation.suppressed]:
        return min(map(_standing_of, live), key=list(Standing).index)
    if unproved:
        return Standing.SUPPRESSED
    return Standing.ASSUMING if any(behind(function, each) for each in function.obligations) else Standing.PROVED


def _standing_of(unproved: Obligation) -> Standing:
    if unproved.status is Status.REFUTED:
        return Standing.REFUTED
    return Standing.STALLED if unproved.stall else Standing.WAITING if unproved.waits else Standing.UNDECIDED


def open_crashes(function: FunctionReport) -> Obligation | None:
    """A `no-crash` that is only a note, beside a `terminates`.

    Nearly every real function calls something that is not modelled, and might raise. If that made it undecided, the
    counts would say nothing about which functions end.
    """
    kinds = {obligation.kind: obligation for obligation in function.obligations}
    crashes = kinds.get(Kind.NO_CRASH)
    return crashes if crashes and Kind.TERMINATES in kinds and function.level_of(crashes) is Level.NOTE else None


def in_the_way(function: FunctionReport) -> list[Obligation]:
    """The obligations that keep a function from standing as proved."""
    aside = open_crashes(function)
    return [each for each in function.obligations if each.status is not Status.PROVED and each is not aside]


@dataclass(frozen=True)
class Row:
    """An obligation in a list, or the folded theory."""

    status: Status
    name: str
    detail: str
    suppressed: bool = False
    assumptions: int = 0

    @property
    def sign(self) -> str:
        """The detail, with a word on what a proof assumes."""
        under = f"under {plural(self.assumptions, 'assumption')}" if self.assumptions else ""
        return "; ".join(filter(None, [self.detail, under]))


def rows(function: FunctionReport, verbose: bool) -> list[Row]:
    """The function's obligations. A plain function's theory is folded into one row, unless `verbose`."""
    unfolded = verbose or function.decorated
    folded = [] if unfolded else [each for each in function.obligations if each.kind in THEORY_KINDS]
    listed = [
        _row(function, each, verbose) for each in function.obligations if unfolded or each.kind not in THEORY_KINDS
    ]
    return [*listed, _folded(function, folded)] if folded else listed


def _row(function: FunctionReport, obligation: Obligation, verbose: bool) -> Row:
    detail = verdict_detail(obligation, function.name)
    if obligation.status is Status.PROVED and obligation.kind in THEORY_KINDS and not verbose:
        detail = ""
    elif verbose and obligation.evidence and detail not in obligation.evidence:
        detail = f"{detail}: {obligation.evidence}"
    suppressed = obligation.suppressed and obligation.status is not Status.PROVED
    return Row(obligation.status, obligation.name, detail, suppressed, len(behind(function, obligation)))


def _folded(function: FunctionReport, theory: Sequence[Obligation]) -> Row:
    counts = Counter(obligation.status for obligation in theory)
    present = [status for status in _WORST_FIRST if counts[status]]
    mixed = ", ".join(f"{counts[status]} {status}" for status in reversed(present))
    unproved = [obligation for obligation in theory if obligation.status is not Status.PROVED]
    suppressed = bool(unproved) and all(obligation.suppressed for obligation in unproved)
    assumed = {one.text for obligation in theory for one in behind(function, obligation)}
    detail = mixed if len(present) > 1 else plural(len(theory), "obligation")
    return Row(present[0], "theory", detail, suppressed, len(assumed))
