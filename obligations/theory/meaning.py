"""Computes terms that mention the theory's symbols, to confirm counterexamples."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice, product

from pdefs.obligations.ir.evaluator import Arguments, Cycled, Evaluator, Raised, Returned, evaluate
from pdefs.obligations.ir.logic import ITE
from pdefs.obligations.ir.program import Program
from pdefs.obligations.ir.terms import SYMBOL, Term, number
from pdefs.obligations.ir.types import BOOL, INT, STR, Atom, Seq, Type, UndeterminedError, Union, Unknown, Value, parts
from pdefs.obligations.theory.construction import Theory, stated_default
from pdefs.obligations.theory.symbols import INDEXED_ROLES, Role, Symbols
from pdefs.obligations.theory.walks import IF

BUDGET = 3000
"""How many calls the evaluator may make for one question."""

_MAX_DEPTH = 12


def compute(root: Term, bindings: Mapping[Term, Value], meaning: Callable[[Term, Arguments], Value]) -> Value:
    """The value of `root`, which may be an `Unknown`. Symbols have their `meaning`; only a branch taken is computed."""
    values, stack = dict(bindings), [root]
    while stack:
        term = stack[-1]
        needed = term.args
        chooses = term.op is ITE or term.op is IF
        if chooses:
            test = values.get(needed[0])
            needed = needed[:1] if not isinstance(test, bool) else (needed[1 if test else 2],)
        if term not in values:
            if missing := [arg for arg in needed if arg not in values]:
                stack += missing
                continue
            given = tuple(values[arg] for arg in needed)
            try:
                if term.op is SYMBOL:
                    values[term] = meaning(term, given)
                else:
                    data = () if term.data is None else (term.data,)
                    values[term] = given[0] if chooses else term.op.python(*data, *given)
            except UndeterminedError:
                values[term] = Unknown()
        stack.pop()
    return values[root]


class ByRunning:
    """The logical function, domain and measure of every definition, where running it settles them."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.program = evaluator.program
        self.evaluator = evaluator
        self._symbols = Symbols(self.program.definitions)

    def __call__(self, term: Term, arguments: Arguments) -> Value:
        match self._symbols.read(term):
            case (Role.LOGICAL | Role.DOMAIN | Role.MEASURE as role, name):
                run = self.evaluator.run(name, arguments, BUDGET)
            case _:
                raise UndeterminedError
        if isinstance(run, Returned):
            return run.value if role is Role.LOGICAL else run.depth if role is Role.MEASURE else True
        if not isinstance(run, Raised | Cycled):
            raise UndeterminedError
        if role is not Role.LOGICAL:
            return 0 if role is Role.MEASURE else False
        if (default := stated_default(self.program, name)) is None:
            raise UndeterminedError
        return evaluate(default, self.program.definitions[name].parameters, arguments)


class ByDefinition:
    """The symbols of one theory, computed from its own definitions, right or wrong."""

    def __init__(self, program: Program, theory: Theory, tick: Callable[[], None] = lambda: None) -> None:
        self._theory = theory
        self._running = ByRunning(Evaluator(program))
        self._tick = tick
        self._known: dict[tuple[Role, str, Arguments], Value] = {}
        self._nesting = 0

    def __call__(self, term: Term, arguments: Arguments) -> Value:
        found = self._theory.symbols.read(term)
        return self._running(term, arguments) if found is None else self.value(*found, arguments)

    def value(self, role: Role, name: str, arguments: Arguments) -> Value:
        if (role, name, arguments) not in self._known:
            self._tick()
            # A wrong theory need not recurse on its index.
            if self._nesting > 5 * _MAX_DEPTH:
                raise UndeterminedError
            self._nesting += 1
            try:
                self._known[role, name, arguments] = self._value(role, name, arguments)
            finally:
                self._nesting -= 1
        return self._known[role, name, arguments]

    def _value(self, role: Role, name: str, arguments: Arguments) -> Value:
        f = self._theory.members[name]
        indices = [number(int(arguments[0]))] if role in INDEXED_ROLES else []
        body = self._theory.body(role.of(f, *indices, *f.parameters))
        if body is not None:
            return compute(body, dict(zip(f.parameters, arguments[len(indices) :], strict=True)), self)
        # Any sufficient index may be chosen as the depth. One above the least leaves min-index some work.
        enough = [index for index in range(_MAX_DEPTH) if self.value(Role.INDEXED_DOMAIN, name, (index, *arguments))]
        if enough:
            return enough[:2][-1]
        if self._running(Role.DOMAIN.of(f, *f.parameters), arguments):
            raise UndeterminedError
        return 0


def small_arguments(parameters: Sequence[Term], count: int) -> list[Arguments]:
    """Up to `count` argument tuples, the simplest first."""
    return list(islice(_tuples([_small(parameter.type, 3) for parameter in parameters]), count))


def _tuples(choices: Sequence[Sequence[Value]]) -> Iterator[Arguments]:
    if not choices:
        yield ()
    for rank in range(max(map(len, choices), default=0)):
        for positions in product(*(range(min(len(values), rank + 1)) for values in choices)):
            if rank in positions:
                yield tuple(values[position] for values, position in zip(choices, positions, strict=True))


def _small(type_: Type, depth: int) -> list[Value]:
    if isinstance(type_, Atom):
        return [0, 1, -1, 2, 3, -2, 4, 5, 7, 10] if type_ == INT else [False, True] if type_ == BOOL else [Unknown()]
    if depth < 0:
        return []
    if isinstance(type_, Seq):
        items = [ord("a"), ord("b")] if type_ == STR else _small(type_.item, depth - 1)[:3]
        return [value for size in range(4) for value in product(items, repeat=size)][:16]
    inner = [_small(part, depth - 1) for part in parts(type_)]
    if isinstance(type_, Union):
        return [(index, values[rank]) for rank in range(8) for index, values in enumerate(inner) if rank < len(values)]
    return list(islice(_tuples(inner), 12))
