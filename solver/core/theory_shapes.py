"""One proof of the theory for all recursions of a shape. The shape is how many calls a body makes within its group.

    shape(x):  raise?  call?  raise?  ...  call?  raise?  value

Here the conditions, the arguments and the value are uninterpreted functions of `x` and the results so far, and all
values are of one uninterpreted sort. A group in which no body has more calls is one interpretation of that: `x` holds
a member's name and its arguments; each `raise` stands for all the steps between two calls, which depend on nothing
else, and happens if one of them does not return; and the calls that are left over are never made. So the group
inherits every proof about the shape.
"""

from dataclasses import replace

from pdefs.obligations.ir.program import Call, Definition, Program, Raise, Step
from pdefs.obligations.ir.terms import TRUE, variable
from pdefs.obligations.ir.types import OPAQUE
from pdefs.obligations.theory.construction import Theory
from pdefs.obligations.theory.skeleton import skeleton
from pdefs.report import THEORY_KINDS, Span
from pdefs.solver.core.theory_proofs import proved_kinds
from pdefs.solver.smt.prover import Prover

_NAME = "shape"
_NOWHERE = Span(1, 1, 1, 1)


def calls_in_shape(program: Program, name: str) -> int:
    """For the group of the definition `name`. It is a power of two, so that there are few shapes."""
    group = program.groups[name]
    most = max(sum(program.groups[callee] is group for callee in program.callees[member]) for member in group)
    return 1 << max(most - 1, 0).bit_length()


def shape(calls: int) -> Theory:
    x = variable("x", OPAQUE)
    raises = Raise(TRUE, _NOWHERE, "", "", crash=False)
    steps: list[Step] = [raises]
    for _ in range(calls):
        steps += [Call(TRUE, _NOWHERE, _NAME, (x,), variable("result", OPAQUE)), replace(raises)]
    body = Definition(_NAME, _NAME, _NOWHERE, (x,), tuple(steps), x)
    return skeleton(Theory({_NAME: body}, {_NAME: x})).theory


class Shapes:
    """The shapes that have been tried. Each has a prover of its own, so it does not matter who asks first."""

    def __init__(self) -> None:
        self._proved: dict[int, bool] = {}

    def prove(self, program: Program, name: str, asking: Prover) -> bool:
        """Whether all the obligations hold of the group of `name`. Raises `OutOfTimeError`."""
        calls = calls_in_shape(program, name)
        if calls not in self._proved:
            prover = Prover(asking.settings)
            prover.clock = asking.clock
            self._proved[calls] = proved_kinds(shape(calls), THEORY_KINDS, prover, _NAME) == list(THEORY_KINDS)
        return self._proved[calls]
