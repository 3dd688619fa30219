"""One call in progress, and what happens when its index runs out. Every back end reports to it."""

from enum import Enum
from time import monotonic
from typing import NamedTuple, NoReturn

from pdefs.execution.bindings import Binding
from pdefs.execution.stack import STACK

UNBOUNDED = 2**62
FIRST_LIMIT = 24
"""A call that is no deeper than this fits under the recursion limit as it is."""

_PATIENCE = 2.0


class Form(Enum):
    """What is wanted of a call."""

    VALUE = "value"
    CHECKED = "checked"
    DOMAIN = "domain"
    MEASURE = "measure"
    INDEXED = "indexed"
    INDEXED_DOMAIN = "indexed_domain"


VALUE, CHECKED, INDEXED = Form.VALUE, Form.CHECKED, Form.INDEXED
"""For the code that runs on every call: Python 3.11 is slow to look up an enum's member."""


class Answer(NamedTuple):
    """What is proved of a call. `why` is for when that is nothing."""

    ends: bool | None = None
    returns: bool | None = None
    why: str = ""
    unsupported: bool = False

    def unless(self, doubt: str | None) -> "Answer":
        """What is left if the proof may not be about the real call. To go on with a call is never wrong."""
        if doubt is None or self.ends is None:
            return self
        return Answer(ends=True) if self.ends else Answer(why=f"it seems not to end, but {doubt}")


class Unwind(BaseException):
    """Abandons a run. No handler in rewritten code catches it."""


class Outside(Unwind):
    """The call is proved not to return, and so neither does any call that is waiting for it."""


class Finished(Unwind):
    """Native code has found the value, which is the only argument."""


class Inside(Unwind):
    """The call is proved to return, and its value is not wanted."""


class Undecided(Unwind):
    """The index has run out, and nothing is proved."""


class Cut(Unwind):
    """The index that was given to an indexed form is not enough."""


class Execution:
    index = UNBOUNDED
    """The index that was given to an indexed form."""
    deepest = 0
    """Exact only for `Form.MEASURE`."""
    answer: Answer | None = None
    constants: tuple[Binding, ...] | None = ()
    """Those that the function reads, as they were on entry. None if one is not a plain value."""
    abandoned: type[Unwind] | None = None
    """Raised again at the end, should a `finally` or a context manager have swallowed it."""
    room = 0
    _started: float | None = None
    _was_cut = False

    def __init__(self, form: Form, max_depth: int) -> None:
        self.form, self.max_depth = form, max_depth

    def ask(self, seconds: float | None) -> Answer:
        """What can be proved of the call in that time, or in the usual time."""
        raise NotImplementedError

    def is_on_plain_values(self) -> bool:
        """Whether the arguments are known to be plain values, or lists of such."""
        return False

    @property
    def bound(self) -> int:
        """The depth past which `reach` has something to decide."""
        return self.max_depth if self.index == UNBOUNDED else self.index

    def reach(self, depth: int) -> int:
        """The function's own group gets this deep. Gives the depth up to which that need not be reported."""
        if depth > self.index:
            self._was_cut = True
            raise Cut
        if depth > self.bound:
            self.run_out()
        self.deepest = max(self.deepest, depth)
        return depth if self.form is Form.MEASURE else min(self.bound, 2 * depth)

    def reach_in_helper(self, depth: int) -> int:
        if depth > self.max_depth:
            self.run_out()
        return min(self.max_depth, 2 * depth)

    def descend(self, group: int, depth: int, frames: int) -> int:
        """`reach` for Python code, of which each level takes `frames`. The function's own group is 0."""
        limit = self.reach_in_helper(depth) if group else self.reach(depth)
        if limit > FIRST_LIMIT:
            self.make_room(frames << limit.bit_length())
            self.poll()
        return limit

    def overrun(self) -> int:
        """A `while` loop has made too many rounds. Gives the number from which it counts on."""
        try:
            self.run_out()
        except Undecided:
            # A loop needs no stack, and so one that pdefs cannot read is left to run as written.
            if not (self.answer and self.answer.unsupported and self.form is Form.VALUE):
                raise
            self.abandoned = None
        return -UNBOUNDED

    def run_out(self) -> None:
        """Returns only if the run may go on, with no bound."""
        if self.max_depth == UNBOUNDED:
            return
        if self.answer is None:
            why = "it has left the path of the real call"
            self.answer = Answer(why=why) if self._was_cut else self.ask(None)
        self.act_on(self.answer)
        if self.answer.ends is None:
            self._abandon(Undecided)

    def act_on(self, answer: Answer) -> None:
        if answer.returns and self.form is Form.DOMAIN:
            self._abandon(Inside)
        # Where the value is wanted, a call that raises goes on to do so.
        if answer.ends is False or (answer.returns is False and self.form not in (Form.VALUE, Form.INDEXED)):
            self._abandon(Outside)
        if answer.ends:
            self.max_depth = UNBOUNDED

    def _abandon(self, how: type[Unwind]) -> NoReturn:
        self.abandoned = how
        raise how

    def poll(self) -> None:
        """Once the domain has taken seconds to compute, a proof may be quicker. It gets as long as the run has had."""
        if self.form is Form.DOMAIN and self.max_depth != UNBOUNDED:
            if self._started is None:
                self._started = monotonic()
            elif (spent := monotonic() - self._started) > _PATIENCE:
                self._started = float("inf")
                self.act_on(self.ask(spent))

    def borrow(self, frames: int) -> int:
        """Gives how many frames were added. Whatever is not given back sooner is when the run ends."""
        lent = STACK.lend(frames)
        self.room += lent
        return lent

    def make_room(self, frames: int) -> None:
        """Sees to it that the run has borrowed that many frames."""
        if frames > self.room:
            self.borrow(frames - self.room)

    def give_room_back(self) -> None:
        self.borrow(-self.room)
