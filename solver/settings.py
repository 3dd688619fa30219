"""What a run asks of the solver. Importing this does not load z3."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pdefs.report import Kind

SEARCHES = (
    "invariants",
    "multiphase",
    "splitting",
    "unrolling",
    "recurrent",
    "regions",
    "closed-forms",
    "potentials",
)
"""The searches that can be switched off, to measure what each contributes."""

_MOST_POOLED = 12


def timeouts_for(cycle: Sequence[str]) -> int:
    """How many timeouts may pass before the first ending of a cycle: its functions pool their time."""
    return min(len(cycle), _MOST_POOLED)


@dataclass(frozen=True)
class Settings:
    timeout: float = 10.0
    """Seconds for one function."""
    bound: int = 3
    """How far an induction is deepened before it is reported as `bounded`."""
    only: frozenset[Kind] | None = None
    emit_smt: Path | None = None
    seed: int = 0
    without: frozenset[str] = frozenset()
    recursion_limit: int | None = None
    """The frames that a call may use. Without it, there is no `depth` obligation."""
    no_assume: frozenset[str] = frozenset()
    """The kinds of assumption on which no proof may rest."""

    def wants(self, kind: Kind) -> bool:
        return self.only is None or kind in self.only
