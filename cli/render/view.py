"""What a renderer is told about the run and about its reader."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class View:
    command: Literal["check", "domain"] = "check"
    verbose: bool = False
    colour: bool = False
    width: int = 100
    unicode: bool = True
    """Without it, every format keeps to ASCII."""
    strict: bool = False
    """Whether an undecided plain function fails the run."""
    named: frozenset[str] | None = None
    """The files that were asked for by name, whose every function the text lists. None stands for all files."""
