"""What is told apart by identity: sentinels, and the members of enumerations that have no type of their own.

if token.kind == Kind.END:          Each member has a number, and two are equal exactly when their numbers are.
"""

import ast

from pdefs.obligations.analysis.things import ForeignInstance, Instance
from pdefs.obligations.ir.logic import eq
from pdefs.obligations.ir.terms import Term, number, symbol
from pdefs.obligations.ir.types import INT, OPAQUE
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.values import Value

_BASES = [[names.Outside(f"enum.{each}")] for each in ("Enum", "IntEnum", "StrEnum")]


def _members(made: Class) -> list[str]:
    """No names, unless the text shows that they all differ, and that they compare as usual."""
    own = {name for name in made.scope.variables if name.startswith("_")} - {"__str__", "__repr__"}
    own |= made.module.patched & {"__eq__", "__ne__"}
    if (
        names.bases(made) not in _BASES
        or own
        or made.node.keywords
        or set(names.decorator_names(made)) - {"enum.unique"}
    ):
        return []
    lines = [each for each in made.node.body if isinstance(each, ast.Assign)]
    values = {getattr(each.targets[0], "id", ""): each.value for each in lines if len(each.targets) == 1}
    if len(values) < len(lines) or "" in values or any(len(made.scope.variables[e].bindings) > 1 for e in values):
        return []
    is_counted = all(names.outside(made.outer, getattr(each, "func", each)) == "enum.auto" for each in values.values())
    written = {each.value for each in values.values() if isinstance(each, ast.Constant)}
    is_spelled_apart = len({each.lower() for each in values}) == len(values)
    return list(values) if (is_counted and is_spelled_apart) or len(written) == len(values) else []


def _number_of(member: Term) -> Term:
    return symbol("the number of the member", [member], INT)


def member(b: Builder, made: Class, name: str) -> Value | None:
    if b.inlining or not b.follows_links or name not in (listed := _members(made)):
        return None
    return b.found(b.arbitrary(OPAQUE, given=lambda found: eq(_number_of(found), number(listed.index(name)))))


def are_one_member(b: Builder, left: Value, right: Value) -> Term | None:
    """None unless both are members of one such enumeration."""
    match list((left.things or {None}) | (right.things or {None})):
        case [Instance(made)] if b.term(left).type == b.term(right).type == OPAQUE and _members(made):
            return eq(_number_of(b.term(left)), _number_of(b.term(right)))
    return None


def is_sentinel(value: Value) -> bool:
    """Whether it is what `object()` gives. Its term is then that of no other object."""
    match list(value.things or ()):
        case [ForeignInstance("builtins.object")]:
            return value.cell is not None
    return False
