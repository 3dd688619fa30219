"""Findings: the things in a report that call for attention, worded once for all formats."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, auto

from pdefs.cli.render.assumptions import behind, behind_proofs, by_kind, everything_assumed, in_brief
from pdefs.cli.render.rules import ASSUMES, FAULT, RULES, THEORY, UNREADABLE, UNSUPPORTED, Rule
from pdefs.cli.render.wording import chain_text, domain_sentences, plural, refutation_text, stall_text
from pdefs.report import (
    THEORY_KINDS,
    Counterexample,
    FunctionReport,
    Kind,
    Level,
    Obligation,
    Problem,
    Span,
    Stall,
    Status,
)

_ABOUT_THE_DOMAIN = (Kind.TERMINATES, Kind.TOTAL, Kind.NO_CRASH)
_ROOM_FOR_ASSUMPTIONS = 160


class Concern(IntEnum):
    """What sort of thing was found, the most important first."""

    NOT_RUN = auto()
    """A fault, or a file that cannot be read."""
    HANG = auto()
    REFUTED = auto()
    STALL = auto()
    REMARK = auto()
    UNDECIDED = auto()
    WAITING = auto()
    ASSUMED = auto()


@dataclass(frozen=True)
class Finding:
    """One diagnostic. `subject` tells it from the others in its file, and survives edits that move it."""

    rule: Rule
    level: Level
    concern: Concern
    path: str
    subject: tuple[str, ...]
    span: Span | None
    headline: str
    evidence: str = ""
    notes: tuple[str, ...] = ()
    help: str | None = None
    function: str | None = None
    counterexample: Counterexample | None = None
    suppressed: bool = False
    blocked_by: str | None = None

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
    def gist(self) -> str:
        """What to say beside the function's name. Of an undecided claim, that is what is in the way."""
        return self.evidence if self.concern is Concern.UNDECIDED and self.evidence else self.headline

    @property
    def one_line(self) -> str:
        """The sentence for a place where no script can follow it."""
        return (
            f"{self.sentence}; the call: {self.counterexample.call}"
            if self.counterexample and self.script
            else self.sentence
        )

    @property
    def script(self) -> list[str]:
        text = self.counterexample.script if self.counterexample else None
        return text.rstrip("\n").split("\n") if text else []

    @property
    def remarks(self) -> tuple[str, ...]:
        return (*self.notes, f"help: {self.help}") if self.help else self.notes

    @property
    def details(self) -> tuple[str, ...]:
        """The lines that follow the sentence, in plain text."""
        script = ["to reproduce:", *(f"    {line}" for line in self.script)] if self.script else []
        return (*script, *self.remarks)

    @property
    def rank(self) -> tuple[bool, int, Concern]:
        """Sorts the most important first."""
        return self.suppressed, tuple(Level).index(self.level), self.concern


def unreadable(path: str, problem: Problem) -> Finding:
    return Finding(UNREADABLE, Level.ERROR, Concern.NOT_RUN, path, ("file",), _point(problem), problem.message)


def function_findings(path: str, function: FunctionReport, verbose: bool) -> Iterator[Finding]:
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
            yield unproved(path, function, obligation, verbose)
        yield from _remarks(path, function, obligation)
    if together and not function.fault:
        yield _open_theory(path, function, together)
    yield from assumed(path, function, verbose)


def obstacles(path: str, function: FunctionReport) -> Iterator[Finding]:
    """What kept a function from being checked."""
    name = function.name
    if problem := function.unsupported:
        level = Level.WARNING if function.decorated else Level.NOTE
        finding = _on(path, function, UNSUPPORTED, level, Concern.UNDECIDED, f"{name} is not checked", problem.message)
        yield replace(finding, span=_point(problem) or function.span, suppressed=function.suppressed)
    if function.fault:
        headline, (cause, *more) = f"pdefs failed while checking {name}", function.fault.strip().split("\n")
        yield replace(_on(path, function, FAULT, Level.ERROR, Concern.NOT_RUN, headline, cause), notes=tuple(more))


def assumed(path: str, function: FunctionReport, verbose: bool) -> Iterator[Finding]:
    """One note for all that a function's proofs assume."""
    if not (taken := behind_proofs(function)):
        return
    kinds = list(dict.fromkeys(each.kind for each in function.obligations if behind(function, each)))
    proofs = f"{' and '.join(kinds)} {'is' if len(kinds) == 1 else 'are'}" if len(kinds) < 3 else "obligations are"
    counts = f" ({by_kind(taken)})" if by_kind(taken) else ""
    headline = f"{proofs} proved of {function.name} under {plural(len(taken), 'assumption')}{counts}"
    evidence = f"assuming {in_brief(taken, _ROOM_FOR_ASSUMPTIONS)}"
    notes = tuple(f"assuming {one.in_full}" for one in taken) if verbose else ()
    yield replace(_on(path, function, ASSUMES, Level.NOTE, Concern.ASSUMED, headline, evidence), notes=notes)


def is_undecided(obligation: Obligation) -> bool:
    return obligation.status in (Status.UNKNOWN, Status.BOUNDED)


def unproved(path: str, function: FunctionReport, obligation: Obligation, verbose: bool) -> Finding:
    """The finding for an obligation that is refuted or undecided."""
    name, claim = function.name, RULES[obligation.kind].claim.format(f=function.name)
    finding = replace(
        _about(path, function, obligation, Concern.UNDECIDED, f"cannot tell whether {claim}"),
        level=function.level_of(obligation) or Level.NOTE,
        evidence=obligation.evidence,
        notes=(f"tried: {'; '.join(obligation.tried)}",) if verbose and obligation.tried else (),
        help=obligation.help,
        # A claim that the user made is answered where it was made.
        blocked_by=None if function.decorated else obligation.blocked_by,
    )
    if obligation.status is Status.REFUTED:
        return _refuted(finding, function, obligation, f"it is false that {claim}")
    if obligation.status is Status.BOUNDED:
        return replace(finding, headline=f"proved only up to index {obligation.bound} that {claim}")
    if obligation.stall:
        return _stalled(finding, name, obligation.stall)
    if obligation.waits:
        said_again = obligation.evidence.endswith(obligation.waits)
        headline, evidence = f"{name} waits for {obligation.waits}", "" if said_again else obligation.evidence
        return replace(finding, concern=Concern.WAITING, headline=headline, evidence=evidence)
    return finding


def _refuted(finding: Finding, function: FunctionReport, obligation: Obligation, otherwise: str) -> Finding:
    example = obligation.counterexample
    notes = [f"trace: {chain}"] if example and (chain := chain_text(example)) else []
    if function.domain and obligation.kind in _ABOUT_THE_DOMAIN:
        notes += domain_sentences(function.name, function.domain)
        if function.domain.returns != "False" and (taken := everything_assumed(function)):
            notes.append(f"where it returns is proved assuming {in_brief(taken, _ROOM_FOR_ASSUMPTIONS)}")
    return replace(
        finding,
        concern=Concern.HANG if obligation.kind is Kind.TERMINATES else Concern.REFUTED,
        headline=refutation_text(obligation.kind, example, function.name) if example else otherwise,
        notes=tuple(notes),
        counterexample=example,
    )


def _stalled(finding: Finding, name: str, stall: Stall) -> Finding:
    evidence = stall_text(stall)
    told = " ".join([evidence, *stall.notes])
    state = [] if stall.state == "True" or stall.state in told else [f"the state: {stall.state}"]
    needs = [f"it needs, each time: {need}" for need in stall.needs if need not in told]
    return replace(
        finding,
        concern=Concern.STALL,
        headline=f"{name} can go round without advancing",
        evidence=evidence,
        notes=(*state, *stall.notes, *needs, *finding.notes),
    )


def _on(
    path: str, function: FunctionReport, rule: Rule, level: Level, concern: Concern, headline: str, evidence: str
) -> Finding:
    """A finding on a function as a whole."""
    name = function.name
    return Finding(rule, level, concern, path, (name,), function.span, headline, evidence, function=name)


def _about(path: str, function: FunctionReport, obligation: Obligation, concern: Concern, headline: str) -> Finding:
    return replace(
        _on(path, function, RULES[obligation.kind], Level.WARNING, concern, headline, ""),
        subject=(function.name, obligation.name),
        span=obligation.span,
        suppressed=obligation.suppressed,
    )


def _remarks(path: str, function: FunctionReport, obligation: Obligation) -> Iterator[Finding]:
    for warning in obligation.warnings:
        finding = _about(path, function, obligation, Concern.REMARK, warning)
        yield replace(finding, subject=(*finding.subject, "warning"))


def _open_theory(path: str, function: FunctionReport, obligations: Sequence[Obligation]) -> Finding:
    headline = f"{plural(len(obligations), 'obligation')} of the theory of {function.name} are undecided"
    evidence = "; ".join(dict.fromkeys(obligation.evidence for obligation in obligations))
    help_ = next((obligation.help for obligation in obligations if obligation.help), None)
    return replace(_on(path, function, THEORY, Level.WARNING, Concern.UNDECIDED, headline, evidence), help=help_)


def _point(problem: Problem) -> Span | None:
    """Where a problem lies, unless it concerns the file as a whole."""
    column = max(problem.column, 1)
    return Span(problem.line, column, problem.line, column + 1) if problem.line > 0 else None
