"""What proofs take for granted, in full and in brief."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pdefs.cli.render.wording import some
from pdefs.report import THEORY_KINDS, AssumptionKind, FunctionReport, Obligation, Status

_BOLDEST_FIRST = (
    AssumptionKind.CALLEE,
    AssumptionKind.ACYCLIC,
    AssumptionKind.FINITE,
    AssumptionKind.TYPE,
    AssumptionKind.OPAQUE,
    AssumptionKind.CLOSED,
    AssumptionKind.RETURNS,
    None,
)


@dataclass(frozen=True)
class Assumed:
    """An assumption to show. One of a function as a whole, as under `pdefs domain`, has neither kind nor line."""

    text: str
    kind: AssumptionKind | None = None
    line: int = 0

    @property
    def in_full(self) -> str:
        place = f", line {self.line}" if self.line > 0 else ""
        return f"{self.text} [{self.kind}{place}]" if self.kind else self.text


def behind(function: FunctionReport, obligation: Obligation) -> list[Assumed]:
    """What this obligation's proof assumes. Nothing, if it is not proved."""
    if obligation.status is not Status.PROVED:
        return []
    if obligation.assumes or obligation.kind in THEORY_KINDS or any(other.assumes for other in function.obligations):
        return _ordered(Assumed(_clause(one.text), one.kind, one.line) for one in obligation.assumes)
    # No obligation says which of the function's assumptions it needs, so each may need them all.
    return _unattributed(function)


def behind_proofs(function: FunctionReport) -> list[Assumed]:
    """What any of its proofs assumes."""
    return _ordered(one for obligation in function.obligations for one in behind(function, obligation))


def everything_assumed(function: FunctionReport) -> list[Assumed]:
    """Also where no obligation is proved, as for a domain."""
    typed = (Assumed(_clause(one.text), one.kind, one.line) for each in function.obligations for one in each.assumes)
    return _ordered(typed) or _unattributed(function)


def in_brief(assumed: Sequence[Assumed], room: int) -> str:
    """As many as fit in about `room` characters, the boldest first, and how many more there are."""
    texts, shown, length = [one.text for one in assumed], 0, len("; and 99 more")
    if sum(map(len, texts)) + 2 * (len(texts) - 1) <= room:
        return "; ".join(texts)
    while shown < len(texts) and (length := length + len(texts[shown]) + 2) <= room:
        shown += 1
    return some(texts, max(shown, 1), "; ")


def by_kind(assumed: Sequence[Assumed]) -> str:
    """Such as `1 acyclic, 12 returns`."""
    return ", ".join(f"{count:,} {kind}" for kind, count in Counter(one.kind for one in assumed).items() if kind)


def _unattributed(function: FunctionReport) -> list[Assumed]:
    return [Assumed(_clause(text)) for text in function.assumptions]


def _clause(text: str) -> str:
    return text.removeprefix("assuming ")


def _ordered(assumed: Iterable[Assumed]) -> list[Assumed]:
    """Each once. A long list of calls that return must not hide the one assumption that may well be false."""
    unique: dict[str, Assumed] = {}
    for one in assumed:
        unique.setdefault(one.text, one)
    return sorted(unique.values(), key=lambda one: _BOLDEST_FIRST.index(one.kind))
