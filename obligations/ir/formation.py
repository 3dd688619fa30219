"""What it takes for IR to be well formed. `Program` checks this whenever one is made.

Everything after the front end substitutes for variables and trusts types, so on ill-formed IR a verdict or a
computed value would mean nothing. A failed check is a fault of pdefs, whatever the input was.
"""

from collections.abc import Iterable, Sequence

from pdefs.obligations.ir.terms import VARIABLE, Term, subterms, variables
from pdefs.obligations.ir.types import Type


class IllFormedError(Exception):
    """pdefs built IR that breaks its own rules."""


class Bound:
    """The variables that are bound so far in the definition `where`. It looks at each term once."""

    def __init__(self, where: str, parameters: Sequence[Term]) -> None:
        self._where = where
        self._closed: set[Term] = set()
        for parameter in parameters:
            self.bind(parameter)

    def bind(self, term: Term) -> None:
        if term.op is not VARIABLE:
            raise IllFormedError(f"in {self._where}, {term} is bound but is not a variable")
        if term in self._closed:
            raise IllFormedError(f"in {self._where}, the variable `{term.data}` is bound twice")
        self._closed.add(term)

    def use(self, root: Term, what: str, type_: Type | None = None) -> None:
        if type_ is not None and root.type != type_:
            raise IllFormedError(f"in {self._where}, {what} has the type {root.type}, not {type_}")
        for term in subterms([root], self._closed):
            if term.op is VARIABLE:
                raise IllFormedError(f"in {self._where}, {what} uses the variable `{term.data}` before it is bound")
            self._closed.add(term)


def same_types(given: Sequence[Term], wanted: Sequence[Term], what: str) -> None:
    found, expected = [term.type for term in given], [term.type for term in wanted]
    if found != expected:
        raise IllFormedError(f"{what}: expected the types {expected}, got {found}")


def is_over(term: Term, type_: Type, allowed: Iterable[Term]) -> bool:
    """Whether `term` has that type, and no variables but those allowed."""
    return term.type == type_ and set(variables(term)) <= set(allowed)
