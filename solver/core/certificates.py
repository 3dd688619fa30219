"""What searches hand to the core. It is plain data, and none of it is believed."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pdefs.obligations.ir.evaluator import Arguments
from pdefs.obligations.ir.terms import TRUE, Term


@dataclass(frozen=True)
class Contract:
    """The `invariant` holds of the parameters at every call that is made; the `summary` holds of them and
    `paths.result_of` whenever such a call returns."""

    invariant: Term = TRUE
    summary: Term = TRUE


@dataclass(frozen=True)
class Ranking:
    """A measure for each definition of a recursive group, which falls at every call within it.

    Measures are compared lexicographically, with all negative numbers taken as one least value.
    """

    measures: Mapping[str, tuple[Term, ...]]


@dataclass(frozen=True)
class Proof:
    """Why a goal holds. A definition that is not in `contracts` has the contract that says nothing."""

    contracts: Mapping[str, Contract] = field(default_factory=dict)
    rankings: tuple[Ranking, ...] = ()

    def contract(self, name: str) -> Contract:
        return self.contracts.get(name, Contract())


@dataclass(frozen=True)
class RecurrentSet:
    """The calls of `name` in `region` never end, because by `proof` they can neither return nor raise."""

    name: str
    region: Term
    proof: Proof


@dataclass(frozen=True)
class Witness:
    """A call that breaks a goal within `budget` further calls, or that by then has entered a recurrent set, with the
    call at `position` on its stack."""

    arguments: Arguments
    budget: int
    recurrent: RecurrentSet | None = None
    position: int = 0
