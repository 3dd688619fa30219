"""Guesses taken from what the user wrote: guards, `ensures`, `@total` claims and theorems.

They are only guesses, so a caller gains from its callee's claims without trusting them: what it uses is proved again.
"""

from collections.abc import Iterator, Mapping, Sequence

from pdefs.obligations.claims import ensures_of
from pdefs.obligations.ir.integers import max_, min_
from pdefs.obligations.ir.logic import and_, conjuncts, implies
from pdefs.obligations.ir.program import Function, Program, Total, domain_symbol
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, substitute, symbol, variables
from pdefs.obligations.ir.types import BOOL
from pdefs.obligations.paths import result_of
from pdefs.solver.core.certificates import Proof
from pdefs.solver.searches.invariants import Guesses

Hints = Mapping[str, Guesses]


def measure_of(total: Total) -> tuple[Term, ...] | None:
    """The claim's measure, in lexicographic order. Multisets of one size compare as they do when sorted."""
    if total.measure is None or total.order == "lexicographic":
        return total.measure
    terms = list(total.measure)
    for end in range(len(terms) - 1, 0, -1):
        for index in range(end):
            a, b = terms[index : index + 2]
            terms[index : index + 2] = max_(a, b), min_(a, b)
    return tuple(terms)


def given_measures(program: Program, group: Sequence[str]) -> list[dict[str, tuple[Term, ...]]]:
    """The measures in a group's `@total` claims: the first of each function, then the second, and so on."""
    found: dict[int, dict[str, tuple[Term, ...]]] = {}
    for name in group:
        function = program.functions.get(name)
        measures = map(measure_of, function.totals if isinstance(function, Function) else ())
        for index, measure in enumerate(filter(None, measures)):
            found.setdefault(index, {})[name] = measure
    return list(found.values())


def stated(whole: Program, program: Program) -> Hints:
    """The guesses for `program`, which is a part of `whole`."""
    found = {name: Guesses() for name in program.definitions}
    for name in program.definitions:
        if isinstance(function := whole.functions.get(name), Function):
            for condition in (function.valid, function.guard, *(total.when for total in function.totals)):
                found[name].invariants += [condition, *conjuncts(condition)]
            ensures = ensures_of(whole, function)
            found[name].summaries += [*conjuncts(ensures), implies(function.guard, ensures)]
    for function in whole.functions.values():
        if isinstance(function, Function) and function.theorem:
            for name, summary in _as_summary(whole, function):
                if name in found:
                    found[name].summaries.append(summary)
    return found


def _as_summary(program: Program, theorem: Function) -> Iterator[tuple[str, Term]]:
    """A theorem about one call on its own parameters says what such a call returns."""
    body = program.definitions[theorem.name]
    calls = [call for call in body.calls if call.when is not FALSE]
    if len(calls) != 1 or set(calls[0].arguments) != set(body.parameters):
        return
    call = calls[0]
    callee = program.definitions[call.callee]
    claim = substitute(theorem.value, {theorem.result: body.value})
    if claim.type == BOOL:
        bindings = dict(zip(call.arguments, callee.parameters, strict=True))
        bindings |= {call.result: result_of(callee), symbol(domain_symbol(callee.name), call.arguments, BOOL): TRUE}
        summary = substitute(implies(and_(theorem.guard, call.when), claim), bindings)
        if set(variables(summary)) <= {*callee.parameters, result_of(callee)}:
            yield callee.name, summary


def from_proof(proof: Proof) -> Hints:
    return {
        name: Guesses(list(conjuncts(contract.invariant)), list(conjuncts(contract.summary)))
        for name, contract in proof.contracts.items()
    }


def merged(*all_hints: Hints) -> Hints:
    total: dict[str, Guesses] = {}
    for hints in all_hints:
        for name, more in hints.items():
            known = total.setdefault(name, Guesses())
            known.invariants += more.invariants
            known.summaries += more.summaries
    return total
