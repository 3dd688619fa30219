"""Findings: the things in a report that call for attention, worded once for all formats."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from pdefs.cli.render.rules import FAULT, RULES, THEORY, UNREADABLE, UNSUPPORTED, Rule
from pdefs.cli.render.wording import chain_text, domain_sentences, plural, refutation_text
from pdefs.report import (
    THEORY_KINDS,
    Counterexample,
    FileReport,
    FunctionReport,
    Kind,
    Obligation,
    Problem,
    Report,
    Span,
    Status,
)

_ABOUT_THE_DOMAIN = (Kind.TERMINATES, Kind.TOTAL, Kind.NO_CRASH)


class Level(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True)
class Finding:
    """One diagnostic. `subject` tells it from the others in its file, and survives edits that move it."""

    rule: Rule
    level: Level
    path: str
    subject: str
    span: Span | None
    headline: str
    evidence: str = ""
    notes: tuple[str, ...] = ()
    help: str | None = None
    function: str | None = None
    counterexample: Counterexample | None = None
    suppressed: bool = False

    @property
    def label(self) -> str:
        """Such as `error[terminates]`."""
        return f"{'suppressed' if self.suppressed else self.level}[{self.rule.id}]"

    @property
    def place(self) -> str:
        return f"{self.path}:{self.span.line}:{self.span.column}" if self.span else self.path

    @property
    def sentence(self) -> str:
        return f"{self.headline}: {self.evidence}" if self.evidence else self.headline

    @property
    def details(self) -> tuple[str, ...]:
        """The lines that follow the sentence."""
        return (*self.notes, f"help: {self.help}") if self.help else self.notes


def findings(report: Report) -> Iterator[Finding]:
    """Every finding, in the order of the report."""
    for file in report.files:
        yield from file_findings(file)


def file_findings(file: FileReport) -> Iterator[Finding]:
    if file.error:
        yield unreadable(file.path, file.error)
    for function in file.functions:
        yield from function_findings(file.path, function)


def unreadable(path: str, problem: Problem) -> Finding:
    return Finding(UNREADABLE, Level.ERROR, path, "file", _point(problem), problem.message)


def function_findings(path: str, function: FunctionReport) -> Iterator[Finding]:
    yield from obstacles(path, function)
    open_theory = [
        obligation
        for obligation in function.obligations
        if obligation.kind in THEORY_KINDS and is_undecided(obligation) and not obligation.suppressed
    ]
    together = open_theory if len(open_theory) > 1 else []
    for obligation in function.obligations:
        explained_by_fault = function.fault and is_undecided(obligation)
        if obligation.status is not Status.PROVED and obligation not in together and not explained_by_fault:
            yield unproved(path, function, obligation)
        yield from _warnings(path, function, obligation)
    if together and not function.fault:
        yield _open_theory(path, function, together)


def obstacles(path: str, function: FunctionReport) -> Iterator[Finding]:
    """What kept a function from being checked."""
    name = function.name
    if function.unsupported:
        level = Level.WARNING if function.decorated else Level.NOTE
        span, cause = _point(function.unsupported) or function.span, function.unsupported.message
        yield Finding(UNSUPPORTED, level, path, name, span, f"{name} is not checked", cause, function=name)
    if function.fault:
        headline, (cause, *more) = f"pdefs failed while checking {name}", function.fault.strip().split("\n")
        yield Finding(FAULT, Level.ERROR, path, name, function.span, headline, cause, tuple(more), function=name)


def is_undecided(obligation: Obligation) -> bool:
    return obligation.status in (Status.UNKNOWN, Status.BOUNDED)


def unproved(path: str, function: FunctionReport, obligation: Obligation) -> Finding:
    """The finding for an obligation that is refuted or undecided."""
    rule, example = RULES[obligation.kind], obligation.counterexample
    claim = rule.claim.format(f=function.name)
    finding = replace(
        _about(path, function, obligation, f"cannot tell whether {claim}"),
        evidence=obligation.evidence,
        help=obligation.help,
    )
    if obligation.status is Status.BOUNDED:
        return replace(finding, headline=f"proved only up to index {obligation.bound} that {claim}")
    if obligation.status is Status.UNKNOWN:
        return replace(finding, level=Level.NOTE) if obligation.unmodelled and not function.decorated else finding
    notes = [f"trace: {chain}"] if example and (chain := chain_text(example)) else []
    if function.domain and obligation.kind in _ABOUT_THE_DOMAIN:
        notes += domain_sentences(function.name, function.domain)
    headline = refutation_text(obligation.kind, example) if example else f"it is false that {claim}"
    return replace(finding, level=Level.ERROR, headline=headline, notes=tuple(notes), counterexample=example)


def _about(path: str, function: FunctionReport, obligation: Obligation, headline: str) -> Finding:
    return Finding(
        RULES[obligation.kind],
        Level.WARNING,
        path,
        f"{function.name} {obligation.name}",
        obligation.span,
        headline,
        function=function.name,
        suppressed=obligation.suppressed,
    )


def _warnings(path: str, function: FunctionReport, obligation: Obligation) -> Iterator[Finding]:
    for warning in obligation.warnings:
        finding = _about(path, function, obligation, warning)
        yield replace(finding, subject=f"{finding.subject} warning")


def _open_theory(path: str, function: FunctionReport, obligations: Sequence[Obligation]) -> Finding:
    name = function.name
    headline = f"{plural(len(obligations), 'obligation')} of the theory of {name} are undecided"
    evidence = "; ".join(dict.fromkeys(obligation.evidence for obligation in obligations))
    help_ = next((obligation.help for obligation in obligations if obligation.help), None)
    return Finding(THEORY, Level.WARNING, path, name, function.span, headline, evidence, (), help_, name)


def _point(problem: Problem) -> Span | None:
    """Where a problem lies, unless it concerns the file as a whole."""
    column = max(problem.column, 1)
    return Span(problem.line, column, problem.line, column + 1) if problem.line > 0 else None
