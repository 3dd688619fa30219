"""Runs rewritten code. A machine serves one call at a time, so that its limits can be plain closure variables."""

from collections.abc import Callable, Sequence
from types import CellType, CodeType, FunctionType, MethodType
from typing import Any

from pdefs.execution.consumers import finds
from pdefs.execution.contracts import Values
from pdefs.execution.linking import Linked
from pdefs.execution.rewriting import NESTED, Rewritten, Variant, rewrite
from pdefs.execution.runs import FIRST_LIMIT, UNBOUNDED, VALUE, Cut, Form, Run, Unwind
from pdefs.execution.syntax import hidden


class Translation:
    """The code of a function and of those that run with it. Each variant is made when it is first needed."""

    def __init__(self, linked: Linked, entry: object, default: Callable[[int, Values], object]) -> None:
        """`default` takes the position of a member and the arguments of its call."""
        self.linked, self.entry, self.default = linked, entry, default
        self.idle: list[Machine] = []
        self._variants: dict[Variant, list[Rewritten]] = {}

    def rewritten(self, variant: Variant) -> Sequence[Rewritten]:
        if variant not in self._variants:
            self._variants[variant] = [rewrite(member, self.linked.groups, variant) for member in self.linked.members]
        return self._variants[variant]


class Machine:
    run: Run
    values: Values
    when_hot: Callable[[Run, Values], None]

    def __init__(self, translation: Translation) -> None:
        self._translation = translation
        members, groups = translation.linked.members, {*translation.linked.groups.values(), NESTED}
        self._calls, self._rests = [CellType() for _ in members], [CellType() for _ in members]
        self._limits = {group: CellType() for group in groups}
        self._rounds, self.fuel = CellType(), CellType()
        fixed = {
            "deeper": self._deeper,
            "overrun": self._overrun,
            "hot": self._hot,
            "default": translation.default,
            "entry": translation.entry,
            "finds": finds,
            "unbound": _unbound,
            "Cut": Cut,
            "Unwind": Unwind,
        }
        cells = {name: CellType(value) for name, value in fixed.items()} | {"rounds": self._rounds, "fuel": self.fuel}
        cells |= {f"call{number}": cell for number, cell in enumerate(self._calls)}
        cells |= {f"rest{number}": cell for number, cell in enumerate(self._rests)}
        cells |= {"limit_nested" if group == NESTED else f"limit{group}": cell for group, cell in self._limits.items()}
        self._cells = {hidden(name): cell for name, cell in cells.items()}
        self._functions: dict[Variant, list[FunctionType]] = {}
        self._variant: Variant | None = None
        self._frames = 0

    def prepare(self, run: Run, variant: Variant) -> Callable[..., Any]:
        """The function to call, with 0 for its depth."""
        if variant is not self._variant:
            self._load(variant)
        self.run = run
        self._rounds.cell_contents = max_depth = run.max_depth
        for limit in self._limits.values():
            limit.cell_contents = FIRST_LIMIT if max_depth > FIRST_LIMIT else max_depth
        if run.form is not VALUE:
            self._limits[0].cell_contents = 0 if run.form is Form.MEASURE else min(FIRST_LIMIT, run.bound)
        return self._calls[0].cell_contents  # type: ignore[no-any-return]

    def _load(self, variant: Variant) -> None:
        members, rewritten = self._translation.linked.members, self._translation.rewritten(variant)
        if variant not in self._functions:
            pairs = zip(members, rewritten, strict=True)
            self._functions[variant] = [self._close(member.function, new.code) for member, new in pairs]
            for cell, member, new in zip(self._rests, members, rewritten, strict=True):
                if new.rest:
                    cell.cell_contents = self._close(member.function, new.rest)
        self._variant = None
        for cell, function in zip(self._calls, self._functions[variant], strict=True):
            cell.cell_contents = function
        self._variant, self._frames = variant, max(new.frames for new in rewritten) * len(self._limits)

    def _close(self, original: FunctionType, code: CodeType) -> FunctionType:
        cells = self._cells | dict(zip(original.__code__.co_freevars, original.__closure__ or (), strict=True))
        closure = tuple(cells[name] for name in code.co_freevars)
        function: FunctionType = FunctionType(code, original.__globals__, closure=closure)()
        if original.__defaults__ or original.__kwdefaults__:
            function.__defaults__, function.__kwdefaults__ = original.__defaults__, original.__kwdefaults__
        return function

    def _deeper(self, group: int, depth: int) -> int:
        self._limits[group].cell_contents = self.run.descend(group, depth, self._frames)
        return depth

    def _overrun(self) -> int:
        return self.run.overrun()

    def _hot(self) -> None:
        # Frames that are under way go on counting, but the calls that they make do not.
        self.fuel.cell_contents = UNBOUNDED
        self._load(Variant.LEAN)
        self.when_hot(self.run, self.values)


def _unbound(method: object) -> object:
    return method.__func__ if type(method) is MethodType else None
