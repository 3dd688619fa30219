"""`pdefs run`."""

from __future__ import annotations

import builtins
import signal
import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from pdefs.checking.errors import did_you_mean
from pdefs.cli.commands.common import ExitCode, fail, open_file, write_output
from pdefs.cli.terminal import plain
from pdefs.errors import DepthExceeded, GuardViolation, NotExecutable, OutsideDomain
from pdefs.obligations.project.errors import SourceError
from pdefs.report import Outcome

if TYPE_CHECKING:
    from pdefs.checking.lookup import OpenFile
    from pdefs.execution.evaluating import Evaluated, Request
    from pdefs.obligations.ir.evaluator import Arguments
    from pdefs.obligations.ir.program import Function, Program, Step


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

    if measure and index is not None:
        fail("--measure and --index cannot be used together: the measure is the least index that is enough")
    opened = open_file(file)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if (written := _written(opened, call)) is None:
        if measure or index is not None:
            fail(f"cannot run `{call}` with --measure or --index: they need a function of plain values, not of objects")
        write_output(f"{_interpreted(opened, call)}\n")
        return
    found = _evaluate(Request(opened.text, *written, measure, index, max_depth, timeout), opened, call)
    if found.is_default:
        _note(f"{call} is proved never to return; this is its default")
    for step in found.skipped:
        _note(f"{_place(written[0], step, opened)}:{step.span.line}: {step.what} is not modelled, and was left out")
    write_output(f"{found.depth if measure else _text(found, call)}\n")


def _written(file: OpenFile, call: str) -> tuple[Program, Function, Arguments] | None:
    """The call in the IR. None if it is about objects, which only the machine can build."""
    from pdefs.exploring.calls import called, needs_objects
    from pdefs.obligations.lowering.inputs import parse_call

    try:
        names = called(call)
        if (source := next(filter(None, map(file.find, names)), None)) is None:
            if needs_objects(call) or hasattr(builtins, names[0]):
                return None
            known = (each.name for each in file.module.defs if each.is_named)
            fail(f"cannot run `{call}`: there is no function `{names[0]}`{did_you_mean(names[0], known)}")
        if source.enclosing:
            fail(f"cannot run `{call}`: `{source.name}` is inside `{source.enclosing.name}`; call that instead")
        if source.name.endswith(".__init__"):
            return None
        program, function = file.translated(source)
        return None if needs_objects(call, function) else (program, *parse_call(program, call))
    except SourceError as error:
        fail(f"cannot run `{call}`: {error.problem.message}")


def _interpreted(file: OpenFile, call: str) -> str:
    from pdefs.exploring.interpreting import interpreted

    sys.set_int_max_str_digits(0)
    trace = interpreted(file, call)
    reason = f": {trace.reason}" if trace.reason else ""
    if trace.outcome is Outcome.RAISES:
        fail(f"{file.path}: {call} raises {trace.exception}{reason}", ExitCode.REFUTED)
    if trace.outcome is Outcome.DIVERGES:
        fail(f"{file.path}: {call} never returns{reason}", ExitCode.REFUTED)
    if trace.outcome is Outcome.UNDECIDED:
        fail(f"{file.path}: {call} could not be run to its end{reason}", ExitCode.UNDECIDED)
    if trace.value is None:
        fail(f"{file.path}: {call} returns an object that pdefs cannot print", ExitCode.UNDECIDED)
    return trace.value


def _place(program: Program, step: Step, file: OpenFile) -> str:
    """The path of the file that a step is in."""
    from pdefs.obligations.premises import path_of

    own = file.module.path
    paths = (path_of(program, each, own) for each in program.definitions.values() if step in each.steps)
    return file.path if (path := next(paths, own)) == own else path


def _evaluate(request: Request, file: OpenFile, call: str) -> Evaluated:
    from pdefs.execution.evaluating import evaluate_call
    from pdefs.execution.portable import StepError
    from pdefs.obligations.ir.program import Raise
    from pdefs.obligations.ir.types import UndeterminedError

    place = f"{file.path}:{request.function.span.line}"
    try:
        return evaluate_call(request)
    except StepError as error:
        step = error.step
        what = (
            f"raises {step.exception}: {step.reason}" if isinstance(step, Raise) else f"breaks `{step.callee}`'s guard"
        )
        where = f"{_place(request.program, step, file)}:{step.span.line}:{step.span.column}"
        fail(f"{where}: {call} {what}", ExitCode.REFUTED)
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
