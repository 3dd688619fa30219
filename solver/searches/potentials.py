"""Measure a list whose length stays the same: by how many of its flags are clear or set, or by its inversions.

This serves searches that mark what they have visited, and sorts that swap until nothing is out of order.
"""

from collections.abc import Iterator
from itertools import product

from pdefs.obligations.focusing import terms_of
from pdefs.obligations.ir.integers import add, as_int, le
from pdefs.obligations.ir.library import COUNT, INVERSIONS
from pdefs.obligations.ir.logic import not_
from pdefs.obligations.ir.program import Definition, Program
from pdefs.obligations.ir.records import field
from pdefs.obligations.ir.sequences import UPDATE
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, apply, subterms, variables
from pdefs.obligations.ir.types import BOOL, INT, Seq, Tuple, parts
from pdefs.obligations.paths import result_of

_FLAGS, _NUMBERS = Seq("list", BOOL), Seq("list", INT)


class Potentials:
    """The potentials that the changes to lists in a program suggest."""

    def __init__(self, program: Program) -> None:
        roots = [term for definition in program.definitions.values() for term in terms_of(definition)]
        updates = [term for term in subterms(roots) if term.op is UPDATE]
        self._marks = any(each.type == _FLAGS for each in updates)
        self._swaps = any(each.type == _NUMBERS and each.args[0].op is UPDATE for each in updates)

    def of(self, items: Term) -> list[Term]:
        if self._marks and items.type == _FLAGS:
            return [apply(COUNT, (items, flag), INT) for flag in (FALSE, TRUE)]
        return [apply(INVERSIONS, (items,), INT)] if self._swaps and items.type == _NUMBERS else []

    def measures(self, definition: Definition) -> list[Term]:
        """Those of the parameters, and of what the first call is given if that is known on entry."""
        passed = [argument for call in definition.calls[:1] for argument in call.arguments if argument.op is UPDATE]
        known = [each for each in passed if set(variables(each)) <= set(definition.parameters)]
        return [potential for each in (*definition.parameters, *known) for potential in self.of(each)]

    def summaries(self, definition: Definition) -> Iterator[Term]:
        """That a potential does not rise, and that it falls if a flag changes."""
        result = result_of(definition)
        returned = [field(result, i) for i in range(len(parts(result.type)))] if isinstance(result.type, Tuple) else []
        alike = [(old, new) for old, new in product(definition.parameters, returned) if old.type == new.type]
        flags = [pair for old, new in alike if old.type == BOOL for pair in ((old, new), (not_(old), not_(new)))]
        for old, new in alike:
            for before, after in zip(self.of(old), self.of(new), strict=True):
                yield le(after, before)
                yield from (le(add(after, as_int(now)), add(before, as_int(was))) for was, now in flags)
