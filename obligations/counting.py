"""Sees without a solver that a loop counts down, as most `for` loops do.

    loop(i, xs):  when i < len(xs) and ...: loop(i + 1, xs)        measure: len(xs) - i

The measure after the call differs from the one before by a negative constant, and a conjunct of the call's condition
differs by a constant from "the measure is not negative". Both are read off sums, in which any other term is an atom.
"""

from collections import Counter
from collections.abc import Sequence

from pdefs.obligations.ir import integers, logic
from pdefs.obligations.ir.integers import sub
from pdefs.obligations.ir.logic import conjuncts
from pdefs.obligations.ir.program import Call, Definition, Program
from pdefs.obligations.ir.terms import CONSTANT, Term, substitute

_MOST_SUMMANDS = 64


def counts_down(program: Program, name: str, measure: Sequence[Term]) -> bool:
    """Whether `name` is alone in its group, and the first part of `measure` plainly falls whenever it calls itself."""
    definition = program.definitions[name]
    if not measure or program.groups[name] != (name,):
        return False
    return all(_falls(definition, call, measure[0]) for call in definition.calls if call.callee == name)


def _falls(definition: Definition, call: Call, measure: Term) -> bool:
    after = substitute(measure, zip(definition.parameters, call.arguments, strict=True))
    bounds = (bound for test in conjuncts(call.when) if (bound := _not_negative(test)) is not None)
    return _at_least(sub(measure, after), 1) and any(_at_least(sub(measure, bound), 0) for bound in bounds)


def _not_negative(test: Term) -> Term | None:
    """A term that is at least 0 when `test` holds."""
    if test.op is logic.NOT and test.args[0].op in (integers.LT, integers.LE):
        low, high = reversed(test.args[0].args)
        strict = test.args[0].op is integers.LE
    elif test.op in (integers.LT, integers.LE):
        (low, high), strict = test.args, test.op is integers.LT
    else:
        return None
    return sub(sub(high, low), int(strict))


def _at_least(total: Term, least: int) -> bool:
    """Whether all but the constants of a sum cancel, and those come to at least `least`."""
    constant, atoms, pending = 0, Counter[Term](), [(total, 1)]
    for term, sign in pending:
        if len(pending) > _MOST_SUMMANDS:
            return False
        if term.op is integers.ADD or term.op is integers.SUB:
            pending += [(term.args[0], sign), (term.args[1], sign if term.op is integers.ADD else -sign)]
        elif term.op is CONSTANT:
            constant += sign * term.data
        else:
            atoms[term] += sign
    return constant >= least and not any(atoms.values())
