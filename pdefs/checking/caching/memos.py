"""What is remembered of one step of the solver: what it read, and what came of it. It is all plain data."""

from dataclasses import dataclass
from enum import IntEnum


class Finality(IntEnum):
    """How long a result may stand. One that rests on another is no more final than that."""

    FINAL = 0
    LATE = 1
    """The time ran out. It stands for a while."""
    STARVED = 2
    """The time ran out on a busy machine, or a worker reached a limit. It is likely to do better the next time."""
    LOST = 3
    """To a fault. It is never kept."""


@dataclass(frozen=True)
class Links:
    """What the project answered when asked whether it makes a cycle along these links."""

    names: frozenset[str]
    may_be_cyclic: bool


@dataclass(frozen=True)
class Footprint:
    """What the hunt for a function read: the functions at these `places`, the statements that mention a name in the
    function at a place, and which functions have some texts."""

    function: str
    places: tuple[str, ...]
    glances: tuple[str, ...]
    sought: tuple[str, ...]
    digest: str = ""


@dataclass(frozen=True)
class Memo:
    """`digest` is of the programs and endings, without their `lines`. `result` is JSON."""

    digest: str
    lines: tuple[int, ...]
    result: str
    finality: Finality = Finality.FINAL
    narrowed: tuple[str, ...] = ()
    """The functions whose narrowed programs are in the digest too."""
    links: tuple[Links, ...] = ()
    project: str = ""
    """If it rests on the source other than by `fruitless` hunts, the digest of the whole project."""
    fruitless: tuple[Footprint, ...] = ()
    """The hunts that found nothing."""
