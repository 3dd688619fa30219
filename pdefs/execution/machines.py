"""Runs rewritten code. A machine serves one call at a time, so that its limits can be plain closure variables."""

from collections.abc import Callable, Sequence
from types import CellType, CodeType, FunctionType
from typing import Any

from pdefs.execution import caches, calling
from pdefs.execution.boundaries import Values
from pdefs.execution.consumers import consume
from pdefs.execution.linking import Linked, depth_place
from pdefs.execution.rewriting import NESTED, Care, Rewritten, Variant, rewrite, site_name
from pdefs.execution.runs import FIRST_LIMIT, UNBOUNDED, VALUE, Cut, Execution, Form, Unwind
from pdefs.execution.stack import STACK
from pdefs.execution.syntax import hidden
from pdefs.execution.values import are_plain

_FRAMES_BETWEEN_REFUNDS = 64
_NONE = Care.NONE
_FRAMES_TO_REWRITE = 300


class Translation:
    """The code of a function and of those that run with it. Each variant is made when it is first needed."""

    def __init__(self, linked: Linked, default: Callable[[int, Values], object]) -> None:
        """`default` takes the position of a member and the arguments of its call."""
        self.linked, self.default = linked, default
        self.place = depth_place(linked.members[0].function)
        self.idle: list[Machine] = []
        self._variants: dict[tuple[Variant, Care], list[Rewritten]] = {}

    def rewritten(self, variant: Variant, care: Care) -> Sequence[Rewritten]:
        if (variant, care) not in self._variants:
            linked, lent = self.linked, STACK.lend(_FRAMES_TO_REWRITE)
            try:
                made = [rewrite(linked, member, variant, care) for member in linked.members]
            finally:
                STACK.lend(-lent)
            self._variants[variant, care] = made
        return self._variants[variant, care]


class Machine:
    run: Execution
    values: Values
    when_hot: Callable[[Execution, Values], None]

    def __init__(self, translation: Translation) -> None:
        self._translation = translation
        members, groups = translation.linked.members, {*translation.linked.groups.values(), NESTED}
        self._calls, self._rests = [CellType() for _ in members], [CellType() for _ in members]
        self._limits = {group: CellType() for group in groups}
        self._rounds, self.fuel, self._left, self._low = CellType(), CellType(), CellType(), CellType()
        fixed = {
            "deeper": self._deeper,
            "overrun": self._overrun,
            "hot": self._hot,
            "default": translation.default,
            "refund": self._refund,
            "repay": self._repay,
            "consume": consume,
            "iter": iter,
            "are_plain": are_plain,
            "foreign": calling.foreign,
            "choose": calling.choose,
            "choose_method": calling.choose_method,
            "Cut": Cut,
            "Unwind": Unwind,
        }
        cells = {name: CellType(value) for name, value in fixed.items()} | {"rounds": self._rounds, "fuel": self.fuel}
        cells |= {f"call{number}": cell for number, cell in enumerate(self._calls)}
        cells |= {f"rest{number}": cell for number, cell in enumerate(self._rests)}
        cells |= {"limit_nested" if group == NESTED else f"limit{group}": cell for group, cell in self._limits.items()}
        cells |= {"left": self._left, "low": self._low} | self._call_sites()
        self._cells = {hidden(name): cell for name, cell in cells.items()}
        self._functions: dict[tuple[Variant, Care], list[FunctionType]] = {}
        self._variant: Variant | None = None
        self._care, self._frames, self._headroom = Care.ALL, 0, 0

    def prepare(self, run: Execution, variant: Variant, care: Care) -> Callable[..., Any]:
        """The function to call, with 0 for its depth."""
        if variant is not self._variant or care is not self._care:
            self._load(variant, care)
        if care is not _NONE:
            self._left.cell_contents = left = STACK.left
            # The first frames, which may hold C stack, are never refunded. So recursion by way of C runs out of room.
            step = _FRAMES_BETWEEN_REFUNDS if left.value > 4 * _FRAMES_BETWEEN_REFUNDS else left.value // 4
            self._headroom = left.value - step
            self._low.cell_contents = self._headroom - step
        self.run = run
        self._rounds.cell_contents = max_depth = run.max_depth
        for limit in self._limits.values():
            limit.cell_contents = FIRST_LIMIT if max_depth > FIRST_LIMIT else max_depth
        if run.form is not VALUE:
            self._limits[0].cell_contents = 0 if run.form is Form.MEASURE else min(FIRST_LIMIT, run.bound)
        return self._calls[0].cell_contents  # type: ignore[no-any-return]

    def _call_sites(self) -> dict[str, CellType]:
        members, cells = self._translation.linked.members, {}
        calls = {member.function: cell for member, cell in zip(members, self._calls, strict=True)}
        for number, member in enumerate(members):
            for key, callee in member.callees.items():
                site = site_name(number, member, key)
                cells[f"expected{site}"] = CellType(callee.expected)
                if callee.layers.caches:
                    behind = caches.through(callee.layers, calls[callee.function], depth_place(callee.function))
                    cells[f"cached{site}"] = CellType(behind)
        return cells

    def _load(self, variant: Variant, care: Care) -> None:
        members, rewritten = self._translation.linked.members, self._translation.rewritten(variant, care)
        if (variant, care) not in self._functions:
            pairs = zip(members, rewritten, strict=True)
            self._functions[variant, care] = [self._close(member.function, new.code) for member, new in pairs]
            for cell, member, new in zip(self._rests, members, rewritten, strict=True):
                if new.rest:
                    cell.cell_contents = self._close(member.function, new.rest)
        self._variant = None
        for cell, function in zip(self._calls, self._functions[variant, care], strict=True):
            cell.cell_contents = function
        self._frames = max(new.frames for new in rewritten) * len(self._limits)
        if care is not _NONE and STACK.is_measured:
            # Such code borrows its own room, and only as much as it has used.
            self._frames = 0
        self._variant, self._care = variant, care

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

    def _refund(self) -> int:
        return self.run.borrow(self._headroom - self._left.cell_contents.value)

    def _repay(self, frames: int) -> None:
        self.run.borrow(-frames)

    def _overrun(self) -> int:
        return self.run.overrun()

    def _hot(self) -> None:
        # Frames that are under way go on counting, but the calls that they make do not.
        self.fuel.cell_contents = UNBOUNDED
        self._load(Variant.LEAN, self._care)
        self.when_hot(self.run, self.values)
