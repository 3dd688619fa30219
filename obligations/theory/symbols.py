"""The symbols that the theory gives to each definition."""

from collections.abc import Iterable
from enum import StrEnum

from pdefs.obligations.ir.program import Definition, domain_symbol, measure_symbol
from pdefs.obligations.ir.terms import SYMBOL, Term, symbol
from pdefs.obligations.ir.types import BOOL, INT, Type

Terms = tuple[Term, ...]


class Role(StrEnum):
    """One of a definition's functions. Those in `INDEXED_ROLES` take the index before the arguments."""

    INDEXED = "indexed"
    INDEXED_DOMAIN = "indexed_domain"
    MIN_INDEX = "min_index"
    DEPTH = "depth"
    MEASURE = "measure"
    LOGICAL = "logical"
    DOMAIN = "domain"
    COMPUTATIONAL = "computational"

    def of(self, definition: Definition, *args: Term) -> Term:
        """This function of `definition`, applied to `args`."""
        return symbol(self.symbol_name(definition.name), args, _TYPES.get(self) or definition.value.type)

    def symbol_name(self, name: str) -> str:
        if self is Role.DOMAIN:
            return domain_symbol(name)
        # No Python name holds a colon, so no function can be mistaken for one of these.
        return measure_symbol(name) if self is Role.MEASURE else f"{name}:{self}"


INDEXED_ROLES = (Role.INDEXED, Role.INDEXED_DOMAIN, Role.MIN_INDEX, Role.COMPUTATIONAL)

_TYPES = {Role.INDEXED_DOMAIN: BOOL, Role.DOMAIN: BOOL, Role.MIN_INDEX: INT, Role.DEPTH: INT, Role.MEASURE: INT}
_UNSPECIFIED = ":unspecified"


class Symbols:
    """Tells which function of which definition a term applies."""

    def __init__(self, names: Iterable[str]) -> None:
        self._known = {role.symbol_name(name): (role, name) for name in names for role in Role}

    def read(self, term: Term) -> tuple[Role, str] | None:
        return self._known.get(term.data) if term.op is SYMBOL else None


def unspecified(type_: Type) -> Term:
    """A fixed value of which nothing is known."""
    return symbol(_UNSPECIFIED, (), type_)


def is_unspecified(term: Term) -> bool:
    return term.op is SYMBOL and term.data == _UNSPECIFIED
