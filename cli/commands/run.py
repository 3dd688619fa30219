"""`pdefs run`."""

from __future__ import annotations

import signal
import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from pdefs.checking.reading import display_name
from pdefs.cli.commands.common import ExitCode, fail, load_program, write_output
from pdefs.cli.terminal import plain
from pdefs.errors import DepthExceeded, GuardViolation, NotExecutable, OutsideDomain
from pdefs.obligations.project.errors import SourceError

if TYPE_CHECKING:
    from pdefs.execution.evaluating import Evaluated, Request


def run(
    file: Annotated[str, Argument(metavar="FILE", help="A Python file; - is standard input.")],
    call: Annotated[str, Argument(metavar="CALL", help='A call with literal arguments, as in "ack(3, 11)".')],
    measure: Annotated[bool, Option("--measure", help="Print how deep the call recurses, not its value.")] = False,
    index: Annotated[
        int | None, Option("--index", metavar="D", min=0, help="Give the default for calls that go deeper than D.")
    ] = None,
    max_depth: Annotated[
        int | None, Option("--max-depth", metavar="N", min=0, help="Ask the solver at this depth. Default: 1000000.")
    ] = None,
    timeout: Annotated[
        float | None,
        Option("--timeout", metavar="SECONDS", min=0.01, max=1e6, help="Time for the solver. Default: 10."),
    ] = None,
) -> None:
    """Evaluate one call and print its value, without importing the file."""
    from pdefs.execution.evaluating import Request
    from pdefs.obligations.lowering.inputs import parse_call

    if measure and index is not None:
        fail("--measure and --index cannot be used together: the measure is the least index that is enough")
    source, program = load_program(file)
    try:
        function, arguments = parse_call(program, call)
    except SourceError as error:
        fail(f"cannot run `{call}`: {error.problem.message}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    found = _evaluate(Request(source, program, function, arguments, measure, index, max_depth, timeout), file, call)
    if found.is_default:
        _note(f"{call} is proved never to return; this is its default")
    for step in found.skipped:
        _note(f"{display_name(file)}:{step.span.line}: {step.what} is not modelled, and was left out")
    write_output(f"{found.depth if measure else _text(found, call)}\n")


def _evaluate(request: Request, file: str, call: str) -> Evaluated:
    from pdefs.execution.evaluating import evaluate_call
    from pdefs.execution.portable import StepError
    from pdefs.obligations.ir.program import Raise
    from pdefs.obligations.ir.types import UndeterminedError

    place = f"{display_name(file)}:{request.function.span.line}"
    try:
        return evaluate_call(request)
    except StepError as error:
        step = error.step
        what = (
            f"raises {step.exception}: {step.reason}" if isinstance(step, Raise) else f"breaks `{step.callee}`'s guard"
        )
        fail(f"{display_name(file)}:{step.span.line}:{step.span.column}: {call} {what}", ExitCode.REFUTED)
    except (GuardViolation, OutsideDomain) as error:
        fail(f"{place}: {call} {error}", ExitCode.REFUTED)
    except NotExecutable as error:
        fail(f"{place}: {call} {error}")
    except DepthExceeded as error:
        fail(f"{place}: {call} {error}", ExitCode.UNDECIDED)
    except UndeterminedError:
        fail(f"{place}: {_not_modelled(call)}", ExitCode.UNDECIDED)
    except (MemoryError, OverflowError):
        fail(f"{place}: {call} needs more memory than there is", ExitCode.UNDECIDED)


def _text(found: Evaluated, call: str) -> str:
    from pdefs.obligations.ir.display import value_text
    from pdefs.obligations.ir.types import INT, Unknown

    parts = [found.value]
    for part in parts:
        if isinstance(part, Unknown):
            fail(_not_modelled(call), ExitCode.UNDECIDED)
        parts += part if isinstance(part, tuple) else ()
    sys.set_int_max_str_digits(0)
    try:
        return str(found.value) if found.type == INT else value_text(found.value, found.type)
    except RecursionError:
        fail(f"the value of {call} is nested too deeply to print", ExitCode.UNDECIDED)


def _not_modelled(call: str) -> str:
    return f"{call} depends on an operation that pdefs does not model; import the module and make the call in Python"


def _note(message: str) -> None:
    print("note:", plain(message), file=sys.stderr)
