"""The report model: what `pdefs.check` returns and every renderer reads.

Lines and columns count from 1, columns in characters. An end column is one past the last character.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from pdefs.maps import DomainMap
from pdefs.maps import Outcome as Outcome


class Kind(StrEnum):
    """What an obligation states."""

    DETERMINISTIC = "deterministic"
    STABLE = "stable"
    MEASURE_LEAST = "measure-least"
    MEASURE_CANONICAL = "measure-canonical"
    MEASURE_EQUATION = "measure-equation"
    DOMAIN_EQUATION = "domain-equation"
    UNFOLDING = "unfolding"
    INDUCTION = "induction"
    EXECUTION = "execution"
    GUARD = "guard"
    SIGNATURE = "signature"
    NO_CRASH = "no-crash"
    TERMINATES = "terminates"
    TOTAL = "total"
    THEOREM = "theorem"
    DEPTH = "depth"


THEORY_KINDS = tuple(Kind)[:9]


class Status(StrEnum):
    """The verdict on an obligation."""

    PROVED = "proved"
    BOUNDED = "bounded"
    REFUTED = "refuted"
    UNKNOWN = "unknown"


class Level(StrEnum):
    """How grave a finding is, gravest first."""

    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"

    def admits(self, level: "Level", suppressed: bool = False) -> bool:
        """Whether a finding of `level` is at this one or above. One that is suppressed counts as a note."""
        return self is Level.NOTE or (not suppressed and level in (self, Level.ERROR))


class AssumptionKind(StrEnum):
    """All that a proof may take for granted."""

    RETURNS = "returns"
    """A call that leaves the project, or a callback from outside it, returns or raises."""
    CALLEE = "callee"
    """A function of the project ends. It has its own, undecided, entry in the report."""
    FINITE = "finite"
    """An iterable or stream that came from outside ends."""
    ACYCLIC = "acyclic"
    """Following the named attributes, or going down into nested containers, never comes back."""
    TYPE = "type"
    """An unannotated parameter has the type that its callers and uses suggest."""
    CLOSED = "closed"
    """Code outside the project overrides no method and writes no field."""
    OPAQUE = "opaque"
    """An `@opaque` function is pure and total."""


@dataclass(frozen=True, order=True)
class Span:
    """A stretch of source text."""

    line: int
    column: int
    end_line: int
    end_column: int


@dataclass(frozen=True)
class Problem:
    """Why a file could not be read, or a function could not be translated."""

    line: int
    column: int
    message: str


@dataclass(frozen=True)
class TraceStep:
    """A call, or a round of a loop, on the way to a failure; `span` is where it is made."""

    call: str
    span: Span


@dataclass(frozen=True)
class Counterexample:
    """A confirmed call that breaks a claim. `call` can be pasted into the module."""

    call: str
    outcome: Outcome
    exception: str | None = None
    value: str | None = None
    """What the call returns, as Python."""
    trace: tuple[TraceStep, ...] = ()
    """The chain of calls from `call` on: its first few steps, if it is long or endless."""
    reason: str = ""
    span: Span | None = None
    """The code that raises, or the call or loop that repeats."""
    script: str | None = None
    """The same as `call`, as statements, where one expression is hard to read."""


@dataclass(frozen=True)
class Assumption:
    """Something that a verdict takes for granted. `text` is a clause, to follow "assuming"."""

    kind: AssumptionKind
    text: str
    line: int


@dataclass(frozen=True)
class Stall:
    """A round of a loop, or a recursive call, that leads back to the same state, though no call is known to get there.

    The span of its obligation is the loop or the call.
    """

    state: str
    """A Python condition, under which the round makes no progress."""
    needs: tuple[str, ...]
    """The answers that outside code has to keep giving."""
    path: tuple[int, ...]
    """The lines of the round."""
    reason: str = ""
    """What happens, in a few words, to go under the loop."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Obligation:
    """One statement about a function, and the verdict on it."""

    kind: Kind
    name: str
    span: Span
    status: Status
    evidence: str
    bound: int | None = None
    counterexample: Counterexample | None = None
    measure: str | None = None
    """The measure that proves termination, as Python."""
    help: str | None = None
    warnings: tuple[str, ...] = ()
    unmodelled: bool = False
    """Undecided only because some operation is over-approximated."""
    suppressed: bool = False
    """It is under `# pdefs: ignore`, or in the baseline."""
    assumes: tuple[Assumption, ...] = ()
    stall: Stall | None = None
    waits: str | None = None
    """What the loop waits for, if it is plainly waiting for the outside world: a phrase, to follow "waits for"."""
    cause: str | None = None
    """If it is undecided, the class of the obstacle, in a few words that other functions can share."""
    tried: tuple[str, ...] = ()
    """The samples and searches that did not decide it."""
    blocked_by: str | None = None
    """The other function whose own loop is the whole reason that this is undecided or refuted."""

    @property
    def line(self) -> int:
        return self.span.line


@dataclass(frozen=True)
class Domain:
    """Proved regions, as Python: every call in `returns` returns, and no call in `fails` does."""

    returns: str
    fails: str
    exact: bool


@dataclass(frozen=True)
class FunctionReport:
    """Everything found out about one function."""

    name: str
    span: Span
    decorated: bool = False
    unsupported: Problem | None = None
    assumptions: tuple[str, ...] = ()
    obligations: tuple[Obligation, ...] = ()
    domain: Domain | None = None
    counterexamples: tuple[Counterexample, ...] = ()
    fault: str | None = None
    """A fault in pdefs that cost this function its verdicts."""
    map: DomainMap | None = None
    """What small calls do. Only drawn for the HTML report."""
    depth: str | None = None
    """A proved upper bound on how many calls nest, as Python."""
    suppressed: bool = False
    """It is unsupported, and the baseline accepts that."""

    @property
    def line(self) -> int:
        return self.span.line

    def level_of(self, obligation: Obligation) -> Level | None:
        """How grave it is that one of its obligations is not proved. None if it is proved."""
        if obligation.status is Status.PROVED:
            return None
        if obligation.status is Status.REFUTED:
            return Level.ERROR
        is_expected = obligation.status is Status.UNKNOWN and (obligation.unmodelled or obligation.waits)
        return Level.NOTE if is_expected and not (self.decorated or obligation.stall) else Level.WARNING


@dataclass(frozen=True)
class FileReport:
    """The functions of one file, or the reason that it could not be read."""

    path: str
    error: Problem | None = None
    functions: tuple[FunctionReport, ...] = ()
    source: str = ""
    """The decoded text, with `\\n` line ends."""


@dataclass(frozen=True)
class Report:
    """The result of a run."""

    files: tuple[FileReport, ...]
    in_other_shards: int = 0
    """How many functions were found, and left to the other shards of a split run."""
    level: Level = Level.NOTE
    """Findings below it are left out of `unproved()` and of the reports for people. `files` has everything."""

    def unproved(self) -> Iterator[tuple[FileReport, FunctionReport, Obligation]]:
        """Each obligation that is refuted or undecided, at `level` or above."""
        for file in self.files:
            for function in file.functions:
                for obligation in function.obligations:
                    if (level := function.level_of(obligation)) and self.level.admits(level, obligation.suppressed):
                        yield file, function, obligation
