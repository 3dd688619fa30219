"""Guess invariants and summaries without sample runs, for code that cannot be run because it is not modelled.

The guesses are about the likely measures: a call "never moves back", "advances", or "advances unless it returns
None". A second, wider round also relates any two quantities, and makes facts depend on the definition's own tests.
"""

from collections.abc import Iterator
from itertools import combinations, permutations, product

from pdefs.obligations.ir import records, sequences
from pdefs.obligations.ir.graphs import reachable
from pdefs.obligations.ir.integers import add, as_int, ge, le, lt, max_
from pdefs.obligations.ir.logic import and_, conjuncts, eq, implies, not_, or_
from pdefs.obligations.ir.program import Call, Definition, Havoc, Program
from pdefs.obligations.ir.terms import FALSE, TRUE, VARIABLE, Term, substitute, variables
from pdefs.obligations.ir.types import BOOL, NONE, Seq, Union
from pdefs.solver.core.conditions import falls
from pdefs.solver.core.endings import START
from pdefs.solver.searches.gauges import Gauges
from pdefs.solver.searches.invariants import Guesses
from pdefs.solver.searches.linear import linear
from pdefs.solver.searches.origins import fields
from pdefs.solver.searches.vocabulary import flags, tests

_MOST_FLAGS = 5
_MOST_TESTS = 6
_MOST_PAIRED = 6
_MOST_GUESSES = 300


def never_rises(before: Term, after: Term) -> Term:
    """In the order of measures, where all negative numbers are one."""
    return or_(le(after, before), lt(after, 0))


def with_lookahead(gauges: Gauges, definition: Definition) -> list[tuple[Term, Term]]:
    """Each measure with each flag that may say that one more item is held, as a parser holds its next token."""
    held = [each for p in definition.parameters if p in gauges.moving for each in _holding(p)]
    pairs = product(gauges.of(definition.name)[:4], held[:4])
    return [(gauge, flag) for gauge, flag in pairs if set(variables(flag)).isdisjoint(variables(gauge))][:6]


def _holding(parameter: Term) -> list[Term]:
    if isinstance(parameter.type, Union) and NONE in parameter.type.members:
        return [not_(records.is_member(parameter, parameter.type.members.index(NONE)))]
    return [ge(sequences.length(parameter), 1)] if isinstance(parameter.type, Seq) else _literals(flags(parameter))


def counting_in(gauge: Term, flag: Term) -> Term:
    return add(max_(gauge, 0), as_int(flag))


def guesses(gauges: Gauges, *, wide: bool) -> dict[str, Guesses]:
    found = {}
    inherited = _inherited(gauges)
    awaited = _awaited(gauges.program)
    for name, definition in gauges.program.definitions.items():
        invariants = [*inherited[name], *_invariants(gauges, definition, wide)]
        summaries = list(_summaries(gauges, definition, wide)) if name in awaited else []
        found[name] = Guesses(_distinct(invariants), _distinct(summaries))
    return found


def _awaited(program: Program) -> set[str]:
    """The definitions after whose return something more may be called."""
    first = [call.callee for each in program.definitions.values() for call in _before_others(each)]
    return set(reachable(program.callees, first))


def _before_others(definition: Definition) -> Iterator[Call]:
    later = [step for step in definition.steps if isinstance(step, Call) or (isinstance(step, Havoc) and step.may_hang)]
    return (step for step in later[:-1] if isinstance(step, Call) and definition.name != START)


def _distinct(terms: list[Term]) -> list[Term]:
    return [term for term in dict.fromkeys(terms) if term is not TRUE][:_MOST_GUESSES]


def _literals(conditions: Iterator[Term] | list[Term]) -> list[Term]:
    return [literal for condition in conditions for literal in (condition, not_(condition))]


def _is_signed(quantity: Term) -> bool:
    return quantity.op not in (sequences.LENGTH, records.SIZE)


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
    bounds += [ge(each, 1) for each in quantities if each.op is not records.SIZE]
    bounds += [ge(gauge, 0) for gauge in gauges.of(definition.name) if len(linear(gauge).coefficients) > 1]
    yield from [*bounds, *own]
    if wide:
        yield from (ge(each, least) for each in quantities if _is_signed(each) for least in (-1, 2))
        yield from (order(a, b) for a, b in permutations(quantities[:_MOST_PAIRED], 2) for order in (le, lt))
        rooms = [ge(gauge, 1) for gauge in gauges.of(definition.name)]
        yield from (implies(flag, bound) for flag in own for bound in [*bounds, *rooms])


def _summaries(gauges: Gauges, definition: Definition, wide: bool) -> Iterator[Term]:
    results = fields(definition.result)
    outcomes = [each for part in results for each in flags(part)][:_MOST_FLAGS]
    returned = [each for part in results for each in gauges.quantities(part)]
    guards = [*gauges.entering[definition.name], *_literals(outcomes)]
    guards += [and_(a, b) for x, y in combinations(outcomes[:3], 2) for a in (x, not_(x)) for b in (y, not_(y))]
    guards += [ge(each, 1) for each in returned if each.op is sequences.LENGTH][:2]
    moves = [(g, after) for g in gauges.of(definition.name) for after in gauges.afterwards(definition, g)]
    asked = [step.when for step in definition.steps] + [part for part in fields(definition.value) if part.type == BOOL]
    given = set(definition.parameters)
    own = [test for test in tests([*asked, definition.value]) if given.issuperset(variables(test))][:_MOST_TESTS]
    if wide:
        guards += [*_literals(own), *(ge(each, least) for each in returned if _is_signed(each) for least in (0, 1))]
        moves += _with_flags(gauges, definition)
    signs = [
        ge(each, least) for each in returned if each.op is not records.SIZE for least in (0, 1)[not _is_signed(each) :]
    ]
    yield from [FALSE, *_literals(outcomes), *signs]
    for part, sources in zip(results, gauges.origins.results[definition.name], strict=True):
        yield from (eq(part, each) for each in sources[:1] if each.type == part.type)
        for a, b in product(gauges.quantities(part), (q for each in sources for q in gauges.quantities(each))):
            yield from (le(a, b), le(b, a)) if wide or (_is_signed(a) and _is_signed(b)) else ()
            yield from (lt(a, b), lt(b, a)) if wide else ()
    for before, after in moves:
        yield from (never_rises(before, after), falls([before], [after]), ge(after, 0))
        yield implies(ge(before, 1), falls([before], [after]))
    for guard in guards:
        yield from (implies(guard, falls([before], [after])) for before, after in moves)
    for guard in guards if wide else _literals(outcomes):
        yield from (implies(guard, never_rises(before, after)) for before, after in moves)
        yield from (implies(guard, sign) for sign in signs)
        yield from (implies(guard, ge(room, 1)) for room in [after for _, after in moves] or gauges.of(definition.name))
    if wide:
        yield from (implies(guard, test) for guard in _literals(outcomes) for test in _literals(own))
        yield from (le(sequences.length(p), 1) for p in results if isinstance(p.type, Seq))


def _with_flags(gauges: Gauges, definition: Definition) -> Iterator[tuple[Term, Term]]:
    results = list(zip(fields(definition.result), gauges.origins.results[definition.name], strict=True))
    for gauge, flag in with_lookahead(gauges, definition):
        (holder,) = variables(flag)
        alike = [(part, holder in sources) for part, sources in results if part.type == holder.type]
        heirs = [part for part, continues in alike if continues] or [part for part, _ in alike]
        for after, heir in product(gauges.afterwards(definition, gauge)[:1], heirs[-2:]):
            yield counting_in(gauge, flag), counting_in(after, substitute(flag, {holder: heir}))
