"""The run-time forms of one decorated function."""

import operator
import threading
import warnings
from collections.abc import Mapping
from types import FunctionType
from typing import TYPE_CHECKING, Any, TypeAlias

from pdefs.declarations import Declaration
from pdefs.errors import DepthExceeded, NotExecutable, OutsideDomain, UntranslatedWarning
from pdefs.execution import caches
from pdefs.execution.bindings import still_hold
from pdefs.execution.boundaries import Boundary, Values
from pdefs.execution.calling import spreader
from pdefs.execution.linking import link
from pdefs.execution.machines import Translation
from pdefs.execution.origins import UntranslatableError
from pdefs.execution.runs import CHECKED, UNBOUNDED, VALUE, Answer, Cut, Execution, Form, Inside, Outside, Undecided
from pdefs.execution.tiers import Tiers
from pdefs.execution.values import are_plain

if TYPE_CHECKING:
    from pdefs.execution.models import Model

Keywords: TypeAlias = Mapping[str, object]

_COUNTING_FORMS = (Form.MEASURE, Form.INDEXED, Form.INDEXED_DOMAIN)
_NO_VERDICT = (RecursionError, MemoryError, NotExecutable, UntranslatedWarning)
"""Exceptions that say nothing of the domain."""
_LONGEST_COPY = 1000
_FRAMES_OF_AN_ENTRY = 5
"""Those of ours between a caller and rewritten code. To refund more would leave the C stack unguarded."""
_FRAMES_TO_START = 300


class _Thread(threading.local):
    call: "_Call | None" = None


_THREAD = _Thread()
_STARTING = threading.RLock()


class _Call(Execution):
    """A call from outside the rewritten code. `outer` is the one that is waiting for its value."""

    outer: "_Call | None" = None
    copies: Values = ()
    """The lists among `values` that the run cannot reach."""

    def __init__(self, runner: "Runner", form: Form, values: Values) -> None:
        self.form, self.max_depth, self.runner = form, runner.declared.max_depth, runner
        self.values = values
        for value in values:
            if type(value) is list:
                self._copy_lists()
                break

    def is_on_plain_values(self) -> bool:
        if not self.copies:
            return are_plain(self.values)
        return are_plain([each for each in self.values if not any(each is copy for copy in self.copies)])

    def ask(self, seconds: float | None) -> Answer:
        if self.outer and self.outer.answer and self.outer.answer.ends:
            return Answer(ends=True)
        try:
            model, tiers = self.runner.model(), self.runner.tiers
            linked = tiers and tiers.translation.linked
            has_changed = not linked or self.constants is None or not still_hold(linked.bindings + self.constants)
            return model.ask(self.values, [*map(id, self.copies)], seconds, has_changed=has_changed)
        except UntranslatableError as error:
            self.runner.warn(f"cannot be reasoned about, so its loops run as written: {error}")
            return Answer(why=str(error), unsupported=True)
        except Exception as error:
            # Let through, it would pass for the function's own exception, and put the call outside the domain.
            return Answer(why=f"a fault in pdefs: {error!r}")

    def _copy_lists(self) -> None:
        """A proof is about the arguments as they were on entry. One list under two names stays one list."""
        short = [each for each in self.values if type(each) is list and len(each) <= _LONGEST_COPY]
        # A copy would keep any other item alive after the function has let go of it.
        copies = {id(each): each[:] for each in short if are_plain(each, 4 * _LONGEST_COPY)}
        self.values, self.copies = tuple([copies.get(id(each), each) for each in self.values]), (*copies.values(),)


class Runner:
    def __init__(self, declared: Declaration) -> None:
        self.declared, self.boundary = declared, Boundary(declared)
        self._function, _, below = caches.layers(declared.entry)
        self._cache = below[0] if below else None
        self.tiers: Tiers | None = None
        self._model: Model | None = None
        self._why_as_written: str | None = None
        self._warned = False

    def call(self, args: Values, kwargs: Keywords) -> Any:
        if errand := caches.errand(1):
            return errand.answer()
        values = args if len(args) == self.boundary.arity and not kwargs else self.boundary.bind(args, kwargs)
        try:
            return self._run(_Call(self, VALUE, values), values, args, kwargs)
        except Outside:
            if _THREAD.call:
                raise
        default = self._default(values, "is proved never to return")
        if self.tiers and self.tiers.translation.linked.cached:
            caches.note_default(self.declared, args, kwargs, default)
        return default

    def checked(self, args: Values, kwargs: Keywords) -> Any:
        values = self.boundary.bind(args, kwargs)
        try:
            return self._run(_Call(self, Form.CHECKED, values), values, args, kwargs)
        except Outside:
            pass
        except _NO_VERDICT:
            raise
        except Exception as error:
            return self._default(values, f"raises {type(error).__name__}", error)
        return self._default(values, "is proved not to return")

    def domain(self, args: Values, kwargs: Keywords, index: int | None = None) -> bool:
        values = self.boundary.bind(args, kwargs)
        call = _Call(self, Form.DOMAIN if index is None else Form.INDEXED_DOMAIN, values)
        call.index = UNBOUNDED if index is None else index
        try:
            self._run(call, values, args, kwargs)
        except Inside:
            pass
        except _NO_VERDICT:
            raise
        except (Outside, Cut, Exception):
            return False
        return True

    def measure(self, args: Values, kwargs: Keywords) -> int:
        values = self.boundary.bind(args, kwargs)
        call, cause = _Call(self, Form.MEASURE, values), None
        try:
            self._run(call, values, args, kwargs)
        except Outside:
            pass
        except _NO_VERDICT:
            raise
        except Exception as error:
            cause = error
        else:
            return call.deepest
        raise OutsideDomain(f"{self.boundary.text(values)} is outside the domain, and has no measure") from cause

    def indexed(self, args: Values, kwargs: Keywords) -> Any:
        index, args = self._split_index(args, "indexed")
        values = self.boundary.bind(args, kwargs)
        call = _Call(self, Form.INDEXED, values)
        call.index = index
        try:
            return self._run(call, values, args, kwargs)
        except Outside:
            pass
        return self._default(values, "is proved never to return")

    def indexed_domain(self, args: Values, kwargs: Keywords) -> bool:
        index, args = self._split_index(args, "indexed_domain")
        return self.domain(args, kwargs, index)

    def model(self) -> "Model":
        from pdefs.execution.models import Model

        if self._model is None or not self._model.is_current():
            assert isinstance(self._function, FunctionType)
            self._model = Model(self._function)
        return self._model

    def warn(self, message: str) -> None:
        """Only once, and at the function's own line."""
        if not self._warned:
            self._warned = True
            code = getattr(self._function, "__code__", None)
            file, line = (code.co_filename, code.co_firstlineno) if code else ("<unknown>", 0)
            module = self.declared.entry.__module__ or "__main__"
            warnings.warn_explicit(f"`{self.boundary.name}` {message}", UntranslatedWarning, file, line, module)

    def _run(self, call: _Call, values: Values, args: Values, kwargs: Keywords) -> Any:
        declared, tiers, waiting = self.declared, self.tiers, _THREAD.call
        if not (tiers and still_hold(tiers.translation.linked.bindings)):
            tiers = self._translate(call, values)
        if not (waiting and self._nest(call, waiting)) and self.boundary.has_guard:
            self.boundary.check_guard(values)
        try:
            _THREAD.call = call
            if waiting:
                call.borrow(_FRAMES_OF_AN_ENTRY if tiers else _FRAMES_OF_AN_ENTRY - 1)
            if tiers is None:
                return spreader(len(args), *kwargs)(declared.function, args, kwargs)
            linked, call.constants = tiers.translation.linked, tiers.constants()
            if (linked.cached or self._cache) and call.form in _COUNTING_FORMS:
                raise self._cannot_count(call.form, "a cache hides how deep its calls go")
            if self._cache and (found := caches.find(self._cache, args, kwargs)):
                return found[0]
            # Without effects, the run is itself the quickest check of the domain.
            checks_first = call.form is CHECKED or not (declared.indexed or call.form in _COUNTING_FORMS)
            if checks_first and not (linked.pure and call.values is values):
                call.answer = call.ask(None)
                call.act_on(call.answer)
            # The depth of a method goes after `self`, which must therefore be passed by position.
            given = self.boundary.unbind(values) if tiers.translation.place and not args else (args, kwargs)
            value = tiers.execute(call, values, given[0], given[1])
            if call.abandoned:
                raise call.abandoned
            return caches.keep(self._cache, args, kwargs, value) if self._cache else value
        except Undecided:
            pass
        finally:
            _THREAD.call = waiting
            if call.room:
                call.give_room_back()
        raise DepthExceeded(
            f"{self.boundary.text(call.values)} used up its index of {declared.max_depth:,}, and is not known to end "
            f"or not to: {call.answer and call.answer.why}. If it is merely long, raise `max_depth`"
        )

    def _nest(self, call: _Call, waiting: _Call) -> bool:
        """Whether this is a recursive call, which has come by way of code that was not rewritten."""
        if call.form is not VALUE:
            return False
        call.outer = earlier = waiting
        while earlier.runner is not self and earlier.outer:
            earlier = earlier.outer
        if earlier.runner is self and earlier.form in _COUNTING_FORMS:
            raise self._cannot_count(earlier.form, "it recurses through code that pdefs does not rewrite")
        return earlier.runner is self

    def _translate(self, call: _Call, values: Values) -> Tiers | None:
        declared, form = self.declared, call.form
        if not declared.executable:
            raise NotExecutable(f"`{self.boundary.name}` has executable=False: it is for reasoning, and cannot be run")
        if self._why_as_written is None:
            try:
                call.borrow(_FRAMES_TO_START)
                linked = link(self._function, values[0] if values else None)
                self.tiers = Tiers(Translation(linked, self._cut), self.model)
                return self.tiers
            except UntranslatableError as error:
                self._why_as_written = str(error)
            except Exception as error:
                self._why_as_written = f"it could not be rewritten: {error!r}"
            finally:
                call.give_room_back()
            self.tiers = None
        self.warn(f"runs as written, with no index: {self._why_as_written}")
        if form in _COUNTING_FORMS:
            raise self._cannot_count(form, self._why_as_written)
        return None

    def _cannot_count(self, form: Form, why: str) -> NotExecutable:
        return NotExecutable(f"`{self.boundary.name}.{form.value}` cannot be computed: {why}")

    def _split_index(self, args: Values, form: str) -> tuple[int, Values]:
        if not args:
            raise TypeError(f"{self.boundary.name}.{form}() takes an index as its first argument")
        return max(0, min(operator.index(args[0]), UNBOUNDED - 1)), args[1:]

    def _default(self, values: Values, why: str, cause: Exception | None = None) -> Any:
        if self.boundary.has_default:
            return self.boundary.default(values)
        message = f"{self.boundary.text(values)} is outside the domain: it {why}. To get a value, give a `default`"
        raise OutsideDomain(message) from cause

    def _cut(self, member: int, values: Values) -> Any:
        """The value of a call whose index has run out, in `indexed`."""
        assert self.tiers
        linked = self.tiers.translation.linked
        function = linked.members[member].function
        found = (to.layers.declared for one in linked.members for to in one.callees.values() if to.function is function)
        declared = self.declared if member == 0 else next(filter(None, found), None)
        if declared and (boundary := runner_of(declared).boundary).has_default:
            return boundary.default(values)
        message = f"the index has run out in `{function.__name__}`, which has no `default`; give a larger index"
        raise DepthExceeded(message) from None


def runner_of(declared: Declaration) -> Runner:
    with _STARTING:
        runner: Runner = declared.runner or Runner(declared)
        declared.runner = runner
        return runner
