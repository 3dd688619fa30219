"""What a hunt can find, each with the obligation that it amounts to."""

from dataclasses import dataclass, replace

from pdefs.report import Counterexample, Kind, Obligation, Span, Stall, Status
from pdefs.solver.core.hangs import RefutedHang


@dataclass(frozen=True)
class Refutation:
    verdict: RefutedHang
    counterexample: Counterexample
    blocked_by: str | None = None
    """The other function whose loop or recursion it is."""

    def obligation(self, kind: Kind, name: str, span: Span) -> Obligation:
        example = self.counterexample
        evidence = example.reason if example.script else f"{example.call} never returns: {example.reason}"
        return replace(self.verdict.obligation(kind, name, span, evidence, example), blocked_by=self.blocked_by)


@dataclass(frozen=True)
class Stalled:
    stall: Stall
    span: Span

    def obligation(self, kind: Kind, name: str, span: Span) -> Obligation:
        return Obligation(kind, name, self.span, Status.UNKNOWN, self.stall.reason, stall=self.stall, cause="a stall")


@dataclass(frozen=True)
class Waiting:
    what: str
    """A phrase, to follow "waits for"."""
    span: Span

    def obligation(self, kind: Kind, name: str, span: Span) -> Obligation:
        evidence = f"the loop at line {self.span.line} waits for {self.what}"
        return Obligation(kind, name, span, Status.UNKNOWN, evidence, waits=self.what, cause="a waiting loop")


Finding = Refutation | Stalled | Waiting
