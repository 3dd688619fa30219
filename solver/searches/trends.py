"""Which parameters a recursion changes, and which way: `pos` only ever has something added to it.

Parameters that are passed to one another count as one. This only spares guesses, so it need not be right.
"""

from collections.abc import Iterator

from pdefs.obligations.ir import logic, records, sequences
from pdefs.obligations.ir.graphs import components, reachable
from pdefs.obligations.ir.program import Program
from pdefs.obligations.ir.terms import Term, variables
from pdefs.obligations.ir.types import INT
from pdefs.solver.searches.copies import Copies
from pdefs.solver.searches.linear import Linear, linear
from pdefs.solver.searches.origins import Origins, fields

_BOTH = (1, -1)


class Trends:
    def __init__(self, program: Program, origins: Origins, same: Copies) -> None:
        self._origins = origins
        self._results = {part for each in program.definitions.values() for c in each.calls for part in fields(c.result)}
        parameters = [parameter for each in program.definitions.values() for parameter in each.parameters]
        alike: dict[Term, list[Term]] = {parameter: [] for parameter in parameters}
        copies: dict[Term, list[Term]] = {parameter: [] for parameter in parameters}
        changed: list[Term] = []
        signs: list[tuple[Term, int]] = []
        for name, definition in program.definitions.items():
            for index, heirs in same.changed(definition):
                changed += heirs
                signs += [(each, sign) for each in heirs for sign in self._signs(fields(definition.value)[index])]
            for call in definition.calls:
                is_recursive = program.groups[call.callee] is program.groups[name]
                for parameter, argument in zip(
                    program.definitions[call.callee].parameters, call.arguments, strict=True
                ):
                    if (home := origins.home(argument)) is not None:
                        alike[home].append(parameter)
                        alike[parameter].append(home)
                    if is_recursive and (copied := same.of(argument)) is not None and copied in copies:
                        copies[copied].append(parameter)
                    elif is_recursive:
                        changed.append(parameter)
                        signs += [(parameter, sign) for sign in self._signs(argument)]
        self.moving = set(reachable(copies, changed))
        """The parameters that a recursion or a result may change."""
        self._kin = {parameter: kin[0] for kin in components(alike) for parameter in kin}
        self._ways = {(self._kin[parameter], sign) for parameter, sign in signs}

    def may_fall(self, form: Linear) -> bool:
        """For a form over parameters."""
        return any(
            not self.moving.isdisjoint(variables(atom))
            and (atom not in self._kin or (self._kin[atom], -1 if factor > 0 else 1) in self._ways)
            for atom, factor in form.coefficients.items()
        )

    def _signs(self, value: Term) -> Iterator[int]:
        """The ways in which `value` may differ from what it continues, leaving aside what calls do to it."""
        pending = [value] if value.type == INT else []
        seen = set(pending)
        for term in pending:
            form = linear(term)
            if term.op is logic.ITE:
                inner = list(term.args[1:])
            elif not form.coefficients or (term in self._origins.of(term)) or term in self._results:
                inner = []
            else:
                inner = [
                    a for a, factor in form.coefficients.items() if factor == 1 and not _is_count(a) and a is not term
                ][:1]
                rest = form - Linear(dict.fromkeys(inner, 1))
                if not inner or not all(map(_is_count, rest.coefficients)):
                    yield from _BOTH
                    return
                yield from {1 if k > 0 else -1 for k in (*rest.coefficients.values(), rest.constant) if k}
            pending += [each for each in inner if each not in seen]
            seen.update(inner)


def _is_count(atom: Term) -> bool:
    return atom.op in (sequences.LENGTH, records.SIZE)
