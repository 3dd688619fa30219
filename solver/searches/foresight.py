"""Guess invariants and summaries without sample runs, for code that cannot be run because it is not modelled.

The guesses are about the likely measures, and come in rounds, each only if those before were not enough.
"""

from collections.abc import Iterable, Iterator
from enum import Enum, auto
from itertools import combinations, permutations, product, takewhile

from pdefs.obligations.ir import records, sequences
from pdefs.obligations.ir.graphs import reachable
from pdefs.obligations.ir.integers import add, as_int, ge, le, lt, max_
from pdefs.obligations.ir.logic import OR, and_, conjuncts, eq, implies, not_, or_
from pdefs.obligations.ir.program import Call, Definition, Havoc, Program
from pdefs.obligations.ir.terms import FALSE, TRUE, VARIABLE, Term, substitute, variables
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, Seq, Union
from pdefs.solver.core.certificates import Proof
from pdefs.solver.core.conditions import falls
from pdefs.solver.core.endings import START
from pdefs.solver.searches.gauges import Gauges
from pdefs.solver.searches.invariants import Guesses
from pdefs.solver.searches.linear import linear
from pdefs.solver.searches.origins import fields
from pdefs.solver.searches.vocabulary import flags, tests

_FEW_MOVES = 2
_SMALL_GROUP = 4
_MOST_FLAGS = 5
_MOST_TESTS = 6
_MOST_PAIRED = 6
_MOST_GUESSES = 300

_Move = tuple[Term, Term]
"""A measure, and the same on the result."""


class Round(Enum):
    PLAIN = auto()
    """Signs and bounds; a call "never moves back", or "advances"."""
    GUARDED = auto()
    """What never moves back "advances unless it returns None", or "advances if its loop is entered". A
    definition with few measures has these guesses from the start."""
    WIDE = auto()
    """Any two quantities are compared, a held item is counted in, and facts depend on the definition's own tests."""


def never_rises(before: Term, after: Term) -> Term:
    """In the order of measures, where all negative numbers are one."""
    return or_(le(after, before), lt(after, 0))


def with_lookahead(gauges: Gauges, definition: Definition) -> list[tuple[Term, Term]]:
    """Each measure with each flag that may say that one more item is held, as a parser holds its next token."""
    rooms_first = sorted(gauges.of(definition.name), key=lambda gauge: len(linear(gauge).coefficients) != 2)
    pairs = product(rooms_first[:4], holding(gauges, definition)[:4])
    return [(gauge, flag) for gauge, flag in pairs if set(variables(flag)).isdisjoint(variables(gauge))][:6]


def holding(gauges: Gauges, definition: Definition) -> list[Term]:
    return [each for p in definition.parameters if p in gauges.moving for each in _holding(p)]


def _holding(parameter: Term) -> list[Term]:
    if isinstance(parameter.type, Union) and NONE in parameter.type.members:
        choices = parameter.type.members
        # At the end of its input, a lexer may hold an empty string.
        texts = [
            (index, records.project(parameter, index)) for index, each in enumerate(choices) if isinstance(each, Seq)
        ]
        filled = [and_(records.is_member(parameter, index), *_holding(text)) for index, text in texts]
        # What is not modelled on entry may be a number from the first round on.
        vague = [records.is_member(parameter, choices.index(OPAQUE))] if {OPAQUE, INT} <= set(choices) else []
        return [not_(records.is_member(parameter, choices.index(NONE))), *([or_(*filled)] if filled else []), *vague]
    return [ge(sequences.length(parameter), 1)] if isinstance(parameter.type, Seq) else _literals(flags(parameter))


def counting_in(gauge: Term, flag: Term) -> Term:
    return add(max_(gauge, 0), as_int(flag))


def guesses(gauges: Gauges, round_: Round, known: Proof, waiting: Iterable[str]) -> dict[str, Guesses]:
    """Those that are not yet `known`. Summaries are only for what the definitions that are `waiting` call."""
    found = {}
    inherited, awaited = _inherited(gauges), _awaited(gauges.program, waiting)
    for name, definition in gauges.program.definitions.items():
        contract = known.contract(name)
        held = {*conjuncts(contract.invariant), *conjuncts(contract.summary), contract.summary}
        invariants = [*inherited[name], *_invariants(gauges, definition, round_ is Round.WIDE)]
        summaries = _Summaries(gauges, definition, held).of(round_) if name in awaited and FALSE not in held else []
        found[name] = Guesses(_new(invariants, held), _new(summaries, held))
    return found


def rounds(gauges: Gauges) -> list[Round]:
    """Those that have something new to offer."""
    definitions = (gauges.program.definitions[name] for name in _awaited(gauges.program, gauges.program.definitions))
    moves = (sum(len(gauges.afterwards(each, gauge)) for gauge in gauges.of(each.name)) for each in definitions)
    return list(Round) if any(count > _FEW_MOVES for count in moves) else [Round.PLAIN, Round.WIDE]


def _awaited(program: Program, waiting: Iterable[str]) -> set[str]:
    """The definitions after whose return something more may be called."""
    first = [call.callee for name in waiting for call in _before_others(program.definitions[name])]
    return set(reachable(program.callees, first))


def _before_others(definition: Definition) -> Iterator[Call]:
    later = [step for step in definition.steps if isinstance(step, Call) or (isinstance(step, Havoc) and step.may_hang)]
    return (step for step in later[:-1] if isinstance(step, Call) and definition.name != START)


def _new(terms: list[Term], held: set[Term]) -> list[Term]:
    return [term for term in dict.fromkeys(terms) if not _is_among(term, held)][:_MOST_GUESSES]


def _is_among(term: Term, held: set[Term]) -> bool:
    return held.issuperset(conjuncts(term)) or (term.op is OR and any(held.issuperset(conjuncts(a)) for a in term.args))


def _literals(conditions: Iterator[Term] | list[Term]) -> list[Term]:
    return [literal for condition in conditions for literal in (condition, not_(condition))]


def _is_signed(quantity: Term) -> bool:
    return quantity.op not in (sequences.LENGTH, records.SIZE)


def _rooms(measures: Iterable[Term]) -> list[Term]:
    """That there is some way to go. Of a size that says nothing."""
    return [ge(each, 1) for each in measures if each.op is not records.SIZE]


def _inherited(gauges: Gauges) -> dict[str, list[Term]]:
    """What a caller knows of the variables that it passes on, however far down."""
    program = gauges.program
    found: dict[str, dict[Term, None]] = {name: {} for name in program.definitions}
    for name in [*reversed(list(program.groups))] * 2:
        definition = program.definitions[name]
        for call in definition.calls:
            passed: dict[Term, Term] = {}
            for parameter, argument in zip(program.definitions[call.callee].parameters, call.arguments, strict=True):
                home = argument if argument.op is VARIABLE else gauges.origins.home(argument)
                if home is not None and (home is argument or home not in passed):
                    passed[home] = parameter
            for test in [*found[name], *conjuncts(call.when)] if call.callee != name else ():
                if len(found[call.callee]) < _MOST_TESTS and passed.keys() >= set(variables(test)):
                    found[call.callee][substitute(test, passed)] = None
    return {name: list(each) for name, each in found.items()}


def _invariants(gauges: Gauges, definition: Definition, wide: bool) -> Iterator[Term]:
    quantities = [each for parameter in definition.parameters for each in gauges.quantities(parameter)]
    own = _literals([each for parameter in definition.parameters for each in flags(parameter)][:_MOST_FLAGS])
    bounds = [ge(each, 0) for each in quantities if _is_signed(each)]
    if wide or len(gauges.program.groups[definition.name]) <= _SMALL_GROUP:
        bounds += [ge(each, 1) for each in quantities if each.op is not records.SIZE]
    bounds += [ge(gauge, 0) for gauge in gauges.of(definition.name) if len(linear(gauge).coefficients) > 1]
    yield from [*bounds, *own]
    if wide:
        yield from (ge(each, least) for each in quantities if _is_signed(each) for least in (-1, 2))
        yield from (order(a, b) for a, b in permutations(quantities[:_MOST_PAIRED], 2) for order in (le, lt))
        rooms = _rooms(gauges.of(definition.name))
        yield from (implies(flag, bound) for flag in own for bound in [*own, *bounds, *rooms])


class _Summaries:
    def __init__(self, gauges: Gauges, definition: Definition, held: set[Term]) -> None:
        self._gauges, self._definition, self._held = gauges, definition, held
        self._is_small = len(gauges.program.groups[definition.name]) <= _SMALL_GROUP
        self._changed = gauges.changed(definition)
        self._outcomes = [each for part, _ in self._changed for each in flags(part)][:_MOST_FLAGS]
        self._returned = [each for part, _ in self._changed for each in gauges.quantities(part)]
        self._moves = [(g, after) for g in gauges.of(definition.name) for after in gauges.afterwards(definition, g)]
        self._signs = [ge(each, 0) for each in self._returned if _is_signed(each)]
        self._signs += [
            ge(each, 1)
            for each in self._returned
            if each.op is not records.SIZE and (self._is_small or not self._moves)
        ]

    def of(self, round_: Round) -> list[Term]:
        few = len(self._moves) <= _FEW_MOVES
        if round_ is Round.PLAIN:
            never = [FALSE] if self._is_small else []
            return [*never, *self._plain(self._moves), *(self._guarded(self._guards(), self._moves) if few else ())]
        if round_ is Round.GUARDED:
            level = [move for move in self._moves if _is_among(never_rises(*move), self._held)]
            return list(self._guarded([TRUE, *self._guards()], level))
        return list(self._wide())

    def _plain(self, moves: list[_Move]) -> Iterator[Term]:
        definition, gauges = self._definition, self._gauges
        yield from [*_literals(self._outcomes), *self._signs]
        for part, copied in zip(fields(definition.result), gauges.copies.results[definition.name], strict=True):
            yield from [eq(part, copied)] if copied is not None else []
        for a, b in self._continued():
            yield from (le(a, b), le(b, a)) if _is_signed(a) == _is_signed(b) else ()
        for before, after in moves:
            yield from (never_rises(before, after), falls([before], [after]), ge(after, 0))

    def _continued(self) -> Iterator[_Move]:
        quantities, results = self._gauges.quantities, fields(self._definition.result)
        for part, _ in self._changed:
            sources = self._gauges.origins.results[self._definition.name][results.index(part)]
            yield from product(quantities(part), (quantity for each in sources for quantity in quantities(each)))

    def _guards(self) -> list[Term]:
        both = combinations(self._outcomes[:3], 2)
        # A result ends with a flag for each kind of exception that a caller may catch.
        raised = list(takewhile(lambda part: part.type == BOOL, reversed(fields(self._definition.result))))
        return [
            *(self._gauges.entering[self._definition.name] if self._is_small else ()),
            *_literals(self._outcomes),
            *([and_(*map(not_, raised))] if len(raised) > 2 else ()),
            *(and_(a, b) for x, y in both for a in (x, not_(x)) for b in (y, not_(y))),
            *[ge(each, 1) for each in self._returned if each.op is sequences.LENGTH][:2],
        ]

    def _guarded(self, guards: list[Term], moves: list[_Move]) -> Iterator[Term]:
        for before, after in moves:
            yield from (implies(guard, falls([before], [after])) for guard in guards)
            yield from [implies(ge(before, 1), falls([before], [after]))] if self._is_small else []
        rooms = _rooms([after for _, after in moves] or self._gauges.of(self._definition.name))
        for outcome in _literals(self._outcomes):
            yield from (implies(outcome, fact) for fact in [*self._signs, *rooms])
            yield from (
                implies(outcome, each)
                for move in self._moves
                for each in (never_rises(*move), falls(move[:1], move[1:]))
            )

    def _wide(self) -> Iterator[Term]:
        definition, moves = self._definition, [*self._with_flags(), *self._moves]
        given, asked = set(definition.parameters), [step.when for step in definition.steps]
        own = _literals([t for t in tests([*asked, definition.value]) if given.issuperset(variables(t))][:_MOST_TESTS])
        outcomes = _literals(self._outcomes)
        yield from self._plain(moves)
        yield from (each for a, b in self._continued() for each in (le(a, b), le(b, a), lt(a, b), lt(b, a)))
        yield from self._collecting()
        for entered in self._gauges.entering[definition.name] if definition.is_loop else ():
            yield from (implies(entered, each) for a, b in self._continued() for each in (lt(a, b), lt(b, a)))
        yield from self._guarded([*self._gauges.entering[definition.name], *self._guards(), *self._signs, *own], moves)
        yield from (implies(sign, never_rises(*move)) for sign in self._signs for move in moves)
        yield from (implies(outcome, test) for outcome in outcomes for test in [*outcomes, *own])

    def _collecting(self) -> Iterator[Term]:
        """That a loop adds at most one item to a list for each step that it has left, or fewer if it takes strides."""
        lengths = [(a, b) for a, b in self._continued() if a.op is sequences.LENGTH and b.op is sequences.LENGTH]
        gauges = self._gauges.of(self._definition.name)[:3] if self._definition.is_loop else []
        for (now, was), gauge in product(lengths[:3], gauges):
            yield le(now, add(was, max_(gauge, 0)))
            yield implies(ge(gauge, 2), lt(now, add(was, gauge)))

    def _with_flags(self) -> Iterator[_Move]:
        for gauge, flag in with_lookahead(self._gauges, self._definition):
            (holder,) = variables(flag)
            alike = [(part, holder in sources) for part, sources in self._changed if part.type == holder.type]
            heirs = [part for part, continues in alike if continues] or [part for part, _ in alike]
            for after, heir in product(self._gauges.afterwards(self._definition, gauge)[:1], heirs[-2:]):
                yield counting_in(gauge, flag), counting_in(after, substitute(flag, {holder: heir}))
