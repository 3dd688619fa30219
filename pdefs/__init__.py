"""Find out, with proof, for which arguments a Python function returns.

Programs import this for the decorators alone, so everything else is loaded on first use.
"""

from pdefs.decorators import Nat, opaque, partial, theorem, total
from pdefs.errors import DepthExceeded, GuardViolation, NotExecutable, OutsideDomain, UntranslatedWarning

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pdefs.checking import check
    from pdefs.protocols import PartialFunction
    from pdefs.report import (
        Assumption,
        AssumptionKind,
        Counterexample,
        Domain,
        FileReport,
        FunctionReport,
        Kind,
        Level,
        Obligation,
        Outcome,
        Problem,
        Report,
        Span,
        Stall,
        Status,
        TraceStep,
    )
else:

    def __getattr__(name):
        from importlib import import_module

        if name not in __all__:
            raise AttributeError(f"module 'pdefs' has no attribute {name!r}")
        home = {"check": "checking", "PartialFunction": "protocols"}.get(name, "report")
        return getattr(import_module(f"pdefs.{home}"), name)

    def __dir__():
        return sorted({*globals(), *__all__})


__version__ = "0.1.0"

__all__ = [
    "Assumption",
    "AssumptionKind",
    "Counterexample",
    "DepthExceeded",
    "Domain",
    "FileReport",
    "FunctionReport",
    "GuardViolation",
    "Kind",
    "Level",
    "Nat",
    "NotExecutable",
    "Obligation",
    "Outcome",
    "OutsideDomain",
    "PartialFunction",
    "Problem",
    "Report",
    "Span",
    "Stall",
    "Status",
    "TraceStep",
    "UntranslatedWarning",
    "check",
    "opaque",
    "partial",
    "theorem",
    "total",
]
