"""What a report amounts to, as one number."""

from enum import IntEnum

from pdefs.report import FunctionReport, Report, Status


class ExitCode(IntEnum):
    OK = 0
    REFUTED = 1
    USAGE = 2
    """A bad command line, or a file that cannot be read, parsed or written."""
    UNDECIDED = 3
    FAULT = 4
    INTERRUPTED = 130


def exit_code(report: Report, *, strict: bool = False) -> ExitCode:
    """The code with which `pdefs check` ends. Suppressed findings do not count."""
    functions = [function for file in report.files for function in file.functions]
    if any(function.fault for function in functions):
        return ExitCode.FAULT
    if any(file.error for file in report.files):
        return ExitCode.USAGE
    if any(Status.REFUTED in _statuses(function) for function in functions):
        return ExitCode.REFUTED
    if any(_is_undecided(function) for function in functions if strict or function.decorated):
        return ExitCode.UNDECIDED
    if strict and not functions and not report.in_other_shards:
        return ExitCode.UNDECIDED
    return ExitCode.OK


def _statuses(function: FunctionReport) -> set[Status]:
    return {obligation.status for obligation in function.obligations if not obligation.suppressed}


def _is_undecided(function: FunctionReport) -> bool:
    is_refused = function.unsupported is not None and not function.suppressed
    return is_refused or bool(_statuses(function) & {Status.BOUNDED, Status.UNKNOWN})
