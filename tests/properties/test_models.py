"""What an operation does in CPython is never impossible by the facts that its model gives the solver."""

import io
from random import Random
from textwrap import indent

import pytest

from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, not_, or_
from pdefs.obligations.ir.program import Raise
from pdefs.obligations.ir.terms import TRUE, number
from pdefs.obligations.lowering.translation import lower
from pdefs.obligations.paths import paths
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import Prover
from tests.generators.operations import FAMILIES

RAISED = -99
INPUTS = 6
MODULE = """import collections, io, itertools, re, struct, typing
class Seen(BaseException): pass
def f({parameters}, seen: int) -> None:
    try:
{body}
    except Exception:
        r = {raised}
    if seen is None or r == seen:
        raise Seen(r)
"""


class Trickle(io.BytesIO):
    def read(self, size=-1):
        return super().read(size if size < 0 else min(size, 2))


def real_result(source, arguments):
    scope = {}
    exec(source, scope)
    outside = {"raw": Trickle(arguments["d"])} if "raw:" in source else {}
    with pytest.raises(scope["Seen"]) as seen:
        scope["f"](**arguments | {"xs": list(arguments["xs"])}, **outside, seen=None)
    return seen.value.args[0]


def pinned(parameter, value):
    if isinstance(value, int):
        return eq(parameter, value)
    items = [number(ord(each) if isinstance(each, str) else each) for each in value]
    return seqs.same(parameter, seqs.literal(parameter.type, items))


def when_it_is_seen(source):
    """Gives the condition under which the IR has `r == seen`, for some arguments."""
    program = lower(source)
    parameters = {each.name: each.value for each in program.function("f").parameters}
    steps = paths(program.definitions["f"], TRUE, lambda _: TRUE).steps
    reached = or_(*(when for step, when in steps if isinstance(step, Raise) and step.exception.endswith("Seen")))
    return lambda **given: and_(reached, *(pinned(parameters[name], value) for name, value in given.items()))


def impossible_results(family, seed):
    """The real results that the IR rules out, and how many false ones it does."""
    grammar, prover, wrong, ruled_out = FAMILIES[family](Random(seed)), Prover(Settings(timeout=600)), [], 0
    for template in grammar.programs:
        body = FAMILIES[family](grammar.random).pick(template)
        source = MODULE.format(parameters=grammar.parameters, body=indent(body, " " * 8), raised=RAISED)
        condition = when_it_is_seen(source)
        for _ in range(INPUTS):
            arguments = grammar.arguments()
            result = real_result(source, arguments)
            if prover.proves(not_(condition(**arguments, seen=result)), None):
                wrong.append(f"{body}\n# gives {'an exception' if result == RAISED else result} for {arguments}")
                break
        ruled_out += prover.proves(not_(condition(**arguments, seen=result + 1)), None)
    return wrong, ruled_out


@pytest.mark.parametrize("family", FAMILIES)
def test_what_cpython_does_is_possible_in_the_model(family):
    wrong, ruled_out = impossible_results(family, seed=0)
    assert not wrong, "\n\n".join(wrong)
    # The facts say something: often they rule out the real result plus one.
    assert ruled_out >= len(FAMILIES[family].programs) // 10
