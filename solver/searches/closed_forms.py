"""Summarise a counting loop by its closed form, so that a long run need not be followed step by step.

If each round adds a polynomial to each variable, SymPy sums it. The number of rounds is read off a counter, which
leaves an equation between the first and the last values. It is only a guess, pruned like any other.
"""

from functools import reduce
from typing import Any

from pdefs.obligations.ir import integers
from pdefs.obligations.ir.logic import eq
from pdefs.obligations.ir.terms import CONSTANT, Term, number, subterms, variables
from pdefs.obligations.ir.types import INT
from pdefs.solver.searches.linear import linear
from pdefs.solver.searches.vocabulary import Vocabulary

_POLYNOMIAL = (integers.ADD, integers.SUB, integers.NEG, integers.SCALE, integers.MUL)
_HIGHEST_DEGREE = 4


def closed_forms(words: Vocabulary) -> list[Term]:
    """Summaries of a loop whose result matters. There are none for any other definition."""
    if not words.result_matters or len(words.self_calls) != 1:
        return []
    updates = {
        p: a for p, a in zip(words.definition.parameters, words.self_calls[0].arguments, strict=True) if p.type == INT
    }
    gains = {p: linear(a) - linear(p) for p, a in updates.items() if _is_polynomial(a, updates)}
    finals = words.final_values
    counter = next((p for p, gain in gains.items() if gain.constant and not gain.coefficients and p in finals), None)
    if counter is None or sum(p in finals for p in gains) < 2:
        return []

    import sympy  # Half a second, so only now that it is needed.

    symbols = {term: sympy.Symbol(f"v{index}") for index, term in enumerate([*updates, *finals.values()])}
    rounds, step = sympy.symbols("rounds step")
    after: dict[Term, Any] = {}
    for _ in gains:
        for parameter, gain in gains.items():
            if parameter not in after and all(each in after for each in variables(gain.term())):
                added = _expression(gain.term(), {p: form.subs(rounds, step) for p, form in after.items()})
                after[parameter] = sympy.expand(symbols[parameter] + sympy.summation(added, (step, 0, rounds - 1)))
    count = (symbols[finals[counter]] - symbols[counter]) / gains[counter].constant
    found = []
    for parameter in (p for p in after if p in finals and p is not counter):
        zero = sympy.Poly(symbols[finals[parameter]] - after[parameter].subs(rounds, count), *symbols.values())
        if zero.total_degree() <= _HIGHEST_DEGREE:
            monomials = [
                reduce(
                    integers.mul,
                    (t for t, n in zip(symbols, powers, strict=True) for _ in range(n)),
                    number(int(factor)),
                )
                for powers, factor in zero.clear_denoms()[1].terms()
            ]
            found.append(eq(reduce(integers.add, monomials), 0))
    return found


def _is_polynomial(root: Term, known: dict[Term, Term]) -> bool:
    return all(term.op in _POLYNOMIAL or term.op is CONSTANT or term in known for term in subterms([root]))


def _expression(root: Term, values: dict[Term, Any]) -> Any:
    for term in subterms([root], values):
        args = [values[arg] for arg in term.args]
        multiplies = term.op in (integers.SCALE, integers.MUL)
        values[term] = term.data if term.op is CONSTANT else args[0] * args[1] if multiplies else term.op.python(*args)
    return values[root]
