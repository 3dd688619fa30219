"""What `pdefs explore` is asked, and what it finds."""

from dataclasses import dataclass

from pdefs.maps import Trace
from pdefs.report import FileReport, FunctionReport, Report


@dataclass(frozen=True)
class Request:
    path: str
    source: str
    function: str
    count: int = 5
    where: str | None = None
    call: str | None = None
    survey: bool = True
    """Whether to look for counterexamples, the domain and the map, and not only trace `call`."""


@dataclass(frozen=True)
class Exploration:
    """The counterexamples, the domain and the map are in `function`."""

    request: Request
    function: FunctionReport
    traces: tuple[Trace, ...] = ()
    """One for each counterexample."""
    call: Trace | None = None
    note: str | None = None
    """What is known in place of a counterexample, or why none can be shown."""
    no_map: str | None = None
    """Why there is no map."""
    unfinished: str | None = None
    """Why the work stopped early."""

    @property
    def report(self) -> Report:
        return Report((FileReport(self.request.path, None, (self.function,), self.request.source),))
