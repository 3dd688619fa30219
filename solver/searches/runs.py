"""Run the evaluator on small inputs.

Most crashes and cycles show on the first few. The calls that the runs make are also the evidence from which
invariants and summaries are guessed.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product
from random import Random

from pdefs.obligations.ir.evaluator import Arguments, Evaluator, Frame, Returned, Run, compile_terms
from pdefs.obligations.ir.program import Havoc, Program
from pdefs.obligations.ir.terms import Term
from pdefs.obligations.ir.types import (
    BOOL,
    INT,
    OPAQUE,
    STR,
    Atom,
    Class,
    Seq,
    Tuple,
    Type,
    Union,
    Unknown,
    Value,
    parts,
)
from pdefs.solver.smt.prover import Clock

_MOST_OBSERVED = 80


class Runs:
    """Calls of one definition that satisfy a condition, how they went, and the calls made on the way."""

    def __init__(self, program: Program, name: str, condition: Term, clock: Clock, *, guards: bool = False) -> None:
        self.name = name
        self.done: list[tuple[Arguments, Run]] = []
        self._clock = clock
        self._allowed = compile_terms(program.definitions[name].parameters, [condition])
        self._evaluator = Evaluator(program, stop_at_guards=guards)
        self._seen: set[str] = set()
        self._unfinished: list[Frame] = []
        self._finished: list[tuple[Frame, Value]] = []
        # The evaluator remembers no call that has an unknown argument, so those are noted as they happen.
        self._watching = any(
            any(isinstance(step, Havoc) for step in each.steps) or any(p.type == OPAQUE for p in each.parameters)
            for each in program.definitions.values()
        )

    def run(self, inputs: Iterable[Arguments], budget: int) -> None:
        for arguments in inputs:
            self._clock.check()
            key = fingerprint(arguments)
            if key not in self._seen and self._allowed(*arguments)[0] is True:
                self._seen.add(key)
                self.done.append((arguments, self.one(arguments, budget)))

    def one(self, arguments: Arguments, budget: int) -> Run:
        stack: list[Frame] = []

        def watch(event: Frame | Returned) -> None:
            if isinstance(event, Frame):
                stack.append(event)
            else:
                self._finished.append((stack.pop(), event.value))

        run = self._evaluator.run(self.name, arguments, budget, watch if self._watching else None)
        if not isinstance(run, Returned):
            self._unfinished += run.stack if len(run.stack) < 40 else [*run.stack[:24], *run.stack[-16:]]
        return run

    def results(self, name: str) -> list[Arguments]:
        """Some calls of `name` that returned: their arguments, and then their value."""
        remembered = [(*call[1], run.value) for call, run in self._evaluator.returned.items() if call[0] == name]
        return _spread(remembered or [(*f.arguments, value) for f, value in self._finished if f.name == name])

    def states(self, name: str) -> list[Arguments]:
        """The arguments of some calls of `name`."""
        unfinished = [frame.arguments for frame in self._unfinished if frame.name == name]
        return [*_spread(unfinished), *(row[:-1] for row in self.results(name))]


def _spread(rows: list[Arguments]) -> list[Arguments]:
    head = _MOST_OBSERVED // 2
    return rows if len(rows) <= _MOST_OBSERVED else [*rows[:head], *Random(0).sample(rows[head:], head)]


def fingerprint(value: Value) -> str:
    if isinstance(value, tuple):
        return f"({','.join(map(fingerprint, value))})"
    return "?" if isinstance(value, Unknown) else hex(value)


def weight(value: Value) -> int:
    """How large a value looks. Witnesses are tried, and shown, lightest first."""
    if isinstance(value, tuple):
        return sum(weight(part) + 3 for part in value)
    return 0 if isinstance(value, Unknown) else 2 * abs(int(value)) + (value < 0)


def smallest(types: Sequence[Type], count: int) -> list[Arguments]:
    """The lightest few inputs."""
    width = next((width for width in range(9, 1, -1) if width ** len(types) <= 4 * count), 2)
    grid = product(*(list(islice(_small(type_, 2), width)) for type_ in types))
    return sorted(islice(grid, 8 * count), key=weight)[:count]


def _small(type_: Type, depth: int) -> Iterator[Value]:
    match type_:
        case Seq(item=item):
            yield ()
            items = [ord("a"), ord("b")] if type_ == STR else list(islice(_small(item, depth - 1), 2 * (depth > 0)))
            yield from (each for size in (1, 2, 3) for each in product(items, repeat=size))
        case Union(members) if depth >= -2:
            choices = [
                [(index, v) for v in islice(_small(member, depth - 1), 4)] for index, member in enumerate(members)
            ]
            yield from sorted((value for values in choices for value in values), key=weight)
        case Tuple() | Class() if depth >= -2 or not parts(type_):
            yield from islice(product(*(list(islice(_small(part, depth - 1), 2)) for part in parts(type_))), 16)
        case Atom():
            yield from {INT: (0, 1, -1, 2, -2, 3, -3, 4, 5), BOOL: (False, True), OPAQUE: (Unknown(),)}.get(type_, ())


def scattered(types: Sequence[Type], constants: Sequence[int], count: int, seed: int) -> list[Arguments]:
    """Inputs of growing size, some of them near the program's own constants, lightest first."""
    random = Random(seed)

    def draw(type_: Type, size: int, depth: int) -> Value:
        match type_:
            case Seq(item=item):
                length = random.randint(0, min(size, 7)) if depth else 0
                letters = [*[c for c in constants if 32 <= c < 127][:8], *b"ab0 "]
                return tuple(
                    random.choice(letters) if type_ == STR else draw(item, size, depth - 1) for _ in range(length)
                )
            case Union(members) if depth:
                index = random.randrange(len(members))
                return index, draw(members[index], size, depth - 1)
            case Tuple() | Class() if depth:
                return tuple(draw(part, size, depth - 1) for part in parts(type_))
            case _ if type_ == INT:
                if constants and random.random() < 0.3:
                    return random.choice(constants) + random.randint(-2, 2)
                return random.randint(-size if random.random() < 0.6 else 0, size)
        return random.random() < 0.5 if type_ == BOOL else next(_small(type_, 0), Unknown())

    return sorted((tuple(draw(t, 3 + index // 4, 5) for t in types) for index in range(count)), key=weight)
