"""What sets a verdict apart from a look-alike: only the core can make one, and it says which program it is about."""

from dataclasses import InitVar, dataclass, field

from pdefs.obligations.ir.program import Program

SEAL = object()
"""An import contract keeps this module to the core."""


class ForgeryError(Exception):
    """Something other than the core tried to make or alter a verdict."""


@dataclass(frozen=True, eq=False)
class Sealed:
    """A verdict on `program`. The seal is not kept, so `dataclasses.replace` cannot make another from it."""

    seal: InitVar[object]
    program: Program = field(repr=False)

    def __post_init__(self, seal: object) -> None:
        if seal is not SEAL:
            raise ForgeryError(f"only the core can make a {type(self).__name__}")


def is_own(verdict: object, kind: type[Sealed], program: Program) -> bool:
    """Whether the core made `verdict`, as a `kind`, for this very program. Ask before resting anything on one."""
    return type(verdict) is kind and verdict.program is program
