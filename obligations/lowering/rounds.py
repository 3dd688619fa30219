"""What the paths through one round of a loop do to a worklist.

while todo:                             The list is not empty here, so the inner loop runs at least once,
    for _ in range(len(todo)):          and every round takes something off.
        node = todo.popleft()
"""

import ast
import builtins
from dataclasses import dataclass, replace

from pdefs.obligations.analysis.results import Analysis, Private, Push
from pdefs.obligations.analysis.things import FLOAT, Foreign, Instance, Plain, Thing, foreign_name
from pdefs.obligations.flow.forward import Forward
from pdefs.obligations.flow.language import Build, Call, Const, GetAttr, Instruction, Load, Loop, Op, Temp, walk
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Variable


def is_variable(value: Temp | None, name: Variable) -> bool:
    return isinstance(value, Load) and value.variable is name


def unpacked_from(analysis: Analysis, part: Temp | None) -> Temp | None:
    """For `b` in `a, b = f()`, the call."""
    whole = part.operands[0] if isinstance(part, Op) and part.name == "field" else None
    return analysis.origin(whole.operands[0]) if isinstance(whole, Op) and whole.detail[1] is None else None


def _arguments_of(analysis: Analysis, call: Temp | None, function: str) -> list[Temp]:
    """None, unless it is a plain call of that built-in."""
    if not isinstance(call, Call) or any(each.stars or each.keyword for each in call.arguments):
        return []
    called = foreign_name(analysis.things(call.callee))
    return [each.value for each in call.arguments] if called == f"builtins.{function}" else []


@dataclass(frozen=True)
class Progress:
    always_pops: bool
    may_block: bool
    """Whether it may wait on a queue that is empty, and that nothing else can fill."""


def progress(analysis: Analysis, loop: Loop, name: Variable, private: Private, pops: list[Instruction]) -> Progress:
    paths = _Popping(analysis, name, private, pops)
    ends = paths.round(loop, frozenset({_Path()}))
    return Progress(all(each.has_popped for each in ends or ()), paths.may_block)


@dataclass(frozen=True)
class _Path:
    has_popped: bool = False
    is_filled: bool = False
    positive: frozenset[Temp] = frozenset()
    """The lengths that were taken while it was filled."""
    certain: Temp | None = None
    """A test that will hold when it is next made."""


_Paths = frozenset[_Path]


class _Popping(Forward[_Paths]):
    def __init__(self, analysis: Analysis, name: Variable, private: Private, pops: list[Instruction]) -> None:
        super().__init__()
        self._analysis, self._name, self._private, self._pops = analysis, name, private, pops
        self.may_block = False

    def join(self, one: _Paths, other: _Paths) -> _Paths:
        return one | other

    def step(self, instruction: Instruction, known: _Paths) -> _Paths:
        return frozenset(self._on_path(instruction, each) for each in known)

    def _on_path(self, step: Instruction, path: _Path) -> _Path:
        if step in self._private.changes and all(push.step is not step for push in self._private.pushes):
            self.may_block |= self._private.is_queue and step in self._private.pops and not path.is_filled
            return replace(path, has_popped=path.has_popped or step in self._pops, is_filled=False)
        if isinstance(step, Temp) and self._is_length(step):
            return replace(path, positive=path.positive | {step} if path.is_filled else path.positive - {step})
        if isinstance(step, Loop) and (first := self._first_test(step)) and first[1] in path.positive:
            return replace(path, certain=first[0])
        return path

    def _is_length(self, value: Temp) -> bool:
        measured = _arguments_of(self._analysis, value, "len")
        return self._is_method(value, "qsize") or any(is_variable(each, self._name) for each in measured)

    def _is_method(self, call: Temp, method: str) -> bool:
        callee = call.callee if isinstance(call, Call) else None
        return isinstance(callee, GetAttr) and callee.name == method and is_variable(callee.owner, self._name)

    def _first_test(self, loop: Loop) -> tuple[Temp, Temp | None] | None:
        """For a loop over `range(n)`, the test for another round, and where `n` comes from."""
        match getattr(loop.node, "iter", loop.node):
            case ast.Call(ast.Name("range"), [_]) if loop.is_bounded:
                test = next(each for each in walk(loop.body) if isinstance(each, Op))
                end = self._analysis.origin(test.operands[-1])
                if test.name == "lt" and isinstance(end, Op) and end.name == "index":
                    return test, self._analysis.origin(end.operands[0])
        return None

    def passing(self, test: Temp, outcome: bool, known: _Paths) -> _Paths | None:
        is_filled, found = self._says_filled(test, outcome), set()
        for path in known:
            if not (path.is_filled and is_filled is False) and not (test is path.certain and not outcome):
                certain = None if test is path.certain else path.certain
                found.add(replace(path, is_filled=path.is_filled or bool(is_filled), certain=certain))
        return frozenset(found) or None

    def _says_filled(self, test: Temp, outcome: bool) -> bool | None:
        match test:
            case Op(name="gt" | "ne" | "eq", operands=(size, Const(value=0))) if self._is_length(size):
                return outcome != (test.name == "eq")
        if self._is_length(test) or (is_variable(test, self._name) and not self._private.is_queue):
            return outcome
        return not outcome if self._is_method(test, "empty") else None


def is_leaf(analysis: Analysis, loop: Loop, push: Push, pop: Instruction, pushes: list[Push]) -> bool:
    """Whether a round that takes this item off pushes nothing, as with a closing tag, or `(node, True)` after a test
    of the flag. `pop` is the only one in the loop."""
    inner = (each for each in walk(loop.body) if isinstance(each, Loop))
    if push.is_spread or any(pop in walk(each.body) for each in inner):
        return False
    for thing in (things := analysis.things(push.value)):
        paths = _Taking(analysis, pop, thing, push.value)
        paths.round(loop, True)
        if any(each.step in paths.reached for each in pushes):
            return False
    return bool(things)


class _Taking(Forward[bool]):
    """Finds the instructions that a round can reach, if its item is this thing, and was pushed as this value."""

    def __init__(self, analysis: Analysis, pop: Instruction, thing: Thing, pushed: Temp) -> None:
        super().__init__()
        self._analysis, self._pop, self._thing, self._pushed = analysis, pop, thing, pushed
        self.reached: set[Instruction] = set()

    def join(self, one: bool, other: bool) -> bool:
        return True

    def _is_item(self, value: Temp) -> bool:
        return self._analysis.origin(value) is self._pop

    def step(self, instruction: Instruction, known: bool) -> bool | None:
        self.reached.add(instruction)
        if isinstance(instruction, GetAttr) and self._is_item(instruction.owner) and (own := self._exact_type):
            return hasattr(own, instruction.name) or None
        return True

    @property
    def _exact_type(self) -> type | None:
        """What the analysis calls a float may be a complex number."""
        if not isinstance(self._thing, Plain) or self._thing is FLOAT:
            return None
        return type(None) if self._thing.type == "None" else getattr(builtins, self._thing.type)

    def passing(self, test: Temp, outcome: bool, known: bool) -> bool | None:
        return None if self._value_of(test) is (not outcome) else True

    def _value_of(self, test: Temp) -> bool | None:
        analysis, part = self._analysis, self._analysis.origin(test)
        if isinstance(part, Op) and unpacked_from(analysis, part) is self._pop:
            row = self._pushed.items if isinstance(self._pushed, Build) and self._pushed.kind == "tuple" else ()
            flag = row[part.detail] if part.detail < len(row) else None
            return bool(flag.value) if isinstance(flag, Const) else None
        match test, _arguments_of(analysis, test, "isinstance"):
            case Op(name="is", operands=(value, Const(value=None))), _ if self._is_item(value) and self._exact_type:
                return self._exact_type is type(None)
            case _, [value, kinds] if self._is_item(value):
                listed = kinds.items if isinstance(kinds, Build) else (kinds,)
                return True if any(self._is_instance_of(each) for each in listed) else None
        return None

    def _is_instance_of(self, kind: Temp) -> bool:
        bases = names.order(self._thing.of) if isinstance(self._thing, Instance) else ()
        own = {each.name for each in bases if isinstance(each, names.Outside)}
        own |= {f"builtins.{self._exact_type.__name__}"} if self._exact_type else set()
        things = self._analysis.things(kind)
        return bool(things) and all(isinstance(each, Foreign) and each.name in own for each in things)
