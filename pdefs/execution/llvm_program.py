"""Writes definitions as one LLVM function that never calls anything, and so cannot overflow the native stack.

It works in one array of words: a `Header`, then a stack. A call pushes what is still needed and where to go on,
and jumps. The function can pause at the start of any definition, by pushing that one's arguments. Its caller then
sees to signals, a larger array or the index, and calls it again.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from pdefs.execution.llvm_terms import DECLARATIONS, RARELY, Known, Writer
from pdefs.execution.plans import Block, Branch, depth_added, plan
from pdefs.execution.words import NotNativeError, width
from pdefs.obligations.ir.graphs import reachable
from pdefs.obligations.ir.program import Call, Definition, Guard, Havoc, Program, Raise
from pdefs.obligations.ir.terms import TRUE, Term, subterms

_CALLS_BETWEEN_PAUSES = 1 << 22
_PLACE_BITS = 16


class Header(IntEnum):
    TOP = 0
    """The first free word."""
    END = 1
    """It pauses when the top is past this."""
    DEEPEST = 2
    BOUND = 3
    """It pauses when the first definition's group is deeper than this."""
    MAX_DEPTH = 4
    """It pauses when another group is deeper than this, or a `while` loop has made more rounds."""


class Status(IntEnum):
    RETURNED = 0
    GAVE_UP = 1
    """On an overflow, a raise or a broken guard."""
    PAUSED = 2
    TOO_DEEP = 3
    OVERRAN = 4


class Listing(NamedTuple):
    text: str
    slack: int
    """How many words may be written past `Header.END`."""


class _Body(NamedTuple):
    definition: Definition
    number: int
    block: Block
    parameters: list[list[str]]
    """The cells that they are passed in."""


def first_frame(arguments: list[int]) -> list[int]:
    """The stack for a call of the first definition: where to return, its arguments, its rounds and its place."""
    return [0, *arguments, 0, 0]


class _ProgramWriter(Writer):
    def __init__(self, program: Program, entry: str) -> None:
        super().__init__()
        self._program, self._entry = program, entry
        self._bodies = {
            each.name: _Body(each, number, plan(each), [self._cells(width(term.type)) for term in each.parameters])
            for number, each in enumerate(program.reachable([entry]))
        }
        self._top, self._depth, self._rounds = self.cell("ptr"), self.cell(), self.cell()
        self._fuel, self._deepest, self._status = self._cells(3)
        self._results = self._cells(max(width(body.definition.value.type) for body in self._bodies.values()))
        self._callees = [entry]
        """For each place to go on from, numbered in order, whose result it waits for."""
        self._slack = 0

    def listing(self) -> Listing:
        self._start()
        for body in self._bodies.values():
            self._definition(body)
        if max(len(self._callees), len(self._bodies)) >> _PLACE_BITS:
            raise NotNativeError
        tails = {name: [call.callee for call in body.block.tail_calls()] for name, body in self._bodies.items()}
        finishers = {name: set(reachable(tails, [name])) for name in tails}
        for name, body in self._bodies.items():
            self.label(f"%return{body.number}")
            self._dispatch("%after", [at for at, callee in enumerate(self._callees) if name in finishers[callee]])
        self._finish()
        lines = ["define i64 @run(ptr noalias %array) nounwind {", *self.cells, *self.lines, "}", DECLARATIONS]
        return Listing("\n".join(lines), 2 * (self._slack + 1) + len(self._results))

    def _cells(self, count: int) -> list[str]:
        return [self.cell() for _ in range(count)]

    def _address(self, base: str, offset: str | int) -> str:
        return self.value(f"getelementptr i64, ptr {base}, i64 {offset}")

    def _header(self, field: Header) -> str:
        return self._address("%array", field.value)

    def _push(self, words: Sequence[str | int]) -> None:
        top = self.value(f"load ptr, ptr {self._top}")
        for offset, word in enumerate(words):
            self.store(word, self._address(top, offset))
        self.emit(f"store ptr {self._address(top, len(words))}, ptr {self._top}")
        self._slack = max(self._slack, len(words))

    def _pop(self, count: int) -> list[str]:
        top = self._address(self.value(f"load ptr, ptr {self._top}"), -count)
        self.emit(f"store ptr {top}, ptr {self._top}")
        return [self.load(self._address(top, offset)) for offset in range(count)]

    def _dispatch(self, prefix: str, numbers: Sequence[int]) -> None:
        cases = " ".join(f"i64 {number}, label {prefix}{number}" for number in numbers)
        (word,) = self._pop(1)
        self.store(self.value(f"lshr i64 {word}, {_PLACE_BITS}"), self._depth)
        number = self.value(f"and i64 {word}, {(1 << _PLACE_BITS) - 1}")
        self.emit(f"switch i64 {number}, label %impossible [{cases}]")

    def _push_place(self, number: int) -> None:
        """Where to go on, in one word with the depth there."""
        shifted = self.value(f"shl i64 {self.load(self._depth)}, {_PLACE_BITS}")
        self._push([self.value(f"or i64 {shifted}, {number}")])

    def _start(self) -> None:
        self.emit(f"store ptr {self._address('%array', self.load(self._header(Header.TOP)))}, ptr {self._top}")
        self._end = self._address("%array", self.load(self._header(Header.END)))
        self._bound, self._max_depth = self.load(self._header(Header.BOUND)), self.load(self._header(Header.MAX_DEPTH))
        self.store(self.load(self._header(Header.DEEPEST)), self._deepest)
        self.store(_CALLS_BETWEEN_PAUSES, self._fuel)
        self._dispatch("%resume", range(len(self._bodies)))

    def _finish(self) -> None:
        self.label("%after0")
        self._push(
            [self.load(cell) for cell in self._results[: width(self._bodies[self._entry].definition.value.type)]]
        )
        self.store(Status.RETURNED.value, self._status)
        self.emit("br label %leave")
        self.label("%leave")
        top = self.value(f"load ptr, ptr {self._top}")
        here, start = (self.value(f"ptrtoint ptr {pointer} to i64") for pointer in (top, "%array"))
        self.store(self.value(f"ashr i64 {self.value(f'sub i64 {here}, {start}')}, 3"), self._header(Header.TOP))
        self.store(self.load(self._deepest), self._header(Header.DEEPEST))
        self.emit(f"ret i64 {self.load(self._status)}")
        self.lines += ["give_up:", f"ret i64 {Status.GAVE_UP.value}", "impossible:", "unreachable"]

    def _definition(self, body: _Body) -> None:
        definition, number = body.definition, body.number
        state = [*(cell for cells in body.parameters for cell in cells), self._rounds]
        for status in (Status.PAUSED, Status.TOO_DEEP, Status.OVERRAN):
            self.label(f"%{status.name}{number}")
            self.store(status.value, self._status)
            self.emit(f"br label %save{number}")
        self.label(f"%save{number}")
        self._push([*map(self.load, state)])
        self._push_place(number)
        self.emit("br label %leave")
        self.label(f"%resume{number}")
        for word, cell in zip(self._pop(len(state)), state, strict=True):
            self.store(word, cell)
        self.emit(f"br label %enter{number}")
        self.label(f"%enter{number}")
        if self._program.is_recursive(definition.name):
            self._check_index(body)
        pairs = zip(definition.parameters, body.parameters, strict=True)
        self._block(body, body.block, {term: [*map(self.load, cells)] for term, cells in pairs})

    def _check_index(self, body: _Body) -> None:
        definition, groups = body.definition, self._program.groups
        if definition.is_loop or groups[definition.name] is not groups[self._entry]:
            if not definition.is_loop or definition.is_while:
                count = self.load(self._rounds if definition.is_loop else self._depth)
                self.leave_if(self.compare("sgt", count, self._max_depth), f"%OVERRAN{body.number}")
            return
        depth, record, onward = self.load(self._depth), self.fresh(), self.fresh()
        self.emit(
            f"br i1 {self.compare('sgt', depth, self.load(self._deepest))}, label {record}, label {onward}{RARELY}"
        )
        self.label(record)
        self.store(depth, self._deepest)
        self.emit(f"br i1 {self.compare('sgt', depth, self._bound)}, label %TOO_DEEP{body.number}, label {onward}")
        self.label(onward)

    def _block(self, body: _Body, block: Block, known: Known, is_first: bool = True) -> None:
        for position, step in enumerate(block.steps):
            match step:
                case Call():
                    known = self._call(body, step, Block(block.steps[position + 1 :], block.end), known, is_first)
                    is_first = False
                case Guard() if body.definition.name in self._program.groups.get(step.callee, ()):
                    pass
                case Raise() | Guard():
                    self.leave_if(self.test(step.when, known), "%give_up")
                case Havoc():
                    raise NotNativeError
        match block.end:
            case Branch(test, yes, no):
                labels = self.fresh(), self.fresh()
                self.emit(f"br i1 {self.test(test, known)}, label {labels[0]}, label {labels[1]}")
                for label, side in zip(labels, (yes, no), strict=True):
                    self.label(label)
                    self._block(body, side, dict(known), is_first)
            case Call() as call:
                self._pass_arguments(body, call, known)
                self._burn_fuel(call)
                self.emit(f"br label %enter{self._bodies[call.callee].number}")
            case Raise():
                self.emit("br label %give_up")
            case Term() as value:
                for word, cell in zip(self.words(value, known), self._results, strict=False):
                    self.store(word, cell)
                self.emit(f"br label %return{body.number}")

    def _burn_fuel(self, call: Call) -> None:
        self.store(fuel := self.value(f"sub i64 {self.load(self._fuel)}, 1"), self._fuel)
        self.leave_if(self.compare("eq", fuel, 0), f"%PAUSED{self._bodies[call.callee].number}")

    def _pass_arguments(self, body: _Body, call: Call, known: Known) -> None:
        callee = self._bodies[call.callee]
        for argument, cells in zip(call.arguments, callee.parameters, strict=True):
            for word, cell in zip(self.words(argument, known), cells, strict=True):
                self.store(word, cell)
        added = depth_added(self._program, body.definition, callee.definition)
        self.store(0 if added is None else self.value(f"add i64 {self.load(self._depth)}, {added}"), self._depth)
        repeats = callee is body and body.definition.is_while
        self.store(self.value(f"add i64 {self.load(self._rounds)}, 1") if repeats else 0, self._rounds)

    def _call(self, body: _Body, call: Call, rest: Block, known: Known, is_first: bool) -> Known:
        """Gives what is known after the call: its result, and what `rest` needs of the terms from before."""
        after, number = f"%after{len(self._callees)}", self._bodies[call.callee].number
        made = None if call.when is TRUE else self.test(call.when, known)
        kept = _still_needed(rest, known)
        later = [part.callee for part in rest.parts() if isinstance(part, Call)]
        counters = [self._rounds] * (body.definition.is_loop and body.definition.name in later)
        saved = [*map(self.load, counters), *(word for term in kept for word in known[term])]
        self._push(saved)
        if made:
            for cell in self._results:
                self.store(0, cell)
            self.emit(f"br i1 {made}, label {(onward := self.fresh())}, label {after}")
            self.label(onward)
        self._push_place(len(self._callees))
        self._callees.append(call.callee)
        self._pass_arguments(body, call, dict(known))
        # The size of the array limits a chain of first calls. Any other long run makes later calls, or tail calls.
        if not is_first:
            self._burn_fuel(call)
        full = self.value(f"icmp ugt ptr {self.value(f'load ptr, ptr {self._top}')}, {self._end}")
        self.emit(f"br i1 {full}, label %PAUSED{number}, label %enter{number}{RARELY}")
        self.label(after)
        words = iter(self._pop(len(saved)))
        for cell in counters:
            self.store(next(words), cell)
        restored = {term: [next(words) for _ in known[term]] for term in kept}
        return restored | {call.result: [*map(self.load, self._results[: width(call.result.type)])]}


def _still_needed(rest: Block, known: Known) -> list[Term]:
    """The known terms from which the terms of `rest` are computed. Constants cost nothing to make again."""
    roots: list[Term] = []
    for part in rest.parts():
        roots += [part] if isinstance(part, Term) else [part.when, *getattr(part, "arguments", ())]
    used = [*roots, *(argument for term in subterms(roots, known) for argument in term.args)]
    return [term for term in dict.fromkeys(used) if term in known and any(word[0] == "%" for word in known[term])]


def write_program(program: Program, entry: str) -> Listing:
    """Raises `NotNativeError` unless `entry`, and all that it calls, works on integers alone."""
    return _ProgramWriter(program, entry).listing()
