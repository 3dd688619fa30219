"""Asks Z3 whether a formula is valid. The only module that imports z3.

Every query has a budget in Z3's resource units, so that verdicts repeat from machine to machine. The clock is only
a backstop, and behind it stands the worker process, which can be ended.
"""

import re
import time
from collections import Counter
from collections.abc import Sequence
from enum import StrEnum
from functools import cached_property
from itertools import count

import z3

from pdefs.obligations.ir.logic import not_
from pdefs.obligations.ir.terms import TRUE, Term
from pdefs.solver.settings import Settings
from pdefs.solver.smt.encoding import Declaration, Encoder

EFFORT = 3_000_000
"""The usual budget of a query, in resource units: about a second."""

_NO_LIMITS = "(set-option :rlimit 0)(set-option :timeout 4294967295)"
"""Limits also apply to `push` and `assert`, where running out is an error."""


class Answer(StrEnum):
    SAT = "sat"
    UNSAT = "unsat"
    UNKNOWN = "unknown"


class OutOfTimeError(Exception):
    """The function's time is up."""


class Clock:
    """The time left for some work."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTimeError


class SpentError(Exception):
    """An `Allowance` is used up."""


class Allowance(Clock):
    """A clock that also counts the queries and sample runs, so that hopeless work stops at one point on any machine."""

    def __init__(self, clock: Clock, count: int) -> None:
        super().__init__(clock.left)
        self._count = count

    def check(self) -> None:
        super().check()
        self._count -= 1
        if self._count < 0:
            raise SpentError


class Z3:
    """A fresh Z3 context that is spoken to in SMT-LIB."""

    def __init__(self, seed: int) -> None:
        self._context = z3.Context()
        self._options = f"(set-option :smt.random_seed {seed})(set-option :ctrl_c false)"
        self.send(self._options)

    def reset(self) -> None:
        """Forgets all but the datatypes, at a quarter of the cost of a new context."""
        self.send(f"(reset){self._options}")

    def send(self, commands: str) -> str:
        return str(z3.Z3_eval_smtlib2_string(self._context.ref(), commands))

    def check(self, clock: Clock, effort: int, command: str = "(check-sat)") -> Answer:
        clock.check()
        limits = f"(set-option :rlimit {effort})(set-option :timeout {min(int(clock.left * 1000) + 1, 2**31)})"
        try:
            return Answer(self.send(f"{limits}{command}{_NO_LIMITS}").strip())
        except z3.Z3Exception as error:
            if "memory" in str(error):
                raise MemoryError from error
            if not re.search("resource limit|canceled|timeout", str(error)):
                raise
            self.send(_NO_LIMITS)
            return Answer.UNKNOWN


class Prover:
    """Proves the formulas of one function, within its time, and writes them out for `--emit-smt`."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.clock = Clock(settings.timeout)
        self._z3: Z3 | None = None
        self._lent: dict[str, Z3] = {}
        self._queries = count(1)
        self.exact = False
        """Whether the searches, too, pay for nonlinear arithmetic."""
        self._written: Counter[str] = Counter()

    @cached_property
    def linear_solver(self) -> Z3:
        """A context for the searches' linear programs, each of which leaves it as it was."""
        return Z3(self.settings.seed)

    def context_for(self, purpose: str, encoder: Encoder) -> Z3:
        """An empty context. It is taken from whoever had it last for the same `purpose`."""
        self._name_sorts_apart(encoder)
        if purpose in self._lent:
            self._lent[purpose].reset()
        else:
            self._lent[purpose] = Z3(self.settings.seed)
        return self._lent[purpose]

    def _name_sorts_apart(self, encoder: Encoder) -> None:
        # Z3 remembers a datatype after `pop`, so no later query may use its name for another.
        encoder.sort_prefix = f"T{next(self._queries)}_"

    def proves(self, goal: Term, label: str | None, effort: int = EFFORT) -> bool:
        """Whether `goal` holds for all values of its variables and symbols. Raises `OutOfTimeError`.

        Nonlinear arithmetic is tried second, because it is seldom needed and its cost is erratic. A query on which
        no verdict rests has no `label`, and is not written out.
        """
        if goal is TRUE:
            return True
        encoder = Encoder(abstract=True)
        if self.refute(goal, label, encoder, effort=effort) is Answer.UNSAT:
            return True
        return encoder.saw_nonlinear and self.refute(goal, label, Encoder(), effort=effort // 10) is Answer.UNSAT

    def refute(
        self,
        goal: Term,
        label: str | None,
        encoder: Encoder,
        groups: Sequence[Sequence[Declaration]] = (),
        effort: int = EFFORT,
    ) -> Answer:
        """Whether the negation of `goal` is satisfiable, given the recursive functions in `groups`."""
        self._name_sorts_apart(encoder)
        for group in groups:
            encoder.declare(group)
        negation = encoder.name(not_(goal))
        script = f"{encoder.take()}(assert {negation})\n"
        # A context costs more than most queries. One per function still sees the same queries on every run.
        solver, self._z3 = self._z3 or Z3(self.settings.seed), None
        solver.send(f"(push)\n{script}")
        answer = solver.check(self.clock, effort)
        if answer is not Answer.UNKNOWN and not groups:
            solver.send("(pop)")
            self._z3 = solver
        self._emit(label, script, answer, effort)
        return answer

    def _emit(self, label: str | None, script: str, answer: Answer, effort: int) -> None:
        folder = self.settings.emit_smt
        if folder is None or label is None or answer is Answer.SAT:
            return
        stem = re.sub(r"[^\w.-]", "_", label)[:80]
        self._written[stem] += 1
        header = (
            f"; {stem}: holds if this is unsat. Z3 had smt.random_seed={self.settings.seed} rlimit={effort}.\n"
            f"(set-logic ALL)\n(set-info :status {answer})\n"
        )
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{stem}.{self._written[stem]}.smt2").write_text(f"{header}{script}(check-sat)\n", encoding="utf-8")
