"""The job that a worker does for `pdefs explore`. The parent imports this module only to name it."""

from collections.abc import Iterator

from pdefs.checking.errors import UsageError
from pdefs.exploring.model import Exploration, Request
from pdefs.report import Problem
from pdefs.solver.settings import Settings

TIMEOUTS = 5
"""How many times the timeout the job can spend in the solver, between two stages."""


def explore(request: Request, settings: Settings) -> Iterator[Exploration | Problem | UsageError]:
    """Ever fuller explorations; or else what is wrong with the file, or with the request."""
    from pdefs.exploring.explorer import stages
    from pdefs.obligations.project.errors import SourceError

    try:
        yield from stages(request, settings)
    except SourceError as error:
        yield error.problem
    except UsageError as error:
        yield error
