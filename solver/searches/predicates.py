"""The conditions from which a domain is built: ever larger pools of them, for each definition."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from pdefs.obligations.ir import integers, logic, records, sequences
from pdefs.obligations.ir.display import is_named, variable_name
from pdefs.obligations.ir.integers import mod
from pdefs.obligations.ir.logic import and_, eq, ne
from pdefs.obligations.ir.program import Program
from pdefs.obligations.ir.terms import CONSTANT, VARIABLE, Term, subterms
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE, Class, Seq, Tuple, parts
from pdefs.obligations.paths import at_call
from pdefs.solver.searches.linear import Linear, cuts, distinct_cuts, linear
from pdefs.solver.searches.vocabulary import Vocabulary, cases, pairs, tests

LEVELS = 4

_MOST = 18
_ALWAYS_DEFINED = {
    *(CONSTANT, VARIABLE, logic.NOT, logic.AND, logic.OR, logic.EQ, records.FIELD, records.IS_MEMBER),
    *(integers.LT, integers.LE, integers.ADD, integers.SUB, integers.NEG, integers.SCALE, integers.MUL),
    *(integers.DIV_BY, integers.MOD_BY, integers.BIT_AND, sequences.LENGTH, sequences.SAME, sequences.LITERAL),
}


def pools(
    program: Program, words: Mapping[str, Vocabulary], entry: str, level: int, learnt: Mapping[str, Sequence[Term]]
) -> dict[str, list[Term]]:
    """The pools of all that `entry` reaches, with the tests in `learnt`. Those of `entry` can be written as Python."""
    reached = {definition.name for definition in program.reachable([entry])}
    found: dict[str, list[Term]] = {}
    for name in (name for name in program.groups if name in reached):
        own = words[name]
        brought = [
            at_call(test, program.definitions[call.callee], call)
            for call in own.definition.calls
            if call.callee != name
            for test in found.get(call.callee, ())
        ]
        others = [test for test in tests([*brought, *learnt.get(name, ())]) if own.is_over_parameters(test)]
        forms = [*own.cuts, *(case for test in others for form in cuts(test) for case in cases(form))]
        chosen = [*own.flags, *(test for test in others if not cuts(test))]
        chosen += [form.at_least_zero() for form in distinct_cuts([*forms, *_further(own, level)])]
        if level >= 1:
            chosen += [eq(mod(form.term(), m), rest) for form, m in own.moduli if m <= 6 for rest in range(m - 1)]
            chosen += [eq(mod(form.term(), m), 0) for form, m in own.moduli if m > 6]
        if name == entry:
            names = {variable_name(parameter) for parameter in own.definition.parameters}
            chosen = [safe for test in chosen if (safe := _writable(test, names)) is not None]
        found[name] = [test for test in dict.fromkeys(chosen) if test.op is not CONSTANT][:_MOST]
    return found


def _further(words: Vocabulary, level: int) -> Iterator[Linear]:
    if not words.definition.calls:
        return
    if level >= 1:
        signed = [*words.drifts, *map(linear, words.features)]
        yield from (side for form in signed for side in (form, form - 1))
    if level >= 2:
        yield from _resolvents(words.cuts)
        yield from (side for form in map(linear, words.features[:3]) for side in (form + 1, form - 2))
        yield from (side for form in pairs(words.features[:3], sums=False) for side in (form, form - 1))
    if level >= 3:
        earlier = [after for _, after in words.successors(words.cuts)]
        yield from earlier
        yield from (after for _, after in words.successors(earlier[:4]))


def _resolvents(forms: list[Linear]) -> Iterator[Linear]:
    """What two cuts say together once a variable that they share is eliminated."""
    for a, b in combinations(forms[:6], 2):
        for atom, factor in a.coefficients.items():
            if other := b.coefficients.get(atom):
                opposed = b if factor * other < 0 else -b - 1
                yield a * abs(other) + opposed * abs(factor)


def _writable(test: Term, names: set[str]) -> Term | None:
    """`test`, behind the checks that Python needs to evaluate it without raising, if it can be written at all."""
    needs: list[Term] = []
    for term in subterms([test]):
        op, args = term.op, term.args
        if term.type == OPAQUE or (op is sequences.LENGTH and "len" in names):
            return None
        if op is VARIABLE and term.type != BOOL and not is_named(term):
            return None
        if op in (records.IS_MEMBER, records.PROJECT) and not _tells_members_apart(args[0]):
            return None
        if op is records.PROJECT:
            needs.append(records.is_member(args[0], term.data))
        elif op is sequences.ITEM:
            needs.append(sequences.has_index(*args))
        elif op in (integers.DIV, integers.MOD):
            needs.append(ne(args[1], 0))
        elif op not in _ALWAYS_DEFINED:
            return None
    return and_(*needs, test)


def _tells_members_apart(value: Term) -> bool:
    """Whether `isinstance` can tell which member of its union a value is."""
    members = parts(value.type)
    kinds = [
        m.kind if isinstance(m, Seq) else "tuple" if isinstance(m, Tuple) else INT if m == BOOL else m for m in members
    ]
    records_too = any(isinstance(member, Class) and not member.constant for member in members)
    return OPAQUE not in members and len(set(kinds)) == len(kinds) and not (records_too and "tuple" in kinds)
