"""Values of terms at many small points at once. A conjecture is tried on these before its proof is sought."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from random import Random

from pdefs.obligations.ir import integers, logic
from pdefs.obligations.ir.evaluator import Arguments, Cycled, Evaluator, Raised, Returned, Run
from pdefs.obligations.ir.terms import CONSTANT, VARIABLE, Term, subterms, variables
from pdefs.obligations.ir.types import BOOL, INT, STR, Atom, Seq, Type, UndeterminedError, Union, Unknown, Value, parts
from pdefs.obligations.theory.symbols import Role
from pdefs.obligations.theory.walks import IF
from pdefs.solver.lemmas.knowledge import Knowledge

Column = tuple[Value, ...]
"""A term's value at each point, with None where it has none or is not known."""

_BUDGET = 80
_TESTS = 160
_FEWEST_WITNESSES = 6


class Runner:
    """Runs short calls, each only once."""

    def __init__(self, knowledge: Knowledge) -> None:
        self.knowledge = knowledge
        self.evaluator = Evaluator(knowledge.program)
        self._runs: dict[tuple[str, Arguments], Run] = {}
        self._landmarks: list[int] = []
        self._drawn: dict[tuple[Type, int, int, bool], Column] = {}

    def run(self, name: str, arguments: Arguments) -> Run:
        if (name, arguments) not in self._runs:
            self._runs[name, arguments] = self.evaluator.run(name, arguments, _BUDGET)
        return self._runs[name, arguments]

    def value(self, role: Role, name: str, *arguments: Value) -> Value:
        run = self.run(name, arguments)
        if isinstance(run, Returned):
            return run.value if role is Role.LOGICAL else run.depth if role is Role.MEASURE else True
        return False if role is Role.DOMAIN and isinstance(run, Raised | Cycled) else None

    def samples(self, over: Sequence[Term], count: int = _TESTS, *, natural: bool = False) -> Samples:
        """Random points. The n-th variable of a type always has the same values, so that few calls are new."""
        columns = {}
        for place, each in enumerate(over):
            key = each.type, [other.type for other in over[:place]].count(each.type), count, natural
            if key not in self._drawn:
                random = Random(f"{key[1]} {each.type == INT} {self.knowledge.prover.settings.seed}")
                self._drawn[key] = tuple(draw(random, each.type, 4, self._numbers(at, natural)) for at in range(count))
            columns[each] = self._drawn[key]
        return Samples(self, columns, count)

    def note_constants(self, terms: Iterable[Term]) -> None:
        """Some later points will be near the large numbers that these terms compare with."""
        tests = [each for each in subterms(terms) if each.op in (integers.LE, integers.LT, logic.EQ)]
        large = [arg.data for test in tests for arg in test.args if arg.op is CONSTANT and abs(arg.data) > 4]
        self._landmarks += [value + step for value in large for step in (-2, -1, 0, 1, 2, 12)]
        self._drawn = {} if large else self._drawn

    def _numbers(self, point: int, natural: bool) -> Sequence[int]:
        """What the numbers of a point are drawn from. A narrow range makes them meet, as premises often ask."""
        if self._landmarks and point % 5 == 4:
            return self._landmarks
        return (range(3), range(8), range(1, 4), range(5) if natural else range(-3, 5))[point % 4]

    def is_plausible(self, premises: Sequence[Term], conclusion: Term) -> bool:
        """Whether the conclusion is never false where the premises hold, and is seen to be true several times."""
        samples = self.samples(variables(*premises, conclusion))
        for premise in premises:
            samples = samples.where(premise)
        values = samples.column(conclusion)
        return False not in values and values.count(True) >= _FEWEST_WITNESSES


class Samples:
    def __init__(self, runner: Runner, columns: dict[Term, Column], count: int) -> None:
        self.runner, self.count = runner, count
        self._given = columns
        self._columns = dict(columns)
        self._masks: dict[Term, int] = {}

    def column(self, root: Term) -> Column:
        if root not in self._columns:
            for term in subterms([root], self._columns):
                self._columns[term] = self._computed(term)
        return self._columns[root]

    def mask(self, condition: Term) -> int:
        """A bit for each point at which a condition holds."""
        if condition not in self._masks:
            self._masks[condition] = sum(1 << at for at, value in enumerate(self.column(condition)) if value is True)
        return self._masks[condition]

    def where(self, condition: Term, most: int = _TESTS) -> Samples:
        """The first few points at which a condition holds."""
        return self._at([index for index, value in enumerate(self.column(condition)) if value is True][:most])

    def where_known(self, term: Term, most: int = _TESTS) -> Samples:
        return self._at([index for index, value in enumerate(self.column(term)) if value is not None][:most])

    def _at(self, indices: list[int]) -> Samples:
        columns = {term: tuple(column[index] for index in indices) for term, column in self._given.items()}
        return Samples(self.runner, columns, len(indices))

    def _computed(self, term: Term) -> Column:
        op, columns = term.op, [self._columns[arg] for arg in term.args]
        rows = zip(*columns, strict=True) if columns else [()] * self.count
        if op is CONSTANT or op is VARIABLE:
            return (term.data if op is CONSTANT else None,) * self.count
        if op is logic.ITE or op is IF:
            return tuple(None if test is None else yes if test else no for test, yes, no in rows)
        if op is logic.AND or op is logic.OR:
            deciding = op is logic.OR
            return tuple(deciding if deciding in row else None if None in row else not deciding for row in rows)
        if found := self.runner.knowledge.read(term):
            self.runner.knowledge.prover.clock.check()
            meaning = partial(self.runner.value, *found)
        else:
            meaning = partial(op.python, *(() if term.data is None else (term.data,)))
        values = []
        for row in rows:
            try:
                value = None if None in row else meaning(*row)
                hash(value)  # Raises if any part is unknown.
            except UndeterminedError:
                value = None
            values.append(value)
        return tuple(values)


def draw(random: Random, type_: Type, depth: int, numbers: Sequence[int]) -> Value:
    """A small value. Sorted lists are common."""
    if isinstance(type_, Atom):
        if type_ == INT:
            return random.choice(numbers)
        return random.random() < 0.5 if type_ == BOOL else random.randrange(3)
    if depth < -6:
        return Unknown()
    if isinstance(type_, Seq):
        size = random.choice((0, 1, 1, 2, 2, 3, 3, 4, 5)) if depth > 1 else random.randrange(3 if depth > 0 else 1)
        if type_ == STR:
            return tuple(random.choice(b"aab c") for _ in range(size))
        items = [draw(random, type_.item, depth - 2, numbers) for _ in range(size)]
        return tuple(sorted(items) if type_.item == INT and random.random() < 0.35 else items)
    if isinstance(type_, Union):
        members = list(enumerate(type_.members))
        flat = [each for each in members if all(isinstance(part, Atom) for part in parts(each[1]))]
        deep = [each for each in members if each not in flat]
        index, member = random.choice((deep if random.randrange(5) < depth else flat) or members)
        return index, draw(random, member, depth - 1, numbers)
    return tuple(draw(random, part, depth, numbers) for part in parts(type_))
