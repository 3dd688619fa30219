"""What a change to one list may do to the values that are, or hold, that list under other names."""

from dataclasses import dataclass
from functools import reduce

from pdefs.obligations.frontend.lattice import NOTHING, fits, is_list, item_type, join, members, types_within
from pdefs.obligations.frontend.state import SHARED, Contents, Origins
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, STR, Class, Seq, Tuple, Type, Union, parts

Retyping = tuple[Type, Type]
"""The type of a list before a change, and after it."""


@dataclass(frozen=True)
class Change:
    """Some list with these origins is changed. If there are no `types`, it is by code that is not modelled."""

    origins: Origins
    resizes: bool
    types: Retyping | None = None
    by_callee: bool = False

    def may_be(self, held: Contents) -> bool:
        """Whether `held` may be the list that is changed."""
        lists = filter(is_list, members(held.term.type))
        return bool(held.own & self.origins) and any(not self.types or _alike(each, self.types[0]) for each in lists)

    def may_be_inside(self, held: Contents) -> bool:
        lists = (each for part in _inner_types(held.term.type) for each in types_within(part) if is_list(each))
        return bool(held.inner & self.origins) and any(not self.types or is_view(each, self.types[0]) for each in lists)

    def type_of(self, held: Contents) -> Type | None:
        """The type of `held` after the change. Nothing, if a record's list may get items that its type forbids."""
        # Parameters of different types are given different lists, as far as their items go.
        strict = not self.by_callee and held.origins & self.origins <= SHARED

        def own(type_: Type) -> Type:
            if not self.types:
                return Seq("list", OPAQUE) if type_ == Seq("list", NOTHING) else type_
            before, after = self.types
            return join(type_, after) if type_ == before or (not strict and is_view(type_, before)) else type_

        def widened(type_: Type, itself: bool, inside: bool) -> Type:
            match type_:
                case Union(choices):
                    return reduce(join, (widened(each, itself, inside) for each in choices))
                case Tuple(items) if inside:
                    return Tuple(tuple(widened(each, True, True) for each in items))
                case Seq(kind, item) if kind != "str":
                    filled = Seq(kind, item_type([widened(item, True, True)])) if inside else type_
                    return join(filled, own(type_)) if itself and kind == "list" else filled
            return type_

        inside = self.may_be_inside(held)
        records = [each for each in types_within(held.term.type) if inside and isinstance(each, Class)]
        if any(own(each) != each for record in records for each in types_within(record) if is_list(each)):
            return None
        return widened(held.term.type, self.may_be(held), inside)


def is_view(a: Type, b: Type) -> bool:
    """Whether one list can be known under both types: one is the other, widened."""
    return fits(a, b) or fits(b, a)


def _alike(a: Type, b: Type) -> bool:
    """False if one is a list of lists or records, and the other of plain values."""
    items = {parts(a)[0], parts(b)[0]}
    return not (any(is_list(each) or isinstance(each, Class) for each in items - {NONE}) and items & {INT, BOOL, STR})


def _inner_types(type_: Type) -> list[Type]:
    return [part for each in members(type_) for part in parts(each)]
