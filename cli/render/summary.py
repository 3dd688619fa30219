"""What a whole run comes to: the closing count, the commonest assumptions, and the commonest causes of `undecided`."""

from collections import Counter
from collections.abc import Sequence

from pdefs.cli.render.assumptions import behind, behind_proofs
from pdefs.cli.render.tally import Standing, in_the_way, open_crashes, standing
from pdefs.cli.render.wording import plural
from pdefs.report import THEORY_KINDS, FunctionReport, Kind, Obligation, Report, Status

_GOOD_NEWS_FIRST = (
    Standing.PROVED,
    Standing.ASSUMING,
    Standing.REFUTED,
    Standing.STALLED,
    Standing.WAITING,
    Standing.UNDECIDED,
    Standing.SUPPRESSED,
    Standing.UNSUPPORTED,
    Standing.FAULT,
)
_CAUSES_NAMED = 5


def functions(report: Report) -> list[FunctionReport]:
    return [function for file in report.files for function in file.functions]


def closing_count(report: Report) -> list[str]:
    """Sentences such as `3 functions in 1 file: 2 proved outright, 1 refuted.`"""
    every = functions(report)
    standings = list(map(standing, every))
    counts = Counter(standings)
    more = []
    proved = [one for one, its in zip(every, standings, strict=True) if its in (Standing.PROVED, Standing.ASSUMING)]
    if only_to_end := sum(open_crashes(function) is not None for function in proved):
        verb = "is" if only_to_end == 1 else "are"
        more.append(f"{only_to_end:,} of the proved {verb} proved only to end: crashes in unmodelled code stay open.")
    if obligations := [(function, each) for function in every for each in function.obligations]:
        proofs = sum(each.status is Status.PROVED for _, each in obligations)
        assuming = sum(bool(behind(function, each)) for function, each in obligations)
        under = f", {assuming:,} under assumptions" if assuming else ""
        more.append(f"{proofs:,} of {plural(len(obligations), 'obligation')} proved{under}.")
    return _count(report, [f"{counts[one]:,} {one.words}" for one in _GOOD_NEWS_FIRST if counts[one]], more)


def assumed_kinds(report: Report) -> str:
    """How many functions have a proof that needs each kind. Empty if none has."""
    kinds = Counter(
        kind for function in functions(report) for kind in dict.fromkeys(one.kind for one in behind_proofs(function))
    )
    return ", ".join(f"{kind} ({count:,})" for kind, count in kinds.most_common() if kind)


def commonest_causes(report: Report) -> list[tuple[str, int]]:
    """What leaves functions undecided, each with how many it leaves so."""
    causes = Counter(_cause(function) for function in functions(report) if standing(function) is Standing.UNDECIDED)
    ranked = causes.most_common()
    if len(ranked) > _CAUSES_NAMED + 1:
        rest = ranked[_CAUSES_NAMED:]
        return [*ranked[:_CAUSES_NAMED], (f"{len(rest):,} other causes", sum(count for _, count in rest))]
    return ranked


def outline(report: Report) -> list[str]:
    """The assumptions and the causes, a sentence each."""
    kinds, causes = assumed_kinds(report), [f"{cause} ({count:,})" for cause, count in commonest_causes(report)]
    assumed = [f"Assumed, by number of functions: {kinds}."] if kinds else []
    return assumed + ([f"Undecided because: {'; '.join(causes)}."] if causes else [])


def _cause(function: FunctionReport) -> str:
    """That of the obligation which says most: whether it ends, before the other claims, before the theory."""
    live = [obligation for obligation in in_the_way(function) if not (obligation.suppressed or obligation.waits)]
    chief = min(live, key=lambda each: (each.kind is not Kind.TERMINATES, each.kind in THEORY_KINDS))
    return chief.cause or _plain_cause(chief)


def _plain_cause(obligation: Obligation) -> str:
    if obligation.blocked_by:
        return "a function that it calls is not proved to end"
    if obligation.unmodelled:
        return "an operation is not modelled"
    return f"no proof of {'the theory' if obligation.kind in THEORY_KINDS else obligation.kind} was found"


def domain_count(report: Report) -> list[str]:
    """The closing count of `pdefs domain`."""
    words = list(map(_domain_word, functions(report)))
    counts, order = Counter(words), ("exact", "known in part", "undecided", "unsupported", "lost to a fault")
    assuming = sum(
        bool(one.assumptions) for one, word in zip(functions(report), words, strict=True) if word in order[:2]
    )
    more = [f"{plural(assuming, 'domain')} proved under assumptions."] if assuming else []
    return _count(report, [f"{counts[word]:,} {word}" for word in order if counts[word]], more)


def _count(report: Report, parts: Sequence[str], more: Sequence[str]) -> list[str]:
    files, unread = plural(len(report.files), "file"), sum(file.error is not None for file in report.files)
    trouble = [f"{plural(unread, 'file')} could not be read."] if unread else []
    if report.in_other_shards:
        trouble.append(f"{plural(report.in_other_shards, 'function')} left to other shards.")
    if parts:
        return [f"{plural(len(functions(report)), 'function')} in {files}: {', '.join(parts)}.", *more, *trouble]
    if report.in_other_shards or 0 < unread == len(report.files):
        return trouble
    return [f"Nothing to check in {files}: pdefs looks at functions that recurse, loop or are decorated.", *trouble]


def _domain_word(function: FunctionReport) -> str:
    if function.fault or function.unsupported:
        return "lost to a fault" if function.fault else "unsupported"
    if function.domain and function.domain.exact:
        return "exact"
    known = function.domain and (function.domain.returns, function.domain.fails) != ("False", "False")
    return "known in part" if known else "undecided"
