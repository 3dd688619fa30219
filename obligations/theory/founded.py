"""Checks that a theory's definitions are definitions. From a circular one, everything would follow."""

from pdefs.obligations.ir.integers import le, sub
from pdefs.obligations.ir.terms import Term, subterms
from pdefs.obligations.theory.construction import D, Theory
from pdefs.obligations.theory.symbols import INDEXED_ROLES, Role
from pdefs.obligations.theory.walks import IF

_ORDER = {role: position for position, role in enumerate(Role)}


def is_well_founded(theory: Theory) -> bool:
    """Whether each function uses only those before it in `Role`, and itself only at `d - 1` where `d > 0`."""

    def uses_only_earlier(root: Term, role: Role, index: Term | None) -> bool:
        for term in subterms([root]):
            found = theory.symbols.read(term)
            earlier = found is None or _ORDER[found[0]] < _ORDER[role]
            if not (earlier or (found and found[0] is role and index is not None and term.args[0] is index)):
                return False
        return True

    for role in Role:
        for _, body in theory.equations(role):
            if role in INDEXED_ROLES and body.op is IF and body.args[0] is le(D, 0):
                branches = [(body.args[1], None), (body.args[2], sub(D, 1))]
            else:
                branches = [(body, None)]
            if not all(uses_only_earlier(branch, role, index) for branch, index in branches):
                return False
    return True
